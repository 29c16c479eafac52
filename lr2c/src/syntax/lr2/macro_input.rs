//! Lays a macro's tokens out as text, so that files and macros go through one lexer and parser.

use proc_macro2::{Delimiter, Group, Ident, LineColumn, Spacing, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Expr, LitStr, Meta};

use crate::program::Span;

/// With a number after it, the word that stands in the text for a `$crate`.
const ROOT: &str = "__lr2_crate_";

/// Each token is on the line that it has in the Rust file, where the compiler tells that.
#[derive(Clone, Debug)]
pub struct MacroInput {
    pub text: String,
    /// For each token, where it starts in `text`.
    tokens: Vec<(u32, proc_macro2::Span)>,
    /// Each `$crate`. Only the token itself knows which crate that is.
    roots: Vec<Ident>,
    line: usize,
    /// Where the last token ended in the Rust file.
    end: Option<LineColumn>,
    /// Whether the last token is punctuation that the next one continues.
    joint: bool,
}

enum Step {
    Tree(TokenTree),
    Text(&'static str, proc_macro2::Span),
    /// The text of a doc comment.
    Comment(String, proc_macro2::Span),
}

impl MacroInput {
    pub fn new(stream: TokenStream) -> MacroInput {
        let mut input =
            MacroInput { text: String::new(), tokens: Vec::new(), roots: Vec::new(), line: 1, end: None, joint: false };
        let mut waiting: Vec<Step> = Vec::new();
        push_reversed(&mut waiting, stream);
        while let Some(step) = waiting.pop() {
            match step {
                Step::Text(text, span) => input.write(text, span, false),
                Step::Comment(text, span) => {
                    text.split('\n').for_each(|line| input.write(&format!("///{line}\n"), span, false))
                }
                Step::Tree(TokenTree::Punct(punct)) => {
                    input.write(&punct.to_string(), punct.span(), punct.spacing() == Spacing::Joint)
                }
                Step::Tree(TokenTree::Group(group)) => {
                    let (open, close) = brackets(&group);
                    input.write(open, group.span_open(), false);
                    waiting.push(Step::Text(close, group.span_close()));
                    push_reversed(&mut waiting, group.stream());
                }
                Step::Tree(TokenTree::Ident(root)) if root == "$crate" => {
                    input.write(&format!("{ROOT}{}", input.roots.len()), root.span(), false);
                    input.roots.push(root);
                }
                Step::Tree(word) => input.write(&word.to_string(), word.span(), false),
            }
        }
        input
    }

    /// The token in which `span`, a span of `text`, starts.
    pub fn token_at(&self, span: Span) -> Option<proc_macro2::Span> {
        // An empty span marks the end of the token before it.
        let at: u32 = if span.start == span.end { span.start.saturating_sub(1) } else { span.start };
        self.tokens[..self.tokens.partition_point(|(start, _)| *start <= at)].last().map(|(_, token)| *token)
    }

    /// The `$crate` that a word of the text stands for, if it does.
    pub fn root(&self, word: &str) -> Option<&Ident> {
        self.roots.get(word.strip_prefix(ROOT)?.parse::<usize>().ok()?)
    }

    fn write(&mut self, text: &str, span: proc_macro2::Span, joint: bool) {
        if text.is_empty() {
            return;
        }
        let start = span.start();
        let touches = self.end == Some(start) && start != span.end();
        if !self.joint && start.line > self.line {
            self.text += &"\n".repeat(start.line - self.line);
            self.line = start.line;
        } else if !self.joint && !touches {
            self.text.push(' ');
        }
        self.tokens.push((self.text.len() as u32, span));
        self.text += text;
        self.line += text.matches('\n').count();
        (self.end, self.joint) = (Some(span.end()), joint);
    }
}

/// An invisible group is a fragment from `macro_rules!`. An expression must stay one operand.
fn brackets(group: &Group) -> (&'static str, &'static str) {
    let has_operator = || {
        group.stream().into_iter().any(|tree| matches!(tree, TokenTree::Punct(_)))
            && matches!(syn::parse2(group.stream()), Ok(Expr::Binary(_) | Expr::Unary(_)))
    };
    match group.delimiter() {
        Delimiter::Bracket => ("[", "]"),
        Delimiter::Brace => ("{", "}"),
        Delimiter::None if !has_operator() => ("", ""),
        Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
    }
}

/// Doc comments reach a macro as `#[doc = ".."]` or `#![doc = ".."]`, and become comments again.
fn push_reversed(waiting: &mut Vec<Step>, stream: TokenStream) {
    let mut trees: Vec<TokenTree> = stream.into_iter().collect();
    let is = |tree: &TokenTree, c: char| matches!(tree, TokenTree::Punct(punct) if punct.as_char() == c);
    while let Some(tree) = trees.pop() {
        let marks = match &trees[..] {
            [.., hash] if is(hash, '#') => 1,
            [.., hash, bang] if is(hash, '#') && is(bang, '!') => 2,
            _ => 0,
        };
        match (marks > 0).then(|| doc(&tree)).flatten() {
            Some(text) => {
                trees.truncate(trees.len() - marks);
                waiting.push(Step::Comment(text, tree.span()));
            }
            None => waiting.push(Step::Tree(tree)),
        }
    }
}

fn doc(tree: &TokenTree) -> Option<String> {
    let TokenTree::Group(group) = tree else { return None };
    let meta = syn::parse2::<Meta>(group.stream()).ok().filter(|meta| meta.path().is_ident("doc"))?;
    let text = meta.require_name_value().and_then(|it| syn::parse2::<LitStr>(it.value.to_token_stream()));
    Some(text.map(|text| text.value()).unwrap_or_default())
}
