//! Building and taking apart values, whether they are packed or not.

use super::Machine;
use crate::signature::{Builtin, Class, Packing, Signature, Sym};
use crate::term::{Word, rope, soup};

/// A value's symbol and arguments. A number, character or string has a symbol such as
/// `Builtin::IntValue` and no arguments. A set or bag shows its inner structure. A soup shows its
/// elements, every copy of them, and so does a rope.
#[derive(Clone, Copy)]
pub struct View<'m> {
    pub sym: Sym,
    pub arity: usize,
    value: Word,
    form: Form<'m>,
}

#[derive(Clone, Copy)]
enum Form<'m> {
    Plain,
    Packed(&'m Packing),
    Soup,
    Rope(&'m Machine),
}

impl View<'_> {
    /// An argument, borrowed. It may be pending unless the value is normal.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn arg(&self, index: usize) -> Word {
        match self.form {
            Form::Plain => self.value.field(index),
            Form::Packed(packing) => packing.unpack(self.value, index),
            Form::Soup => soup::run_at(self.value.field(soup::TREE), index).element,
            Form::Rope(m) => {
                let (chunk, index) = find_in_rope(m, self.value, index);
                chunk.field(index)
            }
        }
    }

    /// An argument's value, borrowed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn force_arg(&self, m: &Machine, index: usize) -> Word {
        match self.form {
            Form::Plain => m.force_field(self.value, index),
            Form::Packed(_) | Form::Soup => self.arg(index),
            Form::Rope(_) => {
                let (chunk, index) = find_in_rope(m, self.value, index);
                m.force_field(chunk, index)
            }
        }
    }
}

/// The borrowed chunk that has an element, and the element's place in it.
#[cold]
#[inline(never)]
fn find_in_rope(m: &Machine, whole: Word, place: usize) -> (Word, usize) {
    let (chunk, start) = rope::locate(whole, place, |node, index| m.force_field(node, index));
    (chunk, place - start)
}

pub(super) fn index_packings(signature: &Signature) -> Box<[Option<(u16, u32)>]> {
    let mut index: Box<[Option<(u16, u32)>]> = vec![None; signature.symbols.len()].into();
    for (class, number) in signature.classes.iter().zip(Class::FIRST..) {
        for (member, place) in class.members.iter().zip(0..) {
            index[member.sym.index()] = Some((number, place));
        }
    }
    index
}

impl Machine {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn view(&self, value: Word) -> View<'_> {
        debug_assert!(!value.is_pending());
        if value.is_node() {
            let (arity, form) = match value.is_raw() {
                true => (0, Form::Plain),
                false if value.arity() <= soup::SCANNED || value.field(0) != soup::MARK => (value.arity(), Form::Plain),
                false if soup::is(value) => (soup::total(value.field(soup::TREE)), Form::Soup),
                false => (rope::len(value), Form::Rope(self)),
            };
            return View { sym: Sym(value.key()), arity, value, form };
        }
        self.view_immediate(value)
    }

    #[inline]
    fn view_immediate(&self, value: Word) -> View<'_> {
        let leaf = |sym: Sym| View { sym, arity: 0, value, form: Form::Plain };
        if value.is_int() {
            return leaf(Builtin::IntValue.sym());
        }
        if value.is_float() {
            return leaf(Builtin::FloatValue.sym());
        }
        match value.class() {
            Class::PLAIN => leaf(Sym(value.number() as u32)),
            Class::BOOL if value == Word::TRUE => leaf(Builtin::True.sym()),
            Class::BOOL => leaf(Builtin::False.sym()),
            Class::CHAR => leaf(Builtin::CharValue.sym()),
            class => {
                let packing = self.class(class).member(value.number());
                View { sym: packing.sym, arity: packing.fields.len(), value, form: Form::Packed(packing) }
            }
        }
    }

    /// A class from `Class::FIRST` on.
    #[inline]
    pub fn class(&self, class: u16) -> &Class {
        &self.signature.classes[usize::from(class - Class::FIRST)]
    }

    /// `sym` on `args` as an immediate word, if it has that form.
    #[inline]
    pub fn pack(&self, sym: Sym, args: &[Word]) -> Option<Word> {
        match self.packed.get(sym.index()) {
            Some(&Some((class, place))) => self.class(class).members[place as usize].pack(class, args),
            _ if !args.is_empty() => None,
            _ if sym == Builtin::True.sym() => Some(Word::TRUE),
            _ if sym == Builtin::False.sym() => Some(Word::FALSE),
            _ => Some(Word::plain(sym)),
        }
    }

    /// The value `sym(args)`, a constructor term or a stuck call, from owned arguments.
    #[inline]
    pub fn construct(&self, sym: Sym, args: &[Word]) -> Word {
        match self.pack(sym, args) {
            Some(packed) => packed,
            None if args.iter().all(|arg| arg.is_normal()) => self.normal_node(sym, args),
            None => self.node(sym, args),
        }
    }

    /// The term `sym(args)` from owned arguments: suspended if it is a call.
    #[inline]
    pub fn apply(&self, sym: Sym, args: &[Word]) -> Word {
        match self.signature.symbols.get(sym.index()) {
            Some(symbol) if symbol.is_call() => self.suspend(sym.code(), args),
            _ => self.construct(sym, args),
        }
    }
}
