//! The calls on constructor terms that a symbol's rules do not match.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Budget;
use super::show::show;
use super::values::sort_of;
use crate::diagnostic::{Diagnostic, quoted};
use crate::program::{Builtin, Expr, Literal, Program, Role, Rule, Sort, Span, Sym, Symbol, Theory, Var};
use crate::sorts::Sorts;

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
    rule.sort_tests().count() == rule.conditions.len()
        && rule.patterns.iter().flat_map(Expr::variables).count() == rule.variables.len()
}

fn listed(calls: &[String]) -> String {
    let shown: Vec<String> = calls.iter().take(MOST_SHOWN).map(|call| quoted(call)).collect();
    shown.join(", ") + if calls.len() > MOST_SHOWN { " and more" } else { "" }
}

/// Which constructors are alternatives to each other.
struct Families {
    sorts: Sorts,
    /// By their sort, declared or inferred.
    by_sort: FxHashMap<Sort, Vec<Sym>>,
    /// Those declared by arity that no rule mentions, which may belong anywhere.
    strays: Vec<Sym>,
}

impl Families {
    fn new(program: &Program) -> Families {
        let mut families = Families { sorts: Sorts::infer(program), by_sort: FxHashMap::default(), strays: Vec::new() };
        let terms = program.rules.iter().flat_map(|rule| rule.patterns.iter().chain(rule.bodies()));
        let mentioned: FxHashSet<Sym> = terms.flat_map(Expr::symbols).collect();
        for (sym, symbol) in program.signature.syms().zip(&*program.signature.symbols) {
            match Builtin::of(sym) {
                _ if symbol.role != Role::Constructor || program.hidden(sym).is_some() => {}
                None if !program.profiles.contains_key(&sym) && !mentioned.contains(&sym) => families.strays.push(sym),
                None | Some(Builtin::True | Builtin::False | Builtin::Nil | Builtin::Cons) => {
                    families.by_sort.entry(families.sort(sym, symbol)).or_default().push(sym)
                }
                Some(_) => {}
            }
        }
        families
    }

    fn sort(&self, sym: Sym, symbol: &Symbol) -> Sort {
        if symbol.sort == Sort::ANY { self.sorts.of_head(sym) } else { symbol.sort }
    }

    fn alternatives(&self, sym: Sym, symbol: &Symbol) -> impl Iterator<Item = Sym> {
        let family = self.by_sort.get(&self.sort(sym, symbol)).into_iter().flatten();
        let strays = self.strays.iter().filter(|_| symbol.sort == Sort::ANY);
        // A tuple has no alternative.
        family.chain(strays).copied().chain((symbol.sort == Sort::TUPLE).then_some(sym))
    }
}

/// A rule, and the patterns that are left of it, the next one last.
type Row<'a> = (&'a Rule, Vec<&'a Expr>);

struct Search<'a> {
    program: &'a Program,
    families: &'a Families,
    budget: Budget,
}

impl<'a> Search<'a> {
    fn calls(&mut self, sym: Sym, rules: impl Iterator<Item = &'a Rule>) -> Vec<String> {
        let rows: Vec<Row<'_>> = rules.map(|rule| (rule, rule.patterns.iter().rev().collect())).collect();
        let missed = self.missed(rows, &self.program.symbol(sym).args.iter().rev().copied().collect::<Vec<Sort>>());
        let call = |args: Vec<Expr>| show(self.program, &Expr::Apply(sym, args.into_iter().rev().collect()), &[]);
        missed.into_iter().map(call).collect()
    }

    /// The sort of a pattern that is a variable, unless that admits all that its place may hold.
    fn narrower_sort(&self, rule: &Rule, pattern: &Expr, place: Sort) -> Option<Sort> {
        let (_, sort) = rule.sort_tests().find(|&(var, _)| *pattern == Expr::Var(var))?;
        (!std::ptr::eq(pattern, &ANYTHING) && (place == Sort::ANY || !self.program.signature.fits(place, sort)))
            .then_some(sort)
    }

