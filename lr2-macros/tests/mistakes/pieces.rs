lr2_macros::lr2! {
    #![context(crate::)]
    module incomplete;
    extern op size(&self): Int = Vec::len;
}

lr2_macros::lr2! {
    #![context(Vec<u8>)]
    module mutable;
    extern op push(&mut self, Int): Int = Vec::push;
    op one: Int;
    one -> push(1);
}

lr2_macros::lr2! {
    #![context(&mut Vec<u8>)]
    module borrowed;
}

lr2_macros::lr2! {
    module path;
    extern op number(String): Int = parse<i64>;
    op one: Int;
    one -> number("1");
}

lr2_macros::lr2! {
    module unended;
    extern sort Bytes = Vec<u8>
    op same(Bytes): Bytes;
}

lr2_macros::lr2! {
    module glob;
    use crate::ast::*;
    Neg(Zero) -> Zero;
}

fn main() {}
