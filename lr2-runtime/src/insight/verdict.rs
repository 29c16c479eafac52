//! Why one rule does not apply to a stuck call.
//!
//! The arguments have been evaluated at least as far as the query took them, so matching evaluates nothing.
//! The conditions are evaluated again, by the query's own engine, and no further than the query took them.

use rustc_hash::FxHashMap;

use super::listing::{Helper, Part, Piece, Rule, Site, arguments};
use super::sketch::Sketcher;
use super::stuck::Innermost;
use crate::machine::{Buffer, Machine, Scratch};
use crate::signature::{Builtin, Literal, Sym, Theory};
use crate::term::Word;
use crate::value::{self, Equality};
use crate::{matching, text};

/// How many subterms of the values in a failed condition are searched for stuck calls.
const MOST_SEARCHED: usize = 100_000;

/// The part of the rule that fails, and what to say beside it.
pub(super) type Verdict<'r> = (&'r Site, String);

/// For a borrowed call and the rule with this number. If the rule's left side matches only with
/// identities, this is about the condition that fails then. The owned stuck calls
/// that the condition has met go into `causes`.
pub(super) fn verdict<'a>(sketcher: Sketcher<'a>, number: u32, call: Word, causes: &mut Buffer<'_>) -> Verdict<'a> {
    let rules = (number..).zip(&sketcher.listing.rules[number as usize..]);
    let mut variants = rules.take_while(|&(own, rule)| own == number || rule.is_variant);
    let at_condition = |(own, rule): (u32, &'a Rule)| {
        Some(of_variant(sketcher, own, rule, call, causes))
            .filter(|it| rule.conditions.iter().any(|part| std::ptr::eq(&part.site, it.0)))
    };
    variants
        .find_map(at_condition)
        .unwrap_or_else(|| of_variant(sketcher, number, &sketcher.listing.rules[number as usize], call, causes))
}

fn of_variant<'r>(
    sketcher: Sketcher<'_>,
    number: u32,
    rule: &'r Rule,
    call: Word,
    causes: &mut Buffer<'_>,
) -> Verdict<'r> {
    let m = sketcher.m;
    let [mut bindings, values] = [m.buffer(), m.buffer()];
    bindings.resize(rule.variables.len(), Word::NONE);
    let mut trial = Trial { sketcher, rule, bindings, values, compares: false, is_partial: false };
    let verdict = try_rule(&mut trial, number, call, causes);
    m.release_all(&trial.values);
    verdict
}

fn try_rule<'r>(trial: &mut Trial<'_, 'r>, number: u32, call: Word, causes: &mut Buffer<'_>) -> Verdict<'r> {
    let (sketcher, rule, m) = (trial.sketcher, trial.rule, trial.sketcher.m);
    let is_free = m.signature().symbol(rule.root).theory == Theory::Free;
    // The query compared the terms of a repeated variable, which may be endless, only if all the heads agreed.
    for compares in [false, true] {
        trial.compares = compares;
        for (index, pattern) in rule.patterns.iter().enumerate().filter(|_| is_free) {
            let arg = trial.known(m.view(call).arg(index));
            if let Err(mismatch) = trial.compare(&pattern.term, arg) {
                let detail = trial.describe(mismatch, arg);
                return (&pattern.site, format!("argument {} is `{}`{detail}", index + 1, sketcher.text(arg)));
            }
        }
    }
    if is_free && !trial.is_partial {
        return failing_condition(sketcher, rule, &trial.bindings, causes);
    }
    let (mut first, mut matches) = (m.scratch(None::<(usize, String)>), 0);
    matching::each_match(m, call, number, &mut |bindings| {
        matches += 1;
        if first.is_none() {
            let (site, text) = failing_condition(sketcher, rule, bindings, causes);
            *first = rule.conditions.iter().position(|it| std::ptr::eq(&it.site, site)).map(|place| (place, text));
        }
        matches > 1
    });
    match first.take() {
        Some((place, text)) if matches > 1 => (&rule.conditions[place].site, text + "; the other matches fail too"),
        Some((place, text)) => (&rule.conditions[place].site, text),
        None => (&rule.left, "the arguments do not match this, however they are arranged".to_owned()),
    }
}

