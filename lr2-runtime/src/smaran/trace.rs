//! Showing the classes after a step, in the paper's notation.

use std::collections::BTreeMap;

use super::table::{INDEXED, OPAQUE, REDUCED};
use super::term::Sig;
use super::theory::PART;
use super::{Rewriter, Term};
use crate::machine::Event;
use crate::signature::Builtin;
use crate::term::Word;
use crate::term::rope::CHUNK;
use crate::text;

/// A table of more words is summed up in one line, because showing it would take all the time.
const MOST_SHOWN: usize = 4096;

impl Rewriter<'_> {
    /// One line for each class. A star marks the unreduced signature, and `#n` is the class `n`.
    #[cold]
    pub(super) fn trace_classes(&self) {
        if self.table.words.len() > MOST_SHOWN {
            return self
                .m
                .report(Event::Line(&format!("  ({} classes are too many to show)", self.table.classes.get())));
        }
        let mut classes = self.m.scratch(BTreeMap::<(bool, u64), Vec<Sig>>::new());
        for sig in self.table.signatures().filter(|&sig| !self.table.has(sig, OPAQUE)) {
            let class = self.table.find(sig.term());
            if self.table.has(sig, INDEXED) || self.table.latest(class) == sig.term() {
                classes.entry((self.atom(class).is_some(), class.bits())).or_default().push(sig);
            }
        }
        for (&(_, bits), members) in classes.iter() {
            let class = Term::from_bits(bits);
            let mut shown = self.m.scratch(Vec::<String>::new());
            shown.extend(members.iter().map(|&sig| self.show_signature(sig)));
            shown.extend(self.atom(class).map(|_| self.show_class(class) + "*"));
            self.m.report(Event::Line(&format!("  {}: {{{}}}", self.show_class(class), shown.join(", "))));
        }
    }

    /// The borrowed constant, literal or collection in a class, which names the class.
    fn atom(&self, class: Term) -> Option<Word> {
        match self.table.latest(class).sig() {
            // A rope's tree is no term, and has no text.
            Some(sig) if self.table.sym(sig) == Builtin::Branch.sym() => None,
            Some(sig) => self.table.has(sig, OPAQUE).then(|| self.opaque_value(sig)),
            None => Some(class.word()),
        }
    }

    fn show_class(&self, term: Term) -> String {
        let class = self.table.find(term);
        let Some(atom) = self.atom(class) else {
            return format!("#{}", self.table.signatures().take_while(|sig| sig.term() != class).count());
        };
        let mut text = self.m.scratch(Vec::<u8>::new());
        text::print(self.m, atom, &mut *text).expect("a vector takes any text");
        String::from_utf8_lossy(&text).into_owned()
    }

    fn show_signature(&self, sig: Sig) -> String {
        let name = match self.table.sym(sig) {
            CHUNK => "chunk",
            PART => "part",
            sym => self.m.signature().symbol(sym).name.trim_start_matches('$'),
        };
        let args: String = self.table.stored_args(sig).map(|arg| format!(" {}", self.show_class(arg))).collect();
        let unreduced = self.table.latest(sig.term()) == sig.term() && !self.table.has(sig, REDUCED);
        format!("<{name}{args}>{}", if unreduced { "*" } else { "" })
    }
}
