//! The terms of conditions and right sides. Each distinct subterm is bound once, lazily; later passes move
//! the bindings to where they are needed.

use lr2_runtime::term::Word;
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::compile::choice::Pick;
use crate::compile::ir::{
    Arm, Atom, Block, Constant, Expr, Fact, Graph, Mode, Op, Part, Report, Stmt, Test, Var, operators,
};
use crate::program::{self, Builtin, Hidden, RuleId, Sym};

/// A term with more calls and variables than this is built from data, to spare `rustc`.
const MAX_CODED: usize = 600;

pub struct Right<'l, 'a> {
    pub(super) lowering: &'l mut Lowering<'a>,
    pub(super) facts: &'l mut Vec<Fact>,
    /// By variable of the rule.
    variables: Vec<Atom>,
    /// The calls that the general matcher has suspended already.
    pub(super) given: Vec<(&'a program::Expr, Atom)>,
    pub(super) named: Named,
    /// The hole that stands for each variable in this rule's graphs.
    holes: FxHashMap<Var, u32>,
    pub(super) stmts: Vec<Stmt>,
    /// The defined symbols that those statements call.
    pub(super) calls: Vec<Sym>,
}

/// What the conditions on the way to a point of a decision tree have computed.
#[derive(Clone, Default)]
pub struct Named {
    bound: FxHashMap<(Sym, Vec<Atom>), Atom>,
    pub outcomes: FxHashMap<(Atom, Test), bool>,
    /// The fields of each term that a binding has found to have this head.
    pub fields: FxHashMap<(Atom, Sym), Vec<Var>>,
}

impl Named {
    /// Whether the term may contain a call or a field that has a name.
    pub fn occurs_in(&self, term: &program::Expr) -> bool {
        let is_named = |sym: Sym| Builtin::of(sym).is_none() && self.bound.keys().any(|(own, _)| *own == sym);
        !self.fields.is_empty() || term.symbols().any(is_named)
    }
}

/// A subterm of a graph: already named, or a part.
#[derive(Clone, Copy)]
enum Piece {
    Named(Atom),
    Part(u32),
}

impl<'l, 'a> Right<'l, 'a> {
    pub fn new(lowering: &'l mut Lowering<'a>, facts: &'l mut Vec<Fact>, variables: Vec<Atom>) -> Right<'l, 'a> {
        Right {
            lowering,
            facts,
            variables,
            given: Vec::new(),
            named: Named::default(),
            holes: FxHashMap::default(),
            stmts: Vec::new(),
            calls: Vec::new(),
        }
    }

    /// The rule's step and right side.
    pub fn result(&mut self, id: RuleId) -> Block {
        self.stmts.extend(self.step(Some(id)));
        let rule = self.lowering.module.program.rule(id);
        if self.shows_terms() {
            return self.shown_result(rule);
        }
        let result = self.whole(&rule.right);
        Block { stmts: std::mem::take(&mut self.stmts), end: Expr::force(result) }
    }

    pub fn value(mut self, term: &program::Expr) -> Block {
        let result = self.whole(term);
        Block { stmts: self.stmts, end: Expr::force(result) }
    }

    fn step(&self, rule: Option<RuleId>) -> Option<Stmt> {
        rule.filter(|&id| self.lowering.reports(id)).map(|id| Stmt::Report(Report::Step(id)))
    }

    fn shows_terms(&self) -> bool {
        self.lowering.module.plan.shows_terms
    }

    fn bind(&mut self, value: Block) -> Atom {
        let var = Var::fresh(self.facts, Fact::Lazy);
        self.stmts.push(Stmt::Let(var, Mode::Lazy, value));
        Atom::Var(var)
    }

    pub(super) fn whole(&mut self, term: &program::Expr) -> Atom {
        if self.is_coded(term) {
            return self.term(term);
        }
        let mut holes: Vec<Var> = Vec::new();
        match self.piece(term, &mut holes) {
            Piece::Named(atom) => atom,
            Piece::Part(root) => {
                let graph = self.graph(root, holes, false);
                if self.shows_terms() { self.bind_built(graph) } else { self.bind(graph.into()) }
            }
        }
    }

