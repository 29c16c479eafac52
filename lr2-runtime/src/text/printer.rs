//! Prints normal forms, so that the reader gives them back.
//!
//! A last argument is printed by a loop that counts the brackets still to close, so a term that
//! is deep on its right takes no memory.

use std::fmt;
use std::io::{self, Write};

use super::ari;
use super::names::unquoted;
use super::operator::Level;
use super::output::Output;
use crate::machine::{Machine, Scratch, View};
use crate::signature::{Builtin, Role, Sym, Symbol, Syntax};
use crate::term::Word;
use crate::value::{Chain, collection, float, integer, notation, string};

/// Writes a borrowed normal form, with no line end.
pub fn print(m: &Machine, term: Word, out: &mut dyn Write) -> io::Result<()> {
    let mut bytes: Scratch<'_, Vec<u8>> = m.scratch(Vec::with_capacity(256));
    let mut printer = Printer {
        m,
        symbols: &m.signature().symbols,
        syntax: m.signature().syntax,
        out: Output::new(m, &mut bytes, out),
    };
    printer.term(term, Level::Or)?;
    printer.out.flush()
}

struct Printer<'a> {
    m: &'a Machine,
    symbols: &'a [Symbol],
    syntax: Syntax,
    out: Output<'a>,
}

/// A last argument that is still to be printed.
struct Rest {
    term: Word,
    level: Level,
    /// The round brackets to close after it.
    brackets: u64,
}

