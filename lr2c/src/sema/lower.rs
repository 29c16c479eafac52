//! Builds a rule's `Expr`s, in which all notation has become applications of built-ins.

use dashu_int::IBig;

use super::bindings::{self, Clause, Condition, NAMED, is_collection};
use super::hidden::Helpers;
use super::resolve::{Meaning, ResolvedCondition, ResolvedRule, ResolvedTerm};
use crate::diagnostic::{Diagnostic, Diagnostics, Sources};
use crate::program::{Builtin, Expr, Literal, Rule, Signature, Sort, Span, Sym, Syntax, Var};
use crate::syntax::ast::{Head, Node};
use crate::syntax::limits::RULE_DEPTH;
use crate::syntax::lr2::integer;

/// `None` if the rule has a mistake.
pub fn rule(
    rule: &ResolvedRule<'_>,
    helpers: &mut Helpers<'_>,
    sources: &Sources,
    diagnostics: &mut Diagnostics,
) -> Option<Rule> {
    let mut builder = Builder { signature: helpers.signature, diagnostics };
    let left = builder.term(&rule.left, true);
    let right = builder.term(&rule.right, false);
    let conditions: Vec<_> = rule.conditions.iter().map(|condition| builder.condition(condition)).collect();
    let Expr::Apply(_, patterns) = left? else { return None };
    let left_span = rule.left.nodes().next_back()?.0.span;
    let conditions = conditions.into_iter().collect::<Option<_>>()?;
    // In the other formats, a variable's sort is only checked.
    let sorts = rule.variables.iter().map(|&(_, sort)| Some(sort).filter(|_| helpers.signature.syntax == Syntax::Lr2));
    let conditions = with_sort_tests(sorts.collect(), &patterns, left_span, conditions);
    let clause = Clause {
        root: rule.root?,
        patterns,
        conditions,
        right: right?,
        variables: rule.variables.iter().map(|(name, _)| name.to_string()).collect(),
        left_span,
        place: sources.place(rule.written.span),
    };
    let span = rule.written.span;
    let Some(core) = bindings::lower(clause, helpers) else {
        let error = Diagnostic::error(span, "this rule is too large once its bindings are put in their places");
        diagnostics.push(error.with_help("split it over several symbols"));
        return None;
    };
    let (left_span, pattern_spans) = spans(&rule.written.left);
    Some(Rule { span, left_span, pattern_spans, place: sources.place(span), text: rule.written.text.clone(), ..core })
}

/// The span of a term, and those of its arguments.
fn spans(term: &[Node]) -> (Span, Vec<Span>) {
    let Some((root, inner)) = term.split_last() else { return Default::default() };
    let mut args = Vec::new();
    for node in inner {
        args.truncate(args.len() - node.args as usize);
        args.push(node.span);
    }
    (root.span, args)
}

/// Has each sorted variable tested straight after the pattern that binds it.
fn with_sort_tests(mut sorts: Vec<Option<Sort>>, left: &[Expr], span: Span, written: Vec<Condition>) -> Vec<Condition> {
    let mut tests = |patterns: &[Expr], span: Span| -> Vec<Condition> {
        let sorted = |var: Var| Some((var, sorts[var.0 as usize].take().filter(|&sort| sort != Sort::ANY)?));
        let sorted = patterns.iter().flat_map(Expr::variables).filter_map(sorted);
        sorted.map(|(var, sort)| Condition { pattern: None, term: Expr::has_sort(var, sort), span }).collect()
    };
    let mut conditions = tests(left, span);
    for condition in written {
        let after = tests(condition.pattern.as_slice(), condition.span);
        conditions.extend([condition].into_iter().chain(after));
    }
    conditions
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
    fn condition(&mut self, condition: &ResolvedCondition<'_>) -> Option<Condition> {
        let pattern = condition.pattern.as_ref().map(|pattern| self.term(pattern, true));
        let term = self.term(&condition.term, false)?;
        Some(Condition { pattern: pattern.map_or(Some(None), |it| it.map(Some))?, term, span: condition.span })
    }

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
                let message = "a set, a multiset, a map or a progression in a pattern cannot hold variables";
                let help = "match a variable here, and test it after `when`, as in `when member(x, s)`";
                self.diagnostics.push(Diagnostic::error(node.span, message).with_help(help));
                return None;
            }
            stack.push(built);
        }
        stack.pop().map(|built| built.expr)
    }

    fn node(&self, node: &Node, meaning: Meaning, mut args: Vec<Built>) -> Option<Built> {
        let leaf = |expr: Expr| Built { is_ground: !matches!(expr, Expr::Var(_)), expr, depth: 0 };
        let collect =
            |conversion: Builtin, args| self.apply(conversion.sym(), vec![self.written(Builtin::Nil.sym(), args)]);
        let head = match (meaning, &node.head) {
            (Meaning::Wrong, _) => return None,
            (Meaning::Hole, _) => return Some(leaf(Expr::builtin(Builtin::Hole, Vec::new()))),
            (Meaning::Variable(var), _) if args.is_empty() => return Some(leaf(Expr::Var(var))),
            (Meaning::Variable(var), _) => {
                args.insert(0, leaf(Expr::Var(var)));
                Builtin::Apply.sym()
            }
            (Meaning::Symbol(sym), _) => sym,
            (_, Head::Literal(literal)) => return Some(leaf(Expr::Literal((**literal).clone()))),
            (_, Head::Set) => return Some(collect(Builtin::ToSet, args)),
            (_, Head::Bag) => return Some(collect(Builtin::ToBag, args)),
            (_, Head::Map) => return Some(collect(Builtin::ToMap, args)),
            (_, Head::Named) => return Some(join(args, false, |parts| Expr::Apply(NAMED, parts))),
            (_, Head::Tuple | Head::Entry) => Builtin::Wide.sym(),
            (_, Head::Call) => Builtin::Apply.sym(),
            (_, Head::OpenList) => Builtin::Cons.sym(),
            _ => Builtin::Nil.sym(),
        };
        Some(self.written(head, args))
    }

    fn written(&self, head: Sym, args: Vec<Built>) -> Built {
        match Builtin::of(head) {
            _ if args.iter().any(|arg| arg.expr.is(Builtin::Hole)) => join(args, true, |it| Expr::function(head, it)),
            Some(Builtin::Nil | Builtin::Cons | Builtin::Wide | Builtin::Apply) => {
                join(args, true, |it| Expr::written(head, it))
            }
            _ => self.apply(head, args),
        }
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

/// `make` puts the parts side by side, or if `in_list`, each a level below the one before.
fn join(parts: Vec<Built>, in_list: bool, make: impl FnOnce(Vec<Expr>) -> Expr) -> Built {
    let depth = parts.iter().enumerate().map(|(at, part)| part.depth + 1 + if in_list { at } else { 0 }).max();
    let is_ground = parts.iter().all(|part| part.is_ground);
    Built { expr: make(parts.into_iter().map(|part| part.expr).collect()), depth: depth.unwrap_or(0), is_ground }
}

/// So that `-(1)` in a left side matches the number.
pub fn negate(literal: &Literal) -> Option<Literal> {
    match literal {
        Literal::Int(value) => Some(integer(-IBig::from(*value))),
        Literal::BigInt(digits) => digits.parse::<IBig>().ok().map(|value| integer(-value)),
        Literal::Float(bits) => Some(Literal::Float((-f64::from_bits(*bits)).to_bits())),
        Literal::Char(_) | Literal::String(_) => None,
    }
}
