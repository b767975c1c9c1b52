//! Reading resources as one caller may see them. Nothing that is hidden leaves this module.

use std::collections::HashSet;
use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::schema::Schema;
use knora_model::vocabulary::kb;
use knora_model::{Access, Content, Error, FileValue, Iri, Resource, Result, Value};

use crate::Repository;

/// The most incoming links that are listed for a resource.
const MAX_INCOMING: usize = 1000;

/// A resource that the caller may see. Its values take [`Repository::values`].
#[derive(Debug, Clone)]
pub struct Seen {
    pub resource: Arc<Resource>,
    pub access: Access,
}

#[derive(Debug, Clone)]
pub struct SeenValue {
    pub value: Arc<Value>,
    /// For a link, no more than the caller has on its target.
    pub access: Access,
    /// Perhaps without its values.
    pub target: Option<Arc<Resource>>,
}

#[derive(Debug, Default)]
pub struct SeenValues {
    /// By property, and in their order.
    pub visible: Vec<SeenValue>,
    /// The properties that have values which the caller may not see.
    pub hidden: HashSet<Iri>,
}

/// The place of a resource in a compound one.
#[derive(Debug)]
pub enum Context {
    PartOf(Seen),
    /// In their sequence.
    Parts(Vec<Seen>),
    None,
}

impl Seen {
    /// The files that the caller may see, previews first.
    pub fn files(&self, actor: &Actor) -> Vec<&FileValue> {
        let visible = self.resource.files().filter(|(value, _)| actor.access_to_value(&self.resource, value).is_some());
        let mut files: Vec<_> = visible.map(|(_, file)| file).filter(|file| !file.is_placeholder()).collect();
        files.sort_by_key(|file| !file.is_preview);
        files
    }
}

impl Repository {
    pub(crate) fn live(&self, iri: &str) -> Result<Option<Arc<Resource>>> {
        self.state.live(iri)
    }

    pub(crate) fn existing(&self, iri: &str) -> Result<Arc<Resource>> {
        self.live(iri)?.ok_or_else(|| Error::NotFound(format!("there is no resource {iri}, or it has been deleted")))
    }

    /// The caller's level on a resource, which may be none.
    pub fn access(&self, actor: &Actor, iri: &str) -> Result<Option<Access>> {
        Ok(actor.access_to(&*self.existing(iri)?))
    }

    pub fn resource(&self, actor: &Actor, iri: &str) -> Result<Seen> {
        let resource = self.existing(iri)?;
        Ok(Seen { access: Access::RestrictedView.require(actor.access_to(&resource), iri)?, resource })
    }

    /// `None` if it is missing, deleted or hidden.
    pub fn visible(&self, actor: &Actor, iri: &str) -> Result<Option<Seen>> {
        Ok(self.live(iri)?.and_then(|resource| Some(Seen { access: actor.access_to(&resource)?, resource })))
    }

    /// Like [`visible`](Self::visible), but of the values there may be only the links.
    fn visible_outline(&self, actor: &Actor, iri: &str) -> Result<Option<Seen>> {
        let outline = self.state.store.outline(iri, &self.schema())?;
        Ok(outline.and_then(|resource| Some(Seen { access: actor.access_to(&resource)?, resource })))
    }

    /// Those of a project that are of a class or below it, perhaps without their values.
    pub fn resources_of(&self, actor: &Actor, project: &Iri, class: &str) -> Result<Vec<Seen>> {
        let schema = self.schema();
        let all = schema
            .is_subclass(class, kb::RESOURCE)
            .then(|| knora_store::mapping::resources(&self.state.store, class, &schema));
        let seen =
            all.transpose()?.into_iter().flatten().filter_map(|iri| self.visible_outline(actor, &iri).transpose());
        seen.filter(|it| {
            it.as_ref().map_or(true, |it| it.resource.project == *project && it.resource.deletion.is_none())
        })
        .collect()
    }

    pub fn values(&self, actor: &Actor, seen: &Seen) -> Result<SeenValues> {
        let mut values = SeenValues::default();
        for value in seen.resource.live_values() {
            match self.see_value(actor, &seen.resource, value)? {
                Some(visible) => values.visible.push(visible),
                None if self.is_dead_link(value)? => {}
                None => _ = values.hidden.insert(value.property.clone()),
            }
        }
        Ok(values)
    }

    /// A link to a deleted resource counts as deleted itself.
    pub(crate) fn is_dead_link(&self, value: &Value) -> Result<bool> {
        value.content.referent().map_or(Ok(false), |target| {
            Ok(self.state.store.outline(target, &self.schema())?.is_none_or(|it| it.deletion.is_some()))
        })
    }

    /// A value of a resource that the caller may see.
    pub(crate) fn see_value(
        &self,
        actor: &Actor,
        resource: &Resource,
        value: &Arc<Value>,
    ) -> Result<Option<SeenValue>> {
        let Some(access) = actor.access_to_value(resource, value) else { return Ok(None) };
        let Some(target) = value.content.referent() else {
            return Ok(Some(SeenValue { value: value.clone(), access, target: None }));
        };
        let target = self.visible_outline(actor, target)?;
        Ok(target.map(|it| SeenValue {
            value: value.clone(),
            access: access.min(it.access),
            target: Some(it.resource),
        }))
    }

