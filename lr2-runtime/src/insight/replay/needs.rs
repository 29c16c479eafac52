//! How much of its arguments a call needs, given how much of its result is needed.
//!
//! Take these rules, and a query that needs the whole result:
//!
//! ```text
//! run(0, (x, v)) -> x;
//! run(n, (x, v)) -> run(n - 1, (x + v, v - x));
//! ```
//!
//! Each needs `n`, and of the pair its head and its first field. So a stuck call in `x` is sure to be needed,
//! however long the loop. A call that no rule matches ends the query, so only the rules count: an argument
//! is needed if each of them needs it. What `fold(f, a, xs)` needs depends on `f`, so a symbol is looked at
//! anew for each choice of the functions that it is passed.

use rustc_hash::FxHashMap;

use super::need::{DEPTH, Need, Trees};
use crate::insight::listing::{Listing, Piece, Rule, arguments};
use crate::machine::Machine;
use crate::signature::{Builtin, Literal, Sym, Theory};
use crate::term::Word;

/// After so many looks at rules, one question is answered with "nothing".
const MOST_LOOKS: usize = 100_000;

/// A function value: the symbol that it calls, and for each argument whether it is a hole.
type Function = (Sym, Vec<bool>);

/// A symbol, the need of its result, and those of its arguments that are known functions.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Call {
    sym: Sym,
    need: Need,
    functions: Vec<(usize, Function)>,
}

pub(super) struct Needs {
    pub trees: Trees,
    /// The numbers of each symbol's rules.
    rules: FxHashMap<Sym, Vec<usize>>,
    /// The needs of a call's arguments. Any past the end are not needed.
    table: FxHashMap<Call, Vec<Need>>,
    /// The entries that are still guesses, which start from needing everything and shrink until they hold.
    open: Vec<Call>,
}

/// What is known within one rule.
#[derive(Clone)]
struct Scope<'r> {
    /// By variable, and then for `watched`.
    needs: Vec<Need>,
    /// By variable.
    functions: Vec<Option<Function>>,
    /// A subterm whose need is asked for.
    watched: &'r [Piece],
}

impl Needs {
    pub fn new(listing: &Listing) -> Needs {
        let mut rules: FxHashMap<Sym, Vec<usize>> = FxHashMap::default();
        listing.rules.iter().enumerate().for_each(|(number, rule)| rules.entry(rule.root).or_default().push(number));
        Needs { trees: Trees::new(), rules, table: FxHashMap::default(), open: Vec::new() }
    }

    /// For a call on borrowed arguments. It does not poll.
    pub fn of(&mut self, m: &Machine, listing: &Listing, sym: Sym, args: &[Word], need: Need) -> &[Need] {
        let function = |(at, arg): (usize, &Word)| {
            let function = arg.peek().filter(|it| it.is_node_of(Builtin::Function.sym()))?;
            let is_cell = |cell: &Word| cell.is_node_of(Builtin::Cons.sym());
            let cells = std::iter::successors(Some(function.field(1)), |cell| is_cell(cell).then(|| cell.field(1)));
            let is_hole = |cell: Word| cell.field(0).peek().is_some_and(|it| m.view(it).sym == Builtin::Hole.sym());
            Some((at, (Sym(function.field(0).as_int()? as u32), cells.filter(is_cell).map(is_hole).collect())))
        };
        let call = Call { sym, need, functions: args.iter().enumerate().filter_map(function).collect() };
        self.guess(m, call.clone());
        self.settle(m, listing);
        &self.table[&call]
    }

    /// What a rule needs of a term that its conditions and its right side share. If a condition fails, a later
    /// rule might do without, but after the last one the call is stuck.
    pub fn of_shared(&mut self, m: &Machine, listing: &Listing, number: usize, term: &[Piece]) -> Need {
        let rule = &listing.rules[number];
        if self.rules[&rule.root].last() != Some(&number) || !m.is_function(rule.root) {
            return Need::HEAD;
        }
        let call = Call { sym: rule.root, need: Need::HEAD, functions: Vec::new() };
        loop {
            let scope = self.of_rule(m, rule, &call, term);
            if self.open.is_empty() {
                return self.trees.cut(scope.needs[rule.variables.len()], DEPTH);
            }
            self.settle(m, listing);
        }
    }

    fn settle(&mut self, m: &Machine, listing: &Listing) {
        let (mut looks, mut has_changed) = (0, !self.open.is_empty());
        while std::mem::take(&mut has_changed) && looks < MOST_LOOKS {
            let known = self.open.len();
            for place in (0..known).rev() {
                let call = self.open[place].clone();
                for rule in self.rules[&call.sym].clone().into_iter().map(|number| &listing.rules[number]) {
                    looks += 1;
                    let scope = self.of_rule(m, rule, &call, &[]);
                    for (index, pattern) in rule.patterns.iter().enumerate() {
                        let found = self.of_pattern(m, &pattern.term, &scope.needs);
                        let (found, guess) = (self.trees.cut(found, DEPTH), self.table[&call][index]);
                        let both = self.trees.meet(guess, found);
                        has_changed |= both != guess;
                        self.table.entry(call.clone()).or_default()[index] = both;
                    }
                }
            }
            has_changed |= self.open.len() > known;
        }
        for call in self.open.drain(..).filter(|_| looks >= MOST_LOOKS) {
            self.table.insert(call, Vec::new());
        }
    }

