//! The message at a limit: what was running or filling memory, and what can help.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::machine::{Citation, Limits, Pile, Scene, Stop};
use crate::signature::{Builtin, Signature, Sym};
use crate::term::PENDING;

/// How many symbols a message names, and the least share, as a divisor, that one must have.
const MOST_NAMED: usize = 3;
const SMALLEST_SHARE: usize = 12;

/// What bears on the advice, besides the scene.
pub(crate) struct Circumstances<'a> {
    pub signature: &'a Signature,
    pub limits: &'a Limits,
    /// Empty in an executable that has none.
    pub citations: &'a [Citation],
    /// Whether this is `--tabling all`.
    pub tables_all: bool,
    pub can_profile: bool,
    /// Whether this is `--deny-stuck`.
    pub denies: bool,
    /// Whether the normal form had been found.
    pub was_printing: bool,
}

/// `stop` is at the limit of steps, time or memory.
pub(crate) fn describe_limit(stop: &Stop, scene: &Scene, at: &Circumstances<'_>) -> String {
    let (limit, flag) = match stop {
        Stop::Steps => (format!("limit of {} steps", at.limits.steps.unwrap_or_default()), "larger --max-steps"),
        Stop::Timeout => {
            (format!("time limit of {} s", at.limits.timeout.unwrap_or_default().as_secs_f64()), "longer --timeout")
        }
        _ => (format!("memory limit of {}", size_text(at.limits.memory)), "larger --max-memory"),
    };
    let running = commonest(scene.running.iter().filter_map(|&sym| Some((name(at.signature, sym)?, 1))));
    let running = (!running.is_empty()).then(|| in_words(running.into_iter().map(|(name, _)| name).collect()));
    let (finding, advice) = match (stop, running) {
        _ if at.was_printing => ("It has a normal form, which is too long to print within that. ".to_owned(), ""),
        (Stop::Memory, running) => memory(scene, running, at),
        (_, None) => (String::new(), ""),
        (_, Some(names)) => (format!("It was running {names}{}. ", next_rule(scene, at)), hastening(stop, scene, at)),
    };
    let profile = if at.can_profile && !at.was_printing && !scene.running.is_empty() {
        ". --profile shows where the work goes"
    } else {
        ""
    };
    match scene.pile.as_ref().filter(|_| !at.was_printing) {
        Some(pile) => format!("reached the {limit}. {}", describe_pile(pile, &finding, at)),
        None => format!("reached the {limit}. {finding}Try a {flag}{advice}{profile}"),
    }
}

/// `finding` is what there would be to say otherwise.
fn describe_pile(pile: &Pile, finding: &str, at: &Circumstances<'_>) -> String {
    let finding = match pile {
        Pile::Suspended(call) => format!("{finding}`{call}` is stuck, and calls that are built on it may be piling up"),
        Pile::Stuck { symbols, sample } => {
            let names = commonest(symbols.iter().filter_map(|&(sym, weight)| Some((name(at.signature, sym)?, weight))));
            let names = in_words(names.into_iter().map(|(name, _)| name).collect());
            let of = if names.is_empty() { names } else { format!(" of {names}") };
            let sample = sample.as_ref().map(|call| format!(", such as `{call}`")).unwrap_or_default();
            format!("Memory was filling with stuck calls{of}{sample}")
        }
    };
    let advice = match at.denies {
        true => "The query had not yet needed it, so try a shorter one to see why it is stuck",
        false => "--deny-stuck ends a query at the first stuck call that it needs, and says why",
    };
    format!("{finding}. {advice}")
}

fn next_rule(scene: &Scene, at: &Circumstances<'_>) -> String {
    let cited = at.citations.iter().find(|it| Some(it.rule) == scene.rule);
    cited.map(|it| format!(", and had come to the rule at {}", it.place)).unwrap_or_default()
}

