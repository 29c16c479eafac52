//! `check --sorts`: the main module's declarations, written anew with what is inferred.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::args::File;
use crate::load::{self, LoadOptions, Loaded};
use crate::program::written::Node;
use crate::program::{Builtin, Program, Sort, Span, Sym, Type};
use crate::sorts::{self, Inferred};

/// After this many tries, the program's own declarations are printed.
const ROUNDS: usize = 8;

/// Some sorts cannot be written: a symbol may mix those of one parameter, for example. So the text is checked in
/// the place of the program's own, and the symbols of each rule that it makes wrong stay as they are declared.
pub fn text(file: &File, loaded: &Loaded, program: &Program) -> String {
    let syms: Vec<Sym> = loaded.outline.ops.iter().map(|op| op.0).collect();
    let inferred = sorts::declarations(program, &loaded.clauses, &syms);
    let mut rest = loaded.sources.get(0).text.as_bytes().to_vec();
    // The rules keep their places, and a `;` alone is allowed.
    loaded.outline.statements.iter().for_each(|it| rest[it.start as usize..it.end as usize].fill(b' '));
    let rest = String::from_utf8(rest).expect("a statement is whole characters");
    let options = LoadOptions { include: file.include.clone(), ..LoadOptions::default() };
    let known: FxHashSet<Option<Span>> = loaded.diagnostics.iter().map(|it| it.span).collect();
    let mut kept: FxHashSet<Sym> = FxHashSet::default();
    for _ in 0..ROUNDS {
        let text = Page::new(loaded, program, &inferred, &kept).write();
        let trial = load::load_edited(&file.path, &format!("{rest}\n{text}"), &options);
        let faults = trial.diagnostics.iter().filter(|it| it.is_error() || !known.contains(&it.span));
        let mut places: Vec<Span> =
            faults.flat_map(|it| it.span.into_iter().chain(it.notes.iter().map(|note| note.0))).collect();
        if places.is_empty() {
            return text;
        }
        places.sort_unstable();
        kept.extend(involved(loaded, program, &places));
    }
    Page::new(loaded, program, &inferred, &syms.into_iter().collect()).write()
}

/// The symbols of the rules and queries in which these places are.
fn involved(loaded: &Loaded, program: &Program, places: &[Span]) -> Vec<Sym> {
    let is_hit = |term: &&Vec<_>| {
        let whole = term.last().map(|root: &Node| root.span).unwrap_or_default();
        let first = places.partition_point(|it| (it.source, it.start) < (whole.source, whole.start));
        places.get(first).is_some_and(|it| it.source == whole.source && it.start < whole.end)
    };
    let rules = loaded.clauses.iter().map(|it| it.patterns().chain(it.bodies()).collect::<Vec<_>>());
    let all = rules.chain(program.queries.iter().map(|it| vec![&it.term]));
    all.filter(|terms| terms.iter().any(is_hit)).flatten().flatten().filter_map(|node| node.sym()).collect()
}

struct Page<'a> {
    loaded: &'a Loaded,
    program: &'a Program,
    inferred: &'a [Inferred],
    /// The symbols that stay as they are declared.
    kept: &'a FxHashSet<Sym>,
    /// The sorts that variables are declared with.
    tested: Vec<Sort>,
    /// The new sorts, for constructors that have none.
    names: FxHashMap<Sort, String>,
    order: Vec<Sort>,
}

