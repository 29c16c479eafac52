//! From a checked program to what the interpreter and the generator both start from.

use std::borrow::Cow;

use lr2_runtime::matching::GeneralRule;
use lr2_runtime::signature::{Ground, RuleText};
use lr2_runtime::smaran::{Facts, TheoryRule};

use super::template::{Slot, Template, Templates};
use super::tree::{self, Tree};
use crate::general;
use crate::program::{Builtin, Plan, Program, Role, Rule, RuleId, Signature, Sym, Theory};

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
    syms: Vec<Sym>,
    described: Vec<GeneralRule>,
    rules: Vec<TheoryRule>,
    pieces: Vec<Template>,
}

impl Lowered {
    /// The rules' texts are kept if it `traces`.
    pub fn new(program: &Program, plan: &Plan, traces: bool) -> Lowered {
        let mut signature: Signature = program.signature.clone();
        let mut templates: Templates<'_> = Templates::new(program);
        let mut theories: Theories = Theories::default();
        let mut trees: Vec<Option<Tree>> = Vec::new();
        for sym in program.signature.syms() {
            let mut rules: Vec<RuleId> = program.rules_of(sym).to_vec();
            if !rules.is_empty() && !plan.kept[sym.index()] {
                signature.symbols.to_mut()[sym.index()].role = Role::Dropped;
            }
            rules.retain(|id| plan.live[id.0 as usize]);
            if general::is_general(program, sym) {
                rules = theories.add(&mut templates, sym, &rules);
            }
            let arity: u32 = program.symbol(sym).arity() as u32;
            trees.push((!rules.is_empty()).then(|| tree::build(&mut templates, &rules, arity)));
        }
        signature.grounds = templates.grounds.into();
        signature.general = theories.described.into();
        if traces {
            let text = |it: &Rule| RuleText { place: Cow::Owned(it.place.clone()), text: Cow::Owned(it.text.clone()) };
            signature.rules = program.rules.iter().map(text).collect();
        }
        let is_extended = |&sym: &Sym| !program.rules_of(sym).is_empty() || program.symbol(sym).theory != Theory::Free;
        let facts: Facts = Facts {
            never_add: Vec::new().into(),
            general: theories.syms.into(),
            extended: Builtin::ALL.iter().map(|builtin| builtin.sym()).filter(is_extended).collect(),
            theory_rules: theories.rules.into(),
        };
        Lowered { signature, facts, trees, pieces: theories.pieces }
    }
}

impl Theories {
    fn add(&mut self, templates: &mut Templates<'_>, sym: Sym, rules: &[RuleId]) -> Vec<RuleId> {
        let program: &Program = templates.program;
        self.syms.push(sym);
        let mut place: u32 = self.described.len() as u32;
        let mut codes = |id: RuleId| {
            let guard = Facts::guard_code(&program.signature, place);
            let body = Facts::body_code(&program.signature, place);
            place += 1;
            ((!program.rule(id).conditions.is_empty()).then_some(guard), body)
        };
        let mut ground = |literal: &_| templates.ground(Ground::Literal(Clone::clone(literal)));
        self.described.extend(general::describe(program, rules, &mut ground, &mut codes));
        for &id in rules {
            let (rule, first): (&Rule, u32) = (program.rule(id), self.pieces.len() as u32);
            self.pieces.extend(rule.bodies().map(|term| templates.template(term, &|var| Slot(var.0), true)));
            self.rules.push(TheoryRule { number: id.0, conditions: first, right: self.pieces.len() as u32 - 1 });
        }
        Vec::new()
    }
}
