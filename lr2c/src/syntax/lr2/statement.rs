//! Statements. After a mistake, parsing goes on from the next `;`.

use super::cursor::Cursor;
use super::lexer::{Kind, Token};
use super::term::term;
use crate::diagnostic::{Diagnostic, Diagnostics, quoted};
use crate::program::{Builtin, Span, Theory};
use crate::syntax::ast::{Condition, Head, Module, Op, Profile, Query, Rule, Term, Variable};
use crate::syntax::{Parsed, join, near_miss};

const KEYWORDS: [&str; 11] =
    ["module", "import", "export", "sort", "op", "var", "memo", "terminating", "eval", "extern", "use"];

pub fn module(cursor: Cursor<'_>, diagnostics: &mut Diagnostics) -> Module {
    let mut parser = Parser { cursor, module: Module::default(), diagnostics, top: 0, next_stop: 0 };
    while parser.cursor.kind() != Kind::End {
        let start = parser.cursor.at;
        if let Err(error) = parser.statement() {
            parser.recover(start, *error);
        }
    }
    parser.module
}

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub module: Module,
    pub diagnostics: &'a mut Diagnostics,
    /// Where the attributes at the top of the module end, so far.
    pub top: usize,
    /// The next `->` or `;`. It is remembered so that looking ahead stays linear.
    next_stop: usize,
}

