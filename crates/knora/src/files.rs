//! `knora check --files` and `knora gc`: the stored files, against the values that name them.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use knora_model::Violation;
use knora_store::Store;
use sipi::{Archive, Piece};

use crate::folder::{Files, Folder};
use crate::progress::bar;

const MIN_AGE_WHILE_RUNNING: Duration = Duration::from_secs(3600);

#[derive(clap::Args)]
pub struct GcOptions {
    #[command(flatten)]
    folder: Folder,
    /// List what would be removed, and remove nothing
    #[arg(long)]
    dry_run: bool,
    /// Leave younger uploads, whose resources may still be on their way
    #[arg(long, default_value = "86400", value_parser = service::settings::seconds, value_name = "SECONDS")]
    min_age: Duration,
    /// Go on even if no value refers to any upload, as with the wrong data folder
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    files: Files,
}

/// The uploads that no version of any value names, with their ages.
fn orphans<'a>(
    uploads: &BTreeMap<String, Duration>,
    names: impl Iterator<Item = &'a String>,
) -> Vec<(String, Duration)> {
    let named: BTreeSet<_> = names.filter_map(|name| Archive::id_of(name)).collect();
    uploads.iter().filter(|(id, _)| !named.contains(*id)).map(|(id, age)| (id.clone(), *age)).collect()
}

/// Copies a file to `out`, and returns its checksum or the rule that it breaks.
pub async fn verified(archive: &Archive, piece: &Piece, out: &mut impl Write) -> Result<Result<String, Violation>> {
    let broken = |rule, detail: &str| Err(Violation::new(&piece.key, rule, detail.to_owned()));
    Ok(match archive.read(&piece.key, out).await? {
        None => broken("missing-file", "it is missing"),
        Some(found) if piece.sha256.as_ref().is_some_and(|it| *it != found) => {
            broken("file-checksum", "its SHA-256 is not that of its record")
        }
        Some(found) => Ok(found),
    })
}

/// Below any one prefix.
fn is_in(imgroot: Option<&Path>, name: &str) -> bool {
    let prefixes = imgroot.and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
    prefixes.map(|it| it.path()).chain(imgroot.map(Into::into)).any(|folder| folder.join(name).is_file())
}

/// Orphans are only listed, since a crash leaves them and they do no harm.
pub async fn check(store: &Store, archive: &Archive, imgroot: Option<&Path>) -> Result<Vec<Violation>> {
    let (files, uploads) = (store.files()?, archive.uploads().await?);
    let (mut found, mut ids) = (Vec::new(), BTreeSet::new());
    for (name, value) in &files {
        match Archive::id_of(name).filter(|id| uploads.contains_key(id)) {
            Some(id) => _ = ids.insert(id),
            None if is_in(imgroot, name) => {}
            None => found.push(Violation::new(value, "missing-file", format!("there is no file {name}"))),
        }
    }
    let bar = bar("files", Some(ids.len()))?;
    for id in &ids {
        match archive.pieces(id).await {
            Ok(pieces) => {
                for piece in pieces {
                    found.extend(verified(archive, &piece, &mut std::io::sink()).await?.err());
                }
            }
            Err(error) => found.push(Violation::new(id, "file-checksum", format!("{error:#}"))),
        }
        bar.inc(1);
    }
    drop(bar);
    orphans(&uploads, files.keys())
        .iter()
        .for_each(|(id, _)| eprintln!("note: no value refers to the upload {id}: knora gc removes it"));
    eprintln!("Verified {} uploads.", ids.len());
    Ok(found)
}

pub fn gc(options: &GcOptions) -> Result<()> {
    options.folder.open()?;
    let archive = options.files.archive(&options.folder.data)?;
    let runtime = tokio::runtime::Runtime::new()?;
    // Before the statements, so that an upload which is old enough has had its time to be named.
    let uploads = runtime.block_on(archive.uploads())?;
    let source = options.folder.readable()?;
    ensure!(
        !source.is_copy() || options.min_age >= MIN_AGE_WHILE_RUNNING || options.dry_run,
        "while the server runs, --min-age must be at least {}: a younger upload may be about to be saved",
        MIN_AGE_WHILE_RUNNING.as_secs()
    );
    let store = source.store()?;
    store.require_record()?;
    let files = store.files()?;
    let mut orphans = orphans(&uploads, files.keys());
    ensure!(
        orphans.len() < uploads.len().max(1) || options.force || options.dry_run,
        "no value refers to any of the {} uploads: if this is the right data folder, give --force",
        uploads.len()
    );
    orphans.retain(|(_, age)| *age >= options.min_age);
    let bar = bar("removing", Some(orphans.len()))?;
    for (id, _) in &orphans {
        if !options.dry_run {
            runtime.block_on(archive.remove(id))?;
        }
        bar.suspend(|| println!("{id}"));
        bar.inc(1);
    }
    drop(bar);
    eprintln!("{} {} uploads.", if options.dry_run { "Would remove" } else { "Removed" }, orphans.len());
    Ok(())
}
