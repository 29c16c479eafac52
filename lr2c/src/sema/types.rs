//! Gives the names in a written sort their meanings, and expands aliases.

use super::scope::{Scopes, Space};
use crate::diagnostic::{Diagnostic, count, quoted};
use crate::program::{Declared, Sort, Span, Type};
use crate::syntax::ast::{Module, SortDefinition, SortHead, WrittenSort};
use crate::syntax::limits::{SORT_DEPTH, SORT_SIZE};

/// A sort that has parameters, or is an alias.
pub struct Definition<'a> {
    unit: usize,
    written: &'a SortDefinition,
    expansion: Expansion,
}

enum Expansion {
    Waiting,
    Started,
    Done(Type),
}

/// Where a sort is written.
#[derive(Clone, Copy)]
struct Context<'a> {
    unit: usize,
    parameters: &'a [Span],
    /// How many aliases are being expanded.
    depth: usize,
}

impl<'a> Scopes<'a> {
    pub(super) fn define_sorts(&mut self, unit: usize, module: &'a Module) {
        for written in &module.definitions {
            let Some(&number) = self.sorts.own.get(&(unit, self.text(written.name))) else { continue };
            self.check_parameters(&written.parameters);
            let definition = Definition { unit, written, expansion: Expansion::Waiting };
            if let Some(earlier) = self.definitions.insert(Sort(number), definition) {
                self.twice(written.name, earlier.written.name);
            }
        }
    }

    /// Reports the mistakes in aliases, whether or not they are used.
    pub(super) fn expand_aliases(&mut self) {
        let mut sorts: Vec<Sort> = self.definitions.keys().copied().collect();
        sorts.sort_unstable();
        sorts.into_iter().for_each(|sort| _ = self.expansion(sort, 0));
    }

    pub(super) fn check_parameters(&mut self, parameters: &[Span]) {
        let mut names: Vec<(&str, Span)> = parameters.iter().map(|&span| (self.text(span), span)).collect();
        names.sort_unstable();
        names.windows(2).filter(|pair| pair[0].0 == pair[1].0).for_each(|pair| self.twice(pair[1].1, pair[0].1));
    }

    pub(super) fn is_alias(&self, sort: Sort) -> bool {
        self.definitions.get(&sort).is_some_and(|it| it.written.alias.is_some())
    }

    /// The library's `Option`.
    pub(super) fn find_option(&self) -> Option<Sort> {
        let unit = self.units.iter().position(|unit| unit.is_library && unit.name == "option")?;
        self.sorts.own.get(&(unit, "Option")).copied().map(Sort)
    }

    /// What the runtime knows of a sort. Any term may stand for an option, as in a program that does
    /// not name that sort.
    pub(super) fn erased(&self, sort: &Type) -> Sort {
        if Some(sort.sort()) == self.option { Sort::ANY } else { sort.sort() }
    }

    pub(super) fn declared(&mut self, unit: usize, parameters: &[Span], written: &WrittenSort) -> Declared {
        let mut is_binding = false;
        let sort = self.bounded(Context { unit, parameters, depth: 0 }, written, &mut is_binding);
        Declared { sort, span: written.span, is_binding: is_binding && !self.units[unit].is_library }
    }

    fn bounded(&mut self, context: Context<'_>, written: &WrittenSort, is_binding: &mut bool) -> Type {
        let mut room = SORT_SIZE;
        self.resolve_sort(context, written, is_binding, &mut room).unwrap_or_else(|| {
            let message =
                format!("this sort has more than the limit of {SORT_SIZE} parts, with its aliases written out");
            self.diagnostics.push(Diagnostic::error(written.span, message));
            Type::Any
        })
    }

