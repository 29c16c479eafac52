//! Terms, and a matcher that tries every split. It shares nothing with the product.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Var(String),
    Apply(String, Vec<Term>),
}

pub type Bindings = BTreeMap<String, Term>;

#[derive(Clone, Default)]
pub struct Theories {
    pub assoc: BTreeSet<String>,
    pub comm: BTreeSet<String>,
    pub identities: BTreeMap<String, Term>,
    /// For each sorted variable, the heads that it admits.
    pub sorts: BTreeMap<String, BTreeSet<String>>,
}

pub struct Rule {
    pub left: Term,
    pub right: Term,
}

/// In longer terms, a variable takes one element, two, or all that are left.
const LONGEST_EXHAUSTIVE: usize = 8;

impl Term {
    pub fn args(&self) -> &[Term] {
        if let Term::Apply(_, args) = self { args } else { &[] }
    }

    pub fn head(&self) -> &str {
        let (Term::Var(name) | Term::Apply(name, _)) = self;
        name
    }

    pub fn subterms(&self) -> Vec<&Term> {
        [self].into_iter().chain(self.args().iter().flat_map(Term::subterms)).collect()
    }

    /// With repeats.
    pub fn variables(&self) -> Vec<String> {
        self.subterms().into_iter().filter(|it| matches!(it, Term::Var(_))).map(|it| it.head().to_owned()).collect()
    }

    /// Reads `f(a, b)`, in which every name is a symbol.
    pub fn parse(text: &str) -> Term {
        let mut stack = vec![(String::new(), Vec::new())];
        for piece in text.split_inclusive(['(', ')', ',']) {
            let name = piece.trim_matches(['(', ')', ',', ' ']).to_owned();
            if piece.ends_with('(') {
                stack.push((name, Vec::new()));
                continue;
            }
            if !name.is_empty() {
                stack.last_mut().unwrap().1.push(Term::Apply(name, Vec::new()));
            }
            if piece.ends_with(')') {
                let (head, args) = stack.pop().unwrap();
                stack.last_mut().unwrap().1.push(Term::Apply(head, args));
            }
        }
        stack.remove(0).1.remove(0)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let args: Vec<String> = self.args().iter().map(Term::to_string).collect();
        if args.is_empty() { write!(f, "{}", self.head()) } else { write!(f, "{}({})", self.head(), args.join(", ")) }
    }
}

impl Theories {
    /// The canonical term, from canonical arguments.
    pub fn apply(&self, head: &str, args: Vec<Term>) -> Term {
        let mut args = if self.assoc.contains(head) {
            args.iter().flat_map(|arg| self.elements(head, arg)).collect()
        } else {
            args
        };
        if self.comm.contains(head) {
            args.sort();
        }
        let identity = self.identities.get(head);
        args.retain(|arg| Some(arg) != identity);
        match identity {
            Some(identity) if args.is_empty() => identity.clone(),
            _ if args.len() == 1 && (identity.is_some() || self.assoc.contains(head)) => args.remove(0),
            _ => Term::Apply(head.to_owned(), args),
        }
    }

    fn elements(&self, head: &str, term: &Term) -> Vec<Term> {
        if matches!(term, Term::Apply(own, _) if own == head) { term.args().to_vec() } else { vec![term.clone()] }
    }

    /// The canonical instance. A variable with no binding stays.
    pub fn instance(&self, term: &Term, bindings: &Bindings) -> Term {
        match term {
            Term::Var(name) => bindings.get(name).unwrap_or(term).clone(),
            Term::Apply(head, args) => self.apply(head, args.iter().map(|it| self.instance(it, bindings)).collect()),
        }
    }

    pub fn canonical(&self, term: &Term) -> Term {
        self.instance(term, &Bindings::new())
    }

