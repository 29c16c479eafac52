//! Functions. Those that call each other in tail position share one loop.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use rustc_hash::FxHashMap;

use super::cycles::{self, Inline};
use super::flow::{Exit, Place};
use super::variables::Variables;
use super::{Emitter, names};
use crate::compile::ir::{Atom, Fact, Function, FunctionId, Kind, Module, Op, RuleCode, Var, VarSet};
use crate::compile::typing;
use crate::general;
use crate::program::Sort;
use crate::program::{Sym, Table};
use crate::statics::number;

/// Functions that are larger than this together share no loop.
const MAX_LOOP: usize = 1500;
const MAX_DOCUMENTED: usize = 40;

/// Writes the body of one function.
pub struct Writer<'w, 'm, 'a> {
    pub emitter: &'w mut Emitter<'m, 'a>,
    pub function: &'m Function,
    pub id: FunctionId,
    /// See `typing`.
    pub numbers: VarSet,
    pub strings: VarSet,
    /// The variable that the block just written has tested for the constructor that its end expects.
    pub matched: Option<Var>,
    /// What the next such test must do before it evaluates anything.
    pub gate: Option<TokenStream>,
    /// The variable that last read each field.
    pub loaded: FxHashMap<(Var, usize), Var>,
    pub team: Members<'w>,
    pub variables: Variables<'m, 'a>,
}

/// The functions that a tail call reaches without a stack frame, in order.
#[derive(Clone, Copy)]
pub struct Members<'w> {
    pub ids: &'w [FunctionId],
    is_relay: bool,
}

/// How the functions that call each other in tail position do so.
enum Team {
    /// They are one Rust function.
    Loop(Vec<FunctionId>),
    /// They take turns: see `lr2_runtime::compiled::Relay`.
    Relay(Vec<FunctionId>),
}

pub fn all(emitter: &mut Emitter<'_, '_>, ids: &[FunctionId]) -> TokenStream {
    let module = emitter.module;
    let mut teams = Vec::new();
    for group in module.groups(ids, |id| tail_calls(module, id)) {
        if group.len() == 1 || group.iter().map(|&id| module[id].body.size()).sum::<usize>() <= MAX_LOOP {
            teams.push(Team::Loop(group));
        } else if module.looks_ahead() || group.iter().any(|&id| module[id].compact) {
            teams.push(Team::Relay(group));
        } else {
            // Such code lends its frame to no call, and then LLVM makes jumps of its tail calls.
            teams.extend(group.into_iter().map(|id| Team::Loop(vec![id])));
        }
    }
    teams.sort_unstable_by_key(|(Team::Loop(members) | Team::Relay(members))| members[0]);
    let alone = teams.iter().filter_map(|team| match team {
        Team::Loop(members) if members.len() == 1 => Some(members[0]),
        _ => None,
    });
    let cuts = cycles::cuts(module, alone, |id| wish(&module[id]));
    let write = |team: &Team| match team {
        Team::Loop(members) => shared_loop(emitter, members, cuts.contains(&members[0])),
        Team::Relay(members) => relay(emitter, members),
    };
    teams.iter().map(write).collect()
}

/// A step between a packed and a general variant is rare, and would tie fast code to slow code.
fn tail_calls(module: &Module<'_>, id: FunctionId) -> Vec<FunctionId> {
    let is_packed = |id: FunctionId| matches!(module[id].kind, Kind::Packed | Kind::Rest);
    let is_general = |id: FunctionId| matches!(module[id].kind, Kind::General { .. });
    let mut callees: Vec<FunctionId> = Vec::new();
    module[id].body.each_leaf(&mut |leaf| match leaf.end.op {
        Op::Call(callee)
            if is_general(callee)
                && !is_general(id)
                && (is_packed(id) || module[callee].origins == module[id].origins) => {}
        Op::Call(callee) => callees.push(callee),
        _ => {}
    });
    callees
}

