//! The variant detector: answering a query that differs from an earlier one only in the names of
//! its free variables.
//!
//! No rule can mention a free variable, so renaming one renames the answer. Two things can tell
//! variables apart all the same: their text, through `to_string` and host functions, and their
//! order, through `to_list` of a set and the choice among `comm` matches. An answer is reused only
//! under a renaming that neither could have noticed.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::table::OPAQUE;
use super::{Rewriter, Term};
use crate::machine::Scratch;
use crate::matching;
use crate::signature::{Role, Sym};
use crate::term::{Word, soup};
use crate::value::{self, collection};

// The marks in a shape. Their low bits are a node's, so they are no immediate term.
const VARIABLE: u64 = 0;
const NODE: u64 = 8;
const REPEAT: u64 = 16;
const RAW: u64 = 24;

/// A query in prefix order, with its variables numbered by first occurrence.
#[derive(Default)]
struct Shape {
    marks: Vec<u64>,
    variables: Vec<Sym>,
}

struct Answer {
    variables: Vec<Sym>,
    class: Term,
    order_matters: bool,
}

#[derive(Default)]
pub(super) struct Variants {
    answers: RefCell<FxHashMap<Vec<u64>, Answer>>,
    bytes: Cell<usize>,
    /// Whether the present query has variables.
    open: Cell<bool>,
    /// Whether anything in the table may depend on the text of a variable, or on their order.
    saw_names: Cell<bool>,
    saw_order: Cell<bool>,
}

impl Variants {
    pub fn is_open(&self) -> bool {
        self.open.get()
    }

    pub fn observe_order(&self) {
        self.saw_order.set(self.saw_order.get() || self.open.get());
    }

    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    pub fn clear(&self) {
        if self.bytes.replace(0) != 0 {
            self.answers.take();
        }
    }

    pub fn forget(&self) {
        self.clear();
        self.saw_names.set(false);
        self.saw_order.set(false);
    }
}

