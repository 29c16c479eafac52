//! The statements that only rules inside a Rust crate have.

use std::ops::Range;

use syn::punctuated::Punctuated;
use syn::{ExprPath, Receiver, Token, Type, UseTree};

use super::lexer::Kind;
use super::rust::{self, Piece};
use super::statement::Parser;
use crate::diagnostic::Diagnostic;
use crate::program::{Builtin, Span, Tabling, Theory};
use crate::syntax::ast::{Host, Op, RustText};
use crate::syntax::{Parsed, join};

impl Parser<'_> {
    pub fn attribute(&mut self) -> Parsed<()> {
        const FORM: &str = "`#![tabling(MODE)]` or `#![context(TYPE)]`";
        let at_top = self.cursor.at == self.top;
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
            if name == "tabling" { (Some(self.mode()?), None) } else { (None, Some(self.rust_type())) };
        self.cursor.expect(Kind::Close(')'), "`)`")?;
        let span = join(start, self.cursor.expect(Kind::Close(']'), "`]`")?);
        if at_top {
            self.top = self.cursor.at;
        }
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

    /// Takes a piece of Rust, and gives its tokens. A mistake is reported here and gives no value, so
    /// that the statement can still declare its name.
    fn rust<T>(&mut self, piece: Piece<T>) -> (Range<usize>, RustText, Option<T>) {
        let start = self.cursor.at;
        let (text, value) = piece.take(&mut self.cursor);
        let value = value.map_err(|error| self.diagnostics.push(*error)).ok();
        (start..self.cursor.at, text, value)
    }

    /// The type of a value that the engine keeps.
    fn rust_type(&mut self) -> RustText {
        let piece = Piece { wanted: "a Rust type", is_path: false, parse: |input| input.parse::<Type>() };
        let (_, written, parsed) = self.rust(piece);
        let problem = match parsed {
            Some(Type::Reference(it)) if it.lifetime.as_ref().is_none_or(|life| life.ident != "static") => {
                "is borrowed"
            }
            Some(Type::Slice(_) | Type::TraitObject(_)) => "has no size",
            Some(Type::ImplTrait(_) | Type::Infer(_)) => "is not known",
            _ => return written,
        };
        let message = format!("the engine keeps values of this type, but `{}` {problem}", written.text);
        let help = "name a type that owns its contents, such as a struct, a `Box` or an `Arc`";
        self.diagnostics.push(Diagnostic::error(written.span, message).with_help(help));
        written
    }

    /// What follows `extern`.
    pub fn external(&mut self) -> Parsed<()> {
        if self.word("sort").is_ok() {
            let name = self.cursor.expect(Kind::Identifier, "a sort's name")?;
            self.cursor.expect(Kind::Equals, "`=` and a Rust type")?;
            let written = self.rust_type();
            self.module.sorts.push(name);
            self.module.rust.sorts.push((name, written));
            return Ok(());
        }
        self.word("op").map_err(|_| self.cursor.unexpected("`op` or `sort`"))?;
        let name = self.cursor.expect(Kind::Identifier, "a symbol's name")?;
        let (length, receiver) = self.receiver();
        let profile = self.profile(length)?;
        self.cursor.expect(Kind::Equals, "`=` and the path of a Rust function")?;
        let wanted = "the path of a Rust function";
        let (_, path, _) = self.rust(Piece { wanted, is_path: true, parse: |input| input.parse::<ExprPath>() });
        let host = Some(Host { path, receiver });
        self.module.ops.push(Op { name, operator: None, profile, theory: Theory::Free, identity: None, host });
        Ok(())
    }

    /// Looks past the `(` of a profile for any form of `self`. It gives the number of tokens, and the
    /// place if that is `&self`.
    fn receiver(&mut self) -> (usize, Option<Span>) {
        const LONGEST: usize = 16;
        let ends = |ahead: &usize| matches!(self.cursor.peek(ahead + 1).kind, Kind::Comma | Kind::Close(_));
        let Some(length) = (0..LONGEST).find(ends).filter(|_| self.cursor.kind() == Kind::Open('(')) else {
            return (0, None);
        };
        let RustText { text, span } = rust::text(&self.cursor, self.cursor.at + 1..self.cursor.at + 1 + length, false);
        if syn::parse_str::<Receiver>(&text).is_err() {
            return (0, None);
        }
        if text.replace(' ', "") == "&self" {
            return (length, Some(span));
        }
        let error = Diagnostic::error(span, format!("an `extern op` takes the context as `&self`, not `{text}`"));
        let help = "its function must be pure, since a call may be shared or skipped; \
                    change the context between queries, with `context_mut`";
        self.diagnostics.push(error.with_help(help));
        (length, None)
    }

    /// After the `(` of a profile, skips a receiver of this length, and takes the `)` if no sort follows.
    pub fn closes_after(&mut self, receiver: usize) -> bool {
        self.cursor.at += receiver;
        if receiver > 0 {
            self.cursor.eat(Kind::Comma);
        }
        self.cursor.eat(Kind::Close(')'))
    }

    /// What follows `use`: Rust's trees of paths, with commas between them.
    pub fn uses(&mut self) {
        let piece = Piece { wanted: "the path of an enum or a struct", is_path: true, parse: used };
        let (tokens, whole, paths) = self.rust(piece);
        let is_word = |kind: Kind| matches!(kind, Kind::Identifier | Kind::When | Kind::Truth(_));
        let words: Vec<Span> =
            self.cursor.tokens[tokens].iter().filter(|it| is_word(it.kind)).map(|it| it.span).collect();
        let place =
            |(text, word): (String, usize)| RustText { text, span: words.get(word).copied().unwrap_or(whole.span) };
        // A `use` that is wrong stays, since the rules cannot be checked without its types.
        let uses = paths.map_or_else(|| vec![whole.clone()], |paths| paths.into_iter().map(place).collect());
        self.module.imports.extend(uses.iter().map(|used| used.span));
        self.module.rust.uses.extend(uses);
    }
}

/// Each path of a `use`, with the number of the word that is its name in the rules.
fn used(input: syn::parse::ParseStream<'_>) -> syn::Result<Vec<(String, usize)>> {
    let tree = |input: syn::parse::ParseStream<'_>| Ok((input.parse::<Option<Token![::]>>()?, input.parse()?));
    let (mut paths, mut words) = (Vec::new(), 0);
    for (root, tree) in Punctuated::<_, Token![,]>::parse_terminated_with(input, tree)? {
        flatten(&tree, root.map_or("", |_| "::"), &mut words, &mut paths)
            .map_err(|why| syn::Error::new(input.span(), why))?;
    }
    Ok(paths)
}

fn flatten(
    tree: &UseTree,
    start: &str,
    words: &mut usize,
    paths: &mut Vec<(String, usize)>,
) -> Result<(), &'static str> {
    let (last, length) = match tree {
        UseTree::Path(path) => {
            *words += 1;
            return flatten(&path.tree, &format!("{start}{}::", path.ident), words, paths);
        }
        UseTree::Group(group) => return group.items.iter().try_for_each(|tree| flatten(tree, start, words, paths)),
        UseTree::Glob(_) => return Err("a macro cannot see what `*` stands for, so name each type"),
        UseTree::Rename(it) if it.rename == "_" => return Err("a sort needs a name, which `_` is not"),
        UseTree::Rename(it) => (&it.ident, 3),
        UseTree::Name(it) => (&it.ident, 1),
    };
    *words += length;
    if ["self", "super", "crate"].iter().any(|module| last == module) {
        return Err("it ends in a module");
    }
    paths.push((format!("{start}{last}"), *words - 1));
    Ok(())
}
