//! What modules say about the Rust crate that they are in.

use crate::diagnostic::Diagnostic;
use crate::program::Span;
use crate::sema::Unit;
use crate::syntax::ast::Rust;

pub(super) fn gather(units: &[Unit]) -> Rust {
    let all = || units.iter().map(|unit| &unit.module.rust);
    Rust {
        uses: all().flat_map(|rust| rust.uses.clone()).collect(),
        sorts: all().flat_map(|rust| rust.sorts.clone()).collect(),
        context: all().next_back().and_then(|main| main.context.clone()),
    }
}

/// Lets the module of each Rust type see the sorts of the others, and the opaque ones, which it could
/// not import without a cycle. Their sources are the `count` after the main one.
pub(super) fn link(units: &mut [Unit], count: usize) {
    let is_type = |unit: &Unit| (1..=count).contains(&(unit.source as usize));
    let has_types = |number: &usize| is_type(&units[*number]) || !units[*number].module.rust.sorts.is_empty();
    let others: Vec<usize> = (0..units.len()).filter(has_types).collect();
    for (number, unit) in units.iter_mut().enumerate().filter(|(_, unit)| is_type(unit)) {
        let Some(&name) = unit.module.sorts.first() else { continue };
        for &other in others.iter().filter(|&&other| other != number) {
            // An empty name can qualify nothing.
            unit.module.imports.push(Span { end: name.start, ..name });
            unit.imports.push(Some(other));
        }
    }
}

pub(super) fn out_of_place(units: &[Unit], is_embedded: bool) -> Vec<Diagnostic> {
    let only_embedded = |span: Span, what: &str, help: &str| {
        Diagnostic::error(span, format!("{what} works only inside `lr2!` or `include_lr2!`")).with_help(help)
    };
    let has_context = units.last().is_some_and(|main| main.module.rust.context.is_some());
    let mut errors = Vec::new();
    for (number, Unit { module, .. }) in units.iter().enumerate() {
        let hosts = || module.ops.iter().filter_map(|op| Some((op.name, op.host.as_ref()?)));
        let (tabling, context) = (module.tabling.map(|it| it.1), module.rust.context.as_ref().map(|it| it.span));
        if !is_embedded {
            let host = "`extern op` calls a Rust function, so it";
            errors
                .extend(hosts().map(|(name, _)| only_embedded(name, host, "declare it with `op`, and give it rules")));
            errors.extend(
                tabling.map(|span| only_embedded(span, "`#![tabling(..)]`", "choose the mode with `--tabling`")),
            );
            errors.extend(context.map(|span| only_embedded(span, "`#![context(..)]`", "remove it")));
            let (used, opaque) = ("`use` takes a Rust type, so it", "`extern sort` names a Rust type, so it");
            errors.extend(module.rust.uses.iter().map(|it| only_embedded(it.span, used, "use a module with `import`")));
            errors.extend(module.rust.sorts.iter().map(|it| only_embedded(it.0, opaque, "declare it with `sort`")));
            continue;
        }
        if number + 1 < units.len() {
            errors.extend(
                tabling.map(|span| Diagnostic::error(span, "only the main module can choose the tabling mode")),
            );
            errors.extend(context.map(|span| Diagnostic::error(span, "only the main module can choose the context")));
        }
        for receiver in hosts().filter_map(|(_, host)| host.receiver).filter(|_| !has_context) {
            let error = Diagnostic::error(receiver, "`&self` passes the engine's context, but these rules have none");
            errors.push(error.with_help("start them with `#![context(TYPE)]`"));
        }
    }
    errors
}
