//! Terms as short text, whether they are evaluated or not. Nothing is evaluated here.
//!
//! The printer takes only normal forms, so it is given a small copy in which each suspended call is
//! a plain node, and `Word::NONE` stands for what is left out.

use std::io::Cursor;

use super::listing::{Helper, Listing};
use crate::machine::Machine;
use crate::signature::{Builtin, Sym};
use crate::term::Word;
use crate::text;
use crate::value::{self, string};

/// The characters of a string that are shown for each node that the term may have.
const LETTERS_PER_NODE: usize = 2;
const BYTES_PER_NODE: usize = 12;

#[derive(Clone, Copy)]
pub(crate) struct Sketcher<'a> {
    pub m: &'a Machine,
    pub listing: &'a Listing,
    /// About how many symbols a term may show.
    pub nodes: usize,
}

struct Copier<'a> {
    sketcher: Sketcher<'a>,
    /// Whether an argument must leave room for those after it.
    is_fair: bool,
    has_cut: bool,
}

impl Sketcher<'_> {
    pub fn text(self, term: Word) -> String {
        let m = self.m;
        m.without_limits(|| {
            let mut copier = Copier { sketcher: self, is_fair: false, has_cut: false };
            let mut copy = copier.copy(term, &mut { self.nodes });
            if copier.has_cut {
                m.release(copy);
                copy = Copier { is_fair: true, ..copier }.copy(term, &mut { self.nodes });
            }
            let mut out = Cursor::new(vec![0; self.nodes * BYTES_PER_NODE]);
            let is_whole = text::print(m, copy, &mut out).is_ok();
            m.release(copy);
            let bytes = &out.get_ref()[..out.position() as usize];
            bytes.utf8_chunks().next().map_or("", |it| it.valid()).to_owned() + if is_whole { "" } else { "…" }
        })
    }

    /// The owned term that a borrowed one is known to be. It is pending unless that has been evaluated.
    pub(super) fn known(self, term: Word) -> Word {
        self.resolve(term, self.nodes)
    }

    /// An owned value for a borrowed stuck call, which Smaran gives as a suspended one.
    pub(super) fn as_value(self, call: Word) -> Word {
        let Some(code) = call.suspended_code() else { return call.dup() };
        self.m.construct(Sym(code.0), &call.fields().iter().map(|arg| arg.dup()).collect::<Vec<_>>())
    }

    /// The owned term that a borrowed one is known to be, past values that are stored in calls,
    /// an engine's own codes, and the helpers of bindings.
    fn resolve(self, term: Word, depth: usize) -> Word {
        let (m, term) = (self.m, term.peek().unwrap_or(term));
        let Some(code) = term.suspended_code().filter(|_| depth > 0) else { return term.dup() };
        let inner = match self.listing.helper(Sym(code.0)) {
            Some(Helper::Same) => term.field(0).dup(),
            Some(Helper::Field(index)) => {
                let whole = self.resolve(term.field(0), depth - 1);
                let part = (!whole.is_pending()).then(|| m.view(whole).arg(index as usize).dup());
                m.release(whole);
                part.unwrap_or(Word::NONE)
            }
            _ if (code.0 as usize) < m.signature().symbols.len() => return term.dup(),
            _ => m.strategy().reveal(m, term).or_else(|| crate::matching::reveal(m, term)).unwrap_or(Word::NONE),
        };
        let resolved = self.resolve(inner, depth - 1);
        m.release(inner);
        resolved
    }
}

impl Copier<'_> {
    /// An owned copy that takes nodes from `room`.
    fn copy(&mut self, term: Word, room: &mut usize) -> Word {
        let term = self.sketcher.resolve(term, self.sketcher.nodes);
        let copy = self.copy_resolved(term, room);
        self.sketcher.m.release(term);
        copy
    }

    fn copy_resolved(&mut self, term: Word, room: &mut usize) -> Word {
        let Sketcher { m, nodes, .. } = self.sketcher;
        let sym = match term.suspended_code() {
            Some(code) if (code.0 as usize) < m.signature().symbols.len() => Sym(code.0),
            _ if term.is_pending() => return Word::NONE,
            _ if term == Word::NIL => return term,
            _ if *room == 0 && term.is_node() && !term.is_raw() => return self.cut(),
            _ if !term.is_node() || value::is_atom(Sym(term.key())) => {
                *room = room.saturating_sub(1);
                return match string::get(term).map(|text| (text, text.char_indices().nth(nodes * LETTERS_PER_NODE))) {
                    Some((text, Some((end, _)))) => string::new(m, &format!("{}…", &text[..end])),
                    _ if fits(term, &mut (8 * nodes)) => term.dup(),
                    _ => Word::NONE,
                };
            }
            _ => Sym(term.key()),
        };
        let view = (!term.is_pending()).then(|| m.view(term));
        let arity = view.map_or(term.arity(), |view| view.arity);
        if *room == 0 && arity > 0 {
            return self.cut();
        }
        *room = room.saturating_sub(1);
        let is_variadic = m.signature().symbols.get(sym.index()).is_some_and(|it| it.theory.is_assoc());
        let mut args = Vec::new();
        for index in 0..arity {
            let field = view.map_or_else(|| term.field(index), |view| view.arg(index));
            if is_variadic && *room == 0 && index > 0 {
                args.push(self.cut());
                break;
            }
            let is_last = index + 1 == arity;
            let share = if sym == Builtin::Cons.sym() { 3 } else { 2 };
            let kept = if self.is_fair && !is_last { *room - room.div_ceil(share) } else { 0 };
            *room -= kept;
            let is_listed = matches!(Builtin::of(sym), Some(Builtin::Function | Builtin::Wide | Builtin::Apply));
            args.push(if is_last && is_listed { self.copy_spine(field, room) } else { self.copy(field, room) });
            *room += kept;
        }
        m.normal_node(sym, &args)
    }

    /// Copies the list in which a function, an application or a long tuple keeps its arguments. The
    /// printer needs every cell of it.
    fn copy_spine(&mut self, list: Word, room: &mut usize) -> Word {
        let Sketcher { m, nodes, .. } = self.sketcher;
        let (mut cell, mut elements) = (self.sketcher.resolve(list, nodes), Vec::new());
        while cell.is_node_of(Builtin::Cons.sym()) {
            elements.push(self.copy(cell.field(0), room));
            let rest = self.sketcher.resolve(cell.field(1), nodes);
            m.release(std::mem::replace(&mut cell, rest));
        }
        elements.extend((cell != Word::NIL).then_some(Word::NONE));
        m.release(cell);
        elements.iter().rfold(Word::NIL, |rest, &element| m.normal_node(Builtin::Cons.sym(), &[element, rest]))
    }

    fn cut(&mut self) -> Word {
        self.has_cut = true;
        Word::NONE
    }
}

/// Whether a normal form has no more nodes than these.
fn fits(term: Word, room: &mut usize) -> bool {
    if !term.is_node() || term.is_raw() {
        return true;
    }
    *room = room.saturating_sub(1);
    *room > 0 && term.fields().iter().all(|&field| fits(field, room))
}
