//! Copies a term into a machine, with the checks that the reader makes, and keeps its sharing. A clash of
//! sorts is an error here, unless it is in a result.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::boundary::Boundary;
use super::term::{Head, Node, Opaque, Repr, Term};
use super::{Error, display};
use crate::machine::Machine;
use crate::signature::{Builtin, Role, Sort, Sym, Symbol, Syntax};
use crate::term::Word;
use crate::text;
use crate::value::notation::{self, HOLE};
use crate::value::{float, integer, string};

/// It owns all its words, so that an error can release them.
#[derive(Default)]
struct Importer {
    finished: Vec<Word>,
    /// By address.
    shared: FxHashMap<usize, (Word, Sort)>,
}

/// The sort of the term that was pushed.
type Pushed = Result<Sort, Box<str>>;

/// The owned word of a term, with its calls suspended. It may stand where a symbol wants some sort.
pub(super) fn import(m: &Machine, term: &Term, place: Option<(Sym, Sort)>) -> Result<Word, Error> {
    with_importer(m, |importer| {
        let sort = importer.push(m, term)?;
        importer.forbid_holes(0)?;
        place.map_or(Ok(sort), |(sym, wanted)| check_sort(m, term, sort, m.signature().symbol(sym), wanted))
    })
}

pub(super) fn import_call(m: &Machine, name: &str, args: &[Term]) -> Result<Word, Error> {
    with_importer(m, |importer| importer.push_call(m, text::resolve(m, name, args.len())?, args, true))
}

/// The word of a term that takes no node, if it has the sort that is wanted.
#[inline(always)]
pub(super) fn immediate(term: &Term, wanted: Sort) -> Option<Word> {
    let (word, sort) = match term.0 {
        Repr::Int(value) => (Word::try_int(value)?, Sort::INT),
        Repr::Float(value) => (Word::try_float(value)?, Sort::FLOAT),
        Repr::Bool(value) => (Word::bool(value), Sort::BOOL),
        Repr::Char(value) => (Word::char(value), Sort::CHAR),
        _ => return None,
    };
    (wanted == sort || wanted == Sort::ANY).then_some(word)
}

fn with_importer(m: &Machine, push: impl FnOnce(&mut Importer) -> Pushed) -> Result<Word, Error> {
    let mut importer = m.scratch(Importer::default());
    let outcome = push(&mut importer).map(|_| importer.finished.swap_remove(0));
    m.release_all(&importer.finished);
    importer.shared.values().for_each(|&(word, _)| m.release(word));
    outcome.map_err(|message| Error::invalid(message.into()))
}

fn check_sort(m: &Machine, term: &Term, sort: Sort, user: &Symbol, wanted: Sort) -> Pushed {
    if m.signature().fits(sort, wanted) {
        return Ok(sort);
    }
    Err(text::sort_clash(m.signature(), &format!("`{}`", display::excerpt(term)), sort, user, wanted).into())
}

fn opaque(m: &Machine, Opaque { value, sort }: &Opaque) -> Result<(Word, Sort), Box<str>> {
    let intern = |is_wanted: &dyn Fn(Sort) -> bool| Boundary::of(m).opaques.intern_erased(m, &**value, is_wanted);
    let word =
        intern(&|other| sort.as_ref() == Some(&m.signature().sorts[other.0 as usize])).or_else(|| intern(&|_| true));
    let sorted = word.and_then(|word| Some((word, crate::value::opaque::get(word)?.sort)));
    sorted.ok_or_else(|| format!("these rules have no `extern sort` of the type of `{value:?}`").into())
}

impl Importer {
    fn push(&mut self, m: &Machine, term: &Term) -> Pushed {
        m.poll();
        let address = match &term.0 {
            Repr::Node(node) if Arc::strong_count(node) > 1 => Some(Arc::as_ptr(node).addr()),
            Repr::String(text) if Arc::strong_count(text) > 1 => Some(Arc::as_ptr(text).addr()),
            _ => None,
        };
        if let Some(&(word, sort)) = address.and_then(|address| self.shared.get(&address)) {
            self.finished.push(word.dup());
            return Ok(sort);
        }
        let sort = if let Repr::Node(node) = &term.0
            && let Head::Named(name, _) | Head::Chain(name) = &node.head
        {
            self.push_call(m, text::resolve(m, name, node.args.len())?, &node.args, !node.is_result)?
        } else {
            self.push_builtin(m, term)?
        };
        if let (Some(address), Some(word)) = (address, self.finished.last()) {
            self.shared.insert(address, (word.dup(), sort));
        }
        Ok(sort)
    }

