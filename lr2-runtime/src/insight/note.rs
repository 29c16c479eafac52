//! The text on one stuck call, laid out like the compiler's diagnostics.

use super::builtin;
use super::listing::{Rule, Site};
use super::makers::Makers;
use super::sketch::Sketcher;
use super::verdict::verdict;
use crate::machine::Buffer;
use crate::signature::Builtin;
use crate::term::Word;
use crate::text::colour::{BLUE, BOLD, Style, paint};

/// About how many symbols of a term are shown.
pub(super) const NODES: usize = 24;
/// Past these many, the rules of one symbol and the makers of one call are only counted.
const MOST_RULES: usize = 100;
const MOST_MAKERS: usize = 5;

/// If a limit stops the query, what has been appended to `out` remains.
pub(super) struct Note<'a> {
    pub sketcher: Sketcher<'a>,
    pub colour: bool,
    pub out: &'a mut String,
}

impl Note<'_> {
    pub fn paint(&self, style: Style, text: &str) -> String {
        paint(self.colour, style, text)
    }

    /// Says why a borrowed call is stuck. The owned stuck calls that made its conditions fail go into `causes`.
    pub fn write(&mut self, call: Word, makers: Option<&Makers>, causes: &mut Buffer<'_>) {
        let Sketcher { m, listing, .. } = self.sketcher;
        let sym = m.view(call).sym;
        let rules = || (0..).zip(listing.rules.iter()).filter(|(_, rule)| rule.root == sym && !rule.is_variant);
        let (why, usage) = match (Builtin::of(sym).map(|it| builtin::reason(self.sketcher, it, call)), rules().count())
        {
            (Some((reason, usage)), 0) => (reason.to_owned(), usage),
            (Some((reason, usage)), _) => (format!("{reason}, and no rule applies"), usage),
            (None, _) => (format!("no rule for `{}` applies", m.signature().symbol(sym).name), None),
        };
        *self.out += &(self.paint(BOLD, &format!("`{}` is stuck: {why}", self.sketcher.text(call))) + "\n");
        let origins = makers.iter().flat_map(|it| it.origins.iter().take(MOST_MAKERS));
        let cited = origins.flat_map(|it| [it.rule, it.user]).flatten().map(|it| &listing.rules[it as usize].left);
        let tried = rules().flat_map(|(_, rule)| rule.patterns.iter().chain(&*rule.conditions)).map(|it| &it.site);
        let margin = cited.chain(tried).map(|site| site.line).max().unwrap_or(0).to_string().len();
        makers.into_iter().for_each(|makers| self.makers(makers, margin));
        usage.into_iter().for_each(|usage| self.remark(&usage, margin));
        drop(why);
        for (number, rule) in rules().take(MOST_RULES) {
            let (site, label) = verdict(self.sketcher, number, call, causes);
            self.excerpt(rule, site, &label, margin);
        }
        if let Some(more @ 1..) = rules().count().checked_sub(MOST_RULES) {
            self.remark(&format!("and {more} more"), margin);
        }
    }

    fn makers(&mut self, makers: &Makers, margin: usize) {
        let rules = &self.sketcher.listing.rules;
        let verb = if makers.is_certain { "made" } else { "may have made" };
        for origin in makers.origins.iter().take(MOST_MAKERS) {
            let [rule, user] = [origin.rule, origin.user].map(|it| it.map(|number| &rules[number as usize]));
            match (rule, user) {
                (None, _) => self.remark(&format!("the query itself {verb} the call"), margin),
                (Some(rule), _) if origin.rule == origin.user => {
                    self.excerpt(rule, &rule.left, &format!("this rule {verb} the call"), margin);
                }
                (Some(rule), user) => {
                    self.excerpt(rule, &rule.left, &format!("this rule of the library {verb} the call"), margin);
                    user.into_iter().for_each(|it| self.excerpt(it, &it.left, "this rule called the library", margin));
                }
            }
        }
        if let Some(more @ 1..) = makers.origins.len().checked_sub(MOST_MAKERS) {
            self.remark(&format!("{more} more {verb} it"), margin);
        }
    }

    fn remark(&mut self, text: &str, margin: usize) {
        *self.out += &format!("{:margin$} {} {text}\n", "", self.paint(BLUE, "="));
    }

    fn excerpt(&mut self, rule: &Rule, site: &Site, label: &str, margin: usize) {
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
        out += &(numbered(*line, text) + &format!("{blank} {bar} {}{pointer}\n", " ".repeat(*indent as usize)));
        *self.out += &out;
    }
}
