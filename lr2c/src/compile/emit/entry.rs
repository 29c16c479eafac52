//! The entries through which the runtime calls functions, and the machine that holds them.

use lr2_runtime::signature::{GeneralRule, SharedCall};
use proc_macro2::{Ident, Literal as Token, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashMap;

use super::{Emitter, names};
use crate::compile::ir::{Fact, FunctionId, Module, Op, RuleCode};
use crate::general;
use crate::program::{Role, RuleId, Sym};
use crate::statics::{self, number};

pub fn machine(emitter: &mut Emitter<'_, '_>) -> TokenStream {
    let module = emitter.module;
    let mut signature = module.program.signature.clone();
    signature.general = general_rules(emitter).into();
    signature.grounds = emitter.data.grounds.clone().into();
    signature.classes = module.layout.classes.clone().into();
    for sym in
        signature.syms().filter(|&sym| !module.plan.kept[sym.index()] && !module.program.rules_of(sym).is_empty())
    {
        signature.symbols.to_mut()[sym.index()].role = Role::Dropped;
    }
    let signature = statics::signature(&signature);
    let entries = emitter.data.entries.iter().map(|&(_, id)| entry(module, id));
    let table = emitter.data.entries.iter().map(|&(code, id)| {
        let (code, name) = (number(code.0), names::helper(module, id, "entry"));
        quote!((Code(#code), #name))
    });
    let strategy = strategy(module);
    let sites = module.sites.iter().map(|outlook| format_ident!("{}", format!("{outlook:?}")));
    let has_hosts = !module.program.externs.is_empty();
    let owners = emitter.data.entries.iter().filter_map(|(code, id)| {
        let (code, sym) = (number(code.0), number(emitter.owners.get(id).filter(|sym| sym.code() != *code)?.0));
        Some(quote!((Code(#code), Sym(#sym))))
    });
    quote! {
        #(#entries)*

        /// A machine that runs these rules.
        pub fn machine() -> Machine {
            static ENTRIES: &[(Code, Entry)] = &[#(#table),*];
            const STRATEGY: Compiled = #strategy;
            link(TRUST, ::std::sync::Arc::new(#signature), ENTRIES, ::std::boxed::Box::new(STRATEGY))
                .with_sites(&[#(Outlook::#sites),*], #has_hosts)
                .with_owners(&[#(#owners),*])
        }
    }
}

fn strategy(module: &Module<'_>) -> TokenStream {
    let symbols = |holds: &dyn Fn(Sym) -> bool| {
        module.program.signature.syms().filter(|&sym| holds(sym)).map(|sym| number(sym.0)).collect::<Vec<Token>>()
    };
    let is_cheap = |id: FunctionId| module.passes.speculate && module[id].cost.is_some();
    let cheap = symbols(&|sym| module.entries[sym.index()].is_some_and(is_cheap));
    let eagerness = match module.looks_ahead() {
        _ if module.plan.instrument || !module.passes.speculate => quote!(Never),
        true => quote!(OnFuel),
        false => quote!(Always),
    };
    quote!(Compiled { cheap: &[#(Sym(#cheap)),*], eagerness: Eagerness::#eagerness })
}

fn general_rules(emitter: &mut Emitter<'_, '_>) -> Vec<GeneralRule> {
    let module = emitter.module;
    let mut symbols: Vec<Sym> = module.entered_generally().collect();
    for id in module.reachable() {
        module[id].body.each_expr(&mut |expr| {
            if let Op::Rewrite(sym, _) = expr.op {
                symbols.push(sym);
            }
        });
    }
    symbols.sort_unstable();
    symbols.dedup();
    let mut described: Vec<GeneralRule> = Vec::new();
    for codes in symbols.iter().map(|sym| &module.general[sym]) {
        let rules: Vec<RuleId> = codes.iter().map(|code| code.rule).collect();
        let data = &mut emitter.data;
        let number = |code: &RuleCode| {
            let shared =
                code.shared.iter().map(|(id, call)| SharedCall { code: data.code(*id), ..call.clone() }).collect();
            (
                code.rule,
                general::Codes { guard: code.guard.map(|id| data.code(id)), body: data.code(code.body), shared },
            )
        };
        let codes: FxHashMap<RuleId, general::Codes> = codes.iter().map(number).collect();
        described.extend(general::describe(
            module.program,
            &rules,
            &mut |literal| data.literal(literal),
            &mut |rule| codes[&rule].clone(),
        ));
    }
    if module.plan.shows_terms {
        general::bind_all(&mut described);
    }
    described
}

fn entry(module: &Module<'_>, id: FunctionId) -> TokenStream {
    let (name, callee) = (names::helper(module, id, "entry"), names::function(module, id));
    let function = &module[id];
    let slots: Vec<Ident> = (0..function.params.len()).map(names::slot).collect();
    let places = (0..slots.len() as u64).map(number);
    let forced =
        slots.iter().enumerate().filter(|&(index, _)| function.param_fact(index) == Fact::Value).map(|(_, slot)| slot);
    let lent: Vec<&Ident> =
        slots.iter().zip(&function.borrowed).filter(|(_, borrowed)| **borrowed).map(|(slot, _)| slot).collect();
    let call = quote!(#callee(m, #(#slots),*));
    let result = if lent.is_empty() { call } else { quote!(let result = #call; #(m.release(#lent);)* result) };
    let compact = function.compact.then(|| quote!(let m = Compact::of(m);));
    quote! {
        fn #name(m: &Machine, _: Code, args: Args) -> Word {
            #compact
            #(let #slots = args.get(#places);)*
            #(let #forced = m.force(#forced);)*
            #result
        }
    }
}
