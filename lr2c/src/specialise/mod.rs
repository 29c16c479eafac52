//! Makes functions as values cost nothing, by giving a program further symbols: one for a symbol on
//! known functions (`functions`), and one for a consumer of a list on its producer (`fusion`).
//!
//! Such a *version* stands for a term of the program as it was written, its *source*. Its last rule,
//! which is hidden, rewrites to that source. So a call that is stuck has the same normal form as
//! before, and no version is ever in a result. The interpreter never runs this pass.

mod functions;
mod fusion;
mod sharing;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::{Builtin, Expr, Hidden, Plan, Program, Role, Rule, RuleId, Sym, Table, Var, declare_hidden};

/// The versions that any program may have. Each of its rules allows one more.
const ALLOWANCE: usize = 100;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Recipe {
    /// A call whose arguments are variables and functions of variables.
    Known(Expr),
    Fused {
        consumer: Sym,
        place: usize,
        producer: Sym,
    },
}

struct Version {
    recipe: Recipe,
    /// Its variables are the version's arguments.
    source: Expr,
}

struct Specialiser<'a> {
    written: &'a Program,
    program: Program,
    plan: Plan,
    fuses: bool,
    /// The arguments that are applied, sooner or later.
    applied: FxHashSet<(Sym, usize)>,
    versions: FxHashMap<Sym, Version>,
    by_recipe: FxHashMap<Recipe, Sym>,
    /// By symbol, its new rules, or `None` while they are being made.
    rules: FxHashMap<Sym, Option<Rc<[Rule]>>>,
}

/// `None` if there is nothing to gain. Symbols and rules keep their numbers.
pub fn specialise(program: &Program, plan: &Plan, fuses: bool) -> Option<(Program, Plan)> {
    let is_candidate = |sym: Sym| sym == Builtin::Function.sym() || program.is_in_library(sym);
    let live = || program.rules.iter().zip(&plan.live).filter(|(_, live)| **live).map(|(rule, _)| rule);
    let mut roots: Vec<Sym> =
        live().filter(|rule| rule.bodies().flat_map(Expr::symbols).any(is_candidate)).map(|rule| rule.root).collect();
    roots.sort_unstable();
    roots.dedup();
    if roots.is_empty() {
        return None;
    }
    let mut specialiser = Specialiser {
        written: program,
        program: program.clone(),
        plan: plan.clone(),
        fuses,
        applied: functions::applied(program, &live().collect::<Vec<_>>()),
        versions: FxHashMap::default(),
        by_recipe: FxHashMap::default(),
        rules: FxHashMap::default(),
    };
    let mut seen: FxHashSet<Sym> = roots.iter().copied().collect();
    while let Some(sym) = roots.pop() {
        let rules = specialiser.rules_of(sym).expect("no rules are being made");
        let used = rules.iter().flat_map(Rule::bodies).flat_map(Expr::symbols);
        roots.extend(used.filter(|used| specialiser.versions.contains_key(used) && seen.insert(*used)));
        specialiser.install(sym, &rules);
    }
    Some((specialiser.program, specialiser.plan))
}

impl<'a> Specialiser<'a> {
    fn live(&self, sym: Sym) -> Vec<RuleId> {
        self.written.rules_of(sym).iter().copied().filter(|id| self.plan.live[id.0 as usize]).collect()
    }

