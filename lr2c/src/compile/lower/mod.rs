//! From rules to the intermediate form: one function for each defined symbol.

mod conditions;
mod right;
mod showing;
mod tree;

use lr2_runtime::machine::Outlook;
use rustc_hash::FxHashMap;

use super::choice::{self, Choice};
use super::ir::{
    Atom, Block, Constants, Expr, Fact, Function, FunctionId, Mode, Module, Op, Part, RuleCode, Stmt, Var, atoms,
};
use super::layout::Layout;
use super::totality::Totality;
use super::{Passes, heat};
use crate::general::{self, Shared};
use crate::program::{Builtin, Plan, Program, Role, RuleId, Sym, Table, Theory};
use right::Right;

struct Lowering<'a> {
    module: Module<'a>,
    choices: FxHashMap<Sym, Choice>,
    /// By symbol.
    compact: Vec<bool>,
    bodies: FxHashMap<RuleId, FunctionId>,
    parts: FxHashMap<Part, u32>,
}

pub fn lower<'a>(program: &'a Program, plan: &'a Plan, passes: Passes) -> Module<'a> {
    let choices = choice::find(program, plan, passes.inline);
    let mut matched = vec![false; program.signature.symbols.len()];
    for pattern in program.rules.iter().flat_map(|rule| &rule.patterns) {
        pattern.symbols().for_each(|sym| matched[sym.index()] = true);
    }
    // No stuck call that is denied lasts to be matched.
    matched.iter_mut().zip(&plan.denied).for_each(|(is_matched, is_denied)| *is_matched &= !is_denied);
    let module = Module {
        program,
        plan,
        passes,
        layout: Layout::new(program, passes.pack),
        totality: Totality::new(program),
        sites: vec![Outlook::Never],
        constants: Constants::default(),
        functions: Vec::new(),
        entries: vec![None; program.signature.symbols.len()],
        matched,
        general: FxHashMap::default(),
        parts: Vec::new(),
        graphs: Vec::new(),
        lookups: Vec::new(),
        polynomials: Vec::new(),
        uncached: FxHashMap::default(),
        memos: 0,
        caches: 0,
    };
    let compact = if passes.compact {
        heat::compact_symbols(program, plan)
    } else {
        vec![false; program.signature.symbols.len()]
    };
    let mut lowering = Lowering { module, choices, compact, bodies: FxHashMap::default(), parts: FxHashMap::default() };

    let defined = |sym: &Sym| {
        let has_rules = !program.rules_of(*sym).is_empty();
        if has_rules { plan.kept[sym.index()] } else { program.externs.iter().any(|host| host.sym == *sym) }
    };
    // An `assoc` symbol takes any number of arguments, so the runtime's entry serves it.
    let (variadic, fixed): (Vec<Sym>, Vec<Sym>) =
        program.signature.syms().filter(defined).partition(|&sym| program.symbol(sym).theory.is_assoc());
    for &sym in &fixed {
        let function = lowering.blank(sym, "");
        lowering.module.entries[sym.index()] = Some(lowering.module.add(function));
    }
    variadic.into_iter().for_each(|sym| lowering.add_general(sym));
    for sym in fixed {
        let mut function = lowering.define(sym);
        let table = plan.tables[sym.index()];
        if table != Table::None {
            let number = lowering.module.add_table(table);
            function.name.push_str(" untabled");
            let inner = lowering.module.add(function);
            function = lowering.blank(sym, "");
            function.body = Expr::new(Op::Tabled(table, number, inner), atoms(&function.params)).into();
        }
        let id = lowering.module.entries[sym.index()].expect("it was just declared");
        lowering.module[id] = function;
    }
    lowering.module
}

impl<'a> Lowering<'a> {
    fn blank(&self, sym: Sym, suffix: &str) -> Function {
        let symbol = self.module.program.symbol(sym);
        let name = match Builtin::of(sym) {
            Some(builtin) => format!("{builtin:?}{suffix}").to_lowercase(),
            None => format!("{}{suffix}", symbol.name),
        };
        let mut function = Function::new(name, vec![Fact::Lazy; symbol.arity()]);
        function.frugal = self.module.totality.frugal[sym.index()];
        function.compact = self.compact[sym.index()];
        function.has_floats = self.module.layout.sorts.has_floats(sym);
        function.origins = (0..symbol.arity()).map(|index| Some((sym, index))).collect();
        function
    }

