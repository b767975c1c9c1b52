//! The command line of `sipi`.

mod convert;
mod inspect;
mod server;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};
use imaging::Source;
use serde_json::json;

use crate::picture::Name;
use crate::settings;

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
    Convert(convert::Options),
    /// Print an image's size, depth, colour space and kinds of metadata
    Query { file: PathBuf },
    /// Compare the samples of two images; the exit code is 0 if they are equal, else 255
    Compare { first: PathBuf, second: PathBuf },
    /// Decode every pixel of every page, and report damage
    Verify { file: PathBuf },
}

/// The step at which a command failed, as Sipi names it, with the message.
#[derive(Debug, thiserror::Error)]
#[error("{1}")]
struct Phase(&'static str, String);

pub fn run() -> ExitCode {
    let arguments = join_region(std::env::args_os().collect());
    let outcome = settings::parse::<Cli>(&arguments, "server").and_then(|Cli { command, json }| {
        let report = match command {
            Command::Server(options) => return server::run(*options).map(|()| ExitCode::SUCCESS),
            Command::Convert(options) => on_all_cores(|| convert::run(&options)),
            Command::Query { file } => on_all_cores(|| inspect::query(&file)),
            Command::Compare { first, second } => on_all_cores(|| inspect::compare(&first, &second)),
            Command::Verify { file } => on_all_cores(|| inspect::verify(&file)),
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

/// Makes one argument of Sipi's `--region X Y W H`, so that the option takes an IIIF region too.
fn join_region(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let at = arguments.iter().position(|argument| argument == "-r" || argument == "--region").map(|at| at + 1);
    let is_number = |argument: &OsString| argument.to_str().is_some_and(|text| text.parse::<u32>().is_ok());
    if let Some(at) = at.filter(|at| arguments.get(*at..at + 4).is_some_and(|four| four.iter().all(is_number))) {
        let joined = arguments[at..at + 4].join(",".as_ref());
        arguments.splice(at..at + 4, [joined]);
    }
    arguments
}

fn on_all_cores<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    settings::log_to_stderr(tracing::Level::WARN);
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
