//! The resources around one, as far as links that the caller may see lead.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::schema::Schema;
use knora_model::{Iri, Resource, Result, refuse};

use crate::{Repository, Seen};

const MAX_NODES: usize = 10_000;

#[derive(Debug, Default)]
pub struct Graph {
    pub nodes: BTreeMap<Iri, Arc<Resource>>,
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

impl Repository {
    /// The union of a walk along outgoing links and one along incoming links.
    pub fn graph(
        &self,
        actor: &Actor,
        iri: &Iri,
        Walk { depth, outgoing, incoming, excluded }: Walk<'_>,
    ) -> Result<Graph> {
        let is_followed = |schema: &Schema, it: &Iri| excluded.is_none_or(|base| !schema.is_subproperty(it, base));
        if depth == 0 {
            refuse!(Invalid, "the depth must be at least 1");
        }
        let start = self.resource(actor, iri)?;
        let mut graph = Graph { nodes: [(iri.clone(), start.resource.clone())].into(), ..Graph::default() };
        for outgoing in [outgoing.then_some(true), incoming.then_some(false)].into_iter().flatten() {
            let (mut visited, mut frontier) = (HashSet::from([iri.clone()]), vec![start.clone()]);
            for _ in 0..depth.min(MAX_NODES as u32) {
                for from in std::mem::take(&mut frontier) {
                    let links = if outgoing {
                        self.targets(actor, &from, is_followed)
                    } else {
                        self.sources(actor, &from, MAX_NODES, Self::visible, is_followed)
                    };
                    for (to, property) in links? {
                        let (near, far) = (from.resource.iri.clone(), to.resource.iri.clone());
                        graph.nodes.insert(far.clone(), to.resource.clone());
                        frontier.extend(visited.insert(far.clone()).then_some(to));
                        graph.edges.insert(if outgoing { (near, property, far) } else { (far, property, near) });
                    }
                    if graph.nodes.len() > MAX_NODES {
                        refuse!(Invalid, "the graph has more than {MAX_NODES} resources: ask for a smaller depth");
                    }
                }
            }
        }
        Ok(graph)
    }

    fn targets(
        &self,
        actor: &Actor,
        seen: &Seen,
        is_followed: impl Fn(&Schema, &Iri) -> bool,
    ) -> Result<Vec<(Seen, Iri)>> {
        let schema = self.schema();
        let links = seen.resource.live_values().filter(|link| is_followed(&schema, &link.property));
        let target = |link: &Arc<knora_model::Value>| {
            Some(self.target(actor, &seen.resource, link).transpose()?.map(|target| (target, link.property.clone())))
        };
        links.filter_map(target).collect()
    }
}
