//! Tail calls among functions that are too large together to share one loop. Rust does not promise
//! to make such a call without a stack frame, so each function returns, and names the next.

use std::cell::Cell;

use super::Hole;
use crate::machine::Machine;
use crate::term::Word;

/// A function that takes its arguments from the relay, and gives a result or what `Relay::pass` does.
type Leg<const N: usize> = fn(&Machine, &mut Relay<N>, &mut Hole<'_>) -> Word;

pub struct Relay<const N: usize> {
    next: Leg<N>,
    pub slots: [Word; N],
}

impl<const N: usize> Relay<N> {
    #[inline(never)]
    pub fn run<const K: usize>(m: &Machine, first: Leg<N>, args: [Word; K]) -> Word {
        let (mut relay, whole) = (Relay { next: first, slots: [Word::NONE; N] }, Cell::new(Word::NONE));
        let mut hole = Hole::new(m, &whole);
        let mut last = relay.pass(first, args);
        while last == Word::NONE {
            last = (relay.next)(m, &mut relay, &mut hole);
        }
        hole.fill(last);
        whole.get()
    }

    #[inline]
    pub fn pass<const K: usize>(&mut self, next: Leg<N>, args: [Word; K]) -> Word {
        self.next = next;
        self.slots[..K].copy_from_slice(&args);
        Word::NONE
    }
}