    fn written_rules(&self, sym: Sym) -> Vec<&'a Rule> {
        self.live(sym).into_iter().map(|id| self.written.rule(id)).collect()
    }

    /// The new rules of a symbol or a version, unless they are being made.
    fn rules_of(&mut self, sym: Sym) -> Option<Rc<[Rule]>> {
        if let Some(known) = self.rules.get(&sym) {
            return known.clone();
        }
        self.rules.insert(sym, None);
        let recipe = self.versions.get(&sym).map(|version| version.recipe.clone());
        let mut rules = match &recipe {
            None => self.written_rules(sym).into_iter().cloned().collect(),
            Some(Recipe::Known(call)) => self.rules_on_known(sym, call),
            Some(Recipe::Fused { consumer, place, producer }) => self.fused_rules(sym, *consumer, *place, *producer),
        };
        if recipe.is_some() {
            rules.push(Rule::hidden(sym, variables(0..self.program.symbol(sym).arity()), self.source(sym)));
        }
        let mut open: Vec<&mut Rule> = rules.iter_mut().filter(|rule| recipe.is_none() || !rule.is_hidden()).collect();
        for rule in &mut open {
            rule.conditions.iter_mut().chain([&mut rule.right]).for_each(|body| self.use_known_functions(body));
        }
        if self.fuses {
            self.fuse_within(&mut open);
        }
        let rules: Rc<[Rule]> = rules.into();
        self.rules.insert(sym, Some(rules.clone()));
        Some(rules)
    }

    fn source(&self, sym: Sym) -> Expr {
        let own = || Expr::Apply(sym, variables(0..self.program.symbol(sym).arity()));
        self.versions.get(&sym).map_or_else(own, |version| version.source.clone())
    }

    /// The version with this recipe. `None` if it is new and there are too many.
    fn version(&mut self, recipe: Recipe, source: Expr, table: Table) -> Option<Sym> {
        if let Some(known) = self.by_recipe.get(&recipe) {
            return Some(*known);
        }
        if self.versions.len() >= ALLOWANCE + self.written.rules.len() {
            return None;
        }
        let (name, arity) = (self.name(&source), source.variables().count());
        let sym = declare_hidden(&mut self.program.signature, &name, arity, Role::Defined);
        self.program.hidden.insert(sym, Hidden::Other);
        self.program.definitions.push(Vec::new());
        self.plan.kept.push(false);
        self.plan.tables.push(table);
        self.by_recipe.insert(recipe.clone(), sym);
        self.versions.insert(sym, Version { recipe, source });
        Some(sym)
    }

    /// The names in a source, such as `fold_map_square`.
    fn name(&self, source: &Expr) -> String {
        let names =
            source.symbols().filter(|sym| self.written.symbol(*sym).is_call()).map(|sym| match Builtin::of(sym) {
                Some(builtin) => format!("{builtin:?}").to_lowercase(),
                None => self.written.symbol(sym).name.rsplit("::").next().unwrap_or_default().to_string(),
            });
        names.collect::<Vec<_>>().join("_")
    }

    fn install(&mut self, sym: Sym, rules: &[Rule]) {
        if !self.versions.contains_key(&sym) {
            for (id, rule) in self.live(sym).into_iter().zip(rules) {
                self.program.rules[id.0 as usize] = rule.clone();
            }
            return;
        }
        self.plan.kept[sym.index()] = true;
        for rule in rules {
            self.program.definitions[sym.index()].push(RuleId(self.program.rules.len() as u32));
            self.program.rules.push(rule.clone());
            self.plan.live.push(true);
        }
    }
}

fn variables(numbers: std::ops::Range<usize>) -> Vec<Expr> {
    numbers.map(|number| Expr::Var(Var(number as u32))).collect()
}

/// Puts `values` in the place of the variables.
fn fill(term: &Expr, values: &[Expr]) -> Expr {
    match term {
        Expr::Var(var) => values[var.0 as usize].clone(),
        Expr::Apply(sym, args) => Expr::Apply(*sym, args.iter().map(|arg| fill(arg, values)).collect()),
        Expr::Literal(_) => term.clone(),
    }
}

/// A rule whose variables are numbered afresh, without those that its patterns lack.
fn renumbered(mut rule: Rule) -> Rule {
    let names = std::mem::take(&mut rule.variables);
    let mut values = variables(0..names.len());
    let mut seen = FxHashSet::default();
    for var in rule.patterns.iter().flat_map(Expr::variables).filter(|var| seen.insert(*var)) {
        values[var.0 as usize] = Expr::Var(Var(rule.variables.len() as u32));
        rule.variables.push(names[var.0 as usize].clone());
    }
    let terms = rule.patterns.iter_mut().chain(&mut rule.conditions).chain([&mut rule.right]);
    terms.for_each(|term| *term = fill(term, &values));
    for (var, _) in &mut rule.sorts {
        *var = values[var.0 as usize].variables().next().expect("a variable stays one");
    }
    rule.condition_spans.resize(rule.conditions.len(), rule.span);
    rule
}
