//! From a checked program to what the interpreter and the generator both start from.

use lr2_runtime::signature::{Code, GeneralRule, Ground};
use lr2_runtime::smaran::{Facts, TheoryRule};

use super::template::{Slot, Template, Templates};
use super::tree::{self, Tree};
use crate::analysis::Classes;
use crate::program::{Builtin, Literal, Plan, Program, Role, RuleId, Signature, Sym, Theory};
use crate::{automaton, general};

pub struct Lowered {
    pub signature: Signature,
    pub facts: Facts,
    /// By symbol.
    pub trees: Vec<Option<Tree>>,
    /// The conditions and right sides of `facts.theory_rules`.
    pub pieces: Vec<Template>,
}

/// The rules that are matched modulo a theory.
#[derive(Default)]
struct Theories {
    described: Vec<GeneralRule>,
    rules: Vec<TheoryRule>,
    pieces: Vec<Template>,
}

impl Lowered {
    pub fn new(program: &Program, plan: &Plan) -> Lowered {
        let mut signature = program.signature.clone();
        let mut templates = Templates::new(program);
        let mut theories = Theories::default();
        let mut trees: Vec<Option<Tree>> = Vec::new();
        for sym in program.signature.syms() {
            let mut rules = program.rules_of(sym).to_vec();
            if !rules.is_empty() && !plan.kept[sym.index()] {
                signature.symbols.to_mut()[sym.index()].role = Role::Dropped;
            }
            rules.retain(|id| plan.live[id.0 as usize]);
            let has_theory = |sym: Sym| program.symbol(sym).theory != Theory::Free;
            let is_searched = |&id: &RuleId| has_theory(sym) || automaton::has_theory(program, program.rule(id));
            let searched: Vec<RuleId> = rules.iter().copied().filter(is_searched).collect();
            let first_search = theories.rules.len() as u32;
            theories.add(&mut templates, &searched);
            let arity = program.symbol(sym).arity() as u32;
            let has_tree = !rules.is_empty() && !has_theory(sym);
            trees.push(has_tree.then(|| tree::build(&mut templates, &rules, arity, first_search)));
        }
        signature.grounds = templates.grounds.into();
        if plan.shows_terms {
            general::bind_all(&mut theories.described);
        }
        signature.general = theories.described.into();
        let is_extended = |&sym: &Sym| !program.rules_of(sym).is_empty() || program.symbol(sym).theory != Theory::Free;
        let facts: Facts = Facts {
            never_add: never_add(program).into(),
            extended: Builtin::ALL.iter().map(|builtin| builtin.sym()).filter(is_extended).collect(),
            theory_rules: theories.rules.into(),
            unwritten: (0..)
                .zip(&program.rules)
                .filter(|it| plan.instrument && it.1.is_hidden())
                .map(|it| it.0)
                .collect(),
            shows_terms: plan.shows_terms,
        };
        Lowered { signature, facts, trees, pieces: theories.pieces }
    }
}

impl Theories {
    fn add(&mut self, templates: &mut Templates<'_>, rules: &[RuleId]) {
        let program = templates.program;
        // Smaran runs conditions and right sides itself, so a code only says that there is one.
        let mut codes = |id: RuleId| general::Codes {
            guard: (!program.rule(id).conditions.is_empty()).then_some(Code(0)),
            body: Code(0),
            shared: Vec::new(),
        };
        let mut ground = |literal: &Literal| templates.ground(Ground::Literal(literal.clone()));
        self.described.extend(general::describe(program, rules, &mut ground, &mut codes));
        for &id in rules {
            let (rule, first) = (program.rule(id), self.pieces.len() as u32);
            self.pieces.extend(rule.bodies().map(|term| templates.template(term, &|var| Slot(var.0), true)));
            self.rules.push(TheoryRule { number: id.0, conditions: first, right: self.pieces.len() as u32 - 1 });
        }
    }
}

/// The constructors, and the heads of the literals, that the paper's never-add terms consist of.
fn never_add(program: &Program) -> Vec<Sym> {
    let asked: Vec<Sym> = program.queries.iter().flat_map(|query| query.symbols.iter().copied()).collect();
    let Classes { mut never_add, never_add_sorts, .. } = Classes::new(program, &asked);
    let heads = [Builtin::IntValue, Builtin::FloatValue, Builtin::CharValue, Builtin::StringValue];
    never_add.extend(heads.iter().filter(|head| never_add_sorts.contains(&head.symbol().sort)).map(|head| head.sym()));
    never_add
}
