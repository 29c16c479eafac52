//! The leak check. It is also compiled beside generated code, so it uses the runtime alone.

use lr2_runtime::machine::{Limits, Machine};
use lr2_runtime::text;

/// The first query that leaves more nodes behind than the program's ground terms.
pub fn first_leak<'q>(m: &Machine, mut queries: impl Iterator<Item = &'q str>) -> Option<&'q str> {
    // The history is deleted whenever it is touched, and so holds nothing after a query.
    let limits = Limits { delete_every: Some(1), memory: 300 << 20, ..Limits::default() };
    let grounds = m.run(&limits, |m| m.live_nodes()).unwrap();
    queries.find(|query| {
        m.run(&limits, |m| m.release(m.strategy().normalize(m, text::read(m, query).unwrap()))).unwrap();
        m.live_nodes() > grounds
    })
}