/// What may help a query that takes too long, besides a larger limit.
fn hastening(stop: &Stop, scene: &Scene, at: &Circumstances<'_>) -> &'static str {
    let branches = |it: &Citation| it.branches && scene.running.contains(&it.root);
    match (at.tables_all, at.citations.is_empty() || at.citations.iter().any(branches)) {
        (true, _) if *stop == Stop::Steps => ", unless the rules never end",
        (true, _) => ", or --tabling auto, whose steps cost less, unless the rules never end",
        (false, true) => {
            ", or `memo` and --tabling auto if calls repeat. If the rules may loop, --tabling all names a call \
             that comes back to itself"
        }
        (false, false) => ", unless the rules never end: --tabling all names a call that comes back to itself",
    }
}

/// What took the memory, and any advice besides a larger limit.
fn memory(scene: &Scene, running: Option<String>, at: &Circumstances<'_>) -> (String, &'static str) {
    let used = scene.stack + scene.heap + scene.table;
    let while_running = running.as_ref().map(|names| format!(" while it was running {names}")).unwrap_or_default();
    if scene.memory < at.limits.memory / 2 {
        return (format!("One value would not fit{while_running}. "), "");
    }
    if scene.stack > used / 2 {
        let place = running.map(|names| format!(" in {names}")).unwrap_or_default();
        return (format!("Most of it is stack, for a deep recursion{place}. "), ", unless the recursion is endless");
    }
    if scene.table > used / 5 {
        let advice = match (at.limits.delete_below.is_some() || at.limits.delete_every.is_some(), at.tables_all) {
            (false, true) => ", or keep less history with --delete-below 10 or --tabling auto",
            (false, false) => ", or keep less history with --delete-below 10 or --tabling off",
            (true, true) => ", or keep less history with --tabling auto",
            (true, false) => "",
        };
        return (format!("The table grew to {}{while_running}. ", size_text(scene.table)), advice);
    }
    let kinds = commonest(scene.nodes.iter().map(|&(key, bytes)| (kind(at.signature, scene, key), bytes)));
    if kinds.is_empty() {
        return (format!("The heap filled up{while_running}. "), "");
    }
    let kinds = in_words(kinds.into_iter().map(|(kind, percent)| format!("{kind} ({percent}%)")).collect());
    (format!("The heap filled with {kinds}{while_running}. "), "")
}

/// The name in backquotes, unless nobody wrote it.
fn name(signature: &Signature, sym: Sym) -> Option<String> {
    signature.symbols.get(sym.index()).filter(|it| !it.name.starts_with('$')).map(|it| format!("`{}`", it.name))
}

/// What the nodes with this key are, in the plural.
fn kind(signature: &Signature, scene: &Scene, key: u32) -> String {
    let sym = Sym(key & !PENDING);
    let owner = scene.owners.iter().find(|(code, _)| code.0 | PENDING == key);
    if let Some(name) = owner.and_then(|&(_, owner)| name(signature, owner)) {
        return format!("suspended work of {name}");
    }
    let noun = match (Builtin::of(sym), name(signature, sym)) {
        (_, Some(name)) if key & PENDING != 0 => return format!("suspended calls of {name}"),
        _ if key & PENDING != 0 => "suspended calls",
        (Some(Builtin::Cons), _) => "lists",
        (Some(Builtin::IntValue), _) => "big integers",
        (Some(Builtin::FloatValue), _) => "floats",
        (Some(Builtin::StringValue), _) => "strings",
        (Some(Builtin::SetValue | Builtin::BagValue | Builtin::Branch), _) => "collections",
        (_, Some(name)) => return format!("{name} terms"),
        (_, None) => "other terms",
    };
    noun.to_owned()
}

/// The few things with the most weight, each with its percentage.
fn commonest(weights: impl Iterator<Item = (String, usize)>) -> Vec<(String, usize)> {
    let mut sums: BTreeMap<String, usize> = BTreeMap::new();
    weights.for_each(|(thing, weight)| *sums.entry(thing).or_default() += weight);
    let total: usize = sums.values().sum();
    let mut sums: Vec<(String, usize)> = sums.into_iter().collect();
    sums.sort_by_key(|it| Reverse(it.1));
    let kept = sums.into_iter().enumerate().filter(|(place, it)| *place == 0 || it.1 * SMALLEST_SHARE >= total);
    kept.take(MOST_NAMED).map(|(_, (thing, sum))| (thing, (sum * 100 + total / 2) / total.max(1))).collect()
}

fn in_words(mut things: Vec<String>) -> String {
    let last = things.pop().unwrap_or_default();
    if things.is_empty() { last } else { format!("{} and {last}", things.join(", ")) }
}

/// A number of bytes, in the units of `--max-memory`.
pub fn size_text(bytes: usize) -> String {
    match [(30, 'G'), (20, 'M'), (10, 'K')].into_iter().find(|&(shift, _)| bytes >> shift > 0) {
        Some((shift, unit)) if bytes >> shift >= 10 || bytes.trailing_zeros() >= shift => {
            format!("{}{unit}", bytes >> shift)
        }
        Some((shift, unit)) => format!("{:.1}{unit}", bytes as f64 / (1u64 << shift) as f64),
        None => format!("{bytes} bytes"),
    }
}
