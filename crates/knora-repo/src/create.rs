//! Creating resources, with all their values or not at all.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use knora_model::admin::{Actor, Project};
use knora_model::schema::Schema;
use knora_model::vocabulary::DATA;
use knora_model::{Content, FileKind, FileValue, Iri, Resource, Result, Timestamp, Value, refuse, short_text};
use knora_store::{ChangeSet, Statements};

use crate::Repository;
use crate::edit::count_standoff_links;
use crate::files::{Accepted, NewFile};
use crate::media::MediaServer;

const MAX_RESOURCES: usize = 50_000;
const MAX_VALUES: usize = 100_000;

#[derive(Debug, Clone)]
pub struct NewResource {
    pub iri: Option<NewIri>,
    pub class: Iri,
    pub label: String,
    pub project: Iri,
    pub values: Vec<NewValue>,
}

/// The IRI of a resource that does not exist yet, which others of the same step can link to.
#[derive(Debug, Clone)]
pub struct NewIri {
    iri: Iri,
    /// A chosen one may be taken; a random one is not.
    chosen: bool,
}

impl NewIri {
    /// The caller's own choice, which makes a request safe to repeat.
    pub fn chosen(iri: Iri) -> Self {
        Self { iri, chosen: true }
    }

    pub fn random(project: &Project) -> Self {
        Self { iri: Iri::fresh(format_args!("{DATA}/{}", project.shortcode)), chosen: false }
    }

    pub fn iri(&self) -> &Iri {
        &self.iri
    }
}

impl NewResource {
    fn chosen_iri(&self) -> Option<&Iri> {
        self.iri.as_ref().filter(|new| new.chosen).map(NewIri::iri)
    }
}

#[derive(Debug, Clone)]
pub struct NewValue {
    /// For a link, the link property.
    pub property: Iri,
    pub content: Content,
    pub comment: Option<String>,
}

/// The classes of resources that are being created together, and may link to each other.
pub(crate) type Siblings<'a> = HashMap<&'a Iri, &'a Iri>;

impl Repository {
    pub async fn create_resource(
        self: &Arc<Self>,
        actor: Actor,
        new: NewResource,
        file: Option<NewFile>,
        media: Arc<dyn MediaServer>,
    ) -> Result<Resource> {
        Ok(self.create_resources(actor, vec![(new, file)], media).await?.remove(0))
    }

    /// Creates all the resources or none. If there are several, a refusal names the one at fault.
    pub async fn create_resources(
        self: &Arc<Self>,
        actor: Actor,
        new: Vec<(NewResource, Option<NewFile>)>,
        media: Arc<dyn MediaServer>,
    ) -> Result<Vec<Resource>> {
        let (new, files): (Vec<_>, Vec<_>) = new.into_iter().unzip();
        let has_file: Vec<bool> = files.iter().map(Option::is_some).collect();
        if !has_file.contains(&true) {
            return self.run(move |repository| repository.create(&actor, new, &has_file, Vec::new())).await;
        }
        let check = move |repository: &Self| {
            let kinds = repository.check_all(&actor, &new, &has_file)?;
            let mut accepted = Vec::new();
            for (resource, (file, kind)) in new.iter().zip(files.into_iter().zip(kinds)) {
                let Some((NewFile { upload, legal }, kind)) = file.zip(kind) else { continue };
                let legal = legal.unwrap_or_default();
                legal.check(actor.directory.project(&resource.project)?)?;
                accepted.push(Accepted { upload, kind, legal });
            }
            Ok((accepted, move |repository: &Self, stored| repository.create(&actor, new, &has_file, stored)))
        };
        self.with_files(media, check).await
    }

    /// `stored` are the file values of those resources that have a file.
    fn create(
        &self,
        actor: &Actor,
        new: Vec<NewResource>,
        has_file: &[bool],
        stored: Vec<Vec<FileValue>>,
    ) -> Result<Vec<Resource>> {
        let _locks = self.lock(new.iter().filter_map(NewResource::chosen_iri));
        let actor = &self.refreshed(actor);
        self.check_all(actor, &new, has_file)?;
        let (now, mut changes, mut stored) = (Timestamp::now(), ChangeSet::default(), stored.into_iter());
        let build = |(new, has_file): (NewResource, &bool)| {
            let project = actor.directory.project(&new.project)?;
            let resource =
                build(actor, project, new, has_file.then(|| stored.next()).flatten().unwrap_or_default(), &now)?;
            changes.put_resource(None, &resource, &project.data_graph());
            Ok(resource)
        };
        let created = new.into_iter().zip(has_file).map(build).collect::<Result<Vec<_>>>()?;
        self.indexer.commit(&self.store, changes, created.clone()).map(|()| created)
    }

