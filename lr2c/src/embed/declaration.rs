//! An enum or a struct, as `#[derive(Sort)]` is given it. The compiler has parsed it before, so it is
//! well formed, and all that matters of a type is the last part of its path and its arguments.

use proc_macro2::{Delimiter, Ident, Literal, Spacing, Span, TokenStream, TokenTree};

use super::tokens::{Mistake, is_punct, visible};

pub(super) struct Declaration {
    pub name: Ident,
    pub is_struct: bool,
    /// A struct has one, of its own name.
    pub variants: Vec<Variant>,
}

pub(super) struct Variant {
    pub name: Ident,
    pub fields: Vec<Field>,
}

pub(super) struct Field {
    /// Its name, or its number.
    pub member: TokenTree,
    pub written: TokenStream,
    pub shape: Shape,
}

/// A type.
pub(super) enum Shape {
    Path(Ident, Vec<Shape>),
    Tuple(Span, Vec<Shape>),
    /// A reference, an array, or anything else that rules cannot hold.
    Other(Span, String),
}

impl Declaration {
    pub fn parse(item: TokenStream) -> Result<Declaration, Mistake> {
        let trees = visible(item);
        let [TokenTree::Ident(keyword), TokenTree::Ident(name), rest @ ..] = past_visibility(past_attributes(&trees))
        else {
            return Err(Mistake::new(Span::call_site(), "`Sort` can be derived only for an enum or a struct"));
        };
        if keyword == "union" {
            return Err(Mistake::new(keyword.span(), "`Sort` can be derived only for an enum or a struct"));
        }
        if rest.first().is_some_and(|tree| is_punct(tree, '<')) && !rest.get(1).is_some_and(|tree| is_punct(tree, '>'))
        {
            return Err(Mistake::new(
                rest[0].span(),
                "a sort has no parameters, so `Sort` cannot be derived for a generic type",
            ));
        }
        let body = rest.iter().find(|tree| matches!(tree, TokenTree::Group(_)));
        let is_struct = keyword == "struct";
        let variants = if is_struct {
            vec![Variant { name: name.clone(), fields: fields(body, name) }]
        } else {
            // A discriminant may hold `<`, but no comma outside brackets.
            inside(body).split(|tree| is_punct(tree, ',')).filter_map(|trees| variant(trees, name)).collect()
        };
        Ok(Declaration { name: name.clone(), is_struct, variants })
    }
}

fn inside(group: Option<&TokenTree>) -> Vec<TokenTree> {
    if let Some(TokenTree::Group(group)) = group { visible(group.stream()) } else { Vec::new() }
}

fn past_attributes(trees: &[TokenTree]) -> &[TokenTree] {
    &trees[2 * trees.chunks_exact(2).take_while(|pair| is_punct(&pair[0], '#')).count()..]
}

fn past_visibility(trees: &[TokenTree]) -> &[TokenTree] {
    let is_restriction = |group: &TokenTree| match &inside(Some(group))[..] {
        [TokenTree::Ident(word)] => ["crate", "self", "super"].iter().any(|it| word == it),
        [TokenTree::Ident(word), ..] => word == "in",
        _ => false,
    };
    match trees {
        [TokenTree::Ident(word), group, rest @ ..] if word == "pub" && is_restriction(group) => rest,
        [TokenTree::Ident(word), rest @ ..] if word == "pub" => rest,
        _ => trees,
    }
}

fn variant(trees: &[TokenTree], own: &Ident) -> Option<Variant> {
    let [TokenTree::Ident(name), rest @ ..] = past_attributes(trees) else { return None };
    Some(Variant { name: name.clone(), fields: fields(rest.first(), own) })
}

fn fields(body: Option<&TokenTree>, own: &Ident) -> Vec<Field> {
    let are_named = matches!(body, Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Brace);
    let field = |(number, trees): (usize, &[TokenTree])| {
        let (member, written) = match past_visibility(past_attributes(trees)) {
            [name, _colon, written @ ..] if are_named => (name.clone(), written),
            written => (Literal::usize_unsuffixed(number).into(), written),
        };
        Field { member, written: written.iter().cloned().collect(), shape: shape(written, own) }
    };
    between_commas(&inside(body)).into_iter().enumerate().map(field).collect()
}

/// Splits a list of types, or of things that end in one.
fn between_commas(trees: &[TokenTree]) -> Vec<&[TokenTree]> {
    let (mut depth, mut is_arrow) = (0_usize, false);
    let is_separator = |tree: &TokenTree| {
        let after_dash = std::mem::replace(
            &mut is_arrow,
            matches!(tree, TokenTree::Punct(punct) if punct.as_char() == '-' && punct.spacing() == Spacing::Joint),
        );
        depth += usize::from(is_punct(tree, '<'));
        depth = depth.saturating_sub(usize::from(is_punct(tree, '>') && !after_dash));
        depth == 0 && is_punct(tree, ',')
    };
    trees.split(is_separator).filter(|part| !part.is_empty()).collect()
}

fn shape(trees: &[TokenTree], own: &Ident) -> Shape {
    let parts =
        |trees: &[TokenTree]| between_commas(trees).into_iter().map(|part| shape(part, own)).collect::<Vec<Shape>>();
    let other = || {
        let text = trees.iter().cloned().collect::<TokenStream>().to_string();
        Shape::Other(trees.first().map_or_else(Span::call_site, TokenTree::span), text)
    };
    if let [TokenTree::Group(group)] = trees
        && group.delimiter() == Delimiter::Parenthesis
    {
        let inner = visible(group.stream());
        return match between_commas(&inner)[..] {
            [only] if only.len() == inner.len() => shape(only, own),
            [] | [_] => other(),
            _ => Shape::Tuple(group.span(), parts(&inner)),
        };
    }
    let (path, arguments) = trees.split_at(trees.iter().position(|tree| is_punct(tree, '<')).unwrap_or(trees.len()));
    let mut segments = path.split(|tree| is_punct(tree, ':')).filter(|segment| !segment.is_empty());
    if !segments.clone().all(|segment| matches!(segment, [TokenTree::Ident(_)])) {
        return other();
    }
    match (segments.next_back(), arguments) {
        (Some([TokenTree::Ident(name)]), []) if name == "Self" => {
            let mut own = own.clone();
            own.set_span(name.span());
            Shape::Path(own, Vec::new())
        }
        (Some([TokenTree::Ident(name)]), []) => Shape::Path(name.clone(), Vec::new()),
        (Some([TokenTree::Ident(name)]), [_, arguments @ .., close]) if is_punct(close, '>') => {
            Shape::Path(name.clone(), parts(arguments))
        }
        _ => other(),
    }
}
