//! `knora fedora check` and `knora fedora import`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use knora_exchange::counted;
use knora_exchange::fedora::{Fedora, Import, ONTOLOGY};
use knora_exchange::project::ProjectFile;
use knora_repo::{Repository, ontology_iri};
use serde_json::json;
use sipi::config::MediaOptions;

use crate::folder::{Folder, MediaFolder};
use crate::ingest::destination::{Destination, Local};
use crate::progress::bar;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check the objects against their content models; the exit code is 1 if there is a fault
    Check {
        /// FOXML files, or a folder for each object
        #[arg(value_name = "DIR")]
        source: PathBuf,
        /// Print faults and warnings as one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Make a project of the repository. A second run goes on where the first has stopped
    Import(Box<ImportOptions>),
}

#[derive(clap::Args)]
pub struct ImportOptions {
    /// FOXML files, or a folder for each object
    #[arg(value_name = "DIR")]
    source: PathBuf,
    /// The short name of the new project
    #[arg(long, value_name = "NAME")]
    project: String,
    /// Its short code [default: a free one]
    #[arg(long, value_name = "CODE")]
    shortcode: Option<String>,
    /// Let everyone see it. Fedora's policies are not carried over, so otherwise members alone do
    #[arg(long)]
    public: bool,
    /// Import a repository that has faults, or lacks the content of datastreams
    #[arg(long)]
    accept_faults: bool,
    #[command(flatten)]
    folder: Folder,
    #[command(flatten)]
    media_folder: MediaFolder,
    #[command(flatten)]
    media: MediaOptions,
}

fn print(fedora: &Fedora) {
    fedora.report.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    fedora.report.faults.iter().for_each(|fault| println!("{fault}"));
}

pub fn run(command: &Command) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    match command {
        Command::Check { source, json } => {
            let fedora = Fedora::read(source, scratch.path())?;
            if *json {
                println!("{}", json!(fedora.report))
            } else {
                print(&fedora)
            }
            let ((objects, models), faults) = (fedora.counts(), fedora.report.faults.len());
            let read = format!("{} and {}", counted(objects, "object"), counted(models, "content model"));
            ensure!(faults == 0, "found {} in {read}", counted(faults, "fault"));
            eprintln!("Found no faults in {read}.");
            Ok(())
        }
        Command::Import(options) => options.import(&Fedora::read(&options.source, scratch.path())?),
    }
}

impl ImportOptions {
    /// Also says whether an earlier run has made the project.
    fn shortcode(&self, repository: &Repository) -> Result<(String, bool)> {
        let directory = repository.operator().directory;
        if let Ok(project) = directory.project_named(&self.project) {
            let is_ours = repository.schema().ontology(&ontology_iri(&project.shortcode, ONTOLOGY)).is_ok();
            ensure!(is_ours, "the project {} exists, and is not from Fedora: choose a new name", self.project);
            return Ok((project.shortcode.to_string(), true));
        }
        let free = (0xF000..=0xFFFF).map(|it| format!("{it:04X}")).find(|it| directory.project_with_code(it).is_err());
        Ok((self.shortcode.as_deref().map(str::to_uppercase).or(free).context("give a --shortcode")?, false))
    }

    fn define(&self, repository: &Repository, shortcode: &str, import: &Import) -> Result<()> {
        let definition = json!({"project": {
            "shortcode": shortcode,
            "shortname": self.project,
            "descriptions": {"en": "Imported from a Fedora repository."},
            "default_permissions": if self.public { "public" } else { "private" },
            "ontologies": [{"name": ONTOLOGY, "label": "Content models", "properties": import.properties, "resources": import.classes}],
        }});
        let file =
            ProjectFile { bytes: &serde_json::to_vec(&definition)?, ontology_host: "0.0.0.0:3333", password: None };
        let faults = file.create(repository, &repository.operator())?.0.faults;
        faults.iter().for_each(|fault| println!("{}: {}", fault.path, fault.message));
        ensure!(faults.is_empty(), "the project cannot be created, and nothing was imported");
        Ok(())
    }

    fn import(&self, fedora: &Fedora) -> Result<()> {
        print(fedora);
        let faults =
            fedora.report.faults.len() + fedora.report.warnings.iter().filter(|it| it.rule == "content").count();
        ensure!(
            faults == 0 || self.accept_faults,
            "nothing was imported: mend {}, or give --accept-faults",
            counted(faults, "fault")
        );
        let local = Local::open(
            &self.folder.create()?,
            self.media_folder.uploads(&self.folder.data),
            &self.media,
            Repository::ROOT_EMAIL,
        )?;
        let (repository, checked) = (local.repository.clone(), bar("files", None)?);
        let (shortcode, exists) = self.shortcode(&repository)?;
        let kind_of = |path: &Path, name: &str| {
            checked.inc(1);
            let kind = crate::bridge::kind(sipi::inspect::kinds(path, name)?[0]);
            sipi::inspect::verify(path, self.media.max_pixels).map(|()| kind)
        };
        let import = fedora.import(&shortcode, &kind_of);
        drop(checked);
        if exists {
            eprintln!("note: the project exists, and keeps its ontology and its permissions");
        } else {
            self.define(&repository, &shortcode, &import)?;
        }
        let (project, total) =
            (repository.operator().directory.project_with_code(&shortcode)?.iri.to_string(), import.resources.len());
        let operator = repository.operator();
        let view = repository.view(&operator);
        let mut new = Vec::new();
        for resource in import.resources {
            let stored = view.visible_outline(&resource.iri)?;
            ensure!(
                stored.as_ref().is_none_or(|it| *it.class == *resource.class)
                    && repository.schema().instantiable(&resource.class).is_ok(),
                "{} has other models or files than at the first import: import into a new project",
                resource.label
            );
            if !view.is_taken(&resource.iri)? {
                new.push(knora_exchange::Planned { project: project.clone(), ..resource });
            }
        }
        let (count, destination, runtime) =
            (new.len(), Destination::Folder(local.into()), tokio::runtime::Runtime::new()?);
        let locate = |path: &str| (path.into(), import.file_names.get(path).cloned().unwrap_or_default());
        let outcome = runtime.block_on(destination.create_all(&shortcode, new, &locate));
        runtime.shutdown_background();
        outcome.and(destination.close())?;
        import.left_out.iter().for_each(|it| println!("not carried over: {it}"));
        eprintln!(
            "Created {} in the project {shortcode}, and found {} stored already.",
            counted(count, "resource"),
            total - count
        );
        Ok(())
    }
}
