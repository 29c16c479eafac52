//! An unevaluated term as the printer sees it.

use std::fmt::{self, Write};

use lr2_runtime::text::{Head, Tree, write_tree};

use crate::program::{Builtin, Expr, Literal, Program};

/// In the program's own syntax. `names` are those of the variables. One that has none is `_`, and so is
/// what a binding gives.
pub fn show(program: &Program, term: &Expr, names: &[String]) -> String {
    let mut text = String::new();
    write_tree(Shown { program, names, term }, &mut text).expect("a string takes any text");
    text
}

#[derive(Clone, Copy)]
struct Shown<'a> {
    program: &'a Program,
    names: &'a [String],
    term: &'a Expr,
}

impl<'a> Shown<'a> {
    fn written(self) -> (Head<'a>, Vec<&'a Expr>) {
        let (term, signature) = (self.term, &self.program.signature);
        let leaf = match term {
            Expr::Var(var) => Head::Variable(self.names.get(var.0 as usize).map_or("_", |name| name)),
            Expr::Literal(Literal::Int(value)) => Head::Integer { is_negative: *value < 0 },
            Expr::Literal(Literal::BigInt(digits)) => Head::Integer { is_negative: digits.starts_with('-') },
            Expr::Literal(Literal::Float(bits)) => Head::Float(f64::from_bits(*bits)),
            Expr::Literal(Literal::Char(letter)) => Head::Char(*letter),
            Expr::Literal(Literal::String(text)) => Head::String(text),
            Expr::Apply(sym, _) if self.program.hidden(*sym).is_some() => Head::Variable("_"),
            Expr::Apply(sym, args) => {
                let is_pair = |it: &Expr| it.is(Builtin::Tuple2);
                return match (Builtin::of(*sym), &args[..]) {
                    (Some(Builtin::Cons), _) if is_whole(term) => (Head::List, term.elements().collect()),
                    (Some(Builtin::Cons), _) => (Head::OpenList, term.elements().chain(term.cells().last()).collect()),
                    (Some(Builtin::ToSet), [list]) if is_whole(list) => (Head::Set, list.elements().collect()),
                    (Some(Builtin::ToBag), [list]) if is_whole(list) => (Head::Bag, list.elements().collect()),
                    (Some(Builtin::ToMap), [list]) if is_whole(list) && list.elements().all(is_pair) => {
                        (Head::Map, list.elements().flat_map(Expr::args).collect())
                    }
                    _ => {
                        let (head, parts) = term.parts().unwrap_or_else(|| (*sym, args.iter().collect()));
                        (Head::of(signature, head), parts)
                    }
                };
            }
        };
        (leaf, Vec::new())
    }
}

impl<'a> Tree<'a> for Shown<'a> {
    fn head(self) -> Head<'a> {
        self.written().0
    }

    fn parts(self, parts: &mut Vec<Shown<'a>>) {
        parts.extend(self.written().1.into_iter().map(|term| Shown { term, ..self }));
    }

    fn write_atom(self, out: &mut dyn Write) -> fmt::Result {
        match self.term {
            Expr::Literal(Literal::Int(value)) => write!(out, "{value}"),
            Expr::Literal(Literal::BigInt(digits)) => out.write_str(digits),
            _ => Ok(()),
        }
    }
}

pub fn is_whole(list: &Expr) -> bool {
    list.cells().any(|cell| cell.is(Builtin::Nil))
}
