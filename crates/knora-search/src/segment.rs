//! One search within one segment of the index, which has all the documents of its resources.

use std::collections::{HashMap, HashSet};
use std::time::Instant;

use knora_model::admin::Actor;
use knora_model::{Iri, Result, refuse};
use tantivy::columnar::{BytesColumn, Column};
use tantivy::query::{Scorer, Weight};
use tantivy::schema::Value;
use tantivy::store::StoreReader;
use tantivy::{DocId, DocSet, SegmentReader, TERMINATED, TantivyDocument};

use crate::document::{Fields, column};
use crate::{Condition, Filter, failure, guard};

/// Some document of a resource must pass it.
pub struct Test<'a> {
    pub candidates: Box<dyn Weight>,
    /// What the index alone cannot tell of a candidate.
    pub condition: Option<&'a Condition>,
    /// For a link, the targets that the caller may see.
    pub targets: Option<&'a HashSet<Vec<u8>>>,
}

impl Test<'_> {
    fn reads_strings(&self) -> bool {
        self.targets.is_some() || self.condition.is_some_and(|it| !matches!(it, Condition::Span(..)))
    }
}

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub actor: &'a Actor,
    pub filter: &'a Filter,
    pub deadline: Instant,
}

/// A column of guards, with the verdict on each that has been met.
pub struct Guards {
    column: Option<BytesColumn>,
    passes: Vec<Option<bool>>,
    /// The class and project of those that pass.
    pub kinds: HashMap<u64, [Iri; 2]>,
}

impl Guards {
    fn open(reader: &SegmentReader, name: &str) -> Result<Self> {
        let column = reader.fast_fields().bytes(name).map_err(failure)?;
        Ok(Self {
            passes: vec![None; column.as_ref().map_or(0, BytesColumn::num_terms)],
            column,
            kinds: HashMap::new(),
        })
    }

    /// The number of the document's guard, if that lets the caller pass.
    pub fn pass(&mut self, document: DocId, scope: Scope<'_>) -> Result<Option<u64>> {
        let Some((column, number)) = self.column.as_ref().and_then(|it| Some((it, it.ords().first(document)?))) else {
            return Ok(None);
        };
        let passes = &mut self.passes[number as usize];
        if passes.is_none() {
            let mut text = Vec::new();
            column.ord_to_bytes(number, &mut text).map_err(failure)?;
            let kind = guard::judge(&String::from_utf8_lossy(&text), scope.actor, scope.filter);
            *passes = Some(kind.is_some());
            self.kinds.extend(kind.map(|kind| (number, kind)));
        }
        Ok((*passes == Some(true)).then_some(number))
    }
}

pub struct Hit {
    pub head: DocId,
    pub guard: u64,
    pub score: f32,
}

pub struct Segment<'a> {
    reader: &'a SegmentReader,
    fields: Fields,
    scope: Scope<'a>,
    offsets: Column<u64>,
    span: Option<(Column<i64>, Column<i64>)>,
    strings: StoreReader,
    pub guards: Guards,
    steps: u32,
}

impl<'a> Segment<'a> {
    pub fn open(reader: &'a SegmentReader, fields: Fields, scope: Scope<'a>) -> Result<Self> {
        let (columns, guards) = (reader.fast_fields(), Guards::open(reader, column::GUARD)?);
        let edge = |name| columns.column_opt(name).map_err(failure);
        let (offsets, span) =
            (columns.u64(column::OFFSET).map_err(failure)?, edge(column::START)?.zip(edge(column::END)?));
        let strings = reader.get_store_reader(1).map_err(failure)?;
        Ok(Self { reader, fields, scope, offsets, span, strings, guards, steps: 0 })
    }

