//! What new contents and new permissions must meet.

use std::collections::HashMap;

use knora_model::admin::{Actor, Directory, Privilege};
use knora_model::list::Lists;
use knora_model::schema::Schema;
use knora_model::vocabulary::kb;
use knora_model::{Content, Group, Iri, Permissions, Resource, Result, Value, refuse};

use super::Change;
use crate::view::require_rights;

/// The classes of resources that are being created together, and may link to each other.
pub(super) type Siblings<'a> = HashMap<&'a Iri, &'a Iri>;

/// A group of another project would never match, and so grant nothing without a word.
pub fn check_group(directory: &Directory, project: &Iri, group: &Group) -> Result<()> {
    if let Group::Custom(iri) = group
        && directory.group(iri)?.project != *project
    {
        refuse!(Invalid, "{iri} belongs to another project");
    }
    Ok(())
}

pub fn check_groups(directory: &Directory, project: &Iri, permissions: &Permissions) -> Result<()> {
    for (_, group) in permissions.grants() {
        check_group(directory, project, group)?;
    }
    Ok(())
}

/// Checks the permissions that an object is to have, if they are given and differ from its own.
pub(super) fn check_grant(
    actor: &Actor,
    resource: &Resource,
    value: Option<&Value>,
    new: Option<&Permissions>,
) -> Result<()> {
    let own = match value {
        Some(value) => value.permissions.as_ref(),
        None => Some(&resource.permissions),
    };
    if let Some(new) = new
        && own != Some(new)
    {
        require_rights(actor, resource, value)?;
        check_groups(&actor.directory, &resource.project, new)?;
    }
    Ok(())
}

/// The permissions of a new resource, or of a new value of its `property`. Only who manages the
/// project's rights can get a higher level by `chosen` ones than the defaults give them.
pub(super) fn first_permissions(
    actor: &Actor,
    project: &Iri,
    class: &Iri,
    property: Option<&Iri>,
    chosen: Option<&Permissions>,
) -> Result<Permissions> {
    let user = actor.logged_in()?;
    let defaults = || actor.directory.permissions_for_new(user, project, class, property);
    let Some(chosen) = chosen else { return defaults() };
    let level = |permissions: &Permissions| actor.access(permissions, &user.iri, project);
    if !actor.administers(project, &[Privilege::AdminRights]) && level(chosen) > level(&defaults()?) {
        refuse!(Forbidden, "these permissions would give you more than the project's defaults do");
    }
    check_groups(&actor.directory, project, chosen)?;
    Ok(chosen.clone())
}

pub fn check_list_node(lists: &Lists, schema: &Schema, property: &Iri, node: &Iri) -> Result<()> {
    let path = lists.path(lists.node(node)?);
    let list = schema.property(property).and_then(|property| lists.node(property.list()?).ok());
    let above = &path[..path.len() - 1];
    if above.is_empty() || list.is_some_and(|list| above.iter().all(|node| node.iri != list.iri)) {
        refuse!(Constraint, "{} needs a node within {}", property.name(), list.map_or("a list", |list| &list.iri));
    }
    Ok(())
}

impl Change {
    /// Checks a value against its property, and all that it refers to. The type of its `current`
    /// version, and what that refers to already, pass unchecked, so that every value stays editable.
    pub(super) fn check_value(
        &self,
        schema: &Schema,
        property: &Iri,
        content: &Content,
        current: Option<&Content>,
        siblings: &Siblings<'_>,
    ) -> Result<()> {
        if current.is_none_or(|current| current.class() != content.class()) {
            schema.check_content(property, content)?;
        }
        let class_of = |target: &Iri| match siblings.get(target) {
            Some(class) => Ok((*class).clone()),
            None => self.view().outline(target).map(|target| target.head.class),
        };
        match content {
            Content::Link { target, .. } => schema.check_target(property, &class_of(target)?),
            Content::RegionPreview(region) if !schema.is_subclass(&class_of(region)?, kb::REGION) => {
                refuse!(Constraint, "{} needs a region, and {region} is none", property.name())
            }
            Content::ListNode(node) => check_list_node(&self.state.lists.get(), schema, property, node),
            _ => {
                let known = current.map(Content::standoff_targets).unwrap_or_default();
                for target in content.standoff_targets().difference(&known) {
                    class_of(target)?;
                }
                Ok(())
            }
        }
    }
}
