//! Finding the stuck calls of a term that are worth explaining.

use super::listing::Listing;
use super::sketch::Sketcher;
use crate::machine::Machine;
use crate::term::Word;

/// A search for the stuck calls that have no other inside them. It evaluates nothing.
pub(super) struct Innermost<'a> {
    pub sketcher: Sketcher<'a>,
    /// How many more subterms it may look at.
    pub room: usize,
    /// Is given each call, borrowed, from the left.
    pub offer: &'a mut dyn FnMut(Word),
}

impl Innermost<'_> {
    /// Whether there is a stuck call in what has been evaluated of a borrowed term.
    pub fn search(&mut self, term: Word) -> bool {
        let m = self.sketcher.m;
        let (mut term, mut has_any) = (self.sketcher.known(term), false);
        while !term.is_pending() && self.room > 0 {
            self.room -= 1;
            m.poll();
            let view = m.view(term);
            // A packed term holds constructors alone.
            let arity = if term.is_node() { view.arity } else { 0 };
            if m.is_function(view.sym) {
                if !(0..arity).fold(false, |found, index| self.search(view.arg(index)) | found) {
                    (self.offer)(term);
                }
                has_any = true;
                break;
            }
            let Some(last) = arity.checked_sub(1) else { break };
            (0..last).for_each(|index| has_any |= self.search(view.arg(index)));
            let rest = self.sketcher.known(view.arg(last));
            m.release(std::mem::replace(&mut term, rest));
        }
        m.release(term);
        has_any
    }
}

/// Whether a borrowed normal form has a stuck call in it.
pub(crate) fn holds_stuck_call(m: &Machine, term: Word) -> bool {
    let sketcher = Sketcher { m, listing: &Listing::default(), nodes: 0 };
    Innermost { sketcher, room: usize::MAX, offer: &mut |_| {} }.search(term)
}
