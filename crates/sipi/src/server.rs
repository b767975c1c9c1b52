//! The parts of a running media server, put together.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Context;
use bytes::Bytes;
use futures_util::Stream;
use imaging::{Source, Watermark};

use crate::config::Config;
use crate::error::{Error, Result};
use crate::picture::Pictures;
use crate::preflight::{Preflight, Uploader};
use crate::record::{FileKind, Id, Record};
use crate::scripts::Scripts;
use crate::store::Store;
use crate::upload::Uploads;
use crate::verification::Verification;
use crate::workers::Workers;

pub struct MediaServer {
    pub(crate) config: Config,
    /// Those of the configuration, as browsers spell them.
    pub(crate) origins: Vec<String>,
    /// Without one, every file is served to everyone.
    pub(crate) preflight: Option<Arc<dyn Preflight>>,
    pub(crate) scripts: Option<Scripts>,
    pub(crate) uploads: Option<Arc<Uploads>>,
    verification: Option<Arc<Verification>>,
    pub(crate) pictures: Arc<Pictures>,
    pub(crate) watermark: Arc<Watermark>,
    pub(crate) started: Instant,
}

pub(crate) fn watermark(path: &std::path::Path) -> anyhow::Result<Watermark> {
    let mark = Source::open(path, 1, 25_000_000).and_then(|mut source| Watermark::from_source(&mut source));
    mark.with_context(|| format!("cannot use {} as a watermark", path.display()))
}

impl MediaServer {
    /// Opens the folders, and resumes the masters that an earlier run left unwritten.
    pub async fn start(config: Config, preflight: Option<Arc<dyn Preflight>>) -> anyhow::Result<Arc<Self>> {
        let options = &config.options;
        let watermark = options.watermark.as_deref().map(watermark).transpose()?.unwrap_or_default();
        let workers = Arc::new(Workers::new(options)?);
        let store = config
            .store
            .as_deref()
            .map(|it| Store::open(it, &options.bucket, options.cache_size.0))
            .transpose()?
            .map(Arc::new);
        let pictures = Arc::new(Pictures::new(options.clone(), store.clone(), workers.clone())?);
        let scripts = match &config.scripts {
            Some(given) => Some(Scripts::start(given.clone(), options, workers.clone(), pictures.clone()).await?),
            None => None,
        };
        if let Some(store) = store.clone() {
            let help = "Free space on the disk of the media folder";
            service::gauges::register("media_free_bytes", help, move || store.free_bytes());
        }
        let verified = store.clone().filter(|_| !options.verify_every.is_zero());
        let verification = verified.map(|it| Verification::start(it, workers.clone(), pictures.clone(), options));
        let uploads = match store {
            Some(store) => Some(Uploads::start(options.clone(), store, workers).await),
            None => None,
        };
        let uploads = uploads.transpose().map_err(|error| anyhow::anyhow!(error.with_cause()))?;
        Ok(Arc::new(Self {
            origins: config.origins.iter().map(|url| url.origin().ascii_serialization()).collect(),
            config,
            preflight,
            scripts,
            uploads,
            verification,
            pictures,
            watermark: watermark.into(),
            started: Instant::now(),
        }))
    }

    pub fn router(self: &Arc<Self>) -> axum::Router {
        crate::routes::router(self.clone())
    }

    pub(crate) fn uploads(&self) -> Result<&Arc<Uploads>> {
        self.uploads.as_ref().ok_or_else(|| Error::NotFound("this server takes no uploads: it has no --store".into()))
    }

    /// Stores a file that must be of the kind `expected`. When this returns, it is on disk.
    pub async fn store(
        &self,
        name: &str,
        content: impl Stream<Item = std::io::Result<Bytes>>,
        expected: Option<FileKind>,
    ) -> Result<Record> {
        self.uploads()?.store(name, content, expected).await
    }

    /// Keeps a file as a temporary upload.
    pub async fn hold(&self, name: &str, content: impl Stream<Item = std::io::Result<Bytes>>) -> Result<Record> {
        self.uploads()?.store_temporarily(None, name, content).await
    }

    /// The same, within an account's share of the temporary area.
    pub async fn hold_for(
        &self,
        uploader: Uploader,
        name: &str,
        content: impl Stream<Item = std::io::Result<Bytes>>,
    ) -> Result<Record> {
        self.uploads()?.store_temporarily(Some(uploader), name, content).await
    }

    /// Refuses what [`adopt`](Self::adopt) would refuse, and changes nothing.
    pub async fn check_adoption(&self, temporary: &str, name: Option<&str>, expected: Option<FileKind>) -> Result<()> {
        self.uploads()?.adoptable(temporary, name, expected).await.map(drop)
    }

    /// Makes a temporary upload permanent. A temporary name works once. If that is the
    /// internal file name, it stays so.
    pub async fn adopt(&self, temporary: &str, name: Option<&str>, expected: Option<FileKind>) -> Result<Record> {
        self.uploads()?.adopt(temporary, name, expected).await
    }

    /// `damagedFiles` names what has been found damaged or missing, and could not be made again. It is
    /// null if the server does not verify its files.
    pub async fn condition(&self) -> Result<serde_json::Value> {
        let damaged = match &self.verification {
            Some(verification) => Some(verification.damaged_files().await?),
            None => None,
        };
        Ok(serde_json::json!({"freeBytes": self.uploads()?.store.free_bytes(), "damagedFiles": damaged}))
    }

    /// Removes a file that has just been stored, because the request that brought it has failed.
    pub async fn discard(&self, filename: &str) -> Result<()> {
        let id = Id::of_name(filename).ok_or_else(Error::no_such_file)?;
        self.uploads()?.discard(id).await?;
        self.pictures.forget(id);
        Ok(())
    }
}
