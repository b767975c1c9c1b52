//! Administrative and default permissions, and the two templates for them.

use std::sync::Arc;

use knora_model::admin::{Actor, AdministrativePermission, DefaultPermission, Directory, Privilege, Project, Scope};
use knora_model::schema::Role;
use knora_model::vocabulary::{DATA, admin};
use knora_model::{Access, Error, Group, Iri, Permissions, Result, refuse};

use super::amendment::Amendment;
use super::reject_built_in;
use crate::Repository;
use crate::change::checks::{check_group, check_groups};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Template {
    /// Every user who is logged in sees what the project creates.
    Open,
    /// Only the project does.
    Closed,
    /// Likewise, but its members may delete too. Projects of the admin API begin with this one.
    Private,
}

impl Template {
    pub fn parse(name: &str) -> Result<Self> {
        match name {
            "OPEN" => Ok(Self::Open),
            "CLOSED" => Ok(Self::Closed),
            _ => Err(Error::malformed(name, "a template: OPEN or CLOSED")),
        }
    }

    pub(super) fn apply(self, directory: &Directory, project: &Project, amendment: &mut Amendment) {
        let members = if self == Self::Private { Access::Delete } else { Access::Modify };
        let closed = [(Access::ChangeRights, Group::ProjectAdmin), (members, Group::ProjectMember)];
        let open = [(Access::ChangeRights, Group::Creator), (Access::View, Group::KnownUser)];
        let defaults: Permissions = closed.into_iter().chain(open.into_iter().filter(|_| self == Self::Open)).collect();
        let groups = [
            (Group::ProjectAdmin, vec![Privilege::CreateAll, Privilege::AdminAll]),
            (Group::ProjectMember, vec![Privilege::CreateAll]),
        ];
        for (group, privileges) in groups {
            put_default(directory, project, Scope::Group(group.clone()), Some(defaults.clone()), amendment);
            put_administrative(directory, project, group, privileges, amendment);
        }
    }
}

/// The IRI of the first of `old`, or a new one. Imported data may have several for one thing, and
/// the others are removed; without a successor, all are.
fn supersede<'a, T: knora_store::mapping::Record + 'a>(
    mut old: impl Iterator<Item = &'a Arc<T>>,
    has_successor: bool,
    project: &Project,
    amendment: &mut Amendment,
) -> Iri {
    let kept = has_successor.then(|| old.next()).flatten().map(|permission| permission.iri().clone());
    old.for_each(|permission| amendment.remove(&**permission));
    kept.unwrap_or_else(|| Iri::fresh(format_args!("{DATA}/permissions/{}", project.shortcode)))
}

fn put_administrative(
    directory: &Directory,
    project: &Project,
    group: Group,
    privileges: Vec<Privilege>,
    amendment: &mut Amendment,
) {
    let old = directory.administrative_permissions(&project.iri).iter().filter(|old| old.group == group);
    let iri = supersede(old, !privileges.is_empty(), project, amendment);
    if !privileges.is_empty() {
        amendment.put(AdministrativePermission { iri, project: project.iri.clone(), group, privileges });
    }
}

fn put_default(
    directory: &Directory,
    project: &Project,
    scope: Scope,
    permissions: Option<Permissions>,
    amendment: &mut Amendment,
) {
    let old = directory.default_permissions(&project.iri).iter().filter(|old| old.scope == scope);
    let iri = supersede(old, permissions.is_some(), project, amendment);
    if let Some(permissions) = permissions {
        amendment.put(DefaultPermission { iri, project: project.iri.clone(), scope, permissions });
    }
}

/// The groups that have a place in the order of precedence.
fn check_holder(directory: &Directory, project: &Iri, group: &Group) -> Result<()> {
    if !matches!(group, Group::ProjectAdmin | Group::ProjectMember | Group::KnownUser | Group::Custom(_)) {
        refuse!(Invalid, "such a permission is for ProjectAdmin, ProjectMember, KnownUser or a group of the project");
    }
    check_group(directory, project, group)
}

/// The project, if the actor administers it or has one of the privileges `also`.
fn managed<'a>(actor: &'a Actor, project: &Iri, also: &[Privilege]) -> Result<&'a Project> {
    actor.logged_in()?;
    let project = actor.directory.project(project)?;
    actor.require_admin(&project.iri, also, "change its permissions").map(|()| &**project)
}

impl Amendment {
    pub fn set_default_permission(
        &mut self,
        actor: &Actor,
        project: &Iri,
        scope: Scope,
        permissions: Option<Permissions>,
    ) -> Result<()> {
        let (directory, project) = (&actor.directory, managed(actor, project, &[Privilege::AdminRights])?);
        if let Some(permissions) = &permissions {
            let ((group, class, property), schema) = (scope.parts(), &self.schema);
            group.map_or(Ok(()), |group| {
                reject_built_in(&project.iri).and(check_holder(directory, &project.iri, group))
            })?;
            class.map(|class| schema.resource_class(class)).transpose()?;
            if let Some(property) = property.filter(|it| schema.role(it).is_none_or(|role| role == Role::LinkValue)) {
                refuse!(NotFound, "there is no property {property} of values, files or links");
            }
            check_groups(directory, &project.iri, permissions)?;
        }
        put_default(directory, project, scope, permissions, self);
        Ok(())
    }
}

impl Repository {
    /// A project's permissions are for those who belong to it; the system's, for all who are logged in.
    pub fn require_permissions_reader(&self, actor: &Actor, project: &Iri) -> Result<()> {
        actor.logged_in()?;
        actor.directory.project(project)?;
        if !actor.belongs_to(project) && *project != admin::SYSTEM_PROJECT {
            actor.require_admin(project, &[Privilege::AdminRights], "see its permissions without being a member")?;
        }
        Ok(())
    }

    /// With no privileges, the group's permission is removed.
    pub fn set_administrative_permission(
        &self,
        actor: &Actor,
        project: &Iri,
        group: Group,
        mut privileges: Vec<Privilege>,
    ) -> Result<()> {
        self.amend_permissions(actor, project, |directory, project, amendment| {
            reject_built_in(&project.iri).and(check_holder(directory, &project.iri, &group))?;
            privileges.sort();
            privileges.dedup();
            for privilege in &privileges {
                match privilege {
                    Privilege::Create(class) => self.schema().resource_class(class).map(drop)?,
                    Privilege::AdminGroup(group) => {
                        check_group(directory, &project.iri, &Group::Custom(group.clone()))?
                    }
                    _ => {}
                }
            }
            put_administrative(directory, project, group, privileges, amendment);
            Ok(())
        })
    }

    /// With no permissions, the default is removed. Existing resources and values keep theirs.
    pub fn set_default_permission(
        &self,
        actor: &Actor,
        project: &Iri,
        scope: Scope,
        permissions: Option<Permissions>,
    ) -> Result<()> {
        self.administer(actor, |actor, amendment| amendment.set_default_permission(actor, project, scope, permissions))
    }

    /// Replaces the permissions of `ProjectAdmin` and `ProjectMember`, and leaves all others.
    pub fn apply_template(&self, actor: &Actor, project: &Iri, template: Template) -> Result<()> {
        self.amend_permissions(actor, project, |directory, project, amendment| {
            reject_built_in(&project.iri).map(|()| template.apply(directory, project, amendment))
        })
    }

    fn amend_permissions(
        &self,
        actor: &Actor,
        project: &Iri,
        work: impl FnOnce(&Directory, &Project, &mut Amendment) -> Result<()>,
    ) -> Result<()> {
        self.administer(actor, |actor, amendment| work(&actor.directory, managed(actor, project, &[])?, amendment))
    }
}
