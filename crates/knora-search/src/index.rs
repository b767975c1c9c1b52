//! The index on disk, and changing it.

use std::path::Path;

use knora_model::{Resource, Result};
use tantivy::indexer::UserOperation;
use tantivy::{IndexReader, IndexWriter, ReloadPolicy, Term};

use crate::document::{Fields, TOKENIZER, Words};
use crate::{Snapshot, failure};

/// An index of another format is made anew.
const FORMAT: &str = "2 ";
const WRITER_BYTES: usize = 100 << 20;

pub struct Index {
    writer: IndexWriter,
    reader: IndexReader,
    fields: Fields,
}

impl Index {
    /// An empty index, in the place of whatever was there.
    pub fn create(folder: &Path) -> Result<Self> {
        if folder.exists() {
            std::fs::remove_dir_all(folder).map_err(failure)?;
        }
        std::fs::create_dir(folder).map_err(failure)?;
        Self::of(tantivy::Index::create_in_dir(folder, Fields::new().1).map_err(failure)?)
    }

    /// Also returns the note of the last commit. It fails if any file is missing or damaged.
    pub fn open(folder: &Path) -> Result<(Self, String)> {
        let index = tantivy::Index::open_in_dir(folder).map_err(failure)?;
        let payload = index.load_metas().map_err(failure)?.payload.unwrap_or_default();
        let note = payload.strip_prefix(FORMAT).filter(|_| index.schema() == Fields::new().1);
        let note = note.ok_or_else(|| failure("it is unfinished, or of another format"))?;
        if let Some(file) = index.validate_checksum().map_err(failure)?.iter().next() {
            return Err(failure(format!("{} is damaged", file.display())));
        }
        Ok((Self::of(index)?, note.into()))
    }

    fn of(index: tantivy::Index) -> Result<Self> {
        index.tokenizers().register(TOKENIZER, Words);
        let reader = index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into().map_err(failure)?;
        let writer = index.writer_with_num_threads(1, WRITER_BYTES).map_err(failure)?;
        Ok(Self { writer, reader, fields: Fields::new().0 })
    }

    /// Adds a resource that the index does not have. A deleted one is left out.
    pub fn add(&self, resource: &Resource) -> Result<()> {
        if resource.deletion.is_none() {
            // The documents of one batch stay next to each other, through merges too.
            self.writer.run(self.fields.documents(resource).into_iter().map(UserOperation::Add)).map_err(failure)?;
        }
        Ok(())
    }

    /// As of the last commit.
    pub fn is_empty(&self) -> bool {
        self.reader.searcher().num_docs() == 0
    }

    pub fn remove(&self, iri: &str) {
        self.writer.delete_term(Term::from_field_text(self.fields.resource, iri));
    }

    /// Makes all changes durable, together with the `note`, and shows them to later snapshots.
    pub fn commit(&mut self, note: &str) -> Result<()> {
        let mut commit = self.writer.prepare_commit().map_err(failure)?;
        commit.set_payload(&[FORMAT, note].concat());
        commit.commit().and_then(|_| self.reader.reload()).map_err(failure)
    }

    /// Waits until the index has been merged into few files.
    pub fn close(self) -> Result<()> {
        self.writer.wait_merging_threads().map_err(failure)
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot { searcher: self.reader.searcher(), fields: self.fields }
    }
}
