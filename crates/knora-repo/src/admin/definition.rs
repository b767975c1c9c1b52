//! Creating a whole project at once: all of it, or nothing and a list of every fault.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use knora_model::admin::{Actor, Project, Scope, User};
use knora_model::schema::{Cardinality, Class, Property, Role};
use knora_model::{Error, Group, Iri, Labels, Permissions, Result, random_id, refuse};

use super::amendment::Amendment;
use super::lists::NewNode;
use super::ontologies::Draft;
use super::{GroupChange, Membership, NewUser, ProjectChange, Template, check_shortcode, check_shortname};
use crate::Repository;
use crate::auth::password;

/// Where something stands in the file that defines a project.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// In bytes.
    pub offset: usize,
    pub path: String,
}

pub type Placed<T> = (Place, T);

/// The IRIs of its terms are those that they will have.
#[derive(Default)]
pub struct ProjectDefinition {
    pub shortname: Placed<String>,
    pub shortcode: Placed<String>,
    pub details: Placed<ProjectChange>,
    pub groups: Vec<Placed<GroupChange>>,
    pub users: Vec<Placed<UserDefinition>>,
    pub lists: Vec<Placed<NewNode>>,
    /// Each with its name, label and comment.
    pub ontologies: Vec<Placed<(String, Labels, Labels)>>,
    pub classes: Vec<Placed<Class>>,
    pub properties: Vec<Placed<Property>>,
    /// Each with its class.
    pub cardinalities: Vec<Placed<(Iri, Cardinality)>>,
    pub defaults: Vec<Placed<(Scope, Permissions)>>,
    /// Terms with a fault that is known already. What follows from it is not reported again.
    pub doubtful: HashSet<Iri>,
}

pub struct UserDefinition {
    pub user: NewUser,
    pub password: Option<String>,
    pub memberships: Vec<Placed<Joining>>,
}

pub struct Joining {
    pub membership: Membership,
    /// A short name; `None` is the new project.
    pub project: Option<String>,
    /// The name of a group of that project.
    pub group: String,
}

#[derive(Default)]
struct Faults(Vec<Placed<Error>>);

impl Faults {
    fn note<T>(&mut self, place: &Place, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.0.push((place.clone(), error))).ok()
    }
}

impl Repository {
    /// The faults of a definition, without changing anything.
    pub fn check_definition(&self, actor: &Actor, definition: ProjectDefinition) -> Result<Vec<Placed<Error>>> {
        actor.require_system_admin("create a project")?;
        Ok(definition.apply(actor, &mut self.amendment(actor), false).err().unwrap_or_default())
    }

    pub fn define_project(
        &self,
        actor: &Actor,
        definition: ProjectDefinition,
    ) -> Result<Result<Arc<Project>, Vec<Placed<Error>>>> {
        let mut faults = Vec::new();
        let created = self.administer(actor, |actor, amendment| {
            actor.require_system_admin("create a project")?;
            definition.apply(actor, amendment, true).map_err(|found| {
                faults = found;
                Error::Invalid("the definition has faults".into())
            })
        });
        if faults.is_empty() { created.map(Ok) } else { Ok(Err(faults)) }
    }
}

impl ProjectDefinition {
    /// Hashing passwords takes long, and is left out unless it is `for_good`.
    fn apply(
        mut self,
        actor: &Actor,
        amendment: &mut Amendment,
        for_good: bool,
    ) -> Result<Arc<Project>, Vec<Placed<Error>>> {
        let mut faults = Faults::default();
        let Some(project) = self.project(actor, amendment, &mut faults) else { return Err(faults.0) };
        for (place, group) in std::mem::take(&mut self.groups) {
            faults.note(&place, amendment.create_group(&amendment.seen_by(actor), &project.iri, group));
        }
        for (place, user) in std::mem::take(&mut self.users) {
            user.apply(&place, actor, &project, amendment, &mut faults, for_good);
        }
        let actor = &amendment.seen_by(actor);
        for (place, list) in std::mem::take(&mut self.lists) {
            let iri = list.iri.clone();
            self.doubtful.extend(
                iri.filter(|_| faults.note(&place, amendment.create_list(actor, &project.iri, list)).is_none()),
            );
        }
        self.ontologies(&project, amendment, &mut faults);
        // The template's default for administrators would beat all that the file says.
        faults.note(
            &self.details.0,
            amendment.set_default_permission(actor, &project.iri, Scope::Group(Group::ProjectAdmin), None),
        );
        for (place, (scope, permissions)) in self.defaults {
            let (_, class, property) = scope.parts();
            if !class.into_iter().chain(property).any(|term| self.doubtful.contains(term)) {
                let actor = &amendment.seen_by(actor);
                faults.note(&place, amendment.set_default_permission(actor, &project.iri, scope, Some(permissions)));
            }
        }
        if faults.0.is_empty() { Ok(project) } else { Err(faults.0) }
    }