    fn guess(&mut self, m: &Machine, call: Call) -> &[Need] {
        self.table.entry(call).or_insert_with_key(|call| {
            let symbol = m.signature().symbol(call.sym);
            match (Builtin::of(call.sym), self.rules.contains_key(&call.sym)) {
                _ if symbol.theory != Theory::Free || m.data().contains(&call.sym) => Vec::new(),
                (Some(builtin), false) if symbol.is_call() => of_builtin(builtin).to_vec(),
                (None, true) => {
                    self.open.push(call.clone());
                    vec![Need::WHOLE; symbol.arity()]
                }
                _ => Vec::new(),
            }
        })
    }

    /// What a rule that fires needs of its variables.
    fn of_rule<'r>(&mut self, m: &Machine, rule: &Rule, call: &Call, watched: &'r [Piece]) -> Scope<'r> {
        let count = rule.variables.len();
        let mut scope = Scope { needs: vec![Need::NONE; count + 1], functions: vec![None; count], watched };
        for (index, function) in &call.functions {
            if let Some([Piece::Var(var)]) = rule.patterns.get(*index).map(|it| &*it.term) {
                scope.functions[*var as usize] = Some(function.clone());
            }
        }
        rule.conditions.iter().for_each(|it| self.of_term(m, &it.term, Need::HEAD, &mut scope));
        self.of_term(m, &rule.right, call.need, &mut scope);
        scope
    }

    /// Adds what a term needs of the variables.
    fn of_term(&mut self, m: &Machine, term: &[Piece], need: Need, scope: &mut Scope<'_>) {
        let mut add = |slot: usize| scope.needs[slot] = self.trees.join(scope.needs[slot], need);
        let sym = match term[0] {
            Piece::Var(var) => return add(var as usize),
            _ if term == scope.watched => return add(scope.functions.len()),
            Piece::Apply(sym, _) if need != Need::NONE => sym,
            _ => return,
        };
        let (args, need): (Vec<&[Piece]>, Need) = (arguments(term).collect(), self.trees.cut(need, DEPTH));
        let needs = if m.signature().symbol(sym).is_call() {
            let functions = args.iter().enumerate().filter_map(|(at, arg)| Some((at, function(arg, scope)?))).collect();
            self.guess(m, Call { sym, need, functions }).to_vec()
        } else {
            (0..args.len()).map(|index| self.trees.field(need, index)).collect()
        };
        match (Builtin::of(sym), &args[..]) {
            // Equal subterms are one term, which is equal to itself whatever it is.
            (Some(Builtin::Eq | Builtin::Ne), [left, right]) if left == right => return,
            (Some(Builtin::If), [_, branches @ ..]) if !needs.is_empty() => {
                let [then, otherwise] = [0, 1].map(|side| {
                    let mut own = scope.clone();
                    self.of_term(m, branches[side], need, &mut own);
                    own.needs
                });
                scope.needs = then.into_iter().zip(otherwise).map(|(a, b)| self.trees.meet(a, b)).collect();
            }
            (Some(Builtin::Apply), [applied, given]) => {
                if let Some((sym, holes)) = function(applied, scope) {
                    let needs = self.guess(m, Call { sym, need, functions: Vec::new() }).to_vec();
                    let needs = needs.into_iter().zip(holes).filter(|(_, is_hole)| *is_hole);
                    elements(given).zip(needs).for_each(|(arg, (need, _))| self.of_term(m, arg, need, scope));
                }
            }
            _ => {}
        }
        args.iter().zip(needs).for_each(|(arg, need)| self.of_term(m, arg, need, scope));
    }

    /// What is needed of a term that matches a pattern, given the needs of the variables.
    fn of_pattern(&mut self, m: &Machine, pattern: &[Piece], variables: &[Need]) -> Need {
        match pattern[0] {
            Piece::Var(var) => variables[var as usize],
            Piece::Literal(_) => Need::WHOLE,
            // With an identity, the term may be no more than one of the arguments.
            Piece::Apply(sym, _) if m.signature().symbol(sym).theory != Theory::Free => Need::HEAD,
            Piece::Apply(..) => {
                let fields: Vec<Need> = arguments(pattern).map(|field| self.of_pattern(m, field, variables)).collect();
                if fields.iter().all(|&it| it == Need::WHOLE) { Need::WHOLE } else { self.trees.node(fields) }
            }
        }
    }
}

/// The function that a term is known to be.
fn function(term: &[Piece], scope: &Scope<'_>) -> Option<Function> {
    match *term {
        [Piece::Var(var)] => scope.functions[var as usize].clone(),
        [Piece::Apply(sym, _), Piece::Literal(Literal::Int(target)), ref list @ ..]
            if sym == Builtin::Function.sym() =>
        {
            let is_hole = |part: &[Piece]| matches!(part[0], Piece::Apply(sym, _) if sym == Builtin::Hole.sym());
            Some((Sym(target as u32), elements(list).map(is_hole).collect()))
        }
        _ => None,
    }
}

/// Of a list that is written out.
fn elements(list: &[Piece]) -> impl Iterator<Item = &[Piece]> {
    std::iter::successors(Some(list), |cell| arguments(cell).nth(1)).filter_map(|cell| arguments(cell).next())
}

/// A built-in that takes only numbers is stuck on anything whose head is not the whole of it.
fn of_builtin(builtin: Builtin) -> &'static [Need] {
    use Builtin::*;
    match builtin {
        Eq | Ne => &[Need::HEAD; 2],
        IsInt | IsFloat => &[Need::HEAD],
        _ if (Lt..=ToInt).contains(&builtin) || (Compare..=BitLen).contains(&builtin) => &[Need::WHOLE; 2],
        Member | Delete | Count | Get => &[Need::NONE, Need::HEAD],
        Insert => &[Need::WHOLE; 2],
        Put => &[Need::WHOLE; 3],
        GetOr => &[Need::NONE, Need::NONE, Need::HEAD],
        _ => &[Need::HEAD],
    }
}
