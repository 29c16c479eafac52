//! From the counted intermediate form to Rust.

mod cycles;
mod data;
mod entry;
mod flow;
mod formula;
mod fuel;
mod function;
mod names;
mod operation;
mod packed;
mod reports;
mod variables;

use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::{FunctionId, Module};
use crate::program::Sym;
use data::Data;
use variables::Usage;

struct Emitter<'m, 'a> {
    module: &'m Module<'a>,
    data: Data,
    usage: Usage<'a>,
    /// Each function's recursive group, by number.
    groups: FxHashMap<FunctionId, usize>,
    /// See `reports::owners`.
    owners: FxHashMap<FunctionId, Sym>,
    /// The functions that spend fuel.
    ticking: FxHashSet<FunctionId>,
}

pub fn emit(module: &Module<'_>) -> TokenStream {
    let ids = module.reachable();
    let groups = module.recursive_groups(&ids).into_iter().enumerate();
    let groups: FxHashMap<FunctionId, usize> =
        groups.flat_map(|(number, ids)| ids.into_iter().map(move |id| (id, number))).collect();
    let mut emitter = Emitter {
        module,
        data: Data::new(module),
        usage: Usage::new(module),
        groups,
        owners: reports::owners(module, &ids),
        ticking: fuel::ticking(module, &ids),
    };
    let functions = function::all(&mut emitter, &ids);
    let machine = entry::machine(&mut emitter);
    let items = emitter.data.items(module);
    quote! {
        pub use rules::machine;

        #[allow(unused, unreachable_code, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        mod rules {
            use ::lr2_runtime::__private::compiled::*;
            ::lr2_runtime::__private::trust!(unsafe);

            #functions
            #machine
            #items
        }
    }
}
