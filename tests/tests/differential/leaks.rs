//! The leak check. It is also compiled beside generated code, so it uses the runtime alone.

use std::time::Duration;

use lr2_runtime::machine::{Limits, Machine};
use lr2_runtime::text;

/// Asserts that each query has its answer, and leaves no node behind but the ground terms.
pub fn check<'a>(m: &Machine, cases: impl Iterator<Item = (&'a str, &'a str)>) {
    // The history is deleted whenever it is touched, and so holds nothing after a query.
    let limits = Limits {
        delete_every: Some(1),
        timeout: Some(Duration::from_secs(30)),
        memory: 300 << 20,
        ..Limits::default()
    };
    let grounds = m.run(&limits, |m| m.live_nodes()).unwrap();
    for (query, expected) in cases {
        let mut answer = Vec::new();
        let outcome = m.run(&limits, |m| {
            let normal = m.strategy().normalize(m, text::read(m, query).unwrap());
            text::print(m, normal, &mut answer).unwrap();
            m.release(normal);
        });
        assert_eq!((outcome, String::from_utf8(answer).unwrap().as_str()), (Ok(()), expected), "{query}");
        // A call that was cut short has left its key, which the next poll deletes.
        m.run(&limits, Machine::poll).unwrap();
        assert!(m.live_nodes() <= grounds, "{query} leaks");
    }
}
