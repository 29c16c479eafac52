//! Choosing a rule for a symbol with no theory, when any argument may never end.
//!
//! [`examine`] looks at what is evaluated so far, and either decides or lists the pending terms
//! that could help to. Comparisons for repeated variables, and searches with their conditions, are
//! made into suspended calls too, so that all candidates race alike.
//!
//! The contest's words are the arguments, and then each such call after a number that names it. The
//! store of the shared calls, if the symbol has any, comes first among those.

use super::matcher::Matcher;
use super::outcome::Outcome;
use super::pattern::Pattern;
use super::search::Search;
use super::shared;
use super::table::{Rule, Table};
use crate::machine::{Buffer, Contest, Machine, Race};
use crate::signature::{Builtin, Code, Sym};
use crate::term::{Args, Word};
use crate::value;

pub(super) enum Verdict {
    /// The rule at this place matches.
    Fire(usize),
    /// A search by `attempt` has given these bindings for it.
    Found(usize, Word),
    /// All earlier rules have failed, and nothing else is worth doing during a search for this one.
    Search(usize),
    Stuck,
    Blocked,
}

#[inline(never)]
pub(super) fn choose<'m>(m: &'m Machine, table: &Table, mut words: Buffer<'_>, mut first: u32) -> Outcome<'m> {
    let mut race = Race::default();
    let mut out = m.buffer();
    let store = shared::store(m, table);
    if table.slots > 0 {
        words.extend([Word::NONE, store]);
    }
    loop {
        out.clear();
        let verdict = examine(m, table, first as usize, &mut words, &mut out);
        if let Verdict::Blocked = verdict {
            let lead = table.lead.get();
            if !race.advance(m, Contest { sym: table.sym, first, candidates }, &mut words, &out, lead) {
                table.lead.set(lead + 1);
            }
            continue;
        }
        race.close(m);
        let rule = match verdict {
            Verdict::Fire(place) => {
                let rule = &table.rules[place];
                out.resize(rule.usage.len(), Word::NONE);
                rule.left.args().iter().zip(words.iter()).for_each(|(pattern, &arg)| bind(m, pattern, arg, &mut out));
                shared::for_body(m, rule, store, &mut out);
                rule
            }
            Verdict::Found(place, bindings) => {
                out.extend(bindings.fields().iter().map(|binding| binding.dup()));
                &table.rules[place]
            }
            Verdict::Search(place) => {
                let rule = &table.rules[place];
                let mut search = Search::of_call(m, table, &words[..table.arity]);
                search.store = store;
                if search.run(rule, &rule.plan, 0..0)
                    && let Some((bindings, _)) = search.commit(&words)
                {
                    return Outcome::Fire(rule.body, bindings);
                }
                first = place as u32 + 1;
                continue;
            }
            Verdict::Stuck | Verdict::Blocked => {
                m.release_all(&words[table.arity..]);
                return Outcome::Term(m.unmatched(m.construct(table.sym, &words[..table.arity])));
            }
        };
        m.release_all(&words);
        return Outcome::Fire(rule.body, out);
    }
}

/// The entry of a suspended search, whose arguments are the call's, the store, its symbol and a rule's place.
/// It gives `false`, or a node of the bindings.
pub(super) fn attempt(m: &Machine, code: Code, args: Args) -> Word {
    let mut words = m.buffer();
    words.extend(args.iter());
    if m.is_ahead() {
        return m.wait_on(code, &words);
    }
    let number = |back: usize| words[words.len() - back].as_int().unwrap_or_default();
    let table = Matcher::of(m).table(m, Sym(number(2) as u32));
    let rule = &table.rules[number(1) as usize];
    let mut search = Search::of_call(m, table, &words[..table.arity]);
    search.store = words[table.arity];
    if search.run(rule, &rule.plan, 0..0)
        && let Some((bindings, _)) = search.commit(&words)
    {
        return m.node(Builtin::Branch.sym(), &bindings);
    }
    m.release_all(&words);
    Word::FALSE
}

