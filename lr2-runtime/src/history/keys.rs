//! Names for terms, so that a key has one word for each argument.
//!
//! Terms with one name are equal. An immediate is its own name, and so is a node that could have
//! been packed. Any other node is named by its shape: its head and the names of its fields. An
//! evaluated suspension is its value, and an unevaluated one is a node whose head is its code.
//!
//! A node that was costly to name is *pinned*: a reference keeps its address from being used again,
//! and its name is found by that address. So a long list is walked once, however many calls get it.
//! A node that cannot be walked is pinned under a name of its own. Names are never used again.

use rustc_hash::FxHashMap;

use super::rows::Rows;
use crate::machine::Machine;
use crate::memory;
use crate::signature::Sym;
use crate::term::{Heap, RUNNING, Word, rope, soup};
use crate::value;

/// A node is pinned if naming it again would visit this many, or two if it is shared.
const WORTH_PINNING: usize = 4;
/// A walk pins the nodes at these depths as it enters them, so that a term inside itself has a name.
const CYCLE_CHECK: usize = 32;
const FIRST_SWEEP: usize = 256;
/// A rope of up to this length is named by its elements, so that equal ones have one name. A longer one
/// is named by its pieces, so that a new version costs only those that are new.
const MOST_SPELT: usize = 1024;

struct Pin {
    name: Word,
    /// If not, the node gets a better name once it has been normalised.
    was_normal: bool,
    /// Its place in the order of pinning.
    serial: u64,
}

/// A node whose fields are being named.
struct Visit {
    node: Word,
    /// Where their names start in `Keys::parts`.
    start: usize,
    /// The nodes under it, and itself, that are not under a pin.
    weight: usize,
}

#[derive(Default)]
pub struct Keys {
    /// A head or a shorter shape, and two more parts.
    shapes: Rows<0>,
    /// How many shapes have been deleted.
    past_shapes: u64,
    own_names: u64,
    /// It owns these nodes.
    pins: FxHashMap<Word, Pin>,
    pins_made: u64,
    /// How many pins the latest sweep left.
    swept: usize,
    visits: Vec<Visit>,
    parts: Vec<Word>,
    key: Vec<Word>,
}

/// Whether the arguments are their own key, in a table whose keys have this width.
#[inline(always)]
pub fn are_key(args: &[Word], width: Option<usize>) -> bool {
    width == Some(args.len()) && args.iter().all(|arg| !arg.is_node())
}

impl Keys {
    /// The key of borrowed arguments, and the number of fields read for it: at most `budget` each.
    pub fn key(&mut self, m: &Machine, args: &[Word], width: Option<usize>, budget: usize) -> (&[Word], usize) {
        if self.pins.len() > FIRST_SWEEP + 2 * self.swept {
            self.sweep(m);
        }
        let mut work: usize = 0;
        self.key.clear();
        for &arg in args {
            let mut left = budget;
            let name = self.name(m, arg, &mut left);
            self.key.push(name);
            work += budget - left;
        }
        // The calls of an `assoc` symbol differ in length. No term has a head like this one.
        if let Some(width) = width.filter(|&width| width != args.len()) {
            let whole = shape(&mut self.shapes, self.past_shapes, Word::int(!(args.len() as i64)), &self.key);
            self.key.clear();
            self.key.resize(width, whole);
        }
        (&self.key, work)
    }

    fn name(&mut self, m: &Machine, mut term: Word, budget: &mut usize) -> Word {
        loop {
            term = term.peek().unwrap_or(term);
            let Some((mut name, mut weight)) = self.name_at_once(term, budget) else {
                if self.visits.len() % CYCLE_CHECK == CYCLE_CHECK - 1 {
                    self.pin_by_identity(term);
                }
                self.visits.push(Visit { node: term, start: self.parts.len(), weight: 1 });
                term = part(term, 0);
                continue;
            };
            term = loop {
                let Some(visit) = self.visits.last_mut() else { return name };
                self.parts.push(name);
                visit.weight += weight;
                let (node, start) = (visit.node, visit.start);
                let fields = &self.parts[start..];
                if fields.len() < width(node) {
                    break part(node, fields.len());
                }
                let packed = if node.is_pending() { None } else { m.pack(Sym(node.key()), fields) };
                name = packed.unwrap_or_else(|| shape(&mut self.shapes, self.past_shapes, head(node), fields));
                weight = visit.weight;
                self.visits.pop();
                self.parts.truncate(start);
                weight = self.pin_if_costly(node, name, weight);
            };
        }
    }

