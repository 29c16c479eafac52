//! Arithmetic on successor numbers, in the forms in which people write it. The
//! compiler has passes for loops of these shapes, and random rules would seldom hit on them.

use crate::random::Random;
use crate::terms::Function;
use crate::types::{BOOL, Form, INT, NAT, Type};

struct Operation {
    name: &'static str,
    args: &'static [Type],
    result: Type,
    /// Alternatives, which need not agree. `F` is the operation, and `S` and `Z` are the constructors.
    definitions: &'static [&'static str],
}

#[rustfmt::skip]
const OPERATIONS: [Operation; 7] = [
    Operation { name: "plus", args: &[NAT, NAT], result: NAT, definitions: &[
        "F(Z, v1) -> v1; F(S(v0), v1) -> S(F(v0, v1));",
        "F(v0, Z) -> v0; F(v0, S(v1)) -> S(F(v0, v1));",
        "F(Z, v1) -> v1; F(S(v0), v1) -> F(v0, S(v1));",
        "F(Z, Z) -> Z; F(S(v0), v1) -> S(F(v0, v1)); F(v0, S(v1)) -> S(F(v0, v1));",
        "F(Z, v1) -> v1; F(v0, Z) -> v0; F(S(v0), S(v1)) -> S(S(F(v0, v1)));",
        "F(S(S(v0)), v1) -> S(F(v0, S(v1))); F(S(Z), v1) -> S(v1); F(Z, v1) -> v1;",
    ] },
    Operation { name: "minus", args: &[NAT, NAT], result: NAT, definitions: &[
        "F(v0, Z) -> v0; F(S(v0), S(v1)) -> F(v0, v1);",
        "F(Z, S(v1)) -> Z; F(v0, Z) -> v0; F(S(v0), S(v1)) -> F(v0, v1);",
        "F(S(v0), S(v1)) -> F(v0, v1); F(v0, v1) -> v0;",
        "F(Z, _) -> Z; F(_, Z) -> Z; F(S(v0), S(v1)) -> S(F(v0, v1));",
        "F(v0, v0) -> Z; F(S(v0), v1) -> S(F(v0, v1));",
        "F(S(S(Z)), v1) -> v1; F(S(v0), S(v1)) -> F(v0, v1); F(v0, v1) -> Z;",
    ] },
    Operation { name: "less", args: &[NAT, NAT], result: BOOL, definitions: &[
        "F(Z, Z) -> false; F(Z, S(v1)) -> true; F(S(v0), Z) -> false; F(S(v0), S(v1)) -> F(v0, v1);",
        "F(Z, S(v1)) -> true; F(v0, Z) -> false; F(S(v0), S(v1)) -> F(v0, v1);",
        "F(Z, _) -> true; F(S(v0), S(v1)) -> F(v0, v1); F(_, _) -> false;",
        "F(S(v0), S(v1)) -> F(v1, v0); F(Z, _) -> true; F(S(_), Z) -> false;",
        "F(S(S(v0)), S(v1)) -> F(v0, v1); F(v0, v1) -> v1 == Z;",
    ] },
    Operation { name: "scale", args: &[NAT], result: NAT, definitions: &[
        "F(Z) -> Z; F(S(v0)) -> S(S(F(v0)));",
        "F(Z) -> Z; F(S(Z)) -> Z; F(S(S(v0))) -> S(F(v0));",
        "F(S(S(S(v0)))) -> F(v0); F(v0) -> v0;",
        "F(Z) -> Z; F(S(Z)) -> S(Z); F(S(S(v0))) -> PLUS(F(S(v0)), F(v0));",
        "F(S(S(S(Z)))) -> Z; F(S(S(Z))) -> S(S(S(Z))); F(S(Z)) -> S(S(Z)); F(Z) -> S(Z);",
    ] },
    Operation { name: "times", args: &[NAT, NAT], result: NAT, definitions: &[
        "F(Z, _) -> Z; F(S(v0), v1) -> PLUS(v1, F(v0, v1));",
        "F(_, Z) -> Z; F(v0, S(v1)) -> PLUS(F(v0, v1), v0);",
        "F(Z, v1) -> v1; F(S(v0), Z) -> F(v0, S(S(Z))); F(S(v0), S(v1)) -> F(v0, v1);",
    ] },
    Operation { name: "count", args: &[NAT, INT], result: INT, definitions: &[
        "F(Z, v1) -> v1; F(S(v0), v1) -> 1 + F(v0, v1);",
        "F(Z, v1) -> v1; F(S(v0), v1) -> F(v0, v1 + 1);",
        "F(Z, v1) -> v1; F(S(v0), v1) -> F(v0, v1) * 1000 - v1;",
    ] },
    Operation { name: "unary", args: &[INT], result: NAT, definitions: &[
        "F(v0) -> if(v0 <= 0, Z, S(F(v0 - 1)));",
        "F(v0) -> S(F(v0 - 1)) when v0 > 0; F(_) -> Z;",
    ] },
];

/// A definition of each operation, with `suffix` on every name.
pub fn choose(random: &mut Random, suffix: usize) -> Vec<(Function, String)> {
    let define = |operation: &Operation| {
        let name = format!("{}{suffix}", operation.name);
        let rules = random.pick(operation.definitions).replace("PLUS", &format!("plus{suffix}")).replace('F', &name);
        let rules = rules.replace('S', &format!("s{suffix}")).replace('Z', &format!("z{suffix}"));
        (Function { form: Form::call(&name, operation.args), result: operation.result }, rules.replace("; ", ";\n"))
    };
    OPERATIONS.iter().map(define).collect()
}
