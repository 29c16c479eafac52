//! The checks on a query's symbols, and their messages, for text and for terms from Rust alike.

use super::names::{self, Names};
use super::token::normal_name;
use crate::machine::Machine;
use crate::signature::{Builtin, Role, Signature, Sort, Sym, Symbol, Syntax};

pub(crate) const STRAY_HOLE: &str = "in a query, `_` can stand only for an argument of a call, as in `add(1, _)`";

/// A piece of the text for a message.
pub(super) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let visible = |letter: char| if letter.is_control() { letter.escape_debug().collect() } else { letter.to_string() };
    let start: String = text.chars().take(LONGEST).map(visible).collect();
    if text.chars().nth(LONGEST).is_some() { format!("`{start}…`") } else { format!("`{start}`") }
}

/// The symbol that a query means by a name with this many arguments.
pub(crate) fn resolve(m: &Machine, name: &str, given: usize) -> Result<Sym, String> {
    let is_variable = m.signature().syntax == Syntax::Ari && given == 0;
    let name = &*if m.signature().syntax == Syntax::Lr2 { normal_name(name) } else { name.into() };
    let sym = Names::find(m, name).or_else(|| is_variable.then(|| m.free_variable(name))?);
    sym.ok_or_else(|| unknown_name(m.signature(), name))
}

#[cold]
pub(super) fn unknown_name(signature: &Signature, name: &str) -> String {
    let hint = match names::nearest(signature, name) {
        Some(near) => format!("; did you mean `{near}`?"),
        None => String::new(),
    };
    format!("unknown name {}{hint}", excerpt(name))
}

/// Whether a query may give a symbol this many arguments.
#[inline(always)]
pub(crate) fn check_use(symbol: &Symbol, given: usize) -> Result<(), String> {
    let fits = given == symbol.arity() || (given > symbol.arity() && symbol.theory.is_assoc());
    if fits && symbol.role != Role::Dropped { Ok(()) } else { Err(misuse(symbol, given)) }
}

/// Like `check_use`, for any head that `notation` knows.
pub(crate) fn check_written(symbol: &Symbol, head: Sym, given: usize) -> Result<(), String> {
    match Builtin::of(head) {
        Some(Builtin::Wide) if given < 2 => Err("a tuple has two or more parts".to_owned()),
        Some(Builtin::Apply) if given < 2 => Err("a function takes at least one argument".to_owned()),
        Some(Builtin::Nil | Builtin::Cons | Builtin::Wide | Builtin::Apply) => Ok(()),
        _ => check_use(symbol, given),
    }
}

#[cold]
fn misuse(symbol: &Symbol, given: usize) -> String {
    let (name, arity) = (&symbol.name, symbol.arity());
    match symbol.role {
        Role::Variable => format!("`{name}` is a variable, and takes no arguments"),
        Role::Dropped => format!(
            "the rules for `{name}` were dropped, because no root reaches them; \
             build again with `--keep {name}` or `--keep-all`, or add it to the `export` list"
        ),
        Role::Constructor | Role::Defined => {
            let least = if symbol.theory.is_assoc() { "at least " } else { "" };
            let plural = if arity == 1 { "" } else { "s" };
            format!("`{name}` takes {least}{arity} argument{plural}, but is given {given}")
        }
    }
}

/// The hint for a symbol that is written without its arguments.
#[cold]
pub(super) fn as_function(signature: &Signature, symbol: &Symbol, given: usize) -> String {
    if given > 0 || symbol.role == Role::Dropped || signature.syntax != Syntax::Lr2 {
        return String::new();
    }
    let call = format!("{}({})", symbol.name, vec!["_"; symbol.arity()].join(", "));
    format!("; to pass it as a function, write {}", excerpt(&call))
}

/// The message for a quoted term of one sort, where a symbol needs another.
#[cold]
pub(crate) fn sort_clash(signature: &Signature, term: &str, sort: Sort, user: &Symbol, wanted: Sort) -> String {
    let user = if user.name.starts_with("$range") { "a progression".to_owned() } else { excerpt(&user.name) };
    let [sort, wanted] = [sort, wanted].map(|sort| &*signature.sorts[sort.0 as usize]);
    format!("{term} has the sort `{sort}`, but {user} needs `{wanted}` here")
}
