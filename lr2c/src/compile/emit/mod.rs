//! From the counted intermediate form to Rust.

mod cycles;
mod data;
mod entry;
mod function;
mod hints;
mod names;
mod operation;
mod packed;

use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::FxHashMap;

use super::ir::{FunctionId, Module, Op};
use data::Data;

struct Emitter<'m, 'a> {
    module: &'m Module<'a>,
    data: Data,
    /// Each function's recursive group, by number.
    groups: FxHashMap<FunctionId, usize>,
    /// Whether any function suspends a call.
    suspends: bool,
}

pub fn emit(module: &Module<'_>) -> TokenStream {
    let ids = module.reachable();
    let groups = module.recursive_groups(&ids).into_iter().enumerate();
    let groups: FxHashMap<FunctionId, usize> =
        groups.flat_map(|(number, ids)| ids.into_iter().map(move |id| (id, number))).collect();
    let suspends = ids.iter().any(|&id| module[id].body.any(|expr| matches!(expr.op, Op::Suspend(_))));
    let mut emitter = Emitter { module, data: Data::new(module), groups, suspends };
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
