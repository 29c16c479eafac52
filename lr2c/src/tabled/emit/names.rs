//! What generated items are called. A symbol's number keeps any two names apart.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::program::{Builtin, Program, Sym};
use crate::statics::number;
use crate::tabled::template::{Atom, Head, Slot};

const LONGEST_NAME: usize = 40;

pub struct Names<'a> {
    program: &'a Program,
    /// The constants that the code has used so far.
    constants: BTreeMap<String, TokenStream>,
}

pub fn slot(Slot(slot): Slot) -> Ident {
    format_ident!("x{slot}")
}

pub fn builtin(builtin: Builtin) -> TokenStream {
    let variant = format_ident!("{}", format!("{builtin:?}"));
    quote!(Builtin::#variant)
}

/// A line of documentation that is only text, whatever characters it has.
pub fn doc(text: &str) -> TokenStream {
    let is_plain = |letter: char| letter.is_alphanumeric() || (letter.is_ascii() && !letter.is_ascii_control());
    let escape = |letter: char| if is_plain(letter) { letter.to_string() } else { letter.escape_unicode().to_string() };
    let line = format!(" `{}`", text.chars().map(escape).collect::<String>());
    quote!(#[doc = #line])
}

impl<'a> Names<'a> {
    pub fn new(program: &'a Program) -> Names<'a> {
        Names { program, constants: BTreeMap::new() }
    }

    /// The letters and digits of a symbol's name, and then its number.
    pub fn stem(&self, sym: Sym) -> String {
        let name = Builtin::of(sym).map_or_else(|| self.program.symbol(sym).name.to_string(), |it| format!("{it:?}"));
        let name = name.chars().take(LONGEST_NAME).collect::<String>().to_ascii_lowercase();
        let words = name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        format!("{}{}", words.flat_map(|word| [word, "_"]).collect::<String>(), sym.0)
    }

    fn constant(&mut self, name: String, kind: TokenStream, value: TokenStream) -> Ident {
        let ident = format_ident!("{}", name.to_ascii_uppercase());
        self.constants.entry(name).or_insert_with(|| quote!(const #ident: #kind = #value;));
        ident
    }

    pub fn sym(&mut self, sym: Sym) -> Ident {
        let value = number(sym.0);
        self.constant(format!("sym_{}", self.stem(sym)), quote!(Sym), quote!(Sym(#value)))
    }

    pub fn atom(&mut self, atom: Atom) -> TokenStream {
        match atom {
            Atom::Int(value) => {
                let value = Literal::i64_unsuffixed(value);
                quote!(Term::int(#value))
            }
            Atom::Float(bits) => {
                let value = Literal::f64_suffixed(f64::from_bits(bits));
                quote!(Term::float(#value))
            }
            Atom::Char(value) => {
                let value: Literal =
                    format!("'{}'", value.escape_default()).parse().expect("it is a character literal");
                quote!(Term::char(#value))
            }
            Atom::Bool(true) => quote!(Term::TRUE),
            Atom::Bool(false) => quote!(Term::FALSE),
            Atom::Constant(sym) => {
                let sym = self.sym(sym);
                quote!(Term::constant(#sym))
            }
        }
    }

    /// A constant for a head's key, so that it can be a pattern.
    pub fn key(&mut self, head: Head) -> Ident {
        let name = match head {
            Head::Atom(Atom::Int(value)) => format!("int_{value}").replace('-', "minus_"),
            Head::Atom(Atom::Float(bits)) => format!("float_{bits:x}"),
            Head::Atom(Atom::Char(value)) => format!("char_{}", u32::from(value)),
            Head::Atom(Atom::Bool(value)) => format!("bool_{value}"),
            Head::Atom(Atom::Constant(sym)) | Head::Symbol(sym) => format!("key_{}", self.stem(sym)),
            Head::Literal(ground) => format!("literal_{ground}"),
        };
        let value = match head {
            Head::Atom(atom) => {
                let atom = self.atom(atom);
                quote!(Key::immediate(#atom))
            }
            Head::Symbol(sym) => {
                let sym = self.sym(sym);
                quote!(Key::symbol(#sym))
            }
            Head::Literal(ground) => {
                let ground = number(ground);
                quote!(Key::literal(#ground))
            }
        };
        self.constant(name, quote!(Key), value)
    }

    pub fn constants(self) -> impl Iterator<Item = TokenStream> {
        self.constants.into_values()
    }
}
