//! Random modules. Their only recursion is on a shrinking first argument, and their rules either
//! do not overlap or are told apart by their order, so every term has at most one normal form.

use std::fmt::Write;

use crate::random::Random;
use crate::terms::{Function, Known, Scope, Terms};
use crate::types::{self, BOOL, FIRST_DATA, Form, INT, Type};
use crate::{arithmetic, idioms};

const FUNCTIONS: usize = 17;
const IDIOMS: usize = 9;
/// Enough symbols for the compiler to give them compact code.
const RING: usize = 301;
const VARIABLES: usize = 40;

pub struct Module {
    pub text: String,
    pub queries: Vec<String>,
}

#[derive(Clone)]
enum Pattern {
    Any(Type),
    Literal(&'static str),
    Apply(Type, Form, Vec<Pattern>),
}

impl Pattern {
    /// Its variables and their depths.
    fn holes<'a>(&'a mut self, depth: usize, holes: &mut Vec<(&'a mut Pattern, usize)>) {
        match self {
            Pattern::Any(_) => holes.push((self, depth)),
            Pattern::Literal(_) => {}
            Pattern::Apply(_, _, args) => args.iter_mut().for_each(|arg| arg.holes(depth + 1, holes)),
        }
    }
}

fn holes(row: &mut [Pattern]) -> Vec<(&mut Pattern, usize)> {
    let mut holes = Vec::new();
    row.iter_mut().for_each(|pattern| pattern.holes(0, &mut holes));
    holes
}

struct Writer<'a> {
    terms: Terms<'a>,
    text: String,
}

/// A module whose exported names end in `number`. A lazy one may use terms that never end.
pub fn module(random: &mut Random, number: usize, is_lazy: bool, has_ring: bool, queries: usize) -> Module {
    let kinds = types::choose(random, &number.to_string());
    let is_sorted = random.chance(65);
    let terms =
        Terms { random, kinds, functions: Vec::new(), loops: Vec::new(), favourites: Vec::new(), is_sorted, is_lazy };
    let typed = idioms::LETTERS.chars().flat_map(|letter| (0..3).map(move |index| format!("{letter}{index}")));
    let variables: Vec<String> = (0..VARIABLES).map(|index| format!("v{index}")).chain(typed).collect();
    let text = format!("import base;\nvar {};\nop helper/1;\nhelper(v0) -> v0;\n", variables.join(", "));
    let mut writer = Writer { terms, text };
    for (result, kind) in writer.terms.kinds.clone().into_iter().enumerate().filter(|(_, kind)| kind.is_own) {
        if is_sorted {
            writeln!(writer.text, "sort {};", kind.sort).unwrap();
        }
        kind.constructors.into_iter().for_each(|form| writer.declare(&Function { form, result }));
    }
    if number.is_multiple_of(2) {
        for (function, rules) in arithmetic::choose(writer.terms.random, number) {
            writer.define(function, &rules);
        }
        writer.terms.choose_favourites();
    } else {
        writer.terms.choose_everyday_favourites();
        for name in (0..IDIOMS).map(|index| format!("f{index}_{number}")) {
            let (function, rules) = idioms::choose(&mut writer.terms, &name);
            writer.define(function, &rules);
            writer.terms.loops.push(name);
        }
    }
    while writer.terms.functions.len() < FUNCTIONS {
        writer.group(number);
    }
    let mut queries: Vec<String> = (0..queries).map(|_| writer.terms.query().replace("helper(", "(")).collect();
    if has_ring {
        queries.extend(writer.ring(number));
    }
    Module { text: writer.text, queries }
}

