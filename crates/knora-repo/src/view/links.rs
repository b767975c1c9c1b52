//! The links to and from a resource. A link takes a level on itself and on both of its ends.

use knora_model::vocabulary::kb;
use knora_model::{Iri, Result};

use super::{Outline, Rights, Seen, View};

/// The most incoming links that are listed for a resource.
const MAX_INCOMING: usize = 1000;

impl View<'_> {
    /// The links to a resource, other than those of its parts: each source with its property.
    pub fn incoming(&self, target: &Outline) -> Result<Vec<(Outline, Iri)>> {
        self.sources(target, MAX_INCOMING, |property| !self.schema.is_subproperty(property, kb::IS_PART_OF))
    }

    /// The resources that link to one, other than its parts and regions.
    pub fn linking(&self, target: &Outline) -> Result<Vec<Outline>> {
        let is_below = |property: &Iri, base| self.schema.is_subproperty(property, base);
        let is_plain = |property: &Iri| !is_below(property, kb::IS_PART_OF) && !is_below(property, kb::IS_REGION_OF);
        let mut links = self.sources(target, usize::MAX, is_plain)?;
        // A resource can link by several properties, and these links are neighbours.
        links.dedup_by(|(one, _), (other, _)| one.iri == other.iri);
        Ok(links.into_iter().map(|(source, _)| source).collect())
    }

    pub fn regions(&self, image: &Outline) -> Result<Vec<Seen>> {
        self.linked_by(kb::IS_REGION_OF, image)
    }

    /// Where a resource's links by a `wanted` property lead, each with that property.
    pub fn targets(&self, source: &Outline, wanted: impl Fn(&Iri) -> bool) -> Result<Vec<(Outline, Iri)>> {
        let Some(mut source) = self.with_links(&source.iri)? else { return Ok(Vec::new()) };
        if source.live_values().any(|link| link.is_standoff_link() && wanted(&link.property)) {
            source = self.state.live(&source.iri)?.unwrap_or(source);
        }
        let rights = Rights::new(self.actor, &source);
        let mut found = Vec::new();
        for link in source.live_values() {
            if let Some(target) = link.content.target()
                && wanted(&link.property)
                && rights.on(link).is_some()
                && let Some(target) = self.visible_outline(target)?
            {
                found.push((target, link.property.clone()));
            }
        }
        Ok(found)
    }

    /// The resources that link to `target` by a `wanted` property, each with that property.
    pub(super) fn sources(
        &self,
        target: &Outline,
        limit: usize,
        wanted: impl Fn(&Iri) -> bool,
    ) -> Result<Vec<(Outline, Iri)>> {
        let mut found = Vec::new();
        for (source, property) in self.state.store.referrers(&target.iri, &self.schema)?.iter() {
            if !wanted(property) {
                continue;
            }
            // It takes the texts to judge a standoff link.
            let needs_texts = *property == kb::HAS_STANDOFF_LINK_TO;
            let source = if needs_texts { self.state.live(source)? } else { self.with_links(source)? };
            let Some(source) = source else { continue };
            let Some(access) = self.actor.access_to(&source) else { continue };
            let rights = Rights::new(self.actor, &source);
            if source.links(property, &target.iri).any(|link| rights.on(link).is_some()) {
                found.push((Outline::new(&source, access), property.clone()));
            }
            if found.len() == limit {
                break;
            }
        }
        Ok(found)
    }

    /// The resources that link to `target` by `base` or a property below it, with their values.
    pub(super) fn linked_by(&self, base: &str, target: &Outline) -> Result<Vec<Seen>> {
        let mut found: Vec<Seen> = Vec::new();
        for (source, property) in self.state.store.referrers(&target.iri, &self.schema)?.iter() {
            let is_listed = found.last().is_some_and(|last| last.iri == *source);
            if is_listed || !self.schema.is_subproperty(property, base) {
                continue;
            }
            let Some(source) = self.visible(source)? else { continue };
            if source.values_of(property).any(|link| link.value.content.target() == Some(&target.iri)) {
                found.push(source);
            }
        }
        Ok(found)
    }
}
