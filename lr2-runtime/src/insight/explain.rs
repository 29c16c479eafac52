//! `--explain`: a note on each innermost stuck call, laid out like the compiler's diagnostics.

use rustc_hash::FxHashSet;

use super::listing::{Listing, Rule, Site};
use super::sketch::Sketcher;
use super::stuck;
use super::verdict::verdict;
use crate::machine::Machine;
use crate::signature::Builtin;
use crate::term::Word;
use crate::text::colour::{BLUE, BOLD, GREEN, Style, paint};
use crate::value;

const NODES: usize = 24;
/// Past these many, stuck calls and the rules of one symbol are only counted.
const MOST_CALLS: usize = 50;
const MOST_RULES: usize = 100;

/// Appends the notes on a borrowed normal form. If a limit stops it, those so far remain.
pub(crate) fn explain(m: &Machine, listing: &Listing, normal: Word, colour: bool, out: &mut String) {
    let functions = m.scratch(stuck::functions(m.signature(), listing));
    let mut page = Page { sketcher: Sketcher { m, listing, nodes: NODES }, colour, out };
    let (mut seen, mut more) = (m.scratch(FxHashSet::<u64>::default()), 0);
    stuck::innermost(m, &functions, normal, &mut |call| match seen.insert(value::hash_value(m, call)) {
        true if seen.len() <= MOST_CALLS => page.call(call),
        is_new => more += usize::from(is_new),
    });
    if more > 0 {
        *page.out += &format!("{}: and {more} more\n\n", page.paint(GREEN, "note"));
    }
}

struct Page<'a> {
    sketcher: Sketcher<'a>,
    colour: bool,
    out: &'a mut String,
}

impl Page<'_> {
    fn paint(&self, style: Style, text: &str) -> String {
        paint(self.colour, style, text)
    }

    fn call(&mut self, call: Word) {
        let Sketcher { m, listing, .. } = self.sketcher;
        let sym = m.view(call).sym;
        let rules = || (0..).zip(listing.rules.iter()).filter(|(_, rule)| rule.root == sym && !rule.is_variant);
        let why = match (Builtin::of(sym), rules().count()) {
            (Some(builtin), 0) => builtin_reason(m, builtin, call).to_owned(),
            (Some(builtin), _) => format!("{}, and no rule applies", builtin_reason(m, builtin, call)),
            (None, _) => format!("no rule for `{}` applies", m.signature().symbol(sym).name),
        };
        let headline = format!("`{}` is stuck: {why}", self.sketcher.text(call));
        *self.out += &format!("{}: {}\n", self.paint(GREEN, "note"), self.paint(BOLD, &headline));
        drop((why, headline));
        let lines = rules().flat_map(|(_, rule)| rule.patterns.iter().chain(&*rule.conditions)).map(|it| it.site.line);
        let margin = lines.max().unwrap_or(0).to_string().len();
        for (number, rule) in rules().take(MOST_RULES) {
            let (site, label) = verdict(self.sketcher, number, call);
            *self.out += &self.excerpt(rule, site, &label, margin);
        }
        if let Some(more @ 1..) = rules().count().checked_sub(MOST_RULES) {
            *self.out += &format!("{:margin$} = and {more} more\n", "");
        }
        self.out.push('\n');
    }

    fn excerpt(&self, rule: &Rule, site: &Site, label: &str, margin: usize) -> String {
        let Site { line, column, text, indent, width } = site;
        let file = rule.place.rsplit_once(':').map_or("", |it| it.0);
        let (blank, bar) = (" ".repeat(margin), self.paint(BLUE, "|"));
        let pointer = self.paint(BLUE, &format!("{} {label}", "-".repeat(*width as usize)));
        let mut out = format!("{blank}{} {file}:{line}:{column}\n{blank} {bar}\n", self.paint(BLUE, "-->"));
        let numbered =
            |line: u32, text: &str| format!("{} {bar} {text}\n", self.paint(BLUE, &format!("{line:>margin$}")));
        if rule.left.line != *line {
            out += &numbered(rule.left.line, &rule.left.text);
        }
        out + &numbered(*line, text) + &format!("{blank} {bar} {}{pointer}\n", " ".repeat(*indent as usize))
    }
}

fn builtin_reason(m: &Machine, builtin: Builtin, call: Word) -> &'static str {
    use Builtin::{Add, And, At, Div, Ge, Gt, If, Le, Lt, Max, Min, Mul, Not, Or, Rem, Slice, Sub};
    let view = m.view(call);
    let are_numbers = (0..view.arity).all(|index| value::is_number(view.arg(index)));
    let is_float = |index: usize| value::float::is(view.arg(index));
    match builtin {
        Add | Sub | Mul | Div | Rem | Lt | Le | Gt | Ge | Min | Max if are_numbers && is_float(0) != is_float(1) => {
            "it mixes an integer with a float; `to_float` and `to_int` convert"
        }
        Div | Rem if are_numbers && view.arg(1) == Word::int(0) => "it divides by zero",
        If | And | Or | Not => "its first argument is neither true nor false",
        At | Slice if value::integer::is(view.arg(1)) => "the first argument has nothing at that position",
        Builtin::Get if value::map::is(view.arg(1)) => "the map has no such key; `get_or` takes a default",
        Builtin::Apply if view.arg(0).is_node_of(Builtin::Function.sym()) => {
            "the function takes one argument for each `_`"
        }
        Builtin::Apply => "what is applied is no function",
        _ => "the built-in is not defined on these arguments",
    }
}
