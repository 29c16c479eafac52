//! This crate's promise to keep the runtime's rules for words. No public item hands out a machine
//! or a word to a caller that has not made the same promise.

use lr2_runtime::term::Word;

lr2_runtime::__private::trust!(unsafe);
