//! Code that builds the instance of a template.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::code::{Code, Emitter, Scope};
use super::names;
use crate::program::Builtin;
use crate::tabled::template::Template;

impl Emitter<'_> {
    /// An expression of type `Term`.
    pub fn build(&mut self, template: &Template) -> Code {
        let mut code: Code = Code::default();
        let args: Vec<TokenStream> = template.args().iter().map(|arg| code.absorb(self.build(arg))).collect();
        let tokens: TokenStream = self.apply(template, &args, &mut code);
        self.bound(code.is(tokens), Scope::Build)
    }

    fn apply(&mut self, template: &Template, args: &[TokenStream], code: &mut Code) -> TokenStream {
        match *template {
            Template::Slot(slot) => {
                let slot: Ident = code.read(slot);
                quote!(#slot)
            }
            Template::Atom(atom) => self.names.atom(atom),
            Template::Ground(place) => {
                let place: Literal = names::number(place);
                quote!(t.ground(#place))
            }
            Template::Call(sym, _) => {
                let sym: Ident = self.names.sym(sym);
                quote!(t.call(#sym, &mut [#(#args),*]))
            }
            Template::Construct(sym, _) => {
                let sym: Ident = self.names.sym(sym);
                quote!(t.construct(#sym, &mut [#(#args),*]))
            }
            Template::Operation(builtin, _, shared) => operation(builtin, args, shared),
        }
    }
}

fn operation(builtin: Builtin, args: &[TokenStream], shared: bool) -> TokenStream {
    let name: TokenStream = names::builtin(builtin);
    let branch = |arg: &TokenStream, truth: bool| quote!(if t.may_be(test, #truth) { #arg } else { Term::NONE });
    match (builtin, args) {
        (_, [test, then, otherwise]) => {
            let (then, otherwise): (TokenStream, TokenStream) = (branch(then, true), branch(otherwise, false));
            quote!({ let test: Term = #test; t.choose(test, #then, #otherwise, #shared) })
        }
        (Builtin::And | Builtin::Or, [test, right]) => {
            let right: TokenStream = branch(right, builtin == Builtin::And);
            quote!({ let test: Term = #test; t.connect(#name, test, #right, #shared) })
        }
        (_, [left, right]) => quote!(t.binary(#name, #left, #right, #shared)),
        _ => quote!(t.unary(#name, #(#args),*, #shared)),
    }
}
