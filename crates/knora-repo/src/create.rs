//! Creating resources, with all their values or not at all.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::schema::Schema;
use knora_model::standoff;
use knora_model::vocabulary::DATA;
use knora_model::{
    Content, Error, FileKind, FileValue, Iri, Resource, Result, Text, Timestamp, Value, refuse, short_text,
};
use knora_store::{ChangeSet, Statements};

use crate::Repository;
use crate::edit::count_standoff_links;

const MAX_VALUES: usize = 100_000;

#[derive(Debug, Clone)]
pub struct NewResource {
    /// Chosen by the caller, so that a request can be repeated safely or linked to beforehand.
    pub iri: Option<Iri>,
    pub class: Iri,
    pub label: String,
    pub project: Iri,
    pub values: Vec<NewValue>,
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
    /// Converts XML through a mapping.
    pub fn marked_up_text(&self, xml: &str, mapping: &Iri) -> Result<Text> {
        let mapping = self.mapping(mapping).ok_or_else(|| Error::Invalid(format!("there is no mapping {mapping}")))?;
        standoff::from_xml(knora_model::xml::parse(xml)?.root(), &mapping, &self.schema())
    }

    pub fn new_resource_iri(&self, actor: &Actor, project: &str) -> Result<Iri> {
        Ok(Iri::fresh(format_args!("{DATA}/{}", actor.directory.project(project)?.shortcode)))
    }

    /// Creates resources without files in one step. A refusal names the place of its resource.
    pub fn create_resources(
        &self,
        actor: &Actor,
        new: Vec<NewResource>,
    ) -> Result<Vec<Resource>, (Option<usize>, Error)> {
        self.create(actor, new.into_iter().map(|new| (new, Vec::new())).collect())
    }

    pub(crate) fn create(
        &self,
        actor: &Actor,
        new: Vec<(NewResource, Vec<FileValue>)>,
    ) -> Result<Vec<Resource>, (Option<usize>, Error)> {
        let _locks = self.lock(new.iter().filter_map(|(new, _)| new.iri.as_ref()));
        let actor = &self.refreshed(actor);
        let siblings: Siblings<'_> = new.iter().filter_map(|(new, _)| Some((new.iri.as_ref()?, &new.class))).collect();
        for (place, (new, files)) in new.iter().enumerate() {
            self.check_new(actor, new, !files.is_empty(), &siblings).map_err(|error| (Some(place), error))?;
        }
        let (now, mut changes, mut created) = (Timestamp::now(), ChangeSet::default(), Vec::new());
        for (place, (new, files)) in new.into_iter().enumerate() {
            let (resource, graph) = self.build(actor, new, files, &now).map_err(|error| (Some(place), error))?;
            changes.put_resource(None, &resource, &graph);
            created.push(resource);
        }
        self.store.commit(changes).map_err(|error| (None, error))?;
        Ok(created)
    }

    /// Checks rights and ontology, and returns the kind of file that the resource takes.
    pub(crate) fn check_new(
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
        if let Some(iri) = &new.iri {
            self.check_chosen_iri(iri, &project.shortcode)?;
        }
        if values.len() > MAX_VALUES {
            refuse!(Invalid, "a new resource can have {MAX_VALUES} values at most");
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
            _ => {}
        }
        actor.directory.permissions_for_new(user, &project.iri, class, None)?;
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
        if !self.store.node(iri)?.statements.is_empty() {
            refuse!(Duplicate, "{iri} exists already");
        }
        Ok(())
    }

    /// Checks a value against its property, and all that it refers to. What its `current` version
    /// refers to already is not checked again, so that a text stays editable.
    pub(crate) fn check_value(
        &self,
        actor: &Actor,
        schema: &Schema,
        property: &Iri,
        content: &Content,
        current: Option<&Content>,
        siblings: &Siblings<'_>,
    ) -> Result<()> {
        schema.check_content(property, content)?;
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

    /// The resource and its graph.
    fn build(
        &self,
        actor: &Actor,
        new: NewResource,
        files: Vec<FileValue>,
        now: &Timestamp,
    ) -> Result<(Resource, Iri)> {
        let NewResource { iri, class, label, project, values } = new;
        let (user, graph) = (actor.logged_in()?, actor.directory.project(&project)?.data_graph());
        let iri = iri.map_or_else(|| self.new_resource_iri(actor, &project), Ok)?;
        let defaults = |property: Option<&Iri>| actor.directory.permissions_for_new(user, &project, &class, property);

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
        let permissions = defaults(None)?;
        let (creator, created) = (user.iri.clone(), Some(now.clone()));
        let mut resource = Resource {
            iri,
            class,
            label,
            project,
            creator,
            permissions,
            created,
            modified: None,
            deletion: None,
            values: built,
        };
        count_standoff_links(None, &mut resource, now);
        resource.sort_values();
        Ok((resource, graph))
    }
}
