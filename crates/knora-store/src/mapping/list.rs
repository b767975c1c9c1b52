//! Lists.

use std::collections::HashMap;
use std::sync::Arc;

use knora_model::list::{ListNode, Lists};
use knora_model::vocabulary::{kb, rdfs};
use knora_model::{Iri, Result};

use crate::{Node, Statements};

pub fn read_lists(source: &dyn Statements) -> Result<Lists> {
    let mut nodes = source.instances(kb::LIST_NODE)?;
    nodes.sort_by_cached_key(|node| (node.number::<i64>(kb::LIST_NODE_POSITION), node.own_iri()));
    // A node gets one parent, however many claim it, so that the lists are trees.
    let parents: HashMap<Iri, Iri> =
        nodes.iter().flat_map(|node| node.iris(kb::HAS_SUB_LIST_NODE).map(|child| (child, node.own_iri()))).collect();
    let mut children: HashMap<&Iri, Vec<Iri>> = HashMap::new();
    for (node, parent) in nodes.iter().filter_map(|node| Some((node, parents.get(node.name())?))) {
        children.entry(parent).or_default().push(node.own_iri());
    }
    let list_node = |node: &Node| ListNode {
        iri: node.own_iri(),
        name: node.string(kb::LIST_NODE_NAME),
        label: node.labels(rdfs::LABEL),
        comment: node.labels(rdfs::COMMENT),
        project: node.iri(kb::ATTACHED_TO_PROJECT),
        parent: parents.get(node.name()).cloned(),
        children: children.get(&node.own_iri()).cloned().unwrap_or_default(),
    };
    Ok(Lists { nodes: nodes.iter().map(|node| (node.own_iri(), Arc::new(list_node(node)))).collect() })
}
