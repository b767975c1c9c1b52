//! `knora backup`.
//!
//! The statements are taken first. A file is stored before a value names it and never changes, so each
//! that they name can be copied afterwards.

mod bag;
mod generations;
mod restore;
mod verify;

use std::collections::BTreeSet;
use std::fs::File;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use knora_model::{Timestamp, Violation};
use knora_store::dump::Summary;
use knora_store::{DataFolder, Store};
use sipi::{Archive, Piece};
use tempfile::NamedTempFile;
use tokio::runtime::Runtime;

use self::bag::Bag;
pub use self::bag::copy;
pub use self::restore::{RestoreOptions, restore};
pub use self::verify::{VerifyOptions, verify};
use crate::files::verified;
use crate::folder::{Files, Folder};
use crate::progress::bar;
use crate::socket;

const MEDIA: &str = "media/";
const VERSION: &str = "format-version";

#[derive(clap::Args)]
pub struct BackupOptions {
    #[command(flatten)]
    folder: Folder,
    /// A new folder, or an earlier backup to bring up to date
    #[arg(value_name = "DEST")]
    destination: PathBuf,
    /// How many generations of the statements the backup keeps
    #[arg(long, env = "KNORA_KEEP", default_value = "30", value_name = "N")]
    keep: NonZeroUsize,
    #[command(flatten)]
    files: Files,
}

fn take_statements(bag: &Bag, folder: &DataFolder) -> Result<NamedTempFile> {
    let mut draft = bag.draft()?;
    if let Some(server) = socket::connect(folder, socket::STATEMENTS) {
        socket::receive_statements(server, draft.as_file_mut())?;
        return Ok(draft);
    }
    let store = Store::open(folder)?;
    store.require_record()?;
    store.identify()?;
    store.dump(bar("bytes", None)?.wrap_write(&mut draft))?;
    Ok(draft)
}

/// A server that has lost its data folder starts empty, and its backups would push out the good ones.
fn require_same_repository(bag: &Bag, new: &Summary) -> Result<()> {
    let is_same = match (&bag.identity, &new.identity, bag.generations().first()) {
        (Some(old), Some(new), _) => old == new,
        (_, _, Some(last)) => {
            let unknown = "cannot tell whose backup the bag holds: give a new folder";
            Summary::of(last.open(bag).context(unknown)?).context(unknown)?.directory.is_subset(&new.directory)
        }
        (_, _, None) => true,
    };
    ensure!(
        is_same,
        "the bag holds the backup of another repository, and is left as it is. If the data folder was lost, \
         restore it from this bag; otherwise back up to a new folder"
    );
    Ok(())
}

/// An original never changes. What is derived from it may have been rebuilt, and its record with it.
async fn has_current(bag: &Bag, name: &str, archive: &Archive, piece: &Piece) -> Result<bool> {
    if !bag.has(name) {
        return Ok(false);
    }
    // The files without a stated checksum are small.
    let sha256 = match &piece.sha256 {
        Some(stated) => Some(stated.clone()),
        None => archive.read(&piece.key, &mut std::io::sink()).await?,
    };
    if sha256.is_none_or(|sha256| sha256 == bag.manifest[name]) {
        return Ok(true);
    }
    // The bag's copy may be the last one that is whole.
    Ok(piece.key.ends_with(".original"))
}

/// Returns how many files it has copied, and those that are missing or damaged.
async fn add_uploads(bag: &mut Bag, archive: &Archive, names: &BTreeSet<String>) -> Result<(usize, Vec<Violation>)> {
    let uploads = archive.uploads().await?;
    let ids: Vec<_> = names.iter().filter_map(|name| Archive::id_of(name)).collect();
    ensure!(
        ids.is_empty() || !uploads.is_empty(),
        "values name uploads, and there are none: give --media-data or --s3-bucket"
    );
    if ids.len() < names.len() {
        eprintln!("note: {} file values name no upload; back up --imgroot by itself", names.len() - ids.len());
    }
    let ids = BTreeSet::from_iter(ids);
    let (bar, mut copied, mut faults) = (bar("files", Some(ids.len()))?, 0, Vec::new());
    for id in &ids {
        let pieces = archive
            .pieces(id)
            .await
            .map_err(|error| faults.push(Violation::new(id, "file-checksum", format!("{error:#}"))));
        for piece in pieces.unwrap_or_default() {
            let name = format!("{MEDIA}{}", piece.key);
            if !has_current(bag, &name, archive, &piece).await? {
                let mut draft = bag.draft()?;
                match verified(archive, &piece, &mut draft).await? {
                    Ok(sha256) => bag.add(&name, draft, sha256).map(|()| copied += 1)?,
                    Err(fault) => faults.push(fault),
                }
            }
        }
        bar.inc(1);
    }
    Ok((copied, faults))
}

pub fn backup(BackupOptions { folder, destination, keep, files }: &BackupOptions) -> Result<()> {
    let source = folder.open()?;
    let archive = files.archive(&folder.data)?;
    let mut bag = Bag::create(destination).with_context(|| format!("cannot back up to {}", destination.display()))?;
    let begun = Timestamp::now();
    let statements = take_statements(&bag, &source)?;
    let summary = Summary::of(statements.reopen()?)?;
    require_same_repository(&bag, &summary)?;
    let (copied, faults) = Runtime::new()?.block_on(add_uploads(&mut bag, &archive, &summary.files))?;

    bag.add_generation(statements, keep.get())?;
    bag.identity = summary.identity.or(bag.identity);
    let mut version = bag.draft()?;
    let sha256 = copy(&mut File::open(source.path(VERSION))?, &mut version)?;
    bag.add(VERSION, version, sha256)?;
    bag.close(&format!("{:.10}", Timestamp::now().to_string()))?;
    faults.iter().for_each(|fault| println!("{fault}"));
    ensure!(faults.is_empty(), "the backup has all but {} files, which are missing or damaged", faults.len());
    if let Err(error) = source.note_backup(&begun) {
        eprintln!("note: the server will not know of this backup: {error}");
    }
    eprintln!("Backed up the statements, and copied {copied} new files.");
    Ok(())
}
