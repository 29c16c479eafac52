//! The reader, the printer and the built-ins, on machines with hand-made signatures.

mod collections;
mod direct;
mod fuzz;
mod lists;
mod numbers;
mod reading;
mod strings;
mod support;
