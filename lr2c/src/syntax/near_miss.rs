//! What word processors, and habits from other languages, put in place of the right characters.

use crate::diagnostic::Diagnostic;
use crate::program::Span;

pub const BINDING: &str = "a binding stands among the conditions: `left -> right when let pattern = term;`";
pub const BAR: &str = "write `||` for \"or\", or `bit_or(a, b)` for bits";

const LOOK_ALIKES: &[(&[&str], &str)] = &[
    (&["→", "⟶", "⇒", "⟹", "↦", "➔", "➜", "==>", "=>", "-->", "–>", "—>", "−>", "~>", ":="], "->"),
    (&["−", "–", "—", "‐", "‑"], "-"),
    (&["≤", "=<"], "<="),
    (&["≥"], ">="),
    (&["≠", "<>", "=/="], "!="),
    (&["×", "·", "∗"], "*"),
    (&["÷"], "/"),
    (&["∧"], "&&"),
    (&["∨"], "||"),
    (&["¬"], "!"),
    (&["…", "..=", "..."], ".."),
    (&["（"], "("),
    (&["）"], ")"),
    (&["，"], ","),
    (&["；", "\u{37E}"], ";"),
    (&["："], ":"),
];

/// The look-alike that `text` starts with, and what it stands for.
pub fn look_alike(text: &str) -> Option<(&'static str, &'static str)> {
    if text.starts_with(['(', ')', ',', ';']) {
        return None;
    }
    LOOK_ALIKES
        .iter()
        .find_map(|(wrong, right)| wrong.iter().find(|wrong| text.starts_with(**wrong)).map(|wrong| (*wrong, *right)))
}

pub fn replace(span: Span, wrong: &str, right: &str) -> Diagnostic {
    Diagnostic::error(span, format!("found `{wrong}` where `{right}` is meant"))
        .with_help(format!("write `{right}` in place of `{wrong}`"))
}

/// The straight quote that a curly one stands for.
pub fn straight_quote(c: char) -> Option<char> {
    match c {
        '“' | '”' | '„' | '«' | '»' | '″' => Some('"'),
        '‘' | '’' | '‚' | '′' => Some('\''),
        _ => None,
    }
}

pub fn stray(span: Span, c: char) -> Diagnostic {
    match straight_quote(c) {
        Some(straight) => Diagnostic::error(span, format!("found the curly quote `{c}`"))
            .with_help(format!("write the straight quote `{straight}`, and turn off smart quotes in the editor")),
        None if c.is_ascii_graphic() => Diagnostic::error(span, format!("unexpected character `{c}`")),
        None => Diagnostic::error(span, format!("unexpected character `{c}` (U+{:04X})", c as u32)),
    }
}

pub fn unclosed(opener: Span, open: &str, close: &str) -> Diagnostic {
    Diagnostic::error(opener, format!("unclosed bracket: this `{open}` has no matching `{close}`"))
        .with_help(format!("add the missing `{close}`"))
}

pub fn unopened(closer: Span, close: &str) -> Diagnostic {
    Diagnostic::error(closer, format!("unmatched bracket: this `{close}` closes nothing"))
        .with_help("remove it, or add the bracket that it should close")
}
