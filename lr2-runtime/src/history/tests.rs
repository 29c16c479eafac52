use std::borrow::Cow;
use std::sync::Arc;

use super::Tabled;
use crate::machine::{Direct, Limits, Machine, Stop};
use crate::signature::{Builtin, Class, Field, Packing, Role, Signature, Sort, Sym, Symbol, Syntax};
use crate::term::Word;

const ZERO: Sym = Sym(Builtin::COUNT);
const SUCC: Sym = Sym(Builtin::COUNT + 1);
const CONS: Sym = Builtin::Cons.sym();

/// A machine in which successor numbers are packed.
fn machine() -> Machine {
    let mut signature = Signature::new(Syntax::Lr2);
    signature.symbols.to_mut().push(Symbol::new("z", &[], Sort::ANY, Role::Constructor));
    signature.symbols.to_mut().push(Symbol::new("s", &[Sort::ANY], Sort::ANY, Role::Constructor));
    let tail = Field { class: Class::FIRST, shift: 0, bits: Word::NUMBER_BITS };
    let members = vec![
        Packing { sym: ZERO, offset: 0, fields: Cow::Borrowed(&[]) },
        Packing { sym: SUCC, offset: 1, fields: vec![tail].into() },
    ];
    signature.classes = vec![Class { finite: 1, digit_bits: 0, members: members.into() }].into();
    crate::link::link(crate::term::Trust::OWN, Arc::new(signature), &[], Box::new(Direct))
}

fn run<R>(limits: Limits, body: impl FnMut(&Machine) -> R) -> R {
    machine().run(&limits, body).unwrap()
}

fn figure(m: &Machine, name: &str) -> u64 {
    m.figures().iter().find(|figure| figure.0 == name).unwrap().1
}

fn list(m: &Machine, items: std::ops::Range<i64>) -> Word {
    items.rev().fold(Word::NIL, |rest, item| m.construct(CONS, &[Word::int(item), rest]))
}

/// Whether the call was in the table, as it is afterwards.
fn hits(m: &Machine, args: &[Word]) -> bool {
    m.memo_find(0, args).map_err(|ticket| m.memo_store(0, ticket, Word::TRUE)).is_ok()
}

/// A binomial coefficient modulo a prime, through a cache. It counts its calls.
fn choose(m: &Machine, n: i64, k: i64, calls: &mut u64) -> i64 {
    m.poll();
    *calls += 1;
    let found = m.cache_is_open(0).then(|| m.cache_find(0, &[Word::int(n), Word::int(k)]));
    if let Some(Ok(value)) = found {
        return value.as_int().unwrap();
    }
    let value = if k == 0 || k == n { 1 } else { choose(m, n - 1, k - 1, calls) + choose(m, n - 1, k, calls) } % 1009;
    if let Some(Err(ticket)) = found {
        m.cache_store(0, ticket, Word::int(value));
    }
    value
}

#[test]
fn a_memo_table_keeps_every_result() {
    run(Limits::default(), |m| {
        for n in 0..5000 {
            let ticket = m.memo_find(3, &[Word::int(n), Word::int(n % 7)]).unwrap_err();
            m.memo_store(3, ticket, Word::int(-n));
        }
        assert!((0..5000).all(|n| m.memo_find(3, &[Word::int(n), Word::int(n % 7)]).ok() == Some(Word::int(-n))));
        assert!(m.memo_find(2, &[Word::int(0), Word::int(0)]).is_err());
    });
}

#[test]
fn keys_are_structural() {
    run(Limits::default(), |m| {
        assert!(!hits(m, &[list(m, 0..1000)]));
        assert!(hits(m, &[list(m, 0..1000)]));
        assert!(!hits(m, &[list(m, 0..999)]));
        let zero = m.construct(ZERO, &[]);
        assert!(!hits(m, &[m.construct(SUCC, &[m.construct(SUCC, &[zero])])]));
        assert!(hits(m, &[m.node(SUCC, &[m.node(SUCC, &[zero])])]));
        let raw = |byte: u8| m.raw_node(Builtin::IntValue.sym(), 5, |bytes| bytes[39] = byte);
        assert_eq!([hits(m, &[raw(1)]), hits(m, &[raw(2)]), hits(m, &[raw(1)])], [false, false, true]);
    });
}

#[test]
fn keys_see_through_suspensions_and_evaluate_none() {
    run(Limits::default(), |m| {
        let call = m.suspend(SUCC.code(), &[Word::NIL]);
        assert!(!hits(m, &[m.node(SUCC, &[Word::NIL])]));
        assert!(!hits(m, &[call]));
        assert!(hits(m, &[m.suspend(SUCC.code(), &[Word::NIL])]));
        assert_eq!(call.peek(), None);
        let other = m.suspend(SUCC.code(), &[Word::TRUE]);
        assert!(!hits(m, &[m.force_ref(other)]));
        assert!(hits(m, &[other]));
    });
}

