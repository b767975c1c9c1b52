//! Where a command finds the statements and the files.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use knora_store::{DataFolder, ExternalStore, Store};
use sipi::{Archive, BucketOptions};
use tempfile::TempDir;
use url::Url;

use crate::progress::bar;
use crate::socket;

#[derive(clap::Args)]
pub struct StoreOptions {
    /// The query endpoint of an external SPARQL 1.1 store, of which the data folder then holds a copy
    #[arg(long, env = "KNORA_STORE_URL", hide_env_values = true, value_name = "URL")]
    pub store_url: Option<Url>,
    /// Its update endpoint [default: the same]
    #[arg(long, env = "KNORA_STORE_UPDATE_URL", hide_env_values = true, value_name = "URL")]
    store_update_url: Option<Url>,
}

impl StoreOptions {
    pub fn join(&self, folder: DataFolder, is_replica: bool) -> DataFolder {
        let external = |query: &Url| ExternalStore {
            query: query.clone(),
            update: self.store_update_url.as_ref().unwrap_or(query).clone(),
            is_replica,
        };
        folder.with_external(self.store_url.as_ref().map(external))
    }
}

#[derive(clap::Args)]
pub struct Folder {
    /// The data folder
    #[arg(long, env = "KNORA_DATA", default_value = "data", value_name = "DIR")]
    pub data: PathBuf,
    #[command(flatten)]
    external: StoreOptions,
}

impl Folder {
    pub fn create(&self) -> Result<DataFolder> {
        Ok(self.external.join(DataFolder::create(&self.data)?, false))
    }

    /// Refuses that of a media server, which would pass for an empty repository.
    pub fn open(&self) -> Result<DataFolder> {
        let folder = self.external.join(DataFolder::open(&self.data)?, false);
        if folder.path("journal").exists() {
            folder.require_statements()?;
        }
        ensure!(
            folder.path("triples").exists(),
            "{} holds no statements: give the API's data folder",
            self.data.display()
        );
        Ok(folder)
    }

    /// For a command that only reads the statements.
    pub fn readable(&self) -> Result<Readable> {
        let folder = self.open()?;
        let Some(server) = socket::connect(&folder, socket::STATEMENTS) else {
            return Ok(Readable { folder, copy: None });
        };
        let no_room = "cannot copy the statements of the running server: set TMPDIR to a folder with room";
        let mut statements = tempfile::tempfile().context(no_room)?;
        socket::receive_statements(server, &mut statements)?;
        let copy = TempDir::with_prefix("knora-").context(no_room)?;
        // Only its owner can read this one.
        let folder = DataFolder::create(&copy.path().join("data"))?;
        Store::open(&folder)?.load_dump(bar("loading", None)?.wrap_read(statements)).context(no_room)?;
        Ok(Readable { folder, copy: Some(copy) })
    }
}

/// The data folder itself, or while a server has that, a temporary copy of its statements at one moment.
pub struct Readable {
    pub folder: DataFolder,
    copy: Option<TempDir>,
}

impl Readable {
    pub fn is_copy(&self) -> bool {
        self.copy.is_some()
    }

    pub fn store(&self) -> Result<Store> {
        Ok(Store::open(&self.folder)?)
    }
}

#[derive(clap::Args)]
pub struct MediaFolder {
    /// The data folder of the media server [default: the same as --data]
    #[arg(long, env = "KNORA_MEDIA_DATA", value_name = "DIR")]
    pub media_data: Option<PathBuf>,
}

impl MediaFolder {
    /// Where the uploads lie, if the API's folder is `data`.
    pub fn uploads(&self, data: &Path) -> PathBuf {
        self.media_data.as_deref().unwrap_or(data).join("media")
    }
}

#[derive(clap::Args)]
#[group(skip)]
pub struct Files {
    #[command(flatten)]
    pub media_folder: MediaFolder,
    #[command(flatten)]
    bucket: BucketOptions,
}

impl Files {
    pub fn archive(&self, data: &Path) -> Result<Archive> {
        Archive::open(&self.media_folder.uploads(data), &self.bucket)
    }
}
