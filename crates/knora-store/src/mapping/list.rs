//! Lists.

use std::collections::HashMap;
use std::sync::Arc;

use knora_model::admin::Directory;
use knora_model::list::{ListNode, Lists};
use knora_model::vocabulary::{kb, rdfs};
use knora_model::{Iri, Result};

use crate::change::Facts;
use crate::{ChangeSet, Node, Statements, graph, named};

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
        root: node.iri(kb::HAS_ROOT_NODE),
        position: node.number(kb::LIST_NODE_POSITION),
        parent: parents.get(node.name()).cloned(),
        children: children.get(&node.own_iri()).cloned().unwrap_or_default(),
    };
    Ok(Lists { nodes: nodes.iter().map(|node| (node.own_iri(), Arc::new(list_node(node)))).collect() })
}

impl ChangeSet {
    /// Writes what differs, into the graph of each list's project.
    pub fn put_lists(&mut self, old: &Lists, new: &Lists, directory: &Directory) {
        let removed = old.nodes.values().filter(|node| !new.nodes.contains_key(&node.iri));
        removed.for_each(|node| self.put_list_node(Some(node), None, graph::OTHER));
        for (node, before) in new.nodes.iter().map(|(iri, node)| (node, old.nodes.get(iri))) {
            if before.is_none_or(|before| !Arc::ptr_eq(before, node)) {
                let project = directory.projects.get(new.project(node));
                let graph = project.map_or_else(|| Iri::trusted(graph::OTHER), |project| project.data_graph());
                self.put_list_node(before.map(AsRef::as_ref), Some(node), &graph);
            }
        }
    }

    fn put_list_node(&mut self, old: Option<&ListNode>, new: Option<&ListNode>, graph: &str) {
        let Some(iri) = old.or(new).map(|node| &node.iri) else { return };
        match new {
            Some(new) => self.update(iri, graph, old.map(node_facts), node_facts(new)),
            None => self.remove_subject(iri),
        }
        let [before, after] = [old, new].map(|node| node?.parent.as_ref());
        if before != after {
            before.into_iter().for_each(|parent| self.remove(parent, kb::HAS_SUB_LIST_NODE, Some(named(iri).into())));
            after.into_iter().for_each(|parent| self.add(parent, kb::HAS_SUB_LIST_NODE, named(iri), graph));
        }
    }
}

fn node_facts(node: &ListNode) -> Facts<'static> {
    Facts::of_class(kb::LIST_NODE)
        .text(kb::LIST_NODE_NAME, &node.name)
        .labels(rdfs::LABEL, &node.label)
        .labels(rdfs::COMMENT, &node.comment)
        .iri(kb::ATTACHED_TO_PROJECT, &node.project)
        .boolean(kb::IS_ROOT_NODE, node.parent.is_none().then_some(true))
        .iri(kb::HAS_ROOT_NODE, &node.root)
        .integer(kb::LIST_NODE_POSITION, node.position)
}
