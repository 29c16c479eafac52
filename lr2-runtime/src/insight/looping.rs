//! The message for a query that has run into a loop.
//!
//! It claims no more than that. Other rules might have led out of the loop, and a comparison that meets
//! one can still succeed once later queries have put its sides in one class.

use crate::machine::{Citation, Loop, LoopKind};

/// Only Smaran says which loop it `found`.
pub(crate) fn describe_loop(found: Option<&Loop>, citations: &[Citation], tables_all: bool) -> String {
    let Some(Loop { kind, entry, call, sym, rule }) = found else {
        let advice = if tables_all { "" } else { ". --tabling all names the call and the rule" };
        return format!("found no normal form: a tabled result contains itself or needs its own value{advice}");
    };
    let subject = if entry == call { format!("`{call}`") } else { format!("`{entry}` leads to `{call}`, which") };
    let fault = match kind {
        LoopKind::Returns => "rewrites back to itself",
        LoopKind::NeedsItself => "needs its own value",
        LoopKind::ContainsItself => "has a value that contains itself",
    };
    // A rule whose condition loops has not fired, so only its symbol is known.
    let mut suspects = citations.iter().filter(|it| rule.map_or(it.root == *sym, |rule| it.rule == rule));
    let by = match (suspects.next(), suspects.next()) {
        (Some(only), None) => format!(", by the rule at {}: {}", only.place, only.text),
        (Some(first), Some(_)) => format!(", by one of the rules that start at {}", first.place),
        (None, _) => String::new(),
    };
    format!("found no normal form: {subject} {fault}{by}")
}
