//! Which constructor terms are packed into a word: see `lr2_runtime::signature::Class`.

use std::collections::BTreeMap;

use lr2_runtime::signature::{Class, Field, Packing};
use lr2_runtime::term::Word;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::{Builtin, Expr, Program, Role, Sort, Sym, Theory};
use crate::sorts::Sorts;

/// A list with wider elements would fit too few of them in a word to gain.
const CHAIN_DIGIT_BITS: u32 = 4;
const WRAPPER_DIGIT_BITS: u32 = 12;

pub struct Layout {
    pub sorts: Sorts,
    /// By symbol, the outermost names of the sorts of its arguments.
    arguments: Vec<Vec<Sort>>,
    pub classes: Vec<Class>,
    /// By sort.
    pub constructors: BTreeMap<Sort, Vec<Sym>>,
    described: FxHashMap<Sort, Described>,
    places: FxHashMap<Sym, (u16, usize)>,
}

#[derive(Clone, Copy)]
struct Described {
    class: u16,
    /// Whether every constructor of the sort is packed.
    complete: bool,
    /// The width of its numbers, if it is complete and has no open constructor.
    bits: Option<u32>,
}

/// A constructor that can be packed, before it has an offset.
struct Candidate {
    sym: Sym,
    fields: Vec<Field>,
    bits: u32,
    tail: Option<usize>,
}

impl Layout {
    pub fn new(program: &Program, pack: bool) -> Layout {
        let sorts = Sorts::infer(program);
        // A declared sort is the better guide, since it also holds for the queries to come.
        let arguments = |sym: Sym| {
            let sort = |(index, &declared): (usize, &Sort)| {
                if declared == Sort::ANY { sorts.argument(sym, index).sort() } else { declared }
            };
            program.symbol(sym).args.iter().enumerate().map(sort).collect()
        };
        let arguments = program.signature.syms().map(arguments).collect();
        let mut constructors: BTreeMap<Sort, Vec<Sym>> = BTreeMap::new();
        for sym in program.signature.syms().skip(Builtin::COUNT as usize) {
            if program.symbol(sym).role == Role::Constructor {
                constructors.entry(sorts.of_head(sym)).or_default().push(sym);
            }
        }
        let mut layout = Layout {
            sorts,
            arguments,
            classes: Vec::new(),
            constructors,
            described: FxHashMap::default(),
            places: FxHashMap::default(),
        };
        let truth = Described { class: Class::BOOL, complete: true, bits: Some(1) };
        layout.described.insert(Sort::BOOL, truth);
        if pack {
            let uses = counting_uses(program);
            for sort in layout.constructors.keys().copied().collect::<Vec<Sort>>() {
                layout.describe(program, &uses, sort);
            }
        }
        layout
    }

    fn describe(&mut self, program: &Program, uses: &[usize], sort: Sort) -> Option<Described> {
        if let Some(&described) = self.described.get(&sort) {
            return Some(described);
        }
        let constructors = self.constructors.get(&sort)?.clone();
        let class = u16::try_from(self.classes.len()).ok()? + Class::FIRST;
        if class >= Class::LIMIT {
            return None;
        }
        self.classes.push(Class { finite: 0, digit_bits: 0, members: Vec::new().into() });
        // While it is being described, a sort can only be its own constructors' tail.
        self.described.insert(sort, Described { class, complete: false, bits: None });
        let (mut open, mut closed): (Vec<Candidate>, Vec<Candidate>) = constructors
            .iter()
            .filter_map(|&sym| self.candidate(program, uses, sort, sym))
            .partition(|candidate| candidate.tail.is_some());

        closed.sort_by_key(|candidate| candidate.bits);
        let mut finite: u64 = 0;
        closed.retain(|candidate| {
            let fits = finite + (1 << candidate.bits) <= 1 << Word::NUMBER_BITS;
            finite += u64::from(fits) << candidate.bits;
            fits
        });
        let is_chain = |it: &Candidate| it.tail.is_some_and(|tail| it.fields[tail].class == class);
        let mut complete = closed.len() + open.len() == constructors.len();
        let counts = |it: &Candidate| is_chain(it) && it.bits == 0 && finite > 0 && uses[it.sym.index()] > 0;
        if !complete && !open.iter().any(counts) {
            open.retain(|candidate| !is_chain(candidate));
        }
        let limit = if open.iter().any(is_chain) { CHAIN_DIGIT_BITS } else { WRAPPER_DIGIT_BITS };
        let fits: bool = width(open.iter().map(|candidate| 1 << candidate.bits).sum()) <= limit;
        if !fits || (!complete && open.iter().any(is_chain)) {
            // Among other constructors, one successor gains more from the whole word than several from shares of it.
            open.retain(counts);
            open.sort_by_key(|candidate| std::cmp::Reverse(uses[candidate.sym.index()]));
            open.truncate(1);
            complete = false;
        }
        let described = Described { class, complete, bits: (complete && open.is_empty()).then(|| width(finite)) };
        self.assign(class, finite, closed, open);
        self.described.insert(sort, described);
        Some(described)
    }

    fn candidate(&mut self, program: &Program, uses: &[usize], sort: Sort, sym: Sym) -> Option<Candidate> {
        let symbol = program.symbol(sym);
        if symbol.theory != Theory::Free {
            return None;
        }
        let mut candidate = Candidate { sym, fields: Vec::new(), bits: 0, tail: None };
        for index in 0..symbol.arity() {
            let field_sort = self.sort_of_arg(sym, index);
            let Described { class, complete, bits } = self.describe(program, uses, field_sort)?;
            if bits.is_none() && (candidate.tail.replace(index).is_some() || !(complete || field_sort == sort)) {
                return None;
            }
            candidate.fields.push(Field { class, shift: candidate.bits, bits: bits.unwrap_or(0) });
            candidate.bits += bits.unwrap_or(0);
            if candidate.bits > Word::NUMBER_BITS {
                return None;
            }
        }
        (candidate.tail.is_none() || candidate.bits <= WRAPPER_DIGIT_BITS).then_some(candidate)
    }

