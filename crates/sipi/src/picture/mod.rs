//! Finding the image that an identifier names: an upload, its preview, or a file under `imgroot`.

mod draw;
mod imgroot;
mod on_demand;
mod original;
mod tiles;

use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;
use iiif::Dimensions;
use imaging::pyramid::TILE;
use quick_cache::sync::Cache;
use sha2::{Digest, Sha256};
use tokio::task::spawn_blocking;

pub use self::imgroot::{Imgroot, Stamp};
use self::on_demand::OnDemand;
use self::original::Original;
use self::tiles::{Pyramid, TileCache};
use crate::config::MediaOptions;
use crate::disk_cache::DiskCache;
use crate::error::{Error, Result};
use crate::record::{Id, Record};
use crate::store::{Area, Part, Store};
use crate::workers::Workers;

/// The prefix that uploads are served under.
pub const UPLOADS: &str = "knora";
const KEPT_PICTURES: usize = 10_000;

/// One page of an image, as far as it is known without its pixels.
pub struct Picture {
    pub size: Dimensions,
    pub pages: u32,
    /// Changes whenever the pixels do.
    pub version: String,
    original: Original,
    /// Gives a part at full size without decoding the rest, once it has been written.
    master: Option<Original>,
    tiles: Tiles,
}

enum Tiles {
    Stored(Arc<Pyramid>),
    OnDemand(Arc<OnDemand>),
    /// A JPEG of our own making, which answers for the whole image as it is.
    Preview(Bytes),
    /// Too small to gain from a pyramid.
    None,
}

/// A prefix, an identifier and a page.
#[derive(Debug, Clone, Copy)]
pub struct Name<'a> {
    pub prefix: &'a str,
    pub identifier: &'a str,
    pub page: u32,
    /// Where a hook says that the file lies.
    pub path: Option<&'a std::path::Path>,
}

impl<'a> Name<'a> {
    /// Splits off the page of `identifier@page`.
    pub fn new(prefix: &'a str, identifier: &'a str) -> Self {
        let paged = identifier.rsplit_once('@').filter(|(_, page)| page.bytes().all(|byte| byte.is_ascii_digit()));
        let (identifier, page) =
            paged.and_then(|(name, page)| Some((name, page.parse().ok()?))).unwrap_or((identifier, 1));
        Self { prefix, identifier, page, path: None }
    }

    /// The upload that this name would belong to, and whether it names the preview.
    pub fn upload(&self) -> Option<(Id, bool)> {
        // API v2 links to a file under the short code of its project.
        let is_shortcode = || self.prefix.len() == 4 && self.prefix.bytes().all(|digit| digit.is_ascii_hexdigit());
        Some((
            Id::of_name(self.identifier)
                .filter(|_| self.path.is_none() && (self.prefix == UPLOADS || is_shortcode()))?,
            self.identifier.ends_with(".jpg"),
        ))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Upload { id: Id, preview: bool, page: u32 },
    File { path: PathBuf, stamp: Stamp, page: u32 },
}

pub struct Pictures {
    pub imgroot: Option<Imgroot>,
    options: MediaOptions,
    store: Option<Arc<Store>>,
    workers: Arc<Workers>,
    known: Cache<Key, Arc<Picture>>,
    tiles: TileCache,
    pub disk: Arc<DiskCache>,
}

impl Pictures {
    pub fn new(options: MediaOptions, store: Option<Arc<Store>>, workers: Arc<Workers>) -> anyhow::Result<Self> {
        Ok(Self {
            imgroot: options.imgroot.as_deref().map(|it| Imgroot::new(it, options.pathprefix)).transpose()?,
            disk: DiskCache::open(&options.cache_folder(), [".pyramid.tif", ".pyramid.part"], options.cache_size.0)?
                .into(),
            tiles: TileCache::new(options.tile_cache_size.0),
            known: Cache::new(KEPT_PICTURES),
            options,
            store,
            workers,
        })
    }

    /// The record of the upload whose full file or preview `name` is.
    pub async fn record(&self, name: Name<'_>) -> Result<Option<Record>> {
        let (Some(store), Some((id, _))) = (&self.store, name.upload()) else { return Ok(None) };
        Ok(store.record(Area::Files, id).await?.filter(|record| {
            name.identifier == record.filename()
                || record.image.is_some() && name.identifier == record.preview_filename()
        }))
    }

