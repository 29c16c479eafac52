//! The warnings of `lr2c check`. The macros give only those about rules that can never fire.

#[cfg(feature = "cli")]
mod coverage;
mod dead;
mod evaluator;
mod index;
#[cfg(feature = "cli")]
mod intent;
#[cfg(feature = "cli")]
mod overlaps;
mod show;
#[cfg(feature = "cli")]
mod theories;
mod unify;
#[cfg(feature = "cli")]
mod values;
#[cfg(feature = "cli")]
mod witness;

pub use dead::dead_rules;

use crate::program::{Expr, Program};
#[cfg(feature = "cli")]
use crate::{diagnostic::Diagnostic, load::Loaded};

#[derive(Clone, Copy, Debug, Default)]
pub struct LintOptions {
    /// Also lists the calls that a symbol's rules do not match.
    pub missing_cases: bool,
    /// Also warns about the overlaps that the order of the rules seems meant to decide.
    pub confluence: bool,
}

/// The warnings that `loaded.diagnostics` does not have, in the order of their places. There are
/// none for a program with errors. It recurses through rules: see `load::on_large_stack`.
#[cfg(feature = "cli")]
pub fn lint(loaded: &Loaded, options: &LintOptions) -> Vec<Diagnostic> {
    let Some(program) = &loaded.program else { return Vec::new() };
    let mut warnings = loaded.unused.clone();
    warnings.extend(overlaps::warnings(program, options.confluence));
    warnings.extend(theories::identity_warnings(program));
    if options.missing_cases {
        warnings.extend(coverage::warnings(program, &loaded.declared));
    }
    warnings.sort_by_key(|warning| warning.span);
    warnings
}

/// By rule.
fn left_sides(program: &Program) -> Vec<Expr> {
    program.rules.iter().map(|rule| Expr::Apply(rule.root, rule.patterns.clone())).collect()
}

/// Steps of work that are left. It keeps a search that may be quadratic, or worse, linear in the
/// size of the program, and gives the same warnings on every machine.
struct Budget(usize);

impl Budget {
    /// Whether there was that much left.
    fn spend(&mut self, steps: usize) -> bool {
        self.0 = self.0.saturating_sub(steps);
        !self.is_spent()
    }

    fn is_spent(&self) -> bool {
        self.0 == 0
    }
}
