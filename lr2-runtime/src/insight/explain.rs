//! `--explain`: a note on each innermost stuck call of a result, and on those that caused them.

use rustc_hash::FxHashSet;

use super::makers::{Makers, suspects};
use super::note::{NODES, Note};
use super::replay::{self, Inquiry, Origin};
use super::sketch::Sketcher;
use super::stuck::Innermost;
use crate::machine::{Machine, Scratch};
use crate::signature::Builtin;
use crate::term::Word;
use crate::text::colour::GREEN;
use crate::value;

/// Past so many, stuck calls are only counted.
const MOST_CALLS: usize = 50;
/// The steps of a replay that finds the makers of stuck built-ins: about half a second's worth.
const REPLAY_STEPS: u64 = 1 << 20;

/// Appends the notes on a borrowed normal form, and on the borrowed terms of which `to_string` has made text.
/// If a limit stops it, those so far remain.
pub(crate) fn explain(m: &Machine, inquiry: &Inquiry, normal: Word, printed: &[Word], out: &mut String) {
    let sketcher = Sketcher { m, listing: &inquiry.listing, nodes: NODES };
    let note = Note { sketcher, colour: inquiry.colour, out };
    let (shown, passed_over) = (m.scratch(FxHashSet::default()), m.scratch(FxHashSet::default()));
    let mut page = Page { note, inquiry, shown, passed_over, replayed: m.scratch(None) };
    let mut seen = m.scratch(FxHashSet::<u64>::default());
    for (place, &term) in [normal].iter().chain(printed).enumerate() {
        let lead = if place == 0 { "" } else { "inside `to_string`, " };
        let offer = &mut |call| {
            if seen.insert(value::hash_value(m, call)) {
                page.call(call, lead);
            }
        };
        Innermost { sketcher, room: usize::MAX, offer }.search(term);
    }
    if let more @ 1.. = page.passed_over.len() {
        *page.note.out += &format!("{}: and {more} more\n\n", page.note.paint(GREEN, "note"));
    }
}

struct Page<'a> {
    note: Note<'a>,
    inquiry: &'a Inquiry,
    /// The texts of the calls that have a note, and the hashes of those for which there was no room.
    shown: Scratch<'a, FxHashSet<String>>,
    passed_over: Scratch<'a, FxHashSet<u64>>,
    /// The text and the origin of each stuck call of a replay, once there has been one.
    replayed: Scratch<'a, Option<Vec<(String, Origin)>>>,
}

impl Page<'_> {
    fn call(&mut self, call: Word, lead: &str) {
        let Sketcher { m, .. } = self.note.sketcher;
        if self.shown.len() == MOST_CALLS {
            self.passed_over.extend(call.is_normal().then(|| value::hash_value(m, call)));
            return;
        }
        if !self.shown.insert(self.note.sketcher.text(call)) {
            return;
        }
        // A symbol's own rules show where to look, but a built-in has none.
        let makers = m.scratch(Builtin::of(m.view(call).sym).map(|_| self.makers(call)));
        let mut causes = m.buffer();
        *self.note.out += &format!("{}: {lead}", self.note.paint(GREEN, "note"));
        self.note.write(call, makers.as_ref(), &mut causes);
        self.note.out.push('\n');
        causes.iter().for_each(|&cause| self.call(cause, "in a condition, "));
        m.release_all(&causes);
    }

    fn makers(&mut self, call: Word) -> Makers {
        let (sketcher, inquiry) = (self.note.sketcher, self.inquiry);
        let suspects = suspects(sketcher, &inquiry.question, call);
        if suspects.is_certain {
            return suspects;
        }
        let replayed = self.replayed.get_or_insert_with(|| {
            let mut found = Vec::new();
            inquiry.replay(sketcher.m, false, REPLAY_STEPS, |m, query| {
                let _ = m.shielded(|| m.strategy().normalize(m, query));
                let sketcher = Sketcher { m, listing: &inquiry.listing, nodes: NODES };
                found.extend(replay::stuck_calls(m).into_iter().map(|(call, origin)| (sketcher.text(call), origin)));
            });
            found
        });
        let (text, mut origins) = (sketcher.text(call), Vec::new());
        for (_, origin) in replayed.iter().filter(|it| it.0 == text) {
            origins.extend(Some(*origin).filter(|it| !origins.contains(it)));
        }
        if origins.is_empty() { suspects } else { Makers { origins, is_certain: true } }
    }
}
