//! Moving terms between the table and the heap, where queries, answers and built-ins live.
//!
//! A class with no normal form yet goes to the heap as a *proxy*: a suspended call that evaluates
//! the class when it is forced. Code on the heap cannot be unwound, so a proxy that meets a `Halt`
//! notes it and gives a dummy constant. The caller soon finishes, and its result is thrown away.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::column::Column;
use super::soups::Hashes;
use super::table::{self, INDEXED, NEVER_ADD, OPAQUE};
use super::term::Sig;
use super::{Facts, Halt, Key, Reduct, Rewriter, Term};
use crate::builtins;
use crate::machine::{Entry, Machine};
use crate::memory;
use crate::signature::{Builtin, Code, Ground, Signature, Sym};
use crate::term::{Args, Word, rope, soup, tree};
use crate::value::{self, collection, opaque};

/// What a proxy gives once evaluation has halted.
const DUMMY: Word = Word::plain(Builtin::Forward.sym());
/// A collection with more distinct elements is not hashed, so that changing it stays logarithmic.
pub(super) const MOST_HASHED: usize = 64;
/// About what an entry of `Bridge::origins` takes.
const ORIGIN_BYTES: usize = 32;

#[derive(Default)]
pub(super) struct Bridge {
    /// How many frames that work on the heap are on the stack.
    depth: Cell<usize>,
    halt: Cell<Option<Halt>>,
    /// Normal classes with their owned heap forms. Such a class has no dependency list, and keeps
    /// its place here instead.
    exports: Column<(Sig, Word)>,
    /// The classes that those heap forms came from.
    origins: RefCell<FxHashMap<Word, Term>>,
    /// By place in `Signature::grounds`, the class, or `Term::NONE` if it has not been built.
    grounds: Column<Term>,
    /// How many words at the start of the table hold the program's literals, which never move.
    pub pinned: Cell<usize>,
    /// Whether one normal form may be in two classes, so that `==` must look inside them.
    inexact: Cell<bool>,
    /// The terms that `import` or `copy_out` has yet to finish, each with its next argument.
    unfinished: Column<(u64, usize)>,
    pub hashes: Hashes,
    /// How many more elements may be compared in order to find a rope in the table.
    pub credit: Cell<usize>,
}

/// A heap term that is partly imported.
#[derive(Default)]
struct Import {
    /// The classes of the finished arguments of unfinished nodes.
    done: Vec<Term>,
    /// For each unfinished node, where its arguments begin, unless they are flattened into its parent's.
    starts: Vec<Option<u32>>,
    shared: FxHashMap<Word, Term>,
}

impl Bridge {
    pub fn is_idle(&self) -> bool {
        self.depth.get() == 0
    }

    pub fn is_exact(&self) -> bool {
        !self.inexact.get()
    }

    pub fn lose_exactness(&self) {
        self.inexact.set(true);
    }

    pub fn bytes(&self) -> usize {
        self.exports.bytes()
            + self.unfinished.bytes()
            + self.origins.borrow().len() * ORIGIN_BYTES
            + self.hashes.bytes()
    }

    pub fn forget(&self) {
        self.depth.set(0);
        self.halt.set(None);
        self.exports.shrink(0);
        self.origins.take();
        drop(self.hashes.take());
        self.credit.set(0);
        self.grounds.shrink(0);
        self.pinned.set(0);
        self.inexact.set(false);
        self.unfinished.shrink(0);
    }
}

/// The entries by which code on the heap comes back to the table.
pub(super) fn entries(signature: &Signature, facts: &Facts) -> Vec<(Code, Entry)> {
    let declared = signature.syms().skip(Builtin::COUNT as usize).filter(|&sym| signature.symbol(sym).is_call());
    let mut entries: Vec<(Code, Entry)> =
        declared.chain(facts.extended.iter().copied()).map(|sym| (sym.code(), force_call as Entry)).collect();
    entries.push((proxy_code(signature), force_proxy));
    entries
}

fn proxy_code(signature: &Signature) -> Code {
    Code(signature.symbols.len() as u32)
}

