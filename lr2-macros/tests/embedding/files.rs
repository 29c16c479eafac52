use lr2_macros::{include_lr2, lr2};
use lr2_runtime::{Error, Term};

include_lr2!("tests/rules/shapes.lr2", tabling(off), instrument, include("tests/rules/library"));
include_lr2!("tests/rules/peano.ari");

lr2! {
    module importer;
    import beside;
    op ten: Int;
    ten -> twice(5);
}

#[test]
fn a_file_and_its_imports_become_a_module() {
    let mut engine = shapes::Engine::new();
    assert_eq!((engine.area(shapes::square(3)), engine.stats().rewrites), (Ok(9.into()), Some(2)));
    assert!(engine.eval("perimeter(square(1))").unwrap_err().to_string().contains("`export` list"));
}

#[test]
fn inline_rules_import_from_beside_their_rust_file() {
    assert_eq!(importer::Engine::new().ten(), Ok(10.into()));
}

#[test]
fn another_format_keeps_its_syntax() {
    let mut engine = peano::Engine::new();
    let sum = engine.plus(peano::s(peano::_0()), peano::plus(Term::apply("v", []), peano::_0())).unwrap();
    assert_eq!(sum.to_string(), "(s (plus v |0|))");
    assert_eq!(engine.eval("(s (plus v |0|))"), Ok(sum));
    assert!(matches!(engine.plus(1, 2), Err(Error::Invalid { .. })));
}
