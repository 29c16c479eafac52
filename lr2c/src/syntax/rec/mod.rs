//! The Rewrite Engines Competition's format. One parser takes both dialects, since neither gives
//! the other's comments, includes or conditions a meaning of its own.

mod line;

use super::ast::{Condition, Head, Module, Node, Op, Profile, Query, Rule, Term, Variable, WrittenSort};
use super::{Parsed, is_blank, join, near_miss, prefix, span};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::program::{Builtin, Span, Theory};
use line::{Kind, Line};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Section {
    #[default]
    Outside,
    Sorts,
    Symbols,
    Variables,
    Rules,
    Queries,
    Meta,
}

/// The part of each line of `text` that is not blank or a comment.
pub fn lines(source: u32, text: &str) -> impl Iterator<Item = Span> {
    let mut next: usize = 0;
    text.split('\n').filter_map(move |line| {
        let indent = prefix(line, is_blank);
        let (start, rest) = (next + indent, &line[indent..]);
        next += line.len() + 1;
        let content = if is_include(rest) { rest } else { &rest[..prefix(rest, |c| !matches!(c, '%' | '#'))] };
        let length = content.trim_end_matches(is_blank).len();
        (length > 0).then(|| span(source, start, start + length))
    })
}

fn is_include(line: &str) -> bool {
    let opens_name = |c: char| matches!(c, '"' | '<') || near_miss::straight_quote(c).is_some();
    line.strip_prefix("#include").is_some_and(|rest| rest.trim_start_matches(is_blank).starts_with(opens_name))
}

/// It is fed line by line, so that its caller can put included text in place.
#[derive(Default)]
pub struct Parser {
    module: Module,
    section: Section,
}

impl Parser {
    pub fn finish(self) -> Module {
        Module { terminating: true, ..self.module }
    }

    /// Takes one of the `lines` of `text`. For an `#include`, it returns the file's name.
    pub fn line(&mut self, text: &str, place: Span, diagnostics: &mut Diagnostics) -> Option<Span> {
        let content = &text[place.start as usize..place.end as usize];
        self.section = match content {
            "END-META" => Section::Queries,
            _ if self.section == Section::Meta => Section::Meta,
            "SORTS" => Section::Sorts,
            "CONS" | "OPNS" => Section::Symbols,
            "VARS" => Section::Variables,
            "RULES" => Section::Rules,
            "EVAL" => Section::Queries,
            "END-SPEC" => Section::Outside,
            "META" => {
                self.module.meta.get_or_insert(place);
                Section::Meta
            }
            _ if is_include(content) => return included(content, place).map_err(|error| diagnostics.push(*error)).ok(),
            _ => {
                if let Err(error) = self.item(text, content, place) {
                    diagnostics.push(*error);
                    self.give_up_on(content, place);
                }
                self.section
            }
        };
        None
    }

    fn give_up_on(&mut self, content: &str, place: Span) {
        if matches!(self.section, Section::Sorts | Section::Symbols | Section::Variables) {
            let mut start = place.start as usize;
            for word in content.split([' ', '\t', ':']) {
                self.module.unsure.push(span(place.source, start, start + word.len()));
                start += word.len() + 1;
            }
        }
    }

    fn item(&mut self, text: &str, content: &str, place: Span) -> Parsed<()> {
        if let Some(header) = content.strip_prefix("REC-SPEC") {
            return self.header(text, header, Span { start: place.end - header.len() as u32, ..place });
        }
        let mut line = Line::new(text, place)?;
        match self.section {
            Section::Sorts => self.module.sorts.extend(line.names()),
            Section::Symbols => {
                let name = line.expect(Kind::Name, "a symbol's name")?;
                line.expect(Kind::Colon, "`:`")?;
                let args = line.names().into_iter().map(WrittenSort::plain).collect();
                line.expect(Kind::Arrow, "`->`")?;
                let result = WrittenSort::plain(line.expect(Kind::Name, "a sort")?);
                let profile = Profile::Sorts { parameters: Vec::new(), args, result };
                self.module.ops.push(Op {
                    name,
                    operator: None,
                    profile,
                    theory: Theory::Free,
                    identity: None,
                    host: None,
                });
            }
            Section::Variables => {
                let names = line.names();
                line.expect(Kind::Colon, "`:`")?;
                let sort = Some(WrittenSort::plain(line.expect(Kind::Name, "a sort")?));
                self.module.variables.extend(names.into_iter().map(|name| Variable { name, sort: sort.clone() }));
            }
            Section::Rules => self.module.rules.push(rule(&mut line, place)?),
            Section::Queries => self.module.queries.push(Query { term: line.term()?, text: line.one_line() }),
            Section::Outside | Section::Meta => {
                return Err(Diagnostic::error(place, "this line is in no section")
                    .with_help("start a section with a line that says SORTS, CONS, OPNS, VARS, RULES or EVAL")
                    .into());
            }
        }
        line.expect(Kind::End, "the end of the line").map(drop)
    }

    /// What follows `REC-SPEC`: a name that nothing refers to, and perhaps `:` and other files.
    fn header(&mut self, text: &str, header: &str, place: Span) -> Parsed<()> {
        let Some(colon) = header.find(':') else { return Ok(()) };
        let mut line = Line::new(text, Span { start: place.start + colon as u32 + 1, ..place })?;
        self.module.imports.extend(line.names());
        line.expect(Kind::End, "the name of a specification").map(drop)
    }
}

fn included(content: &str, place: Span) -> Parsed<Span> {
    let mut quotes = content.match_indices('"').map(|(at, _)| place.start as usize + at);
    match (quotes.next(), quotes.next()) {
        (Some(open), Some(close)) => Ok(span(place.source, open + 1, close)),
        _ => Err(Diagnostic::error(place, "expected a file's name between straight quotes")
            .with_help("write `#include \"file.rec\"`")
            .into()),
    }
}

fn rule(line: &mut Line<'_>, span: Span) -> Parsed<Rule> {
    let left = line.term()?;
    line.expect(Kind::Arrow, "`->`")?;
    let right = line.term()?;
    let mut conditions: Vec<Term> = Vec::new();
    if line.word() == "if" {
        line.eat(Kind::Name);
        conditions.push(condition(line)?);
        while line.eat(Kind::AndIf).is_some() {
            conditions.push(condition(line)?);
        }
    }
    let conditions = conditions.into_iter().map(Condition::test).collect();
    Ok(Rule { left, right, conditions, span, text: line.one_line() })
}

fn condition(line: &mut Line<'_>) -> Parsed<Term> {
    let start = line.span();
    let mut nodes = line.term()?;
    let test = match line.eat(Kind::Unequal) {
        Some(_) => Builtin::Ne,
        None => line.expect(Kind::Equal, "`=`, `<>`, `-><-` or `->/<-`").map(|_| Builtin::Eq)?,
    };
    nodes.extend(line.term()?);
    let span = join(start, nodes.last().map_or(start, |last| last.span));
    nodes.push(Node { head: Head::Builtin(test), args: 2, span });
    Ok(nodes)
}

/// Parses a text that is one term.
pub fn parse_query(source: u32, text: &str) -> Option<Query> {
    let mut line = Line::new(text, span(source, 0, prefix(text, |c| !matches!(c, '%' | '#')))).ok()?;
    let query = Query { term: line.term().ok()?, text: text.to_string() };
    line.eat(Kind::End).map(|_| query)
}
