//! Why one rule does not apply to a stuck call.
//!
//! The call is a normal form, so matching evaluates nothing. The conditions are evaluated again, by
//! the query's own engine, and no further than the query took them.

use rustc_hash::FxHashMap;

use super::listing::{Helper, Part, Piece, Rule, Site};
use super::sketch::Sketcher;
use crate::machine::{Buffer, Scratch};
use crate::signature::{Builtin, Literal, Sym, Theory};
use crate::term::Word;
use crate::value::{self, Equality};
use crate::{matching, text};

/// The part of the rule that fails, and what to say beside it.
pub(super) type Verdict<'r> = (&'r Site, String);

/// For a borrowed call and the rule with this number. If the rule's left side matches only with
/// identities, this is about the condition that fails then.
pub(super) fn verdict<'a>(sketcher: Sketcher<'a>, number: u32, call: Word) -> Verdict<'a> {
    let rules = (number..).zip(&sketcher.listing.rules[number as usize..]);
    let mut variants = rules.take_while(|&(own, rule)| own == number || rule.is_variant);
    let at_condition = |(own, rule): (u32, &'a Rule)| {
        Some(of_variant(sketcher, own, rule, call))
            .filter(|it| rule.conditions.iter().any(|part| std::ptr::eq(&part.site, it.0)))
    };
    variants
        .find_map(at_condition)
        .unwrap_or_else(|| of_variant(sketcher, number, &sketcher.listing.rules[number as usize], call))
}

fn of_variant<'r>(sketcher: Sketcher<'_>, number: u32, rule: &'r Rule, call: Word) -> Verdict<'r> {
    let m = sketcher.m;
    let mut trial = Trial { sketcher, rule, bindings: m.buffer(), has_theory: false };
    trial.bindings.resize(rule.variables.len(), Word::NONE);
    let is_free = m.signature().symbol(rule.root).theory == Theory::Free;
    for (index, pattern) in rule.patterns.iter().enumerate().filter(|_| is_free) {
        let arg = m.view(call).arg(index);
        if let Err(mismatch) = trial.compare(&mut pattern.term.iter(), arg) {
            let detail = trial.describe(mismatch, arg);
            return (&pattern.site, format!("argument {} is `{}`{detail}", index + 1, sketcher.text(arg)));
        }
    }
    if is_free && !trial.has_theory {
        return failing_condition(sketcher, rule, &trial.bindings);
    }
    let (mut first, mut matches) = (m.scratch(None::<(usize, String)>), 0);
    matching::each_match(m, call, number, &mut |bindings| {
        matches += 1;
        if first.is_none() {
            let (site, text) = failing_condition(sketcher, rule, bindings);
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
    /// Borrowed from the call.
    bindings: Buffer<'a>,
    /// Whether a part of the left side was passed over, since only a search can match it.
    has_theory: bool,
}

impl<'r> Trial<'_, 'r> {
    fn compare(&mut self, pattern: &mut std::slice::Iter<'r, Piece>, term: Word) -> Result<(), Mismatch<'r>> {
        let m = self.sketcher.m;
        m.poll();
        let Some(piece) = pattern.next() else { return Ok(()) };
        match *piece {
            Piece::Var(var) => match self.bindings[var as usize] {
                Word::NONE => self.bindings[var as usize] = term,
                earlier if !m.equal(earlier, term) => return Err(Mismatch::Repeat(term, var as usize)),
                _ => {}
            },
            Piece::Literal(ref literal) => {
                let value = value::literal(m, literal);
                let is_equal = m.equal(value, term);
                m.release(value);
                return if is_equal { Ok(()) } else { Err(Mismatch::Head(term, piece)) };
            }
            Piece::Apply(sym, arity) if m.signature().symbol(sym).theory != Theory::Free => {
                self.has_theory = true;
                let mut left = arity;
                while left > 0 {
                    left = left - 1 + if let Some(Piece::Apply(_, more)) = pattern.next() { *more } else { 0 };
                }
            }
            Piece::Apply(sym, _) if m.view(term).sym != sym => return Err(Mismatch::Head(term, piece)),
            Piece::Apply(_, arity) => {
                return (0..arity as usize).try_for_each(|index| self.compare(pattern, m.view(term).arg(index)));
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

fn failing_condition<'r>(sketcher: Sketcher<'_>, rule: &'r Rule, bindings: &[Word]) -> Verdict<'r> {
    let m = sketcher.m;
    let mut terms = m.scratch(Instances::default());
    let verdict = rule.conditions.iter().find_map(|it| Some((&it.site, judge(sketcher, it, bindings, &mut terms)?)));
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
    let gives = |truth: Word| {
        let question = m.suspend(Builtin::Eq.sym().code(), &[term.dup(), truth]);
        m.strategy().normalize(m, question) == Word::TRUE
    };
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
                *self.applications.entry((sym, args.to_vec())).or_insert_with(|| {
                    let is_field = matches!(sketcher.listing.helper(sym), Some(Helper::Field(_)));
                    args.iter_mut().for_each(|it| *it = if is_field { m.strategy().recall(m, *it) } else { it.dup() });
                    m.apply(sym, &args)
                })
            }
        }
    }
}
