//! The queries of a batch, in order. Files and standard input are read only as far as needed.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fmt::{self, Display};
use std::path::PathBuf;
use std::sync::Arc;

use super::session::abridge;
use super::{Options, Term, Terms};

pub(super) struct Queries<'a> {
    given: std::vec::IntoIter<&'a OsStr>,
    are_own: bool,
    files: std::slice::Iter<'a, PathBuf>,
    open: Option<(Terms, Arc<str>)>,
}

pub(super) struct Asked<'a> {
    /// The error says why it is not text.
    pub term: Result<Cow<'a, str>, &'static str>,
    pub place: Place<'a>,
    /// Whether it is one of the program's own.
    pub is_own: bool,
}

/// Says which query a message is about.
pub(super) enum Place<'a> {
    Given(&'a OsStr),
    Line(Arc<str>, usize),
}

impl<'a> Asked<'a> {
    pub fn given(term: &'a OsStr) -> Asked<'a> {
        Asked {
            term: term.to_str().map(Cow::Borrowed).ok_or("the term is not valid UTF-8"),
            place: Place::Given(term),
            is_own: false,
        }
    }
}

impl<'a> Queries<'a> {
    /// Those that the options name, or else the program's `own`.
    pub fn new(options: &'a Options, own: &'a [&'a str]) -> Queries<'a> {
        let own = own.iter().filter(|_| !options.replaces_queries()).map(OsStr::new);
        let given: Vec<&OsStr> = own.chain(options.terms.iter().map(|it| &**it)).collect();
        Queries {
            given: given.into_iter(),
            are_own: !options.replaces_queries(),
            files: options.term_files.iter(),
            open: None,
        }
    }

    /// How many there are, unless some are in files.
    pub fn known(&self) -> Option<usize> {
        (self.files.len() == 0 && self.open.is_none()).then_some(self.given.len())
    }

    /// Whether the next may depend on the answers so far having been seen.
    pub fn may_wait(&self) -> bool {
        self.given.len() == 0 && self.open.as_ref().is_none_or(|(terms, _)| terms.may_wait())
    }
}

impl<'a> Iterator for Queries<'a> {
    /// The error is a message about a file, whose remaining lines are skipped.
    type Item = Result<Asked<'a>, String>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(term) = self.given.next() {
            return Some(Ok(Asked { is_own: self.are_own, ..Asked::given(term) }));
        }
        loop {
            let Some((terms, name)) = &mut self.open else {
                match Terms::open(self.files.next()?) {
                    Ok(terms) => self.open = Some(Arc::from(terms.name())).map(|name| (terms, name)),
                    Err(message) => return Some(Err(message)),
                }
                continue;
            };
            match terms.next_term() {
                Ok(Some(Term { line, text })) => {
                    let term = text.map(Cow::Owned).map_err(|_| "the line is not text");
                    return Some(Ok(Asked { term, place: Place::Line(Arc::clone(name), line), is_own: false }));
                }
                Ok(None) => self.open = None,
                Err(message) => {
                    self.open = None;
                    return Some(Err(message));
                }
            }
        }
    }
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Place::Given(term) => write!(f, "query `{}`", abridge(&term.to_string_lossy())),
            Place::Line(name, line) => write!(f, "{name}:{line}"),
        }
    }
}