    /// What is malformed gets a stand-in, so that the rest can be checked. A project that exists ends the checks.
    fn project(&self, actor: &Actor, amendment: &mut Amendment, faults: &mut Faults) -> Option<Arc<Project>> {
        let name = faults.note(&self.shortname.0, check_shortname(&actor.directory, &self.shortname.1));
        let code = faults.note(&self.shortcode.0, check_shortcode(&actor.directory, &self.shortcode.1));
        if code.is_none() && faults.0.last().is_some_and(|(_, error)| matches!(error, Error::Duplicate(_))) {
            return None;
        }
        let name = name.map_or_else(|| format!("a{}", random_id()), Into::into);
        let created = amendment.create_project(
            actor,
            (&name, code.as_deref()),
            ProjectChange::default(),
            Some(Template::Private),
        );
        let project = faults.note(&self.details.0, created)?;
        let described = amendment.change_project(&amendment.seen_by(actor), &project.iri, self.details.1.clone());
        let project = faults.note(&self.details.0, described).unwrap_or(project);
        Some(
            Project { shortcode: code.unwrap_or_else(|| Self::STAND_IN_CODE.into()), ..Project::clone(&project) }
                .into(),
        )
    }

    /// What the IRIs of terms hold in the place of a malformed short code.
    pub const STAND_IN_CODE: &str = "CODE";

    fn ontologies(&mut self, project: &Project, amendment: &mut Amendment, faults: &mut Faults) {
        let (old, mut places) = (amendment.schema.clone(), HashMap::new());
        let mut draft = Draft::of(&old);
        for (place, (name, label, comment)) in self.ontologies.drain(..) {
            faults.note(&place, draft.add_ontology(project, &name, label, comment));
        }
        let mut added = |place: Place, iri: Iri, result| match faults.note(&place, result) {
            Some(()) => _ = places.insert(iri, place),
            None => _ = self.doubtful.insert(iri),
        };
        self.classes.drain(..).for_each(|(place, it)| added(place, it.iri.clone(), draft.add_class(it)));
        self.properties.drain(..).for_each(|(place, it)| added(place, it.iri.clone(), draft.add_property(it)));
        let mut cardinalities = Vec::new();
        for (place, (class, cardinality)) in self.cardinalities.drain(..) {
            if places.contains_key(&class) && !self.doubtful.contains(&cardinality.property) {
                cardinalities.push((class.clone(), cardinality.property.clone(), place.clone()));
                faults.note(&place, draft.add_cardinality(&class, cardinality));
            }
        }

        let (schema, found) = draft.finish(&amendment.lists);
        let faulty: Vec<_> = found.iter().map(|(term, _)| term.clone()).collect();
        for (term, error) in found {
            let message = error.to_string();
            let names = |iri: &Iri| message.split([' ', ',']).any(|word| *iri == word);
            let mut above = schema.superclasses(&term).into_iter().chain(schema.superproperties(&term));
            let is_echo = above.any(|it| self.doubtful.contains(it) && *it != term) || self.doubtful.iter().any(names);
            // A link value property repeats the faults of its link property.
            let is_twin = |iri: &Iri| schema.role(iri) == Some(Role::LinkValue) && !places.contains_key(iri);
            let repeats = is_twin(&term)
                || schema.cardinalities(&term).iter().any(|it| is_twin(&it.property) && names(&it.property));
            if !(is_echo || repeats && !faults.0.is_empty()) {
                let cardinality = cardinalities.iter().find(|(class, property, _)| *class == term && names(property));
                let place = cardinality.map(|it| &it.2).or(places.get(&term)).unwrap_or(&self.details.0);
                faults.0.push((place.clone(), error));
            }
        }
        self.doubtful.extend(faulty);
        amendment.schema = schema.into();
    }
}

impl UserDefinition {
    fn apply(
        self,
        place: &Place,
        actor: &Actor,
        project: &Project,
        amendment: &mut Amendment,
        faults: &mut Faults,
        for_good: bool,
    ) {
        let directory = amendment.seen_by(actor).directory;
        // One who has this name and this address keeps their account as it is.
        let mut namesakes = directory.users_with_email(&self.user.email).iter();
        let known = namesakes.find(|it| Some(&it.username) == self.user.username.as_ref()).map(|it| User::clone(it));
        let create = || {
            let hash = |text: &String| {
                if for_good { password::hash(text).map(Some) } else { password::check(text).map(|()| None) }
            };
            self.user.checked(&directory, self.password.as_ref().map(hash).transpose()?.flatten())
        };
        let Some(user) = faults.note(place, known.map_or_else(create, Ok)) else { return };
        let mut user = amendment.put(user);
        for (place, Joining { membership, project: name, group }) in self.memberships {
            let find = || {
                let project = name.map_or(Ok(project), |name| directory.project_named(&name).map(|it| &**it))?;
                let mut groups = directory.groups.values().filter(|it| it.project == project.iri && it.name == group);
                match (membership, groups.next()) {
                    (Membership::Group, Some(group)) => Ok(group.iri.clone()),
                    (Membership::Group, None) => {
                        refuse!(NotFound, "the project has no group {group}: add it to groups")
                    }
                    _ => Ok(project.iri.clone()),
                }
            };
            let Some(of) = faults.note(&place, find()).filter(|of| !membership.of(&user).contains(of)) else {
                continue;
            };
            let joined = amendment.set_membership(&amendment.seen_by(actor), &user.iri, membership, &of, true);
            user = faults.note(&place, joined).unwrap_or(user);
        }
    }
}
