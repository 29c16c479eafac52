//! The soundness of sort inference: each argument and result of a step, and each of their parts, has the sort
//! that is inferred for its place.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use lr2_runtime::machine::{Event, Limits, Machine};
use lr2_runtime::term::Word;
use lr2_runtime::text;
use lr2c::analysis::{PlanOptions, plan};
use lr2c::program::{Builtin, Program, Role, Sort, Sym, Tabling, Type};
use lr2c::sorts::Sorts;

const STEPS_PER_QUERY: usize = 60;
const DEPTH: usize = 4;

struct Checker<'a> {
    program: &'a Program,
    sorts: Sorts,
    /// How many values have been tested against a sort other than `Any`.
    tested: usize,
    wrong: Vec<String>,
}

/// Runs the program's queries, and returns how many values it tested.
pub fn check(program: &Program) -> Result<usize, String> {
    let options = PlanOptions {
        tabling: Tabling::Off,
        keep_all: true,
        instrument: true,
        shows_terms: true,
        ..PlanOptions::default()
    };
    let machine = lr2_tests::interpreter(program, &plan(program, &options));
    let steps: Arc<Mutex<Vec<(Word, Word)>>> = Arc::default();
    let (kept, mut seen) = (steps.clone(), 0_usize);
    machine.set_observer(Some(Box::new(move |_, event| {
        if let Event::Equation(call, result) = event {
            let mut kept = kept.lock().unwrap();
            seen += 1;
            // The first steps of a query, and fewer and fewer of the later ones.
            if seen.is_multiple_of(1 + kept.len() * kept.len() / 100) {
                kept.push((call.dup(), result.dup()));
            }
        }
    })));
    let mut checker = Checker { program, sorts: Sorts::infer(program), tested: 0, wrong: Vec::new() };
    let limits = Limits {
        steps: Some(40_000),
        timeout: Some(Duration::from_millis(200)),
        memory: 64 << 20,
        ..Limits::default()
    };
    for query in &program.queries {
        steps.lock().unwrap().clear();
        // What the query did not need may never end, and then the limits cut the checking short.
        _ = machine.run(&limits, |m| {
            m.strategy().normalize(m, text::read(m, &query.text).unwrap());
            for step in 0..STEPS_PER_QUERY {
                let Some((call, result)) = steps.lock().unwrap().get(step).copied() else { break };
                let Some(sym) = call.suspended_code().map(|code| Sym(code.0)) else { continue };
                for index in 0..program.symbol(sym).arity() {
                    checker.argument(m, sym, index, m.force_field(call, index), DEPTH);
                }
                let sort = checker.sorts.result(sym).clone();
                checker.value(m, m.force(result), &sort, DEPTH, (sym, None));
            }
        });
        if let Some(wrong) = checker.wrong.first() {
            return Err(format!("{wrong}, in {}", query.text));
        }
    }
    Ok(checker.tested)
}

impl Checker<'_> {
    fn argument(&mut self, m: &Machine, sym: Sym, index: usize, value: Word, depth: usize) {
        let sort = self.sorts.argument(sym, index).clone();
        self.value(m, value, &sort, depth, (sym, Some(index)));
    }

    fn value(&mut self, m: &Machine, value: Word, sort: &Type, depth: usize, place: (Sym, Option<usize>)) {
        let view = m.view(value);
        let (head, symbol) = (view.sym, self.program.symbol(view.sym));
        if symbol.role != Role::Constructor || depth == 0 {
            return;
        }
        let own = self.sorts.of_head(head);
        let has_its_size =
            !Builtin::of(head).is_some_and(Builtin::is_tuple) || [0, view.arity].contains(&sort.parts().len());
        self.tested += usize::from(*sort != Type::Any);
        if *sort == Type::Open || !self.program.signature.fits(own, sort.sort()) || !has_its_size {
            let name = &self.program.symbol(place.0).name;
            return self.wrong.push(format!("`{}` is no {sort:?}, at or in {:?} of `{name}`", symbol.name, place.1));
        }
        let field = |index: usize| {
            if value.is_node() && !symbol.theory.is_assoc() { m.force_field(value, index) } else { view.arg(index) }
        };
        let part = |index: usize| sort.parts().get(index).cloned().unwrap_or(Type::Any);
        match Builtin::of(head) {
            None => {
                (0..view.arity).for_each(|index| self.argument(m, head, index, m.force(field(index).dup()), depth - 1))
            }
            Some(Builtin::Cons) => {
                self.value(m, field(0), &part(0), depth - 1, place);
                self.value(m, field(1), sort, depth - 1, place);
            }
            Some(Builtin::SetValue | Builtin::BagValue | Builtin::MapValue) => {
                let element = if own == Sort::MAP { Type::Named(Sort::TUPLE, vec![part(0), part(1)]) } else { part(0) };
                let list = m.force(m.apply(Builtin::ToList.sym(), &[value.dup()]));
                self.value(m, list, &Type::Named(Sort::LIST, vec![element]), depth, place);
            }
            Some(tuple) if tuple.is_tuple() => {
                (0..view.arity).for_each(|index| self.value(m, field(index), &part(index), depth - 1, place))
            }
            Some(_) => {}
        }
    }
}
