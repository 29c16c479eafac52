//! The tokens and terms of one line of a REC file.

use crate::diagnostic::{Diagnostic, quoted};
use crate::program::Span;
use crate::syntax::ast::{Head, Name, Node, Term};
use crate::syntax::{Parsed, is_blank, join, near_miss, one_line, prefix, span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Open,
    Close,
    /// `,` or `;`.
    Comma,
    Colon,
    Arrow,
    Equal,
    Unequal,
    AndIf,
    End,
}

const PUNCTUATION: [(&str, Kind); 10] = [
    ("(", Kind::Open),
    (")", Kind::Close),
    (",", Kind::Comma),
    (";", Kind::Comma),
    (":", Kind::Colon),
    ("-><-", Kind::Equal),
    ("->/<-", Kind::Unequal),
    ("->", Kind::Arrow),
    ("=", Kind::Equal),
    ("<>", Kind::Unequal),
];

fn is_name_part(c: char) -> bool {
    lr2_runtime::text::token::continues_identifier(c) || matches!(c, '\'' | '"')
}

pub struct Line<'a> {
    /// The whole file.
    text: &'a str,
    /// The last one is `End`.
    tokens: Vec<(Kind, Span)>,
    at: usize,
}

impl<'a> Line<'a> {
    /// Splits the part `place` of `text`, which has no comment.
    pub fn new(text: &'a str, place: Span) -> Parsed<Line<'a>> {
        let (mut at, end) = (place.start as usize, place.end as usize);
        let mut tokens: Vec<(Kind, Span)> = Vec::new();
        loop {
            at += prefix(&text[at..end], is_blank);
            let rest = &text[at..end];
            let here = |length: usize| span(place.source, at, at + length);
            let Some(first) = rest.chars().next() else {
                tokens.push((Kind::End, here(0)));
                return Ok(Line { text, tokens, at: 0 });
            };
            let (kind, length): (Kind, usize) = if rest.starts_with("and-if") {
                (Kind::AndIf, "and-if".len())
            } else if is_name_part(first) {
                (Kind::Name, prefix(rest, is_name_part))
            } else if let Some((wrong, right @ ("->" | "(" | ")" | "," | ":"))) = near_miss::look_alike(rest) {
                return Err(near_miss::replace(here(wrong.len()), wrong, right).into());
            } else {
                let found = PUNCTUATION.into_iter().find(|(sign, _)| rest.starts_with(sign));
                let (sign, kind) = found.ok_or_else(|| near_miss::stray(here(first.len_utf8()), first))?;
                (kind, sign.len())
            };
            tokens.push((kind, here(length)));
            at += length;
        }
    }

    pub fn kind(&self) -> Kind {
        self.tokens[self.at].0
    }

    pub fn span(&self) -> Span {
        self.tokens[self.at].1
    }

    pub fn word(&self) -> &'a str {
        &self.text[self.span().start as usize..self.span().end as usize]
    }

    pub fn eat(&mut self, kind: Kind) -> Option<Span> {
        let span = (self.kind() == kind).then(|| self.span());
        self.at += usize::from(span.is_some() && kind != Kind::End);
        span
    }

    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Span> {
        self.eat(kind).ok_or_else(|| self.unexpected(wanted).into())
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        match self.kind() {
            Kind::Close if !wanted.contains("term") => near_miss::unopened(self.span(), ")"),
            Kind::End => Diagnostic::error(self.span(), format!("expected {wanted} before the end of the line")),
            _ => Diagnostic::error(self.span(), format!("expected {wanted}, found {}", quoted(self.word()))),
        }
    }

    pub fn names(&mut self) -> Vec<Span> {
        std::iter::from_fn(|| self.eat(Kind::Name)).collect()
    }

    pub fn one_line(&self) -> String {
        one_line(self.text, self.tokens[..self.tokens.len() - 1].iter().map(|(_, span)| *span))
    }

    pub fn term(&mut self) -> Parsed<Term> {
        let node = |name: Span, args: u32, last: Span| Node {
            head: Head::Name(Name::plain(name)),
            args,
            span: join(name, last),
        };
        let mut nodes = Vec::new();
        // The name, the bracket and the finished arguments of each application that is open.
        let mut open: Vec<(Span, Span, u32)> = Vec::new();
        loop {
            let name = self.expect(Kind::Name, "a term")?;
            if let Some(bracket) = self.eat(Kind::Open) {
                open.push((name, bracket, 0));
                continue;
            }
            nodes.push(node(name, 0, name));
            loop {
                let Some((name, bracket, args)) = open.pop() else { return Ok(nodes) };
                if self.eat(Kind::Comma).is_some() {
                    open.push((name, bracket, args + 1));
                    break;
                }
                if matches!(self.kind(), Kind::End | Kind::Arrow) {
                    return Err(near_miss::unclosed(bracket, "(", ")").into());
                }
                nodes.push(node(name, args + 1, self.expect(Kind::Close, "`,` or `)`")?));
            }
        }
    }
}
