//! Prints a machine's normal forms, on the query's own stack.
//!
//! A last argument is printed by a loop that counts the brackets still to close, so a term that
//! is deep on its right takes no memory.

use std::cell::Cell;
use std::fmt;
use std::io::{self, Write};

use super::notation::{self, Head, Last, Printer};
use super::operator::Level;
use super::output::Output;
use crate::machine::{Machine, Scratch, View};
use crate::signature::{Builtin, Sym, Symbol, Syntax};
use crate::term::Word;
use crate::value::notation::{HOLE, has_parts, parts};
use crate::value::{Chain, collection, float, integer, string};

/// Writes a borrowed normal form, with no line end.
pub fn print(m: &Machine, term: Word, out: &mut dyn Write) -> io::Result<()> {
    let mut bytes: Scratch<'_, Vec<u8>> = m.scratch(Vec::with_capacity(256));
    let (symbols, syntax) = (&m.signature().symbols, m.signature().syntax);
    let mut words = Words { m, symbols, syntax, out: Output::new(m, &mut bytes, out) };
    words.term(term, Level::Or)?;
    words.out.flush()
}

struct Words<'a> {
    m: &'a Machine,
    symbols: &'a [Symbol],
    syntax: Syntax,
    out: Output<'a>,
}

type Written = io::Result<Option<Last<Word>>>;

impl<'a> Printer<'a> for Words<'a> {
    type Term = Word;
    type Error = io::Error;

    fn head(&self, term: Word) -> Head<'a> {
        let sym = self.m.view(term).sym;
        self.head_of(if Builtin::of(sym).is_some_and(has_parts) { parts(self.m, term).0 } else { sym }, term)
    }

    #[inline(always)]
    fn put(&mut self, text: &str) {
        self.out.put(text.as_bytes());
    }

    fn literal(&mut self, text: fmt::Arguments<'_>) -> io::Result<()> {
        self.out.write_fmt(text)
    }

    fn atom(&mut self, term: Word) -> io::Result<()> {
        if !integer::is(term) {
            return self.out.write_all(b"<opaque>");
        }
        self.put(if integer::is_negative(term) { "-" } else { "" });
        integer::write_digits(self.m, term, &mut self.out)
    }

    #[inline(always)]
    fn part(&mut self, term: Word, level: Level) -> io::Result<()> {
        let Some(small) = term.as_int() else { return self.term(term, level) };
        self.out.integer(small);
        self.out.pause()
    }
}

impl<'a> Words<'a> {
    fn term(&mut self, mut term: Word, mut level: Level) -> io::Result<()> {
        let mut brackets: u64 = 0;
        loop {
            self.out.pause()?;
            if let Some(small) = term.as_int() {
                self.out.integer(small);
                break;
            }
            let view = self.m.view(term);
            let last = match Builtin::of(view.sym) {
                Some(builtin) => self.builtin(builtin, term, level)?,
                None if self.syntax == Syntax::Ari => self.ari(term)?,
                None => {
                    let name = self.symbols.get(view.sym.index()).map_or("_", |symbol| &symbol.name);
                    if view.arity == 1 {
                        self.chain(view.sym, term, |words, end| notation::call(words, name, [end].into_iter()))?
                    } else {
                        notation::call(self, name, args(view))?
                    }
                }
            };
            let Some(last) = last else { break };
            (term, level, brackets) = (last.term, last.level, brackets + last.brackets);
        }
        if brackets == 0 {
            return Ok(());
        }
        self.out.pause()?;
        let mark = self.out.mark();
        self.put(")");
        self.out.repeat(mark, brackets)
    }

    /// Writes a run of one unary symbol, by repeating the start of its innermost `call`.
    #[inline(always)]
    fn chain(&mut self, sym: Sym, term: Word, call: impl FnOnce(&mut Self, Word) -> Written) -> Written {
        let (Chain { length, end }, mark) = (Chain::of(self.m, sym, term), self.out.mark());
        let last = call(self, end)?;
        self.out.repeat(mark, length)?;
        Ok(last.map(|last| Last { brackets: length, ..last }))
    }

