//! What the three readers share: the text, the terms read so far, and the checks on them.
//!
//! Nesting is held on explicit stacks, at 32 bytes a level.

use std::ops::Range;

use super::check::{self, excerpt};
use super::names::{Entry, Index, Names};
use super::token::is_blank;
use super::{Read, ReadError, error};
use crate::machine::Machine;
use crate::signature::{Signature, Sort, Sym, Syntax};
use crate::term::Word;
use crate::value::notation;

/// What an unfinished term waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// `f(a, `
    Call,
    /// `(`
    Group,
    /// `-` or `!`
    Prefix,
    /// `a + `
    Infix,
    /// `[a, `
    List,
    /// `[a | `
    Tail,
    /// `[a .. `
    Progression,
    /// `{a, ` or `bag{a, `
    Collection,
    /// `map{k: v, `
    Map,
}

#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub kind: Kind,
    pub sym: Sym,
    /// The place of its first argument among the words.
    pub base: usize,
    /// The byte where it starts.
    pub start: usize,
}

/// The term that was finished last, which is the top word.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub sort: Sort,
    pub start: usize,
}

/// The part of a builder that owns memory.
pub(super) struct State {
    words: Vec<Word>,
    frames: Vec<Frame>,
    unescaped: String,
    holes: Vec<(usize, usize)>,
    pub clash: Option<ReadError>,
}

pub(super) struct Builder<'a> {
    pub m: &'a Machine,
    pub text: &'a str,
    pub signature: &'a Signature,
    pub index: &'a Index,
    /// Owned, so that an error can release them.
    pub words: &'a mut Vec<Word>,
    pub frames: &'a mut Vec<Frame>,
    /// Room for the contents of one literal.
    pub unescaped: &'a mut String,
    /// For each hole among the words, its place there and in the text.
    pub holes: &'a mut Vec<(usize, usize)>,
    /// The first clash of sorts.
    clash: &'a mut Option<ReadError>,
}

impl State {
    pub fn new() -> State {
        let (words, frames): (Vec<Word>, Vec<Frame>) = (Vec::with_capacity(64), Vec::with_capacity(32));
        State { words, frames, unescaped: String::new(), holes: Vec::new(), clash: None }
    }
}

/// The table for `Builder::name_end`, from the ASCII characters that may be in a name besides
/// letters and digits.
pub(super) const fn name_bytes(others: &[u8]) -> [bool; 256] {
    let mut table = [false; 256];
    let mut index: usize = 0;
    while index < 128 {
        table[index] = (index as u8).is_ascii_alphanumeric();
        index += 1;
    }
    index = 0;
    while index < others.len() {
        table[others[index] as usize] = true;
        index += 1;
    }
    table
}

const CURLY_QUOTES: [char; 4] = ['‘', '’', '“', '”'];

