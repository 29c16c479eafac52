//! Writes an unevaluated term in the program's own syntax. Every variable is `_`.

use crate::program::{Builtin, Expr, Literal, Signature, Sym, Syntax};
use crate::syntax::lr2::is_identifier;

pub fn show(signature: &Signature, term: &Expr) -> String {
    let mut writer = Writer { signature, out: String::new() };
    writer.term(term, false);
    writer.out
}

struct Writer<'a> {
    signature: &'a Signature,
    out: String,
}

impl Writer<'_> {
    fn term(&mut self, term: &Expr, is_operand: bool) {
        match term {
            Expr::Var(_) => self.out += "_",
            Expr::Literal(Literal::Int(value)) => self.out += &value.to_string(),
            Expr::Literal(Literal::BigInt(digits)) => self.out += digits,
            Expr::Literal(Literal::Float(bits)) => self.out += &format!("{:?}", f64::from_bits(*bits)),
            Expr::Literal(Literal::Char(value)) => self.out += &format!("{value:?}"),
            Expr::Literal(Literal::String(value)) => self.out += &format!("{value:?}"),
            Expr::Apply(sym, _) => self.application(*sym, term, is_operand),
        }
    }

    fn sequence(&mut self, open: &str, terms: &[Expr], between: &str, close: &str, are_operands: bool) {
        self.out += open;
        for (position, term) in terms.iter().enumerate() {
            self.out += if position > 0 { between } else { "" };
            self.term(term, are_operands);
        }
        self.out += close;
    }

    fn application(&mut self, sym: Sym, term: &Expr, is_operand: bool) {
        let args = term.args();
        let name = &self.signature.symbol(sym).name;
        let is_operator = Builtin::of(sym).is_some_and(|builtin| !is_identifier(&builtin.symbol().name));
        match (Builtin::of(sym), args) {
            (Some(Builtin::Nil | Builtin::Cons), _) => self.list("[", term, "]"),
            (Some(Builtin::ToSet), [list]) if cells(list).any(is_nil) => self.list("{", list, "}"),
            (Some(Builtin::ToBag), [list]) if cells(list).any(is_nil) => self.list("bag{", list, "}"),
            (Some(Builtin::Range), _) => self.sequence("[", args, " .. ", "]", false),
            (Some(Builtin::RangeBy), _) => {
                self.sequence("[", &args[..2], ", ", " .. ", false);
                self.sequence("", &args[2..], "", "]", false);
            }
            (_, []) => self.out += name,
            (_, [_]) if is_operator => self.sequence(name, args, "", "", true),
            _ if is_operator => {
                let (open, close) = if is_operand { ("(", ")") } else { ("", "") };
                self.sequence(open, args, &format!(" {name} "), close, true);
            }
            _ if self.signature.syntax == Syntax::Ari => self.sequence(&format!("({name} "), args, " ", ")", false),
            _ => self.sequence(&format!("{name}("), args, ", ", ")", false),
        }
    }

    fn list(&mut self, open: &str, list: &Expr, close: &str) {
        self.out += open;
        let mut between = "";
        for cell in cells(list) {
            match cell {
                Expr::Apply(sym, args) if *sym == Builtin::Cons.sym() => {
                    self.sequence(between, &args[..1], "", "", false)
                }
                _ if is_nil(cell) => {}
                _ => self.sequence(" | ", std::slice::from_ref(cell), "", "", false),
            }
            between = ", ";
        }
        self.out += close;
    }
}

/// A list and each of its tails.
fn cells(list: &Expr) -> impl Iterator<Item = &Expr> {
    std::iter::successors(Some(list), |cell| match cell {
        Expr::Apply(sym, args) if *sym == Builtin::Cons.sym() => args.last(),
        _ => None,
    })
}

fn is_nil(term: &Expr) -> bool {
    matches!(term, Expr::Apply(sym, _) if *sym == Builtin::Nil.sym())
}
