//! Rules as data: the left side, and what the compiler knows about the rest.

use std::borrow::Cow;

use super::{Code, Signature, Sort, Sym};

/// One node of a pattern, in prefix order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Var(u32),
    /// A place in `Signature::grounds`.
    Ground(u32),
    /// A symbol and the number of its arguments.
    Apply(Sym, u32),
}

#[derive(Clone, Debug)]
pub struct GeneralRule {
    /// Its number in the program.
    pub number: u32,
    /// The whole left side, with `assoc` symbols flattened, and after it the rule's [`Notes`].
    pub left: Cow<'static, [Item]>,
    /// The variables are numbered from 0 up to this.
    pub variables: u32,
    /// Takes every variable's binding, and gives `true` if the conditions hold. A variable that
    /// they do not mention may be given as `Word::NONE`.
    pub guard: Option<Code>,
    /// Takes the bindings likewise, counts the step, and evaluates the right side. It may return
    /// a suspended call, and should where it ends in a call of a general symbol: `rewrite` goes on
    /// with that in a loop, so that it takes no stack.
    pub body: Code,
    /// The places, among this symbol's rules, of earlier ones that must fail first. It is empty
    /// for a rule that waits for all of them: see [`Notes::in_order`].
    pub waits_for: Cow<'static, [u32]>,
    /// For some variables that are arguments of an `assoc` or `comm` symbol, the values that match.
    pub filters: Cow<'static, [(u32, Filter)]>,
    /// The guard and the body take these after the variables.
    pub shared: Cow<'static, [SharedCall]>,
}

/// A call that several guards and bodies of one symbol would otherwise each evaluate.
#[derive(Clone, Debug)]
pub struct SharedCall {
    /// Takes the variables' bindings and the rule's earlier shared calls, and gives its value.
    pub code: Code,
    /// The same in each rule that has it.
    pub slot: u32,
    /// The places of the arguments that it mentions.
    pub reads: Cow<'static, [u32]>,
    pub guard: bool,
    pub body: bool,
    /// Whether it differs from one match of the rule to the next.
    pub is_picked: bool,
}

/// The heads that a variable's value may have.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Filter {
    /// It is declared with this sort.
    Sort(Sort),
    /// The conditions fail on any but these.
    Heads(Cow<'static, [Sym]>),
}

impl Filter {
    #[inline]
    pub fn admits(&self, signature: &Signature, head: Sym) -> bool {
        match self {
            Filter::Sort(sort) => signature.admits(*sort, head),
            Filter::Heads(heads) => heads.contains(&head),
        }
    }
}

/// What the conditions and the right side do with a variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub guard: bool,
    pub body: bool,
    /// The conditions fail if it stands for several arguments of an `assoc` symbol.
    pub single: bool,
    /// The right side calls the rule's own symbol on it.
    pub recurses: bool,
}

/// Facts about a rule that shorten the search for its matches.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Notes {
    /// It waits for every earlier rule.
    pub in_order: bool,
    /// Its root has a theory, and it may fire before the arguments are all evaluated.
    pub early: bool,
    /// By variable.
    pub usage: Vec<Usage>,
}

impl Notes {
    /// Appends the notes to a left side: an item of flags for each variable, and one for the rule.
    pub fn append_to(&self, left: &mut Vec<Item>) {
        let item = |flags: &[bool]| Item::Var(flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u32::from(flag)));
        left.extend(self.usage.iter().map(|it| item(&[it.guard, it.body, it.single, it.recurses])));
        left.push(item(&[self.in_order, self.early]));
    }
}

impl GeneralRule {
    pub fn root(&self) -> Sym {
        match self.left[0] {
            Item::Apply(sym, _) => sym,
            Item::Var(_) | Item::Ground(_) => unreachable!("a left side is an application"),
        }
    }

    /// The left side without the notes.
    pub fn pattern(&self) -> &[Item] {
        &self.left[..self.left.len() - self.variables as usize - 1]
    }

    pub fn notes(&self) -> Notes {
        let flag = |item: &Item, bit: u32| matches!(item, Item::Var(bits) if bits >> bit & 1 == 1);
        let (own, variables) =
            self.left[self.pattern().len()..].split_last().expect("the notes end with the rule's flags");
        let usage =
            |it: &Item| Usage { guard: flag(it, 0), body: flag(it, 1), single: flag(it, 2), recurses: flag(it, 3) };
        Notes { in_order: flag(own, 0), early: flag(own, 1), usage: variables.iter().map(usage).collect() }
    }
}
