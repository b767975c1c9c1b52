//! The folders that scripts are confined to.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::Settings;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Read,
    Write,
    /// To remove or rename the entry itself, even if it is a link.
    Unlink,
}

pub struct Roots {
    writable: Vec<PathBuf>,
    scripts: Vec<PathBuf>,
    /// Where relative paths begin.
    pub start: PathBuf,
}

/// With every link followed. The last steps need not exist, but a link that leads nowhere has no real path.
fn real(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().or_else(|| path.symlink_metadata().is_err().then(|| entry(path))?)
}

fn entry(path: &Path) -> Option<PathBuf> {
    Some(real(path.parent()?)?.join(path.file_name()?))
}

impl Roots {
    pub fn new(settings: &Settings) -> Result<Self> {
        let start = std::env::current_dir()?;
        let root = |path: &PathBuf| real(&start.join(path)).with_context(|| format!("cannot use {}", path.display()));
        let writable = settings.folders.iter().map(root).collect::<Result<_>>()?;
        Ok(Self { writable, scripts: vec![root(&settings.script_dir)?], start })
    }

    /// The real path of `given`, if it may be used. The scripts are read-only wherever they lie.
    pub fn admit(&self, from: &Path, given: &Path, purpose: Purpose) -> Result<PathBuf> {
        let within = |path: &Path, roots: &[PathBuf]| roots.iter().any(|root| path.starts_with(root));
        let is_allowed = |path: &PathBuf| match purpose {
            Purpose::Read => within(path, &self.writable) || within(path, &self.scripts),
            _ => {
                let depth = |roots: &[PathBuf]| {
                    roots.iter().filter(|root| path.starts_with(root)).map(|root| root.as_os_str().len()).max()
                };
                depth(&self.writable) > depth(&self.scripts) && !self.writable.contains(path)
            }
        };
        let path = from.join(given);
        let Some(path) = if purpose == Purpose::Unlink { entry(&path) } else { real(&path) }.filter(is_allowed) else {
            tracing::warn!("a script may not use {given:?}: --lua-folder adds a folder");
            bail!("the path is outside the folders that scripts may use");
        };
        Ok(path)
    }
}
