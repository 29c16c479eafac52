//! The ARI format of the termination and confluence competitions: `TRS` and `ETRS`.

use super::ast::{Head, Module, Name, Node, Op, Profile, Query, Rule, Term};
use super::{Parsed, is_blank, join, near_miss, one_line, prefix, span};
use crate::diagnostic::{Diagnostic, Diagnostics, quoted};
use crate::program::{Span, Theory};

/// `|x|` and `x` are the same name.
pub fn unquoted(name: &str) -> &str {
    name.strip_prefix('|').and_then(|rest| rest.strip_suffix('|')).unwrap_or(name)
}

/// Parses what it can, and reports the rest.
pub fn parse(source: u32, text: &str, diagnostics: &mut Diagnostics) -> Module {
    let mut module = Module::default();
    let tokens = match tokens(source, text) {
        Ok(tokens) => tokens,
        Err(error) => {
            diagnostics.push(*error);
            return module;
        }
    };
    let mut rest = Form { text, tokens: &tokens, last: span(source, 0, 0) };
    let mut has_format = false;
    while !rest.tokens.is_empty() {
        let outcome: Parsed<()> =
            rest.next_form().and_then(|mut form| match form.atom("a keyword").map(|s| form.text(s))? {
                "meta-info" => Ok(()),
                "format" if !has_format => form.format().map(|()| has_format = true),
                _ if !has_format => Err(no_format(form.last).into()),
                "fun" => form.function().map(|op| module.ops.push(op)),
                "rule" => form.rule().map(|rule| module.rules.push(rule)),
                other => {
                    Err(Diagnostic::error(form.last, format!("expected `fun` or `rule`, found {}", quoted(other)))
                        .into())
                }
            });
        if let Err(error) = outcome {
            diagnostics.push(*error);
            // The rest of a file in another format would only give misleading errors.
            if !has_format {
                return module;
            }
        }
    }
    if !has_format {
        diagnostics.push(no_format(span(source, 0, 0)));
    }
    module
}

/// Parses a text that is one term.
pub fn parse_query(source: u32, text: &str) -> Option<Query> {
    let tokens = tokens(source, text).ok()?;
    let mut form = Form { text, tokens: &tokens, last: span(source, 0, 0) };
    let query = Query { term: form.term().ok()?, text: text.to_string() };
    form.tokens.is_empty().then_some(query)
}

fn no_format(span: Span) -> Diagnostic {
    Diagnostic::error(span, "the file does not say its format")
        .with_help("start it with `(format TRS)` or `(format ETRS)`")
}

fn tokens(source: u32, text: &str) -> Parsed<Vec<Span>> {
    let mut tokens: Vec<Span> = Vec::new();
    let mut at: usize = 0;
    loop {
        at += prefix(&text[at..], is_blank);
        let rest = &text[at..];
        let length: usize = match rest.chars().next() {
            None => return Ok(tokens),
            Some(';') => {
                at += prefix(rest, |c| c != '\n');
                continue;
            }
            Some('(' | ')') => 1,
            Some(quote @ ('|' | '"')) => {
                let inside = prefix(&rest[1..], |c| c != quote && (c != '\n' || quote == '"'));
                if !rest[1 + inside..].starts_with(quote) {
                    return Err(Diagnostic::error(span(source, at, at + 1), format!("unclosed `{quote}`")).into());
                }
                inside + 2
            }
            Some(_) => prefix(rest, |c| !is_blank(c) && !matches!(c, '(' | ')' | ';')),
        };
        tokens.push(span(source, at, at + length));
        at += length;
    }
}

/// The tokens that are left of a bracketed form, without its closing bracket.
struct Form<'a> {
    text: &'a str,
    tokens: &'a [Span],
    /// The last token taken.
    last: Span,
}

impl<'a> Form<'a> {
    fn text(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    fn peek(&self) -> &'a str {
        self.tokens.first().map_or("", |token| self.text(*token))
    }

    fn take(&mut self) -> Span {
        if let [first, rest @ ..] = self.tokens {
            (self.last, self.tokens) = (*first, rest);
        }
        self.last
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        match self.tokens.first() {
            Some(token) => Diagnostic::error(*token, format!("expected {wanted}, found {}", quoted(self.peek()))),
            None => Diagnostic::error(self.last, format!("expected {wanted} after this")),
        }
    }

    fn atom(&mut self, wanted: &str) -> Parsed<Span> {
        if matches!(self.peek(), "" | "(" | ")") { Err(self.unexpected(wanted).into()) } else { Ok(self.take()) }
    }

    fn end(&self) -> Parsed<()> {
        match self.peek() {
            "" => Ok(()),
            attribute if attribute.starts_with(':') => {
                Err(Diagnostic::error(self.tokens[0], format!("{} is not supported", quoted(attribute))).into())
            }
            _ => Err(self.unexpected("`)`").into()),
        }
    }

