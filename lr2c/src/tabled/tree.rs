//! A symbol's rules as a decision tree. No rule appears in it twice, so it cannot blow up.
//!
//! The tree evaluates a term only where that is needed. Wherever it cannot show that, it leaves
//! the remaining rules to be tried as rivals, which is always right.

use std::collections::BTreeMap;

use lr2_runtime::smaran::Rival;
use rustc_hash::FxHashMap;

use super::template::{Head, Slot, Template, Templates};
use crate::program::{Expr, Overlap, Program, Rule, RuleId, Theory, Var, overlap};

pub enum Node {
    /// Evaluates a term and goes by its head. The cases are in the order of their keys.
    Switch(Slot, Vec<Case>),
    /// Tries each until one does not fail.
    First(Vec<Node>),
    Rule(Box<Action>),
    /// Rules with no needed term in common.
    Fair(Vec<Rival>, Vec<Action>),
}

/// A head, and the slots from `first` on that get the arguments of a value that has it.
#[derive(Clone, Copy)]
pub struct Shape {
    pub head: Head,
    pub first: u32,
    pub arity: u32,
}

pub struct Case {
    pub shape: Shape,
    pub next: Node,
}

/// What is left to do for one rule.
pub struct Action {
    pub rule: RuleId,
    /// Only a rival has any.
    pub tests: Vec<(Slot, Shape)>,
    /// The occurrences of repeated variables. Their sites count from `site`, then the conditions'.
    pub equalities: Vec<(Slot, Slot)>,
    pub conditions: Vec<Template>,
    pub site: u32,
    pub finish: Finish,
}

pub enum Finish {
    /// The rule has matched, and this is its right side.
    Build(Template),
    /// It matches outside its theories, and has this place in `Signature::general`.
    Search(u32),
}

pub struct Tree {
    pub root: Node,
    pub arity: u32,
    /// How many slots it uses at most.
    pub slots: u32,
}

impl Shape {
    /// Each argument's index and slot.
    pub fn args(self) -> impl Iterator<Item = (usize, Slot)> {
        (0..self.arity).map(move |index| (index as usize, Slot(self.first + index)))
    }
}

/// A rule that is partly matched.
struct Row<'a> {
    id: RuleId,
    rule: &'a Rule,
    /// The patterns still to be tested, from the left.
    tests: Vec<(Slot, &'a Expr)>,
    bindings: Vec<Option<Slot>>,
    /// The slot of each occurrence of a variable, by the address of its pattern.
    occurrences: FxHashMap<*const Expr, Slot>,
    /// Its place in `Signature::general`, if it has a theory. The search then binds its variables.
    search: Option<u32>,
}

impl<'a> Row<'a> {
    /// Puts patterns at `place` among the tests, for the slots from `first` on.
    fn unfold(&mut self, place: usize, patterns: &'a [Expr], first: u32) {
        let mut tests: Vec<(Slot, &Expr)> = Vec::new();
        for (slot, pattern) in (first..).map(Slot).zip(patterns) {
            match pattern {
                Expr::Var(_) if self.search.is_some() => {}
                Expr::Var(var) => {
                    self.bindings[var.0 as usize].get_or_insert(slot);
                    self.occurrences.insert(pattern, slot);
                }
                _ => tests.push((slot, pattern)),
            }
        }
        self.tests.splice(place..place, tests);
    }

    /// How many occurrences so far repeat a variable.
    fn repeats(&self) -> usize {
        self.occurrences.len() - self.bindings.iter().flatten().count()
    }

    /// From the left, as in untabled rewriting: a later comparison may not end where an earlier fails.
    fn equalities(&self) -> Vec<(Slot, Slot)> {
        let mut first: Vec<Option<Slot>> = vec![None; self.bindings.len()];
        let compare = |pattern: &Expr| {
            let Expr::Var(var) = pattern else { return None };
            let slot = self.occurrences[&std::ptr::from_ref(pattern)];
            Some((*first[var.0 as usize].get_or_insert(slot), slot)).filter(|(earlier, _)| *earlier != slot)
        };
        self.rule.patterns.iter().flat_map(Expr::subterms).filter_map(compare).collect()
    }

