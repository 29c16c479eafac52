//! The steps of a formula as arithmetic on `f64`.

use proc_macro2::{Literal as Token, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashMap;

use super::function::Writer;
use crate::compile::ir::{Atom, Block, Expr, Op, Stmt, Var};
use crate::program::Builtin;

impl Writer<'_, '_, '_> {
    /// An expression of type `Option<Word>`, which is `None` unless the inputs and the result are immediate.
    pub fn formula(&mut self, steps: &Block) -> TokenStream {
        let is_step = |expr: &Expr| matches!(expr.op, Op::Operate(_) | Op::OperateAhead(..));
        let mut all: Vec<(Option<Var>, &Expr)> = Vec::new();
        for stmt in &steps.stmts {
            if let Stmt::Let(var, _, value) = stmt {
                all.push((Some(*var), &value.end));
            }
        }
        all.extend(is_step(&steps.end).then_some((None, &steps.end)));
        let (mut named, mut code) = (FxHashMap::default(), TokenStream::new());
        for (place, &(var, step)) in all.iter().enumerate() {
            let (Op::Operate(operator) | Op::OperateAhead(_, operator)) = step.op else { continue };
            let value = self.float_step(operator, &step.args, &named);
            let name = format_ident!("_f{place}");
            code.extend(match operator {
                _ if place + 1 < all.len() => quote!(let #name = #value;),
                Builtin::Lt | Builtin::Le | Builtin::Gt | Builtin::Ge => quote!(Some(Word::bool(#value))),
                Builtin::ToInt => value,
                _ => quote!(Word::try_float(#value)),
            });
            named.extend(var.map(|var| (var, quote!(#name))));
        }
        quote!(formula(#[inline(always)] || { #code }))
    }

    fn float_step(&mut self, operator: Builtin, args: &[Atom], named: &FxHashMap<Var, TokenStream>) -> TokenStream {
        if operator == Builtin::ToFloat {
            let integer = self.atom(args[0]);
            return quote!(#integer.as_int()? as f64);
        }
        let mut operand = |arg: Atom| match arg.constant().and_then(|it| self.emitter.module.constants.float(it)) {
            Some(value) if value.is_finite() => quote::ToTokens::into_token_stream(Token::f64_suffixed(value)),
            _ => arg.var().and_then(|var| named.get(&var).cloned()).unwrap_or_else(|| {
                let word = self.atom(arg);
                quote!(#word.as_float()?)
            }),
        };
        let (a, b) = (operand(args[0]), operand(args[args.len() - 1]));
        let name = format_ident!("{}", format!("{operator:?}"));
        match operator {
            Builtin::Add => quote!(#a + #b),
            Builtin::Sub => quote!(#a - #b),
            Builtin::Mul => quote!(#a * #b),
            Builtin::Div => quote!(#a / #b),
            Builtin::Lt => quote!(#a < #b),
            Builtin::Le => quote!(#a <= #b),
            Builtin::Gt => quote!(#a > #b),
            Builtin::Ge => quote!(#a >= #b),
            Builtin::ToInt => quote!(builtins::truncate(#a)),
            _ if args.len() == 1 => quote!(builtins::on_float(Builtin::#name, #a)?),
            _ => quote!(builtins::on_floats(Builtin::#name, #a, #b)?),
        }
    }
}
