//! The needs graph for Graphviz.

use rustc_hash::FxHashSet;

use super::Report;
use crate::program::Sym;

impl Report<'_> {
    /// Defined symbols are boxes. Dropped ones are dashed and grey, cyclic ones have a double
    /// border, and tabled ones are filled.
    pub fn dot(&self) -> String {
        let cyclic: FxHashSet<Sym> = self.propositions.termination_program.iter().copied().collect();
        let tabled: FxHashSet<Sym> = self.tabled().collect();
        let needed: FxHashSet<Sym> = self.defined().flat_map(|sym| self.graph.needs(sym)).copied().collect();
        let mut out: String = format!("digraph {} {{\n", string(&self.program.name));
        out += "    label=\"box: defined    double border: cyclic    filled: tabled    dashed: dropped\";\n";
        out += "    fontname=\"sans-serif\"; fontsize=10;\n    node [fontname=\"sans-serif\"];\n";
        for sym in self.program.signature.syms() {
            let is_defined = !self.written.program.rules_of(sym).is_empty();
            let marks = [
                (!is_defined, ", shape=plaintext"),
                (is_defined, ", shape=box"),
                (is_defined && !self.reached[sym.index()], ", style=dashed, color=gray50, fontcolor=gray50"),
                (cyclic.contains(&sym), ", peripheries=2"),
                (tabled.contains(&sym), ", style=filled, fillcolor=lightblue"),
            ];
            if is_defined || needed.contains(&sym) {
                let marks: String = marks.iter().filter(|(applies, _)| *applies).map(|(_, mark)| *mark).collect();
                out += &format!("    n{} [label={}{marks}];\n", sym.0, string(self.name(sym)));
            }
        }
        for sym in self.defined() {
            let style = if self.reached[sym.index()] { "" } else { " [style=dashed, color=gray50]" };
            out.extend(self.graph.needs(sym).iter().map(|next| format!("    n{} -> n{}{style};\n", sym.0, next.0)));
        }
        out + "}\n"
    }
}

/// Graphviz reads backslash escapes and HTML entities in a label.
fn string(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace(char::is_control, " "))
}
