//! The commands that work on RDF files, and on a data folder while no server has it.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use knora_exchange::{Dataset, Import, Transformation};
use knora_model::Violation;
use knora_repo::{Indexer, Step};
use knora_store::{DataFolder, Store};

#[derive(clap::Args)]
pub struct Folder {
    /// The data folder
    #[arg(long, env = "KNORA_DATA", default_value = "data", value_name = "DIR")]
    data: PathBuf,
}

impl Folder {
    fn store(&self) -> Result<Store> {
        Ok(Store::open(&DataFolder::open(&self.data)?)?)
    }
}

#[derive(clap::Args)]
pub struct ImportOptions {
    #[command(flatten)]
    folder: Folder,
    /// Import the files even if they break consistency rules, and report these all the same
    #[arg(long)]
    accept_violations: bool,
    /// Turtle, TriG, N-Triples, N-Quads or RDF/XML, in today's vocabulary or that of 2017
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub struct ExportOptions {
    #[command(flatten)]
    folder: Folder,
    /// Only this project, by its short name, short code or IRI
    #[arg(long, value_name = "NAME")]
    project: Option<String>,
    /// Its extension gives the format: .trig and .nq keep the graphs
    #[arg(value_name = "OUT")]
    output: PathBuf,
}

#[derive(clap::Args)]
pub struct TransformOptions {
    #[arg(short, long, value_name = "NAME")]
    #[arg(value_parser = PossibleValuesParser::new(Transformation::NAMED.map(|(_, name, help)| PossibleValue::new(name).help(help))))]
    transform: String,
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[arg(value_name = "OUT")]
    output: PathBuf,
}

/// It shows on a terminal only.
fn bar(what: &'static str, length: Option<usize>) -> Result<ProgressBar> {
    let template = if length.is_some() {
        "{msg:9} {wide_bar} {human_pos}/{human_len} {elapsed}"
    } else {
        "{msg:9} {spinner} {human_pos} {elapsed}"
    };
    let bar = ProgressBar::new(length.unwrap_or(0) as u64).with_style(ProgressStyle::with_template(template)?);
    let bar = bar.with_message(what).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(200));
    Ok(bar)
}

/// Runs `work` under a bar. `work` reports its steps.
fn with_progress<T>(
    what: &'static str,
    length: Option<usize>,
    work: impl FnOnce(&dyn Fn(usize)) -> knora_model::Result<T>,
) -> Result<T> {
    let bar = bar(what, length)?;
    Ok(work(&|steps| bar.inc(steps as u64))?)
}

fn show(bar: &ProgressBar, step: Step) {
    match step {
        Step::Total(total) => {
            bar.set_position(0);
            bar.set_length(total as u64);
        }
        Step::Indexed => bar.inc(1),
    }
}

/// One line each, on standard output. A reader that stops early, such as `head`, is no error.
fn report(violations: &[Violation]) {
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    _ = violations.iter().try_for_each(|violation| writeln!(out, "{violation}"));
}

pub fn import(options: &ImportOptions) -> Result<()> {
    let folder = DataFolder::create(&options.folder.data)?;
    let store = Store::open(&folder)?;
    let import = with_progress("reading", Some(options.files.len()), |step| {
        let mut dataset = Dataset::default();
        options.files.iter().try_for_each(|file| dataset.read_file(file).map(|()| step(1)))?;
        Import::prepare(&store, dataset)
    })?;
    import.notices.iter().for_each(|notice| eprintln!("note: {notice}"));

    let length = Some(import.statements());
    let violations = with_progress("checking", length, |step| import.violations(step))?;
    report(&violations);
    let count = violations.len();
    ensure!(
        count == 0 || options.accept_violations,
        "nothing was imported: mend the {count} violations, or give --accept-violations"
    );

    let (bar, statements) = (bar("indexing", length)?, import.statements());
    let load = |import: Import<'_>| {
        bar.set_message("storing");
        show(&bar, Step::Total(statements));
        import.commit(|steps| bar.inc(steps as u64))
    };
    let resources = |import: &Import<'_>, schema: &_| import.affected_resources(schema, count > 0);
    let summary = Indexer::new(&folder).importing(&store, import, resources, &|step| show(&bar, step), load)?;
    drop(bar);
    summary.iter().for_each(|(graph, statements)| eprintln!("{statements:>10}  {graph}"));
    eprintln!("Imported {} statements, with {count} violations.", summary.values().sum::<usize>());
    Ok(())
}

pub fn check(folder: &Folder) -> Result<()> {
    let store = folder.store()?;
    let violations = with_progress("checking", None, |step| knora_exchange::check_store(&store, step))?;
    report(&violations);
    ensure!(violations.is_empty(), "found {} violations", violations.len());
    eprintln!("Found no violations.");
    Ok(())
}

pub fn reindex(folder: &Folder) -> Result<()> {
    let (store, bar) = (folder.store()?, bar("indexing", Some(0))?);
    let count = Indexer::new(&DataFolder::open(&folder.data)?).rebuild(&store, &|step| show(&bar, step))?;
    drop(bar);
    eprintln!("Indexed {count} resources.");
    Ok(())
}

pub fn export(options: &ExportOptions) -> Result<()> {
    let store = options.folder.store()?;
    let count = with_progress("writing", None, |step| {
        knora_exchange::export(&store, options.project.as_deref(), &options.output, step)
    })?;
    eprintln!("Exported {count} statements.");
    Ok(())
}

pub fn transform(options: &TransformOptions) -> Result<()> {
    let named = Transformation::NAMED.into_iter().find(|(_, name, _)| *name == options.transform);
    let mut dataset = Dataset::default();
    dataset.read_file(&options.input)?;
    named.context("there is no such transformation")?.0.apply(&mut dataset)?;
    eprintln!("Wrote {} statements.", knora_exchange::write_dataset(dataset, &options.output)?);
    Ok(())
}
