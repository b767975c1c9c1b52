//! `knora ingest`: a folder of files and a table.

pub mod destination;

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use knora_exchange::table::{self, Habits, Job, Plan, Scan, Table};
use knora_exchange::{counted, is_litter};
use rayon::prelude::*;
use sipi::config::MediaOptions;

use self::destination::{Destination, Local};
use crate::folder::{Folder, MediaFolder};
use crate::progress::bar;
use crate::remote::Remote;

const MAX_DEPTH: usize = 20;

#[derive(clap::Args)]
pub struct Options {
    /// The project, by its short name or short code
    #[arg(long, value_name = "NAME")]
    project: String,
    /// The class of the new resources, by its name or label
    #[arg(long)]
    class: String,
    /// CSV, TSV, xlsx or xls, with a row for each resource. Without it, each file becomes one
    #[arg(long, value_name = "FILE", required_unless_present = "files")]
    table: Option<PathBuf>,
    /// The files
    #[arg(value_name = "FOLDER")]
    files: Option<PathBuf>,
    /// The label of the book or other whole that all belong to; it is created if there is none
    #[arg(long, value_name = "LABEL")]
    part_of: Option<String>,
    /// Check everything, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Create a resource although one of its class, in the same whole, has its label
    #[arg(long)]
    same_labels: bool,
    /// A column to leave out; can be repeated
    #[arg(long, value_name = "HEADING")]
    ignore_column: Vec<String>,
    /// The sheet of a workbook that has several
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// That of a table that is neither UTF-8 nor UTF-16
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// "." or ",", for numbers such as 1,234
    #[arg(long, value_parser = [".", ","], hide_possible_values = true, value_name = "MARK")]
    decimal_mark: Option<String>,
    /// For dates such as 03/04/1850
    #[arg(long, value_parser = ["dmy", "mdy"])]
    date_order: Option<String>,
    /// That of dates which name none
    #[arg(long, default_value = "gregorian", value_parser = ["gregorian", "julian", "islamic"])]
    calendar: String,
    #[command(flatten)]
    folder: Folder,
    #[command(flatten)]
    media_folder: MediaFolder,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    media: MediaOptions,
}

fn walk(folder: &Path, below: &str, found: &mut Vec<String>) -> Result<()> {
    ensure!(below.matches('/').count() < MAX_DEPTH, "{below} lies more than {MAX_DEPTH} folders deep");
    for entry in
        folder.join(below).read_dir().with_context(|| format!("cannot read {}", folder.join(below).display()))?
    {
        let entry = entry?;
        let name = entry
            .file_name()
            .into_string()
            .ok()
            .with_context(|| format!("the name of {} is not UTF-8", entry.path().display()))?;
        match entry.path().is_dir() {
            _ if is_litter(&name) => {}
            true => walk(folder, &format!("{below}{name}/"), found)?,
            false => found.push(format!("{below}{name}")),
        }
    }
    Ok(())
}

fn scans(folder: &Path, table: Option<&Path>) -> Result<Vec<Scan>> {
    let (mut paths, table) = (Vec::new(), table.and_then(|it| it.canonicalize().ok()));
    ensure!(!folder.is_file(), "{} is no folder: a table is given as --table", folder.display());
    walk(folder, "", &mut paths)?;
    paths.retain(|it| table.is_none() || folder.join(it).canonicalize().ok() != table);
    paths.sort_by_cached_key(|it| table::natural(it));
    let bar = bar("reading", Some(paths.len()))?;
    let scan = |path: String| {
        let file = folder.join(&path);
        let kinds = if file.is_file() { sipi::inspect::kinds(&file, &path) } else { Err(format!("{path} is no file")) };
        let sha256 = kinds.is_ok().then(|| crate::backup::copy(&mut std::fs::File::open(&file)?, &mut std::io::sink()));
        let sha256 = sha256.transpose().with_context(|| format!("cannot read {path}"))?.unwrap_or_default();
        bar.inc(1);
        Ok(Scan {
            path,
            sha256,
            kinds: kinds.map(|all| all.into_iter().map(|it| crate::bridge::kind(it).name().into()).collect()),
        })
    };
    paths.into_par_iter().map(scan).collect()
}

