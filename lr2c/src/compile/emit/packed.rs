//! Testing, building and taking apart packed terms, and arithmetic on their numbers.

use lr2_runtime::signature::Field;
use lr2_runtime::term::Word;
use proc_macro2::{Literal as Token, TokenStream};
use quote::quote;

use super::function::Writer;
use crate::compile::ir::{Atom, Constant, Fact, Op, Test};
use crate::compile::layout::width;
use crate::program::Sym;
use crate::statics::number;

impl Writer<'_, '_, '_> {
    fn open_members(&self, class: u16) -> usize {
        let class = self.emitter.module.layout.class(class);
        class.map_or(0, |class| class.members.iter().filter(|member| member.offset >= class.finite).count())
    }

    /// The part of a packed value's number that tells its constructor.
    pub fn digit(&self, value: &TokenStream, class: u16) -> TokenStream {
        match self.emitter.module.layout.class(class).filter(|_| self.open_members(class) > 1) {
            Some(class) => {
                let (finite, bits) = (number(class.finite), number(class.digit_bits));
                quote!(numeral::digit(#value, #finite, #bits))
            }
            None => quote!(#value.number()),
        }
    }

    /// The pattern for the digits that pass a test.
    pub fn digits(&self, test: Test) -> TokenStream {
        let layout = &self.emitter.module.layout;
        let (first, last): (u64, u64) = match test {
            Test::Constant(Constant::Immediate(word)) => (word.number(), word.number()),
            Test::Symbol(sym) => {
                let (class, packing) = layout.packing(sym).expect("only a packed symbol has digits");
                if !layout.is_closed(sym) && self.open_members(class) == 1 {
                    let first = number(packing.offset);
                    return quote!(#first..);
                }
                let is_tail = |field: &&Field| !layout.is_closed(sym) && field.shift + field.bits == Word::NUMBER_BITS;
                let bits: u32 = packing.fields.iter().filter(|field| !is_tail(field)).map(|field| field.bits).sum();
                (packing.offset, packing.offset + (1 << bits) - 1)
            }
            _ => return quote!(_),
        };
        let (from, to) = (number(first), number(last));
        if first == last { quote!(#from) } else { quote!(#from..=#to) }
    }

    /// A field of a value that has this symbol, given how to get it if the value is a node.
    pub fn either_form(&mut self, parent: Atom, sym: Sym, index: usize, from_node: TokenStream) -> TokenStream {
        let layout = &self.emitter.module.layout;
        let Some((_, packing)) = layout.packing(sym) else { return from_node };
        let (value, offset) = (self.atom(parent), number(packing.offset));
        let unpacked = if layout.successor(sym).is_some() {
            quote!(numeral::before(#value, #offset))
        } else {
            let Field { class, shift, bits } = packing.fields[index];
            let (class, shift, bits) = (number(class), number(shift), number(bits));
            quote!(#value.unpack(#offset, Field { class: #class, shift: #shift, bits: #bits }))
        };
        if self.fact(parent).is_immediate() {
            unpacked
        } else {
            quote!(if #value.is_node() { #from_node } else { #unpacked })
        }
    }

    /// The packed form of `sym(args)` where it has one, and otherwise `node`.
    pub fn pack_or(&mut self, sym: Sym, args: &[Atom], node: TokenStream) -> TokenStream {
        let layout = &self.emitter.module.layout;
        let Some((class, packing)) = layout.packing(sym) else { return node };
        let (mut tests, mut terms): (Vec<TokenStream>, Vec<TokenStream>) = (Vec::new(), Vec::new());
        for (field, &arg) in packing.fields.iter().zip(args) {
            let (value, field_class, shift) = (self.atom(arg), number(field.class), number(field.shift));
            if self.fact(arg) != Fact::Packed(field.class) {
                tests.push(quote!(#value.is_of(#field_class)));
            }
            if !layout.is_closed(sym) && field.shift + field.bits == Word::NUMBER_BITS {
                let limit = number(
                    (((1 << Word::NUMBER_BITS) - packing.offset.min(1 << Word::NUMBER_BITS)) >> field.shift)
                        .saturating_sub(1),
                );
                tests.push(quote!(#value.number() < #limit));
            }
            terms.push(if field.shift == 0 { quote!(#value.number()) } else { quote!((#value.number() << #shift)) });
        }
        let (class, offset) = (number(class), number(packing.offset));
        let packed = match layout.successor(sym) {
            Some(_) => {
                let value = self.atom(args[0]);
                quote!(numeral::after(#value, #offset))
            }
            None => quote!(Word::packed(#class, #offset #(+ #terms)*)),
        };
        if tests.is_empty() { packed } else { quote!(if #(#tests)&&* { #packed } else { #node }) }
    }

    pub fn numeric(&mut self, op: Op, args: &[TokenStream]) -> TokenStream {
        let module = self.emitter.module;
        match op {
            Op::Lookup(lookup) => self.look_up(lookup, args),
            Op::Polynomial(polynomial) => {
                let (class, terms) = &module.polynomials[polynomial as usize];
                let terms = terms.iter().map(|(coefficient, factors)| {
                    let factors = factors.iter().map(|&factor| &args[factor]);
                    quote!(#coefficient #(.saturating_mul(#factors.number()))*)
                });
                let class = number(*class);
                quote!(numeral::of(#class, 0_u64 #(.saturating_add(#terms))*))
            }
            Op::Rounds { floor, stride } => {
                let (floor, stride) = (number(floor), number(stride));
                quote!(numeral::rounds(#(#args)*, #floor, #stride))
            }
            Op::Least => args.iter().cloned().reduce(|a, b| quote!(numeral::least(#a, #b))).unwrap_or_default(),
            Op::Advance { class, stride } => {
                let (value, rounds, class, size) = (&args[0], &args[1], number(class), number(stride.unsigned_abs()));
                if stride < 0 {
                    quote!(numeral::retreat(#value, #size, #rounds))
                } else {
                    quote!(numeral::advance(#value, #class, #size, #rounds))
                }
            }
            _ => unreachable!("{op:?} has arms"),
        }
    }

    fn look_up(&mut self, place: u32, args: &[TokenStream]) -> TokenStream {
        let lookup = &self.emitter.module.lookups[place as usize];
        let (class, bits): (Token, Vec<Token>) =
            (number(lookup.class), lookup.bits.iter().map(|&bits| number(bits)).collect());
        let fields = quote!(&[#((#args, #bits)),*]);
        let entry_bits =
            width(lookup.entries.iter().flatten().max().map_or(1, |most| most + 1)).max(1).next_power_of_two();
        if lookup.total && lookup.entries.len() * entry_bits as usize <= 64 {
            let mask: u64 =
                lookup.entries.iter().rev().fold(0, |mask, entry| mask.unbounded_shl(entry_bits) | entry.unwrap_or(0));
            let (mask, entry_bits) = (number(mask), number(entry_bits));
            return quote!(numeral::in_mask(#mask, #entry_bits, #class, #fields));
        }
        let table = self.emitter.data.lookup(place);
        if lookup.total {
            quote!(numeral::in_table(&#table, #class, #fields))
        } else {
            quote!(numeral::look_up(&#table, #class, #fields))
        }
    }
}
