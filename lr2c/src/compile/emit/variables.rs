//! Names for local variables: the rule's own where a variable holds what a pattern matched, and
//! otherwise that of the operation that made it. They are found again here from the left sides, so
//! that no pass need carry them.

use proc_macro2::Ident;
use quote::format_ident;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names;
use crate::compile::ir::{Atom, Block, Expr, Function, FunctionId, Module, Op, Var};
use crate::program::{self, Rule, Sort, Sym};

/// How many of a function's rules are asked for names.
const MAX_RULES: usize = 64;

/// Subterms of left sides, each with its rule.
type Patterns<'a> = Vec<(&'a Rule, &'a program::Expr)>;

/// What the whole program calls things.
#[derive(Default)]
pub struct Usage<'a> {
    /// The first variable that stands for each argument of a symbol.
    arguments: FxHashMap<(Sym, usize), &'a str>,
    /// For a function that was cut out of another, the names of what that passes it.
    passed: FxHashMap<FunctionId, Vec<String>>,
}

#[derive(Clone)]
struct Local<'a> {
    name: Ident,
    stem: String,
    patterns: Patterns<'a>,
}

/// The variables that are in scope at one point of a function. None shadows another.
pub struct Variables<'m, 'a> {
    module: &'m Module<'a>,
    /// Every pattern of the function's rules that has arguments.
    own: Patterns<'a>,
    locals: FxHashMap<Var, Local<'a>>,
    taken: FxHashSet<String>,
    /// In the order of their binding, with whether the name is their own.
    bound: Vec<(Var, bool)>,
}

fn variable<'a>(&(rule, pattern): &(&'a Rule, &program::Expr)) -> Option<&'a str> {
    let program::Expr::Var(var) = pattern else { return None };
    Some(&*rule.variables[var.0 as usize]).filter(|name| !rule.is_hidden() && name.starts_with(char::is_alphabetic))
}

fn below<'a>(patterns: &Patterns<'a>, sym: Sym, index: usize) -> Patterns<'a> {
    let field = |&(rule, pattern): &(&'a Rule, &'a program::Expr)| match pattern {
        program::Expr::Apply(head, args) if *head == sym => Some((rule, args.get(index)?)),
        _ => None,
    };
    patterns.iter().filter_map(field).collect()
}

impl<'a> Usage<'a> {
    pub fn new(module: &Module<'a>) -> Usage<'a> {
        let mut usage = Usage::default();
        for rule in &module.program.rules {
            let inner = rule.patterns.iter().flat_map(program::Expr::subterms).filter_map(|term| match term {
                program::Expr::Apply(sym, args) => Some((*sym, args)),
                _ => None,
            });
            for (sym, args) in inner.chain([(rule.root, &rule.patterns)]) {
                for (index, name) in args.iter().enumerate().filter_map(|(at, arg)| Some((at, variable(&(rule, arg))?)))
                {
                    usage.arguments.entry((sym, index)).or_insert(name);
                }
            }
        }
        usage
    }
}

impl<'m, 'a> Variables<'m, 'a> {
    /// With the function's parameters in scope.
    pub fn new(module: &'m Module<'a>, usage: &Usage<'a>, id: FunctionId) -> Variables<'m, 'a> {
        let Function { rules, params, origins, .. } = &module[id];
        let rules: Vec<&Rule> = rules.iter().take(MAX_RULES).map(|&rule| module.program.rule(rule)).collect();
        let subterms =
            |&rule: &&'a Rule| rule.patterns.iter().flat_map(program::Expr::subterms).map(move |it| (rule, it));
        let own = rules.iter().flat_map(subterms).filter(|(_, pattern)| !pattern.args().is_empty()).collect();
        let mut variables =
            Variables { module, own, locals: FxHashMap::default(), taken: FxHashSet::default(), bound: Vec::new() };
        for (place, (&param, origin)) in params.iter().zip(origins).enumerate() {
            let Some((sym, index)) = *origin else {
                let given = rules.first().map(|rule| &rule.variables).or(usage.passed.get(&id));
                variables.bind(param, given.and_then(|names| names.get(place)).map_or("", String::as_str));
                continue;
            };
            let arguments = rules.iter().filter(|rule| rule.root == sym);
            let patterns = arguments.filter_map(|&rule| Some((rule, rule.patterns.get(index)?))).collect();
            variables.bind_argument(usage, param, sym, index, patterns);
        }
        variables
    }

    pub fn name(&self, var: Var) -> Ident {
        self.locals[&var].name.clone()
    }

