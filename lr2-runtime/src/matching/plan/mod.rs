//! A left side as a list of steps, some of which choose and may be tried again.
//!
//! Steps read and write numbered *cells*. A call's arguments start in the first cells. A *slot* is
//! the cells of one term under a theory, from which steps take elements. Lookups and other steps
//! with one outcome come first, then choices of one element, and choices of several last.

pub(super) mod facts;
pub(super) mod pivots;
pub(super) mod planner;

use std::ops::RangeInclusive;

use crate::machine::Machine;
use crate::signature::{Sym, Theory};
use crate::term::Word;
use crate::value::Equality;

pub(super) type Cell = usize;
/// The first of a slot's cells, which holds the term.
pub(super) type Slot = Cell;

/// The slot of a root that has a theory.
pub(super) const ROOT: Slot = 0;
pub(super) const SLOT_CELLS: usize = 3;
/// From the first cell of a `comm` slot: how many elements are left, and how many there were.
pub(super) const LEFT: usize = 1;
pub(super) const LENGTH: usize = 2;
/// From that of an `assoc` one: the places where the match starts and where the term ends.
pub(super) const START: usize = 1;
pub(super) const END: usize = 2;

/// One symbol or subterm of the start of a term, in prefix order. Sorted elements that start the
/// same way lie together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Atom {
    Head(Sym),
    /// The head of a term under a theory, after which nothing is known.
    Theory(Sym),
    Ground(u32),
    Cell(Cell),
}

/// How many outcomes a choice has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Cost {
    /// One for each element of a sorted slot that starts like this.
    Elements(Slot, Box<[Atom]>),
    Subsets(Slot),
    /// One for each place between those in these cells.
    Stretches(Cell, Cell),
}

/// How long a stretch of an `assoc` slot is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Length {
    All,
    /// Any that leaves this many elements.
    Any(usize),
    /// The same, paid for out of the search's slack.
    Paced(usize),
}

/// Chooses an element that starts with `key`, and takes `copies` of it.
#[derive(Debug)]
pub(super) struct Pick {
    pub slot: Slot,
    pub key: Box<[Atom]>,
    /// Indexes that know more of the element than the key does, the best first.
    pub lookups: Box<[Lookup]>,
    /// The variable that takes it, if that admits only some heads.
    pub filtered: Option<usize>,
    /// Whether that variable admits the slot's symbol, and so any two elements.
    pub may_pair: bool,
    /// If the slot has this many elements left, the later steps do not depend on the choice.
    pub plenty: usize,
    pub copies: usize,
    pub out: Cell,
    /// Whether it starts a pivot, and so keeps to the search's window.
    pub is_first: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Lookup {
    pub shape: Vec<Word>,
    /// A term for each key of the shape.
    pub keys: Vec<Atom>,
    /// A key that is an argument of this `assoc` symbol, and so may stand for several.
    pub spread: Option<(usize, Sym)>,
}

#[derive(Debug)]
pub(super) enum Step {
    /// Checks a head, and puts the arguments in the cells from `out` on.
    Unpack {
        cell: Cell,
        sym: Sym,
        out: Cell,
    },
    Ground {
        cell: Cell,
        place: u32,
    },
    Same {
        cell: Cell,
        other: Cell,
    },
    Normalize {
        cell: Cell,
    },
    Open {
        cell: Cell,
        slot: Slot,
        sym: Sym,
        theory: Theory,
        lengths: RangeInclusive<usize>,
    },
    /// Checks that a variable's filter admits the value of a cell.
    Admits {
        cell: Cell,
        var: usize,
    },
    /// Likewise for a stretch or what is left of a slot, if that is one element.
    AdmitsPart {
        slot: Slot,
        stretch: Option<(Cell, Cell)>,
        var: usize,
    },
    /// Goes on by another plan, if the next step has many outcomes and the first of that has fewer.
    Fork {
        own: Cost,
        others: Vec<(Cost, Plan)>,
    },

    /// Takes the term in `cell`, or with `flatten` its elements.
    Find {
        slot: Slot,
        cell: Cell,
        flatten: bool,
    },
    Pick(Pick),
    /// Looks at the element of the root at the start of the search's window.
    Anchor {
        out: Cell,
    },
    /// Chooses elements that leave `keep`, and takes `copies` of each. With `is_last`, it is the
    /// slot's last choice.
    Choose {
        slot: Slot,
        keep: usize,
        is_last: bool,
        copies: usize,
        out: Cell,
    },
    /// Chooses a term that slots of two symbols may both have.
    Common {
        slots: [Slot; 2],
        out: Cell,
    },
    /// Takes all that is left, as `copies` equal parts.
    Divide {
        slot: Slot,
        copies: usize,
        out: Cell,
    },
    /// Checks how many elements are left.
    Leave {
        slot: Slot,
        least: usize,
        most: usize,
    },

    /// Chooses where a match at the root starts, and leaves `keep` elements.
    Start {
        keep: usize,
    },
    /// Takes the element at one end of the places `from..to`, and puts that end's new place in `moved`.
    Next {
        slot: Slot,
        from: Cell,
        to: Cell,
        is_back: bool,
        moved: Cell,
        out: Cell,
    },
    /// Likewise takes the term in `cell`, or its elements.
    Repeat {
        slot: Slot,
        from: Cell,
        to: Cell,
        is_back: bool,
        moved: Cell,
        cell: Cell,
    },
    /// Takes at least `least` elements from the front, and with `out` makes a term of them.
    Span {
        slot: Slot,
        from: Cell,
        to: Cell,
        least: usize,
        length: Length,
        moved: Cell,
        out: Option<Cell>,
    },
    /// Checks that no element is left.
    Close {
        from: Cell,
        to: Cell,
    },
}

/// Variables that occur once, and share out elements that no step has looked at.
#[derive(Clone, Debug)]
pub(super) struct Share {
    pub slot: Slot,
    /// The cells of the first place and the last of an `assoc` slot.
    pub stretch: Option<(Cell, Cell)>,
    /// Each variable, and whether it takes an equal part of the surplus, not just one element.
    pub variables: Vec<(usize, bool)>,
}

#[derive(Debug, Default)]
pub(super) struct Plan {
    pub steps: Vec<Step>,
    pub cells: usize,
    /// The cell of each variable that is in no share, and whether it may be several elements of the root.
    pub bound: Vec<(usize, Cell, bool)>,
    pub shares: Vec<Share>,
    /// The fewest elements of a root that it matches.
    pub least: usize,
    /// Whether some step spends slack, and whether only steps at the root do.
    pub is_paced: bool,
    pub is_minimal: bool,
    /// Whether some step chooses a subset, so that the largest is worth a pass.
    pub is_greedy: bool,
    /// Whether it is a pivot that every match starts, from some element.
    pub can_sweep: bool,
    /// Under a root that is only `assoc`: the cell of the place where a match ends, and the number
    /// of neighbours that decide whether there is one, if that is fixed.
    pub end: Cell,
    pub width: Option<usize>,
}

impl Plan {
    /// The start of the elements that the first step of a pivot takes.
    pub(crate) fn first_key(&self) -> &[Atom] {
        if let Some(Step::Pick(pick)) = self.steps.first() { &pick.key } else { &[] }
    }

    #[inline]
    pub(crate) fn may_start_with(&self, m: &Machine, element: Word) -> bool {
        match self.first_key().first() {
            Some(Atom::Head(sym) | Atom::Theory(sym)) => m.view(element).sym == *sym,
            Some(Atom::Ground(place)) => m.equal(element, m.ground(*place)),
            Some(Atom::Cell(_)) | None => true,
        }
    }
}
