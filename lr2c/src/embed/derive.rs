//! `#[derive(Sort)]`, and the way from it to `lr2!`.
//!
//! A macro cannot see another item. So the derive leaves a `macro_rules!` under the type's own name,
//! which adds the declaration to its input and hands that to the next macro in a list. `lr2!` calls
//! those of its `use`s in turn, with itself as the last.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use super::declaration::{Declaration, Field};
use super::form::start;
use super::tokens::{allowed, error, unraw};

pub fn derive_sort(item: TokenStream) -> TokenStream {
    let declaration = match Declaration::parse(item.clone()) {
        Ok(declaration) => declaration,
        Err(mistake) => return mistake.into_compile_error(),
    };
    let (name, relay) = (macro_name(&declaration.name), format_ident!("__lr2_sort_{}", unraw(&declaration.name)));
    let access = declaration.is_struct.then(|| access(&declaration));
    quote! {
        #[doc(hidden)]
        #[allow(unused_macros)]
        macro_rules! #relay {
            () => {};
            ([$($next:tt)*] $($rest:tt)*) => { $($next)*! { $($rest)* { #item } } };
        }
        #[doc(hidden)]
        #[allow(unused_imports)]
        pub(crate) use #relay as #name;
        #access
    }
}

/// The name of a type's macro. One called `Sort` would clash with an import of the derive itself, so it
/// has another. An import of the type does not bring that along, and the name is the hint for that case.
fn macro_name(name: &Ident) -> Ident {
    if unraw(name) == "Sort" {
        Ident::new("__lr2_name_the_module_that_defines_Sort", name.span())
    } else {
        name.clone()
    }
}

/// Rules may stand where a struct's fields are private.
fn access(declaration: &Declaration) -> TokenStream {
    let (name, fields) = (&declaration.name, &declaration.variants[0].fields);
    let (members, types): (Vec<_>, Vec<_>) = fields.iter().map(|field| (&field.member, &field.written)).unzip();
    let values: Vec<Ident> = (0..fields.len()).map(|number| format_ident!("__lr2_{number}")).collect();
    let (allowed, deprecated) = (allowed(), declaration.allow_deprecated());
    let borrow = (!declaration.is_packed).then(|| quote!(&));
    let read = fields.iter().map(|Field { member, written }| {
        // A packed field that is not `Copy` is blamed on its type.
        quote_spanned!(Span::call_site().located_at(start(written))=> #borrow (*__lr2_value).#member)
    });
    quote! {
        #allowed
        #deprecated
        impl #name {
            #[doc(hidden)]
            #[inline(always)]
            pub(crate) fn __lr2_fields(__lr2_value: &Self) -> (#(#borrow #types,)*) {
                (#(#read,)*)
            }

            #[doc(hidden)]
            #[inline(always)]
            pub(crate) fn __lr2_new(#(#values: #types),*) -> Self {
                Self { #(#members: #values),* }
            }
        }
    }
}

/// Calls the macro of each type's path, and then `__lr2_resume!` on `state` and their declarations.
pub(super) fn request(types: impl Iterator<Item = TokenStream>, state: TokenStream) -> TokenStream {
    let (paths, checks): (Vec<TokenStream>, Vec<Option<TokenStream>>) = types.map(macro_path).unzip();
    let (first, others) = (&paths[0], &paths[1..]);
    quote! {
        #(#checks)*
        #first! { #([#others])* [::lr2_macros::__lr2_resume] { #state } }
    }
}

/// The path of a type's macro, and an item that says what is missing if there is none, which the
/// compiler's own message does not.
fn macro_path(written: TokenStream) -> (TokenStream, Option<TokenStream>) {
    let mut path: syn::Path = match syn::parse2(written.clone()) {
        Ok(path) => path,
        Err(mistake) => return (written, Some(mistake.into_compile_error())),
    };
    let last = &mut path.segments.last_mut().expect("a path has a part").ident;
    let name = last.clone();
    *last = macro_name(&name);
    let is_checked = *last == name && path.segments.len() > 1;
    let message =
        format!("rules can use `{}` only if it has `#[derive(lr2_macros::Sort)]`, in this crate", unraw(&name));
    let error = error(name.span(), message);
    let check = quote! {
        #[allow(unused)]
        const _: () = {
            macro_rules! __lr2_not_derived { () => { #error } }
            use __lr2_not_derived as #name;
            {
                use #path;
                #name!();
            }
        };
    };
    (path.into_token_stream(), is_checked.then_some(check))
}

/// The state and the declarations that `__lr2_resume!` is given.
pub(super) fn answer(input: TokenStream) -> (TokenStream, Vec<TokenStream>) {
    let inside = |tree| if let TokenTree::Group(group) = tree { Some(group.stream()) } else { None };
    let mut groups = input.into_iter().filter_map(inside);
    (groups.next().unwrap_or_default(), groups.collect())
}
