//! What code tells the runtime about itself: whose work it does and, if it is instrumented, what its
//! rules do.

use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::FxHashMap;

use super::function::Writer;
use crate::compile::ir::{Block, Fact, FunctionId, Module, Op, Report};
use crate::program::{RuleId, Span, Sym};
use crate::statics::number;

/// For each function, the symbol that a message should name: that of its rules as they were written,
/// or else that of a function which calls it.
pub fn owners(module: &Module<'_>, ids: &[FunctionId]) -> FxHashMap<FunctionId, Sym> {
    let program = module.program;
    let written = program.rules.iter().filter(|rule| !rule.is_hidden() && program.hidden(rule.root).is_none());
    let roots: FxHashMap<Span, Sym> = written.map(|rule| (rule.left_span, rule.root)).collect();
    let root = |&id: &RuleId| match program.rule(id) {
        rule if program.hidden(rule.root).is_none() => Some(rule.root),
        rule => roots.get(&rule.left_span).copied().filter(|_| !rule.is_hidden()),
    };
    let mut waiting: Vec<(FunctionId, Sym)> =
        ids.iter().filter_map(|&id| Some((id, module[id].rules.iter().find_map(root)?))).collect();
    let entered = program.signature.syms().filter(|&sym| program.hidden(sym).is_none());
    waiting.extend(entered.filter_map(|sym| Some((module.entries[sym.index()]?, sym))));
    let mut owners: FxHashMap<FunctionId, Sym> = waiting.iter().copied().collect();
    while let Some((id, sym)) = waiting.pop() {
        for callee in module.callees(&module[id].body) {
            owners.entry(callee).or_insert_with(|| {
                waiting.push((callee, sym));
                sym
            });
        }
    }
    owners
}

pub fn report(report: Report) -> TokenStream {
    match report {
        Report::Trial(rule) => {
            let rule = number(rule.0);
            quote!(m.resume_rule(#rule);)
        }
        Report::Step(rule) => {
            let rule = number(rule.0);
            quote!(m.step(#rule);)
        }
        Report::Failures { first, count, unless_spent } => {
            let (start, end) = (number(first.0), number(first.0 + count));
            let report = quote!(m.report_failures(#start..#end););
            if unless_spent { quote!(if !m.is_spent() { #report }) } else { report }
        }
    }
}

impl Writer<'_, '_, '_> {
    /// An expression for the `Sym` of a function's owner.
    pub fn owner(&mut self, id: FunctionId) -> Option<TokenStream> {
        self.emitter.owners.get(&id).copied().map(|sym| self.sym(sym))
    }

    /// The `code` for a binding's value, after which time counts for the present rule again.
    pub fn accounted(&self, value: &Block, code: TokenStream) -> TokenStream {
        let plan = self.emitter.module.plan;
        let runs_no_rule = match value.as_simple() {
            Some((Op::Construct(_) | Op::Shadow | Op::OnShadows(_), _)) => true,
            Some((Op::Force, args)) => self.fact(args[0]) != Fact::Lazy,
            Some((Op::Operate(_) | Op::Equal, args)) => args.iter().all(|&arg| self.fact(arg).is_immediate()),
            _ => false,
        };
        if !plan.instrument || runs_no_rule {
            return code;
        }
        let mut may_suspend = false;
        value.each_leaf(&mut |leaf| {
            may_suspend |= matches!(leaf.end.op, Op::Suspend(_) | Op::Defer(..) | Op::OperateAhead(..));
            may_suspend |= plan.shows_terms && matches!(leaf.end.op, Op::Graph(_));
        });
        quote!(m.back_in(m.present_rule(), #may_suspend, #code))
    }
}
