//! One symbol's rules, prepared for matching when it is first called.

use std::cell::Cell;

use super::pattern::Pattern;
use super::plan::facts::Facts;
use super::plan::{self, Plan, pivots};
use crate::signature::{Builtin, Code, Filter, GeneralRule, Notes, SharedCall, Signature, Sym, Theory, Usage};

pub(crate) struct Table {
    pub sym: Sym,
    pub theory: Theory,
    /// The place of its identity among the machine's ground terms.
    pub identity: Option<u32>,
    pub arity: usize,
    pub rules: Vec<Rule>,
    /// By rule, its `Plan::width`. A built-in that folds neighbours in a sequence comes after them.
    pub widths: Vec<Option<usize>>,
    /// Whether each rule can resume its search in a long row beside a change.
    pub resumes: bool,
    /// The places of the rules that may fire before the arguments are evaluated.
    pub early: Vec<usize>,
    /// The most cells that a plan uses.
    pub cells: usize,
    /// How many calls its rules share.
    pub slots: usize,
    /// Terms with more arguments than this keep track of where matches have been ruled out.
    pub long: usize,
    /// Which candidate a race starts with. It moves on whenever that one loses.
    pub lead: Cell<usize>,
    /// How many calls of the symbol are evaluating their arguments, one inside another: see `arguments`.
    pub depth: Cell<usize>,
    /// Whether they may be unfolded. An early rule must see each call before its arguments are
    /// evaluated, and a tabled symbol must see each of its results.
    pub unfolds: Cell<bool>,
}

pub(crate) struct Rule {
    /// Among its symbol's rules.
    pub place: usize,
    pub left: Pattern,
    pub usage: Vec<Usage>,
    /// By variable.
    pub filters: Vec<Option<Filter>>,
    pub guard: Option<Code>,
    pub body: Code,
    pub shared: Vec<SharedCall>,
    /// The earlier rules that must fail first: `None` for all.
    pub waits_for: Option<Vec<u32>>,
    /// Whether a later rule waits for this one, but not for all that this one waits for.
    pub is_watched: bool,
    /// Whether it takes a search to tell if it applies, beyond a look at the arguments.
    pub needs_search: bool,
    /// Whether it needs none, but has repeated variables.
    pub compares: bool,
    pub(super) plan: Plan,
    /// Under an `assoc` and `comm` root, a plan that starts with each argument of the left side.
    /// Every match has an element that one of them takes first. Some rules have none.
    pub(super) pivots: Vec<Plan>,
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
            let mut filters = vec![None; usage.len()];
            rule.filters.iter().for_each(|(var, filter)| filters[*var as usize] = Some(filter.clone()));
            let (plan, pivots) = pivots::plans(&Facts::new(signature, &left, &usage, &filters));
            let needs_search = rule.guard.is_some() || left.subterms().any(Pattern::has_theory);
            let compares = !needs_search && left.subterms().filter_map(Pattern::variable).count() > usage.len();
            let (guard, body) = (rule.guard, rule.body);
            rules.push(Rule {
                place,
                left,
                usage,
                filters,
                guard,
                body,
                shared: rule.shared.to_vec(),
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
        let folds = Builtin::of(sym).is_some() && !signature.symbol(sym).theory.is_comm();
        Table {
            sym,
            resumes: rules.iter().all(|rule| rule.plan.width.is_some() || !rule.pivots.is_empty()),
            widths: rules.iter().map(|rule| rule.plan.width).chain(folds.then_some(Some(2))).collect(),
            theory: signature.symbol(sym).theory,
            identity: signature.identity_place(sym),
            arity,
            unfolds: Cell::new(signature.symbol(sym).theory.is_assoc() && early.is_empty()),
            early,
            slots: rules.iter().flat_map(|rule| &rule.shared).map(|call| call.slot as usize + 1).max().unwrap_or(0),
            cells: plans.map(|plan| plan.cells).fold(arity.max(plan::SLOT_CELLS), usize::max),
            long: rules.iter().map(Rule::most_needed).fold(8, usize::max),
            lead: Cell::new(0),
            depth: Cell::new(0),
            rules,
        }
    }
}

impl Rule {
    /// How many elements of a root its least matches may need. A sorted variable may have to take two.
    fn most_needed(&self) -> usize {
        let is_sorted = |arg: &Pattern| arg.variable().is_some_and(|var| self.filters[var].is_some());
        self.left.args().iter().map(|arg| 1 + usize::from(is_sorted(arg))).sum()
    }
}
