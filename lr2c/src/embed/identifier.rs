//! Rust names for symbols and modules.

use proc_macro2::{Ident, Span};
use rustc_hash::FxHashSet;

use crate::syntax::lr2::{is_identifier, needs_raw};

/// The keywords that have no raw form.
const UNUSABLE: [&str; 5] = ["_", "crate", "self", "Self", "super"];

/// Identifiers that differ from each other.
#[derive(Default)]
pub(super) struct Scope {
    taken: FxHashSet<String>,
}

impl Scope {
    /// Identifiers for symbols' names. One that can stay as it is gets in before those that change.
    pub fn assign(reserved: &[&str], names: &[&str]) -> Vec<Ident> {
        let mut scope: Scope = Scope { taken: reserved.iter().map(|name| name.to_string()).collect() };
        let kept: Vec<Option<Ident>> = names.iter().map(|name| scope.claim(name)).collect();
        kept.into_iter().zip(names).map(|(kept, name)| kept.unwrap_or_else(|| scope.add(name))).collect()
    }

    /// The name with `_` for each character that Rust does not allow, and at the end until it is free.
    pub fn add(&mut self, name: &str) -> Ident {
        let allowed = |letter: char| if is_identifier(&format!("a{letter}")) { letter } else { '_' };
        let mut name: String = name.chars().map(allowed).collect();
        if !is_identifier(&format!("{name}_")) {
            name.insert(0, '_');
        }
        loop {
            match self.claim(&name) {
                Some(ident) => return ident,
                None => name.push('_'),
            }
        }
    }

    fn claim(&mut self, name: &str) -> Option<Ident> {
        if !is_identifier(name) || UNUSABLE.contains(&name) || !self.taken.insert(name.to_owned()) {
            return None;
        }
        Some(if needs_raw(name) {
            Ident::new_raw(name, Span::call_site())
        } else {
            Ident::new(name, Span::call_site())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_gets_an_identifier_of_its_own() {
        let names = ["eval", "eval_", "match", "self", "f'", "f\"", "f_", "0", "+", "a::b", "größe", "gen", "true"];
        let idents: Vec<String> = Scope::assign(&["eval"], &names).iter().map(Ident::to_string).collect();
        assert_eq!(idents.join(" "), "eval__ eval_ r#match self_ f__ f___ f_ _0 __ a__b größe r#gen r#true");
    }
}
