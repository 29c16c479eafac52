mod a {
    #[derive(Clone, Debug, PartialEq, Eq, Hash, lr2_macros::Sort)]
    pub struct Id(pub String);
}

mod b {
    #[derive(Clone, Debug, PartialEq, Eq, Hash, lr2_macros::Sort)]
    pub struct Id(pub String);
}

#[derive(lr2_macros::Sort)]
enum Either {
    A(a::Id),
    B(b::Id),
}

lr2_macros::lr2! {
    module opaque;
    use crate::Either;
    extern sort Id = crate::a::Id;
}

lr2_macros::lr2! {
    module twins;
    use crate::{a::Id, b::Id};
}

mod shadowed {
    type String = u32;
    pub struct Vec<T>(T);

    #[derive(lr2_macros::Sort)]
    pub struct Text(String);

    #[derive(lr2_macros::Sort)]
    pub struct Many(Vec<u8>);
}

lr2_macros::lr2! {
    module no_false_clash;
    use crate::shadowed::Text;
    Text(0) -> Text(1);
}

lr2_macros::lr2! {
    module container;
    use crate::shadowed::Many;
}

lr2_macros::lr2! {
    module true_clash;
    use crate::a::Id;
    Id("a") -> Id(1);
}

#[derive(lr2_macros::Sort)]
#[repr(packed)]
struct Packed(u8, String);

trait Pick {
    type Picked;
}

impl Pick for moving::Engine {
    type Picked = String;
}

lr2_macros::lr2! {
    module moving;
    extern sort Picked = <Self as Pick>::Picked;
}

fn main() {}
