//! Project files: a project with its users, lists and ontologies as JSON, in the form of today's
//! `dsp-tools` or that of 2023.

mod json;
mod members;
mod ontologies;
mod permissions;

use std::fmt;
use std::sync::Arc;

use jsonc_parser::{CollectOptions, ParseOptions};
use knora_model::admin::{Actor, Project};
use knora_model::external::External;
use knora_model::vocabulary::{ONTOLOGIES, kb};
use knora_model::{Error, Result, encoding, refuse};
use knora_repo::{Place, Placed, ProjectDefinition, Repository};
use serde::{Deserialize, Serialize};

use json::{Findings, Item};

pub const MAX_FILE_BYTES: usize = 32 << 20;

pub struct ProjectFile<'a> {
    pub bytes: &'a [u8],
    /// That of the external IRIs of this server's ontologies.
    pub ontology_host: &'a str,
    /// For the users who have none in the file.
    pub password: Option<&'a str>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Finding {
    pub line: usize,
    pub column: usize,
    pub path: String,
    pub message: String,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { line, column, path, message } = self;
        write!(f, "{line}:{column}: {path}{}{message}", if path.is_empty() { "" } else { ": " })
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Report {
    /// In the order of the file. With any, nothing has been stored.
    pub faults: Vec<Finding>,
    /// What is allowed, and may not be meant.
    pub notes: Vec<Finding>,
}

impl ProjectFile<'_> {
    pub fn check(&self, repository: &Repository, actor: &Actor) -> Result<Report> {
        self.apply(repository, actor, false).map(|(report, _)| report)
    }

    /// There is a project if there are no faults.
    pub fn create(&self, repository: &Repository, actor: &Actor) -> Result<(Report, Option<Arc<Project>>)> {
        self.apply(repository, actor, true)
    }

    fn apply(&self, repository: &Repository, actor: &Actor, store: bool) -> Result<(Report, Option<Arc<Project>>)> {
        actor.require_system_admin("create a project")?;
        if self.bytes.len() > MAX_FILE_BYTES {
            refuse!(TooLarge, "a project file has {MAX_FILE_BYTES} bytes at most");
        }
        let text = encoding::decode(self.bytes, None)?;
        // The second parser keeps places, but it is lenient and has no limit on depth.
        if let Err(error) = serde_json::from_str::<serde_json::Value>(&text) {
            return Ok((Report { faults: vec![syntax_fault(&text, &error)], notes: Vec::new() }, None));
        }
        let parsed = jsonc_parser::parse_to_ast(&text, &CollectOptions::default(), &ParseOptions::default());
        let tree = parsed.map_err(|error| Error::Invalid(error.to_string()))?.value;
        let (faults, notes, schema) = (Findings::default(), Findings::default(), repository.schema());
        let external = External { host: self.ontology_host, schema: &schema, directory: &actor.directory };
        let definition =
            tree.as_ref().and_then(|tree| read(&Item::root(tree, &faults), external, self.password, &notes));

        let (mut faults, mut project) = (faults.into_inner(), None);
        if let Some((definition, own)) = definition {
            let found = match store && faults.is_empty() {
                true => repository.define_project(actor, definition)?.map(|it| project = Some(it)).err(),
                false => Some(repository.check_definition(actor, definition)?),
            };
            let found = found.into_iter().flatten().filter(|(place, _)| !place.path.is_empty());
            faults.extend(found.map(|(place, error)| (place, as_in_the_file(&error.to_string(), &own))));
        }
        Ok((Report { faults: located(&text, faults), notes: located(&text, notes.into_inner()) }, project))
    }
}

/// Also returns where the IRIs of the project's ontologies begin.
fn read(
    root: &Item<'_>,
    external: External<'_>,
    password: Option<&str>,
    notes: &Findings,
) -> Option<(ProjectDefinition, String)> {
    let file = root.object("$schema prefixes project")?;
    let project = file.need("project")?.object(
        "shortcode shortname longname descriptions keywords enabled_licenses data_license data_copyright_holder \
         default_data_authorship default_permissions default_permissions_overrule groups users lists ontologies",
    )?;
    let mut definition = members::project(&project, password, notes);
    let code = &definition.shortcode.1;
    let is_code = code.len() == 4 && code.bytes().all(|digit| digit.is_ascii_hexdigit());
    let code = if is_code { code.to_ascii_uppercase() } else { ProjectDefinition::STAND_IN_CODE.into() };
    definition.lists = members::lists(&project, &code);
    let terms = ontologies::read(&file, &project, &code, external, &mut definition, notes);
    definition.defaults = permissions::read(&project, &terms, notes);
    Some((definition, format!("{ONTOLOGIES}{code}/")))
}

fn syntax_fault(text: &str, error: &serde_json::Error) -> Finding {
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
    let column = line.char_indices().take_while(|(at, _)| *at < error.column()).count().max(1);
    let reason = error.to_string();
    let mend = match line.chars().nth(column - 1) {
        _ if reason.starts_with("trailing comma") => ": remove it",
        Some('/') => ": JSON has no comments",
        Some('\'' | '“' | '”' | '„' | '‘') => ": use straight double quotation marks",
        _ => "",
    };
    let message = format!("this is not JSON: {}{mend}", reason.split(" at line ").next().unwrap_or_default());
    Finding { line: error.line().max(1), column, path: String::new(), message }
}

/// A message with the names of terms as the file has them.
fn as_in_the_file(message: &str, own: &str) -> String {
    let word = |word: &str| match word.strip_prefix(own) {
        Some(term) => term.replace('#', ":"),
        None => word.strip_prefix(kb::NAMESPACE).unwrap_or(word).into(),
    };
    let message = message.split(' ').map(word).collect::<Vec<_>>().join(" ");
    message.replace("objectClassConstraint", "object")
}

fn located(text: &str, mut findings: Vec<Placed<String>>) -> Vec<Finding> {
    findings.sort();
    findings.dedup();
    let (mut read, mut line, mut column) = (0, 1, 1);
    let locate = |(Place { offset, path }, message): Placed<String>| {
        for letter in text.get(read..offset).unwrap_or_default().chars() {
            (line, column) = if letter == '\n' { (line + 1, 1) } else { (line, column + 1) };
        }
        read = offset;
        Finding { line, column, path, message }
    };
    findings.into_iter().map(locate).collect()
}
