//! The largest inputs that are accepted.

/// Bytes in one file, and in all the text that a REC file includes.
pub const FILE_SIZE: usize = 64 << 20;
/// Levels of a term in a rule, where each element of a list is a level. Later stages recurse this
/// deep. Queries have no such limit.
pub const RULE_DEPTH: usize = 10_000;
/// Arguments of a declared symbol.
pub const ARITY: usize = 1_000;
/// Levels of a written sort, and aliases in one chain.
pub const SORT_DEPTH: usize = 64;
/// Names in one sort, with its aliases written out.
pub const SORT_SIZE: usize = 1_000;
/// Symbols in a program, which must leave room below `Code::LIMIT` for an engine's own codes.
pub const SYMBOLS: usize = 1_000_000;
/// Files in one chain of imports or includes.
pub const IMPORT_DEPTH: usize = 2_000;
