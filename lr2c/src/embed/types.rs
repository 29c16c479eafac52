//! The Rust types that rules name, and the sorts and symbols that they became.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::declaration::Declaration;
use super::form::Form;
use super::tokens::{Mistake, placed, unraw};
use crate::load::Loaded;
use crate::program::{self, Program, Sort, Sym};
use crate::syntax::ast::Rust;

/// A type of a `use`.
pub(super) struct Derived {
    /// Its place among the `use`s.
    pub place: usize,
    /// The last part of the path there, which an import may have made another than its own.
    pub name: String,
    pub declaration: Declaration,
    /// By variant and field.
    pub forms: Vec<Vec<Form>>,
}

impl Derived {
    /// One for each distinct type. `items` are the declarations, in the order of the `use`s.
    pub fn all(items: Vec<TokenStream>, loaded: &Loaded, token_at: TokenAt<'_>) -> Result<Vec<Derived>, Vec<Mistake>> {
        let Rust { uses, sorts, .. } = &loaded.rust;
        let name_of = |span: program::Span| loaded.sources.text(span).to_owned();
        let last_part = |path: &str| {
            let path = path.split('<').next().unwrap_or_default();
            path.rsplit(':').next().unwrap_or_default().trim().trim_start_matches("r#").to_owned()
        };
        let declarations = items.iter().map(|item| Declaration::parse(item.clone()).map_err(|mistake| vec![mistake]));
        let declarations = declarations.collect::<Result<Vec<Declaration>, _>>()?;
        let opaque = sorts.iter().map(|(name, written)| (name_of(*name), last_part(&written.text)));
        let derived = uses.iter().zip(&declarations).map(|(used, it)| (name_of(used.span), unraw(&it.name)));
        let known: Vec<(String, String)> = derived.chain(opaque).collect();

        let (mut all, mut mistakes): (Vec<Derived>, Vec<Mistake>) = (Vec::new(), Vec::new());
        for (place, declaration) in declarations.into_iter().enumerate() {
            let name = name_of(uses[place].span);
            if let Some(earlier) = all.iter().find(|earlier| earlier.name == name) {
                if items[earlier.place].to_string() != items[place].to_string() {
                    let message = format!("the rules already use another type called `{name}`");
                    mistakes.push(Mistake::new(token_at(uses[place].span), message));
                }
                continue;
            }
            let mut form = |shape| Form::of(shape, &known).map_err(|mistake| mistakes.push(mistake)).ok();
            let variants = declaration.variants.iter();
            let forms =
                variants.map(|variant| variant.fields.iter().filter_map(|it| form(&it.shape)).collect()).collect();
            all.push(Derived { place, name, declaration, forms });
        }
        if mistakes.is_empty() { Ok(all) } else { Err(mistakes) }
    }

    pub fn has(&self, holds: fn(&Form) -> bool) -> bool {
        self.forms.iter().flatten().any(|form| form.any(holds))
    }

