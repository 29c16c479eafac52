//! `--trace` and its variants.

use std::io::{self, Write};

use super::{Options, after_writing};
use crate::insight::listing::Author;
use crate::insight::{Listing, Sketcher};
use crate::machine::{Event, Machine};
use crate::signature::{Signature, Sym};

/// How much of each side of an equation is shown.
const NODES: usize = 64;

#[derive(Clone)]
pub(super) struct Trace {
    shows_terms: bool,
    /// Empty for all symbols.
    only: Vec<Sym>,
    /// The rule of the latest step, unless it is not shown.
    latest: Option<usize>,
    /// Whether that step's terms are still to come. Any others are those of a rule that takes no step.
    awaits_terms: bool,
}

impl Trace {
    /// The error is a message about wrong usage.
    pub fn new(options: &Options, signature: &Signature, listing: &Listing) -> Result<Trace, String> {
        let own = signature.syms().map(|sym| (&*signature.symbol(sym).name, sym));
        let known = own.chain(signature.aliases.iter().map(|(alias, sym)| (&**alias, *sym)));
        let known: Vec<(&str, Sym)> = known.map(|(known, sym)| (known.trim_matches('|'), sym)).collect();
        let named = |is_meant: &dyn Fn(&str) -> bool| -> Vec<Sym> {
            known.iter().filter(|it| is_meant(it.0)).map(|it| it.1).collect()
        };
        let has_rules = |syms: &[Sym]| listing.rules.iter().any(|rule| syms.contains(&rule.root));
        let mut only = Vec::new();
        for name in &options.trace_only {
            let bare = name.trim_matches('|');
            let mut meant = named(&|known| known == bare);
            // A symbol that the main module cannot call by its plain name is known as `module::name`.
            if !has_rules(&meant) {
                meant.extend(named(&|known| known.split_once("::").is_some_and(|(_, plain)| plain == bare)));
            }
            if !has_rules(&meant) {
                let why = if meant.is_empty() { "is not a symbol of the program" } else { "has no rules" };
                return Err(format!("--trace-only: `{name}` {why}"));
            }
            only.extend(meant);
        }
        Ok(Trace { shows_terms: options.trace_terms, only, latest: None, awaits_terms: false })
    }

    pub fn show(&mut self, m: &Machine, listing: &Listing, event: Event<'_>) {
        if let Event::Step(number) = event {
            let rule = &listing.rules[number as usize];
            let is_shown = rule.author != Author::Nobody && (self.only.is_empty() || self.only.contains(&rule.root));
            self.latest = is_shown.then_some(number as usize);
            self.awaits_terms = self.shows_terms;
        }
        let Some(rule) = self.latest.map(|number| &listing.rules[number]) else { return };
        let sketcher = Sketcher { m, listing, nodes: NODES };
        let line = match event {
            Event::Step(_) if !self.shows_terms => format!("{}: {}\n", rule.place, rule.text),
            Event::Equation(call, result) if std::mem::take(&mut self.awaits_terms) => {
                format!("{}: {} = {}\n", rule.place, sketcher.text(call), sketcher.text(result))
            }
            Event::Line(line) => format!("{line}\n"),
            _ => return,
        };
        // An endless trace must end when its reader does.
        if let Err(error) = io::stderr().write_all(line.as_bytes()) {
            std::process::exit(after_writing(Err(error)) as i32);
        }
    }
}