    /// The name and weight of a term, unless its fields must be named first.
    fn name_at_once(&mut self, term: Word, budget: &mut usize) -> Option<(Word, usize)> {
        if !term.is_node() {
            return Some((term, 0));
        }
        if !term.is_unique()
            && let Some(pin) = self.pins.get(&term)
            && (pin.was_normal || !term.is_normal())
        {
            return Some((pin.name, 0));
        }
        let size = width(term).max(1);
        if term.key() == RUNNING || size > *budget {
            return Some((self.pin_by_identity(term), 0));
        }
        *budget -= size;
        (term.is_raw() || term.arity() == 0).then(|| {
            let start = self.parts.len();
            if term.is_raw() {
                self.parts.extend(value::content_words(term).map(Word::from_bits));
            }
            let name = shape(&mut self.shapes, self.past_shapes, head(term), &self.parts[start..]);
            self.parts.truncate(start);
            (name, self.pin_if_costly(term, name, size.div_ceil(2)))
        })
    }

    /// The weight that is left.
    fn pin_if_costly(&mut self, node: Word, name: Word, weight: usize) -> usize {
        // A pin that the walk has made on its way down is replaced.
        if weight < WORTH_PINNING && (node.is_unique() || (weight == 1 && !self.pins.contains_key(&node))) {
            return weight;
        }
        self.pin(node, name);
        0
    }

    fn pin_by_identity(&mut self, node: Word) -> Word {
        self.own_names += 1;
        let name = Word::from_bits(self.own_names << 3 | 4);
        self.pin(node, name);
        name
    }

    fn pin(&mut self, node: Word, name: Word) {
        self.pins_made += 1;
        if self.pins.insert(node, Pin { name, was_normal: node.is_normal(), serial: self.pins_made }).is_none() {
            node.dup();
        }
    }

    /// Frees the nodes that only their pins keep alive. A term is pinned after its parts, and a
    /// stream before its rest, so this goes through them both ways.
    pub fn sweep(&mut self, heap: &Heap) {
        let mut nodes: Vec<(u64, Word)> = self.pins.iter().map(|(&node, pin)| (pin.serial, node)).collect();
        nodes.sort_unstable_by_key(|&(serial, _)| serial);
        for _ in 0..2 {
            nodes.reverse();
            nodes.retain(|&(_, node)| {
                let is_dead = node.is_unique();
                if is_dead {
                    self.pins.remove(&node);
                    heap.release(node);
                }
                !is_dead
            });
        }
        self.swept = nodes.len();
    }

    pub fn delete(&mut self, heap: &Heap) {
        self.pins.keys().for_each(|&node| heap.release(node));
        let past_shapes = self.past_shapes + self.shapes.len() as u64;
        *self = Keys { past_shapes, own_names: self.own_names, ..Keys::default() };
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    pub fn bytes(&self) -> usize {
        self.shapes.bytes()
            + self.pins.capacity() * size_of::<(Word, Pin)>()
            + memory::doubling(&self.pins, self.pins.len() / 256).unwrap_or(0)
            + self.visits.capacity() * size_of::<Visit>()
            + self.parts.capacity() * size_of::<Word>()
    }
}

/// Equal soups may differ in their trees, so the parts of one are its elements and their counts.
fn is_soup(node: Word) -> bool {
    !node.is_pending() && soup::is(node)
}

fn is_spelt(node: Word) -> bool {
    !node.is_pending() && rope::is(node) && rope::len(node) <= MOST_SPELT
}

fn width(node: Word) -> usize {
    if is_soup(node) {
        2 * soup::size(node.field(soup::TREE))
    } else if is_spelt(node) {
        rope::len(node)
    } else {
        node.arity()
    }
}

fn part(node: Word, index: usize) -> Word {
    if is_soup(node) {
        soup::nth(node.field(soup::TREE), index / 2).field([soup::ELEMENT, soup::COUNT][index % 2])
    } else if is_spelt(node) {
        let (chunk, start) = rope::locate(node, index, Word::field);
        chunk.field(index - start)
    } else {
        node.field(index)
    }
}

/// An integer, which no shape's name is.
fn head(node: Word) -> Word {
    let arity = if node.is_raw() { 0 } else { width(node) };
    let flags = i64::from(is_soup(node)) << 1 | i64::from(node.is_raw());
    Word::int((arity as i64) << 26 | flags << 24 | i64::from(node.key()))
}

/// A word that is no immediate, and that no other head and parts have had.
fn shape(shapes: &mut Rows<0>, past_shapes: u64, head: Word, parts: &[Word]) -> Word {
    let part = |index: usize| parts.get(index).copied().unwrap_or(Word::NONE);
    (0..parts.len().max(1)).step_by(2).fold(head, |prefix, index| {
        let row = shapes.find_or_add(&[prefix, part(index), part(index + 1)]);
        Word::from_bits((past_shapes + row as u64) << 3)
    })
}
