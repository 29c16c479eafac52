//! Random well-typed terms, for right sides, conditions and queries.

use crate::random::Random;
use crate::types::{BOOL, EDGES, FIRST_DATA, FLOAT, Form, INT, INTS, Kind, NAT, TEXT, Type};

/// Terms that take few steps, and far too long or too much memory to evaluate in vain.
const COSTLY: [&str; 5] =
    ["squares(99, 3)", "doubles(99, \"ab\")", "pow(7, 99999999999)", "to_set([1 .. 99999999999])", "len(from(0))"];

/// A term that a right side can use.
#[derive(Clone)]
pub struct Known {
    pub text: String,
    pub ty: Type,
    /// The argument that it is a part of.
    pub argument: usize,
    /// Whether it is less than that argument, so that a recursion on it ends.
    pub is_smaller: bool,
}

#[derive(Clone)]
pub struct Function {
    pub form: Form,
    pub result: Type,
}

/// What a term may contain.
#[derive(Default)]
pub struct Scope {
    pub known: Vec<Known>,
    /// The functions that it may call only on a smaller first argument.
    pub group: Vec<Function>,
    /// The calls made so far, to be repeated as shared subterms.
    pub made: Vec<(String, Type)>,
}

pub struct Terms<'a> {
    pub random: &'a mut Random,
    pub kinds: Vec<Kind>,
    /// Those that are complete, and so can be called on anything.
    pub functions: Vec<Function>,
    /// The names of those that are quick enough to be given a large first integer.
    pub loops: Vec<String>,
    pub favourites: Vec<Type>,
    pub is_sorted: bool,
    pub is_lazy: bool,
}

