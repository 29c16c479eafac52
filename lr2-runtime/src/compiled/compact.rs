//! The machine as compact code sees it. Each method here hides one of the same name and meaning
//! that would be laid out in line, where `rustc` spends most of its time.

use std::ops::Deref;

use super::operate::{Expected, Operands};
use super::{Comparisons, Numbers, Operators, Tabled};
use crate::history::Ticket;
use crate::machine::Machine;
use crate::signature::{Builtin, Code, Sym};
use crate::term::Word;

#[repr(transparent)]
pub struct Compact(Machine);

impl Deref for Compact {
    type Target = Machine;

    #[inline(always)]
    fn deref(&self) -> &Machine {
        &self.0
    }
}

macro_rules! out_of_line {
    ($(fn $name:ident $([$($generics:tt)*])? ($($arg:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        #[inline(never)]
        pub fn $name $(<$($generics)*>)? (&self, $($arg: $type),*) $(-> $result)? {
            self.0.$name($($arg),*)
        }
    )*};
}

impl Compact {
    #[inline(always)]
    pub fn of(m: &Machine) -> &Compact {
        // SAFETY: it is a transparent wrapper.
        unsafe { &*std::ptr::from_ref(m).cast() }
    }

    out_of_line! {
        fn poll();
        fn poll_in(sym: Sym);
        fn release(term: Word);
        fn release_number(term: Word);
        fn force(term: Word) -> Word;
        fn force_rarely(term: Word) -> Word;
        fn force_number(term: Word) -> Word;
        fn force_field_rarely(node: Word, index: usize) -> Word;
        fn force_lent(term: Word) -> Word;
        fn defer[const N: usize](site: u32, code: Code, args: [Word; N]) -> Word;
        fn shorten(term: Word) -> Word;
        fn equals(left: Word, right: Word) -> Word;
        fn equals_atom(value: Word, atom: Word) -> Word;
        fn is_literal(value: Word, literal: Word) -> bool;
        fn operate[const N: usize, O: Operands<N>](expected: Expected, builtin: Builtin, operands: O) -> Word;
        fn operate_ahead[const N: usize, O: Operands<N>](site: u32, expected: Expected, builtin: Builtin, operands: O) -> Word;
        fn apply_builtin[const N: usize, O: Operands<N>](builtin: Builtin, operands: O) -> Word;
    }

    /// The words go on by value, since lending them would cost the caller its tail calls.
    #[inline(always)]
    pub fn node<const N: usize>(&self, sym: Sym, fields: &[Word; N]) -> Word {
        self.node_of(sym, *fields)
    }

    #[inline(never)]
    fn node_of<const N: usize>(&self, sym: Sym, fields: [Word; N]) -> Word {
        self.0.node(sym, &fields)
    }

    #[inline(always)]
    pub fn suspend<const N: usize>(&self, code: Code, args: &[Word; N]) -> Word {
        self.call_of(code, *args)
    }

    #[inline(never)]
    fn call_of<const N: usize>(&self, code: Code, args: [Word; N]) -> Word {
        self.0.suspend(code, &args)
    }

    #[inline(never)]
    pub fn dup(&self, term: Word) {
        term.dup();
    }

    /// The owned result of `code` on owned arguments, through a `memo` table.
    #[inline(never)]
    pub fn through_memo<const N: usize>(&self, table: u32, code: Code, args: [Word; N]) -> Word {
        self.through(self.memo_find(table, &args), code, &args, |ticket, result| self.memo_store(table, ticket, result))
    }

    /// The same through a cache that is open.
    #[inline(never)]
    pub fn through_cache<const N: usize>(&self, cache: u32, code: Code, args: [Word; N]) -> Word {
        self.through(self.cache_find(cache, &args), code, &args, |ticket, result| {
            self.cache_store(cache, ticket, result)
        })
    }

    #[inline(always)]
    fn through(
        &self,
        found: Result<Word, Ticket>,
        code: Code,
        args: &[Word],
        store: impl FnOnce(Ticket, Word),
    ) -> Word {
        match found {
            Ok(result) => {
                self.release_all(args);
                result
            }
            Err(ticket) => {
                let result = self.call(code, args);
                if !result.is_pending() {
                    store(ticket, result);
                }
                result
            }
        }
    }
}
