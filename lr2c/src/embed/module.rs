//! The generated module, and what stands beside it.

use proc_macro2::{Span, TokenStream};
use quote::quote;

use super::interface::{Interface, Items};
use super::tokens::{Mistake, allowed};
use super::types::{Derived, TokenAt, Types};
use super::{conversions, docs, host, identifier};
use crate::analysis::{self, PlanOptions};
use crate::generate::generate;
use crate::load::Loaded;
use crate::program::{Program, Tabling};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Options {
    /// It overrides `#![tabling(..)]` in a file.
    pub tabling: Option<Tabling>,
    pub instrument: bool,
}

pub(super) fn items(
    loaded: &Loaded,
    program: &Program,
    derived: &[Derived],
    options: Options,
    token_at: TokenAt<'_>,
) -> TokenStream {
    let module = identifier::Scope::default().add(&program.name);
    let engine = quote!(#module::Engine);
    let types = match Types::new(loaded, program, derived, &engine, token_at) {
        Ok(types) => types,
        Err(mistake) => return mistake.into(),
    };
    let wanted = PlanOptions {
        tabling: options.tabling.or(loaded.tabling).unwrap_or_default(),
        instrument: options.instrument,
        keep: types.symbols(),
        // The file's own queries must not make other symbols go.
        keep_all: program.exports.is_none(),
        ..PlanOptions::default()
    };
    let plan = analysis::plan(program, &wanted);
    let rules = match generate(program, &plan) {
        Ok(rules) => rules,
        Err(message) => return Mistake::new(Span::call_site(), message).into(),
    };
    let Items { inside, methods, beside } =
        Interface { loaded, program, plan: &plan, types: &types, module: &module }.items();
    let (adapters, calls) = (host::adapters(program), host::calls(program, &types, token_at));
    let conversions = conversions::items(program, &types, &engine);
    let (comment, doc) =
        (docs::comment(&loaded.sources, loaded.name), format!(" The rules of `{}`, compiled.", program.name));
    let allowed = allowed();
    quote! {
        #comment
        #[doc = #doc]
        #allowed
        pub mod #module {
            #inside
            mod compiled {
                use ::lr2_runtime::__private::Word;
                ::lr2_runtime::__private::trust!(unsafe);
                #adapters
                pub(super) mod rules { #rules }
            }
        }

        #allowed
        impl #engine { #methods #calls }
        #allowed
        #beside
        #conversions
    }
}
