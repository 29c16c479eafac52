//! Why a built-in does not apply, and what it takes.

use super::sketch::Sketcher;
use crate::signature::{Builtin, Sort};
use crate::term::Word;
use crate::value;

/// For a borrowed stuck call. The second part says how the built-in is called, if the first does not say enough.
pub(super) fn reason(sketcher: Sketcher<'_>, builtin: Builtin, call: Word) -> (&'static str, Option<String>) {
    use Builtin::{Add, And, At, Div, Ge, Gt, If, Le, Lt, Max, Min, Mul, Not, Or, Rem, Slice, Sub};
    let (m, view) = (sketcher.m, sketcher.m.view(call));
    let known: Vec<Word> = (0..view.arity).map(|index| sketcher.known(view.arg(index))).collect();
    let args: Vec<Word> = known.iter().map(|arg| arg.peek().unwrap_or(Word::NONE)).collect();
    let are_numbers = args.iter().all(|&arg| value::is_number(arg));
    let is_float = |index: usize| value::float::is(args[index]);
    let is_sequence = |arg: Word| value::string::is(arg) || m.signature().admits(Sort::LIST, m.view(arg).sym);
    let reason = match builtin {
        Add | Sub | Mul | Div | Rem | Lt | Le | Gt | Ge | Min | Max if are_numbers && is_float(0) != is_float(1) => {
            ("it mixes an integer with a float; `to_float` and `to_int` convert", usage(builtin))
        }
        Div | Rem if are_numbers && args[1] == Word::int(0) => ("it divides by zero", None),
        If | And | Or | Not => ("its first argument is neither true nor false", None),
        At | Slice if is_sequence(args[0]) && value::integer::is(args[1]) => {
            ("the first argument has nothing at that position", usage(builtin))
        }
        Builtin::Get if value::map::is(args[1]) => ("the map has no such key; `get_or` takes a default", None),
        Builtin::Apply if args[0].is_node_of(Builtin::Function.sym()) => {
            ("the function takes one argument for each `_`", None)
        }
        Builtin::Apply => ("what is applied is no function", None),
        _ => ("the built-in is not defined on these arguments", usage(builtin)),
    };
    m.release_all(&known);
    reason
}

/// Such as "`at(s, i)` takes `s`: String or List, `i`: Int".
fn usage(builtin: Builtin) -> Option<String> {
    let (written, symbol, overload) = (builtin.usage(), builtin.symbol(), builtin.overload());
    let inside = written.split_once('(').map_or(written, |it| it.1);
    let names: Vec<&str> = inside.split(|it: char| !it.is_alphabetic()).filter(|it| !it.is_empty()).collect();
    let sort_name = |sort: &Sort| Sort::BUILTIN_NAMES[sort.0 as usize];
    let parameter = |(index, name): (usize, &&str)| match &overload {
        Some(it) if it.positions[1..].contains(&index) => format!("`{name}` of the same sort"),
        Some(it) if it.positions[0] == index => {
            format!("`{name}`: {}", it.sorts.iter().map(sort_name).collect::<Vec<_>>().join(" or "))
        }
        _ => format!("`{name}`: {}", sort_name(&symbol.args[index])),
    };
    let parameters: Vec<String> = names.iter().enumerate().map(parameter).collect();
    (!names.is_empty()).then(|| format!("`{written}` takes {}", parameters.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_usage_names_each_argument() {
        for &builtin in Builtin::ALL {
            let names = usage(builtin).map(|text| text.matches('`').count() / 2 - 1);
            assert!(names.is_none_or(|names| names == builtin.symbol().arity()), "{builtin:?}");
        }
        assert_eq!(usage(Builtin::At).unwrap(), "`at(s, i)` takes `s`: String or List, `i`: Int");
    }
}
