//! The symbols that every program has. They take the first symbol numbers, in this order.

use super::{Role, Sort, Sym, Symbol};

macro_rules! builtins {
    ($($(#[$doc:meta])* $variant:ident $name:literal ($($arg:ident),*) $sort:ident $role:ident $($usage:literal)?;)*) => {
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

            /// How a call is written, with a name for each argument. It is empty if there is nothing to show.
            pub const fn usage(self) -> &'static str {
                match self {
                    $(Builtin::$variant => concat!($($usage)?)),*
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
    Range "$range" (INT, INT) LIST Defined "[first .. last]";
    /// `[first, second .. last]`.
    RangeBy "$range_by" (INT, INT, INT) LIST Defined "[first, second .. last]";
    If "if" (BOOL, ANY, ANY) ANY Defined "if(c, a, b)";
    Or "||" (BOOL, BOOL) BOOL Defined "a || b";
    And "&&" (BOOL, BOOL) BOOL Defined "a && b";
    Not "!" (BOOL) BOOL Defined "!a";
    Eq "==" (ANY, ANY) BOOL Defined "a == b";
    Ne "!=" (ANY, ANY) BOOL Defined "a != b";
    Lt "<" (ANY, ANY) BOOL Defined "a < b";
    Le "<=" (ANY, ANY) BOOL Defined "a <= b";
    Gt ">" (ANY, ANY) BOOL Defined "a > b";
    Ge ">=" (ANY, ANY) BOOL Defined "a >= b";
    Add "+" (ANY, ANY) ANY Defined "a + b";
    Sub "-" (ANY, ANY) ANY Defined "a - b";
    Mul "*" (ANY, ANY) ANY Defined "a * b";
    Div "/" (ANY, ANY) ANY Defined "a / b";
    Rem "%" (ANY, ANY) ANY Defined "a % b";
    Neg "-" (ANY) ANY Defined "-a";
    IsInt "is_int" (ANY) BOOL Defined "is_int(t)";
    IsFloat "is_float" (ANY) BOOL Defined "is_float(t)";
    ToString "to_string" (ANY) STRING Defined "to_string(t)";
    Abs "abs" (ANY) ANY Defined "abs(a)";
    Min "min" (ANY, ANY) ANY Defined "min(a, b)";
    Max "max" (ANY, ANY) ANY Defined "max(a, b)";
    Pow "pow" (ANY, ANY) ANY Defined "pow(a, b)";
    Gcd "gcd" (INT, INT) INT Defined "gcd(a, b)";
    ToFloat "to_float" (INT) FLOAT Defined "to_float(n)";
    ToChar "to_char" (INT) CHAR Defined "to_char(n)";
    Sqrt "sqrt" (FLOAT) FLOAT Defined "sqrt(x)";
    Exp "exp" (FLOAT) FLOAT Defined "exp(x)";
    Ln "ln" (FLOAT) FLOAT Defined "ln(x)";
    Sin "sin" (FLOAT) FLOAT Defined "sin(x)";
    Cos "cos" (FLOAT) FLOAT Defined "cos(x)";
    Floor "floor" (FLOAT) FLOAT Defined "floor(x)";
    Ceil "ceil" (FLOAT) FLOAT Defined "ceil(x)";
    ToInt "to_int" (ANY) INT Defined "to_int(x)";
    Len "len" (ANY) INT Defined "len(s)";
    At "at" (ANY, INT) ANY Defined "at(s, i)";
    Slice "slice" (STRING, INT, INT) STRING Defined "slice(s, from, to)";
    Locate "locate" (STRING, STRING, INT) INT Defined "locate(s, part, from)";
    Member "member" (ANY, ANY) BOOL Defined "member(x, s)";
    Concat "concat" (ANY, ANY) ANY Defined "concat(s, t)";
    ToList "to_list" (ANY) LIST Defined "to_list(s)";
    /// Also what `{a, b}` means: `to_set([a, b])`.
    ToSet "to_set" (LIST) SET Defined "to_set(xs)";
    /// Also what `bag{a, b}` means: `to_bag([a, b])`.
    ToBag "to_bag" (LIST) BAG Defined "to_bag(xs)";
    Insert "insert" (ANY, ANY) ANY Defined "insert(x, s)";
    Delete "delete" (ANY, ANY) ANY Defined "delete(x, s)";
    Union "union" (ANY, ANY) ANY Defined "union(s, t)";
    Intersection "intersection" (ANY, ANY) ANY Defined "intersection(s, t)";
    Difference "difference" (ANY, ANY) ANY Defined "difference(s, t)";
    Subset "subset" (ANY, ANY) BOOL Defined "subset(s, t)";
    Count "count" (ANY, ANY) INT Defined "count(x, b)";
    /// Also what `map{k: v}` means: `to_map([(k, v)])`.
    ToMap "to_map" (LIST) MAP Defined "to_map(pairs)";
    Put "put" (ANY, ANY, MAP) MAP Defined "put(k, v, m)";
    Get "get" (ANY, MAP) ANY Defined "get(k, m)";
    GetOr "get_or" (ANY, ANY, MAP) ANY Defined "get_or(k, default, m)";
    Keys "keys" (MAP) LIST Defined "keys(m)";
    Values "values" (MAP) LIST Defined "values(m)";
    Compare "compare" (ANY, ANY) INT Defined "compare(a, b)";
    BitAnd "bit_and" (INT, INT) INT Defined "bit_and(a, b)";
    BitOr "bit_or" (INT, INT) INT Defined "bit_or(a, b)";
    BitXor "bit_xor" (INT, INT) INT Defined "bit_xor(a, b)";
    BitNot "bit_not" (INT) INT Defined "bit_not(a)";
    Shl "shl" (INT, INT) INT Defined "shl(x, n)";
    Shr "shr" (INT, INT) INT Defined "shr(x, n)";
    BitLen "bit_len" (INT) INT Defined "bit_len(x)";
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
