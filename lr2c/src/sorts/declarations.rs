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
    let (mut describer, relation) = (Describer::new(&solution).with_parameters(), Relation::new(program));
    let matched: FxHashSet<Sym> = solution.net.fields.keys().map(|key| key.0).collect();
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
            parameters: declared,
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
            let fields = solution.net.fields.get(&(sym, number)).into_iter().flatten().copied();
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
        Inferred { parameters: namer.parameters, sorts }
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
    /// The classes whose values the rules only pass on, each with its parameter once it has one.
    generic: FxHashMap<Place, Option<u32>>,
    parameters: usize,
}

impl Namer<'_, '_> {
    fn find_generic(&mut self, interface: &Interface) {
        let Solution { net, heads, wants, .. } = self.solution;
        let Some(scheme) = &interface.scheme else { return };
        self.generic.extend(scheme.places().map(|place| (net.graph.class(place), None)));
        let is_indifferent = |want: &Want| matches!(want, Want::Anything | Want::Printed | Want::Answered);
        // A constructor's argument is written with one sort for all its terms.
        let is_field = |place: &Place| matches!(net.graph.role(*place), Some(Part::Field(..)));
        let mut inside: Vec<Place> = scheme.places().filter(is_field).collect();
        while let Some(place) = inside.pop() {
            if self.generic.remove(&net.graph.class(place)).is_some() {
                inside.extend(net.graph.parts(place).iter().map(|part| part.1));
            }
        }
        let is_bound = |&place: &Place| {
            net.graph.is_shared(place) || !heads.own(place).is_empty() || !wants.own(place).iter().all(is_indifferent)
        };
        scheme
            .places()
            .filter(is_bound)
            .chain(scheme.computed())
            .for_each(|place| _ = self.generic.remove(&net.graph.class(place)));
    }

    fn decide(&mut self, places: &[Place], heads: &mut Vec<Head>) -> Option<Type> {
        let Solution { net, wants, .. } = self.solution;
        if let [only] = places
            && let Some(parameter) = self.generic.get_mut(&net.graph.class(*only))
        {
            let number = *parameter.get_or_insert(self.parameters as u32);
            self.parameters = self.parameters.max(number as usize + 1);
            return Some(Type::Parameter(number));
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
