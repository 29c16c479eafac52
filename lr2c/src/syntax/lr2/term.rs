//! Terms, by operator precedence with explicit stacks.

use lr2_runtime::text::Level;

use super::cursor::Cursor;
use super::lexer::Kind;
use super::literal;
use crate::diagnostic::Diagnostic;
use crate::program::{Builtin, Span};
use crate::syntax::ast::{Head, Name, Node, Term};
use crate::syntax::{Parsed, join, near_miss};

fn precedence(operator: Builtin) -> Level {
    Level::of(operator.sym()).expect("an operator has a level")
}

/// A term that has begun at `start` and waits for an operand.
enum Frame {
    Operator {
        operator: Builtin,
        start: Span,
    },
    /// `name @`, which takes all that follows it.
    Named {
        start: Span,
    },
    Bracket(Bracket),
}

struct Bracket {
    /// `None` for brackets that only group.
    head: Option<Head>,
    start: Span,
    opener: Span,
    closer: char,
    args: u32,
}

/// Parses the longest term that starts at the cursor.
pub fn term(cursor: &mut Cursor<'_>) -> Parsed<Term> {
    let start = cursor.span();
    let mut parser = Parser { cursor, nodes: Vec::new(), frames: Vec::new(), start };
    loop {
        while !parser.operand()? {}
        if !parser.continuation()? {
            return Ok(parser.nodes);
        }
    }
}

struct Parser<'c, 'a> {
    cursor: &'c mut Cursor<'a>,
    nodes: Term,
    frames: Vec<Frame>,
    /// The first token of the latest complete operand.
    start: Span,
}

impl Parser<'_, '_> {
    fn emit(&mut self, head: Head, args: u32, start: Span) {
        self.start = start;
        self.nodes.push(Node { head, args, span: join(start, self.cursor.previous()) });
    }

    /// Reads the start of an operand, and says whether that was all of it.
    fn operand(&mut self) -> Parsed<bool> {
        let start = self.cursor.span();
        let head: Head = match (self.cursor.kind(), self.cursor.peek(1).kind) {
            (Kind::Identifier, Kind::Open('{')) if matches!(self.cursor.text(start), "bag" | "map") => {
                let head = if self.cursor.text(start) == "bag" { Head::Bag } else { Head::Map };
                self.cursor.take();
                return self.open(Some(head), start, '}');
            }
            (Kind::Identifier, Kind::At) => {
                self.cursor.take();
                self.emit(Head::Name(Name::plain(start)), 0, start);
                self.cursor.take();
                self.frames.push(Frame::Named { start });
                return Ok(false);
            }
            (Kind::Identifier, Kind::Identifier | Kind::Open('[')) if self.cursor.at_binding() => {
                let error = Diagnostic::error(start, "a binding cannot stand inside a term");
                return Err(error.with_help(near_miss::BINDING).into());
            }
            (Kind::Identifier, _) => {
                let name = self.cursor.name("a name")?;
                if self.cursor.kind() == Kind::Open('(') {
                    return self.open(Some(Head::Name(name)), start, ')');
                }
                self.emit(Head::Name(name), 0, start);
                return Ok(true);
            }
            (Kind::Open('('), _) => return self.open(None, start, ')'),
            (Kind::Open('['), _) => return self.open(Some(Head::List), start, ']'),
            (Kind::Open(_), _) => return self.open(Some(Head::Set), start, '}'),
            (Kind::Operator(operator), Kind::Open('(')) => {
                self.cursor.take();
                return self.open(Some(Head::Builtin(operator)), start, ')');
            }
            (Kind::Operator(Builtin::Sub), Kind::Number) => {
                self.cursor.take();
                self.literal(true)?
            }
            (Kind::Operator(sign @ (Builtin::Sub | Builtin::Not)), _) => {
                let operator = if sign == Builtin::Sub { Builtin::Neg } else { sign };
                self.frames.push(Frame::Operator { operator, start: self.cursor.take() });
                return Ok(false);
            }
            (Kind::Number | Kind::Quoted, _) => self.literal(false)?,
            (Kind::Truth(value), _) => Head::Builtin(if value { Builtin::True } else { Builtin::False }),
            (Kind::Wildcard, _) => Head::Wildcard,
            _ => return Err(self.cursor.unexpected("a term").into()),
        };
        self.cursor.take();
        self.emit(head, 0, start);
        Ok(true)
    }

    fn literal(&self, negative: bool) -> Parsed<Head> {
        Ok(Head::Literal(Box::new(literal::parse(self.cursor.text, self.cursor.span(), negative)?)))
    }

    fn open(&mut self, head: Option<Head>, start: Span, closer: char) -> Parsed<bool> {
        let opener = self.cursor.take();
        if !self.cursor.eat(Kind::Close(closer)) {
            self.frames.push(Frame::Bracket(Bracket { head, start, opener, closer, args: 0 }));
            return Ok(false);
        }
        match head {
            Some(empty @ (Head::List | Head::Set | Head::Bag | Head::Map)) => self.emit(empty, 0, start),
            _ => {
                let error = Diagnostic::error(join(opener, self.cursor.previous()), "empty brackets");
                return Err(error.with_help("a constant is written without brackets").into());
            }
        }
        Ok(true)
    }

