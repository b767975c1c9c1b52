//! The groups that projects define. A deactivated group grants nothing.

use std::sync::Arc;

use knora_model::admin::{Actor, Directory, Privilege, UserGroup};
use knora_model::vocabulary::DATA;
use knora_model::{Error, Iri, Labels, Result, refuse};

use super::amendment::Amendment;
use super::{reject_built_in, set_description, set_text};
use crate::Repository;

/// What is `None` stays as it is.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct GroupChange {
    pub name: Option<String>,
    pub description: Option<Labels>,
    pub active: Option<bool>,
    pub self_join: Option<bool>,
}

impl GroupChange {
    /// `taken` makes the error for a name that the project has already.
    fn apply(self, directory: &Directory, mut group: UserGroup, taken: fn(String) -> Error) -> Result<UserGroup> {
        if let Some(name) = &self.name {
            let mut others =
                directory.groups.values().filter(|other| other.project == group.project && other.iri != group.iri);
            if others.any(|other| other.name == *name) || ["ProjectMember", "ProjectAdmin"].contains(&name.as_str()) {
                return Err(taken(format!("the project has a group named {name} already")));
            }
        }
        set_text(&mut group.name, "the name", self.name)?;
        set_description(&mut group.description, self.description)?;
        Ok(UserGroup {
            active: self.active.unwrap_or(group.active),
            self_join: self.self_join.unwrap_or(group.self_join),
            ..group
        })
    }
}

impl Amendment {
    pub fn create_group(&mut self, actor: &Actor, project: &Iri, details: GroupChange) -> Result<Arc<UserGroup>> {
        actor.logged_in()?;
        let shortcode = &actor.directory.project(project)?.shortcode;
        actor.require_admin(project, &[], "add groups to it").and(reject_built_in(project))?;
        if details.name.is_none() {
            refuse!(Invalid, "a group needs a name");
        }
        let blank = UserGroup {
            iri: Iri::fresh(format_args!("{DATA}/groups/{shortcode}")),
            name: String::new(),
            description: Labels::default(),
            project: project.clone(),
            active: true,
            self_join: false,
        };
        Ok(self.put(details.apply(&actor.directory, blank, Error::Duplicate)?))
    }
}

impl Repository {
    pub fn create_group(&self, actor: &Actor, project: &Iri, details: GroupChange) -> Result<Arc<UserGroup>> {
        self.administer(actor, |actor, amendment| amendment.create_group(actor, project, details))
    }

    pub fn change_group(&self, actor: &Actor, iri: &Iri, change: GroupChange) -> Result<Arc<UserGroup>> {
        self.administer(actor, |actor, amendment| {
            actor.logged_in()?;
            let group = actor.directory.group(iri)?;
            actor.require_admin(
                &group.project,
                &[Privilege::AdminGroups, Privilege::AdminGroup(iri.clone())],
                "change its groups",
            )?;
            Ok(amendment.put(change.apply(&actor.directory, UserGroup::clone(group), Error::Invalid)?))
        })
    }
}
