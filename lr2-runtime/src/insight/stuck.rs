//! Finding the stuck calls of a normal form that are worth explaining.

use super::listing::{Listing, Piece, Rule};
use crate::machine::Machine;
use crate::signature::{Role, Signature, Sym};
use crate::term::Word;

/// By symbol, whether a term with that head in a normal form is a call that was meant to reduce.
///
/// A symbol with rules is evidently data if it is `assoc`, if another symbol's rules take it apart,
/// or if each of its own rules only tidies up a nest of it, as `neg(neg(x)) -> x` does.
pub(super) fn functions(signature: &Signature, listing: &Listing) -> Vec<bool> {
    let symbols = signature.symbols.iter();
    let mut is_function: Vec<bool> = symbols.map(|it| it.role == Role::Defined && !it.theory.is_assoc()).collect();
    let mut only_tidies: Vec<Option<bool>> = vec![None; is_function.len()];
    for rule in listing.rules.iter() {
        matched(rule).filter(|&sym| sym != rule.root).for_each(|sym| is_function[sym.index()] = false);
        *only_tidies[rule.root.index()].get_or_insert(true) &= matched(rule).any(|sym| sym == rule.root);
    }
    is_function.into_iter().zip(only_tidies).map(|(is_function, tidies)| is_function && tidies != Some(true)).collect()
}

fn matched(rule: &Rule) -> impl Iterator<Item = Sym> {
    let pieces = rule.patterns.iter().flat_map(|pattern| pattern.term.iter());
    pieces.filter_map(|piece| if let Piece::Apply(sym, _) = piece { Some(*sym) } else { None })
}

/// Offers each call of such a function that has no other inside it, from the left, and returns
/// whether there was one.
pub(super) fn innermost(m: &Machine, functions: &[bool], mut term: Word, offer: &mut dyn FnMut(Word)) -> bool {
    let mut has_any = false;
    loop {
        m.poll();
        let view = m.view(term);
        let is_call = functions.get(view.sym.index()) == Some(&true);
        // A packed term holds constructors alone.
        let arity = if term.is_node() { view.arity } else { 0 };
        let mut has_inner = false;
        for index in 0..if is_call { arity } else { arity.saturating_sub(1) } {
            has_inner |= innermost(m, functions, view.arg(index), offer);
        }
        if is_call && !has_inner {
            offer(term);
        }
        has_any |= has_inner || is_call;
        if is_call || arity == 0 {
            return has_any;
        }
        term = view.arg(arity - 1);
    }
}
