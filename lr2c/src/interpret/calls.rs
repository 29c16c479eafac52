//! Evaluating a call: matching it, firing a rule, and following tail calls in the same frame.

use lr2_runtime::compiled::{Comparisons, Tabled};
use lr2_runtime::machine::{Event, Machine};
use lr2_runtime::signature::Code;
use lr2_runtime::term::Word;
use lr2_runtime::value::Equality;
use lr2_runtime::{builtins, matching};

use super::ahead::{Ahead, Pace};
use super::code::{Action, Field, Function, Node, NodeId, Prelude, Shared, Switch, Term, bit};
use super::terms::{Chosen, choose};
use crate::program::{Builtin, Sym, Table, Theory};
use crate::trust::AsNode;

/// The head of a value that no program can build. It carries a suspended right side out of
/// `matching::rewrite`, so that it is run as a tail call.
pub const DEFERRED: Sym = Builtin::Running.sym();

/// Up to this many cases, a scan beats a binary search.
const FEW_CASES: usize = 8;

pub struct Evaluator<'a> {
    pub m: &'a Machine,
    /// By code.
    pub functions: &'a [Option<Function>],
    pub ahead: &'a Ahead,
}

/// What is left of a call when its frame holds nothing more of it.
enum Next<'a> {
    /// An owned term, which may be pending.
    Term(Word),
    /// A call whose owned arguments are in the first slots.
    Call(&'a Function),
}

