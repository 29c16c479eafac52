//! Computes a packed variant's results on its smallest arguments at build time, so that such a
//! call is one look-up. Each entry has a small budget, and one that exceeds it is left out.

use lr2_runtime::term::Word;

use super::polynomial::packed_or;
use super::{Optimiser, evaluate};
use crate::compile::ir::{Constant, Expr, Fact, Function, FunctionId, Kind, Lookup, Module, Op, atoms};
use crate::compile::layout::width;

const MAX_BITS: u32 = 11;
/// The bits of an index that an argument of an infinite class takes.
const OPEN_BITS: std::ops::RangeInclusive<u32> = 4..=6;
/// A table this small is a constant in a register, and beats any branch.
const MASK_BITS: u32 = 6;
/// A function that costs no more than this is as quick as a table in memory.
const QUICK: u32 = 16;
const ENTRY_STEPS: usize = 400;
const TABLE_STEPS: usize = 120_000;

/// Returns the function that takes over the arguments outside the table, if there is one.
pub fn run(optimiser: &mut Optimiser<'_, '_>, id: FunctionId) -> Option<FunctionId> {
    let lookup = table(optimiser, id)?;
    let module: &mut Module<'_> = optimiser.module;
    let (class, total) = (lookup.class, lookup.total);
    module.lookups.push(lookup);
    let args = atoms(&module[id].params);
    let look = Expr::new(Op::Lookup(module.lookups.len() as u32 - 1), args.clone());
    if total {
        module[id].body = look.into();
        return None;
    }
    let rest =
        module.add(Function { name: format!("{} rest", module[id].name), kind: Kind::Rest, ..module[id].clone() });
    let function = &mut module[id];
    function.body = packed_or(&mut function.facts, look, class, Expr::new(Op::Call(rest), args));
    function.rules.clear();
    Some(rest)
}

fn table(optimiser: &mut Optimiser<'_, '_>, id: FunctionId) -> Option<Lookup> {
    let (module, function): (&Module<'_>, &Function) = (optimiser.module, &optimiser.module[id]);
    let class = |index: usize| if let Fact::Packed(class) = function.param_fact(index) { Some(class) } else { None };
    let classes: Vec<u16> = (0..function.params.len()).map(class).collect::<Option<Vec<u16>>>()?;
    let finite: Vec<Option<u32>> = classes.iter().map(|&class| module.layout.finite_size(class).map(width)).collect();
    let open = finite.iter().filter(|bits| bits.is_none()).count() as u32;
    let room: u32 = MAX_BITS.checked_sub(finite.iter().flatten().sum())?;
    let share = room.checked_div(open).unwrap_or(room).min(*OPEN_BITS.end());
    let bits: Vec<u32> = finite.iter().map(|bits| bits.unwrap_or(share)).collect();
    let index_bits: u32 = bits.iter().sum();
    let is_mask = open == 0 && index_bits <= MASK_BITS && function.body.size() > 1;
    if (open > 0 && !OPEN_BITS.contains(&share)) || (!is_mask && function.cost.is_some_and(|cost| cost <= QUICK)) {
        return None;
    }

    let floor = optimiser.budget.saturating_sub(TABLE_STEPS);
    let (mut result_class, mut total): (Option<u16>, bool) = (None, open == 0);
    let mut entries: Vec<Option<u64>> = vec![None; 1 << index_bits];
    let mut calls: Vec<(usize, Vec<Word>)> =
        (0..entries.len()).map(|index| (index, arguments(index, &classes, &bits))).collect();
    calls.retain(|(_, args)| args.iter().all(|&arg| optimiser.module.layout.is_term(arg)));
    calls.sort_by_key(|(_, args)| args.iter().map(|arg| arg.number()).max());
    for (index, args) in &calls {
        let args: Vec<Constant> = args.iter().copied().map(Constant::Immediate).collect();
        let steps = ENTRY_STEPS.min(optimiser.budget - floor);
        match evaluate::call(optimiser, id, &args, steps).map(|result| (result, result.fact())) {
            Some((Constant::Immediate(word), Fact::Packed(class))) if *result_class.get_or_insert(class) == class => {
                entries[*index] = Some(word.number());
            }
            _ => total = false,
        }
    }
    (entries.iter().flatten().count() * 8 >= calls.len()).then_some(Lookup {
        bits,
        total,
        class: result_class?,
        entries,
    })
}

fn arguments(mut index: usize, classes: &[u16], bits: &[u32]) -> Vec<Word> {
    let argument = |(&class, &bits): (&u16, &u32)| {
        let number = index & ((1 << bits) - 1);
        index >>= bits;
        Word::packed(class, number as u64)
    };
    classes.iter().zip(bits).map(argument).collect()
}
