//! One change to what is kept in memory as snapshots: the directory, the lists and the ontologies.
//! Operations work on a copy, and what differs at the end is committed in one step.

use std::sync::Arc;

use knora_model::Result;
use knora_model::admin::{Actor, Directory, Records};
use knora_model::list::Lists;
use knora_model::schema::Schema;
use knora_store::ChangeSet;
use knora_store::mapping::Record;

use crate::Repository;
use crate::audit::Trail;

pub(crate) struct Amendment {
    records: Records,
    pub lists: Arc<Lists>,
    pub schema: Arc<Schema>,
}

impl Amendment {
    pub fn put<T: Record>(&mut self, record: T) -> Arc<T> {
        let record = Arc::new(record);
        T::table(&mut self.records).insert(record.iri().clone(), record.clone());
        record
    }

    pub fn remove<T: Record>(&mut self, record: &T) {
        T::table(&mut self.records).remove(record.iri());
    }

    /// The actor with the directory as amended so far, for the next of several steps.
    pub fn seen_by(&self, actor: &Actor) -> Actor {
        Actor { user: actor.user.clone(), directory: Directory::new(self.records.clone()).into() }
    }
}

impl Repository {
    /// A copy to try changes on.
    pub(crate) fn amendment(&self, actor: &Actor) -> Amendment {
        Amendment { records: Records::clone(&actor.directory), lists: self.lists(), schema: self.schema() }
    }

    /// The change holds from the next request.
    pub(crate) fn administer<T>(
        &self,
        actor: &Actor,
        work: impl FnOnce(&Actor, &mut Amendment) -> Result<T>,
    ) -> Result<T> {
        let _alone = self.state.administration.lock();
        let actor = self.state.refreshed(actor);
        let mut amendment = self.amendment(&actor);
        let result = work(&actor, &mut amendment)?;

        let Amendment { records, lists, schema } = amendment;
        let mut changes = ChangeSet::default();
        let mut trail = Trail::new(Some(&actor));
        let mut directory = actor.directory;
        changes.put_directory(&directory, &records);
        if !changes.is_empty() {
            trail.compare_records(&directory, &records);
            directory = Directory::new(records).into();
        }
        let old_lists = self.lists();
        if !Arc::ptr_eq(&lists, &old_lists) {
            changes.put_lists(&old_lists, &lists, &directory);
            trail.compare_lists(&old_lists, &lists);
        }
        let old_schema = self.schema();
        let has_new_schema = !Arc::ptr_eq(&schema, &old_schema);
        if has_new_schema {
            changes.put_schema(&self.state.store, &old_schema, &schema)?;
            trail.compare_schemas(&old_schema, &schema);
        }
        if !changes.is_empty() {
            trail.commit(&self.state.store, changes)?;
            self.state.directory.set(directory);
            self.state.lists.set(lists);
            self.state.schema.set(schema);
        }
        if has_new_schema {
            self.state.store.forget_resources()?;
        }
        Ok(result)
    }
}
