//! `knora restore`. It restores all that is whole, rebuilds what is derived, and lists what is lost.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use knora_store::{DataFolder, Store};
use sipi::Archive;
use tokio::runtime::Runtime;

use super::bag::Bag;
use super::generations::Generation;
use super::{MEDIA, VERSION};
use crate::folder::Files;
use crate::progress::bar;

/// Within the new data folder, until all is there.
const STAGE: &str = ".restoring";

#[derive(clap::Args)]
pub struct RestoreOptions {
    /// A backup
    source: PathBuf,
    /// The data folder, which must be new or empty
    #[arg(long, env = "KNORA_DATA", default_value = "data", value_name = "DIR")]
    data: PathBuf,
    /// The newest generation whose name begins so, such as a date; verify-backup lists them [default: the newest]
    #[arg(long, value_name = "NAME")]
    generation: Option<String>,
    #[command(flatten)]
    files: Files,
}

#[derive(Default)]
struct Outcome {
    files: usize,
    /// One line for each thing.
    lost: Vec<String>,
}

/// Without a `wanted` name, the newest one that is whole.
fn choose(bag: &Bag, wanted: Option<&str>, outcome: &mut Outcome) -> Result<Generation> {
    let all = bag.generations();
    ensure!(!all.is_empty(), "the backup was never finished");
    let names = all.iter().map(|generation| &*generation.name).collect::<Vec<_>>().join(", ");
    let _checking = bar("checking", None)?;
    if let Some(wanted) = wanted {
        let found = all.into_iter().find(|generation| generation.name.starts_with(wanted));
        let found = found.with_context(|| format!("there is no generation {wanted}: choose from {names}"))?;
        bag.read(&found.file, &mut std::io::sink())?;
        return Ok(found);
    }
    for generation in all {
        match bag.read(&generation.file, &mut std::io::sink()) {
            Ok(()) => return Ok(generation),
            Err(error) => outcome.lost.push(format!("the generation {} is damaged: {error:#}", generation.name)),
        }
    }
    bail!("no generation of the statements is whole: {}", outcome.lost.join("; "))
}

/// For each upload, its files in the manifest.
pub fn files_by_upload(bag: &Bag) -> BTreeMap<String, Vec<&str>> {
    let mut uploads = BTreeMap::<_, Vec<_>>::new();
    for name in bag.manifest.keys().filter(|name| name.starts_with(MEDIA)) {
        if let Some(id) = name.rsplit('/').next().and_then(Archive::id_of) {
            uploads.entry(id).or_default().push(name.as_str());
        }
    }
    uploads
}

/// The endings of the files of an upload that cannot be made again.
pub const IRREPLACEABLE: [&str; 2] = [".original", ".record.json"];

async fn restore_upload(bag: &Bag, archive: &Archive, id: &str, names: &[&str], outcome: &mut Outcome) -> Result<()> {
    let mut restored = Vec::new();
    for name in names {
        let key = name.strip_prefix(MEDIA).unwrap_or(name);
        match archive.write(key, |file| bag.read(name, file)).await {
            Ok(()) => restored.push(*name),
            // The fault is not the bag's, but that of the disk or the bucket.
            Err(error) if bag.is_whole(name) => return Err(error),
            Err(error) => eprintln!("note: {error:#}"),
        }
    }
    outcome.files += restored.len();
    let lost = IRREPLACEABLE.iter().filter(|ending| !restored.iter().any(|name| name.ends_with(*ending)));
    let lost: Vec<_> = lost.map(|ending| format!("{id}{ending} is lost")).collect();
    if !lost.is_empty() {
        outcome.lost.extend(lost);
        return Ok(());
    }
    match archive.rebuild_missing(id).await {
        Ok(false) => {}
        Ok(true) => eprintln!("note: rebuilt the pyramid and the preview of {id}"),
        Err(error) => outcome.lost.push(format!("the pyramid or the preview of {id} is lost: {error:#}")),
    }
    Ok(())
}

fn restore_into(bag: &Bag, stage: &Path, options: &RestoreOptions) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    let generation = choose(bag, options.generation.as_deref(), &mut outcome)?;
    DataFolder::create(stage)?;
    // A newer format is refused. A damaged note of the format is no reason to give up the data.
    if bag.is_whole(VERSION) {
        bag.read(VERSION, &mut File::create(stage.join(VERSION))?)?;
        File::open(stage.join(VERSION))?.sync_all()?;
    }
    let store = Store::open(&DataFolder::open(stage)?)?;
    store.load_dump(bar("loading", None)?.wrap_read(generation.open(bag)?))?;
    eprintln!("Restored the generation {}.", generation.name);

    if let Some(media) = &options.files.media_folder.media_data {
        DataFolder::create(media)?;
    }
    let archive = options.files.archive(stage)?;
    let named: BTreeSet<_> = store.files()?.keys().filter_map(|name| Archive::id_of(name)).collect();
    let uploads = files_by_upload(bag);
    let runtime = Runtime::new()?;
    let bar = bar("files", Some(uploads.len()))?;
    for (id, names) in &uploads {
        if named.contains(id) {
            runtime.block_on(restore_upload(bag, &archive, id, names, &mut outcome))?;
        }
        bar.inc(1);
    }
    let absent = named.iter().filter(|id| !uploads.contains_key(*id));
    outcome.lost.extend(absent.map(|id| format!("{id}.original is lost: it was never in the backup")));
    Ok(outcome)
}

pub fn restore(options: &RestoreOptions) -> Result<()> {
    let RestoreOptions { source, data, .. } = options;
    let bag = Bag::open(source).with_context(|| format!("cannot restore from {}", source.display()))?;
    let is_harmless = |entry: fs::DirEntry| entry.file_name() == STAGE || entry.file_name() == "lost+found";
    let is_empty = !data.exists() || data.read_dir()?.all(|entry| entry.is_ok_and(is_harmless));
    ensure!(is_empty, "{} is not empty, and a restore never overwrites data", data.display());
    let stage = data.join(STAGE);
    _ = fs::remove_dir_all(&stage);
    let outcome = restore_into(&bag, &stage, options).inspect_err(|_| _ = fs::remove_dir_all(&stage))?;
    // The version comes last, since it is what makes a data folder.
    let mut names = stage.read_dir()?.map(|entry| Ok(entry?.file_name())).collect::<Result<Vec<_>>>()?;
    names.sort_by_key(|name| name == VERSION);
    for name in names {
        fs::rename(stage.join(&name), data.join(&name))?;
    }
    fs::remove_dir(stage)?;
    File::open(data)?.sync_all()?;
    for line in &outcome.lost {
        println!("{line}");
    }
    eprintln!("Restored the statements and {} files.", outcome.files);
    ensure!(outcome.lost.is_empty(), "all is restored but the {} things listed above", outcome.lost.len());
    Ok(())
}
