//! The colours of messages on a terminal.

/// The parameters of an ANSI escape sequence.
#[derive(Clone, Copy)]
pub struct Style(&'static str);

pub const RED: Style = Style("1;31");
pub const GREEN: Style = Style("1;32");
pub const YELLOW: Style = Style("1;33");
pub const BLUE: Style = Style("1;34");
pub const BOLD: Style = Style("1");

/// The text, in this style if `colour` is wanted.
pub fn paint(colour: bool, Style(style): Style, text: &str) -> String {
    if colour { format!("\x1b[{style}m{text}\x1b[0m") } else { text.to_owned() }
}