    /// The type as a module of its own name, so that `Expr::Num` is a qualified name like any other.
    pub fn module(&self) -> TokenStream {
        let sort = placed(&format!("r#{}", self.name), self.declaration.name.span());
        let names: Vec<&Ident> = self.declaration.variants.iter().map(|variant| &variant.name).collect();
        let args = names.iter().zip(&self.forms).map(|(name, forms)| {
            let sorts = forms.iter().map(|form| form.sort(name.span()));
            quote!((#(#sorts),*))
        });
        let has_option = self.has(|form| matches!(form, Form::Optional(_)));
        let option = has_option.then(|| quote!(import option; export option::some, option::none, #(#names),*;));
        quote!(#option sort #sort; #(op #names #args: #sort;)*)
    }
}

/// Gives the Rust token at a place in the rules.
pub(super) type TokenAt<'a> = &'a dyn Fn(program::Span) -> Span;

/// A sort whose values are those of a Rust type.
pub(super) struct Bound {
    pub sort: Sort,
    pub name: String,
    pub rust: TokenStream,
    pub codec: TokenStream,
    /// Where the rules name the type.
    pub token: Span,
}

pub(super) struct Types<'a> {
    /// The derived ones, in order, and then the opaque ones.
    pub bound: Vec<Bound>,
    /// Each with the symbols of its variants.
    pub derived: Vec<(&'a Derived, Vec<Sym>)>,
    pub context: Option<TokenStream>,
    /// `some` and `none`, as the main module means them.
    pub option: Vec<Sym>,
}

impl<'a> Types<'a> {
    /// `engine` is the generated engine's type, which is the codec of every derived one.
    pub fn new(
        loaded: &Loaded,
        program: &Program,
        derived: &'a [Derived],
        engine: &TokenStream,
        token_at: TokenAt<'_>,
    ) -> Result<Types<'a>, Mistake> {
        let sort_where = |is_it: &dyn Fn(program::Span) -> bool| {
            Sort(loaded.declared_sorts.iter().position(|span| span.is_some_and(is_it)).unwrap_or_default() as u32)
        };
        let mut types = Types { bound: Vec::new(), derived: Vec::new(), context: None, option: Vec::new() };
        for (one, source) in derived.iter().zip(1..) {
            let (used, sort) = (&loaded.rust.uses[one.place], sort_where(&|span| span.source == source));
            let token = token_at(used.span);
            let rust = placed(&used.text, token);
            types.bound.push(Bound { sort, name: one.name.clone(), rust, codec: engine.clone(), token });
            let is_variant = |sym: &Sym| loaded.declared[sym.index()].is_some_and(|span| span.source == source);
            types.derived.push((one, program.signature.syms().filter(is_variant).collect()));
        }
        for (name, written) in &loaded.rust.sorts {
            let (sort, token) = (sort_where(&|span| span == *name), token_at(written.span));
            let text = loaded.sources.text(*name).to_owned();
            if sort == Sort::ANY || types.bound.iter().any(|other| other.name == text) {
                return Err(Mistake::new(token_at(*name), format!("the sort `{text}` is declared twice")));
            }
            if sort.0 > u32::from(u16::MAX) {
                return Err(Mistake::new(token_at(*name), "an `extern sort` must be among the first 65,536 sorts"));
            }
            let number = sort.0;
            let codec = quote!(::lr2_runtime::__private::native::Opaque<#number>);
            types.bound.push(Bound { sort, name: text, rust: placed(&written.text, token), codec, token });
        }
        types.context = loaded.rust.context.as_ref().map(|written| placed(&written.text, token_at(written.span)));
        if let Some(place) = derived.iter().position(|one| one.has(|form| matches!(form, Form::Optional(_)))) {
            let find = |(name, arity): (&str, usize)| {
                let named = |name: &str| {
                    program.signature.syms().find(|sym| {
                        program.symbol(*sym).name == name && program.symbol(*sym).role != program::Role::Variable
                    })
                };
                let sym = named(name).or_else(|| named(&format!("option::{name}")));
                sym.filter(|sym| program.symbol(*sym).arity() == arity)
            };
            let message = "this type holds an `Option`, so `some` must take one argument and `none` none";
            let found = [("some", 1), ("none", 0)].into_iter().map(find).collect::<Option<_>>();
            types.option = found.ok_or_else(|| Mistake::new(types.bound[place].token, message))?;
        }
        Ok(types)
    }

    pub fn of(&self, sort: Sort) -> Option<&Bound> {
        self.bound.iter().find(|bound| bound.sort == sort)
    }

    pub fn opaque(&self) -> &[Bound] {
        &self.bound[self.derived.len()..]
    }

    pub fn codec(&self, form: &Form) -> TokenStream {
        let named = |name: &str| self.bound.iter().filter(|it| it.name == name).map(|it| it.codec.clone()).collect();
        form.codec(&named, [0, 1].map(|place| self.option.get(place).map_or(0, |sym| sym.0)))
    }

    /// The symbols that a value from Rust may hold, whether or not a rule builds them.
    pub fn symbols(&self) -> Vec<Sym> {
        let collections = [program::Builtin::ToSet, program::Builtin::ToMap].map(program::Builtin::sym);
        let variants = self.derived.iter().flat_map(|(_, syms)| syms).chain(&self.option).copied();
        variants.chain(collections.into_iter().filter(|_| !self.derived.is_empty())).collect()
    }
}
