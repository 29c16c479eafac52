//! What the built-ins ask for, and where their results come from.

use super::Builder;
use crate::program::{Builtin, Role, Sort, Span};
use crate::sorts::graph::{Part, Place, Step};
use crate::sorts::heads::{Force, Head, Mask, Want};
use crate::sorts::network::{Cause, Link, Operand, Pair, Reason};

const LIST: Head = Head::Sort(Sort::LIST);
const KEY: Part = Part::Tuple(2, 0);
const VALUE: Part = Part::Tuple(2, 1);

impl<'a> Builder<'a, '_> {
    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[Operand], span: Span) -> Operand {
        match builtin {
            Builtin::Nil | Builtin::Cons => return self.list(args, builtin == Builtin::Cons, span),
            Builtin::Wide => return self.tuple(args, span),
            Builtin::Apply => return self.apply(args[0], &args[1..], span),
            _ => {}
        }
        let (sym, sort) = (builtin.sym(), builtin.symbol().sort);
        let mut result = if sort == Sort::ANY { self.blank(span) } else { self.value(Head::Sort(sort), span) };
        let is_stuck_data =
            (self.survey.is_matched(sym) && builtin.symbol().role == Role::Defined) || self.is_pooled(sym);
        if is_stuck_data {
            let pool = self.pool(sym);
            args.iter().for_each(|arg| self.net.graph.flow(arg.place, pool));
        }
        if self.is_pooled(sym) {
            self.net.graph.flow(self.pools[&sym], result.place);
        }
        // A program that gives a built-in rules, or takes its calls apart, may use it on any terms.
        let is_open = is_stuck_data || self.program.open.contains(&sym);
        match is_open {
            true => args.iter().for_each(|arg| self.note(arg.place, Want::Anything)),
            false => self.arguments(builtin, args),
        }
        if let Some(overload) = builtin.overload().filter(|it| it.is_result) {
            let operands: Vec<Operand> = overload.positions.iter().map(|&at| args[at]).collect();
            result.head = self.overloaded(&operands, overload.sorts, result, is_open);
        }
        if args.len() == builtin.symbol().arity() {
            self.contents(builtin, args, result, is_open);
        }
        Operand { head: result.head.filter(|_| !is_open), ..result }
    }

    fn list(&mut self, args: &[Operand], is_open: bool, span: Span) -> Operand {
        let list = self.value(LIST, span);
        let (elements, rest) = args.split_at(args.len() - usize::from(is_open));
        // Even `[]` has the part, which tells it from a list whose elements are not known.
        self.net.graph.part(list.place, Part::Element);
        elements.iter().for_each(|element| self.net.graph.write(element.place, list.place, Part::Element));
        for &rest in rest {
            self.need(rest, LIST, Reason::Rest);
            self.inherit(rest.place, list.place, Mask::NONE);
        }
        list
    }

    fn tuple(&mut self, parts: &[Operand], span: Span) -> Operand {
        // Once bindings are gone, a long tuple is taken apart as what it is: one of a list.
        if parts.len() > 1 && Builtin::tuple(parts.len()).is_none() && !self.declarations.are_trusted() {
            let list = self.list(parts, false, span);
            return self.tuple(&[list], span);
        }
        let size = parts.len() as u32;
        let tuple = self.value(Head::Tuple(size), span);
        (0..).zip(parts).for_each(|(at, part)| self.net.graph.write(part.place, tuple.place, Part::Tuple(size, at)));
        tuple
    }

    /// Gives one collection the elements of another, and its head if that is in `mask`. What is no list can still
    /// end one, as in `[1 | 2]`. If that is not taken for a slip, the whole counts as of both sorts.
    fn inherit(&mut self, from: Place, to: Place, mask: Mask) {
        if !self.declarations.are_trusted() {
            return self.net.graph.flow(from, to);
        }
        self.net.graph.edge(from, to, mask, Step::Within);
        self.elements(from, to);
    }

    fn elements(&mut self, from: Place, to: Place) {
        let elements = self.net.graph.read(from, Part::Element);
        self.net.graph.write(elements, to, Part::Element);
    }

    /// What follows the `|` of a pattern.
    pub(super) fn rest_of(&mut self, list: Place) -> Place {
        let rest = self.net.graph.add();
        let mask = if !self.declarations.are_trusted() { Mask::ALL } else { Mask::of(&[Sort::LIST]) };
        self.net.graph.edge(list, rest, mask, Step::Within);
        self.net.graph.unite(list, rest);
        rest
    }

    fn arguments(&mut self, builtin: Builtin, args: &[Operand]) {
        let sym = builtin.sym();
        for (at, (&arg, &sort)) in
            args.iter().zip(&*builtin.symbol().args).enumerate().filter(|it| *it.1.1 != Sort::ANY)
        {
            self.need(arg, Head::Sort(sort), Reason::Argument(sym, at));
        }
        let Some(overload) = builtin.overload() else { return };
        let mask = Mask::of(overload.sorts);
        for &at in overload.positions {
            let other = overload.positions.iter().filter(|&&other| other != at).map(|&other| args[other]).next();
            match other.and_then(|other| Some((other.head.filter(|it| mask.has(it.sort()))?, other))) {
                Some((head, other)) if args[at].head.is_none() || at > 0 => {
                    self.need(args[at], head, Reason::Like(sym, other))
                }
                _ => self.ask(args[at].place, args[at].span, Want::OneOf(mask), Reason::Argument(sym, at)),
            }
        }
        if let [a, b] = *overload.positions
            && [a, b].iter().all(|&at| args[at].head.is_none_or(|head| !mask.has(head.sort())))
        {
            self.net.twins.extend([(args[a].place, args[b].place), (args[b].place, args[a].place)]);
            self.pair([args[a], args[b]], Link::Operands(sym, mask));
        }
    }

    /// Gives the result the sort of the operands, and returns that if one of them shows it.
    fn overloaded(&mut self, operands: &[Operand], sorts: &[Sort], result: Operand, is_open: bool) -> Option<Head> {
        let head = operands.iter().filter_map(|it| it.head).find(|head| sorts.contains(&head.sort()));
        let mask = Mask::of(head.map(Head::sort).as_ref().map_or(sorts, std::slice::from_ref));
        if !sorts.contains(&Sort::INT) {
            operands.iter().for_each(|operand| self.inherit(operand.place, result.place, mask));
            if let Some(head) = head {
                self.net.seed(result.place, head, result.span, Cause::Term);
            }
            return head;
        }
        let unknown: Vec<Place> =
            operands.iter().filter(|it| it.head.is_none() || is_open).map(|it| it.place).collect();
        for &operand in &unknown {
            // A stuck call of an open built-in is as mixed as its operands.
            let mask = if is_open && self.declarations.are_trusted() {
                Mask::ALL
            } else if is_open {
                Mask::of(sorts)
            } else {
                mask
            };
            self.net.graph.edge(operand, result.place, mask, Step::Within);
        }
        match (head, &unknown[..]) {
            (Some(head), []) => self.net.seed(result.place, head, result.span, Cause::Term),
            (Some(_), &[operand]) => self.net.sums.push((Operand { head, ..result }, operand)),
            _ => {}
        }
        head
    }

    /// Where the parts of the arguments go.
    fn contents(&mut self, builtin: Builtin, args: &[Operand], result: Operand, is_open: bool) {
        use Builtin::*;
        let (arg, to) = (|at: usize| args[at].place, result.place);
        match builtin {
            If => (1..3).for_each(|at| self.net.graph.flow(arg(at), to)),
            And | Or if !self.declarations.are_trusted() => self.net.graph.flow(arg(1), to),
            IsInt | IsFloat | HasSort => self.note(arg(0), Want::Anything),
            ToString => self.note(arg(0), Want::Printed),
            Eq | Ne => {
                for (own, other) in [(0, 1), (1, 0)] {
                    args[other].head.into_iter().for_each(|head| self.note(arg(own), Want::Head(head, Force::Idle)));
                }
                self.pair([args[0], args[1]], Link::Compared);
            }
            Range | RangeBy => {
                let number = self.value(Head::Sort(Sort::INT), result.span);
                self.net.graph.write(number.place, to, Part::Element);
            }
            At => {
                let element = self.net.graph.read(arg(0), Part::Element);
                self.net.graph.flow(element, to);
                self.net.picked.insert(element, args[1].head.is_some());
                self.net.characters.push((args[0], to));
            }
            ToSet | ToBag => self.elements(arg(0), to),
            ToList => {
                self.elements(arg(0), to);
                let elements = self.net.graph.part(to, Part::Element);
                self.net.characters.push((args[0], elements));
            }
            Insert => self.net.graph.write(arg(0), to, Part::Element),
            ToMap => {
                let pair = Operand { place: self.net.graph.read(arg(0), Part::Element), ..args[0] };
                if !is_open {
                    self.need(pair, Head::Tuple(2), Reason::Argument(builtin.sym(), 0));
                }
                let parts = [KEY, VALUE].map(|part| Operand { place: self.net.graph.read(pair.place, part), ..pair });
                self.add_entry(parts, result);
            }
            Put => {
                let parts = [KEY, VALUE].map(|part| self.entries(args[2], part));
                self.add_entry(parts, result);
                self.add_entry([args[0], args[1]], result);
            }
            Get | GetOr => {
                let map = args[args.len() - 1];
                let values = self.entries(map, VALUE);
                self.net.picked.insert(values.place, args[0].head.is_some());
                args[1..args.len() - 1].iter().chain([&values]).for_each(|it| self.net.graph.flow(it.place, to));
                self.search(builtin, map, args[0]);
            }
            Keys | Values => {
                let parts = self.entries(args[0], if builtin == Keys { KEY } else { VALUE });
                self.net.graph.write(parts.place, to, Part::Element);
            }
            Member | Delete | Count => self.search(builtin, args[1], args[0]),
            _ => {}
        }
    }

    fn search(&mut self, builtin: Builtin, collection: Operand, sought: Operand) {
        if self.declarations.are_trusted() {
            let elements = Operand { place: self.net.graph.read(collection.place, Part::Element), ..collection };
            let keys = self.net.graph.read(elements.place, KEY);
            self.net.characters.push((collection, elements.place));
            self.pair([elements, sought], Link::Sought { sym: builtin.sym(), collection: collection.place, keys });
        }
    }

    /// The keys or the values of a map.
    fn entries(&mut self, map: Operand, part: Part) -> Operand {
        let pair = self.net.graph.read(map.place, Part::Element);
        Operand { place: self.net.graph.read(pair, part), span: map.span, head: None }
    }

    fn add_entry(&mut self, parts: [Operand; 2], map: Operand) {
        let pair = self.net.graph.part(map.place, Part::Element);
        self.net.seed(pair, Head::Tuple(2), map.span, Cause::Term);
        for (value, part) in parts.into_iter().zip([KEY, VALUE]) {
            self.net.graph.write(value.place, pair, part);
        }
    }

    pub(super) fn pair(&mut self, terms: [Operand; 2], link: Link<'a>) {
        self.net.pairs.push(Pair { terms, link, owner: self.owner });
    }
}
