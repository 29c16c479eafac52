//! Values that go into a place with a declared sort, or come out of one.

use super::Builder;
use crate::program::{Declared, Profile, Sort, Span, Sym, Type};
use crate::sorts::graph::{Part, Place};
use crate::sorts::heads::{Force, Head, Want};
use crate::sorts::network::{Cause, Link, Operand, Reason};
use crate::sorts::scheme::Side;

/// One use of a declaration.
pub struct Frame<'a> {
    sym: Sym,
    profile: &'a Profile,
    /// A place for each piece that it leaves open, from the left.
    openings: Vec<Place>,
    /// A place for each parameter. Within the symbol's own rules there are none, since those must do for any sort.
    parameters: Option<Vec<Place>>,
}

impl<'a> Frame<'a> {
    pub fn inside(sym: Sym, profile: &'a Profile, openings: Vec<Place>) -> Frame<'a> {
        Frame { sym, profile, openings, parameters: None }
    }

    /// An argument, or with no number the result.
    pub fn declared(&self, position: Option<usize>) -> &'a Declared {
        position.map_or(&self.profile.result, |at| &self.profile.args[at])
    }

    fn walk(&self, position: Option<usize>, span: Span) -> Walk<'_, 'a> {
        let before = &self.profile.args[..position.unwrap_or(self.profile.args.len())];
        let skipped: usize =
            if self.openings.is_empty() { 0 } else { before.iter().map(|it| it.sort.openings()).sum() };
        Walk { frame: self, position, span, openings: self.openings[skipped..].iter(), given: Vec::new() }
    }
}

/// The way through one declared sort.
struct Walk<'f, 'a> {
    frame: &'f Frame<'a>,
    position: Option<usize>,
    /// The term that it is for.
    span: Span,
    openings: std::slice::Iter<'f, Place>,
    /// For each use of a parameter, its number, what has gone into it, and its own place.
    given: Vec<(usize, Place, Place)>,
}

/// For each piece that a declaration leaves open, which way its values go.
pub fn sides(profile: &Profile) -> Vec<Side> {
    fn add(sort: &Type, side: Side, all: &mut Vec<Side>) {
        all.extend(sort.is_open().then_some(side));
        for (at, part) in sort.parts().iter().enumerate() {
            add(part, if sort.sort() == Sort::FN && at + 1 < sort.parts().len() { side.opposite() } else { side }, all);
        }
    }
    let mut all = Vec::new();
    profile.args.iter().for_each(|arg| add(&arg.sort, Side::In, &mut all));
    add(&profile.result.sort, Side::Out, &mut all);
    all
}

fn head_of(sort: Sort, parts: &[Type]) -> Head {
    match sort {
        Sort::TUPLE => Head::Tuple(parts.len() as u32),
        Sort::FN => Head::Function(parts.len() as u32 - 1),
        _ => Head::Sort(sort),
    }
}

