//! What a field's type is to the rules: a sort, and a way to copy it.
//!
//! A macro sees only how a type is written, so a form is a guess. It is safe because its codec copies
//! only types of its sort, which the Rust compiler checks. Where the spelling could mean several types,
//! as `Id` does once the rules know `a::Id` and `b::Id`, the form lists them all and the compiler picks.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Error, Type};

use super::spelling::{Spelling, arguments, bare};
use crate::program::Sort;
use crate::sema::nearest;

const INTEGERS: [&str; 12] = ["i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128", "usize"];
const LONGEST_TUPLE: usize = 12;

pub(super) enum Form {
    Plain(Sort),
    /// The sort of a `use` or an `extern sort`.
    Named(String),
    /// `Box`, `Rc` or `Arc`.
    Pointer(Box<Form>),
    List(Box<Form>),
    Optional(Box<Form>),
    Set(Box<Form>),
    Map(Box<[Form; 2]>),
    Tuple(Vec<Form>),
    /// Whichever of these fits the type.
    OneOf(Vec<Form>),
}

/// A sort that is a Rust type.
pub(super) struct Known {
    pub sort: String,
    /// As the rules write it.
    spelling: Spelling,
    /// The name in its declaration, if it is derived.
    declared: Option<String>,
    /// Whether it is written as one of the standard types that have forms of their own.
    is_standard: bool,
}

impl Known {
    pub fn new(sort: String, written: &Type, declared: Option<String>) -> Known {
        let spelling = Spelling::of(written);
        let is_standard = declared.is_none()
            && (spelling.path.len() == 1 || spelling.is_rooted_in_std())
            && Guesser { known: &[], own: ("", "") }.standard(spelling.name(), &arguments(written)).is_some();
        Known { sort, spelling, declared, is_standard }
    }

    fn may_be(&self, field: &Spelling, has_standard: bool) -> bool {
        let Known { sort, spelling, declared, is_standard } = self;
        let (name, has_arguments) = (field.name(), !field.rest.is_empty());
        match declared {
            _ if field.path.is_empty() => field.kind == spelling.kind,
            Some(declared) => !has_arguments && [sort, declared, spelling.name()].contains(&name),
            // After `extern sort Name = String`, only the fields that say `Name` are opaque.
            None if *is_standard => sort == name && !(has_standard && has_arguments),
            None if has_standard && has_arguments && spelling.rest.is_empty() => false,
            None => sort == name || spelling.name() == name,
        }
    }
}

/// Finds the forms of one type's fields.
pub(super) struct Guesser<'a> {
    pub known: &'a [Known],
    /// The name in the type's declaration, and its sort.
    pub own: (&'a str, &'a str),
}

impl Guesser<'_> {
    pub fn form(&self, written: &Type) -> syn::Result<Form> {
        if let Type::Tuple(tuple) = bare(written)
            && tuple.elems.len() > 1
        {
            if tuple.elems.len() > LONGEST_TUPLE {
                let message = format!("a tuple in a field has at most {LONGEST_TUPLE} parts");
                return Err(Error::new(tuple.paren_token.span.join(), message));
            }
            return tuple.elems.iter().map(|part| self.form(part)).collect::<Result<_, _>>().map(Form::Tuple);
        }
        let field = Spelling::of(written);
        if field.path == ["Self"] || field.path == [self.own.0] {
            return Ok(Form::Named(self.own.1.to_owned()));
        }
        let standard = self.standard(field.name(), &arguments(written));
        let mut known = self.candidates(&field, standard.is_some());
        let is_distinctive = field.relative_path().len() > 1 || !field.rest.is_empty() && standard.is_none();
        let is_alike =
            |it: &&&Known| it.spelling.path.ends_with(field.relative_path()) && it.spelling.rest == field.rest;
        if let [only] = known.iter().filter(is_alike).collect::<Vec<_>>()[..]
            && is_distinctive
        {
            return Ok(Form::Named(only.sort.clone()));
        }
        if standard.is_some() && field.is_rooted_in_std() {
            known.retain(|it| it.is_standard);
        }
        let mut forms: Vec<Form> = known.iter().map(|it| Form::Named(it.sort.clone())).collect();
        match standard {
            Some(standard) if forms.is_empty() => return standard,
            Some(Ok(standard)) if !known.iter().any(|it| it.is_standard) => forms.push(standard),
            _ => {}
        }
        match forms.len() {
            0 => Err(self.unknown(written, field.name())),
            1 => Ok(forms.remove(0)),
            _ => Ok(Form::OneOf(forms)),
        }
    }

    /// The sorts that a field may mean. Of several for one type, it means the one that it names, or the first.
    fn candidates(&self, field: &Spelling, has_standard: bool) -> Vec<&Known> {
        let mut all: Vec<&Known> = self.known.iter().filter(|it| it.may_be(field, has_standard)).collect();
        all.sort_by_key(|it| it.sort != field.name());
        let mut distinct: Vec<&Known> = Vec::new();
        for one in all {
            if !distinct.iter().any(|it| it.spelling.path == one.spelling.path && it.spelling.rest == one.spelling.rest)
            {
                distinct.push(one);
            }
        }
        distinct
    }

    /// The form of the standard type with this name, if there is one.
    fn standard(&self, name: &str, parts: &[&Type]) -> Option<syn::Result<Form>> {
        let boxed = |part: &Type| self.form(part).map(Box::new);
        Some(match (name, parts) {
            ("Box" | "Rc" | "Arc", [part]) if Spelling::of(part).name() == "str" => Ok(Form::Plain(Sort::STRING)),
            ("Box" | "Rc" | "Arc", [part]) => boxed(part).map(Form::Pointer),
            ("Vec", [part]) => boxed(part).map(Form::List),
            ("Option", [part]) => boxed(part).map(Form::Optional),
            ("BTreeSet" | "HashSet" | "FxHashSet", [part, ..]) => boxed(part).map(Form::Set),
            ("BTreeMap" | "HashMap" | "FxHashMap", [key, value, ..]) => {
                self.form(key).and_then(|key| Ok(Form::Map(Box::new([key, self.form(value)?]))))
            }
            (name, []) if INTEGERS.contains(&name) => Ok(Form::Plain(Sort::INT)),
            ("f32" | "f64", []) => Ok(Form::Plain(Sort::FLOAT)),
            ("bool", []) => Ok(Form::Plain(Sort::BOOL)),
            ("char", []) => Ok(Form::Plain(Sort::CHAR)),
            ("String", []) => Ok(Form::Plain(Sort::STRING)),
            _ => return None,
        })
    }

    fn unknown(&self, written: &Type, name: &str) -> Error {
        if let Type::Path(path) = bare(written)
            && let Some(last) = path.path.segments.last()
        {
            let near = nearest(name, self.known.iter().map(|it| it.sort.as_str()));
            let near = near.map(|near| format!("\nnote: the rules have `{near}`")).unwrap_or_default();
            let help = format!(
                "derive `Sort` for it and add it to their `use`, or let them carry it with `extern sort {name} = path::to::{name};`"
            );
            return Error::new(
                last.ident.span(),
                format!("the rules do not know the type `{name}`{near}\nhelp: {help}"),
            );
        }
        let (text, help) =
            (bare(written).to_token_stream(), "give the type an alias, and declare that with `extern sort`");
        Error::new(start(written), format!("rules cannot hold a field of the type `{text}`\nhelp: {help}"))
    }
}

