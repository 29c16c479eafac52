//! Lays generated Rust out for people to read.
//!
//! It works on tokens and has no parser, which would take every user longer to build than the rest
//! of the layout is worth. So it guesses what a token is for. A wrong guess must only move white
//! space: tokens touch only where they cannot be read as one.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

const WIDTH: usize = 110;
/// Deeper blocks are indented no further, which keeps the text linear in the number of tokens.
const DEEPEST: usize = 24;
/// The elements of a list share lines if none is wider than this.
const SHORT: usize = 24;

const OPERATORS: [&str; 24] = [
    "::", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "+=", "-=", "*=", "/=", "%=", "^=", "&=", "|=", "<<", ">>",
    "..", "...", "..=", "<<=", ">>=",
];
/// The words after which an operand starts.
const KEYWORDS: [&str; 18] = [
    "as", "break", "const", "dyn", "else", "for", "if", "impl", "in", "let", "match", "move", "mut", "return",
    "static", "use", "where", "while",
];
const ITEMS: [&str; 6] = ["enum", "fn", "impl", "mod", "struct", "trait"];

/// The text of a file with these items.
pub(crate) fn pretty(items: TokenStream) -> String {
    let mut page = Page::default();
    page.statements(&atoms(items), 0);
    page.text.trim_start().to_owned() + "\n"
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// A name, a literal, a group, or an operator that ends an operand.
    Operand,
    Keyword,
    Infix,
    /// An operator that touches what follows.
    Prefix,
    /// A comma outside generic arguments and a closure's parameters, or a semicolon.
    Separator,
}

struct Atom {
    /// A group's is its opening bracket.
    text: String,
    role: Role,
    has_space_before: bool,
    inside: Vec<Atom>,
    /// On one line. More than any line's if it holds statements.
    width: usize,
}

impl Atom {
    fn new(text: String) -> Atom {
        Atom { width: text.len(), text, role: Role::Operand, has_space_before: true, inside: Vec::new() }
    }

    fn group(opener: &str, stream: TokenStream) -> Atom {
        let inside = atoms(stream);
        let is_block = opener == "{" && inside.iter().any(|atom| matches!(&*atom.text, ";" | "=>" | "#"));
        let brackets = if opener == "{" { 4 } else { 2 };
        let width = if is_block { WIDTH } else { WIDTH.min(width(&inside) + brackets) };
        Atom { inside, width, ..Atom::new(opener.to_owned()) }
    }

    fn is(&self, text: &str) -> bool {
        self.text == text
    }

    fn closer(&self) -> Option<&'static str> {
        [("(", ")"), ("[", "]"), ("{", "}")].into_iter().find(|(opener, _)| self.is(opener)).map(|pair| pair.1)
    }

    fn is_word(&self) -> bool {
        self.text.starts_with(|first: char| first.is_alphanumeric() || matches!(first, '_' | '\'' | '"'))
    }

    fn is_type(&self) -> bool {
        self.text.starts_with(char::is_uppercase) && (self.text.len() == 1 || self.text.contains(char::is_lowercase))
    }
}

fn width(atoms: &[Atom]) -> usize {
    atoms.iter().map(|atom| atom.width + usize::from(atom.has_space_before)).sum()
}

fn atoms(stream: TokenStream) -> Vec<Atom> {
    let mut atoms = Vec::new();
    gather(stream, &mut atoms);
    assign_roles(&mut atoms);
    atoms
}

/// Joins the characters of an operator or a lifetime.
fn gather(stream: TokenStream, atoms: &mut Vec<Atom>) {
    let mut is_joint = false;
    for tree in stream {
        if let TokenTree::Group(group) = tree {
            let (delimiter, stream) = (group.delimiter(), group.stream());
            // Tokens are copied unless the stream is their only owner.
            drop(group);
            match delimiter {
                Delimiter::None => gather(stream, atoms),
                Delimiter::Brace => atoms.push(Atom::group("{", stream)),
                Delimiter::Bracket => atoms.push(Atom::group("[", stream)),
                Delimiter::Parenthesis => atoms.push(Atom::group("(", stream)),
            }
            is_joint = false;
            continue;
        }
        let text = tree.to_string();
        match atoms.last_mut().filter(|_| is_joint) {
            Some(last) if last.is("'") || OPERATORS.contains(&&*format!("{}{text}", last.text)) => {
                last.text += &text;
                last.width += text.len();
            }
            _ => atoms.push(Atom::new(text)),
        }
        is_joint = matches!(&tree, TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint);
    }
}

