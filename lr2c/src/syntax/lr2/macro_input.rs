//! Lays a macro's tokens out as text, so that files and macros go through one lexer and parser.

use proc_macro2::{Delimiter, Group, LineColumn, Spacing, TokenStream, TokenTree};

use crate::program::Span;

/// Each token is on the line that it has in the Rust file, where the compiler tells that.
#[derive(Clone, Debug)]
pub struct MacroInput {
    pub text: String,
    /// For each token, where it starts in `text`.
    tokens: Vec<(u32, proc_macro2::Span)>,
    line: usize,
    /// Where the last token ended in the Rust file.
    end: Option<LineColumn>,
    /// Whether the last token is punctuation that the next one continues.
    joint: bool,
}

enum Step {
    Tree(TokenTree),
    Text(&'static str, proc_macro2::Span),
}

impl MacroInput {
    pub fn new(stream: TokenStream) -> MacroInput {
        let mut input = MacroInput { text: String::new(), tokens: Vec::new(), line: 1, end: None, joint: false };
        let mut waiting: Vec<Step> = Vec::new();
        push_reversed(&mut waiting, stream);
        while let Some(step) = waiting.pop() {
            match step {
                Step::Text(text, span) => input.write(text, span, false),
                Step::Tree(TokenTree::Punct(punct)) => {
                    input.write(&punct.to_string(), punct.span(), punct.spacing() == Spacing::Joint)
                }
                Step::Tree(TokenTree::Group(group)) => {
                    let (open, close) = brackets(&group);
                    input.write(open, group.span_open(), false);
                    waiting.push(Step::Text(close, group.span_close()));
                    push_reversed(&mut waiting, group.stream());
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
    let has_operator = |tree: TokenTree| matches!(tree, TokenTree::Punct(punct) if punct.as_char() != ':');
    match group.delimiter() {
        Delimiter::Bracket => ("[", "]"),
        Delimiter::Brace => ("{", "}"),
        Delimiter::None if !group.stream().into_iter().any(has_operator) => ("", ""),
        Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
    }
}

/// Leaves out doc comments, which reach a macro as `#[doc = ".."]` or `#![doc = ".."]`.
fn push_reversed(waiting: &mut Vec<Step>, stream: TokenStream) {
    let mut trees: Vec<TokenTree> = stream.into_iter().collect();
    let is = |tree: &TokenTree, c: char| matches!(tree, TokenTree::Punct(punct) if punct.as_char() == c);
    while let Some(tree) = trees.pop() {
        match &trees[..] {
            [.., hash] if is(hash, '#') && is_doc(&tree) => trees.truncate(trees.len() - 1),
            [.., hash, bang] if is(hash, '#') && is(bang, '!') && is_doc(&tree) => trees.truncate(trees.len() - 2),
            _ => waiting.push(Step::Tree(tree)),
        }
    }
}

fn is_doc(tree: &TokenTree) -> bool {
    matches!(tree, TokenTree::Group(group)
        if matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(word)) if word == "doc"))
}