/// The first token of a type.
pub(super) fn start(written: &Type) -> Span {
    bare(written).to_token_stream().into_iter().next().map_or_else(Span::call_site, |first| first.span())
}

impl Form {
    pub fn has_option(&self) -> bool {
        match self {
            Form::Optional(_) => true,
            Form::Plain(_) | Form::Named(_) => false,
            Form::Pointer(part) | Form::List(part) | Form::Set(part) => part.has_option(),
            Form::Map(parts) => parts.iter().any(Form::has_option),
            Form::Tuple(parts) | Form::OneOf(parts) => parts.iter().any(Form::has_option),
        }
    }

    /// Its sort, as rules write it. A mistake about it is shown at `token`.
    pub fn sort(&self, token: Span) -> TokenStream {
        let sort = match self {
            Form::Named(name) => return Ident::new(name, token).into_token_stream(),
            Form::Pointer(part) => return part.sort(token),
            Form::Plain(sort) => *sort,
            Form::List(_) => Sort::LIST,
            Form::Optional(_) | Form::OneOf(_) => Sort::ANY,
            Form::Set(_) => Sort::SET,
            Form::Map(_) => Sort::MAP,
            Form::Tuple(_) => Sort::TUPLE,
        };
        let name = Ident::new(Sort::BUILTIN_NAMES[sort.0 as usize], token);
        quote!(builtin::#name)
    }

    /// The type that copies it, to be blamed at `token`. `named` gives that of a sort, and `option` is the
    /// numbers of `some` and `none`.
    pub fn codec(&self, named: &dyn Fn(&str, Span) -> TokenStream, option: [u32; 2], token: Span) -> TokenStream {
        let of = |part: &Form| part.codec(named, option, token);
        let (name, parts) = match self {
            Form::Named(name) => return named(name, token),
            Form::Plain(sort) => ("Plain", vec![sort.0.into_token_stream()]),
            Form::Pointer(part) => ("Pointer", vec![of(part)]),
            Form::List(part) => ("List", vec![of(part)]),
            Form::Optional(part) => ("Optional", vec![of(part), quote!(#(#option),*)]),
            Form::Set(part) => ("Set", vec![of(part)]),
            Form::Map(parts) => ("Map", parts.iter().map(of).collect()),
            Form::Tuple(parts) => {
                let parts = parts.iter().map(of);
                ("Tuple", vec![quote!((#(#parts),*))])
            }
            Form::OneOf(forms) => {
                let choices = forms.iter().rev().map(of).fold(quote!(()), |rest, first| quote!((#first, #rest)));
                ("OneOf", vec![choices, quote_spanned!(token=> _)])
            }
        };
        let name = Ident::new(name, token);
        quote_spanned!(token=> ::lr2_runtime::__private::native::#name<#(#parts),*>)
    }
}
