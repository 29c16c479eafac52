//! Which rules could have made a stuck call, by their text alone. Where that leaves a doubt, `replay` settles it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::listing::{Author, Listing, Piece, Rule, arguments, subterm};
use super::replay::Origin;
use super::sketch::Sketcher;
use crate::machine::Machine;
use crate::signature::{Builtin, Literal, Sym, Theory};
use crate::term::Word;
use crate::text;
use crate::value::{self, Equality};

pub(super) struct Makers {
    /// The user's rules come first.
    pub origins: Vec<Origin>,
    /// Whether each of them did make the call.
    pub is_certain: bool,
}

/// For a borrowed call, and the text of the query.
pub(super) fn suspects(sketcher: Sketcher<'_>, question: &[String], call: Word) -> Makers {
    let Sketcher { m, listing, .. } = sketcher;
    let sym = m.view(call).sym;
    let mut asked = m.scratch(FxHashSet::default());
    for term in question.iter().filter_map(|side| text::read(m, side).ok()) {
        add_symbols(m, term, &mut asked);
        m.release(term);
    }
    let reached = reached(listing, &asked);
    let rules = || (0..).zip(listing.rules.iter()).filter(|(_, rule)| !rule.is_variant && reached.contains(&rule.root));
    let mut found: Vec<(u32, &Rule)> = rules().filter(|it| tails(it.1).any(|it| fits(sketcher, it, call))).collect();
    // A rule that nobody wrote is part of the rules that call its symbol.
    let mut opened: Vec<Sym> = Vec::new();
    while let Some(place) = found.iter().position(|it| it.1.author == Author::Nobody) {
        let helper = found.remove(place).1.root;
        if !opened.contains(&helper) {
            opened.push(helper);
            found.extend(rules().filter(|it| tails(it.1).any(|it| callee(it) == Some(helper))));
        }
    }
    found.sort_by_key(|&(number, rule)| (rule.author != Author::User, number));
    found.dedup_by_key(|it| it.0);
    let origin = |&(number, rule): &(u32, &Rule)| Origin {
        rule: Some(number),
        user: (rule.author == Author::User).then_some(number),
    };
    let mut origins: Vec<Origin> = found.iter().map(origin).collect();
    if origins.is_empty() || asked.contains(&sym) {
        origins.insert(origins.partition_point(|it| it.user.is_some()), Origin::default());
    }
    Makers { is_certain: matches!(origins[..], [only] if only.rule == only.user), origins }
}

/// Adds the symbols that a borrowed query calls, or makes function values of.
fn add_symbols(m: &Machine, term: Word, symbols: &mut FxHashSet<Sym>) {
    if !term.is_node() || term.is_raw() {
        return;
    }
    m.poll();
    let target = term.is_node_of(Builtin::Function.sym()).then(|| term.field(0).as_int()).flatten();
    symbols.extend(term.suspended_code().map(|code| code.0).or(target.map(|it| it as u32)).map(Sym));
    term.fields().iter().for_each(|&field| add_symbols(m, field, symbols));
}

/// These symbols, and all that their rules lead to.
fn reached(listing: &Listing, asked: &FxHashSet<Sym>) -> FxHashSet<Sym> {
    let mut callees: FxHashMap<Sym, Vec<Sym>> = FxHashMap::default();
    listing.rules.iter().for_each(|rule| callees.entry(rule.root).or_default().extend(tails(rule).filter_map(callee)));
    let (mut reached, mut waiting) = (FxHashSet::default(), Vec::from_iter(asked.iter().copied()));
    while let Some(sym) = waiting.pop() {
        reached.insert(sym);
        waiting.extend(callees.remove(&sym).unwrap_or_default());
    }
    reached
}

/// The rest of each condition and of the right side, from each subterm on.
fn tails(rule: &Rule) -> impl Iterator<Item = &[Piece]> {
    let bodies = rule.conditions.iter().map(|it| &it.term).chain([&rule.right]);
    bodies.flat_map(|body| (0..body.len()).map(|start| &body[start..]))
}

/// The symbol that the first term among these pieces applies, or is a function value of.
fn callee(pieces: &[Piece]) -> Option<Sym> {
    match *pieces {
        [Piece::Apply(sym, _), Piece::Literal(Literal::Int(target)), ..] if sym == Builtin::Function.sym() => {
            Some(Sym(target as u32))
        }
        [Piece::Apply(sym, _), ..] => Some(sym),
        _ => None,
    }
}

/// Whether the call can be an instance of the first term among these pieces.
fn fits(sketcher: Sketcher<'_>, pieces: &[Piece], call: Word) -> bool {
    let m = sketcher.m;
    let view = m.view(call);
    let agrees = |(index, written): (usize, &[Piece])| {
        let arg = sketcher.known(view.arg(index));
        let agrees = match written[0] {
            _ if arg.is_pending() => true,
            Piece::Literal(ref literal) => {
                let value = value::literal(m, literal);
                (m.without_limits(|| m.equal(value, arg)), m.release(value)).0
            }
            Piece::Apply(sym, _) => m.signature().symbol(sym).is_call() || m.view(arg).sym == sym,
            Piece::Var(_) => true,
        };
        m.release(arg);
        agrees
    };
    let is_call = matches!(pieces[0], Piece::Apply(sym, _) if sym == view.sym);
    let is_ordered = m.signature().symbol(view.sym).theory == Theory::Free;
    callee(pieces) == Some(view.sym) && (!is_call || !is_ordered || arguments(subterm(pieces)).enumerate().all(agrees))
}
