//! What `check --sorts` prints: the declarations of symbols, with what they leave open filled in.

use rustc_hash::{FxHashMap, FxHashSet};

use super::build::Declarations;
use super::describe::Describer;
use super::graph::{Part, Place};
use super::heads::{Force, Head, Want};
use super::network::Interface;
use super::relation::Relation;
use super::solution::Solution;
use crate::program::written::Clause;
use crate::program::{Builtin, Program, Role, Sort, Sym, Type};

/// The sorts of one symbol. A `Type::Open` in them is a bare `List` or the like, and a number past the signature's
/// sorts stands for constructors that belong together.
pub struct Inferred {
    /// How many it has, with those that it is declared with.
    pub parameters: usize,
    /// Its arguments, and then its result.
    pub sorts: Vec<Type>,
}

pub fn declarations(program: &Program, clauses: &[Clause], syms: &[Sym]) -> Vec<Inferred> {
    let solution = Solution::new(program, clauses, Declarations::Trusted(&program.profiles));
    let (mut describer, relation) = (Describer::new(&solution).for_declarations(), Relation::new(program));
    // A call's copy of an argument may know more of its parts than the rule that builds the term does.
    let mut fields = solution.net.fields.clone();
    for place in (0..solution.net.graph.size() as u32).map(Place) {
        if let Some(Part::Field(sym, index)) = solution.net.graph.role(place) {
            fields.entry((sym, index as usize)).or_default().push(place);
        }
    }
    let matched: FxHashSet<Sym> = fields.keys().map(|key| key.0).collect();
    let infer = |&sym: &Sym| {
        let (symbol, profile, interface) =
            (program.symbol(sym), program.profiles.get(&sym), &solution.net.interfaces[sym.index()]);
        let is_data = symbol.role == Role::Constructor || matched.contains(&sym);
        let declared = profile.map_or(0, |it| it.parameters.len());
        let mut namer = Namer {
            solution: &solution,
            relation: &relation,
            sym,
            generic: FxHashMap::default(),
            named: Vec::new(),
            declared,
        };
        if !is_data {
            namer.find_generic(interface);
        }
        let written = match profile {
            Some(profile) => profile.args.iter().chain([&profile.result]).map(|it| it.sort.clone()).collect(),
            None => vec![Type::Open; symbol.arity() + 1],
        };
        let mut number = 0;
        let mut infer = || {
            let fields = fields.get(&(sym, number)).into_iter().flatten().copied();
            let places: Vec<Place> = fields.chain(interface.roots.get(number).map(|root| root.0)).collect();
            number += 1;
            describer.describe_with(&places, &mut |places, heads| namer.decide(places, heads))
        };
        let mut sorts: Vec<Type> = written.iter().map(|sort| fill(sort, &mut infer)).collect();
        if is_data && profile.is_none() && Builtin::of(sym).is_none() {
            let own = Type::plain(solution.families[sym.index()]);
            let is_own = sorts[symbol.arity()] == own || (!symbol.is_call() && interface.roots.is_empty());
            sorts[symbol.arity()] = if is_own { own } else { Type::Any };
        }
        Inferred { parameters: declared + namer.named.len(), sorts }
    };
    syms.iter().map(infer).collect()
}

fn fill(sort: &Type, infer: &mut dyn FnMut() -> Type) -> Type {
    match sort {
        Type::Open => infer(),
        _ if sort.is_open() => Some(infer()).filter(|it| it.sort() == sort.sort()).unwrap_or_else(|| sort.clone()),
        Type::Named(name, parts) => Type::Named(*name, parts.iter().map(|part| fill(part, infer)).collect()),
        _ => sort.clone(),
    }
}

struct Namer<'s, 'a> {
    solution: &'s Solution<'a>,
    relation: &'s Relation<'a>,
    sym: Sym,
    /// The places whose values the rules only pass on. Those that they pass between have one number.
    generic: FxHashMap<Place, usize>,
    /// Those numbers in the order of their parameters, which follow the declared ones.
    named: Vec<usize>,
    declared: usize,
}

impl Namer<'_, '_> {
    fn find_generic(&mut self, interface: &Interface) {
        let Solution { net, heads, wants, .. } = self.solution;
        let Some(scheme) = &interface.scheme else { return };
        // A constructor's argument is written with one sort for all its terms.
        let is_field = |place: &Place| matches!(net.graph.role(*place), Some(Part::Field(..)));
        let (mut bound, mut waiting) = (FxHashSet::default(), scheme.places().filter(is_field).collect::<Vec<Place>>());
        while let Some(place) = waiting.pop() {
            if bound.insert(place) && !net.graph.is_shared(place) {
                waiting.extend(net.graph.parts(place).iter().map(|part| part.1));
            }
        }
        let is_indifferent = |want: &Want| matches!(want, Want::Anything | Want::Printed | Want::Answered);
        let is_free = |&place: &Place| {
            let is_own = net.graph.is_shared(place) || !heads.own(place).is_empty();
            !is_own && !bound.contains(&place) && wants.own(place).iter().all(is_indifferent)
        };
        for (number, places) in scheme.connected().into_iter().filter(|it| it.iter().all(is_free)).enumerate() {
            self.generic.extend(places.into_iter().map(|place| (place, number)));
        }
    }

    fn decide(&mut self, places: &[Place], heads: &mut Vec<Head>) -> Option<Type> {
        let wants = &self.solution.wants;
        if let [only] = places
            && let Some(&group) = self.generic.get(only)
        {
            self.named.extend((!self.named.contains(&group)).then_some(group));
            return self
                .named
                .iter()
                .position(|&it| it == group)
                .map(|at| Type::Parameter((self.declared + at) as u32));
        }
        if let Some(&Head::Parameter(owner, number)) = heads.iter().find(|head| matches!(head, Head::Parameter(..))) {
            let is_only = owner == self.sym && heads.iter().all(|head| *head == heads[0]);
            return Some(if is_only { Type::Parameter(number) } else { Type::Any });
        }
        let all = || places.iter().flat_map(|&place| wants.all(place)).copied();
        let own = || places.iter().flat_map(|&place| wants.own(place)).copied();
        // The rules may be ready for more than this program's queries give them.
        let is_wanted = !heads.is_empty() || !own().any(|want| matches!(want, Want::Anything));
        let asked = |want: Want| match want {
            Want::Head(head, force)
                if is_wanted && (force <= Force::Likely || (force == Force::Soft && heads.is_empty())) =>
            {
                Some(head)
            }
            _ => None,
        };
        let asked: Vec<Head> = own()
            .filter_map(asked)
            .filter(|&it| {
                !heads
                    .iter()
                    .any(|&head| it.sort() != Sort::ANY && head.sort() != Sort::ANY && self.relation.overlap(head, it))
            })
            .collect();
        heads.extend(asked);
        all().any(|want| heads.iter().any(|&head| self.relation.rejects(want, head))).then_some(Type::Any)
    }
}
