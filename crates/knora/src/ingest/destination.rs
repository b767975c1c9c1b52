//! Where planned resources go: a data folder, or a running server.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use futures_util::{StreamExt, TryStreamExt, stream};
use knora_exchange::table::{self, Job, Plan};
use knora_exchange::{Batch, Held, Planned, in_waves};
use knora_media::{MediaServer, StoredFile};
use knora_model::Iri;
use knora_model::admin::Actor;
use knora_repo::{Dialect, Repository, Settings};
use knora_store::DataFolder;
use serde::Deserialize;
use sipi::config::{Config, MediaOptions};
use tokio::sync::{OnceCell, Semaphore};
use tokio_util::io::ReaderStream;

use crate::bridge::LocalMediaServer;
use crate::progress::bar;
use crate::remote::Remote;

pub struct Local {
    pub repository: Arc<Repository>,
    account: Option<Iri>,
    config: Config,
    /// Started when the first file comes, so that a dry run writes nothing.
    media: OnceCell<Arc<dyn MediaServer>>,
}

impl Local {
    /// What it makes is by the account `user`, or by the system if there is none.
    pub fn open(folder: &DataFolder, uploads: PathBuf, options: &MediaOptions, user: &str) -> Result<Self> {
        let repository = Repository::open(folder, Settings::default())?;
        let account = repository.operator().directory.users_with_email(user).first().map(|it| it.iri.clone());
        anyhow::ensure!(account.is_some() || user == Repository::ROOT_EMAIL, "no account has the address {user}");
        let store = Some(uploads);
        let options = MediaOptions { cache_dir: Some(folder.path("cache")), ..options.clone() };
        let config = Config { options, store, public_url: None, origins: Vec::new(), api_secret: None, scripts: None };
        Ok(Self { repository, account, config, media: OnceCell::new() })
    }

    fn actor(&self) -> Result<Actor> {
        Ok(self.account.as_ref().map_or_else(|| Ok(self.repository.operator()), |it| self.repository.acting_as(it))?)
    }

    async fn media(&self) -> Result<&Arc<dyn MediaServer>> {
        let start = async || {
            anyhow::Ok(Arc::new(LocalMediaServer(sipi::MediaServer::start(self.config.clone(), None).await?)) as _)
        };
        self.media.get_or_try_init(start).await
    }
}

pub enum Destination<'a> {
    Folder(Box<Local>),
    Server(&'a Remote),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Ingested {
    internal_filename: String,
}

#[derive(Deserialize)]
struct Created {
    created: usize,
}

impl Destination<'_> {
    pub async fn plan(&self, job: Job) -> Result<Plan> {
        match self {
            Self::Folder(local) => {
                let actor = local.actor()?;
                Ok(local.repository.run(move |repository| table::plan(repository, &actor, &job)).await?)
            }
            Self::Server(remote) => remote.answer(remote.post("tables/plan")?.json(&job)).await,
        }
    }

    async fn hold(&self, shortcode: &str, path: &Path, name: String) -> Result<Held> {
        let content = ReaderStream::with_capacity(tokio::fs::File::open(path).await?, 256 << 10);
        let internal = match self {
            Self::Folder(local) => {
                local.media().await?.hold(&name, content.boxed()).await.map(|StoredFile { filename, .. }| filename)?
            }
            Self::Server(remote) => {
                // The route takes few characters. The true name comes with the resource.
                let plain = name.replace(|it: char| !it.is_ascii_alphanumeric() && it != '.', "_");
                let request = remote.post(&format!("projects/{shortcode}/assets/ingest/_{plain}"))?;
                remote.answer::<Ingested>(request.body(reqwest::Body::wrap_stream(content))).await?.internal_filename
            }
        };
        Ok(Held { name, temporary: internal.split('.').next().unwrap_or_default().into() })
    }

    async fn create(&self, batch: Batch) -> Result<usize> {
        match self {
            Self::Folder(local) => {
                let (new, media) = (batch.checked(&local.repository)?, local.media().await?.clone());
                Ok(local.repository.change(&local.actor()?, Dialect::V1).create_resources(new, media).await?.len())
            }
            Self::Server(remote) => {
                Ok(remote.answer::<Created>(remote.post("tables/resources")?.json(&batch)).await?.created)
            }
        }
    }

    /// `locate` gives the path of a planned file, and its name for people.
    pub async fn create_all(
        &self,
        shortcode: &str,
        planned: Vec<Planned>,
        locate: &dyn Fn(&str) -> (PathBuf, String),
    ) -> Result<()> {
        // One more than the cores, so that none idles while a file is read or synced.
        let at_once = std::thread::available_parallelism()?.get() + 1;
        let (bar, uploads) = (bar("creating", Some(planned.len()))?, Semaphore::new(at_once));
        let prepare = async |planned: Planned| {
            let Some((path, name)) = planned.file.as_deref().map(locate) else { return Ok((planned, None)) };
            let _turn = uploads.acquire().await?;
            let held = self.hold(shortcode, &path, name).await.with_context(|| path.display().to_string())?;
            anyhow::Ok((planned, Some(held)))
        };
        let store = async |batch: Vec<Planned>| {
            let label = batch[0].label.clone();
            let batch = Batch(stream::iter(batch).map(&prepare).buffered(at_once).try_collect().await?);
            self.create(batch).await.map(|count| bar.inc(count as u64)).context(label)
        };
        for wave in in_waves(planned) {
            let stored = stream::iter(wave).map(Ok).try_for_each_concurrent(at_once, &store).await;
            stored.with_context(|| {
                format!("stopped after {} resources; run the command again to go on", bar.position())
            })?;
        }
        Ok(())
    }

    pub fn close(&self) -> Result<()> {
        if let Self::Folder(local) = self { Ok(local.repository.close()?) } else { Ok(()) }
    }
}
