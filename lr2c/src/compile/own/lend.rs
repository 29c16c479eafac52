//! Copies of a function that borrow what it would otherwise own.
//!
//! A caller that keeps an argument anyway loses nothing by lending it, even if it is a stream. A
//! walk down a shared structure then counts no references at all.

use rustc_hash::FxHashMap;

use crate::compile::ir::{Atom, Function, FunctionId, Module, Op, Test, Var, operators};

/// The most code that the copies of one function may take.
const ROOM: usize = 700;
const MAX_COPIES: usize = 5;

/// How a caller holds an argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hold {
    Kept,
    Given,
    /// It is immediate, so either will do.
    Free,
}

struct Family {
    /// Before counts are added to it.
    source: Function,
    /// By parameter, whether it is looked into, and not borrowed already.
    read: Vec<bool>,
    copies: Vec<(Vec<bool>, FunctionId)>,
}

#[derive(Default)]
pub struct Lender {
    families: FxHashMap<FunctionId, Family>,
    /// The copies that are not in the module yet.
    pub made: Vec<Function>,
}

impl Lender {
    pub fn new(module: &Module<'_>, ids: &[FunctionId]) -> Lender {
        let mut read: FxHashMap<FunctionId, Vec<bool>> = FxHashMap::default();
        for group in module.recursive_groups(ids) {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for &id in &group {
                    let found = read_params(&module[id], &read);
                    changed |= read.insert(id, found.clone()) != Some(found);
                }
            }
        }
        let family = |(id, read): (FunctionId, Vec<bool>)| {
            let read: Vec<bool> = read.iter().zip(&module[id].borrowed).map(|(&read, &lent)| read && !lent).collect();
            (read.contains(&true) && !module[id].compact)
                .then(|| (id, Family { source: module[id].clone(), read, copies: Vec::new() }))
        };
        Lender { families: read.into_iter().filter_map(family).collect(), made: Vec::new() }
    }

    pub fn would_borrow(&self, callee: FunctionId, index: usize) -> bool {
        self.families.get(&callee).is_some_and(|family| family.read[index])
    }

    /// The copy of `callee` for these arguments, and what it borrows. `caller` is the function
    /// that asks: a loop should stay in the copy that it is in.
    pub fn choose(
        &mut self,
        module: &Module<'_>,
        caller: FunctionId,
        callee: FunctionId,
        holds: &[Hold],
    ) -> (FunctionId, Vec<bool>) {
        let always = &module[callee].borrowed;
        let Some(family) = self.families.get_mut(&callee) else { return (callee, always.clone()) };
        let is_own = module[caller].original == Some(callee);
        let wish = |(index, hold): (usize, &Hold)| match hold {
            Hold::Kept if family.read[index] => true,
            Hold::Free if is_own => module[caller].borrowed[index],
            _ => always[index],
        };
        let wanted: Vec<bool> = holds.iter().enumerate().map(wish).collect();
        let count = family.copies.len() + 1;
        let has_room = !module[caller].compact && count <= MAX_COPIES && count * family.source.body.size() <= ROOM;
        if has_room && wanted != *always && family.copies.iter().all(|(borrowed, _)| *borrowed != wanted) {
            let id = FunctionId((module.functions.len() + self.made.len()) as u32);
            let name = format!("{} lent", family.source.name);
            self.made.push(Function {
                name,
                borrowed: wanted.clone(),
                original: Some(callee),
                ..family.source.clone()
            });
            family.copies.push((wanted.clone(), id));
        }
        let fits = |borrowed: &[bool]| borrowed.iter().zip(&wanted).all(|(&lent, &may)| may || !lent);
        let fitting = family.copies.iter().filter(|(borrowed, _)| fits(borrowed));
        let best = fitting.max_by_key(|(borrowed, _)| borrowed.iter().filter(|&&lent| lent).count());
        best.map_or_else(|| (callee, always.clone()), |(borrowed, id)| (*id, borrowed.clone()))
    }
}

/// By parameter, whether the function or one that it calls looks into it as a node.
fn read_params(function: &Function, known: &FxHashMap<FunctionId, Vec<bool>>) -> Vec<bool> {
    let mut places: FxHashMap<Var, usize> = function.params.iter().copied().zip(0..).collect();
    function.body.each_let(&mut |var, value| {
        if let Some((Op::Force, &[Atom::Var(lazy)])) = value.as_simple() {
            places.extend(places.get(&lazy).map(|&place| (var, place)));
        }
    });
    let mut read = vec![false; function.params.len()];
    function.body.each_expr(&mut |expr| {
        for (index, arg) in expr.args.iter().enumerate() {
            let Some(&place) = arg.var().and_then(|var| places.get(&var)) else { continue };
            read[place] |= match expr.op {
                _ if function.param_fact(place).is_immediate() => false,
                Op::Switch => expr.arms.iter().any(|arm| matches!(arm.test, Test::Symbol(_))),
                Op::Operate(operator) => !operators::is_scalar(operator) && operators::leading(operator) == Some(index),
                Op::Call(callee) | Op::Tabled(_, _, callee) => known.get(&callee).is_some_and(|read| read[index]),
                _ => false,
            };
        }
    });
    read
}