fn force_proxy(m: &Machine, _: Code, args: Args) -> Word {
    let class = class_of(args.get(0));
    if args.count() == tree::FIELDS {
        let t = Rewriter::of(m);
        return m.unrationed(|| t.export_head(t.table.latest(class)));
    }
    m.unrationed(|| Rewriter::of(m).export_value(class))
}

fn force_call(m: &Machine, code: Code, args: Args) -> Word {
    let t = Rewriter::of(m);
    let mut words = m.buffer();
    words.extend(args.iter());
    m.unrationed(|| t.export_value(t.import_owned(m.suspend(code, &words))))
}

fn class_of(number: Word) -> Term {
    Sig((number.bits() >> 1) as u32).term()
}

impl Rewriter<'_> {
    /// Runs `body` where a stop would leak heap words, so that the table is not kept after one.
    pub(super) fn holding<R>(&self, body: impl FnOnce() -> R) -> R {
        let depth = &self.state.bridge.depth;
        depth.set(depth.get() + 1);
        let result = body();
        depth.set(depth.get() - 1);
        result
    }

    /// Runs code that may force proxies, and imports its owned result. `None` is a mismatch.
    pub(super) fn on_heap(&self, body: impl FnOnce() -> Option<Word>) -> Reduct {
        self.holding(|| match (body(), self.state.bridge.halt.take()) {
            (result, Some(halt)) => {
                result.into_iter().for_each(|word| self.m.release(word));
                Err(halt)
            }
            (result, None) => {
                self.audit_heap();
                result.map(|word| self.import_owned(word)).ok_or(Halt::Mismatch)
            }
        })
    }

    /// Runs code in the table on behalf of code on the heap, unless evaluation has halted.
    pub(super) fn unless_halted<R>(&self, body: impl FnOnce() -> Result<R, Halt>) -> Option<R> {
        let halt = &self.state.bridge.halt;
        if halt.get().is_some() { None } else { body().map_err(|reason| halt.set(Some(reason))).ok() }
    }

    /// Fails if evaluation has halted since code on the heap was entered.
    pub(super) fn take_halt(&self) -> Result<(), Halt> {
        self.state.bridge.halt.take().map_or(Ok(()), Err)
    }

    pub(super) fn call_on_heap(&self, sym: Sym, args: impl Iterator<Item = Term>) -> Reduct {
        self.on_heap(|| {
            let mut words = self.m.buffer();
            words.extend(args.map(|arg| self.export(arg)));
            let result = self.in_turn(|| builtins::try_call(self.m, sym, &words));
            let result = result.map_err(|halt| self.state.bridge.halt.set(Some(halt))).ok()?;
            if result.is_none() {
                self.m.release_all(&words);
            }
            result
        })
    }

    /// An owned heap term that stands for a class. Nothing is evaluated.
    pub(super) fn export(&self, term: Term) -> Word {
        let class = self.table.find(term);
        match self.signature_of(self.table.latest(class)) {
            _ if self.table.is_normal(class) => self.copy_out(class, true),
            Some((sym, sig)) if self.is_progression(class) => {
                self.with_args(sig, Self::export_bound, |args| self.m.suspend(sym.code(), args))
            }
            _ => self.export_bound(class),
        }
    }

    /// Like `export`, for what is not likely to be a list.
    fn export_bound(&self, term: Term) -> Word {
        let found = self.table.find(term);
        let Some(class) = found.sig().filter(|_| !self.table.is_normal(found)) else {
            return self.copy_out(found, true);
        };
        let (sig, code, number) =
            (self.table.unreduced(class), proxy_code(self.m.signature()), Word::int(class.0.into()));
        match self.table.sym(sig) {
            rope::CHUNK => self.export_head(sig.term()),
            // The proxy of a rope's tree has that tree's sums, and never halts.
            sym if sym == Builtin::Branch.sym() => {
                let [size, count, total] =
                    [tree::SIZE, soup::COUNT, soup::TOTAL].map(|index| self.table.stored_arg(sig, index).word());
                self.m.suspend(code, &[number, Word::NONE, Word::NONE, size, count, total])
            }
            _ => self.m.suspend(code, &[number]),
        }
    }

    fn with_args(&self, sig: Sig, export: fn(&Self, Term) -> Word, make: impl FnOnce(&[Word]) -> Word) -> Word {
        let mut args = self.m.buffer();
        args.extend(self.table.stored_args(sig).map(|arg| export(self, arg)));
        make(&args)
    }

    /// The owned heap form of the latest reduct that a proxy stands for. Nothing is evaluated.
    pub(super) fn reveal(&self, proxy: Word) -> Option<Word> {
        let class = self.table.find(self.import_leaf(proxy)?);
        Some(match self.table.latest(class).sig() {
            Some(sig) if !self.table.is_normal(class) => self.spell_out(sig),
            _ => self.export(class),
        })
    }

    /// A signature as an owned heap term, only to be shown.
    pub(super) fn spell_out(&self, sig: Sig) -> Word {
        let sym = self.table.sym(sig);
        let is_settled = self.table.value(sig.term()) == Some(sig.term());
        let terms = self.rope_elements(sig).unwrap_or_else(|| self.m.scratch(self.table.stored_args(sig).collect()));
        let mut args = self.m.buffer();
        args.extend(terms.iter().map(|&arg| self.export(self.part(arg).map_or(arg, |(row, _)| row))));
        if is_settled { self.m.construct(sym, &args) } else { self.m.apply(sym, &args) }
    }

    /// Evaluates a class for code on the heap.
    fn export_value(&self, term: Term) -> Word {
        let value = self.unless_halted(|| {
            let value = self.value(term)?;
            // A walk round a cyclic value reduces nothing, and must still lose its turn.
            if value.sig().is_some_and(|sig| self.table.arity(sig) != 0) {
                self.state.schedule.spend();
            }
            if self.state.schedule.is_overdrawn() { Err(Halt::Paused) } else { Ok(value) }
        });
        value.map_or(DUMMY, |value| self.export_head(value))
    }

    /// Like `export`, for a value, whose head is then a heap value's.
    pub(super) fn export_head(&self, value: Term) -> Word {
        match self.signature_of(value) {
            Some((sym, sig)) if !self.table.is_normal(self.table.find(value)) => {
                self.with_args(sig, Self::export, |args| self.m.construct(sym, args))
            }
            _ => self.export(value),
        }
    }

    /// The owned heap form of a normal class, for the caller of a query.
    pub(super) fn export_answer(&self, class: Term) -> Word {
        let kept = self.state.bridge.exports.len();
        let answer = self.holding(|| self.copy_out(self.table.find(class), false));
        self.drop_exports(kept);
        answer
    }

    /// The borrowed heap form of a normal class, if it has one.
    fn exported(&self, class: Term) -> Option<Word> {
        let Some(class) = class.sig() else { return Some(class.word()) };
        if self.table.has(self.table.unreduced(class), OPAQUE) {
            return Some(self.opaque_value(self.table.unreduced(class)));
        }
        let place = self.table.first_dependent(class).checked_sub(1)? as usize;
        Some(self.state.bridge.exports.get(place).1)
    }

    /// The owned heap form of a normal class. If it `may_return`, `import` will know its parts.
    fn copy_out(&self, root: Term, may_return: bool) -> Word {
        let bridge = &self.state.bridge;
        if let Some(word) = self.exported(root) {
            return word.dup();
        }
        let mut args = self.m.buffer();
        bridge.unfinished.push((root.bits(), 0));
        while let Some((bits, next)) = bridge.unfinished.pop() {
            let class = Term::from_bits(bits).sig().expect("an immediate term needs no copy");
            let sig = self.table.unreduced(class);
            if next < self.table.arity(sig) {
                bridge.unfinished.push((bits, next + 1));
                let arg = self.table.find(self.table.stored_arg(sig, next));
                if self.exported(arg).is_none() {
                    bridge.unfinished.push((arg.bits(), 0));
                }
                continue;
            }
            self.m.poll();
            args.clear();
            args.extend(
                self.table.stored_args(sig).filter_map(|arg| self.exported(self.table.find(arg))).map(Word::dup),
            );
            let word = self.m.construct(self.table.sym(sig), &args);
            bridge.exports.push((class, word));
            self.table.set_class(class, sig, bridge.exports.len() as u32);
            if may_return && word.is_node() {
                let growth = memory::doubling(&bridge.origins.borrow(), 1);
                growth.into_iter().for_each(|bytes| self.m.reserve(bytes));
                bridge.origins.borrow_mut().insert(word, class.term());
            }
        }
        self.exported(root).expect("the class has just been copied").dup()
    }

    /// Releases the heap forms of all but the first `kept` exported classes.
    pub(super) fn drop_exports(&self, kept: usize) {
        let bridge = &self.state.bridge;
        for place in kept..bridge.exports.len() {
            let (class, word) = bridge.exports.get(place);
            self.table.set_class(class, self.table.unreduced(class), 0);
            self.m.release(word);
        }
        if kept == 0 {
            bridge.exports.shrink(0);
            bridge.unfinished.shrink(0);
            bridge.origins.take();
        }
        bridge.exports.truncate(kept);
    }

    pub(super) fn import_owned(&self, word: Word) -> Term {
        let term = self.import(word);
        self.m.release(word);
        term
    }

    /// The class of a borrowed heap term. A stuck call counts as a call, unless it came from here.
    pub(super) fn import(&self, root: Word) -> Term {
        self.import_as(root, false)
    }

    /// Like `import`, for a part of a value. If that is normal, its stuck calls stay stuck.
    pub(super) fn import_value(&self, root: Word) -> Term {
        self.import_as(root, root.is_normal())
    }

    fn import_as(&self, root: Word, is_normal: bool) -> Term {
        let leaf = |word: Word| match is_normal && !word.is_node() && self.kind(self.m.view(word).sym).is_call {
            true => Some(self.stuck(self.m.view(word).sym, &mut [])),
            false => self.import_leaf(word),
        };
        if let Some(term) = leaf(root) {
            return term;
        }
        let unfinished = &self.state.bridge.unfinished;
        let mut work = self.m.scratch(Import::default());
        let Import { done, starts, shared }: &mut Import = &mut work;
        unfinished.push((root.peek().unwrap_or(root).bits(), 0));
        starts.push(Some(0));
        while let Some((bits, next)) = unfinished.pop() {
            let node = Word::from_bits(bits);
            let sym = Sym(node.suspended_code().map_or(node.key(), |code| code.0));
            if next < node.arity() {
                unfinished.push((bits, next + 1));
                let field = node.field(next).peek().unwrap_or(node.field(next));
                if let Some(term) = shared.get(&field).copied().or_else(|| leaf(field)) {
                    done.push(term);
                    continue;
                }
                let is_nested = self.theory(sym).is_assoc() && field.suspended_code() == Some(sym.code());
                unfinished.push((field.bits(), 0));
                starts.push((!is_nested || !field.is_unique()).then_some(done.len() as u32));
            } else if let Some(first) = starts.pop().flatten() {
                self.audit_if_grown();
                self.m.poll();
                let args = &mut done[first as usize..];
                let is_rope = !node.is_pending() && rope::is(node);
                if is_rope {
                    self.state.bridge.lose_exactness();
                }
                let is_stuck = is_rope || (is_normal && self.kind(sym).is_call);
                let term = if is_stuck { self.stuck(sym, args) } else { self.apply(sym, args) };
                done.truncate(first as usize);
                done.push(term);
                if !node.is_unique() {
                    memory::doubling(shared, 1).into_iter().for_each(|bytes| self.m.reserve(bytes));
                    shared.insert(node, term);
                }
            }
        }
        done[0]
    }

    /// The class of a heap term, unless that takes the classes of its arguments.
    fn import_leaf(&self, word: Word) -> Option<Term> {
        let word = word.peek().unwrap_or(word);
        if word.is_pending() {
            return (word.suspended_code() == Some(proxy_code(self.m.signature()))).then(|| class_of(word.field(0)));
        }
        let view = self.m.view(word);
        match word.is_node() {
            false if self.kind(view.sym).is_call => Some(self.call(view.sym, &mut [])),
            false => Some(Term::immediate(word)),
            true if value::is_atom(view.sym) || soup::is(word) => {
                Some(self.import_atom(view.sym, word, Key::symbol(view.sym)))
            }
            true => {
                let known = self.state.bridge.origins.borrow().get(&word).copied();
                match known {
                    None if word.is_normal() && rope::is(word) => Some(self.import_rope(word)),
                    None if word.is_normal() && view.sym == Builtin::Branch.sym() => Some(self.import_by_address(word)),
                    known => known,
                }
            }
        }
    }

    /// A new class for a borrowed normal node, which no equal one will find.
    pub(super) fn import_by_address(&self, node: Word) -> Term {
        self.state.bridge.lose_exactness();
        let (sym, hash) = (Sym(node.key()), table::mix(self.table.words.len() as u64, node.bits()));
        let class = self.table.append_opaque(sym, 0, node.dup(), Key::symbol(sym), hash).term();
        self.state.bridge.origins.borrow_mut().insert(node, class);
        class
    }

    pub(super) fn import_atom(&self, sym: Sym, atom: Word, key: Key) -> Term {
        let flags: u64 = if self.kind(sym).never_add { NEVER_ADD } else { 0 };
        if collection::is(atom) && collection::distinct(atom) > MOST_HASHED {
            self.state.bridge.lose_exactness();
            let hash = table::mix(self.table.words.len() as u64, atom.bits());
            return self.table.append_opaque(sym, flags, atom.dup(), key, hash).term();
        }
        let own = if atom.is_raw() { value::hash_value(self.m, atom) } else { self.hash_node(atom) };
        let hash = table::mix(sym.0.into(), own);
        let has_lookalikes = self.m.guest().has_lookalikes();
        if has_lookalikes {
            self.state.bridge.lose_exactness();
        }
        let is_alike = |sig: Sig| {
            self.table.has(sig, OPAQUE)
                && self.table.sym(sig) == sym
                && value::equal_values(self.m, sym, self.opaque_value(sig), atom) == Some(true)
                && (!has_lookalikes || opaque::same_instances(self.m, self.opaque_value(sig), atom))
        };
        match self.table.index.find((hash >> 32) as u32, is_alike) {
            Ok(sig) => sig.term(),
            Err(vacancy) => {
                let sig = self.table.append_opaque(sym, flags | INDEXED, atom.dup(), key, hash);
                self.table.index.insert(vacancy, (hash >> 32) as u32, sig);
                sig.term()
            }
        }
    }

    /// Puts the program's literals in an empty table, each with a key of its own.
    pub(super) fn pin_literals(&self) {
        let (bridge, grounds) = (&self.state.bridge, &self.m.signature().grounds);
        if bridge.grounds.len() == grounds.len() {
            return;
        }
        self.holding(|| {
            for (ground, place) in grounds.iter().zip(0..) {
                let word = self.m.ground(place);
                bridge.grounds.push(match ground {
                    Ground::Literal(_) if word.is_node() => {
                        self.import_atom(Sym(word.key()), word, Key::literal(place))
                    }
                    _ => Term::NONE,
                });
            }
        });
        bridge.pinned.set(self.table.words.len());
    }

    /// The class of the term at this place in `Signature::grounds`.
    #[inline]
    pub fn ground(&self, place: u32) -> Term {
        let grounds = &self.state.bridge.grounds;
        if grounds.get(place as usize) == Term::NONE {
            grounds.set(place as usize, self.holding(|| self.import(self.m.ground(place))));
        }
        grounds.get(place as usize)
    }

    /// Forgets every class that the bridge knows by number, before the numbers change.
    pub(super) fn unmoor(&self) {
        let bridge = &self.state.bridge;
        self.drop_exports(0);
        self.state.observed.forget();
        bridge.hashes.take().for_each(|node| self.m.release(node));
        self.state.newest.take().into_iter().for_each(|(_, recipe)| self.m.release(recipe));
        for place in 0..bridge.grounds.len() {
            if bridge.grounds.get(place).sig().is_some_and(|sig| sig.place() >= bridge.pinned.get()) {
                bridge.grounds.set(place, Term::NONE);
            }
        }
    }
}
