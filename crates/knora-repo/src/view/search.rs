//! Searching. The index says which resources are hits; what is shown of them comes from the store,
//! as in any other read.

use std::ops::Range;
use std::time::Instant;

use knora_model::{Content, Iri, Result, refuse};
use knora_search::{Condition, Found, Query, Request};
use knora_store::sparql;

use super::{Seen, SeenValue, View};

pub struct Hit {
    pub seen: Seen,
    /// Where the terms stand in the label.
    pub label: Vec<Range<usize>>,
    /// By property, and then by the value's IRI.
    pub matches: Vec<Match>,
}

pub struct Match {
    /// The one that was asked for, which may be above the value's own.
    pub property: Iri,
    pub value: SeenValue,
    /// Whether the value was asked for by name, as a list node is with `EQ`.
    pub is_named: bool,
    /// Where the terms stand in the value's string, or with `in_comment` in its comment.
    pub places: Vec<Range<usize>>,
    pub in_comment: bool,
}

impl View<'_> {
    /// The totals, and the hits of the page.
    pub fn search(&self, request: &Request) -> Result<(Found, Vec<Hit>)> {
        let found = self.find(request)?;
        let mut hits = Vec::new();
        for iri in &found.page {
            if let Some(seen) = self.visible(iri)? {
                hits.push(Hit::new(seen, &request.query));
            }
        }
        Ok((found, hits))
    }

    /// Reads every hit, for what the index cannot tell, and keeps what `pick` makes of it.
    pub fn sift<T>(&self, request: Request, pick: impl Fn(Hit) -> Option<T>) -> Result<Vec<T>> {
        let deadline = Instant::now() + self.state.query_deadline;
        let request = Request { page: 0..usize::MAX, ..request };
        let mut picked = Vec::new();
        for iri in self.find(&request)?.page {
            if Instant::now() > deadline {
                refuse!(Deadline, "the search was stopped because it took too long: narrow it");
            }
            if let Some(seen) = self.visible(&iri)? {
                picked.extend(pick(Hit::new(seen, &request.query)));
            }
        }
        Ok(picked)
    }

    /// For system administrators, who may see everything.
    pub fn sparql(&self, query: String, formats: sparql::Formats, infer: bool) -> Result<sparql::Answer> {
        self.actor.require_system_admin("use SPARQL")?;
        self.state.store.query(query, formats, infer.then(|| self.schema.clone()), self.state.query_deadline)
    }

    pub(super) fn find(&self, request: &Request) -> Result<Found> {
        let deadline = Instant::now() + self.state.query_deadline;
        let snapshot = self.state.indexer.snapshot(&self.state.store, deadline)?;
        snapshot.find(self.actor, request, deadline, |iri| Ok(self.visible_outline(iri)?.is_some()))
    }
}

impl Hit {
    fn new(seen: Seen, query: &Query) -> Self {
        let mut matches: Vec<_> = seen.values.iter().flat_map(|value| matches(value, query)).collect();
        let key = |it: &Match| (it.property.clone(), it.value.value.iri.clone());
        matches.sort_by_key(key);
        matches.dedup_by_key(|it| key(it));
        let label = match query {
            Query::Label(terms) | Query::FullText(terms, _) => terms.find(&seen.label).unwrap_or_default(),
            Query::Extended(_) => Vec::new(),
        };
        Self { seen, label, matches }
    }
}

fn matches(seen: &SeenValue, query: &Query) -> Vec<Match> {
    let value = &seen.value;
    let at = |places| Match {
        property: value.property.clone(),
        value: seen.clone(),
        is_named: false,
        places,
        in_comment: false,
    };
    let mut found = Vec::new();
    match query {
        Query::FullText(_, nodes) if matches!(&value.content, Content::ListNode(node) if nodes.contains(node)) => {
            found.push(Match { is_named: true, ..at(Vec::new()) });
        }
        Query::FullText(terms, _) if value.content.referent().is_none() => {
            if let Some(places) = terms.find(&value.content.string()) {
                found.push(at(places));
            } else if let Some(places) = value.comment.as_ref().and_then(|comment| terms.find(comment)) {
                found.push(Match { in_comment: true, ..at(places) });
            }
        }
        Query::Extended(criteria) => {
            for criterion in criteria.iter().filter(|criterion| criterion.properties.contains(&value.property)) {
                let places = match &criterion.condition {
                    Condition::Words(terms) => terms.find(&value.content.string()),
                    other => other.matches(&value.content).then(Vec::new),
                };
                if let Some(places) = places {
                    let is_named = matches!(criterion.condition, Condition::Among(..));
                    found.push(Match { property: criterion.property.clone(), is_named, ..at(places) });
                }
            }
        }
        Query::FullText(..) | Query::Label(_) => {}
    }
    found
}