/// Decides the call if it can, and otherwise puts the candidates in `out`. It does not poll.
#[inline(never)]
pub(super) fn examine(m: &Machine, table: &Table, first: usize, words: &mut Vec<Word>, out: &mut Vec<Word>) -> Verdict {
    let mut probe = Probe::new(m, table, words, out);
    let mut live = Live::default();
    let mut is_awaited = false;
    for (place, rule) in table.rules.iter().enumerate().skip(first) {
        let waits: bool = live.count > 0
            && rule.waits_for.as_ref().is_none_or(|all| all.iter().any(|&earlier| live.contains(earlier)));
        if waits && !rule.is_watched {
            is_awaited = true;
            continue;
        }
        let mark = probe.out.len();
        if !probe.rule(rule, place) {
            probe.out.truncate(mark);
            continue;
        }
        if probe.is_blocked {
            live.add(place);
            continue;
        }
        let name = Word::int(place as i64);
        let search = probe.find(name);
        match search.map(Word::peek) {
            _ if !rule.needs_search && !waits => return probe.decide(Verdict::Fire(place)),
            _ if !rule.needs_search => {}
            Some(Some(Word::FALSE)) => continue,
            Some(Some(bindings)) if !waits => return probe.decide(Verdict::Found(place, bindings)),
            Some(Some(_)) => {}
            None if live.count == 0 && rule.guard.is_none() => return Verdict::Search(place),
            Some(None) | None => probe.out.push(search.unwrap_or(name)),
        }
        live.add(place);
    }
    if live.count == 0 {
        return Verdict::Stuck;
    }
    if live.count == 1 && !is_awaited {
        // Whatever the last rule still waits for is needed.
        probe.out.truncate(1);
    }
    if let [name] = probe.out[..]
        && let Some(place) = name.as_int()
    {
        return probe.decide(Verdict::Search(place as usize));
    }
    probe.suspend_searches();
    Verdict::Blocked
}

/// The places of the rules that have not failed, among those that were looked at.
#[derive(Default)]
struct Live {
    count: usize,
    low: u64,
    high: Vec<u32>,
}

impl Live {
    fn add(&mut self, place: usize) {
        self.count += 1;
        if place < 64 { self.low |= 1 << place } else { self.high.push(place as u32) }
    }

    fn contains(&self, place: u32) -> bool {
        if place < 64 { self.low >> place & 1 == 1 } else { self.high.binary_search(&place).is_ok() }
    }
}

/// Matches patterns against as much of a term as is evaluated.
pub(super) struct Probe<'a> {
    m: &'a Machine,
    table: &'a Table,
    words: &'a mut Vec<Word>,
    pub out: &'a mut Vec<Word>,
    pub is_blocked: bool,
    /// For a rule with repeated variables, the first term that each has met.
    seen: Option<Buffer<'a>>,
    /// The name of the comparison at the latest variable, had there been one.
    name: i64,
}

