//! A search of the whole index.

use std::collections::{BTreeMap, HashSet};
use std::time::Instant;

use knora_model::admin::Actor;
use knora_model::vocabulary::kb;
use knora_model::{Iri, Result};
use tantivy::query::{self, BooleanQuery, BoostQuery, ConstScoreQuery, EnableScoring, TermQuery};
use tantivy::schema::IndexRecordOption;
use tantivy::{Searcher, Term};

use crate::condition::Comparison;
use crate::document::{Fields, HEAD};
use crate::segment::{Scope, Segment, Test};
use crate::{Condition, Criterion, Filter, Query, Request, failure};

/// How much more a match counts in a label than in a value.
const LABEL_WEIGHT: f32 = 3.0;

/// The index as it was at one moment.
pub struct Snapshot {
    pub(crate) searcher: Searcher,
    pub(crate) fields: Fields,
}

/// All but the `page` is about all hits.
#[derive(Debug, Default)]
pub struct Found {
    pub page: Vec<Iri>,
    pub count: usize,
    pub by_class: BTreeMap<Iri, usize>,
    pub by_project: BTreeMap<Iri, usize>,
    /// The largest width and the largest height.
    pub largest_preview: (u32, u32),
    pub some_lack_a_preview: bool,
}

impl Snapshot {
    /// `visible` tells whether the actor may see a resource.
    pub fn find(
        &self,
        actor: &Actor,
        request: &Request,
        deadline: Instant,
        visible: impl Fn(&str) -> Result<bool>,
    ) -> Result<Found> {
        let scope = Scope { actor, filter: &request.filter, deadline };
        let targets = self.targets(request, scope, visible)?;
        let (tests, mut found, mut first) = (self.tests(request, &targets)?, Found::default(), Vec::new());
        for reader in self.searcher.segment_readers() {
            let mut segment = Segment::open(reader, self.fields, scope)?;
            let hits = segment.hits(&tests)?;
            if hits.is_empty() {
                continue;
            }
            found.count += hits.len();
            let mut guards: Vec<u64> = hits.iter().map(|hit| hit.guard).collect();
            guards.sort_unstable();
            for alike in guards.chunk_by(|one, other| one == other) {
                let [class, project] = segment.guards.kinds[&alike[0]].clone();
                *found.by_class.entry(class).or_default() += alike.len();
                *found.by_project.entry(project).or_default() += alike.len();
            }
            let (widest, highest) = &mut found.largest_preview;
            segment.previews(&hits, |size| match size {
                Some((width, height)) => (*widest, *highest) = (width.max(*widest), height.max(*highest)),
                None => found.some_lack_a_preview = true,
            })?;
            first.extend(segment.first(
                &hits,
                request.page.end,
                |hit| if request.by_relevance { hit.score } else { 0.0 },
            )?);
        }
        first.sort_unstable_by(|one, other| other.0.total_cmp(&one.0).then_with(|| one.1.cmp(&other.1)));
        let page = first.iter().skip(request.page.start).take(request.page.len());
        found.page = page.map(|(_, iri)| Iri::trusted(String::from_utf8_lossy(iri))).collect();
        Ok(found)
    }

    /// The resources that a link of the request may lead to, and that the actor may see.
    fn targets(
        &self,
        request: &Request,
        scope: Scope<'_>,
        visible: impl Fn(&str) -> Result<bool>,
    ) -> Result<HashSet<Vec<u8>>> {
        let (mut targets, mut needs_all) = (HashSet::new(), false);
        let criteria = if let Query::Extended(criteria) = &request.query { &criteria[..] } else { &[] };
        for criterion in criteria.iter().filter(|criterion| criterion.has_referent()) {
            let Condition::Among(named, _) = &criterion.condition else {
                needs_all = true;
                continue;
            };
            for target in named {
                targets.extend(visible(target)?.then(|| target.clone().into_bytes()));
            }
        }
        if needs_all {
            let (filter, heads) = (Filter::default(), [self.test(self.with_property(HEAD), false)?]);
            for reader in self.searcher.segment_readers() {
                let mut segment = Segment::open(reader, self.fields, Scope { filter: &filter, ..scope })?;
                let hits = segment.hits(&heads)?;
                targets.extend(segment.first(&hits, usize::MAX, |_| 0.0)?.into_iter().map(|(_, iri)| iri));
            }
        }
        Ok(targets)
    }

