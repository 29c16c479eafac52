//! `#![context(..)]`.

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;

use lr2_runtime::Error;

struct Prices(HashMap<String, i64>);

impl Prices {
    fn of(&self, name: &str) -> Option<i64> {
        self.0.get(name).copied()
    }

    fn count(&self) -> usize {
        self.0.len()
    }
}

lr2_macros::lr2! {
    #![tabling(memo)]
    #![instrument]
    #![context(Prices)]
    module shop;
    extern op price(&self, String): Int = Prices::of;
    extern op goods(&self): Int = Prices::count;
    op cost(String, Int): Int, context/0;
    var name, n;
    memo cost;
    cost(name, n) -> n * price(name);
    context -> goods;
}

#[test]
fn functions_get_the_context_and_no_answer_outlives_a_change() {
    let mut engine = shop::Engine::with(Prices([("tea".to_owned(), 3)].into()));
    assert_eq!(engine.cost("tea", 2), Ok(6.into()));
    assert_eq!(engine.context().0.len(), 1);
    engine.context_mut().0.extend([("tea".to_owned(), 5), ("milk".to_owned(), 1)]);
    let answers =
        std::thread::spawn(move || [engine.cost("tea", 2), engine.context_(), engine.eval("price(\"milk\")")]);
    assert_eq!(answers.join().unwrap(), [10, 2, 1].map(|answer| Ok(answer.into())));
}

fn read(cell: &Rc<Cell<i64>>) -> i64 {
    cell.get()
}

lr2_macros::lr2! {
    #![context(Rc<Cell<i64>>)]
    module local;
    extern op read(&self): Int = read;
}

#[test]
fn a_context_that_is_not_send_never_leaves_its_thread() {
    let cell = Rc::new(Cell::new(4));
    let mut engine = local::Engine::with(Rc::clone(&cell));
    assert_eq!(engine.read(), Ok(4.into()));

    let mut smuggler = shop::Engine::with(Prices(HashMap::new()));
    std::mem::swap(&mut *engine, &mut *smuggler);
    let abroad = std::thread::spawn(move || smuggler.eval("read")).join().unwrap();
    assert!(matches!(abroad, Err(Error::Failed(message)) if message.contains("not `Send`")));
    assert_eq!(Rc::strong_count(&cell), 2);
}
