//! Putting the output of `check --sorts` in the place of a program's declarations, as a user would.

use std::fs;
use std::path::Path;

use crate::lr2c;

/// Rewrites the file, and returns its new declarations.
#[track_caller]
pub fn paste_inferred_sorts(file: &Path) -> String {
    let inferred = lr2c().args(["check", "--sorts"]).arg(file).run().exits(0).stdout;
    let text = fs::read_to_string(file).unwrap();
    let (mut kept, mut code) = (String::new(), String::new());
    let (mut start, mut rest) = (0, &text[..]);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '/' if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => quoted_length(rest, first),
            _ => first.len_utf8(),
        };
        if length == 1 {
            code.push(first);
        }
        rest = &rest[length..];
        if first == ';' {
            let end = text.len() - rest.len();
            let declares =
                ["sort", "op", "var"].contains(&code.split_whitespace().next().unwrap()) && !code.contains("->");
            kept += if declares { "\n" } else { &text[start..end] };
            (start, code) = (end, String::new());
        }
    }
    fs::write(file, format!("{inferred}{kept}{}", &text[start..])).unwrap();
    inferred
}

fn quoted_length(text: &str, quote: char) -> usize {
    let mut is_escaped = true;
    let closes = |&(_, letter): &(usize, char)| {
        !std::mem::replace(&mut is_escaped, false) && {
            is_escaped = letter == '\\';
            letter == quote
        }
    };
    text.char_indices().find(closes).map_or(text.len(), |(at, _)| at + 1)
}
