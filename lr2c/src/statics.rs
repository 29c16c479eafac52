//! A signature as static Rust data.

use lr2_runtime::signature::{Class, Field, Filter, GeneralRule, Ground, Item, Packing, SharedCall};
use proc_macro2::{Ident, Literal as Token, TokenStream};
use quote::{format_ident, quote};

use crate::program::{Builtin, Literal, Signature, Symbol, Theory};

/// An expression whose value is `signature`. It leaves out the built-ins that the program has not changed.
pub fn signature(signature: &Signature) -> TokenStream {
    let syntax = variant(signature.syntax);
    let sorts = signature.sorts.iter().map(|name| quote!(Borrowed(#name)));
    let subsorts = signature.subsorts.iter().map(|(low, high)| {
        let (low, high) = (number(low.0), number(high.0));
        quote!((s::Sort(#low), s::Sort(#high)))
    });
    let identities = signature.identities.iter().map(|(sym, identity)| {
        let (sym, identity) = (number(sym.0), ground(identity));
        quote!((s::Sym(#sym), #identity))
    });
    let (builtins, symbols) = signature.symbols.split_at(Builtin::ALL.len());
    let symbols = symbols.iter().map(symbol);
    let changed =
        Builtin::ALL.iter().zip(builtins).filter(|(builtin, own)| builtin.symbol() != **own).map(|(builtin, own)| {
            let (builtin, own) = (variant(builtin), symbol(own));
            quote!((s::Builtin::#builtin, #own))
        });
    let aliases = signature.aliases.iter().map(|(name, sym)| {
        let sym = number(sym.0);
        quote!((Borrowed(#name), s::Sym(#sym)))
    });
    let grounds = signature.grounds.iter().map(ground);
    let classes = signature.classes.iter().map(class);
    let general = signature.general.iter().map(general_rule);
    quote!({
        use ::std::borrow::Cow::Borrowed;
        use ::lr2_runtime::__private::signature as s;
        static SORTS: &[::std::borrow::Cow<'static, str>] = &[#(#sorts),*];
        static CHANGED: &[(s::Builtin, s::Symbol)] = &[#(#changed),*];
        static SYMBOLS: &[s::Symbol] = &[#(#symbols),*];
        static ALIASES: &[(::std::borrow::Cow<'static, str>, s::Sym)] = &[#(#aliases),*];
        static IDENTITIES: &[(s::Sym, s::Ground)] = &[#(#identities),*];
        static GROUNDS: &[s::Ground] = &[#(#grounds),*];
        static CLASSES: &[s::Class] = &[#(#classes),*];
        static GENERAL: &[s::GeneralRule] = &[#(#general),*];
        s::Signature {
            syntax: s::Syntax::#syntax,
            sorts: Borrowed(SORTS),
            subsorts: Borrowed(&[#(#subsorts),*]),
            identities: Borrowed(IDENTITIES),
            symbols: s::Builtin::symbols_before(CHANGED, SYMBOLS).into(),
            aliases: Borrowed(ALIASES),
            grounds: Borrowed(GROUNDS),
            classes: Borrowed(CLASSES),
            general: Borrowed(GENERAL),
        }
    })
}

pub fn number(value: impl Into<u64>) -> Token {
    Token::u64_unsuffixed(value.into())
}

/// The name of a variant that has no fields.
fn variant(value: impl std::fmt::Debug) -> Ident {
    format_ident!("{}", format!("{value:?}"))
}

fn symbol(symbol: &Symbol) -> TokenStream {
    let (name, sort, role) = (&symbol.name, number(symbol.sort.0), variant(symbol.role));
    let args = symbol.args.iter().map(|sort| number(sort.0));
    let theory = (symbol.theory != Theory::Free).then(|| {
        let theory = variant(symbol.theory);
        quote!(.with_theory(s::Theory::#theory))
    });
    quote!(s::Symbol::new(#name, &[#(s::Sort(#args)),*], s::Sort(#sort), s::Role::#role) #theory)
}

pub fn literal(literal: &Literal) -> TokenStream {
    match literal {
        Literal::Int(value) => quote!(s::Literal::Int(#value)),
        Literal::BigInt(digits) => quote!(s::Literal::BigInt(Borrowed(#digits))),
        Literal::Float(bits) => quote!(s::Literal::Float(#bits)),
        Literal::Char(value) => quote!(s::Literal::Char(#value)),
        Literal::String(text) => quote!(s::Literal::String(Borrowed(#text))),
    }
}

fn ground(ground: &Ground) -> TokenStream {
    match ground {
        Ground::Literal(literal) => {
            let literal = self::literal(literal);
            quote!(s::Ground::Literal(#literal))
        }
        Ground::Immediate(bits) => {
            let bits = number(*bits);
            quote!(s::Ground::Immediate(#bits))
        }
        Ground::Apply(sym, args) => {
            let (sym, args) = (number(sym.0), args.iter().map(|&arg| number(arg)));
            quote!(s::Ground::Apply(s::Sym(#sym), Borrowed(&[#(#args),*])))
        }
    }
}

fn class(class: &Class) -> TokenStream {
    let (finite, digit_bits) = (number(class.finite), number(class.digit_bits));
    let members = class.members.iter().map(|Packing { sym, offset, fields }| {
        let (sym, offset) = (number(sym.0), number(*offset));
        let fields = fields.iter().map(|&Field { class, shift, bits }| {
            let (class, shift, bits) = (number(class), number(shift), number(bits));
            quote!(s::Field { class: #class, shift: #shift, bits: #bits })
        });
        quote!(s::Packing { sym: s::Sym(#sym), offset: #offset, fields: Borrowed(&[#(#fields),*]) })
    });
    quote!(s::Class { finite: #finite, digit_bits: #digit_bits, members: Borrowed(&[#(#members),*]) })
}

fn general_rule(rule: &GeneralRule) -> TokenStream {
    let left = rule.left.iter().map(|item| match *item {
        Item::Var(var) => quote!(Var(#var)),
        Item::Ground(index) => quote!(Ground(#index)),
        Item::Apply(sym, arity) => {
            let sym = number(sym.0);
            quote!(Apply(s::Sym(#sym), #arity))
        }
    });
    let guard = rule.guard.map_or(quote!(::std::option::Option::None), |code| {
        let code = number(code.0);
        quote!(::std::option::Option::Some(s::Code(#code)))
    });
    let (variables, body) = (number(rule.variables), number(rule.body.0));
    let waits_for = rule.waits_for.iter().map(|&place| number(place));
    let own = number(rule.number);
    let filters = rule.filters.iter().map(|(var, filter)| match filter {
        Filter::Sort(sort) => {
            let sort = number(sort.0);
            quote!((#var, s::Filter::Sort(s::Sort(#sort))))
        }
        Filter::Heads(heads) => {
            let heads = heads.iter().map(|head| number(head.0));
            quote!((#var, s::Filter::Heads(Borrowed(&[#(s::Sym(#heads)),*]))))
        }
    });
    let shared = rule.shared.iter().map(|SharedCall { code, slot, reads, guard, body, is_picked }| {
        let (code, slot, reads) = (number(code.0), number(*slot), reads.iter().map(|&place| number(place)));
        quote!(s::SharedCall {
            code: s::Code(#code),
            slot: #slot,
            reads: Borrowed(&[#(#reads),*]),
            guard: #guard,
            body: #body,
            is_picked: #is_picked,
        })
    });
    quote!(s::GeneralRule {
        number: #own,
        left: Borrowed(&[#(s::Item::#left),*]),
        variables: #variables,
        guard: #guard,
        body: s::Code(#body),
        waits_for: Borrowed(&[#(#waits_for),*]),
        filters: Borrowed(&[#(#filters),*]),
        shared: Borrowed(&[#(#shared),*]),
    })
}
