//! The paper's don't-reduce and never-add classes, as the constructors that their terms consist of.

use crate::program::{Builtin, Expr, Program, Role, RuleId, Sort, Sym, Syntax};

const LITERAL_SORTS: [Sort; 4] = [Sort::INT, Sort::FLOAT, Sort::CHAR, Sort::STRING];

pub struct Classes {
    /// The first rule whose right side is a variable.
    pub collapsing: Option<RuleId>,
    /// The declared constructors, and the built-in ones that the program uses.
    pub dont_reduce: Vec<Sym>,
    pub never_add: Vec<Sym>,
    /// The sorts whose literals are never-add, apart from any that is a whole right side.
    pub never_add_sorts: Vec<Sort>,
}

impl Classes {
    pub fn new(program: &Program, term: &[Sym]) -> Classes {
        let symbols = program.signature.symbols.len();
        let (mut is_built, mut is_matched, mut is_outermost) =
            (vec![false; symbols], vec![false; symbols], vec![false; symbols]);
        term.iter().for_each(|sym| is_built[sym.index()] = true);
        for rule in &program.rules {
            rule.bodies().flat_map(Expr::symbols).for_each(|sym| is_built[sym.index()] = true);
            rule.patterns.iter().flat_map(Expr::symbols).for_each(|sym| is_matched[sym.index()] = true);
            if let Expr::Apply(sym, _) = rule.right {
                is_outermost[sym.index()] = true;
            }
        }
        let is_used = |sym: &Sym| Builtin::of(*sym).is_none() || is_built[sym.index()] || is_matched[sym.index()];
        let constructors = program.signature.syms().filter(|sym| program.symbol(*sym).role == Role::Constructor);
        let dont_reduce: Vec<Sym> = constructors.filter(is_used).collect();
        let collapsing =
            program.rules.iter().position(|rule| matches!(rule.right, Expr::Var(_))).map(|at| RuleId(at as u32));
        // An identity collapses terms too.
        if collapsing.is_some() || !program.signature.identities.is_empty() {
            return Classes { collapsing, dont_reduce, never_add: Vec::new(), never_add_sorts: Vec::new() };
        }
        let untouched = |sort: Sort| !Builtin::ALL.iter().any(|op| is_built[op.sym().index()] && op.takes(sort));
        let is_never_add = |sym: &Sym| {
            let is_predefined_constant = Builtin::of(*sym).is_some() && program.symbol(*sym).arity() == 0;
            !is_outermost[sym.index()] && (!is_predefined_constant || untouched(program.symbol(*sym).sort))
        };
        let has_literals = program.signature.syntax == Syntax::Lr2;
        Classes {
            collapsing,
            never_add: dont_reduce.iter().copied().filter(is_never_add).collect(),
            never_add_sorts: LITERAL_SORTS.into_iter().filter(|sort| has_literals && untouched(*sort)).collect(),
            dont_reduce,
        }
    }
}
