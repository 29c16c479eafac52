//! What a generated module shows its user: `Engine`, and a function that builds each symbol's terms.
//!
//! A symbol may be called `Some` or `Result`, so every path here is absolute.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::identifier::Scope;
use crate::program::{Builtin, Plan, Program, Role, Sym, Symbol, Syntax};

pub(super) fn items(program: &Program, plan: &Plan) -> TokenStream {
    let mut exported = vec![false; program.signature.symbols.len()];
    program.exports.as_ref().unwrap_or(&program.own).iter().for_each(|sym| exported[sym.index()] = true);
    let declared = || program.signature.syms().skip(Builtin::COUNT as usize);
    let has_method = |sym: &Sym| exported[sym.index()] && program.symbol(*sym).role == Role::Defined;
    // Arguments are made of constructors, so those have functions whether exported or not.
    let has_function = |sym: &Sym| {
        let symbol = program.symbol(*sym);
        exported[sym.index()] || (symbol.role != Role::Defined && !symbol.name.contains("::"))
    };
    let methods = each(program, declared().filter(has_method), &["new", "eval"], method);
    let functions = each(program, declared().filter(has_function), &[], function);
    let instrumented = plan.instrument;
    quote! {
        /// Rewrites terms by these rules. Limits, statistics, cancellation and history control are
        /// methods of the `lr2_runtime::Engine` that it dereferences to.
        #[derive(::core::fmt::Debug)]
        pub struct Engine {
            core: ::lr2_runtime::Engine,
        }

        impl Engine {
            /// An engine with no history, and the default limits.
            pub fn new() -> Self {
                Self { core: ::lr2_runtime::__private::engine(self::compiled::rules::machine(), #instrumented) }
            }

            /// The normal form of a term written as text.
            pub fn eval(&mut self, text: &str) -> ::core::result::Result<::lr2_runtime::Term, ::lr2_runtime::Error> {
                self.core.eval(text)
            }

            #(#methods)*
        }

        impl ::core::default::Default for Engine {
            fn default() -> Self {
                Self::new()
            }
        }

        impl ::core::ops::Deref for Engine {
            type Target = ::lr2_runtime::Engine;
            fn deref(&self) -> &Self::Target {
                &self.core
            }
        }

        impl ::core::ops::DerefMut for Engine {
            fn deref_mut(&mut self) -> &mut Self::Target {
                &mut self.core
            }
        }

        #(#functions)*
    }
}

/// What a symbol's method and its function both need.
struct Parts<'p> {
    ident: Ident,
    name: &'p str,
    syntax: Syntax,
    /// `f(Int, Bool): Int`.
    declaration: String,
    parameters: TokenStream,
    /// The parameters as an array of terms.
    terms: TokenStream,
}

fn each(
    program: &Program,
    syms: impl Iterator<Item = Sym>,
    reserved: &[&str],
    item: fn(Parts<'_>) -> TokenStream,
) -> Vec<TokenStream> {
    let symbols: Vec<&Symbol> = syms.map(|sym| program.symbol(sym)).collect();
    let names: Vec<&str> = symbols.iter().map(|symbol| symbol.name.trim_matches('|')).collect();
    let parts = Scope::assign(reserved, &names).into_iter().zip(symbols).zip(&names).map(|((ident, symbol), name)| {
        let args: Vec<Ident> = (0..symbol.arity()).map(|index| format_ident!("a{index}")).collect();
        Parts {
            ident,
            name,
            syntax: program.signature.syntax,
            declaration: declaration(program, symbol),
            parameters: quote!(#(#args: impl ::core::convert::Into<::lr2_runtime::Term>),*),
            terms: quote!([#(#args.into()),*]),
        }
    });
    parts.map(item).collect()
}

fn declaration(program: &Program, symbol: &Symbol) -> String {
    let sorts: Vec<&str> = symbol.args.iter().map(|sort| &*program.signature.sorts[sort.0 as usize]).collect();
    let args = if sorts.is_empty() { String::new() } else { format!("({})", sorts.join(", ")) };
    format!("{}{args}: {}", symbol.name.escape_debug(), program.signature.sorts[symbol.sort.0 as usize])
}

fn method(Parts { ident, name, declaration, parameters, terms, .. }: Parts<'_>) -> TokenStream {
    let doc = format!(" The normal form of a call of `{declaration}`.");
    quote! {
        #[doc = #doc]
        pub fn #ident(&mut self, #parameters) -> ::core::result::Result<::lr2_runtime::Term, ::lr2_runtime::Error> {
            self.core.call(#name, &#terms)
        }
    }
}

fn function(Parts { ident, name, syntax, declaration, parameters, terms }: Parts<'_>) -> TokenStream {
    let doc = format!(" A term of `{declaration}`, not evaluated.");
    let syntax = format_ident!("{}", format!("{syntax:?}"));
    quote! {
        #[doc = #doc]
        pub fn #ident(#parameters) -> ::lr2_runtime::Term {
            ::lr2_runtime::__private::named(#name, ::lr2_runtime::__private::signature::Syntax::#syntax, #terms)
        }
    }
}
