//! The Rust values that a machine holds for its user: the context, and the opaque values.

use std::any::Any;
use std::marker::PhantomData;
use std::thread::{self, ThreadId};

use super::opaque::Opaques;
use crate::machine::{Eagerness, Machine, Resident};
use crate::signature::Code;

/// Up to this many bytes, opaque values stay for as long as tables may refer to them.
const FEW_BYTES: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Boundary {
    pub opaques: Opaques,
    pub context: Option<Context>,
    pub eagerness: Eagerness,
    /// The code of `host::raise`, once the machine has it.
    pub failure: Option<Code>,
}

impl Resident for Boundary {
    fn forget(&self) {
        self.opaques.forget();
    }

    fn has_lookalikes(&self) -> bool {
        self.opaques.has_lookalikes()
    }
}

impl Boundary {
    /// That of a machine which an `Engine` owns.
    #[inline(always)]
    pub fn of(m: &Machine) -> &Boundary {
        // SAFETY: only an `Engine` runs the code of this module, and it has made a boundary the guest.
        unsafe { &*std::ptr::from_ref(m.guest()).cast() }
    }

    pub fn of_mut(m: &mut Machine) -> &mut Boundary {
        (m.guest_mut() as &mut dyn Any).downcast_mut().expect("the machine is an engine's")
    }

    /// Lets go of a query's opaque values. Tables may refer to them, and then go with them.
    #[inline(never)]
    pub fn end_query(&self, m: &Machine, has_tables: bool, was_stopped: bool) {
        let bytes = self.opaques.bytes();
        if was_stopped || has_tables && bytes > FEW_BYTES && (!m.keeps_history() || bytes > m.memory() / 2) {
            m.reset();
        } else if !has_tables {
            self.opaques.clear(m);
        }
    }
}

/// The value of `#![context(..)]`.
///
/// It need not be `Send`, and then the generated engine is not. But the engine inside that one can be
/// swapped out, so such a value is also tied to its thread.
pub(super) struct Context {
    value: Option<Box<dyn Any>>,
    home: Option<ThreadId>,
}

// SAFETY: a value that is not `Send` is neither lent nor dropped on another thread than its own.
unsafe impl Send for Context {}

impl Context {
    pub fn new<T: Any>(value: T, is_send: bool) -> Context {
        Context { value: Some(Box::new(value)), home: (!is_send).then(|| thread::current().id()) }
    }

    #[inline]
    fn is_at_home(&self) -> bool {
        self.home.is_none_or(|home| home == thread::current().id())
    }

    #[inline]
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.value.as_ref().filter(|_| self.is_at_home())?.downcast_ref()
    }

    pub fn get_mut<T: Any>(&mut self) -> Option<&mut T> {
        self.is_at_home().then_some(self.value.as_mut()?)?.downcast_mut()
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        if !self.is_at_home() {
            std::mem::forget(self.value.take());
        }
    }
}

/// `Sending::<T>::IS_SEND` is the inherent constant if `T` is `Send`, and else that of [`NotSend`].
pub struct Sending<T>(PhantomData<T>);

impl<T: Send> Sending<T> {
    pub const IS_SEND: bool = true;
}

pub trait NotSend {
    const IS_SEND: bool = false;
}

impl<T> NotSend for Sending<T> {}
