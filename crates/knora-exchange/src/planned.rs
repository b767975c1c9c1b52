//! Resources that a table or a Fedora repository will become, and the order in which they can be created.

use std::collections::HashMap;

use knora_model::schema::Role;
use knora_model::vocabulary::{DATA, STANDARD_MAPPING, kb};
use knora_model::{Access, Content, Error, Group, Iri, Permissions, Result, Timestamp, xml};
use knora_repo::{NewIri, NewResource, NewValue, Repository};
use petgraph::graph::{DiGraph, NodeIndex};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// Of resources without a file, this many are created in one step.
const BATCH: usize = 200;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PlannedValue {
    pub property: String,
    /// As `Content::parse` reads it, or with `is_xml` in the standard mapping.
    pub text: String,
    pub is_xml: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Planned {
    pub iri: String,
    pub project: String,
    pub class: String,
    pub label: String,
    pub created: Option<String>,
    pub values: Vec<PlannedValue>,
    /// A path on the machine that runs the command.
    pub file: Option<String>,
    /// Whether members alone may see it, whatever the project's defaults are.
    #[serde(default)]
    pub is_private: bool,
}

/// The same for the same `identity`, so that a second run finds what the first has made.
pub fn lasting_iri(shortcode: &str, identity: &impl Serialize) -> String {
    format!("{DATA}/{shortcode}/{:.32x}", Sha256::digest(serde_json::to_vec(identity).unwrap_or_default()))
}

impl PlannedValue {
    pub fn new(property: &str, text: impl Into<String>) -> Self {
        Self { property: property.into(), text: text.into(), is_xml: false }
    }

    pub fn checked(&self, repository: &Repository) -> Result<NewValue> {
        let (schema, property) = (repository.schema(), Iri::parse(&self.property)?);
        let class = schema.property(&property).and_then(|it| it.object_class.as_deref());
        let content = match class.ok_or_else(|| Error::malformed(&property, "a property"))? {
            _ if schema.role(&property) == Some(Role::Link) => Content::parse(kb::LINK_VALUE, &self.text)?,
            _ if self.is_xml => Content::Text(
                repository.marked_up_text(xml::parse(&self.text)?.root(), &Iri::trusted(STANDARD_MAPPING))?,
            ),
            kb::URI_VALUE => Content::any_uri(&self.text)?,
            class => Content::parse(class, &self.text)?,
        };
        Ok(NewValue::new(property, content))
    }
}

impl Planned {
    pub fn permissions(&self) -> Option<Permissions> {
        let grants = [(Access::ChangeRights, Group::ProjectAdmin), (Access::Delete, Group::ProjectMember)];
        self.is_private.then(|| grants.into_iter().collect())
    }

    pub fn checked(&self, repository: &Repository) -> Result<NewResource> {
        let value = |it: &PlannedValue| Ok(NewValue { permissions: self.permissions(), ..it.checked(repository)? });
        let values = self.values.iter().map(value).collect::<Result<_>>()?;
        let new = NewResource::new(Iri::parse(&self.class)?, self.label.clone(), Iri::parse(&self.project)?, values);
        let created = self.created.as_deref().map(Timestamp::parse).transpose()?;
        Ok(NewResource {
            iri: Some(NewIri::chosen(Iri::parse(&self.iri)?)),
            created,
            permissions: self.permissions(),
            ..new
        })
    }

    /// What may be the IRIs of other resources.
    fn mentions(&self) -> impl Iterator<Item = &str> {
        self.values.iter().flat_map(|value| value.text.splitn(if value.is_xml { usize::MAX } else { 1 }, '"'))
    }
}

/// Waves of batches. A batch links only to itself and to earlier waves, so those of a wave can run together.
pub fn in_waves(planned: Vec<Planned>) -> Vec<Vec<Vec<Planned>>> {
    let mut links = DiGraph::<(), ()>::new();
    let nodes: HashMap<&str, NodeIndex> = planned.iter().map(|it| (&*it.iri, links.add_node(()))).collect();
    for (place, source) in planned.iter().enumerate() {
        links.extend_with_edges(source.mentions().filter_map(|iri| Some((NodeIndex::new(place), *nodes.get(iri)?))));
    }
    let (mut wave_of, mut waves) = (vec![None; planned.len()], Vec::<Vec<Vec<Planned>>>::new());
    let mut planned: Vec<_> = planned.into_iter().map(Some).collect();
    let mut cycles = Vec::new();
    // Each cycle comes after those that it links to.
    for cycle in petgraph::algo::kosaraju_scc(&links) {
        let targets = cycle.iter().flat_map(|node| links.neighbors(*node));
        let wave = targets.filter_map(|target| wave_of[target.index()]).max().map_or(0, |last: usize| last + 1);
        cycle.iter().for_each(|node| wave_of[node.index()] = Some(wave));
        cycles.push((wave, cycle));
    }
    cycles.sort();
    for (wave, cycle) in cycles {
        let batch: Vec<_> = cycle.iter().filter_map(|node| planned[node.index()].take()).collect();
        waves.resize_with(wave + 1, Vec::new);
        match waves[wave].last_mut() {
            Some(last) if last.len() < BATCH && last.iter().chain(&batch).all(|it| it.file.is_none()) => {
                last.extend(batch)
            }
            _ => waves[wave].push(batch),
        }
    }
    waves
}
