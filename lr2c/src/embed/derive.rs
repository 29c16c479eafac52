//! `#[derive(Sort)]`, and the way from it to `lr2!`.
//!
//! A macro cannot see another item. So the derive leaves a `macro_rules!` under the type's own name,
//! which adds the declaration to its input and hands that to the next macro in a list. `lr2!` calls
//! those of its `use`s in turn, with itself as the last.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::declaration::Declaration;
use super::tokens::{Mistake, allowed, unraw, visible};

pub fn derive_sort(item: TokenStream) -> TokenStream {
    let declaration = match Declaration::parse(item.clone()) {
        Ok(declaration) => declaration,
        Err(mistake) => return mistake.into(),
    };
    let (name, relay) = (&declaration.name, format_ident!("__lr2_sort_{}", unraw(&declaration.name)));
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

/// Rules may stand where a struct's fields are private.
fn access(declaration: &Declaration) -> TokenStream {
    let (name, fields) = (&declaration.name, &declaration.variants[0].fields);
    let (members, types): (Vec<_>, Vec<_>) = fields.iter().map(|field| (&field.member, &field.written)).unzip();
    let values: Vec<Ident> = (0..fields.len()).map(|number| format_ident!("__lr2_{number}")).collect();
    let allowed = allowed();
    quote! {
        #allowed
        impl #name {
            #[doc(hidden)]
            #[inline(always)]
            pub(crate) fn __lr2_fields(&self) -> (#(&#types,)*) {
                (#(&self.#members,)*)
            }

            #[doc(hidden)]
            #[inline(always)]
            pub(crate) fn __lr2_new(#(#values: #types),*) -> Self {
                Self { #(#members: #values),* }
            }
        }
    }
}

/// Calls the macro of each path, and then `__lr2_resume!` on `state` and their declarations.
pub(super) fn request(paths: &[TokenStream], state: TokenStream) -> TokenStream {
    let (first, others, checks) = (&paths[0], &paths[1..], paths.iter().map(check));
    quote! {
        #(#checks)*
        #first! { #([#others])* [::lr2_macros::__lr2_resume] { #state } }
    }
}

/// Says what is missing if the path has no macro, which the compiler's own message does not.
fn check(path: &TokenStream) -> Option<TokenStream> {
    let [_, .., TokenTree::Ident(name)] = &visible(path.clone())[..] else { return None };
    let message =
        format!("rules can use `{}` only if it has `#[derive(lr2_macros::Sort)]`, in this crate", unraw(name));
    let error = TokenStream::from(Mistake::new(name.span(), message));
    let fallback = Ident::new("__lr2_not_derived", Span::call_site());
    Some(quote! {
        #[allow(unused)]
        const _: () = {
            macro_rules! #fallback { () => { #error } }
            use #fallback as #name;
            {
                use #path;
                #name!();
            }
        };
    })
}

/// The state and the declarations that `__lr2_resume!` is given.
pub(super) fn answer(input: TokenStream) -> (TokenStream, Vec<TokenStream>) {
    let inside = |tree| if let TokenTree::Group(group) = tree { Some(group.stream()) } else { None };
    let mut groups = visible(input).into_iter().filter_map(inside);
    (groups.next().unwrap_or_default(), groups.collect())
}