    /// Every extension of `bindings` under which the pattern is the canonical term.
    pub fn matches(&self, pattern: &Term, term: &Term, bindings: &Bindings) -> BTreeSet<Bindings> {
        match (pattern, term) {
            (Term::Var(name), _) => {
                let mut bindings = bindings.clone();
                let agrees = bindings.entry(name.clone()).or_insert_with(|| term.clone()) == term;
                let fits = self.sorts.get(name).is_none_or(|heads| heads.contains(term.head()));
                (agrees && fits).then_some(bindings).into_iter().collect()
            }
            (Term::Apply(head, parts), _) if self.identities.contains_key(head) => {
                let whole = if self.identities[head] == *term { Vec::new() } else { vec![term.clone()] };
                let splits = [whole, self.elements(head, term)];
                let found = splits.iter().flat_map(|elements| self.take(head, parts, elements, bindings));
                found.filter(|(_, left)| left.is_empty()).map(|(bindings, _)| bindings).collect()
            }
            (Term::Apply(head, parts), Term::Apply(own, args)) if head == own => {
                let found = self.take(head, parts, args, bindings);
                found.into_iter().filter(|(_, left)| left.is_empty()).map(|(bindings, _)| bindings).collect()
            }
            _ => BTreeSet::new(),
        }
    }

    /// Every way for the parts to take elements, from the front unless the symbol is `comm`, and
    /// what each leaves.
    fn take(&self, head: &str, parts: &[Term], elements: &[Term], known: &Bindings) -> BTreeSet<(Bindings, Vec<Term>)> {
        let mut parts: Vec<&Term> = parts.iter().collect();
        if self.comm.contains(head) {
            parts.sort_by_key(|part| matches!(part, Term::Var(_)));
        }
        let mut states = BTreeSet::from([(known.clone(), elements.to_vec())]);
        for part in parts {
            let mut next = BTreeSet::new();
            for (bindings, left) in &states {
                let nothing = self.identities.contains_key(head).then(Vec::new);
                for places in self.choices(head, part, left.len()).into_iter().chain(nothing) {
                    let chosen = || places.iter().map(|&place| left[place].clone()).collect();
                    let term = if places.len() == 1 { left[places[0]].clone() } else { self.apply(head, chosen()) };
                    let rest =
                        || (0..left.len()).filter(|it| !places.contains(it)).map(|it| left[it].clone()).collect();
                    next.extend(self.matches(part, &term, bindings).into_iter().map(|found| (found, rest())));
                }
            }
            states = next;
        }
        states
    }

    fn choices(&self, head: &str, part: &Term, count: usize) -> Vec<Vec<usize>> {
        let is_loose = matches!(part, Term::Var(_)) || self.identities.contains_key(part.head());
        let is_wide = self.assoc.contains(head) && is_loose;
        let singles = (0..count).map(|place| vec![place]);
        match (self.comm.contains(head), is_wide) {
            (false, false) => singles.take(1).collect(),
            (false, true) => (1..=count).map(|length| (0..length).collect()).collect(),
            (true, false) => singles.collect(),
            (true, true) if count > LONGEST_EXHAUSTIVE => {
                singles.chain((1..count).map(|place| vec![place - 1, place])).chain([(0..count).collect()]).collect()
            }
            (true, true) => (1..1 << count).map(|set| (0..count).filter(|it| set >> it & 1 == 1).collect()).collect(),
        }
    }

    /// What one step at the root of a canonical term can give, if `holds` accepts the match.
    pub fn steps_at_root(&self, rule: &Rule, term: &Term, holds: &dyn Fn(&Bindings) -> bool) -> Vec<Term> {
        let (head, none) = (rule.left.head(), Bindings::new());
        if !matches!(term, Term::Apply(own, _) if own == head) {
            return Vec::new();
        }
        if !self.assoc.contains(head) {
            let found = self.matches(&rule.left, term, &none);
            return found.iter().filter(|it| holds(it)).map(|it| self.instance(&rule.right, it)).collect();
        }
        let mut results = Vec::new();
        for start in 0..if self.comm.contains(head) { 1 } else { term.args().len() } {
            let (before, after) = term.args().split_at(start);
            for (bindings, left) in self.take(head, rule.left.args(), after, &none).iter().filter(|it| holds(&it.0)) {
                results.push(self.apply(head, [before, &[self.instance(&rule.right, bindings)], left].concat()));
            }
        }
        results
    }

    /// What one step anywhere can give, by a function that gives the steps at a root.
    pub fn steps(&self, term: &Term, at_root: &dyn Fn(&Term) -> Vec<Term>) -> Vec<Term> {
        let mut results = at_root(term);
        for (place, arg) in term.args().iter().enumerate() {
            for reduct in self.steps(arg, at_root) {
                let mut args = term.args().to_vec();
                args[place] = reduct;
                results.push(self.apply(term.head(), args));
            }
        }
        results
    }
}
