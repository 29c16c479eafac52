//! A place in a token stream.

use super::lexer::{Kind, Token};
use crate::diagnostic::{Diagnostic, quoted};
use crate::program::Span;
use crate::syntax::ast::Name;
use crate::syntax::{Parsed, one_line};

pub struct Cursor<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token>,
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, tokens: Vec<Token>) -> Cursor<'a> {
        Cursor { text, tokens, at: 0 }
    }

    pub fn peek(&self, ahead: usize) -> Token {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self) -> Kind {
        self.peek(0).kind
    }

    pub fn span(&self) -> Span {
        self.peek(0).span
    }

    /// The span of the last token taken.
    pub fn previous(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].span
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    pub fn take(&mut self) -> Span {
        let span = self.span();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.kind() == kind;
        if found {
            self.take();
        }
        found
    }

    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Span> {
        if self.kind() == kind { Ok(self.take()) } else { Err(self.unexpected(wanted).into()) }
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self.kind() {
            Kind::End => "the end of the input".to_string(),
            Kind::When | Kind::Truth(_) => format!("the reserved word `{}`", self.text(self.span())),
            _ => quoted(self.text(self.span())),
        };
        Diagnostic::error(self.span(), format!("expected {wanted}, found {found}"))
    }

    pub fn name(&mut self, wanted: &str) -> Parsed<Name> {
        let first = self.expect(Kind::Identifier, wanted)?;
        if self.eat(Kind::PathSeparator) {
            Ok(Name { module: Some(first), name: self.expect(Kind::Identifier, "a name after `::`")? })
        } else {
            Ok(Name::plain(first))
        }
    }

    /// Whether the cursor is at the `let` of a binding. Without the `=`, that is a name like any other.
    pub fn at_binding(&self) -> bool {
        if self.kind() != Kind::Identifier || self.text(self.span()) != "let" {
            return false;
        }
        let mut depth: usize = 0;
        for token in &self.tokens[self.at + 1..] {
            match token.kind {
                Kind::Equals if depth == 0 => return true,
                Kind::Open(_) => depth += 1,
                Kind::Close(_) if depth > 0 => depth -= 1,
                Kind::Comma if depth > 0 => {}
                Kind::Close(_) | Kind::Comma | Kind::Semicolon | Kind::Arrow | Kind::When => break,
                _ => {}
            }
        }
        false
    }

    pub fn starts_line(&self) -> bool {
        let gap = self.text.get(self.previous().end as usize..self.span().start as usize);
        gap.is_some_and(|gap| gap.contains('\n'))
    }

    /// The tokens taken since `start`, without comments or trailing commas.
    pub fn text_since(&self, start: usize) -> String {
        let trailing =
            |at: usize| self.tokens[at].kind == Kind::Comma && matches!(self.tokens[at + 1].kind, Kind::Close(_));
        one_line(self.text, (start..self.at).filter(|at| !trailing(*at)).map(|at| self.tokens[at].span))
    }
}
