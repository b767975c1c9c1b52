//! Reads in the shapes of the first release. A [`Resource`] in them has only the values that its
//! reader may see.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::Range;
use std::sync::Arc;

use knora_model::admin::Actor;
use knora_model::{Access, FileValue, Iri, Resource, Result, Timestamp, Value};
use knora_search::{Found, Request};
use knora_store::sparql;

use crate::Repository;
use crate::view::{self, Head, Outline, View, Walk};

#[deprecated = "use view::Seen"]
#[derive(Debug, Clone)]
pub struct Seen {
    pub resource: Arc<Resource>,
    pub access: Access,
}

#[deprecated = "use view::SeenValue"]
#[derive(Debug, Clone)]
pub struct SeenValue {
    pub value: Arc<Value>,
    pub access: Access,
    pub target: Option<Arc<Resource>>,
}

#[deprecated = "use view::Seen"]
#[derive(Debug, Default)]
pub struct SeenValues {
    pub visible: Vec<SeenValue>,
    pub hidden: HashSet<Iri>,
}

#[deprecated = "use view::Context"]
#[derive(Debug)]
pub enum Context {
    PartOf(Seen),
    Parts(Vec<Seen>),
    None,
}

#[deprecated = "use view::Graph"]
#[derive(Debug, Default)]
pub struct Graph {
    pub nodes: BTreeMap<Iri, Arc<Resource>>,
    pub edges: BTreeSet<(Iri, Iri, Iri)>,
}

#[deprecated = "use view::Hit"]
pub struct Hit {
    pub seen: Seen,
    pub label: Vec<Range<usize>>,
    pub matches: Vec<Match>,
}

#[deprecated = "use view::Match"]
pub struct Match {
    pub property: Iri,
    pub value: SeenValue,
    pub is_named: bool,
    pub places: Vec<Range<usize>>,
    pub in_comment: bool,
}

pub(super) fn resource(head: Head, values: Vec<Arc<Value>>) -> Resource {
    let Head { iri, class, label, project, creator, permissions, created, modified, deletion, authorship } = head;
    Resource { iri, class, label, project, creator, permissions, created, modified, deletion, authorship, values }
}

impl Seen {
    pub fn files(&self, actor: &Actor) -> Vec<&FileValue> {
        let visible = self.resource.files().filter(|(value, _)| actor.access_to_value(&self.resource, value).is_some());
        let mut files: Vec<_> = visible.map(|(_, file)| file).filter(|file| !file.is_placeholder()).collect();
        files.sort_by_key(|file| !file.is_preview);
        files
    }

    fn new(outline: Outline, values: Vec<view::SeenValue>) -> Self {
        let values = values.into_iter().map(|seen| seen.value).collect();
        Self { access: outline.access, resource: resource(outline.head, values).into() }
    }

    fn of(seen: view::Seen) -> Self {
        Self::new(seen.outline, seen.values)
    }

    fn all(all: Vec<view::Seen>) -> Vec<Self> {
        all.into_iter().map(Self::of).collect()
    }

    /// With its deleted values too.
    fn read(view: &View<'_>, outline: &Outline) -> Result<Self> {
        let version = view.resource_at(&outline.iri, None)?;
        Ok(Self::new(version.outline, version.values))
    }
}

impl SeenValue {
    fn of(seen: view::SeenValue) -> Self {
        let target = seen.target.map(|target| resource(target.head.clone(), Vec::new()).into());
        Self { value: seen.value, access: seen.access, target }
    }
}

impl Hit {
    fn of(hit: view::Hit) -> Self {
        let convert = |view::Match { property, value, is_named, places, in_comment }| Match {
            property,
            value: SeenValue::of(value),
            is_named,
            places,
            in_comment,
        };
        Self { seen: Seen::of(hit.seen), label: hit.label, matches: hit.matches.into_iter().map(convert).collect() }
    }
}

impl Repository {
    #[deprecated = "use view()"]
    pub fn access(&self, actor: &Actor, iri: &str) -> Result<Option<Access>> {
        self.view(actor).access(iri)
    }

    #[deprecated = "use view()"]
    pub fn resource(&self, actor: &Actor, iri: &str) -> Result<Seen> {
        let view = self.view(actor);
        Seen::read(&view, &view.outline(iri)?)
    }

    #[deprecated = "use view()"]
    pub fn visible(&self, actor: &Actor, iri: &str) -> Result<Option<Seen>> {
        let view = self.view(actor);
        view.visible_outline(iri)?.map(|outline| Seen::read(&view, &outline)).transpose()
    }

    #[deprecated = "use view()"]
    pub fn resource_or_remains(&self, actor: &Actor, iri: &Iri) -> Result<Seen> {
        let version = self.view(actor).resource_at(iri, None)?;
        Ok(Seen::new(version.outline, version.values))
    }

    #[deprecated = "use view()"]
    pub fn resources_of(&self, actor: &Actor, project: &Iri, class: &str) -> Result<Vec<Seen>> {
        let view = self.view(actor);
        view.resources_of(project, class)?.iter().map(|outline| Seen::read(&view, outline)).collect()
    }