    pub(super) fn is_coded(&self, term: &program::Expr) -> bool {
        self.weight(term) <= MAX_CODED
    }

    /// The size of a term, not counting its ground constructor terms.
    fn weight(&self, term: &program::Expr) -> usize {
        match term {
            program::Expr::Var(_) => 1,
            program::Expr::Literal(_) => 0,
            program::Expr::Apply(sym, args) => {
                let inner: usize = args.iter().map(|arg| self.weight(arg)).sum();
                inner + usize::from(inner > 0 || !self.lowering.is_constructor(*sym))
            }
        }
    }

    pub(super) fn term(&mut self, term: &program::Expr) -> Atom {
        if let Some(&(_, atom)) = self.given.iter().find(|(given, _)| *given == term) {
            return atom;
        }
        match term {
            program::Expr::Var(var) => self.variables[var.0 as usize],
            program::Expr::Literal(literal) => Atom::Constant(self.lowering.module.constants.literal(literal)),
            program::Expr::Apply(sym, args) if self.lowering.choices.contains_key(sym) && !self.shows_terms() => {
                self.choose(*sym, args)
            }
            program::Expr::Apply(sym, args) => {
                let args: Vec<Atom> = args.iter().map(|arg| self.term(arg)).collect();
                self.apply(*sym, args)
            }
        }
    }

    /// The name that `sym(args)` already has, or its constant.
    fn named(&mut self, sym: Sym, args: &[Atom]) -> Option<Atom> {
        let constants: Option<Vec<Constant>> = args.iter().map(|arg| arg.constant()).collect();
        match constants {
            Some(args) if self.lowering.is_constructor(sym) => {
                Some(Atom::Constant(self.lowering.module.construct(sym, &args)))
            }
            _ => self.field(sym, args).or_else(|| self.named.bound.get(&(sym, args.to_vec())).copied()),
        }
    }

    fn field(&self, sym: Sym, args: &[Atom]) -> Option<Atom> {
        let Hidden::Field(head, index) = self.lowering.module.program.hidden(sym)? else { return None };
        Some(Atom::Var(self.named.fields.get(&(args[0], head))?[index]))
    }

    pub(super) fn apply(&mut self, sym: Sym, args: Vec<Atom>) -> Atom {
        if let Some(atom) = self.named(sym, &args) {
            return atom;
        }
        let symbol = self.lowering.module.program.symbol(sym);
        let op = match (Builtin::of(sym), self.lowering.module.entries[sym.index()]) {
            _ if self.lowering.is_constructor(sym) => Op::Construct(sym),
            _ if args.len() != symbol.arity() => Op::Enter(sym),
            (Some(Builtin::Eq | Builtin::Ne), _) => Op::Equal,
            (Some(operator), function) if operators::is_direct(operator, function.is_some()) => Op::Operate(operator),
            (_, Some(function)) => Op::Call(function),
            (_, None) => Op::Enter(sym),
        };
        if !matches!(op, Op::Construct(_)) && !Builtin::of(sym).is_some_and(operators::is_scalar) {
            self.calls.push(sym);
        }
        if self.shows_terms() {
            let (pieces, mut holes): (Vec<Piece>, _) = (args.iter().copied().map(Piece::Named).collect(), Vec::new());
            let root = self.assemble(sym, &pieces, &mut holes);
            let graph = self.graph(root, holes, false);
            let atom = self.bind_built(graph);
            self.named.bound.insert((sym, args), atom);
            return atom;
        }
        let value: Block = if op == Op::Equal && sym == Builtin::Ne.sym() {
            let equal = self.apply(Builtin::Eq.sym(), args.clone());
            let answer = |word: Word| Block::from(Expr::force(Atom::word(word)));
            let same = Arm::constant(Constant::Immediate(Word::TRUE), answer(Word::FALSE));
            let pending = self.lowering.module.looks_ahead().then(|| Arm::pending(sym, args.clone()));
            let arms = [Some(same), pending, Some(Arm::always(answer(Word::TRUE)))];
            self.switch(equal, |_| arms.into_iter().flatten().collect())
        } else {
            Expr::new(op, args.clone()).into()
        };
        let atom = self.bind(value);
        self.named.bound.insert((sym, args), atom);
        atom
    }

