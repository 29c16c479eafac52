//! Rust names. Each ends in a number that makes it unique, whatever the symbols are called.

use proc_macro2::{Ident, Punct, Spacing, TokenStream};
use quote::{format_ident, quote};

use crate::compile::ir::{FunctionId, Label, Module, Var};
use crate::program::{Builtin, Sym};

const MAX_STEM: usize = 48;

fn stem(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut stem = words.collect::<Vec<&str>>().join("_").to_ascii_lowercase();
    stem.truncate(MAX_STEM);
    if !stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
        stem.insert_str(0, "op_");
    }
    stem.trim_end_matches('_').to_owned()
}

pub fn function(module: &Module<'_>, id: FunctionId) -> Ident {
    format_ident!("{}_{}", stem(&module[id].name), id.0)
}

/// The constant for the code that a suspended call of the function holds.
pub fn code(module: &Module<'_>, id: FunctionId) -> Ident {
    format_ident!("{}_CALL", function(module, id).to_string().to_ascii_uppercase())
}

/// An item that serves a function.
pub fn helper(module: &Module<'_>, id: FunctionId, job: &str) -> Ident {
    format_ident!("{}_{job}", function(module, id))
}

/// The constant for a symbol: its `Word` if it has no arguments, and otherwise its `Sym`.
pub fn symbol(module: &Module<'_>, sym: Sym) -> Ident {
    let name = Builtin::of(sym).map_or_else(|| module.program.symbol(sym).name.to_string(), |it| format!("{it:?}"));
    format_ident!("{}_{}", stem(&name).to_ascii_uppercase(), sym.0)
}

pub fn var(var: Var) -> Ident {
    format_ident!("v{}", var.0)
}

pub fn slot(index: usize) -> Ident {
    format_ident!("a{index}")
}

pub fn label(kind: &str, label: Label) -> TokenStream {
    let number = label.0.min(u32::MAX - label.0) * 2 + u32::from(label.0 > u32::MAX / 2);
    let (tick, name) = (Punct::new('\'', Spacing::Joint), format_ident!("{kind}_{number}"));
    quote!(#tick #name)
}
