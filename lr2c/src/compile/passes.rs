//! The optimisations, each of which can be left out so that a test can compare.

use crate::program::Plan;

macro_rules! passes {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        #[derive(Clone, Copy, Debug)]
        pub struct Passes {
            $($(#[$doc])* pub $name: bool,)*
        }

        impl Passes {
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            fn chosen(is_on: impl Fn(&str) -> bool) -> Passes {
                Passes { $($name: is_on(stringify!($name))),* }
            }
        }
    };
}

passes! {
    /// Gives a symbol a version for the known functions that it is passed.
    specialise,
    /// Gives a consumer of a list a version for its producer. It is part of `specialise`.
    fuse,
    /// Packs constructor terms into words, and specialises functions on them.
    pack,
    inline,
    /// Evaluates needed arguments at once.
    strict,
    /// Works ahead of need: evaluates what is cheap at once, and gives other calls a site with some fuel.
    speculate,
    /// Lets each site learn how much fuel to give. Without it they give a little, erratically.
    learn,
    /// Evaluates small ground calls in right sides at build time.
    fold,
    /// Does sums, products and stripping loops on successor numbers in one step.
    accelerate,
    /// Computes results on small packed arguments at build time.
    tabulate,
    /// Spares building a constructor that is taken apart at once.
    unfold,
    /// Does arithmetic on floats in registers.
    formula,
    /// Turns recursion under a constructor into a loop.
    link,
    /// Lends parameters that are only read.
    borrow,
    /// Builds in the cell of a node that has just died.
    reuse,
    /// Gives compact code to the symbols of a large program that are not hot.
    compact,
}

impl Passes {
    /// All but those in a comma-separated list, or the first name there that is no pass.
    pub fn without(list: &str) -> Result<Passes, String> {
        let names: Vec<&str> = list.split(',').map(str::trim).filter(|name| !name.is_empty()).collect();
        match names.iter().find(|name| **name != "all" && !Passes::NAMES.contains(name)) {
            Some(unknown) => Err(unknown.to_string()),
            None => Ok(Passes::chosen(|pass| !names.contains(&pass) && !names.contains(&"all"))),
        }
    }

    /// An instrumented program must skip no rule application, and one that shows terms must build them all.
    pub fn suited_to(self, plan: &Plan) -> Passes {
        match (plan.shows_terms, plan.instrument) {
            (true, _) => Passes::chosen(|_| false),
            (_, true) => Passes { fold: false, accelerate: false, tabulate: false, ..self },
            _ => self,
        }
    }
}
