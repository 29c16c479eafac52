//! No way to a machine's words is open to safe code.

use lr2_runtime::__private::native::{Codec, Field, Inward, Outward};
use lr2_runtime::__private::{Trust, Word};

lr2_macros::lr2! {
    op one: Int;
    one -> 1;
}

struct Mine;

impl Codec<Mine> for rules::Engine {
    fn put(_: &Mine, _: &mut Inward<'_>) -> Word {
        Word::NIL
    }

    fn take(_: Word, _: &mut Outward<'_>) -> Option<Mine> {
        None
    }
}

impl Field<()> for Mine {
    fn put(_: &Mine, _: &mut Inward<'_>) -> Word {
        Word::NIL
    }

    fn take(_: &[Word], _: usize, _: &mut Outward<'_>) -> Option<Mine> {
        None
    }
}

fn main() {
    let _ = rules::Engine::__lr2_new(Trust::new(), |setup| setup);
}
