//! Term-rewriting rules compiled inside a Rust crate, which must also depend on `lr2-runtime`.
//!
//! Both macros give a module that is named after the rules' own. It holds:
//!
//! - `Engine`, with `new`, `eval` for text, and a method for each exported symbol that has rules.
//!   It dereferences to `lr2_runtime::Engine`, for limits, statistics and history control.
//! - A function for each constructor, variable and exported symbol, which builds its terms.

use std::path::PathBuf;

use proc_macro::{Span, TokenStream};

/// Compiles the rules that are written inside it.
///
/// ```
/// lr2_macros::lr2! {
///     module fib;
///     op fib(Int): Int;
///     var n;
///     memo fib;
///     fib(n) -> if(n < 2, n, fib(n - 1) + fib(n - 2));
/// }
///
/// fn main() -> Result<(), lr2_runtime::Error> {
///     let mut engine = fib::Engine::new();
///     let n: i64 = engine.fib(80)?.try_into()?;
///     println!("{n} {}", engine.eval("fib(10) + 1")?);
///     Ok(())
/// }
/// ```
///
/// The rules may start with `#![tabling(MODE)]`, where the mode is `off`, `memo`, `auto` or `all`,
/// and with `#![instrument]`, which has them count their steps.
///
/// `extern op name(Int): Int = path::to::function;` lets them call a pure Rust function.
#[proc_macro]
pub fn lr2(input: TokenStream) -> TokenStream {
    let file = Span::call_site().local_file().unwrap_or_else(|| manifest_folder().join("lr2!"));
    lr2c::embed::expand_rules(input.into(), &file, &manifest_folder()).into()
}

/// Compiles a `.lr2`, `.rec` or `.ari` file, whose path is relative to the crate's manifest.
///
/// Options may follow the path:
/// `include_lr2!("rules/fib.lr2", tabling(all), instrument, include("rules/library"))`.
/// Editing the file, or one that it imports, rebuilds the crate.
#[proc_macro]
pub fn include_lr2(input: TokenStream) -> TokenStream {
    lr2c::embed::expand_file(input.into(), &manifest_folder()).into()
}

/// Lets rules `use` an enum or a struct as a sort, with a constructor for each variant.
///
/// ```
/// #[derive(Debug, PartialEq, lr2_macros::Sort)]
/// enum Expr {
///     Num(i64),
///     Neg(Box<Expr>),
/// }
///
/// lr2_macros::lr2! {
///     module simp;
///     use Expr;
///     op simplify(Expr): Expr;
///     var a, n;
///     simplify(a) -> a;
///     Neg(Num(n)) -> Num(-n);
/// }
///
/// fn main() {
///     let negated = Expr::Neg(Box::new(Expr::Num(1)));
///     assert_eq!(simp::Engine::new().simplify(&negated), Ok(Expr::Num(-1)));
/// }
/// ```
///
/// A field may be an integer, a float, `bool`, `char`, `String`, another type that the rules `use`, that
/// of an `extern sort`, or a `Box`, `Rc`, `Arc`, `Vec`, `Option`, tuple, set or map of those.
#[proc_macro_derive(Sort)]
pub fn derive_sort(input: TokenStream) -> TokenStream {
    lr2c::embed::derive_sort(input.into()).into()
}

/// Goes on with `lr2!` or `include_lr2!`, once the types that they `use` have added their declarations.
#[doc(hidden)]
#[proc_macro]
pub fn __lr2_resume(input: TokenStream) -> TokenStream {
    lr2c::embed::resume(input.into(), &manifest_folder()).into()
}

fn manifest_folder() -> PathBuf {
    std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from).unwrap_or_default()
}
