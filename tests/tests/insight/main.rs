//! What shows people how their rules behave: tests, explanations, traces, profiles and colours.

mod grammar;
mod testing;
