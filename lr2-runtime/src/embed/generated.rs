//! What a generated `Engine` asks of the one inside it.

use std::any::{Any, TypeId};

use super::Error;
use super::boundary::{Boundary, Context};
use super::engine::{Engine, Traits};
use super::native::{Inward, Outward};
use super::opaque::OpaqueValue;
use crate::machine::{Entry, Machine};
use crate::signature::{Code, Sort, Sym};
use crate::term::{Trust, Word};

const SWAPPED: &str = "the engine inside this one was swapped for that of other rules";

/// An engine that is being made.
#[must_use]
pub struct Setup(Boundary, Traits);

impl Setup {
    /// `R` is the generated engine's type.
    pub fn new<R: Any>(instrumented: bool, has_tables: bool) -> Setup {
        Setup(Boundary::default(), Traits { rules: TypeId::of::<R>(), instrumented, has_tables })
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
    pub fn engine(mut self, _: Trust, mut machine: Machine) -> Engine {
        self.0.opaques.link(&mut machine);
        self.0.failure = Some(machine.add_entries(std::iter::once(super::host::raise as Entry)));
        self.0.eagerness = machine.strategy().eagerness();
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
    let has_tables = engine.traits.has_tables;
    // The value is moved only once its stores have had time to land.
    let mut value = None;
    engine.run(|m| {
        let mut to = Inward::new(m, !has_tables);
        let args = put(&mut to);
        to.finish().inspect_err(|_| m.release_all(&args))?;
        // Without tables, the copy evaluates each part as it gets there. With them a term may contain itself.
        let term = match sym {
            Some(sym) if has_tables => m.strategy().normalize(m, m.apply(Sym(sym), &args)),
            Some(sym) => m.call(Code(sym), &args),
            None if has_tables => m.strategy().normalize(m, args[0]),
            None => args[0],
        };
        let copy = |from: &mut Outward<'_>| take(term, from).map(|taken| value = Some(taken));
        Outward::run(m, copy).map_err(|failure| failure.expect("a codec says why it fails").raise(m))
    })?;
    Ok(value.expect("the copy has succeeded"))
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
