//! Nodes whose fields are their elements: short rows, and the chunks of ropes.
//!
//! A node with one reference is edited in place, so that no other element's count is touched.

use std::ops::Range;

use crate::machine::Machine;
use crate::signature::Sym;
use crate::term::Word;

/// A node of these owned elements.
#[inline]
pub fn new(m: &Machine, sym: Sym, elements: &[Word]) -> Word {
    if elements.iter().all(|it| it.is_normal()) { m.normal_node(sym, elements) } else { m.node(sym, elements) }
}

/// A range of a borrowed node.
#[inline]
pub fn slice(m: &Machine, node: Word, range: Range<usize>) -> Word {
    let (sym, elements) = (Sym(node.key()), &node.fields()[range]);
    elements.iter().for_each(|element| _ = element.dup());
    if node.is_normal() { m.normal_node(sym, elements) } else { new(m, sym, elements) }
}

/// Keeps a range of an owned node alone.
#[inline]
pub fn narrow(m: &Machine, node: Word, range: Range<usize>) -> Word {
    if !node.is_unique() {
        m.unshare(node);
        return slice(m, node, range);
    }
    let (sym, elements) = (Sym(node.key()), node.fields());
    m.release_all(&elements[..range.start]);
    m.release_all(&elements[range.end..]);
    let kept = if node.is_normal() { m.normal_node(sym, &elements[range]) } else { new(m, sym, &elements[range]) };
    m.free_cell(node, elements.len());
    kept
}

/// Replaces a range of an owned node by these owned elements.
pub fn replace(m: &Machine, node: Word, range: Range<usize>, elements: &[Word]) -> Word {
    let node = if node.is_unique() { node } else { narrow(m, node, 0..node.arity()) };
    m.release_all(&node.fields()[range.clone()]);
    let node = m.splice(node, range.start, range.len(), elements.len());
    node.fields_mut()[range.start..][..elements.len()].copy_from_slice(elements);
    if !elements.iter().all(|element| element.is_normal()) {
        node.unmark_normal();
    }
    node
}

/// Moves the elements of an owned node to the end of `out`.
#[inline]
pub fn spill(m: &Machine, node: Word, out: &mut Vec<Word>) {
    out.extend_from_slice(node.fields());
    if node.is_unique() {
        m.free_cell(node, node.arity());
    } else {
        node.fields().iter().for_each(|element| _ = element.dup());
        m.unshare(node);
    }
}
