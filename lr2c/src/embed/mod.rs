//! Rules as a Rust module, for the macros and for build scripts.

mod builder;
mod host;
mod identifier;
mod interface;
mod macros;

pub use builder::{BuildError, Builder, Generated};
pub use macros::{expand_file, expand_rules};

use proc_macro2::{Span, TokenStream};
use quote::quote;

use crate::analysis::{self, PlanOptions};
use crate::generate::generate;
use crate::program::{self, Program, Tabling};

#[derive(Clone, Copy, Debug, Default)]
struct Options {
    /// It overrides `#![tabling(..)]` in a file.
    tabling: Option<Tabling>,
    instrument: bool,
}

/// The module, and beside it the calls of its host functions. `token_at` gives the Rust token at
/// a place in the rules.
fn items(program: &Program, options: Options, token_at: &dyn Fn(program::Span) -> Span) -> TokenStream {
    let wanted = PlanOptions {
        tabling: options.tabling.unwrap_or_default(),
        instrument: options.instrument,
        // The file's own queries must not make other symbols go.
        keep_all: program.exports.is_none(),
        ..PlanOptions::default()
    };
    let plan = analysis::plan(program, &wanted);
    let name = identifier::Scope::default().add(&program.name);
    let doc = format!("The rules of `{}`, compiled.", program.name);
    let rules = match generate(program, &plan) {
        Ok(rules) => rules,
        Err(message) => return quote!(::core::compile_error!(#message);),
    };
    let interface = interface::items(program, &plan);
    let (adapters, calls) = (host::adapters(program), host::calls(program, &name, token_at));
    quote! {
        #[doc = #doc]
        #[allow(dead_code, non_snake_case, unreachable_pub, clippy::all, clippy::pedantic, clippy::nursery)]
        pub mod #name {
            #interface
            mod compiled {
                #adapters
                pub(super) mod rules { #rules }
            }
        }
        #calls
    }
}
