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
        let (Bound { rust, name, .. }, [value, to, word, from, view]) =
            (self.bound, ["value", "to", "word", "from", "view"].map(local));
        let variants = || self.derived.declaration.variants.iter().zip(syms).enumerate();
        let puts = variants().map(|(number, (variant, sym))| self.put(number, variant, *sym));
        let takes = variants().map(|(number, (variant, sym))| self.take(number, variant, *sym));
        let scrutinee =
            if self.derived.declaration.is_struct { quote!(#value.__lr2_fields()) } else { quote!(*#value) };
        let native = quote!(::lr2_runtime::__private::native);
        let allowed = allowed();
        quote! {
            #allowed
            impl #native::Codec<#rust> for #engine {
                #[inline]
                fn put(#value: &#rust, #to: &mut #native::Inward<'_>) -> ::lr2_runtime::__private::Word {
                    match #scrutinee { #(#puts)* }
                }

                #[inline]
                fn take(#word: ::lr2_runtime::__private::Word, #from: &mut #native::Outward<'_>) -> ::core::option::Option<#rust> {
                    #from.descend(#word, |#view, #from| match #view.sym.0 {
                        #(#takes)*
                        _ => #from.mismatch(#word, #name),
                    })
                }
            }
        }
    }

    /// A call of `put` or `take` for each field. If its type is not the one that the rules mean by
    /// that name, the field is blamed.
    fn each_field(&self, number: usize, function: &str, args: impl Fn(usize) -> TokenStream) -> Vec<TokenStream> {
        let fields = self.derived.declaration.variants[number].fields.iter().zip(&self.derived.forms[number]);
        let call = |(index, (field, form)): (usize, (&Field, _))| {
            let written = field.written.clone().into_iter().next().map_or_else(Span::call_site, |first| first.span());
            let blamed = Span::call_site().located_at(written);
            let (codec, function, args) =
                (respan(self.types.codec(form), blamed), Ident::new(function, blamed), args(index));
            quote_spanned!(blamed=> <#codec as ::lr2_runtime::__private::native::Codec<_>>::#function(#args))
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
        let fields = self.each_field(number, "put", |index| {
            let value = &values[index];
            quote!(#value, #to)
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
        let (rust, name, [view, from], sym) = (&self.bound.rust, &variant.name, ["view", "from"].map(local), sym.0);
        let members = variant.fields.iter().map(|field| &field.member);
        let fields = self.each_field(number, "take", |index| quote!(#view.arg(#index), #from));
        let value = match self.derived.declaration.is_struct {
            true => quote!(#rust::__lr2_new(#(#fields?),*)),
            false => quote!(#rust::#name { #(#members: #fields?),* }),
        };
        match fields.is_empty() {
            true => quote!(#sym => ::core::option::Option::Some(#value),),
            false => quote!(#sym => (|| ::core::option::Option::Some(#value))(),),
        }
    }
}
