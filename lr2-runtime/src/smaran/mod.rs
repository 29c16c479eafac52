//! Smaran: rewriting that keeps every step, by congruence closure. It is `--tabling all`.
//!
//! The table holds signatures in classes, and each class has one unreduced signature: its latest
//! reduct. Evaluation is outermost and recursive, but all that it has achieved is in the table. So
//! it can be unwound at any point, with a [`Halt`], and begun again at no loss. That one mechanism
//! gives fair evaluation, the detection of cycles, and deletion with no roots on the
//! stack.

mod bridge;
mod build;
mod builtin;
mod column;
mod congruence;
mod culprit;
mod delete;
mod early;
mod equal;
mod evaluate;
mod fair;
mod general;
mod index;
mod observe;
mod pile;
mod ropes;
mod rules;
mod soups;
mod table;
mod term;
mod theory;
mod trace;
mod variant;
mod versions;

use std::any::Any;
use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use fair::{Rival, Trial};
pub use rules::{Build, Call, Compiled, Facts, Halt, Host, Reduct, Rewrite, Rules, TheoryRule};
pub use term::{Key, Term};

use crate::link::link;
use crate::machine::{Machine, Pile, Stop, Strategy};
use crate::signature::{Signature, Sym, Symbol, Theory};
use crate::term::{Trust, Word};
use table::{ACTIVE, Table, VISITING};

/// What the table needs to know about a symbol.
#[derive(Clone, Copy)]
struct Kind {
    is_call: bool,
    never_add: bool,
    theory: Theory,
}

impl Kind {
    const VARIABLE: Kind = Kind { is_call: false, never_add: false, theory: Theory::Free };
}

struct Smaran {
    rules: Box<dyn Rules>,
    facts: Facts,
    kinds: Box<[Kind]>,
    /// For each symbol that has some, its places in `Signature::general`.
    theory_rules: FxHashMap<Sym, Range<usize>>,
    table: Table,
    bridge: bridge::Bridge,
    deletion: delete::Deletion,
    schedule: fair::Schedule,
    variants: variant::Variants,
    newest: versions::Newest,
    /// The values whose arguments are being normalised, each with its next argument.
    visits: column::Column<(term::Sig, u32)>,
    observed: observe::Observed,
    inquiry: culprit::Inquiry,
    traces: Cell<bool>,
    /// Whether a rule has fired since the last reduct was recorded.
    fired: Cell<bool>,
    /// Whether a query is in the table, or was stopped there and left marks behind.
    busy: Cell<bool>,
    /// Whether the table is small enough to be kept if the query is stopped.
    modest: Cell<bool>,
}

/// A machine's table at work: what rules use to match and to build.
pub struct Rewriter<'m> {
    m: &'m Machine,
    state: &'m Smaran,
    table: &'m Table,
}

/// A machine that runs these rules on a table. The codes in `signature.general` are not used.
pub fn machine(trust: Trust, signature: Signature, facts: Facts, rules: Box<dyn Rules>) -> Machine {
    let kind = |symbol: &Symbol| Kind { is_call: symbol.is_call(), never_add: false, theory: symbol.theory };
    let mut kinds: Box<[Kind]> = signature.symbols.iter().map(kind).collect();
    facts.never_add.iter().for_each(|sym| kinds[sym.index()].never_add = true);
    let mut theory_rules: FxHashMap<Sym, Range<usize>> = FxHashMap::default();
    for (place, rule) in signature.general.iter().enumerate() {
        theory_rules.entry(rule.root()).or_insert(place..place).end += 1;
    }
    let entries = bridge::entries(&signature, &facts);
    let smaran: Smaran = Smaran {
        rules,
        facts,
        kinds,
        theory_rules,
        table: Table::default(),
        bridge: bridge::Bridge::default(),
        deletion: delete::Deletion::default(),
        schedule: fair::Schedule::default(),
        variants: variant::Variants::default(),
        newest: Cell::new(None),
        visits: column::Column::default(),
        observed: observe::Observed::default(),
        inquiry: culprit::Inquiry::default(),
        traces: Cell::new(false),
        fired: Cell::new(false),
        busy: Cell::new(false),
        modest: Cell::new(true),
    };
    link(trust, Arc::new(signature), &entries, Box::new(smaran))
}

