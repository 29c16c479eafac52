//! Functions and their control flow. Those that call each other in tail position share one loop.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::cycles::{self, Inline};
use super::{Emitter, hints, names};
use crate::compile::ir::{
    Arm, Atom, Block, Constant, Expr, Fact, Function, FunctionId, Kind, Module, Op, RuleCode, Site, Stmt, Test, VarSet,
};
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
    members: &'w [FunctionId],
}

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Place {
    tail: bool,
    polled: bool,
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
    let mut body = |id: FunctionId| {
        let mut writer =
            Writer { emitter, function: &module[id], id, members, numbers: hints::numbers(module, &module[id]) };
        let ints = module[id].params.iter().filter(|param| module[id].facts[param.index()] == Fact::Int);
        let (ints, body) =
            (ints.map(|&param| names::var(param)), writer.block(&module[id].body, Place { tail: true, polled: false }));
        let (shortened, tick) = (writer.shorten(), writer.tick(links));
        quote!(#(assume_int(m, #ints);)* #tick #shortened #body)
    };
    let params = |id: FunctionId| module[id].params.iter().map(|&param| names::var(param)).collect::<Vec<Ident>>();
    let looped = |value: TokenStream| match links {
        false => quote!('again: loop { return #value; }),
        true => quote! {
            let first = ::std::cell::Cell::new(Word::NONE);
            let mut hole = Hole::new(m, &first);
            let last = 'again: loop { break #value; };
            hole.fill(last);
            first.get()
        },
    };
    if let [id] = *members {
        let (head, params, body) = (head(module, id, is_cut), params(id), body(id));
        if !links && !tail_calls(module, id).contains(&id) {
            return quote!(#head(m: &Machine, #(mut #params: Word),*) -> Word { #body });
        }
        let body = looped(quote!({ #body }));
        return quote!(#head(m: &Machine, #(mut #params: Word),*) -> Word { #body });
    }
    let slots: Vec<Ident> =
        (0..members.iter().map(|&id| module[id].params.len()).max().unwrap_or(0)).map(names::slot).collect();
    let name = names::helper(module, members[0], "loop");
    let (mut fronts, mut arms) = (TokenStream::new(), TokenStream::new());
    for (place, &id) in members.iter().enumerate() {
        let (head, params, body, state) = (head(module, id, false), params(id), body(id), number(place as u64));
        let (used, unused) = (&slots[..params.len()], slots[params.len()..].iter().map(|_| quote!(Word::NONE)));
        fronts.extend(
            quote!(#head(m: &Machine, #(#params: Word),*) -> Word { #name(m, #state, #(#params,)* #(#unused),*) }),
        );
        let pattern = if place + 1 == members.len() { quote!(_) } else { quote!(#state) };
        arms.extend(quote!(#pattern => { #(let mut #params = #used;)* #body }));
    }
    let body = looped(quote!(match state { #arms }));
    quote! {
        #fronts
        #[inline(never)]
        fn #name(m: &Machine, mut state: u32, #(mut #slots: Word),*) -> Word { #body }
    }
}

fn wish(function: &Function) -> Inline {
    match (function.kind, function.body.end.op) {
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
    fn block(&mut self, block: &Block, mut place: Place) -> TokenStream {
        let mut tokens = TokenStream::new();
        for stmt in &block.stmts {
            let next = match stmt {
                Stmt::Let(var, _, value) => {
                    let (var, inner) = (names::var(*var), Place { tail: false, ..place });
                    if value.as_simple().is_some() {
                        let (poll, value) = (self.poll(&value.end, &mut place), self.operation(&value.end));
                        quote!(#poll let #var = #value;)
                    } else {
                        let body = self.block(value, inner);
                        if value.stmts.is_empty() { quote!(let #var = #body;) } else { quote!(let #var = { #body };) }
                    }
                }
                Stmt::Step(rule) => {
                    let rule = number(rule.0);
                    quote!(m.step(#rule);)
                }
                Stmt::Link { node, hole } => {
                    let (node, field) = (self.operation(node), number(*hole as u64));
                    quote!(hole.link(#node, #field);)
                }
                Stmt::Count(count) => self.count(count),
            };
            tokens.extend(next);
        }
        tokens.extend(self.poll(&block.end, &mut place));
        tokens.extend(self.end(&block.end, place));
        tokens
    }

    /// One poll on each path, before the first call that might recurse or take long.
    fn poll(&self, expr: &Expr, place: &mut Place) -> Option<TokenStream> {
        let (module, Op::Call(callee)) = (self.emitter.module, expr.op) else { return None };
        let exempt = match self.function.kind {
            Kind::Dispatch { .. } => true,
            Kind::Packed | Kind::Rest => {
                self.function.cost.is_some() || (self.function.kind, module[callee].kind) == (Kind::Packed, Kind::Rest)
            }
            Kind::Plain | Kind::General { .. } => false,
        };
        let recurses = self.emitter.groups[&callee] == self.emitter.groups[&self.id];
        let needed = !exempt && (recurses || module[callee].cost.is_none());
        (needed && !std::mem::replace(&mut place.polled, true)).then(|| quote!(m.poll();))
    }

    fn end(&mut self, expr: &Expr, place: Place) -> TokenStream {
        match expr.op {
            Op::Call(callee) if place.tail && self.members.contains(&callee) => self.go_round(callee, &expr.args),
            Op::Enter(sym) | Op::Rewrite(sym, 0) if place.tail && self.leaves_call(sym) => {
                let (code, args) = (number(sym.0), self.atoms(&expr.args));
                quote!(m.suspend(Code(#code), &[#(#args),*]))
            }
            Op::Switch => self.switch(expr.args[0], &expr.arms, place),
            Op::Jump(label) => {
                let label = names::label("fail", label);
                quote!(break #label)
            }
            _ if !expr.arms.is_empty() => {
                let (first, second) = (self.block(&expr.arms[0].body, place), self.block(&expr.arms[1].body, place));
                let args = self.atoms(&expr.args);
                match expr.op {
                    Op::Join(label) => {
                        let (done, fail) = (names::label("done", label), names::label("fail", label));
                        quote!(#done: { #fail: { let result = { #first }; break #done result; } #second })
                    }
                    Op::IfClosed(cache) => {
                        let cache = number(cache);
                        quote!(if m.cache_is_closed(#cache) { #first } else { #second })
                    }
                    Op::IfAhead(site) => {
                        let site = number(site.0);
                        quote!(if m.is_ahead_at(#site) { #first } else { #second })
                    }
                    Op::IfReady(site) => {
                        let ready = self.ready(site, &args);
                        quote!(if #ready { #first } else { #second })
                    }
                    _ => {
                        let binds = expr.arms[0].binds.iter().map(|&bind| names::var(bind));
                        let tests = args.iter().zip(&expr.arms[0].binds).map(|(arg, bind)| {
                            match self.function.facts[bind.index()] {
                                Fact::Packed(class) => {
                                    let class = number(class);
                                    quote!(#arg.is_of(#class))
                                }
                                _ => quote!(#arg.is_int()),
                            }
                        });
                        quote!(if #(#tests)&&* { #(let #binds = #args;)* #first } else { #second })
                    }
                }
            }
            _ => self.operation(expr),
        }
    }

    /// Whether a decision tree may evaluate the first of these positions.
    fn ready(&self, site: Site, positions: &[TokenStream]) -> TokenStream {
        let (module, position, others) = (self.emitter.module, &positions[0], &positions[1..]);
        let is_alone = quote!(true #(&& #others.is_node())*);
        if site != Site::NEVER {
            let site = number(site.0);
            quote!(!#position.is_pending() || m.attempt(#site, #position, #is_alone))
        } else if module.program.terminating {
            quote!(#position.peek().is_some() || (#is_alone))
        } else {
            quote!(#position.peek().is_some())
        }
    }

    /// Whether only the general matcher calls this function, and would loop on a suspended call of `sym`.
    fn leaves_call(&self, sym: Sym) -> bool {
        let (module, [rule]) = (self.emitter.module, &self.function.rules[..]) else { return false };
        let is_body = |codes: &Vec<RuleCode>| codes.iter().any(|code| code.body == self.id);
        let root = module.program.rule(*rule).root;
        (root == sym || module.entries[sym.index()].is_none())
            && module.general.get(&root).is_some_and(is_body)
            && general::is_general(module.program, root)
            && self.members.len() == 1
            && !self.function.body.links()
    }

    fn go_round(&mut self, callee: FunctionId, args: &[Atom]) -> TokenStream {
        let args = self.atoms(args);
        if self.members.len() == 1 {
            let params = self.function.params.iter().map(|&param| names::var(param));
            return quote!((#(#params,)*) = (#(#args,)*); continue 'again);
        }
        let (slots, state) =
            ((0..args.len()).map(names::slot), number(self.members.partition_point(|&it| it < callee) as u64));
        quote!((state, #(#slots),*) = (#state, #(#args),*); continue 'again)
    }

    fn switch(&mut self, on: Atom, arms: &[Arm], place: Place) -> TokenStream {
        let (value, fact) = (self.atom(on), on.fact(&self.function.facts));
        let mut cases = TokenStream::new();
        for (index, arm) in arms.iter().enumerate() {
            let pattern = match (arm.test, fact) {
                _ if index + 1 == arms.len() => quote!(_),
                (Test::Pending, Fact::Value | Fact::Lazy) => quote!(_ if #value.is_pending()),
                (Test::Pending, _) => continue,
                (test, Fact::Packed(_)) => self.digits(test),
                (Test::Constant(constant @ Constant::Immediate(_)), _) => {
                    let constant = self.atom(Atom::Constant(constant));
                    quote!(_ if #value == #constant)
                }
                (Test::Constant(constant), _) => {
                    let constant = self.atom(Atom::Constant(constant));
                    quote!(_ if m.is_literal(#value, #constant))
                }
                (Test::Symbol(sym), _) => {
                    let name = self.emitter.data.symbol(self.emitter.module, sym);
                    match self.emitter.module.layout.packing(sym) {
                        Some((class, _)) => {
                            let (digit, digits, class) =
                                (self.digit(&value, class), self.digits(arm.test), number(class));
                            quote!(sym if sym == #name || (#value.is_of(#class) && ::core::matches!(#digit, #digits)))
                        }
                        None => quote!(#name),
                    }
                }
                (Test::Always, _) => quote!(_),
            };
            let body = self.block(&arm.body, place);
            let hint = arm.body.is_cold().then(|| quote!(rarely();));
            cases.extend(quote!(#pattern => { #hint #body }));
        }
        let subject = match fact {
            Fact::Packed(class) => self.digit(&value, class),
            _ if arms.iter().any(|arm| matches!(arm.test, Test::Symbol(_))) => quote!(#value.node_sym()),
            _ => quote!(()),
        };
        quote!(match #subject { #cases })
    }
}
