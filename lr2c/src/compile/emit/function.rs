//! Functions. Those that call each other in tail position share one loop.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::cycles::{self, Inline};
use super::flow::{Exit, Place};
use super::variables::Variables;
use super::{Emitter, hints, names};
use crate::compile::ir::{Atom, Fact, Function, FunctionId, Kind, Module, Op, RuleCode, VarSet};
use crate::general;
use crate::program::{Sym, Table};
use crate::statics::number;

/// Functions that are larger than this together keep their tail calls as calls.
const MAX_LOOP: usize = 1500;
const MAX_DOCUMENTED: usize = 40;

/// Writes the body of one function.
pub struct Writer<'w, 'm, 'a> {
    pub emitter: &'w mut Emitter<'m, 'a>,
    pub function: &'m Function,
    pub id: FunctionId,
    /// See `hints`.
    pub numbers: VarSet,
    /// The functions that a tail call reaches by going round the loop.
    pub members: &'w [FunctionId],
    pub variables: Variables<'m, 'a>,
}

pub fn all(emitter: &mut Emitter<'_, '_>, ids: &[FunctionId]) -> TokenStream {
    let module = emitter.module;
    let mut loops: Vec<Vec<FunctionId>> = Vec::new();
    for group in module.groups(ids, |id| tail_calls(module, id)) {
        if group.iter().map(|&id| module[id].body.size()).sum::<usize>() <= MAX_LOOP {
            loops.push(group);
        } else {
            loops.extend(group.into_iter().map(|id| vec![id]));
        }
    }
    loops.sort_unstable();
    let cuts = cycles::cuts(module, &loops, |id| wish(&module[id]));
    loops.iter().map(|members| functions(emitter, members, cuts.contains(&members[0]))).collect()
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

fn functions(emitter: &mut Emitter<'_, '_>, members: &[FunctionId], is_cut: bool) -> TokenStream {
    let module = emitter.module;
    let links = members.iter().any(|&id| module[id].body.links());
    let is_loop = links || members.len() > 1 || tail_calls(module, members[0]).contains(&members[0]);
    let exit = if links { Exit::Loop } else { Exit::Return };
    let mut write = |id: FunctionId| {
        let (function, variables) = (&module[id], Variables::new(module, &emitter.usage, id));
        let params: Vec<Ident> = function.params.iter().map(|&param| variables.name(param)).collect();
        let mut writer =
            Writer { emitter, function, id, members, variables, numbers: hints::numbers(module, function) };
        let ints =
            params.iter().enumerate().filter(|&(index, _)| function.param_fact(index) == Fact::Int).map(|it| it.1);
        let compact = function.compact.then(|| quote!(let m = Compact::of(m);));
        let (tick, shortened) = (writer.tick(exit), writer.shorten());
        let body = writer.block(&function.body, Place::body(exit, is_loop));
        let body = quote!(#compact #(assume_int(m, #ints);)* #tick #shortened #body);
        (params, body)
    };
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
    let slots: Vec<Ident> =
        (0..members.iter().map(|&id| module[id].params.len()).max().unwrap_or(0)).map(names::slot).collect();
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
    let lines = shown.iter().take(MAX_DOCUMENTED).map(|&rule| {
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
            && self.members.len() == 1
            && !self.function.body.links()
    }

    pub fn go_round(&mut self, callee: FunctionId, args: &[Atom]) -> TokenStream {
        self.variables.pass(&mut self.emitter.usage, callee, args);
        let args = self.atoms(args);
        if self.members.len() == 1 {
            let params = self.function.params.iter().map(|&param| self.variables.name(param));
            let (params, args): (Vec<_>, Vec<_>) =
                params.zip(args).filter(|(param, arg)| *param != arg.to_string()).unzip();
            return match params.len() {
                0 | 1 => quote!(#(#params = #args;)* continue 'again;),
                _ => quote!((#(#params),*) = (#(#args),*); continue 'again;),
            };
        }
        let (slots, state) =
            ((0..args.len()).map(names::slot), number(self.members.partition_point(|&it| it < callee) as u64));
        quote!((member, #(#slots),*) = (#state, #(#args),*); continue 'again;)
    }
}
