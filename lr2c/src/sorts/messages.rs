//! Words for a clash, with both places that disagree and the way from one to the other.

use super::clashes::{Clash, Kind};
use super::heads::{Head, Want};
use super::network::{Cause, Link, Pair, Reason, Use};
use super::solution::Solution;
use super::trails::Trail;
use crate::diagnostic::{Diagnostic, Severity, Sources, quoted};
use crate::program::{Builtin, Declared, Program, Sort, Span, Sym};

/// The most lines to show between a value's source and its use.
const MOST_STEPS: usize = 4;

struct Writer<'a> {
    program: &'a Program,
    sources: &'a Sources,
}

pub fn describe(solution: &Solution<'_>, sources: &Sources, clash: &Clash<'_>) -> Diagnostic {
    let writer = Writer { program: solution.program, sources };
    let mut diagnostic = match &clash.kind {
        Kind::Sure(by) | Kind::Lost(by) => writer.rejected(by, clash),
        Kind::Disjoint(pair) => writer.disjoint(pair, clash),
    };
    // One note for a line is enough, unless it is the only one.
    let mut lines = vec![writer.line(clash.span())];
    let (first, mut notes) = (diagnostic.notes.first().cloned(), std::mem::take(&mut diagnostic.notes));
    notes.retain(|(span, _)| {
        *span != Span::default() && !lines.contains(&writer.line(*span)) && {
            lines.push(writer.line(*span));
            true
        }
    });
    diagnostic.notes = if notes.is_empty() {
        first.filter(|it| it.0 != clash.span() && it.0 != Span::default()).into_iter().collect()
    } else {
        notes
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

    fn rejected(&self, by: &Use<'_>, clash: &Clash<'_>) -> Diagnostic {
        let (value, span) = (&clash.values[0], clash.span());
        let (wanted, found) = (self.wanted(by.want), self.name(value.head));
        let is_pattern = matches!(by.reason, Reason::Pattern | Reason::Binding);
        let message = match self.text(span) {
            term if value.term == Some(span) => {
                format!("sort clash: expected {wanted}, but {term} has the sort {found}")
            }
            term if is_pattern => format!("sort clash: {term} never matches, since what it gets has the sort {found}"),
            term => format!("sort clash: expected {wanted}, but a part of {term} has the sort {found}"),
        };
        let why = match by.reason {
            Reason::Argument(sym, at) => format!("argument {} of {} needs {wanted}", at + 1, self.symbol(sym)),
            Reason::Like(sym, other) => {
                format!("{} needs {wanted} here, to go with {}", self.symbol(sym), self.text(other.span))
            }
            Reason::Declaration(sym, position, declared) => {
                let place = position.map_or("the result".to_owned(), |at| format!("argument {}", at + 1));
                format!("{place} of {} is declared as {}", self.symbol(sym), self.text(declared.span))
            }
            Reason::Pattern | Reason::Binding => format!("this pattern needs {wanted}"),
            Reason::Condition => "a condition must be `true` or `false`".to_owned(),
            Reason::Applied => format!("it is applied as {wanted}"),
            Reason::Rest | Reason::None => "what follows `|` is the rest of the list".to_owned(),
        };
        let is_here = self.line(by.span) == self.line(span);
        let [own, other] = [0, 1].map(|at| clash.values.get(at).map(|it| self.notes(it)).unwrap_or_default());
        // The first note is the likeliest other place for the slip.
        let first = own.iter().position(|note| self.line(note.0) != self.line(span)).map_or(own.len(), |at| at + 1);
        let is_suspect = |value: &Trail<'_>| value.suspects.iter().any(|&it| self.line(it) != self.line(span));
        let mut notes: Vec<(Span, String)> = match clash.values.iter().position(is_suspect) {
            Some(0) => own[..first].to_vec(),
            Some(_) => other.clone(),
            None => Vec::new(),
        };
        notes.extend((!is_here).then(|| (by.span, why.clone())).into_iter().chain(own[..first].iter().cloned()));
        if let Reason::Declaration(.., declared) = by.reason {
            notes.extend(self.own(declared).map(|span| (span, format!("this asks for {wanted}"))));
        }
        notes.extend(own[first..].iter().chain(&other).cloned());
        let advice = if let Want::Head(wanted, _) = by.want { self.advice(value.head, wanted) } else { None };
        let help: Vec<&str> = is_here.then_some(&*why).into_iter().chain(advice).collect();
        Diagnostic {
            notes,
            help: Some(help.join("; ")).filter(|it| !it.is_empty()),
            ..Diagnostic::warning(span, message)
        }
    }

    fn disjoint(&self, pair: &Pair<'_>, clash: &Clash<'_>) -> Diagnostic {
        let ([other, own], [found, wanted]) =
            (pair.terms.map(|it| self.text(it.span)), [0, 1].map(|at| self.name(clash.values[at].head)));
        let message = match pair.link {
            Link::Parameter(name, _) => {
                format!("`{name}` stands for the sort {found} in {own}, but for the sort {wanted} in {other}")
            }
            Link::Sought { sym, .. } => {
                format!(
                    "{} never finds {own}, which has the sort {found}, among terms of the sort {wanted}",
                    self.symbol(sym)
                )
            }
            _ => format!("{own} has the sort {found}, so it never equals {other}, which has the sort {wanted}"),
        };
        let mut diagnostic = Diagnostic::warning(clash.span(), format!("sort clash: {message}"));
        diagnostic.notes.push((pair.terms[0].span, format!("the sort {wanted} is here")));
        diagnostic.notes.extend(clash.values.iter().flat_map(|value| self.notes(value)));
        diagnostic.help = match pair.link {
            Link::Parameter(name, _) => Some(format!("to mix sorts, declare `Any` in the place of `{name}`")),
            _ => self.advice(clash.values[0].head, clash.values[1].head).map(str::to_owned),
        };
        diagnostic
    }

    fn line(&self, span: Span) -> (u32, usize) {
        (span.source, self.sources.get(span.source).line_number(span.start))
    }

    /// The places that a value passes: the first suspect, those nearest the use, and its source.
    fn notes(&self, value: &Trail<'_>) -> Vec<(Span, String)> {
        let found = self.name(value.head);
        let source = value.source.map(|source| match source.cause {
            Cause::Declaration(declared) if self.own(declared).is_some() => {
                (declared.span, format!("the sort {found} is declared here"))
            }
            _ => (source.span, format!("the sort {found} comes from here")),
        });
        let mut steps: Vec<Span> =
            value.suspects.iter().copied().chain(value.term.filter(|_| value.suspects.is_empty())).collect();
        steps.dedup_by_key(|span| self.line(*span));
        let first = steps.pop().map(|last| value.suspects.last().copied().unwrap_or(last));
        let steps = first
            .into_iter()
            .chain(steps.into_iter().take(MOST_STEPS))
            .map(|span| (span, format!("this has the sort {found}")));
        let call = value.call.filter(|_| {
            value.suspects.len() <= 1 && value.term.is_none_or(|term| Some(term) == value.source.map(|it| it.span))
        });
        steps
            .chain(source)
            .chain(call.map(|span| (span, "it passes through this call".to_owned())))
            .filter(|it| it.0 != Span::default())
            .collect()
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
