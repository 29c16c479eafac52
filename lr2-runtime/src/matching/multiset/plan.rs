//! Planning the steps that take elements from a sorted slot.

use super::index::Part;
use crate::matching::pattern::Pattern;
use crate::matching::plan::planner::Planner;
use crate::matching::plan::{Atom, Lookup, Pick, Slot, Step};
use crate::signature::{Sym, Theory};

/// A pattern gets no more indexes than this.
const MOST_LOOKUPS: usize = 3;

impl Lookup {
    fn of(part: Part, key: Option<Atom>) -> Lookup {
        Lookup { shape: vec![part.word()], keys: key.into_iter().collect(), spread: None }
    }

    fn then(mut self, next: &Lookup) -> Lookup {
        self.spread = self.spread.or(next.spread.map(|(place, sym)| (place + self.keys.len(), sym)));
        self.shape.extend(&next.shape);
        self.keys.extend(&next.keys);
        self
    }

    /// How many parts say something.
    fn weight(&self) -> usize {
        self.shape.iter().filter(|&&part| part != Part::Skip.word()).count()
    }
}

impl<'p> Planner<'_, 'p> {
    pub(in crate::matching) fn settle_sorted(&mut self, at: usize) -> bool {
        let (facts, open) = (self.facts, &self.open[at]);
        let (slot, is_assoc, count) = (open.slot, open.theory.is_assoc(), open.parts.len());
        if let Some((index, cell)) = (0..count).find_map(|index| Some((index, self.cell_of(open.parts[index])?))) {
            self.open[at].parts.remove(index);
            self.emit(Step::Find { slot, cell, flatten: is_assoc });
            return true;
        }
        let last = open.parts.front().and_then(|part| part.variable()).filter(|&var| {
            (!open.extends || facts.is_rest(var))
                && !facts.is_one(var, open.sym)
                && open.parts.iter().all(|it| it.variable() == Some(var))
        });
        if open.parts.iter().all(|part| self.is_spare(part)) || last.is_some_and(|var| facts.occurrences[var] == 1) {
            let open = self.open.remove(at);
            if count > 0 || !open.extends {
                self.emit(Step::Leave { slot, least: count, most: if count == 0 { 0 } else { usize::MAX } });
            }
            self.share(slot, None, open.parts.iter().filter_map(|part| part.variable()).collect());
            return true;
        }
        let Some(var) = last else { return false };
        let out = self.fresh(1);
        self.open.remove(at);
        self.emit(Step::Divide { slot, copies: count, out });
        self.bind(var, out, false);
        true
    }

    /// The parts of sorted slots that take one element, as places in `open` and among its parts.
    /// Those with most known of them come first. The flag is whether nothing but heads is.
    pub(in crate::matching) fn picks(&self) -> Vec<(bool, usize, usize)> {
        let mut picks = Vec::new();
        for (at, open) in self.open.iter().enumerate().filter(|(_, open)| open.theory.is_comm()) {
            let takes_one =
                |var| !self.facts.is_spare(var) && (self.facts.is_single(var, open.sym) || !open.theory.is_assoc());
            for (index, part) in open.parts.iter().enumerate().filter(|(_, it)| it.variable().is_none_or(takes_one)) {
                let mut key = Vec::new();
                let is_whole = self.key(part, &mut key);
                let has_start = key.iter().any(|atom| matches!(atom, Atom::Cell(_) | Atom::Ground(_)));
                let is_joined = part.subterms().any(|it| self.cell_of(it).is_some());
                picks.push(((!is_whole, !has_start, !is_joined, part.variable().is_some()), at, index));
            }
        }
        picks.sort_by_key(|&(rank, ..)| rank);
        picks.into_iter().map(|(rank, at, index)| (rank.0 && rank.1 && rank.2, at, index)).collect()
    }

    /// The start of every term that matches a pattern. True if that is the whole term.
    pub(in crate::matching) fn key(&self, pattern: &Pattern, key: &mut Vec<Atom>) -> bool {
        match *pattern {
            Pattern::Var(var) => self.cells[var].inspect(|&cell| key.push(Atom::Cell(cell))).is_some(),
            Pattern::Ground(place) => {
                key.push(Atom::Ground(place));
                true
            }
            Pattern::Apply(sym, theory, ref args) => {
                key.push(if theory == Theory::Free { Atom::Head(sym) } else { Atom::Theory(sym) });
                theory == Theory::Free && args.iter().all(|arg| self.key(arg, key))
            }
        }
    }

    /// What an index can know of the terms that match a pattern: first all that lies outside
    /// theories, and then that with one thing more from within a theory.
    fn lookups(&self, pattern: &Pattern, parent: Option<Sym>) -> Vec<Lookup> {
        let (sym, theory, args) = match *pattern {
            Pattern::Ground(place) => return vec![Lookup::of(Part::Key, Some(Atom::Ground(place)))],
            Pattern::Apply(sym, _, ref args) if args.is_empty() => {
                return vec![Lookup::of(Part::Key, Some(Atom::Head(sym)))];
            }
            Pattern::Apply(sym, theory, ref args) => (sym, theory, args),
            Pattern::Var(var) => {
                let key = |cell| Lookup::of(Part::Key, Some(Atom::Cell(cell)));
                return vec![match (self.cells[var], self.anchor.filter(|it| it.var == var)) {
                    (Some(cell), _) => Lookup { spread: parent.map(|sym| (0, sym)), ..key(cell) },
                    (_, Some(anchor)) if parent == Some(anchor.sym) => key(anchor.cell),
                    (_, Some(anchor)) => Lookup::of(Part::Within(anchor.sym), None).then(&key(anchor.cell)),
                    _ => Lookup::of(Part::Skip, None),
                }];
            }
        };
        let inner: Vec<Vec<Lookup>> =
            args.iter().map(|it| self.lookups(it, theory.is_assoc().then_some(sym))).collect();
        let mut all = Vec::new();
        if theory == Theory::Free {
            let with = |place: usize, choice: usize| {
                let chosen = inner.iter().enumerate().map(|(at, it)| &it[if at == place { choice } else { 0 }]);
                chosen.fold(Lookup::of(Part::Apply(sym), None), Lookup::then)
            };
            all.push(with(0, 0));
            for (place, choices) in inner.iter().enumerate() {
                all.extend((1..choices.len()).map(|choice| with(place, choice)));
            }
        } else {
            all.push(Lookup::of(Part::Head(sym), None));
            let is_one = |part: &Pattern| part.variable().is_none_or(|var| self.facts.is_one(var, sym));
            let rest = match &args[..] {
                [a, b] if theory == Theory::AssocComm => [(a, b), (b, a)]
                    .into_iter()
                    .find_map(|(one, rest)| self.cell_of(rest).filter(|_| is_one(one) && !is_one(rest))),
                _ => None,
            };
            match rest {
                Some(cell) => all.push(Lookup::of(Part::Rest(sym), Some(Atom::Cell(cell)))),
                None => {
                    let telling = inner.iter().flatten().filter(|it| it.weight() > 0);
                    all.extend(telling.map(|it| Lookup::of(Part::Within(sym), None).then(it)));
                }
            }
        }
        let cells = |lookup: &Lookup| lookup.keys.iter().filter(|key| matches!(key, Atom::Cell(_))).count();
        all[1..].sort_by_key(|lookup| std::cmp::Reverse(cells(lookup)));
        all.truncate(MOST_LOOKUPS + 1);
        all
    }

    /// Removes each occurrence of a pattern from a slot, and counts them.
    fn take_copies(&mut self, at: usize, pattern: &Pattern) -> usize {
        let before = self.open[at].parts.len();
        self.open[at].parts.retain(|&part| part != pattern);
        before - self.open[at].parts.len()
    }

    pub(in crate::matching) fn pick(&mut self, at: usize, index: usize, is_first: bool) {
        let part = self.open[at].parts[index];
        let mut key = Vec::new();
        self.key(part, &mut key);
        for atom in &key {
            if let Atom::Cell(cell) = *atom {
                self.emit(Step::Normalize { cell });
            }
        }
        let mut lookups = self.lookups(part, None);
        // The others know all that the first does.
        if lookups.len() > 1 || lookups[0].weight() <= key.len() {
            lookups.remove(0);
        }
        let (facts, open) = (self.facts, &self.open[at]);
        let filtered = part.variable().filter(|&var| facts.filters[var].is_some());
        let shrinks = |var: usize| facts.is_single(var, open.sym) || facts.is_rest(var);
        let paired = filtered.filter(|&var| open.theory.is_assoc() && !facts.is_one(var, open.sym) && shrinks(var));
        let is_rest = |part: &&Pattern| part.variable().is_some_and(|var| facts.takes_rest(var, open.sym));
        let plenty = if open.parts.iter().all(is_rest) { 2 * open.parts.len() } else { usize::MAX };
        let (slot, extends, key, lookups) = (open.slot, open.extends, key.into(), lookups.into());
        let (copies, out, may_pair) = (self.take_copies(at, part), self.fresh(1), paired.is_some());
        self.emit(Step::Pick(Pick { slot, key, lookups, filtered, may_pair, plenty, copies, out, is_first }));
        self.anchor = None;
        match paired {
            Some(var) => self.bind(var, out, extends),
            None => self.pattern(part, out),
        }
    }

    /// A slot of another symbol in which the variable occurs too.
    fn other_home(&self, at: usize, var: usize) -> Option<Slot> {
        let mut others = self.open.iter().filter(|open| open.sym != self.open[at].sym);
        let has_it = |parts: &std::collections::VecDeque<&Pattern>| parts.iter().any(|it| it.variable() == Some(var));
        others.find(|open| open.theory == Theory::AssocComm && has_it(&open.parts)).map(|open| open.slot)
    }

    /// The variable that is best given several elements, in any of these open slots.
    pub(in crate::matching) fn widest(&self, among: std::ops::Range<usize>) -> Option<(usize, usize)> {
        let variables = |at: usize| self.open[at].parts.iter().filter_map(move |part| Some((at, part.variable()?)));
        among.flat_map(variables).filter(|&(_, var)| !self.facts.is_spare(var)).min_by_key(|&(at, var)| {
            let usage = self.facts.usage[var];
            (self.other_home(at, var).is_none(), self.facts.occurrences[var] == 1, !usage.guard, usage.recurses)
        })
    }

    pub(in crate::matching) fn choose_several(&mut self, at: usize, var: usize) {
        // Such a variable comes last, when the others in its slot can take all that it leaves.
        if self.facts.is_rest(var)
            && let Some(index) = self.open[at].parts.iter().position(|part| part.variable() == Some(var))
        {
            return self.pick(at, index, false);
        }
        let out = self.fresh(1);
        if let Some(home) = self.other_home(at, var) {
            self.plan.is_minimal = false;
            self.emit(Step::Common { slots: [self.open[at].slot, home], out });
            return self.bind(var, out, false);
        }
        let copies = self.take_copies(at, &Pattern::Var(var));
        let open = &self.open[at];
        let (slot, extends, keep) = (open.slot, open.extends, open.parts.len());
        let is_last = open.parts.iter().all(|part| part.variable().is_some_and(|var| self.facts.is_rest(var)));
        (self.plan.is_paced, self.plan.is_greedy) = (true, true);
        self.plan.is_minimal &= extends;
        self.emit(Step::Choose { slot, keep, is_last, copies, out });
        self.bind(var, out, extends);
    }
}
