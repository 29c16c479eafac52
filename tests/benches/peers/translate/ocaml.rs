//! Sorts become variant types, and each symbol's rules become one `match`.

use lr2c::program::{Sort, Sym, Symbol};

use super::{Notation, literal, parameters};
use crate::spec::Spec;

/// The default minor heap is too small for programs that do little but allocate.
const PRELUDE: &str = "let () = Gc.set { (Gc.get ()) with Gc.minor_heap_size = 1 lsl 22 }
let input = open_in_bin Sys.argv.(1)
let word () = input_binary_int input
let output = Buffer.create 4096
let emit text = Buffer.add_string output text";

const MAIN: &str = r#"let () =
  for _ = 1 to word () do answer (word ()); emit "\n" done;
  Buffer.output_buffer stdout output"#;

struct Ocaml<'a>(&'a Spec);

pub fn program(spec: &Spec) -> String {
    let ocaml = Ocaml(spec);
    let answers: String = spec.sorts().map(|Sort(it)| format!("\n  | {it} -> write{it} (read{it} ())")).collect();
    let parts: [String; 7] = [
        PRELUDE.into(),
        recursive("type", spec.sorts().map(|sort| ocaml.variant_type(sort))),
        recursive("let rec", spec.functions().map(|(sym, symbol)| ocaml.function(sym, symbol))),
        recursive("let rec", spec.sorts().map(|sort| ocaml.reader(sort))),
        recursive("let rec", spec.sorts().map(|sort| ocaml.writer(sort))),
        format!("let answer = function{answers}"),
        MAIN.into(),
    ];
    parts.join("\n") + "\n"
}

/// Definitions that may refer to each other.
fn recursive(keyword: &str, definitions: impl Iterator<Item = String>) -> String {
    definitions.enumerate().map(|(place, it)| format!("{} {it}\n", if place == 0 { keyword } else { "and" })).collect()
}

impl Notation for Ocaml<'_> {
    fn apply(&self, sym: Sym, args: &[String]) -> String {
        match (self.0.is_constructor(sym), args) {
            (true, []) => format!("K{}", sym.0),
            (true, _) => format!("(K{} ({}))", sym.0, args.join(", ")),
            // A defined constant is computed once, and only if it is used, as in Haskell.
            (false, []) => format!("(Lazy.force k{})", sym.0),
            (false, _) => format!("(k{} {})", sym.0, args.join(" ")),
        }
    }
}

impl Ocaml<'_> {
    fn variant_type(&self, sort: Sort) -> String {
        let variant = |(sym, symbol): (Sym, &Symbol)| {
            let fields: Vec<String> = symbol.args.iter().map(|Sort(field)| format!("s{field}")).collect();
            if fields.is_empty() { format!("K{}", sym.0) } else { format!("K{} of {}", sym.0, fields.join(" * ")) }
        };
        let mut variants: Vec<String> = self.0.constructors_of(sort).map(variant).collect();
        if variants.is_empty() {
            variants.push(format!("Void{}", sort.0));
        }
        format!("s{} = {}", sort.0, variants.join(" | "))
    }

    /// With every type given, OCaml compares the members of an enumeration as integers.
    fn function(&self, sym: Sym, symbol: &Symbol) -> String {
        let names = parameters(symbol.arity());
        let mut body = format!("match ({}) with", names.join(", "));
        for rule in self.0.rules_of(sym) {
            let tests = self.tests(rule, "=", "<>");
            let guard = if tests.is_empty() { String::new() } else { format!(" when {}", tests.join(" && ")) };
            body += &format!("\n  | ({}){guard} -> {}", self.terms(&rule.patterns).join(", "), self.term(&rule.right));
        }
        let typed: String = names.iter().zip(&*symbol.args).map(|(a, Sort(it))| format!(" ({a} : s{it})")).collect();
        if names.is_empty() {
            format!("k{} : s{} Lazy.t = lazy ({body})", sym.0, symbol.sort.0)
        } else {
            format!("k{}{typed} : s{} = {body}", sym.0, symbol.sort.0)
        }
    }

    fn reader(&self, sort: Sort) -> String {
        let mut text = format!("read{0} () : s{0} = match word () with", sort.0);
        for (sym, symbol) in self.0.symbols_of(sort) {
            // OCaml evaluates the arguments of a call in no promised order.
            let names = parameters(symbol.arity());
            let read = |(name, Sort(arg)): (&String, &Sort)| format!("let {name} = read{arg} () in ");
            let reads: String = names.iter().zip(&*symbol.args).map(read).collect();
            text += &format!("\n  | {} -> {reads}{}", sym.0, self.apply(sym, &names));
        }
        text + "\n  | _ -> failwith \"unknown symbol\""
    }

    fn writer(&self, sort: Sort) -> String {
        let mut text = format!("write{0} (term : s{0}) : unit = match term with", sort.0);
        for (sym, symbol) in self.0.constructors_of(sort) {
            let names = parameters(symbol.arity());
            let args: Vec<String> =
                symbol.args.iter().zip(&names).map(|(it, a)| format!("write{} {a}", it.0)).collect();
            let emitted = if args.is_empty() {
                literal(&symbol.name)
            } else {
                format!("{}; {}; emit \")\"", literal(&format!("{}(", symbol.name)), args.join("; emit \", \"; "))
            };
            text += &format!("\n  | {} -> emit {emitted}", self.apply(sym, &names));
        }
        text + "\n  | _ -> ()"
    }
}
