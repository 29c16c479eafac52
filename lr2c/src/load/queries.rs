//! Finds the symbols that the command line names.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::diagnostic::quoted;
use crate::program::{Builtin, Program, Sym, Syntax};
use crate::sema::{nearest, notation};
use crate::syntax::ast::{Head, Name};
use crate::syntax::{ari, lr2, rec};

/// Each name that a query may use.
fn names(program: &Program) -> impl Iterator<Item = (&str, Sym)> {
    let syntax = program.signature.syntax;
    let visible = program.signature.syms().filter(move |sym| syntax == Syntax::Lr2 || Builtin::of(*sym).is_none());
    let aliases = program.signature.aliases.iter().map(|(name, sym)| (&**name, *sym));
    visible.map(move |sym| (bare(syntax, &program.symbol(sym).name), sym)).chain(aliases)
}

fn bare(syntax: Syntax, name: &str) -> &str {
    if syntax == Syntax::Ari { ari::unquoted(name) } else { name }
}

fn normal_text(syntax: Syntax, text: &str) -> Cow<'_, str> {
    if syntax == Syntax::Lr2 { lr2::with_normal_names(text) } else { text.into() }
}

fn undeclared(program: &Program, name: &str) -> String {
    let near = nearest(name, names(program).map(|(name, _)| name).filter(|name| !name.starts_with('$')));
    format!(
        "undeclared name {}{}",
        quoted(name),
        near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default()
    )
}

/// The symbols that `--keep NAME` means: one, or both for `-`.
pub fn find_symbols(program: &Program, name: &str) -> Result<Vec<Sym>, String> {
    let normal = normal_text(program.signature.syntax, name);
    let wanted = bare(program.signature.syntax, &normal);
    let own = wanted.strip_prefix(&program.name).and_then(|rest| rest.strip_prefix("::"));
    let fits = |(known, sym): &(&str, Sym)| *known == wanted || (Some(*known) == own && program.own.contains(sym));
    let found: Vec<Sym> = names(program).filter(fits).map(|(_, sym)| sym).collect();
    if found.is_empty() { Err(undeclared(program, name)) } else { Ok(found) }
}

/// The distinct symbols in `terms`, or what is wrong with the first term that cannot be read.
/// Arities and sorts are left to the runtime's reader.
pub fn query_symbols(program: &Program, terms: &[impl AsRef<str>]) -> Result<Vec<Sym>, String> {
    let syntax = program.signature.syntax;
    let known: FxHashMap<&str, Sym> = names(program).collect();
    let mut found = vec![false; program.signature.symbols.len()];
    for text in terms.iter().map(AsRef::as_ref) {
        let text = &*normal_text(syntax, text);
        let parsed = match syntax {
            _ if u32::try_from(text.len()).is_err() => None,
            Syntax::Lr2 => lr2::parse_query(0, text),
            Syntax::Rec => rec::parse_query(0, text),
            Syntax::Ari => ari::parse_query(0, text),
        };
        for node in &parsed.ok_or_else(|| format!("{} is not a term", quoted(text)))?.term {
            notation(node).for_each(|sym| found[sym.index()] = true);
            let Head::Name(Name { module, name }) = node.head else { continue };
            let last = bare(syntax, &text[name.start as usize..name.end as usize]);
            let full = module.map(|m| format!("{}::{last}", &text[m.start as usize..m.end as usize]));
            let name = full.as_deref().unwrap_or(last);
            match known.get(name) {
                Some(sym) => found[sym.index()] = true,
                None if syntax == Syntax::Ari && node.args == 0 => {}
                None => return Err(undeclared(program, name)),
            }
        }
    }
    Ok(program.signature.syms().filter(|sym| found[sym.index()]).collect())
}
