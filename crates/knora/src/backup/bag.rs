//! A BagIt bag (RFC 8493). Its manifest says what it holds, and is replaced in one step.

use std::collections::BTreeMap;
use std::fs::{self, DirBuilder, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

const DECLARATION: &str = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n";
const AGENT: &str = "Bag-Software-Agent: knora-rs\n";
const IDENTIFIER: &str = "External-Identifier";
const DATE: &str = "Bagging-Date";
const MANIFEST: &str = "manifest-sha256.txt";

pub struct Bag {
    folder: PathBuf,
    /// The checksums, by the path below `data/`.
    pub manifest: BTreeMap<String, String>,
    /// Of the repository. A bag of the first release has none.
    pub identity: Option<String>,
    /// Of the last backup.
    pub date: Option<String>,
    _lock: File,
}

/// Returns the checksum of what it has copied.
pub fn copy(from: &mut impl Read, to: &mut impl Write) -> io::Result<String> {
    let (mut hash, mut buffer) = (Sha256::new(), vec![0; 1 << 20]);
    while let length @ 1.. = from.read(&mut buffer)? {
        hash.update(&buffer[..length]);
        to.write_all(&buffer[..length])?;
    }
    Ok(format!("{:x}", hash.finalize()))
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all()
}

fn put(draft: NamedTempFile, path: &Path) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    let new: Vec<_> = folder.ancestors().take_while(|it| !it.exists()).collect();
    fs::create_dir_all(folder)?;
    new.iter().filter_map(|it| it.parent()).try_for_each(sync_folder)?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(sync_folder(folder)?)
}

impl Bag {
    /// A folder that is new or empty, or that holds an earlier backup. It holds password hashes.
    pub fn create(folder: &Path) -> Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        if folder.read_dir()?.all(|entry| entry.is_ok_and(|it| it.file_name() == "lost+found")) {
            fs::write(folder.join("bag-info.txt"), AGENT)?;
        }
        Self::open(folder)
    }

    pub fn open(folder: &Path) -> Result<Self> {
        let info = fs::read_to_string(folder.join("bag-info.txt")).unwrap_or_default();
        ensure!(info.contains(AGENT.trim()), "it is no backup of knora-rs");
        let lock = File::open(folder)?;
        lock.try_lock().context("another backup or restore is using it")?;
        let text =
            if folder.join(MANIFEST).exists() { fs::read_to_string(folder.join(MANIFEST))? } else { String::new() };
        let entry = |line: &str| {
            let (sha256, path) = line.split_once(char::is_whitespace)?;
            let is_plain = |path: &&str| path.split('/').all(|step| !matches!(step, "" | "." | ".."));
            Some((path.trim().strip_prefix("data/").filter(is_plain)?.into(), sha256.to_ascii_lowercase()))
        };
        let lines = text.trim_start_matches('\u{FEFF}').lines().filter(|line| !line.trim().is_empty());
        let manifest = lines.map(|line| entry(line).with_context(|| format!("its manifest has the line {line:.200}")));
        let manifest = manifest.collect::<Result<_>>()?;
        let field =
            |name: &str| info.lines().find_map(|line| Some(line.strip_prefix(name)?.strip_prefix(':')?.trim().into()));
        Ok(Self { folder: folder.into(), manifest, identity: field(IDENTIFIER), date: field(DATE), _lock: lock })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join("data").join(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.manifest.contains_key(name) && self.path(name).is_file()
    }

    /// Outside the payload, so that a crash leaves a valid bag.
    pub fn draft(&self) -> io::Result<NamedTempFile> {
        NamedTempFile::new_in(&self.folder)
    }

    pub fn add(&mut self, name: &str, draft: NamedTempFile, sha256: String) -> Result<()> {
        put(draft, &self.path(name))?;
        self.manifest.insert(name.into(), sha256);
        Ok(())
    }

    pub fn is_whole(&self, name: &str) -> bool {
        self.read(name, &mut io::sink()).is_ok()
    }

    /// Fails if the file is not as the manifest says.
    pub fn read(&self, name: &str, to: &mut impl Write) -> Result<()> {
        let found = File::open(self.path(name)).and_then(|mut file| copy(&mut file, to));
        let found = found.with_context(|| format!("cannot copy data/{name}"))?;
        ensure!(self.manifest.get(name) == Some(&found), "data/{name} does not have the checksum of the manifest");
        Ok(())
    }

    /// Writes the manifest, and then removes what that does not list.
    pub fn close(self, date: &str) -> Result<()> {
        let manifest = self.manifest.iter().map(|(name, sha256)| format!("{sha256}  data/{name}\n")).collect();
        let mut info = format!("{AGENT}{DATE}: {date}\n");
        if let Some(identity) = &self.identity {
            info += &format!("{IDENTIFIER}: {identity}\n");
        }
        for (name, text) in [(MANIFEST, manifest), ("bagit.txt", DECLARATION.into()), ("bag-info.txt", info)] {
            let mut draft = self.draft()?;
            draft.write_all(text.as_bytes())?;
            put(draft, &self.folder.join(name))?;
        }
        for entry in self.folder.read_dir()? {
            let entry = entry?;
            if entry.file_name().to_string_lossy().starts_with(".tmp") {
                fs::remove_file(entry.path())?;
            }
        }
        self.prune("")
    }

    fn prune(&self, folder: &str) -> Result<()> {
        for entry in self.path(folder).read_dir()? {
            let entry = entry?;
            let name = format!("{folder}{}", entry.file_name().to_string_lossy());
            match entry.file_type()?.is_dir() {
                true => self.prune(&format!("{name}/"))?,
                false if self.manifest.contains_key(&name) => {}
                false => fs::remove_file(entry.path())?,
            }
        }
        Ok(())
    }
}
