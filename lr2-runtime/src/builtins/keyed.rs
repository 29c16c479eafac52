//! The operations on one key of a set, a bag or a map.

use super::ahead::weigh;
use crate::machine::Machine;
use crate::signature::Builtin::{self, *};
use crate::term::Word;
use crate::value::{Given, Key, QUICK, collection, integer, map, string};

/// Like `direct_giving`, where the last argument is a collection that needs no evaluation. The
/// others may be pending, and so may the result. It is also `None` if the fuel is spent.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn keyed(m: &Machine, builtin: Builtin, args: &[Word], given: Given) -> Option<Word> {
    let (&last, parts) = args.split_last()?;
    let whole = last.peek()?;
    let (has_counts, is_map) = (collection::has_counts(whole), map::is(whole));
    let find = |key: Word| Some(collection::find(m, whole, search_key(m, key)?));
    // An empty collection has no need of the element.
    let find_element = |key: Word| if collection::distinct(whole) == 0 { Some(None) } else { find(key) };
    // This comes last, since evaluating the other arguments may leave it with one reference.
    let owned = || m.force(if given.has(parts.len()) { last } else { last.dup() });
    let (result, used) = match (builtin, parts) {
        (Len, []) if has_counts || is_map => (collection::len(whole).dup(), args),
        (Member, &[key]) if has_counts || is_map => (Word::bool(find_element(key)?.is_some()), args),
        (Count, &[key]) if has_counts => (find_element(key)?.unwrap_or(integer::ZERO).dup(), args),
        (Get, &[key]) if is_map => (find(key)??.dup(), args),
        (GetOr, &[key, default]) if is_map => (find(key)?.unwrap_or(default).dup(), args),
        (Insert, &[key]) if has_counts => (collection::insert(m, search_key(m, key)?, owned()), parts),
        (Delete, &[key]) if has_counts => (collection::delete(m, search_key(m, key)?, owned()), parts),
        (Delete, &[key]) if is_map => (map::delete(m, search_key(m, key)?, owned()), parts),
        (Put, &[key, value]) if is_map => (map::put(m, search_key(m, key)?, normal(m, value)?.dup(), owned()), parts),
        _ => return None,
    };
    given.release(m, used);
    Some(result)
}

/// Whether `keyed` has a case for it.
#[inline(always)]
pub(crate) fn is_keyed(builtin: Builtin) -> bool {
    matches!(builtin, Len | Member | Count | Get | GetOr | Insert | Delete | Put)
}

/// The normal form of a term, borrowed from it.
#[inline(always)]
fn normal(m: &Machine, term: Word) -> Option<Word> {
    if term.is_normal() { Some(term) } else { Some(m.normalize_ref(term)).filter(|_| !m.is_spent()) }
}

/// The same, if the fuel also lasts for comparing it with others.
#[inline(always)]
pub(super) fn comparable(m: &Machine, term: Word) -> Option<Word> {
    normal(m, term).filter(|&term| !m.is_ahead() || weigh(m, term))
}

#[inline(always)]
fn search_key(m: &Machine, term: Word) -> Option<Key> {
    let key = Key::new(m, normal(m, term)?);
    let is_short = key.is_whole() || (string::is(key.term) && string::size(key.term) <= QUICK);
    (is_short || !m.is_ahead() || weigh(m, key.term)).then_some(key)
}
