//! The command line of `sipi`.

mod convert;
mod inspect;
mod server;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};
use imaging::Source;
use serde_json::json;

use crate::picture::Name;
use crate::settings;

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

pub fn run() -> ExitCode {
    let mut as_json = false;
    let outcome = settings::parse::<Cli>("server").and_then(|Cli { command, json }| {
        as_json = json;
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
        match as_json {
            true => println!("{}", json!({"status": "error", "mode": "cli", "error_message": format!("{error:#}")})),
            false => eprintln!("sipi: {error:#}"),
        }
        ExitCode::FAILURE
    })
}

fn on_all_cores<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    settings::log_to_stderr(tracing::Level::WARN);
    rayon::scope(|_| work())
}

/// Opens `FILE`, or a page of it as `FILE@PAGE`.
fn open(file: &Path) -> Result<Source> {
    let name = Name::new("", file.to_str().filter(|_| !file.exists()).unwrap_or_default());
    open_page(if name.identifier.is_empty() { file } else { Path::new(name.identifier) }, name.page)
}

fn open_page(file: &Path, page: u32) -> Result<Source> {
    Source::open(file, page, 20_000_000_000).with_context(|| format!("cannot read {}", file.display()))
}
