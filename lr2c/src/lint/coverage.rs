//! The calls on constructor terms that a symbol's rules do not match.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Budget;
use super::show::show;
use super::witness::sort_of;
use crate::diagnostic::{Diagnostic, quoted};
use crate::program::{Builtin, Expr, Literal, Program, Role, Rule, Sort, Span, Sym, Symbol, Theory, Var};

const MOST_SHOWN: usize = 10;
static ANYTHING: Expr = Expr::Var(Var(0));

pub fn warnings(program: &Program, declared: &[Option<Span>]) -> Vec<Diagnostic> {
    let families = Families::new(program);
    let mut warnings: Vec<Diagnostic> = Vec::new();
    for sym in program.signature.syms().filter(|sym| program.symbol(*sym).theory == Theory::Free) {
        let (Some(span), false) = (declared[sym.index()], program.rules_of(sym).is_empty()) else { continue };
        if program.is_in_library(sym) {
            continue;
        }
        let rules = || program.rules_of(sym).iter().map(|id| program.rule(*id));
        let name = quoted(&program.symbol(sym).name);
        let size = rules().flat_map(|rule| &rule.patterns).flat_map(Expr::subterms).count();
        let mut search = Search { program, families: &families, budget: Budget(1_000_000 + 100 * size) };
        let missed = search.calls(sym, rules());
        if !missed.is_empty() {
            let warning = Diagnostic::warning(span, format!("the rules for {name} miss {}", listed(&missed)));
            warnings.push(warning.with_help("add a rule for each, or such a call stays as it is"));
        } else if !rules().all(is_sure) {
            let guarded = search.calls(sym, rules().filter(|rule| is_sure(rule)));
            let message = format!("the rules for {name} may miss {}", listed(&guarded));
            let help = "only rules with a condition or a repeated variable match there";
            warnings.extend((!guarded.is_empty()).then(|| Diagnostic::warning(span, message).with_help(help)));
        }
        if search.budget.is_spent() {
            warnings.push(Diagnostic::warning(span, format!("{name} has too many cases to go through them all")));
        }
    }
    warnings
}

/// Whether the shape of a call alone decides that the rule fires.
fn is_sure(rule: &Rule) -> bool {
    rule.conditions.is_empty() && rule.patterns.iter().flat_map(Expr::variables).count() == rule.variables.len()
}

fn listed(calls: &[String]) -> String {
    let shown: Vec<String> = calls.iter().take(MOST_SHOWN).map(|call| quoted(call)).collect();
    shown.join(", ") + if calls.len() > MOST_SHOWN { " and more" } else { "" }
}

/// Which constructors are alternatives to each other. Sorts tell that. Constructors that were
/// declared by arity belong together if they stand in the same position of some symbol.
struct Families {
    by_sort: FxHashMap<Sort, Vec<Sym>>,
    /// A union-find forest over symbols.
    parents: Vec<Sym>,
    by_leader: FxHashMap<Sym, Vec<Sym>>,
    /// Those declared by arity that no rule mentions, which may belong anywhere.
    strays: Vec<Sym>,
}

impl Families {
    fn new(program: &Program) -> Families {
        let mut families: Families = Families {
            by_sort: FxHashMap::default(),
            parents: program.signature.syms().collect(),
            by_leader: FxHashMap::default(),
            strays: Vec::new(),
        };
        let is_constructor = |sym: Sym| program.symbol(sym).role == Role::Constructor;
        let is_unsorted = |sym: Sym| is_constructor(sym) && program.symbol(sym).sort == Sort::ANY;
        let mut first_seen: FxHashMap<(Sym, usize), Sym> = FxHashMap::default();
        let mut mentioned: FxHashSet<Sym> = FxHashSet::default();
        for rule in &program.rules {
            let terms = rule.patterns.iter().chain(rule.bodies()).flat_map(Expr::subterms);
            let calls =
                terms.filter_map(|term| if let Expr::Apply(sym, args) = term { Some((*sym, args)) } else { None });
            for (parent, args) in calls.chain([(rule.root, &rule.patterns)]) {
                mentioned.insert(parent);
                for (position, arg) in args.iter().enumerate().filter(|_| Builtin::of(parent).is_none()) {
                    if let Expr::Apply(sym, _) = *arg
                        && is_unsorted(sym)
                    {
                        families.unite(sym, *first_seen.entry((parent, position)).or_insert(sym));
                    }
                }
            }
        }
        for sym in program.signature.syms().filter(|sym| is_constructor(*sym)) {
            match Builtin::of(sym) {
                None if program.hidden(sym).is_some() => {}
                None if is_unsorted(sym) && !mentioned.contains(&sym) => families.strays.push(sym),
                None if is_unsorted(sym) => families.by_leader.entry(families.leader(sym)).or_default().push(sym),
                None | Some(Builtin::True | Builtin::False | Builtin::Nil | Builtin::Cons) => {
                    families.by_sort.entry(program.symbol(sym).sort).or_default().push(sym)
                }
                Some(_) => {}
            }
        }
        families
    }

    fn leader(&self, mut sym: Sym) -> Sym {
        while self.parents[sym.index()] != sym {
            sym = self.parents[sym.index()];
        }
        sym
    }