    fn assign(&mut self, class: u16, finite: u64, closed: Vec<Candidate>, open: Vec<Candidate>) {
        let digit_bits: u32 = width(open.iter().map(|candidate| 1 << candidate.bits).sum());
        let mut offset: u64 = 0;
        let mut members: Vec<Packing> = Vec::new();
        for Candidate { sym, mut fields, bits, tail } in closed.into_iter().chain(open) {
            if let Some(tail) = tail {
                (fields[tail].shift, fields[tail].bits) = (digit_bits, Word::NUMBER_BITS - digit_bits);
            }
            self.places.insert(sym, (class, members.len()));
            members.push(Packing { sym, offset, fields: fields.into() });
            offset += 1 << bits;
        }
        self.classes[usize::from(class - Class::FIRST)] = Class { finite, digit_bits, members: members.into() };
    }

    pub fn sort_of_arg(&self, sym: Sym, index: usize) -> Sort {
        self.arguments[sym.index()].get(index).copied().unwrap_or(Sort::ANY)
    }

    /// A class of the program's own.
    pub fn class(&self, class: u16) -> Option<&Class> {
        self.classes.get(usize::from(class.checked_sub(Class::FIRST)?))
    }

    pub fn packing(&self, sym: Sym) -> Option<(u16, &Packing)> {
        let &(class, place) = self.places.get(&sym)?;
        Some((class, &self.class(class)?.members[place]))
    }

    /// Whether the symbol is packed whenever its arguments are.
    pub fn is_closed(&self, sym: Sym) -> bool {
        self.packing(sym).is_some_and(|(class, packing)| self.class(class).is_some_and(|it| packing.offset < it.finite))
    }

    /// The class that packs some terms of this sort.
    pub fn class_of(&self, sort: Sort) -> Option<u16> {
        let class = self.described.get(&sort)?.class;
        self.class(class).is_none_or(|it| it.finite > 0 || !it.members.is_empty()).then_some(class)
    }

    pub fn is_complete(&self, sort: Sort) -> bool {
        self.described.get(&sort).is_some_and(|described| described.complete)
    }

    /// The number of a class's constructors.
    pub fn member_count(&self, class: u16) -> usize {
        match self.class(class) {
            Some(it) => it.members.len(),
            None if class == Class::BOOL => 2,
            None => usize::MAX,
        }
    }

    /// How many numbers a class has, unless it has an open constructor.
    pub fn finite_size(&self, class: u16) -> Option<u64> {
        match self.class(class) {
            Some(it) => it.members.last().filter(|last| last.offset < it.finite).map(|_| it.finite),
            None => (class == Class::BOOL).then_some(2),
        }
    }

    /// The class and stride of a symbol that is packed by adding a stride to its argument.
    pub fn successor(&self, sym: Sym) -> Option<(u16, u64)> {
        let (class, packing) = self.packing(sym)?;
        let [field] = packing.fields[..] else { return None };
        (field.class == class && field.shift == 0 && packing.offset > 0).then_some((class, packing.offset))
    }

    /// Whether the class is one zero and one successor, so that its terms are the natural numbers.
    pub fn is_numeral(&self, class: u16) -> bool {
        self.class(class)
            .is_some_and(|it| matches!(&*it.members, [_, next] if self.successor(next.sym) == Some((class, 1))))
    }

    /// Whether some term has this number. Fields whose size is no power of two leave gaps.
    pub fn is_term(&self, word: Word) -> bool {
        let Some(class) = self.class(word.class()) else { return word.number() < 2 };
        if word.number() >= class.finite && self.finite_size(word.class()).is_some() {
            return false;
        }
        let packing = class.member(word.number());
        let args: Vec<Word> = (0..packing.fields.len()).map(|index| packing.unpack(word, index)).collect();
        packing.pack(word.class(), &args) == Some(word) && args.iter().all(|&arg| arg != word && self.is_term(arg))
    }
}

/// By symbol, how often it is used as a successor is: directly inside itself, or as the only
/// symbol with arguments that some symbol's rules match in one place.
fn counting_uses(program: &Program) -> Vec<usize> {
    let mut uses: Vec<usize> = vec![0; program.signature.symbols.len()];
    for rules in &program.definitions {
        let mut matched: FxHashMap<usize, FxHashSet<Sym>> = FxHashMap::default();
        for rule in rules.iter().map(|&id| program.rule(id)) {
            for (index, pattern) in rule.patterns.iter().enumerate() {
                matched
                    .entry(index)
                    .or_default()
                    .extend(pattern.symbols().filter(|&sym| program.symbol(sym).arity() > 0));
            }
            for term in rule.patterns.iter().chain(rule.bodies()).flat_map(Expr::subterms) {
                if let Expr::Apply(outer, args) = term
                    && matches!(&args[..], [Expr::Apply(inner, _)] if inner == outer)
                {
                    uses[outer.index()] += 1;
                }
            }
        }
        matched.values().filter(|symbols| symbols.len() == 1).flatten().for_each(|sym| uses[sym.index()] += 1);
    }
    uses
}

/// The bits that tell `count` things apart.
pub fn width(count: u64) -> u32 {
    count.next_power_of_two().trailing_zeros()
}