    /// Checks rights and ontology, and returns the kind of file that each resource takes.
    fn check_all(&self, actor: &Actor, new: &[NewResource], has_file: &[bool]) -> Result<Vec<Option<FileKind>>> {
        if new.len() > MAX_RESOURCES {
            refuse!(TooLarge, "{MAX_RESOURCES} resources are the most that can be created at once");
        }
        let mut siblings = Siblings::new();
        for (iri, class) in new.iter().filter_map(|new| Some((new.iri.as_ref()?.iri(), &new.class))) {
            if siblings.insert(iri, class).is_some() {
                refuse!(Invalid, "two resources have the IRI {iri}");
            }
        }
        let check = |(resource, has_file): (&NewResource, &bool)| {
            let checked = self.check_new(actor, resource, *has_file, &siblings);
            checked
                .map_err(|error| if new.len() > 1 { error.at(format_args!("{:.100}", resource.label)) } else { error })
        };
        new.iter().zip(has_file).map(check).collect()
    }

    fn check_new(
        &self,
        actor: &Actor,
        new: &NewResource,
        has_file: bool,
        siblings: &Siblings<'_>,
    ) -> Result<Option<FileKind>> {
        let (user, schema, NewResource { class, values, .. }) = (actor.logged_in()?, self.schema(), new);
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
        if values.len() > MAX_VALUES {
            refuse!(TooLarge, "a new resource can have {MAX_VALUES} values at most");
        }
        let mut links = HashSet::new();
        for NewValue { property, content, .. } in values {
            self.check_value(actor, &schema, property, content, None, siblings)?;
            if let Some(target) = content.target().filter(|target| !links.insert((property, *target))) {
                refuse!(Duplicate, "{} links to {target} twice", property.name());
            }
        }
        schema.check_counts(class, values.iter().map(|value| &value.property))?;
        let kind = schema.file_kind(class);
        match (kind, has_file) {
            (Some(kind), false) => {
                refuse!(Constraint, "{} needs a file ({}), and none was given", class.name(), kind.name())
            }
            (None, true) => refuse!(Invalid, "{} takes no file: only representations do", class.name()),
            _ => actor.directory.permissions_for_new(user, &project.iri, class, None).map(|_| kind),
        }
    }

    fn check_chosen_iri(&self, iri: &Iri, shortcode: &str) -> Result<()> {
        let base = format!("{DATA}/{shortcode}/");
        let is_id = |id: &str| {
            (1..=64).contains(&id.len()) && id.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_".contains(&it))
        };
        if !iri.strip_prefix(&base).is_some_and(is_id) {
            refuse!(Invalid, "a chosen IRI must be {base} and 1 to 64 letters, digits, - or _");
        }
        if !self.store.node(iri)?.statements.is_empty() {
            refuse!(Duplicate, "{iri} exists already");
        }
        Ok(())
    }

    /// Checks a value against its property, and all that it refers to. The type of its `current`
    /// version, and what that refers to already, pass unchecked, so that every value stays editable.
    pub(crate) fn check_value(
        &self,
        actor: &Actor,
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
            None => self.resource(actor, target).map(|seen| seen.resource.class.clone()),
        };
        match content {
            Content::Link { target, .. } => schema.check_target(property, &class_of(target)?),
            Content::ListNode(node) => self.check_list_node(schema, property, node),
            _ => {
                let known = current.map(Content::standoff_targets).unwrap_or_default();
                content.standoff_targets().difference(&known).try_for_each(|target| class_of(target).map(drop))
            }
        }
    }

    fn check_list_node(&self, schema: &Schema, property: &Iri, node: &Iri) -> Result<()> {
        let lists = self.lists();
        let path = lists.path(lists.node(node)?);
        let list = schema.property(property).and_then(|property| lists.node(property.list()?).ok());
        let above = &path[..path.len() - 1];
        if above.is_empty() || list.is_some_and(|list| above.iter().all(|node| node.iri != list.iri)) {
            refuse!(Constraint, "{} needs a node within {}", property.name(), list.map_or("a list", |list| &list.iri));
        }
        Ok(())
    }
}

fn build(
    actor: &Actor,
    project: &Project,
    new: NewResource,
    files: Vec<FileValue>,
    now: &Timestamp,
) -> Result<Resource> {
    let NewResource { iri, class, label, values, .. } = new;
    let (user, iri) = (actor.logged_in()?, iri.unwrap_or_else(|| NewIri::random(project)).iri);
    let defaults = |property: Option<&Iri>| actor.directory.permissions_for_new(user, &project.iri, &class, property);

    let files = files.into_iter().map(|file| NewValue {
        property: Iri::trusted(file.kind.property()),
        content: Content::File(file.into()),
        comment: None,
    });
    let (mut counts, mut built) = (HashMap::new(), Vec::new());
    for NewValue { property, content, comment } in values.into_iter().chain(files) {
        let order = Some(*counts.entry(property.clone()).and_modify(|count| *count += 1).or_insert(0));
        let permissions = Some(defaults(Some(&property))?);
        built.push(Arc::new(Value {
            comment,
            order,
            permissions,
            ..Value::first(&iri, property, content, user.iri.clone(), now)
        }));
    }
    let mut resource = Resource {
        permissions: defaults(None)?,
        iri,
        class,
        label,
        project: project.iri.clone(),
        creator: user.iri.clone(),
        created: Some(now.clone()),
        modified: None,
        deletion: None,
        values: built,
    };
    count_standoff_links(None, &mut resource, now);
    resource.sort_values();
    Ok(resource)
}
