//! Unions of classes, and the dependency lists that keep the table closed under congruence.
//!
//! Two invariants hold between calls:
//!
//! - An indexed signature names its arguments by their classes' present numbers, and no two
//!   indexed signatures are alike.
//! - A class that holds a normal form never loses its number. So nothing that depends on it is
//!   ever updated, and it needs no dependency list. That is what makes the paper's don't-add rule
//!   sound with or without collapsing rules.

use super::table::{self, CLASS_FLAGS, INDEXED, NORMAL, OPAQUE, REDUCED, Table, VALUE};
use super::term::{Sig, Term};
use crate::signature::Builtin;

impl Table {
    /// Records that `sig` rewrites to `reduct`. If that is its own class, the class is left with
    /// no unreduced signature, and whatever needs its value meets a cycle.
    #[inline(always)]
    pub fn reduce(&self, sig: Sig, reduct: Term) {
        self.mark(sig, REDUCED);
        self.unite(self.find(sig.term()), self.find(reduct));
        self.close();
    }

    /// Records that no rule matches `sig`.
    pub fn settle(&self, sig: Sig) {
        if let Some(class) = self.find(sig.term()).sig().filter(|&class| !self.has(class, VALUE)) {
            self.set_class(class, sig, self.first_dependent(class));
            self.mark(class, VALUE);
        }
        if self.stored_args(sig).all(|arg| self.is_normal(self.find(arg))) {
            self.settle_normal(sig);
        } else {
            self.ensure_indexed(sig);
        }
    }

    /// Records that `sig` is a value whose arguments are all normal.
    pub fn settle_normal(&self, sig: Sig) {
        self.ensure_indexed(sig);
        if let Some(class) = self.find(sig.term()).sig().filter(|&class| !self.has(class, NORMAL)) {
            self.set_class(class, sig, 0);
            self.mark(class, VALUE | NORMAL);
        }
    }

    pub fn ensure_indexed(&self, sig: Sig) {
        if !self.has(sig, INDEXED) {
            self.enter(sig, true);
            self.close();
        }
    }

    /// Takes a signature out of the index, so that it is neither found nor updated again.
    pub fn withdraw(&self, sig: Sig) {
        if self.has(sig, INDEXED) {
            self.unmark(sig, INDEXED);
            self.index.remove(table::hash(self.sym(sig), self.stored_args(sig)), sig);
        }
    }

