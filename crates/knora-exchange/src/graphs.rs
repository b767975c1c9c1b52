//! Working out the named graph of each subject, whatever the files say.

use knora_model::admin::Directory;
use knora_model::schema::Schema;
use knora_model::vocabulary::{admin, kb, owl};
use knora_model::{Iri, Result};
use knora_store::{Node, Statements, graph, named};

use crate::dataset::Dataset;

/// A subject that the store has stays where it is. Others go by what they are, or else with the
/// first thing that leads to them: values with their resource, nodes with their list.
pub fn assign(dataset: &mut Dataset, store: &dyn Statements, directory: &Directory, schema: &Schema) -> Result<()> {
    let mut graphs = Vec::with_capacity(dataset.nodes.len());
    for node in &dataset.nodes {
        graphs.push(match own_graph(node, directory, schema) {
            None if node.is_a(kb::LIST_NODE) => {
                store.describe(node.id.as_ref())?.graph.map(|it| Iri::trusted(it.as_str()))
            }
            own => own,
        });
    }
    // Lists come first, or the values that use a node would draw it into their own project.
    let mut starts: Vec<usize> = (0..graphs.len()).filter(|place| graphs[*place].is_some()).collect();
    starts.sort_by_cached_key(|place| !dataset.nodes[*place].is_a(kb::LIST_NODE));
    for start in starts {
        let (graph, mut open) = (graphs[start].clone(), vec![start]);
        let is_ontology = graph.as_ref().is_some_and(|graph| schema.ontologies.contains_key(graph));
        while let Some(place) = open.pop() {
            let objects = dataset.nodes[place].statements.iter().map(|(_, object)| object);
            for next in
                objects.filter(|object| !is_ontology || object.is_blank_node()).filter_map(|it| dataset.place_of(it))
            {
                if graphs[next].is_none() {
                    graphs[next].clone_from(&graph);
                    open.push(next);
                }
            }
        }
    }
    for (node, graph) in dataset.nodes.iter_mut().zip(graphs) {
        let stated = node.graph.take().filter(|stated| !graph::is_built_in(stated.as_str()));
        node.graph = graph.map(|graph| named(&graph).into()).or(stated).or_else(|| Some(named(graph::OTHER).into()));
    }
    Ok(())
}

fn own_graph(node: &Node, directory: &Directory, schema: &Schema) -> Option<Iri> {
    let is_any = |classes: &[&str]| classes.iter().any(|class| node.is_a(class));
    let ontology = node.name().rsplit_once('#').map(|(ontology, _)| ontology);
    let graph = match node {
        _ if is_any(&[admin::USER, admin::PROJECT, admin::USER_GROUP, admin::INSTITUTION]) => graph::ADMIN,
        _ if is_any(&[admin::ADMINISTRATIVE_PERMISSION, admin::DEFAULT_OBJECT_ACCESS_PERMISSION]) => graph::PERMISSIONS,
        _ if node.id.is_blank_node() => return None,
        _ if node.is_a(owl::ONTOLOGY) => node.name(),
        _ if schema.class(node.name()).is_some() || schema.property(node.name()).is_some() => ontology?,
        _ => {
            let mapping_owner =
                || node.name().split_once("/mappings/").filter(|_| node.is_a(kb::XML_TO_STANDOFF_MAPPING));
            let project = node.text(kb::ATTACHED_TO_PROJECT).or_else(|| mapping_owner().map(|(project, _)| project))?;
            return directory.projects.get(project).map(|project| project.data_graph());
        }
    };
    Some(Iri::trusted(graph))
}