    /// `None` if there is no room for it.
    fn resolve_sort(
        &mut self,
        context: Context<'_>,
        written: &WrittenSort,
        is_binding: &mut bool,
        room: &mut usize,
    ) -> Option<Type> {
        *room = room.checked_sub(1)?;
        *is_binding |= !written.parts.is_empty();
        let parts = written.parts.iter().map(|part| self.resolve_sort(context, part, is_binding, room));
        let mut parts: Vec<Type> = parts.collect::<Option<_>>()?;
        let name = match written.head {
            SortHead::Tuple => return Some(Type::Named(Sort::TUPLE, parts)),
            SortHead::Function => return Some(Type::Named(Sort::FN, parts)),
            SortHead::Name(name) => name,
        };
        let is_it = |parameter: &Span| name.module.is_none() && self.text(*parameter) == self.text(name.name);
        let parameter = context.parameters.iter().position(is_it);
        let found = if parameter.is_some() { Some(Sort::ANY.0) } else { self.find(Space::Sorts, context.unit, name) };
        let Some(sort) = found.map(Sort) else { return Some(Type::Any) };
        *is_binding |= parameter.is_some() || self.definitions.contains_key(&sort);
        let wanted = match sort {
            Sort::LIST | Sort::SET | Sort::BAG => 1,
            Sort::MAP => 2,
            _ => self.definitions.get(&sort).map_or(0, |it| it.written.parameters.len()),
        };
        if !parts.is_empty() && parts.len() != wanted {
            let (name, wanted, given) = (quoted(self.text(name.span())), count(wanted, "parameter"), parts.len());
            let error =
                Diagnostic::error(written.span, format!("the sort {name} takes {wanted}, but is given {given}"));
            self.diagnostics.push(match sort {
                Sort::TUPLE => error.with_help("the sort of a tuple is written `(Int, String)`"),
                Sort::FN => error.with_help("the sort of a function is written `Fn(Int, Int): Bool`"),
                _ => error,
            });
        }
        parts.resize(wanted, Type::Open);
        match (parameter, self.expansion(sort, context.depth)) {
            (Some(number), _) => Some(Type::Parameter(number as u32)),
            (_, Some(expansion)) => substitute(&expansion, Some(&parts), room),
            _ if sort == Sort::ANY => Some(Type::Any),
            _ => Some(Type::Named(sort, parts)),
        }
    }

    /// What an alias stands for.
    fn expansion(&mut self, sort: Sort, depth: usize) -> Option<Type> {
        let definition = self.definitions.get_mut(&sort)?;
        let (unit, written) = (definition.unit, definition.written);
        let alias = written.alias.as_ref()?;
        let problem = match &definition.expansion {
            Expansion::Done(expansion) => return Some(expansion.clone()),
            Expansion::Started => Some("stands for a sort that holds itself".to_owned()),
            Expansion::Waiting => {
                (depth > SORT_DEPTH).then(|| format!("ends a chain of more than {SORT_DEPTH} aliases"))
            }
        };
        definition.expansion = Expansion::Started;
        let expansion = match problem {
            Some(problem) => {
                let error = Diagnostic::error(written.name, format!("{} {problem}", quoted(self.text(written.name))));
                self.diagnostics.push(error.with_help("declare a sort of its own, with constructors"));
                Type::Any
            }
            None => {
                self.bounded(Context { unit, parameters: &written.parameters, depth: depth + 1 }, alias, &mut false)
            }
        };
        self.definitions.get_mut(&sort)?.expansion = Expansion::Done(expansion.clone());
        Some(expansion)
    }
}

/// A copy, with `values` for the parameters if there are any. `None` if there is no room for it.
fn substitute(sort: &Type, values: Option<&[Type]>, room: &mut usize) -> Option<Type> {
    *room = room.checked_sub(1)?;
    match (sort, values) {
        (Type::Parameter(number), Some(values)) => substitute(&values[*number as usize], None, room),
        (Type::Named(name, parts), _) => {
            Some(Type::Named(*name, parts.iter().map(|part| substitute(part, values, room)).collect::<Option<_>>()?))
        }
        _ => Some(sort.clone()),
    }
}