    /// Reads what follows an operand, and says whether another operand is due.
    fn continuation(&mut self) -> Parsed<bool> {
        loop {
            if let Kind::Operator(operator) = self.cursor.kind()
                && operator != Builtin::Not
            {
                self.not_a_shift(operator)?;
                self.reduce(precedence(operator))?;
                self.frames.push(Frame::Operator { operator, start: self.start });
                self.cursor.take();
                return Ok(true);
            }
            if self.cursor.kind() == Kind::Open('(') && self.cursor.text(self.cursor.previous()) == ")" {
                let (start, opener) = (self.start, self.cursor.take());
                self.frames.push(Frame::Bracket(Bracket {
                    head: Some(Head::Call),
                    start,
                    opener,
                    closer: ')',
                    args: 1,
                }));
                return Ok(true);
            }
            self.reduce(Level::Or)?;
            let mut bracket = match self.frames.pop() {
                Some(Frame::Bracket(bracket)) => bracket,
                Some(Frame::Named { start }) => {
                    self.emit(Head::Named, 2, start);
                    continue;
                }
                _ => return Ok(false),
            };
            if matches!(bracket.head, Some(Head::Entry)) {
                self.emit(Head::Entry, 2, bracket.start);
                continue;
            }
            if matches!(bracket.head, Some(Head::Map))
                && !matches!(self.nodes.last(), Some(Node { head: Head::Entry, .. }))
            {
                self.cursor.expect(Kind::Colon, "`:` and the key's value")?;
                let entry = Bracket { head: Some(Head::Entry), start: self.start, ..bracket };
                self.frames.extend([bracket, entry].map(Frame::Bracket));
                return Ok(true);
            }
            bracket.args += 1;
            if self.separator(&mut bracket)? {
                self.frames.push(Frame::Bracket(bracket));
                return Ok(true);
            }
            match bracket.head {
                Some(Head::Builtin(Builtin::Sub)) if bracket.args == 1 => {
                    self.emit(Head::Builtin(Builtin::Neg), 1, bracket.start)
                }
                Some(Head::Tuple) if bracket.args == 1 => {
                    let error =
                        Diagnostic::error(join(bracket.start, self.cursor.previous()), "a tuple has two or more parts");
                    return Err(error.with_help("remove the comma").into());
                }
                Some(head) => self.emit(head, bracket.args, bracket.start),
                None => self.start = bracket.start,
            }
        }
    }

    fn not_a_shift(&self, operator: Builtin) -> Parsed<()> {
        let (first, second) = (self.cursor.peek(0), self.cursor.peek(1));
        if !matches!(operator, Builtin::Lt | Builtin::Gt)
            || first.kind != second.kind
            || first.span.end != second.span.start
        {
            return Ok(());
        }
        let span = join(first.span, second.span);
        let error = Diagnostic::error(span, format!("there is no operator `{}`", self.cursor.text(span)));
        Err(error
            .with_help(format!("write `{}(x, n)` to shift", if operator == Builtin::Lt { "shl" } else { "shr" }))
            .into())
    }

    /// Completes the waiting operators that bind at least as tightly as `level`.
    fn reduce(&mut self, level: Level) -> Parsed<()> {
        while let Some(&Frame::Operator { operator, start }) = self.frames.last()
            && precedence(operator) >= level
        {
            if level == Level::Comparison && precedence(operator) == Level::Comparison {
                let error = Diagnostic::error(self.cursor.span(), "comparisons do not chain");
                return Err(error.with_help("write `a < b && b < c`, or add brackets").into());
            }
            self.frames.pop();
            self.emit(Head::Builtin(operator), if precedence(operator) == Level::Unary { 1 } else { 2 }, start);
        }
        Ok(())
    }

    /// Reads a separator, which gives `true`, or the end of the bracket.
    fn separator(&mut self, bracket: &mut Bracket) -> Parsed<bool> {
        let close = Kind::Close(bracket.closer);
        if bracket.head.is_none() && self.cursor.kind() == Kind::Comma {
            bracket.head = Some(Head::Tuple);
        }
        let takes_commas =
            !matches!(bracket.head, None | Some(Head::OpenList | Head::Builtin(Builtin::Range | Builtin::RangeBy)));
        match (self.cursor.kind(), &bracket.head, bracket.args) {
            (kind, ..) if kind == close => return Ok(!self.cursor.eat(close)),
            (Kind::Comma, ..) if takes_commas => {
                self.cursor.take();
                return Ok(!self.cursor.eat(close));
            }
            (Kind::Bar, Some(Head::List), _) => bracket.head = Some(Head::OpenList),
            (Kind::Dots, Some(Head::List), 1) => bracket.head = Some(Head::Builtin(Builtin::Range)),
            (Kind::Dots, Some(Head::List), 2) => bracket.head = Some(Head::Builtin(Builtin::RangeBy)),
            _ => return Err(self.not_closed(bracket, takes_commas).into()),
        }
        self.cursor.take();
        Ok(true)
    }

    fn not_closed(&self, bracket: &Bracket, takes_commas: bool) -> Diagnostic {
        let wanted = format!("{}`{}`", if takes_commas { "`,` or " } else { "" }, bracket.closer);
        match self.cursor.kind() {
            Kind::Semicolon | Kind::Arrow | Kind::When | Kind::End | Kind::Close(_) => {
                near_miss::unclosed(bracket.opener, self.cursor.text(bracket.opener), &bracket.closer.to_string())
                    .with_note(self.cursor.span(), format!("expected `{}` before this", bracket.closer))
            }
            Kind::Dots => self
                .cursor
                .unexpected(&wanted)
                .with_help("a progression is `[first .. last]` or `[first, second .. last]`"),
            Kind::Equals => self.cursor.unexpected(&wanted).with_help("write `==` to compare"),
            Kind::Bar if bracket.closer != ']' => self.cursor.unexpected(&wanted).with_help(near_miss::BAR),
            Kind::Colon if matches!(bracket.head, Some(Head::Set)) => {
                self.cursor.unexpected(&wanted).with_help("a map is written `map{key: value}`")
            }
            _ => self.cursor.unexpected(&wanted).with_note(bracket.opener, "this bracket is still open"),
        }
    }
}
