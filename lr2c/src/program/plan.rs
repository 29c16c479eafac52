//! What the analyses decide about a program, for whichever engine runs it.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Tabling {
    Off,
    Memo,
    #[default]
    Auto,
    All,
}

/// How one symbol's results are kept, in the modes that go symbol by symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Table {
    None,
    /// Every result, until the history is deleted.
    Memo,
    /// A bounded cache that backs off when it misses.
    Cache,
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub tabling: Tabling,
    /// Whether compiled code counts its steps. The interpreter always does.
    pub instrument: bool,
    /// Whether each step also reports its call and its result.
    pub shows_terms: bool,
    /// By symbol, whether a query may reach it. A symbol that has rules and is not kept is dropped.
    pub kept: Vec<bool>,
    /// By rule, whether it gets code.
    pub live: Vec<bool>,
    /// By symbol.
    pub tables: Vec<Table>,
    /// By symbol, whether a stuck call of it ends the query. It is empty except under `--deny-stuck`.
    pub denied: Vec<bool>,
}
