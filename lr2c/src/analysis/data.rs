//! Which symbols have rules and yet serve as data, so that their stuck calls are no fault.

use crate::program::{Builtin, Expr, Program, Role, Sym};

/// Those symbols, in order. One is evidently data if it is `assoc`, if another symbol's rules take it
/// apart, or if each of its own rules only tidies up a nest of it, as `neg(neg(x)) -> x` does.
pub fn data_symbols(program: &Program) -> Vec<Sym> {
    let mut is_data: Vec<bool> = program.signature.symbols.iter().map(|it| it.theory.is_assoc()).collect();
    let mut only_tidies: Vec<Option<bool>> = vec![None; is_data.len()];
    for rule in &program.rules {
        let subterms = || rule.patterns.iter().flat_map(Expr::subterms);
        let matched = || subterms().filter_map(|term| if let Expr::Apply(sym, _) = term { Some(*sym) } else { None });
        matched().filter(|&sym| sym != rule.root).for_each(|sym| is_data[sym.index()] = true);
        *only_tidies[rule.root.index()].get_or_insert(true) &= matched().any(|sym| sym == rule.root);
    }
    let is_data = |sym: &Sym| is_data[sym.index()] || only_tidies[sym.index()] == Some(true);
    program.signature.syms().filter(|&sym| program.symbol(sym).role == Role::Defined).filter(is_data).collect()
}

/// By symbol, whether its calls are meant to reduce. The runtime's `is_function` says the same.
pub(super) fn functions(program: &Program) -> Vec<bool> {
    let data = data_symbols(program);
    let is_written = |sym: Sym| Builtin::of(sym).is_some() || program.hidden(sym).is_none();
    let is_function =
        |sym: Sym| program.symbol(sym).role == Role::Defined && is_written(sym) && data.binary_search(&sym).is_err();
    program.signature.syms().map(is_function).collect()
}
