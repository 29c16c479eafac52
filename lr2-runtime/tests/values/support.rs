use std::sync::Arc;

use lr2_runtime::link::link;
use lr2_runtime::machine::{Direct, Limits, Machine, Stop};
use lr2_runtime::signature::*;
use lr2_runtime::term::{Args, Word};
use lr2_runtime::text::{self, ReadError};

lr2_runtime::__private::trust!(unsafe);

const NAT: Sort = Sort(Sort::BUILTIN_NAMES.len() as u32);
pub const ZERO: Sym = Sym(Builtin::COUNT);
pub const SUCC: Sym = Sym(Builtin::COUNT + 1);
const COUNTDOWN: Sym = Sym(Builtin::COUNT + 2);
const FAIL: Sym = Sym(Builtin::COUNT + 3);

/// `countdown(n)` is the lazy list from `n` down to 1, and `fail` stops the query that needs it.
pub fn machine(syntax: Syntax) -> Machine {
    let constructor = |name, args| Symbol::new(name, args, Sort::ANY, Role::Constructor);
    let mut signature = Signature::new(syntax);
    signature.sorts.to_mut().push("Nat".into());
    signature.symbols.to_mut().extend([
        Symbol::new("z", &[], NAT, Role::Constructor),
        Symbol::new("s", &[NAT], NAT, Role::Constructor),
        Symbol::new("countdown", &[Sort::INT], Sort::LIST, Role::Defined),
        Symbol::new("fail", &[], Sort::ANY, Role::Defined),
        Symbol::new("unused", &[Sort::ANY], Sort::ANY, Role::Dropped),
        Symbol::new("x", &[], Sort::ANY, Role::Variable),
        Symbol::new("y", &[], Sort::ANY, Role::Variable),
        constructor("a", &[]),
        constructor("b", &[]),
        constructor("f", &[Sort::ANY]),
        constructor("pair", &[Sort::ANY, Sort::ANY]),
        constructor("seq", &[Sort::ANY, Sort::ANY]).with_theory(Theory::Assoc),
        constructor("other::f", &[Sort::ANY]),
        constructor("größe", &[]),
        constructor("a_long_name_with_1_in_the_middle", &[]),
        constructor("a_long_name_with_2_in_the_middle", &[]),
        constructor("n'\"", &[]),
        constructor(if syntax == Syntax::Ari { "0" } else { "nought" }, &[]),
        constructor("|b'|", &[]),
    ]);
    signature.aliases.to_mut().push(("main::a".into(), Sym(Builtin::COUNT + 7)));
    let tail = Field { class: Class::FIRST, shift: 0, bits: Word::NUMBER_BITS };
    let members = vec![
        Packing { sym: ZERO, offset: 0, fields: vec![].into() },
        Packing { sym: SUCC, offset: 1, fields: vec![tail].into() },
    ];
    signature.classes.to_mut().push(Class { finite: 1, digit_bits: 0, members: members.into() });
    link(TRUST, Arc::new(signature), &[(COUNTDOWN.code(), countdown), (FAIL.code(), fail)], Box::new(Direct))
}

fn countdown(m: &Machine, code: Code, args: Args) -> Word {
    match m.force(args.get(0)).as_int().unwrap() {
        0 => Word::NIL,
        n => m.node(Builtin::Cons.sym(), &[Word::int(n), m.suspend(code, &[Word::int(n - 1)])]),
    }
}

fn fail(m: &Machine, _: Code, _: Args) -> Word {
    m.stop(Stop::Failed("an unneeded argument was evaluated".to_owned()))
}

pub fn show(m: &Machine, term: Word) -> String {
    let mut out = Vec::new();
    text::print(m, term, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

/// Answers a query, and checks that no node is left.
pub fn try_within(m: &Machine, limits: &Limits, query: &str) -> Result<Result<String, ReadError>, Stop> {
    let answer = m.run(limits, |m| {
        let normal = m.normalize(text::read(m, query)?);
        let shown = show(m, normal);
        m.release(normal);
        Ok(shown)
    });
    assert_eq!(m.live_nodes(), 0, "{query:.200} leaks");
    answer
}

pub fn try_eval(m: &Machine, query: &str) -> Result<String, ReadError> {
    try_within(m, &Limits::default(), query).unwrap_or_else(|stop| panic!("{query:.200}: {stop:?}"))
}

pub fn eval(m: &Machine, query: &str) -> String {
    try_eval(m, query).unwrap_or_else(|error| panic!("{query:.200}: {error:?}"))
}

/// Each line is `query => answer`, or a normal form alone. Every answer must read back as itself.
pub fn check_in(syntax: Syntax, table: &str) {
    let m = machine(syntax);
    for line in table.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (query, answer) = line.split_once(" => ").unwrap_or((line, line));
        assert_eq!(eval(&m, query), answer, "{query}");
        assert_eq!(eval(&m, answer), answer);
    }
}

pub fn check(table: &str) {
    check_in(Syntax::Lr2, table);
}
