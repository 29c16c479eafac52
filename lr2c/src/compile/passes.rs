//! The optimisations, each of which can be left out so that a test can compare.

#[derive(Clone, Copy, Debug)]
pub struct Passes {
    /// Packs constructor terms into words, and specialises functions on them.
    pub pack: bool,
    pub inline: bool,
    /// Evaluates needed arguments at once.
    pub strict: bool,
    /// Evaluates cheap arguments at once.
    pub speculate: bool,
    /// Evaluates small ground calls in right sides at build time.
    pub fold: bool,
    /// Does sums, products and stripping loops on successor numbers in one step.
    pub accelerate: bool,
    /// Computes results on small packed arguments at build time.
    pub tabulate: bool,
    /// Specialises functions on constructor arguments.
    pub unfold: bool,
    /// Turns recursion under a constructor into a loop.
    pub link: bool,
    /// Lends parameters that are only read.
    pub borrow: bool,
    /// Builds in the cell of a node that has just died.
    pub reuse: bool,
}

impl Passes {
    /// All but those in a comma-separated list.
    pub fn without(names: &str) -> Passes {
        let on = |pass: &str| !names.split(',').any(|name| name == pass || name == "all");
        Passes {
            pack: on("pack"),
            inline: on("inline"),
            strict: on("strict"),
            speculate: on("speculate"),
            fold: on("fold"),
            accelerate: on("accelerate"),
            tabulate: on("tabulate"),
            unfold: on("unfold"),
            link: on("link"),
            borrow: on("borrow"),
            reuse: on("reuse"),
        }
    }

    /// Without the passes that skip rule applications, which an instrumented program must count.
    pub fn countable(self) -> Passes {
        Passes { fold: false, accelerate: false, tabulate: false, ..self }
    }
}
