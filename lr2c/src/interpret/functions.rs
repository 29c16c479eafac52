//! Making a function of each symbol, and of each guard and body of the general matcher.

use std::cell::Cell;
use std::ops::Range;

use lr2_runtime::signature::{Code, GeneralRule, Ground, SharedCall};

use super::code::{Function, Node, Prelude, Shown, Term, bit};
use super::grounds::Grounds;
use super::lower::{Clause, Lowering};
use super::needs::{Definition, Needs};
use super::positions::Positions;
use super::{prospects, tree};
use crate::general::{self, Codes, Shared};
use crate::program::{Builtin, Expr, Plan, Program, Rule, RuleId, Sym, Table, Theory, Var};

pub struct Functions {
    pub by_code: Vec<Option<Function>>,
    /// The codes that suspend the code just before them: see `calls::DEFERRED`.
    pub deferred: Vec<Code>,
    pub grounds: Vec<Ground>,
    pub general: Vec<GeneralRule>,
    /// How many calls have arguments that are only likely to be needed.
    pub sites: u32,
}

struct Builder<'a> {
    program: &'a Program,
    plan: &'a Plan,
    lowering: Lowering<'a>,
    unused: Vec<u64>,
    functions: Functions,
    memos: Range<u32>,
    caches: Range<u32>,
}

impl Functions {
    pub fn new(program: &Program, plan: &Plan) -> Functions {
        let live: Vec<Vec<RuleId>> = (program.signature.syms())
            .map(|sym| program.rules_of(sym).iter().copied().filter(|id| plan.live[id.0 as usize]).collect())
            .collect();
        let rules: Vec<Vec<&Rule>> = live.iter().map(|ids| ids.iter().map(|&id| program.rule(id)).collect()).collect();
        let mut grounds = Grounds::default();
        let definitions: Vec<Definition<'_>> =
            program.signature.syms().map(|sym| define(program, sym, &rules[sym.index()], &mut grounds)).collect();
        let (sure, likely) = (Needs::sure(program, &definitions), Needs::likely(program, &definitions));
        let by_code: Vec<Option<Function>> = program.signature.syms().map(|_| None).collect();
        let mut builder = Builder {
            program,
            plan,
            lowering: Lowering { program, sure, likely, grounds, sites: Cell::new(0) },
            unused: prospects::unused(&rules),
            functions: Functions { by_code, deferred: Vec::new(), grounds: Vec::new(), general: Vec::new(), sites: 0 },
            memos: 0..u32::MAX,
            caches: 0..u32::MAX,
        };
        for (sym, definition) in program.signature.syms().zip(definitions) {
            builder.add_symbol(sym, &live[sym.index()], definition);
        }
        if plan.shows_terms {
            general::bind_all(&mut builder.functions.general);
        }
        Functions { grounds: builder.lowering.grounds.list, sites: builder.lowering.sites.get(), ..builder.functions }
    }
}

fn define<'a>(program: &Program, sym: Sym, rules: &[&'a Rule], grounds: &mut Grounds) -> Definition<'a> {
    let tree = (!general::is_general(program, sym)).then(|| {
        let positions = Positions::new(program.symbol(sym).arity(), rules.iter().map(|rule| &*rule.patterns));
        tree::build(rules, &positions, program.terminating, grounds).0
    });
    Definition { rules: rules.to_vec(), tree }
}

