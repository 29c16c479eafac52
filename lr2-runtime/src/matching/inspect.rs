//! What traces and explanations ask of the matcher.

#[cfg(feature = "driver")]
use super::{matcher::Matcher, search::bindings::solution};
use crate::machine::Machine;
use crate::signature::Item;
use crate::term::Word;

/// The owned left side of the general rule with this number, on borrowed bindings. Nothing is evaluated.
pub fn instance(m: &Machine, number: u32, bindings: &[Word]) -> Word {
    let Some(rule) = m.signature().general.iter().find(|rule| rule.number == number) else { return Word::NONE };
    let mut built = Vec::new();
    for item in rule.pattern().iter().rev() {
        let term = match *item {
            Item::Var(var) => bindings[var as usize].dup(),
            Item::Ground(place) => m.ground(place).dup(),
            Item::Apply(sym, arity) => {
                let args: Vec<Word> = built.drain(built.len() - arity as usize..).rev().collect();
                m.apply(sym, &args)
            }
        };
        built.push(term);
    }
    built[0]
}

/// The owned term that a suspended call with one of the matcher's codes stands for.
#[cfg(feature = "driver")]
pub(crate) fn reveal(m: &Machine, call: Word) -> Option<Word> {
    (call.suspended_code() == Some(Matcher::of(m).resume_code())).then(|| call.field(0).dup())
}

/// Like `solution`, for a borrowed stuck call and the rule with this number, and with no result.
#[cfg(feature = "driver")]
pub(crate) fn each_match(m: &Machine, call: Word, number: u32, accept: &mut dyn FnMut(&[Word]) -> bool) {
    let own = Matcher::of(m).general(m.view(call).sym).map_or(0..0, |general| general.rules.clone());
    let Some(place) = m.signature().general[own].iter().position(|rule| rule.number == number) else { return };
    if let Some(bindings) = solution(m, call, place, true, &mut |_, bindings| Some(accept(bindings))) {
        m.release_all(&bindings);
    }
}
