//! The resources around one, as far as links that the reader may see lead.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use knora_model::{Iri, Result, refuse};

use super::{Outline, View};

const MAX_NODES: usize = 10_000;

#[derive(Debug, Default)]
pub struct Graph {
    pub nodes: BTreeMap<Iri, Outline>,
    /// Source, property and target.
    pub edges: BTreeSet<(Iri, Iri, Iri)>,
}

/// Which links are followed.
#[derive(Debug, Clone, Copy)]
pub struct Walk<'a> {
    pub depth: u32,
    pub outgoing: bool,
    pub incoming: bool,
    /// Links by this property, and by those that derive from it, are left out.
    pub excluded: Option<&'a str>,
}

#[derive(Clone, Copy)]
enum Direction {
    Outgoing,
    Incoming,
}

impl View<'_> {
    /// The union of a walk along outgoing links and one along incoming links.
    pub fn graph(&self, iri: &Iri, walk: Walk<'_>) -> Result<Graph> {
        if walk.depth == 0 {
            refuse!(Invalid, "the depth must be at least 1");
        }
        let start = self.outline(iri)?;
        let mut graph = Graph::default();
        graph.nodes.insert(iri.clone(), start.clone());
        if walk.outgoing {
            self.add_walk(&mut graph, &start, walk, Direction::Outgoing)?;
        }
        if walk.incoming {
            self.add_walk(&mut graph, &start, walk, Direction::Incoming)?;
        }
        Ok(graph)
    }

    fn add_walk(&self, graph: &mut Graph, start: &Outline, walk: Walk<'_>, direction: Direction) -> Result<()> {
        let is_followed = |property: &Iri| walk.excluded.is_none_or(|base| !self.schema.is_subproperty(property, base));
        let mut visited = HashSet::from([start.iri.clone()]);
        let mut frontier = vec![start.clone()];
        for _ in 0..walk.depth.min(MAX_NODES as u32) {
            for near in std::mem::take(&mut frontier) {
                let links = match direction {
                    Direction::Outgoing => self.targets(&near, is_followed)?,
                    Direction::Incoming => self.sources(&near, MAX_NODES, is_followed)?,
                };
                for (far, property) in links {
                    graph.edges.insert(match direction {
                        Direction::Outgoing => (near.iri.clone(), property, far.iri.clone()),
                        Direction::Incoming => (far.iri.clone(), property, near.iri.clone()),
                    });
                    if visited.insert(far.iri.clone()) {
                        graph.nodes.insert(far.iri.clone(), far.clone());
                        frontier.push(far);
                    }
                }
                if graph.nodes.len() > MAX_NODES {
                    refuse!(Invalid, "the graph has more than {MAX_NODES} resources: ask for a smaller depth");
                }
            }
        }
        Ok(())
    }
}
