//! What `cargo doc` shows of a symbol: its comment, and the names of its parameters.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::identifier::Scope;
use crate::diagnostic::Sources;
use crate::program::{Expr, Program, Sort, Span, Sym};

/// The `///` comment before a name, or before the `op` or `module` statement that it is the first
/// of, and then an empty line.
pub(super) fn comment(sources: &Sources, name: Option<Span>) -> TokenStream {
    let Some(name) = name else { return TokenStream::new() };
    let mut before = &sources.get(name.source).text[..name.start as usize];
    for keyword in ["r#", "op", "extern", "module"] {
        before = before.trim_end_matches([' ', '\t']);
        before = before.strip_suffix(keyword).unwrap_or(before);
    }
    let lines = before.trim_end().lines().rev().map(str::trim_start).filter(|line| !line.is_empty());
    let is_doc = |line: &&str| (line.starts_with("///") || line.starts_with("//!")) && !line.starts_with("////");
    let mut lines: Vec<&str> = lines.take_while(is_doc).map(|line| &line[3..]).collect();
    lines.reverse();
    lines.extend(lines.first().map(|_| ""));
    quote!(#(#[doc = #lines])*)
}

/// For each argument, the first variable that a rule has there, or else `given`, or else its sort.
pub(super) fn parameters(program: &Program, sym: Sym, given: &[Option<String>]) -> Vec<Ident> {
    let symbol = program.symbol(sym);
    let name = |(index, sort): (usize, &Sort)| {
        let variable =
            program.rules_of(sym).iter().map(|id| program.rule(*id)).find_map(|rule| match rule.patterns.get(index) {
                Some(Expr::Var(var)) => {
                    Some(&rule.variables[var.0 as usize]).filter(|name| name.starts_with(char::is_alphabetic))
                }
                _ => None,
            });
        let sort = if *sort == Sort::ANY { "term" } else { &program.signature.sorts[sort.0 as usize] };
        let given = given.get(index).and_then(Option::as_ref);
        snake_case(given.or(variable).map_or(sort.rsplit(':').next().unwrap_or(sort), String::as_str))
    };
    let names: Vec<String> = symbol.args.iter().enumerate().map(name).collect();
    let mut scope = Scope::default();
    let distinct = |(index, name): (usize, &String)| match names.iter().filter(|other| *other == name).count() {
        1 => scope.add(name),
        _ => scope.add(&format!("{name}{}", names[..=index].iter().filter(|other| *other == name).count())),
    };
    names.iter().enumerate().map(distinct).collect()
}

fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    for (previous, letter) in std::iter::once('_').chain(name.chars()).zip(name.chars()) {
        snake.extend((letter.is_uppercase() && previous.is_lowercase()).then_some('_'));
        snake.extend(letter.to_lowercase());
    }
    snake
}
