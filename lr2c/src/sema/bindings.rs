//! Takes `let` and `@` out of a rule, which leaves patterns, tests and a right side.
//!
//! A variable that either of them binds is replaced by its term. That costs nothing, because every
//! engine evaluates equal subterms of one symbol's rules once. So `when let some(v) = t` becomes the
//! test `$is_some(t)`, with `$some_0(t)` for `v`.
//!
//! A pattern with a theory can match in several ways, and only a left side is retried. So there the
//! rule is *cut*: that binding and all later conditions become the rule of a hidden symbol, which
//! returns the variables that the right side wants. A cut also stops a chain of bindings, each of
//! which uses the one before twice, from growing exponentially.

use std::borrow::Cow;
use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::hidden::Helpers;
use crate::program::{Builtin, Expr, Hidden, Role, Rule, Span, Sym, Theory, Var};
use crate::syntax::limits::ARITY;

/// The head of `variable @ pattern`, until this pass.
pub const NAMED: Sym = Sym(u32::MAX);
/// A binding with more nodes than these in its pattern or its term is cut.
const LARGEST_PATTERN: usize = 100;
const LARGEST_TERM: usize = 1_000;
/// The most calls that a cut passes in, or out.
const MOST_CALLS: usize = 64;
/// The nodes that may be copied for one rule.
const ROOM: usize = 5_000_000;

#[derive(Clone)]
pub struct Condition {
    pub pattern: Option<Expr>,
    pub term: Expr,
    pub span: Span,
}

pub struct Clause {
    pub root: Sym,
    pub patterns: Vec<Expr>,
    pub conditions: Vec<Condition>,
    pub right: Expr,
    pub variables: Vec<String>,
    pub left_span: Span,
    pub place: String,
}

/// `None` if the rule grows too large.
pub fn lower(clause: Clause, helpers: &mut Helpers<'_>) -> Option<Rule> {
    let Clause { root, mut patterns, conditions: written, right, mut variables, left_span, place } = clause;
    let mut conditions = collections_to_tests(&mut patterns, &mut variables, left_span);
    for mut condition in written {
        let tests = collections_to_tests(condition.pattern.as_mut_slice(), &mut variables, condition.span);
        conditions.extend([condition].into_iter().chain(tests));
    }
    if conditions.iter().all(|it| it.pattern.is_none()) && patterns.iter().flat_map(named).next().is_none() {
        let (conditions, condition_spans) = conditions.into_iter().map(|it| (it.term, it.span)).unzip();
        return Some(Rule { conditions, condition_spans, variables, ..Rule::hidden(root, patterns, right) });
    }
    Lowering { helpers, names: &variables, place: &place, room: ROOM, added: 0 }.rule(
        root,
        &patterns,
        left_span,
        &conditions,
        &right,
    )
}

/// Replaces each ground set, multiset, map and progression by a new variable, and returns the
/// conditions that compare the two. Such values have no constructors to match on.
fn collections_to_tests(patterns: &mut [Expr], variables: &mut Vec<String>, span: Span) -> Vec<Condition> {
    let mut tests = Vec::new();
    let mut waiting: Vec<&mut Expr> = patterns.iter_mut().rev().collect();
    while let Some(pattern) = waiting.pop() {
        if is_collection(pattern) && pattern.variables().next().is_none() {
            let var = Expr::Var(Var(variables.len() as u32));
            variables.push("_".to_string());
            tests.push(Condition { pattern: None, term: equal(var.clone(), std::mem::replace(pattern, var)), span });
        } else if let Expr::Apply(_, args) = pattern {
            waiting.extend(args.iter_mut().rev());
        }
    }
    tests
}

pub fn is_collection(expr: &Expr) -> bool {
    use Builtin::{Range, RangeBy, ToBag, ToMap, ToSet};
    matches!(expr, Expr::Apply(sym, _) if matches!(Builtin::of(*sym), Some(ToSet | ToBag | ToMap | Range | RangeBy)))
}

fn equal(left: Expr, right: Expr) -> Expr {
    Expr::builtin(Builtin::Eq, vec![left, right])
}

/// The variables that stand before an `@`.
fn named(pattern: &Expr) -> impl Iterator<Item = Var> {
    pattern.subterms().filter(|part| matches!(part, Expr::Apply(NAMED, _))).flat_map(|part| part.args()[0].variables())
}

struct Lowering<'a, 's> {
    helpers: &'a mut Helpers<'s>,
    /// The variables as written.
    names: &'a [String],
    place: &'a str,
    room: usize,
    /// How many variables a cut has added to those.
    added: usize,
}

/// A rule that is being made.
#[derive(Default)]
struct Draft {
    /// What each variable as written stands for.
    terms: FxHashMap<Var, Expr>,
    variables: Vec<String>,
    conditions: Vec<Expr>,
    spans: Vec<Span>,
    /// Pairs that must be equal. They are compared once the pattern's symbols have matched.
    repeats: Vec<(Var, Expr)>,
}

