//! Rules and queries in the shape in which they are written, which is what sort inference reads.

use super::{Builtin, Declared, Expr, Rule, Sort, Span, Sym, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// With arguments, it is applied to them.
    Var(Var),
    /// A literal. In a pattern, a set, a map or a progression is one too, whatever is in it. A mistake is
    /// one of the sort `Any`.
    Literal(Sort),
    /// A `_` that makes a function of the call that it stands in.
    Hole,
    /// `variable @ pattern`.
    Named,
    /// A head and its arguments, as for `Expr::written`.
    Apply(Sym),
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub form: Form,
    pub args: u32,
    /// The whole subterm.
    pub span: Span,
}

/// Nodes in postfix order.
pub type Term = Vec<Node>;

#[derive(Clone, Debug)]
pub struct Clause {
    pub root: Sym,
    pub left: Term,
    /// Each is a test, or a term with the pattern that `let` binds to it.
    pub conditions: Vec<(Option<Term>, Term)>,
    pub right: Term,
    /// By number, the sort that a variable is declared with.
    pub variables: Vec<Option<Declared>>,
}

impl Clause {
    /// A rule from which `let` and `@` are already gone. Its terms have no places.
    pub fn of(rule: &Rule) -> Clause {
        let mut left: Term = rule.patterns.iter().flat_map(term).collect();
        left.push(Node { form: Form::Apply(rule.root), args: rule.patterns.len() as u32, span: Span::default() });
        let conditions = rule.conditions.iter().map(|test| (None, term(test))).collect();
        Clause {
            root: rule.root,
            left,
            conditions,
            right: term(&rule.right),
            variables: vec![None; rule.variables.len()],
        }
    }

    /// The left side, and the pattern of each binding.
    pub fn patterns(&self) -> impl Iterator<Item = &Term> {
        [&self.left].into_iter().chain(self.conditions.iter().flat_map(|(pattern, _)| pattern))
    }

    /// The terms that are evaluated.
    pub fn bodies(&self) -> impl Iterator<Item = &Term> {
        self.conditions.iter().map(|(_, term)| term).chain([&self.right])
    }
}

impl Node {
    pub fn sym(&self) -> Option<Sym> {
        if let Form::Apply(sym) = self.form { Some(sym) } else { None }
    }
}

fn term(whole: &Expr) -> Term {
    let (mut nodes, mut waiting) = (Vec::new(), vec![whole]);
    while let Some(expr) = waiting.pop() {
        let (form, args) = match (expr, expr.parts()) {
            (_, Some((head, args))) if !expr.is(Builtin::Wide) => (Form::Apply(head), args),
            (Expr::Var(var), _) => (Form::Var(*var), Vec::new()),
            _ if expr.is(Builtin::Hole) => (Form::Hole, Vec::new()),
            (Expr::Apply(sym, args), _) => (Form::Apply(*sym), args.iter().collect()),
            (Expr::Literal(literal), _) => (Form::Literal(super::sort_of(literal)), Vec::new()),
        };
        nodes.push(Node { form, args: args.len() as u32, span: Span::default() });
        waiting.extend(args);
    }
    nodes.reverse();
    nodes
}