impl Rewriter<'_> {
    /// The owned normal form of an owned query, or `None` if it leads into a cycle.
    pub(super) fn answer(&self, query: Word) -> Option<Word> {
        let variants = &self.state.variants;
        let mut shape = self.holding(|| self.shape(query));
        variants.open.set(!shape.variables.is_empty());
        if let Some((class, renaming)) = self.recall(&shape) {
            self.m.release(query);
            self.table.figures.variants.add(1);
            let mut renaming = self.m.scratch(renaming);
            let earlier = self.export_answer(class);
            let renamed = self.holding(|| self.rename(earlier, &mut renaming));
            self.m.release(earlier);
            return Some(renamed);
        }
        let class = self.solve(self.holding(|| self.import_owned(query)))?;
        if variants.open.get() && !variants.saw_names.get() {
            let Shape { marks, variables }: Shape = std::mem::take(&mut shape);
            let bytes = size_of_val(&*marks) + size_of_val(&*variables) + 2 * size_of::<(Shape, Answer)>();
            let answer = Answer { variables, class, order_matters: variants.saw_order.get() };
            if variants.answers.borrow_mut().insert(marks, answer).is_none() {
                variants.bytes.set(variants.bytes() + bytes);
            }
        }
        Some(self.export_answer(class))
    }

    /// Notes that the text of a normal class has been looked at.
    pub(super) fn observe_names(&self, class: Term) {
        let variants = &self.state.variants;
        let is_closed = || match self.table.latest(class).sig() {
            Some(sig) => self.table.has(sig, OPAQUE) && self.opaque_value(sig).is_raw(),
            None => self.variable(class.word()).is_none(),
        };
        variants.saw_names.set(variants.saw_names.get() || (variants.open.get() && !is_closed()));
    }

    fn is_variable(&self, sym: Sym) -> bool {
        self.m.signature().symbols.get(sym.index()).is_none_or(|symbol| symbol.role == Role::Variable)
    }

    fn variable(&self, immediate: Word) -> Option<Sym> {
        Some(self.m.view(immediate).sym).filter(|&sym| self.is_variable(sym))
    }

    fn shape(&self, query: Word) -> Scratch<'_, Shape> {
        let mut shape = self.m.scratch(Shape::default());
        // The numbers of the variables, and the places of the nodes that may be met again.
        let mut seen: Scratch<'_, FxHashMap<Word, u64>> = self.m.scratch(FxHashMap::default());
        let mut waiting = self.m.buffer();
        waiting.push(query);
        while let Some(word) = waiting.pop() {
            let word = word.peek().unwrap_or(word);
            let Shape { marks, variables }: &mut Shape = &mut shape;
            if !word.is_node() {
                marks.push(self.variable(word).map_or(word.bits(), |sym| {
                    let number: &u64 = seen.entry(word).or_insert_with(|| {
                        variables.push(sym);
                        variables.len() as u64
                    });
                    number << 5 | VARIABLE
                }));
            } else if let Some(place) = seen.get(&word) {
                marks.push(place << 5 | REPEAT);
            } else if word.is_raw() {
                marks.push(u64::from(word.key()) << 5 | RAW);
                marks.extend(value::content_words(word));
            } else {
                if !word.is_unique() {
                    seen.insert(word, marks.len() as u64);
                }
                marks.push((word.arity() as u64) << 32 | u64::from(word.key()) << 5 | NODE);
                waiting.extend(word.fields().iter().rev());
            }
        }
        if shape.variables.is_empty() {
            shape.marks = Vec::new();
        }
        shape
    }

    /// An earlier answer to another query of this shape, and how to rename it.
    fn recall(&self, shape: &Shape) -> Option<(Term, FxHashMap<Word, Word>)> {
        let answers = self.state.variants.answers.borrow();
        let earlier = answers.get(&shape.marks).filter(|earlier| earlier.variables != shape.variables)?;
        let mut pairs: Vec<(Sym, Sym)> =
            earlier.variables.iter().copied().zip(shape.variables.iter().copied()).collect();
        (!earlier.order_matters || self.keeps_order(&mut pairs))
            .then(|| (earlier.class, pairs.iter().map(|&(old, new)| (Word::plain(old), Word::plain(new))).collect()))
    }

    /// Whether a renaming moves no variable past another, or past any other symbol.
    fn keeps_order(&self, pairs: &mut [(Sym, Sym)]) -> bool {
        let compare = |a: Sym, b: Sym| value::compare(self.m, Word::plain(a), Word::plain(b));
        pairs.sort_unstable_by(|a, b| compare(a.0, b.0));
        pairs.is_sorted_by(|a, b| compare(a.1, b.1).is_lt())
            && pairs.iter().all(|&(old, new)| (old.min(new).0..old.max(new).0).all(|sym| self.is_variable(Sym(sym))))
    }

    /// An owned copy of a borrowed normal form, with its variables renamed and put back in order.
    /// `renaming` gains the copies of shared nodes, which the result keeps alive.
    fn rename(&self, term: Word, renaming: &mut FxHashMap<Word, Word>) -> Word {
        if let Some(known) = renaming.get(&term) {
            return known.dup();
        }
        if !term.is_node() || term.is_raw() {
            return term.dup();
        }
        self.m.poll();
        let view = self.m.view(term);
        let mut args = self.m.buffer();
        let copy = if collection::is(term) {
            for (element, count) in collection::entries(term) {
                let entry = [element, count].map(|part| self.rename(part, renaming));
                args.extend(entry);
            }
            let entries: &mut [[Word; 2]] = args.as_chunks_mut().0;
            entries.sort_unstable_by(|a, b| value::compare(self.m, a[0], b[0]));
            collection::from_entries(self.m, view.sym, &args)
        } else if soup::is(term) {
            soup::each(term.field(soup::TREE), &mut |element, count| {
                let element = self.rename(element, renaming);
                args.extend([element, Word::int(count as i64)]);
            });
            matching::from_entries(self.m, view.sym, &mut args)
        } else if self.theory(view.sym).is_comm() {
            for index in 0..view.arity {
                let arg = self.rename(view.arg(index), renaming);
                args.extend([arg, Word::int(1)]);
            }
            matching::from_entries(self.m, view.sym, &mut args)
        } else {
            for index in 0..view.arity {
                let arg = self.rename(view.arg(index), renaming);
                args.push(arg);
            }
            match self.theory(view.sym).is_assoc() {
                true => matching::from_elements(self.m, view.sym, &args),
                false => self.m.construct(view.sym, &args),
            }
        };
        if !term.is_unique() {
            renaming.insert(term, copy);
        }
        copy
    }
}
