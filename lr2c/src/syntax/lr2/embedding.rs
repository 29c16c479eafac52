//! The statements that only rules inside a Rust crate have.

use super::lexer::Kind;
use super::rust::needs_raw;
use super::statement::Parser;
use crate::diagnostic::Diagnostic;
use crate::program::{Builtin, Span, Tabling, Theory};
use crate::syntax::ast::{Host, Op, RustText};
use crate::syntax::{Parsed, join};

/// How deeply the braces of a `use` may nest.
const DEEPEST: usize = 64;

impl Parser<'_> {
    pub fn attribute(&mut self) -> Parsed<()> {
        const FORM: &str = "`#![tabling(MODE)]` or `#![context(TYPE)]`";
        let at_top = self.cursor.at == 0 || self.cursor.at == 8 && self.cursor.tokens[0].kind == Kind::Hash;
        let start = self.cursor.take();
        self.cursor.expect(Kind::Operator(Builtin::Not), FORM)?;
        self.cursor.expect(Kind::Open('['), FORM)?;
        let name = self.cursor.text(self.cursor.span());
        if name != "tabling" && name != "context" {
            return Err(self.cursor.unexpected("`tabling` or `context`").into());
        }
        self.cursor.take();
        self.cursor.expect(Kind::Open('('), FORM)?;
        let (mode, context) =
            if name == "tabling" { (Some(self.mode()?), None) } else { (None, Some(self.rust_type()?)) };
        self.cursor.expect(Kind::Close(')'), "`)`")?;
        let span = join(start, self.cursor.expect(Kind::Close(']'), "`]`")?);
        match (mode, context) {
            (Some(mode), _) if at_top && self.module.tabling.is_none() => self.module.tabling = Some((mode, span)),
            (_, Some(context)) if at_top && self.module.rust.context.is_none() => {
                self.module.rust.context = Some(context)
            }
            _ => self
                .diagnostics
                .push(Diagnostic::error(span, format!("`#![{name}(..)]` must come first, and only once"))),
        }
        Ok(())
    }

    fn mode(&mut self) -> Parsed<Tabling> {
        let mode = match self.cursor.text(self.cursor.span()) {
            "off" => Tabling::Off,
            "memo" => Tabling::Memo,
            "auto" => Tabling::Auto,
            "all" => Tabling::All,
            _ => return Err(self.cursor.unexpected("`off`, `memo`, `auto` or `all`").into()),
        };
        self.cursor.take();
        Ok(mode)
    }

    /// The lexer has made it one word.
    fn rust_type(&mut self) -> Parsed<RustText> {
        let span = self.cursor.expect(Kind::Identifier, "a Rust type")?;
        Ok(RustText { text: self.cursor.text(span).to_owned(), span })
    }

    /// What follows `extern`.
    pub fn external(&mut self) -> Parsed<()> {
        if self.word("sort").is_ok() {
            let name = self.cursor.expect(Kind::Identifier, "a sort's name")?;
            self.cursor.expect(Kind::Equals, "`=` and a Rust type")?;
            let written = self.rust_type()?;
            self.module.sorts.push(name);
            self.module.rust.sorts.push((name, written));
            return Ok(());
        }
        self.word("op").map_err(|_| self.cursor.unexpected("`op` or `sort`"))?;
        let name = self.cursor.expect(Kind::Identifier, "a symbol's name")?;
        let receiver = Some(self.cursor.peek(1).span).filter(|span| self.is_receiver(*span));
        let profile = self.profile()?;
        self.cursor.expect(Kind::Equals, "`=` and the path of a Rust function")?;
        let (start, mut text) = (self.cursor.span(), String::new());
        self.path(&mut text, "the path of a Rust function")?
            .ok_or_else(|| self.cursor.unexpected("a name after `::`"))?;
        let host = Some(Host { path: RustText { text, span: join(start, self.cursor.previous()) }, receiver });
        self.module.ops.push(Op { name, operator: None, profile, theory: Theory::Free, identity: None, host });
        Ok(())
    }

    fn is_receiver(&self, word: Span) -> bool {
        self.cursor.text(word).starts_with('&') && self.cursor.text(word).ends_with("self")
    }

    /// After the `(` of a profile, skips any `&self`, and takes the `)` if no sort follows.
    pub fn closes_after_receiver(&mut self) -> Parsed<bool> {
        if self.is_receiver(self.cursor.span()) {
            self.cursor.take();
            if self.cursor.kind() != Kind::Close(')') {
                self.cursor.expect(Kind::Comma, "`,` or `)`")?;
            }
        }
        Ok(self.cursor.eat(Kind::Close(')')))
    }

    /// Adds a path to `text`, and gives its last part, or `None` if it stops before a `{`.
    fn path(&mut self, text: &mut String, wanted: &str) -> Parsed<Option<Span>> {
        if text.is_empty() && self.cursor.eat(Kind::PathSeparator) {
            *text += "::";
        }
        while self.cursor.kind() != Kind::Open('{') {
            let segment = self.cursor.expect(Kind::Identifier, wanted)?;
            let word = self.cursor.text(segment);
            // The lexer drops the `r#` that a Rust keyword needs.
            text.extend([if needs_raw(word) { "r#" } else { "" }, word]);
            if !self.cursor.eat(Kind::PathSeparator) {
                return Ok(Some(segment));
            }
            *text += "::";
        }
        Ok(None)
    }

    /// What follows `use`: paths, which may share their start by braces.
    pub fn uses(&mut self, start: &str, depth: usize) -> Parsed<()> {
        loop {
            let mut text = start.to_owned();
            if let Some(span) = self.path(&mut text, "the path of an enum or a struct")? {
                self.module.imports.push(span);
                self.module.rust.uses.push(RustText { text, span });
            } else if depth == DEEPEST {
                return Err(Diagnostic::error(self.cursor.span(), "this `use` is nested too deeply").into());
            } else {
                self.cursor.take();
                self.uses(&text, depth + 1)?;
                self.cursor.expect(Kind::Close('}'), "`,` or `}`")?;
            }
            if !self.cursor.eat(Kind::Comma) || matches!(self.cursor.kind(), Kind::Close(_) | Kind::Semicolon) {
                return Ok(());
            }
        }
    }
}
