//! `check` and `analyze`.

use lr2_runtime::driver::Status;

use super::Outcome;
use super::args::{Analyze, Check};
use super::subject::Subject;

pub fn check(args: &Check) -> Outcome {
    Subject::load(&args.file, false).map(|_| Status::Ok)
}

pub fn analyze(args: &Analyze) -> Outcome {
    Subject::load(&args.file, false).map(|_| Status::Ok)
}
