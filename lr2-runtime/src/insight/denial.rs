//! `--deny-stuck`: the message on the stuck call that has ended a query.
//!
//! Engines differ in which of several needed calls they meet first, and none knows who made it. So the message
//! comes from a replay, unless that takes too long.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::makers::{Makers, suspects};
use super::note::{NODES, Note};
use super::replay::{self, Inquiry};
use super::sketch::Sketcher;
use crate::machine::{Lookout, Machine};
use crate::term::Word;

/// The steps of a replay, at about half a microsecond each. It gets the least if the rules' text shows who
/// made the call. Otherwise it gets a few times as long as the query took, within the other two bounds.
const LEAST_STEPS: u64 = 100_000;
const USUAL_STEPS: u64 = 1_000_000;
const MOST_STEPS: u64 = 20_000_000;
const NANOS_PER_STEP: u128 = 100;
/// A query that grows gets a replay with a step for so many of its bytes. The first figure makes that cheap
/// beside the query. The second is for one that has met a stuck call, or has failed anyway.
const BYTES_PER_STEP: (usize, usize) = (2048, 64);
/// A replay of fewer steps is not worth setting up.
const FEWEST_FORESEEN: usize = 1 << 12;
/// The steps for evaluating a stuck call's arguments, only to show them.
const STEPS_FOR_SHOW: u64 = 10_000;

/// Writes the message on a borrowed call that a query needed after this long. If a limit stops it, the start remains.
pub(crate) fn describe_denial(m: &Machine, inquiry: &Inquiry, call: Word, took: Duration, out: &mut String) {
    let sketcher = Sketcher { m, listing: &inquiry.listing, nodes: NODES };
    let call = sketcher.as_value(call);
    let makers = m.scratch(suspects(sketcher, &inquiry.question, call));
    let in_doubt = ((took.as_nanos() / NANOS_PER_STEP) as u64).clamp(USUAL_STEPS, MOST_STEPS);
    match by_replay(m, inquiry, if makers.is_certain { LEAST_STEPS } else { in_doubt }) {
        Some(message) => *out = message,
        None => Note { sketcher, colour: inquiry.colour, out }.write(call, Some(&makers), &mut m.buffer()),
    }
}

/// Ends a query whose memory grows, once `foresee` has a message for it. That goes into `found`.
pub(crate) fn lookout(inquiry: Arc<Inquiry>, found: Arc<OnceLock<String>>) -> Lookout {
    Box::new(move |m, bytes| foresee(m, &inquiry, bytes, m.has_sample()).is_some_and(|it| found.set(it).is_ok()))
}

/// The message for a query that has taken so many bytes, if a replay shows that it is sure to need a stuck call.
/// Lazy evaluation would find that out only at the end of the loop in whose state the call is.
pub(crate) fn foresee(m: &Machine, inquiry: &Inquiry, bytes: usize, is_suspect: bool) -> Option<String> {
    let steps = bytes / if is_suspect { BYTES_PER_STEP.1 } else { BYTES_PER_STEP.0 };
    (steps >= FEWEST_FORESEEN).then(|| by_replay(m, inquiry, MOST_STEPS.min(steps as u64)))?
}

fn by_replay(like: &Machine, inquiry: &Inquiry, steps: u64) -> Option<String> {
    let (mut message, mut draft) = (None, String::new());
    inquiry.replay(like, true, steps, |m, query| {
        let Err(call) = m.until_stuck(|| m.strategy().normalize(m, query)) else { return };
        let sketcher = Sketcher { m, listing: &inquiry.listing, nodes: NODES };
        let makers = m.scratch(match replay::stuck_calls(m).into_iter().rfind(|it| it.0 == call) {
            Some((_, origin)) => Makers { origins: vec![origin], is_certain: true },
            None => suspects(sketcher, &inquiry.question, call),
        });
        // The arguments may have no normal forms, so a first version does without.
        for _ in 0..2 {
            m.go_on_unobserved(Some(steps));
            Note { sketcher, colour: inquiry.colour, out: &mut draft }.write(call, Some(&makers), &mut m.buffer());
            message = Some(std::mem::take(&mut draft));
            m.go_on_unobserved(Some(STEPS_FOR_SHOW));
            m.normalize_ref(call);
        }
    });
    message.or(Some(draft).filter(|it| !it.is_empty()))
}
