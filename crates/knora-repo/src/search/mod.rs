//! Searching as one caller. The index says which resources are hits; what is shown of them comes
//! from the store, and passes the same checks as any other read.

use std::ops::Range;
use std::time::Instant;

use knora_model::admin::Actor;
use knora_model::{Content, Iri, Result, refuse};
use knora_search::{Condition, Found, Query, Request};
use knora_store::sparql;

use crate::{Repository, Seen, SeenValue};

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

impl Repository {
    pub(crate) fn find(&self, actor: &Actor, request: &Request) -> Result<Found> {
        let deadline = Instant::now() + self.state.query_deadline;
        let snapshot = self.state.indexer.snapshot(&self.state.store, deadline)?;
        snapshot.find(actor, request, deadline, |iri| Ok(self.visible(actor, iri)?.is_some()))
    }

    /// The totals, and the hits of the page.
    pub fn search(&self, actor: &Actor, request: &Request) -> Result<(Found, Vec<Hit>)> {
        let found = self.find(actor, request)?;
        let page = found.page.iter().filter_map(|iri| self.visible(actor, iri).transpose());
        let hits = page.map(|seen| self.hit(actor, seen?, &request.query)).collect::<Result<_>>()?;
        Ok((found, hits))
    }

    /// Reads every hit, for what the index cannot tell, and keeps what `pick` makes of it.
    pub fn sift<T>(&self, actor: &Actor, request: Request, pick: impl Fn(Hit) -> Option<T>) -> Result<Vec<T>> {
        let (deadline, request) =
            (Instant::now() + self.state.query_deadline, Request { page: 0..usize::MAX, ..request });
        let mut picked = Vec::new();
        for iri in self.find(actor, &request)?.page {
            if Instant::now() > deadline {
                refuse!(Deadline, "the search was stopped because it took too long: narrow it");
            }
            picked.extend(
                self.visible(actor, &iri)?
                    .map(|seen| self.hit(actor, seen, &request.query))
                    .transpose()?
                    .and_then(&pick),
            );
        }
        Ok(picked)
    }

    fn hit(&self, actor: &Actor, seen: Seen, query: &Query) -> Result<Hit> {
        let (resource, mut matches) = (&seen.resource, Vec::new());
        let mut add = |value, property: &Iri, is_named, places, in_comment| {
            let value = self.see_value(actor, resource, value)?;
            matches.extend(value.map(|value| Match {
                property: property.clone(),
                value,
                is_named,
                places,
                in_comment,
            }));
            Result::<()>::Ok(())
        };
        for value in resource.live_values() {
            match query {
                Query::FullText(_, nodes) if matches!(&value.content, Content::ListNode(it) if nodes.contains(it)) => {
                    add(value, &value.property, true, Vec::new(), false)?;
                }
                Query::FullText(terms, _) if value.content.target().is_none() => {
                    let in_string = terms.find(&value.content.string()).map(|places| (places, false));
                    if let Some((places, in_comment)) =
                        in_string.or_else(|| Some((terms.find(value.comment.as_ref()?)?, true)))
                    {
                        add(value, &value.property, false, places, in_comment)?;
                    }
                }
                Query::Extended(criteria) => {
                    for criterion in criteria.iter().filter(|it| it.properties.contains(&value.property)) {
                        let places = match &criterion.condition {
                            Condition::Words(terms) => terms.find(&value.content.string()),
                            other => other.matches(&value.content).then(Vec::new),
                        };
                        let is_named = matches!(criterion.condition, Condition::Among(..));
                        places.map_or(Ok(()), |places| add(value, &criterion.property, is_named, places, false))?;
                    }
                }
                _ => {}
            }
        }
        let key = |it: &Match| (it.property.clone(), it.value.value.iri.clone());
        matches.sort_by_key(key);
        matches.dedup_by_key(|it| key(it));
        let label = match query {
            Query::Label(terms) | Query::FullText(terms, _) => terms.find(&resource.label).unwrap_or_default(),
            Query::Extended(_) => Vec::new(),
        };
        Ok(Hit { seen, label, matches })
    }

    pub fn sparql(&self, actor: &Actor, query: String, accept: String, infer: bool) -> Result<sparql::Answer> {
        actor.require_system_admin("use SPARQL")?;
        self.state.store.sparql(query, accept, infer.then(|| self.schema()), self.state.query_deadline)
    }
}
