//! The `knora` command: settings, commands, and the wiring of the two services.

mod backup;
mod bridge;
mod data;
mod demo;
mod fedora;
mod files;
mod folder;
mod import;
mod ingest;
mod orders;
mod progress;
mod project;
mod remote;
mod report;
mod serve;
mod socket;

use std::io::Write;

use clap::{CommandFactory, Parser, Subcommand};
use service::settings;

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
    /// Create a project from a JSON file, or check such a file
    #[command(subcommand)]
    Project(project::Command),
    /// Make a resource of each row of a table, or of each file of a folder
    Ingest(Box<ingest::Options>),
    /// Check a Fedora 3 repository against its content models, or import it
    #[command(subcommand)]
    Fedora(fedora::Command),
    /// Add RDF files to a data folder, all or nothing
    Import(data::ImportOptions),
    /// Write a data folder's statements, or those of one project, to an RDF file; or a class to a table
    Export(data::ExportOptions),
    /// Check a data folder against every consistency rule; the exit code is 1 if one is broken
    Check(data::CheckOptions),
    /// Make the search index of a data folder anew
    Reindex(folder::Folder),
    /// Copy statements and files to a BagIt bag, also while the server runs
    Backup(backup::BackupOptions),
    /// Read all of a backup, and list its generations; the exit code is 1 if a file is damaged or missing
    VerifyBackup(backup::VerifyOptions),
    /// Make a data folder from a backup
    Restore(backup::RestoreOptions),
    /// Go on without the changes that only a damaged part of the journal had
    Recover(folder::Folder),
    /// Remove the uploads that no version of any value refers to
    Gc(files::GcOptions),
    /// Give an account a new password
    ResetPassword(data::PasswordOptions),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Repair an RDF file that was written before 2017
    Transform(data::TransformOptions),
}

fn run() -> anyhow::Result<()> {
    // The options that `sipi` has too are declared with that command's variables.
    let command = settings::rename_variables(Cli::command(), "SIPI_", "KNORA_");
    let arguments: Vec<_> = std::env::args_os().collect();
    let (cli, _) = settings::parse_as::<Cli>(command, &arguments, "serve", settings::read_toml)?;
    match cli.command {
        Command::Serve(options) => serve::run(*options),
        Command::Project(command) => project::run(&command),
        Command::Ingest(options) => ingest::run(&options),
        Command::Fedora(command) => fedora::run(&command),
        Command::Import(options) => data::import(&options),
        Command::Export(options) => data::export(&options),
        Command::Check(options) => data::check(&options),
        Command::Backup(options) => backup::backup(&options),
        Command::VerifyBackup(options) => backup::verify(&options),
        Command::Restore(options) => backup::restore(&options),
        Command::Recover(folder) => data::recover(&folder),
        Command::Gc(options) => files::gc(&options),
        Command::ResetPassword(options) => data::reset_password(&options),
        Command::Completions { shell } => {
            clap_complete::generate(shell, &mut Cli::command(), "knora", &mut std::io::stdout());
            Ok(())
        }
        Command::Reindex(folder) => data::reindex(&folder),
        Command::Transform(options) => data::transform(&options),
    }
}

fn main() {
    let outcome = run();
    if let Err(error) = &outcome {
        if let Some(usage) = error.downcast_ref::<clap::Error>() {
            usage.exit();
        }
        eprintln!("knora: {error:#}");
    }
    let is_flushed = std::io::stdout().flush().is_ok();
    // An ordinary exit destroys RocksDB's globals, and aborts if another thread still has the store.
    signal_hook::low_level::exit(if outcome.is_ok() && is_flushed { 0 } else { 1 })
}
