//! Describing rules for the runtime's general matcher, which does what no decision tree can.

#[cfg(feature = "cli")]
mod difficulty;
mod heads;
mod order;
mod sharing;
mod usage;

use lr2_runtime::signature::{Code, Filter, GeneralRule, Item, Notes, SharedCall};

#[cfg(feature = "cli")]
pub use self::difficulty::Difficulty;
pub use self::sharing::{Shared, shared};
use crate::program::{Expr, Literal, Program, Rule, RuleId, Sym, Theory, Var};

/// Whether calls of `sym` are matched modulo a theory: its own, or one inside a left side.
pub fn is_general(program: &Program, sym: Sym) -> bool {
    has_theory(program, sym)
        || program.rules_of(sym).iter().flat_map(|&id| &program.rule(id).patterns).any(|it| !is_free(program, it))
}

/// An engine's code for one rule.
#[derive(Clone)]
pub struct Codes {
    pub guard: Option<Code>,
    pub body: Code,
    pub shared: Vec<SharedCall>,
}

/// The general form of these rules, which are the live ones of one symbol, in order.
///
/// `ground` gives a literal's place in `Signature::grounds`.
pub fn describe(
    program: &Program,
    rules: &[RuleId],
    ground: &mut dyn FnMut(&Literal) -> u32,
    codes: &mut dyn FnMut(RuleId) -> Codes,
) -> Vec<GeneralRule> {
    let sources: Vec<&Rule> = rules.iter().map(|&id| program.rule(id)).collect();
    let mut earlier = order::Earlier::new(program);
    let mut described: Vec<GeneralRule> = Vec::with_capacity(rules.len());
    for (&id, rule) in rules.iter().zip(sources) {
        let waits_for = earlier.add(rule);
        let rooted = has_theory(program, rule.root);
        let early: bool = rooted && waits_for.as_ref().is_some_and(Vec::is_empty) && usage::spares(program, rule);
        let waits_for = waits_for.filter(|_| !rooted);
        let mut left = items(rule, ground);
        Notes { in_order: waits_for.is_none(), early, usage: usage::of_variables(program, rule) }.append_to(&mut left);
        let Codes { guard, body, shared } = codes(id);
        described.push(GeneralRule {
            number: id.0,
            left: left.into(),
            variables: rule.variables.len() as u32,
            guard,
            body,
            waits_for: waits_for.unwrap_or_default().into(),
            filters: filters(program, rule).into(),
            shared: shared.into(),
        });
    }
    described
}

/// Has the bodies be given every variable, so that a step can show the call that matched.
pub fn bind_all(rules: &mut [GeneralRule]) {
    for rule in rules {
        let (mut left, mut notes) = (rule.pattern().to_vec(), rule.notes());
        notes.usage.iter_mut().for_each(|usage| usage.body = true);
        notes.append_to(&mut left);
        rule.left = left.into();
        rule.shared.to_mut().iter_mut().for_each(|call| call.body = true);
    }
}

fn filters(program: &Program, rule: &Rule) -> Vec<(u32, Filter)> {
    let is_matched = |sym: Sym| program.symbol(sym).theory.is_assoc() || program.symbol(sym).theory.is_comm();
    let nested = rule.patterns.iter().flat_map(Expr::subterms).filter(|term| term.head().is_some_and(is_matched));
    let arguments: Vec<&Expr> =
        nested.flat_map(Expr::args).chain(rule.patterns.iter().filter(|_| is_matched(rule.root))).collect();
    let filter = |var: Var| match rule.sorts.iter().find(|(own, _)| *own == var) {
        Some(&(_, sort)) => Some(Filter::Sort(sort)),
        None if arguments.contains(&&Expr::Var(var)) => {
            Some(Filter::Heads(heads::of_variable(program, rule, var)?.into()))
        }
        None => None,
    };
    (0..rule.variables.len() as u32).filter_map(|var| Some((var, filter(Var(var))?))).collect()
}

fn items(rule: &Rule, ground: &mut dyn FnMut(&Literal) -> u32) -> Vec<Item> {
    let mut items = vec![Item::Apply(rule.root, rule.patterns.len() as u32)];
    items.extend(rule.patterns.iter().flat_map(Expr::subterms).map(|term| match term {
        Expr::Var(var) => Item::Var(var.0),
        Expr::Literal(literal) => Item::Ground(ground(literal)),
        Expr::Apply(sym, args) => Item::Apply(*sym, args.len() as u32),
    }));
    items
}

fn has_theory(program: &Program, sym: Sym) -> bool {
    program.symbol(sym).theory != Theory::Free
}

fn is_free(program: &Program, pattern: &Expr) -> bool {
    !pattern.symbols().any(|sym| has_theory(program, sym))
}