impl Draft {
    fn fresh(&mut self, name: &str) -> Expr {
        self.variables.push(name.to_string());
        Expr::Var(Var(self.variables.len() as u32 - 1))
    }

    fn bind(&mut self, var: Var, term: Expr) {
        match self.terms.entry(var) {
            Entry::Occupied(_) => self.repeats.push((var, term)),
            Entry::Vacant(place) => _ = place.insert(term),
        }
    }
}

impl Lowering<'_, '_> {
    fn rule(&mut self, root: Sym, left: &[Expr], span: Span, conditions: &[Condition], right: &Expr) -> Option<Rule> {
        let mut draft = Draft::default();
        let names: FxHashSet<Var> = left.iter().flat_map(named).collect();
        let patterns = left.iter().map(|it| self.left(it, &names, &mut draft)).collect::<Option<Vec<Expr>>>()?;
        self.end_condition(&mut draft, span)?;
        let mut right = Cow::Borrowed(right);
        for (at, condition) in conditions.iter().enumerate() {
            let term = self.fill(&condition.term, &draft)?;
            match &condition.pattern {
                None => draft.conditions.push(term),
                Some(pattern) if self.must_cut(pattern, &term) => {
                    right = Cow::Owned(self.cut(pattern, term, &conditions[at..], &right, &mut draft)?);
                    self.end_condition(&mut draft, Span { end: conditions.last()?.span.end, ..condition.span })?;
                    break;
                }
                Some(pattern) => self.take_apart(pattern, term, &mut draft)?,
            }
            self.end_condition(&mut draft, condition.span)?;
        }
        let right = self.fill(&right, &draft)?;
        let Draft { variables, conditions, spans, .. } = draft;
        Some(Rule { conditions, condition_spans: spans, variables, ..Rule::hidden(root, patterns, right) })
    }

    fn end_condition(&mut self, draft: &mut Draft, span: Span) -> Option<()> {
        for (var, term) in std::mem::take(&mut draft.repeats) {
            let first = self.copy(&draft.terms[&var])?;
            draft.conditions.push(equal(first, term));
        }
        draft.spans.resize(draft.conditions.len(), span);
        Some(())
    }

    fn copy(&mut self, term: &Expr) -> Option<Expr> {
        self.room = self.room.checked_sub(term.subterms().count())?;
        Some(term.clone())
    }

    fn is_assoc(&self, sym: Sym) -> bool {
        self.helpers.signature.symbol(sym).theory.is_assoc()
    }

    /// A part of a left side, without its names.
    fn left(&mut self, pattern: &Expr, names: &FxHashSet<Var>, draft: &mut Draft) -> Option<Expr> {
        Some(match pattern {
            Expr::Var(var) if names.contains(var) => {
                let other = draft.fresh("_");
                draft.repeats.push((*var, other.clone()));
                other
            }
            Expr::Var(var) => draft.terms.get(var).cloned().unwrap_or_else(|| {
                let first = draft.fresh(self.names.get(var.0 as usize).map_or("_", String::as_str));
                draft.bind(*var, first.clone());
                first
            }),
            Expr::Apply(NAMED, parts) => {
                let part = self.left(&parts[1], names, draft)?;
                draft.bind(parts[0].variables().next()?, self.copy(&part)?);
                part
            }
            Expr::Apply(sym, args) => {
                let mut flat = Vec::new();
                for arg in args {
                    match self.left(arg, names, draft)? {
                        Expr::Apply(inner, inside) if inner == *sym && self.is_assoc(inner) => flat.extend(inside),
                        arg => flat.push(arg),
                    }
                }
                Expr::Apply(*sym, flat)
            }
            Expr::Literal(_) => pattern.clone(),
        })
    }

    /// A term with what its variables stand for.
    fn fill(&mut self, term: &Expr, draft: &Draft) -> Option<Expr> {
        let (sym, args) = match term {
            Expr::Var(var) => return self.copy(draft.terms.get(var)?),
            Expr::Literal(_) => return Some(term.clone()),
            Expr::Apply(sym, args) => (*sym, args),
        };
        let fill = |arg: &Expr| match self.fill(arg, draft)? {
            // Flattened into its parent, the term would no longer be shared.
            same @ Expr::Apply(inner, _) if inner == sym && self.is_assoc(sym) => {
                Some(self.helpers.call(Hidden::Other, same))
            }
            other => Some(other),
        };
        Some(Expr::Apply(sym, args.iter().map(fill).collect::<Option<_>>()?))
    }

    fn must_cut(&self, pattern: &Expr, term: &Expr) -> bool {
        pattern.subterms().nth(LARGEST_PATTERN).is_some()
            || term.subterms().nth(LARGEST_TERM).is_some()
            || self.has_theory(pattern)
    }

    fn has_theory(&self, pattern: &Expr) -> bool {
        pattern.symbols().any(|sym| sym != NAMED && self.helpers.signature.symbol(sym).theory != Theory::Free)
    }

    fn is_built_with(&self, term: &Expr, head: Sym) -> bool {
        matches!(term, Expr::Apply(sym, _) if *sym == head)
            && self.helpers.signature.symbol(head).role == Role::Constructor
    }

