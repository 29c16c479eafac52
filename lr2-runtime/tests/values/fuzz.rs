use fastrand::Rng;
use lr2_runtime::machine::{Limits, Machine};
use lr2_runtime::signature::{Builtin, Sym, Syntax};
use lr2_runtime::term::Word;
use lr2_runtime::{text, value};

use crate::support::{AsNode, machine, show};

#[test]
fn any_text_gives_a_term_or_an_error_within_it() {
    let pieces: Vec<&str> = r#"( ( ) ) [ ] { } bag{ , , ; | || .. . - - + * / % ! == < && :: // /* */ ' " \ \u{ \x r #
        0 1 9e 0x 1.5 99999999999999999999 _ a x z s( f( pair( seq( (f (pair unused( other größe é “ → "a" 'a'"#
        .split_whitespace()
        .chain([" ", " ", "\n", "\0", "\u{a0}"])
        .collect();
    let mut random = Rng::with_seed(2);
    for syntax in [Syntax::Lr2, Syntax::Rec, Syntax::Ari] {
        let m = machine(syntax);
        let mut accepted = 0;
        for _ in 0..30_000 {
            let query: String = (0..random.usize(..9)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            match text::read(&m, &query) {
                Ok(term) => {
                    accepted += 1;
                    m.release(term);
                }
                Err(error) => assert!(query.get(error.place).is_some(), "{query:?}"),
            }
        }
        assert!(accepted > 100);
        assert_eq!(m.live_nodes(), 0);
    }
}

/// A term of operators and constructors, built as it is and not evaluated.
fn random_term(m: &Machine, random: &mut Rng, depth: u32, boolean: bool) -> Word {
    use Builtin::*;
    if depth == 0 {
        return match if boolean { 0 } else { random.u8(..5) } {
            0 => text::read(m, "x").unwrap(),
            1 => value::integer::from_i64(m, random.i64(..) >> random.u8(..64)),
            2 => value::float::new(m, f64::from_bits(random.u64(..) & !(1 << 60))),
            3 => Word::char(random.char(..)),
            _ => value::string::new(m, &String::from_iter([random.char(..'\u{400}'), random.char(..'A')])),
        };
    }
    let choices = [Or, And, Not, Eq, Lt, Ge, Add, Sub, Mul, Rem, Neg, Neg, Cons, Max];
    let builtin = choices[random.usize(..if boolean { 6 } else { choices.len() })];
    let mut arg = |index| match (builtin, index) {
        (Cons, 1) => Word::NIL,
        _ => {
            let depth = random.u32(..depth);
            random_term(m, random, depth, matches!(builtin, Or | And | Not))
        }
    };
    let args: Vec<Word> = (0..builtin.symbol().arity()).map(&mut arg).collect();
    m.construct(builtin.sym(), &args)
}

/// What was read, with its calls made stuck.
fn freeze(m: &Machine, term: Word) -> Word {
    if !term.is_node() || term.is_raw() {
        return term;
    }
    let args: Vec<Word> = term.fields().iter().map(|&arg| freeze(m, arg)).collect();
    m.construct(Sym(term.suspended_code().map_or(term.key(), |code| code.0)), &args)
}

#[test]
fn what_is_printed_reads_back() {
    let mut random = Rng::with_seed(3);
    let outcome = machine(Syntax::Lr2).run(&Limits::default(), |m| {
        for _ in 0..5000 {
            let term = random_term(m, &mut random, 6, false);
            let shown = show(m, term);
            let again = freeze(m, text::read(m, &shown).unwrap());
            assert!(value::compare(m, term, again).is_eq(), "{shown}");
        }
    });
    assert_eq!(outcome, Ok(()));
}
