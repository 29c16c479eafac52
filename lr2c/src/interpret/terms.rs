//! The two things to do with a term: evaluate it, or build it with its calls suspended.

use lr2_runtime::builtins::immediate;
use lr2_runtime::machine::Event;
use lr2_runtime::term::Word;

use super::calls::Evaluator;
use super::code::{Early, Term, bit};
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
            Term::Call { sym, early, args } => match self.function(sym.code()) {
                Some(function) => self.call(function, |callee| {
                    for (index, arg) in args.iter().enumerate() {
                        callee[index] = self.argument(arg, early, index, frame);
                    }
                }),
                None => self.call_runtime(*sym, early, args, frame),
            },
            Term::Operate(operator, operands) => {
                let left = self.value(&operands[0], frame);
                // After any other first operand, it is the built-in that knows whether to go on.
                let goes_on = left.is_small_number() || matches!(operator, Builtin::Eq | Builtin::Ne);
                let right =
                    if goes_on { self.value(&operands[1], frame) } else { self.build(&operands[1], frame, false) };
                immediate(*operator, &[left, right]).unwrap_or_else(|| self.call_operator(*operator, left, right))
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
    pub fn argument(&self, term: &Term, early: &Early, index: usize, frame: &mut [Word]) -> Word {
        match *term {
            _ if early.sure & bit(index) != 0 => self.value(term, frame),
            Term::Copy(slot) | Term::Take(slot) if !frame[slot].is_pending() => self.build(term, frame, false),
            _ if early.likely & bit(index) != 0 => self.likely_argument(term, early.site, frame),
            _ => self.build(term, frame, false),
        }
    }

    /// The owned term, evaluated as far as the site's fuel goes.
    #[inline(never)]
    pub fn likely_argument(&self, term: &Term, site: u32, frame: &mut [Word]) -> Word {
        let ticket = self.m.open_site(site);
        let result = if ticket.runs() { self.value(term, frame) } else { self.build(term, frame, false) };
        self.m.close_site(site, ticket, result)
    }

    #[inline(never)]
    fn call_operator(&self, operator: Builtin, left: Word, right: Word) -> Word {
        self.m.call(operator.sym().code(), &[left, right])
    }

    /// Calls a built-in, or a symbol whose number of arguments varies.
    #[inline(never)]
    fn call_runtime(&self, sym: Sym, early: &Early, args: &[Term], frame: &mut [Word]) -> Word {
        let mut words = self.m.buffer();
        for (index, arg) in args.iter().enumerate() {
            words.push(self.argument(arg, early, index, frame));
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

    /// Arithmetic on small numbers costs less than its suspension, so it is done at once.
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
                immediate(*operator, &[left, right]).unwrap_or_else(|| {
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
