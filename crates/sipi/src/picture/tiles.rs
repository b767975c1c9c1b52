//! Reading a pyramid's tiles, and keeping the ones in demand in memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bytes::Bytes;
use iiif::Dimensions;
use imaging::Planes;
use imaging::pyramid::{Index, Tile};
use object_store::{ObjectStore, ObjectStoreExt};
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use crate::error::Result;

/// Gives each opened pyramid a number of its own.
static OPENED: AtomicU64 = AtomicU64::new(1);

pub struct Pyramid {
    pub index: Index,
    number: u64,
    objects: Arc<dyn ObjectStore>,
    key: object_store::path::Path,
}

impl Pyramid {
    pub async fn open(
        objects: Arc<dyn ObjectStore>,
        key: object_store::path::Path,
        image: Dimensions,
    ) -> Result<Arc<Self>> {
        let header = objects.get_range(&key, 0..Index::header_length(image)).await?;
        Ok(Arc::new(Self {
            index: Index::parse(&header, image)?,
            number: OPENED.fetch_add(1, Ordering::Relaxed),
            objects,
            key,
        }))
    }

    pub async fn read(&self, tiles: &[Tile]) -> Result<Vec<Bytes>> {
        if tiles.is_empty() {
            return Ok(Vec::new());
        }
        let ranges: Vec<_> = tiles.iter().map(|tile| self.index.range(*tile)).collect();
        let jpegs = self.objects.get_ranges(&self.key, &ranges).await?;
        jpegs.iter().try_for_each(|jpeg| imaging::pyramid::check(jpeg))?;
        Ok(jpegs)
    }

    pub fn key(&self, tile: Tile) -> TileKey {
        (self.number, tile)
    }
}

pub type TileKey = (u64, Tile);

#[derive(Clone)]
pub struct BySize;

/// What an entry costs besides its content.
const ENTRY_BYTES: u64 = 200;

impl Weighter<TileKey, Bytes> for BySize {
    fn weight(&self, _: &TileKey, jpeg: &Bytes) -> u64 {
        jpeg.len() as u64 + ENTRY_BYTES
    }
}

impl Weighter<TileKey, Arc<Planes>> for BySize {
    fn weight(&self, _: &TileKey, planes: &Arc<Planes>) -> u64 {
        planes.bytes() as u64 + ENTRY_BYTES
    }
}

/// Holds only what a caller with full rights would get, and is read after the preflight.
pub struct TileCache {
    /// As they are sent: stored bytes, or for a tile at the edge the part without padding.
    pub encoded: Cache<TileKey, Bytes, BySize>,
    pub decoded: Cache<TileKey, Arc<Planes>, BySize>,
}

impl TileCache {
    pub fn new(bytes: u64) -> Self {
        let half = bytes / 2;
        Self {
            encoded: Cache::with_weighter((half >> 15) as usize + 1, half, BySize),
            decoded: Cache::with_weighter((half >> 18) as usize + 1, half, BySize),
        }
    }
}
