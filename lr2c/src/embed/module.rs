//! The generated module, and what stands beside it.

use proc_macro2::{Span, TokenStream};
use quote::quote;

use super::interface::{Interface, Items};
use super::places::Places;
use super::tokens::allowed;
use super::types::{Derived, Types};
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

/// `clashes` are errors in the rules, if the forms of the fields were guessed rightly.
pub(super) fn items(
    loaded: &Loaded,
    program: &Program,
    derived: &[Derived],
    options: Options,
    places: Places<'_>,
    clashes: &[(Span, String)],
) -> syn::Result<TokenStream> {
    let module = identifier::Scope::default().add(&program.name);
    let engine = quote!(#module::Engine);
    let types = Types::new(loaded, program, derived, &module, places)?;
    let wanted = PlanOptions {
        tabling: options.tabling.or(loaded.tabling).unwrap_or_default(),
        instrument: options.instrument,
        keep: types.symbols(),
        // The file's own queries must not make other symbols go.
        keep_all: program.exports.is_none(),
        ..PlanOptions::default()
    };
    let plan = analysis::plan(program, &wanted);
    let rules = generate(program, &plan).map_err(|message| syn::Error::new(Span::call_site(), message))?;
    let Items { inside, methods, beside } =
        Interface { loaded, program, plan: &plan, types: &types, module: &module }.items();
    let (adapters, calls) = (host::adapters(program), host::calls(program, &types, places));
    let conversions = conversions::items(program, &types, &engine, clashes);
    let (comment, doc) =
        (docs::comment(&loaded.sources, loaded.name), format!(" The rules of `{}`, compiled.", program.name));
    let allowed = allowed();
    Ok(quote! {
        #comment
        #[doc = #doc]
        #allowed
        pub mod #module {
            #inside
            mod compiled {
                #adapters
                pub(super) mod rules { #rules }
            }
        }

        #allowed
        impl #engine { #methods #calls }
        #beside
        #conversions
    })
}
