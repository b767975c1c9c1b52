//! Creating and editing lists, which is for those who administer a project's ontology.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use knora_model::admin::{Actor, Privilege};
use knora_model::list::{ListNode, Lists, MAX_DEPTH};
use knora_model::vocabulary::{DATA, kb};
use knora_model::{Iri, Labels, Result, Text, free_text, refuse, short_text};
use knora_store::{Statements, named};

use super::amendment::Amendment;
use crate::Repository;

const MAX_NEW_NODES: usize = 100_000;

#[derive(Debug, Clone)]
pub struct NewNode {
    /// A fresh one, for a node that others must refer to before it exists.
    pub iri: Option<Iri>,
    pub name: Option<String>,
    pub label: Labels,
    pub comment: Labels,
    pub children: Vec<NewNode>,
}

impl NewNode {
    pub fn fresh_iri(shortcode: &str) -> Iri {
        Iri::fresh(format_args!("{DATA}/lists/{shortcode}"))
    }
}

/// What is `None` stays as it is.
#[derive(Debug, Clone, Default)]
pub struct NodeChange {
    pub name: Option<String>,
    pub label: Option<Labels>,
    pub comment: Option<Labels>,
    /// Another node of the same list.
    pub parent: Option<Iri>,
    pub position: Option<usize>,
}

impl NodeChange {
    /// The position after all siblings.
    pub const LAST: usize = usize::MAX;
}

/// A working copy of the lists.
struct Draft {
    lists: Lists,
    touched: BTreeSet<Iri>,
    shortcode: String,
}

impl Draft {
    fn node_mut(&mut self, iri: &Iri) -> Result<&mut ListNode> {
        let node = self.lists.node(iri)?.clone();
        self.touched.insert(iri.clone());
        Ok(Arc::make_mut(self.lists.nodes.entry(iri.clone()).or_insert(node)))
    }

    /// Adds a node and those below it, without entering it among the children of `parent`.
    fn add(&mut self, new: NewNode, parent: Option<&Iri>, root: Option<&Iri>) -> Result<Iri> {
        let iri = new.iri.unwrap_or_else(|| NewNode::fresh_iri(&self.shortcode));
        let node = ListNode {
            iri: iri.clone(),
            name: new.name.map(|name| short_text("a node's name", &name)).transpose()?,
            label: checked_label(new.label)?,
            comment: checked(new.comment, |text| free_text("a comment", text))?,
            project: None,
            root: root.cloned(),
            parent: parent.cloned(),
            position: None,
            children: Vec::new(),
        };
        self.lists.nodes.insert(iri.clone(), node.into());
        if self.touched.insert(iri.clone()) && self.touched.len() > MAX_NEW_NODES {
            refuse!(TooLarge, "{MAX_NEW_NODES} nodes are the most that can be added at once");
        }
        let children = new.children.into_iter().map(|child| self.add(child, Some(&iri), Some(root.unwrap_or(&iri))));
        let children = children.collect::<Result<_>>()?;
        self.set_children(&iri, children).map(|()| iri)
    }

    /// Numbers them from 0, and checks that their names differ.
    fn set_children(&mut self, parent: &Iri, children: Vec<Iri>) -> Result<()> {
        let mut names = HashSet::new();
        for (position, iri) in (0..).zip(&children) {
            let child = self.lists.node(iri)?.clone();
            let is_repeated = child.name.clone().is_some_and(|name| !names.insert(name));
            if is_repeated
                && children.iter().any(|it| self.touched.contains(it) && self.lists.nodes[it].name == child.name)
            {
                refuse!(
                    Duplicate,
                    "two nodes with the same parent are named {}",
                    child.name.as_deref().unwrap_or_default()
                );
            }
            if child.position != Some(position) || child.parent.as_ref() != Some(parent) {
                let child = self.node_mut(iri)?;
                (child.position, child.parent) = (Some(position), Some(parent.clone()));
            }
        }
        self.node_mut(parent).map(|parent| parent.children = children)
    }

    fn attach(&mut self, iri: &Iri, parent: &Iri, position: Option<usize>) -> Result<()> {
        let mut children = self.lists.node(parent)?.children.clone();
        let position = position.filter(|position| *position != NodeChange::LAST);
        if position.is_some_and(|position| position > children.len()) {
            refuse!(Invalid, "the position must be from 0 to {}", children.len());
        }
        children.insert(position.unwrap_or(children.len()), iri.clone());
        self.set_children(parent, children)?;
        self.check_depth(iri)
    }

    /// Takes a node from among its siblings, and returns its parent and its position.
    fn detach(&mut self, iri: &Iri) -> Result<Option<(Iri, Option<usize>)>> {
        let Some(parent) = self.lists.node(iri)?.parent.clone() else { return Ok(None) };
        let mut children = self.lists.node(&parent)?.children.clone();
        let position = children.iter().position(|child| child == iri);
        children.retain(|child| child != iri);
        self.set_children(&parent, children).map(|()| Some((parent, position)))
    }

    fn check_depth(&self, iri: &Iri) -> Result<()> {
        let node = self.lists.node(iri)?;
        if self.lists.path(node).len() + self.lists.height(node) > MAX_DEPTH {
            refuse!(Invalid, "a list can have {MAX_DEPTH} levels at most");
        }
        Ok(())
    }
}

