//! The Rust types that rules name, and the sorts and symbols that they became.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use rustc_hash::FxHashSet;
use syn::Error;

use super::declaration::Declaration;
use super::form::{Form, Guesser, Known};
use super::places::Places;
use super::tokens::unraw;
use crate::load::Loaded;
use crate::program::{self, Program, Sort, Sym};
use crate::syntax::ast::{Rust, RustText};

/// A type of a `use`.
pub(super) struct Derived {
    /// Its place among the `use`s.
    pub place: usize,
    /// Its sort's, which an `as` may have made another than its own.
    pub name: String,
    pub declaration: Declaration,
    /// By variant and field.
    pub forms: Vec<Vec<Form>>,
}

impl Derived {
    /// One for each distinct type. `items` are the declarations, in the order of the `use`s.
    pub fn all(items: Vec<TokenStream>, loaded: &Loaded, places: Places<'_>) -> Result<Vec<Derived>, Vec<Error>> {
        let Rust { uses, sorts, .. } = &loaded.rust;
        let name_of = |span: program::Span| loaded.sources.text(span).to_owned();
        let declarations = items.iter().map(|item| Declaration::parse(item.clone()));
        let declarations = declarations.collect::<syn::Result<Vec<Declaration>>>().map_err(|mistake| vec![mistake])?;
        let derived = uses.iter().zip(&declarations).map(|(used, it)| (used.span, used, Some(unraw(&it.name))));
        let opaque = sorts.iter().map(|(name, written)| (*name, written, None));
        let known = |(name, RustText { text, span }, declared): (_, &RustText, _)| {
            Ok(Known::new(name_of(name), &syn::parse2(places.rust(text, *span))?, declared))
        };
        let mut known =
            derived.chain(opaque).map(known).collect::<syn::Result<Vec<Known>>>().map_err(|mistake| vec![mistake])?;
        let mut seen = FxHashSet::default();
        known.retain(|it| seen.insert(it.sort.clone()));

        let (mut all, mut mistakes): (Vec<Derived>, Vec<Error>) = (Vec::new(), Vec::new());
        for (place, declaration) in declarations.into_iter().enumerate() {
            let name = name_of(uses[place].span);
            if let Some(earlier) = all.iter().find(|earlier| earlier.name == name) {
                if items[earlier.place].to_string() != items[place].to_string() {
                    let message = format!("the rules already use another type called `{name}`");
                    let help = "give one of them another name with `as`";
                    mistakes.push(Error::new(places.token(uses[place].span), format!("{message}\nhelp: {help}")));
                }
                continue;
            }
            if let Some(earlier) = all.iter().find(|earlier| uses[earlier.place].text == uses[place].text) {
                let message = format!("the rules already use this type, as `{}`", earlier.name);
                mistakes.push(Error::new(places.token(uses[place].span), message));
                continue;
            }
            let guesser = Guesser { known: &known, own: (&unraw(&declaration.name), &name) };
            let mut form = |written| guesser.form(written).map_err(|mistake| mistakes.push(mistake)).ok();
            let variants = declaration.variants.iter();
            let forms =
                variants.map(|variant| variant.fields.iter().filter_map(|it| form(&it.written)).collect()).collect();
            all.push(Derived { place, name, declaration, forms });
        }
        // One mistake serves all the fields of a type.
        let mut seen = FxHashSet::default();
        mistakes.retain(|mistake| seen.insert(mistake.to_string()));
        if mistakes.is_empty() { Ok(all) } else { Err(mistakes) }
    }

    fn has_option(&self) -> bool {
        self.forms.iter().flatten().any(Form::has_option)
    }

