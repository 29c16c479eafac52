//! One symbol's rules, prepared for matching when it is first called.

use std::cell::Cell;

use super::pattern::Pattern;
use super::plan::{self, Plan};
use super::{GeneralRule, Notes, Usage};
use crate::signature::{Builtin, Code, Signature, Sym, Theory};

pub(super) struct Table {
    pub sym: Sym,
    pub theory: Theory,
    pub arity: usize,
    pub rules: Vec<Rule>,
    /// The places of the rules that may fire before the arguments are evaluated.
    pub early: Vec<usize>,
    /// The most cells that a plan uses.
    pub cells: usize,
    /// Terms with more arguments than this keep track of where matches have been ruled out.
    pub long: usize,
    /// Which candidate a race starts with. It moves on whenever that one loses.
    pub lead: Cell<usize>,
}

pub(super) struct Rule {
    /// Among its symbol's rules.
    pub place: usize,
    pub left: Pattern,
    pub usage: Vec<Usage>,
    pub guard: Option<Code>,
    pub body: Code,
    /// The earlier rules that must fail first: `None` for all.
    pub waits_for: Option<Vec<u32>>,
    /// Whether a later rule waits for this one, but not for all that this one waits for.
    pub is_watched: bool,
    /// Whether it takes a search to tell if it applies, beyond a look at the arguments.
    pub needs_search: bool,
    /// Whether it needs none, but has repeated variables.
    pub compares: bool,
    pub plan: Plan,
    /// Under an `assoc` and `comm` root, a plan that starts with each argument of the left side.
    /// Every match has an element that one of them takes first. Some rules have none.
    pub pivots: Vec<Plan>,
}

impl Table {
    #[cold]
    #[inline(never)]
    pub fn new(signature: &Signature, sym: Sym, general: &[GeneralRule]) -> Table {
        let mut early: Vec<usize> = Vec::new();
        let mut rules: Vec<Rule> = Vec::with_capacity(general.len());
        for (place, rule) in general.iter().enumerate() {
            let Notes { in_order, early: is_early, usage } = rule.notes();
            // A built-in comes before every rule, and may need all its arguments.
            if is_early && Builtin::of(sym).is_none() {
                early.push(place);
            }
            let left = Pattern::parse(signature, &mut rule.pattern().iter());
            let waits_for = (!in_order).then(|| rule.waits_for.to_vec());
            for &earlier in &*rule.waits_for {
                let earlier = &mut rules[earlier as usize];
                let is_shared = |place: &u32| rule.waits_for.binary_search(place).is_ok();
                earlier.is_watched |= !earlier.waits_for.as_ref().is_some_and(|all| all.iter().all(is_shared));
            }
            let (plan, pivots) = plan::plans(&left, &usage);
            let needs_search = rule.guard.is_some() || left.subterms().any(Pattern::has_theory);
            let compares = !needs_search && left.subterms().filter_map(Pattern::variable).count() > usage.len();
            let (guard, body) = (rule.guard, rule.body);
            rules.push(Rule {
                place,
                left,
                usage,
                guard,
                body,
                waits_for,
                is_watched: false,
                needs_search,
                compares,
                plan,
                pivots,
            });
        }
        let plans = rules.iter().flat_map(|rule| rule.pivots.iter().chain([&rule.plan]));
        let arity = signature.symbol(sym).arity();
        Table {
            sym,
            theory: signature.symbol(sym).theory,
            arity,
            early,
            cells: plans.map(|plan| plan.cells).fold(arity.max(plan::SLOT_CELLS), usize::max),
            long: rules.iter().map(|rule| rule.left.args().len()).fold(8, usize::max),
            lead: Cell::new(0),
            rules,
        }
    }
}