#[test]
fn calls_of_different_lengths_are_told_apart() {
    run(Limits::default(), |m| {
        let ones = [Word::int(1); 4];
        assert_eq!([3, 2, 4].map(|length| hits(m, &ones[..length])), [false; 3]);
        assert_eq!([3, 2, 4].map(|length| hits(m, &ones[..length])), [true; 3]);
    });
}

#[test]
fn a_term_that_contains_itself_is_a_key() {
    run(Limits::default(), |m| {
        let knot = m.node(CONS, &[Word::NIL, Word::NIL]);
        knot.set_field(0, knot.dup());
        knot.set_field(1, knot.dup());
        assert_eq!([hits(m, &[knot]), hits(m, &[knot])], [false, true]);
    });
}

#[test]
fn a_long_list_is_walked_once() {
    run(Limits::default(), |m| {
        let mut keys = super::keys::Keys::default();
        let (mut rest, mut work) = (list(m, 0..10_000), 0);
        while rest != Word::NIL {
            work += keys.key(m, &[rest], None, usize::MAX).1;
            rest = rest.field(1);
        }
        assert!(work < 100_000, "{work}");
    });
}

#[test]
fn copies_of_a_key_are_not_kept() {
    run(Limits::default(), |m| {
        for _ in 0..2000 {
            let copy = list(m, 0..100);
            hits(m, &[copy]);
            m.release(copy);
        }
        assert!(m.live_nodes() < 5000, "{}", m.live_nodes());
    });
}

#[test]
fn deletion_frees_nodes_and_voids_tickets() {
    run(Limits { delete_every: Some(3), ..Limits::default() }, |m| {
        let stale = m.memo_find(0, &[Word::int(0)]).unwrap_err();
        let (key, value) = (list(m, 0..50), list(m, 50..60));
        m.memo_store(0, m.memo_find(0, &[key]).unwrap_err(), value);
        m.release_all(&[key, value]);
        assert!(m.live_nodes() > 50);
        assert!(!hits(m, &[Word::int(1)]));
        assert_eq!((m.live_nodes(), figure(m, "deletions")), (0, 1));
        assert!(m.memo_find(0, &[Word::int(2)]).is_err());
        m.memo_store(0, stale, Word::TRUE);
        assert!(m.memo_find(0, &[Word::int(2)]).is_err());
    });
}

#[test]
fn deleting_below_a_share_stays_within_the_memory_limit() {
    type Value = fn(&Machine) -> Word;
    let text: Value = |m| m.raw_node(Builtin::StringValue.sym(), 3000, |_| ());
    let loads: [(i64, Value); 3] = [(1_200_000, |_| Word::TRUE), (30_000, |m| list(m, 0..100)), (3000, text)];
    for (calls, make) in loads {
        let fill = |m: &Machine| {
            for n in 0..calls {
                m.poll();
                let ticket = m.memo_find(0, &[Word::int(n)]).unwrap_err();
                let value = make(m);
                m.memo_store(0, ticket, value);
                m.release(value);
            }
            figure(m, "deletions")
        };
        let limits = Limits { memory: 24 << 20, ..Limits::default() };
        assert_eq!(machine().run(&limits, fill), Err(Stop::Memory));
        assert!((1..50).contains(&run(Limits { delete_below: Some(10.0), ..limits }, fill)));
    }
}

#[test]
fn a_cache_makes_a_dynamic_program_polynomial_in_bounded_memory() {
    run(Limits::default(), |m| {
        let mut calls = 0;
        // Lucas's theorem: 1500 is 1, 491 in base 1009, and 750 is 0, 750.
        assert_eq!(choose(m, 1500, 750, &mut calls), 0);
        assert!(calls < 3 * 750 * 750, "{calls}");
        assert!(figure(m, "cache_entries") < 750 * 750 && figure(m, "table_bytes") < 24 << 20);
    });
}

#[test]
fn a_cache_that_misses_is_seldom_asked_and_opens_again() {
    run(Limits::default(), |m| {
        for n in 0..2_000_000 {
            choose(m, n, 0, &mut 0);
        }
        assert!(figure(m, "cache_misses") < 20_000);
        let mut calls = 0;
        choose(m, 200, 100, &mut calls);
        assert!(calls < 2_000_000, "{calls}");
    });
}