impl Builder<'_> {
    fn add_symbol(&mut self, sym: Sym, ids: &[RuleId], Definition { rules, tree }: Definition<'_>) {
        let program = self.program;
        // A choice has a function even with no rules, so that its branch is a tail call.
        if ids.is_empty() && !matches!(Builtin::of(sym), Some(Builtin::If | Builtin::And | Builtin::Or)) {
            return;
        }
        // A frame has no room for a varying number of arguments, so the runtime takes the whole call.
        // Without a table, `comm` goes the same way, because the runtime runs its loops in constant stack.
        let theory = program.symbol(sym).theory;
        if theory.is_assoc() || (theory.is_comm() && self.plan.tables[sym.index()] == Table::None) {
            return self.describe(sym, ids);
        }
        let arity = program.symbol(sym).arity();
        let mut function = match tree {
            Some(tree) => {
                let clauses: Vec<Clause<'_>> = ids.iter().map(|&id| Clause::of(program, id)).collect();
                self.function(sym, arity, &clauses, tree)
            }
            None => self.function(sym, arity, &[], [Node::General { first: 0 }].into()),
        };
        (function.likely, function.unused) = (self.lowering.likely.of(sym), self.unused[sym.index()]);
        function.threaded = prospects::threaded(&rules);
        function.prelude = self.prelude(sym, &rules);
        if function.tree.iter().any(|node| matches!(node, Node::General { .. })) {
            self.describe(sym, ids);
        }
        self.functions.by_code[sym.index()] = Some(function);
    }

    fn prelude(&mut self, sym: Sym, rules: &[&Rule]) -> Option<Prelude> {
        let (is_builtin, table) = (Builtin::of(sym).is_some(), self.plan.tables[sym.index()]);
        let number: u32 = match table {
            Table::None if !is_builtin => return None,
            Table::None => 0,
            Table::Memo => self.memos.next()?,
            Table::Cache => self.caches.next()?,
        };
        let is_used = tree::early_arguments(rules, self.program.terminating && table == Table::Memo);
        let in_full: u64 = (0..is_used.len()).filter(|&index| is_used[index]).map(bit).sum();
        let early = self.lowering.early(sym);
        Some(Prelude { is_builtin, table, number, early, in_full: early.sure & in_full })
    }

    fn function(&mut self, sym: Sym, arity: usize, clauses: &[Clause<'_>], tree: Box<[Node]>) -> Function {
        let positions = Positions::new(arity, clauses.iter().map(|clause| clause.patterns));
        let (actions, locals) = self.lowering.actions(clauses, &positions);
        let size = locals.end + actions.iter().map(|action| outgoing(&action.right)).max().unwrap_or(0);
        let shows = self.plan.shows_terms.then_some(Shown::Arguments);
        Function {
            code: sym.code(),
            sym,
            arity,
            locals,
            size,
            prelude: None,
            leaves_calls: false,
            likely: 0,
            threaded: 0,
            unused: 0,
            shows,
            tree,
            actions,
        }
    }

    /// Gives a symbol's rules to the general matcher.
    fn describe(&mut self, sym: Sym, ids: &[RuleId]) {
        let shared = general::shared(self.program, ids);
        let codes: Vec<Codes> = ids.iter().zip(shared).map(|(&id, shared)| self.callbacks(sym, id, &shared)).collect();
        self.functions.general.extend(general::describe(
            self.program,
            ids,
            &mut |literal| self.lowering.grounds.literal(literal),
            &mut |id| codes[ids.partition_point(|&earlier| earlier < id)].clone(),
        ));
    }

    /// A rule's guard, body and shared calls, which take its variables as arguments.
    fn callbacks(&mut self, sym: Sym, id: RuleId, shared: &[Shared<'_>]) -> Codes {
        let written = Clause::of(self.program, id);
        let rewritten = |term: &Expr, known: usize| with_variables(term, &shared[..known], written.variables);
        let variables = written.variables + shared.len();
        let patterns: Vec<Expr> = (0..variables as u32).map(|number| Expr::Var(Var(number))).collect();
        let conditions: Vec<Expr> = written.conditions.iter().map(|it| rewritten(it, shared.len())).collect();
        let (right, truth) = (rewritten(written.right, shared.len()), Expr::Apply(Builtin::True.sym(), Vec::new()));
        let whole = Clause { patterns: &patterns, variables, conditions: &conditions, right: &right, ..written };
        let add_shared = |(place, it): (usize, &Shared<'_>)| {
            let (variables, right) = (written.variables + place, &rewritten(it.term, place));
            let patterns = &patterns[..variables];
            let clause = Clause { patterns, variables, conditions: &[], right, rule: None, is_step: false };
            SharedCall { code: self.add_callback(sym, clause), ..it.call.clone() }
        };
        let shared = shared.iter().enumerate().map(add_shared).collect();
        let guard =
            (!conditions.is_empty()).then(|| self.add_callback(sym, Clause { right: &truth, is_step: false, ..whole }));
        let body = self.add_callback(sym, Clause { conditions: &[], ..whole });
        if self.program.symbol(sym).theory != Theory::Free {
            self.functions.by_code[body.0 as usize].iter_mut().for_each(|function| function.leaves_calls = true);
            return Codes { guard, body, shared };
        }
        let deferred = self.add_code(None);
        self.functions.deferred.push(deferred);
        Codes { guard, body: deferred, shared }
    }

    fn add_callback(&mut self, sym: Sym, clause: Clause<'_>) -> Code {
        let tree = [Node::Try { actions: [0].into(), otherwise: 1 }, Node::Refuse];
        let function = self.function(sym, clause.variables, &[clause], tree.into());
        self.add_code(Some(Function { shows: function.shows.and(Some(Shown::Bindings)), ..function }))
    }

    fn add_code(&mut self, function: Option<Function>) -> Code {
        let code = Code(self.functions.by_code.len() as u32);
        self.functions.by_code.push(function.map(|function| Function { code, ..function }));
        code
    }
}

/// The most arguments of a tail call in a right side.
fn outgoing(term: &Term) -> usize {
    match term {
        Term::Call { args, .. } => args.len(),
        Term::Choose(_, args) => args[1..].iter().map(outgoing).max().unwrap_or(0),
        _ => 0,
    }
}

/// A term with variables, numbered from `first`, in the place of these calls.
fn with_variables(term: &Expr, shared: &[Shared<'_>], first: usize) -> Expr {
    match (shared.iter().position(|it| it.term == term), term) {
        (Some(place), _) => Expr::Var(Var((first + place) as u32)),
        (None, Expr::Apply(sym, args)) => {
            Expr::Apply(*sym, args.iter().map(|it| with_variables(it, shared, first)).collect())
        }
        (None, _) => term.clone(),
    }
}
