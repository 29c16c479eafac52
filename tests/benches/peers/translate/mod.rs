//! The same rules in other languages.
//!
//! Symbols and sorts are named by their numbers, which no language reserves. Compiled programs
//! read their queries as they run, so that no compiler can evaluate one.

pub mod haskell;
pub mod lazy;
pub mod maude;
pub mod ocaml;

use lr2c::program::{Expr, Rule, Sym, Var};

use crate::spec::Spec;

/// How a language writes terms.
trait Notation {
    fn apply(&self, sym: Sym, args: &[String]) -> String;

    fn variable(&self, var: Var) -> String {
        format!("v{}", var.0)
    }

    fn term(&self, term: &Expr) -> String {
        match term {
            Expr::Var(var) => self.variable(*var),
            Expr::Apply(sym, args) => self.apply(*sym, &self.terms(args)),
            Expr::Literal(_) => unreachable!("REC has no literals"),
        }
    }

    fn terms(&self, terms: &[Expr]) -> Vec<String> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// A rule's conditions, given the language's operators for equal and unequal.
    fn tests(&self, rule: &Rule, equal: &str, unequal: &str) -> Vec<String> {
        let tests = crate::spec::tests_of(rule);
        let operator = |is_equal: bool| if is_equal { equal } else { unequal };
        tests.map(|it| format!("{} {} {}", self.term(it.left), operator(it.equal), self.term(it.right))).collect()
    }
}

/// `k7(a, b)`, as Maude and lr2c write it.
fn numbered_call(sym: Sym, args: &[String]) -> String {
    if args.is_empty() { format!("k{}", sym.0) } else { format!("k{}({})", sym.0, args.join(", ")) }
}

/// A query in the notation of `numbered_call`.
fn numbered_query(spec: &Spec, query: &[Sym]) -> String {
    let mut text = String::new();
    let mut missing: Vec<usize> = Vec::new();
    for sym in query {
        text += &numbered_call(*sym, &[]);
        let arity = spec.program.symbol(*sym).arity();
        if arity > 0 {
            text.push('(');
            missing.push(arity);
            continue;
        }
        while missing.pop_if(|left| *left == 1).is_some() {
            text.push(')');
        }
        if let Some(left) = missing.last_mut() {
            *left -= 1;
            text += ", ";
        }
    }
    text
}

/// Puts the specification's names back into a term in the notation of `numbered_call`.
pub fn with_names(spec: &Spec, term: &str) -> String {
    let mut text = String::new();
    let mut pieces = term.split('k');
    text.extend(pieces.next());
    for piece in pieces {
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
        let number: Option<usize> = piece[..piece.len() - rest.len()].parse().ok();
        text += number.and_then(|it| spec.program.signature.symbols.get(it)).map_or("?", |symbol| &symbol.name);
        text += rest;
    }
    text
}

/// The input of the Haskell and OCaml programs, as big-endian 32-bit words: the number of queries,
/// and for each, its sort and its symbols in prefix order.
pub fn encoded_queries(spec: &Spec) -> Vec<u8> {
    let mut words = vec![spec.queries.len() as u32];
    for query in &spec.queries {
        words.push(spec.program.symbol(query[0]).sort.0);
        words.extend(query.iter().map(|sym| sym.0));
    }
    words.into_iter().flat_map(u32::to_be_bytes).collect()
}

/// Names for the arguments of a symbol.
fn parameters(arity: usize) -> Vec<String> {
    (0..arity).map(|place| format!("a{place}")).collect()
}

/// A string literal of Haskell or OCaml that stands for the bytes of `text`.
fn literal(text: &str) -> String {
    let is_plain = |byte: u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\');
    // Haskell would read a digit after an escape as part of it.
    let escape_digits = !text.bytes().all(is_plain);
    let spell = |byte: u8| match is_plain(byte) && !(escape_digits && byte.is_ascii_digit()) {
        true => char::from(byte).to_string(),
        false => format!("\\{byte:03}"),
    };
    format!("\"{}\"", text.bytes().map(spell).collect::<String>())
}
