//! The two things to do with a term: evaluate it, or build it with its calls suspended.

use lr2_runtime::machine::Event;
use lr2_runtime::term::Word;

use super::calls::Evaluator;
use super::code::{Term, bit};
use crate::program::{Builtin, Sym};

/// What a choice comes to, once its condition has a value.
pub enum Chosen<'t> {
    Branch(&'t Term),
    /// `false && _` or `true || _`.
    Condition,
    /// The condition is not a Boolean.
    Nothing,
}

#[inline(always)]
pub fn choose(choice: Builtin, condition: Word, args: &[Term]) -> Chosen<'_> {
    match (choice, condition.as_bool()) {
        (_, None) => Chosen::Nothing,
        (Builtin::If | Builtin::And, Some(true)) | (Builtin::Or, Some(false)) => Chosen::Branch(&args[1]),
        (Builtin::If, Some(false)) => Chosen::Branch(&args[2]),
        _ => Chosen::Condition,
    }
}

/// The result of an operator, if it and the operands take no nodes.
#[inline(always)]
fn operate(operator: Builtin, left: Word, right: Word) -> Option<Word> {
    if matches!(operator, Builtin::Eq | Builtin::Ne) {
        return (!left.is_node() && !right.is_node()).then(|| Word::bool((left == right) == (operator == Builtin::Eq)));
    }
    let (a, b) = (left.as_int()?, right.as_int()?);
    match operator {
        Builtin::Add => Word::try_int(a + b),
        Builtin::Sub => Word::try_int(a - b),
        Builtin::Mul => Word::try_int(a.checked_mul(b)?),
        Builtin::Div => Word::try_int(a.checked_div(b)?),
        Builtin::Rem => Word::try_int(a.checked_rem(b)?),
        Builtin::Lt => Some(Word::bool(a < b)),
        Builtin::Le => Some(Word::bool(a <= b)),
        Builtin::Gt => Some(Word::bool(a > b)),
        Builtin::Ge => Some(Word::bool(a >= b)),
        _ => None,
    }
}

