//! The commands that work on RDF files, and on a data folder.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser};
use knora_exchange::{Dataset, Transformation};
use knora_model::Violation;
use knora_repo::{Indexer, Repository, Settings};
use knora_store::Store;

use crate::folder::{Files, Folder};
use crate::orders::{self, Order};
use crate::progress::{bar, show, with_progress};
use crate::report::Report;
use crate::serve::password_from;

#[derive(clap::Args)]
pub struct CheckOptions {
    #[command(flatten)]
    folder: Folder,
    /// Also verify the checksum of every stored file, and find missing and orphaned ones
    #[arg(long)]
    files: bool,
    /// Where the files lie that are no uploads
    #[arg(long, env = "SIPI_IMGROOT", value_name = "DIR")]
    imgroot: Option<PathBuf>,
    #[command(flatten)]
    media: Files,
}

#[derive(clap::Args)]
#[command(after_help = "The new password is that of KNORA_PASSWORD, or a random one that is printed.")]
pub struct PasswordOptions {
    #[command(flatten)]
    folder: Folder,
    /// The account
    #[arg(long, default_value = Repository::ROOT_EMAIL, value_name = "EMAIL")]
    user: String,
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
    /// Write the resources of --class as a table [default: by the extension]
    #[arg(long, value_parser = ["csv"])]
    format: Option<String>,
    /// For a table
    #[arg(long, requires = "project")]
    class: Option<String>,
    /// Its extension gives the format: .trig and .nq keep the graphs
    #[arg(value_name = "OUT")]
    output: PathBuf,
}

#[derive(clap::Args)]
pub struct TransformOptions {
    #[arg(short, long, value_name = "NAME")]
    #[arg(value_parser = PossibleValuesParser::new(Transformation::NAMED.map(|(_, name, help)| PossibleValue::new(name).help(help))))]
    transform: String,
    /// An RDF file
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write
    #[arg(value_name = "OUT")]
    output: PathBuf,
}

/// One line each, on standard output. A reader that stops early, such as `head`, is no error.
fn report(violations: &[Violation]) {
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    _ = violations.iter().try_for_each(|violation| writeln!(out, "{violation}"));
}

pub fn import(options: &ImportOptions) -> Result<()> {
    let ImportOptions { folder, accept_violations, files } = options;
    let folder = folder.create()?;
    if let Some(server) = orders::connect(&folder) {
        let mut contents = Vec::new();
        for file in files {
            contents.push(Dataset::content_of(file)?);
        }
        let names = files.iter().map(|file| file.display().to_string());
        let files = names.zip(contents.iter().map(|content| content.len() as u64)).collect();
        return orders::give(server, &Order::Import { accept_violations: *accept_violations, files }, &contents);
    }
    let store = Store::open(&folder)?;
    let mut dataset = Dataset::default();
    for file in bar("reading", Some(files.len()))?.wrap_iter(files.iter()) {
        dataset.read_file(file)?;
    }
    Report::of(|report| crate::import::import(&folder, &store, dataset, *accept_violations, report)).print()
}

pub fn check(options: &CheckOptions) -> Result<()> {
    let source = options.folder.readable()?;
    let store = source.store()?;
    let mut violations = with_progress("checking", None, |step| knora_exchange::check_store(&store, step))?;
    if options.files {
        let archive = options.media.archive(&options.folder.data)?;
        violations.extend(tokio::runtime::Runtime::new()?.block_on(crate::files::check(
            &store,
            &archive,
            options.imgroot.as_deref(),
        ))?);
    }
    report(&violations);
    ensure!(violations.is_empty(), "found {} violations", violations.len());
    eprintln!("Found no violations.");
    Ok(())
}

pub fn recover(folder: &Folder) -> Result<()> {
    let (store, loss) = Store::recover(&folder.open()?)?;
    if loss.bytes > 0 {
        // The index may have a change that the store has lost.
        store.set_index_stamp(None, [])?;
    }
    let Some(copy) = loss.copy else {
        eprintln!("The journal is whole, and nothing was lost.");
        return Ok(());
    };
    for subject in &loss.subjects {
        println!("{subject}");
    }
    eprintln!("The damaged journal is kept as {copy}.");
    if loss.bytes > 0 {
        eprintln!(
            "{} bytes of changes to the things above are lost. Run knora check to see what they leave undone.",
            loss.bytes
        );
    }
    Ok(())
}

pub fn reindex(folder: &Folder) -> Result<()> {
    let folder = folder.open()?;
    if let Some(server) = orders::connect(&folder) {
        return orders::give(server, &Order::Reindex, &[]);
    }
    let store = Store::open(&folder)?;
    let bar = bar("indexing", Some(0))?;
    let count = Indexer::new(&folder).rebuild(&store, &|step| show(&bar, step))?;
    drop(bar);
    eprintln!("Indexed {count} resources.");
    Ok(())
}

fn export_table(options: &ExportOptions) -> Result<()> {
    let (project, class) =
        options.project.as_ref().zip(options.class.as_ref()).context("a table needs --project and --class")?;
    let source = options.folder.readable()?;
    let repository = Repository::open(&source.folder, Settings::default())?;
    let exported = knora_exchange::table::export(&repository, &repository.operator(), project, class);
    let (text, rows) = repository.close().and(exported)?;
    let folder = options.output.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(".".as_ref());
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    draft.write_all(text.as_bytes())?;
    draft.persist(&options.output)?;
    eprintln!("Exported {rows} resources.");
    Ok(())
}

pub fn export(options: &ExportOptions) -> Result<()> {
    if options.format.is_some() || options.output.extension().is_some_and(|it| it == "csv") {
        return export_table(options);
    }
    ensure!(options.class.is_none(), "--class needs --format csv");
    let source = options.folder.readable()?;
    let store = source.store()?;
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

pub fn reset_password(PasswordOptions { folder, user }: &PasswordOptions) -> Result<()> {
    let folder = folder.open()?;
    let chosen = password_from("KNORA_PASSWORD");
    let password = chosen.clone().unwrap_or_else(knora_model::random_id);
    let mut repository = None;
    match orders::connect(&folder) {
        Some(server) => {
            orders::give(server, &Order::ResetPassword { user: user.clone(), password: password.clone() }, &[])?
        }
        None => repository.insert(Repository::open(&folder, Settings::default())?).reset_password(user, &password)?,
    }
    if chosen.is_none() {
        println!("The password of {user} is {password} (shown this once)");
    }
    if let Some(repository) = repository {
        repository.close()?;
    }
    Ok(())
}
