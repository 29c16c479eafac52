//! An enum or a struct, as `#[derive(Sort)]` is given it.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use syn::{Attribute, Data, DeriveInput, Error, Fields, Member, Meta, Type};

pub(super) struct Declaration {
    pub name: Ident,
    pub is_struct: bool,
    /// Whether its fields may be out of alignment, so that they can be copied but not borrowed.
    pub is_packed: bool,
    /// Whether it or a part of it is deprecated, or is allowed to name what is.
    has_deprecated: bool,
    /// A struct has one, of its own name.
    pub variants: Vec<Variant>,
}

pub(super) struct Variant {
    pub name: Ident,
    pub fields: Vec<Field>,
}

pub(super) struct Field {
    pub member: Member,
    pub written: Type,
}

impl Declaration {
    pub fn parse(item: TokenStream) -> syn::Result<Declaration> {
        let DeriveInput { attrs, ident: name, generics, data, .. } = syn::parse2(item)?;
        if let Some(bracket) = generics.lt_token.filter(|_| !generics.params.is_empty()) {
            let message = "a sort has no parameters, so `Sort` cannot be derived for a generic type";
            return Err(Error::new(bracket.span, message));
        }
        let is_struct = matches!(data, Data::Struct(_));
        let is_packed = attrs.iter().any(|attribute| attribute.path().is_ident("repr") && says(attribute, "packed"));
        let mut attributes = attrs;
        let written: Vec<(Vec<Attribute>, Ident, Fields)> = match data {
            Data::Struct(data) => vec![(Vec::new(), name.clone(), data.fields)],
            Data::Enum(data) => data.variants.into_iter().map(|it| (it.attrs, it.ident, it.fields)).collect(),
            Data::Union(data) => {
                return Err(Error::new(data.union_token.span, "`Sort` can be derived only for an enum or a struct"));
            }
        };
        let mut variant = |(attrs, name, fields): (Vec<Attribute>, Ident, Fields)| {
            attributes.extend(attrs);
            let members: Vec<Member> = fields.members().collect();
            let field = |(member, field): (Member, syn::Field)| {
                attributes.extend(field.attrs);
                Field { member, written: field.ty }
            };
            Variant { name, fields: members.into_iter().zip(fields).map(field).collect() }
        };
        let variants = written.into_iter().map(&mut variant).collect();
        let has_deprecated = attributes.iter().any(|it| it.path().is_ident("deprecated") || says(it, "deprecated"));
        Ok(Declaration { name, is_struct, is_packed, has_deprecated, variants })
    }

    /// The attribute for code that names all of the type's parts. A crate may forbid the lint, so it is
    /// allowed only where it must be.
    pub fn allow_deprecated(&self) -> Option<TokenStream> {
        self.has_deprecated.then(|| quote!(#[allow(deprecated)]))
    }
}

/// Whether this word is in the attribute's list.
fn says(attribute: &Attribute, word: &str) -> bool {
    fn has(tokens: TokenStream, word: &str) -> bool {
        tokens.into_iter().any(|tree| match tree {
            TokenTree::Group(group) => has(group.stream(), word),
            tree => matches!(tree, TokenTree::Ident(ident) if ident == word),
        })
    }
    matches!(&attribute.meta, Meta::List(list) if has(list.tokens.clone(), word))
}
