//! What a generated module shows its user: `Engine`, and a function that builds each symbol's terms.
//!
//! A symbol may be called `Some` or `Result`, so every path here is absolute. Whatever names a type
//! of the user's stands beside the module, where the path means what it does to them.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Member;

use super::docs;
use super::identifier::Scope;
use super::tokens::{allowed, trust, unraw};
use super::types::{Bound, Types};
use crate::load::Loaded;
use crate::program::{Builtin, Plan, Program, Role, Sort, Sym, Table, Tabling};

pub(super) struct Interface<'a> {
    pub loaded: &'a Loaded,
    pub program: &'a Program,
    pub plan: &'a Plan,
    pub types: &'a Types<'a>,
    pub module: &'a Ident,
}

/// The parts of the interface, by where they go.
pub(super) struct Items {
    pub inside: TokenStream,
    /// For an `impl` of the engine beside the module.
    pub methods: TokenStream,
    pub beside: TokenStream,
}

/// What a symbol's method and its function both need.
struct Parts {
    sym: Sym,
    ident: Ident,
    parameters: Vec<Ident>,
    comment: TokenStream,
    /// `f(Int, Bool): Int`.
    declaration: String,
}

impl Interface<'_> {
    pub fn items(&self) -> Items {
        let Interface { program, types, .. } = *self;
        let mut exported = vec![false; program.signature.symbols.len()];
        program.exports.as_ref().unwrap_or(&program.own).iter().for_each(|sym| exported[sym.index()] = true);
        let declared = || program.signature.syms().skip(Builtin::COUNT as usize);
        let variants = types.symbols();
        let has_method = |sym: &Sym| exported[sym.index()] && program.symbol(*sym).role == Role::Defined;
        // Arguments are made of constructors, so those have functions whether exported or not.
        let has_function = |sym: &Sym| {
            let symbol = program.symbol(*sym);
            let is_constructor =
                symbol.role != Role::Defined && !symbol.name.contains("::") && !symbol.name.starts_with('$');
            exported[sym.index()] || is_constructor || variants.contains(sym)
        };
        let mut reserved = vec!["new", "eval"];
        reserved.extend(types.context.iter().flat_map(|_| ["with", "context", "context_mut"]));
        reserved.extend(types.derived.first().map(|_| "normalize_as"));
        let is_typed = |parts: &Parts| {
            let symbol = program.symbol(parts.sym);
            symbol.args.iter().chain([&symbol.sort]).any(|sort| types.of(*sort).is_some())
        };
        let (typed, untyped): (Vec<Parts>, Vec<Parts>) =
            self.each(declared().filter(has_method), &reserved).into_iter().partition(is_typed);
        let [typed, untyped] =
            [typed, untyped].map(|all| all.iter().map(|parts| self.method(parts)).collect::<TokenStream>());
        let functions = self.each(declared().filter(has_function), &[]).into_iter().map(|parts| self.function(&parts));
        let (engine, making, general) = (self.engine(), self.making(), self.general());
        Items {
            inside: quote!(#engine impl Engine { #untyped } #(#functions)*),
            methods: quote!(#making #typed #general),
            beside: self.beside(),
        }
    }

    fn engine(&self) -> TokenStream {
        let has_tables =
            self.plan.tabling == Tabling::All || self.plan.tables.iter().any(|table| *table != Table::None);
        let instrumented = self.plan.instrument;
        let private = quote!(::lr2_runtime::__private);
        // The engine is `Send` only if its context is.
        let (field, marker) = match self.types.context {
            Some(_) => (
                quote!(context: ::core::marker::PhantomData<<__Lr2Context as #private::Names>::Type>,),
                quote!(context: ::core::marker::PhantomData,),
            ),
            None => Default::default(),
        };
        let context = self.types.context.as_ref().map(|_| {
            quote!(
                #[doc(hidden)]
                pub(super) struct __Lr2Context;
            )
        });
        let opaque = self.types.opaque().first().map(|_| {
            quote!(
                #[doc(hidden)]
                pub(super) struct __Lr2Opaque<const SORT: ::core::primitive::u32>;
            )
        });
        let derived = self.types.derived.first().map(|_| {
            quote!(
                #[doc(hidden)]
                pub(super) struct __Lr2Derived<T>(::core::marker::PhantomData<T>);
            )
        });
        quote! {
            /// Rewrites terms by these rules. Limits, statistics, cancellation and history control are
            /// methods of the `lr2_runtime::Engine` that it dereferences to.
            #[derive(::core::fmt::Debug)]
            pub struct Engine {
                core: ::lr2_runtime::Engine,
                #field
            }

            #context
            #opaque
            #derived

            impl Engine {
                /// The normal form of a term written as text.
                pub fn eval(&mut self, text: &str) -> ::core::result::Result<::lr2_runtime::Term, ::lr2_runtime::Error> {
                    self.core.eval(text)
                }

                #[doc(hidden)]
                pub(super) fn __lr2_new(trust: #private::Trust, add: impl ::core::ops::FnOnce(#private::Setup) -> #private::Setup) -> Self {
                    let setup = add(#private::Setup::new::<Self>(#instrumented, #has_tables));
                    Self { core: setup.engine(trust, self::compiled::rules::machine()), #marker }
                }
            }

            impl ::core::ops::Deref for Engine {
                type Target = ::lr2_runtime::Engine;
                fn deref(&self) -> &Self::Target {
                    &self.core
                }
            }

            impl ::core::ops::DerefMut for Engine {
                fn deref_mut(&mut self) -> &mut Self::Target {
                    &mut self.core
                }
            }
        }
    }

    /// `new`, or `with` and the methods that lend the context.
    fn making(&self) -> TokenStream {
        let opaque = self.types.opaque().iter().map(|bound| {
            let (rust, number) = (bound.pinned(bound.token), bound.sort.0);
            quote_spanned!(bound.token=> .opaque::<#rust>(#number))
        });
        let (private, trust) = (quote!(::lr2_runtime::__private), trust());
        let Some(rust) = &self.types.context else {
            return quote! {
                /// An engine with no history, and the default limits.
                pub fn new() -> Self {
                    Self::__lr2_new(#trust, |__lr2_setup| __lr2_setup #(#opaque)*)
                }
            };
        };
        quote! {
            /// An engine with this context, no history, and the default limits.
            pub fn with(context: #rust) -> Self {
                #[allow(unused_imports)]
                use #private::NotSend as _;
                Self::__lr2_new(#trust, |__lr2_setup| __lr2_setup.context(context, #private::Sending::<#rust>::IS_SEND) #(#opaque)*)
            }

            /// The value that `&self` passes to the function of an `extern op`.
            pub fn context(&self) -> &#rust {
                #private::context(self)
            }

            /// The context, to be changed. It deletes the history, so that no answer is stale.
            pub fn context_mut(&mut self) -> &mut #rust {
                #private::context_mut(self)
            }
        }
    }

    /// The way between the user's types and terms, and to lists of them.
    fn general(&self) -> Option<TokenStream> {
        let (native, trust) = (quote!(::lr2_runtime::__private::native), trust());
        self.types.derived.first().map(|_| quote! {
            /// The normal form of a value, as a value. Each may be of a type that the rules `use`, a `Vec`
            /// of such, or a `Term`.
            pub fn normalize_as<Input, Output>(&mut self, value: &Input) -> ::core::result::Result<Output, ::lr2_runtime::Error>
            where
                Self: #native::Codec<Input> + #native::Codec<Output>,
            {
                ::lr2_runtime::__private::query::<Self, _, 1>(
                    #trust,
                    self,
                    ::core::option::Option::None,
                    |__lr2_to| [<Self as #native::Codec<Input>>::put(value, __lr2_to)],
                    <Self as #native::Codec<Output>>::take,
                )
            }
        })
    }

    fn beside(&self) -> TokenStream {
        let module = self.module;
        let allowed = allowed();
        let naming = |marker: TokenStream, rust: &TokenStream| {
            quote! {
                #allowed
                impl ::lr2_runtime::__private::Names for #module::#marker {
                    type Type = #rust;
                }
            }
        };
        let opaque = self
            .types
            .opaque()
            .iter()
            .map(|Bound { rust, sort: Sort(number), .. }| naming(quote!(__Lr2Opaque<#number>), rust));
        let making = match &self.types.context {
            Some(rust) => naming(quote!(__Lr2Context), rust),
            None => quote! {
                #allowed
                impl ::core::default::Default for #module::Engine {
                    fn default() -> Self {
                        Self::new()
                    }
                }
            },
        };
        opaque.chain([making]).collect()
    }

    fn each(&self, syms: impl Iterator<Item = Sym>, reserved: &[&str]) -> Vec<Parts> {
        let syms: Vec<Sym> = syms.collect();
        let names: Vec<&str> = syms.iter().map(|sym| self.name(*sym)).collect();
        let parts = |(ident, sym): (Ident, Sym)| Parts {
            sym,
            ident,
            parameters: docs::parameters(self.program, sym, &self.field_names(sym)),
            comment: docs::comment(
                &self.loaded.sources,
                self.loaded.declared[sym.index()].filter(|_| !self.program.is_in_library(sym)),
            ),
            declaration: self.declaration(sym),
        };
        Scope::assign(reserved, &names).into_iter().zip(syms.iter().copied()).map(parts).collect()
    }

    fn name(&self, sym: Sym) -> &str {
        self.program.symbol(sym).name.trim_matches('|')
    }

    fn field_names(&self, sym: Sym) -> Vec<Option<String>> {
        let variants = self.types.derived.iter().flat_map(|(one, syms)| one.declaration.variants.iter().zip(syms));
        let fields = variants.filter(|(_, other)| **other == sym).flat_map(|(variant, _)| &variant.fields);
        fields.map(|field| if let Member::Named(name) = &field.member { Some(unraw(name)) } else { None }).collect()
    }

    fn declaration(&self, sym: Sym) -> String {
        let (symbol, names) = (self.program.symbol(sym), &self.program.signature.sorts);
        let sorts: Vec<&str> = symbol.args.iter().map(|sort| &*names[sort.0 as usize]).collect();
        let args = if sorts.is_empty() { String::new() } else { format!("({})", sorts.join(", ")) };
        format!("{}{args}: {}", symbol.name.escape_debug(), names[symbol.sort.0 as usize])
    }

    fn method(&self, Parts { sym, ident, parameters, comment, declaration }: &Parts) -> TokenStream {
        let (symbol, number) = (self.program.symbol(*sym), sym.0);
        let (native, term) = (quote!(::lr2_runtime::__private::native), quote!(::lr2_runtime::Term));
        let bound = |sort| self.types.of(sort).map(|it| (it.rust.clone(), it.codec(Span::call_site())));
        let (mut inputs, mut conversions, mut words) = (Vec::new(), Vec::new(), Vec::new());
        for (name, sort) in parameters.iter().zip(symbol.args.iter()) {
            if let Some((rust, codec)) = bound(*sort) {
                inputs.push(quote!(#name: &#rust));
                words.push(quote!(<#codec as #native::Codec<#rust>>::put(#name, __lr2_to)));
            } else {
                inputs.push(quote!(#name: impl ::core::convert::Into<#term>));
                conversions.push(quote!(let #name: #term = #name.into();));
                let sort = sort.0;
                words.push(quote!(__lr2_to.argument(&#name, #number, #sort)));
            }
        }
        let (rust, codec) = bound(symbol.sort).unwrap_or((term, quote!(#native::Whole)));
        let (trust, arity) = (trust(), words.len());
        let doc = format!(" The normal form of a call of `{declaration}`.");
        quote! {
            #comment
            #[doc = #doc]
            #[inline]
            pub fn #ident(&mut self, #(#inputs),*) -> ::core::result::Result<#rust, ::lr2_runtime::Error> {
                #(#conversions)*
                ::lr2_runtime::__private::query::<Self, _, #arity>(
                    #trust,
                    self,
                    ::core::option::Option::Some(#number),
                    |__lr2_to| [#(#words),*],
                    |__lr2_word, __lr2_from| <#codec as #native::Codec<#rust>>::take(__lr2_word, __lr2_from),
                )
            }
        }
    }

    fn function(&self, Parts { sym, ident, parameters, comment, declaration }: &Parts) -> TokenStream {
        let (name, doc) = (self.name(*sym), format!(" A term of `{declaration}`, not evaluated."));
        let syntax = format_ident!("{}", format!("{:?}", self.program.signature.syntax));
        quote! {
            #comment
            #[doc = #doc]
            pub fn #ident(#(#parameters: impl ::core::convert::Into<::lr2_runtime::Term>),*) -> ::lr2_runtime::Term {
                ::lr2_runtime::__private::named(#name, ::lr2_runtime::__private::signature::Syntax::#syntax, [#(#parameters.into()),*])
            }
        }
    }
}