    fn define(&mut self, sym: Sym) -> Function {
        let program = self.module.program;
        let mut function = self.blank(sym, "");
        function.rules = self.module.live_rules(sym);
        let args = atoms(&function.params);
        let tree = if general::is_general(program, sym) { None } else { tree::build(self, sym, &mut function) };
        function.body = tree.unwrap_or_else(|| {
            self.add_general(sym);
            Expr::new(Op::Rewrite(sym, 0), args.clone()).into()
        });
        let host = program.externs.iter().position(|host| host.sym == sym);
        let first = host.map(|host| Op::Host(host as u32)).or(Builtin::of(sym).map(|_| Op::TryBuiltin(sym)));
        if let Some(op) = first {
            let result = Var::fresh(&mut function.facts, Fact::Value);
            let stmts: Vec<Stmt> = vec![Stmt::Let(result, Mode::Now, Expr::new(op, args).into())];
            function.body = Block { stmts, end: Expr::unless_none(result, function.body.take()) };
        }
        function
    }

    /// The call that no rule matches.
    fn stuck(&self, sym: Sym, args: Vec<Atom>) -> Expr {
        // No pass relies on the difference in code that shows terms, and that code may be asked to deny the call.
        let is_data = self.module.matched[sym.index()] && !self.module.plan.shows_terms;
        Expr::new(if is_data { Op::Construct(sym) } else { Op::Stuck(sym) }, args)
    }

    /// Whether the code says what this rule does.
    fn reports(&self, rule: RuleId) -> bool {
        self.module.plan.instrument && !self.module.program.rule(rule).is_hidden()
    }

    fn is_constructor(&self, sym: Sym) -> bool {
        let symbol = self.module.program.symbol(sym);
        symbol.role == Role::Constructor && symbol.theory == Theory::Free
    }

    /// Whether a test for this symbol is a look at one node's head.
    fn is_plain_head(&self, sym: Sym) -> bool {
        let symbol = self.module.program.symbol(sym);
        symbol.arity() > 0 && symbol.theory == Theory::Free
    }

    /// Gives the general matcher what it needs to apply the symbol's rules.
    fn add_general(&mut self, sym: Sym) {
        if self.module.general.contains_key(&sym) {
            return;
        }
        let rules = self.module.live_rules(sym);
        let shared = general::shared(self.module.program, &rules);
        let codes = rules.into_iter().zip(shared).map(|(rule, shared)| self.rule_code(rule, &shared)).collect();
        self.module.general.insert(sym, codes);
    }

    fn rule_code(&mut self, rule: RuleId, shared: &[Shared<'a>]) -> RuleCode {
        let is_conditional = !self.module.program.rule(rule).conditions.is_empty();
        let guard = is_conditional.then(|| self.of_variables(rule, " guard", shared, |right| right.guard(rule)));
        let body = match shared {
            [] => self.body(rule),
            _ => self.of_variables(rule, " rule", shared, |mut right| right.result(rule)),
        };
        let function = |(place, it): (usize, &Shared<'a>)| {
            (self.of_variables(rule, " shared", &shared[..place], |right| right.value(it.term)), it.call.clone())
        };
        RuleCode { rule, guard, body, shared: shared.iter().enumerate().map(function).collect() }
    }

    /// Adds a function of the rule's variables and of these calls.
    fn of_variables(
        &mut self,
        id: RuleId,
        suffix: &str,
        shared: &[Shared<'a>],
        body: impl FnOnce(Right<'_, 'a>) -> Block,
    ) -> FunctionId {
        let rule = self.module.program.rule(id);
        let params = vec![Fact::Lazy; rule.variables.len() + shared.len()];
        let mut function = Function::new(self.blank(rule.root, suffix).name, params);
        function.rules = vec![id];
        function.frugal = self.module.totality.frugal[rule.root.index()];
        function.compact = self.compact[rule.root.index()];
        function.has_floats = self.module.layout.sorts.has_floats(rule.root);
        let mut variables = atoms(&function.params);
        let given = shared.iter().map(|it| it.term).zip(variables.split_off(rule.variables.len())).collect();
        let mut right = Right::new(self, &mut function.facts, variables);
        right.given = given;
        function.body = body(right);
        self.module.add(function)
    }

    /// The function that counts the rule's step and evaluates its right side.
    fn body(&mut self, id: RuleId) -> FunctionId {
        if let Some(&body) = self.bodies.get(&id) {
            return body;
        }
        let body = self.of_variables(id, " rule", &[], |mut right| right.result(id));
        self.bodies.insert(id, body);
        body
    }

    fn part(&mut self, part: Part) -> u32 {
        *self.parts.entry(part).or_insert_with_key(|part| {
            self.module.parts.push(part.clone());
            self.module.parts.len() as u32 - 1
        })
    }
}