impl Terms<'_> {
    /// Picks the few types that most of a module is about, so that its functions can call each other.
    pub fn choose_favourites(&mut self) {
        let count = self.kinds.len();
        let recursive = self.random.pick_from((0..count).filter(|&ty| self.kinds[ty].is_recursive(ty))).unwrap();
        let (own, any) = (FIRST_DATA + self.random.below(count - FIRST_DATA), self.random.below(count));
        self.favourites = vec![recursive, recursive, self.random.pick(&[INT, NAT]), own, any];
    }

    /// The same, for a module about the built-in types.
    pub fn choose_everyday_favourites(&mut self) {
        let own = FIRST_DATA + self.random.below(self.kinds.len() - FIRST_DATA);
        self.favourites = vec![INTS, INT, INT, self.random.pick(&[FLOAT, TEXT]), own];
    }

    /// A count below `2 ^ bits`, with each length as likely. Work that is done ahead has a budget,
    /// and these make it end at any point.
    fn rounds(&mut self, bits: usize) -> String {
        let least = 1 << self.random.below(bits);
        (least + self.random.below(least)).to_string()
    }

    fn is_loop(&self, form: &Form) -> bool {
        self.loops.iter().any(|name| name == form.name())
    }

    pub fn any_type(&mut self) -> Type {
        if self.random.chance(85) { self.random.pick(&self.favourites) } else { self.random.below(self.kinds.len()) }
    }

    /// A constructor term or a literal. In a query it may have a part that is not one.
    pub fn data(&mut self, ty: Type, depth: usize, is_query: bool) -> String {
        if is_query && self.random.chance(2) {
            return self.oddity(ty);
        }
        let kind = &self.kinds[ty];
        if kind.constructors.is_empty() {
            let literals = if ty == INT && self.random.chance(12) { &EDGES[..] } else { &kind.literals };
            return self.random.pick(literals).to_owned();
        }
        let recursive = self.random.pick_from(kind.constructors.iter().filter(|form| form.args.contains(&ty)));
        let form = match recursive {
            Some(form) if depth > 0 => form.clone(),
            Some(_) => kind.constructors[0].clone(),
            None => self.random.pick(&kind.constructors),
        };
        let is_chain = form.args.iter().filter(|&&arg| arg == ty).count() == 1;
        let args: Vec<String> = (form.args.iter())
            .map(|&arg| {
                let below = if arg == ty && is_chain { depth - 1 } else { self.random.below(depth.clamp(1, 5)) };
                self.data(arg, below, is_query && depth < 8)
            })
            .collect();
        form.fill(args)
    }

    /// A free variable, a stuck call, a term of the wrong type, or one that must be evaluated.
    fn oddity(&mut self, ty: Type) -> String {
        match self.random.below(6) {
            0 | 1 => self.random.pick(&["p", "q"]).to_owned(),
            2 => format!("partial(false, {})", self.data(ty, 1, false)),
            3 if !self.is_sorted => {
                let other = self.any_type();
                format!("first({}, 0)", self.data(other, 1, false))
            }
            _ => self.term(ty, 2, &mut Scope::default()),
        }
    }

    /// Mostly a call of one of the later functions, which call the earlier ones.
    pub fn query(&mut self) -> String {
        let place = self.random.below(self.functions.len());
        let place = if self.loops.is_empty() { place.max(self.random.below(self.functions.len())) } else { place };
        self.question(&self.functions[place].form.clone(), 2)
    }

    fn question(&mut self, form: &Form, nesting: usize) -> String {
        form.fill(form.args.iter().enumerate().map(|(index, &ty)| {
            let inner =
                self.random.pick_from(self.functions.iter().filter(|it| it.result == ty).map(|it| it.form.clone()));
            match (self.random.below(25), inner) {
                (0..=15, _) if ty == INT && index == 0 && self.is_loop(form) => self.rounds(12),
                _ if ty == INT && index == 0 => self.random.below(9).to_string(),
                // Longer than a word can hold, if the type is packed.
                (0, _) if index > 0 && ty != NAT => self.data(ty, 50, true),
                (1, _) => self.term(ty, 2, &mut Scope::default()),
                (2..=7, Some(inner)) if nesting > 0 => self.question(&inner, nesting - 1),
                (depth, _) => self.data(ty, depth % 9, true),
            }
        }))
    }

    pub fn term(&mut self, ty: Type, depth: usize, scope: &mut Scope) -> String {
        if depth == 0 {
            return self.atom(ty, scope);
        }
        let term = match self.random.below(20) {
            0..=3 => self.recursion(ty, depth, scope),
            4..=8 => self.call(ty, depth, scope),
            9 | 10 => self.one_of(self.kinds[ty].constructors.clone(), depth, scope),
            11..=13 => self.one_of(self.kinds[ty].operations.clone(), depth, scope),
            14 => self.random.pick_from(scope.made.iter().filter(|made| made.1 == ty)).map(|made| made.0.clone()),
            15 | 16 => Some(self.choice(ty, depth, scope)),
            17 => Some(self.detour(ty, depth, scope)),
            _ => Some(self.atom(ty, scope)),
        };
        let forms = || [&self.kinds[ty].constructors[..], &self.kinds[ty].operations].concat();
        let forms = if term.is_none() && self.random.chance(50) { forms() } else { Vec::new() };
        term.or_else(|| self.one_of(forms, depth, scope)).unwrap_or_else(|| self.atom(ty, scope))
    }

    fn atom(&mut self, ty: Type, scope: &Scope) -> String {
        match self.random.pick_from(scope.known.iter().filter(|known| known.ty == ty)) {
            Some(known) if self.random.chance(90) => known.text.clone(),
            _ => {
                let depth = self.random.below(3);
                self.data(ty, depth, false)
            }
        }
    }

    fn one_of(&mut self, forms: Vec<Form>, depth: usize, scope: &mut Scope) -> Option<String> {
        let form = self.random.pick_from(forms)?;
        Some(form.fill(form.args.iter().map(|&arg| self.term(arg, depth - 1, scope))))
    }

    /// A Boolean term that depends on the variables, if there are any.
    pub fn condition(&mut self, depth: usize, scope: &mut Scope) -> String {
        let ty = self.random.pick_from(&scope.known).map_or(INT, |known| known.ty);
        match self.random.below(4) {
            0 | 1 if ty == INT => {
                let relation = self.random.pick(&["<", "<=", ">", ">=", "==", "% 2 =="]);
                format!("({} {relation} {})", self.atom(INT, scope), self.term(INT, depth, scope))
            }
            0 | 1 => {
                let relation = self.random.pick(&["==", "!="]);
                format!("({} {relation} {})", self.atom(ty, scope), self.term(ty, depth, scope))
            }
            2 => self.call(BOOL, depth + 1, scope).unwrap_or_else(|| self.term(BOOL, depth + 1, scope)),
            _ => self.term(BOOL, depth + 1, scope),
        }
    }

    fn choice(&mut self, ty: Type, depth: usize, scope: &mut Scope) -> String {
        let (name, condition) = (self.random.pick(&["if", "if", "select"]), self.condition(depth - 1, scope));
        format!("{name}({condition}, {}, {})", self.term(ty, depth - 1, scope), self.term(ty, depth - 1, scope))
    }

    /// A term whose value is that of a part of it, beside one that may never end.
    fn detour(&mut self, ty: Type, depth: usize, scope: &mut Scope) -> String {
        let inner = self.term(ty, depth - 1, scope);
        let endless = self.random.pick(&["spin", "climb(0)", "sink(0)"]);
        match self.random.below(if self.is_lazy { 15 } else { 4 }) {
            0 => format!("inspect(partial(false, {inner}))"),
            1 => format!("helper({inner})"),
            2 => format!("first({inner}, {})", self.term(INT, depth - 1, scope)),
            3 | 12 => format!("after({}, {inner})", self.rounds(11)),
            4 | 5 if ty == BOOL => format!("either({endless}, {inner} || true)"),
            4 | 5 if ty == INTS => self.random.pick(&["take(4, from(2))", "from(0)"]).to_owned(),
            4 => format!("at([{endless}, {inner} | from(1)], 1)"),
            5 => format!("select(either(true, {endless}), {inner}, {endless})"),
            6 => format!("first({inner}, {endless})"),
            7 => format!("first({inner}, {})", self.random.pick(&COSTLY)),
            8 => format!("if(len([{endless}, {}]) == 2, {inner}, {endless})", self.random.pick(&COSTLY)),
            9 => format!("if([{endless}] == [] || from(1) == from(2), {endless}, {inner})"),
            10 => format!("if(is_pair({endless}, after({}, 1)), {endless}, {inner})", self.rounds(11)),
            11 => format!("if(is_zero(drain(none, {endless})), {endless}, {inner})"),
            13 => format!("if(same_verdict({endless}, after({}, 1)), {inner}, {endless})", self.rounds(11)),
            // The queries that need this one are left out.
            _ => endless.to_owned(),
        }
    }

    pub fn call(&mut self, ty: Type, depth: usize, scope: &mut Scope) -> Option<String> {
        let form = self.random.pick_from(self.functions.iter().filter(|function| function.result == ty))?.form.clone();
        let call = form.fill(form.args.iter().enumerate().map(|(index, &arg)| {
            let term = self.term(arg, depth - 1, scope);
            // A first integer may count a loop.
            match index == 0 && arg == INT {
                true if self.is_lazy && self.is_loop(&form) && self.random.chance(40) => self.rounds(10),
                true => format!("{term} % 6"),
                false => term,
            }
        }));
        scope.made.push((call.clone(), ty));
        Some(call)
    }

    /// A call within the group. Each further argument shrinks too, stays, or accumulates.
    pub fn recursion(&mut self, ty: Type, depth: usize, scope: &mut Scope) -> Option<String> {
        let form = self.random.pick_from(scope.group.iter().filter(|function| function.result == ty))?.form.clone();
        let parts = |scope: &Scope, index: usize| -> Vec<Known> {
            let fits = |known: &&Known| known.argument == index && known.ty == form.args[index];
            scope.known.iter().filter(fits).filter(|known| index > 0 || known.is_smaller).cloned().collect()
        };
        let mut args = vec![self.random.pick_from(parts(scope, 0))?.text];
        for (index, &arg) in form.args.iter().enumerate().skip(1) {
            let part = self.random.pick_from(parts(scope, index)).filter(|_| self.random.chance(60));
            args.push(part.map_or_else(|| self.term(arg, depth.min(3) - 1, scope), |part| part.text));
        }
        scope.made.push((form.fill(args.clone()), ty));
        Some(form.fill(args))
    }
}
