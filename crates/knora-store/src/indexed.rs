//! What the store records about the search index, so that an index that is behind never passes
//! for one that is not.
//!
//! A change to a resource leaves a mark in the same transaction. When the index has committed the
//! change, the mark goes and the store takes the index's new stamp. An import removes the stamp.

use knora_model::vocabulary::own;
use knora_model::{Iri, Result, random_id};
use oxigraph::model::Literal;

use crate::{ChangeSet, Statements, Store, graph};

/// One change of a resource that the index lacks.
#[derive(Debug, Clone)]
pub struct Mark(String);

impl Mark {
    pub fn resource(&self) -> &str {
        self.0.split_once(' ').map_or("", |(_, resource)| resource)
    }
}

impl ChangeSet {
    pub fn mark_unindexed(&mut self, resource: &Iri) -> Mark {
        let mark = format!("{} {resource}", random_id());
        self.add(own::INDEX, own::LACKS, Literal::from(&*mark), graph::INTERNAL);
        Mark(mark)
    }
}

impl Store {
    pub fn unindexed(&self) -> Result<Vec<Mark>> {
        Ok(self.node(own::INDEX)?.texts(own::LACKS).map(|mark| Mark(mark.into())).collect())
    }

    pub fn index_stamp(&self) -> Result<Option<String>> {
        Ok(self.node(own::INDEX_STAMP)?.string(own::CHECKSUM))
    }

    pub fn set_index_stamp(&self, stamp: Option<&str>, indexed: impl IntoIterator<Item = Mark>) -> Result<()> {
        let mut changes = ChangeSet::default();
        changes.remove_subject(own::INDEX_STAMP);
        stamp
            .into_iter()
            .for_each(|it| changes.add(own::INDEX_STAMP, own::CHECKSUM, Literal::from(it), graph::INTERNAL));
        for Mark(mark) in indexed {
            changes.remove(own::INDEX, own::LACKS, Some(Literal::from(mark).into()));
        }
        self.commit(changes)
    }
}
