//! Prints terms that are held outside a machine. What is still to be written waits on the heap, so
//! any depth will do on any stack.

use std::fmt::{self, Write};

use super::notation::{self, Head, Last, Printer};
use super::operator::Level;

/// A handle on a term.
pub trait Tree<'a>: Copy {
    fn head(self) -> Head<'a>;

    /// Appends the parts that its head is written with.
    fn parts(self, parts: &mut Vec<Self>);

    /// Writes a term whose head is `Integer` or `Opaque`.
    fn write_atom(self, out: &mut dyn Write) -> fmt::Result;
}

enum Piece<'a, T> {
    Text(&'a str),
    Term(T, Level),
}

struct Pieces<'a, 'o, T> {
    /// The next is the last, except that those of the present level are in order until it is done.
    waiting: Vec<Piece<'a, T>>,
    out: &'o mut dyn Write,
}

pub fn write_tree<'a, T: Tree<'a>>(tree: T, out: &mut dyn Write) -> fmt::Result {
    let (mut pieces, mut parts) = (Pieces { waiting: vec![Piece::Term(tree, Level::Or)], out }, Vec::new());
    while let Some(piece) = pieces.waiting.pop() {
        match piece {
            Piece::Text(text) => pieces.out.write_str(text)?,
            Piece::Term(term, level) => {
                let base = pieces.waiting.len();
                parts.clear();
                term.parts(&mut parts);
                let head = term.head();
                let has_holes =
                    matches!(head, Head::Operator(..)) && parts.iter().any(|it| matches!(it.head(), Head::Hole));
                let last = notation::write(&mut pieces, term, head, parts.iter().copied(), has_holes, level)?;
                if let Some(Last { term, level, brackets }) = last {
                    pieces.part(term, level)?;
                    (0..brackets).for_each(|_| pieces.put(")"));
                }
                pieces.waiting[base..].reverse();
            }
        }
    }
    Ok(())
}

impl<'a, T: Tree<'a>> Printer<'a> for Pieces<'a, '_, T> {
    type Term = T;
    type Error = fmt::Error;

    fn head(&self, term: T) -> Head<'a> {
        term.head()
    }

    fn put(&mut self, text: &'a str) {
        self.waiting.push(Piece::Text(text));
    }

    fn literal(&mut self, text: fmt::Arguments<'_>) -> fmt::Result {
        self.out.write_fmt(text)
    }

    fn atom(&mut self, term: T) -> fmt::Result {
        term.write_atom(self.out)
    }

    fn part(&mut self, term: T, level: Level) -> fmt::Result {
        self.waiting.push(Piece::Term(term, level));
        Ok(())
    }
}