fn assign_roles(atoms: &mut [Atom]) {
    let (mut generics, mut in_parameters) = (0_usize, false);
    for at in 0..atoms.len() {
        let (earlier, [atom, ..]) = atoms.split_at_mut(at) else { break };
        let last = earlier.last();
        let after_operand = last.is_some_and(|last| last.role == Role::Operand);
        let is_generic =
            || !after_operand || last.is_some_and(Atom::is_type) || matches!(&*earlier, [.., word, _] if word.is("fn"));
        let (role, touches) = match atom.text.as_str() {
            ";" => {
                (generics, in_parameters) = (0, false);
                (Role::Separator, true)
            }
            "," if generics == 0 && !in_parameters => (Role::Separator, true),
            "," | ":" => (Role::Infix, true),
            "?" => (Role::Operand, true),
            "." | ".." | "..=" => (Role::Prefix, after_operand),
            "::" => (Role::Prefix, after_operand && last.is_some_and(|last| last.closer().is_none())),
            "#" => (Role::Prefix, false),
            "!" => (Role::Prefix, after_operand && last.is_some_and(Atom::is_word)),
            "<" if is_generic() => {
                generics += 1;
                (Role::Prefix, after_operand || last.is_some_and(|last| last.is("impl") || last.is("for")))
            }
            ">" | ">>" if generics > 0 => {
                generics = generics.saturating_sub(atom.text.len());
                (Role::Operand, true)
            }
            "|" if in_parameters || !after_operand => {
                in_parameters = !in_parameters;
                if in_parameters { (Role::Prefix, false) } else { (Role::Infix, true) }
            }
            "&" | "&&" | "*" | "-" if !after_operand => (Role::Prefix, false),
            "(" | "[" => {
                let is_applied = last.is_some_and(|last| !last.is("{") && !last.text.starts_with('\''));
                (Role::Operand, after_operand && is_applied)
            }
            "{" => (Role::Operand, false),
            word if KEYWORDS.contains(&word) => (Role::Keyword, false),
            _ if atom.is_word() || atom.text.len() > 1 && atom.text.ends_with(char::is_alphanumeric) => {
                (Role::Operand, false)
            }
            _ => (Role::Infix, false),
        };
        atom.role = role;
        atom.has_space_before =
            last.is_some_and(|last| !(touches || last.role == Role::Prefix) || would_merge(last, atom));
    }
}

fn would_merge(left: &Atom, right: &Atom) -> bool {
    let (Some(end), Some(start)) = (left.text.chars().next_back(), right.text.chars().next()) else { return false };
    let pair = String::from_iter([end, start]);
    // Rust splits these again where they cannot be operators.
    let is_harmless = matches!(&*pair, ">>" | "&&");
    !left.is_word() && !is_harmless && (OPERATORS.contains(&&*pair) || pair == "<-" || pair == ".=")
}

/// The number of atoms in the first statement, arm, field or attribute.
fn statement_length(atoms: &[Atom]) -> usize {
    if atoms[0].is("#") {
        return atoms.iter().position(|atom| atom.is("[")).map_or(1, |last| last + 1);
    }
    let starts_another = |next: &Atom| {
        (next.is_word() && !next.is("else") && !next.is("as")) || matches!(&*next.text, "#" | "(" | "[" | "{" | "::")
    };
    let is_last = |at: &usize| {
        atoms[*at].role == Role::Separator || atoms[*at].is("{") && atoms.get(at + 1).is_some_and(starts_another)
    };
    (0..atoms.len()).find(is_last).map_or(atoms.len(), |last| last + 1)
}

fn is_item(statement: &[Atom]) -> bool {
    statement.last().is_some_and(|last| last.is("{"))
        && statement.iter().take(4).any(|atom| ITEMS.contains(&&*atom.text))
}

/// The comment that a `#[doc = ".."]` stands for, unless it has more than one line.
fn comment(statement: &[Atom]) -> Option<String> {
    let [name, _, literal] = &statement.last().filter(|_| statement[0].is("#"))?.inside[..] else { return None };
    let mut letters = literal.text.strip_prefix('"').filter(|_| name.is("doc"))?.strip_suffix('"')?.chars();
    let mut comment = String::from(if statement.len() == 3 { "//!" } else { "///" });
    while let Some(letter) = letters.next() {
        comment.push(match letter {
            '\\' => letters.next().filter(|escaped| matches!(escaped, '\\' | '"' | '\''))?,
            '\n' | '\r' => return None,
            _ => letter,
        });
    }
    (!comment.starts_with("////")).then_some(comment)
}

#[derive(Default)]
struct Page {
    text: String,
    line_start: usize,
}