    fn tests<'a>(&self, request: &'a Request, targets: &'a HashSet<Vec<u8>>) -> Result<Vec<Test<'a>>> {
        let (Fields { label, words, comment, .. }, scored) = (self.fields, request.by_relevance);
        let query = match &request.query {
            Query::Label(terms) => terms.query(label)?,
            Query::FullText(terms, nodes) => {
                let in_label = Box::new(BoostQuery::new(terms.query(label)?, LABEL_WEIGHT));
                // A checksum alone would now and then fit another string too.
                let node = |iri: &Iri| {
                    let last = crate::words::words(iri, false).pop().map(|it| Term::from_field_text(words, &it.folded));
                    let both = [one_of([self.fields.checksum_term(iri)].into_iter()), one_of(last.into_iter())];
                    Box::new(BooleanQuery::intersection(both.into())) as Box<dyn query::Query>
                };
                let in_texts = [in_label, terms.query(words)?, terms.query(comment)?];
                Box::new(BooleanQuery::union(in_texts.into_iter().chain(nodes.iter().map(node)).collect()))
            }
            Query::Extended(criteria) if criteria.is_empty() => self.with_property(HEAD),
            Query::Extended(criteria) => {
                let test = |criterion: &'a Criterion| {
                    let is_decided = matches!(criterion.condition, Condition::Exists | Condition::Words(_));
                    let (condition, targets) =
                        ((!is_decided).then_some(&criterion.condition), criterion.has_referent().then_some(targets));
                    Ok(Test { condition, targets, ..self.test(self.candidates(criterion)?, scored)? })
                };
                return criteria.iter().map(test).collect();
            }
        };
        Ok(vec![self.test(query, scored)?])
    }

    fn test(&self, query: Box<dyn query::Query>, scored: bool) -> Result<Test<'static>> {
        let searcher = &self.searcher;
        let scoring = if scored {
            EnableScoring::enabled_from_searcher(searcher)
        } else {
            EnableScoring::disabled_from_searcher(searcher)
        };
        Ok(Test { candidates: query.weight(scoring).map_err(failure)?, condition: None, targets: None })
    }

    fn candidates(&self, criterion: &Criterion) -> Result<Box<dyn query::Query>> {
        let properties = one_of(criterion.properties.iter().map(|it| Term::from_field_text(self.fields.property, it)));
        let narrower = match &criterion.condition {
            Condition::Words(terms) => terms.query(self.fields.words)?,
            Condition::Among(strings, true) => one_of(strings.iter().map(|string| self.fields.checksum_term(string))),
            Condition::Span(Comparison::Equal, number, _) if criterion.class == kb::INT_VALUE => {
                one_of([self.fields.checksum_term(&number.to_string())].into_iter())
            }
            _ => return Ok(properties),
        };
        Ok(Box::new(BooleanQuery::intersection(vec![properties, narrower])))
    }

    fn with_property(&self, property: &str) -> Box<dyn query::Query> {
        one_of([Term::from_field_text(self.fields.property, property)].into_iter())
    }
}

/// It adds nothing to a score.
fn one_of(terms: impl Iterator<Item = Term>) -> Box<dyn query::Query> {
    let each = terms.map(|term| Box::new(TermQuery::new(term, IndexRecordOption::Basic)) as _);
    Box::new(ConstScoreQuery::new(Box::new(BooleanQuery::union(each.collect())), 0.0))
}
