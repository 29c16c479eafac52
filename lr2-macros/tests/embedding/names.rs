//! The expansion among items and symbols that hide what it might rely on.

#![allow(dead_code, unused_macros, non_camel_case_types)]

mod std {}
mod core {}
mod lr2_runtime {}
struct Option;
struct Result;
struct Some;
struct Engine;
struct u8;
trait Into {}

macro_rules! hide {
    ($($name:ident)*) => { $(macro_rules! $name { () => {}; })* };
}
hide!(vec matches unreachable include_bytes);

fn args(number: i64) -> i64 {
    number + 1
}

lr2_macros::lr2! {
    module type;
    op eval/1, new/0, stats/0, match/1, self/0, Some/1, None/0, Ok/1, Engine/0, compiled/0, machine/1, a0/1, größe/0;
    extern op host_0(Int): Int = args;
    var m;
    eval(Some(m)) -> match(m);
    match(m) -> Ok(host_0(m));
    new -> None;
    stats -> Engine;
    self -> größe;
}

#[test]
fn symbols_may_have_any_name() {
    let mut engine = r#type::Engine::new();
    let answers = [engine.eval_(r#type::Some(1)), engine.r#match(2), engine.new_(), engine.stats(), engine.self_()];
    assert_eq!(answers.map(|answer| answer.unwrap().to_string()), ["Ok(2)", "Ok(3)", "None", "Engine", "größe"]);
    assert_eq!(engine.eval("a0(new)"), Ok(r#type::a0(r#type::None())));
    assert_eq!((*engine).stats().rewrites, None);
}
