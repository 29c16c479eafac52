//! Which rules could have made a stuck call, by their text alone. Where that leaves a doubt, `replay` settles it.

use super::listing::{Author, Piece, Rule, arguments, subterm};
use super::replay::Origin;
use super::sketch::Sketcher;
use crate::signature::{Builtin, Literal, Sym, Theory};
use crate::term::Word;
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
    let rules = || (0..).zip(listing.rules.iter()).filter(|(_, rule)| !rule.is_variant);
    let mut found: Vec<(u32, &Rule)> = rules().filter(|it| any_subterm(it.1, |it| fits(sketcher, it, call))).collect();
    // A rule that nobody wrote is part of the rules that call its symbol.
    let mut opened: Vec<Sym> = Vec::new();
    while let Some(place) = found.iter().position(|it| it.1.author == Author::Nobody) {
        let helper = found.remove(place).1.root;
        if !opened.contains(&helper) {
            opened.push(helper);
            let calls_it = |term: &[Piece]| matches!(term[0], Piece::Apply(sym, _) if sym == helper);
            found.extend(rules().filter(|it| any_subterm(it.1, calls_it)));
        }
    }
    found.sort_by_key(|&(number, rule)| (rule.author != Author::User, number));
    found.dedup_by_key(|it| it.0);
    let origin = |&(number, rule): &(u32, &Rule)| Origin {
        rule: Some(number),
        user: (rule.author == Author::User).then_some(number),
    };
    let mut origins: Vec<Origin> = found.iter().map(origin).collect();
    let name = m.signature().symbol(sym).name.rsplit("::").next().unwrap_or_default();
    let has_brackets =
        name.starts_with('$') || matches!(Builtin::of(sym), Some(Builtin::ToSet | Builtin::ToBag | Builtin::ToMap));
    if origins.is_empty() || has_brackets || question.iter().any(|text| text.contains(name)) {
        origins.insert(origins.partition_point(|it| it.user.is_some()), Origin::default());
    }
    Makers { is_certain: matches!(origins[..], [only] if only.rule == only.user), origins }
}

/// `holds` is given the rest of a condition or of the right side, from each subterm on.
fn any_subterm(rule: &Rule, holds: impl Fn(&[Piece]) -> bool) -> bool {
    let mut bodies = rule.conditions.iter().map(|it| &it.term).chain([&rule.right]);
    bodies.any(|body| (0..body.len()).any(|start| holds(&body[start..])))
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
    match *pieces {
        [Piece::Apply(sym, _), ..] if sym == view.sym => {
            m.signature().symbol(sym).theory != Theory::Free || arguments(subterm(pieces)).enumerate().all(agrees)
        }
        [Piece::Apply(sym, _), Piece::Literal(Literal::Int(target)), ..] => {
            sym == Builtin::Function.sym() && target == i64::from(view.sym.0)
        }
        _ => false,
    }
}