    /// Where a value leads, if it is a link and the caller may see both it and its target.
    pub(crate) fn target(&self, actor: &Actor, resource: &Resource, value: &Value) -> Result<Option<Seen>> {
        let target = value.content.target().filter(|_| actor.access_to_value(resource, value).is_some());
        target.map_or(Ok(None), |target| self.visible(actor, target))
    }

    /// The resources with a visible link to `seen` by a `wanted` property, each with that property.
    pub(crate) fn sources(
        &self,
        actor: &Actor,
        seen: &Seen,
        limit: usize,
        read: impl Fn(&Self, &Actor, &str) -> Result<Option<Seen>>,
        wanted: impl Fn(&Schema, &Iri) -> bool,
    ) -> Result<Vec<(Seen, Iri)>> {
        let (schema, mut found) = (self.schema(), Vec::new());
        for (source, property) in
            self.state.store.referrers(&seen.resource.iri, &schema)?.iter().filter(|it| wanted(&schema, &it.1))
        {
            let Some(source) = read(self, actor, source)? else { continue };
            if source
                .resource
                .links(property, &seen.resource.iri)
                .any(|link| actor.access_to_value(&source.resource, link).is_some())
            {
                found.push((source, property.clone()));
            }
            if found.len() == limit {
                break;
            }
        }
        Ok(found)
    }

    /// The links to a resource, other than those of its parts. Their sources may lack their values.
    pub fn incoming(&self, actor: &Actor, seen: &Seen) -> Result<Vec<(Seen, Iri)>> {
        self.sources(actor, seen, MAX_INCOMING, Self::visible_outline, |schema, property| {
            !schema.is_subproperty(property, kb::IS_PART_OF)
        })
    }

    /// The resources that link to one, other than its parts and regions. They may lack their values.
    pub fn linking(&self, actor: &Actor, seen: &Seen) -> Result<Vec<Seen>> {
        let is_plain = |schema: &Schema, it: &Iri| {
            ![kb::IS_PART_OF, kb::IS_REGION_OF].iter().any(|base| schema.is_subproperty(it, base))
        };
        // A resource can link by several properties, and these links are neighbours.
        let mut links = self.sources(actor, seen, usize::MAX, Self::visible_outline, is_plain)?;
        links.dedup_by_key(|(source, _)| source.resource.iri.clone());
        Ok(links.into_iter().map(|(source, _)| source).collect())
    }

    pub fn regions(&self, actor: &Actor, seen: &Seen) -> Result<Vec<Seen>> {
        let links = self.sources(actor, seen, usize::MAX, Self::visible, |schema, property| {
            schema.is_subproperty(property, kb::IS_REGION_OF)
        })?;
        Ok(links.into_iter().map(|(region, _)| region).collect())
    }

    /// The compound resource that this one is a part of.
    pub fn parent(&self, actor: &Actor, seen: &Seen) -> Result<Option<Seen>> {
        let schema = self.schema();
        for link in seen.resource.live_values().filter(|value| schema.is_subproperty(&value.property, kb::IS_PART_OF)) {
            if let Some(parent) = self.target(actor, &seen.resource, link)? {
                return Ok(Some(parent));
            }
        }
        Ok(None)
    }

    pub fn context(&self, actor: &Actor, seen: &Seen) -> Result<Context> {
        if let Some(parent) = self.parent(actor, seen)? {
            return Ok(Context::PartOf(parent));
        }
        let parts = self.parts(actor, seen)?;
        Ok(if parts.is_empty() { Context::None } else { Context::Parts(parts) })
    }

    /// By their sequence numbers; those without one that the caller may see come first.
    pub fn parts(&self, actor: &Actor, seen: &Seen) -> Result<Vec<Seen>> {
        let links = self.sources(actor, seen, usize::MAX, Self::visible, |schema, property| {
            schema.is_subproperty(property, kb::IS_PART_OF)
        })?;
        let mut parts: Vec<_> = links.into_iter().map(|(part, _)| part).collect();
        parts.dedup_by(|one, other| one.resource.iri == other.resource.iri);
        parts.sort_by_cached_key(|part| self.sequence_number(actor, &part.resource));
        Ok(parts)
    }

    /// The parts that are images. Here those without a sequence number come last.
    pub fn pages(&self, actor: &Actor, seen: &Seen) -> Result<Vec<Seen>> {
        let (schema, mut pages) = (self.schema(), self.parts(actor, seen)?);
        pages.retain(|part| schema.is_subclass(&part.resource.class, kb::STILL_IMAGE_REPRESENTATION));
        pages.sort_by_cached_key(|page| self.sequence_number(actor, &page.resource).is_none());
        Ok(pages)
    }

    fn sequence_number(&self, actor: &Actor, resource: &Resource) -> Option<i64> {
        let schema = self.schema();
        resource.live_values().find_map(|value| match value.content {
            Content::Integer(number) if schema.is_subproperty(&value.property, kb::SEQNUM) => {
                actor.access_to_value(resource, value).map(|_| number)
            }
            _ => None,
        })
    }
}
