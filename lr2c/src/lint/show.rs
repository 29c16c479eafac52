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
            Expr::Apply(sym, args) => match (Builtin::of(*sym), &args[..], term.parts()) {
                (.., Some((head, parts))) => self.application(head, &parts, is_operand),
                (Some(Builtin::Nil | Builtin::Cons), ..) => {
                    let rest = term.cells().last().filter(|rest| !rest.is(Builtin::Nil));
                    let head = if rest.is_some() { Builtin::Cons } else { Builtin::Nil };
                    self.application(head.sym(), &term.elements().chain(rest).collect::<Vec<_>>(), false);
                }
                (Some(kind @ (Builtin::ToSet | Builtin::ToBag)), [list], _) if is_whole(list) => {
                    let open = if kind == Builtin::ToSet { "{" } else { "bag{" };
                    self.sequence(open, &list.elements().collect::<Vec<_>>(), ", ", "}", false);
                }
                _ => self.application(*sym, &args.iter().collect::<Vec<_>>(), is_operand),
            },
        }
    }

    fn sequence(&mut self, open: &str, terms: &[&Expr], between: &str, close: &str, are_operands: bool) {
        self.out += open;
        for (position, term) in terms.iter().enumerate() {
            self.out += if position > 0 { between } else { "" };
            self.term(term, are_operands);
        }
        self.out += close;
    }

    /// A head and arguments as `Expr::written` takes them.
    fn application(&mut self, head: Sym, args: &[&Expr], is_operand: bool) {
        let name = &self.signature.symbol(head).name;
        let is_assoc = self.signature.symbol(head).theory.is_assoc();
        let is_operator = Builtin::of(head).is_some_and(|builtin| !is_identifier(&builtin.symbol().name));
        match (Builtin::of(head), args) {
            (Some(Builtin::Hole), _) => self.out += "_",
            (Some(Builtin::Nil), _) => self.sequence("[", args, ", ", "]", false),
            (Some(builtin @ (Builtin::Cons | Builtin::Range | Builtin::RangeBy)), [first @ .., last]) => {
                self.sequence("[", first, ", ", if builtin == Builtin::Cons { " | " } else { " .. " }, false);
                self.sequence("", &[last], "", "]", false);
            }
            (Some(Builtin::Wide), _) => self.sequence("(", args, ", ", ")", false),
            (Some(Builtin::Apply), [function, given @ ..]) => {
                self.sequence("(", &[function], "", ")", false);
                self.sequence("(", given, ", ", ")", false);
            }
            (_, []) => self.out += name,
            (_, [only]) if is_operator && only.parts().is_some() => {
                self.sequence(&format!("{name}("), args, "", ")", false)
            }
            (_, [_]) if is_operator => self.sequence(name, args, "", "", true),
            _ if is_operator => {
                let (open, close) = if is_operand { ("(", ")") } else { ("", "") };
                self.sequence(open, args, &format!(" {name} "), close, true);
            }
            (_, [first, rest @ ..]) if self.signature.syntax == Syntax::Ari && rest.len() > 1 && is_assoc => {
                self.sequence(&format!("({name} "), &[first], "", " ", false);
                self.application(head, rest, false);
                self.out += ")";
            }
            _ if self.signature.syntax == Syntax::Ari => self.sequence(&format!("({name} "), args, " ", ")", false),
            _ => self.sequence(&format!("{name}("), args, ", ", ")", false),
        }
    }
}

fn is_whole(list: &Expr) -> bool {
    list.cells().any(|cell| cell.is(Builtin::Nil))
}
