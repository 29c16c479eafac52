//! Small tools for Rust's tokens.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;

/// The item that reports an error on a token.
pub(super) fn error(token: Span, message: impl std::fmt::Display) -> TokenStream {
    syn::Error::new(token, message).into_compile_error()
}

/// An item that makes the compiler warn on a token. A macro has no other way than to use something deprecated.
pub(super) fn warning(token: Span, name: &str, message: &str) -> TokenStream {
    let (defined, used) = (Ident::new(name, Span::call_site()), Ident::new(name, token));
    quote! {
        const _: () = {
            #[deprecated = #message]
            #[allow(non_upper_case_globals)]
            const #defined: () = ();
            #used
        };
    }
}

/// An identifier's name in rules.
pub(super) fn unraw(ident: &Ident) -> String {
    ident.unraw().to_string()
}

/// The token by which generated code vouches for itself to the runtime.
pub(super) fn trust() -> TokenStream {
    quote!(::lr2_runtime::__private::trust!(unsafe token))
}

/// The lints that generated code need not please.
pub(super) fn allowed() -> TokenStream {
    quote! {
        #[allow(dead_code, non_snake_case, private_interfaces, unreachable_pub, unused_parens, unused_qualifications, unused_variables, clippy::all, clippy::pedantic, clippy::nursery)]
    }
}
