//! What the patterns of a program say when they are taken together.

use rustc_hash::{FxHashMap, FxHashSet};

use super::heads::{Force, Head};
use crate::graph::UnionFind;
use crate::program::written::{Clause, Form, Node, Term};
use crate::program::{Builtin, Program, Role, Sort, Sym};

/// A position in the left sides of one symbol, such as the elements of its second argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position(u32);

#[derive(Clone, Copy, Default)]
struct Patterns {
    above: Option<Position>,
    /// The first that is no variable.
    first: Option<Node>,
    /// The first constructor without a sort.
    unsorted: Option<Sym>,
    is_mixed: bool,
    /// Whether a rule has a variable here or further out, and reads it.
    is_read: bool,
    /// Whether a rule takes whatever the others do not.
    has_default: bool,
}

pub struct Survey<'a> {
    program: &'a Program,
    positions: Vec<Patterns>,
    numbers: FxHashMap<(Option<Position>, Sym, u32), Position>,
    /// By symbol, whether it stands below the root of a left side, or in a binding.
    matched: Vec<bool>,
    /// By symbol, the first of the constructors that are alternatives to it.
    groups: Vec<Sym>,
    /// The symbols whose rules test the sort of a term.
    testing: FxHashSet<Sym>,
}

impl<'a> Survey<'a> {
    pub fn new(program: &'a Program, clauses: &[Clause]) -> Survey<'a> {
        let count = program.signature.symbols.len();
        let (positions, numbers, testing) = Default::default();
        let mut survey =
            Survey { program, positions, numbers, matched: vec![false; count], groups: Vec::new(), testing };
        let mut groups = UnionFind::new(count);
        for clause in clauses {
            let below = clause.patterns().flatten().enumerate().filter(|(at, _)| at + 1 != clause.left.len());
            below.filter_map(|(_, node)| node.sym()).for_each(|sym| survey.matched[sym.index()] = true);
            let is_test = |sym: Sym| matches!(Builtin::of(sym), Some(Builtin::IsInt | Builtin::IsFloat));
            if clause.bodies().flatten().filter_map(Node::sym).any(is_test)
                || clause.variables.iter().any(Option::is_some)
            {
                survey.testing.insert(clause.root);
            }
            survey.add(clause, &mut groups);
        }
        for at in 0..survey.positions.len() {
            let Some(above) = survey.positions[at].above.map(|it| survey.positions[it.0 as usize]) else { continue };
            survey.positions[at].has_default |= above.has_default;
            survey.positions[at].is_read |= above.is_read;
        }
        survey.groups = (0..count).map(|at| Sym(groups.find(at) as u32)).collect();
        survey
    }

    fn add(&mut self, clause: &Clause, groups: &mut UnionFind) {
        let mut uses = vec![0_u32; clause.variables.len()];
        for node in clause.patterns().chain(clause.bodies()).flatten() {
            if let Form::Var(var) = node.form {
                uses[var.0 as usize] += 1;
            }
        }
        let (root, inner) = clause.left.split_last().expect("a left side has a root");
        let is_special = !clause.conditions.is_empty() || inner.iter().any(|node| !matches!(node.form, Form::Var(_)));
        let mut waiting: Vec<Position> = (0..root.args).map(|at| self.number(None, root, at)).collect();
        for node in inner.iter().rev() {
            let position = waiting.pop().expect("each node is an argument");
            let mut here = self.positions[position.0 as usize];
            match node.form {
                Form::Named => {}
                // The `xs` of `take(0, xs) -> []` does not make it right to pass what is no list.
                Form::Var(var) => {
                    let (is_read, is_default) = (uses[var.0 as usize] > 1, !is_special || here.above.is_some());
                    here.is_read |= is_read;
                    here.has_default |= is_default;
                }
                _ => {
                    let first = *here.first.get_or_insert(*node);
                    let sort = |node: &Node| self.declared_head(node);
                    let is_operation = sort(node).is_none() && node.sym().and_then(Builtin::of).is_some();
                    here.is_mixed |= sort(&first) != sort(node) || is_operation;
                    if let Some(sym) = node.sym().filter(|&sym| sort(node).is_none() && Builtin::of(sym).is_none()) {
                        groups.union(here.unsorted.get_or_insert(sym).index(), sym.index());
                    }
                }
            }
            self.positions[position.0 as usize] = here;
            for at in 0..node.args {
                waiting.push(self.number(Some(position), node, at));
            }
        }
    }

    fn key(above: Option<Position>, node: &Node, at: u32) -> Result<(Option<Position>, Sym, u32), Position> {
        let sym = node.sym().unwrap_or(Builtin::Hole.sym());
        Ok(match (Builtin::of(sym), above) {
            // The variable of `x @ pattern` has a position of its own, since it takes only what the pattern does.
            (_, Some(above)) if node.form == Form::Named && at == 1 => return Err(above),
            (Some(Builtin::Cons), _) if at + 1 == node.args => (above, Builtin::Cons.sym(), 0),
            (Some(Builtin::Nil | Builtin::Cons), _) => (above, Builtin::Nil.sym(), 0),
            (Some(Builtin::Wide), _) => (above, sym, node.args * node.args + at),
            _ => (above, sym, at),
        })
    }

    fn number(&mut self, above: Option<Position>, node: &Node, at: u32) -> Position {
        Survey::key(above, node, at).map_or_else(
            |same| same,
            |key| {
                *self.numbers.entry(key).or_insert_with(|| {
                    self.positions.push(Patterns { above, ..Patterns::default() });
                    Position(self.positions.len() as u32 - 1)
                })
            },
        )
    }

    /// The position of an argument of a node of a left side. That of the root is `None`.
    pub fn position(&self, above: Option<Position>, node: &Node, at: u32) -> Position {
        Survey::key(above, node, at).map_or_else(|same| same, |key| self.numbers[&key])
    }

    /// The head of the values that a pattern matches, if a literal, brackets or a declaration say so.
    fn declared_head(&self, node: &Node) -> Option<Head> {
        let sort = match node.form {
            Form::Literal(sort) => sort,
            Form::Apply(sym) => match Builtin::of(sym) {
                Some(Builtin::Wide) => return Some(Head::Tuple(node.args)),
                Some(builtin) => Some(builtin.symbol()).filter(|it| it.role == Role::Constructor)?.sort,
                None => Some(&self.program.profiles.get(&sym)?.result.sort).filter(|it| !it.is_open())?.sort(),
            },
            _ => return None,
        };
        (sort != Sort::ANY).then_some(Head::Sort(sort))
    }

    /// The head of the values that a pattern matches, unless it is a variable or a built-in operation.
    pub fn head(&self, node: &Node) -> Option<Head> {
        let own = || node.sym().filter(|&sym| Builtin::of(sym).is_none());
        self.declared_head(node).or_else(|| own().map(|sym| self.unsorted(sym)))
    }

    /// The head of a constructor without a sort.
    pub fn unsorted(&self, sym: Sym) -> Head {
        if self.is_matched(sym) { Head::Group(self.groups[sym.index()]) } else { Head::Inert(sym) }
    }

    pub fn is_matched(&self, sym: Sym) -> bool {
        self.matched[sym.index()]
    }

    /// For a pattern of a left side of `root`, or with no position for that of a binding.
    pub fn force(&self, root: Sym, position: Option<Position>, node: &Node, is_last_rule: bool) -> Force {
        let here = position.map(|it| self.positions[it.0 as usize]);
        let has_other_rule = here.map_or(!is_last_rule, |it| it.has_default || it.is_mixed);
        let is_option = self.program.option.is_some_and(|option| self.head(node) == Some(Head::Sort(option)));
        match node.form {
            // A call of such a symbol that no rule matches is data.
            _ if Builtin::of(root).is_some() || self.is_matched(root) => Force::Soft,
            // Literals cover no sort, so the rules are meant to leave calls as they are.
            Form::Literal(_) => Force::Soft,
            _ if !has_other_rule && here.is_some_and(|it| it.is_read) => Force::Likely,
            _ if !has_other_rule => Force::Firm,
            _ if is_option && (node.args == 0 || here.is_some_and(|it| it.is_read)) => Force::Idle,
            _ => Force::Soft,
        }
    }

    /// What other rules may have taken before a variable at this position gets it. `Unknown` is anything.
    pub fn taken(&self, root: Sym, position: Option<Position>) -> Option<Head> {
        let here = position.map(|it| self.positions[it.0 as usize]).unwrap_or_default();
        match here.first {
            _ if here.is_mixed || self.testing.contains(&root) => Some(Head::Unknown),
            first => self.head(&first.filter(|it| !matches!(it.form, Form::Literal(_)))?),
        }
    }
}

/// Whether the first of these rules of one symbol is the last that can match its calls.
pub fn is_last(rules: &[&Clause]) -> bool {
    /// With more rules after it, one is taken to match. This keeps a long definition linear.
    const MOST_RULES: usize = 64;
    let head = |node: &Node| {
        node.sym().map(|sym| if sym == Builtin::Nil.sym() && node.args > 0 { Builtin::Cons.sym() } else { sym })
    };
    let heads =
        |clause: &Clause| top_level(&clause.left[..clause.left.len() - 1]).into_iter().map(head).collect::<Vec<_>>();
    let own = heads(rules[0]);
    let differs = |later: &&Clause| own.iter().zip(heads(later)).any(|(a, b)| a.is_some() && b.is_some() && *a != b);
    rules.len() <= MOST_RULES && rules[1..].iter().all(differs)
}

/// The root of each of some patterns, without any `@`.
pub fn top_level(nodes: &[Node]) -> Vec<&Node> {
    let mut roots: Vec<&Node> = Vec::new();
    for node in nodes {
        let inner = roots.last().copied().filter(|_| node.form == Form::Named);
        roots.truncate(roots.len() - node.args as usize);
        roots.push(inner.unwrap_or(node));
    }
    roots
}

/// The symbols that a term applies.
pub fn symbols(term: &Term) -> impl Iterator<Item = Sym> {
    term.iter().filter_map(Node::sym)
}