    /// Puts `sig` on the dependency list of a class, unless the class can never change.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn depend(&self, sig: Sig, class: Term) {
        match class.sig().filter(|&class| !self.has(class, NORMAL)) {
            Some(class) => {
                self.dependents.push((sig, self.first_dependent(class)));
                self.set_class(class, self.unreduced(class), self.dependents.len() as u32);
                self.figures.dependencies.add(1);
            }
            None => self.figures.dont_add.add(1),
        }
    }

    /// Whether the class of `sig`, which has no value, is an argument of unreduced signatures twice.
    pub fn is_shared(&self, sig: Sig) -> bool {
        let cell = |place: u32| place.checked_sub(1).map(|place| self.dependents.get(place as usize));
        let first = self.find(sig.term()).sig().map_or(0, |class| self.first_dependent(class));
        let dependents = std::iter::successors(cell(first), |&(_, next)| cell(next));
        dependents.filter(|&(dependent, _)| !self.has(dependent, REDUCED)).nth(1).is_some()
    }

    /// How far a class has got: 0 for a call, then a value, a normal form and an immediate term.
    #[inline(always)]
    fn progress(&self, class: Term) -> u8 {
        class.sig().map_or(3, |class| u8::from(self.has(class, VALUE)) + u8::from(self.has(class, NORMAL)))
    }

    /// Merges two classes. The unreduced signature is that of `ahead`, unless `behind` has got
    /// further. Taking one that is further from a value could fake a cycle.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unite(&self, behind: Term, ahead: Term) {
        if behind == ahead {
            return;
        }
        let (behind, ahead) =
            if self.progress(behind) > self.progress(ahead) { (ahead, behind) } else { (behind, ahead) };
        // Two normal forms meet only where rules are not confluent, and then each keeps its class.
        let Some(behind) = behind.sig().filter(|&class| !self.has(class, NORMAL)) else { return };
        self.figures.unions.add(1);
        self.classes.set(self.classes.get() - 1);
        match ahead.sig() {
            Some(ahead) if !self.has(ahead, NORMAL) && self.is_busier(behind, ahead) => {
                self.mark(behind, self.flags(ahead) & CLASS_FLAGS);
                self.set_class(behind, self.unreduced(ahead), self.first_dependent(behind));
                self.renumber(ahead, behind.term());
            }
            _ => self.renumber(behind, ahead),
        }
    }

    /// Whether `class` has the longer dependency list, or is the older. This takes as long as the
    /// shorter list, which is the one that is then gone through.
    #[inline(always)]
    fn is_busier(&self, class: Sig, other: Sig) -> bool {
        let mut cells = [class, other].map(|it| self.first_dependent(it));
        while !cells.contains(&0) {
            cells = cells.map(|cell| self.dependents.get(cell as usize - 1).1);
        }
        if cells == [0, 0] { class < other } else { cells[0] != 0 }
    }

    #[inline(always)]
    fn renumber(&self, class: Sig, into: Term) {
        if self.first_dependent(class) != 0 {
            self.stale.push(self.first_dependent(class));
        }
        self.merge(class, into);
    }

    /// Restores the invariants after unions.
    #[inline(always)]
    fn close(&self) {
        if self.stale.len() != 0 {
            self.update_dependents();
        }
    }

    #[inline(never)]
    fn update_dependents(&self) {
        while let Some(mut cell) = self.stale.pop() {
            while cell != 0 {
                let (sig, next) = self.dependents.get(cell as usize - 1);
                if self.has(sig, INDEXED) && self.stored_args(sig).any(|arg| self.find(arg) != arg) {
                    self.withdraw(sig);
                    self.enter(sig, false);
                }
                cell = next;
            }
        }
    }

    /// Brings a signature's arguments up to date and indexes it, unless its like is there already.
    fn enter(&self, sig: Sig, is_new: bool) {
        for index in 0..self.arity(sig) {
            let stored = self.stored_arg(sig, index);
            let class = self.find(stored);
            self.set_arg(sig, index, class);
            if (is_new || class != stored) && !self.is_normal(class) {
                self.depend(sig, class);
            }
        }
        let code = match self.has(sig, OPAQUE) {
            true => (self.opaque_hash(sig) >> 32) as u32,
            false => table::hash(self.sym(sig), self.stored_args(sig)),
        };
        let is_alike = |other: Sig| {
            !self.has(other, OPAQUE)
                && self.sym(other) == self.sym(sig)
                && self.stored_args(other).eq(self.stored_args(sig))
        };
        match self.index.find(code, is_alike) {
            Ok(twin) => self.identify(sig, twin),
            Err(vacancy) => {
                self.index.insert(vacancy, code, sig);
                self.mark(sig, INDEXED);
                self.notice_proof(sig);
            }
        }
    }

    /// An equation holds as soon as its sides share a class, however far their comparison has got.
    fn notice_proof(&self, sig: Sig) {
        if self.sym(sig) == Builtin::Eq.sym() && self.stored_arg(sig, 0) == self.stored_arg(sig, 1) {
            self.unite(self.find(sig.term()), Term::TRUE);
        }
    }

    /// Merges the classes of two signatures that have become alike.
    fn identify(&self, sig: Sig, twin: Sig) {
        let (class, other) = (self.find(sig.term()), self.find(twin.term()));
        if class == other {
            return;
        }
        if self.latest(class) == sig.term() || self.progress(class) + self.progress(other) != 0 {
            self.unite(class, other);
        } else if self.latest(other) == twin.term() {
            self.unite(other, class);
        } else {
            // Nothing says which has got further. Their reducts are alike too, and merge them.
            return;
        }
        self.figures.congruences.add(1);
    }
}
