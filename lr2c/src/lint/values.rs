//! Small values for variables, of the kinds that the rules expect of them.
//!
//! A variable is followed into each call that it is passed to, and on through the variables of that
//! symbol's rules. The declared sorts, patterns and built-ins that it meets say what it may be. So
//! in `num(m + 0)` it is an integer, and in `add(m, z)` whatever the rules for `add` match there.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::unify::fill;
use crate::program::{Builtin, Expr, Literal, Program, Role, Sort, Sym, Theory, Var};

/// Levels of constructors in a value, which is enough for `s(s(z))` and a list of two.
const DEPTH: usize = 2;
/// The values of one variable. More find rarer overlaps, but each is then tried less often.
const MOST_VALUES: usize = 20;
/// The patterns that a variable is followed through, which keeps the search linear in the rules.
const MOST_PATTERNS: usize = 200;

/// A symbol, and the number of one of its arguments.
type Place = (Sym, usize);
/// The number of a rule, and a part of its left side.
type Pattern<'a> = (usize, &'a Expr);

/// What some terms do with a variable.
#[derive(Clone, Default)]
struct Uses {
    declared: Option<Sort>,
    /// Those that built-ins take it at.
    sorts: Vec<Sort>,
    /// Values that it is compared with.
    hints: Vec<Expr>,
    is_compared: bool,
    places: Vec<Place>,
}

/// What to try for a variable.
#[derive(Default)]
pub struct Choices {
    /// None if nothing looks into it.
    pub values: Vec<Expr>,
    /// Whether rules match stuck calls there. Then a free variable is a value like any other.
    pub is_symbolic: bool,
}

pub struct Values<'a> {
    program: &'a Program,
    patterns: FxHashMap<Place, Vec<Pattern<'a>>>,
    /// By rule and variable.
    uses: Vec<Vec<Uses>>,
    constructors: FxHashMap<Sort, Vec<Sym>>,
    /// The symbols whose stuck calls some pattern matches.
    matched: FxHashSet<Sym>,
    /// Their sorts.
    symbolic: FxHashSet<Sort>,
    known: RefCell<Known>,
}

/// The values that have been made so far, by their source and depth.
type Known = FxHashMap<(Source, usize), Rc<[Expr]>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Variable(usize, Var),
    Argument(Place),
}

impl<'a> Values<'a> {
    pub fn new(program: &'a Program, left_sides: &'a [Expr]) -> Values<'a> {
        let (mut patterns, mut matched) = (FxHashMap::<Place, Vec<Pattern<'a>>>::default(), FxHashSet::default());
        for (number, left) in left_sides.iter().enumerate() {
            for (place, arg) in left.subterms().flat_map(arguments) {
                patterns.entry(place).or_default().push((number, arg));
                matched.extend(arg.head().filter(|_| is_call(program, arg)));
            }
        }
        let mut constructors = FxHashMap::<Sort, Vec<Sym>>::default();
        for sym in program.signature.syms().filter(|sym| Builtin::of(*sym).is_none()) {
            let symbol = program.symbol(sym);
            if symbol.role == Role::Constructor && symbol.sort != Sort::ANY {
                constructors.entry(symbol.sort).or_default().push(sym);
            }
        }
        let symbolic = matched.iter().map(|sym| program.symbol(*sym).sort).filter(|it| !it.is_builtin()).collect();
        let rules = program.rules.iter().zip(left_sides);
        let uses =
            rules.map(|(it, left)| uses(program, it.variables.len(), &it.conditions, [left, &it.right])).collect();
        Values { program, patterns, uses, constructors, matched, symbolic, known: RefCell::default() }
    }

    /// Whether some pattern matches stuck calls of the symbol.
    pub fn is_matched(&self, sym: Sym) -> bool {
        self.matched.contains(&sym)
    }

    /// Whether the program means stuck calls of the symbol as data.
    pub fn is_data(&self, sym: Sym) -> bool {
        self.is_matched(sym)
            || self.program.symbol(sym).theory != Theory::Free
            || (Builtin::of(sym).is_some() && !self.program.rules_of(sym).is_empty())
    }

