//! The commands that work on a data folder while no server has it.

use std::path::PathBuf;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use knora_exchange::{Dataset, Import};
use knora_store::{DataFolder, Store};

#[derive(clap::Args)]
pub struct ImportOptions {
    /// The data folder, which is created if there is none
    #[arg(long, env = "KNORA_DATA", default_value = "data", value_name = "DIR")]
    data: PathBuf,
    /// Turtle, TriG, N-Triples, N-Quads or RDF/XML, in today's vocabulary or an older one
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

/// Shown on a terminal only.
fn progress(what: &'static str, length: usize) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{msg:9} {wide_bar} {human_pos}/{human_len} {elapsed}")?;
    let bar = ProgressBar::new(length as u64).with_style(style).with_message(what);
    bar.enable_steady_tick(std::time::Duration::from_millis(200));
    Ok(bar.with_finish(indicatif::ProgressFinish::AndClear))
}

pub fn import(options: &ImportOptions) -> Result<()> {
    let store = Store::open(&DataFolder::create(&options.data)?)?;
    let mut dataset = Dataset::default();
    progress("reading", options.files.len())?
        .wrap_iter(options.files.iter())
        .try_for_each(|file| dataset.read_file(file))?;
    let import = Import::prepare(&store, dataset)?;
    import.notices.iter().for_each(|notice| eprintln!("note: {notice}"));

    let bar = progress("storing", import.statements())?;
    let summary = import.commit(|statements| bar.inc(statements as u64))?;
    drop(bar);
    summary.iter().for_each(|(graph, statements)| println!("{statements:>10}  {graph}"));
    println!("Imported {} statements.", summary.values().sum::<usize>());
    Ok(())
}