impl<'a> Builder<'a, '_> {
    /// A use of a declaration from outside the symbol's rules.
    pub(super) fn frame(&mut self, sym: Sym, profile: &'a Profile, openings: Vec<Place>) -> Frame<'a> {
        let parameters = Some(profile.parameters.iter().map(|_| self.net.graph.add()).collect());
        Frame { sym, profile, openings, parameters }
    }

    /// The same for a constructor, all of whose terms share what is left open.
    pub(super) fn constructor_frame(&mut self, sym: Sym, profile: &'a Profile) -> Frame<'a> {
        let Builder { net, .. } = self;
        let opening = |at: usize| {
            net.fields.entry((sym, at)).or_insert_with(|| {
                let place = net.graph.add();
                net.graph.make_global(place);
                net.graph.set_role(place, Part::Element);
                vec![place]
            })[0]
        };
        let openings = (0..sides(profile).len()).map(opening).collect();
        self.frame(sym, profile, openings)
    }

    /// A call, or a term of a constructor.
    pub(super) fn pass(&mut self, frame: &Frame<'a>, args: &[Operand], span: Span) -> Operand {
        /// How many earlier uses of a parameter each is compared with, which keeps a long `assoc` term linear.
        const NEAREST: usize = 4;
        let mut earlier: Vec<Vec<Operand>> = vec![Vec::new(); frame.profile.parameters.len()];
        for (at, arg) in args.iter().enumerate() {
            let mut walk = frame.walk(Some(at.min(frame.profile.args.len() - 1)), arg.span);
            let declared = frame.declared(walk.position);
            self.put(&mut walk, &declared.sort, arg.place);
            for (number, place, parameter) in walk.given.into_iter().filter(|_| declared.is_binding) {
                let (own, link) =
                    (Operand { place, ..*arg }, Link::Parameter(&frame.profile.parameters[number], parameter));
                earlier[number].iter().rev().take(NEAREST).for_each(|&other| self.pair([other, own], link));
                earlier[number].push(own);
            }
        }
        let result = &frame.profile.result.sort;
        let head =
            (matches!(result, Type::Named(..)) && !result.is_open()).then(|| head_of(result.sort(), result.parts()));
        Operand { place: self.take(frame, None, span), span, head }
    }

    pub(super) fn give(&mut self, frame: &Frame<'a>, position: Option<usize>, term: Operand) {
        self.put(&mut frame.walk(position, term.span), &frame.declared(position).sort, term.place);
    }

    pub(super) fn take(&mut self, frame: &Frame<'a>, position: Option<usize>, span: Span) -> Place {
        self.get(&mut frame.walk(position, span), &frame.declared(position).sort)
    }

    /// Lets the parameters of a constructor in a pattern stand for those of the value that it matches.
    pub(super) fn open(&mut self, frame: &Frame<'a>, value: Place, span: Span) {
        if let Type::Named(sort, parts) = &frame.profile.result.sort {
            self.put_parts(&mut frame.walk(None, span), *sort, parts, value);
        }
    }

    /// The place of a variable that is declared with a sort, and so matches only such values.
    pub(super) fn sorted_variable(&mut self, declared: &'a Declared, value: Place, span: Span) -> Place {
        let place = self.net.graph.add();
        self.note(value, Want::Anything);
        self.net.graph.unite(value, place);
        self.suppose(declared, &declared.sort, place, span);
        place
    }

    /// Where declarations are ignored, adds the values that a query or Rust code may be expected to pass.
    pub(super) fn assume(&mut self, sym: Sym, position: Option<usize>, place: Place) {
        if let Some(profile) = self.program.profiles.get(&sym).filter(|_| !self.declarations.are_trusted()) {
            let declared = position.map_or(&profile.result, |at| &profile.args[at]);
            self.suppose(declared, &declared.sort, place, declared.span);
        }
    }

    /// Adds the heads that a sort names to a place and its parts, and takes none away.
    fn suppose(&mut self, declared: &'a Declared, sort: &Type, place: Place, span: Span) {
        let Type::Named(name, parts) = sort else { return };
        let head = if sort.is_open() { Head::Sort(*name) } else { head_of(*name, parts) };
        if !sort.is_open() || self.declarations.are_trusted() {
            self.net.seed(place, head, span, Cause::Declaration(declared));
        }
        for (at, part) in parts.iter().enumerate().filter(|(_, part)| matches!(part, Type::Named(..))) {
            let (whole, role) = self.part_of(*name, parts.len(), at, place, Some((span, declared)));
            let inner = self.net.graph.part(whole, role);
            self.suppose(declared, part, inner, span);
        }
    }

    /// Which part of which place a part of a sort is. The keys and values of a map are those of its pairs, which
    /// get their head if the map is being built.
    fn part_of(
        &mut self,
        sort: Sort,
        count: usize,
        at: usize,
        whole: Place,
        built: Option<(Span, &'a Declared)>,
    ) -> (Place, Part) {
        let (count, at) = (count as u32, at as u32);
        let part = match sort {
            Sort::LIST | Sort::SET | Sort::BAG => Part::Element,
            Sort::TUPLE => Part::Tuple(count, at),
            Sort::FN if at + 1 == count => Part::Result(at),
            Sort::FN => Part::Argument(count - 1, at),
            Sort::MAP => {
                let Some((span, declared)) = built else {
                    return (self.net.graph.read(whole, Part::Element), Part::Tuple(2, at));
                };
                let pair = self.net.graph.part(whole, Part::Element);
                self.net.seed(pair, Head::Tuple(2), span, Cause::Declaration(declared));
                return (pair, Part::Tuple(2, at));
            }
            _ => Part::Parameter(sort, at),
        };
        (whole, part)
    }

    fn put(&mut self, walk: &mut Walk<'_, 'a>, sort: &Type, value: Place) {
        let Frame { sym, parameters, .. } = walk.frame;
        let head = match (sort, parameters) {
            (Type::Parameter(number), Some(parameters)) => {
                walk.given.push((*number as usize, value, parameters[*number as usize]));
                return self.net.graph.flow(value, parameters[*number as usize]);
            }
            (Type::Parameter(number), None) => Head::Parameter(*sym, *number),
            (Type::Named(name, parts), _) if !sort.is_open() => head_of(*name, parts),
            (Type::Any, _) => return self.note(value, Want::Anything),
            _ => return self.net.graph.flow(value, *walk.openings.next().expect("each opening has a place")),
        };
        let reason = Reason::Declaration(*sym, walk.position, walk.frame.declared(walk.position));
        self.ask(value, walk.span, Want::Head(head, Force::Firm), reason);
        self.put_parts(walk, sort.sort(), sort.parts(), value);
    }

    fn put_parts(&mut self, walk: &mut Walk<'_, 'a>, sort: Sort, parts: &[Type], value: Place) {
        for (at, part) in parts.iter().enumerate() {
            match self.part_of(sort, parts.len(), at, value, None) {
                (whole, role @ Part::Argument(..)) => {
                    let passed = self.get(walk, part);
                    self.net.graph.write(passed, whole, role);
                }
                (whole, role) => {
                    let inner = self.net.graph.read(whole, role);
                    self.put(walk, part, inner);
                }
            }
        }
    }

    fn get(&mut self, walk: &mut Walk<'_, 'a>, sort: &Type) -> Place {
        let head = match (sort, &walk.frame.parameters) {
            (Type::Parameter(number), Some(parameters)) => return self.net.graph.copy(parameters[*number as usize]),
            (Type::Parameter(number), None) => Head::Parameter(walk.frame.sym, *number),
            (Type::Named(name, parts), _) if !sort.is_open() => head_of(*name, parts),
            (Type::Any, _) => Head::Unknown,
            _ => return self.net.graph.copy(*walk.openings.next().expect("each opening has a place")),
        };
        let (place, declared) = (self.net.graph.add(), walk.frame.declared(walk.position));
        self.net.seed(place, head, walk.span, Cause::Declaration(declared));
        for (at, part) in sort.parts().iter().enumerate() {
            match self.part_of(sort.sort(), sort.parts().len(), at, place, Some((walk.span, declared))) {
                (whole, role @ Part::Argument(..)) => {
                    let passed = self.net.graph.read(whole, role);
                    self.put(walk, part, passed);
                }
                (whole, role) => {
                    let inner = self.get(walk, part);
                    self.net.graph.write(inner, whole, role);
                }
            }
        }
        place
    }
}
