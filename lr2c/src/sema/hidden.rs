//! The symbols that bindings become, with their rules.

use rustc_hash::FxHashMap;

use crate::program::{Builtin, Expr, Hidden, Role, Rule, Signature, Sym, Var};

pub struct Helpers<'a> {
    pub signature: &'a mut Signature,
    rules: Vec<Rule>,
    hidden: FxHashMap<Sym, Hidden>,
    /// Those that all rules share. `Other` is the identity.
    made: FxHashMap<Hidden, Sym>,
}

impl<'a> Helpers<'a> {
    pub fn new(signature: &'a mut Signature) -> Helpers<'a> {
        Helpers { signature, rules: Vec::new(), hidden: FxHashMap::default(), made: FxHashMap::default() }
    }

    /// Puts their rules after those that were written.
    pub fn finish(self, rules: &mut Vec<Rule>) -> FxHashMap<Sym, Hidden> {
        rules.extend(self.rules);
        self.hidden
    }

    pub fn declare(&mut self, name: &str, arity: usize, role: Role) -> Sym {
        let sym = crate::program::declare_hidden(self.signature, name, arity, role);
        self.hidden.insert(sym, Hidden::Other);
        sym
    }

    /// Adds a rule, and after it one that gives `false`, since a stuck call would need its arguments.
    pub fn define_or_false(&mut self, rule: Rule) {
        let (root, arity) = (rule.root, rule.patterns.len());
        self.rules.extend([rule, Rule::hidden(root, variables(arity), Expr::builtin(Builtin::False, Vec::new()))]);
    }

    /// The call on `term` of the symbol that does this. `Other` gives its argument.
    pub fn call(&mut self, what: Hidden, term: Expr) -> Expr {
        let sym = self.made.get(&what).copied().unwrap_or_else(|| self.make(what));
        Expr::Apply(sym, vec![term])
    }

    fn make(&mut self, what: Hidden) -> Sym {
        let (name, pattern) = match what {
            Hidden::Other => ("it".to_string(), Expr::Var(Var(0))),
            Hidden::Test(head) | Hidden::Field(head, _) => {
                let symbol = self.signature.symbol(head);
                let name = symbol.name.trim_start_matches('$');
                let name =
                    if let Hidden::Field(_, index) = what { format!("{name}_{index}") } else { format!("is_{name}") };
                (name, Expr::Apply(head, variables(symbol.arity())))
            }
        };
        let sym = self.declare(&name, 1, Role::Defined);
        let rule = |right: Expr| Rule::hidden(sym, vec![pattern], right);
        match what {
            Hidden::Test(_) => self.define_or_false(rule(Expr::builtin(Builtin::True, Vec::new()))),
            Hidden::Field(_, index) => self.rules.push(rule(Expr::Var(Var(index as u32)))),
            Hidden::Other => self.rules.push(rule(Expr::Var(Var(0)))),
        }
        self.hidden.insert(sym, what);
        self.made.insert(what, sym);
        sym
    }
}

fn variables(count: usize) -> Vec<Expr> {
    (0..count as u32).map(|number| Expr::Var(Var(number))).collect()
}
