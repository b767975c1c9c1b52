//! A snapshot of all lists: trees of nodes that list values choose from.

use std::collections::HashMap;
use std::sync::Arc;

use crate::{Error, Iri, Labels, Result};

/// The deepest that a node can lie. It also ends the walks through imported cycles.
pub const MAX_DEPTH: usize = 50;

#[derive(Debug, Clone, PartialEq)]
pub struct ListNode {
    pub iri: Iri,
    pub name: Option<String>,
    pub label: Labels,
    pub comment: Labels,
    /// A root has one.
    pub project: Option<Iri>,
    pub root: Option<Iri>,
    pub parent: Option<Iri>,
    /// Among its siblings. Imported lists may leave gaps.
    pub position: Option<i64>,
    /// In their order.
    pub children: Vec<Iri>,
}

#[derive(Debug, Clone, Default)]
pub struct Lists {
    pub nodes: HashMap<Iri, Arc<ListNode>>,
}

impl Lists {
    pub fn node(&self, iri: &str) -> Result<&Arc<ListNode>> {
        self.nodes.get(iri).ok_or_else(|| Error::NotFound(format!("there is no list node {iri}")))
    }

    pub fn roots(&self) -> impl Iterator<Item = &Arc<ListNode>> {
        self.nodes.values().filter(|node| node.parent.is_none())
    }

    pub fn children<'a>(&'a self, node: &'a ListNode) -> impl Iterator<Item = &'a Arc<ListNode>> {
        node.children.iter().filter_map(|child| self.nodes.get(child))
    }

    /// From the root down to `node`.
    pub fn path<'a>(&'a self, node: &'a Arc<ListNode>) -> Vec<&'a Arc<ListNode>> {
        let upwards = std::iter::successors(Some(node), |node| self.nodes.get(node.parent.as_ref()?));
        let mut path: Vec<_> = upwards.take(MAX_DEPTH + 1).collect();
        path.reverse();
        path
    }

    /// That of the node's root. A list of no project is the system's.
    pub fn project<'a>(&'a self, node: &'a Arc<ListNode>) -> &'a str {
        self.path(node)[0].project.as_deref().unwrap_or(crate::vocabulary::admin::SYSTEM_PROJECT)
    }

    /// How many levels lie below the node.
    pub fn height(&self, node: &Arc<ListNode>) -> usize {
        let deepest = self.subtree(node).into_iter().map(|below| self.path(below).len()).max();
        deepest.unwrap_or_default().saturating_sub(self.path(node).len())
    }

    /// The node and all below it.
    pub fn subtree<'a>(&'a self, node: &'a Arc<ListNode>) -> Vec<&'a Arc<ListNode>> {
        let (mut all, mut done) = (vec![node], 0);
        while let Some(next) = all.get(done).copied() {
            all.extend(self.children(next).filter(|child| child.iri != node.iri));
            done += 1;
        }
        all
    }
}
