//! Blocks and branches. Where a test has one long outcome, the others leave early and that one goes
//! on at the same depth, so a rule's conditions read as a list.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::function::Writer;
use super::{names, reports};
use crate::compile::ir::{Arm, Atom, Block, Constant, Expr, Fact, Kind, Label, Op, Site, Stmt, Test, Var};
use crate::program::Sym;
use crate::statics::number;

/// A switch with more arms is a `match`.
const MAX_CHAINED: usize = 4;
/// A longer formula is done again by calls.
const MAX_IN_LINE: usize = 2;

/// How to leave early with the value of the present block.
#[derive(Clone, Copy, PartialEq)]
pub enum Exit {
    Return,
    /// The function's loop has a hole to fill.
    Loop,
    Done(Label),
}

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
pub struct Place {
    exit: Option<Exit>,
    /// Whether other code follows, so that the value must leave by the exit.
    must_leave: bool,
    polled: bool,
}

/// The Rust for a test, and for its opposite.
struct Condition {
    holds: TokenStream,
    fails: TokenStream,
}

impl Condition {
    /// `test` binds as tightly as a method call.
    fn call(test: TokenStream) -> Condition {
        Condition { fails: quote!(!#test), holds: test }
    }

    fn compound(test: TokenStream) -> Condition {
        Condition { fails: quote!(!(#test)), holds: test }
    }

    fn equal(left: TokenStream, right: TokenStream) -> Condition {
        Condition { holds: quote!(#left == #right), fails: quote!(#left != #right) }
    }
}

impl Place {
    pub fn body(exit: Exit, is_in_loop: bool) -> Place {
        Place { exit: Some(exit), must_leave: is_in_loop, polled: false }
    }

    /// Makes this the value of the block.
    pub fn give(self, value: TokenStream) -> TokenStream {
        match self.exit.filter(|_| self.must_leave) {
            None => value,
            Some(Exit::Return) => quote!(return #value;),
            Some(Exit::Loop) => quote!(break 'again #value;),
            Some(Exit::Done(label)) => {
                let label = names::label("done", label);
                quote!(break #label #value;)
            }
        }
    }

    fn is_tail(self) -> bool {
        matches!(self.exit, Some(Exit::Return | Exit::Loop))
    }

    pub fn leaving(self) -> Place {
        Place { must_leave: true, ..self }
    }
}

impl Writer<'_, '_, '_> {
    pub fn block(&mut self, block: &Block, mut place: Place) -> TokenStream {
        let (mark, mut tokens, mut matched) = (self.variables.mark(), TokenStream::new(), None);
        for stmt in &block.stmts {
            let next = match stmt {
                Stmt::Let(var, _, value) if self.expects(*var, value, block) => {
                    matched = Some(*var);
                    self.force_expecting(*var, value, block)
                }
                Stmt::Let(var, _, value) => {
                    let (poll, code) = if let Some(code) = self.number_field(*var, value) {
                        (None, code)
                    } else if value.as_simple().is_some() {
                        (self.poll(&value.end, &mut place), self.operation(&value.end))
                    } else {
                        let body = self.block(value, Place { polled: place.polled, ..Place::default() });
                        (None, if value.stmts.is_empty() { body } else { quote!({ #body }) })
                    };
                    let code = self.accounted(value, code);
                    let name = self.variables.bind_result(&self.emitter.usage, *var, value);
                    quote!(#poll let #name = #code;)
                }
                Stmt::Report(report) => reports::report(*report),
                Stmt::Link { node, hole } => {
                    let (node, field) = (self.operation(node), number(*hole as u64));
                    quote!(hole.link(#node, #field);)
                }
                Stmt::Count(count) => self.count(count),
            };
            tokens.extend(next);
        }
        tokens.extend(self.poll(&block.end, &mut place));
        self.matched = matched;
        tokens.extend(self.end(&block.end, place));
        self.variables.leave(mark);
        tokens
    }

    fn number_field(&mut self, var: Var, value: &Block) -> Option<TokenStream> {
        let (Op::ForceField(sym, index), &[parent]) = value.as_simple()? else { return None };
        let is_plain = self.emitter.module.layout.packing(sym).is_none() && !self.function.compact;
        let (parent, index) = (self.atom(parent), number(index));
        (is_plain && self.numbers.contains(&var)).then(|| quote!(m.force_field_number(#parent, #index)))
    }

    /// The one constructor that the block's end tests the variable for.
    fn expected(&self, var: Var, block: &Block) -> Option<Sym> {
        let mut symbols = block.end.arms.iter().filter_map(|arm| match arm.test {
            Test::Symbol(sym) => Some(sym),
            _ => None,
        });
        let (Some(sym), None) = (symbols.next(), symbols.next()) else { return None };
        let is_plain = self.emitter.module.layout.packing(sym).is_none() && block.end.arms.len() <= MAX_CHAINED;
        (block.end.args == [Atom::Var(var)] && is_plain && !self.function.compact).then_some(sym)
    }

    fn expects(&self, var: Var, value: &Block, block: &Block) -> bool {
        let is_force = match value.as_simple() {
            Some((Op::Force, &[lazy])) => self.fact(lazy) == Fact::Lazy,
            Some((Op::ForceField(sym, _), _)) => self.emitter.module.layout.packing(sym).is_none(),
            _ => false,
        };
        is_force && self.expected(var, block).is_some()
    }

    /// Whether the first arm starts by evaluating the operand, and expects one constructor of it.
    fn is_expected_at_once(&self, ready: &Expr) -> bool {
        let (block, position) = (&ready.arms[0].body, ready.args[0]);
        let Some(Stmt::Let(var, _, value)) = block.stmts.first() else { return false };
        let is_position = match value.as_simple() {
            Some((Op::ForceField(_, index), &[Atom::Var(parent)])) => {
                self.loaded.get(&(parent, index as usize)).copied() == position.var()
            }
            simple => simple == Some((Op::Force, &[position])),
        };
        is_position && self.expects(*var, value, block)
    }

    /// A term with the expected head is a value, so one test serves for both.
    fn force_expecting(&mut self, var: Var, value: &Block, block: &Block) -> TokenStream {
        let sym = self.expected(var, block).map(|sym| self.sym(sym));
        let (mut term, forced) = (self.atom(value.end.args[0]), self.operation(&value.end));
        if let Op::ForceField(_, index) = value.end.op {
            let index = number(index);
            term.extend(quote!(.field(#index)));
        }
        let name = self.variables.bind_result(&self.emitter.usage, var, value);
        let matches = format_ident!("_{name}_matches");
        match self.gate.take() {
            None => quote!(let (#name, #matches) = expecting(#sym, #term, #[inline(always)] || #forced);),
            Some(gate) => quote! {
                let (#name, #matches) = match glimpse(#sym, #term) {
                    Some(seen) => seen,
                    None => {
                        #gate
                        let #name = #forced;
                        (#name, #name.is_node_of(#sym))
                    }
                };
            },
        }
    }

    /// One poll on each path, before the first call that might recurse or take long.
    fn poll(&mut self, expr: &Expr, place: &mut Place) -> Option<TokenStream> {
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
        (needed && !std::mem::replace(&mut place.polled, true))
            .then(|| self.owner(self.id).map_or(quote!(m.poll();), |sym| quote!(m.poll_in(#sym);)))
    }

    fn end(&mut self, expr: &Expr, place: Place) -> TokenStream {
        let value = match expr.op {
            Op::Call(callee) if place.is_tail() && self.team.ids.binary_search(&callee).is_ok() => {
                return self.go_round(callee, &expr.args);
            }
            Op::Enter(sym) | Op::Rewrite(sym, 0) if place.is_tail() && self.leaves_call(sym) => {
                let (sym, args) = (self.sym(sym), self.atoms(&expr.args));
                quote!(m.suspend(#sym.code(), &[#(#args),*]))
            }
            Op::Switch => return self.switch(expr.args[0], &expr.arms, place),
            Op::Jump(label) => {
                let label = names::label("rule", label);
                return quote!(break #label;);
            }
            Op::Join(label) => return self.join(label, &expr.arms, place),
            Op::Venture(site) => {
                let (site, inside) = (number(site.0), Place { polled: place.polled, ..Place::default() });
                let (call, later) = (self.block(&expr.arms[0].body, inside), self.block(&expr.arms[1].body, inside));
                quote!({
                    let _ticket = m.open_site(#site);
                    m.close_site(#site, _ticket, if _ticket.runs() { #call } else { #later })
                })
            }
            Op::IfFloats(last) => {
                let (formula, mark) = (self.formula(last, &expr.args), self.variables.mark());
                let result = self.variables.bind(expr.arms[0].binds[0], "float");
                let (quick, slow) = (self.block(&expr.arms[0].body, place), self.block(&expr.arms[1].body, place));
                self.variables.leave(mark);
                let compact = (expr.arms[1].body.size() > MAX_IN_LINE).then(|| quote!(let m = Compact::of(m);));
                return quote!(if let Some(#result) = #formula { #quick } else { rarely(); #compact #slow });
            }
            _ if !expr.arms.is_empty() => return self.either(expr, place),
            _ => self.operation(expr),
        };
        place.give(value)
    }

    fn join(&mut self, label: Label, arms: &[Arm], place: Place) -> TokenStream {
        if place.exit.is_none() {
            let inside = Place { exit: Some(Exit::Done(label)), ..place };
            let (done, body) = (names::label("done", label), self.join(label, arms, inside));
            return quote!(#done: { #body });
        }
        let (first, second) = (self.block(&arms[0].body, place.leaving()), self.block(&arms[1].body, place));
        let label = names::label("rule", label);
        quote!(#label: { #first } #second)
    }

    /// An expression with two arms.
    fn either(&mut self, expr: &Expr, place: Place) -> TokenStream {
        let (args, mark) = (self.atoms(&expr.args), self.variables.mark());
        let condition = match expr.op {
            Op::IfClosed(cache) => {
                let cache = number(cache);
                Condition::call(quote!(m.cache_is_closed(#cache)))
            }
            Op::IfAhead(site) => {
                let site = number(site.0);
                Condition::call(quote!(m.is_ahead_at(#site)))
            }
            Op::IfValue => {
                self.variables.alias(expr.arms[0].binds[0], expr.args[0].var().expect("it is a field"));
                Condition { holds: quote!(!#(#args)*.is_pending()), fails: quote!(#(#args)*.is_pending()) }
            }
            Op::IfNumber => Condition::call(quote!(#(#args)*.is_small_number())),
            Op::IfReady(site) if place.exit.is_some() && self.is_expected_at_once(expr) => {
                let (fails, race) = (self.ready(site, &args).fails, self.block(&expr.arms[1].body, place.leaving()));
                self.gate = Some(quote!(if #fails { #race }));
                return self.block(&expr.arms[0].body, place);
            }
            Op::IfReady(site) => self.ready(site, &args),
            _ => self.are_immediate(expr, &args),
        };
        let code = self.branch(condition, &[&expr.arms[0], &expr.arms[1]], place, |writer, place| {
            writer.block(&expr.arms[1].body, place)
        });
        self.variables.leave(mark);
        code
    }

    fn are_immediate(&mut self, expr: &Expr, args: &[TokenStream]) -> Condition {
        let mut tests = Vec::new();
        for ((arg, word), &bind) in expr.args.iter().zip(args).zip(&expr.arms[0].binds) {
            self.variables.alias(bind, arg.var().expect("the simplifier has decided the test of a constant"));
            tests.push(match self.function.facts[bind.index()] {
                Fact::Packed(class) => {
                    let class = number(class);
                    quote!(#word.is_of(#class))
                }
                _ => quote!(#word.is_int()),
            });
        }
        (if tests.len() == 1 { Condition::call } else { Condition::compound })(quote!(#(#tests)&&*))
    }

    /// Whether a decision tree may evaluate the first of these positions.
    fn ready(&self, site: Site, positions: &[TokenStream]) -> Condition {
        let (module, position, others) = (self.emitter.module, &positions[0], &positions[1..]);
        let is_alone = if others.is_empty() { quote!(true) } else { quote!(#(#others.is_node())&&*) };
        if site != Site::NEVER {
            let site = number(site.0);
            let attempt = quote!(m.attempt(#site, #position, #is_alone));
            Condition {
                holds: quote!(!#position.is_pending() || #attempt),
                fails: quote!(#position.is_pending() && !#attempt),
            }
        } else if module.program.terminating {
            Condition::compound(quote!(#position.peek().is_some() || (#is_alone)))
        } else {
            Condition::call(quote!(#position.peek().is_some()))
        }
    }

    /// The first arm if the condition holds. `others` writes the rest.
    fn branch(
        &mut self,
        Condition { holds, fails }: Condition,
        arms: &[&Arm],
        place: Place,
        others: impl FnOnce(&mut Self, Place) -> TokenStream,
    ) -> TokenStream {
        let length = |arm: &Arm| if arm.body.is_rare() { 0 } else { arm.body.size() };
        if place.exit.is_none() {
            let (first, others) = (self.arm(arms[0], place), others(self, place));
            quote!(if #holds { #first } else { #others })
        } else if arms[1..].iter().all(|other| length(other) < length(arms[0])) {
            let (others, first) = (others(self, place.leaving()), self.arm(arms[0], place));
            quote!(if #fails { #others } #first)
        } else {
            let (first, others) = (self.arm(arms[0], place.leaving()), others(self, place));
            quote!(if #holds { #first } #others)
        }
    }

    fn arm(&mut self, arm: &Arm, place: Place) -> TokenStream {
        let (hint, body) = (arm.body.is_rare().then(|| quote!(rarely();)), self.block(&arm.body, place));
        quote!(#hint #body)
    }

    fn switch(&mut self, on: Atom, arms: &[Arm], place: Place) -> TokenStream {
        let (value, fact) = (self.atom(on), self.fact(on));
        let symbols = arms[..arms.len() - 1].iter().filter(|arm| matches!(arm.test, Test::Symbol(_))).count();
        let is_chain = match fact {
            Fact::Packed(_) => symbols == 0 && arms.len() <= 2,
            _ => symbols <= 1 && arms.len() <= MAX_CHAINED,
        };
        if is_chain {
            // A node is likelier than a constant.
            let (mut arms, last) = (arms.iter().collect::<Vec<&Arm>>(), arms.len() - 1);
            if let Some(node) = arms[..last].iter().position(|arm| matches!(arm.test, Test::Symbol(_))) {
                arms[..=node].rotate_right(1);
            }
            return self.chain(on, &arms, place);
        }
        let mut cases = TokenStream::new();
        for (index, arm) in arms.iter().enumerate() {
            let pattern = match (arm.test, fact) {
                _ if index + 1 == arms.len() => quote!(_),
                (Test::Pending, _) if fact.is_immediate() => continue,
                (test, Fact::Packed(_)) => self.digits(test),
                (Test::Symbol(sym), _) if self.emitter.module.layout.packing(sym).is_none() => self.sym(sym),
                (test, _) => {
                    let holds = self.condition(on, test).holds;
                    quote!(_ if #holds)
                }
            };
            let body = self.arm(arm, place);
            cases.extend(quote!(#pattern => { #body }));
        }
        let subject = match fact {
            Fact::Packed(class) => self.digit(&value, class),
            _ if symbols > 0 => quote!(#value.node_sym()),
            _ => quote!(()),
        };
        quote!(match #subject { #cases })
    }

    fn chain(&mut self, on: Atom, arms: &[&Arm], place: Place) -> TokenStream {
        match arms {
            [last] => {
                // An expression has no room for statements.
                let body = self.arm(last, place);
                if place.exit.is_some() { body } else { quote!({ #body }) }
            }
            [Arm { test: Test::Pending, .. }, rest @ ..] if self.fact(on).is_immediate() => self.chain(on, rest, place),
            _ => {
                let condition = self.condition(on, arms[0].test);
                self.branch(condition, arms, place, |writer, place| match &arms[1..] {
                    [last] => writer.arm(last, place),
                    rest => writer.chain(on, rest, place),
                })
            }
        }
    }

    fn condition(&mut self, on: Atom, test: Test) -> Condition {
        let value = self.atom(on);
        match test {
            Test::Pending if self.is_number(on) => Condition::call(quote!(m.is_pending_number(#value))),
            Test::Pending => Condition::call(quote!(#value.is_pending())),
            Test::Constant(constant @ Constant::Immediate(_)) => {
                Condition::equal(value, self.atom(Atom::Constant(constant)))
            }
            Test::Constant(constant) => {
                let constant = self.atom(Atom::Constant(constant));
                Condition::call(quote!(m.is_literal(#value, #constant)))
            }
            Test::Symbol(_) if self.matched.is_some() && self.matched == on.var() => {
                Condition::call(format_ident!("_{value}_matches", value = value.to_string()).into_token_stream())
            }
            Test::Symbol(sym) => {
                let as_node = Condition::equal(quote!(#value.node_sym()), self.sym(sym));
                let Some((class, _)) = self.emitter.module.layout.packing(sym) else { return as_node };
                let (as_node, digit, digits, class) =
                    (as_node.holds, self.digit(&value, class), self.digits(test), number(class));
                Condition::compound(quote!(#as_node || (#value.is_of(#class) && ::core::matches!(#digit, #digits))))
            }
            Test::Always => Condition::call(quote!(true)),
        }
    }
}
