//! Decoded resources and their incoming links, kept in memory and never out of date.
//!
//! Reading a resource takes several lookups. A commit to it waits for these and they for the
//! commit, so that no mixture of two states is returned or kept.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use knora_model::schema::{Role, Schema};
use knora_model::vocabulary::kb;
use knora_model::{Content, Iri, Resource, Result};
use oxigraph::model::NamedOrBlankNode;
use parking_lot::{Mutex, RwLock};
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use crate::{Store, mapping};

const RESOURCE_BYTES: u64 = 256 << 20;
const OUTLINE_BYTES: u64 = 64 << 20;
const REFERRER_BYTES: u64 = 32 << 20;
const AT_HAND_BYTES: u64 = 32 << 10;
const STRIPES: usize = 256;

/// The resources that link to one, each with the link property, in a stable order.
pub type Referrers = Arc<[(Iri, Iri)]>;

/// A rough count of bytes.
#[derive(Clone)]
struct BySize;

impl Weighter<Iri, Arc<Resource>> for BySize {
    fn weight(&self, _: &Iri, resource: &Arc<Resource>) -> u64 {
        let content = |content: &Content| match content {
            Content::Text(text) => text.string.len() + text.markup.as_ref().map_or(0, |markup| 400 * markup.tags.len()),
            Content::Geometry(text) | Content::Other { string: text, .. } => text.len(),
            _ => 100,
        };
        let values =
            resource.values.iter().map(|it| 700 + content(&it.content) + it.comment.as_ref().map_or(0, String::len));
        (800 + values.sum::<usize>()) as u64
    }
}

impl Weighter<Iri, Referrers> for BySize {
    fn weight(&self, _: &Iri, referrers: &Referrers) -> u64 {
        200 + 200 * referrers.len() as u64
    }
}

pub struct Caches {
    resources: Cache<Iri, Arc<Resource>, BySize>,
    outlines: Cache<Iri, Arc<Resource>, BySize>,
    referrers: Cache<Iri, Referrers, BySize>,
    /// Counts the changes of links, by the stripe of their target. Commits that link to the same
    /// resource need not wait for each other, since its referrers are read in one lookup.
    link_changes: [Mutex<u64>; STRIPES],
    stripes: [RwLock<()>; STRIPES],
    hasher: RandomState,
}

impl Default for Caches {
    fn default() -> Self {
        Self {
            resources: Cache::with_weighter(30_000, RESOURCE_BYTES, BySize),
            referrers: Cache::with_weighter(30_000, REFERRER_BYTES, BySize),
            outlines: Cache::with_weighter(30_000, OUTLINE_BYTES, BySize),
            link_changes: std::array::from_fn(|_| Mutex::default()),
            stripes: std::array::from_fn(|_| RwLock::default()),
            hasher: RandomState::new(),
        }
    }
}

impl Caches {
    fn stripe(&self, iri: &str) -> usize {
        self.hasher.hash_one(iri) as usize % STRIPES
    }

    /// Runs `apply`, which changes the `touched` resources, and the links to the `linked` ones.
    pub fn changing(&self, touched: &[Iri], linked: &[Iri], apply: &dyn Fn() -> Result<()>) -> Result<()> {
        // Taken in order, so that two commits cannot wait for each other.
        let stripes: std::collections::BTreeSet<usize> = touched.iter().map(|iri| self.stripe(iri)).collect();
        let _alone: Vec<_> = stripes.into_iter().map(|stripe| self.stripes[stripe].write()).collect();
        for iri in touched {
            self.resources.remove(iri);
            self.outlines.remove(iri);
        }
        let result = apply();
        for iri in linked {
            let mut changes = self.link_changes[self.stripe(iri)].lock();
            *changes += 1;
            self.referrers.remove(iri);
        }
        result
    }

    /// Runs `apply`, which may change anything.
    pub fn clearing(&self, apply: impl FnOnce() -> Result<()>) -> Result<()> {
        let _alone: Vec<_> = self.stripes.iter().map(RwLock::write).collect();
        self.resources.clear();
        self.outlines.clear();
        self.referrers.clear();
        apply()
    }
}

impl Store {
    /// The resource if it is in memory. This never blocks.
    pub fn cached_resource(&self, iri: &str) -> Option<Arc<Resource>> {
        self.caches.resources.get(iri)
    }

    /// A deleted resource is returned too.
    pub fn resource(&self, iri: &str, schema: &Schema) -> Result<Option<Arc<Resource>>> {
        if let Some(resource) = self.cached_resource(iri) {
            return Ok(Some(resource));
        }
        let _unchanging = self.caches.stripes[self.caches.stripe(iri)].read();
        let resource = mapping::read_resource(self, iri, schema)?.map(Arc::new);
        resource.iter().for_each(|resource| self.caches.resources.insert(resource.iri.clone(), resource.clone()));
        Ok(resource)
    }

    /// The resource with its links, and perhaps without its other values.
    pub fn outline(&self, iri: &str, schema: &Schema) -> Result<Option<Arc<Resource>>> {
        if let Some(outline) = self.cached_outline(iri) {
            return Ok(Some(outline));
        }
        let _unchanging = self.caches.stripes[self.caches.stripe(iri)].read();
        let outline = mapping::read_outline(self, iri, schema)?.map(Arc::new);
        outline.iter().for_each(|outline| self.caches.outlines.insert(outline.iri.clone(), outline.clone()));
        Ok(outline)
    }

    fn cached_outline(&self, iri: &str) -> Option<Arc<Resource>> {
        self.cached_resource(iri).or_else(|| self.caches.outlines.get(iri))
    }

    /// Whether a resource is small, and in memory with all that it links to and that links to it.
    pub fn is_at_hand(&self, iri: &str) -> bool {
        let Some((resource, referrers)) = self.cached_resource(iri).zip(self.caches.referrers.get(iri)) else {
            return false;
        };
        let mut bytes = BySize.weight(&resource.iri, &resource) + BySize.weight(&resource.iri, &referrers);
        if bytes >= AT_HAND_BYTES {
            return false;
        }
        // The source of a standoff link is read with its texts.
        for (source, _) in referrers.iter().filter(|(_, property)| *property == kb::HAS_STANDOFF_LINK_TO) {
            let Some(whole) = self.cached_resource(source) else { return false };
            bytes += BySize.weight(source, &whole);
        }
        let targets = resource.live_values().filter_map(|value| value.content.referent());
        bytes < AT_HAND_BYTES
            && targets.chain(referrers.iter().map(|(source, _)| source)).all(|iri| self.cached_outline(iri).is_some())
    }

    pub fn referrers(&self, iri: &Iri, schema: &Schema) -> Result<Referrers> {
        if let Some(referrers) = self.caches.referrers.get(iri) {
            return Ok(referrers);
        }
        let stripe = self.caches.stripe(iri);
        let (_not_clearing, changes) = (self.caches.stripes[stripe].read(), &self.caches.link_changes[stripe]);
        let before = *changes.lock();
        let mut links = Vec::new();
        for quad in self.quads_to(iri) {
            let quad = quad?;
            if let (NamedOrBlankNode::NamedNode(source), Some(Role::Link)) =
                (quad.subject, schema.role(quad.predicate.as_str()))
            {
                links.push((Iri::trusted(source.as_str()), Iri::trusted(quad.predicate.as_str())));
            }
        }
        links.sort();
        let referrers = Referrers::from(links);
        let now = changes.lock();
        if *now == before {
            self.caches.referrers.insert(iri.clone(), referrers.clone());
        }
        Ok(referrers)
    }
}