    /// Splits off the next form. After a mistake, it has moved on to where one may start.
    fn next_form(&mut self) -> Parsed<Form<'a>> {
        if self.peek() != "(" {
            let error =
                if self.peek() == ")" { near_miss::unopened(self.tokens[0], ")") } else { self.unexpected("`(`") };
            self.skip_to_line_start();
            return Err(error.into());
        }
        let opener = self.take();
        let mut depth: usize = 1;
        let close = self.tokens.iter().position(|token| {
            depth = depth + usize::from(self.text(*token) == "(") - usize::from(self.text(*token) == ")");
            depth == 0
        });
        let Some(close) = close else {
            self.tokens = &[];
            return Err(near_miss::unclosed(opener, "(", ")").into());
        };
        let form = Form { text: self.text, tokens: &self.tokens[..close], last: opener };
        self.tokens = &self.tokens[close + 1..];
        Ok(form)
    }

    fn skip_to_line_start(&mut self) {
        self.take();
        while let Some(next) = self.tokens.first()
            && !(self.peek() == "(" && self.text[..next.start as usize].ends_with('\n'))
        {
            self.take();
        }
    }

    fn format(&mut self) -> Parsed<()> {
        let name = self.atom("the name of a format")?;
        match self.text(name) {
            "TRS" | "ETRS" => self.end(),
            other => Err(Diagnostic::error(name, format!("the format {} is not supported", quoted(other)))
                .with_help("lr2c reads `(format TRS)` and `(format ETRS)`")
                .into()),
        }
    }

    fn function(&mut self) -> Parsed<Op> {
        let name = self.atom("a symbol's name")?;
        let arity: usize = self.peek().parse().map_err(|_| self.unexpected("the number of arguments"))?;
        self.take();
        let mut theory = Theory::Free;
        if self.peek() == ":theory" {
            self.take();
            theory = match self.peek() {
                "A" => Theory::Assoc,
                "C" => Theory::Comm,
                "AC" => Theory::AssocComm,
                _ => return Err(self.unexpected("the theory `A`, `C` or `AC`").into()),
            };
            self.take();
        }
        self.end()?;
        Ok(Op { name, operator: None, profile: Profile::Arity(arity), theory, identity: None, host: None })
    }

    fn rule(&mut self) -> Parsed<Rule> {
        let (keyword, tokens) = (self.last, self.tokens);
        let left = self.term()?;
        let split = tokens.len() - self.tokens.len();
        if let Some(arrow) = self.tokens.first().filter(|_| self.tokens.len() > 1)
            && matches!(self.peek(), "->" | "→" | "=>")
        {
            let error = Diagnostic::error(*arrow, format!("unexpected `{}`", self.peek()));
            return Err(error.with_help("a rule is `(rule left right)`, with no arrow").into());
        }
        let right = self.term()?;
        let end = tokens.len() - self.tokens.len();
        self.cost()?;
        self.end()?;
        let side = |tokens: &[Span]| one_line(self.text, tokens.iter().copied()).replace('\n', " ");
        let text = format!("{} -> {}", side(&tokens[..split]), side(&tokens[split..end]));
        Ok(Rule { left, right, conditions: Vec::new(), span: join(keyword, self.last), text })
    }

    /// A rule costs 1 unless it says otherwise. One that costs nothing is a relative rule.
    fn cost(&mut self) -> Parsed<()> {
        if self.peek() != ":cost" {
            return Ok(());
        }
        let attribute = self.take();
        let cost = self.atom("a cost")?;
        if self.text(cost) == "1" {
            return Ok(());
        }
        let error = Diagnostic::error(join(attribute, cost), "`:cost` is not supported, unless it is 1");
        Err(error.with_help("lr2c has no relative or weighted rules; remove it to make an ordinary rule").into())
    }

    fn term(&mut self) -> Parsed<Term> {
        let node = |name: Span, args: u32, span: Span| Node { head: Head::Name(Name::plain(name)), args, span };
        let mut nodes = Vec::new();
        // The bracket, the name and the finished arguments of each application that is open.
        let mut open: Vec<(Span, Span, u32)> = Vec::new();
        loop {
            if self.peek() == "(" {
                open.push((self.take(), self.atom("a symbol's name")?, 0));
                continue;
            }
            if self.peek() == ")"
                && let Some((bracket, name, args)) = open.pop()
            {
                nodes.push(node(name, args, join(bracket, self.take())));
            } else {
                let name = self.atom("a term")?;
                nodes.push(node(name, 0, name));
            }
            match open.last_mut() {
                Some((_, _, args)) => *args += 1,
                None => return Ok(nodes),
            }
        }
    }
}
