//! Connects each `extern op` to its Rust function.
//!
//! The function is called from an `impl` that stands beside the module and not in it, so that its
//! path means what it does where the user wrote it, even inside a function's body.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::places::Places;
use super::types::Types;
use crate::program::{Extern, Program, Sort};

fn caller(number: usize) -> Ident {
    format_ident!("__lr2_host_{number}")
}

/// The functions that compiled rules call.
pub(super) fn adapters(program: &Program) -> TokenStream {
    let adapter = |number: usize| {
        let (name, caller) = (format_ident!("host_{number}"), caller(number));
        quote! {
            #[inline(always)]
            fn #name(
                m: &::lr2_runtime::__private::Machine,
                args: &[::lr2_runtime::__private::Word],
            ) -> ::core::option::Option<::lr2_runtime::__private::Word> {
                super::Engine::#caller(m, args)
            }
        }
    };
    (0..program.externs.len()).map(adapter).collect()
}

/// The methods that those call.
pub(super) fn calls(program: &Program, types: &Types<'_>, places: Places<'_>) -> TokenStream {
    program
        .externs
        .iter()
        .enumerate()
        .map(|(number, host)| call(program, types, host, &caller(number), places))
        .collect()
}

fn call(program: &Program, types: &Types<'_>, host: &Extern, caller: &Ident, places: Places<'_>) -> TokenStream {
    let private = quote!(::lr2_runtime::__private);
    let [m, words, terms, from, result] =
        ["m", "words", "terms", "from", "result"].map(|name| format_ident!("__lr2_{name}"));
    // A function of the wrong type is reported at its path.
    let token = places.token(host.span);
    let blamed = Span::call_site().located_at(token);
    let (symbol, path) = (program.symbol(host.sym), places.rust(&host.path, host.span));
    let context = types.context.iter().filter(|_| host.takes_context);
    let mut args: Vec<TokenStream> =
        context.map(|rust| quote_spanned!(blamed=> ::lr2_runtime::__private::host::context::<#rust>(#m))).collect();
    let (mut untyped, mut bindings, mut checks) = (Vec::new(), Vec::new(), Vec::new());
    for (index, &sort) in symbol.args.iter().enumerate() {
        let (value, probe) = (format_ident!("__lr2_{index}", span = blamed), format_ident!("__lr2_type_{index}"));
        if let Some(bound) = types.of(sort) {
            let (codec, rust) = (bound.codec(Span::call_site()), &bound.rust);
            bindings.push(
                quote!(let #value = <#codec as #private::native::Codec<#rust>>::take(#words[#index].dup(), #from)?;),
            );
            args.push(quote_spanned!(blamed=> &#value));
            continue;
        }
        let place = untyped.len();
        untyped.push(quote!(#words[#index]));
        bindings.push(
            quote_spanned!(blamed=> let #value = ::lr2_runtime::__private::host::Parameter::of(&#terms[#place])?;),
        );
        args.push(quote!(#value));
        let never: Vec<u32> = impossible(sort).collect();
        if !never.is_empty() {
            let mismatch = Ident::new("mismatch", token);
            bindings.push(quote!(let #probe = #private::host::Argument::of(&#value);));
            checks.push(quote!(#(#probe.never::<#never>().#mismatch();)*));
        }
    }
    let sort = symbol.sort.0;
    let (giving, sort, outcome) = match types.of(symbol.sort).map(|it| (&it.rust, it.codec(Span::call_site()))) {
        Some((rust, codec)) => (
            quote!(giving::<#rust, #codec>),
            None,
            quote_spanned!(blamed=> ::lr2_runtime::__private::host::Gives::<#rust>::outcome),
        ),
        None => (
            quote!(giving_term),
            Some(quote!(#sort,)),
            quote_spanned!(blamed=> ::lr2_runtime::__private::host::Returned::outcome),
        ),
    };
    let outcome = quote_spanned!(blamed=> #outcome(#path(#(#args),*)));
    let checks = (!checks.is_empty()).then(|| quote!(if false { use #private::host::MayFit as _; #(#checks)* }));
    let sym = host.sym.0;
    quote! {
        #[inline]
        fn #caller(#m: &#private::Machine, #words: &[#private::Word]) -> ::core::option::Option<#private::Word> {
            #private::host::Call { m: #m, sym: #sym, terms: [#(#untyped),*] }.#giving(#sort #[inline(always)] |#terms, #from| {
                #(#bindings)*
                let #result = #outcome;
                #checks
                ::core::option::Option::Some(#result)
            })
        }
    }
}

/// The built-in sorts of which no value can stand where this one is declared.
fn impossible(declared: Sort) -> impl Iterator<Item = u32> {
    (1..Sort::BUILTIN_NAMES.len() as u32).filter(move |&sort| declared != Sort::ANY && declared != Sort(sort))
}
