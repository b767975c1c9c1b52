//! Sipi's Lua: its configuration files, its access hooks, and scripts that answer requests.
//!
//! Each request gets a state of its own, which loads compiled chunks and makes a function of the API
//! only when a script asks for it. Every call here blocks.

mod api;
mod chunks;
mod clock;
pub mod config;
mod exchange;
mod hooks;
mod image;
mod roots;
mod state;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::Result;

pub use clock::Clock;
pub use exchange::{Answer, Request, Upload};
pub use hooks::{Permission, Question, Verdict};
pub use image::essentials::Origin;

use crate::chunks::Chunks;
use crate::roots::Roots;
use crate::state::State;

pub struct Settings {
    pub init_script: Option<PathBuf>,
    pub script_dir: PathBuf,
    /// The folders that scripts may write to. They may read these, and those of the scripts.
    pub folders: Vec<PathBuf>,
    /// What scripts see as `config`.
    pub config: serde_json::Value,
    pub jwt_secret: String,
    pub jwt_needs_expiry: bool,
    /// The limit of a state in bytes, and that of its output.
    pub memory: usize,
    /// Leaves out what Sipi 7 leaves out: `io`, `load` and the like.
    pub sandbox: bool,
    pub max_pixels: u64,
    pub jpeg_quality: u8,
}

pub struct FileType {
    pub mime_type: &'static str,
    pub charset: Option<&'static str>,
    pub extension: &'static str,
}

pub struct CacheEntry {
    pub name: String,
    pub original: Option<PathBuf>,
    pub path: PathBuf,
    pub bytes: u64,
    pub last_use: SystemTime,
}

pub type Job = Box<dyn FnOnce() -> Result<()> + Send>;

/// What scripts need of the server that runs them.
pub trait Host: Send + Sync {
    fn fetch(&self, url: &str, headers: http::HeaderMap, timeout: Duration) -> Result<http::Response<Vec<u8>>>;

    /// Runs image work that takes `memory` bytes, when its turn has come.
    fn work(&self, memory: u64, job: Job) -> Result<()>;

    /// The type of the file `name`, which begins with `head`.
    fn file_type(&self, head: &[u8], name: &str) -> Option<FileType>;

    fn cached(&self) -> Vec<CacheEntry>;

    fn evict(&self, name: &str) -> bool;
}

pub struct Engine {
    settings: Settings,
    roots: Roots,
    chunks: Chunks,
    host: Box<dyn Host>,
}

impl Engine {
    /// Runs the init script once, so that a broken one is found at the start.
    pub fn new(settings: Settings, host: Box<dyn Host>, clock: Arc<Clock>) -> Result<Arc<Self>> {
        let engine = Arc::new(Self { roots: Roots::new(&settings)?, chunks: Chunks::default(), settings, host });
        State::new(&engine, Request::default(), clock)?.initialise()?;
        Ok(engine)
    }

    /// Runs a route's script or a page, which is `.elua` or else Lua.
    pub fn answer(self: &Arc<Self>, script: &Path, request: Request, clock: Arc<Clock>) -> Result<Answer> {
        let state = State::new(self, request, clock)?;
        state.initialise()?;
        state.play(script)?;
        Ok(state.run.answer.take())
    }
}
