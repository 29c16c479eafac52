//! Builds a rule's `Expr`s, in which all notation has become applications of built-ins.

use dashu_int::IBig;

use super::resolve::{Meaning, ResolvedRule, ResolvedTerm};
use crate::diagnostic::{Diagnostic, Diagnostics, Sources};
use crate::program::{Builtin, Expr, Literal, Rule, Signature, Sym, Var};
use crate::syntax::ast::{Head, Node};
use crate::syntax::limits::RULE_DEPTH;
use crate::syntax::lr2::integer;

/// `None` if the rule has a mistake.
pub fn rule(
    rule: &ResolvedRule<'_>,
    signature: &Signature,
    sources: &Sources,
    diagnostics: &mut Diagnostics,
) -> Option<Rule> {
    let mut builder = Builder { signature, diagnostics };
    let left = builder.term(&rule.left, true);
    let right = builder.term(&rule.right, false);
    let written: Vec<Option<Expr>> = rule.conditions.iter().map(|condition| builder.term(condition, false)).collect();
    let Expr::Apply(_, mut patterns) = left? else { return None };
    let mut variables: Vec<String> = rule.variables.iter().map(|(name, _)| name.to_string()).collect();
    let tests = collections_to_tests(&mut patterns, &mut variables);
    let span = rule.written.span;
    Some(Rule {
        root: rule.root?,
        patterns,
        conditions: tests.into_iter().map(Some).chain(written).collect::<Option<_>>()?,
        right: right?,
        variables,
        span,
        place: sources.place(span),
        text: rule.written.text.clone(),
    })
}

/// Replaces each ground set, multiset and progression by a new variable, and returns the
/// conditions that compare the two. Such values have no constructors to match on.
fn collections_to_tests(patterns: &mut [Expr], variables: &mut Vec<String>) -> Vec<Expr> {
    let mut tests: Vec<Expr> = Vec::new();
    let mut waiting: Vec<&mut Expr> = patterns.iter_mut().rev().collect();
    while let Some(pattern) = waiting.pop() {
        if is_collection(pattern) && pattern.variables().next().is_none() {
            let var = Expr::Var(Var(variables.len() as u32));
            variables.push("_".to_string());
            tests.push(Expr::Apply(Builtin::Eq.sym(), vec![var.clone(), std::mem::replace(pattern, var)]));
        } else if let Expr::Apply(_, args) = pattern {
            waiting.extend(args.iter_mut().rev());
        }
    }
    tests
}

fn is_collection(expr: &Expr) -> bool {
    use Builtin::{Range, RangeBy, ToBag, ToSet};
    matches!(expr, Expr::Apply(sym, _) if matches!(Builtin::of(*sym), Some(ToSet | ToBag | Range | RangeBy)))
}

struct Built {
    expr: Expr,
    depth: usize,
    is_ground: bool,
}

struct Builder<'a> {
    signature: &'a Signature,
    diagnostics: &'a mut Diagnostics,
}

impl Builder<'_> {
    fn term(&mut self, term: &ResolvedTerm<'_>, is_pattern: bool) -> Option<Expr> {
        let mut stack: Vec<Built> = Vec::new();
        for (node, meaning) in term.nodes() {
            let args = stack.split_off(stack.len() - node.args as usize);
            // Checked before building, since dropping a long list recurses.
            let built = match args.len() <= RULE_DEPTH {
                true => Some(self.node(node, meaning, args)?),
                false => None,
            };
            let Some(built) = built.filter(|built| built.depth.max(built.expr.args().len()) <= RULE_DEPTH) else {
                let message = format!("this term is nested deeper than the limit of {RULE_DEPTH} for a rule");
                let help = "each element of a list counts as a level; split the term over several rules, \
                                  or pass it in a query, where there is no limit";
                self.diagnostics.push(Diagnostic::error(node.span, message).with_help(help));
                return None;
            };
            if is_pattern && !built.is_ground && is_collection(&built.expr) && !matches!(node.head, Head::Name(_)) {
                let message = "a set, a multiset or a progression in a left side cannot hold variables";
                let help = "match a variable here, and test it after `when`, as in `when member(x, s)`";
                self.diagnostics.push(Diagnostic::error(node.span, message).with_help(help));
                return None;
            }
            stack.push(built);
        }
        stack.pop().map(|built| built.expr)
    }

    fn node(&self, node: &Node, meaning: Meaning, mut args: Vec<Built>) -> Option<Built> {
        let nil = || self.apply(Builtin::Nil.sym(), Vec::new());
        Some(match (meaning, &node.head) {
            (Meaning::Wrong, _) => return None,
            (Meaning::Variable(var), _) => Built { expr: Expr::Var(var), depth: 0, is_ground: false },
            (Meaning::Symbol(sym), _) => self.apply(sym, args),
            (_, Head::Literal(literal)) => {
                Built { expr: Expr::Literal((**literal).clone()), depth: 0, is_ground: true }
            }
            (_, Head::Set) => self.apply(Builtin::ToSet.sym(), vec![self.list(args, nil())]),
            (_, Head::Bag) => self.apply(Builtin::ToBag.sym(), vec![self.list(args, nil())]),
            (_, Head::OpenList) => {
                let rest = args.pop()?;
                self.list(args, rest)
            }
            _ => self.list(args, nil()),
        })
    }

    fn list(&self, elements: Vec<Built>, rest: Built) -> Built {
        elements.into_iter().rfold(rest, |rest, element| self.apply(Builtin::Cons.sym(), vec![element, rest]))
    }

    fn apply(&self, sym: Sym, args: Vec<Built>) -> Built {
        if let [Built { expr: Expr::Literal(literal), .. }] = &args[..]
            && sym == Builtin::Neg.sym()
            && let Some(negated) = negate(literal)
        {
            return Built { expr: Expr::Literal(negated), depth: 0, is_ground: true };
        }
        let flattens = self.signature.symbol(sym).theory.is_assoc();
        let is_ground = args.iter().all(|arg| arg.is_ground);
        let (mut exprs, mut depth): (Vec<Expr>, usize) = (Vec::with_capacity(args.len()), 0);
        for arg in args {
            match arg.expr {
                Expr::Apply(inner, mut inside) if flattens && inner == sym => {
                    depth = depth.max(arg.depth);
                    // A chain that leans left is extended in place.
                    if exprs.is_empty() { exprs = inside } else { exprs.append(&mut inside) }
                }
                expr => {
                    depth = depth.max(arg.depth + 1);
                    exprs.push(expr);
                }
            }
        }
        Built { expr: Expr::Apply(sym, exprs), depth, is_ground }
    }
}

/// So that `-(1)` in a left side matches the number.
fn negate(literal: &Literal) -> Option<Literal> {
    match literal {
        Literal::Int(value) => Some(integer(-IBig::from(*value))),
        Literal::BigInt(digits) => digits.parse::<IBig>().ok().map(|value| integer(-value)),
        Literal::Float(bits) => Some(Literal::Float((-f64::from_bits(*bits)).to_bits())),
        Literal::Char(_) | Literal::String(_) => None,
    }
}
