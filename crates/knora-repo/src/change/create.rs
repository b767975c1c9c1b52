//! Creating resources, with all their values or not at all.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use knora_media::MediaServer;
use knora_model::vocabulary::DATA;
use knora_model::{Access, FileKind, Iri, Legal, Resource, Result, Timestamp, Value, names, refuse, short_text};

use super::Change;
use super::checks::{Siblings, first_permissions};
use super::commit::count_standoff_links;
use super::new::{NewFile, NewIri, NewResource, NewValue};
use crate::view::Head;

const MAX_RESOURCES: usize = 50_000;

impl NewResource {
    pub const MAX_VALUES: usize = 100_000;
}

/// A new resource, with the values that its creator has just given it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Created {
    pub head: Head,
    /// The creator's level, which may be none.
    pub access: Option<Access>,
    pub values: Vec<Arc<Value>>,
}

impl Change {
    pub async fn create_resource(
        &self,
        new: NewResource,
        file: Option<NewFile>,
        media: Arc<dyn MediaServer>,
    ) -> Result<Created> {
        Ok(self.create_resources(vec![(new, file)], media).await?.remove(0))
    }

    /// Creates all the resources or none. If there are several, a refusal names the one at fault.
    pub async fn create_resources(
        &self,
        new: Vec<(NewResource, Option<NewFile>)>,
        media: Arc<dyn MediaServer>,
    ) -> Result<Vec<Created>> {
        let (new, files): (Vec<_>, Vec<_>) = new.into_iter().unzip();
        let has_file: Vec<bool> = files.iter().map(Option::is_some).collect();
        if !has_file.contains(&true) {
            return self.run(move |change| change.create(new, &has_file, Vec::new())).await;
        }
        let check = move |change: &Self| {
            let kinds = change.check_all(&new, &has_file)?;
            let mut accepted = Vec::new();
            for (resource, (file, kind)) in new.iter().zip(files.into_iter().zip(kinds)) {
                let Some((file, kind)) = file.zip(kind) else { continue };
                let NewResource { project, class, .. } = resource;
                let property = Iri::trusted(kind.property());
                first_permissions(&change.actor, project, class, Some(&property), file.permissions.as_ref())?;
                accepted.push((change.check_file(file, project, kind, Legal::default())?, kind));
            }
            Ok((accepted, move |change: &Self, stored| change.create(new, &has_file, stored)))
        };
        self.with_files(media, check).await
    }

    /// Whether each could be created together with the others. It comes with whether it has a file.
    pub fn check_resources(&self, new: &[(NewResource, bool)]) -> Vec<Result<()>> {
        let siblings: Siblings<'_> =
            new.iter().filter_map(|(it, _)| Some((it.iri.as_ref()?.iri(), &it.class))).collect();
        new.iter().map(|(resource, has_file)| self.check_new(resource, *has_file, &siblings).map(drop)).collect()
    }

    /// `stored` are the file values of those resources that have a file.
    fn create(&self, new: Vec<NewResource>, has_file: &[bool], stored: Vec<Vec<NewValue>>) -> Result<Vec<Created>> {
        let _locks = self.state.lock(new.iter().filter_map(NewResource::chosen_iri));
        let change = self.refreshed();
        change.check_all(&new, has_file)?;
        let now = Timestamp::now();
        let mut stored = stored.into_iter();
        let mut resources = Vec::new();
        let mut created = Vec::new();
        for (mut new, has_file) in new.into_iter().zip(has_file) {
            if *has_file {
                new.values.extend(stored.next().unwrap_or_default());
            }
            let resource = change.build(new, &now)?;
            let access = change.actor.access_to(&resource);
            created.push(Created { head: Head::of(&resource), access, values: resource.values.clone() });
            resources.push((None, resource));
        }
        change.commit(resources)?;
        Ok(created)
    }

    /// Checks rights and ontology, and returns the kind of file that each resource takes.
    fn check_all(&self, new: &[NewResource], has_file: &[bool]) -> Result<Vec<Option<FileKind>>> {
        if new.len() > MAX_RESOURCES {
            refuse!(TooLarge, "{MAX_RESOURCES} resources are the most that can be created at once");
        }
        let mut siblings = Siblings::new();
        for (iri, class) in new.iter().filter_map(|new| Some((new.iri.as_ref()?.iri(), &new.class))) {
            if siblings.insert(iri, class).is_some() {
                refuse!(Invalid, "two resources have the IRI {iri}");
            }
        }
        let mut kinds = Vec::new();
        for (resource, has_file) in new.iter().zip(has_file) {
            match self.check_new(resource, *has_file, &siblings) {
                Ok(kind) => kinds.push(kind),
                Err(error) if new.len() > 1 => return Err(error.at(format_args!("{:.100}", resource.label))),
                Err(error) => return Err(error),
            }
        }
        Ok(kinds)
    }

