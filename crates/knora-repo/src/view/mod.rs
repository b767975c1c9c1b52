//! The only way to read resources. What a [`View`] returns holds only what its reader may see, so
//! no caller filters.

mod audit;
mod collection;
mod deleted;
pub(crate) mod files;
mod graph;
mod history;
mod links;
mod parts;
mod rights;
mod search;
mod seen;
mod values;

use std::collections::HashSet;
use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::schema::Schema;
use knora_model::vocabulary::kb;
use knora_model::{Access, Error, Iri, Resource, Result};
use knora_store::{Statements, mapping};

pub use knora_store::sparql::{Answer, Formats, MAX_QUERY_BYTES};

pub use self::audit::AuditQuery;
pub use self::deleted::Deleted;
pub(crate) use self::deleted::can_return;
pub use self::graph::{Graph, Walk};
pub use self::history::ResourceVersion;
pub use self::parts::Context;
pub(crate) use self::rights::Rights;
pub use self::search::{Hit, Match};
pub use self::seen::{Head, Outline, Seen, SeenValue};
pub(crate) use self::values::{no_value, require_rights};
use crate::state::State;

/// The repository as one reader may see it.
#[derive(Clone)]
pub struct View<'a> {
    state: &'a State,
    actor: &'a Actor,
    schema: Arc<Schema>,
}

fn no_resource(iri: &str) -> Error {
    Error::NotFound(format!("there is no resource {iri}, or it has been deleted"))
}

impl<'a> View<'a> {
    pub(crate) fn new(state: &'a State, actor: &'a Actor) -> Self {
        Self { state, actor, schema: state.schema.get() }
    }

    pub fn resource(&self, iri: &str) -> Result<Seen> {
        let (resource, access) = self.whole(iri)?;
        self.see(&resource, access)
    }

    /// `None` if it is missing, deleted or hidden.
    pub fn visible(&self, iri: &str) -> Result<Option<Seen>> {
        let Some(resource) = self.state.live(iri)? else { return Ok(None) };
        let Some(access) = self.actor.access_to(&resource) else { return Ok(None) };
        Ok(Some(self.see(&resource, access)?))
    }

    pub fn outline(&self, iri: &str) -> Result<Outline> {
        let resource = self.with_links(iri)?.ok_or_else(|| no_resource(iri))?;
        let access = Access::RestrictedView.require(self.actor.access_to(&resource), iri)?;
        Ok(Outline::new(&resource, access))
    }

    /// `None` if it is missing, deleted or hidden.
    pub fn visible_outline(&self, iri: &str) -> Result<Option<Outline>> {
        let Some(resource) = self.with_links(iri)? else { return Ok(None) };
        Ok(self.actor.access_to(&resource).map(|access| Outline::new(&resource, access)))
    }

    /// The reader's level on a resource, which may be none.
    pub fn access(&self, iri: &str) -> Result<Option<Access>> {
        let resource = self.with_links(iri)?.ok_or_else(|| no_resource(iri))?;
        Ok(self.actor.access_to(&resource))
    }

    /// Whether there is or was such a resource. Anyone may know, as the status of a refusal tells too.
    pub fn has_existed(&self, iri: &str) -> Result<bool> {
        Ok(self.state.store.outline(iri, &self.schema)?.is_some())
    }

    /// Whether a new resource cannot have this IRI, because anything at all has it.
    pub fn is_taken(&self, iri: &str) -> Result<bool> {
        Ok(!self.state.store.node(iri)?.statements.is_empty())
    }

    /// Whether reading a resource and its incoming links would be quick, and not block.
    pub fn is_at_hand(&self, iri: &str) -> bool {
        self.state.store.is_at_hand(iri)
    }

    /// The resources of a class and its subclasses, in the order of their IRIs.
    pub fn instances(&self, class: &str) -> Result<impl Iterator<Item = Result<Outline>> + use<'a>> {
        let mut iris = Vec::new();
        if self.schema.is_subclass(class, kb::RESOURCE) {
            iris = mapping::resources(&self.state.store, class, &self.schema)?;
        }
        let view = self.clone();
        Ok(iris.into_iter().filter_map(move |iri| view.visible_outline(&iri).transpose()))
    }

    /// The [`instances`](Self::instances) in one project.
    pub fn resources_of(&self, project: &Iri, class: &str) -> Result<Vec<Outline>> {
        let mut found = Vec::new();
        for outline in self.instances(class)? {
            let outline = outline?;
            if outline.project == *project {
                found.push(outline);
            }
        }
        Ok(found)
    }

    /// A resource that the reader may see, with its hidden values too.
    pub(crate) fn whole(&self, iri: &str) -> Result<(Arc<Resource>, Access)> {
        let resource = self.state.live(iri)?.ok_or_else(|| no_resource(iri))?;
        let access = Access::RestrictedView.require(self.actor.access_to(&resource), iri)?;
        Ok((resource, access))
    }

    /// A resource that is not deleted, whoever may see it. Of its values, only the links are certain to be there.
    fn with_links(&self, iri: &str) -> Result<Option<Arc<Resource>>> {
        Ok(self.state.store.outline(iri, &self.schema)?.filter(|resource| resource.deletion.is_none()))
    }

    fn see(&self, resource: &Resource, access: Access) -> Result<Seen> {
        let rights = Rights::new(self.actor, resource);
        let mut values = Vec::with_capacity(resource.values.len());
        let mut hidden = HashSet::new();
        for value in resource.live_values() {
            if let Some(seen) = self.see_value(&rights, value)? {
                values.push(seen);
            } else if !value.is_standoff_link() && !self.is_dead_link(value)? {
                hidden.insert(value.property.clone());
            }
        }
        Ok(Seen { outline: Outline::new(resource, access), values, hidden })
    }
}
