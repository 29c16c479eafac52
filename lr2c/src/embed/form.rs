//! What a field's type is to the rules: a sort, and a way to copy it.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::declaration::Shape;
use super::tokens::{Mistake, placed, unraw};
use crate::sema::nearest;

const INTEGERS: [&str; 12] = ["i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128", "usize"];
const LONGEST_TUPLE: usize = 12;

pub(super) enum Form {
    /// With the name of its built-in sort.
    Plain(&'static str),
    /// The sort of a `use` or an `extern sort`.
    Named(String),
    Boxed(Box<Form>),
    Shared(Box<Form>),
    List(Box<Form>),
    Optional(Box<Form>),
    Set(Box<Form>),
    Map(Box<[Form; 2]>),
    Tuple(Vec<Form>),
}

/// The sorts that are Rust types, each with the last part of that type's path.
pub(super) type Known = [(String, String)];

impl Form {
    pub fn of(shape: &Shape, known: &Known) -> Result<Form, Mistake> {
        let (ident, parts) = match shape {
            Shape::Path(ident, parts) => (ident, parts),
            Shape::Tuple(span, parts) if parts.len() > LONGEST_TUPLE => {
                return Err(Mistake::new(*span, format!("a tuple in a field has at most {LONGEST_TUPLE} parts")));
            }
            Shape::Tuple(_, parts) => {
                return parts.iter().map(|part| Form::of(part, known)).collect::<Result<_, _>>().map(Form::Tuple);
            }
            Shape::Other(span, text) => {
                let help = "give the type an alias, and declare that with `extern sort`";
                return Err(Mistake::new(
                    *span,
                    format!("rules cannot hold a field of the type `{text}`\nhelp: {help}"),
                ));
            }
        };
        let name = unraw(ident);
        let boxed = |part: &Shape| Form::of(part, known).map(Box::new);
        let pointee = |part: &Shape| match part {
            Shape::Path(text, _) if text == "str" => Ok(Box::new(Form::Plain("String"))),
            _ => boxed(part),
        };
        Ok(match (name.as_str(), &parts[..]) {
            ("Box", [part]) => Form::Boxed(pointee(part)?),
            ("Rc" | "Arc", [part]) => Form::Shared(pointee(part)?),
            ("Vec", [part]) => Form::List(boxed(part)?),
            ("Option", [part]) => Form::Optional(boxed(part)?),
            ("BTreeSet" | "HashSet" | "FxHashSet", [part, ..]) => Form::Set(boxed(part)?),
            ("BTreeMap" | "HashMap" | "FxHashMap", [key, value, ..]) => {
                Form::Map(Box::new([Form::of(key, known)?, Form::of(value, known)?]))
            }
            _ if known.iter().any(|(sort, _)| *sort == name) => Form::Named(name),
            (name, []) if INTEGERS.contains(&name) => Form::Plain("Int"),
            ("f32" | "f64", []) => Form::Plain("Float"),
            ("bool", []) => Form::Plain("Bool"),
            ("char", []) => Form::Plain("Char"),
            ("String", []) => Form::Plain("String"),
            _ => Form::Named(
                known.iter().find(|(_, last)| *last == name).ok_or_else(|| unknown(ident, known))?.0.clone(),
            ),
        })
    }

    /// Whether this holds of the form, or of one inside it.
    pub fn any(&self, holds: fn(&Form) -> bool) -> bool {
        holds(self)
            || match self {
                Form::Plain(_) | Form::Named(_) => false,
                Form::Boxed(part) | Form::Shared(part) | Form::List(part) | Form::Optional(part) | Form::Set(part) => {
                    part.any(holds)
                }
                Form::Map(parts) => parts.iter().any(|part| part.any(holds)),
                Form::Tuple(parts) => parts.iter().any(|part| part.any(holds)),
            }
    }

    /// Its sort, as rules write it. A mistake about it is shown at `token`.
    pub fn sort(&self, token: Span) -> TokenStream {
        let name = match self {
            Form::Named(name) => return placed(&format!("r#{name}"), token),
            Form::Boxed(part) | Form::Shared(part) => return part.sort(token),
            Form::Plain(name) => name,
            Form::List(_) => "List",
            Form::Optional(_) => "Any",
            Form::Set(_) => "Set",
            Form::Map(_) => "Map",
            Form::Tuple(_) => "Tuple",
        };
        let name = Ident::new(name, token);
        quote!(builtin::#name)
    }

    /// The type that copies it. `named` gives that of a sort, and `option` is the numbers of `some` and `none`.
    pub fn codec(&self, named: &dyn Fn(&str) -> TokenStream, option: [u32; 2]) -> TokenStream {
        let of = |part: &Form| part.codec(named, option);
        let (name, parts) = match self {
            Form::Named(name) => return named(name),
            Form::Plain(_) => return quote!(::lr2_runtime::__private::native::Plain),
            Form::Boxed(part) => (quote!(Boxed), vec![of(part)]),
            Form::Shared(part) => (quote!(Shared), vec![of(part)]),
            Form::List(part) => (quote!(List), vec![of(part)]),
            Form::Optional(part) => (quote!(Optional), vec![of(part), quote!(#(#option),*)]),
            Form::Set(part) => (quote!(Set), vec![of(part)]),
            Form::Map(parts) => (quote!(Map), parts.iter().map(of).collect()),
            Form::Tuple(parts) => {
                let parts = parts.iter().map(of);
                (quote!(Tuple), vec![quote!((#(#parts),*))])
            }
        };
        quote!(::lr2_runtime::__private::native::#name<#(#parts),*>)
    }
}

fn unknown(ident: &Ident, known: &Known) -> Mistake {
    let name = unraw(ident);
    let near = nearest(&name, known.iter().map(|(sort, _)| sort.as_str()));
    let near =
        near.map(|near| format!("\nnote: a type is known by the last part of its path, and the rules have `{near}`"));
    let help = format!(
        "derive `Sort` for it and add it to their `use`, or let them carry it with `extern sort {name} = path::to::{name};`"
    );
    Mistake::new(
        ident.span(),
        format!("the rules do not know the type `{name}`{}\nhelp: {help}", near.unwrap_or_default()),
    )
}