    fn place_of(&self, slot: Slot) -> Option<usize> {
        self.tests.iter().position(|test| test.0 == slot)
    }

    fn waits_for(&self, earlier: &Row<'_>, program: &Program) -> bool {
        let (this, that) = (self.rule, earlier.rule);
        if this.patterns.iter().zip(&that.patterns).any(|(a, b)| clash(program, a, b)) {
            false
        } else if self.search.or(earlier.search).is_some() {
            this.right != that.right || this.right.variables().next().is_some()
        } else {
            overlap(that, this) == Overlap::Ordered
        }
    }
}

/// Whether a left side has a theory below its root.
pub fn has_theory(program: &Program, rule: &Rule) -> bool {
    rule.patterns.iter().flat_map(Expr::symbols).any(|sym| program.symbol(sym).theory != Theory::Free)
}

/// The arguments of a pattern that a tree can test: none under a theory.
fn free_args<'a>(program: &Program, pattern: &'a Expr) -> &'a [Expr] {
    match pattern {
        Expr::Apply(sym, args) if program.symbol(*sym).theory == Theory::Free => args,
        _ => &[],
    }
}

/// Whether two patterns ask for different heads at a place that a tree can test.
fn clash(program: &Program, left: &Expr, right: &Expr) -> bool {
    match (left, right) {
        (Expr::Var(_), _) | (_, Expr::Var(_)) => false,
        (Expr::Apply(f, _), Expr::Apply(g, args)) => {
            f != g || free_args(program, left).iter().zip(args).any(|(a, b)| clash(program, a, b))
        }
        _ => left != right,
    }
}

struct Builder<'a, 'b> {
    templates: &'b mut Templates<'a>,
    slots: u32,
    sites: u32,
}

/// The tree of rules of one symbol, which are in order. Those that have a theory take the places
/// from `first_search` on in `Signature::general`.
pub fn build(templates: &mut Templates<'_>, rules: &[RuleId], arity: u32, first_search: u32) -> Tree {
    let mut searches = first_search..;
    let row = |&id: &RuleId| {
        let rule = templates.program.rule(id);
        let bindings: Vec<Option<Slot>> = vec![None; rule.variables.len()];
        let search = if has_theory(templates.program, rule) { searches.next() } else { None };
        let mut row = Row { id, rule, tests: Vec::new(), bindings, occurrences: FxHashMap::default(), search };
        row.unfold(0, &rule.patterns, 0);
        row
    };
    let rows: Vec<Row<'_>> = rules.iter().map(row).collect();
    let mut builder = Builder { templates, slots: arity, sites: 0 };
    let root = builder.node(rows, arity, false);
    Tree { root, arity, slots: builder.slots }
}

