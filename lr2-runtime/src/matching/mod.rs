//! Matching that no decision tree can do: modulo a theory, or with no needed argument.
//!
//! No files here import one another in a circle. From the bottom:
//!
//! | Module | Job |
//! | --- | --- |
//! | `flat`, `row` | The nodes that hold the arguments of a symbol with a theory |
//! | `pattern`, `plan`, `table`, `matcher` | A symbol's rules, as they are used |
//! | `part`, `shared`, `outcome` | What conditions and right sides are given |
//! | `search` | Finding the matches of one left side |
//! | `fair` | Choosing a rule for a symbol with no theory, while arguments may never end |
//! | `progress`, `theory` | What each theory must provide |
//! | `multiset`, `sequence` | The theories: with `comm`, and without |
//! | `arguments`, `early`, `root` | Rewriting a term whose root has a theory |
//! | `rewrite`, `inspect` | What engines and explanations call |
//!
//! Each theory's folder also has its own part of the lower jobs: its rows, and its steps in a plan and a search.

mod arguments;
pub(crate) mod early;
mod fair;
mod flat;
mod inspect;
mod matcher;
mod multiset;
mod outcome;
mod part;
mod pattern;
mod plan;
mod progress;
mod rewrite;
mod root;
mod row;
mod search;
mod sequence;
mod shared;
mod table;
mod theory;

pub use self::inspect::instance;
#[cfg(feature = "driver")]
pub(crate) use self::inspect::{each_match, reveal};
pub(crate) use self::matcher::Matcher;
pub(crate) use self::multiset::from_entries;
pub(crate) use self::part::Part;
pub(crate) use self::pattern::Pattern;
pub(crate) use self::rewrite::ENTRIES;
pub use self::rewrite::rewrite;
pub(crate) use self::root::{Next, Reduction, Step};
pub(crate) use self::row::{is_flat, width};
pub(crate) use self::search::bindings::solution;
pub(crate) use self::sequence::row::from_elements;
pub(crate) use self::table::Table;
pub(crate) use self::theory::is_absorbing;
