//! The folder of files that an operator has put there.

use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::Name;
use crate::error::{Error, Result};

/// What changes when a file is written to or replaced.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stamp {
    inode: u64,
    length: u64,
    modified: (i64, i64),
    /// Catches a copy that kept the length and the time of modification.
    changed: (i64, i64),
}

impl Stamp {
    pub fn of(file: &std::fs::Metadata) -> Self {
        let (modified, changed) = ((file.mtime(), file.mtime_nsec()), (file.ctime(), file.ctime_nsec()));
        Self { inode: file.ino(), length: file.len(), modified, changed }
    }
}

pub struct Imgroot {
    folder: PathBuf,
    has_prefixes: bool,
}

impl Imgroot {
    pub fn new(folder: &Path, has_prefixes: bool) -> anyhow::Result<Self> {
        let folder = folder.canonicalize().with_context(|| format!("cannot open the imgroot {}", folder.display()))?;
        Ok(Self { folder, has_prefixes })
    }

    /// The file that `name` leads to. It must pass [`confine`](Self::confine) before it is read.
    ///
    /// The one `stat` runs on the async thread: it is needed for every tile, so that a replaced
    /// file shows at once, and it costs a tenth of the hand-over to another thread.
    pub fn look_up(&self, name: Name<'_>) -> Result<(PathBuf, Stamp)> {
        let (mut path, prefix) = (self.folder.clone(), if self.has_prefixes { name.prefix } else { "" });
        for step in prefix.split('/').chain(name.identifier.split('/')).filter(|step| !step.is_empty()) {
            if step.starts_with('.') {
                return Err(Error::no_such_file());
            }
            path.push(step);
        }
        let path = name.path.map_or(path, Into::into);
        match std::fs::metadata(&path) {
            Ok(file) if file.is_file() => Ok((path, Stamp::of(&file))),
            Err(error) if !is_absent(&error) => Err(error.into()),
            _ => Err(Error::no_such_file()),
        }
    }

    /// Follows links, and refuses those that lead out of the folder.
    pub async fn confine(&self, name: Name<'_>, path: &Path) -> Result<PathBuf> {
        let real = tokio::fs::canonicalize(path).await.ok();
        real.filter(|real| real.starts_with(&self.folder)).ok_or_else(|| match name.path {
            Some(_) => Error::BadRequest("the file lies outside imgroot".into()),
            None => Error::no_such_file(),
        })
    }
}

fn is_absent(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::InvalidFilename)
        || error.raw_os_error() == Some(rustix::io::Errno::LOOP.raw_os_error())
}
