//! The operations on numbers, characters and strings that already have their values.
//!
//! Nothing here evaluates. Nor does it poll, or stop the query, unless `work` is above `QUICK`.

use super::immediate::immediate;
use super::{arithmetic, bits, show};
use crate::machine::Machine;
use crate::signature::{Builtin, Sort};
use crate::term::Word;
use crate::value::{Given, QUICK, equal_raw, float, integer, string};

/// The owned result of a built-in on borrowed values. It is `None` if the built-in does not apply,
/// and also if it takes more than numbers, characters and strings, as `len` of a list does.
///
/// Where `builtin` is a constant, only its usual cases are left in line.
#[inline(always)]
pub fn direct(m: &Machine, builtin: Builtin, args: &[Word]) -> Option<Word> {
    direct_giving(m, builtin, args, 0)
}

/// Like `direct`. With `Some` it has consumed the arguments whose bits are set in `given`, the
/// first being the lowest, and has written the result over one of them if it could.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn direct_giving(m: &Machine, builtin: Builtin, args: &[Word], given: u8) -> Option<Word> {
    use Builtin::*;
    if let Some(result) = immediate(builtin, args) {
        return Some(result);
    }
    let given = Given(given);
    let result = match (builtin, args) {
        (Eq | Ne, &[a, b]) => Word::bool(equal(a, b)? == (builtin == Eq)),
        (IsInt, &[a]) => Word::bool(integer::is(a)),
        (IsFloat, &[a]) => Word::bool(float::is(a)),
        (HasSort, &[a, sort]) => Word::bool(m.signature().admits(Sort(sort.as_int()? as u32), m.view(a).sym)),
        (Len, &[a]) if string::is(a) => Word::int(string::len(a) as i64),
        (At, &[a, index]) if string::is(a) => Word::char(string::at(a, index)?),
        (Slice, &[a, from, to]) if string::is(a) => string::slice(m, a, from, to, given)?,
        (Locate, &[a, part, from]) if string::is(a) && string::is(part) => string::locate(a, part, from)?,
        (Member, &[letter, a]) if string::is(a) => Word::bool(string::contains(a, letter.as_char()?)),
        (Concat, &[a, b]) if string::is(a) && string::is(b) => string::concat(m, a, b, given),
        (ToList, &[a]) if string::is(a) => to_list(m, a),
        (ToString, &[a]) => show::scalar(m, a)?,
        (Len | At | Slice | Locate | Member | Concat | ToList, _) => return None,
        (_, &[a, b]) => return seldom(|| arithmetic::binary(m, builtin, a, b, given)),
        (_, &[a]) => return seldom(|| arithmetic::unary(m, builtin, a, given)),
        _ => return None,
    };
    given.release(m, args);
    Some(result)
}

/// Whether `direct` has a case for it.
#[inline(always)]
pub(crate) fn is_direct(builtin: Builtin) -> bool {
    use Builtin::*;
    (Not..=ToList).contains(&builtin) || builtin >= BitAnd
}

#[cold]
#[inline(always)]
fn seldom(call: impl FnOnce() -> Option<Word>) -> Option<Word> {
    call()
}

/// Whether two values, of which one is a node, are equal. A node of terms may equal a packed term.
#[inline(always)]
fn equal(a: Word, b: Word) -> Option<bool> {
    if string::is(a) {
        return Some(string::is(b) && string::equal(a, b));
    }
    let is_raw = |value: Word| value.is_node() && value.is_raw();
    let is_number = |value: Word| value.is_int() || value.is_float();
    match (is_raw(a), is_raw(b)) {
        (true, true) => Some(a.key() == b.key() && equal_raw(a, b)),
        (false, false) if !is_number(a) && !is_number(b) => None,
        _ => Some(false),
    }
}

#[inline(never)]
fn to_list(m: &Machine, value: Word) -> Word {
    let (text, len) = (string::get(value).unwrap_or_default(), string::len(value));
    let prepend = |rest: Word, letter: char| m.normal_node(Builtin::Cons.sym(), &[Word::char(letter), rest]);
    if 3 * len > QUICK {
        m.reserve(24 * len);
    }
    let (mut list, mut unread) = (Word::NIL, text);
    loop {
        let cut = (0..=unread.len().saturating_sub(4 * QUICK)).rfind(|&place| text.is_char_boundary(place));
        let piece;
        (unread, piece) = unread.split_at(cut.unwrap_or(0));
        list = match len == text.len() {
            true => piece.bytes().map(char::from).rfold(list, prepend),
            false => piece.chars().rfold(list, prepend),
        };
        if unread.is_empty() {
            return list;
        }
        m.poll();
    }
}

/// Roughly the most words that `direct` touches for this call. It takes constant time to tell.
#[inline]
pub fn work(builtin: Builtin, args: &[Word]) -> usize {
    use Builtin::*;
    let size = |value: Word| match value {
        _ if string::is(value) => 1 + string::size(value) / 8,
        _ if integer::is(value) => integer::size(value),
        _ => 1,
    };
    let square = |size: usize| integer::product_work(size, size);
    let place = |index: Word| index.as_int().map_or(0, |index| index as usize);
    let linear: usize = args.iter().map(|&arg| size(arg)).sum();
    linear.saturating_add(match (builtin, args) {
        (Len | IsInt | IsFloat | HasSort, _) => return 1,
        (At, &[a, index]) if string::is(a) => return string::search_work(a, place(index)),
        (Slice, &[a, from, to]) if string::is(a) => {
            let chars = place(to).min(string::len(a)).saturating_sub(place(from));
            return string::search_work(a, place(to)) + string::size(a).min(4 * chars) / 8;
        }
        (Locate, &[a, part, from]) if string::is(a) => {
            return string::search_work(a, place(from)) + size(part) + size(a).saturating_sub(place(from) / 8);
        }
        (Lt | Le | Gt | Ge, &[a, b]) => return size(a).min(size(b)),
        (Mul, &[a, b]) => integer::product_work(size(a), size(b)),
        (Div | Rem, &[a, b]) => integer::product_work(size(a).saturating_sub(size(b)), size(b)),
        (Gcd, &[a, b]) => size(a).saturating_mul(size(b)),
        (Pow, &[a, b]) if integer::is(a) && integer::is(b) => square(integer::power_size(a, b)),
        (Shl, &[a, b]) if integer::is(a) && integer::is(b) => bits::growth(a, b),
        (ToInt, &[a]) => square(size(a)),
        (ToString, &[a]) if integer::is(a) => square(size(a)),
        (ToList, &[a]) if string::is(a) => 3 * string::len(a),
        _ => 0,
    })
}