impl<'a> Probe<'a> {
    pub fn new(m: &'a Machine, table: &'a Table, words: &'a mut Vec<Word>, out: &'a mut Vec<Word>) -> Probe<'a> {
        Probe { m, table, words, out, is_blocked: false, seen: None, name: 0 }
    }

    /// False if the rule has failed.
    #[inline]
    fn rule(&mut self, rule: &Rule, place: usize) -> bool {
        self.is_blocked = false;
        self.seen = None;
        if rule.compares {
            self.seen.insert(self.m.buffer()).resize(rule.usage.len(), Word::NONE);
            self.name = (place as i64 + 1) << 32;
        }
        rule.left.args().iter().enumerate().all(|(index, pattern)| self.term(pattern, self.words[index]))
    }

    /// False if the pattern cannot match. Under a theory it looks at the head alone.
    #[inline]
    pub fn term(&mut self, pattern: &Pattern, term: Word) -> bool {
        match pattern {
            Pattern::Var(var) => self.seen.is_none() || self.variable(*var, term),
            _ => self.structure(pattern, term),
        }
    }

    fn structure(&mut self, pattern: &Pattern, term: Word) -> bool {
        let Some(value) = term.peek() else {
            if self.seen.is_some() {
                self.name += pattern.subterms().filter_map(Pattern::variable).count() as i64;
            }
            self.wait_for(term);
            return true;
        };
        let view = self.m.view(value);
        match pattern {
            Pattern::Apply(sym, _, args) => {
                view.sym == *sym
                    && (pattern.has_theory() || args.iter().enumerate().all(|(at, arg)| self.term(arg, view.arg(at))))
            }
            Pattern::Ground(place) => {
                let ground = self.m.ground(*place);
                let is_alike = ground.is_node() && value.is_node() && ground.key() == value.key();
                value == ground || (is_alike && value::equal_values(self.m, view.sym, ground, value) == Some(true))
            }
            Pattern::Var(_) => true,
        }
    }

    fn variable(&mut self, var: usize, term: Word) -> bool {
        self.name += 1;
        let term = term.peek().unwrap_or(term);
        let Some(seen) = &mut self.seen else { return true };
        let earlier = std::mem::replace(&mut seen[var], term);
        if earlier == Word::NONE || earlier == term || !(earlier.is_node() || term.is_node()) {
            return earlier == Word::NONE || earlier == term;
        }
        let name = Word::int(self.name);
        let comparison = self.find(name).unwrap_or_else(|| {
            let call = self.m.suspend(Builtin::Eq.sym().code(), &[earlier.dup(), term.dup()]);
            self.words.extend([name, call]);
            call
        });
        if comparison.peek().is_none() {
            self.wait_for(comparison);
        }
        comparison.peek() != Some(Word::FALSE)
    }

    #[inline]
    fn wait_for(&mut self, term: Word) {
        self.is_blocked = true;
        if !self.out.iter().take(16).any(|&other| other == term) {
            self.out.push(term);
        }
    }

    #[inline]
    fn find(&self, name: Word) -> Option<Word> {
        self.words[self.table.arity..].chunks(2).find(|pair| pair[0] == name).map(|pair| pair[1])
    }

    fn decide(self, verdict: Verdict) -> Verdict {
        self.out.clear();
        verdict
    }

    /// Makes a suspended search of each rule's place among the candidates.
    #[inline]
    fn suspend_searches(&mut self) {
        for candidate in self.out.iter_mut().filter(|candidate| candidate.is_int()) {
            let mut args = self.m.buffer();
            args.extend(self.words[..self.table.arity].iter().map(|arg| arg.dup()));
            args.push(if self.table.slots > 0 { self.words[self.table.arity + 1].dup() } else { Word::NONE });
            args.extend([Word::int(i64::from(self.table.sym.0)), *candidate]);
            let call = self.m.suspend(Matcher::of(self.m).attempt_code(), &args);
            self.words.extend([*candidate, call]);
            *candidate = call;
        }
    }
}

/// Takes the owned bindings of a pattern with no theory, which has matched a term.
pub(super) fn bind(m: &Machine, pattern: &Pattern, term: Word, bindings: &mut [Word]) {
    let term = term.peek().unwrap_or(term);
    match pattern {
        Pattern::Var(var) if bindings[*var] == Word::NONE => bindings[*var] = term.dup(),
        Pattern::Apply(_, _, args) if !args.is_empty() => {
            let view = m.view(term);
            args.iter().enumerate().for_each(|(index, arg)| bind(m, arg, view.arg(index), bindings));
        }
        _ => {}
    }
}

fn candidates(m: &Machine, contest: Contest, words: &mut Vec<Word>, out: &mut Vec<Word>) {
    examine(m, Matcher::of(m).table(m, contest.sym), contest.first as usize, words, out);
}