    /// The type as a module of its own name, so that `Expr::Num` is a qualified name like any other.
    /// Without `with_guesses`, every field has the sort `Any`.
    pub fn module(&self, with_guesses: bool) -> TokenStream {
        let sort = Ident::new(&self.name, self.declaration.name.span());
        let names: Vec<&Ident> = self.declaration.variants.iter().map(|variant| &variant.name).collect();
        let args = names.iter().zip(&self.forms).map(|(name, forms)| {
            let sorts =
                forms.iter().map(|it| if with_guesses { it } else { &Form::Plain(Sort::ANY) }.sort(name.span()));
            quote!((#(#sorts),*))
        });
        let option = self.has_option().then(|| quote!(import option; export option::some, option::none, #(#names),*;));
        quote!(#option sort #sort; #(op #names #args: #sort;)*)
    }
}

/// A sort whose values are those of a Rust type.
pub(super) struct Bound {
    pub sort: Sort,
    pub name: String,
    pub rust: TokenStream,
    is_opaque: bool,
    /// The generated one.
    module: Ident,
    /// Where the rules name the type.
    pub token: Span,
}

impl Bound {
    /// The type that copies this one and no other, to be blamed at `token`.
    pub fn codec(&self, token: Span) -> TokenStream {
        let (rust, number, module) = (&self.rust, self.sort.0, self.module_at(token));
        if !self.is_opaque {
            return quote_spanned!(token=> #module::__Lr2Derived<#rust>);
        }
        let pinned = self.pinned(token);
        quote_spanned!(token=> ::lr2_runtime::__private::native::Opaque<#pinned, #number>)
    }

    /// The type of an opaque sort, through the one `impl` that names it. The runtime relies on a sort having
    /// one type, and the same tokens may mean another elsewhere, as those with `Self` do.
    pub fn pinned(&self, token: Span) -> TokenStream {
        let (number, module) = (self.sort.0, self.module_at(token));
        quote_spanned!(token=> <#module::__Lr2Opaque<#number> as ::lr2_runtime::__private::Names>::Type)
    }

    fn module_at(&self, token: Span) -> Ident {
        let mut module = self.module.clone();
        module.set_span(token);
        module
    }
}

#[derive(Default)]
pub(super) struct Types<'a> {
    /// The derived ones, in order, and then the opaque ones.
    pub bound: Vec<Bound>,
    /// Each with the symbols of its variants.
    pub derived: Vec<(&'a Derived, Vec<Sym>)>,
    pub context: Option<TokenStream>,
    /// `some` and `none`, as the main module means them.
    pub option: Vec<Sym>,
    /// The types that a later `use` of the same name is taken to repeat: the first path, and that one.
    pub repeated: Vec<(TokenStream, TokenStream)>,
}

impl<'a> Types<'a> {
    /// `module` is the name of the generated one.
    pub fn new(
        loaded: &Loaded,
        program: &Program,
        derived: &'a [Derived],
        module: &Ident,
        places: Places<'_>,
    ) -> syn::Result<Types<'a>> {
        let sort_where = |is_it: &dyn Fn(program::Span) -> bool| {
            Sort(loaded.declared_sorts.iter().position(|span| span.is_some_and(is_it)).unwrap_or_default() as u32)
        };
        let rust = |written: &RustText| places.rust(&written.text, written.span);
        let mut types = Types::default();
        for (one, source) in derived.iter().zip(1..) {
            let (used, sort) = (&loaded.rust.uses[one.place], sort_where(&|span| span.source == source));
            let (name, token) = (one.name.clone(), places.token(used.span));
            let later = loaded.rust.uses[one.place + 1..].iter().filter(|it| loaded.sources.text(it.span) == name);
            types.repeated.extend(later.map(|later| (rust(used), rust(later))));
            types.bound.push(Bound { sort, name, rust: rust(used), is_opaque: false, module: module.clone(), token });
            let is_variant = |sym: &Sym| loaded.declared[sym.index()].is_some_and(|span| span.source == source);
            types.derived.push((one, program.signature.syms().filter(is_variant).collect()));
        }
        for (name, written) in &loaded.rust.sorts {
            let (sort, token) = (sort_where(&|span| span == *name), places.token(written.span));
            let text = loaded.sources.text(*name).to_owned();
            if sort == Sort::ANY || types.bound.iter().any(|other| other.name == text) {
                return Err(Error::new(places.token(*name), format!("the sort `{text}` is declared twice")));
            }
            if sort.0 > u32::from(u16::MAX) {
                return Err(Error::new(places.token(*name), "an `extern sort` must be among the first 65,536 sorts"));
            }
            types.bound.push(Bound {
                sort,
                name: text,
                rust: rust(written),
                is_opaque: true,
                module: module.clone(),
                token,
            });
        }
        types.context = loaded.rust.context.as_ref().map(rust);
        if let Some(place) = derived.iter().position(Derived::has_option) {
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
            types.option = found.ok_or_else(|| Error::new(types.bound[place].token, message))?;
        }
        Ok(types)
    }

    pub fn of(&self, sort: Sort) -> Option<&Bound> {
        self.bound.iter().find(|bound| bound.sort == sort)
    }

    pub fn opaque(&self) -> &[Bound] {
        &self.bound[self.derived.len()..]
    }

    pub fn codec(&self, form: &Form, token: Span) -> TokenStream {
        let named =
            |name: &str, token| self.bound.iter().filter(|it| it.name == name).map(|it| it.codec(token)).collect();
        form.codec(&named, [0, 1].map(|place| self.option.get(place).map_or(0, |sym| sym.0)), token)
    }

    /// The symbols that a value from Rust may hold, whether or not a rule builds them.
    pub fn symbols(&self) -> Vec<Sym> {
        let collections = [program::Builtin::ToSet, program::Builtin::ToMap].map(program::Builtin::sym);
        let variants = self.derived.iter().flat_map(|(_, syms)| syms).chain(&self.option).copied();
        variants.chain(collections.into_iter().filter(|_| !self.derived.is_empty())).collect()
    }
}
