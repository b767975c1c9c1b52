//! The one who makes a request, and what they may do.

use std::sync::Arc;

use super::{Directory, Privilege, User};
use crate::{Access, Error, Group, Iri, Permissions, Resource, Result, Value, refuse};

/// A user or nobody, with the directory as it was when the request began.
#[derive(Debug, Clone)]
pub struct Actor {
    pub user: Option<Arc<User>>,
    pub directory: Arc<Directory>,
}

impl Actor {
    pub fn logged_in(&self) -> Result<&Arc<User>> {
        self.user.as_ref().ok_or(Error::NoLogin)
    }

    pub fn is(&self, user: &Iri) -> bool {
        self.user.as_ref().is_some_and(|own| own.iri == *user)
    }

    pub fn is_system_admin(&self) -> bool {
        self.user.as_ref().is_some_and(|user| user.is_system_admin)
    }

    pub fn require_system_admin(&self, action: &str) -> Result<()> {
        if !self.logged_in()?.is_system_admin {
            refuse!(Forbidden, "only a system administrator may {action}");
        }
        Ok(())
    }

    /// Whether they have one of the `wanted` privileges. A system administrator has all.
    pub fn has(&self, project: &str, wanted: impl Fn(&Privilege) -> bool) -> bool {
        self.user
            .as_ref()
            .is_some_and(|user| user.is_system_admin || self.directory.privileges(user, project).any(wanted))
    }

    pub fn may_create(&self, project: &str, class: &Iri) -> bool {
        self.has(project, |privilege| match privilege {
            Privilege::Create(allowed) => allowed == class,
            other => *other == Privilege::CreateAll,
        })
    }

    /// Whether they may create resources of any class at all.
    pub fn creates_in(&self, project: &str) -> bool {
        self.has(project, |privilege| matches!(privilege, Privilege::CreateAll | Privilege::Create(_)))
    }

    /// Whether anyone at all could be in their place: they are nobody, or in no project and no group.
    pub fn is_outsider(&self) -> bool {
        self.user.as_ref().is_none_or(|user| self.directory.memberships(user).next().is_none())
    }

    /// Whether they are a member of the project, or administer it.
    pub fn belongs_to(&self, project: &str) -> bool {
        self.user.as_ref().is_some_and(|user| user.projects.contains(project)) || self.administers(project, &[])
    }

    /// Whether they administer the project, or have one of the narrower privileges `also`.
    pub fn administers(&self, project: &str, also: &[Privilege]) -> bool {
        self.user.as_ref().is_some_and(|user| user.admin_of.contains(project))
            || self.has(project, |privilege| *privilege == Privilege::AdminAll || also.contains(privilege))
    }

    pub fn require_admin(&self, project: &str, also: &[Privilege], action: &str) -> Result<()> {
        self.logged_in()?;
        if !self.administers(project, also) {
            refuse!(Forbidden, "only an administrator of the project may {action}");
        }
        Ok(())
    }

    /// Their level on an object of `project`.
    pub fn access(&self, permissions: &Permissions, creator: &Iri, project: &str) -> Option<Access> {
        if self.has(project, |privilege| *privilege == Privilege::AdminAll) {
            return Some(Access::ChangeRights);
        }
        let own = self.user.as_ref().and_then(|user| {
            permissions.highest(|group| match group {
                Group::Creator => user.iri == *creator,
                other => self.directory.is_in(user, other, project),
            })
        });
        own.or_else(|| permissions.highest(|group| *group == Group::UnknownUser))
    }

    /// Nobody has access to a deleted resource.
    pub fn access_to(&self, resource: &Resource) -> Option<Access> {
        resource.deletion.is_none().then(|| self.access(&resource.permissions, &resource.creator, &resource.project))?
    }

    /// Their level on the value alone. Seeing it also takes its resource, and a link's target.
    pub fn access_to_value(&self, resource: &Resource, value: &Value) -> Option<Access> {
        match &value.permissions {
            Some(permissions) => self.access(permissions, &value.creator, &resource.project),
            None => self.access(&Permissions::default(), &value.creator, &resource.project),
        }
    }

    /// Their level on an `older` version: that on the `latest`, or less if it has its own permissions.
    pub fn access_to_version(&self, resource: &Resource, latest: &Value, older: Option<&Value>) -> Option<Access> {
        let access = self.access_to_value(resource, latest);
        older
            .filter(|older| older.permissions.is_some())
            .map_or(access, |older| access.min(self.access_to_value(resource, older)))
    }
}

impl Access {
    /// Passes if `held` is at least this level. `thing` names the object in the refusal.
    pub fn require(self, held: Option<Access>, thing: &str) -> Result<Access> {
        let action = ["see", "see all of", "change", "delete", "change the permissions of"][self as usize];
        held.filter(|held| *held >= self).ok_or_else(|| Error::Forbidden(format!("you may not {action} {thing}")))
    }
}