    #[deprecated = "use view()"]
    pub fn instances<'a>(
        &'a self,
        actor: &'a Actor,
        class: &str,
    ) -> Result<impl Iterator<Item = Result<Seen>> + use<'a>> {
        let view = self.view(actor);
        Ok(view.instances(class)?.map(move |outline| Seen::read(&view, &outline?)))
    }

    #[deprecated = "use view()"]
    pub fn values(&self, actor: &Actor, seen: &Seen) -> Result<SeenValues> {
        if seen.resource.deletion.is_some() {
            return Ok(SeenValues::default());
        }
        let seen = self.view(actor).resource(&seen.resource.iri)?;
        Ok(SeenValues { visible: seen.values.into_iter().map(SeenValue::of).collect(), hidden: seen.hidden })
    }

    #[deprecated = "use view()"]
    pub fn values_at(&self, actor: &Actor, seen: &Seen, moment: Option<&Timestamp>) -> Result<Vec<SeenValue>> {
        Ok(self.view(actor).resource_at(&seen.resource.iri, moment)?.values.into_iter().map(SeenValue::of).collect())
    }

    #[deprecated = "use view()"]
    pub fn changes(&self, actor: &Actor, seen: &Seen) -> Result<Vec<(Timestamp, Iri)>> {
        self.view(actor).changes(&seen.resource.iri)
    }

    #[deprecated = "use view()"]
    pub fn incoming(&self, actor: &Actor, seen: &Seen) -> Result<Vec<(Seen, Iri)>> {
        let view = self.view(actor);
        let links = view.incoming(&view.outline(&seen.resource.iri)?)?;
        links.into_iter().map(|(source, property)| Ok((Seen::read(&view, &source)?, property))).collect()
    }

    #[deprecated = "use view()"]
    pub fn linking(&self, actor: &Actor, seen: &Seen) -> Result<Vec<Seen>> {
        let view = self.view(actor);
        view.linking(&view.outline(&seen.resource.iri)?)?.iter().map(|source| Seen::read(&view, source)).collect()
    }

    #[deprecated = "use view()"]
    pub fn regions(&self, actor: &Actor, seen: &Seen) -> Result<Vec<Seen>> {
        let view = self.view(actor);
        view.regions(&view.outline(&seen.resource.iri)?).map(Seen::all)
    }

    #[deprecated = "use view()"]
    pub fn parent(&self, actor: &Actor, seen: &Seen) -> Result<Option<Seen>> {
        let view = self.view(actor);
        Ok(view.parent(&view.outline(&seen.resource.iri)?)?.map(Seen::of))
    }

    #[deprecated = "use view()"]
    pub fn context(&self, actor: &Actor, seen: &Seen) -> Result<Context> {
        let view = self.view(actor);
        Ok(match view.context(&view.outline(&seen.resource.iri)?)? {
            view::Context::PartOf(parent) => Context::PartOf(Seen::of(*parent)),
            view::Context::Parts(parts) => Context::Parts(Seen::all(parts)),
            view::Context::None => Context::None,
        })
    }

    #[deprecated = "use view()"]
    pub fn parts(&self, actor: &Actor, seen: &Seen) -> Result<Vec<Seen>> {
        let view = self.view(actor);
        view.parts(&view.outline(&seen.resource.iri)?).map(Seen::all)
    }

    #[deprecated = "use view()"]
    pub fn pages(&self, actor: &Actor, seen: &Seen) -> Result<Vec<Seen>> {
        let view = self.view(actor);
        view.pages(&view.outline(&seen.resource.iri)?).map(Seen::all)
    }

    #[deprecated = "use view()"]
    pub fn graph(&self, actor: &Actor, iri: &Iri, walk: Walk<'_>) -> Result<Graph> {
        let view = self.view(actor);
        let graph = view.graph(iri, walk)?;
        let nodes = graph.nodes.into_iter().map(|(iri, node)| Ok((iri, Seen::read(&view, &node)?.resource)));
        Ok(Graph { nodes: nodes.collect::<Result<_>>()?, edges: graph.edges })
    }

    #[deprecated = "use view()"]
    pub fn viewable(&self, actor: &Actor, project: &Iri) -> Result<Vec<Iri>> {
        self.view(actor).viewable(project)
    }

    #[deprecated = "use view()"]
    pub fn value(&self, actor: &Actor, iri: &Iri) -> Result<(Arc<Resource>, SeenValue)> {
        let view = self.view(actor);
        let (outline, value) = view.value(iri)?;
        Ok((Seen::read(&view, &outline)?.resource, SeenValue::of(value)))
    }

    #[deprecated = "use view()"]
    pub fn link(
        &self,
        actor: &Actor,
        source: &Iri,
        property: &Iri,
        target: &Iri,
    ) -> Result<(Arc<Resource>, SeenValue)> {
        let view = self.view(actor);
        let (outline, link) = view.link(source, property, target)?;
        Ok((Seen::read(&view, &outline)?.resource, SeenValue::of(link)))
    }

    #[deprecated = "use view()"]
    pub fn history(&self, actor: &Actor, resource: &Iri, iri: &Iri) -> Result<Vec<Arc<Value>>> {
        self.view(actor).history(resource, iri)
    }

    #[deprecated = "use view()"]
    pub fn permissions(&self, actor: &Actor, iri: &Iri) -> Result<(Arc<Resource>, Vec<Arc<Value>>)> {
        let view = self.view(actor);
        let (outline, values) = view.permissions(iri)?;
        Ok((Seen::read(&view, &outline)?.resource, values))
    }

    #[deprecated = "use view()"]
    pub fn search(&self, actor: &Actor, request: &Request) -> Result<(Found, Vec<Hit>)> {
        let (found, hits) = self.view(actor).search(request)?;
        Ok((found, hits.into_iter().map(Hit::of).collect()))
    }

    #[deprecated = "use view()"]
    pub fn sift<T>(&self, actor: &Actor, request: Request, pick: impl Fn(Hit) -> Option<T>) -> Result<Vec<T>> {
        self.view(actor).sift(request, |hit| pick(Hit::of(hit)))
    }

    #[deprecated = "use view()"]
    pub fn sparql(&self, actor: &Actor, query: String, accept: String, infer: bool) -> Result<sparql::Answer> {
        let formats = sparql::Formats::preferred(|media_type| sparql::quality(&accept, media_type));
        self.view(actor).sparql(query, formats, infer)
    }
}