impl<'a> Builder<'a, '_> {
    /// Slots from `free` on are unused. If the rows are `awaited`, a later rule fires once they
    /// fail, so a term that never ends must not hide their failure at another.
    fn node(&mut self, mut rows: Vec<Row<'a>>, free: u32, awaited: bool) -> Node {
        self.slots = self.slots.max(free);
        let has_order = !awaited || rows.iter().all(|row| row.tests.len() + row.repeats() <= 1);
        let mut slots = rows[0].tests.iter().map(|test| test.0);
        if has_order && let Some(slot) = slots.find(|&slot| rows.iter().all(|row| row.place_of(slot).is_some())) {
            return self.switch(slot, rows, free, awaited);
        }
        if has_order && rows.len() == 1 {
            return Node::Rule(Box::new(self.action(rows.remove(0), free, false)));
        }
        let lengths = stages(self.templates.program, &rows);
        if lengths.len() == 1 {
            let rivals = rivals(self.templates.program, &rows);
            return Node::Fair(rivals, rows.into_iter().map(|row| self.action(row, free, true)).collect());
        }
        let mut rest = rows.into_iter();
        let stage = |(place, &length): (usize, &usize)| {
            self.node(rest.by_ref().take(length).collect(), free, awaited || place + 1 < lengths.len())
        };
        Node::First(lengths.iter().enumerate().map(stage).collect())
    }

    fn switch(&mut self, slot: Slot, rows: Vec<Row<'a>>, free: u32, awaited: bool) -> Node {
        let mut groups: BTreeMap<u64, (Shape, Vec<Row<'a>>)> = BTreeMap::new();
        for mut row in rows {
            let place = row.place_of(slot).expect("every row tests the slot");
            let shape = self.pass(&mut row, place, free).1;
            groups.entry(shape.head.key().0).or_insert((shape, Vec::new())).1.push(row);
        }
        let case =
            |(shape, rows): (Shape, Vec<Row<'a>>)| Case { shape, next: self.node(rows, free + shape.arity, awaited) };
        Node::Switch(slot, groups.into_values().map(case).collect())
    }

    /// Replaces one of a row's tests by those of its arguments.
    fn pass(&mut self, row: &mut Row<'a>, place: usize, free: u32) -> (Slot, Shape) {
        let (slot, pattern) = row.tests.remove(place);
        let args = free_args(self.templates.program, pattern);
        row.unfold(place, args, free);
        (slot, Shape { head: self.templates.head(pattern), first: free, arity: args.len() as u32 })
    }

    /// A rival builds its conditions on each trial, so they must be shared.
    fn action(&mut self, mut row: Row<'a>, mut free: u32, is_rival: bool) -> Action {
        let mut tests: Vec<(Slot, Shape)> = Vec::new();
        while !row.tests.is_empty() {
            let test = self.pass(&mut row, 0, free);
            free += test.1.arity;
            tests.push(test);
        }
        self.slots = self.slots.max(free);
        if let Some(finish) = row.search.map(Finish::Search) {
            return Action { rule: row.id, tests, equalities: Vec::new(), conditions: Vec::new(), site: 0, finish };
        }
        let slot = |var: Var| row.bindings[var.0 as usize].expect("every variable is in the left side");
        let conditions: Vec<Template> =
            row.rule.conditions.iter().map(|term| self.templates.template(term, &slot, is_rival)).collect();
        let finish = Finish::Build(self.templates.template(&row.rule.right, &slot, false));
        let site = self.sites;
        let equalities = row.equalities();
        self.sites += (equalities.len() + conditions.len()) as u32;
        Action { rule: row.id, tests, equalities, conditions, site, finish }
    }
}

/// The lengths of the shortest runs of rows such that each row waits for all of every earlier run.
fn stages(program: &Program, rows: &[Row<'_>]) -> Vec<usize> {
    let mut lengths: Vec<usize> = Vec::new();
    let (mut start, mut end): (usize, usize) = (0, 0);
    for (place, row) in rows.iter().enumerate() {
        end = end.max(place + 1);
        end = (end..rows.len()).rfind(|&later| !rows[later].waits_for(row, program)).map_or(end, |later| later + 1);
        if end == place + 1 {
            lengths.push(end - start);
            start = end;
        }
    }
    lengths
}

fn rivals(program: &Program, rows: &[Row<'_>]) -> Vec<Rival> {
    let awaited = |(place, row): (usize, &Row<'_>)| {
        (0..place as u32).filter(|&earlier| row.waits_for(&rows[earlier as usize], program)).collect::<Vec<u32>>()
    };
    let waits: Vec<Vec<u32>> = rows.iter().enumerate().map(awaited).collect();
    let mut watched = vec![false; rows.len()];
    for own in &waits {
        for earlier in own.iter().map(|&earlier| earlier as usize) {
            watched[earlier] = watched[earlier] || waits[earlier].iter().any(|it| own.binary_search(it).is_err());
        }
    }
    waits.into_iter().zip(watched).map(|(own, watched)| Rival { waits_for: own.into(), watched }).collect()
}