    fn check_new(&self, new: &NewResource, has_file: bool, siblings: &Siblings<'_>) -> Result<Option<FileKind>> {
        let actor = &self.actor;
        let schema = self.state.schema.get();
        let NewResource { class, values, .. } = new;
        actor.logged_in()?;
        names("an author", new.authorship.clone())?;
        if new.created.as_ref().is_some_and(|date| date.nanoseconds() > Timestamp::now().nanoseconds()) {
            refuse!(Invalid, "the creation date lies in the future");
        }
        short_text("the label", &new.label)?;
        schema.instantiable(class)?;
        let project = actor.directory.project(&new.project)?;
        if !actor.may_create(&project.iri, class) || !project.active {
            let state = if project.active { "" } else { ", which is deactivated" };
            refuse!(Forbidden, "you may not create a {} in the project {}{state}", class.name(), project.shortname);
        }
        if let Some(iri) = new.chosen_iri() {
            self.check_chosen_iri(iri, &project.shortcode)?;
        }
        if values.len() > NewResource::MAX_VALUES {
            refuse!(TooLarge, "a new resource can have {} values at most", NewResource::MAX_VALUES);
        }
        let mut links = HashSet::new();
        for NewValue { property, content, permissions, .. } in values {
            if permissions.is_some() {
                first_permissions(actor, &project.iri, class, Some(property), permissions.as_ref())?;
            }
            self.check_value(&schema, property, content, None, siblings)?;
            if let Some(target) = content.target()
                && !links.insert((property, target))
            {
                refuse!(Duplicate, "{} links to {target} twice", property.name());
            }
        }
        schema.check_counts(class, values.iter().map(|value| &value.property))?;
        let kind = schema.file_kind(class);
        match kind {
            Some(kind) if !has_file => {
                refuse!(Constraint, "{} needs a file ({}), and none was given", class.name(), kind.name())
            }
            None if has_file => refuse!(Invalid, "{} takes no file: only representations do", class.name()),
            _ => {}
        }
        first_permissions(actor, &project.iri, class, None, new.permissions.as_ref())?;
        Ok(kind)
    }

    fn check_chosen_iri(&self, iri: &Iri, shortcode: &str) -> Result<()> {
        let base = format!("{DATA}/{shortcode}/");
        let is_id = |id: &str| {
            (1..=64).contains(&id.len()) && id.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_".contains(&it))
        };
        if !iri.strip_prefix(&base).is_some_and(is_id) {
            refuse!(Invalid, "a chosen IRI must be {base} and 1 to 64 letters, digits, - or _");
        }
        if self.view().is_taken(iri)? {
            refuse!(Duplicate, "{iri} exists already");
        }
        Ok(())
    }

    fn build(&self, new: NewResource, now: &Timestamp) -> Result<Resource> {
        let NewResource { iri, class, label, project, values, permissions, created, authorship } = new;
        let actor = &self.actor;
        let creator = actor.logged_in()?.iri.clone();
        let iri = match iri {
            Some(given) => given.iri().clone(),
            None => NewIri::random(actor.directory.project(&project)?).iri().clone(),
        };
        let now = created.as_ref().unwrap_or(now);
        let mut counts = HashMap::new();
        let mut built = Vec::new();
        for NewValue { property, content, comment, permissions, order } in values {
            let count = counts.entry(property.clone()).or_insert(0);
            let order = order.or(Some(*count));
            *count += 1;
            let permissions = Some(first_permissions(actor, &project, &class, Some(&property), permissions.as_ref())?);
            let first = Value::first(&iri, property, content, creator.clone(), now);
            built.push(Arc::new(Value { comment, order, permissions, ..first }));
        }
        let mut resource = Resource {
            permissions: first_permissions(actor, &project, &class, None, permissions.as_ref())?,
            authorship: names("an author", authorship)?,
            iri,
            class,
            label,
            project,
            creator,
            created: Some(now.clone()),
            modified: None,
            deletion: None,
            values: built,
        };
        count_standoff_links(None, &mut resource, now);
        resource.sort_values();
        Ok(resource)
    }
}