impl<'a> Evaluator<'a> {
    #[inline(always)]
    pub fn function(&self, code: Code) -> Option<&'a Function> {
        self.functions.get(code.0 as usize)?.as_ref()
    }

    /// The owned value of a call, in a new frame into which `fill` puts the owned arguments.
    #[inline(always)]
    pub fn call(&self, function: &'a Function, fill: impl FnOnce(&mut [Word])) -> Word {
        match function.size {
            0..=8 => self.call_on_stack::<8>(function, fill),
            9..=20 => self.call_on_stack::<20>(function, fill),
            21..=64 => self.call_on_stack::<64>(function, fill),
            65..=512 => self.call_on_stack::<512>(function, fill),
            _ => self.call_on_heap(function, fill),
        }
    }

    #[inline(never)]
    fn call_on_stack<const SIZE: usize>(&self, function: &'a Function, fill: impl FnOnce(&mut [Word])) -> Word {
        let mut frame = [Word::NONE; SIZE];
        fill(&mut frame);
        self.m.within_rule(|| self.run(function, &mut frame, false, function.leaves_calls))
    }

    #[inline(never)]
    fn call_on_heap(&self, function: &'a Function, fill: impl FnOnce(&mut [Word])) -> Word {
        let bytes = (function.size * size_of::<Word>()) as isize;
        self.m.charge(bytes);
        let mut frame = self.m.buffer();
        frame.resize(function.size, Word::NONE);
        fill(&mut frame);
        let value = self.m.within_rule(|| self.run(function, &mut frame, false, function.leaves_calls));
        self.m.charge(-bytes);
        value
    }

    /// Evaluates an owned suspended call that has no other reference, as far as a tail call of the runtime.
    pub fn unfold(&self, call: Word) -> Word {
        let mut frame = [Word::NONE; 64];
        let function = call.suspended_code().and_then(|code| self.function(code));
        let Some(function) = function.filter(|function| function.size <= frame.len()) else { return call };
        (0..function.arity).for_each(|index| frame[index] = call.field(index));
        self.m.free_cell(call, function.arity);
        self.m.within_rule(|| self.run(function, &mut frame, false, true))
    }

    /// A tail call that does not fit its frame. Frames only grow, so these nest a bounded depth.
    #[inline(never)]
    fn call_in_larger_frame(&self, function: &'a Function, args: &[Word]) -> Word {
        self.call(function, |frame| frame[..args.len()].copy_from_slice(args))
    }

    /// With `has_ticket`, the first call has been through its prelude and its table awaits the result.
    /// With `leaves_calls`, a tail call of the runtime is returned suspended.
    fn run(&self, mut function: &'a Function, frame: &mut [Word], has_ticket: bool, leaves_calls: bool) -> Word {
        let mut is_past_prelude = has_ticket;
        let mut pace = Pace::START;
        loop {
            self.m.poll_in(function.sym);
            if self.m.runs_dry() {
                return self.m.wait_on(function.code, &frame[..function.arity]);
            }
            let answer = match &function.prelude {
                Some(prelude) if !std::mem::take(&mut is_past_prelude) => {
                    self.answer(function, prelude, frame, has_ticket)
                }
                _ => None,
            };
            function = match answer.map_or_else(|| self.rewrite(function, frame), Next::Term) {
                Next::Call(callee) => callee,
                Next::Term(term) if !term.is_pending() => return term,
                Next::Term(term) => match term.suspended_code().and_then(|code| self.function(code)) {
                    // Nothing else can ask for this call's value, so it need not be stored.
                    Some(callee) if term.is_unique() && callee.arity <= frame.len() => {
                        (0..callee.arity).for_each(|index| frame[index] = term.field(index));
                        self.m.free_cell(term, callee.arity);
                        callee
                    }
                    _ if leaves_calls => return term,
                    _ => return self.m.force(term),
                },
            };
            if pace.is_due() {
                pace = self.ahead.look(self.m, pace, function, &frame[..function.arity]);
            }
            if function.size > frame.len() {
                return self.call_in_larger_frame(function, &frame[..function.arity]);
            }
        }
    }

    /// The result of a built-in or of a tabled call, for which the arguments are consumed.
    #[inline(never)]
    fn answer(&self, function: &'a Function, prelude: &Prelude, frame: &mut [Word], has_ticket: bool) -> Option<Word> {
        let m = self.m;
        let args = &mut frame[..function.arity];
        if prelude.is_builtin
            && let Some(result) = builtins::try_call(m, function.sym, args)
        {
            return Some(result);
        }
        if m.is_spent() {
            return Some(m.wait_on(function.code, args));
        }
        let is_memo = prelude.table == Table::Memo;
        // Caching each turn of a loop would take stack, and the turn that has the ticket is enough.
        if !is_memo && (prelude.table == Table::None || has_ticket || !m.cache_is_open(prelude.number)) {
            return None;
        }
        for index in 0..args.len() {
            let arg = self.argument(&Term::Take(index), &prelude.early, index, args);
            args[index] = if prelude.in_full & bit(index) != 0 { m.normalize(arg) } else { arg };
        }
        let found = if is_memo { m.memo_find(prelude.number, args) } else { m.cache_find(prelude.number, args) };
        Some(match found {
            Ok(value) => {
                m.report(Event::Hit(function.sym));
                m.release_all(args);
                value
            }
            Err(ticket) => {
                let value = self.run(function, frame, true, function.leaves_calls);
                match is_memo {
                    _ if value.is_pending() => {}
                    true => m.memo_store(prelude.number, ticket, value),
                    false => m.cache_store(prelude.number, ticket, value),
                }
                value
            }
        })
    }

    #[inline(always)]
    fn rewrite(&self, function: &'a Function, frame: &mut [Word]) -> Next<'a> {
        for slot in &mut frame[function.locals.clone()] {
            *slot = Word::NONE;
        }
        let mut node = 0;
        let action = 'matching: loop {
            node = match &function.tree[node] {
                Node::Switch(switch) => match self.branch(switch, frame) {
                    Some(node) => node,
                    None => return Next::Term(self.give_back(function, frame)),
                },
                Node::Try { actions, otherwise } => {
                    for &place in actions {
                        if self.applies(&function.actions[place], frame) {
                            break 'matching &function.actions[place];
                        }
                        if self.m.is_spent() {
                            return Next::Term(self.give_back(function, frame));
                        }
                    }
                    *otherwise
                }
                leaf => return Next::Term(self.without_rule(function, leaf, frame)),
            };
        };
        self.fire(function, action, frame)
    }

    /// The call, suspended again, when the fuel is spent before a rule is chosen.
    #[cold]
    #[inline(never)]
    fn give_back(&self, function: &Function, frame: &[Word]) -> Word {
        self.m.release_all(&frame[function.locals.clone()]);
        self.m.wait_on(function.code, &frame[..function.arity])
    }

    /// `None` if the fuel is spent.
    #[inline(always)]
    fn branch(&self, switch: &Switch, frame: &mut [Word]) -> Option<NodeId> {
        let mut value = match switch.field {
            Some(Field { parent, index }) => frame[parent].field(index),
            None => frame[switch.slot],
        };
        if value.is_pending() {
            if let (Some(node), None) = (switch.if_pending, value.peek()) {
                return Some(node);
            }
            value = match switch.field {
                Some(Field { parent, index }) => self.m.force_field(frame[parent], index),
                None => self.m.force(value),
            };
            if self.m.is_spent() {
                frame[switch.slot] = value;
                return None;
            }
        }
        frame[switch.slot] = value;
        let head = if value.is_node() { Word::plain(Sym(value.key())).bits() } else { value.bits() };
        let case = if switch.cases.len() <= FEW_CASES {
            switch.cases.iter().find(|case| case.0 == head)
        } else {
            switch.cases.binary_search_by_key(&head, |case| case.0).ok().map(|place| &switch.cases[place])
        };
        Some(case.map_or_else(|| self.branch_on_literal(switch, value), |case| case.1))
    }

    #[inline(never)]
    fn branch_on_literal(&self, switch: &Switch, value: Word) -> NodeId {
        let mut literals = switch.literals.iter();
        literals.find(|case| self.m.is_literal(value, self.m.ground(case.0))).map_or(switch.default, |case| case.1)
    }

    /// Binds an action's variables, and unbinds them again if its tests fail.
    #[inline(always)]
    fn applies(&self, action: &Action, frame: &mut [Word]) -> bool {
        for &(slot, Field { parent, index }) in &action.loads {
            frame[slot] = frame[parent].field(index).dup();
        }
        (action.equal.is_empty() && action.conditions.is_empty()) || self.passes_tests(action, frame)
    }

    #[inline(never)]
    fn passes_tests(&self, action: &Action, frame: &mut [Word]) -> bool {
        action.rule.into_iter().for_each(|rule| self.m.resume_rule(rule.0));
        let matches = action.equal.iter().all(|&(a, b)| self.m.equal(frame[a], frame[b]));
        let passes = matches
            && action.conditions.iter().all(|condition| {
                self.share(&condition.shared, frame);
                let value = self.value(&condition.term, frame);
                self.m.release(value);
                value == Word::TRUE
            });
        if !passes {
            let failed = action.rule.filter(|_| matches && !self.m.is_spent());
            failed.into_iter().for_each(|rule| self.m.report(Event::Failure(rule.0)));
            action.loads.iter().for_each(|&(slot, _)| self.m.release(std::mem::replace(&mut frame[slot], Word::NONE)));
        }
        passes
    }

    #[inline(always)]
    fn share(&self, shared: &[Shared], frame: &mut [Word]) {
        for Shared { slot, term } in shared {
            if frame[*slot] == Word::NONE {
                frame[*slot] = self.build(term, frame, false);
            }
        }
    }

    #[inline(always)]
    fn fire(&self, function: &Function, action: &Action, frame: &mut [Word]) -> Next<'a> {
        if let (Some(rule), true) = (action.rule, action.is_step) {
            self.m.step(rule.0);
            if let Some(shown) = function.shows {
                self.show_step(function, shown, rule, action, frame);
            }
        }
        for &slot in &action.unused {
            self.m.release(std::mem::replace(&mut frame[slot], Word::NONE));
        }
        self.share(&action.shared, frame);
        let mut term = &action.right;
        let result = loop {
            match term {
                Term::Choose(choice, args) => {
                    let condition = self.value(&args[0], frame);
                    match choose(*choice, condition, args) {
                        Chosen::Branch(branch) => term = branch,
                        Chosen::Condition => break condition,
                        Chosen::Nothing => break self.suspend_choice(*choice, condition, args, frame, false),
                    }
                }
                Term::Call { sym, early, args } => {
                    let Some(callee) = self.function(sym.code()) else {
                        let is_free = self.m.signature().symbol(*sym).theory == Theory::Free;
                        break if is_free { self.value(term, frame) } else { self.build(term, frame, false) };
                    };
                    let outgoing = function.locals.end;
                    for (index, arg) in args.iter().enumerate() {
                        frame[outgoing + index] = self.argument(arg, early, index, frame);
                    }
                    self.m.release_all(&frame[function.locals.clone()]);
                    for index in 0..function.arity.max(args.len()) {
                        if index < function.arity {
                            self.m.release(frame[index]);
                        }
                        if index < args.len() {
                            frame[index] = frame[outgoing + index];
                        }
                    }
                    return Next::Call(callee);
                }
                Term::Operate(..) => break self.value(term, frame),
                _ => break self.build(term, frame, false),
            }
        };
        self.m.release_all(&frame[..function.arity]);
        self.m.release_all(&frame[function.locals.clone()]);
        Next::Term(result)
    }

    #[inline(never)]
    fn without_rule(&self, function: &Function, leaf: &Node, frame: &[Word]) -> Word {
        let (m, args) = (self.m, &frame[..function.arity]);
        m.release_all(&frame[function.locals.clone()]);
        match *leaf {
            Node::General { first } => {
                let mut words = m.buffer();
                words.extend_from_slice(args);
                let value = matching::rewrite(m, function.sym, words, first);
                if !value.is_node_of(DEFERRED) {
                    return value;
                }
                let right = value.field(0).dup();
                m.release(value);
                right
            }
            Node::Refuse => {
                m.release_all(args);
                Word::FALSE
            }
            _ => m.unmatched(m.construct(function.sym, args)),
        }
    }
}
