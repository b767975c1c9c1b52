//! Running an operator's Lua scripts, each on a thread of its own and within its time.

mod host;
mod options;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow};
use axum::http::{Method, header};
use imaging::Watermark;
use quick_cache::sync::Cache;
use sha2::{Digest, Sha256};
use sipi_lua::{Answer, Clock, Engine, Question, Request, Verdict};
use tokio::sync::Semaphore;
use tokio::task::spawn_blocking;
use tokio::time::{timeout, timeout_at};

pub use self::options::ScriptOptions;
use crate::config::MediaOptions;
use crate::error::{Error, Result};
use crate::picture::{Imgroot, Pictures, Stamp};
use crate::workers::Workers;

/// Of hooks, and of other scripts. They are counted apart, so that slow uploads cannot hold up tiles.
const MAX_RUNNING: usize = 64;
/// Lua cannot be interrupted in a pattern match or a finaliser. This much later the request fails all the same.
const GRACE: Duration = Duration::from_secs(1);
const KEPT_VERDICTS: usize = 10_000;

pub struct Scripts {
    pub options: ScriptOptions,
    /// The path of the file server, and its folder.
    pub file_server: Option<(String, Imgroot)>,
    engine: Arc<Engine>,
    hooks: Arc<Semaphore>,
    others: Arc<Semaphore>,
    patience: Duration,
    verdict_lifetime: Duration,
    verdicts: Cache<[u8; 32], (Instant, Verdict)>,
    watermarks: Cache<(PathBuf, Stamp), Arc<Watermark>>,
}

/// What is left of `path` below `prefix`, in whole segments.
pub fn below<'a>(path: &'a str, prefix: &str) -> Option<&'a str> {
    path.strip_prefix(prefix.trim_end_matches('/')).filter(|rest| rest.is_empty() || rest.starts_with('/'))
}

impl Scripts {
    pub async fn start(
        options: ScriptOptions,
        media: &MediaOptions,
        workers: Arc<Workers>,
        pictures: Arc<Pictures>,
    ) -> anyhow::Result<Self> {
        let folders = media.imgroot.iter().chain(&options.docroot).chain([&options.tmpdir]).chain(&options.lua_folder);
        let settings = sipi_lua::Settings {
            init_script: options.initscript.clone(),
            script_dir: options.scriptdir.clone(),
            folders: folders.cloned().collect(),
            config: options.config(media),
            jwt_secret: options.jwtkey.clone().unwrap_or_default(),
            jwt_needs_expiry: options.jwt_needs_expiry,
            memory: usize::try_from(options.lua_memory_limit.0)?.max(1 << 20),
            sandbox: options.lua_sandbox,
            max_pixels: media.max_pixels,
            jpeg_quality: media.jpeg_quality,
        };
        for folder in options.docroot.iter().chain([&options.tmpdir]) {
            std::fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
        }
        let host = Box::new(host::Server::new(workers, pictures)?);
        let clock = Clock::start(Duration::from_millis(options.lua_timeout_ms.into()));
        let engine = spawn_blocking(|| Engine::new(settings, host, clock)).await?.context("the init script fails")?;
        let file_server = options.file_server().map(|(path, folder)| {
            Imgroot::new(folder, true).map(|folder| (format!("/{}", path.trim_matches('/')), folder))
        });
        Ok(Self {
            file_server: file_server.transpose()?,
            options,
            engine,
            hooks: Semaphore::new(MAX_RUNNING).into(),
            others: Semaphore::new(MAX_RUNNING).into(),
            patience: media.queue_timeout,
            verdict_lifetime: media.preflight_cache_ttl,
            verdicts: Cache::new(KEPT_VERDICTS),
            watermarks: Cache::new(100),
        })
    }

    pub fn has_hooks(&self) -> bool {
        self.options.initscript.is_some()
    }

    /// Whether a script takes the place of a built-in route.
    pub fn claims(&self, path: &str) -> bool {
        self.options.route.iter().any(|route| below(path, &route.path).is_some())
    }

    /// The script of the longest route that fits, with the length of that route.
    pub fn route(&self, method: &Method, path: &str) -> Option<(usize, PathBuf)> {
        let fitting = self.options.route.iter().filter(|it| it.takes(method) && below(path, &it.path).is_some());
        fitting.max_by_key(|it| it.path.len()).map(|it| (it.path.len(), self.options.scriptdir.join(&it.script)))
    }

    pub async fn answer(&self, script: PathBuf, request: Request) -> Result<Answer> {
        self.run(&self.others, move |engine, clock| engine.answer(&script, request, clock)).await
    }

    pub async fn ask(&self, question: Question, request: Request) -> Result<Verdict> {
        let (key, asked) = ((!self.verdict_lifetime.is_zero()).then(|| key_of(&question, &request)), Instant::now());
        let kept = key.and_then(|key| self.verdicts.get(&key));
        if let Some((_, verdict)) = kept.filter(|(since, _)| since.elapsed() < self.verdict_lifetime) {
            return Ok(verdict);
        }
        let verdict = self.run(&self.hooks, move |engine, clock| engine.ask(question, request, clock)).await?;
        if let (Some(key), Verdict::Decided(..)) = (key, &verdict) {
            self.verdicts.insert(key, (asked, verdict.clone()));
        }
        Ok(verdict)
    }

    async fn run<T: Send + 'static>(
        &self,
        places: &Arc<Semaphore>,
        work: impl FnOnce(&Arc<Engine>, Arc<Clock>) -> anyhow::Result<T> + Send + 'static,
    ) -> Result<T> {
        let place = timeout(self.patience, places.clone().acquire_owned()).await.ok().and_then(Result::ok);
        let place = place.ok_or(Error::Unavailable("too many scripts are running: try again in a moment"))?;
        let (engine, clock) =
            (self.engine.clone(), Clock::start(Duration::from_millis(self.options.lua_timeout_ms.into())));
        let own = clock.clone();
        let mut task = spawn_blocking(service::request_id::carried(move || (work(&engine, own), place).0));
        // The deadline moves while the script waits for image work.
        while Instant::now() < clock.deadline() + GRACE {
            if let Ok(ended) = timeout_at((Instant::now() + GRACE).into(), &mut task).await {
                return ended?.map_err(|error| Error::Internal(error.context("a script has failed")));
            }
        }
        Err(Error::Internal(anyhow!("a script has run out of time, and cannot be stopped")))
    }

    /// The watermark that a hook has named.
    pub async fn watermark(&self, path: &Path) -> Result<Arc<Watermark>> {
        let unusable = || format!("cannot use {} as a watermark", path.display());
        let key = (path.to_owned(), Stamp::of(&path.metadata().with_context(unusable)?));
        let load = async {
            let path = path.to_owned();
            spawn_blocking(move || crate::server::watermark(&path)).await?.map(Arc::new).map_err(Error::Internal)
        };
        self.watermarks.get_or_insert_async(&key, load).await
    }
}

fn key_of(question: &Question, request: &Request) -> [u8; 32] {
    let credentials =
        [header::COOKIE, header::AUTHORIZATION].map(|it| request.headers.get_all(it).iter().collect::<Vec<_>>());
    let all = (&question.prefix, &question.identifier, &question.file, credentials, &request.query);
    Sha256::digest(format!("{all:?}")).into()
}
