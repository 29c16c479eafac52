//! A program's graph, with the places where heads start and the places where they are asked for.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Place};
use super::heads::{Head, Mask, Want};
use super::scheme::{Scheme, Side};
use crate::program::{Declared, Sort, Span, Sym};

/// A term of a rule or a query, and the place of its values.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub place: Place,
    pub span: Span,
    /// Its head, if the term itself shows that.
    pub head: Option<Head>,
}

/// What a term's surroundings say about the chance that it is a slip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Plain,
    /// It is an entry of a list that plainly mixes sorts. Or it is a constant, such as `none` or `false`, which may
    /// stand for a failure that is tested for in another way.
    Meant,
    /// It is an argument that a rule passes back to its own symbol, in another position. If that is a slip, both
    /// positions get both sorts, and so each value seems to have a use.
    Moved,
}

/// Where a head starts.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    pub place: Place,
    pub head: Head,
    pub span: Span,
    pub cause: Cause<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum Cause<'a> {
    /// The term builds such a value.
    Term,
    Declaration(&'a Declared),
    /// Nothing calls the symbol, so it is taken to get what its rules ask for.
    Assumption,
}

/// Where a head is asked for.
#[derive(Clone, Copy, Debug)]
pub struct Use<'a> {
    pub place: Place,
    pub want: Want,
    /// The term that must have it, or have parts that do. Or the pattern.
    pub span: Span,
    pub reason: Reason<'a>,
    /// The symbol whose rule it is in.
    pub owner: Option<Sym>,
}

#[derive(Clone, Copy, Debug)]
pub enum Reason<'a> {
    /// An argument of a built-in.
    Argument(Sym, usize),
    /// An argument of an overloaded built-in, which must be like this other one.
    Like(Sym, Operand),
    /// An argument of a symbol, or with no number its result.
    Declaration(Sym, Option<usize>, &'a Declared),
    Pattern,
    Binding,
    Condition,
    Applied,
    Rest,
    /// Nothing clashes with it.
    None,
}

impl Use<'_> {
    /// See `Declared::is_binding`.
    pub fn is_binding(&self) -> bool {
        matches!(self.reason, Reason::Declaration(_, _, declared) if declared.is_binding)
    }
}

/// Two terms that should have a sort in common.
#[derive(Clone, Copy, Debug)]
pub struct Pair<'a> {
    pub terms: [Operand; 2],
    pub link: Link<'a>,
    pub owner: Option<Sym>,
}

#[derive(Clone, Copy, Debug)]
pub enum Link<'a> {
    /// The arguments of an overloaded built-in, with the sorts that it takes.
    Operands(Sym, Mask),
    /// The sides of `==` or `!=`.
    Compared,
    /// The elements of a collection, and what a built-in looks for among them, or among the keys if it is a map.
    Sought { sym: Sym, collection: Place, keys: Place },
    /// Two arguments for one parameter of a symbol, with the parameter's name and its place.
    Parameter(&'a str, Place),
}

/// The places through which a symbol's rules meet its calls. There is one for each piece of its arguments and
/// result that is not declared.
#[derive(Default)]
pub struct Interface {
    pub roots: Vec<(Place, Side)>,
    /// `None` if its calls share the roots.
    pub scheme: Option<Scheme>,
    /// Whether anything calls it, besides what it calls itself.
    pub is_called: bool,
}

#[derive(Default)]
pub struct Network<'a> {
    pub graph: Graph,
    pub sources: Vec<Source<'a>>,
    pub uses: Vec<Use<'a>>,
    pub pairs: Vec<Pair<'a>>,
    pub terms: Vec<(Operand, Usage)>,
    /// The places that get a character if a term is a string.
    pub characters: Vec<(Operand, Place)>,
    /// The places that get one entry of a list or a map, each with whether the rule spells out its position or key.
    pub picked: FxHashMap<Place, bool>,
    /// Terms such as `x + 1`, each with the place of its `x`. The sum has the head of the literal only if `x` has
    /// it or has none that is known, so that a slip does not spread to where it would hide itself.
    pub sums: Vec<(Operand, Place)>,
    /// For each operand of an overloaded built-in, the other one.
    pub twins: FxHashMap<Place, Place>,
    /// The places that each call has for its scheme or its declaration, in order.
    pub calls: Vec<(std::ops::Range<Place>, Span)>,
    /// The variables that get only what other rules have not taken, each with what those take.
    pub guards: FxHashMap<Place, Head>,
    /// The symbols that call each other, with the numbers of the places in their rules. Callers come later.
    pub groups: Vec<(Vec<Sym>, std::ops::Range<u32>)>,
    /// By symbol.
    pub interfaces: Vec<Interface>,
    /// For a constructor and a piece of its arguments that is not declared, the places of what is put there.
    pub fields: FxHashMap<(Sym, usize), Vec<Place>>,
    /// The library's sort of that name.
    pub option: Option<Sort>,
}

impl<'a> Network<'a> {
    pub fn seed(&mut self, place: Place, head: Head, span: Span, cause: Cause<'a>) {
        self.sources.push(Source { place, head, span, cause });
        self.meet(place, head);
    }

    pub fn call_at(&self, place: Place) -> Option<Span> {
        let (places, span) = self.calls.get(self.calls.partition_point(|(places, _)| places.end <= place))?;
        places.contains(&place).then_some(*span)
    }

    pub fn add_use(&mut self, it: Use<'a>) {
        if let Want::Head(head, _) = it.want {
            self.meet(it.place, head);
        }
        self.uses.push(it);
    }

    fn meet(&mut self, place: Place, head: Head) {
        match head {
            Head::Group(sym) | Head::Inert(sym) => self.graph.meet_symbol(place, sym),
            Head::Sort(sort) if !sort.is_builtin() && Some(sort) != self.option => self.graph.meet_sort(place, sort),
            _ => {}
        }
    }
}
