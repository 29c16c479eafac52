//! Rust that matches and builds on Smaran's table, with a function for each symbol.

mod build;
mod code;
mod matcher;
mod names;

use lr2_runtime::smaran::{Facts, TheoryRule};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use self::code::{Code, Emitter};
use super::lower::Lowered;
use super::template::{Slot, Template};
use super::tree::Tree;
use crate::program::{Plan, Program, RuleId, Sym};
use crate::statics::{self, number};

pub fn module(program: &Program, plan: &Plan, lowered: &Lowered) -> TokenStream {
    let mut emitter = Emitter::new(program, plan.instrument);
    let mut functions: Vec<(Sym, Ident)> = Vec::new();
    for (sym, tree) in program.signature.syms().zip(&lowered.trees) {
        functions.extend(tree.as_ref().map(|tree| (sym, emitter.symbol(sym, tree, plan))));
    }
    for (place, host) in program.externs.iter().enumerate() {
        functions.push((host.sym, emitter.host(host.sym, place)));
    }
    let (syms, functions): (Vec<Ident>, Vec<Ident>) =
        functions.into_iter().map(|(sym, function)| (emitter.names.sym(sym), function)).unzip();
    let mut pieces: Vec<Ident> = Vec::new();
    for rule in lowered.facts.theory_rules.iter() {
        let templates = &lowered.pieces[rule.conditions as usize..=rule.right as usize];
        pieces.extend((rule.conditions..).zip(templates).map(|(place, it)| emitter.piece(rule, place, it)));
    }
    let (signature, facts) = (statics::signature(&lowered.signature), facts(&lowered.facts));
    let (constants, items) = (emitter.names.constants(), emitter.items);
    quote! {
        /// A machine that rewrites by these rules, and keeps every step.
        pub fn machine() -> ::lr2_runtime::__private::Machine {
            tabled::machine()
        }

        #[allow(unused_imports, unused_variables, unused_braces, clippy::all, clippy::pedantic, clippy::nursery)]
        mod tabled {
            use ::lr2_runtime::__private::tabled::*;
            use ::std::borrow::Cow::Borrowed;
            ::lr2_runtime::__private::trust!(unsafe);

            #(#items)*
            #(#constants)*

            pub(super) fn machine() -> Machine {
                static FUNCTIONS: &[(Sym, Rewrite)] = &[#((#syms, #functions)),*];
                static PIECES: &[Build] = &[#(#pieces),*];
                let signature = #signature;
                ::lr2_runtime::__private::tabled::machine(TRUST, signature, #facts, Box::new(Compiled::new(FUNCTIONS, PIECES)))
            }
        }
    }
}

fn facts(facts: &Facts) -> TokenStream {
    let (shows_terms, unwritten) = (facts.shows_terms, facts.unwritten.iter().map(|&rule| number(rule)));
    let syms = |syms: &[Sym]| {
        let numbers = syms.iter().map(|sym| number(sym.0));
        quote!(Borrowed(&[#(Sym(#numbers)),*]))
    };
    let (never_add, extended) = (syms(&facts.never_add), syms(&facts.extended));
    let rules = facts.theory_rules.iter().map(|rule| {
        let [rule, conditions, right] = [rule.number, rule.conditions, rule.right].map(number);
        quote!(TheoryRule { number: #rule, conditions: #conditions, right: #right })
    });
    quote!(Facts {
        never_add: #never_add,
        extended: #extended,
        theory_rules: Borrowed(&[#(#rules),*]),
        unwritten: Borrowed(&[#(#unwritten),*]),
        shows_terms: #shows_terms,
    })
}

/// Statements that bind the slots that `code` reads, each to `source` of its number.
fn bind(code: &Code, source: impl Fn(Literal) -> TokenStream) -> TokenStream {
    let bind = |&slot: &Slot| {
        let (name, value) = (names::slot(slot), source(number(slot.0)));
        quote!(let #name: Term = #value;)
    };
    code.slots.iter().map(bind).collect()
}

impl Emitter<'_> {
    fn begin(&mut self, verb: &str, sym: Sym) -> Ident {
        (self.owner, self.locals) = (self.names.stem(sym), 0);
        format_ident!("{verb}_{}", self.owner)
    }

    fn symbol(&mut self, sym: Sym, tree: &Tree, plan: &Plan) -> Ident {
        let name = self.begin("rewrite", sym);
        let live = self.program.rules_of(sym).iter().filter(|id| plan.live[id.0 as usize]);
        let docs: TokenStream = live.map(|&id| names::doc(&self.program.rule(id).text)).collect();
        let code = self.root(&tree.root);
        let (operands, body) = (bind(&code, |it| quote!(t.operand(call, #it))), code.tokens);
        self.items.push(quote!(#docs fn #name(t: &Rewriter<'_>, call: Call) -> Reduct { #operands #body }));
        name
    }

    fn host(&mut self, sym: Sym, place: usize) -> Ident {
        let (name, host) = (self.begin("rewrite", sym), format_ident!("host_{place}"));
        self.items.push(quote!(fn #name(t: &Rewriter<'_>, call: Call) -> Reduct { t.host(call, super::super::#host) }));
        name
    }

    fn piece(&mut self, rule: &TheoryRule, place: u32, template: &Template) -> Ident {
        let source = self.program.rule(RuleId(rule.number));
        let part = if place == rule.right { "right" } else { "condition" };
        let name = self.begin(&format!("{part}_{place}_of"), source.root);
        let (doc, code) = (names::doc(&source.text), self.build(template).join());
        let (bindings, body) = (bind(&code, |it| quote!(bindings[#it])), code.tokens);
        self.items.push(quote!(#doc fn #name(t: &Rewriter<'_>, bindings: &[Term]) -> Term { #bindings #body }));
        name
    }
}
