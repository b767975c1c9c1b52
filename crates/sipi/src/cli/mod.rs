//! The command line of `sipi`.

mod convert;
mod inspect;
mod older;
mod server;
mod sipi_config;
mod unheeded;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser, Subcommand};
use imaging::Source;
use serde_json::json;
use service::{logs, settings};

use crate::picture::Name;

const MAX_PIXELS: u64 = 20_000_000_000;

/// An IIIF media server, and tools for the images that it keeps
#[derive(Parser)]
#[command(name = "sipi", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Report the result of convert, query, compare or verify as one JSON object
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Serve images and files
    Server(Box<server::Options>),
    /// Convert an image. To JPEG 2000 without other options, it writes a lossless master
    Convert(Box<convert::Options>),
    /// Print an image's size, depth, colour space and kinds of metadata
    Query { file: PathBuf },
    /// Compare the samples of two images; the exit code is 0 if they are equal, else 255
    Compare { first: PathBuf, second: PathBuf },
    /// Decode every pixel of every page, and report damage
    Verify {
        file: PathBuf,
        /// Also check that it has an essentials packet with the right checksum, or that it has none
        #[arg(long)]
        role: Option<Role>,
    },
    /// Exit with 0 if the server on this machine answers
    Health {
        #[arg(long, default_value = "1024")]
        port: u16,
    },
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Role {
    ServiceFile,
    AccessFile,
}

/// The step at which a command failed, as Sipi names it, with the message.
#[derive(Debug, thiserror::Error)]
#[error("{1}")]
struct Phase(&'static str, String);

pub fn run() -> ExitCode {
    let arguments = older::rewritten(std::env::args_os().collect());
    let outcome =
        settings::parse::<Cli>(&arguments, "server", server::read_config).and_then(|(Cli { command, json }, file)| {
            let report = match command {
                Command::Server(options) => return server::run(&options, &file).map(|()| ExitCode::SUCCESS),
                Command::Health { port } => return server::health(port).map(|()| ExitCode::SUCCESS),
                Command::Completions { shell } => {
                    clap_complete::generate(shell, &mut Cli::command(), "sipi", &mut std::io::stdout());
                    return Ok(ExitCode::SUCCESS);
                }
                Command::Convert(options) => on_all_cores(|| convert::run(&options)),
                Command::Query { file } => on_all_cores(|| inspect::query(&file)),
                Command::Compare { first, second } => on_all_cores(|| inspect::compare(&first, &second)),
                Command::Verify { file, role } => on_all_cores(|| inspect::verify(&file, role)),
            };
            Ok(report?.print(json))
        });
    outcome.unwrap_or_else(|error| {
        let usage = error.downcast_ref::<clap::Error>();
        usage.filter(|usage| !usage.use_stderr()).inspect(|help| help.exit());
        let phase = error.downcast_ref::<Phase>().map_or("cli_args", |phase| phase.0);
        match usage {
            _ if arguments.iter().any(|argument| argument == "--json") => {
                println!(
                    "{}",
                    json!({"status": "error", "mode": "cli", "phase": phase, "error_message": format!("{error:#}")})
                );
            }
            Some(usage) => _ = usage.print(),
            None => eprintln!("sipi: {error:#}"),
        }
        ExitCode::FAILURE
    })
}

fn on_all_cores<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    logs::start(tracing::Level::WARN, logs::Format::Text);
    rayon::scope(|_| work())
}

/// Opens `FILE`, or a page of it as `FILE@PAGE`.
fn open(file: &Path) -> Result<Source> {
    let name = Name::new("", file.to_str().filter(|_| !file.exists()).unwrap_or_default());
    let file = if name.identifier.is_empty() { file } else { Path::new(name.identifier) };
    Source::open(file, name.page, MAX_PIXELS).with_context(|| unreadable(file))
}

fn unreadable(file: &Path) -> Phase {
    Phase("read", format!("cannot read {}", file.display()))
}

/// Where an essentials packet would be.
fn head(file: &Path) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    std::fs::File::open(file)
        .and_then(|it| it.take(1 << 20).read_to_end(&mut head))
        .with_context(|| unreadable(file))?;
    Ok(head)
}
