//! Rust names. An item's has a number that makes it unique, whatever the symbols are called.

use proc_macro2::{Ident, Punct, Spacing, TokenStream};
use quote::{format_ident, quote};

use crate::compile::ir::{FunctionId, Label, Module};
use crate::program::{Builtin, Sym};

const MAX_STEM: usize = 48;

/// Rust's keywords, and then what function bodies name besides their variables.
const RESERVED: &str = "abstract as async await become box break const continue crate do dyn else enum extern false final \
    fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static struct super trait \
    true try type typeof unsafe unsized use virtual where while yield \
    assume_int first_link hole m member rarely relay tabled";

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

/// A symbol's name, in letters if it is an operator.
pub fn spelling(module: &Module<'_>, sym: Sym) -> String {
    Builtin::of(sym).map_or_else(|| module.program.symbol(sym).name.to_string(), |it| format!("{it:?}"))
}

/// The constant for the `Word` of a symbol that has no arguments.
pub fn constant(module: &Module<'_>, sym: Sym) -> Ident {
    format_ident!("{}_{}", stem(&spelling(module, sym)).to_ascii_uppercase(), sym.0)
}

/// The constant for a `Sym`.
pub fn symbol(module: &Module<'_>, sym: Sym) -> Ident {
    let suffix = if module.program.symbol(sym).arity() == 0 { "_SYM" } else { "" };
    format_ident!("{}{suffix}", constant(module, sym))
}

/// The start of a local variable's name. No digit follows an underscore, so it hides no function.
pub fn local_stem(name: &str) -> String {
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return "term".to_owned();
    }
    let mut local = String::new();
    for letter in stem(name).chars() {
        if letter.is_ascii_digit() && local.ends_with('_') {
            local.pop();
        }
        local.push(letter);
    }
    local
}

/// One of the names that a local variable with this stem may have. They count from 1.
pub fn local(stem: &str, number: usize) -> String {
    let is_slot = stem.strip_prefix("slot").is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()));
    match number {
        _ if is_slot => format!("{stem}_{}", "_".repeat(number - 1)),
        1 if RESERVED.split(' ').any(|word| word == stem) => format!("{stem}_"),
        1 => stem.to_owned(),
        _ if stem.ends_with(|c: char| c.is_ascii_digit()) => format!("{stem}_v{number}"),
        _ => format!("{stem}{number}"),
    }
}

pub fn slot(index: usize) -> Ident {
    format_ident!("slot{index}")
}

pub fn label(kind: &str, label: Label) -> TokenStream {
    let number = label.0.min(u32::MAX - label.0) * 2 + u32::from(label.0 > u32::MAX / 2);
    let (tick, name) = (Punct::new('\'', Spacing::Joint), format_ident!("{kind}_{number}"));
    quote!(#tick #name)
}