    fn unite(&mut self, a: Sym, b: Sym) {
        let leader = self.leader(a).min(self.leader(b));
        for mut sym in [a, b] {
            while sym != leader {
                sym = std::mem::replace(&mut self.parents[sym.index()], leader);
            }
        }
    }

    fn alternatives(&self, sym: Sym, symbol: &Symbol) -> impl Iterator<Item = Sym> {
        let (family, strays): (Option<&Vec<Sym>>, &[Sym]) = match symbol.sort {
            Sort::ANY => (self.by_leader.get(&self.leader(sym)), &self.strays),
            sort => (self.by_sort.get(&sort), &[]),
        };
        // A tuple has no alternative.
        family.into_iter().flatten().chain(strays).copied().chain((symbol.sort == Sort::TUPLE).then_some(sym))
    }
}

/// The patterns that are left of one rule, the next one last.
type Row<'a> = Vec<&'a Expr>;

struct Search<'a> {
    program: &'a Program,
    families: &'a Families,
    budget: Budget,
}

impl<'a> Search<'a> {
    fn calls(&mut self, sym: Sym, rules: impl Iterator<Item = &'a Rule>) -> Vec<String> {
        let rows: Vec<Row<'_>> = rules.map(|rule| rule.patterns.iter().rev().collect()).collect();
        let missed = self.missed(rows, self.program.symbol(sym).arity());
        let call = |args: Vec<Expr>| show(&self.program.signature, &Expr::Apply(sym, args.into_iter().rev().collect()));
        missed.into_iter().map(call).collect()
    }

    /// Rows of `width` terms that no row matches, up to one more than are shown.
    fn missed(&mut self, rows: Vec<Row<'a>>, width: usize) -> Vec<Vec<Expr>> {
        if rows.is_empty() {
            return vec![vec![ANYTHING.clone(); width]];
        }
        let matches_all = |row: &Row<'_>| row.iter().all(|pattern| matches!(pattern, Expr::Var(_)));
        if !self.budget.spend(rows.len() * width) || rows.iter().any(matches_all) {
            return Vec::new();
        }
        let mut by_constructor: FxHashMap<Sym, Vec<Row<'_>>> = FxHashMap::default();
        let mut literals: FxHashSet<&Expr> = FxHashSet::default();
        let mut others: Vec<Row<'_>> = Vec::new();
        for mut row in rows {
            match row.pop() {
                Some(Expr::Apply(sym, args)) if self.program.symbol(*sym).role == Role::Constructor => {
                    let arity = self.program.symbol(*sym).arity();
                    row.extend(args[..arity].iter().rev());
                    by_constructor.entry(*sym).or_default().push(row);
                }
                Some(literal @ Expr::Literal(_)) => _ = literals.insert(literal),
                Some(Expr::Var(_)) => others.push(row),
                _ => {}
            }
        }
        let mut constructors: BTreeSet<Sym> = BTreeSet::new();
        for &sym in by_constructor.keys() {
            if !constructors.contains(&sym) {
                constructors.extend(self.families.alternatives(sym, self.program.symbol(sym)));
            }
        }
        self.budget.spend(constructors.len());
        let mut found: Vec<Vec<Expr>> = Vec::new();
        let mut unmatched: Vec<Expr> = fresh_literal(self.program, &literals).into_iter().collect();
        if by_constructor.is_empty() && unmatched.is_empty() {
            unmatched.push(ANYTHING.clone());
        }
        for sym in constructors {
            let arity = self.program.symbol(sym).arity();
            match by_constructor.remove(&sym) {
                _ if found.len() > MOST_SHOWN || self.budget.is_spent() => break,
                None if unmatched.len() > MOST_SHOWN => {}
                None => unmatched.push(Expr::Apply(sym, vec![ANYTHING.clone(); arity])),
                Some(mut rows) => {
                    rows.extend(others.iter().map(|row| [&row[..], &vec![&ANYTHING; arity]].concat()));
                    for mut row in self.missed(rows, width - 1 + arity) {
                        let args: Vec<Expr> = row.drain(width - 1..).rev().collect();
                        row.push(Expr::Apply(sym, args));
                        found.push(row);
                    }
                }
            }
        }
        if !unmatched.is_empty() && found.len() <= MOST_SHOWN {
            for rest in self.missed(others, width - 1) {
                found.extend(unmatched.iter().map(|head| [&rest[..], std::slice::from_ref(head)].concat()));
            }
        }
        found.truncate(MOST_SHOWN + 1);
        found
    }
}

/// A literal of the sort of those `taken` that is not among them.
fn fresh_literal(program: &Program, taken: &FxHashSet<&Expr>) -> Option<Expr> {
    let sort = taken.iter().map(|literal| sort_of(program, literal)).min()?;
    let literal = |number: u32| match sort {
        Sort::INT => Some(Literal::Int(number.into())),
        Sort::FLOAT => Some(Literal::Float(f64::from(number).to_bits())),
        Sort::CHAR => char::from_u32(u32::from('a') + number).map(Literal::Char),
        _ => Some(Literal::String("a".repeat(number as usize).into())),
    };
    (0..=u32::from(char::MAX)).filter_map(literal).map(Expr::Literal).find(|candidate| !taken.contains(candidate))
}