    /// Whether a constructor has no alternative in this place, so that matching it only takes it apart.
    pub fn is_only(&self, place: Place, sym: Sym) -> bool {
        let symbol = self.program.symbol(sym);
        let mut heads = self.patterns_at(place).filter_map(|(_, pattern)| pattern.head());
        match Builtin::of(sym) {
            Some(builtin) => builtin.is_tuple(),
            None if symbol.sort == Sort::ANY => symbol.arity() > 1 && heads.all(|head| head == sym),
            None => self.constructors.get(&symbol.sort).is_some_and(|all| *all == [sym]) && heads.all(|it| it == sym),
        }
    }

    fn patterns_at(&self, place: Place) -> impl Iterator<Item = Pattern<'a>> {
        self.patterns.get(&place).into_iter().flatten().copied().take(MOST_PATTERNS)
    }

    /// For each of so many variables, what to try where these conditions and terms hold it.
    pub fn choices(&self, count: usize, conditions: &[Expr], terms: [&Expr; 3]) -> Vec<Choices> {
        let tested: FxHashSet<Var> = conditions.iter().flat_map(Expr::variables).collect();
        let parts = conditions.iter().filter(|it| it.sorted().is_none()).flat_map(Expr::subterms).take(MOST_PATTERNS);
        let hints: Vec<&Expr> = parts.filter(|part| is_value(self.program, part)).collect();
        let choose = |(mut uses, var): (Uses, Var)| {
            let patterns = self.follow(&mut uses);
            let is_unknown = patterns.is_empty() && uses.sorts.is_empty() && uses.declared.is_none();
            if tested.contains(&var) {
                let sorts: Vec<Sort> = uses.declared.iter().chain(&uses.sorts).copied().collect();
                let fitting = hints.iter().filter(|it| is_unknown || sorts.contains(&sort_of(self.program, it)));
                uses.hints.extend(fitting.copied().cloned());
            }
            let mut values = self.values(&uses, &patterns, DEPTH);
            if is_unknown && (tested.contains(&var) || uses.is_compared) {
                values.insert(0, Expr::Var(var));
                values.extend([int(1), int(2), constant(Builtin::True)]);
            }
            let is_symbolic = match uses.declared {
                Some(sort) => self.symbolic.contains(&sort),
                None => patterns.iter().any(|(_, pattern)| is_call(self.program, pattern)),
            };
            Choices { values, is_symbolic }
        };
        uses(self.program, count, conditions, terms).into_iter().zip((0..).map(Var)).map(choose).collect()
    }

    /// The patterns that a variable may meet. It adds the uses of the variables that it is passed to.
    fn follow(&self, uses: &mut Uses) -> Vec<Pattern<'a>> {
        let (mut waiting, mut seen) = (VecDeque::from(std::mem::take(&mut uses.places)), FxHashSet::default());
        let (mut patterns, mut room) = (Vec::new(), MOST_PATTERNS);
        while let Some(place) = waiting.pop_front() {
            for (rule, pattern) in self.patterns_at(place).take(if seen.insert(place) { room } else { 0 }) {
                room -= 1;
                let Expr::Var(var) = pattern else {
                    patterns.push((rule, pattern));
                    continue;
                };
                let further = &self.uses[rule][var.0 as usize];
                uses.sorts.extend(further.declared.iter().chain(&further.sorts));
                uses.hints.extend(further.hints.iter().cloned());
                uses.is_compared |= further.is_compared;
                waiting.extend(&further.places);
            }
        }
        patterns
    }

    /// Small ones come first.
    fn values(&self, uses: &Uses, patterns: &[Pattern<'a>], depth: usize) -> Vec<Expr> {
        let (program, signature) = (self.program, &self.program.signature);
        let patterns = || patterns.iter().filter(|(_, pattern)| !is_call(program, pattern));
        let examples = || uses.hints.iter().chain(patterns().map(|(_, pattern)| *pattern));
        let mut sorts: Vec<Sort> = uses.declared.iter().chain(&uses.sorts).copied().collect();
        sorts.extend(examples().map(|example| sort_of(program, example)));
        sorts.extend(signature.subsorts.iter().filter(|it| Some(it.1) == uses.declared).map(|it| it.0));
        let mut seen = FxHashSet::default();
        sorts.retain(|sort| seen.insert(*sort));

        let mut values: Vec<Expr> = uses.hints.iter().flat_map(neighbours).collect();
        // Each shape is tried once before any is tried again with other parts.
        for turn in 0..3 {
            let matching = patterns().take(MOST_VALUES).filter_map(|it| self.instance(*it, depth, turn));
            values.extend(matching.flat_map(|value| neighbours(&value)));
            for sort in &sorts {
                values.extend(if turn == 0 { builtin_values(*sort) } else { Vec::new() });
                let constructors = self.constructors.get(sort).into_iter().flatten().take(MOST_VALUES);
                values.extend(constructors.filter_map(|sym| self.construct(*sym, depth, turn)));
            }
        }
        let (wanted, mut seen) = (uses.declared.unwrap_or(Sort::ANY), FxHashSet::default());
        values.retain(|value| signature.fits(sort_of(program, value), wanted) && seen.insert(value.clone()));
        values.truncate(MOST_VALUES);
        values.sort_by_cached_key(|value| value.subterms().count());
        values
    }

    fn instance(&self, (rule, pattern): Pattern<'a>, depth: usize, turn: usize) -> Option<Expr> {
        if pattern.subterms().nth(MOST_VALUES).is_some() {
            return None;
        }
        let mut values = vec![int(0); pattern.variables().max().map_or(0, |last| last.0 as usize + 1)];
        for (position, var) in pattern.variables().enumerate() {
            values[var.0 as usize] = self.part(Source::Variable(rule, var), depth, turn + position)?;
        }
        Some(fill(pattern, &values))
    }

    fn construct(&self, sym: Sym, depth: usize, turn: usize) -> Option<Expr> {
        let arg = |position| self.part(Source::Argument((sym, position)), depth, turn + position);
        Some(Expr::Apply(sym, (0..self.program.symbol(sym).arity()).map(arg).collect::<Option<_>>()?))
    }

    /// One of the values for a part of a term of this depth.
    fn part(&self, source: Source, depth: usize, choice: usize) -> Option<Expr> {
        let key = (source, depth.checked_sub(1)?);
        let known = self.known.borrow().get(&key).cloned();
        let values = known.unwrap_or_else(|| {
            let mut uses = match source {
                Source::Variable(rule, var) => self.uses[rule][var.0 as usize].clone(),
                Source::Argument(place) => {
                    Uses { declared: declared(self.program, place), places: vec![place], ..Uses::default() }
                }
            };
            let patterns = self.follow(&mut uses);
            let values = self.values(&uses, &patterns, key.1);
            let is_unknown = values.is_empty() && uses.declared.is_none();
            let values: Rc<[Expr]> = if is_unknown { builtin_values(Sort::INT) } else { values }.into();
            self.known.borrow_mut().insert(key, Rc::clone(&values));
            values
        });
        values.get(choice.checked_rem(values.len())?).cloned()
    }
}