impl Writer<'_> {
    fn declare(&mut self, Function { form, result }: &Function) {
        let sort = |ty: &Type| self.terms.kinds[*ty].sort.clone();
        let declaration = match self.terms.is_sorted {
            true => format!("{}: {}", form.fill(form.args.iter().map(sort)), sort(result)),
            false => format!("{}/{}", form.name(), form.args.len()),
        };
        writeln!(self.text, "op {declaration}; export {};", form.name()).unwrap();
    }

    fn define(&mut self, function: Function, rules: &str) {
        self.declare(&function);
        writeln!(self.text, "{rules}").unwrap();
        self.terms.functions.push(function);
    }

    /// Ties all the functions into one vast recursion, by rules that never fire. Returns queries that go round it.
    fn ring(&mut self, number: usize) -> Vec<String> {
        let name = |place: usize| format!("ring{}_{number}", place % RING);
        let functions = self.terms.functions.clone();
        for (place, Function { form, .. }) in functions.iter().enumerate() {
            let left = form.fill(form.args.iter().map(|_| "_".to_owned()));
            writeln!(self.text, "{left} -> {}(0) when is_zero(1);", name(place)).unwrap();
        }
        for (place, Function { form, .. }) in (0..RING).zip(functions.iter().cycle()) {
            let (own, next) = (name(place), name(place + 1));
            let call = form.fill(form.args.iter().map(|&ty| self.terms.data(ty, 2, false)));
            writeln!(self.text, "op {own}/1; export {own}; {own}(0) -> {call}; {own}(v0) -> {next}(v0 - 1);").unwrap();
        }
        functions.iter().map(|_| format!("{}({})", name(0), self.terms.random.below(3000))).collect()
    }

    /// One function, or a few that call each other.
    fn group(&mut self, number: usize) {
        let first = self.terms.any_type();
        let can_recurse = first == INT || self.terms.kinds[first].is_recursive(first);
        let first = if can_recurse || self.terms.random.chance(60) { first } else { self.terms.favourites[0] };
        let result = if self.terms.random.chance(30) { first } else { self.terms.any_type() };
        let result = if self.terms.random.chance(15) { BOOL } else { result };
        let group: Vec<Function> = (0..self.terms.random.pick(&[1, 1, 1, 2, 3]))
            .map(|index| {
                let mut args = vec![first];
                for _ in 0..self.terms.random.pick(&[0, 1, 1, 1, 2, 3]) {
                    let other = self.terms.any_type();
                    args.push(self.terms.random.pick(&[first, result, other]));
                }
                Function {
                    form: Form::call(&format!("f{}_{number}", self.terms.functions.len() + index), &args),
                    result,
                }
            })
            .collect();
        for function in &group {
            self.text.push('\n');
            self.declare(function);
            if self.terms.random.chance(30) {
                writeln!(self.text, "memo {};", function.form.name()).unwrap();
            }
            self.rules(function, &group);
        }
        self.terms.functions.extend(group);
        if self.terms.random.chance(20) {
            let name = format!("f{}_{number}", self.terms.functions.len());
            let constant = Function { form: Form::call(&name, &[]), result: self.terms.any_type() };
            self.declare(&constant);
            writeln!(self.text, "{name} -> {};", self.terms.term(constant.result, 3, &mut Scope::default())).unwrap();
            self.terms.functions.push(constant);
        }
    }

    fn rules(&mut self, function: &Function, group: &[Function]) {
        let general: Vec<Pattern> = function.form.args.iter().map(|&ty| Pattern::Any(ty)).collect();
        let mut rows = self.split(&general, 0);
        // Taking two arguments apart together is how numbers are compared and subtracted.
        if function.form.args.get(1) == function.form.args.first() && self.terms.random.chance(60) && rows.len() < 4 {
            let mut last = rows.pop().unwrap();
            let second = holes(&mut last[..1]).len();
            rows.extend(self.split(&last, second));
        }
        for _ in 0..self.terms.random.pick(&[0, 0, 0, 1, 1, 2]) {
            let at = self.terms.random.below(rows.len());
            let hole = self.terms.random.below(holes(&mut rows[at]).len().max(1));
            let parts = self.split(&rows[at].clone(), hole);
            rows.splice(at..=at, parts);
        }
        if rows.len() > 2 && self.terms.random.chance(25) {
            rows.remove(self.terms.random.below(rows.len()));
            rows.extend(self.terms.random.chance(70).then(|| general.clone()));
        }
        // A rule on another argument overlaps those on the first.
        if self.terms.random.chance(20) {
            let parts = self.split(&general, general.len() - 1);
            rows.insert(self.terms.random.below(rows.len() + 1), self.terms.random.pick(&parts));
        }
        // A ladder of conditions on the whole call comes before the cases.
        for _ in 0..self.terms.random.pick(&[0, 0, 0, 0, 0, 1, 2]) {
            let mut scope = Scope::default();
            let left = self.left(function, &general, false, &mut scope);
            let (right, condition) = (self.right(function.result, &mut scope), self.terms.condition(1, &mut scope));
            writeln!(self.text, "{left} -> {right} when {condition};").unwrap();
        }
        for row in rows {
            if self.terms.random.chance(10) {
                self.rule(function, group, &row, true);
            }
            self.rule(function, group, &row, false);
        }
    }

    /// The cases of one variable of a row.
    fn split(&mut self, row: &[Pattern], hole: usize) -> Vec<Vec<Pattern>> {
        let Some(&(&mut Pattern::Any(ty), 0..=2)) = holes(&mut row.to_vec()).get(hole) else { return vec![row.into()] };
        let kind = &self.terms.kinds[ty];
        let apply =
            |form: &Form| Pattern::Apply(ty, form.clone(), form.args.iter().copied().map(Pattern::Any).collect());
        let mut cases: Vec<Pattern> = kind.constructors.iter().map(apply).collect();
        if cases.is_empty() {
            let count = if types::has_literal_patterns(ty) { self.terms.random.below(3) } else { 0 };
            let literals = if ty == INT && self.terms.random.chance(15) { &types::EDGES[..] } else { &kind.literals };
            cases.extend((0..count).map(|_| Pattern::Literal(self.terms.random.pick(literals))));
            cases.push(Pattern::Any(ty));
        }
        let with = |case: Pattern| {
            let mut row = row.to_vec();
            *holes(&mut row)[hole].0 = case;
            row
        };
        cases.into_iter().map(with).collect()
    }

    /// The text of a pattern, whose parts are added to `known`.
    fn bind(&mut self, pattern: &Pattern, at: (usize, bool), repeats: bool, known: &mut Vec<Known>) -> String {
        let (argument, is_smaller) = at;
        let (text, ty) = match pattern {
            Pattern::Literal(text) => return (*text).to_owned(),
            Pattern::Any(ty) => {
                // The order of two comparisons is each engine's own, and only one of them might end.
                let has_repeated = (0..known.len()).any(|at| known[..at].iter().any(|it| it.text == known[at].text));
                let repeats = repeats && !(self.terms.is_lazy && has_repeated);
                let earlier = known.iter().find(|known| repeats && known.ty == *ty && known.text.starts_with('v'));
                (earlier.map_or_else(|| format!("v{}", known.len()), |known| known.text.clone()), *ty)
            }
            Pattern::Apply(ty, form, args) => {
                (form.fill(args.iter().map(|arg| self.bind(arg, (argument, true), repeats, known))), *ty)
            }
        };
        if matches!(pattern, Pattern::Any(_)) || self.terms.random.chance(40) {
            known.push(Known { text: text.clone(), ty, argument, is_smaller });
        }
        text
    }

    fn left(&mut self, function: &Function, row: &[Pattern], repeats: bool, scope: &mut Scope) -> String {
        let args = row.iter().enumerate().map(|(index, it)| self.bind(it, (index, false), repeats, &mut scope.known));
        function.form.fill(args.collect::<Vec<String>>())
    }

    fn rule(&mut self, function: &Function, group: &[Function], row: &[Pattern], repeats: bool) {
        let mut scope = Scope { group: group.into(), ..Scope::default() };
        let left = self.left(function, row, repeats, &mut scope);
        let ty = function.result;
        let rules = if matches!(row[0], Pattern::Any(INT)) && self.terms.random.chance(75) {
            let stop = self.right(ty, &mut scope);
            for text in ["(v0 - 1)", "(v0 - 1)", "(v0 - 2)", "(v0 / 2)"] {
                scope.known.push(Known { text: text.to_owned(), ty: INT, argument: 0, is_smaller: true });
            }
            let go = self.right(ty, &mut scope);
            match self.terms.random.below(3) {
                0 => vec![format!("{stop} when v0 <= 0"), format!("{go} when v0 > 0")],
                name => vec![format!("{}(v0 < 1, {stop}, {go})", ["if", "select"][name - 1])],
            }
        } else if self.terms.random.chance(20) {
            let condition = self.terms.condition(1, &mut scope);
            let other = match self.terms.random.below(4) {
                0 => format!(" when !{condition}"),
                1 => format!(" when {condition} == false, {}", self.terms.condition(0, &mut scope)),
                _ => String::new(),
            };
            vec![format!("{} when {condition}", self.right(ty, &mut scope)), self.right(ty, &mut scope) + &other]
        } else {
            vec![self.right(ty, &mut scope)]
        };
        rules.iter().for_each(|right| writeln!(self.text, "{left} -> {right};").unwrap());
    }

    /// Often one of the shapes that become loops: a tail call, or one under a constructor or a sum.
    fn right(&mut self, ty: Type, scope: &mut Scope) -> String {
        let shape = self.terms.random.below(10);
        let Some(call) = (shape < 8).then(|| self.terms.recursion(ty, 2, scope)).flatten() else {
            let depth = self.terms.random.pick(&[0, 1, 1, 2, 2, 3]);
            return self.terms.term(ty, depth, scope);
        };
        let kind = &self.terms.kinds[ty];
        let around = if ty >= FIRST_DATA || kind.operations.is_empty() { &kind.constructors } else { &kind.operations };
        match self.terms.random.pick_from(around.iter().filter(|form| form.args.contains(&ty)).cloned()) {
            Some(form) if shape < 4 => self.around(&form, &call, ty, scope),
            _ if shape < 6 => call,
            _ => {
                // As the argument of an earlier function, or else as a branch.
                let outer = self.terms.functions.iter().filter(|it| it.result == ty && it.form.args.contains(&ty));
                let choice = Form::call("if", &[BOOL, ty, ty]);
                let form = self.terms.random.pick_from(outer.map(|it| it.form.clone())).unwrap_or(choice);
                self.around(&form, &call, ty, scope)
            }
        }
    }

    /// A form with `inner` as its last argument of that type.
    fn around(&mut self, form: &Form, inner: &str, ty: Type, scope: &mut Scope) -> String {
        let place = form.args.iter().rposition(|&arg| arg == ty);
        form.fill(form.args.iter().enumerate().map(|(index, &arg)| {
            let term = if Some(index) == place { inner.to_owned() } else { self.terms.term(arg, 2, scope) };
            if index == 0 && arg == INT && !form.name().is_empty() { format!("({term}) % 6") } else { term }
        }))
    }
}
