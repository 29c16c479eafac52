//! Code that walks a decision tree.

use std::sync::Arc;

use lr2_runtime::smaran::Rival;
use proc_macro2::TokenStream;
use quote::quote;

use super::build::Built;
use super::code::{Code, Emitter, Scope};
use super::names;
use crate::statics::number;
use crate::tabled::template::Slot;
use crate::tabled::tree::{Action, Case, Finish, Node, Shape};

/// The most cases or stages in one function.
const WIDEST: usize = 32;

impl Emitter<'_> {
    /// Statements that end in a `Reduct`. They may return from their function, which is the end of
    /// the whole match unless they have one to themselves.
    pub fn root(&mut self, node: &Node) -> Code {
        match node {
            Node::Switch(slot, cases, default) => self.switch(*slot, cases, default.as_ref()),
            Node::First(stages) => self.first(stages),
            Node::Rule(action) => self.once(action, Scope::Match, |this| this.action(action, false)),
            Node::Fair(rivals, actions) => self.fair(rivals, actions),
        }
    }

    fn node(&mut self, node: &Arc<Node>) -> Code {
        self.once(node, Scope::Match, |this| this.root(node))
    }

    fn switch(&mut self, slot: Slot, cases: &[Case], default: Option<&Arc<Node>>) -> Code {
        let mut code = Code::default();
        let term = code.read(slot);
        let otherwise = default.map_or(Code::default().is(quote!(Err(Halt::Mismatch))), |node| self.node(node));
        let otherwise = code.absorb(otherwise);
        if cases.len() > WIDEST {
            let arms: Vec<TokenStream> = (cases.chunks(cases.len().div_ceil(WIDEST).max(WIDEST)))
                .map(|chunk| {
                    let part = self.switch(slot, chunk, default);
                    let part = code.absorb(self.outline(part, Scope::Match));
                    let last = self.names.key(chunk[chunk.len() - 1].shape.head);
                    quote!(key if key <= #last => #part)
                })
                .collect();
            return code.is(quote!(match t.key(t.value(#term)?) { #(#arms,)* _ => { #otherwise } }));
        }
        let arms: Vec<TokenStream> = (cases.iter())
            .map(|case| {
                let mut next = self.node(&case.next);
                let (key, opened) = (self.names.key(case.shape.head), open(&case.shape, &mut next));
                let next = code.absorb(next);
                quote!(#key => { #opened #next })
            })
            .collect();
        code.is(quote! {
            let value = t.value(#term)?;
            match t.key(value) { #(#arms)* _ => { #otherwise } }
        })
    }

    fn first(&mut self, stages: &[Arc<Node>]) -> Code {
        let mut code = Code::default();
        let size = stages.len().div_ceil(WIDEST);
        let mut parts: Vec<Code> =
            stages.chunks(size).map(|it| if let [stage] = it { self.node(stage) } else { self.first(it) }).collect();
        let last = parts.pop().map(|last| code.absorb(last));
        let earlier: Vec<TokenStream> =
            parts.into_iter().map(|it| code.absorb(self.outline(it, Scope::Match))).collect();
        code.is(quote! {
            #(match #earlier { Err(Halt::Mismatch) => {} outcome => return outcome })*
            #last
        })
    }

    fn fair(&mut self, rivals: &[Rival], actions: &[Arc<Action>]) -> Code {
        let mut code = Code::default();
        let trials = code.absorb(self.trials(actions, 0));
        let rivals = rivals.iter().map(|Rival { waits_for, watched }| {
            let places = waits_for.iter().copied().map(number);
            quote!(Rival { waits_for: Borrowed(&[#(#places),*]), watched: #watched })
        });
        code.is(quote! {
            static RIVALS: &[Rival] = &[#(#rivals),*];
            t.fairly(RIVALS, &mut |trial| #trials)
        })
    }

    /// Chooses among the rivals from the place `first` on.
    fn trials(&mut self, actions: &[Arc<Action>], first: usize) -> Code {
        if let [action] = actions {
            let action = self.once(action, Scope::Trial, |this| this.action(action, true));
            let tokens = action.tokens.clone();
            return action.is(quote!({ #tokens }));
        }
        let mut code = Code::default();
        let size = actions.len().div_ceil(WIDEST);
        let arms: Vec<TokenStream> = (actions.chunks(size).zip((first..).step_by(size)))
            .map(|(chunk, start)| {
                let body = code.absorb(self.trials(chunk, start));
                let (low, high) = (number(start as u64), number((start + size - 1) as u64));
                match size {
                    _ if start + size >= first + actions.len() => quote!(_ => #body),
                    1 => quote!(#low => #body),
                    _ => quote!(#low..=#high => #body),
                }
            })
            .collect();
        self.bound(code.is(quote!(match trial.rival() { #(#arms),* })), Scope::Trial)
    }

    fn action(&mut self, action: &Action, is_rival: bool) -> Code {
        let mut code = Code::default();
        let judge = if is_rival { quote!(trial) } else { quote!(t) };
        let mut sites = (action.site..).map(number);
        let mut checks: Vec<TokenStream> = Vec::new();
        for (&(left, right), site) in action.equalities.iter().zip(&mut sites) {
            let (left, right) = (code.read(left), code.read(right));
            checks.push(quote!(#judge.same(call, #site, #left, #right)?;));
        }
        for (condition, site) in action.conditions.iter().zip(sites) {
            let condition = code.absorb(self.build(condition).join());
            let (check, rule) = (quote!(#judge.check(call, #site, || { #condition })), number(action.rule.0));
            checks.push(if self.instrument { quote!(t.tally(call, #rule, #check)?;) } else { quote!(#check?;) });
        }
        let finish = match &action.finish {
            Finish::Build(right) => {
                let Built { lets, value } = self.build(right);
                let (rule, right) = (number(action.rule.0), code.absorb(value));
                quote!(#judge.fire(call, #rule)?; #lets Ok(#right))
            }
            Finish::Search(place) => {
                let place = number(*place);
                quote!(#judge.search(call, #place))
            }
        };
        code = code.is(quote!(#(#checks)* #finish));
        for (slot, shape) in action.tests.iter().rev() {
            code = self.bound(code, Scope::Trial);
            let opened = open(shape, &mut code);
            let binding = (!opened.is_empty()).then(|| quote!(let value: Term =));
            let (term, key, rest) = (code.read(*slot), self.names.key(shape.head), std::mem::take(&mut code.tokens));
            code = code.is(quote!(#binding trial.expect(#term, #key)?; #opened #rest));
        }
        code
    }
}

/// Binds those arguments of `value` that `next` reads.
fn open(shape: &Shape, next: &mut Code) -> TokenStream {
    let bind = |(index, slot): (usize, Slot)| {
        let (index, slot) = (number(index as u64), names::slot(slot));
        quote!(let #slot: Term = t.arg(value, #index);)
    };
    shape.fields.iter().copied().enumerate().filter(|(_, slot)| next.slots.remove(slot)).map(bind).collect()
}
