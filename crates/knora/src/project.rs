//! `knora project create` and `knora project check`, on a data folder or against a server.

use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use knora_exchange::project::{MAX_FILE_BYTES, ProjectFile, Report};
use knora_repo::{Repository, Settings};
use knora_store::DataFolder;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::folder::StoreOptions;
use crate::remote::Remote;
use crate::serve::password_from;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Store the project with its lists, groups, users and ontologies: all of it, or nothing
    Create(Options),
    /// Report every fault, and store nothing. Without --data and --server, the file is checked alone
    Check(Options),
}

#[derive(clap::Args)]
#[command(after_help = "Users who have no password in the file get that of DSP_USER_PASSWORD.")]
pub struct Options {
    /// The data folder [default for create: data]
    #[arg(long, env = "KNORA_DATA", value_name = "DIR")]
    data: Option<PathBuf>,
    #[command(flatten)]
    external: StoreOptions,
    #[command(flatten)]
    remote: Remote,
    /// A project file, as dsp-tools takes it
    #[arg(value_name = "FILE.json")]
    file: PathBuf,
}

pub fn run(command: &Command) -> Result<()> {
    let (Command::Create(options) | Command::Check(options)) = command;
    let stores = matches!(command, Command::Create(_));
    let (name, mut bytes) = (options.file.display(), Vec::new());
    let read = std::fs::File::open(&options.file)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("cannot read {name}"))?;
    let password = password_from("DSP_USER_PASSWORD");
    let file = ProjectFile { bytes: &bytes, ontology_host: "0.0.0.0:3333", password: password.as_deref() };

    let report = if options.remote.is_given() {
        on_server(&options.remote, &file, stores)
    } else {
        on_folder(options, &file, stores)
    };
    let Report { faults, notes } = report.with_context(|| name.to_string())?;
    notes.iter().for_each(|note| eprintln!("note: {name}:{note}"));
    faults.iter().for_each(|fault| println!("{name}:{fault}"));
    let count = if faults.len() == 1 { "1 fault".into() } else { format!("{} faults", faults.len()) };
    ensure!(faults.is_empty(), "found {count}{}", if stores { ", and stored nothing" } else { "" });
    eprintln!("{}", if stores { "Created the project." } else { "Found no faults." });
    Ok(())
}

fn on_folder(options: &Options, file: &ProjectFile<'_>, stores: bool) -> Result<Report> {
    let scratch = tempfile::tempdir()?;
    let folder = match (&options.data, stores) {
        (data, true) => options.external.join(DataFolder::create(data.as_deref().unwrap_or("data".as_ref()))?, false),
        (Some(data), false) => options.external.join(DataFolder::open(data)?, false),
        (None, false) => DataFolder::create(scratch.path())?,
    };
    let repository = match Repository::open(&folder, Settings::default()) {
        Err(knora_model::Error::Busy(reason)) => bail!("{reason}, or give its URL as --server"),
        other => other?,
    };
    let operator = repository.operator();
    let report = if stores { file.create(&repository, &operator)?.0 } else { file.check(&repository, &operator)? };
    repository.close()?;
    Ok(report)
}

fn on_server(remote: &Remote, file: &ProjectFile<'_>, stores: bool) -> Result<Report> {
    tokio::runtime::Runtime::new()?.block_on(async {
        let mut request =
            remote.post("admin/projects/definition")?.query(&[("check", !stores)]).body(file.bytes.to_vec());
        if let Some(password) = file.password {
            request =
                request.header("X-Knora-User-Password", utf8_percent_encode(password, NON_ALPHANUMERIC).to_string());
        }
        remote.answer(request).await
    })
}
