//! A rule's conditions as a chain of tests, which shares work with the rules after it.

use lr2_runtime::term::Word;

use super::right::{Named, Right};
use crate::compile::ir::{Arm, Atom, Block, Constant, Expr, Fact, Label, Mode, Op, Report, Site, Stmt, Test, Var};
use crate::program::{self, Builtin, Hidden, RuleId, Sym};

const IS_TRUE: Test = Test::Constant(Constant::Immediate(Word::TRUE));

/// A test that a rule must pass, with the statements that come before it.
pub struct Check {
    stmts: Vec<Stmt>,
    subject: Atom,
    value: Var,
    test: Test,
    fields: Vec<Var>,
    /// Whether the rule needs the test to hold, or to fail.
    wanted: bool,
    /// Whether it is one of the rule's conditions, and not the test of a repeated variable.
    pub is_condition: bool,
    /// The defined symbols of the calls that it is the first to name.
    pub calls: Vec<Sym>,
    /// What has a name once it has been made.
    pub named: Named,
}

impl Check {
    /// What is known where this check, and no other, has failed.
    pub fn failed(&self) -> Named {
        let mut named = self.named.clone();
        named.outcomes.insert((self.subject, self.test), !self.wanted);
        named
    }

    /// `passed` if it passes, and otherwise a jump to `label`, whose handler this check may define.
    /// With a `race`, that takes over if the subject does not get its value soon.
    pub fn before(
        mut self,
        passed: Block,
        label: Label,
        handler: Option<Block>,
        pending: Option<Arm>,
        race: Option<Block>,
    ) -> Block {
        let (holds, fails) = if self.wanted { (passed, Block::jump(label)) } else { (Block::jump(label), passed) };
        let arms = [Some(Arm { test: self.test, binds: self.fields, body: holds }), pending, Some(Arm::always(fails))];
        let switch = Expr::branch(Op::Switch, vec![Atom::Var(self.value)], arms.into_iter().flatten().collect());
        let end = match handler {
            Some(handler) => Expr::either(Op::Join(label), Vec::new(), Vec::new(), switch.into(), handler),
            None => switch,
        };
        let force = Stmt::Let(self.value, Mode::Now, Expr::force(self.subject).into());
        let Some(race) = race else {
            self.stmts.push(force);
            return Block { stmts: self.stmts, end };
        };
        let ready = Block { stmts: vec![force], end };
        Block {
            stmts: self.stmts,
            end: Expr::either(Op::IfReady(Site::NEVER), vec![self.subject], Vec::new(), ready, race),
        }
    }
}

impl Right<'_, '_> {
    /// Whether the rule's conditions hold.
    pub fn guard(mut self, id: RuleId) -> Block {
        let answer = |word: Word| Block::from(Expr::force(Atom::word(word)));
        let mut refusal = answer(Word::FALSE);
        if self.lowering.reports(id) {
            refusal.stmts.push(Stmt::Report(Report::Failures { first: id, count: 1, unless_spent: true }));
        }
        let Some(checks) = self.checks(&[], id) else { return refusal };
        let label = Label::fresh(self.facts);
        checks.into_iter().enumerate().rfold(answer(Word::TRUE), |passed, (place, check)| {
            check.before(passed, label, (place == 0).then(|| refusal.clone()), None, None)
        })
    }

    /// The checks for these pairs of repeated variables and then for the rule's conditions, apart from
    /// those that are known to pass. `None` if one is known to fail.
    pub fn checks(&mut self, repeats: &[(Atom, Atom)], id: RuleId) -> Option<Vec<Check>> {
        let (rule, mut checks) = (self.lowering.module.program.rule(id), Vec::new());
        let reports = self.lowering.reports(id) && !rule.conditions.is_empty();
        self.stmts.extend(reports.then_some(Stmt::Report(Report::Trial(id))));
        for place in 0..repeats.len() + rule.conditions.len() {
            let (subject, test, wanted) = match repeats.get(place) {
                Some(&(first, other)) => (self.apply(Builtin::Eq.sym(), vec![first, other]), IS_TRUE, true),
                None => self.question(&rule.conditions[place - repeats.len()]),
            };
            match self.named.outcomes.get(&(subject, test)) {
                Some(&outcome) if outcome == wanted => {}
                // Only the tests themselves can tell whether a failure is a condition's.
                Some(_) if !reports || repeats.is_empty() => return None,
                _ => checks.push(self.check(subject, test, wanted, place >= repeats.len())),
            }
        }
        Some(checks)
    }

    fn question(&mut self, condition: &program::Expr) -> (Atom, Test, bool) {
        let program::Expr::Apply(sym, args) = condition else { return (self.whole(condition), IS_TRUE, true) };
        match (Builtin::of(*sym), self.lowering.module.program.hidden(*sym), &args[..]) {
            (Some(operator @ (Builtin::Eq | Builtin::Ne)), _, [left, right]) => {
                let (left, right, equal) = (self.whole(left), self.whole(right), operator == Builtin::Eq);
                let module = &self.lowering.module;
                let atomic =
                    |atom: Atom| atom.constant().filter(|&it| module.constants.parts(&module.layout, it).is_none());
                match (atomic(left), atomic(right)) {
                    (_, Some(constant)) => (left, Test::Constant(constant), equal),
                    (Some(constant), _) => (right, Test::Constant(constant), equal),
                    _ => (self.apply(Builtin::Eq.sym(), vec![left, right]), IS_TRUE, equal),
                }
            }
            (_, Some(Hidden::Test(head)), [term]) if self.lowering.is_plain_head(head) => {
                (self.whole(term), Test::Symbol(head), true)
            }
            _ => (self.whole(condition), IS_TRUE, true),
        }
    }

    fn check(&mut self, subject: Atom, test: Test, wanted: bool, is_condition: bool) -> Check {
        let value = Var::fresh(self.facts, Fact::Value);
        let named = self.named.clone();
        self.named.outcomes.insert((subject, test), wanted);
        let mut fields = Vec::new();
        if let Test::Symbol(head) = test {
            let arity = self.lowering.module.program.symbol(head).arity();
            fields.extend((0..arity).map(|_| Var::fresh(self.facts, Fact::Lazy)));
            self.named.fields.insert((subject, head), fields.clone());
        }
        let (stmts, calls) = (std::mem::take(&mut self.stmts), std::mem::take(&mut self.calls));
        Check { stmts, subject, value, test, fields, wanted, is_condition, calls, named }
    }
}
