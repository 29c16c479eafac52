//! Enters each module's declarations into the scopes.

use lr2_runtime::signature::Ground;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Unit;
use super::scope::{Lookup, Namespace, Origin, Scopes, Space, Variable};
use crate::diagnostic::{Diagnostic, Diagnostics, Sources, count, quoted};
use crate::program::{Builtin, Expr, Extern, Profile, Role, Signature, Sort, Span, Sym, Symbol, Syntax, Theory};
use crate::syntax::ast::{self, Head, Host, Module, Name, Op};
use crate::syntax::limits;
use crate::syntax::lr2::is_identifier;

pub fn declare<'a>(syntax: Syntax, units: &'a [Unit], sources: &'a Sources) -> Scopes<'a> {
    let mut scopes = Scopes::new(syntax, units, sources);
    // Each step is finished for all units before the next, since REC files see later files' names.
    let for_all = |scopes: &mut Scopes<'a>, step: fn(&mut Scopes<'a>, usize, &'a Module)| {
        units.iter().enumerate().for_each(|(number, unit)| step(scopes, number, &unit.module));
    };
    for_all(&mut scopes, Scopes::link);
    for_all(&mut scopes, Scopes::declare_sorts);
    scopes.option = scopes.find_option();
    for_all(&mut scopes, Scopes::define_sorts);
    scopes.expand_aliases();
    scopes.order_sorts();
    for_all(&mut scopes, Scopes::declare_symbols);
    for_all(&mut scopes, Scopes::declare_identities);
    for_all(&mut scopes, Scopes::declare_variables);
    for (number, unit) in units.iter().enumerate() {
        let memo: Vec<u32> = unit.module.memo.iter().filter_map(|n| scopes.find(Space::Symbols, number, *n)).collect();
        scopes.memo.extend(memo.into_iter().map(Sym));
    }
    scopes.give_options_their_sort();
    scopes.memo.sort_unstable();
    scopes.memo.dedup();
    scopes
}

