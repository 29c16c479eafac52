//! Some terms of a rule, as steps that build each distinct subterm once.

use rustc_hash::FxHashMap;

use crate::insight::listing::{Piece, Rule, arguments};
use crate::machine::{Buffer, Machine};
use crate::signature::{Builtin, Literal, Sym};
use crate::term::Word;
use crate::{builtins, value};

/// A step puts its term in the next slot. The first slots hold the bindings.
enum Step {
    Literal(Literal),
    Apply(Sym, Vec<usize>),
}

pub(super) struct Script {
    bindings: usize,
    steps: Vec<Step>,
    results: Vec<usize>,
}

impl Script {
    /// The bindings are those of the rule's variables, and then so many of its shared calls.
    pub fn new<'r>(rule: &'r Rule, shared: usize, terms: impl IntoIterator<Item = &'r [Piece]>) -> Script {
        let mut slots = rule.shared[..shared].iter().map(|it| &**it).zip(rule.variables.len()..).collect();
        let mut script = Script { bindings: rule.variables.len() + shared, steps: Vec::new(), results: Vec::new() };
        script.results = terms.into_iter().map(|term| script.add(term, &mut slots)).collect();
        script
    }

    fn add<'r>(&mut self, term: &'r [Piece], slots: &mut FxHashMap<&'r [Piece], usize>) -> usize {
        let step = match (slots.get(term), &term[0]) {
            (Some(&slot), _) => return slot,
            (_, Piece::Var(var)) => return *var as usize,
            (_, Piece::Literal(literal)) => Step::Literal(literal.clone()),
            (_, Piece::Apply(sym, _)) => Step::Apply(*sym, arguments(term).map(|arg| self.add(arg, slots)).collect()),
        };
        self.steps.push(step);
        *slots.entry(term).or_insert(self.bindings + self.steps.len() - 1)
    }

    /// The owned terms, on borrowed bindings. Each application goes through `finish`. Nothing is evaluated
    /// but arithmetic on small numbers.
    pub fn build<'m>(&self, m: &'m Machine, bindings: &[Word], finish: impl Fn(Word) -> Word) -> Buffer<'m> {
        let (mut slots, mut args) = (m.buffer(), m.buffer());
        slots.extend(bindings.iter().map(|it| it.peek().unwrap_or(*it)));
        for step in &self.steps {
            let term = match step {
                Step::Literal(literal) => value::literal(m, literal),
                Step::Apply(sym, places) => {
                    args.clear();
                    args.extend(places.iter().map(|&place| slots[place].dup()));
                    let operator = Builtin::of(*sym).filter(|it| (Builtin::Lt..=Builtin::Rem).contains(it));
                    let result = operator.and_then(|operator| builtins::immediate(operator, &args));
                    result.unwrap_or_else(|| finish(m.apply(*sym, &args)))
                }
            };
            slots.push(term);
        }
        args.clear();
        args.extend(self.results.iter().map(|&place| slots[place].dup()));
        m.release_all(&slots[self.bindings..]);
        args
    }
}
