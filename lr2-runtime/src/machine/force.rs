//! Evaluating suspended calls: to a value, and to a normal form.
//!
//! When the fuel is spent, each of these gives a pending term in place of a value: see `ahead`.

use super::{Machine, Stop};
use crate::signature::Code;
use crate::term::{Args, FORWARD, Heap, PENDING, RUNNING, Word};

impl Machine {
    /// Runs `code` on owned arguments, for an owned value.
    #[inline(always)]
    pub fn call(&self, code: Code, args: &[Word]) -> Word {
        self.enter(code, Args::new(args.as_ptr(), args.len()))
    }

    #[inline(always)]
    fn enter(&self, code: Code, args: Args) -> Word {
        self.entries[code.0 as usize](self, code, args)
    }

    /// The owned value of an owned term.
    #[inline(always)]
    pub fn force(&self, term: Word) -> Word {
        if term.is_pending() { self.force_pending(term) } else { term }
    }

    #[inline(never)]
    fn force_pending(&self, call: Word) -> Word {
        let key = call.key();
        if key == FORWARD {
            return self.unwrap(call);
        }
        if !call.is_unique() {
            return self.force_shared(call);
        }
        if self.runs_dry() {
            return call;
        }
        match Heap::small_arity(call) {
            // Nothing else can ask for this value, so it is not stored, and this is a tail call.
            Some(arity) if !self.must_poll() => {
                self.free_cell(call, arity);
                self.enter(Code(key & !PENDING), Args::new(call.slots(), arity))
            }
            _ => self.force_shared(call),
        }
    }

    #[inline(never)]
    fn force_shared(&self, call: Word) -> Word {
        if let Some(arity) = Heap::small_arity(call).filter(|_| call.is_unique()) {
            self.poll();
            let code = Code(call.key() & !PENDING);
            self.free_cell(call, arity);
            return self.enter(code, Args::new(call.slots(), arity));
        }
        if self.update(call) == call { call } else { self.unwrap(call) }
    }

    /// Exchanges an owned call that has its value for that value.
    #[inline(always)]
    fn unwrap(&self, call: Word) -> Word {
        let value = call.field(0);
        if call.is_unique() {
            self.free_cell(call, call.arity());
            return value;
        }
        self.unshare(call);
        value.dup()
    }

    /// The value of a term that the caller keeps alive, borrowed from it.
    #[inline(always)]
    pub(crate) fn force_ref(&self, term: Word) -> Word {
        match term.peek() {
            Some(value) => value,
            None => self.update(term),
        }
    }

    /// Evaluates a suspended call, and leaves its value in it. If it is cut short, this gives the call itself.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn update(&self, call: Word) -> Word {
        if self.runs_dry() {
            return call;
        }
        if self.races.is_open() {
            return self.update_racing(call);
        }
        self.poll();
        let key = call.key();
        if key == RUNNING {
            return self.meet_running(call);
        }
        call.set_key(RUNNING);
        let value = self.enter(Code(key & !PENDING), Args::new(call.slots(), call.arity()));
        self.record(call, value)
    }

    /// Only the history can tie a call to itself, and then it needs its own value.
    #[cold]
    fn meet_running(&self, call: Word) -> Word {
        if !self.is_ahead() {
            self.stop(Stop::NoNormalForm);
        }
        self.cut_short();
        call
    }

    /// Leaves in a running call the owned term that it came to.
    #[inline(always)]
    pub(super) fn record(&self, call: Word, result: Word) -> Word {
        if self.is_spent() && result.is_pending() {
            call.redirect(self.ahead.resume, result);
            return call;
        }
        call.set_key(FORWARD);
        call.set_field(0, result);
        result
    }

    /// The value of a node's field, borrowed from the node, which holds it from now on.
    #[inline(always)]
    pub fn force_field(&self, node: Word, index: usize) -> Word {
        let field = node.field(index);
        if field.is_pending() { self.force_pending_field(node, index) } else { field }
    }

    #[inline(never)]
    fn force_pending_field(&self, node: Word, index: usize) -> Word {
        if self.races.is_open() {
            return self.force_contested_field(node, index);
        }
        let call = node.field(index);
        if self.force_ref(call) == call {
            return call;
        }
        let value = self.unwrap(call);
        node.set_field(index, value);
        value
    }

    /// During a race, another candidate may replace the field while this one evaluates it.
    #[cold]
    fn force_contested_field(&self, node: Word, index: usize) -> Word {
        let value = self.force(node.field(index).dup());
        let old = node.field(index);
        node.set_field(index, value);
        self.release(old);
        value
    }

    /// The owned normal form of an owned term.
    #[inline]
    pub fn normalize(&self, term: Word) -> Word {
        let value = self.force(term);
        if !value.is_normal() {
            self.normalize_fields(value);
        }
        value
    }

    /// The normal form of a term that the caller keeps alive, borrowed from it.
    #[inline]
    pub(crate) fn normalize_ref(&self, term: Word) -> Word {
        let value = self.force_ref(term);
        if !value.is_normal() {
            self.normalize_fields(value);
        }
        value
    }

    /// Follows last fields in a loop, so that a list takes no stack.
    fn normalize_fields(&self, first: Word) {
        let (mut node, mut landmark, mut length): (Word, Word, usize) = (first, first, 0);
        while !node.is_normal() {
            self.poll();
            if self.runs_dry() {
                return;
            }
            let Some(last) = node.arity().checked_sub(1) else { break };
            for index in 0..last {
                let field = self.force_field(node, index);
                if !field.is_normal() {
                    self.normalize_fields(field);
                }
            }
            node = self.force_field(node, last);
            length += 1;
            // Brent's cycle test: a tabled result can contain itself.
            if node == landmark && !self.is_ahead() {
                self.stop(Stop::NoNormalForm);
            }
            if length.is_power_of_two() {
                landmark = node;
            }
        }
        if self.is_spent() {
            return;
        }
        node = first;
        for _ in 0..length {
            node.mark_normal();
            node = node.field(node.arity() - 1);
        }
    }
}
