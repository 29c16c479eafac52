//! Arithmetic on shadows.

use proc_macro2::{Literal as Token, TokenStream};
use quote::{format_ident, quote};

use super::function::Writer;
use crate::compile::ir::Atom;
use crate::program::Builtin;

impl Writer<'_, '_, '_> {
    fn shadow(&mut self, atom: Atom) -> TokenStream {
        match atom.constant().and_then(|constant| self.emitter.module.constants.float(constant)) {
            Some(value) if value.is_finite() => {
                let value = Token::f64_suffixed(value);
                quote!(Shadow::exact(#value))
            }
            Some(value) => {
                let bits = value.to_bits();
                quote!(Shadow::exact(f64::from_bits(#bits)))
            }
            None => self.atom(atom),
        }
    }

    pub fn on_shadows(&mut self, operator: Builtin, args: &[Atom]) -> TokenStream {
        let (a, b) = (self.shadow(args[0]), self.shadow(args[args.len() - 1]));
        let name = format_ident!("{}", format!("{operator:?}"));
        match operator {
            Builtin::Add => quote!(#a + #b),
            Builtin::Sub => quote!(#a - #b),
            Builtin::Mul => quote!(#a * #b),
            Builtin::Div => quote!(#a / #b),
            Builtin::ToFloat => quote!(Shadow::of_int(#a)),
            _ if args.len() == 1 => quote!(#a.unary(Builtin::#name)),
            _ => quote!(#a.binary(Builtin::#name, #b)),
        }
    }

    /// The `Option<Word>` of an `Op::IfFloats`.
    pub fn formula(&mut self, last: Option<Builtin>, args: &[Atom]) -> TokenStream {
        let a = self.shadow(args[0]);
        match last {
            None => quote!(#a.word()),
            Some(Builtin::ToInt) => quote!(#a.truncate()),
            Some(relation) => {
                let (name, b) = (format_ident!("{}", format!("{relation:?}")), self.shadow(args[1]));
                quote!(#a.relate(Builtin::#name, #b))
            }
        }
    }
}