    /// The resources that pass all `tests`. Each test looks only at those that the ones before it left.
    pub fn hits(&mut self, tests: &[Test<'_>]) -> Result<Vec<Hit>> {
        let mut ready = Vec::new();
        for test in tests {
            self.check_deadline()?;
            ready.push((test.candidates.scorer(self.reader, 1.0).map_err(failure)?, test));
        }
        // Reading a string costs about as much as twenty lookups in a column.
        ready.sort_by_key(|(scorer, test)| u64::from(scorer.size_hint()) * if test.reads_strings() { 20 } else { 1 });
        let (mut hits, mut ready) = (Vec::new(), ready.into_iter());
        if let Some((mut scorer, test)) = ready.next() {
            while scorer.doc() != TERMINATED {
                let head = self.head(scorer.doc());
                let guard = if self.reader.is_deleted(head) { None } else { self.guards.pass(head, self.scope)? };
                let score = self.score(head, &mut *scorer, guard.map(|_| test))?;
                hits.extend(guard.zip(score).map(|(guard, score)| Hit { head, guard, score }));
            }
        }
        for (mut scorer, test) in ready {
            for hit in std::mem::take(&mut hits) {
                if scorer.doc() < hit.head {
                    scorer.seek(hit.head);
                }
                let score = self.score(hit.head, &mut *scorer, Some(test))?;
                hits.extend(score.map(|score| Hit { score: hit.score + score, ..hit }));
            }
        }
        Ok(hits)
    }

    fn head(&self, document: DocId) -> DocId {
        document - self.offsets.first(document).unwrap_or(0) as DocId
    }

    /// Goes past the candidates of one resource, and adds up those that pass the `test`.
    fn score(&mut self, head: DocId, scorer: &mut dyn Scorer, test: Option<&Test<'_>>) -> Result<Option<f32>> {
        let (mut sum, mut document) = (None, scorer.doc());
        while document != TERMINATED && self.head(document) == head {
            if let Some(test) = test
                && self.passes(document, test)?
            {
                *sum.get_or_insert(0.0) += scorer.score();
            }
            self.steps += 1;
            if self.steps.is_multiple_of(1024) {
                self.check_deadline()?;
            }
            document = scorer.advance();
        }
        Ok(sum)
    }

    fn passes(&mut self, document: DocId, test: &Test<'_>) -> Result<bool> {
        if self.guards.pass(document, self.scope)?.is_none() {
            return Ok(false);
        }
        if !test.reads_strings() {
            let span = || self.span.as_ref().and_then(|(start, end)| start.first(document).zip(end.first(document)));
            return Ok(test.condition.is_none_or(|condition| condition.matches_span(span())));
        }
        self.check_deadline()?;
        let stored: TantivyDocument = self.strings.get(document).map_err(failure)?;
        Ok(stored.get_first(self.fields.string).and_then(|it| it.as_str()).is_some_and(|string| {
            test.condition.is_none_or(|condition| condition.matches_string(string))
                && test.targets.is_none_or(|targets| targets.contains(string.as_bytes()))
        }))
    }

    fn check_deadline(&self) -> Result<()> {
        if Instant::now() > self.scope.deadline {
            refuse!(Deadline, "the search was stopped because it took too long: narrow it");
        }
        Ok(())
    }

    /// The size of each hit's preview, if it has one that the caller may see.
    pub fn previews(&self, hits: &[Hit], mut each: impl FnMut(Option<(u32, u32)>)) -> Result<()> {
        let sizes = self.reader.fast_fields().column_opt::<u64>(column::PREVIEW).map_err(failure)?;
        let mut guards = Guards::open(self.reader, column::PREVIEW_GUARD)?;
        for Hit { head, .. } in hits {
            let size = guards.pass(*head, self.scope)?.and_then(|_| sizes.as_ref()?.first(*head));
            each(size.map(|size| ((size >> 32) as u32, size as u32)));
        }
        Ok(())
    }

    /// The IRIs of the first `count` hits, by falling `rank` and then by IRI.
    pub fn first(&self, hits: &[Hit], count: usize, rank: impl Fn(&Hit) -> f32) -> Result<Vec<(f32, Vec<u8>)>> {
        let Some(iris) = self.reader.fast_fields().bytes(column::IRI).map_err(failure)? else { return Ok(Vec::new()) };
        // The numbers of a column's strings are in the order of the strings.
        let mut best: Vec<_> = hits.iter().filter_map(|hit| Some((rank(hit), iris.ords().first(hit.head)?))).collect();
        if count < best.len() {
            best.select_nth_unstable_by(count, |one, other| other.0.total_cmp(&one.0).then(one.1.cmp(&other.1)));
            best.truncate(count);
        }
        best.sort_unstable_by_key(|(_, number)| *number);
        let (numbers, mut found) = (best.iter().map(|(_, number)| *number).collect::<Vec<_>>(), Vec::new());
        iris.dictionary().sorted_ords_to_term_cb(&numbers, |iri| found.push(iri.to_vec())).map_err(failure)?;
        Ok(best.into_iter().map(|(rank, _)| rank).zip(found).collect())
    }
}
