//! Makes a machine of an engine's code, the built-ins, the general matcher and the history.

use std::sync::Arc;

use crate::history::History;
use crate::machine::{Entry, Machine, Residents, Strategy};
use crate::matching::{self, Matcher};
use crate::signature::{Builtin, Code, Signature, Sym};
use crate::term::{Args, Trust, Word};
use crate::text::Names;
use crate::value::{list, progression};
use crate::{builtins, value};

/// A machine that runs the entries in `own`, and `default_entry` for the other codes.
pub fn link(_: Trust, signature: Arc<Signature>, own: &[(Code, Entry)], strategy: Box<dyn Strategy>) -> Machine {
    let codes = own.iter().map(|(code, _)| code.0 as usize + 1).fold(signature.symbols.len(), usize::max);
    let mut entries = vec![default_entry as Entry; codes];
    entries[Builtin::Lt as usize..=Builtin::Rem as usize].fill(operator_entry);
    entries[Builtin::Range as usize] = range_entry;
    entries[Builtin::Concat as usize] = concat_entry;
    for &(code, entry) in own {
        entries[code.0 as usize] = entry;
    }
    entries.extend(matching::ENTRIES);
    let matcher = Matcher::new(&signature, own, Code(codes as u32));
    let residents: Residents = [Box::new(History::default()), Box::new(matcher), Box::new(Names::default())];
    Machine::new(signature, entries, strategy, value::literal, residents)
}

/// Arithmetic that was suspended, or is a function value.
fn operator_entry(m: &Machine, code: Code, args: Args) -> Word {
    let builtin = Builtin::of(Sym(code.0)).filter(|_| args.count() == 2);
    let result = builtin.and_then(|builtin| builtins::immediate(builtin, &[args.get(0), args.get(1)]));
    result.unwrap_or_else(|| default_entry(m, code, args))
}

// These two built-ins suspend a call of themselves for the rest of a list.

fn range_entry(m: &Machine, code: Code, args: Args) -> Word {
    progression::unfold_small(m, args.get(0), args.get(1)).unwrap_or_else(|| default_entry(m, code, args))
}

fn concat_entry(m: &Machine, code: Code, args: Args) -> Word {
    match args.get(0) {
        left if args.count() == 2 && left.is_node_of(Builtin::Cons.sym()) => list::join(m, left, args.get(1)),
        Word::NIL if args.count() == 2 => m.force(args.get(1)),
        _ => default_entry(m, code, args),
    }
}

/// Evaluates a call of a symbol that its engine has no code for: a built-in, a symbol of
/// `Signature::general`, or a constructor with a theory.
fn default_entry(m: &Machine, code: Code, args: Args) -> Word {
    let mut words = m.buffer();
    words.extend(args.iter());
    match builtins::try_call(m, Sym(code.0), &words) {
        Some(result) => {
            drop(words);
            m.force(result)
        }
        None => matching::rewrite(m, Sym(code.0), words, 0),
    }
}
