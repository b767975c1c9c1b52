//! An external triplestore as the record, of which the embedded one is then a copy.
//!
//! Reads go to the copy. A change goes to the external store first, is verified there, and is then applied
//! here. Servers that have not made it find it in the store's log.

mod endpoint;
mod log;

use std::time::{Duration, Instant};

use knora_model::vocabulary::own;
use knora_model::{Error, Iri, Result, random_id, refuse};
use oxigraph::model::{NamedNode, NamedOrBlankNode, Quad, Term};
use oxigraph::sparql::QuerySolution;
use parking_lot::{Mutex, MutexGuard};
use spargebra::{GraphUpdateOperation, Query};

pub use self::endpoint::ExternalStore;
use self::endpoint::{Endpoint, Outcome, QUICK, SLOW, unreachable};
use self::log::{Change, Revision};
use crate::journal::Entry;
use crate::{ChangeSet, Mark, Statements, Store, failure, graph, named};

/// How long a replica answers after it last knew that it was up to date.
const TRUST: Duration = Duration::from_secs(3);
const BATCH: usize = 5000;

pub struct External {
    endpoint: Endpoint,
    /// Held from reading the copy's revision until that has moved on.
    turn: Mutex<()>,
    confirmed: Mutex<Option<Instant>>,
}

/// What other servers have changed.
#[derive(Default)]
pub struct News {
    /// One for each resource.
    pub marks: Vec<Mark>,
    /// Whether anything but resources has changed.
    pub is_administrative: bool,
}

/// In the spelling that the embedded store gives them, and by which they will be removed one day.
fn canonical(quads: impl Iterator<Item = Quad>) -> Result<Vec<Quad>> {
    let scratch = oxigraph::store::Store::new().map_err(failure)?;
    scratch.extend(quads).map_err(failure)?;
    scratch.iter().map(|quad| quad.map_err(failure)).collect()
}

fn statement(row: &QuerySolution) -> Option<Quad> {
    let [subject, predicate, object, graph] = ["s", "p", "o", "g"].map(|name| row.get(name).cloned().map(log::inbound));
    let [predicate, graph] = [predicate, graph].map(|term| NamedNode::try_from(term?).ok());
    Some(Quad::new(NamedOrBlankNode::try_from(subject?).ok()?, predicate?, object?, graph?))
}

impl External {
    pub fn new(settings: ExternalStore) -> Result<Self> {
        Ok(Self { endpoint: Endpoint::new(settings)?, turn: Mutex::default(), confirmed: Mutex::default() })
    }

    fn text(&self, query: &Query) -> Result<Option<String>> {
        match &self.endpoint.select(query, QUICK)?.collect::<Result<Vec<_>>>()?[..] {
            [] => Ok(None),
            [row] => Ok(row
                .iter()
                .find_map(|(_, it)| if let Term::Literal(it) = it { Some(it.value().into()) } else { None })),
            _ => refuse!(Failed, "the graph {} of the triplestore has been damaged", log::GRAPH),
        }
    }

    fn revision(&self) -> Result<Option<Revision>> {
        self.text(&log::revision_query())?.as_deref().map(Revision::parse).transpose()
    }

    fn turn(&self) -> Result<MutexGuard<'_, ()>> {
        self.turn.try_lock_for(6 * QUICK).ok_or_else(|| unreachable("other changes wait for it"))
    }

    /// Succeeds only if the store is at `after` afterwards. [`Error::Deadline`] means that it may be.
    fn send(&self, operations: Vec<GraphUpdateOperation>, before: Option<&Revision>, after: &Revision) -> Result<()> {
        let outcome = self.endpoint.update(operations);
        if matches!(outcome, Outcome::NotSent) {
            return Err(unreachable("no connection"));
        }
        match (self.revision(), outcome) {
            (Ok(Some(found)), _) if found == *after => Ok(()),
            (Ok(found), Outcome::Answered) if found.as_ref() == before => {
                refuse!(Failed, "the triplestore has refused the change, and nothing was changed")
            }
            (Ok(Some(found)), _) if found.number == after.number && Some(&found) != before => {
                refuse!(Busy, "another server has written to the triplestore meanwhile: try again")
            }
            _ => refuse!(
                Deadline,
                "the triplestore has not confirmed the change: see whether it was made before you try again"
            ),
        }
    }
}

impl Store {
    fn revision(&self) -> Result<Option<Revision>> {
        self.node(log::GRAPH)?.string(own::REVISION).as_deref().map(Revision::parse).transpose()
    }