impl Parser<'_> {
    fn recover(&mut self, start: usize, error: Diagnostic) {
        let reported = self.cursor.kind() == Kind::Invalid;
        if !reported {
            self.diagnostics.push(error);
        }
        while self.cursor.kind() != Kind::End && !self.cursor.eat(Kind::Semicolon) {
            self.cursor.take();
        }
        let skipped = &self.cursor.tokens[start..self.cursor.at];
        let is_word = |token: &&Token| token.kind == Kind::Identifier;
        let declares = |token: &Token| matches!(self.cursor.text(token.span), "op" | "ops" | "var" | "vars" | "sort");
        if skipped.iter().any(declares) {
            self.module.unsure.extend(skipped.iter().filter(is_word).map(|token| token.span));
        }
    }

    fn next_stop(&mut self) -> Kind {
        self.next_stop = self.next_stop.max(self.cursor.at);
        while !matches!(self.cursor.tokens[self.next_stop].kind, Kind::Arrow | Kind::Semicolon | Kind::End) {
            self.next_stop += 1;
        }
        self.cursor.tokens[self.next_stop].kind
    }

    /// Whether the statement has `->`. One that starts with two words is no rule, so there the
    /// arrow belongs to the next statement and a `;` is missing.
    fn is_rule(&mut self) -> bool {
        let keyword = KEYWORDS.contains(&self.cursor.text(self.cursor.span()));
        let two_words = matches!(self.cursor.peek(1).kind, Kind::Identifier | Kind::Number | Kind::Quoted);
        !keyword || (self.next_stop() == Kind::Arrow && !two_words)
    }

    fn statement(&mut self) -> Parsed<()> {
        match self.cursor.kind() {
            Kind::Semicolon => _ = self.cursor.take(),
            Kind::Hash => self.attribute()?,
            _ => {
                if self.is_rule() { self.rule() } else { self.declaration() }?;
                self.end()?;
            }
        }
        Ok(())
    }

    fn end(&mut self) -> Parsed<()> {
        let last = self.cursor.previous();
        let word = self.cursor.text(self.cursor.span());
        let error: Diagnostic = match self.cursor.kind() {
            Kind::Semicolon => {
                self.cursor.take();
                return Ok(());
            }
            Kind::Close(_) => near_miss::unopened(self.cursor.span(), word),
            Kind::Equals => self.cursor.unexpected("`;`").with_help("write `==` to compare"),
            Kind::Identifier if matches!(word, "if" | "where") && !self.starts_rule() => {
                let help = "a rule's conditions follow `when`, and so do its bindings: `when let pattern = term`";
                self.cursor.unexpected("`;`").with_help(help)
            }
            Kind::Open('[') if matches!(self.cursor.text(self.cursor.peek(1).span), "owise" | "otherwise") => {
                let help = "remove it, and put the rule last: a rule fires only where the earlier ones do not";
                Diagnostic::error(self.cursor.peek(1).span, "a rule takes no attributes").with_help(help)
            }
            Kind::Bar => self.cursor.unexpected("`;`").with_help(near_miss::BAR),
            kind if kind == Kind::End || self.cursor.starts_line() || KEYWORDS.contains(&word) => {
                let missing = Diagnostic::error(Span { start: last.end, ..last }, "missing `;`");
                self.diagnostics.push(missing.with_help("end the statement with `;`"));
                return Ok(());
            }
            Kind::Arrow => self.cursor.unexpected("`;`").with_help("is a `;` missing before this rule's left side?"),
            _ => self.cursor.unexpected("`;`"),
        };
        Err(error.into())
    }

    /// Whether the name at the cursor starts a call with an arrow after it.
    fn starts_rule(&mut self) -> bool {
        self.cursor.peek(1).kind == Kind::Open('(') && self.next_stop() == Kind::Arrow
    }

    pub fn word(&mut self, word: &str) -> Parsed<Span> {
        match self.cursor.text(self.cursor.span()) == word {
            true => Ok(self.cursor.take()),
            false => Err(self.cursor.unexpected(&format!("`{word}`")).into()),
        }
    }

    pub fn list<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.cursor.eat(Kind::Comma) && !matches!(self.cursor.kind(), Kind::Semicolon | Kind::Close(_)) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn identifiers(&mut self, wanted: &str) -> Parsed<Vec<Span>> {
        self.list(|parser| parser.cursor.expect(Kind::Identifier, wanted))
    }

    fn rule(&mut self) -> Parsed<()> {
        let (start, first) = (self.cursor.at, self.cursor.span());
        let left = term(&mut self.cursor)?;
        if self.cursor.kind() == Kind::Equals {
            self.diagnostics.push(near_miss::replace(self.cursor.take(), "=", "->"));
        } else if !self.cursor.eat(Kind::Arrow) {
            return Err(self.no_arrow(start).into());
        }
        if self.cursor.at_binding() {
            let error = Diagnostic::error(self.cursor.span(), "a right side cannot start with a binding");
            return Err(error.with_help(near_miss::BINDING).into());
        }
        let right = term(&mut self.cursor)?;
        let conditions = if self.cursor.eat(Kind::When) { self.list(Self::condition)? } else { Vec::new() };
        let text = self.cursor.text_since(start).replace('\n', "\\n");
        self.module.rules.push(Rule { left, right, conditions, span: join(first, self.cursor.previous()), text });
        Ok(())
    }

    fn condition(&mut self) -> Parsed<Condition> {
        if !self.cursor.at_binding() {
            let test = term(&mut self.cursor)?;
            return match (self.cursor.kind(), &test[..]) {
                // The lexer has reported it.
                (Kind::Equals, _) if self.cursor.text(self.cursor.span()) == ":=" => {
                    let span = self.cursor.take();
                    Ok(Condition { pattern: Some(test), term: term(&mut self.cursor)?, span })
                }
                (Kind::Equals, _) => {
                    let help = "write `==` to compare, or `let pattern = term` to bind";
                    Err(self.cursor.unexpected("`,` or `;`").with_help(help).into())
                }
                (Kind::Identifier | Kind::Open(_) | Kind::Wildcard, [only])
                    if matches!(only.head, Head::Name(_)) && self.cursor.text(only.span) == "let" =>
                {
                    Err(Diagnostic::error(only.span, "this binding has no `=`").with_help(near_miss::BINDING).into())
                }
                _ => Ok(Condition::test(test)),
            };
        }
        let start = self.cursor.take();
        let pattern = Some(term(&mut self.cursor)?);
        self.cursor.expect(Kind::Equals, "`=`")?;
        Ok(Condition { pattern, term: term(&mut self.cursor)?, span: join(start, self.cursor.previous()) })
    }

    fn no_arrow(&self, start: usize) -> Diagnostic {
        let first = self.cursor.tokens[start].span;
        let word = self.cursor.text(first);
        match self.cursor.kind() {
            Kind::Close(_) => near_miss::unopened(self.cursor.span(), self.cursor.text(self.cursor.span())),
            Kind::Identifier if self.cursor.at == start + 1 => {
                let near = |keyword: &&str| word.len() < 20 && strsim::osa_distance(keyword, &word.to_lowercase()) < 2;
                let help = match KEYWORDS.into_iter().find(near) {
                    Some(keyword) => format!("did you mean `{keyword}`?"),
                    None => format!("a statement is a rule `left -> right;`, or starts with {}", KEYWORDS.join(", ")),
                };
                Diagnostic::error(first, format!("no statement starts with {}", quoted(word))).with_help(help)
            }
            Kind::When => self.cursor.unexpected("`->`").with_help("conditions come last: `left -> right when c;`"),
            _ => self.cursor.unexpected("`->`").with_help("a rule is `left -> right;`, and a query is `eval term;`"),
        }
    }

    fn declaration(&mut self) -> Parsed<()> {
        let keyword = self.cursor.take();
        match self.cursor.text(keyword) {
            "module" => {
                let name = self.cursor.expect(Kind::Identifier, "the module's name")?;
                if let Some(first) = self.module.name.replace(name) {
                    let error = Diagnostic::error(name, "a file holds one module");
                    return Err(error.with_note(first, "it is named here").into());
                }
            }
            "import" => {
                let names = self.identifiers("a module's name")?;
                self.module.imports.extend(names);
            }
            "export" => {
                let names = self.list(|parser| parser.cursor.name("a symbol's name"))?;
                self.module.exports.get_or_insert_default().extend(names);
            }
            "memo" => {
                let names = self.list(|parser| parser.cursor.name("a symbol's name"))?;
                self.module.memo.extend(names);
            }
            "sort" => self.sorts()?,
            "var" => {
                let names = self.identifiers("a variable's name")?;
                let sort = if self.cursor.eat(Kind::Colon) { Some(self.sort()?) } else { None };
                self.module.variables.extend(names.into_iter().map(|name| Variable { name, sort: sort.clone() }));
                if sort.is_some() && self.cursor.kind() == Kind::Comma {
                    let help = "write one `var` for each sort, as in `var a, b: Atom; var n: Int;`";
                    return Err(self.cursor.unexpected("`;`").with_help(help).into());
                }
            }
            "op" => {
                let ops = self.list(Self::op)?;
                self.module.ops.extend(ops);
            }
            "extern" => self.external()?,
            "use" => self.uses(),
            "eval" => {
                let start = self.cursor.at;
                let term = term(&mut self.cursor)?;
                self.module.queries.push(Query { term, text: self.cursor.text_since(start) });
            }
            _ => self.module.terminating = true,
        }
        if matches!(self.cursor.text(keyword), "sort" | "op" | "var") {
            self.module.declarations.push(join(keyword, self.cursor.previous()));
        }
        Ok(())
    }

    fn op(&mut self) -> Parsed<Op> {
        let (name, operator): (Span, Option<Builtin>) = match self.cursor.kind() {
            Kind::Operator(operator) => (self.cursor.take(), Some(operator)),
            _ => (self.cursor.expect(Kind::Identifier, "a symbol's name")?, None),
        };
        let profile = self.profile(0)?;
        let operator =
            if operator == Some(Builtin::Sub) && profile.arity() == 1 { Some(Builtin::Neg) } else { operator };
        let (theory, identity) = self.attributes()?;
        Ok(Op { name, operator, profile, theory, identity, host: None })
    }

    /// `receiver` is the number of tokens in the `&self` of an `extern op`.
    pub fn profile(&mut self, receiver: usize) -> Parsed<Profile> {
        const FORMS: &str = "declare a symbol as `op f(Int, Int): Int;`, `op zero: Nat;` or `op f/2;`";
        let parameters = self.parameters()?;
        if parameters.is_empty() && self.cursor.eat(Kind::Operator(Builtin::Div)) {
            let digits = self.cursor.text(self.cursor.span());
            if self.cursor.kind() != Kind::Number || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                return Err(self.cursor.unexpected("the number of arguments").with_help(FORMS).into());
            }
            self.cursor.take();
            return Ok(Profile::Arity(digits.parse().unwrap_or(usize::MAX)));
        }
        let mut args = Vec::new();
        let opener = self.cursor.span();
        if self.cursor.eat(Kind::Open('(')) && !self.closes_after(receiver) {
            args = self.list(Self::sort)?;
            if matches!(self.cursor.kind(), Kind::Colon | Kind::Semicolon) {
                return Err(near_miss::unclosed(opener, "(", ")").into());
            }
            self.cursor.expect(Kind::Close(')'), "`,` or `)`")?;
        }
        if !self.cursor.eat(Kind::Colon) {
            return Err(self.cursor.unexpected("the symbol's sorts or its arity").with_help(FORMS).into());
        }
        Ok(Profile::Sorts { parameters, args, result: self.sort()? })
    }

    fn attributes(&mut self) -> Parsed<(Theory, Option<Term>)> {
        if !self.cursor.eat(Kind::Open('[')) {
            return Ok((Theory::Free, None));
        }
        let attributes = self.list(Self::law)?;
        self.cursor.expect(Kind::Close(']'), "`,` or `]`")?;
        let has = |word: &str| attributes.iter().any(|(span, _)| self.cursor.text(*span) == word);
        let theory = match (has("assoc"), has("comm")) {
            (true, true) => Theory::AssocComm,
            (true, false) => Theory::Assoc,
            (false, true) => Theory::Comm,
            (false, false) => Theory::Identity,
        };
        let mut identities = attributes.into_iter().filter_map(|(span, identity)| Some((span, identity?)));
        match (identities.next(), identities.next()) {
            (_, Some((second, _))) => Err(Diagnostic::error(second, "a symbol has only one identity").into()),
            (first, None) => Ok((theory, first.map(|(_, identity)| identity))),
        }
    }

    fn law(&mut self) -> Parsed<(Span, Option<Term>)> {
        match self.cursor.text(self.cursor.span()) {
            "assoc" | "comm" => Ok((self.cursor.take(), None)),
            "id" => {
                let word = self.cursor.take();
                if !self.cursor.eat(Kind::Open('(')) {
                    return Err(self.cursor.unexpected("`(`").with_help("name an identity as in `id(0)`").into());
                }
                let identity = term(&mut self.cursor)?;
                self.cursor.expect(Kind::Close(')'), "`)`")?;
                Ok((word, Some(identity)))
            }
            _ => Err(self.cursor.unexpected("`assoc`, `comm` or `id(..)`").into()),
        }
    }
}