impl<'a> Builder<'a> {
    pub fn new(m: &'a Machine, text: &'a str, state: &'a mut State) -> Builder<'a> {
        let State { words, frames, unescaped, holes, clash } = state;
        Builder { m, text, signature: m.signature(), index: Names::declared(m), words, frames, unescaped, holes, clash }
    }

    pub fn finish(self, outcome: Read<()>) -> Read<Word> {
        outcome.map(|()| self.words[0]).inspect_err(|_| self.m.release_all(self.words))
    }

    /// The byte at a place, or 0 past the end.
    #[inline(always)]
    pub fn byte(&self, place: usize) -> u8 {
        self.text.as_bytes().get(place).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(crate) fn skip_spaces(&self, mut place: usize) -> usize {
        if self.byte(place) == b' ' {
            place += 1;
        }
        if self.byte(place).is_ascii_graphic() { place } else { self.skip_while(place, is_blank) }
    }

    #[inline(never)]
    pub fn skip_while(&self, place: usize, skip: impl Fn(char) -> bool) -> usize {
        self.text.len() - self.text[place..].trim_start_matches(skip).len()
    }

    /// The end of the name that starts at a place. Any character past ASCII may be in one.
    #[inline(always)]
    pub(crate) fn name_end(&self, mut place: usize, table: &[bool; 256]) -> usize {
        while table[usize::from(self.byte(place))] {
            place += 1;
        }
        if self.byte(place).is_ascii() {
            return place;
        }
        self.skip_while(place, |letter| {
            if letter.is_ascii() {
                table[letter as usize]
            } else {
                !is_blank(letter) && !CURLY_QUOTES.contains(&letter)
            }
        })
    }

    #[inline(always)]
    pub fn find(&self, start: usize, end: usize) -> Option<&'a Entry> {
        self.index.find(self.signature, self.text.as_bytes(), start, end)
    }

    #[inline(always)]
    pub fn push(&mut self, term: Word, sort: Sort, start: usize) -> Operand {
        if self.words.len() == self.words.capacity() {
            self.m.reserve(size_of_val(&self.words[..]));
        }
        self.words.push(term);
        Operand { sort, start }
    }

    /// A name with no arguments.
    #[inline(always)]
    pub fn constant(&mut self, entry: &Entry, place: Range<usize>) -> Read<Operand> {
        if entry.constant != Word::NONE {
            return Ok(self.push(entry.constant, entry.sort, place.start));
        }
        self.apply(entry.sym, self.words.len(), place)
    }

    #[inline(always)]
    pub fn open(&mut self, kind: Kind, sym: Sym, start: usize) {
        if self.frames.len() == self.frames.capacity() {
            self.m.reserve(2 * size_of_val(&self.frames[..]));
        }
        self.frames.push(Frame { kind, sym, base: self.words.len(), start });
    }

    /// Reads as many of a call's first arguments as are short constants with a comma after them,
    /// and gives the place of the next. Most of a large query is such, and this loop keeps all that
    /// it needs in registers.
    #[inline(always)]
    pub(crate) fn leading_constants(&mut self, sym: Sym, mut place: usize) -> usize {
        const EACH_BYTE: u64 = u64::MAX / 255;
        let (text, index) = (self.text.as_bytes(), self.index);
        let Some((_, sorts)) = self.signature.symbol(sym).args.split_last() else { return place };
        for &wanted in sorts {
            let Some(bytes) = text[place..].first_chunk::<8>().map(|bytes| u64::from_le_bytes(*bytes)) else { break };
            // Spaces, brackets and commas all come before the digits.
            let ends = bytes.wrapping_sub(EACH_BYTE * u64::from(b'0')) & !bytes & (EACH_BYTE << 7);
            let len = ends.trailing_zeros() as usize / 8;
            if len == 8 || (bytes >> (8 * len)) as u8 != b',' {
                break;
            }
            match index.find(self.signature, text, place, place + len) {
                Some(entry) if entry.constant != Word::NONE && entry.sort == wanted => self.words.push(entry.constant),
                _ => break,
            }
            place += len + 1;
            if text.get(place) == Some(&b' ') {
                place += 1;
            }
        }
        place
    }

    /// Checks the operand, which ends at `end`, as the latest argument of a frame's symbol.
    #[inline(always)]
    pub(crate) fn check_argument(&mut self, frame: Frame, operand: Operand, end: usize) {
        let symbol = self.signature.symbol(frame.sym);
        let extra = || symbol.args.last().filter(|_| symbol.theory.is_assoc());
        if let Some(&wanted) = symbol.args.get(self.words.len() - 1 - frame.base).or_else(extra) {
            self.check_sort(frame.sym, wanted, operand, end);
        }
    }

    #[inline(always)]
    pub(crate) fn check_sort(&mut self, sym: Sym, wanted: Sort, operand: Operand, end: usize) {
        if !self.signature.fits(operand.sort, wanted) && self.clash.is_none() {
            self.note_clash(sym, wanted, operand, end);
        }
    }

    /// Replaces the words from `base` on by a symbol's application to them.
    #[inline(always)]
    pub fn apply(&mut self, sym: Sym, base: usize, place: Range<usize>) -> Read<Operand> {
        let (symbol, args) = (self.signature.symbol(sym), &self.words[base..]);
        if let Err(message) = check::check_use(symbol, args.len()) {
            return error(place, message + &check::as_function(self.signature, symbol, args.len()));
        }
        let term = if symbol.is_call() { self.m.suspend(sym.code(), args) } else { self.m.construct(sym, args) };
        self.words.truncate(base);
        self.m.poll();
        Ok(self.push(term, symbol.sort, place.start))
    }

    /// Whether a word from `base` on is a hole.
    #[inline(always)]
    pub fn has_holes(&self, base: usize) -> bool {
        self.holes.last().is_some_and(|hole| hole.0 >= base)
    }

    pub fn forbid_holes(&self, base: usize) -> Read<()> {
        match self.holes.last().filter(|_| self.has_holes(base)) {
            Some(&(_, start)) => error(start..start + 1, check::STRAY_HOLE),
            None => Ok(()),
        }
    }

    /// Like `apply`, for any head that `notation` knows, and for arguments that may be holes.
    #[inline(never)]
    pub fn written(&mut self, head: Sym, base: usize, place: Range<usize>) -> Read<Operand> {
        let (symbol, args) = (self.signature.symbol(head), &self.words[base..]);
        if let Err(message) = check::check_written(symbol, head, args.len()) {
            return error(place, message);
        }
        let sort = if self.has_holes(base) { Sort::FN } else { symbol.sort };
        let term = notation::written(self.m, head, args);
        self.holes.truncate(self.holes.partition_point(|hole| hole.0 < base));
        self.words.truncate(base);
        self.m.poll();
        Ok(self.push(term, sort, place.start))
    }

    #[cold]
    fn note_clash(&mut self, sym: Sym, wanted: Sort, operand: Operand, end: usize) {
        let found = self.text[operand.start..end].trim_end();
        let message =
            check::sort_clash(self.signature, &excerpt(found), operand.sort, self.signature.symbol(sym), wanted);
        *self.clash = Some(ReadError { message, place: operand.start..operand.start + found.len() });
    }

    #[cold]
    pub(crate) fn unknown_name<T>(&self, name: &str, place: Range<usize>) -> Read<T> {
        error(place, check::unknown_name(self.signature, name))
    }

    /// The error for finding something other than `wanted` at a place.
    #[cold]
    pub fn expected<T>(&self, wanted: &str, place: usize) -> Read<T> {
        let rest = &self.text[place..];
        let Some(first) = rest.chars().next() else {
            return self.ends_early(wanted);
        };
        let is_rule = ["->", "=>", "→"].iter().any(|arrow| rest.starts_with(arrow));
        let hint = match first {
            _ if is_rule => "; a query is one term, not a rule",
            _ if CURLY_QUOTES.contains(&first) => "; use straight quotes, not curly ones",
            _ if self.signature.syntax != Syntax::Lr2 => "",
            '=' => "; equality is written `==`",
            '<' if self.text[..place].ends_with('<') => "; write `shl(x, n)` to shift",
            '>' if self.text[..place].ends_with('>') => "; write `shr(x, n)` to shift",
            '&' if !rest.starts_with("&&") => "; write `&&` for \"and\", or `bit_and(a, b)` for bits",
            '|' if !rest.starts_with("||") => "; write `||` for \"or\", or `bit_or(a, b)` for bits",
            '^' => "; write `pow(x, n)` for a power, or `bit_xor(a, b)` for bits",
            ':' if self.frames.last().is_some_and(|it| it.kind == Kind::Collection) => "; a map is `map{key: value}`",
            _ => "",
        };
        let end = self.skip_while(place, char::is_alphanumeric).max(place + first.len_utf8());
        error(place..end, format!("expected {wanted}, found {}{hint}", excerpt(&self.text[place..end])))
    }

    fn ends_early<T>(&self, wanted: &str) -> Read<T> {
        let open = self.frames.iter().rfind(|frame| !matches!(frame.kind, Kind::Prefix | Kind::Infix));
        match open.and_then(|frame| Some(frame.start + self.text[frame.start..].find(['(', '[', '{'])?)) {
            Some(place) => error(
                place..place + 1,
                format!("this `{}` is not closed: expected {wanted}", &self.text[place..=place]),
            ),
            None => error(self.text.len()..self.text.len(), format!("expected {wanted}, found the end of the text")),
        }
    }
}
