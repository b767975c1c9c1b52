//! Repairs for data that was written before 2017. One that is not needed changes nothing.

mod standoff;

use knora_model::vocabulary::{admin, kb, rdf};
use knora_model::{Access, Error, Group, Permissions, Result};
use knora_store::{Node, mapping};
use oxigraph::model::{Literal, Term};

use crate::dataset::{Dataset, NodeEdit};
use crate::upgrade;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transformation {
    Deleted,
    Permissions,
    Strings,
    Standoff,
    Creator,
    Owner,
    Vocabulary,
    All,
}

impl Transformation {
    /// Each with its name and what it does.
    pub const NAMED: [(Self, &str, &str); 8] = [
        (Self::Deleted, "deleted", "adds isDeleted false where it is missing"),
        (Self::Permissions, "permissions", "joins hasViewPermission and its like into one hasPermissions"),
        (Self::Strings, "strings", "adds valueHasString where it is missing"),
        (Self::Standoff, "standoff", "turns tags with names into tags of classes, and gives all a hierarchy"),
        (Self::Creator, "creator", "renames the group Owner to Creator"),
        (Self::Owner, "owner", "gives Creator CR everywhere, as owners once had; this adds permissions"),
        (Self::Vocabulary, "vocabulary", "renames the terms of 2016 and 2017 to today's"),
        (Self::All, "all", "all of these but owner"),
    ];

    pub fn apply(self, dataset: &mut Dataset) -> Result<()> {
        let each: fn(&mut Node) -> Result<()> = match self {
            Self::Deleted => mark_not_deleted,
            Self::Permissions => join_permissions,
            Self::Strings => add_string,
            Self::Creator => rename_owner,
            Self::Owner => empower_creator,
            Self::Standoff => return standoff::modernise(dataset),
            Self::Vocabulary => {
                upgrade::vocabulary(dataset)?;
                detach_value
            }
            Self::All => {
                let steps =
                    [Self::Deleted, Self::Permissions, Self::Standoff, Self::Creator, Self::Vocabulary, Self::Strings];
                return steps.into_iter().try_for_each(|step| step.apply(dataset));
            }
        };
        dataset.nodes.iter_mut().try_for_each(|node| each(node).map_err(|error| error.at(node.name())))
    }
}

/// The class of a value. A file comes without its ontology, but users cannot define such classes.
fn value_class(node: &Node) -> Option<&str> {
    node.texts(rdf::TYPE).find(|class| class.starts_with(kb::NAMESPACE) && class.ends_with("Value"))
}

fn is_resource_or_value(node: &Node) -> bool {
    value_class(node).is_some()
        || node.has(kb::CREATION_DATE)
        || node.has(kb::ATTACHED_TO_USER) && !node.is_a(kb::LIST_NODE)
}

fn mark_not_deleted(node: &mut Node) -> Result<()> {
    if is_resource_or_value(node) && !node.has(kb::IS_DELETED) {
        node.add(kb::IS_DELETED, Literal::from(false));
    }
    Ok(())
}

/// Rewrites a node's permissions with `more` added, in the spelling of its era.
fn grant(node: &mut Node, more: Vec<(Access, Group)>) -> Result<()> {
    let literals: Vec<String> = node.texts(kb::HAS_PERMISSIONS).map(Into::into).collect();
    let is_today = literals.iter().any(|literal| literal.contains("knora-admin:"));
    let stated =
        literals.iter().map(|literal| Permissions::parse(&literal.replace("knora-base:Owner", "knora-base:Creator")));
    let stated = stated.collect::<Result<Vec<_>>>()?;
    let joined: Permissions = stated.iter().flat_map(|it| it.grants().iter().cloned()).chain(more).collect();
    if stated != [joined.clone()] {
        node.take(kb::HAS_PERMISSIONS);
        let literal =
            if is_today { joined.to_string() } else { joined.to_string().replace("knora-admin:", "knora-base:") };
        node.add(kb::HAS_PERMISSIONS, Literal::from(literal));
    }
    Ok(())
}

fn join_permissions(node: &mut Node) -> Result<()> {
    let mut grants = Vec::new();
    for (access, name) in Access::ALL.into_iter().zip(["RestrictedView", "View", "Modify", "Delete", "ChangeRights"]) {
        for group in node.take(&format!("{}has{name}Permission", kb::NAMESPACE)) {
            let Term::NamedNode(group) = group else { return Err(Error::malformed(&group.to_string(), "a group")) };
            let is_owner = group.as_str().strip_prefix(kb::NAMESPACE) == Some("Owner");
            grants.push((access, if is_owner { Group::Creator } else { Group::parse(group.as_str())? }));
        }
    }
    if grants.is_empty() { Ok(()) } else { grant(node, grants) }
}

fn empower_creator(node: &mut Node) -> Result<()> {
    let is_superseded = node.has(kb::VALUE_CREATION_DATE) && !node.has(kb::HAS_PERMISSIONS);
    let is_systems = node.texts(kb::ATTACHED_TO_USER).any(|user| user.ends_with("#SystemUser"));
    if is_resource_or_value(node) && !is_superseded && !is_systems {
        grant(node, vec![(Access::ChangeRights, Group::Creator)])?;
    }
    Ok(())
}

fn rename_owner(node: &mut Node) -> Result<()> {
    for (predicate, object) in &mut node.statements {
        match object {
            Term::Literal(literal)
                if predicate.as_str().starts_with(kb::NAMESPACE) && predicate.as_str().ends_with("Permissions") =>
            {
                *literal = literal.value().replace("knora-base:Owner", "knora-base:Creator").into();
            }
            Term::NamedNode(iri) if iri.as_str().strip_prefix(kb::NAMESPACE) == Some("Owner") => {
                *iri = knora_store::named(&admin::CREATOR.replace(admin::NAMESPACE, kb::NAMESPACE)).into();
            }
            _ => {}
        }
    }
    Ok(())
}

fn add_string(node: &mut Node) -> Result<()> {
    let content = value_class(node)
        .filter(|_| !node.has(kb::VALUE_HAS_STRING))
        .and_then(|class| mapping::read_content(node, class));
    content.iter().for_each(|content| node.add(kb::VALUE_HAS_STRING, Literal::from(&*content.string())));
    Ok(())
}

/// In 2016 a value named its project; today it has that of its resource.
fn detach_value(node: &mut Node) -> Result<()> {
    if value_class(node).is_some() && node.has(kb::VALUE_CREATION_DATE) && !node.has(kb::CREATION_DATE) {
        node.take(kb::ATTACHED_TO_PROJECT);
    }
    Ok(())
}