    fn with_revision(&self, mut entry: Entry, revision: &Revision) -> Result<Entry> {
        entry.removed.extend(self.revision()?.map(|old| old.statement(graph::INTERNAL)));
        entry.added.push(revision.statement(graph::INTERNAL));
        Ok(entry)
    }

    fn set_revision(&self, revision: &Revision) -> Result<()> {
        self.write(&self.with_revision(Entry::default(), revision)?, |apply| apply())
    }

    /// Refuses a copy that has been opened without its external store, and may be behind that.
    pub fn require_record(&self) -> Result<()> {
        if self.external.is_none() && self.revision()?.is_some() {
            refuse!(Failed, "the data folder is a copy of an external triplestore: give its --store-url");
        }
        Ok(())
    }

    /// Writes a change to the record. `resources` are the touched and the linked ones; without them,
    /// anything may have changed.
    pub(crate) fn publish(&self, entry: Entry, resources: Option<(&[Iri], &[Iri])>) -> Result<()> {
        let locally = |entry: &Entry| match resources {
            Some((touched, linked)) => self.write(entry, |apply| self.caches.changing(touched, linked, apply)),
            None => self.write(entry, |apply| self.caches.clearing(apply)),
        };
        if !entry.removed.iter().chain(&entry.added).any(graph::is_data) {
            return locally(&entry);
        }
        self.require_room()?;
        let Some(external) = &self.external else { return self.require_record().and_then(|()| locally(&entry)) };
        if external.endpoint.settings.is_replica {
            refuse!(Forbidden, "this server is a replica: ask the writer");
        }
        let data = |quads: &[Quad]| quads.iter().filter(|it| graph::is_data(it)).cloned().collect::<Vec<_>>();
        let shared = Entry { removed: data(&entry.removed), added: canonical(data(&entry.added).into_iter())? };
        let _turn = external.turn()?;
        let before = self.revision()?.filter(|it| it.number > 0).ok_or_else(|| unreachable("the copy is not whole"))?;
        let after = before.next();
        let change =
            resources.map(|(touched, linked)| Change::new(before.clone(), after.clone(), &shared, touched, linked));
        external.send(log::update(&before, &after, shared, change.as_ref())?, Some(&before), &after)?;
        self.with_revision(entry, &after).and_then(|entry| locally(&entry)).map_err(|error| {
            tracing::error!("{error}");
            Error::Deadline("the change has been stored, but this server cannot show it yet".into())
        })
    }

    /// At the start: fills an empty store from this folder, or brings the folder up to the store.
    pub(crate) fn join(&self) -> Result<()> {
        let Some(external) = &self.external else { return Ok(()) };
        let (own, theirs) = (self.revision()?, external.revision()?);
        let is_writer = !external.endpoint.settings.is_replica;
        match (&own, &theirs) {
            (Some(own), Some(theirs)) if own.repository != theirs.repository => {
                refuse!(Failed, "the triplestore holds another repository than the data folder")
            }
            (None, Some(_)) if !self.user_graphs()?.is_empty() => {
                refuse!(Failed, "both the triplestore and the data folder hold data: give an empty one of either")
            }
            (_, Some(theirs)) if theirs.number > 0 => {}
            (Some(Revision { number: 1.., .. }), _) | (None, None) if is_writer => {
                return self.seed(external, own, theirs);
            }
            _ => refuse!(Failed, "the triplestore holds no whole repository yet: start the writer that has the data"),
        }
        let asked = Instant::now();
        if !self.catch_up(&mut News::default())? {
            self.copy_anew()?;
        }
        self.confirm(Some(asked));
        Ok(())
    }

    /// The store stays at revision 0 until it has all.
    fn seed(&self, external: &External, own: Option<Revision>, unfinished: Option<Revision>) -> Result<()> {
        if unfinished.is_none() && external.endpoint.select(&log::other_data_query(), QUICK)?.next().is_some() {
            refuse!(
                Failed,
                "the triplestore holds data of another program: export that, import it here, and give an empty store"
            );
        }
        let whole = own.unwrap_or_else(|| Revision::new(random_id(), 1));
        let partial = || Revision::new(whole.repository.clone(), 0);
        self.set_revision(&whole)?;
        let mut before = unfinished.clone().unwrap_or_else(partial);
        let mut first = if unfinished.is_some() { log::clear()? } else { log::claim(&before)? };
        let mut quads = self.data().peekable();
        while before != whole {
            let added = quads.by_ref().take(BATCH).collect::<Result<_>>()?;
            let after = if quads.peek().is_some() { partial() } else { whole.clone() };
            let batch = log::update(&before, &after, Entry { removed: Vec::new(), added }, None)?;
            external.send(std::mem::take(&mut first).into_iter().chain(batch).collect(), Some(&before), &after)?;
            before = after;
        }
        self.confirm(Some(Instant::now()));
        Ok(())
    }