    pub(super) fn switch(&mut self, on: Atom, arms: impl FnOnce(&mut Self) -> Vec<Arm>) -> Block {
        let value = Var::fresh(self.facts, Fact::Value);
        let stmts: Vec<Stmt> = vec![Stmt::Let(value, Mode::Now, Expr::force(on).into())];
        Block { stmts, end: Expr::branch(Op::Switch, vec![Atom::Var(value)], arms(self)) }
    }

    /// When no case applies, the call is built from data, so that its branches have code only once.
    fn choose(&mut self, sym: Sym, terms: &[program::Expr]) -> Atom {
        let on = self.term(&terms[self.lowering.choices[&sym].on]);
        let mut holes: Vec<Var> = Vec::new();
        let pieces: Vec<Piece> = terms.iter().map(|term| self.piece(term, &mut holes)).collect();
        let args: Vec<Atom> = terms.iter().map(|term| self.term(term)).collect();
        if let Some(atom) = self.named(sym, &args) {
            return atom;
        }
        let root = self.assemble(sym, &pieces, &mut holes);
        let has_other_rules = Builtin::of(sym).is_some() && !self.lowering.module.program.rules_of(sym).is_empty();
        let otherwise = self.graph(root, holes, !has_other_rules && !self.lowering.module.matched[sym.index()]);
        let value: Block = self.switch(on, |right| {
            let cases: Vec<(Sym, Pick, Option<RuleId>)> =
                right.lowering.choices[&sym].cases.iter().map(|case| (case.when, case.pick, case.rule)).collect();
            let arm = |(when, pick, rule): (Sym, Pick, Option<RuleId>)| {
                let picked = match pick {
                    Pick::Arg(index) => args[index],
                    Pick::Constant(constant) => Atom::Constant(right.lowering.module.construct(constant, &[])),
                };
                let body: Block = Block { stmts: right.step(rule).into_iter().collect(), end: Expr::force(picked) };
                Arm::constant(right.lowering.module.construct(when, &[]), body)
            };
            cases.into_iter().map(arm).chain([Arm::always(otherwise.into())]).collect()
        });
        let atom = self.bind(value);
        self.named.bound.insert((sym, args), atom);
        atom
    }

    fn piece(&mut self, term: &program::Expr, holes: &mut Vec<Var>) -> Piece {
        let program::Expr::Apply(sym, args) = term else { return Piece::Named(self.term(term)) };
        let pieces: Vec<Piece> = args.iter().map(|arg| self.piece(arg, holes)).collect();
        let names: Option<Vec<Atom>> =
            pieces.iter().map(|piece| if let Piece::Named(atom) = piece { Some(*atom) } else { None }).collect();
        match names.and_then(|names| self.named(*sym, &names)) {
            Some(atom) => Piece::Named(atom),
            None => Piece::Part(self.assemble(*sym, &pieces, holes)),
        }
    }

    fn assemble(&mut self, sym: Sym, pieces: &[Piece], holes: &mut Vec<Var>) -> u32 {
        let part = |piece: &Piece| match *piece {
            Piece::Part(part) => part,
            Piece::Named(Atom::Constant(constant)) => self.lowering.part(Part::Constant(constant)),
            Piece::Named(Atom::Var(var)) => {
                holes.push(var);
                let next = self.holes.len() as u32;
                self.lowering.part(Part::Hole(*self.holes.entry(var).or_insert(next)))
            }
        };
        let parts: Vec<u32> = pieces.iter().map(part).collect();
        self.lowering.part(Part::Apply(sym, parts))
    }

    fn graph(&mut self, root: u32, mut holes: Vec<Var>, stuck: bool) -> Expr {
        holes.sort_unstable();
        holes.dedup();
        let graphs = &mut self.lowering.module.graphs;
        graphs.push(Graph { root, holes: holes.iter().map(|var| self.holes[var]).collect(), stuck });
        Expr::new(Op::Graph(graphs.len() as u32 - 1), holes.into_iter().map(Atom::Var).collect())
    }
}