    fn push_call(&mut self, m: &Machine, sym: Sym, args: &[Term], checks_sorts: bool) -> Pushed {
        let Some(symbol) = m.signature().symbols.get(sym.index()) else {
            self.finished.push(Word::plain(sym));
            return Ok(Sort::ANY);
        };
        let base = self.finished.len();
        if symbol.role == Role::Variable && !args.is_empty() && m.signature().syntax == Syntax::Lr2 {
            self.finished.push(Word::plain(sym));
            args.iter().try_for_each(|arg| self.push(m, arg).map(drop))?;
            return Ok(self.apply(m, Builtin::Apply.sym(), base));
        }
        text::check_use(symbol, args.len())?;
        for (index, arg) in args.iter().enumerate() {
            let sort = self.push(m, arg)?;
            if checks_sorts {
                check_sort(m, arg, sort, symbol, symbol.args[index.min(symbol.arity() - 1)])?;
            }
        }
        Ok(self.apply(m, sym, base))
    }

    /// Replaces the words from `base` on by the term that is written with them, and gives its sort.
    fn apply(&mut self, m: &Machine, head: Sym, base: usize) -> Sort {
        let term = notation::written(m, head, &self.finished[base..]);
        self.finished.truncate(base);
        self.finished.push(term);
        if term.is_node_of(Builtin::Function.sym()) { Sort::FN } else { m.signature().symbol(head).sort }
    }

    fn forbid_holes(&self, base: usize) -> Result<(), Box<str>> {
        if self.finished[base..].contains(&HOLE) { Err(text::STRAY_HOLE.into()) } else { Ok(()) }
    }

    #[inline(never)]
    fn push_builtin(&mut self, m: &Machine, term: &Term) -> Pushed {
        if m.signature().syntax != Syntax::Lr2 {
            return Err(format!("`{}` is built in, but these rules have no built-ins", display::excerpt(term)).into());
        }
        let (word, sort) = match &term.0 {
            Repr::Bool(value) => (Word::bool(*value), Sort::BOOL),
            Repr::Int(value) => (integer::from_i64(m, *value), Sort::INT),
            Repr::BigInt(value) => (integer::from_big(m, value), Sort::INT),
            Repr::Float(value) => (float::new(m, *value), Sort::FLOAT),
            Repr::Char(value) => (Word::char(*value), Sort::CHAR),
            Repr::String(text) => (string::new(m, text), Sort::STRING),
            Repr::Opaque(value) => opaque(m, value)?,
            Repr::Node(node) => return self.push_builtin_node(m, node),
        };
        self.finished.push(word);
        Ok(sort)
    }

    fn push_builtin_node(&mut self, m: &Machine, node: &Node) -> Pushed {
        let (head, conversion) = match node.head {
            Head::Operator(builtin) => return self.push_call(m, builtin.sym(), &node.args, !node.is_result),
            Head::Set(_) => (Builtin::Nil, Some(Builtin::ToSet)),
            Head::Bag(_) => (Builtin::Nil, Some(Builtin::ToBag)),
            Head::Map(_) => (Builtin::Nil, Some(Builtin::ToMap)),
            Head::OpenList => (Builtin::Cons, None),
            Head::Tuple => (Builtin::Wide, None),
            Head::Hole => (Builtin::Hole, None),
            Head::Call => (Builtin::Apply, None),
            _ => (Builtin::Nil, None),
        };
        text::check_written(m.signature().symbol(head.sym()), head.sym(), node.args.len())?;
        let base = self.finished.len();
        for element in &node.args {
            if self.push(m, element)? == Sort::FN && conversion == Some(Builtin::ToMap) {
                return Err(text::STRAY_HOLE.into());
            }
        }
        let Some(conversion) = conversion.map(Builtin::sym) else { return Ok(self.apply(m, head.sym(), base)) };
        self.forbid_holes(base)?;
        text::check_use(m.signature().symbol(conversion), 1)?;
        self.apply(m, head.sym(), base);
        Ok(self.apply(m, conversion, base))
    }
}
