//! The code that copies each derived type into a machine and out of it.
//!
//! It never names a field's type, which is written for another module. The compiler infers it, and
//! checks that the codec which was guessed for it fits.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::declaration::{Field, Variant};
use super::form::start;
use super::tokens::allowed;
use super::types::{Bound, Derived, Types};
use crate::program::{Program, Sym};

pub(super) fn items(
    program: &Program,
    types: &Types<'_>,
    engine: &TokenStream,
    clashes: &[(Span, String)],
) -> TokenStream {
    let each = types.derived.iter().zip(&types.bound);
    let writers: Vec<Writer<'_>> =
        each.map(|((derived, syms), bound)| Writer { program, types, derived, syms, bound }).collect();
    let codecs = writers.iter().map(Writer::codec);
    // `normalize_as` takes and gives the types, lists of them, and terms.
    let native = quote!(::lr2_runtime::__private::native);
    let general = writers.iter().flat_map(|Writer { bound, .. }| {
        let (rust, codec) = (&bound.rust, bound.codec(Span::call_site()));
        [
            delegate(engine, rust, &codec),
            delegate(engine, &quote!(::std::vec::Vec<#rust>), &quote!(#native::List<#codec>)),
        ]
    });
    let terms = writers.first().map(|_| delegate(engine, &quote!(::lr2_runtime::Term), &quote!(#native::Whole)));
    let repeated = types.repeated.iter().map(|(first, later)| {
        let token = later.clone().into_iter().next().map_or_else(Span::call_site, |first| first.span());
        quote_spanned!(token=> const _: ::core::marker::PhantomData<#first> = ::core::marker::PhantomData::<#later>;)
    });
    codecs.chain(general).chain(terms).chain(repeated).chain(report(&writers, clashes)).collect()
}

/// Reports each clash, unless a field's type is not what was guessed: the compiler evaluates no constant
/// that rests on one with a type error.
fn report(writers: &[Writer<'_>], clashes: &[(Span, String)]) -> Option<TokenStream> {
    let (value, to, allowed) = (local("value"), local("to"), allowed());
    let checks = writers.iter().map(|writer| {
        let (rust, deprecated, put) =
            (&writer.bound.rust, writer.derived.declaration.allow_deprecated(), writer.put_any());
        quote!(#deprecated let _ = |#value: &#rust, #to: &mut ::lr2_runtime::__private::native::Inward<'_>| #put;)
    });
    let errors = clashes.iter().map(|(token, message)| {
        let panic = quote_spanned!(*token=> ::core::panic!("{}", #message));
        quote!(const _: () = if __LR2_GUESSED { #panic };)
    });
    clashes.first().map(|_| {
        quote! {
            #allowed
            const _: () = {
                const __LR2_GUESSED: ::core::primitive::bool = { #(#checks)* true };
                #(#errors)*
            };
        }
    })
}

fn delegate(engine: &TokenStream, rust: &TokenStream, codec: &TokenStream) -> TokenStream {
    let (native, word) = (quote!(::lr2_runtime::__private::native), quote!(::lr2_runtime::__private::Word));
    let allowed = allowed();
    quote! {
        #allowed
        unsafe impl #native::Codec<#rust> for #engine {
            #[inline]
            fn put(__lr2_value: &#rust, __lr2_to: &mut #native::Inward<'_>) -> #word {
                <#codec as #native::Codec<#rust>>::put(__lr2_value, __lr2_to)
            }

            #[inline]
            fn take(__lr2_word: #word, __lr2_from: &mut #native::Outward<'_>) -> ::core::option::Option<#rust> {
                <#codec as #native::Codec<#rust>>::take(__lr2_word, __lr2_from)
            }
        }
    }
}

struct Writer<'a> {
    program: &'a Program,
    types: &'a Types<'a>,
    derived: &'a Derived,
    /// Those of its variants.
    syms: &'a [Sym],
    bound: &'a Bound,
}

/// A local's name, which no constant of the user's has.
fn local(name: &str) -> Ident {
    format_ident!("__lr2_{name}")
}

impl Writer<'_> {
    fn variants(&self) -> impl Iterator<Item = (usize, (&Variant, &Sym))> {
        self.derived.declaration.variants.iter().zip(self.syms).enumerate()
    }

    fn codec(&self) -> TokenStream {
        let (Bound { rust, name, .. }, [value, to, word, from, sym]) =
            (self.bound, ["value", "to", "word", "from", "sym"].map(local));
        let (put, takes) = (self.put_any(), self.variants().map(|(number, (it, sym))| self.take(number, it, *sym)));
        let (native, codec) = (quote!(::lr2_runtime::__private::native), self.bound.codec(Span::call_site()));
        let (allowed, deprecated) = (allowed(), self.derived.declaration.allow_deprecated());
        quote! {
            #allowed
            #deprecated
            unsafe impl #native::Codec<#rust> for #codec {
                #[inline]
                fn put(#value: &#rust, #to: &mut #native::Inward<'_>) -> ::lr2_runtime::__private::Word {
                    #put
                }

                #[inline]
                fn take(#word: ::lr2_runtime::__private::Word, #from: &mut #native::Outward<'_>) -> ::core::option::Option<#rust> {
                    let ::core::option::Option::Some((#word, #sym)) = #from.open(#word) else { return ::core::option::Option::None };
                    match #sym {
                        #(#takes)*
                        _ => #from.mismatch(#word, #name),
                    }
                }
            }
        }
    }

    /// The word of a value, whichever variant it is.
    fn put_any(&self) -> TokenStream {
        let (rust, value, to) = (&self.bound.rust, local("value"), local("to"));
        let is_constant = |sym: &Sym| self.program.symbol(*sym).arity() == 0 && !self.program.symbol(*sym).is_call();
        if self.syms.len() > 1 && self.syms.iter().all(is_constant) {
            // With one call after the `match`, that needs no branch.
            let (names, numbers): (Vec<_>, Vec<_>) = self.variants().map(|(_, (it, sym))| (&it.name, sym.0)).unzip();
            return quote!(#to.construct(match *#value { #(#rust::#names {} => #numbers),* }, &[]));
        }
        let scrutinee =
            if self.derived.declaration.is_struct { quote!(#rust::__lr2_fields(#value)) } else { quote!(*#value) };
        let puts = self.variants().map(|(number, (variant, sym))| self.put(number, variant, *sym));
        quote!(match #scrutinee { #(#puts)* })
    }

    /// A call for each field, made of its place, the start of a path to its functions, and a token. If its
    /// type is not the one that the rules mean by that name, that token blames the field.
    fn each_field(&self, number: usize, call: impl Fn(usize, TokenStream, Span) -> TokenStream) -> Vec<TokenStream> {
        let fields = self.derived.declaration.variants[number].fields.iter().zip(&self.derived.forms[number]);
        let call = |(index, (field, form)): (usize, (&Field, _))| {
            let blamed = Span::call_site().located_at(start(&field.written));
            let (native, mut codec) =
                (quote_spanned!(blamed=> ::lr2_runtime::__private::native), self.types.codec(form, blamed));
            if self.derived.declaration.is_packed {
                codec = quote_spanned!(blamed=> #native::Temporary<#codec>);
            }
            call(index, quote_spanned!(blamed=> <_ as #native::Field<#codec>>), blamed)
        };
        fields.enumerate().map(call).collect()
    }

    /// Each arm with fields is a closure, so that an unoptimised frame holds only one arm's temporaries.
    fn put(&self, number: usize, variant: &Variant, sym: Sym) -> TokenStream {
        let (rust, name, to, sym_number) = (&self.bound.rust, &variant.name, local("to"), sym.0);
        let members = variant.fields.iter().map(|field| &field.member);
        let values: Vec<Ident> = (0..variant.fields.len()).map(|index| local(&index.to_string())).collect();
        let pattern = match self.derived.declaration.is_struct {
            true if self.derived.declaration.is_packed => quote!((#(ref #values,)*)),
            true => quote!((#(#values,)*)),
            false => quote!(#rust::#name { #(#members: ref #values),* }),
        };
        let make = if self.program.symbol(sym).is_call() { quote!(call) } else { quote!(construct) };
        if values.is_empty() {
            return quote!(#pattern => #to.#make(#sym_number, &[]),);
        }
        let fields = self.each_field(number, |index, field, blamed| {
            let value = format_ident!("{}", values[index], span = blamed);
            quote_spanned!(blamed=> #field::put(#value, #to))
        });
        let words = local("words");
        quote! {
            #pattern => (|| {
                #to.descend();
                let #words = [#(#fields),*];
                #to.#make(#sym_number, &#words)
            })(),
        }
    }

    fn take(&self, number: usize, variant: &Variant, sym: Sym) -> TokenStream {
        let (rust, name, [word, words, from]) = (&self.bound.rust, &variant.name, ["word", "words", "from"].map(local));
        let members = variant.fields.iter().map(|field| &field.member);
        let fields = self
            .each_field(number, |index, field, blamed| quote_spanned!(blamed=> #field::take(&#words, #index, #from)));
        let value = match self.derived.declaration.is_struct {
            true => quote!(#rust::__lr2_new(#(#fields?),*)),
            false => quote!(#rust::#name { #(#members: #fields?),* }),
        };
        let (count, sym_number) = (fields.len(), sym.0);
        // A constant is a node only as a call that is stuck.
        if count == 0 && !self.program.symbol(sym).is_call() {
            return quote!(#sym_number => ::core::option::Option::Some(#value),);
        }
        quote! {
            #sym_number => (|| {
                let #words = #from.fields::<#count>(#word);
                ::core::option::Option::Some(#value)
            })(),
        }
    }
}
