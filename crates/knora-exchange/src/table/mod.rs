//! Tables, as spreadsheet programs save them: reading one as resources, and writing a class as one.

mod columns;
mod csv;
mod export;
mod lookup;
mod names;
mod numbers;
mod order;
mod plan;
mod spelling;
mod workbook;

use knora_model::admin::{Directory, Project};
use knora_model::schema::Schema;
use knora_model::{Error, Iri, Result, encoding, refuse};
use serde::{Deserialize, Serialize};

pub use self::export::export;
pub use self::order::natural;
pub use self::plan::plan;
use crate::Planned;

pub const MAX_BYTES: usize = 64 << 20;
const MAX_ROWS: usize = 200_000;
/// As in Excel, which may save a row's empty cells up to there.
const MAX_COLUMNS: usize = 16_384;
const MAX_CELLS: usize = 20_000_000;

fn check_size(rows: usize, columns: usize) -> Result<()> {
    if rows > MAX_ROWS || columns > MAX_COLUMNS || rows * columns > MAX_CELLS {
        refuse!(TooLarge, "a table has {MAX_ROWS} rows, {MAX_COLUMNS} columns and {MAX_CELLS} cells at most");
    }
    Ok(())
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Cell {
    Text(String),
    /// In plain notation with a point.
    Number(String),
    /// A number whose format shows more, such as a unit.
    Dressed(String),
    /// `YYYY-MM-DD hh:mm:ss`, `YYYY-MM` or `YYYY`.
    Moment(String),
    /// Why it cannot be read.
    Broken(String),
}

impl Cell {
    fn text(&self) -> &str {
        let (Self::Text(text) | Self::Number(text) | Self::Dressed(text) | Self::Moment(text) | Self::Broken(text)) =
            self;
        text.trim()
    }
}

/// From the first row and column, with the empty ones.
type Rows = Vec<Vec<Cell>>;

#[derive(Serialize, Deserialize)]
pub enum Table {
    /// Its separator is the one that makes a header of the class's properties.
    Text(String),
    Cells(Rows),
}

impl Table {
    pub fn read(bytes: &[u8], charset: Option<&str>, sheet: Option<&str>) -> Result<Self> {
        if bytes.len() > MAX_BYTES {
            refuse!(TooLarge, "a table has {MAX_BYTES} bytes at most");
        }
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
            return workbook::read(bytes, sheet).map(Self::Cells);
        }
        let hint =
            |error| Error::Invalid(format!("{error}, or give its --encoding, such as windows-1252 or macintosh"));
        let text = encoding::decode(bytes, charset).map_err(hint)?;
        if encoding::decode(bytes, None).is_ok_and(|plain| plain != text) {
            refuse!(Invalid, "it is UTF-8: leave out --encoding");
        }
        Ok(Self::Text(text.into()))
    }
}

/// A file of the folder.
#[derive(Serialize, Deserialize)]
pub struct Scan {
    /// Below the folder.
    pub path: String,
    pub sha256: String,
    /// The kinds of file that it can serve as, or why it is none.
    pub kinds: Result<Vec<String>, String>,
}

/// What a table cannot say about itself.
#[derive(Default, Serialize, Deserialize)]
pub struct Habits {
    pub decimal_mark: Option<char>,
    pub is_day_first: Option<bool>,
    pub calendar: String,
}

#[derive(Serialize, Deserialize)]
pub struct Job {
    pub project: String,
    pub class: String,
    pub table: Option<Table>,
    pub files: Vec<Scan>,
    /// The label of what all are parts of.
    pub whole: Option<String>,
    pub ignored_columns: Vec<String>,
    /// Whether a new resource may have the label of a stored one.
    pub allows_same_labels: bool,
    pub habits: Habits,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Plan {
    pub shortcode: String,
    pub resources: Vec<Planned>,
    /// How many an earlier run has made.
    pub existing: usize,
    pub faults: Vec<String>,
    pub notes: Vec<String>,
}

/// By its short name, short code or IRI.
pub(crate) fn find_project<'a>(directory: &'a Directory, name: &str) -> Result<&'a Project> {
    let other = directory.projects.values().find(|it| it.iri == name || it.shortcode.eq_ignore_ascii_case(name));
    Ok(directory.project_named(name).or_else(|error| other.ok_or(error))?)
}

/// By its name, `ontology:Name`, label or IRI.
fn find_class(schema: &Schema, project: &Project, name: &str) -> Result<Iri> {
    let is_own = |iri: &Iri| schema.ontologies_of(&project.iri).any(|it| it.iri == iri.namespace());
    let classes: Vec<_> = schema
        .classes()
        .filter(|it| schema.instantiable(&it.iri).is_ok() && (is_own(&it.iri) || it.iri == name))
        .collect();
    let all = || classes.iter().map(|it| names::qualified(&it.iri)).collect::<Vec<_>>().join(", ");
    match &names::best(name, classes.iter().map(|it| (&it.iri, &it.label)))[..] {
        [class] => Ok((*class).clone()),
        _ => refuse!(NotFound, "{name} names no class of the project, or several: choose from {}", all()),
    }
}