    pub async fn find(&self, name: Name<'_>) -> Result<Arc<Picture>> {
        let page = name.page;
        if let (Some(store), Some((id, preview))) = (&self.store, name.upload())
            && matches!(&name.identifier[32..], ".jp2" | ".jpg")
        {
            let key = Key::Upload { id, preview, page };
            if let Some(picture) = self.known.get(&key) {
                return Ok(picture);
            }
            if let Some(record) = Box::pin(self.record(name)).await? {
                let load = self.load_upload(store, &record, preview, page);
                return Box::pin(self.known.get_or_insert_async(&key, load)).await;
            }
        }
        let imgroot = self.imgroot.as_ref().ok_or_else(Error::no_such_file)?;
        let (path, stamp) = imgroot.look_up(name)?;
        let key = Key::File { path: path.clone(), stamp, page };
        if let Some(picture) = self.known.get(&key) {
            return Ok(picture);
        }
        let load = async {
            let (path, ignores_orientation) = (imgroot.confine(name, &path).await?, self.options.ignore_orientation);
            let version = format!("{path:?} {stamp:?} {page} {ignores_orientation}");
            self.load_file(Original::File { path, page, ignores_orientation }, &version).await
        };
        Box::pin(self.known.get_or_insert_async(&key, load)).await
    }

    pub fn forget(&self, id: Id) {
        self.known.retain(|key, _| !matches!(key, Key::Upload { id: known, .. } if *known == id));
    }

    /// The preview of an upload in either area.
    pub async fn preview(store: &Arc<Store>, area: Area, record: &Record) -> Result<Arc<Picture>> {
        let ([width, height], key) =
            (record.image.as_ref().ok_or_else(Error::no_such_file)?.preview_size, Part::Preview.key(area, record.id));
        Ok(Arc::new(Picture {
            size: Dimensions::new(width, height),
            pages: 1,
            version: format!("{}-preview", record.id),
            original: Original::stored(store, key.clone(), 1),
            master: None,
            tiles: Tiles::Preview(store.get(&key).await?.ok_or_else(Error::no_such_file)?),
        }))
    }

    async fn load_upload(&self, store: &Arc<Store>, record: &Record, preview: bool, page: u32) -> Result<Arc<Picture>> {
        let image = record.image.as_ref().ok_or_else(Error::no_such_file)?;
        let key = |part: Part| part.key(Area::Files, record.id);
        let original = Original::stored(store, key(Part::Original), page);
        let pyramid = match (preview, page) {
            (true, 1) => return Self::preview(store, Area::Files, record).await,
            (true, _) => return Err(imaging::Error::NoSuchPage { wanted: page, pages: 1 }.into()),
            (false, 1) => Pyramid::open(store.objects.clone(), key(Part::Pyramid), image.dimensions()).await,
            (false, _) => return self.load_file(original, &format!("{} {page}", record.id)).await,
        };
        match pyramid {
            Ok(pyramid) => Ok(Arc::new(Picture {
                size: image.dimensions(),
                pages: image.pages,
                version: record.id.to_string(),
                original,
                master: Some(Original::stored(store, key(Part::Master), 1)),
                tiles: Tiles::Stored(pyramid),
            })),
            Err(away @ Error::Unavailable(_)) => Err(away),
            Err(error) => {
                tracing::error!(id = %record.id, "the pyramid is lost, and is built into the cache: {}", error.with_cause());
                self.load_file(original, &record.id.to_string()).await
            }
        }
    }

    /// `identity` must change whenever the file does.
    async fn load_file(&self, original: Original, identity: &str) -> Result<Arc<Picture>> {
        let (max_pixels, opened) = (self.options.max_pixels, original.at_hand().await?);
        let description = spawn_blocking(move || opened(max_pixels)).await??.description;
        let digest = Sha256::digest(format!("{identity} {}", self.options.jpeg_quality));
        let (size, version) = (description.size(), hex::encode(&digest[..16]));
        let tiles = match size.levels(TILE) > 1 && self.options.cache_size.0 > 0 {
            true => Tiles::OnDemand(OnDemand::new(description, self.cached(&version, size).await).into()),
            false => Tiles::None,
        };
        Ok(Arc::new(Picture { size, pages: description.pages, version, original, master: None, tiles }))
    }
}
