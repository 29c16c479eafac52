//! Sorts, and the statement that declares them.

use super::lexer::Kind;
use super::statement::Parser;
use crate::diagnostic::Diagnostic;
use crate::program::{Builtin, Span};
use crate::syntax::ast::{Name, SortDefinition, SortHead, WrittenSort};
use crate::syntax::{Parsed, join, limits};

const LESS: Kind = Kind::Operator(Builtin::Lt);
const GREATER: Kind = Kind::Operator(Builtin::Gt);
const GREATER_OR_EQUAL: Kind = Kind::Operator(Builtin::Ge);

impl Parser<'_> {
    /// `A, Tree<T>, Env = Map<String, Int>;`, or `A, B < C < D;`.
    pub fn sorts(&mut self) -> Parsed<()> {
        let defined = self.module.definitions.len();
        let mut lower = self.list(Self::new_sort)?;
        if self.cursor.kind() == GREATER {
            let help = "the lower sorts come first: `sort Atom < Soup;`";
            return Err(self.cursor.unexpected("`<`").with_help(help).into());
        }
        if self.cursor.kind() != LESS || self.module.definitions.len() > defined {
            if let Some(module) = lower.iter().find_map(|name| name.module) {
                let message = "a new sort belongs to this module, so its name stands alone";
                return Err(Diagnostic::error(module, message).into());
            }
            self.module.sorts.extend(lower.iter().map(|name| name.name));
            return Ok(());
        }
        while self.cursor.eat(LESS) {
            let higher = self.list(|parser| parser.cursor.name("a sort's name"))?;
            self.module.subsorts.extend(lower.iter().flat_map(|&low| higher.iter().map(move |&high| (low, high))));
            lower = higher;
        }
        Ok(())
    }

    fn new_sort(&mut self) -> Parsed<Name> {
        let name = self.cursor.name("a sort's name")?;
        // Only the `>` tells `Pair<A, B>` from the order `Pair < A, B`.
        let mut ahead = (1..).map(|ahead| self.cursor.peek(ahead).kind);
        let closes = self.cursor.kind() == LESS
            && matches!(
                ahead.find(|it| !matches!(it, Kind::Identifier | Kind::Comma)),
                Some(GREATER | GREATER_OR_EQUAL)
            );
        let parameters = if closes { self.parameters()? } else { Vec::new() };
        let alias = if self.cursor.eat(Kind::Equals) { Some(self.sort()?) } else { None };
        if alias.is_some() || !parameters.is_empty() {
            self.module.definitions.push(SortDefinition { name: name.name, parameters, alias });
        }
        Ok(name)
    }

    /// `<A, B>`, if that follows.
    pub fn parameters(&mut self) -> Parsed<Vec<Span>> {
        self.in_angles(|parser| parser.cursor.expect(Kind::Identifier, "a parameter's name"))
    }

    fn in_angles<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if !self.cursor.eat(LESS) {
            return Ok(Vec::new());
        }
        let mut items = vec![item(self)?];
        while self.cursor.eat(Kind::Comma) && !matches!(self.cursor.kind(), GREATER | GREATER_OR_EQUAL) {
            items.push(item(self)?);
        }
        if self.cursor.kind() == GREATER_OR_EQUAL {
            // What is left of the token is the `=` that follows the sort.
            let token = &mut self.cursor.tokens[self.cursor.at];
            (token.kind, token.span.start) = (Kind::Equals, token.span.start + 1);
        } else {
            self.cursor.expect(GREATER, "`,` or `>`")?;
        }
        Ok(items)
    }

    pub fn sort(&mut self) -> Parsed<WrittenSort> {
        self.nested_sort(0)
    }

    fn nested_sort(&mut self, depth: usize) -> Parsed<WrittenSort> {
        let start = self.cursor.span();
        if depth > limits::SORT_DEPTH {
            let message = format!("this sort is nested deeper than the limit of {}", limits::SORT_DEPTH);
            return Err(Diagnostic::error(start, message).into());
        }
        let inner = |parser: &mut Self| parser.nested_sort(depth + 1);
        let is_function = self.cursor.text(start) == "Fn" && self.cursor.peek(1).kind == Kind::Open('(');
        self.cursor.at += usize::from(is_function);
        let (head, mut parts) = match self.cursor.kind() {
            Kind::Open('(') => {
                self.cursor.take();
                let parts = self.list(inner)?;
                self.cursor.expect(Kind::Close(')'), "`,` or `)`")?;
                (if is_function { SortHead::Function } else { SortHead::Tuple }, parts)
            }
            Kind::Open('[') => return Err(self.cursor.unexpected("a sort").with_help("write `List<Int>`").into()),
            _ => (SortHead::Name(self.cursor.name("a sort")?), self.in_angles(inner)?),
        };
        if is_function {
            if !self.cursor.eat(Kind::Colon) {
                let help = "the sort of a function is written `Fn(Int, Int): Bool`";
                return Err(self.cursor.unexpected("`:` and the sort of its result").with_help(help).into());
            }
            parts.push(inner(self)?);
        }
        if matches!(head, SortHead::Tuple) && parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let mut span = join(start, self.cursor.previous());
        if self.cursor.kind() == Kind::Equals
            && self.cursor.text(Span { end: self.cursor.span().start, ..span }).ends_with('>')
        {
            span.end = self.cursor.span().start;
        }
        Ok(WrittenSort { head, parts, span })
    }
}
