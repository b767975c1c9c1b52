//! Finding the header of a table, and what each of its columns is.

use knora_model::schema::{Role, Schema};
use knora_model::vocabulary::kb;
use knora_model::{Iri, Result, refuse};

use super::names::place;
use super::{Cell, Job, Plan, Rows, Table, csv, names};

/// How many rows may come before the header.
const MAX_TITLE_ROWS: usize = 30;
pub const OWN_NAMES: [&str; 3] = ["iri", "label", "file"];
/// These yield to a property of the same name.
const FILE_NAMES: [&str; 8] = ["filename", "file name", "file_name", "image", "scan", "datei", "dateiname", "fichier"];

/// What a last row begins with when it is no resource.
const FOOTERS: [&str; 9] = ["total", "grand total", "sum", "summe", "gesamt", "ergebnis", "somme", "totale", "```"];

#[derive(Clone, PartialEq)]
pub enum Column {
    Iri,
    Label,
    File,
    Property(Iri),
    Ignored,
    /// It has no heading.
    Blank,
}

pub struct Sheet {
    pub columns: Vec<Column>,
    /// Those below the header that are not empty, each with its number from 0.
    pub rows: Vec<(usize, Vec<Cell>)>,
}

/// Those that users can give, in the order of a form.
pub fn properties<'a>(schema: &'a Schema, class: &'a str) -> Vec<&'a Iri> {
    let fields =
        schema.fields(class).filter(|(it, role)| *role != Role::File && it.property != kb::HAS_STANDOFF_LINK_TO);
    let mut fields: Vec<_> = fields.map(|(it, _)| it).collect();
    fields.sort_by_key(|it| it.gui_order);
    fields.into_iter().map(|it| &it.property).collect()
}

struct Headings<'a> {
    schema: &'a Schema,
    class: &'a Iri,
    job: &'a Job,
}

impl Headings<'_> {
    fn column(&self, cell: &Cell) -> Result<Column, String> {
        let (heading, all) = (cell.text(), properties(self.schema, self.class));
        let found = names::best(heading, all.iter().filter_map(|iri| Some((*iri, &self.schema.property(iri)?.label))));
        Ok(match (&*names::folded(heading), &found[..]) {
            ("", _) => Column::Blank,
            (name, _) if self.job.ignored_columns.iter().any(|it| names::folded(it) == name) => Column::Ignored,
            ("iri", _) => Column::Iri,
            ("label", _) => Column::Label,
            ("file", _) => Column::File,
            (_, [property]) => Column::Property((*property).clone()),
            (name, []) if FILE_NAMES.contains(&name) => Column::File,
            (_, []) => {
                let known: Vec<_> = OWN_NAMES.into_iter().chain(all.iter().map(|it| it.name())).collect();
                return Err(format!(
                    "there is no property {heading:.100}: use one of {}, or give --ignore-column",
                    known.join(", ")
                ));
            }
            (_, several) => {
                return Err(format!(
                    "{heading} may be {}: use one of these names",
                    several.iter().map(|it| names::qualified(it)).collect::<Vec<_>>().join(" or ")
                ));
            }
        })
    }

    /// How many headings the likeliest row has, and that row.
    fn header(&self, rows: &Rows) -> (usize, usize) {
        let known = |row: &Vec<Cell>| row.iter().filter(|it| !it.text().is_empty() && self.column(it).is_ok()).count();
        rows.iter()
            .take(MAX_TITLE_ROWS)
            .map(known)
            .zip(0..MAX_TITLE_ROWS)
            .rev()
            .max_by_key(|(count, _)| *count)
            .unwrap_or_default()
    }

    fn rows(&self, text: &str) -> Result<Rows> {
        let tried = csv::SEPARATORS.into_iter().rev().map(|separator| csv::parse(text, separator));
        let (rows, outcome) = tried.max_by_key(|(rows, _)| self.header(rows).0).unwrap_or((Vec::new(), Ok(())));
        outcome?;
        if !text.ends_with('\n') && rows.last().map(Vec::len) < rows.get(self.header(&rows).1).map(Vec::len) {
            refuse!(Invalid, "row {} has neither all its cells nor a line end: is the file cut off?", rows.len());
        }
        Ok(rows)
    }
}

pub fn read(table: &Table, job: &Job, schema: &Schema, class: &Iri, plan: &mut Plan) -> Result<Sheet> {
    let headings = Headings { schema, class, job };
    let rows = match table {
        Table::Text(text) => headings.rows(text)?,
        Table::Cells(rows) => rows.clone(),
    };
    let (1.., header) = headings.header(&rows) else {
        refuse!(Invalid, "the table has no header: no row names label, file or a property of {}", class.name());
    };
    let is_filled = |row: &[Cell]| row.iter().any(|cell| !cell.text().is_empty());
    let titles = (1..).zip(&rows[..header]).filter(|(_, row)| is_filled(row));
    plan.notes.extend(titles.map(|(number, _)| format!("row {number} is above the header, and is left out")));

    let mut columns = Vec::new();
    for (at, cell) in rows[header].iter().enumerate() {
        let column = headings.column(cell).and_then(|column| match column {
            Column::Iri | Column::Label | Column::File if columns.contains(&column) => {
                Err("there is such a column already".into())
            }
            other => Ok(other),
        });
        columns.push(
            column
                .map_err(|fault| plan.faults.push(format!("{}: {fault}", place(header, at))))
                .unwrap_or(Column::Ignored),
        );
    }
    let heading = rows[header].clone();
    let mut rows: Vec<_> = rows.into_iter().enumerate().skip(header + 1).filter(|(_, row)| is_filled(row)).collect();
    let repeats = rows.extract_if(.., |(_, row)| *row == heading);
    plan.notes.extend(repeats.map(|(number, _)| format!("row {} repeats the header, and is left out", number + 1)));
    if let Some((number, row)) = rows.last()
        && let Some(first) = row.iter().map(Cell::text).find(|it| !it.is_empty())
        && FOOTERS.contains(&names::folded(first).split([':', '(']).next().unwrap_or_default().trim_end())
    {
        let advice = "delete it, or move it up if it is a resource";
        plan.faults.push(format!("row {}: {first} looks like the end of the table: {advice}", number + 1));
    }
    Ok(Sheet { columns, rows })
}