impl Options {
    fn job(&self) -> Result<Job> {
        let read = |path: &Path| {
            let mut bytes = Vec::new();
            std::fs::File::open(path)?.take(table::MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
            anyhow::Ok(Table::read(&bytes, self.encoding.as_deref(), self.sheet.as_deref())?)
        };
        Ok(Job {
            project: self.project.clone(),
            class: self.class.clone(),
            table: self
                .table
                .as_deref()
                .map(|path| read(path).with_context(|| path.display().to_string()))
                .transpose()?,
            files: self
                .files
                .as_deref()
                .map(|folder| scans(folder, self.table.as_deref()))
                .transpose()?
                .unwrap_or_default(),
            whole: self.part_of.clone(),
            ignored_columns: self.ignore_column.clone(),
            allows_same_labels: self.same_labels,
            habits: Habits {
                decimal_mark: self.decimal_mark.as_ref().and_then(|it| it.chars().next()),
                is_day_first: self.date_order.as_ref().map(|it| it == "dmy"),
                calendar: self.calendar.to_uppercase(),
            },
        })
    }

    fn path(&self, file: &str) -> PathBuf {
        self.files.as_deref().unwrap_or(".".as_ref()).join(file)
    }

    /// Why the files that are still to be sent would be refused. A server may name only those that it was offered.
    fn damage(&self, plan: &Plan, offered: &std::collections::HashSet<String>) -> Result<Vec<String>> {
        let files: Vec<_> = plan.resources.iter().filter_map(|it| it.file.as_ref()).collect();
        ensure!(files.iter().all(|it| offered.contains(*it)), "the server asks for a file that is not in the folder");
        let bar = bar("checking", Some(files.len()))?;
        let check = |file: &String| {
            let is_too_large = self.path(file).metadata().is_ok_and(|it| it.len() > self.media.max_upload.0);
            let size = is_too_large.then(|| format!("it is larger than the limit of {}", self.media.max_upload));
            let fault = size.or_else(|| sipi::inspect::verify(&self.path(file), self.media.max_pixels).err());
            bar.inc(1);
            fault.map(|why| format!("{file}: {why}"))
        };
        Ok(files.into_par_iter().filter_map(check).collect())
    }

    async fn ingest(&self, destination: &Destination<'_>) -> Result<()> {
        let job = self.job()?;
        let offered = job.files.iter().map(|it| it.path.clone()).collect();
        let mut plan = destination.plan(job).await?;
        plan.faults.extend(self.damage(&plan, &offered)?);
        plan.faults.dedup();
        plan.notes.iter().for_each(|note| eprintln!("note: {note}"));
        plan.faults.iter().for_each(|fault| println!("{}", fault.replace(char::is_control, " ")));
        ensure!(plan.faults.is_empty(), "found {}, and wrote nothing", counted(plan.faults.len(), "fault"));
        let (count, locate) =
            (plan.resources.len(), |file: &str| (self.path(file), file.rsplit('/').next().unwrap_or(file).into()));
        if !self.dry_run {
            destination.create_all(&plan.shortcode, plan.resources, &locate).await?;
        }
        eprintln!(
            "{} {}, and found {} stored already.",
            if self.dry_run { "Would create" } else { "Created" },
            counted(count, "resource"),
            plan.existing
        );
        Ok(())
    }
}

pub fn run(options: &Options) -> Result<()> {
    let destination = match options.remote.is_given() {
        true => Destination::Server(&options.remote),
        false => {
            let (folder, uploads) = (options.folder.open()?, options.media_folder.uploads(&options.folder.data));
            Destination::Folder(Local::open(&folder, uploads, &options.media, &options.remote.user)?.into())
        }
    };
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(options.ingest(&destination));
    // The masters that are still missing are written when the server starts.
    runtime.shutdown_background();
    outcome.and(destination.close())
}