    /// Whether there is an external store, and if so whether this is a replica.
    pub fn is_replica(&self) -> Option<bool> {
        self.external.as_ref().map(|it| it.endpoint.settings.is_replica)
    }

    /// Notes the moment at which the copy was last up to date.
    pub fn confirm(&self, moment: Option<Instant>) {
        self.external.iter().for_each(|external| *external.confirmed.lock() = moment);
    }

    pub fn require_confirmed(&self) -> Result<()> {
        if self.external.as_ref().is_some_and(|it| it.confirmed.lock().is_none_or(|when| when.elapsed() > TRUST)) {
            refuse!(Busy, "the triplestore cannot be reached, or this server is behind it: try again later");
        }
        Ok(())
    }

    pub fn is_behind(&self) -> Result<bool> {
        let Some(external) = &self.external else { return Ok(false) };
        let _turn = external.turn()?;
        Ok(external.revision()? != self.revision()?)
    }

    /// Applies what the log has. False if that does not lead to the store's revision, and all must be
    /// [copied anew](Self::copy_anew). The caller keeps operations from running meanwhile.
    pub fn catch_up(&self, news: &mut News) -> Result<bool> {
        let Some(external) = &self.external else { return Ok(true) };
        let (_turn, theirs) = (external.turn()?, external.revision()?.filter(|it| it.number > 0));
        let theirs = theirs
            .ok_or_else(|| Error::Failed("the triplestore has lost its data: restart the writer to fill it".into()))?;
        let Some(mut own) = self.revision()?.filter(|it| it.number > 0) else { return Ok(false) };
        // The writer's copy may be all that is left of the latest changes.
        if own.repository != theirs.repository || own.number > theirs.number && !external.endpoint.settings.is_replica {
            refuse!(
                Failed,
                "the triplestore is older than the data folder, or another one: empty whichever is not wanted"
            );
        }
        while own.number < theirs.number {
            let change =
                external.text(&log::change_query(own.number + 1))?.and_then(|it| serde_json::from_str(&it).ok());
            let Some(change) = change.filter(|it: &Change| it.before == own) else { return Ok(false) };
            let [touched, linked] = [&change.touched, &change.linked]
                .map(|all| all.iter().map(|it| Iri::trusted(&**it)).collect::<Vec<_>>());
            let (mut entry, mut marking) = (self.with_revision(change.entry()?, &change.after)?, ChangeSet::default());
            let marks: Vec<_> = touched.iter().map(|iri| marking.mark_unindexed(iri)).collect();
            entry.added.extend(marking.additions);
            self.write(&entry, |apply| self.caches.changing(&touched, &linked, apply))?;
            news.is_administrative |= marks.is_empty();
            news.marks.extend(marks);
            own = change.after;
        }
        Ok(own == theirs)
    }

    /// Replaces the copy. The search index must be rebuilt afterwards.
    pub fn copy_anew(&self) -> Result<()> {
        let Some(external) = &self.external else { return Ok(()) };
        // Changes that are made meanwhile are applied a second time from the log, which does no harm.
        let start = external.revision()?.ok_or_else(|| unreachable("it is empty"))?;
        let rows = external.endpoint.select(&log::everything_query()?, SLOW)?;
        self.confirm(None);
        self.set_revision(&Revision::new(start.repository.clone(), 0))?;
        let ended = self.quads_in(named(graph::INTERNAL)).filter(|it| it.as_ref().is_ok_and(graph::is_data));
        self.write(&Entry { removed: ended.collect::<Result<_>>()?, added: Vec::new() }, |apply| apply())?;
        self.checkpoint()?;
        self.user_graphs()?.iter().try_for_each(|graph| self.triples.clear_graph(graph).map_err(failure))?;
        self.triples.flush().map_err(failure)?;

        let (mut stated, mut count, mut fault) = (None, 0_u64, None);
        self.load_here(rows.map_while(|row| row.map_err(|error| fault = Some(error)).ok()).filter_map(|row| {
            if let Some(Term::Literal(number)) = row.get("count") {
                stated = number.value().parse().ok();
            }
            statement(&row).inspect(|_| count += 1)
        }))?;
        fault.map_or(Ok(()), Err)?;
        if stated != Some(count) {
            refuse!(
                Failed,
                "the triplestore has cut its answer short after {count} statements: raise its limit of rows"
            );
        }
        self.set_revision(&start)?;
        match self.catch_up(&mut News::default())? {
            true => Ok(()),
            false => refuse!(Busy, "the triplestore has changed too much while it was copied: try again"),
        }
    }
}
