//! `knora verify-backup`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use knora_store::dump::Summary;
use sipi::Archive;

use super::bag::Bag;
use super::restore::{IRREPLACEABLE, files_by_upload};
use crate::progress::bar;

#[derive(clap::Args)]
pub struct VerifyOptions {
    /// A backup
    bag: PathBuf,
}

/// The uploads that the newest statements name, and that an earlier backup could not copy.
fn never_copied(bag: &Bag) -> Result<Vec<String>> {
    let generations = bag.generations();
    let newest = generations.first().context("the backup was never finished")?;
    let mut faults = Vec::new();
    if !bag.is_whole(&newest.file) {
        return Ok(faults);
    }
    let uploads = files_by_upload(bag);
    for id in Summary::of(newest.open(bag)?)?.files.iter().filter_map(|name| Archive::id_of(name)) {
        for ending in IRREPLACEABLE {
            if !uploads.get(&id).is_some_and(|names| names.iter().any(|name| name.ends_with(ending))) {
                faults.push(format!("{id}{ending} is not in the backup"));
            }
        }
    }
    // An image and its preview name the same upload.
    faults.sort();
    faults.dedup();
    Ok(faults)
}

pub fn verify(options: &VerifyOptions) -> Result<()> {
    let bag = Bag::open(&options.bag).with_context(|| format!("cannot verify {}", options.bag.display()))?;
    let mut faults = never_copied(&bag)?;
    let bar = bar("files", Some(bag.manifest.len()))?;
    for name in bag.manifest.keys() {
        if let Err(error) = bag.read(name, &mut std::io::sink()) {
            faults.push(format!("{error:#}"));
        }
        bar.inc(1);
    }
    drop(bar);
    for generation in bag.generations() {
        println!("generation {}", generation.name);
    }
    for fault in &faults {
        println!("{fault}");
    }
    ensure!(
        faults.is_empty(),
        "{} files are damaged or missing: delete the damaged ones from the bag, and back up again",
        faults.len()
    );
    eprintln!("Verified {} files.", bag.manifest.len());
    Ok(())
}