/// A function's parameters and body.
fn write(emitter: &mut Emitter<'_, '_>, id: FunctionId, team: Members<'_>, place: Place) -> (Vec<Ident>, TokenStream) {
    let module = emitter.module;
    let (function, variables) = (&module[id], Variables::new(module, &emitter.usage, id));
    let params: Vec<Ident> = function.params.iter().map(|&param| variables.name(param)).collect();
    let [numbers, strings] = [Sort::INT, Sort::STRING].map(|sort| typing::variables(module, function, sort));
    let mut writer = Writer {
        emitter,
        function,
        id,
        team,
        variables,
        matched: None,
        gate: None,
        loaded: FxHashMap::default(),
        numbers,
        strings,
    };
    let ints = params.iter().enumerate().filter(|&(index, _)| function.param_fact(index) == Fact::Int).map(|it| it.1);
    let compact = function.compact.then(|| quote!(let m = Compact::of(m);));
    let (tick, shortened) = (writer.tick(place), writer.shorten());
    let body = writer.block(&function.body, place);
    let body = quote!(#compact #(assume_int(m, #ints);)* #tick #shortened #body);
    (params, body)
}

fn most_params(module: &Module<'_>, members: &[FunctionId]) -> usize {
    members.iter().map(|&id| module[id].params.len()).max().unwrap_or(0)
}

fn relay(emitter: &mut Emitter<'_, '_>, members: &[FunctionId]) -> TokenStream {
    let (module, width) = (emitter.module, number(most_params(emitter.module, members) as u64));
    let member = |&id: &FunctionId| {
        let is_loop = tail_calls(module, id).contains(&id);
        let (params, body) =
            write(emitter, id, Members { ids: members, is_relay: true }, Place::body(Exit::Return, is_loop));
        let (head, leg) = (head(module, id, false), names::helper(module, id, "leg"));
        let body = if is_loop { quote!('again: loop { #body }) } else { body };
        quote! {
            #head(m: &Machine, #(#params: Word),*) -> Word { Relay::run(m, #leg, [#(#params),*]) }
            fn #leg(m: &Machine, relay: &mut Relay<#width>, hole: &mut Hole<'_>) -> Word {
                let [#(mut #params,)* ..] = relay.slots;
                #body
            }
        }
    };
    members.iter().map(member).collect()
}

fn shared_loop(emitter: &mut Emitter<'_, '_>, members: &[FunctionId], is_cut: bool) -> TokenStream {
    let module = emitter.module;
    let links = members.iter().any(|&id| module[id].body.links());
    let is_loop = links || members.len() > 1 || tail_calls(module, members[0]).contains(&members[0]);
    let exit = if links { Exit::Loop } else { Exit::Return };
    let mut write = |id| write(emitter, id, Members { ids: members, is_relay: false }, Place::body(exit, is_loop));
    let looped = |body: TokenStream| match exit {
        _ if !is_loop => body,
        Exit::Loop => quote! {
            let first_link = ::std::cell::Cell::new(Word::NONE);
            let mut hole = Hole::new(m, &first_link);
            let last = 'again: loop { #body };
            hole.fill(last);
            first_link.get()
        },
        _ => quote!('again: loop { #body }),
    };
    if let [id] = *members {
        let (head, (params, body)) = (head(module, id, is_cut), write(id));
        let (body, changes) = (looped(body), (is_loop || module[id].recursive).then(|| quote!(mut)));
        return quote!(#head(m: &Machine, #(#changes #params: Word),*) -> Word { #body });
    }
    let slots: Vec<Ident> = (0..most_params(module, members)).map(names::slot).collect();
    let name = names::helper(module, members[0], "loop");
    let (mut fronts, mut arms) = (TokenStream::new(), TokenStream::new());
    for (place, &id) in members.iter().enumerate() {
        let (head, (params, body), state) = (head(module, id, false), write(id), number(place as u64));
        let (used, unused) = (&slots[..params.len()], slots[params.len()..].iter().map(|_| quote!(Word::NONE)));
        fronts.extend(
            quote!(#head(m: &Machine, #(#params: Word),*) -> Word { #name(m, #state, #(#params,)* #(#unused),*) }),
        );
        let pattern = if place + 1 == members.len() { quote!(_) } else { quote!(#state) };
        arms.extend(quote!(#pattern => { #(let mut #params = #used;)* #body }));
    }
    let body = looped(quote!(match member { #arms }));
    quote! {
        #fronts
        #[inline(never)]
        fn #name(m: &Machine, mut member: u32, #(mut #slots: Word),*) -> Word { #body }
    }
}

fn wish(function: &Function) -> Inline {
    match (function.kind, function.body.end.op) {
        _ if function.compact => Inline::Never,
        (Kind::Dispatch { .. }, _) | (_, Op::Tabled(Table::Cache, ..)) => Inline::Always,
        (Kind::General { .. } | Kind::Rest, _) => Inline::Never,
        (Kind::Packed, _) if function.cost.is_some_and(|cost| cost < 100) => Inline::Hinted,
        _ => Inline::Unsaid,
    }
}

/// The rules as a comment, the attributes, and the name.
fn head(module: &Module<'_>, id: FunctionId, is_cut: bool) -> TokenStream {
    let function = &module[id];
    let shown: &[_] = if matches!(function.kind, Kind::General { .. }) { &[] } else { &function.rules };
    // Indented code in a doc comment would be run as a test, and `rustc` refuses bidirectional controls in one.
    let lines =
        shown.iter().filter(|&&rule| !module.program.rule(rule).is_hidden()).take(MAX_DOCUMENTED).map(|&rule| {
            let text = module.program.rule(rule).text.chars().take(400);
            let safe =
                text.map(|c| if c == '\'' || c == '"' || c == '\\' || c.escape_debug().len() == 1 { c } else { '?' });
            format!(" `{}`", safe.collect::<String>().replace('`', "'"))
        });
    let attribute = match if is_cut { Inline::Never } else { wish(&module[id]) } {
        Inline::Never => quote!(#[inline(never)]),
        Inline::Unsaid => quote!(),
        Inline::Hinted => quote!(#[inline]),
        Inline::Always => quote!(#[inline(always)]),
    };
    let name = names::function(module, id);
    quote!(#(#[doc = #lines])* #attribute fn #name)
}

impl Writer<'_, '_, '_> {
    /// Whether only the general matcher calls this function, and would loop on a suspended call of `sym`.
    pub fn leaves_call(&self, sym: Sym) -> bool {
        let (module, [rule]) = (self.emitter.module, &self.function.rules[..]) else { return false };
        let is_body = |codes: &Vec<RuleCode>| codes.iter().any(|code| code.body == self.id);
        let root = module.program.rule(*rule).root;
        (root == sym || module.entries[sym.index()].is_none())
            && module.general.get(&root).is_some_and(is_body)
            && general::is_general(module.program, root)
            && self.team.ids.len() == 1
            && !self.function.body.links()
    }

    pub fn go_round(&mut self, callee: FunctionId, args: &[Atom]) -> TokenStream {
        self.variables.pass(&mut self.emitter.usage, callee, args);
        let args = self.atoms(args);
        if self.team.is_relay && callee != self.id {
            let leg = names::helper(self.emitter.module, callee, "leg");
            return quote!(return relay.pass(#leg, [#(#args),*]););
        }
        if self.team.is_relay || self.team.ids.len() == 1 {
            let params = self.function.params.iter().map(|&param| self.variables.name(param));
            let (params, args): (Vec<_>, Vec<_>) =
                params.zip(args).filter(|(param, arg)| *param != arg.to_string()).unzip();
            return match params.len() {
                0 | 1 => quote!(#(#params = #args;)* continue 'again;),
                _ => quote!((#(#params),*) = (#(#args),*); continue 'again;),
            };
        }
        let (slots, state) =
            ((0..args.len()).map(names::slot), number(self.team.ids.partition_point(|&it| it < callee) as u64));
        quote!((member, #(#slots),*) = (#state, #(#args),*); continue 'again;)
    }
}
