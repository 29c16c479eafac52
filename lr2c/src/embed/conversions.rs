//! The code that copies each derived type into a machine and out of it.
//!
//! It never names a field's type, which is written for another module. The compiler infers it.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::declaration::{Field, Variant};
use super::tokens::{allowed, respan};
use super::types::{Bound, Derived, Types};
use crate::program::{Program, Sym};

pub(super) fn items(program: &Program, types: &Types<'_>, engine: &TokenStream) -> TokenStream {
    let each = types.derived.iter().zip(&types.bound);
    let derived = each.map(|((derived, syms), bound)| Writer { program, types, derived, bound }.codec(syms, engine));
    // `normalize_as` also takes and gives terms, and lists of any of the types.
    let native = quote!(::lr2_runtime::__private::native);
    let lists = types.bound[..types.derived.len()]
        .iter()
        .map(|Bound { rust, .. }| delegate(engine, &quote!(::std::vec::Vec<#rust>), &quote!(#native::List<#engine>)));
    let terms = types.derived.first().map(|_| delegate(engine, &quote!(::lr2_runtime::Term), &quote!(#native::Plain)));
    derived.chain(lists).chain(terms).collect()
}

fn delegate(engine: &TokenStream, rust: &TokenStream, codec: &TokenStream) -> TokenStream {
    let (native, word) = (quote!(::lr2_runtime::__private::native), quote!(::lr2_runtime::__private::Word));
    let allowed = allowed();
    quote! {
        #allowed
        impl #native::Codec<#rust> for #engine {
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
    bound: &'a Bound,
}

/// A local's name, which no constant of the user's has.
fn local(name: &str) -> Ident {
    format_ident!("__lr2_{name}")
}

impl Writer<'_> {
    fn codec(&self, syms: &[Sym], engine: &TokenStream) -> TokenStream {
        let (Bound { rust, name, .. }, [value, to, word, from, sym]) =
            (self.bound, ["value", "to", "word", "from", "sym"].map(local));
        let variants = || self.derived.declaration.variants.iter().zip(syms).enumerate();
        let puts = variants().map(|(number, (variant, sym))| self.put(number, variant, *sym));
        let takes = variants().map(|(number, (variant, sym))| self.take(number, variant, *sym));
        let scrutinee =
            if self.derived.declaration.is_struct { quote!(#value.__lr2_fields()) } else { quote!(*#value) };
        let is_constant = |sym: &Sym| self.program.symbol(*sym).arity() == 0 && !self.program.symbol(*sym).is_call();
        let put = if syms.len() > 1 && syms.iter().all(is_constant) {
            // With one call after the `match`, that needs no branch.
            let (names, numbers): (Vec<_>, Vec<_>) = variants().map(|(_, (it, sym))| (&it.name, sym.0)).unzip();
            quote!(#to.construct(match #scrutinee { #(#rust::#names {} => #numbers),* }, &[]))
        } else {
            quote!(match #scrutinee { #(#puts)* })
        };
        let native = quote!(::lr2_runtime::__private::native);
        let allowed = allowed();
        quote! {
            #allowed
            impl #native::Codec<#rust> for #engine {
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

    /// A call for each field, made of its place, its codec and a token. If its type is not the one that
    /// the rules mean by that name, that token blames the field.
    fn each_field(&self, number: usize, call: impl Fn(usize, TokenStream, Span) -> TokenStream) -> Vec<TokenStream> {
        let fields = self.derived.declaration.variants[number].fields.iter().zip(&self.derived.forms[number]);
        let call = |(index, (field, form)): (usize, (&Field, _))| {
            let written = field.written.clone().into_iter().next().map_or_else(Span::call_site, |first| first.span());
            let blamed = Span::call_site().located_at(written);
            call(index, respan(self.types.codec(form), blamed), blamed)
        };
        fields.enumerate().map(call).collect()
    }

    /// Each arm with fields is a closure, so that an unoptimised frame holds only one arm's temporaries.
    fn put(&self, number: usize, variant: &Variant, sym: Sym) -> TokenStream {
        let (rust, name, to, sym_number) = (&self.bound.rust, &variant.name, local("to"), sym.0);
        let members = variant.fields.iter().map(|field| &field.member);
        let values: Vec<Ident> = (0..variant.fields.len()).map(|index| local(&index.to_string())).collect();
        let pattern = match self.derived.declaration.is_struct {
            true => quote!((#(#values,)*)),
            false => quote!(#rust::#name { #(#members: ref #values),* }),
        };
        let make = if self.program.symbol(sym).is_call() { quote!(call) } else { quote!(construct) };
        if values.is_empty() {
            return quote!(#pattern => #to.#make(#sym_number, &[]),);
        }
        let fields = self.each_field(number, |index, codec, blamed| {
            let value = &values[index];
            quote_spanned!(blamed=> <#codec as ::lr2_runtime::__private::native::Codec<_>>::put(#value, #to))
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
        let fields = self.each_field(
            number,
            |index, codec, blamed| quote_spanned!(blamed=> #from.field::<_, #codec>(&#words, #index)),
        );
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
