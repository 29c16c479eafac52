//! Connects each `extern op` to its Rust function.
//!
//! The function is called from an `impl` that stands beside the module and not in it, so that its
//! path means what it does where the user wrote it, even inside a function's body.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};

use crate::program::{self, Extern, Program};

fn caller(number: usize) -> Ident {
    format_ident!("__lr2_host_{number}")
}

/// The functions that compiled rules call.
pub(super) fn adapters(program: &Program) -> TokenStream {
    let adapter = |(number, host): (usize, &Extern)| {
        let (name, caller, sym) = (format_ident!("host_{number}"), caller(number), host.sym.0);
        quote! {
            fn #name(
                m: &::lr2_runtime::__private::Machine,
                args: &[::lr2_runtime::__private::Word],
            ) -> ::core::option::Option<::lr2_runtime::__private::Word> {
                ::lr2_runtime::__private::host::call(m, ::lr2_runtime::__private::signature::Sym(#sym), args, super::Engine::#caller)
            }
        }
    };
    program.externs.iter().enumerate().map(adapter).collect()
}

pub(super) fn calls(program: &Program, module: &Ident, token_at: &dyn Fn(program::Span) -> Span) -> TokenStream {
    let call = |(number, host): (usize, &Extern)| {
        let (caller, place) = (caller(number), token_at(host.span));
        let terms = Ident::new("__lr2_terms", Span::call_site());
        // A function of the wrong type is reported at its path.
        let blamed = Span::call_site().located_at(place);
        let path = respan(&host.path, place);
        let args = (0..program.symbol(host.sym).arity())
            .map(|index| quote_spanned!(blamed=> ::lr2_runtime::__private::host::Parameter::of(&#terms[#index])?));
        let outcome = quote_spanned!(blamed=> ::lr2_runtime::__private::host::Returned::outcome(#path(#(#args),*)));
        quote! {
            impl #module::Engine {
                fn #caller(#terms: &[::lr2_runtime::Term]) -> ::core::option::Option<::lr2_runtime::__private::host::Outcome> {
                    ::core::option::Option::Some(#outcome)
                }
            }
        }
    };
    program.externs.iter().enumerate().map(call).collect()
}

fn respan(path: &str, span: Span) -> TokenStream {
    let tokens: TokenStream = path.parse().expect("the parser accepts only Rust paths");
    let placed = |mut token: TokenTree| {
        token.set_span(span);
        token
    };
    tokens.into_iter().map(placed).collect()
}