    /// Rows of terms of these sorts that no row matches, up to one more than are shown.
    fn missed(&mut self, rows: Vec<Row<'a>>, sorts: &[Sort]) -> Vec<Vec<Expr>> {
        if rows.is_empty() {
            return vec![vec![ANYTHING.clone(); sorts.len()]];
        }
        let Some((&sort, later)) = sorts.split_last() else { return Vec::new() };
        let matches_all = |(rule, row): &Row<'_>| {
            let mut patterns = row.iter().zip(sorts);
            patterns.all(|(it, &sort)| matches!(it, Expr::Var(_)) && self.narrower_sort(rule, it, sort).is_none())
        };
        if rows.iter().any(matches_all) || !self.budget.spend(rows.len() * sorts.len()) {
            return Vec::new();
        }
        let (program, signature) = (self.program, &self.program.signature);
        let mut by_constructor: FxHashMap<Sym, Vec<Row<'_>>> = FxHashMap::default();
        let mut literals: FxHashSet<&Expr> = FxHashSet::default();
        let (mut sorted, mut others) = (Vec::new(), Vec::new());
        for (rule, mut row) in rows {
            match row.pop() {
                Some(Expr::Apply(sym, args)) if program.symbol(*sym).role == Role::Constructor => {
                    row.extend(args[..program.symbol(*sym).arity()].iter().rev());
                    by_constructor.entry(*sym).or_default().push((rule, row));
                }
                Some(literal @ Expr::Literal(_)) => _ = literals.insert(literal),
                Some(variable @ Expr::Var(_)) => match self.narrower_sort(rule, variable, sort) {
                    Some(own) => sorted.push((own, (rule, row))),
                    None => others.push((rule, row)),
                },
                _ => {}
            }
        }
        let mut constructors: BTreeSet<Sym> = BTreeSet::new();
        for &sym in by_constructor.keys() {
            if !constructors.contains(&sym) {
                constructors.extend(self.families.alternatives(sym, program.symbol(sym)));
            }
        }
        let mut kinds: BTreeSet<Sort> = literals.iter().map(|it| sort_of(program, it)).min().into_iter().collect();
        let is_examined = !(by_constructor.is_empty() && literals.is_empty() && sorted.is_empty());
        if is_examined && !sort.is_builtin() {
            kinds.extend(signature.subsorts.iter().filter(|it| it.1 == sort).map(|it| it.0).chain([sort]));
            constructors.extend(kinds.iter().filter_map(|kind| self.families.by_sort.get(kind)).flatten());
        }
        self.budget.spend(constructors.len() + signature.subsorts.len());
        let blank = |sym: Sym| Expr::Apply(sym, vec![ANYTHING.clone(); program.symbol(sym).arity()]);
        let cases = kinds
            .into_iter()
            .filter_map(|kind| fresh_literal(kind, &literals))
            .chain(constructors.into_iter().map(blank));
        let (mut found, mut unmatched) = (Vec::new(), Vec::new());
        if by_constructor.is_empty() && literals.is_empty() && (sorted.is_empty() || sort.is_builtin()) {
            unmatched.push(ANYTHING.clone());
        }
        for case in cases {
            let (Some(sym), arity) = (case.head(), case.args().len()) else { continue };
            let widen = |(rule, row): &Row<'a>| (*rule, [&row[..], &vec![&ANYTHING; arity]].concat());
            let mut rows = by_constructor.remove(&sym).unwrap_or_default();
            rows.extend(sorted.iter().filter(|(own, _)| signature.admits(*own, sym)).map(|(_, row)| widen(row)));
            if found.len() > MOST_SHOWN || !self.budget.spend(sorted.len()) {
                break;
            } else if rows.is_empty() {
                unmatched.extend((unmatched.len() <= MOST_SHOWN).then_some(case));
                continue;
            }
            rows.extend(others.iter().map(widen));
            let inner: Vec<Sort> = later.iter().chain(program.symbol(sym).args.iter().rev()).copied().collect();
            for mut row in self.missed(rows, &inner) {
                let args: Vec<Expr> = row.drain(later.len()..).rev().collect();
                row.push(if arity == 0 { case.clone() } else { Expr::Apply(sym, args) });
                found.push(row);
            }
        }
        if !unmatched.is_empty() && found.len() <= MOST_SHOWN {
            for rest in self.missed(others, later) {
                found.extend(unmatched.iter().map(|head| [&rest[..], std::slice::from_ref(head)].concat()));
            }
        }
        found.truncate(MOST_SHOWN + 1);
        found
    }
}

/// A literal of this sort that is not among those `taken`.
fn fresh_literal(sort: Sort, taken: &FxHashSet<&Expr>) -> Option<Expr> {
    let literal = |number: u32| match sort {
        Sort::INT => Some(Literal::Int(number.into())),
        Sort::FLOAT => Some(Literal::Float(f64::from(number).to_bits())),
        Sort::CHAR => char::from_u32(u32::from('a') + number).map(Literal::Char),
        Sort::STRING => Some(Literal::String("a".repeat(number as usize).into())),
        _ => None,
    };
    literal(0)?;
    (0..=u32::from(char::MAX)).filter_map(literal).map(Expr::Literal).find(|candidate| !taken.contains(candidate))
}
