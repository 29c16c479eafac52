//! What a generated `Engine` asks of the one inside it.

use std::any::{Any, TypeId};

use super::Error;
use super::boundary::{Boundary, Context};
use super::engine::{Engine, Traits};
use super::native::{Inward, Outward};
use super::opaque::OpaqueValue;
use crate::machine::Machine;
use crate::signature::{Sort, Sym};
use crate::term::{Trust, Word};

const SWAPPED: &str = "the engine inside this one was swapped for that of other rules";

/// An engine that is being made.
#[must_use]
pub struct Setup(Boundary, Traits);

impl Setup {
    /// `R` is the generated engine's type.
    pub fn new<R: Any>(instrumented: bool, has_tables: bool, shares: bool) -> Setup {
        Setup(Boundary::default(), Traits { rules: TypeId::of::<R>(), instrumented, has_tables, shares })
    }

    pub fn opaque<T: OpaqueValue>(mut self, sort: u32) -> Setup {
        self.0.opaques.declare::<T>(Sort(sort));
        self
    }

    pub fn context<T: Any>(mut self, value: T, is_send: bool) -> Setup {
        self.0.context = Some(Context::new(value, is_send));
        self
    }

    /// The token vouches for all that this was told.
    pub fn engine(self, _: Trust, mut machine: Machine) -> Engine {
        machine.set_guest(Box::new(self.0));
        Engine::new(machine, self.1)
    }
}

/// The normal form of a symbol on the words that `put` makes, or without a symbol, of the one word.
/// `R` is the generated engine's type.
#[inline(always)]
pub fn query<R: Any, T, const N: usize>(
    _: Trust,
    engine: &mut Engine,
    sym: Option<u32>,
    put: impl Fn(&mut Inward<'_>) -> [Word; N],
    take: impl Fn(Word, &mut Outward<'_>) -> Option<T>,
) -> Result<T, Error> {
    if engine.traits.rules != TypeId::of::<R>() {
        return Err(Error::invalid(SWAPPED.to_owned()));
    }
    let shares = engine.traits.shares;
    engine.run(|m| {
        let mut to = Inward::new(m);
        let args = put(&mut to);
        to.finish().inspect_err(|_| m.release_all(&args))?;
        let normal = m.strategy().normalize(m, sym.map_or_else(|| args[0], |sym| m.apply(Sym(sym), &args)));
        let value = Outward::run(m, shares, |from| take(normal, from));
        let value = value.map_err(|failure| failure.expect("a codec says why it fails").raise(m));
        m.release(normal);
        value
    })
}

pub fn context<T: Any>(engine: &Engine) -> &T {
    Boundary::of(&engine.machine).context.as_ref().and_then(Context::get).expect(SWAPPED)
}

/// It deletes the history, whose answers may rest on the context as it was.
pub fn context_mut<T: Any>(engine: &mut Engine) -> &mut T {
    if engine.traits.has_tables {
        engine.clear_history();
    }
    Boundary::of_mut(&mut engine.machine).context.as_mut().and_then(Context::get_mut).expect(SWAPPED)
}

/// Lets a generated module know a type that is named beside it.
pub trait Names {
    type Type;
}
