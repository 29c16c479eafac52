//! `check` and `analyze`.

use std::sync::Arc;

use lr2_runtime::driver::{self, Options, Status, Term, Terms};
use lr2_runtime::link::link;
use lr2_runtime::machine::{Direct, Limits};
use lr2_runtime::text;

use super::args::{Analyze, Check};
use super::subject::{self, Subject};
use super::{Outcome, queries, sorts};
use crate::analysis::{PlanOptions, Report};
use crate::diagnostic::quoted;
use crate::interpret;
use crate::lint::{self, LintOptions};
use crate::load::{self};
use crate::program::{Program, Sym, Syntax};
use crate::trust::TRUST;

pub fn check(args: &Check) -> Outcome {
    let loaded = subject::read(&args.file, false);
    let warnings = lint::lint(&loaded, &LintOptions { missing_cases: args.missing_cases, confluence: args.confluence });
    subject::show(&[&loaded.diagnostics[..], &warnings].concat(), &loaded.sources);
    match &loaded.program {
        None => Ok(Status::Error),
        Some(_) if !args.sorts => Ok(Status::Ok),
        Some(program) if program.signature.syntax == Syntax::Lr2 => {
            Ok(driver::print(sorts::text(&args.file, &loaded, program)))
        }
        Some(_) => Err("--sorts writes declarations of `.lr2`, so it takes no other format".to_owned().into()),
    }
}

pub fn analyze(args: &Analyze) -> Outcome {
    let options = queries::options(&args.terms.terms, &args.flags)?;
    let subject = Subject::load(&args.file, options.replaces_queries())?;
    let queries = options.replaces_queries().then(|| symbols(&subject.program, &given_terms(&options)?)).transpose()?;
    let roots = PlanOptions { queries, ..subject.plan_options(&args.roots)? };
    let report = Report::new(&subject.program, &roots, args.chain_length)
        .with_difficulties(interpret::difficulties(&subject.program));
    Ok(driver::print(match (args.json, args.dot) {
        (true, _) => report.json(),
        (_, true) => report.dot(),
        _ => report.words(),
    }))
}

fn given_terms(options: &Options) -> Result<Vec<String>, String> {
    let mut all: Vec<String> = options.terms.iter().map(|term| term.to_string_lossy().into_owned()).collect();
    for path in &options.term_files {
        let mut terms = Terms::open(path)?;
        while let Some(Term { line, text }) = terms.next_term()? {
            all.push(text.map_err(|_| format!("{}:{line}: the line is not text", terms.name()))?);
        }
    }
    Ok(all)
}

/// The symbols of these terms, each of which `run` and `eval` would accept.
fn symbols(program: &Program, terms: &[String]) -> Result<Vec<Sym>, String> {
    let reader = link(TRUST, Arc::new(program.signature.clone()), &[], Box::new(Direct));
    for term in terms {
        match reader.run(&Limits::default(), |m| text::read(m, term).map(|word| m.release(word))) {
            Ok(Ok(())) => {}
            Ok(Err(error)) => return Err(format!("query {}: {}", quoted(term), error.message)),
            Err(_) => return Err(format!("query {}: there is not enough memory to read it", quoted(term))),
        }
    }
    load::query_symbols(program, terms)
}
