//! The symbols that every program has. They take the first symbol numbers, in this order.

use super::{Role, Sort, Sym, Symbol};

macro_rules! builtins {
    ($($(#[$doc:meta])* $variant:ident $name:literal ($($arg:ident),*) $sort:ident $role:ident;)*) => {
        /// A built-in symbol. A name that starts with `$` cannot be written in a program.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Builtin { $($(#[$doc])* $variant),* }

        impl Builtin {
            pub const ALL: &'static [Builtin] = &[$(Builtin::$variant),*];

            /// The declaration that holds unless a program adds attributes.
            pub const fn symbol(self) -> Symbol {
                match self {
                    $(Builtin::$variant => Symbol::new($name, &[$(Sort::$arg),*], Sort::$sort, Role::$role)),*
                }
            }
        }
    };
}

builtins! {
    False "false" () BOOL Constructor;
    True "true" () BOOL Constructor;
    Nil "nil" () LIST Constructor;
    Cons "cons" (ANY, LIST) LIST Constructor;
    /// The head of every integer, small or big.
    IntValue "$int" () INT Constructor;
    FloatValue "$float" () FLOAT Constructor;
    CharValue "$char" () CHAR Constructor;
    StringValue "$string" () STRING Constructor;
    OpaqueValue "$opaque" () ANY Constructor;
    SetValue "$set" () SET Constructor;
    BagValue "$bag" () BAG Constructor;
    MapValue "$map" () MAP Constructor;
    /// An inner node of a collection.
    Branch "$branch" () ANY Constructor;
    /// The code of a suspended call that has its value.
    Forward "$forward" () ANY Constructor;
    /// The code of a suspended call that is being evaluated.
    Running "$running" () ANY Constructor;
    Tuple2 "$tuple2" (ANY, ANY) TUPLE Constructor;
    Tuple3 "$tuple3" (ANY, ANY, ANY) TUPLE Constructor;
    Tuple4 "$tuple4" (ANY, ANY, ANY, ANY) TUPLE Constructor;
    Tuple5 "$tuple5" (ANY, ANY, ANY, ANY, ANY) TUPLE Constructor;
    Tuple6 "$tuple6" (ANY, ANY, ANY, ANY, ANY, ANY) TUPLE Constructor;
    Tuple7 "$tuple7" (ANY, ANY, ANY, ANY, ANY, ANY, ANY) TUPLE Constructor;
    Tuple8 "$tuple8" (ANY, ANY, ANY, ANY, ANY, ANY, ANY, ANY) TUPLE Constructor;
    /// A longer tuple, of a list of its parts.
    Wide "$tuple" (ANY) TUPLE Constructor;
    /// A function value: the number of a symbol, and a list of arguments of which some are `Hole`.
    Function "$function" (ANY, ANY) FN Constructor;
    Hole "$hole" () ANY Constructor;
    /// A function value applied to a list of arguments. It may run any rule.
    Apply "$apply" (ANY, ANY) ANY Defined;
    /// `[first .. last]`.
    Range "$range" (INT, INT) LIST Defined;
    /// `[first, second .. last]`.
    RangeBy "$range_by" (INT, INT, INT) LIST Defined;
    If "if" (BOOL, ANY, ANY) ANY Defined;
    Or "||" (BOOL, BOOL) BOOL Defined;
    And "&&" (BOOL, BOOL) BOOL Defined;
    Not "!" (BOOL) BOOL Defined;
    Eq "==" (ANY, ANY) BOOL Defined;
    Ne "!=" (ANY, ANY) BOOL Defined;
    Lt "<" (ANY, ANY) BOOL Defined;
    Le "<=" (ANY, ANY) BOOL Defined;
    Gt ">" (ANY, ANY) BOOL Defined;
    Ge ">=" (ANY, ANY) BOOL Defined;
    Add "+" (ANY, ANY) ANY Defined;
    Sub "-" (ANY, ANY) ANY Defined;
    Mul "*" (ANY, ANY) ANY Defined;
    Div "/" (ANY, ANY) ANY Defined;
    Rem "%" (ANY, ANY) ANY Defined;
    Neg "-" (ANY) ANY Defined;
    IsInt "is_int" (ANY) BOOL Defined;
    IsFloat "is_float" (ANY) BOOL Defined;
    ToString "to_string" (ANY) STRING Defined;
    Abs "abs" (ANY) ANY Defined;
    Min "min" (ANY, ANY) ANY Defined;
    Max "max" (ANY, ANY) ANY Defined;
    Pow "pow" (ANY, ANY) ANY Defined;
    Gcd "gcd" (INT, INT) INT Defined;
    ToFloat "to_float" (INT) FLOAT Defined;
    ToChar "to_char" (INT) CHAR Defined;
    Sqrt "sqrt" (FLOAT) FLOAT Defined;
    Exp "exp" (FLOAT) FLOAT Defined;
    Ln "ln" (FLOAT) FLOAT Defined;
    Sin "sin" (FLOAT) FLOAT Defined;
    Cos "cos" (FLOAT) FLOAT Defined;
    Floor "floor" (FLOAT) FLOAT Defined;
    Ceil "ceil" (FLOAT) FLOAT Defined;
    ToInt "to_int" (ANY) INT Defined;
    Len "len" (ANY) INT Defined;
    At "at" (ANY, INT) ANY Defined;
    Slice "slice" (STRING, INT, INT) STRING Defined;
    Locate "locate" (STRING, STRING, INT) INT Defined;
    Member "member" (ANY, ANY) BOOL Defined;
    Concat "concat" (ANY, ANY) ANY Defined;
    ToList "to_list" (ANY) LIST Defined;
    /// Also what `{a, b}` means: `to_set([a, b])`.
    ToSet "to_set" (LIST) SET Defined;
    /// Also what `bag{a, b}` means: `to_bag([a, b])`.
    ToBag "to_bag" (LIST) BAG Defined;
    Insert "insert" (ANY, ANY) ANY Defined;
    Delete "delete" (ANY, ANY) ANY Defined;
    Union "union" (ANY, ANY) ANY Defined;
    Intersection "intersection" (ANY, ANY) ANY Defined;
    Difference "difference" (ANY, ANY) ANY Defined;
    Subset "subset" (ANY, ANY) BOOL Defined;
    Count "count" (ANY, ANY) INT Defined;
    /// Also what `map{k: v}` means: `to_map([(k, v)])`.
    ToMap "to_map" (LIST) MAP Defined;
    Put "put" (ANY, ANY, MAP) MAP Defined;
    Get "get" (ANY, MAP) ANY Defined;
    GetOr "get_or" (ANY, ANY, MAP) ANY Defined;
    Keys "keys" (MAP) LIST Defined;
    Values "values" (MAP) LIST Defined;
    Compare "compare" (ANY, ANY) INT Defined;
    BitAnd "bit_and" (INT, INT) INT Defined;
    BitOr "bit_or" (INT, INT) INT Defined;
    BitXor "bit_xor" (INT, INT) INT Defined;
    BitNot "bit_not" (INT) INT Defined;
    Shl "shl" (INT, INT) INT Defined;
    Shr "shr" (INT, INT) INT Defined;
    BitLen "bit_len" (INT) INT Defined;
    /// Whether a variable of the sort with this number matches the value.
    HasSort "$has_sort" (ANY, INT) BOOL Defined;
}

impl Builtin {
    /// The number of the first symbol that a program declares.
    pub const COUNT: u32 = Builtin::ALL.len() as u32;

    /// The table of a program that has `changed` these built-ins, and declares the symbols `own`.
    pub fn symbols_before(changed: &[(Builtin, Symbol)], own: &[Symbol]) -> Vec<Symbol> {
        let mut symbols: Vec<_> =
            Builtin::ALL.iter().map(|builtin| builtin.symbol()).chain(own.iter().cloned()).collect();
        changed.iter().for_each(|(builtin, symbol)| symbols[builtin.sym().index()] = symbol.clone());
        symbols
    }

    #[inline(always)]
    pub const fn sym(self) -> Sym {
        Sym(self as u32)
    }

    #[inline]
    pub fn of(sym: Sym) -> Option<Builtin> {
        Builtin::ALL.get(sym.index()).copied()
    }

    /// The constructor of tuples with this many parts, unless they are `Wide`.
    pub fn tuple(parts: usize) -> Option<Builtin> {
        Builtin::ALL[Builtin::Tuple2 as usize..Builtin::Wide as usize].get(parts.checked_sub(2)?).copied()
    }

    pub fn is_tuple(self) -> bool {
        (Builtin::Tuple2..=Builtin::Wide).contains(&self)
    }
}
