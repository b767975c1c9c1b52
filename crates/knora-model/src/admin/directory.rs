//! A snapshot of all users, projects, groups and their permissions, with the precedence rules.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::{AdministrativePermission, DefaultPermission, Institution, Privilege, Project, Scope, User, UserGroup};
use crate::vocabulary::admin;
use crate::{Error, Group, Iri, Permissions, Result};

#[derive(Debug, Clone, Default)]
pub struct Records {
    pub users: BTreeMap<Iri, Arc<User>>,
    pub projects: BTreeMap<Iri, Arc<Project>>,
    pub groups: BTreeMap<Iri, Arc<UserGroup>>,
    pub institutions: BTreeMap<Iri, Arc<Institution>>,
    pub administrative: BTreeMap<Iri, Arc<AdministrativePermission>>,
    pub defaults: BTreeMap<Iri, Arc<DefaultPermission>>,
}

#[derive(Debug, Default)]
pub struct Directory {
    records: Records,
    /// By e-mail address in lower case. Imported data may use an address twice.
    logins: HashMap<String, Vec<Arc<User>>>,
    administrative: HashMap<Iri, Vec<Arc<AdministrativePermission>>>,
    defaults: HashMap<Iri, Vec<Arc<DefaultPermission>>>,
}

impl std::ops::Deref for Directory {
    type Target = Records;

    fn deref(&self) -> &Records {
        &self.records
    }
}

impl Directory {
    pub fn new(records: Records) -> Self {
        let mut directory = Self::default();
        for user in records.users.values() {
            directory.logins.entry(user.email.to_lowercase()).or_default().push(user.clone());
        }
        for permission in records.administrative.values() {
            directory.administrative.entry(permission.project.clone()).or_default().push(permission.clone());
        }
        for permission in records.defaults.values() {
            directory.defaults.entry(permission.project.clone()).or_default().push(permission.clone());
        }
        Self { records, ..directory }
    }

    pub fn users_with_email(&self, email: &str) -> &[Arc<User>] {
        self.logins.get(&email.to_lowercase()).map_or(&[], Vec::as_slice)
    }

    pub fn user(&self, iri: &str) -> Result<&Arc<User>> {
        found(self.users.get(iri), "user", iri)
    }

    pub fn project(&self, iri: &str) -> Result<&Arc<Project>> {
        found(self.projects.get(iri), "project", iri)
    }

    pub fn project_named(&self, shortname: &str) -> Result<&Arc<Project>> {
        found(self.projects.values().find(|it| it.shortname.eq_ignore_ascii_case(shortname)), "project", shortname)
    }

    pub fn project_with_code(&self, shortcode: &str) -> Result<&Arc<Project>> {
        found(self.projects.values().find(|it| it.shortcode.eq_ignore_ascii_case(shortcode)), "project", shortcode)
    }

    pub fn user_named(&self, username: &str) -> Result<&Arc<User>> {
        found(self.users.values().find(|it| it.username.eq_ignore_ascii_case(username)), "user", username)
    }

    pub fn group(&self, iri: &str) -> Result<&Arc<UserGroup>> {
        found(self.groups.get(iri), "group", iri)
    }

    pub fn institution(&self, iri: &str) -> Result<&Arc<Institution>> {
        found(self.institutions.get(iri), "institution", iri)
    }

    pub fn administrative_permissions(&self, project: &str) -> &[Arc<AdministrativePermission>] {
        self.administrative.get(project).map_or(&[], Vec::as_slice)
    }

    pub fn default_permissions(&self, project: &str) -> &[Arc<DefaultPermission>] {
        self.defaults.get(project).map_or(&[], Vec::as_slice)
    }

    /// Whether `user` is in `group` as far as `project` is concerned. Nobody is `Creator` here.
    pub fn is_in(&self, user: &User, group: &Group, project: &str) -> bool {
        match group {
            Group::KnownUser => true,
            Group::ProjectMember => user.projects.contains(project),
            Group::ProjectAdmin => user.admin_of.contains(project),
            Group::SystemAdmin => user.is_system_admin,
            Group::Custom(iri) => {
                user.groups.contains(iri) && self.groups.get(iri).is_some_and(|it| it.active && it.project == project)
            }
            Group::Creator | Group::SystemUser | Group::UnknownUser => false,
        }
    }

    /// Each project with a group that the user is in there, built-in groups included.
    pub fn memberships<'a>(&'a self, user: &'a User) -> impl Iterator<Item = (&'a str, &'a str)> {
        let custom = user.groups.iter().filter_map(|iri| self.groups.get(iri)).filter(|group| group.active);
        (custom.map(|group| (&*group.project, &*group.iri)))
            .chain(user.projects.iter().map(|project| (&**project, admin::PROJECT_MEMBER)))
            .chain(user.admin_of.iter().map(|project| (&**project, admin::PROJECT_ADMIN)))
            .chain(user.is_system_admin.then_some((admin::SYSTEM_PROJECT, admin::SYSTEM_ADMIN)))
    }

    /// What the user's groups of the highest level that has any permission may do in the project.
    pub fn privileges<'a>(&'a self, user: &'a User, project: &'a str) -> impl Iterator<Item = &'a Privilege> {
        let own = self.administrative_permissions(project).iter().filter(|it| self.is_in(user, &it.group, project));
        let highest = own.clone().filter_map(|permission| group_level(&permission.group)).min();
        own.filter(move |it| highest.is_some() && group_level(&it.group) == highest).flat_map(|it| &it.privileges)
    }

    /// The permissions of a new resource of `class`, or of a new value of its `property`.
    pub fn permissions_for_new(
        &self,
        user: &User,
        project: &Iri,
        class: &Iri,
        property: Option<&Iri>,
    ) -> Result<Permissions> {
        let level = |permission: &DefaultPermission| {
            let of_system = u8::from(permission.project != *project);
            match (&permission.scope, property) {
                (Scope::Group(_), _) if of_system > 0 => None,
                (Scope::Group(group), _) => {
                    // A system administrator counts as the administrator and a member of every project.
                    let implied = user.is_system_admin && !matches!(group, Group::Custom(_));
                    group_level(group).filter(|_| implied || self.is_in(user, group, project))
                }
                (Scope::ClassAndProperty(of, with), Some(property)) if of == class && with == property => {
                    Some(1 + of_system)
                }
                (Scope::Class(of), None) if of == class => Some(3 + of_system),
                (Scope::Property(with), Some(property)) if with == property => Some(3 + of_system),
                _ => None,
            }
        };
        let candidates =
            self.default_permissions(project).iter().chain(self.default_permissions(admin::SYSTEM_PROJECT));
        let highest = candidates.clone().filter_map(|permission| level(permission)).min().ok_or_else(|| {
            Error::Invalid(format!("the project has no default permissions that apply to you and {}", class.name()))
        })?;
        let chosen = candidates.filter(|permission| level(permission) == Some(highest));
        Ok(chosen.flat_map(|permission| permission.permissions.grants().iter().cloned()).collect())
    }
}

/// A lower level takes precedence. Levels 1 to 4 are those of classes and properties.
fn group_level(group: &Group) -> Option<u8> {
    match group {
        Group::ProjectAdmin => Some(0),
        Group::Custom(_) => Some(5),
        Group::ProjectMember => Some(6),
        Group::KnownUser => Some(7),
        _ => None,
    }
}

fn found<'a, T>(record: Option<&'a T>, kind: &str, name: &str) -> Result<&'a T> {
    record.ok_or_else(|| Error::NotFound(format!("there is no {kind} {name}")))
}
