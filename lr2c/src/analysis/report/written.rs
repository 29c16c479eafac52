//! The rules as their author sees them, so that the report names nothing that lowering made.

use rustc_hash::FxHashMap;

use crate::program::{Builtin, Expr, Hidden, Program, Rule, RuleId, Sym, Var};

pub struct Written {
    /// Its terms have the right symbols at the right places, and are not fit to be run.
    pub program: Program,
    /// For each hidden symbol that holds the conditions of a rule, that rule's symbol.
    pub owners: FxHashMap<Sym, Sym>,
}

impl Written {
    /// Leaves out the rules of the symbols that are not `shown`.
    pub fn new(lowered: &Program, shown: impl Fn(Sym) -> bool) -> Written {
        let (mut program, mut owners) = (lowered.clone(), FxHashMap::default());
        program.rules.clear();
        program.definitions.iter_mut().for_each(Vec::clear);
        for rule in lowered.rules.iter().filter(|rule| !rule.is_hidden() && !rule.is_variant && shown(rule.root)) {
            let mut raiser = Raiser { lowered, root: rule.root, conditions: Vec::new(), owners: &mut owners };
            raiser.add(&rule.conditions);
            let (patterns, right) =
                (rule.patterns.iter().map(|it| raiser.term(it)).collect(), raiser.term(&rule.right));
            program.definitions[rule.root.index()].push(RuleId(program.rules.len() as u32));
            program.rules.push(Rule { patterns, conditions: raiser.conditions, right, ..rule.clone() });
        }
        Written { program, owners }
    }
}

struct Raiser<'a> {
    lowered: &'a Program,
    root: Sym,
    conditions: Vec<Expr>,
    owners: &'a mut FxHashMap<Sym, Sym>,
}

impl Raiser<'_> {
    fn add<'t>(&mut self, terms: impl IntoIterator<Item = &'t Expr>) {
        for term in terms {
            let term = self.term(term);
            self.conditions.push(term);
        }
    }

    /// What a binding gives is a variable again, and what it evaluates is among the conditions.
    fn term(&mut self, term: &Expr) -> Expr {
        let term = term.sorted().map_or(term, |(tested, _)| tested);
        let Expr::Apply(sym, args) = term else { return term.clone() };
        match self.lowered.hidden(*sym) {
            None => {
                let (head, args) = term.parts().unwrap_or_else(|| (*sym, args.iter().collect()));
                let given = args.into_iter().filter(|arg| !arg.is(Builtin::Hole));
                return Expr::Apply(head, given.map(|arg| self.term(arg)).collect());
            }
            // The test before it has the same term.
            Some(Hidden::Field(..)) => {}
            Some(Hidden::Test(_)) => self.add(args),
            Some(Hidden::Other) => {
                self.add(args);
                let lowered = self.lowered;
                let cut = lowered.rules_of(*sym).first().map(|id| lowered.rule(*id)).filter(|it| !it.place.is_empty());
                if let Some(cut) = cut.filter(|_| self.owners.insert(*sym, self.root).is_none()) {
                    self.add(cut.bodies());
                }
            }
        }
        Expr::Var(Var(0))
    }
}
