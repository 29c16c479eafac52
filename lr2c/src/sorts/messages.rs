//! Words for a clash, with both places that disagree and the way from one to the other.

use super::clashes::{Clash, Kind, Trail};
use super::heads::{Head, Want};
use super::network::{Cause, Link, Pair, Reason, Use};
use super::solution::Solution;
use crate::diagnostic::{Diagnostic, Severity, Sources, quoted};
use crate::program::{Builtin, Declared, Program, Sort, Span, Sym};

/// Of the lines that a value passes, those nearest the clash are shown.
const MOST_STEPS: usize = 3;

struct Writer<'a> {
    program: &'a Program,
    sources: &'a Sources,
}

pub fn describe(solution: &Solution<'_>, sources: &Sources, clash: &Clash<'_>) -> Diagnostic {
    let writer = Writer { program: solution.program, sources };
    let diagnostic = match &clash.kind {
        Kind::Rejected { by, value } => writer.rejected(by, value),
        Kind::Disjoint { pair, values } => writer.disjoint(pair, values),
    };
    Diagnostic { severity: if clash.is_error { Severity::Error } else { Severity::Warning }, ..diagnostic }
}

impl Writer<'_> {
    fn text(&self, span: Span) -> String {
        quoted(&self.sources.text(span).split_whitespace().collect::<Vec<&str>>().join(" "))
    }

    fn symbol(&self, sym: Sym) -> String {
        match Builtin::of(sym) {
            Some(Builtin::Range | Builtin::RangeBy) => "a progression".to_owned(),
            _ => quoted(&self.program.symbol(sym).name),
        }
    }

    /// What follows "the sort".
    fn name(&self, head: Head) -> String {
        let blanks = |count: u32| vec!["_"; count as usize].join(", ");
        match head {
            Head::Tuple(size) => quoted(&format!("({})", blanks(size))),
            Head::Function(arity) => quoted(&format!("Fn({})", blanks(arity))),
            Head::Group(sym) | Head::Inert(sym) => format!("of {}", self.symbol(sym)),
            Head::Parameter(sym, number) => quoted(&self.program.profiles[&sym].parameters[number as usize]),
            _ => quoted(&self.program.signature.sorts[head.sort().0 as usize]),
        }
    }

    fn wanted(&self, want: Want) -> String {
        match want {
            Want::Head(head @ Head::Group(_), _) => format!("the sort {}", self.name(head)),
            Want::Head(head, _) => self.name(head),
            Want::OneOf(mask) => mask.sorts().map(|it| self.name(Head::Sort(it))).collect::<Vec<_>>().join(" or "),
            _ => self.name(Head::Unknown),
        }
    }

    /// The declaration, unless it is the library's.
    fn own(&self, declared: &Declared) -> Option<Span> {
        let is_library =
            |sym: &Sym| self.program.profiles.get(sym).is_some_and(|it| it.result.span.source == declared.span.source);
        Some(declared.span).filter(|_| !self.program.library.iter().any(is_library))
    }

    fn rejected(&self, by: &Use<'_>, value: &Trail<'_>) -> Diagnostic {
        let (wanted, found, span) = (self.wanted(by.want), self.name(value.head), value.term.unwrap_or(by.span));
        let is_pattern = matches!(by.reason, Reason::Pattern | Reason::Binding);
        let message = match value.term {
            Some(term) => format!("sort clash: expected {wanted}, but {} has the sort {found}", self.text(term)),
            None if is_pattern => {
                format!("sort clash: this pattern needs {wanted}, but what it gets has the sort {found}")
            }
            None => format!("sort clash: expected {wanted}, but a part of {} has the sort {found}", self.text(span)),
        };
        let why = match by.reason {
            Reason::Argument(sym, at) => format!("argument {} of {} needs {wanted}", at + 1, self.symbol(sym)),
            Reason::Like(sym, other) => {
                format!("{} needs {wanted} here, to go with {}", self.symbol(sym), self.text(other))
            }
            Reason::Declaration(sym, position, declared) => {
                let place = position.map_or("the result".to_owned(), |at| format!("argument {}", at + 1));
                format!("{place} of {} is declared as {}", self.symbol(sym), self.text(declared.span))
            }
            Reason::Pattern | Reason::Binding => "this pattern cannot match it".to_owned(),
            Reason::Condition => "a condition must be `true` or `false`".to_owned(),
            Reason::Applied => format!("this is applied as {wanted}"),
            Reason::Rest | Reason::None => "what follows `|` is the rest of the list".to_owned(),
        };
        let mut diagnostic = Diagnostic::warning(span, message);
        let declaration = if let Reason::Declaration(.., declared) = by.reason { self.own(declared) } else { None };
        match (by.reason, declaration) {
            (Reason::Like(sym, other), _) if span == by.span => diagnostic
                .notes
                .push((other, format!("the other argument of {} has the sort {wanted}", self.symbol(sym)))),
            (_, Some(declaration)) if self.line(span) == self.line(by.span) => {
                diagnostic.notes.push((declaration, why))
            }
            _ if span != by.span => diagnostic.notes.push((by.span, why)),
            _ if is_pattern => {}
            _ => diagnostic.help = Some(why),
        }
        self.add_trail(&mut diagnostic, value, MOST_STEPS);
        let advice = if let Want::Head(wanted, _) = by.want { self.advice(value.head, wanted) } else { None };
        let help: Vec<String> = diagnostic.help.take().into_iter().chain(advice.map(str::to_owned)).collect();
        Diagnostic { help: Some(help.join("; ")).filter(|it| !it.is_empty()), ..diagnostic }
    }

    fn disjoint(&self, pair: &Pair<'_>, values: &[Trail<'_>; 2]) -> Diagnostic {
        let ([other, own], [first, second]) =
            (pair.terms.map(|it| it.span), values.each_ref().map(|it| self.name(it.head)));
        let (message, note) = match pair.link {
            Link::Parameter(name, ..) => (
                format!(
                    "sort clash: `{name}` stands for the sort {second} here, but for the sort {first} in an earlier argument"
                ),
                format!("here `{name}` stands for the sort {first}"),
            ),
            Link::Sought { sym, .. } => (
                format!("sort clash: {} never finds {}, which has the sort {second}", self.symbol(sym), self.text(own)),
                format!("what it looks through here has the sort {first}"),
            ),
            _ => (
                format!(
                    "sort clash: {} has the sort {second}, so it never equals {}",
                    self.text(own),
                    self.text(other)
                ),
                format!("this has the sort {first}"),
            ),
        };
        let mut diagnostic = Diagnostic::warning(own, message).with_note(other, note);
        values.iter().rev().for_each(|value| self.add_trail(&mut diagnostic, value, MOST_STEPS - 1));
        diagnostic.help = match pair.link {
            Link::Parameter(name, ..) => Some(format!("to mix sorts, declare `Any` in the place of `{name}`")),
            _ => self.advice(values[1].head, values[0].head).map(str::to_owned),
        };
        diagnostic
    }

    fn line(&self, span: Span) -> (u32, usize) {
        (span.source, self.sources.get(span.source).line_number(span.start))
    }

    /// Adds a note for each further line on the value's way, and for its source.
    fn add_trail(&self, diagnostic: &mut Diagnostic, value: &Trail<'_>, most: usize) {
        let found = self.name(value.head);
        let source = value.source.and_then(|source| match source.cause {
            Cause::Declaration(declared) if self.own(declared).is_some() => {
                Some((declared.span, format!("the sort {found} is declared here")))
            }
            _ => Some((source.span, format!("the sort {found} comes from here")))
                .filter(|_| source.span != Span::default()),
        });
        let last = source.as_ref().map(|(span, _)| self.line(*span));
        let mut shown: Vec<(u32, usize)> =
            diagnostic.span.iter().chain(diagnostic.notes.iter().map(|it| &it.0)).map(|&it| self.line(it)).collect();
        let limit = shown.len() + most;
        for &step in &value.steps {
            if shown.len() < limit && Some(self.line(step)) != last && !shown.contains(&self.line(step)) {
                shown.push(self.line(step));
                diagnostic.notes.push((step, "it comes by way of this".to_owned()));
            }
        }
        diagnostic.notes.extend(source.filter(|_| last.is_some_and(|line| !shown.contains(&line))));
    }

    fn advice(&self, found: Head, wanted: Head) -> Option<&'static str> {
        Some(match (found.sort(), wanted.sort()) {
            (Sort::INT, Sort::FLOAT) | (Sort::FLOAT, Sort::INT) => {
                "integers and floats never mix: write a float as `2.0`, or convert with `to_float` or `to_int`"
            }
            (Sort::CHAR, Sort::STRING) | (Sort::STRING, Sort::CHAR) => "`'a'` is a character, and `\"a\"` a string",
            (Sort::FN, Sort::FN) => "a function takes one argument for each `_`",
            (Sort::FN, _) => "`_` makes a function of the nearest call alone",
            (Sort::SET | Sort::BAG | Sort::MAP | Sort::STRING, Sort::LIST) => "`to_list` makes a list of it",
            (_, wanted) if Some(wanted) == self.program.option => "is `some(..)` missing?",
            (found, _) if Some(found) == self.program.option => {
                "take the value out with `let some(x) = ..` or `unwrap_or`"
            }
            _ => return None,
        })
    }
}
