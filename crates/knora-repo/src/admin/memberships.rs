//! Who is in which project and group.

use std::collections::BTreeSet;
use std::sync::Arc;

use knora_model::admin::{Actor, Directory, Privilege, User};
use knora_model::{Iri, Result, refuse};

use super::amendment::Amendment;
use super::reject_built_in;
use crate::Repository;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Membership {
    Project,
    ProjectAdmin,
    Group,
}

impl Membership {
    /// The projects or groups that a user has this membership of.
    pub fn of(self, user: &User) -> &BTreeSet<Iri> {
        match self {
            Self::Project => &user.projects,
            Self::ProjectAdmin => &user.admin_of,
            Self::Group => &user.groups,
        }
    }

    /// The project concerned, whether anyone may join, and what suffices to manage the members.
    fn terms<'a>(self, directory: &'a Directory, iri: &Iri) -> Result<(&'a Iri, bool, Vec<Privilege>)> {
        if self == Self::Group {
            let group = directory.group(iri)?;
            let open = group.self_join && group.active && directory.project(&group.project).is_ok_and(|it| it.active);
            return Ok((&group.project, open, vec![Privilege::AdminGroups, Privilege::AdminGroup(iri.clone())]));
        }
        let project = directory.project(iri)?;
        Ok((&project.iri, self == Self::Project && project.self_join && project.active, Vec::new()))
    }
}

impl Amendment {
    pub fn set_membership(
        &mut self,
        actor: &Actor,
        user: &Iri,
        membership: Membership,
        of: &Iri,
        member: bool,
    ) -> Result<Arc<User>> {
        actor.logged_in()?;
        let (project, open, privileges) = membership.terms(&actor.directory, of)?;
        if !(actor.is(user) && (open || !member)) {
            actor.require_admin(project, &privileges, "change its members")?;
        }
        reject_built_in(user).and(reject_built_in(of))?;
        let mut user = User::clone(actor.directory.user(user)?);
        let own = match membership {
            Membership::Project => &mut user.projects,
            Membership::ProjectAdmin => &mut user.admin_of,
            Membership::Group => &mut user.groups,
        };
        if !(if member { own.insert(of.clone()) } else { own.remove(of) }) {
            refuse!(Invalid, "the user is {} of {of}", if member { "already a member" } else { "not a member" });
        }
        if membership == Membership::Project && !member {
            user.admin_of.remove(of);
            user.groups.retain(|group| actor.directory.group(group).is_ok_and(|group| group.project != *of));
        }
        Ok(self.put(user))
    }
}

impl Repository {
    /// For those who belong to the project.
    pub fn members<'a>(&self, actor: &'a Actor, membership: Membership, of: &Iri) -> Result<Vec<&'a Arc<User>>> {
        actor.logged_in()?;
        let (project, _, privileges) = membership.terms(&actor.directory, of)?;
        if !actor.belongs_to(project) {
            actor.require_admin(project, &privileges, "see the members without being one")?;
        }
        Ok(actor.directory.users.values().filter(|user| membership.of(user).contains(of)).collect())
    }

    /// Users may leave by themselves, and join what is open to that. Who leaves a project leaves its
    /// administration and its groups too.
    pub fn set_membership(
        &self,
        actor: &Actor,
        user: &Iri,
        membership: Membership,
        of: &Iri,
        member: bool,
    ) -> Result<Arc<User>> {
        self.administer(actor, |actor, amendment| amendment.set_membership(actor, user, membership, of, member))
    }
}