    #[inline(never)]
    fn ari(&mut self, term: Word) -> Written {
        let view = self.m.view(term);
        let Some(Symbol { name, theory, .. }) = self.symbols.get(view.sym.index()) else {
            return self.free_variable(view.sym);
        };
        if view.arity == 1 {
            return self.chain(view.sym, term, |words, end| notation::ari_call(words, name, false, [end].into_iter()));
        }
        notation::ari_call(self, name, theory.is_assoc(), args(view))
    }

    /// One that only an ARI query has named.
    #[cold]
    fn free_variable(&mut self, sym: Sym) -> Written {
        let name = self.m.free_name(sym);
        let mut words = Words { out: self.out.reborrow(), ..*self };
        notation::ari_call(&mut words, name.as_deref().unwrap_or("_"), false, [].into_iter())
    }

    #[inline(always)]
    fn builtin(&mut self, builtin: Builtin, term: Word, level: Level) -> Written {
        match builtin {
            Builtin::Nil | Builtin::Cons => self.list(term).map(|()| None),
            Builtin::SetValue | Builtin::BagValue | Builtin::MapValue => self.collection(builtin, term).map(|()| None),
            _ if has_parts(builtin) => self.with_parts(term, level),
            _ => self.with_args(term, level),
        }
    }

    /// The head of a term that is written with this symbol.
    #[inline(always)]
    fn head_of(&self, sym: Sym, term: Word) -> Head<'a> {
        match Builtin::of(sym) {
            Some(Builtin::IntValue) => Head::Integer { is_negative: integer::is_negative(term) },
            Some(Builtin::FloatValue) => float::get(term).map_or(Head::Opaque, Head::Float),
            Some(Builtin::CharValue) => term.as_char().map_or(Head::Opaque, Head::Char),
            Some(Builtin::StringValue) => string::get(term).map_or(Head::Opaque, Head::String),
            Some(Builtin::OpaqueValue) => Head::Opaque,
            // What stands for the parts that a shortened term leaves out.
            Some(Builtin::Running) => Head::Constant("…"),
            _ => Head::of(self.m.signature(), sym),
        }
    }

    #[inline(never)]
    fn with_args(&mut self, term: Word, level: Level) -> Written {
        let view = self.m.view(term);
        let head = self.head_of(view.sym, term);
        notation::write(self, term, head, args(view), false, level)
    }

    /// A tuple, a function or a stuck application.
    #[inline(never)]
    fn with_parts(&mut self, term: Word, level: Level) -> Written {
        let (sym, parts) = parts(self.m, term);
        notation::write(
            self,
            term,
            Head::of(self.m.signature(), sym),
            parts.iter().copied(),
            parts.contains(&HOLE),
            level,
        )
    }

    #[inline(never)]
    fn list(&mut self, list: Word) -> io::Result<()> {
        let rest = Cell::new(list);
        let elements = std::iter::from_fn(|| {
            let cell = rest.get();
            cell.is_node_of(Builtin::Cons.sym()).then(|| rest.replace(cell.field(1)).field(0))
        });
        notation::list(self, elements, " | ", || Some(rest.get()).filter(|&rest| rest != Word::NIL))
    }

    #[inline(never)]
    fn collection(&mut self, kind: Builtin, term: Word) -> io::Result<()> {
        let entries = collection::entries(term);
        let copies = |(element, count): (Word, Word)| (0..count.as_int().unwrap_or(i64::MAX)).map(move |_| element);
        match kind {
            Builtin::MapValue => notation::collection(self, Head::Map, entries.flat_map(<[Word; 2]>::from)),
            Builtin::BagValue => notation::collection(self, Head::Bag, entries.flat_map(copies)),
            _ => notation::collection(self, Head::Set, entries.map(|(element, _)| element)),
        }
    }
}

#[inline(always)]
fn args(view: View<'_>) -> impl DoubleEndedIterator<Item = Word> + ExactSizeIterator {
    (0..view.arity).map(move |index| view.arg(index))
}