impl<'a> Page<'a> {
    fn new(loaded: &'a Loaded, program: &'a Program, inferred: &'a [Inferred], kept: &'a FxHashSet<Sym>) -> Page<'a> {
        let variables = loaded.clauses.iter().flat_map(|it| it.variables.iter().flatten());
        let tested: FxHashSet<Sort> = variables.map(|it| it.sort.sort()).collect();
        let (names, order) = Default::default();
        let mut page = Page { loaded, program, inferred, kept, tested: tested.into_iter().collect(), names, order };
        let declared = loaded.declared_sorts.iter().flatten().map(|span| loaded.sources.text(*span));
        let parameters = program.profiles.values().flat_map(|it| &it.parameters).map(String::as_str);
        let mut taken: FxHashSet<String> =
            declared.chain(parameters).chain(Sort::BUILTIN_NAMES).map(str::to_owned).collect();
        for ((sym, name, _), inferred) in
            loaded.outline.ops.iter().zip(inferred).filter(|(op, _)| !kept.contains(&op.0))
        {
            let sort = inferred.sorts.last().map_or(Sort::ANY, Type::sort);
            // The sort is named after the symbol whose number it has, which is its first constructor.
            if sort.0 as usize == program.signature.sorts.len() + sym.index() {
                let words = loaded.sources.text(*name).trim_start_matches("r#").split('_');
                let capitalised = |word: &str| {
                    word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect::<String>()
                };
                let stem = format!("{}Sort", words.map(capitalised).collect::<String>());
                let stem = if stem.starts_with(char::is_alphabetic) { stem } else { format!("S{stem}") };
                let mut names = std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}{number}")));
                page.names.extend(names.find(|name| taken.insert(name.clone())).map(|name| (sort, name)));
                page.order.push(sort);
            }
        }
        page
    }

    fn write(&self) -> String {
        let statements = |keyword: &str| {
            let all = self.loaded.outline.statements.iter().map(|span| self.loaded.sources.text(*span));
            all.filter(|text| text.starts_with(keyword)).flat_map(|text| [text, ";\n"]).collect::<String>()
        };
        let mut out = statements("sort");
        self.order.iter().for_each(|sort| _ = writeln!(out, "sort {};", self.names[sort]));
        for ((sym, name, attributes), inferred) in self.loaded.outline.ops.iter().zip(self.inferred) {
            let name = self.loaded.sources.text(*name);
            let profile = self.profile(*sym, inferred);
            let gap = if Builtin::of(*sym).is_some() && name != "+" && name != "*" && name != "-" { " " } else { "" };
            _ = writeln!(out, "op {name}{gap}{profile}{attributes};");
        }
        out + &statements("var")
    }

    fn profile(&self, sym: Sym, inferred: &Inferred) -> String {
        let (own, symbol) = (self.program.profiles.get(&sym), self.program.symbol(sym));
        let is_kept = self.kept.contains(&sym) || Builtin::of(sym).is_some();
        let mut parameters = own.map(|it| it.parameters.clone()).unwrap_or_default();
        let is_free =
            |name: &String| !parameters.contains(name) && !self.loaded.outline.sorts.contains(&Some(name.clone()));
        let letters = ('A'..='Z').map(String::from).chain((1..).map(|number| format!("T{number}")));
        let more = if is_kept { 0 } else { inferred.parameters - parameters.len() };
        parameters.extend(letters.filter(is_free).take(more).collect::<Vec<String>>());
        let written = own.map(|it| it.args.iter().chain([&it.result]).collect::<Vec<_>>());
        let text = |(at, sort): (usize, &Type)| match written.as_ref().map(|it| it[at]) {
            Some(declared) if is_kept || declared.sort == *sort => self.loaded.sources.text(declared.span).to_owned(),
            // A sort for its result would let a variable of that sort match it.
            None if is_kept || (at == symbol.arity() && self.is_tested(sort.sort())) => "Any".to_owned(),
            _ => self.sort(sort, &parameters),
        };
        let mut sorts: Vec<String> = inferred.sorts.iter().enumerate().map(text).collect();
        if own.is_none() && sorts.iter().all(|it| it == "Any") {
            return format!("/{}", symbol.arity());
        }
        let result = sorts.pop().unwrap_or_default();
        format!("{}{}: {result}", bracketed("<", &parameters, ">"), bracketed("(", &sorts, ")"))
    }

    fn is_tested(&self, sort: Sort) -> bool {
        sort != Sort::ANY && self.tested.iter().any(|&it| !it.is_builtin() && self.program.signature.fits(sort, it))
    }

    fn sort(&self, sort: &Type, parameters: &[String]) -> String {
        let (name, parts) = match sort {
            Type::Parameter(number) => return parameters[*number as usize].clone(),
            Type::Named(name, parts) => (*name, parts),
            _ => return self.name(Sort::ANY).unwrap_or("Any").to_owned(),
        };
        let mut texts: Vec<String> = parts.iter().map(|part| self.sort(part, parameters)).collect();
        match (name, self.name(name)) {
            (Sort::TUPLE, _) if !parts.is_empty() => bracketed("(", &texts, ")"),
            (Sort::FN, _) if !parts.is_empty() => {
                let result = texts.pop().unwrap_or_default();
                format!("Fn{}: {result}", bracketed("(", &texts, ")"))
            }
            (_, Some(name)) if parts.iter().all(|part| *part == Type::Open) => name.to_owned(),
            (_, Some(name)) => format!("{name}{}", bracketed("<", &texts, ">")),
            (_, None) => self.sort(&Type::Any, parameters),
        }
    }

    /// `None` if the module cannot name it.
    fn name(&self, sort: Sort) -> Option<&str> {
        self.loaded
            .outline
            .sorts
            .get(sort.0 as usize)
            .map_or_else(|| self.names.get(&sort), Option::as_ref)
            .map(String::as_str)
    }
}

fn bracketed(open: &str, items: &[String], close: &str) -> String {
    if items.is_empty() { String::new() } else { format!("{open}{}{close}", items.join(", ")) }
}