    fn take_apart(&mut self, pattern: &Expr, term: Expr, draft: &mut Draft) -> Option<()> {
        match pattern {
            Expr::Var(var) => draft.bind(*var, term),
            Expr::Literal(_) => draft.conditions.push(equal(term, pattern.clone())),
            Expr::Apply(NAMED, parts) => {
                for part in parts {
                    let term = self.copy(&term)?;
                    self.take_apart(part, term, draft)?;
                }
            }
            Expr::Apply(sym, args) if self.is_built_with(&term, *sym) => {
                for (arg, part) in args.iter().zip(term.args()) {
                    self.take_apart(arg, part.clone(), draft)?;
                }
            }
            Expr::Apply(sym, args) => {
                let whole = self.copy(&term)?;
                draft.conditions.push(self.helpers.call(Hidden::Test(*sym), whole));
                for (index, arg) in args.iter().enumerate() {
                    let whole = self.copy(&term)?;
                    let field = self.helpers.call(Hidden::Field(*sym, index), whole);
                    self.take_apart(arg, field, draft)?;
                }
            }
        }
        Some(())
    }

    /// `rest` starts with the binding of `pattern` to `term`. Gives the new right side.
    fn cut(&mut self, pattern: &Expr, term: Expr, rest: &[Condition], right: &Expr, draft: &mut Draft) -> Option<Expr> {
        // Calls stay shared across the cut: those that need nothing of the match go in as arguments,
        // and those that the right side has too come out.
        let (mut passed, mut returned) = (Vec::new(), Vec::new());
        let most = if self.has_theory(pattern) { MOST_CALLS } else { 0 };
        let is_known = |call: &Expr| call.variables().all(|var| draft.terms.contains_key(&var));
        let mut pass =
            |it: &Condition| Condition { term: self.name_calls(&it.term, &is_known, &mut passed, most), ..it.clone() };
        let later: Vec<Condition> = rest[1..].iter().map(&mut pass).collect();
        let right = self.name_calls(right, &is_known, &mut passed, 0);
        let is_tested = |call: &Expr| later.iter().flat_map(|it| it.term.subterms()).any(|it| it == call);
        let right = self.name_calls(&right, &is_tested, &mut returned, most);
        for (var, call) in passed {
            let call = self.fill(&call, draft)?;
            draft.terms.insert(var, call);
        }

        let inside = later.iter().flat_map(|condition| condition.pattern.iter().chain([&condition.term]));
        let mentioned: Vec<Var> = inside.chain([pattern]).flat_map(Expr::variables).collect();
        self.room = self.room.checked_sub(mentioned.len())?;
        let given = distinct(mentioned.into_iter().filter(|var| draft.terms.contains_key(var)))?;
        let wanted = distinct(right.variables().filter(|var| !draft.terms.contains_key(var)))?;
        let search = self.helpers.declare("search", given.len() + 1, Role::Defined);
        let found = self.helpers.declare("found", wanted.len(), Role::Constructor);
        let stands_for =
            |var: &Expr| returned.iter().find(|it| Expr::Var(it.0) == *var).map_or(var, |it| &it.1).clone();
        let result = Expr::Apply(found, wanted.iter().map(stands_for).collect());
        let left = [&given[..], std::slice::from_ref(pattern)].concat();
        let rule = self.rule(search, &left, rest[0].span, &later, &result)?;
        self.helpers.define_or_false(Rule { span: rest[0].span, place: self.place.to_string(), ..rule });
        let mut args = given.iter().map(|var| self.fill(var, draft)).collect::<Option<Vec<Expr>>>()?;
        args.push(term);
        self.take_apart(&Expr::Apply(found, wanted), Expr::Apply(search, args), draft)?;
        Some(right)
    }

    /// Puts new variables in the place of the outermost calls that pass `test`, and lists up to `most`.
    fn name_calls(
        &mut self,
        term: &Expr,
        test: &dyn Fn(&Expr) -> bool,
        named: &mut Vec<(Var, Expr)>,
        most: usize,
    ) -> Expr {
        let Expr::Apply(sym, args) = term else { return term.clone() };
        if let Some((var, _)) = named.iter().find(|(_, call)| call == term) {
            return Expr::Var(*var);
        }
        if named.len() < most && self.helpers.signature.symbol(*sym).role == Role::Defined && test(term) {
            let var = Var((self.names.len() + self.added) as u32);
            self.added += 1;
            named.push((var, term.clone()));
            return Expr::Var(var);
        }
        Expr::Apply(*sym, args.iter().map(|arg| self.name_calls(arg, test, named, most)).collect())
    }
}

/// Each variable once, unless they are too many for a symbol's arguments.
fn distinct(variables: impl Iterator<Item = Var>) -> Option<Vec<Expr>> {
    let mut seen = FxHashSet::default();
    let all: Vec<Expr> = variables.filter(|var| seen.insert(*var)).map(Expr::Var).collect();
    (all.len() < ARITY).then_some(all)
}
