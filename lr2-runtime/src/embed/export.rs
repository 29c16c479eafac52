//! Copies a normal form out of a machine, and keeps its sharing.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::boundary::Boundary;
use super::term::{Head, Node, Opaque, Repr, Term, operator_name};
use crate::machine::Machine;
use crate::signature::{Builtin, Role, Sym, Syntax};
use crate::term::Word;
use crate::text;
use crate::value::{collection, float, integer, notation, string};

/// How many bytes may be copied between two checks of the memory limit.
const CHECK_EVERY: usize = 1 << 20;
/// A node, its reference counts, and what the allocator adds to it and to its arguments.
const NODE_BYTES: usize = size_of::<Node>() + 48;

/// Every finished term is in here and not in a frame, because a limit may abandon the frames.
#[derive(Default)]
struct Exporter {
    finished: Vec<Term>,
    shared: FxHashMap<Word, Term>,
    bytes: usize,
    checked: usize,
}

/// The term of a borrowed normal form.
#[inline(always)]
pub(super) fn export(m: &Machine, normal: Word) -> Term {
    match immediate(normal) {
        Some(term) => term,
        None => export_parts(m, normal),
    }
}

#[inline(never)]
fn export_parts(m: &Machine, normal: Word) -> Term {
    let mut exporter = m.scratch(Exporter::default());
    exporter.push(m, normal);
    exporter.finished.swap_remove(0)
}

/// The term of a word, if neither owns memory.
#[inline(always)]
pub(super) fn immediate(value: Word) -> Option<Term> {
    if let Some(small) = value.as_int() {
        Some(Term(Repr::Int(small)))
    } else if value.is_float() {
        float::get(value).map(Term::from)
    } else {
        value.as_bool().map(Repr::Bool).or_else(|| value.as_char().map(Repr::Char)).map(Term)
    }
}

fn opaque(m: &Machine, value: Word) -> Option<Term> {
    let opaque = crate::value::opaque::get(value)?;
    let (value, name) = (Boundary::of(m).opaques.erased(opaque), &m.signature().sorts[opaque.sort.0 as usize]);
    Some(Term(Repr::Opaque(Arc::new(Opaque { value, sort: Some(name.clone()) }))))
}

impl Exporter {
    /// Stops the query unless the copy still fits with this much more.
    fn spend(&mut self, m: &Machine, bytes: usize) {
        self.bytes = self.bytes.saturating_add(bytes);
        if self.bytes - self.checked > CHECK_EVERY {
            self.checked = self.bytes;
            m.reserve(self.bytes);
        }
    }

    fn push(&mut self, m: &Machine, value: Word) {
        m.poll();
        self.spend(m, size_of::<Term>());
        if let Some(term) = immediate(value) {
            return self.finished.push(term);
        }
        let view = m.view(value);
        let is_shared = if value.is_node() { !value.is_unique() } else { view.arity == 0 };
        if is_shared && let Some(term) = self.shared.get(&value) {
            return self.finished.push(term.clone());
        }
        let base = self.finished.len();
        let (mut sym, mut rest) = (view.sym, value);
        match Builtin::of(view.sym) {
            Some(Builtin::Cons) => {
                while rest.is_node_of(view.sym) {
                    self.push(m, rest.field(0));
                    rest = rest.field(1);
                }
                if rest != Word::NIL {
                    self.push(m, rest);
                }
            }
            Some(Builtin::SetValue | Builtin::BagValue) => self.push_elements(m, value),
            Some(Builtin::MapValue) => self.push_entries(m, value),
            Some(builtin) if notation::has_parts(builtin) => (sym, rest) = self.push_parts(m, value),
            _ => (0..view.arity).for_each(|index| self.push(m, view.arg(index))),
        }
        self.finish(m, value, sym, base, rest == Word::NIL);
        if is_shared {
            self.shared.insert(value, self.finished[base].clone());
        }
    }

    #[inline(never)]
    fn push_elements(&mut self, m: &Machine, value: Word) {
        for (element, count) in collection::entries(value) {
            let copies = count.as_int().map_or(usize::MAX, |count| count as usize);
            self.spend(m, copies.saturating_mul(2 * size_of::<Term>()));
            self.push(m, element);
            self.finished.extend(std::iter::repeat_n(self.finished[self.finished.len() - 1].clone(), copies - 1));
        }
    }

    #[inline(never)]
    fn push_entries(&mut self, m: &Machine, map: Word) {
        for (key, value) in collection::entries(map) {
            self.spend(m, NODE_BYTES);
            self.push(m, key);
            self.push(m, value);
            let pair = Term::tuple(self.finished.drain(self.finished.len() - 2..));
            self.finished.push(pair);
        }
    }

    /// Gives the head that they are written with, and `NIL` if that is a whole list's.
    #[inline(never)]
    fn push_parts(&mut self, m: &Machine, value: Word) -> (Sym, Word) {
        let (mut head, args) = notation::parts(m, value);
        let first = m.view(args[0]).sym;
        let is_of_variable = head == Builtin::Apply.sym() && m.signature().symbol(first).role == Role::Variable;
        if is_of_variable {
            head = first;
        }
        args[usize::from(is_of_variable)..].iter().for_each(|&arg| self.push(m, arg));
        (head, Word::plain(head))
    }

    /// Replaces the terms from `base` on, which are a value's parts, by the value.
    #[inline(never)]
    fn finish(&mut self, m: &Machine, value: Word, sym: Sym, base: usize, ends_in_nil: bool) {
        self.spend(m, if value.is_node() && value.is_raw() { 8 * value.arity() } else { NODE_BYTES });
        let literal = || integer::get(value).map(Term::integer).or_else(|| float::get(value).map(Term::from));
        let term: Term = literal()
            .or_else(|| string::get(value).map(Term::from))
            .or_else(|| opaque(m, value))
            .unwrap_or_else(|| {
                let args: Box<[Term]> = self.finished.drain(base..).collect();
                Term::result(head(m, sym, &args, ends_in_nil), args)
            });
        self.finished.push(term);
    }
}

fn head(m: &Machine, sym: Sym, args: &[Term], ends_in_nil: bool) -> Head {
    let order = || {
        let mut order: Box<[usize]> = (0..args.len()).collect();
        order.sort_by_key(|&index| &args[index]);
        order
    };
    match Builtin::of(sym) {
        Some(Builtin::Nil | Builtin::Cons) if ends_in_nil => Head::List,
        Some(Builtin::Cons) => Head::OpenList,
        Some(Builtin::SetValue) => Head::Set(order()),
        Some(Builtin::BagValue) => Head::Bag(order()),
        Some(Builtin::MapValue) => Head::Map(order()),
        Some(Builtin::Wide) => Head::Tuple,
        Some(Builtin::Hole) => Head::Hole,
        Some(Builtin::Apply) => Head::Call,
        Some(builtin) if operator_name(builtin).is_some() => Head::Operator(builtin),
        None if m.signature().syntax == Syntax::Ari
            && args.len() > 2
            && m.signature().symbol(sym).theory.is_assoc() =>
        {
            Head::Chain(name(m, sym))
        }
        _ => Head::Named(name(m, sym), m.signature().syntax),
    }
}

fn name(m: &Machine, sym: Sym) -> Cow<'static, str> {
    match m.signature().symbols.get(sym.index()).map(|symbol| &symbol.name) {
        Some(name) if m.signature().syntax == Syntax::Ari && name.starts_with('|') => {
            text::unquoted(name).to_owned().into()
        }
        Some(name) => name.clone(),
        None => m.free_name(sym).as_deref().unwrap_or_default().to_owned().into(),
    }
}
