//! Uses rules that `build.rs` compiled.

#![forbid(unsafe_code)]

include!(concat!(env!("OUT_DIR"), "/collatz.rs"));

fn is_even(number: u64) -> bool {
    number.is_multiple_of(2)
}

fn main() -> Result<(), lr2_runtime::Error> {
    let mut engine = collatz::Engine::new();
    let mut longest: (u32, u32) = (0, 1);
    for start in 1..10_000 {
        longest = longest.max((engine.steps(start)?.try_into()?, start));
    }
    println!("{} takes {} steps", longest.1, longest.0);
    Ok(())
}
