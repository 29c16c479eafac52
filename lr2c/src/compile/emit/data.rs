//! The static data that the functions turn out to use.

use std::collections::BTreeSet;

use lr2_runtime::signature::{Class, Code, Ground};
use lr2_runtime::term::Word;
use proc_macro2::{Ident, Literal as Token, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashMap;

use super::names;
use crate::compile::ir::{Constant, FunctionId, Lookup, Module, Part, Shape};
use crate::compile::layout::width;
use crate::program::{Literal, Sym};
use crate::statics::number;

#[derive(Default)]
pub struct Data {
    pub grounds: Vec<Ground>,
    ground_places: FxHashMap<Constant, u32>,
    symbols: BTreeSet<Sym>,
    constants: BTreeSet<(Sym, u64)>,
    parts: Vec<TokenStream>,
    part_places: FxHashMap<u32, u32>,
    lookups: BTreeSet<u32>,
    /// The functions that have an entry.
    pub entries: Vec<(Code, FunctionId)>,
    codes: FxHashMap<FunctionId, Code>,
    named_codes: BTreeSet<(FunctionId, Code)>,
    next_code: u32,
}

impl Data {
    pub fn new(module: &Module<'_>) -> Data {
        let entries: Vec<(Code, FunctionId)> = module
            .program
            .signature
            .syms()
            .filter_map(|sym| Some((sym.code(), module.entries[sym.index()]?)))
            .collect();
        let codes: FxHashMap<FunctionId, Code> = entries.iter().map(|&(code, id)| (id, code)).collect();
        Data { entries, codes, next_code: module.entries.len() as u32, ..Data::default() }
    }

    pub fn code(&mut self, id: FunctionId) -> Code {
        *self.codes.entry(id).or_insert_with(|| {
            self.entries.push((Code(self.next_code), id));
            self.next_code += 1;
            Code(self.next_code - 1)
        })
    }

    /// The constant for a function's code.
    pub fn code_name(&mut self, module: &Module<'_>, id: FunctionId) -> Ident {
        let code = self.code(id);
        self.named_codes.insert((id, code));
        names::code(module, id)
    }

    pub fn symbol(&mut self, module: &Module<'_>, sym: Sym) -> Ident {
        self.symbols.insert(sym);
        names::symbol(module, sym)
    }

    pub fn literal(&mut self, literal: &Literal) -> u32 {
        self.grounds.push(Ground::Literal(literal.clone()));
        self.grounds.len() as u32 - 1
    }

    fn ground(&mut self, module: &Module<'_>, constant: Constant) -> u32 {
        if let Some(&place) = self.ground_places.get(&constant) {
            return place;
        }
        let ground: Ground = match constant {
            Constant::Immediate(word) => Ground::Immediate(word.bits()),
            Constant::Ground(place) => match module.constants.shape(place) {
                Shape::Literal(literal) => Ground::Literal(literal.clone()),
                Shape::Apply(sym, args) => {
                    Ground::Apply(*sym, args.iter().map(|&arg| self.ground(module, arg)).collect())
                }
            },
        };
        self.grounds.push(ground);
        self.ground_places.insert(constant, self.grounds.len() as u32 - 1);
        self.grounds.len() as u32 - 1
    }

    /// An expression for the constant, borrowed.
    pub fn constant(&mut self, module: &Module<'_>, constant: Constant) -> TokenStream {
        let Constant::Immediate(word) = constant else {
            let place = number(self.ground(module, constant));
            return quote!(m.ground(#place));
        };
        if let Some(value) = word.as_int() {
            let (sign, size) = ((value < 0).then(|| quote!(-)), number(value.unsigned_abs()));
            return quote!(Word::int(#sign #size));
        }
        match word.as_float() {
            Some(value) if value.is_finite() => return quote!(Word::float(#value)),
            Some(f64::INFINITY) => return quote!(Word::float(f64::INFINITY)),
            Some(f64::NEG_INFINITY) => return quote!(Word::float(f64::NEG_INFINITY)),
            Some(_) => return quote!(Word::float(f64::NAN)),
            None => {}
        }
        let member = module.layout.class(word.class()).map(|class| class.member(word.number()));
        let sym = match (word, member) {
            (Word::NONE, _) => return quote!(Word::NONE),
            (Word::NIL, _) => return quote!(Word::NIL),
            (Word::TRUE, _) => return quote!(Word::TRUE),
            (Word::FALSE, _) => return quote!(Word::FALSE),
            (_, Some(member)) if member.fields.is_empty() => member.sym,
            _ if word.class() == Class::PLAIN => Sym(word.number() as u32),
            _ => return packed(word),
        };
        self.constants.insert((sym, word.bits()));
        let name = names::constant(module, sym);
        quote!(#name)
    }

    /// The place of a part in `PARTS`.
    pub fn part(&mut self, module: &Module<'_>, part: u32) -> Token {
        if let Some(&place) = self.part_places.get(&part) {
            return number(place);
        }
        let tokens: TokenStream = match &module.parts[part as usize] {
            Part::Hole(hole) => {
                let hole = number(*hole);
                quote!(Part::Hole(#hole))
            }
            Part::Constant(constant @ Constant::Immediate(_)) => {
                let word = self.constant(module, *constant);
                quote!(Part::Immediate(#word))
            }
            Part::Constant(constant) => {
                let place = number(self.ground(module, *constant));
                quote!(Part::Ground(#place))
            }
            Part::Apply(sym, args) => {
                let (sym, args) = (self.symbol(module, *sym), args.iter().map(|&arg| self.part(module, arg)));
                quote!(Part::Apply(#sym, &[#(#args),*]))
            }
        };
        self.parts.push(tokens);
        self.part_places.insert(part, self.parts.len() as u32 - 1);
        number(self.parts.len() as u64 - 1)
    }

    pub fn lookup(&mut self, lookup: u32) -> Ident {
        self.lookups.insert(lookup);
        format_ident!("RESULTS{lookup}")
    }

    pub fn items(&self, module: &Module<'_>) -> TokenStream {
        let symbols = self.symbols.iter().map(|&sym| {
            let (name, sym) = (names::symbol(module, sym), number(sym.0));
            quote!(const #name: Sym = Sym(#sym);)
        });
        let constants = self.constants.iter().map(|&(sym, bits)| {
            let (name, word) = (names::constant(module, sym), packed(Word::immediate(bits)));
            quote!(const #name: Word = #word;)
        });
        let lookups = self
            .lookups
            .iter()
            .map(|&lookup| table(format_ident!("RESULTS{lookup}"), &module.lookups[lookup as usize]));
        let codes = self.named_codes.iter().map(|&(id, code)| {
            let (name, code) = (names::code(module, id), number(code.0));
            quote!(const #name: Code = Code(#code);)
        });
        let parts = &self.parts;
        quote! {
            #(#symbols)*
            #(#constants)*
            #(#codes)*
            #(#lookups)*
            static PARTS: &[Part] = &[#(#parts),*];
        }
    }
}

fn packed(word: Word) -> TokenStream {
    let (class, value) = (number(word.class()), number(word.number()));
    quote!(Word::packed(#class, #value))
}

/// In a table that is not total, each number is one more than the result's, and 0 is no entry.
fn table(name: Ident, lookup: &Lookup) -> TokenStream {
    let entries: Vec<u64> =
        lookup.entries.iter().map(|entry| entry.map_or(0, |it| it + u64::from(!lookup.total))).collect();
    let bits = width(entries.iter().max().map_or(1, |most| most + 1)).max(8).next_power_of_two();
    let (element, length) = (format_ident!("u{bits}"), number(entries.len() as u64));
    let entries = entries.into_iter().map(number);
    quote!(static #name: [#element; #length] = [#(#entries),*];)
}
