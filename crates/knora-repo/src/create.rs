//! Creating resources, with all their values or not at all.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use knora_model::admin::{Actor, Privilege, Project};
use knora_model::schema::Schema;
use knora_model::vocabulary::{DATA, kb};
use knora_model::{
    Content, FileKind, Iri, Legal, Permissions, Resource, Result, Timestamp, Value, names, refuse, short_text,
};
use knora_store::{ChangeSet, Statements};

use crate::Repository;
use crate::admin::check_groups;
use crate::edit::count_standoff_links;
use crate::files::NewFile;
use knora_media::MediaServer;

const MAX_RESOURCES: usize = 50_000;
const MAX_VALUES: usize = 100_000;

#[derive(Debug, Clone)]
pub struct NewResource {
    pub iri: Option<NewIri>,
    pub class: Iri,
    pub label: String,
    pub project: Iri,
    pub values: Vec<NewValue>,
    /// In the place of the default permissions.
    pub permissions: Option<Permissions>,
    /// For data that was made earlier. Its values get the same date.
    pub created: Option<Timestamp>,
    pub authorship: Vec<String>,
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
    pub fn new(class: Iri, label: String, project: Iri, values: Vec<NewValue>) -> Self {
        Self { iri: None, class, label, project, values, permissions: None, created: None, authorship: Vec::new() }
    }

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
    /// In the place of the default permissions.
    pub permissions: Option<Permissions>,
    /// Without one, it comes after those before it.
    pub order: Option<i64>,
}

impl NewValue {
    pub fn new(property: Iri, content: Content) -> Self {
        Self { property, content, comment: None, permissions: None, order: None }
    }
}

/// The permissions of a new resource, or of a new value of its `property`. Only who manages the
/// project's rights can get a higher level by `chosen` ones than the defaults give them.
pub(crate) fn first_permissions(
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
    check_groups(&actor.directory, project, chosen).map(|()| chosen.clone())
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
                let Some((file, kind)) = file.zip(kind) else { continue };
                let (NewResource { project, class, .. }, property) = (resource, Iri::trusted(kind.property()));
                first_permissions(&actor, project, class, Some(&property), file.permissions.as_ref())?;
                accepted.push(file.accepted(actor.directory.project(project)?, kind, Legal::default())?);
            }
            Ok((accepted, move |repository: &Self, stored| repository.create(&actor, new, &has_file, stored)))
        };
        self.with_files(media, check).await
    }

    /// Whether each could be created together with the others. It comes with whether it has a file.
    pub fn check_resources(&self, actor: &Actor, new: &[(NewResource, bool)]) -> Vec<Result<()>> {
        let siblings: Siblings<'_> =
            new.iter().filter_map(|(it, _)| Some((it.iri.as_ref()?.iri(), &it.class))).collect();
        new.iter().map(|(resource, has_file)| self.check_new(actor, resource, *has_file, &siblings).map(drop)).collect()
    }

    /// `stored` are the file values of those resources that have a file.
    fn create(
        &self,
        actor: &Actor,
        new: Vec<NewResource>,
        has_file: &[bool],
        stored: Vec<Vec<NewValue>>,
    ) -> Result<Vec<Resource>> {
        let _locks = self.state.lock(new.iter().filter_map(NewResource::chosen_iri));
        let actor = &self.state.refreshed(actor);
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
        self.state.indexer.commit(&self.state.store, changes, created.clone()).map(|()| created)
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
        let (schema, NewResource { class, values, .. }) = (self.schema(), new);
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
        if values.len() > MAX_VALUES {
            refuse!(TooLarge, "a new resource can have {MAX_VALUES} values at most");
        }
        let mut links = HashSet::new();
        for NewValue { property, content, permissions, .. } in values {
            permissions
                .iter()
                .try_for_each(|it| first_permissions(actor, &project.iri, class, Some(property), Some(it)).map(drop))?;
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
            _ => first_permissions(actor, &project.iri, class, None, new.permissions.as_ref()).map(|_| kind),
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
        if !self.state.store.node(iri)?.statements.is_empty() {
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
            None => self.view(actor).outline(target).map(|target| target.head.class),
        };
        match content {
            Content::Link { target, .. } => schema.check_target(property, &class_of(target)?),
            Content::RegionPreview(region) if !schema.is_subclass(&class_of(region)?, kb::REGION) => {
                refuse!(Constraint, "{} needs a region, and {region} is none", property.name())
            }
            Content::ListNode(node) => self.check_list_node(schema, property, node),
            _ => {
                let known = current.map(Content::standoff_targets).unwrap_or_default();
                content.standoff_targets().difference(&known).try_for_each(|target| class_of(target).map(drop))
            }
        }
    }

    pub(crate) fn check_list_node(&self, schema: &Schema, property: &Iri, node: &Iri) -> Result<()> {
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
    files: Vec<NewValue>,
    now: &Timestamp,
) -> Result<Resource> {
    let NewResource { iri, class, label, values, permissions, created, authorship, .. } = new;
    let (user, iri) = (actor.logged_in()?, iri.unwrap_or_else(|| NewIri::random(project)).iri);
    let now = created.as_ref().unwrap_or(now);
    let (mut counts, mut built) = (HashMap::new(), Vec::new());
    for NewValue { property, content, comment, permissions, order } in values.into_iter().chain(files) {
        let order = order.or(Some(*counts.entry(property.clone()).and_modify(|count| *count += 1).or_insert(0)));
        let permissions = Some(first_permissions(actor, &project.iri, &class, Some(&property), permissions.as_ref())?);
        built.push(Arc::new(Value {
            comment,
            order,
            permissions,
            ..Value::first(&iri, property, content, user.iri.clone(), now)
        }));
    }
    let mut resource = Resource {
        permissions: first_permissions(actor, &project.iri, &class, None, permissions.as_ref())?,
        authorship: names("an author", authorship)?,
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