    /// A name that starts like `stem`. A variable that is bound again keeps the one that it has.
    pub fn bind(&mut self, var: Var, stem: &str) -> Ident {
        self.bind_matched(var, stem, Vec::new())
    }

    fn bind_matched(&mut self, var: Var, stem: &str, patterns: Patterns<'a>) -> Ident {
        if !self.locals.contains_key(&var) {
            let stem = names::local_stem(stem);
            let mut candidates = (1..).map(|number| names::local(&stem, number));
            let name = candidates.find(|name| self.taken.insert(name.clone())).expect("there is no last number");
            self.locals.insert(var, Local { name: format_ident!("{name}"), stem, patterns });
            self.bound.push((var, true));
        }
        self.name(var)
    }

    /// Makes `var` another way to say `same`.
    pub fn alias(&mut self, var: Var, same: Var) {
        self.locals.insert(var, self.locals[&same].clone());
        self.bound.push((var, false));
    }

    pub fn bind_field(&mut self, usage: &Usage<'a>, var: Var, parent: Atom, sym: Sym, index: usize) -> Ident {
        let patterns = parent.var().map(|parent| below(&self.locals[&parent].patterns, sym, index));
        self.bind_argument(usage, var, sym, index, patterns.unwrap_or_default())
    }

    fn bind_argument(&mut self, usage: &Usage<'a>, var: Var, sym: Sym, index: usize, known: Patterns<'a>) -> Ident {
        let program = self.module.program;
        let patterns = if known.is_empty() { below(&self.own, sym, index) } else { known };
        let elsewhere = || usage.arguments.get(&(sym, index)).copied().filter(|_| patterns.is_empty());
        let heads = patterns.iter().filter_map(|(_, pattern)| pattern.symbols().next());
        let mut sorts =
            program.symbol(sym).args.get(index).copied().into_iter().chain(heads.map(|it| program.symbol(it).sort));
        let sort = || sorts.find(|&sort| sort != Sort::ANY).map(|sort| &*program.signature.sorts[sort.0 as usize]);
        let stem = patterns.iter().find_map(variable).or_else(elsewhere).or_else(sort);
        self.bind_matched(var, stem.unwrap_or_default(), patterns)
    }

    /// Names the result of a block, after that has left its scope.
    pub fn bind_result(&mut self, usage: &Usage<'a>, var: Var, value: &Block) -> Ident {
        match value.as_simple() {
            Some((Op::ForceField(sym, index), &[parent])) => self.bind_field(usage, var, parent, sym, index as usize),
            Some((Op::Shadow, &[Atom::Var(word)])) => self.bind(var, &format!("{} float", self.locals[&word].stem)),
            Some((Op::Force, &[Atom::Var(lazy)])) => {
                let Local { stem, patterns, .. } = &self.locals[&lazy];
                self.bind_matched(var, &format!("{} value", stem.trim_end_matches("_value")), patterns.clone())
            }
            _ => self.bind(var, &self.maker(&value.end)),
        }
    }

    fn maker(&self, expr: &Expr) -> String {
        if let Some(callee) = expr.op.callee() {
            let mut words = self.module[callee].name.split(' ');
            return words.clone().find(|&word| word == "later").or(words.next()).unwrap_or_default().to_owned();
        }
        match expr.op {
            Op::Construct(sym) | Op::Enter(sym) | Op::Rewrite(sym, _) => names::spelling(self.module, sym),
            Op::Operate(builtin) | Op::OperateAhead(_, builtin) | Op::OnShadows(builtin) => {
                names::spelling(self.module, builtin.sym())
            }
            Op::Equal => "equal".to_owned(),
            Op::Venture(_) | Op::IfNumber | Op::IfValue | Op::IfImmediate => self.maker(&expr.arms[0].body.end),
            Op::IfFloats(_) => self.maker(&expr.arms[1].body.end),
            _ => "result".to_owned(),
        }
    }

    /// Offers the names of a call's arguments to its callee.
    pub fn pass(&self, usage: &mut Usage<'a>, callee: FunctionId, args: &[Atom]) {
        if self.module[callee].rules.is_empty() {
            let stem = |arg: &Atom| arg.var().map_or_else(String::new, |var| self.locals[&var].stem.clone());
            usage.passed.entry(callee).or_insert_with(|| args.iter().map(stem).collect());
        }
    }

    pub fn mark(&self) -> usize {
        self.bound.len()
    }

    /// Ends the scope of what was bound since the mark.
    pub fn leave(&mut self, mark: usize) {
        for (var, is_own) in self.bound.drain(mark..) {
            if let Some(local) = self.locals.remove(&var).filter(|_| is_own) {
                self.taken.remove(&local.name.to_string());
            }
        }
    }
}