/// The arguments of a term, with their places.
pub fn arguments(term: &Expr) -> impl Iterator<Item = (Place, &Expr)> {
    term.args().iter().enumerate().filter_map(|(position, arg)| Some(((term.head()?, position), arg)))
}

/// The sort of a place, unless it is `Any`.
pub fn declared(program: &Program, (sym, position): Place) -> Option<Sort> {
    let sorts = &program.symbol(sym).args;
    sorts.get(position).or(sorts.last()).copied().filter(|sort| *sort != Sort::ANY)
}

/// By variable, what these conditions and terms do with it.
fn uses<const N: usize>(program: &Program, count: usize, conditions: &[Expr], terms: [&Expr; N]) -> Vec<Uses> {
    let mut all = vec![Uses::default(); count];
    for condition in conditions {
        if let Expr::Var(var) = condition {
            all[var.0 as usize].sorts.push(Sort::BOOL);
        }
    }
    for call in terms.into_iter().chain(conditions).flat_map(Expr::subterms) {
        for (place, arg) in arguments(call) {
            if let Expr::Var(var) = arg {
                all[var.0 as usize].add(program, call, place);
            }
        }
    }
    all
}

impl Uses {
    /// Notes that the variable is at this place of `call`.
    fn add(&mut self, program: &Program, call: &Expr, place: Place) {
        use Builtin::*;
        let is_lower = |sort: &Sort| self.declared.is_none_or(|known| program.signature.fits(*sort, known));
        let sort = call.sort_test().map(|(_, sort)| sort).or_else(|| declared(program, place));
        self.declared = sort.filter(is_lower).or(self.declared);
        // Lists and tuples hold anything, so one rule's patterns for their parts say nothing about another's.
        let builtin = Builtin::of(place.0);
        if builtin.is_none() || !program.rules_of(place.0).is_empty() {
            self.places.push(place);
        }
        let other = call.args().iter().find(|arg| call.args().len() == 2 && is_value(program, arg));
        if let Some(Eq | Ne | Lt | Le | Gt | Ge | Compare) = builtin {
            self.hints.extend(other.cloned());
            self.is_compared = true;
        }
        match (builtin, builtin.and_then(Builtin::overload).filter(|it| it.positions.contains(&place.1))) {
            (Some(IsInt), _) => self.sorts.push(Sort::INT),
            (Some(IsFloat), _) => self.sorts.push(Sort::FLOAT),
            // Rules such as `x - x -> 0` are meant for integers, unless a literal says otherwise.
            (_, Some(overload)) if overload.sorts.contains(&Sort::INT) => {
                self.sorts.push(other.map_or(Sort::INT, |it| sort_of(program, it)));
            }
            (_, Some(overload)) => self.sorts.extend(overload.sorts),
            _ => {}
        }
    }
}

