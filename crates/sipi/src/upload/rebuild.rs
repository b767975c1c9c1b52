//! Making the pyramid and the preview of a stored image again.

use iiif::Dimensions;
use imaging::{Source, pyramid};
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use super::convert::{checksum, draw_preview};
use crate::error::{Error, Result};
use crate::record::Record;
use crate::store::{Area, Part, Store, pending_key};

pub struct Rebuilt {
    /// With the checksums of the new files.
    record: Record,
    tiles: NamedTempFile,
    preview: Vec<u8>,
}

impl Rebuilt {
    /// Blocks. `source` is the original.
    pub fn from(source: &mut Source, mut record: Record, store: &Store, quality: u8) -> Result<Self> {
        let image = record.image.as_mut().ok_or_else(Error::no_such_file)?;
        let tiles = store.work_file()?;
        let index = pyramid::write(source, tiles.as_file(), quality)?;
        // The file value of the preview states this size.
        let size = Dimensions::new(image.preview_size[0], image.preview_size[1]);
        let preview = draw_preview(&index, tiles.as_file(), image.dimensions(), size, quality)?;
        image.pyramid_sha256 = checksum(tiles.as_file())?;
        image.preview_sha256 = hex::encode(Sha256::digest(&preview));
        Ok(Self { record, tiles, preview })
    }

    pub async fn keep(self, store: &Store) -> Result<()> {
        let id = self.record.id;
        store.keep(self.tiles, &Part::Pyramid.key(Area::Files, id)).await?;
        store.put(&Part::Preview.key(Area::Files, id), self.preview).await?;
        store.put_record(Area::Files, &self.record).await
    }
}

/// The server writes the master again with its next sweep.
pub async fn give_up_master(store: &Store, record: &Record) -> Result<()> {
    store.put(&pending_key(record.id), "").await?;
    store.delete(&Part::Master.key(Area::Files, record.id)).await
}
