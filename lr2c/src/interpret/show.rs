//! The two sides of a step, for `--trace-terms`. They are copies, and the frame stays as it is.

use lr2_runtime::matching;
use lr2_runtime::term::Word;

use super::calls::Evaluator;
use super::code::{Action, Function, Shown, Term};
use crate::program::{RuleId, Sym};

impl Evaluator<'_> {
    #[cold]
    pub fn show_step(&self, function: &Function, shown: Shown, rule: RuleId, action: &Action, frame: &[Word]) {
        let args = &frame[..function.arity];
        let call = match shown {
            Shown::Arguments => {
                self.m.suspend(function.sym.code(), &args.iter().map(|it| it.dup()).collect::<Vec<_>>())
            }
            Shown::Bindings => matching::instance(self.m, rule.0, args),
        };
        self.m.report_equation(call, self.as_written(&action.right, action, frame));
    }

    /// The owned instance of a term, in which not even arithmetic is done.
    fn as_written(&self, term: &Term, action: &Action, frame: &[Word]) -> Word {
        let apply = |sym: Sym, args: &[Term]| {
            self.m.apply(sym, &args.iter().map(|arg| self.as_written(arg, action, frame)).collect::<Vec<_>>())
        };
        match term {
            Term::Copy(slot) | Term::Take(slot) => match action.shared.iter().find(|it| it.slot == *slot) {
                Some(shared) if frame[*slot] == Word::NONE => self.as_written(&shared.term, action, frame),
                _ => frame[*slot].dup(),
            },
            Term::Immediate(word) => *word,
            Term::Ground(ground) => self.m.ground(*ground).dup(),
            Term::Construct(sym, args) | Term::Call { sym, args, .. } => apply(*sym, args),
            Term::Operate(builtin, operands) => apply(builtin.sym(), &**operands),
            Term::Choose(builtin, args) => apply(builtin.sym(), args),
        }
    }
}
