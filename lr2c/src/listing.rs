//! The rules as data, from which the runtime makes traces, profiles and explanations.

use std::borrow::Cow;
use std::sync::Arc;

use lr2_runtime::insight::listing::{self, Author, Helper, Listing, Part, Piece, Site};
use lr2_runtime::machine::Citation;
use lr2_runtime::signature::{Code, Ground, SharedCall, Signature};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Excerpt, Sources};
use crate::general::{self, Codes, Shared};
use crate::program::{self, Builtin, Expr, Hidden, Program, Rule, RuleId, Span, Sym};
use crate::statics;

/// Only a listing that `explains` stuck calls can be replayed.
pub fn listing(program: &Program, sources: &Sources, explains: bool) -> Listing {
    let helper = |sym: Sym| match program.hidden(sym)? {
        Hidden::Test(_) => Some((sym, Helper::Test)),
        Hidden::Field(_, index) => Some((sym, Helper::Field(index as u32))),
        Hidden::Other => match program.rules_of(sym) {
            &[only] if matches!(program.rule(only).right, Expr::Var(_)) => Some((sym, Helper::Same)),
            _ => Some((sym, Helper::Other)),
        },
    };
    let mut rules: Vec<listing::Rule> = program.rules.iter().map(|it| rule(program, sources, it)).collect();
    let replay = explains.then(|| Arc::new(replay(program, &mut rules)));
    let helpers = program.signature.syms().filter_map(helper).collect();
    Listing { rules: rules.into(), helpers, replay, is_uncounted: false }
}

/// Describes every rule for the general matcher, and lists its shared calls.
fn replay(program: &Program, listed: &mut [listing::Rule]) -> Signature {
    let mut signature = program.signature.clone();
    let mut codes = (signature.symbols.len() as u32..).map(Code);
    let mut code = || codes.next().expect("there are fewer codes than numbers");
    let mut places: FxHashMap<program::Literal, u32> = FxHashMap::default();
    let grounds = signature.grounds.to_mut();
    let mut ground = |literal: &program::Literal| {
        *places.entry(literal.clone()).or_insert_with(|| {
            grounds.push(Ground::Literal(literal.clone()));
            grounds.len() as u32 - 1
        })
    };
    for ids in &program.definitions {
        let shared: FxHashMap<RuleId, Vec<Shared<'_>>> =
            ids.iter().copied().zip(general::shared(program, ids)).collect();
        signature.general.to_mut().extend(general::describe(program, ids, &mut ground, &mut |id| {
            listed[id.0 as usize].shared = shared[&id].iter().map(|it| pieces(it.term)).collect();
            let guard = (!program.rule(id).conditions.is_empty()).then(&mut code);
            let shared = shared[&id].iter().map(|it| SharedCall { code: code(), ..it.call.clone() }).collect();
            Codes { guard, body: code(), shared }
        }));
    }
    signature
}

/// The written rules, for the messages of queries that are stopped.
pub fn citations(program: &Program) -> Vec<Citation> {
    let is_call = |term: &&Expr| {
        matches!(**term, Expr::Apply(sym, _) if Builtin::of(sym).is_none() && program.hidden(sym).is_none()
            && !program.rules_of(sym).is_empty())
    };
    let cite = |(number, rule): (u32, &Rule)| Citation {
        rule: number,
        root: rule.root,
        place: rule.place.clone().into(),
        text: rule.text.clone().into(),
        branches: rule.bodies().flat_map(Expr::subterms).filter(is_call).nth(1).is_some(),
    };
    (0..).zip(&program.rules).filter(|(_, rule)| !rule.is_hidden()).map(cite).collect()
}

