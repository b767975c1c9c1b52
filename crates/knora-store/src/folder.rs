//! The data folder: its format version, its secrets and the places of its parts.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use knora_model::{Error, Result, Timestamp, random_id, refuse};

use crate::ExternalStore;

/// The format that this release writes.
const FORMAT: u32 = 1;
const LAST_BACKUP: &str = "last-backup";

#[derive(Clone)]
pub struct DataFolder(PathBuf, pub(crate) Option<ExternalStore>);

impl DataFolder {
    /// Creates the folder if there is none, readable by its owner alone.
    pub fn create(path: &Path) -> Result<Self> {
        let folder = Self(path.into(), None);
        DirBuilder::new().recursive(true).mode(0o700).create(path).map_err(|error| folder.unusable(error))?;
        folder.read_or_create("format-version", &FORMAT.to_string())?;
        Self::open(path)
    }

    pub fn open(path: &Path) -> Result<Self> {
        let (folder, shown) = (Self(path.into(), None), path.display());
        let version = match fs::read_to_string(folder.path("format-version")) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => refuse!(NotFound, "{shown} is not a data folder"),
            other => other.map_err(|error| folder.unusable(error))?,
        };
        if version.trim() != FORMAT.to_string() {
            refuse!(
                Failed,
                "{shown} has format version {}, and this release reads version {FORMAT}: use a newer one",
                version.trim()
            );
        }
        Ok(folder)
    }

    /// With a store, the folder holds a copy of that.
    pub fn with_external(self, store: Option<ExternalStore>) -> Self {
        Self(self.0, store)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub fn free_bytes(&self) -> Option<u64> {
        let disk = rustix::fs::statvfs(&self.0).ok()?;
        Some(disk.f_bavail.saturating_mul(disk.f_frsize))
    }

    /// Notes that a backup has all that there was at this `moment`.
    pub fn note_backup(&self, moment: &Timestamp) -> io::Result<()> {
        fs::write(self.path(LAST_BACKUP), format!("{moment}\n"))
    }

    pub fn last_backup(&self) -> Option<Timestamp> {
        Timestamp::parse(fs::read_to_string(self.path(LAST_BACKUP)).ok()?.trim()).ok()
    }

    /// A random secret that is made when it is first needed.
    pub fn secret(&self, name: &str) -> Result<String> {
        let secret = self.read_or_create(name, &[random_id(), random_id(), random_id()].concat())?;
        if secret.len() < 32 {
            refuse!(
                Failed,
                "{} is too short for a secret: delete it, and a new one is made",
                self.path(name).display()
            );
        }
        Ok(secret)
    }

    /// Keeps other processes from the triplestore for as long as the file is open.
    pub(crate) fn lock(&self) -> Result<File> {
        let file = File::create(self.path("lock")).map_err(|error| self.unusable(error))?;
        match file.try_lock() {
            Ok(()) => Ok(file),
            Err(TryLockError::WouldBlock) => {
                refuse!(Busy, "{} is in use by another knora: stop that one first", self.0.display())
            }
            Err(TryLockError::Error(error)) => Err(self.unusable(error)),
        }
    }

    /// Whether it has had statements, and they are gone. RocksDB would start an empty store in their
    /// place, and clear away what is left of them.
    fn has_lost_its_statements(&self) -> bool {
        let has_entries = |folder: PathBuf| folder.read_dir().is_ok_and(|mut entries| entries.next().is_some());
        let mut uploads = self.path("media/files").read_dir().into_iter().flatten().flatten();
        !self.path("triples/CURRENT").exists()
            && (has_entries(self.path("index")) || uploads.any(|folder| has_entries(folder.path())))
    }

    /// Refuses a folder that would pass for an empty repository although it has had data.
    pub fn require_statements(&self) -> Result<()> {
        // The copy of an external store is filled again.
        if self.1.is_none() && self.has_lost_its_statements() {
            refuse!(
                Failed,
                "{} has lost its statements: it has uploads or an index, and triples/ is missing or incomplete. \
                 Put that back, or restore a backup into a new folder",
                self.0.display()
            );
        }
        Ok(())
    }

    pub(crate) fn sync(&self) -> io::Result<()> {
        File::open(&self.0)?.sync_all()
    }

    /// The file appears whole, and of two processes that start together both read the same.
    fn read_or_create(&self, name: &str, content: &str) -> Result<String> {
        let (path, draft) = (self.path(name), self.path(&format!(".{}", random_id())));
        let create = || {
            let mut file = File::options().write(true).create_new(true).mode(0o600).open(&draft)?;
            writeln!(file, "{content}").and_then(|()| file.sync_all())?;
            let linked = fs::hard_link(&draft, &path);
            fs::remove_file(&draft)?;
            linked.or_else(|error| if path.exists() { Ok(()) } else { Err(error) }).and_then(|()| self.sync())
        };
        let text = if path.exists() { Ok(()) } else { create() }.and_then(|()| fs::read_to_string(&path));
        text.map(|text| text.trim().into()).map_err(|error| self.unusable(error))
    }

    fn unusable(&self, error: io::Error) -> Error {
        Error::Failed(format!("cannot use the data folder {}: {error}", self.0.display()))
    }
}
