//! The `knora` command: settings, commands, and the wiring of the two services.

mod bridge;
mod data;
mod demo;
mod serve;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A repository for humanities research data, with its own IIIF media server
#[derive(Parser)]
#[command(name = "knora", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the API and the media server
    Serve(Box<serve::Options>),
    /// Add RDF files to a data folder, all or nothing
    Import(data::ImportOptions),
}

fn main() -> ExitCode {
    let outcome = sipi::settings::parse::<Cli>("serve").and_then(|cli| match cli.command {
        Command::Serve(options) => serve::run(*options),
        Command::Import(options) => data::import(&options),
    });
    outcome.inspect_err(|error| eprintln!("knora: {error:#}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