fn checked(labels: Labels, check: impl Fn(&str) -> Result<String>) -> Result<Labels> {
    labels.0.iter().try_for_each(|(language, _)| Text::language(language).map(drop))?;
    labels.checked(check)
}

fn checked_label(label: Labels) -> Result<Labels> {
    if label.is_empty() {
        refuse!(Invalid, "a node needs a label in at least one language");
    }
    checked(label, |text| short_text("a label", text))
}

impl Repository {
    pub fn create_list(&self, actor: &Actor, project: &Iri, root: NewNode) -> Result<Iri> {
        self.administer(actor, |actor, amendment| amendment.create_list(actor, project, root))
    }

    /// Without a `position`, it becomes the last child.
    pub fn add_list_node(&self, actor: &Actor, parent: &Iri, node: NewNode, position: Option<usize>) -> Result<Iri> {
        self.edit_lists(
            actor,
            |lists| project_of(lists, parent),
            |draft| {
                let root = root_of(&draft.lists, parent)?.iri.clone();
                let iri = draft.add(node, Some(parent), Some(&root))?;
                draft.attach(&iri, parent, position).map(|()| iri)
            },
        )
    }

    pub fn change_list_node(&self, actor: &Actor, iri: &Iri, change: NodeChange) -> Result<()> {
        self.edit_lists(
            actor,
            |lists| project_of(lists, iri),
            |draft| {
                if let Some(parent) = &change.parent {
                    let above = draft.lists.path(draft.lists.node(parent)?);
                    if above[0].iri != root_of(&draft.lists, iri)?.iri || above.iter().any(|node| node.iri == *iri) {
                        refuse!(Invalid, "a node can move only within its list, and not below itself");
                    }
                }
                let node = draft.node_mut(iri)?;
                node.name =
                    change.name.map(|name| short_text("a node's name", &name)).transpose()?.or(node.name.take());
                node.label = change.label.map_or(Ok(node.label.clone()), checked_label)?;
                node.comment = change
                    .comment
                    .map_or(Ok(node.comment.clone()), |it| checked(it, |text| free_text("a comment", text)))?;
                match (draft.detach(iri)?, change.parent) {
                    (None, _) if change.position.is_some() => refuse!(Invalid, "the root of a list has no position"),
                    (None, _) => Ok(()),
                    (Some((parent, _)), Some(other)) if other != parent => draft.attach(iri, &other, change.position),
                    (Some((parent, position)), _) => draft.attach(iri, &parent, change.position.or(position)),
                }
            },
        )
    }

    /// Removes a node and those below it, unless any version of a value or a property uses one.
    pub fn delete_list_node(&self, actor: &Actor, iri: &Iri) -> Result<()> {
        require_editor(actor, &project_of(&self.lists(), iri)?)?;
        let _alone = self.state.structure.write();
        let schema = self.schema();
        self.edit_lists(
            actor,
            |lists| project_of(lists, iri),
            |draft| {
                let doomed: Vec<Iri> =
                    draft.lists.subtree(draft.lists.node(iri)?).iter().map(|node| node.iri.clone()).collect();
                draft.detach(iri)?;
                for node in doomed {
                    let has_values =
                        !self.state.store.subjects(kb::VALUE_HAS_LIST_NODE, named(&node).into())?.is_empty();
                    if has_values || schema.properties().any(|property| property.list() == Some(&node)) {
                        refuse!(Constraint, "{node} cannot be removed: a value or a property uses it");
                    }
                    draft.lists.nodes.remove(&node);
                }
                Ok(())
            },
        )
    }

    fn edit_lists<T>(
        &self,
        actor: &Actor,
        project: impl FnOnce(&Lists) -> Result<Iri>,
        work: impl FnOnce(&mut Draft) -> Result<T>,
    ) -> Result<T> {
        self.administer(actor, |actor, amendment| amendment.edit_lists(actor, project, work))
    }
}

impl Amendment {
    pub fn create_list(&mut self, actor: &Actor, project: &Iri, root: NewNode) -> Result<Iri> {
        self.edit_lists(
            actor,
            |_| Ok(project.clone()),
            |draft| {
                let iri = draft.add(root, None, None)?;
                draft.node_mut(&iri)?.project = Some(project.clone());
                draft.check_depth(&iri).map(|()| iri)
            },
        )
    }

    fn edit_lists<T>(
        &mut self,
        actor: &Actor,
        project: impl FnOnce(&Lists) -> Result<Iri>,
        work: impl FnOnce(&mut Draft) -> Result<T>,
    ) -> Result<T> {
        actor.logged_in()?;
        let project = actor.directory.project(&project(&self.lists)?)?;
        require_editor(actor, &project.iri)?;
        let mut draft =
            Draft { lists: Lists::clone(&self.lists), touched: BTreeSet::new(), shortcode: project.shortcode.clone() };
        work(&mut draft).inspect(|_| self.lists = draft.lists.into())
    }
}

fn require_editor(actor: &Actor, project: &Iri) -> Result<()> {
    actor.require_admin(project, &[Privilege::AdminOntology], "edit its lists")
}

fn root_of<'a>(lists: &'a Lists, node: &Iri) -> Result<&'a Arc<ListNode>> {
    Ok(lists.path(lists.node(node)?)[0])
}

fn project_of(lists: &Lists, node: &Iri) -> Result<Iri> {
    Ok(Iri::trusted(lists.project(lists.node(node)?)))
}