impl Page {
    fn new_line(&mut self, depth: usize) {
        self.text.push('\n');
        self.line_start = self.text.len();
        self.text += &"    ".repeat(depth.min(DEEPEST));
    }

    fn has_room(&self, width: usize) -> bool {
        self.text.len() - self.line_start + width < WIDTH
    }

    fn statements(&mut self, mut atoms: &[Atom], depth: usize) {
        let mut previous: Option<&[Atom]> = None;
        while !atoms.is_empty() {
            let (statement, rest) = atoms.split_at(statement_length(atoms));
            let opens_item = statement[0].is("#") || is_item(statement);
            if previous.is_some_and(|previous| is_item(previous) || opens_item && !previous[0].is("#")) {
                self.text.push('\n');
            }
            self.new_line(depth);
            let branches = statement[0].is("if") && !statement.iter().any(|atom| atom.is("else"));
            match comment(statement) {
                Some(comment) => self.text += &comment,
                None if !is_item(statement) && !branches && self.has_room(width(statement)) => self.flat(statement),
                None => self.broken(statement, depth),
            }
            (previous, atoms) = (Some(statement), rest);
        }
    }

    fn flat(&mut self, atoms: &[Atom]) {
        for at in 0..atoms.len() {
            self.open(atoms, at);
            self.close_flat(atoms, at);
        }
    }

    fn open(&mut self, atoms: &[Atom], at: usize) {
        if at > 0 && atoms[at].has_space_before {
            self.text.push(' ');
        }
        self.text += &atoms[at].text;
    }

    fn close_flat(&mut self, atoms: &[Atom], at: usize) {
        let (group, is_import) = (&atoms[at], at > 0 && atoms[at - 1].is("::"));
        let Some(closer) = group.closer() else { return };
        let padding = if group.is("{") && !is_import && !group.inside.is_empty() { " " } else { "" };
        self.text += padding;
        self.flat(&group.inside);
        self.text.extend([padding, closer]);
    }

    /// Starts on the present line, and opens up the blocks and the groups that do not fit.
    fn broken(&mut self, atoms: &[Atom], depth: usize) {
        for (at, atom) in atoms.iter().enumerate() {
            self.open(atoms, at);
            let Some(closer) = atom.closer() else { continue };
            let is_data = at > 0 && (atoms[at - 1].is("::") || atoms[at - 1].is_type() && !is_item(atoms));
            if atom.inside.is_empty() || (!atom.is("{") || is_data) && self.has_room(atom.width) {
                self.close_flat(atoms, at);
                continue;
            }
            if atom.is("{") && !is_data {
                self.statements(&atom.inside, depth + 1);
                self.new_line(depth);
            } else {
                self.elements(&atom.inside, depth);
            }
            self.text += closer;
        }
    }

    fn elements(&mut self, atoms: &[Atom], depth: usize) {
        let elements: Vec<&[Atom]> = atoms.split_inclusive(|atom| atom.role == Role::Separator).collect();
        // A group at the very end opens up by itself, if all before it fits.
        if let [start @ .., last] = atoms
            && last.closer().is_some()
            && (elements.len() == 1 || last.is("{"))
            && self.has_room(width(start))
        {
            return self.broken(atoms, depth);
        }
        let are_short = elements.iter().all(|element| width(element) <= SHORT);
        for (number, element) in elements.into_iter().enumerate() {
            if number > 0 && are_short && self.has_room(width(element)) {
                self.text.push(' ');
            } else {
                self.new_line(depth + 1);
            }
            if self.has_room(width(element)) { self.flat(element) } else { self.broken(element, depth + 1) }
        }
        self.new_line(depth);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_that_is_laid_out_stays_as_it_is() {
        let text = r#"use a::{B, c};

/// `f("x") -> 1`
#[inline]
fn f<T: Into<u8>>(m: &mut ::a::B, xs: &[Vec<Option<T>>]) -> (u8, bool) {
    let Point { x, y } = g::<2>(-1, *m - 2, |a, b| a < -b && !c)?;
    'done: {
        if x.0 >> 1 > 2 {
            break 'done;
        }
    }
    match &xs[1..] {
        [] => unreachable!(),
        _ => if y { (1, true) } else { (2, false) },
    }
}
"#;
        assert_eq!(pretty(text.parse().unwrap()), text);
    }

    #[test]
    fn tokens_that_would_be_read_as_one_stay_apart() {
        let text = "let a: ::b::C<D> = E < -1 + - -x;\n";
        assert_eq!(pretty(text.parse().unwrap()), "let a: ::b::C<D> = E< -1 + --x;\n");
        assert_eq!(pretty("1.. => 2,".parse().unwrap()), "1.. => 2,\n");
    }
}