/// The items of a static `CITATIONS`.
pub fn citation_tokens(citations: &[Citation]) -> TokenStream {
    let citations = citations.iter().map(|Citation { rule, root, place, text, branches }| {
        let (rule, root) = (number(*rule), number(root.0));
        quote!(Citation { rule: #rule, root: Sym(#root), place: Borrowed(#place), text: Borrowed(#text), branches: #branches })
    });
    quote! {
        use std::borrow::Cow::Borrowed;
        use lr2_runtime::__private::{Citation, signature::Sym};
        pub static CITATIONS: &[Citation] = &[#(#citations),*];
    }
}

fn rule(program: &Program, sources: &Sources, rule: &Rule) -> listing::Rule {
    let author = match rule {
        _ if rule.is_hidden() => Author::Nobody,
        _ if program.is_in_library(rule.root) => Author::Library,
        _ => Author::User,
    };
    let site = |span: Span| {
        let Excerpt { line, column, text, indent, width } = Excerpt::of(sources, span);
        Site { line: line as u32, column: column as u32, text: text.into(), indent: indent as u32, width: width as u32 }
    };
    let parts = |terms: &[Expr], spans: &[Span]| {
        let part = |(index, term): (usize, &Expr)| Part {
            term: pieces(term),
            site: site(spans.get(index).copied().unwrap_or(rule.left_span)),
        };
        terms.iter().enumerate().map(part).collect()
    };
    listing::Rule {
        root: rule.root,
        author,
        is_variant: rule.is_variant,
        place: rule.place.clone().into(),
        text: rule.text.clone().into(),
        left: site(rule.left_span),
        patterns: parts(&rule.patterns, &rule.pattern_spans),
        conditions: parts(&rule.conditions, &rule.condition_spans),
        right: pieces(&rule.right),
        shared: Cow::default(),
        variables: rule.variables.iter().map(|name| name.clone().into()).collect(),
    }
}

fn pieces(term: &Expr) -> Cow<'static, [Piece]> {
    let piece = |term: &Expr| match term {
        Expr::Var(var) => Piece::Var(var.0),
        Expr::Literal(literal) => Piece::Literal(literal.clone()),
        Expr::Apply(sym, args) => Piece::Apply(*sym, args.len() as u32),
    };
    term.subterms().map(piece).collect()
}

/// An expression whose value is `listing`, borrowed from statics.
pub fn tokens(listing: &Listing) -> TokenStream {
    let rules = listing.rules.iter().map(|rule| {
        let listing::Rule { root, author, is_variant, place, text, left, patterns, conditions, variables, .. } = rule;
        let (root, author, left) = (number(root.0), format_ident!("{}", format!("{author:?}")), site_tokens(left));
        let (patterns, conditions) = (patterns.iter().map(part_tokens), conditions.iter().map(part_tokens));
        // Only stuck calls are explained by right sides.
        let right = pieces_tokens(if listing.replay.is_some() { &rule.right } else { &[] });
        let (variables, shared) = (variables.iter(), rule.shared.iter().map(|it| pieces_tokens(it)));
        quote!(Rule {
            root: s::Sym(#root),
            author: Author::#author,
            is_variant: #is_variant,
            place: Borrowed(#place),
            text: Borrowed(#text),
            left: #left,
            patterns: Borrowed(&[#(#patterns),*]),
            conditions: Borrowed(&[#(#conditions),*]),
            right: #right,
            shared: Borrowed(&[#(#shared),*]),
            variables: Borrowed(&[#(Borrowed(#variables)),*]),
        })
    });
    let helpers = listing.helpers.iter().map(|(sym, helper)| {
        let (sym, helper) = (number(sym.0), format!("{helper:?}").parse::<TokenStream>().unwrap_or_default());
        quote!((s::Sym(#sym), Helper::#helper))
    });
    let replay = listing.replay.as_deref().map(statics::signature);
    let replay = replay.map_or(quote!(None), |signature| quote!(Some(std::sync::Arc::new(#signature))));
    let is_uncounted = listing.is_uncounted;
    quote! {
        use std::borrow::Cow::Borrowed;
        use lr2_runtime::__private::{listing::*, signature as s};
        static RULES: &[Rule] = &[#(#rules),*];
        Listing { rules: Borrowed(RULES), helpers: Borrowed(&[#(#helpers),*]), replay: #replay, is_uncounted: #is_uncounted }
    }
}

fn number(value: u32) -> Literal {
    Literal::u32_unsuffixed(value)
}

fn site_tokens(site: &Site) -> TokenStream {
    let ([line, column, indent, width], text) =
        ([site.line, site.column, site.indent, site.width].map(number), &site.text);
    quote!(Site { line: #line, column: #column, text: Borrowed(#text), indent: #indent, width: #width })
}

fn part_tokens(part: &Part) -> TokenStream {
    let (term, site) = (pieces_tokens(&part.term), site_tokens(&part.site));
    quote!(Part { term: #term, site: #site })
}

fn pieces_tokens(term: &[Piece]) -> TokenStream {
    let pieces = term.iter().map(|piece| match piece {
        Piece::Var(var) => quote!(Piece::Var(#var)),
        Piece::Literal(literal) => {
            let literal = statics::literal(literal);
            quote!(Piece::Literal(#literal))
        }
        Piece::Apply(sym, arity) => {
            let (sym, arity) = (number(sym.0), number(*arity));
            quote!(Piece::Apply(s::Sym(#sym), #arity))
        }
    });
    quote!(Borrowed(&[#(#pieces),*]))
}