impl Printer<'_> {
    /// Prints a term, in brackets if its operator is looser than `level`.
    fn term(&mut self, mut term: Word, mut level: Level) -> io::Result<()> {
        let mut brackets: u64 = 0;
        loop {
            self.out.pause()?;
            let view = self.m.view(term);
            let rest = match Builtin::of(view.sym) {
                Some(builtin) => self.builtin(builtin, term, level)?,
                None => self.application(view, term)?,
            };
            let Some(rest) = rest else { break };
            (term, level, brackets) = (rest.term, rest.level, brackets + rest.brackets);
        }
        if brackets == 0 {
            return Ok(());
        }
        self.out.pause()?;
        let mark = self.out.mark();
        self.out.put(b")");
        self.out.repeat(mark, brackets)
    }

    #[inline(always)]
    fn application(&mut self, view: View<'_>, term: Word) -> io::Result<Option<Rest>> {
        let mark = self.out.mark();
        if self.syntax == Syntax::Ari {
            self.ari_head(view.sym, view.arity);
        } else {
            self.out.put(self.symbols.get(view.sym.index()).map_or(b"_", |symbol| symbol.name.as_bytes()));
            if view.arity > 0 {
                self.out.put(b"(");
            }
        }
        let Some(last) = view.arity.checked_sub(1) else { return Ok(None) };
        if last == 0 {
            let chain = Chain::of(self.m, view.sym, term);
            self.out.repeat(mark, chain.length)?;
            return Ok(Some(Rest { term: chain.end, level: Level::Or, brackets: chain.length }));
        }
        // ARI has no flat form, so there an `assoc` symbol nests to the right.
        let nests = self.syntax == Syntax::Ari && self.symbols[view.sym.index()].theory.is_assoc();
        for index in 0..last {
            if nests && index > 0 {
                self.ari_head(view.sym, 2);
            }
            self.term(view.arg(index), Level::Or)?;
            if self.syntax == Syntax::Ari { self.out.put(b" ") } else { self.out.put(b", ") }
        }
        Ok(Some(Rest { term: view.arg(last), level: Level::Or, brackets: if nests { last as u64 } else { 1 } }))
    }

    #[inline(never)]
    fn ari_head(&mut self, sym: Sym, arity: usize) {
        if arity > 0 {
            self.out.put(b"(");
        }
        match self.symbols.get(sym.index()) {
            Some(symbol) => self.ari_name(&symbol.name),
            None => self.ari_name(self.m.free_name(sym).as_deref().unwrap_or("_")),
        }
        if arity > 0 {
            self.out.put(b" ");
        }
    }

    fn ari_name(&mut self, name: &str) {
        let bar: &[u8] = if unquoted(name) == name && ari::needs_bars(name) { b"|" } else { b"" };
        [bar, name.as_bytes(), bar].iter().for_each(|part| self.out.put(part));
    }

    #[inline(never)]
    fn builtin(&mut self, builtin: Builtin, term: Word, level: Level) -> io::Result<Option<Rest>> {
        let view = self.m.view(term);
        match (builtin, Level::of(view.sym)) {
            (Builtin::Nil | Builtin::Cons, _) => self.list(term)?,
            (Builtin::SetValue | Builtin::BagValue, _) => self.collection(builtin, term)?,
            (Builtin::MapValue, _) => self.map(term)?,
            (Builtin::Range | Builtin::RangeBy, _) => self.enclosed(b"[", term.fields(), b" .. ", b"]")?,
            (Builtin::Hole, _) => self.out.put(b"_"),
            (Builtin::OpaqueValue, _) => self.out.put(b"<opaque>"),
            // What stands for the parts that a shortened term leaves out.
            (Builtin::Running, _) => self.out.put("…".as_bytes()),
            _ if notation::has_parts(builtin) => {
                let (head, args) = notation::parts(self.m, term);
                return self.written(head, &args, level);
            }
            (Builtin::IntValue | Builtin::FloatValue | Builtin::CharValue | Builtin::StringValue, _) => {
                self.literal(term, level)?;
            }
            (_, Some(Level::Unary)) => return Ok(Some(self.unary(builtin, view.arg(0)))),
            (_, Some(own)) if own != Level::Comparison || view.arity == 2 => {
                return self.infix(view.sym, view.arity, &|index| view.arg(index), own, level).map(Some);
            }
            _ => return self.application(view, term),
        }
        Ok(None)
    }

    fn unary(&mut self, builtin: Builtin, arg: Word) -> Rest {
        let is_positive = (integer::is(arg) && !integer::is_negative(arg))
            || float::get(arg).is_some_and(|value| value.is_finite() && value.is_sign_positive());
        // Without the brackets, the minus would be read as part of the literal, or `-(a, b)` as a subtraction.
        let is_bracketed = |head: Sym| matches!(Builtin::of(head), Some(Builtin::Wide | Builtin::Apply));
        let bracketed = (builtin == Builtin::Neg && is_positive) || is_bracketed(self.written_head(arg));
        self.out.put(self.symbols[builtin.sym().index()].name.as_bytes());
        if bracketed {
            self.out.put(b"(");
        }
        Rest { term: arg, level: Level::Unary, brackets: bracketed.into() }
    }

    fn infix(
        &mut self,
        sym: Sym,
        count: usize,
        arg: &dyn Fn(usize) -> Word,
        own: Level,
        level: Level,
    ) -> io::Result<Rest> {
        if own < level {
            self.out.put(b"(");
        }
        for index in 0..count - 1 {
            self.term(arg(index), own.of_operand(index))?;
            self.out.put(b" ");
            self.out.put(self.symbols[sym.index()].name.as_bytes());
            self.out.put(b" ");
        }
        Ok(Rest { term: arg(count - 1), level: own.of_operand(1), brackets: (own < level).into() })
    }

    #[inline(always)]
    fn element(&mut self, term: Word) -> io::Result<()> {
        let Some(small) = term.as_int() else { return self.term(term, Level::Or) };
        self.out.integer(small);
        self.out.pause()
    }

    fn list(&mut self, mut list: Word) -> io::Result<()> {
        self.out.put(b"[");
        while list.is_node_of(Builtin::Cons.sym()) {
            self.element(list.field(0))?;
            list = list.field(1);
            if list.is_node_of(Builtin::Cons.sym()) {
                self.out.put(b", ");
            }
        }
        if list != Word::NIL {
            self.out.put(b" | ");
            self.term(list, Level::Or)?;
        }
        self.out.put(b"]");
        self.out.pause()
    }

    /// Terms between brackets, with commas between them but for the last.
    fn enclosed(&mut self, open: &[u8], terms: &[Word], before_last: &[u8], close: &[u8]) -> io::Result<()> {
        for (index, &term) in terms.iter().enumerate() {
            self.out.put(match index {
                0 => open,
                _ if index + 1 == terms.len() => before_last,
                _ => b", ",
            });
            self.element(term)?;
        }
        self.out.put(close);
        Ok(())
    }

    fn written_head(&self, term: Word) -> Sym {
        let sym = self.m.view(term).sym;
        if Builtin::of(sym).is_some_and(notation::has_parts) { notation::parts(self.m, term).0 } else { sym }
    }

    /// A tuple, a function or a stuck application.
    #[inline(never)]
    fn written(&mut self, head: Sym, mut args: &[Word], level: Level) -> io::Result<Option<Rest>> {
        match (Builtin::of(head), Level::of(head)) {
            (Some(Builtin::Nil), _) => return self.enclosed(b"[", args, b", ", b"]").map(|()| None),
            (Some(Builtin::Cons), _) => return self.enclosed(b"[", args, b" | ", b"]").map(|()| None),
            (Some(Builtin::Range | Builtin::RangeBy), _) => {
                return self.enclosed(b"[", args, b" .. ", b"]").map(|()| None);
            }
            (Some(builtin), Some(Level::Unary)) => return Ok(Some(self.unary(builtin, args[0]))),
            (_, Some(own)) if args.len() == 2 => {
                return self.infix(head, 2, &|index| args[index], own, level).map(Some);
            }
            (Some(Builtin::Wide), _) => {}
            (Some(Builtin::Apply), _) => {
                self.applied(args[0])?;
                args = &args[1..];
            }
            _ => self.out.put(self.symbols[head.index()].name.as_bytes()),
        }
        self.out.put(b"(");
        for &arg in &args[..args.len() - 1] {
            self.element(arg)?;
            self.out.put(b", ");
        }
        Ok(Some(Rest { term: args[args.len() - 1], level: Level::Or, brackets: 1 }))
    }

    /// What stands before the arguments of an application: a variable, a call, or else brackets.
    fn applied(&mut self, function: Word) -> io::Result<()> {
        let head = self.written_head(function);
        let symbol = &self.symbols[head.index()];
        let is_call = match Builtin::of(head) {
            Some(Builtin::Cons) => false,
            Some(builtin) if !symbol.name.starts_with(char::is_alphabetic) => builtin == Builtin::Apply,
            _ => symbol.arity() > 0 || symbol.role == Role::Variable,
        };
        if is_call { self.term(function, Level::Or) } else { self.enclosed(b"(", &[function], b"", b")") }
    }

    #[inline(never)]
    fn map(&mut self, term: Word) -> io::Result<()> {
        self.out.put(b"map{");
        let mut separator: &[u8] = b"";
        for (key, value) in collection::entries(term) {
            self.enclosed(std::mem::replace(&mut separator, b", "), &[key, value], b": ", b"")?;
        }
        self.out.put(b"}");
        Ok(())
    }

    #[inline(never)]
    fn collection(&mut self, kind: Builtin, term: Word) -> io::Result<()> {
        self.out.put(if kind == Builtin::BagValue { b"bag{" } else { b"{" });
        let mut separator: &[u8] = b"";
        for (element, count) in collection::entries(term) {
            for _ in 0..count.as_int().unwrap_or(i64::MAX) {
                self.out.put(std::mem::replace(&mut separator, b", "));
                self.element(element)?;
            }
        }
        self.out.put(b"}");
        Ok(())
    }

    #[inline(never)]
    fn literal(&mut self, term: Word, level: Level) -> io::Result<()> {
        if let Some(small) = term.as_int() {
            self.out.integer(small);
            Ok(())
        } else if let Some(letter) = term.as_char() {
            write!(self.out, "{letter:?}")
        } else if let Some(text) = string::get(term) {
            write!(self.out, "{text:?}")
        } else if let Some(value) = float::get(term) {
            write!(self.out, "{}", Float(value, level))
        } else {
            self.out.put(if integer::is_negative(term) { b"-" } else { b"" });
            integer::write_digits(self.m, term, &mut self.out)
        }
    }
}

/// A float, where operators looser than a level need brackets. The infinities and NaN have no
/// literal, so they print as the divisions that make them.
pub(crate) struct Float(pub f64, pub Level);

impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Float(value, level) = *self;
        if value.is_finite() {
            return write!(f, "{value:?}");
        }
        let dividend = if value.is_nan() { 0.0 } else { value.signum() };
        if Level::Product < level { write!(f, "({dividend:?} / 0.0)") } else { write!(f, "{dividend:?} / 0.0") }
    }
}
