//! Reads the terms of `.lr2`, by operator precedence.
//!
//! A query may be hundreds of megabytes long, so known names, short integers and brackets are told
//! by their bytes. All else goes through `token`.

use super::builder::{Builder, Frame, Kind, Operand, name_bytes};
use super::literal::{self, Value};
use super::names::Entry;
use super::operator::Level;
use super::token::{self, Kind as Token};
use super::{Read, error};
use crate::signature::{Builtin, Role, Sort, Sym};
use crate::term::Word;
use crate::value::notation::HOLE;
use crate::value::{float, integer, string};

static NAME: [bool; 256] = name_bytes(b"_");
const CONS: Sym = Builtin::Cons.sym();
const APPLY: Sym = Builtin::Apply.sym();

pub(super) fn read(b: &mut Builder<'_>) -> Read<()> {
    let mut reader = Reader { b, place: 0 };
    loop {
        let mut finished = reader.begin()?;
        while let Some(operand) = finished {
            let end = reader.place;
            reader.skip()?;
            if reader.place == reader.b.text.len() && reader.b.frames.is_empty() {
                return reader.b.forbid_holes(0);
            }
            finished = reader.go_on(operand, end)?;
        }
    }
}

/// Its steps give the term that they finish, or `None` if a term must come next.
struct Reader<'b, 'a> {
    b: &'b mut Builder<'a>,
    place: usize,
}

type Step = Read<Option<Operand>>;

