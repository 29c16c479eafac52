//! The paper's analyses of a checked program, and the plan that follows from them. Each takes time
//! linear in the size of the rules.

mod data;
mod firing;
mod graph;
mod never_add;
#[cfg(feature = "cli")]
mod propositions;
mod repeats;
#[cfg(feature = "cli")]
mod report;

pub use data::data_symbols;
pub use graph::NeedsGraph;
pub(crate) use never_add::Classes;
#[cfg(feature = "cli")]
pub use report::Report;

use crate::program::{Builtin, Plan, Program, Sym, Syntax, Table, Tabling};

#[derive(Clone, Debug, Default)]
pub struct PlanOptions {
    pub tabling: Tabling,
    pub instrument: bool,
    pub shows_terms: bool,
    /// For `--deny-stuck`, which needs a program that is not `terminating`.
    pub denies_stuck: bool,
    /// Further roots.
    pub keep: Vec<Sym>,
    /// Makes every symbol a root, as it must be when the queries are read later.
    pub keep_all: bool,
    /// The symbols of the queries that replace the file's own: see `load::query_symbols`.
    pub queries: Option<Vec<Sym>>,
    /// Whether no query will ever run but those, or the file's own. It must be `false` for an
    /// executable that is handed out, which can be given others.
    pub queries_known: bool,
}

/// What the program will be asked.
struct Roots {
    /// The symbols of the queries, or `None` if there are no queries.
    asked: Option<Vec<Sym>>,
    /// Those, the exports and the kept symbols, or `None` if every symbol is a root.
    named: Option<Vec<Sym>>,
    /// Whether "every symbol" takes in those of the library.
    keep_all: bool,
}

impl Roots {
    fn new(program: &Program, options: &PlanOptions) -> Roots {
        let own = || program.queries.iter().flat_map(|query| query.symbols.iter().copied()).collect();
        let mut asked = options.queries.clone().or_else(|| (!program.queries.is_empty()).then(own));
        if let Some(asked) = &mut asked {
            asked.sort_unstable();
            asked.dedup();
        }
        let has_any = asked.is_some() || program.exports.is_some() || !options.keep.is_empty();
        let all = asked.iter().chain(&program.exports).flatten().chain(&options.keep).copied();
        let named: Option<Vec<Sym>> = (has_any && !options.keep_all).then(|| all.collect());
        Roots { asked, named, keep_all: options.keep_all }
    }

    /// The symbols of the queries, if nothing else is a root.
    fn only_queries(&self) -> Option<&[Sym]> {
        self.asked.as_deref().filter(|_| self.asked == self.named)
    }

    /// By symbol, whether a root reaches it.
    fn reach(&self, program: &Program, graph: &NeedsGraph) -> Vec<bool> {
        let tests =
            [Builtin::Eq.sym(), Builtin::Ne.sym()].into_iter().filter(|_| program.signature.syntax != Syntax::Lr2);
        match &self.named {
            Some(named) => graph.reach(named.iter().copied().chain(tests)),
            None if self.keep_all => vec![true; program.signature.symbols.len()],
            None => {
                let is_own = |sym: &Sym| !program.is_in_library(*sym) && program.hidden(*sym).is_none();
                graph.reach(program.signature.syms().filter(is_own))
            }
        }
    }
}

/// The other operations that a built-in may leave in its result, and whose rules it so needs.
fn produces(sym: Sym) -> &'static [Builtin] {
    match Builtin::of(sym) {
        // The length of a long list with an open end is a sum.
        Some(Builtin::Len) => &[Builtin::Add],
        _ => &[],
    }
}

pub fn plan(program: &Program, options: &PlanOptions) -> Plan {
    let mut roots = Roots::new(program, options);
    if let Some(named) = roots.named.as_mut().filter(|_| !options.queries_known) {
        // A later query may use any built-in that has no rules of its own to drop.
        named.extend(Builtin::ALL.iter().flat_map(|builtin| produces(builtin.sym())).map(|builtin| builtin.sym()));
        // And it may be an earlier result, whose collections, infinities and NaN print as calls of these.
        named.extend([Builtin::ToSet, Builtin::ToBag, Builtin::ToMap, Builtin::Div].map(Builtin::sym));
    }
    let kept = roots.reach(program, &NeedsGraph::new(program, |_| true));
    let live: Vec<bool> = match roots.only_queries().filter(|_| options.queries_known && program.externs.is_empty()) {
        Some(asked) => firing::Firing::new(program, asked).rules,
        None => program.rules.iter().map(|rule| kept[rule.root.index()]).collect(),
    };
    let mut tables = vec![Table::None; kept.len()];
    if options.tabling == Tabling::Auto {
        for repeat in repeats::find(program, &live) {
            tables[repeat.sym.index()] = Table::Cache;
        }
    }
    if matches!(options.tabling, Tabling::Auto | Tabling::Memo) {
        for sym in program.memo.iter().filter(|sym| kept[sym.index()] && can_table(program, **sym)) {
            tables[sym.index()] = Table::Memo;
        }
    }
    let PlanOptions { tabling, instrument, shows_terms, .. } = *options;
    let denied = if options.denies_stuck { data::functions(program) } else { Vec::new() };
    Plan { tabling, instrument, shows_terms, kept, live, tables, denied }
}

/// A constructor or a plain built-in has no rewriting to save.
fn can_table(program: &Program, sym: Sym) -> bool {
    !program.rules_of(sym).is_empty() || program.externs.iter().any(|host| host.sym == sym)
}
