//! Operations without arms, and the statements that keep counts.

use proc_macro2::{Ident, Literal as Token, TokenStream};
use quote::{format_ident, quote};

use super::function::Writer;
use super::names;
use crate::compile::ir::{Atom, Constant, Count, Expr, Fact, FunctionId, Kind, Module, Op, Var, atoms, operators};
use crate::program::{Builtin, Sym, Table};
use crate::statics::number;

impl Writer<'_, '_, '_> {
    pub fn atom(&mut self, atom: Atom) -> TokenStream {
        match atom {
            Atom::Var(var) => quote::ToTokens::into_token_stream(self.variables.name(var)),
            Atom::Constant(constant) => self.emitter.data.constant(self.emitter.module, constant),
        }
    }

    pub fn atoms(&mut self, atoms: &[Atom]) -> Vec<TokenStream> {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    pub fn fact(&self, atom: Atom) -> Fact {
        atom.fact(&self.function.facts)
    }

    /// An expression of type `Sym`.
    pub fn sym(&mut self, sym: Sym) -> TokenStream {
        let name = self.emitter.data.symbol(self.emitter.module, sym);
        quote!(#name)
    }

    pub fn operation(&mut self, expr: &Expr) -> TokenStream {
        let (module, args) = (self.emitter.module, self.atoms(&expr.args));
        let spare = expr.spare.map(|spare| self.variables.name(spare));
        if let Some(callee) = expr.op.callee() {
            self.variables.pass(&mut self.emitter.usage, callee, &expr.args);
        }
        match expr.op {
            Op::Force if self.fact(expr.args[0]) != Fact::Lazy => quote!(#(#args)*),
            Op::Force if expr.lent[0] && self.is_number(expr.args[0]) => quote!(m.force_lent_number(#(#args)*)),
            Op::Force if expr.lent[0] => quote!(m.force_lent(#(#args)*)),
            Op::Force if self.is_number(expr.args[0]) => quote!(m.force_number(#(#args)*)),
            Op::Force => quote!(m.force_rarely(#(#args)*)),
            Op::ForceField(sym, index) => {
                let (parent, place) = (&args[0], number(index));
                self.either_form(expr.args[0], sym, index as usize, quote!(m.force_field_rarely(#parent, #place)))
            }
            Op::Construct(sym) | Op::Stuck(sym) => {
                let is_packed =
                    matches!(self.function.kind, Kind::Packed | Kind::Rest) && module.layout.packing(sym).is_some();
                let name = self.sym(sym);
                let node = match spare {
                    Some(spare) => quote!(m.node_in(#spare, #name, &[#(#args),*])),
                    None if expr.op == Op::Stuck(sym) => quote!(m.stuck(#name, [#(#args),*])),
                    None if is_packed => quote!(m.rare_node(#name, [#(#args),*])),
                    None => quote!(m.node(#name, &[#(#args),*])),
                };
                self.pack_or(sym, &expr.args, node)
            }
            Op::Suspend(callee) => {
                let code = self.emitter.data.code_name(module, callee);
                match spare {
                    Some(spare) => quote!(m.suspend_in(#spare, #code, &[#(#args),*])),
                    None => quote!(m.suspend(#code, &[#(#args),*])),
                }
            }
            Op::Defer(site, callee) => {
                let (site, code) = (number(site.0), self.emitter.data.code_name(module, callee));
                quote!(m.defer(#site, #code, [#(#args),*]))
            }
            Op::Wait(sym) => {
                let sym = self.sym(sym);
                quote!(m.wait(#sym.code(), [#(#args),*]))
            }
            Op::Call(callee) => {
                let name = names::function(module, callee);
                quote!(#name(m, #(#args),*))
            }
            Op::Tabled(table, place, callee)
                if self.function.compact && module[callee].compact && !module.plan.instrument =>
            {
                let (place, name) = (number(place), names::function(module, callee));
                let (code, array) = (self.emitter.data.code_name(module, callee), quote!([#(#args),*]));
                match table {
                    Table::Memo => quote!(m.through_memo(#place, #code, #array)),
                    _ => quote! {
                        if m.cache_is_open(#place) { m.through_cache(#place, #code, #array) } else { #name(m, #(#args),*) }
                    },
                }
            }
            Op::Tabled(table, place, callee) => {
                let hit = self.owner(callee).filter(|_| module.plan.instrument).map(|sym| quote!(m.report_hit(#sym);));
                tabled(module, table, number(place), [callee, self.when_closed(callee)], &args, hit)
            }
            Op::Operate(operator) | Op::OperateAhead(_, operator) => {
                let is_lent = |index: usize| expr.lent[index] && !self.fact(expr.args[index]).is_immediate();
                let operands = args
                    .iter()
                    .enumerate()
                    .map(|(index, arg)| if is_lent(index) { quote!(Lent(#arg)) } else { arg.clone() });
                let name = format_ident!("{}", format!("{operator:?}"));
                let operands = quote!((#(#operands,)*));
                let has_formulas = module.passes.formula
                    && !self.function.compact
                    && module.program.rules_of(operator.sym()).is_empty();
                let is_divisor =
                    |arg: &Atom| matches!(arg, Atom::Constant(Constant::Immediate(word)) if word.as_int() > Some(0));
                let expected = if matches!(operator, Builtin::Div | Builtin::Rem) && is_divisor(&expr.args[1]) {
                    quote!(FixedDivisor)
                } else if (self.function.has_floats && !has_formulas)
                    || !operators::is_arithmetic(operator)
                    || (operators::is_comparison(operator) && !expr.args.iter().any(|&arg| self.fact(arg) == Fact::Int))
                {
                    quote!(Anything)
                } else {
                    quote!(Integers)
                };
                match expr.op {
                    Op::OperateAhead(site, _) => {
                        let site = number(site.0);
                        quote!(m.operate_ahead(#site, #expected, Builtin::#name, #operands))
                    }
                    _ if operators::is_scalar(operator) => quote!(m.operate(#expected, Builtin::#name, #operands)),
                    _ => quote!(m.apply_builtin(Builtin::#name, #operands)),
                }
            }
            Op::Shadow => quote!(Shadow::of(#(#args)*)),
            Op::OnShadows(operator) => self.on_shadows(operator, &expr.args),
            Op::Equal => {
                let is_immediate = |arg: &Atom| self.fact(*arg).is_immediate();
                let atomic = expr.args.iter().position(|&arg| module.is_atomic(arg, &self.function.facts));
                if expr.args.iter().all(is_immediate) || (atomic.is_some() && !module.looks_ahead()) {
                    quote!(Word::bool(#(#args)==*))
                } else if expr.args.iter().all(|&arg| self.is_number(arg) || self.fact(arg) == Fact::Int)
                    && !self.function.compact
                {
                    quote!(m.equals_number(#(#args),*))
                } else if let Some(place) = atomic {
                    let (atom, other) = (&args[place], &args[1 - place]);
                    quote!(m.equals_atom(#other, #atom))
                } else if expr.args.iter().filter_map(|arg| arg.var()).any(|var| self.strings.contains(&var))
                    && !self.function.compact
                {
                    quote!(m.equals_string(#(#args),*))
                } else {
                    quote!(m.equals(#(#args),*))
                }
            }
            Op::Enter(sym) => {
                let sym = self.sym(sym);
                quote!(m.call_symbol(#sym, [#(#args),*]))
            }
            Op::TryBuiltin(sym) => {
                let sym = self.sym(sym);
                quote!(m.try_builtin(#sym, [#(#args),*]))
            }
            Op::Host(host) => {
                let (name, sym) = (format_ident!("host_{host}"), self.sym(module.program.externs[host as usize].sym));
                quote!(m.call_host(#sym, super::super::#name, [#(#args),*]))
            }
            Op::Rewrite(sym, first) => {
                let (sym, first) = (self.sym(sym), number(first));
                quote!(m.match_generally(#sym, #first, [#(#args),*]))
            }
            Op::Graph(graph) => {
                let graph = &module.graphs[graph as usize];
                let (root, holes) =
                    (self.emitter.data.part(module, graph.root), graph.holes.iter().map(|&hole| number(hole)));
                let method = if module.plan.shows_terms { quote!(build_parts) } else { quote!(evaluate_parts) };
                quote!(m.#method(PARTS, #root, &[#(#holes),*], [#(#args),*]))
            }
            Op::Show => quote!(m.show_step(#(#args),*)),
            _ => self.numeric(expr.op, &args),
        }
    }

    /// The function to which this one would only hand its arguments on, while its cache is closed.
    fn when_closed(&self, id: FunctionId) -> FunctionId {
        let (module, groups) = (self.emitter.module, &self.emitter.groups);
        let Some((Op::IfClosed(_), closed)) =
            module[id].body.end.arms.first().map(|arm| (module[id].body.end.op, &arm.body))
        else {
            return id;
        };
        match closed.as_simple() {
            Some((Op::Call(direct), args))
                if module[id].body.stmts.is_empty()
                    && args == atoms(&module[id].params)
                    && module[direct].borrowed == module[id].borrowed
                    && groups[&direct] != groups[&id] =>
            {
                direct
            }
            _ => id,
        }
    }

    pub fn count(&mut self, count: &Count) -> TokenStream {
        match *count {
            Count::Dup(atom) => self.dup(atom),
            Count::Release(var) => {
                let (is_number, var) = (self.numbers.contains(&var), self.variables.name(var));
                if is_number { quote!(m.release_number(#var);) } else { quote!(m.release(#var);) }
            }
            Count::Load { var, parent, sym, index } => {
                self.loaded.insert((parent, index), var);
                self.load(var, parent, sym, index)
            }
            Count::Take { node, sym, ref fields, spare } => self.take(node, sym, fields, spare),
            Count::FreeSpare { spare, arity } => {
                let (spare, arity) = (self.variables.name(spare), number(arity as u64));
                quote!(m.free_spare(#spare, #arity);)
            }
        }
    }

    pub fn is_number(&self, atom: Atom) -> bool {
        atom.var().is_some_and(|var| self.numbers.contains(&var))
    }

    fn dup(&mut self, atom: Atom) -> TokenStream {
        let word = self.atom(atom);
        match (self.function.compact, self.is_number(atom)) {
            (true, _) => quote!(m.dup(#word);),
            (false, true) => quote!(m.dup_number(#word);),
            (false, false) => quote!(#word.dup();),
        }
    }

    fn load(&mut self, var: Var, parent: Var, sym: Sym, index: usize) -> TokenStream {
        let var = self.variables.bind_field(&self.emitter.usage, var, Atom::Var(parent), sym, index);
        let (node, place) = (self.variables.name(parent), number(index as u64));
        let field = self.either_form(Atom::Var(parent), sym, index, quote!(#node.field(#place)));
        quote!(let #var = #field;)
    }

    fn take(&mut self, node: Var, sym: Sym, fields: &[Option<Var>], spare: Option<Var>) -> TokenStream {
        let loads: TokenStream = fields
            .iter()
            .enumerate()
            .filter_map(|(index, field)| Some(self.load((*field)?, node, sym, index)))
            .collect();
        let (node, arity) = (self.variables.name(node), number(fields.len() as u64));
        let dups: TokenStream = fields.iter().flatten().map(|&field| self.dup(Atom::Var(field))).collect();
        if self.function.compact {
            return quote!(#loads #dups m.release(#node););
        }
        let dropped = (0..).zip(fields).filter(|(_, field)| field.is_none()).map(|(index, _): (u64, _)| number(index));
        let (unique, none): (TokenStream, Option<TokenStream>) = match spare {
            Some(_) => (quote!(Spare::of(#node)), Some(quote!(Spare::NONE))),
            None => (quote!(m.free_cell(#node, #arity);), None),
        };
        let mut take = quote! {
            if #node.is_unique() {
                #(m.release(#node.field(#dropped));)*
                #unique
            } else {
                #dups
                m.unshare(#node);
                #none
            }
        };
        if self.emitter.module.layout.packing(sym).is_some() {
            take = quote!(if !#node.is_node() { #none } else #take);
        }
        match spare.map(|spare| self.variables.bind(spare, "cell")) {
            Some(spare) => quote!(#loads let #spare = #take;),
            None => quote!(#loads #take),
        }
    }
}

fn tabled(
    module: &Module<'_>,
    table: Table,
    place: Token,
    [callee, closed]: [FunctionId; 2],
    args: &[TokenStream],
    hit: Option<TokenStream>,
) -> TokenStream {
    let (name, slots): (Ident, Vec<Ident>) =
        (names::function(module, callee), (0..args.len()).map(names::slot).collect());
    let closed = names::function(module, closed);
    let given = slots.iter().zip(&module[callee].borrowed).filter(|(_, borrowed)| !**borrowed).map(|(slot, _)| slot);
    let (find, store) = if table == Table::Memo {
        (quote!(memo_find), quote!(memo_store))
    } else {
        (quote!(cache_find), quote!(cache_store))
    };
    let call = match table {
        Table::Memo => quote!(tabled(m, #(#args),*)),
        _ => quote!(if m.cache_is_open(#place) { tabled(m, #(#args),*) } else { #closed(m, #(#args),*) }),
    };
    quote!({
        #[inline(never)]
        fn tabled(m: &Machine, #(#slots: Word),*) -> Word {
            match m.#find(#place, &[#(#slots),*]) {
                Ok(result) => {
                    #hit
                    #(m.release(#given);)*
                    result
                }
                Err(ticket) => {
                    let result = #name(m, #(#slots),*);
                    if !result.is_pending() {
                        m.#store(#place, ticket, result);
                    }
                    result
                }
            }
        }
        #call
    })
}