impl<'a> Reader<'_, 'a> {
    #[inline(always)]
    fn byte(&self, ahead: usize) -> u8 {
        self.b.byte(self.place + ahead)
    }

    /// Skips spaces and comments.
    #[inline(always)]
    fn skip(&mut self) -> Read<()> {
        self.place = self.b.skip_spaces(self.place);
        if self.byte(0) == b'/' {
            self.place = token::skip_blanks(self.b.text, self.place)?;
        }
        Ok(())
    }

    /// Opens a frame whose last byte so far is the present one.
    #[inline(always)]
    fn open(&mut self, kind: Kind, sym: Sym, start: usize) -> Step {
        self.b.open(kind, sym, start);
        self.place += 1;
        Ok(None)
    }

    /// Reads the start of a term.
    #[inline(always)]
    fn begin(&mut self) -> Step {
        self.skip()?;
        let start = self.place;
        match self.byte(0) {
            b'0'..=b'9' => self.number(start, start),
            first if NAME[usize::from(first)] || !first.is_ascii() => self.name(),
            b'-' if self.byte(1).is_ascii_digit() => self.number(start, start + 1),
            b'"' | b'\'' => self.literal(start, start),
            b'(' => self.open(Kind::Group, CONS, start),
            b'[' => self.open(Kind::List, CONS, start),
            b'{' => self.open(Kind::Collection, Builtin::ToSet.sym(), start),
            b'!' if self.byte(1) != b'=' => self.open(Kind::Prefix, Builtin::Not.sym(), start),
            b')' | b']' | b'}' => self.close_without_term(),
            _ => self.prefix_operator(),
        }
    }

    /// A number whose digits start at `first`, which is past `start` if it has a minus.
    #[inline]
    fn number(&mut self, start: usize, first: usize) -> Step {
        // Eighteen digits always fit an immediate.
        let (mut value, mut end) = (0, first);
        while self.b.byte(end).is_ascii_digit() && end - first < 18 {
            value = value * 10 + i64::from(self.b.byte(end) - b'0');
            end += 1;
        }
        if NAME[usize::from(self.b.byte(end))] || self.b.byte(end) == b'.' {
            return self.literal(start, first);
        }
        self.place = end;
        Ok(Some(self.b.push(Word::int(if first > start { -value } else { value }), Sort::INT, start)))
    }

    /// Like `number`, for any literal.
    #[inline(never)]
    fn literal(&mut self, start: usize, first: usize) -> Step {
        let (m, is_negative, (_, place)) = (self.b.m, first > start, token::scan(self.b.text, first)?);
        self.place = place.end;
        let (term, sort) = match literal::value(self.b.text, place, self.b.unescaped)? {
            Value::Int(digits, radix) => {
                (integer::parse_digits(m, is_negative, digits, radix).expect("the digits are valid"), Sort::INT)
            }
            Value::Float(value) => (float::new(m, if is_negative { -value } else { value }), Sort::FLOAT),
            Value::Char(letter) => (Word::char(letter), Sort::CHAR),
            Value::String(text) => (string::new(m, text), Sort::STRING),
        };
        Ok(Some(self.b.push(term, sort, start)))
    }

    #[inline(always)]
    fn name(&mut self) -> Step {
        let start = self.place;
        let end = self.b.name_end(start, &NAME);
        self.place = end;
        self.skip()?;
        match self.b.find(start, end) {
            Some(entry) if !matches!(self.byte(0), b':' | b'{' | b'#' | b'"') => self.symbol(entry, start, end),
            _ => self.unusual_name(start, end),
        }
    }

    #[inline(always)]
    fn symbol(&mut self, entry: &Entry, start: usize, end: usize) -> Step {
        if self.byte(0) != b'(' {
            return self.b.constant(entry, start..end).map(Some);
        }
        if entry.constant != Word::NONE {
            return self.constant_with_arguments(entry, start);
        }
        self.b.open(Kind::Call, entry.sym, start);
        self.place = self.b.leading_constants(entry.sym, self.place + 1);
        Ok(None)
    }

    /// A variable is applied to them, and any other constant is an error once they are counted.
    #[cold]
    fn constant_with_arguments(&mut self, entry: &Entry, start: usize) -> Step {
        if self.b.signature.symbol(entry.sym).role == Role::Variable {
            self.b.words.push(entry.constant);
            return self.open_application(start);
        }
        self.b.open(Kind::Call, entry.sym, start);
        self.separate(1)
    }

    /// Opens the arguments for the function that is the top word.
    fn open_application(&mut self, start: usize) -> Step {
        self.b.frames.push(Frame { kind: Kind::Call, sym: APPLY, base: self.b.words.len() - 1, start });
        self.separate(1)
    }

    /// `_`, `bag{`, `map{`, a raw string, a raw or qualified name, or an unknown one.
    #[cold]
    fn unusual_name(&mut self, start: usize, mut end: usize) -> Step {
        let text = self.b.text;
        match (&text[start..end], self.byte(0)) {
            ("bag", b'{') => return self.open(Kind::Collection, Builtin::ToBag.sym(), start),
            ("map", b'{') => return self.open(Kind::Map, Builtin::ToMap.sym(), start),
            ("_", _) => {
                self.b.holes.push((self.b.words.len(), start));
                return Ok(Some(self.b.push(HOLE, Sort::ANY, start)));
            }
            _ => {}
        }
        self.place = start;
        self.b.unescaped.clear();
        loop {
            let name = match token::scan(text, self.place)? {
                (Token::Quoted, _) if self.place == start => return self.literal(start, start),
                (Token::Identifier | Token::When | Token::Truth(_), name) => name,
                _ => return self.b.expected("a name", self.place),
            };
            end = name.end;
            self.b.unescaped.push_str(&token::normal_name(&text[name]));
            self.place = end;
            self.skip()?;
            if !text[self.place..].starts_with("::") {
                break;
            }
            self.b.unescaped.push_str("::");
            self.place += 2;
            self.skip()?;
        }
        let name: &str = self.b.unescaped;
        match self.b.index.find(self.b.signature, name.as_bytes(), 0, name.len()) {
            Some(entry) => self.symbol(entry, start, end),
            None => self.b.unknown_name(name, start..end),
        }
    }

    /// `-x`, or an operator in prefix form. `-(` is a subtraction until it closes on one argument.
    fn prefix_operator(&mut self) -> Step {
        let start = self.place;
        let Some((sym, len)) = self.binary_operator() else {
            return self.b.expected("a term", start);
        };
        self.place += len;
        self.skip()?;
        if self.byte(0) == b'(' {
            return self.open(Kind::Call, sym, start);
        }
        if sym != Builtin::Sub.sym() {
            return self.b.expected("a term", start);
        }
        self.b.open(Kind::Prefix, Builtin::Neg.sym(), start);
        Ok(None)
    }

    #[inline]
    fn binary_operator(&self) -> Option<(Sym, usize)> {
        match token::punctuation(&self.b.text[self.place..])? {
            (Token::Operator(operator), len) if operator != Builtin::Not => Some((operator.sym(), len)),
            _ => None,
        }
    }

    /// A closing bracket after an opening one, or after a comma.
    fn close_without_term(&mut self) -> Step {
        match (self.b.frames.last(), self.byte(0)) {
            (Some(&frame @ Frame { kind: Kind::Call, .. }), b')')
            | (Some(&frame @ Frame { kind: Kind::List, .. }), b']')
            | (Some(&frame @ Frame { kind: Kind::Collection, .. }), b'}') => self.close(frame),
            (Some(&frame @ Frame { kind: Kind::Map, .. }), b'}')
                if (self.b.words.len() - frame.base).is_multiple_of(2) =>
            {
                self.close(frame)
            }
            _ => self.b.expected("a term", self.place),
        }
    }

    /// Reads what follows a term, whose text stops at `end`.
    #[inline(always)]
    fn go_on(&mut self, operand: Operand, end: usize) -> Step {
        match (self.b.frames.last(), self.byte(0)) {
            (Some(&frame @ Frame { kind: Kind::Call, .. }), next @ (b',' | b')')) => {
                self.b.check_argument(frame, operand, self.place);
                if next == b')' { self.close(frame) } else { self.separate(1) }
            }
            (Some(Frame { kind: Kind::List | Kind::Collection, .. }), b',') => self.separate(1),
            (_, b'(') if self.b.byte(end - 1) == b')' => self.open_application(operand.start),
            _ => self.go_on_slowly(operand),
        }
    }

    #[inline(always)]
    fn separate(&mut self, len: usize) -> Step {
        self.place += len;
        Ok(None)
    }

    #[inline(never)]
    fn go_on_slowly(&mut self, operand: Operand) -> Step {
        let rest = &self.b.text.as_bytes()[self.place..];
        if let Some((sym, len)) = self.binary_operator() {
            return self.infix(operand, sym, len);
        }
        let Some(&frame) = self.b.frames.last() else {
            return self.b.expected("an operator or the end of the term", self.place);
        };
        let count = self.b.words.len() - frame.base;
        match (frame.kind, rest) {
            (Kind::Prefix | Kind::Infix, _) => self.reduce(frame, operand),
            (Kind::Group, [b')', ..]) => {
                self.b.frames.pop();
                self.place += 1;
                Ok(Some(Operand { start: frame.start, ..operand }))
            }
            (Kind::Group, [b',', ..]) => self.turn(Kind::Call, Builtin::Wide.sym(), 1),
            (Kind::Map, [b':', ..]) if count % 2 == 1 => self.separate(1),
            (Kind::Map, _) if count % 2 == 1 => self.b.expected("`:` and the key's value", self.place),
            (Kind::Map, [b',', ..]) => self.separate(1),
            (Kind::Map, [b'}', ..]) | (Kind::List, [b']', ..]) | (Kind::Collection, [b'}', ..]) => self.close(frame),
            (Kind::List, [b'|', ..]) => self.turn(Kind::Tail, CONS, 1),
            (Kind::List, [b'.', b'.', ..]) if count <= 2 => {
                let sym = if count == 1 { Builtin::Range } else { Builtin::RangeBy }.sym();
                self.b.check_sort(sym, Sort::INT, operand, self.place);
                self.turn(Kind::Progression, sym, 2)
            }
            (Kind::Tail | Kind::Progression, [b']', ..]) => {
                let wanted = if frame.kind == Kind::Tail { Sort::LIST } else { Sort::INT };
                self.b.check_sort(frame.sym, wanted, operand, self.place);
                self.close(frame)
            }
            (Kind::Call | Kind::Group, _) => self.b.expected("`,` or `)`", self.place),
            (Kind::List, _) => self.b.expected("`,`, `|` or `]`", self.place),
            (Kind::Tail | Kind::Progression, _) => self.b.expected("`]`", self.place),
            (Kind::Collection | Kind::Map, _) => self.b.expected("`,` or `}`", self.place),
        }
    }

    /// Passes the `|` or `..` that shows what kind of list this is.
    fn turn(&mut self, kind: Kind, sym: Sym, len: usize) -> Step {
        if let Some(frame) = self.b.frames.last_mut() {
            (frame.kind, frame.sym) = (kind, sym);
        }
        self.separate(len)
    }

    fn infix(&mut self, operand: Operand, sym: Sym, len: usize) -> Step {
        let level = Level::of(sym);
        if let Some(&frame @ Frame { kind: Kind::Prefix | Kind::Infix, .. }) = self.b.frames.last() {
            if level == Some(Level::Comparison) && Level::of(frame.sym) == level {
                return error(self.place..self.place + len, "comparisons do not chain; join them with `&&`");
            }
            if frame.sym == sym && self.b.signature.symbol(sym).theory.is_assoc() && !self.b.has_holes(frame.base) {
                self.b.check_argument(frame, operand, self.place);
                return self.separate(len);
            }
            if Level::of(frame.sym) >= level {
                return self.reduce(frame, operand);
            }
        }
        let frame = Frame { kind: Kind::Infix, sym, base: self.b.words.len() - 1, start: operand.start };
        self.b.check_argument(frame, operand, self.place);
        self.b.frames.push(frame);
        self.separate(len)
    }

    /// Applies the operator of the top frame, whose last argument is the operand.
    fn reduce(&mut self, frame: Frame, operand: Operand) -> Step {
        self.b.check_argument(frame, operand, self.place);
        self.b.frames.pop();
        // `a + b + _` is a function of one addition, however many an `assoc` operator has gathered.
        if self.b.has_holes(frame.base) && self.b.words.len() > frame.base + 2 {
            self.b.words.pop();
            self.b.apply(frame.sym, frame.base, frame.start..self.place)?;
            self.b.words.push(HOLE);
        }
        self.apply(frame.sym, frame)
    }

    #[inline(always)]
    fn apply(&mut self, sym: Sym, frame: Frame) -> Step {
        let place = frame.start..self.place;
        if self.b.has_holes(frame.base) || (Builtin::Wide.sym()..=APPLY).contains(&sym) {
            return self.b.written(sym, frame.base, place).map(Some);
        }
        self.b.apply(sym, frame.base, place).map(Some)
    }

    /// Passes the closing bracket of the top frame.
    #[inline(always)]
    fn close(&mut self, frame: Frame) -> Step {
        self.b.frames.pop();
        self.place += 1;
        if !matches!(frame.kind, Kind::Call | Kind::Progression) {
            return self.close_list(frame);
        }
        let is_negation = frame.sym == Builtin::Sub.sym() && self.b.words.len() == frame.base + 1;
        let sym = if is_negation { Builtin::Neg.sym() } else { frame.sym };
        self.apply(sym, frame)
    }

    #[inline(never)]
    fn close_list(&mut self, frame: Frame) -> Step {
        let (base, place) = (frame.base, frame.start..self.place);
        let is_list = matches!(frame.kind, Kind::List | Kind::Tail);
        if !is_list {
            self.b.forbid_holes(base)?;
        }
        if frame.kind == Kind::Map {
            let (m, words) = (self.b.m, &mut self.b.words[base..]);
            let pairs = words.len() / 2;
            (0..pairs).for_each(|at| words[at] = m.construct(Builtin::Tuple2.sym(), &words[2 * at..2 * at + 2]));
            self.b.words.truncate(base + pairs);
        }
        let head = if frame.kind == Kind::Tail { CONS } else { Builtin::Nil.sym() };
        let list = self.b.written(head, base, place.clone())?;
        if is_list { Ok(Some(list)) } else { self.b.apply(frame.sym, base, place).map(Some) }
    }
}