enum Mismatch<'r> {
    /// A term where the pattern has this head.
    Head(Word, &'r Piece),
    /// A term that is not what this variable already stands for.
    Repeat(Word, usize),
}

struct Trial<'a, 'r> {
    sketcher: Sketcher<'a>,
    rule: &'r Rule,
    /// Borrowed from `values`, which owns the parts of the call that have been looked at.
    bindings: Buffer<'a>,
    values: Buffer<'a>,
    /// Whether repeated variables are compared.
    compares: bool,
    /// Whether a part of the left side was passed over, since only a search can match it.
    is_partial: bool,
}

impl<'r> Trial<'_, 'r> {
    /// What is known of a term, borrowed from `values`.
    fn known(&mut self, term: Word) -> Word {
        let known = self.sketcher.known(term);
        // A call that has not been evaluated may be shown as a copy, but is evaluated where it is shared.
        self.values.extend([known, term.dup()]);
        if known.is_pending() { term } else { known }
    }

    fn compare(&mut self, pattern: &'r [Piece], term: Word) -> Result<(), Mismatch<'r>> {
        let (m, piece) = (self.sketcher.m, &pattern[0]);
        m.poll();
        match *piece {
            Piece::Var(var) => match self.bindings[var as usize] {
                Word::NONE => self.bindings[var as usize] = term,
                earlier if self.compares && !are_equal(m, earlier, term) => {
                    return Err(Mismatch::Repeat(term, var as usize));
                }
                _ => {}
            },
            _ if term.is_pending() => self.is_partial = true,
            Piece::Literal(ref literal) => {
                let value = value::literal(m, literal);
                let is_equal = m.equal(value, term);
                m.release(value);
                return if is_equal { Ok(()) } else { Err(Mismatch::Head(term, piece)) };
            }
            Piece::Apply(sym, _) if m.signature().symbol(sym).theory != Theory::Free => self.is_partial = true,
            Piece::Apply(sym, _) if m.view(term).sym != sym => return Err(Mismatch::Head(term, piece)),
            Piece::Apply(..) => {
                for (index, inner) in arguments(pattern).enumerate() {
                    let arg = self.known(m.view(term).arg(index));
                    self.compare(inner, arg)?;
                }
            }
        }
        Ok(())
    }

    /// What there is to add, once the argument `arg` has been shown.
    fn describe(&self, mismatch: Mismatch<'_>, arg: Word) -> String {
        let Sketcher { m, .. } = self.sketcher;
        let show = |term: Word| self.sketcher.text(term);
        match mismatch {
            Mismatch::Head(term, _) if term == arg => String::new(),
            Mismatch::Head(term, piece) => {
                let wanted = match *piece {
                    Piece::Literal(ref literal) => value::literal(m, literal),
                    Piece::Apply(sym, 0) => m.construct(sym, &[]),
                    Piece::Apply(sym, arity) => m.normal_node(sym, &vec![Word::NONE; arity as usize]),
                    Piece::Var(_) => Word::NONE,
                };
                let text = format!(", which has `{}` where this needs `{}`", show(term), show(wanted));
                m.release(wanted);
                text
            }
            Mismatch::Repeat(term, var) => {
                let (name, earlier) = (&self.rule.variables[var], show(self.bindings[var]));
                format!(", but `{name}` cannot be both `{earlier}` and `{}`", show(term))
            }
        }
    }
}

/// Of two borrowed terms.
fn are_equal(m: &Machine, left: Word, right: Word) -> bool {
    m.strategy().normalize(m, m.suspend(Builtin::Eq.sym().code(), &[left.dup(), right.dup()])) == Word::TRUE
}

fn failing_condition<'r>(
    sketcher: Sketcher<'_>,
    rule: &'r Rule,
    bindings: &[Word],
    causes: &mut Buffer<'_>,
) -> Verdict<'r> {
    let m = sketcher.m;
    let mut terms = m.scratch(Instances::default());
    let verdict = rule.conditions.iter().find_map(|it| {
        terms.parts.clear();
        Some((&it.site, judge(sketcher, it, bindings, &mut terms)?))
    });
    let mut search = Innermost { sketcher, room: MOST_SEARCHED, offer: &mut |call| causes.push(call.dup()) };
    for &part in terms.parts.iter().filter(|_| verdict.is_some()) {
        let value = m.strategy().recall(m, part);
        search.search(value);
        m.release(value);
    }
    terms.literals.values().chain(terms.applications.values()).for_each(|&term| m.release(term));
    verdict.unwrap_or((&rule.left, "this does not match".to_owned()))
}