/// Whether the term's own symbol is evaluated, and does not just write a collection or a progression.
pub fn is_call(program: &Program, term: &Expr) -> bool {
    use Builtin::*;
    let Expr::Apply(sym, args) = term else { return false };
    match Builtin::of(*sym) {
        Some(ToSet | ToBag | ToMap) => !super::show::is_whole(&args[0]),
        Some(Range | RangeBy) => !args.iter().all(|arg| matches!(arg, Expr::Literal(_))),
        _ => program.symbol(*sym).is_call(),
    }
}

/// Whether a term is small, and has no variable and nothing to rewrite.
fn is_value(program: &Program, term: &Expr) -> bool {
    let is_plain = |(count, part): (usize, &Expr)| {
        count < MOST_PATTERNS && part.head().is_some() && !part.is(Builtin::Hole) && !is_call(program, part)
    };
    term.subterms().enumerate().all(is_plain)
}

pub fn sort_of(program: &Program, term: &Expr) -> Sort {
    term.head().map_or(Sort::ANY, |head| program.symbol(head).sort)
}

/// A value, and for a number or a character those on either side of it.
fn neighbours(value: &Expr) -> Vec<Expr> {
    match *value {
        Expr::Literal(Literal::Int(value)) => [0, 1, -1].map(|step| int(value + step)).into(),
        Expr::Literal(Literal::Float(bits)) => [0.0, 1.0, -1.0].map(|step| float(f64::from_bits(bits) + step)).into(),
        Expr::Literal(Literal::Char(letter)) => {
            let near = |step| char::from_u32(u32::from(letter).wrapping_add_signed(step));
            [0, 1, -1].into_iter().filter_map(near).map(|it| Expr::Literal(Literal::Char(it))).collect()
        }
        _ => vec![value.clone()],
    }
}

fn builtin_values(sort: Sort) -> Vec<Expr> {
    let lists = |element: fn(i64) -> Expr| (0..3).map(move |last| Expr::list((1..=last).map(element).collect()));
    let converted = |to: Builtin, element| lists(element).map(|list| Expr::builtin(to, vec![list])).collect();
    match sort {
        Sort::INT => [1, 2, 0, -1, 6].map(int).into(),
        Sort::FLOAT => [1.0, 2.0, 0.0, -1.0].map(float).into(),
        Sort::BOOL => [Builtin::True, Builtin::False].map(constant).into(),
        Sort::CHAR => ['a', 'b'].map(|it| Expr::Literal(Literal::Char(it))).into(),
        Sort::STRING => ["a", "b", ""].map(|it| Expr::Literal(Literal::String(it.into()))).into(),
        Sort::LIST => lists(int).collect(),
        Sort::SET => converted(Builtin::ToSet, int),
        Sort::BAG => converted(Builtin::ToBag, int),
        Sort::MAP => converted(Builtin::ToMap, |key| Expr::builtin(Builtin::Tuple2, vec![int(key), int(key)])),
        _ => Vec::new(),
    }
}

pub fn int(value: i64) -> Expr {
    Expr::Literal(Literal::Int(value))
}

fn float(value: f64) -> Expr {
    Expr::Literal(Literal::Float(value.to_bits()))
}

fn constant(builtin: Builtin) -> Expr {
    Expr::builtin(builtin, Vec::new())
}