impl Evaluator<'_> {
    /// The owned value of a term.
    #[inline(always)]
    pub fn value(&self, term: &Term, frame: &mut [Word]) -> Word {
        match *term {
            Term::Copy(slot) => {
                frame[slot] = self.m.force(frame[slot]);
                frame[slot].dup()
            }
            Term::Take(slot) => self.m.force(std::mem::replace(&mut frame[slot], Word::NONE)),
            Term::Immediate(word) => word,
            _ => self.value_of_application(term, frame),
        }
    }

    #[inline(never)]
    fn value_of_application(&self, term: &Term, frame: &mut [Word]) -> Word {
        self.m.poll();
        match term {
            Term::Call { sym, needed, args } => match self.function(sym.code()) {
                Some(function) => self.call(function, |callee| {
                    for (index, arg) in args.iter().enumerate() {
                        callee[index] = self.argument(arg, needed & bit(index) != 0, frame);
                    }
                }),
                None => self.call_runtime(*sym, *needed, args, frame),
            },
            Term::Operate(operator, operands) => {
                let left = self.value(&operands[0], frame);
                // After any other first operand, it is the built-in that knows whether to go on.
                let goes_on = left.is_int() || matches!(operator, Builtin::Eq | Builtin::Ne);
                let right = self.argument(&operands[1], goes_on, frame);
                operate(*operator, left, right).unwrap_or_else(|| self.call_operator(*operator, left, right))
            }
            Term::Choose(choice, args) => {
                let condition = self.value(&args[0], frame);
                match choose(*choice, condition, args) {
                    Chosen::Branch(branch) => self.value(branch, frame),
                    Chosen::Condition => condition,
                    Chosen::Nothing => self.m.force(self.suspend_choice(*choice, condition, args, frame, false)),
                }
            }
            _ => self.build(term, frame, false),
        }
    }

    #[inline(always)]
    pub fn argument(&self, term: &Term, is_needed: bool, frame: &mut [Word]) -> Word {
        if is_needed { self.value(term, frame) } else { self.build(term, frame, false) }
    }

    #[inline(never)]
    fn call_operator(&self, operator: Builtin, left: Word, right: Word) -> Word {
        self.m.call(operator.sym().code(), &[left, right])
    }

    /// Calls a built-in, or a symbol whose number of arguments varies.
    #[inline(never)]
    fn call_runtime(&self, sym: Sym, needed: u64, args: &[Term], frame: &mut [Word]) -> Word {
        let mut words = self.m.buffer();
        for (index, arg) in args.iter().enumerate() {
            words.push(self.argument(arg, needed & bit(index) != 0, frame));
        }
        self.m.call(sym.code(), &words)
    }

    /// The owned term, for which no rule is applied. With `keep`, no slot gives up its word.
    #[inline(always)]
    pub fn build(&self, term: &Term, frame: &mut [Word], keep: bool) -> Word {
        match *term {
            Term::Take(slot) if !keep => std::mem::replace(&mut frame[slot], Word::NONE),
            Term::Copy(slot) | Term::Take(slot) => frame[slot].dup(),
            Term::Immediate(word) => word,
            _ => self.build_application(term, frame, keep),
        }
    }

    /// Arithmetic on small integers costs less than its suspension, so it is done at once.
    #[inline(never)]
    fn build_application(&self, term: &Term, frame: &mut [Word], keep: bool) -> Word {
        self.m.poll();
        match term {
            Term::Ground(ground) => self.m.ground(*ground).dup(),
            Term::Construct(sym, args) => self.with_built(args, frame, keep, |words| self.m.construct(*sym, words)),
            Term::Call { sym, args, .. } => {
                self.m.report(Event::Suspension);
                self.with_built(args, frame, keep, |words| self.m.suspend(sym.code(), words))
            }
            Term::Operate(operator, operands) => {
                let left = self.settled(self.build(&operands[0], frame, keep));
                let right = self.settled(self.build(&operands[1], frame, keep));
                operate(*operator, left, right).unwrap_or_else(|| {
                    self.m.report(Event::Suspension);
                    self.m.suspend(operator.sym().code(), &[left, right])
                })
            }
            Term::Choose(choice, args) => {
                let condition = self.settled(self.build(&args[0], frame, keep));
                match choose(*choice, condition, args) {
                    Chosen::Branch(branch) => self.build(branch, frame, keep),
                    Chosen::Condition => condition,
                    Chosen::Nothing => self.suspend_choice(*choice, condition, args, frame, keep),
                }
            }
            Term::Copy(_) | Term::Take(_) | Term::Immediate(_) => self.build(term, frame, keep),
        }
    }

    /// An owned term, or its value if it has one already.
    #[inline(always)]
    fn settled(&self, term: Word) -> Word {
        if term.peek().is_some() { self.m.force(term) } else { term }
    }

    #[inline(never)]
    pub fn suspend_choice(
        &self,
        choice: Builtin,
        condition: Word,
        args: &[Term],
        frame: &mut [Word],
        keep: bool,
    ) -> Word {
        self.m.report(Event::Suspension);
        // Both branches of an `if` may hold the last use of one slot.
        let first = self.build(&args[1], frame, keep || choice == Builtin::If);
        match args.get(2) {
            Some(second) => self.m.suspend(choice.sym().code(), &[condition, first, self.build(second, frame, keep)]),
            None => self.m.suspend(choice.sym().code(), &[condition, first]),
        }
    }

    #[inline(always)]
    fn with_built(&self, args: &[Term], frame: &mut [Word], keep: bool, make: impl Fn(&[Word]) -> Word) -> Word {
        match args {
            [a] => make(&[self.build(a, frame, keep)]),
            [a, b] => make(&[self.build(a, frame, keep), self.build(b, frame, keep)]),
            [a, b, c] => make(&[self.build(a, frame, keep), self.build(b, frame, keep), self.build(c, frame, keep)]),
            _ => {
                let mut words = self.m.buffer();
                words.extend(args.iter().map(|arg| self.build(arg, frame, keep)));
                make(&words)
            }
        }
    }
}