impl<'a> Scopes<'a> {
    fn new(syntax: Syntax, units: &'a [Unit], sources: &'a Sources) -> Scopes<'a> {
        let mut symbols = Namespace { origins: vec![None; Builtin::ALL.len()], ..Namespace::default() };
        let mut sorts = Namespace { origins: vec![None; Sort::BUILTIN_NAMES.len()], ..Namespace::default() };
        if syntax == Syntax::Lr2 {
            sorts.builtins = Sort::BUILTIN_NAMES.into_iter().zip(0..).collect();
            for builtin in Builtin::ALL {
                if let std::borrow::Cow::Borrowed(name) = builtin.symbol().name
                    && is_identifier(name)
                {
                    symbols.builtins.insert(name, builtin.sym().0);
                }
            }
        }
        Scopes {
            units,
            sources,
            signature: Signature::new(syntax),
            symbols,
            sorts,
            variables: FxHashMap::default(),
            variable_sorts: FxHashMap::default(),
            profiles: FxHashMap::default(),
            definitions: FxHashMap::default(),
            option: None,
            any_variable: FxHashMap::default(),
            free_variables: FxHashMap::default(),
            printed: FxHashMap::default(),
            imports: FxHashSet::default(),
            qualifiers: FxHashMap::default(),
            unsure: units.iter().flat_map(|unit| &unit.module.unsure).map(|name| sources.text(*name)).collect(),
            used_imports: FxHashSet::default(),
            used_sorts: FxHashSet::default(),
            used_variables: FxHashSet::default(),
            exports: None,
            memo: Vec::new(),
            identities: Vec::new(),
            externs: Vec::new(),
            redeclared: FxHashSet::default(),
            help_budget: 500_000,
            diagnostics: Diagnostics::default(),
        }
    }

    fn link(&mut self, unit: usize, module: &'a Module) {
        let imports =
            module.imports.iter().zip(&self.units[unit].imports).filter_map(|(name, to)| Some((*name, (*to)?)));
        let imports: Vec<(Span, usize)> = imports.collect();
        self.imports.extend(imports.iter().map(|(_, to)| (unit, *to)));
        // Later entries win: the name after `import` always means that import.
        let declared = imports.iter().map(|(_, to)| *to).chain([unit]);
        let declared = declared.filter_map(|to| Some((self.units[to].module.name?, to)));
        self.qualifiers.insert((unit, &self.units[unit].name), unit);
        for (name, to) in declared.chain(imports.iter().copied()) {
            self.qualifiers.insert((unit, self.sources.text(name)), to);
        }
    }

    pub(super) fn twice(&mut self, name: Span, first: Span) {
        let (first, second) = (name.min(first), name.max(first));
        let error = Diagnostic::error(second, format!("{} is declared twice", quoted(self.text(name))));
        self.diagnostics.push(error.with_note(first, "first declared here").with_help("rename or remove one of them"));
    }

    /// All of a module's sorts are exported, since the symbols that it exports need them.
    fn declare_sorts(&mut self, unit: usize, module: &'a Module) {
        // An order declares the sorts in it that are new, and hides the library's.
        let is_new = |name: &Name| match self.lookup(Space::Sorts, unit, *name) {
            _ if name.module.is_some() => false,
            Lookup::Found(_, Some(from)) => self.units[from].is_library,
            found => matches!(found, Lookup::Missing),
        };
        let ordered = module.subsorts.iter().flat_map(|&(low, high)| [low, high]).filter(is_new).map(|name| name.name);
        for span in module.sorts.iter().copied().chain(ordered).collect::<Vec<Span>>() {
            let (name, number) = (self.text(span), self.sorts.origins.len() as u32);
            if *self.sorts.own.entry((self.scope_of(unit), name)).or_insert(number) == number {
                self.sorts.origins.push(Some(Origin { unit, span }));
                self.sorts.exported.entry(name).or_default().push((unit, number));
                self.signature.sorts.to_mut().push(name.to_string().into());
            }
        }
        for &name in module.exports.iter().flatten() {
            if let Lookup::Found(sort, Some(from)) = self.lookup(Space::Sorts, unit, name)
                && from != unit
            {
                self.used_imports.insert((unit, from));
                self.sorts.exported.entry(self.text(name.name)).or_default().push((unit, sort));
            }
        }
    }

    /// `some` and `none` have their sort at run time only if a variable or the order of sorts asks for it.
    fn give_options_their_sort(&mut self) {
        let Some(option) = self.option else { return };
        let ordered = self.signature.subsorts.iter().flat_map(|&(low, high)| [low, high]);
        if ordered.chain(self.variables.values().map(|it| it.sort)).any(|sort| sort == option) {
            for (sym, profile) in self.profiles.iter().filter(|(_, it)| it.result.sort.sort() == option) {
                let name = &*self.signature.symbol(*sym).name;
                if !profile.result.is_binding && matches!(name, "some" | "none") {
                    self.signature.symbols.to_mut()[sym.index()].sort = option;
                }
            }
        }
    }

    fn profile(&mut self, unit: usize, written: &ast::Profile) -> Option<Profile> {
        let ast::Profile::Sorts { parameters, args, result } = written else { return None };
        self.check_parameters(parameters);
        Some(Profile {
            args: args.iter().map(|arg| self.declared(unit, parameters, arg)).collect(),
            result: self.declared(unit, parameters, result),
            parameters: parameters.iter().map(|name| self.text(*name).to_owned()).collect(),
        })
    }

    fn declare_symbols(&mut self, unit: usize, module: &'a Module) {
        let first = self.signature.symbols.len() as u32;
        for op in &module.ops {
            let profile = self.profile(unit, &op.profile);
            if let Some(symbol) = self.symbol(op, profile.as_ref()) {
                match op.operator {
                    Some(operator) => self.give_attributes(operator, op),
                    None => self.add_op(unit, op, symbol, profile),
                }
            } else {
                self.unsure.insert(self.text(op.name));
            }
        }
        let exported: Vec<(Span, u32)> = match &module.exports {
            Some(names) => names.iter().filter_map(|name| Some((name.name, self.export(unit, *name)?))).collect(),
            None => self.symbols.origins[first as usize..].iter().flatten().map(|o| o.span).zip(first..).collect(),
        };
        for &(name, sym) in &exported {
            self.symbols.exported.entry(self.text(name)).or_default().push((unit, sym));
        }
        let mut seen: FxHashSet<Sym> = FxHashSet::default();
        let distinct = exported.iter().map(|(_, sym)| Sym(*sym)).filter(|sym| seen.insert(*sym));
        // The main module comes last.
        self.exports = module.exports.is_some().then(|| distinct.collect());
    }

    fn export(&mut self, unit: usize, name: Name) -> Option<u32> {
        match (self.lookup(Space::Symbols, unit, name), self.lookup(Space::Sorts, unit, name)) {
            (Lookup::Missing, Lookup::Found(..)) => None,
            _ => self.find(Space::Symbols, unit, name),
        }
    }

    fn symbol(&mut self, op: &Op, profile: Option<&Profile>) -> Option<Symbol> {
        let (name, arity) = (self.sources.text(op.name), op.profile.arity());
        if arity > limits::ARITY {
            let message = format!("{} has more than the limit of {} arguments", quoted(name), limits::ARITY);
            self.diagnostics.push(Diagnostic::error(op.name, message).with_help("pass the values in a list"));
            return None;
        }
        let (args, sort): (Vec<Sort>, Sort) = match profile {
            None => (vec![Sort::ANY; arity], Sort::ANY),
            Some(it) => (it.args.iter().map(|arg| self.erased(&arg.sort)).collect(), self.erased(&it.result.sort)),
        };
        let agree = |a: Sort, b: Sort| a == b || a == Sort::ANY || b == Sort::ANY;
        let problem = match args[..] {
            _ if op.theory == Theory::Free => None,
            [a, b] if !agree(a, b) => Some("its two arguments must have the same sort"),
            [a, b] if op.identity.is_some() && !(agree(a, sort) && agree(b, sort)) => {
                Some("its result must have the sort of its arguments")
            }
            [a, b] if op.theory.is_assoc() && !(self.signature.fits(sort, a) && self.signature.fits(sort, b)) => {
                Some("its result must have the sort of its arguments")
            }
            [_, _] => None,
            _ => Some("it must have two arguments"),
        };
        if let Some(problem) = problem {
            let attribute = match op.theory {
                theory if theory.is_assoc() => "is associative",
                _ if op.identity.is_some() => "has an identity",
                _ => "is commutative",
            };
            self.diagnostics.push(Diagnostic::error(op.name, format!("{} {attribute}, so {problem}", quoted(name))));
            return None;
        }
        let role = if op.host.is_some() { Role::Defined } else { Role::Constructor };
        Some(Symbol { name: name.to_string().into(), args: args.into(), sort, role, theory: op.theory })
    }

    fn give_attributes(&mut self, operator: Builtin, op: &Op) {
        let symbol = &mut self.signature.symbols.to_mut()[operator.sym().index()];
        self.redeclared.insert(operator.sym());
        let message = if op.profile.arity() != symbol.arity() {
            format!("`{}` takes {}", symbol.name, count(symbol.arity(), "argument"))
        } else if op.theory == Theory::Free {
            return;
        } else if symbol.theory == Theory::Free || symbol.theory == op.theory {
            symbol.theory = op.theory;
            return;
        } else {
            format!("`{}` already has other attributes, and they hold in all modules", symbol.name)
        };
        self.diagnostics.push(Diagnostic::error(op.name, message));
    }

    fn declare_identities(&mut self, unit: usize, module: &'a Module) {
        for op in &module.ops {
            let own = || self.symbols.own.get(&(self.scope_of(unit), self.text(op.name))).copied().map(Sym);
            let (Some(term), Some(sym)) = (&op.identity, op.operator.map(Builtin::sym).or_else(own)) else { continue };
            let Some(span) = term.last().map(|root| root.span).filter(|_| self.signature.symbol(sym).arity() == 2)
            else {
                continue;
            };
            let Some(identity) = self.constant(unit, term, span) else { continue };
            let (name, wanted) = (quoted(self.text(op.name)), self.signature.symbol(sym).args[0]);
            let sort = identity.head().map_or(Sort::ANY, |head| self.signature.symbol(head).sort);
            let identity = match identity {
                Expr::Literal(literal) => Ground::Literal(literal),
                other => Ground::Apply(other.head().unwrap_or(sym), Vec::new().into()),
            };
            let message = match self.signature.identities.binary_search_by_key(&sym, |it| it.0) {
                _ if op.operator.is_none() && !self.signature.fits(sort, wanted) => {
                    let [sort, wanted] = [sort, wanted].map(|sort| quoted(&self.signature.sorts[sort.0 as usize]));
                    format!("sort clash: the identity of {name} must have the sort {wanted}, but this has {sort}")
                }
                Ok(place) if self.signature.identities[place].1 == identity => continue,
                Ok(_) => format!("{name} already has another identity, which holds in all modules"),
                Err(place) => {
                    if let Ground::Apply(constant, _) = identity {
                        self.identities.push((constant, span));
                    }
                    self.signature.identities.to_mut().insert(place, (sym, identity));
                    continue;
                }
            };
            self.diagnostics.push(Diagnostic::error(span, message));
        }
    }

    fn constant(&mut self, unit: usize, term: &ast::Term, span: Span) -> Option<Expr> {
        let symbol = |sym: Sym| Some(Expr::Apply(sym, Vec::new()));
        let constant = match term.iter().map(|node| &node.head).collect::<Vec<_>>()[..] {
            [Head::Literal(literal)] => Some(Expr::Literal((**literal).clone())),
            [Head::Literal(literal), Head::Builtin(Builtin::Neg)] => super::lower::negate(literal).map(Expr::Literal),
            [Head::Builtin(builtin)] => symbol(builtin.sym()),
            [Head::List] => symbol(Builtin::Nil.sym()),
            [Head::Name(name)] => symbol(Sym(self.find(Space::Symbols, unit, *name)?)),
            _ => None,
        };
        let constant = constant.filter(|it| it.head().is_some_and(|head| self.signature.symbol(head).arity() == 0));
        if constant.is_none() {
            let error = Diagnostic::error(span, "an identity must be a constant or a literal");
            self.diagnostics.push(error.with_help("declare one for it, as in `op empty/0;`"));
        }
        constant
    }

    fn add_op(&mut self, unit: usize, op: &Op, symbol: Symbol, profile: Option<Profile>) {
        let key = (self.scope_of(unit), self.text(op.name));
        if let Some(&earlier) = self.symbols.own.get(&key) {
            let other = self.signature.symbol(Sym(earlier));
            // REC files that are included together may repeat each other.
            let repeats =
                self.signature.syntax == Syntax::Rec && (&other.args, other.sort) == (&symbol.args, symbol.sort);
            if let Some(origin) = self.symbols.origins[earlier as usize].filter(|_| !repeats) {
                self.twice(op.name, origin.span);
            }
            return;
        }
        let sym = self.add_symbol(Origin { unit, span: op.name }, symbol);
        self.symbols.own.insert(key, sym.0);
        self.profiles.extend(profile.map(|profile| (sym, profile)));
        self.externs.extend(op.host.clone().map(|Host { path, receiver }| Extern {
            sym,
            path: path.text,
            takes_context: receiver.is_some(),
            span: path.span,
        }));
    }

    fn add_symbol(&mut self, origin: Origin, symbol: Symbol) -> Sym {
        if self.signature.symbols.len() == Builtin::ALL.len() + limits::SYMBOLS {
            let message = format!("the program has more than the limit of {} symbols", limits::SYMBOLS);
            self.diagnostics.push(Diagnostic::error(origin.span, message));
        }
        self.signature.symbols.to_mut().push(symbol);
        self.symbols.origins.push(Some(origin));
        Sym(self.symbols.origins.len() as u32 - 1)
    }

    fn declare_variables(&mut self, unit: usize, module: &'a Module) {
        for &ast::Variable { name: span, ref sort } in &module.variables {
            let name = self.text(span);
            let declared = sort.as_ref().map(|sort| self.declared(unit, &[], sort));
            let variable = Variable { sort: declared.as_ref().map_or(Sort::ANY, |it| it.sort.sort()), span };
            let known = self.variables.entry((unit, name)).or_insert(variable);
            // Text that a REC file includes may use the same name for another sort.
            if known.sort != variable.sort {
                known.sort = Sort::ANY;
            }
            match declared.filter(|_| known.sort != Sort::ANY && self.signature.syntax == Syntax::Lr2) {
                Some(declared) => self.variable_sorts.insert((unit, name), declared),
                None => self.variable_sorts.remove(&(unit, name)),
            };
            self.any_variable.entry(name).or_insert(variable);
            let symbol =
                self.symbols.own.get(&(self.scope_of(unit), name)).and_then(|sym| self.symbols.origins[*sym as usize]);
            let in_queries = !self.has_modules() || unit == self.units.len() - 1;
            match (symbol, self.free_variables.get(name)) {
                (Some(origin), _) if self.has_modules() => self.twice(span, origin.span),
                (None, Some(sym)) if self.signature.symbol(*sym).sort != variable.sort => {
                    self.signature.symbols.to_mut()[sym.index()].sort = Sort::ANY;
                }
                (None, None) if in_queries => {
                    let free: Symbol =
                        Symbol { name: name.to_string().into(), ..Symbol::new("", &[], variable.sort, Role::Variable) };
                    let sym = self.add_symbol(Origin { unit, span }, free);
                    self.free_variables.insert(name, sym);
                }
                _ => {}
            }
        }
    }
}