impl<'m> Rewriter<'m> {
    fn of(m: &'m Machine) -> Rewriter<'m> {
        let state = (m.strategy() as &dyn Any).downcast_ref().expect("the machine's strategy is Smaran");
        Rewriter { m, state, table: &state.table }
    }

    /// A variable that no declaration names has a symbol past the signature's.
    #[inline(always)]
    fn kind(&self, sym: Sym) -> Kind {
        self.state.kinds.get(sym.index()).copied().unwrap_or(Kind::VARIABLE)
    }

    fn begin(&self) {
        if self.state.busy.replace(true) {
            self.table.signatures().for_each(|sig| self.table.unmark(sig, ACTIVE | VISITING));
        }
        let limits = self.m.limits();
        self.state.traces.set(limits.trace_classes && self.m.is_observed());
        self.state.observed.forget();
        self.state.inquiry.forget();
        self.state.fired.set(false);
        self.state.visits.shrink(0);
        self.state.schedule.reset();
        self.pin_literals();
        self.obey(&limits);
    }

    /// The class of a query once it holds a normal form, or `None` if that leads into a cycle.
    fn solve(&self, mut query: Term) -> Option<Term> {
        loop {
            query = self.collect_if_due(query);
            match self.normalize(query) {
                Ok(normal) => return Some(normal),
                Err(Halt::Collect) => {}
                Err(_) => {
                    if let Some(call) = self.state.inquiry.denied.take() {
                        self.m.stop(Stop::Stuck(self.spell_out(call)));
                    }
                    self.holding(|| self.blame());
                    return None;
                }
            }
        }
    }
}

impl Strategy for Smaran {
    fn normalize(&self, m: &Machine, query: Word) -> Word {
        let t = Rewriter::of(m);
        t.begin();
        let answer = t.answer(query);
        t.audit();
        self.busy.set(false);
        answer.unwrap_or_else(|| m.stop(self.schedule.failure.take().unwrap_or(Stop::NoNormalForm)))
    }

    fn forget(&self) {
        self.table.words.shrink(0);
        self.table.drop_lookups();
        self.bridge.forget();
        self.deletion.forget();
        self.variants.forget();
        self.newest.set(None);
        self.visits.shrink(0);
        self.busy.set(false);
        self.modest.set(true);
    }

    fn reveal(&self, m: &Machine, call: Word) -> Option<Word> {
        Rewriter::of(m).reveal(call)
    }

    fn recall(&self, m: &Machine, term: Word) -> Word {
        let t = Rewriter::of(m);
        t.holding(|| t.export(t.import(term)))
    }

    fn pile(&self, m: &Machine) -> Option<Pile> {
        Rewriter::of(m).pile()
    }

    fn has_history(&self) -> bool {
        true
    }

    /// Only frames that work on the heap own words, which a stop would leak.
    fn survives(&self, stop: &Stop) -> bool {
        let clean = self.bridge.is_idle();
        match stop {
            Stop::NoNormalForm => clean,
            Stop::Steps | Stop::Timeout | Stop::Cancelled => clean && self.busy.get() && self.modest.get(),
            Stop::Memory | Stop::Stuck(_) | Stop::Failed(_) => false,
        }
    }

    fn figures(&self) -> Vec<(&'static str, u64)> {
        let figures = &self.table.figures;
        vec![
            ("signatures", self.table.index.len() as u64),
            ("classes", self.table.classes.get() as u64),
            ("table_bytes", self.table.bytes() as u64),
            ("hits", figures.hits.get()),
            ("unions", figures.unions.get()),
            ("congruences", figures.congruences.get()),
            ("dependencies", figures.dependencies.get()),
            ("dont_reduce_saved", figures.dont_reduce.get()),
            ("never_add_saved", figures.never_add.get()),
            ("dont_add_saved", figures.dont_add.get()),
            ("variants", figures.variants.get()),
            ("deletions", figures.deletions.get()),
        ]
    }
}