/// What is wrong with a condition, unless it holds.
fn judge(sketcher: Sketcher<'_>, condition: &Part, bindings: &[Word], terms: &mut Instances) -> Option<String> {
    let m = sketcher.m;
    let term = terms.build(sketcher, &mut condition.term.iter(), bindings);
    let head = if let Some(Piece::Apply(sym, _)) = condition.term.first() { Some(*sym) } else { None };
    let mut args = m.buffer();
    args.extend(terms.latest.iter().filter(|_| head.is_some()));
    let is_binding = head.and_then(|sym| sketcher.listing.helper(sym)) == Some(Helper::Test);
    let is_search =
        |piece: &Piece| matches!(piece, Piece::Apply(sym, _) if sketcher.listing.helper(*sym) == Some(Helper::Other));
    let written: Scratch<'_, String> = m.scratch(sketcher.text(if is_binding { args[0] } else { term }));
    let gives = |truth: Word| are_equal(m, term, truth);
    if gives(Word::TRUE) {
        return None;
    }
    if head == Some(Builtin::HasSort.sym()) {
        let value = m.strategy().recall(m, args[0]);
        let (shown, sort) = (sketcher.text(value), args[1].as_int().unwrap_or_default());
        m.release(value);
        return Some(format!("`{shown}` does not have the sort `{}`", m.signature().sorts[sort as usize]));
    }
    let is_false = gives(Word::FALSE);
    let outcome = match (is_binding, is_false) {
        (true, _) => "does not match",
        (false, true) => "is false",
        (false, false) => "is neither true nor false",
    };
    let recall = |term: Word| m.strategy().recall(m, term);
    let reached = match head {
        _ if is_binding => recall(args[0]),
        Some(sym) if text::Level::of(sym).is_some() => {
            args.iter_mut().for_each(|arg| *arg = recall(*arg));
            m.suspend(sym.code(), &args)
        }
        _ if is_false => return Some(format!("`{}` {outcome}", *written)),
        _ => recall(term),
    };
    let shown = sketcher.text(reached);
    m.release(reached);
    Some(match shown {
        _ if is_binding && condition.term.get(1).is_some_and(is_search) => {
            "no match of this passes the conditions that follow it".to_owned()
        }
        shown if shown == *written => format!("`{shown}` {outcome}"),
        shown => format!("`{}` comes to `{shown}`, which {outcome}", *written),
    })
}

/// The owned subterms of one rule's conditions. Each is built once, so it is evaluated once.
#[derive(Default)]
struct Instances {
    literals: FxHashMap<Literal, Word>,
    applications: FxHashMap<(Sym, Vec<Word>), Word>,
    /// The arguments of the application that was built last.
    latest: Vec<Word>,
    /// The applications in the condition that was built last, inner ones first.
    parts: Vec<Word>,
}

impl Instances {
    /// The result is borrowed.
    fn build(&mut self, sketcher: Sketcher<'_>, term: &mut std::slice::Iter<'_, Piece>, bindings: &[Word]) -> Word {
        let m = sketcher.m;
        m.poll();
        match term.next() {
            None => Word::NONE,
            Some(Piece::Var(var)) => bindings[*var as usize],
            Some(Piece::Literal(it)) => *self.literals.entry(it.clone()).or_insert_with(|| value::literal(m, it)),
            Some(&Piece::Apply(sym, arity)) => {
                let mut args = m.buffer();
                (0..arity).for_each(|_| args.push(self.build(sketcher, term, bindings)));
                self.latest.clone_from(&args);
                let term = *self.applications.entry((sym, args.to_vec())).or_insert_with(|| {
                    let is_field = matches!(sketcher.listing.helper(sym), Some(Helper::Field(_)));
                    args.iter_mut().for_each(|it| *it = if is_field { m.strategy().recall(m, *it) } else { it.dup() });
                    m.apply(sym, &args)
                });
                self.parts.push(term);
                term
            }
        }
    }
}
