//! Algorithms on nodes that are numbered from 0.

/// The strongly connected components, each after all those that it leads to. `edge(node, n)` is the
/// end of the node's edge number `n`. This is Tarjan's algorithm with a stack of its own, since a
/// path may be as long as the program.
pub(crate) fn components(nodes: usize, edge: impl Fn(usize, usize) -> Option<usize>) -> Vec<Vec<usize>> {
    const UNSEEN: usize = 0;
    const DONE: usize = usize::MAX;
    let mut components = Vec::new();
    // By node, the lowest height in `open` that it is known to reach.
    let mut low = vec![UNSEEN; nodes];
    let mut open = Vec::new();
    // Each node on the path, with its own height and the number of edges followed.
    let mut path: Vec<(usize, usize, usize)> = Vec::new();
    for start in 0..nodes {
        let mut entering = Some(start).filter(|&node| low[node] == UNSEEN);
        loop {
            if let Some(node) = entering.take() {
                open.push(node);
                low[node] = open.len();
                path.push((node, open.len(), 0));
            }
            let Some((node, height, followed)) = path.last_mut() else { break };
            match edge(*node, *followed) {
                Some(next) if low[next] == UNSEEN => entering = Some(next),
                Some(next) => {
                    low[*node] = low[*node].min(low[next]);
                    *followed += 1;
                }
                None => {
                    if low[*node] == *height {
                        let component = open.split_off(*height - 1);
                        component.iter().for_each(|&member| low[member] = DONE);
                        components.push(component);
                    }
                    path.pop();
                }
            }
        }
    }
    components
}

/// Disjoint sets of nodes.
#[derive(Default)]
pub(crate) struct UnionFind {
    parents: Vec<usize>,
}

impl UnionFind {
    pub fn new(nodes: usize) -> UnionFind {
        UnionFind { parents: (0..nodes).collect() }
    }

    /// The least member of the node's set.
    pub fn find(&mut self, mut node: usize) -> usize {
        while self.parents[node] != node {
            self.parents[node] = self.parents[self.parents[node]];
            node = self.parents[node];
        }
        node
    }

    pub fn union(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.parents[a.max(b)] = a.min(b);
    }
}
