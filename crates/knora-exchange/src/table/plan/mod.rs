//! From a table and its files to the resources that are still to be made, or to every fault.

mod earlier;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use knora_model::admin::{Actor, Project};
use knora_model::schema::{Role, Schema};
use knora_model::vocabulary::{DATA, kb};
use knora_model::{Error, Iri, Result, refuse};
use knora_repo::view::View;
use knora_repo::{Dialect, Repository};

use super::columns::{self, Column, Sheet};
use super::lookup::{self, Index};
use super::names::place;
use super::{Cell, Job, Plan, csv, find_class, find_project, numbers, spelling};
use crate::counted;
use crate::planned::{Planned, PlannedValue, lasting_iri};

struct Row {
    /// For messages: the row, or the file.
    name: String,
    resource: Planned,
    /// The links, each with its cell, its property and the label of its target.
    links: Vec<(String, Iri, String)>,
    is_sound: bool,
}

struct Planner<'a> {
    repository: &'a Repository,
    actor: &'a Actor,
    view: View<'a>,
    job: &'a Job,
    schema: Arc<Schema>,
    project: &'a Project,
    class: Iri,
    /// Its properties that take texts, in the order of a form.
    texts: Vec<Iri>,
    files: Index<usize>,
    nodes: HashMap<Iri, Index<String>>,
    /// How often each identity has occurred.
    seen: HashMap<String, usize>,
    plan: Plan,
}

pub fn plan(repository: &Repository, actor: &Actor, job: &Job) -> Result<Plan> {
    let (schema, project) = (repository.schema(), find_project(&actor.directory, &job.project)?);
    let class = find_class(&schema, project, &job.class)?;
    if !actor.may_create(&project.iri, &class) {
        refuse!(Forbidden, "you may not create a {} in the project {}", class.name(), project.shortname);
    }
    let plan = Plan { shortcode: project.shortcode.to_string(), ..Plan::default() };
    let (files, nodes, seen) = (lookup::files(&job.files), HashMap::new(), HashMap::new());
    let is_text =
        |iri: &&Iri| schema.property(iri).is_some_and(|it| it.object_class.as_deref() == Some(kb::TEXT_VALUE));
    let texts = columns::properties(&schema, &class).into_iter().filter(is_text).cloned().collect();
    let view = repository.view(actor);
    let mut planner = Planner { repository, actor, view, job, schema, project, class, texts, files, nodes, seen, plan };
    let sheet = planner.sheet()?;
    if planner.plan.faults.is_empty() {
        let mut rows: Vec<_> =
            sheet.rows.iter().map(|(number, cells)| planner.row(*number, cells, &sheet.columns)).collect();
        planner.note_unused_files(&rows);
        planner.add_whole(&mut rows)?;
        planner.resolve_links(&mut rows)?;
        planner.compare_with_stored(&rows)?;
        planner.number_parts(&mut rows)?;
        planner.check(rows)?;
    }
    Ok(planner.plan)
}

impl Planner<'_> {
    fn object_class(&self, property: &str) -> &str {
        self.schema.property(property).and_then(|it| it.object_class.as_deref()).unwrap_or_default()
    }

    fn property_below(&self, base: &str) -> Option<Iri> {
        columns::properties(&self.schema, &self.class)
            .into_iter()
            .find(|it| self.schema.is_subproperty(it, base))
            .cloned()
    }

    /// Without a table, the files are one.
    fn sheet(&mut self) -> Result<Sheet> {
        let kind = self.schema.file_kind(&self.class).map(|it| it.name());
        let sheet = match (&self.job.table, kind) {
            (Some(table), _) => columns::read(table, self.job, &self.schema, &self.class, &mut self.plan)?,
            (None, None) => refuse!(Invalid, "{} has no file, so it needs a --table", self.class.name()),
            (None, Some(kind)) => {
                let fitting = self
                    .job
                    .files
                    .iter()
                    .filter(|it| it.kinds.as_ref().map_or(true, |all| all.iter().any(|it| it == kind)));
                Sheet {
                    columns: vec![Column::File],
                    rows: fitting.map(|it| vec![Cell::Text(csv::plain(&it.path))]).enumerate().collect(),
                }
            }
        };
        match (kind, sheet.columns.contains(&Column::File)) {
            _ if !self.plan.faults.is_empty() => Ok(sheet),
            _ if sheet.rows.is_empty() => refuse!(Invalid, "there is no row and no fitting file"),
            (Some(_), false) => {
                refuse!(Invalid, "{} needs a file: give the table a column named file", self.class.name())
            }
            (Some(_), true) if self.job.files.is_empty() && !sheet.columns.contains(&Column::Iri) => {
                refuse!(Invalid, "the table names files: give the folder that has them")
            }
            (None, true) => refuse!(Invalid, "{} takes no file: give --ignore-column for that", self.class.name()),
            _ => Ok(sheet),
        }
    }

    fn value(&mut self, property: &Iri, cell: &Cell, text: String) -> Result<PlannedValue> {
        let habits = &self.job.habits;
        let mark = if matches!(cell, Cell::Number(_) | Cell::Dressed(_)) { Some('.') } else { habits.decimal_mark };
        let text = match self.object_class(property) {
            kb::INT_VALUE => numbers::integer(&text, mark)?,
            kb::DECIMAL_VALUE => numbers::decimal(&text, mark)?,
            kb::BOOLEAN_VALUE => spelling::truth(&text)?,
            kb::DATE_VALUE => spelling::period(&text, habits)?,
            kb::LIST_VALUE => {
                let index =
                    || lookup::nodes(&self.repository.lists(), self.schema.property(property).and_then(|it| it.list()));
                self.nodes.entry(property.clone()).or_insert_with(index).one(
                    &text,
                    "list node",
                    "its path, as in a > b",
                )?
            }
            _ => text,
        };
        let is_xml = cell.text().starts_with(csv::XML) && self.object_class(property) == kb::TEXT_VALUE;
        let value = PlannedValue { is_xml, ..PlannedValue::new(property, text) };
        value.checked(self.repository).map(|_| value)
    }

    /// Returns the checksum of the file, if the cell names one.
    fn cell(&mut self, row: &mut Row, at: &str, cell: &Cell, column: &Column) -> Result<Option<String>> {
        let (text, resource) = (csv::unprotected(cell.text()), &mut row.resource);
        let takes =
            |classes: [&str; 2]| matches!(column, Column::Property(it) if classes.contains(&self.object_class(it)));
        match (column, cell) {
            (Column::Ignored, _) => {}
            (Column::Blank, _) => refuse!(Invalid, "its column has no heading: is a separator in a text not quoted?"),
            (_, Cell::Broken(why)) => refuse!(Invalid, "{why}"),
            (_, Cell::Moment(moment)) if !takes([kb::DATE_VALUE, kb::TIME_VALUE]) => {
                refuse!(Invalid, "it has become the date {moment:.10}: format the cell as text")
            }
            (_, Cell::Dressed(number)) if !takes([kb::INT_VALUE, kb::DECIMAL_VALUE]) => {
                refuse!(Invalid, "it shows more than the number {number} that it holds: type that as text")
            }
            _ if csv::is_mangled(cell.text()) && !takes([kb::DECIMAL_VALUE, kb::DATE_VALUE]) => {
                refuse!(
                    Invalid,
                    "{text} is what a spreadsheet makes of something else: mend it, or put an apostrophe before it"
                )
            }
            (Column::Iri, _) => resource.iri = Iri::parse(&text)?.to_string(),
            (Column::Label, _) => resource.label = text,
            (Column::File, _) if self.exists(&resource.iri)? => {}
            (Column::File, _) => {
                let scan = &self.job.files
                    [self.files.one(text.replace('\\', "/").trim_start_matches("./"), "file", "its path")?];
                let (kinds, wanted) = (scan.kinds.clone().map_err(Error::Invalid)?, self.schema.file_kind(&self.class));
                if let Some(wanted) = wanted.map(|it| it.name()).filter(|wanted| kinds.iter().all(|it| it != wanted)) {
                    refuse!(Invalid, "{} is of the kind {}, not {wanted}", scan.path, kinds.join(" and "));
                }
                resource.file = Some(scan.path.clone());
                return Ok(Some(scan.sha256.clone()));
            }
            (Column::Property(property), _) if self.schema.role(property) == Some(Role::Link) => {
                row.links.push((at.into(), property.clone(), text))
            }
            (Column::Property(property), _) => resource.values.push(self.value(property, cell, text)?),
        }
        Ok(None)
    }

    fn blank(&self, name: String, class: &Iri) -> Row {
        let (project, class) = (self.project.iri.to_string(), class.to_string());
        let resource = Planned { project, class, ..Planned::default() };
        Row { name, resource, links: Vec::new(), is_sound: true }
    }

    fn exists(&self, iri: &str) -> Result<bool> {
        Ok(!iri.is_empty() && self.view.is_taken(iri)?)
    }

    fn row(&mut self, number: usize, cells: &[Cell], columns: &[Column]) -> Row {
        let has_table = self.job.table.is_some();
        let name = if has_table { format!("row {}", number + 1) } else { cells[0].text().into() };
        let (mut row, mut sha256) = (self.blank(name, &self.class), None);
        for (at, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.text().is_empty()) {
            let name = if has_table { place(number, at) } else { row.name.clone() };
            match self.cell(&mut row, &name, cell, columns.get(at).unwrap_or(&Column::Blank)) {
                Ok(found) => sha256 = sha256.or(found),
                Err(error) => {
                    self.plan.faults.push(format!("{name}: {error}"));
                    row.is_sound = false;
                }
            }
        }
        let Planned { iri, label, values, file, .. } = &mut row.resource;
        if label.is_empty() {
            let title = self.texts.iter().find_map(|own| values.iter().find(|it| !it.is_xml && **own == *it.property));
            *label =
                format!("{:.200}", file.as_deref().map(lookup::stem).or(title.map(|it| &*it.text)).unwrap_or_default());
        }
        // An IRI that cannot be chosen here still tells the row from others.
        if !iri.starts_with(&format!("{DATA}/{}/", self.project.shortcode)) && !self.exists(iri).unwrap_or(false) {
            let mut targets: Vec<_> = row.links.iter().map(|(_, property, label)| (&**property, label)).collect();
            let mut told: Vec<_> = values.iter().map(|it| (&it.property, &it.text)).collect();
            targets.sort();
            told.sort();
            // A row with a file stays the same one when its description is corrected.
            targets.retain(|(property, _)| file.is_none() || self.schema.is_subproperty(property, kb::IS_PART_OF));
            let own = file.as_deref().map(lookup::stem).zip(sha256).ok_or((&*label, told));
            let identity = lasting_iri("", &(&*self.class, &*iri, own, targets, &self.job.whole));
            let count = self.seen.entry(identity.clone()).and_modify(|count| *count += 1).or_default();
            *iri = lasting_iri(&self.project.shortcode, &(identity, count));
        }
        row
    }

    fn note_unused_files(&mut self, rows: &[Row]) {
        let mut used = HashMap::new();
        for (file, name) in rows.iter().filter_map(|row| Some((row.resource.file.as_ref()?, &row.name))) {
            self.plan
                .faults
                .extend(used.insert(file, name).map(|other| format!("{name}: {file} is the file of {other} too")));
        }
        let unused: Vec<_> = self.job.files.iter().map(|it| &it.path).filter(|it| !used.contains_key(it)).collect();
        if let Some(first) = unused.first().filter(|_| self.plan.faults.is_empty()) {
            self.plan.notes.push(format!("{} of the folder left out, such as {first}", counted(unused.len(), "file")));
        }
        let mut stems = HashMap::new();
        let mut files = rows.iter().filter(|_| self.job.table.is_none()).filter_map(|it| it.resource.file.as_ref());
        let twins = files.find_map(|file| Some((stems.insert(lookup::stem(file), file)?, file)));
        self.plan
            .notes
            .extend(twins.map(|(one, other)| format!("some files get the same label, such as {one} and {other}")));
    }

    /// The resources that a link may lead to: those of the project, and those of the table.
    fn targets(&self, property: &Iri, rows: &[Row]) -> Result<Index<String>> {
        let (class, mut index) = (self.object_class(property), Index::default());
        for seen in self.view.resources_of(&self.project.iri, class)? {
            index.add(&seen.label, &seen.iri.to_string());
        }
        let own = rows.iter().map(|row| &row.resource).filter(|it| self.schema.is_subclass(&it.class, class));
        own.for_each(|it| index.add(&it.label, &it.iri));
        Ok(index)
    }

    /// Makes the whole too, if there is none. Its required texts get its label.
    fn add_whole(&mut self, rows: &mut Vec<Row>) -> Result<()> {
        let Some(label) = &self.job.whole else { return Ok(()) };
        let Some(link) = self.property_below(kb::IS_PART_OF) else {
            refuse!(Invalid, "{} is no part of anything", self.class.name())
        };
        for row in rows.iter_mut().filter(|row| row.links.iter().all(|(_, own, _)| *own != link)) {
            row.links.push(("--part-of".into(), link.clone(), label.clone()));
        }
        if Iri::parse(label).is_err() && self.targets(&link, rows)?.all(label).is_empty() {
            let class = Iri::trusted(self.object_class(&link));
            let required = self
                .schema
                .fields(&class)
                .filter(|(it, _)| !it.occurrence.allows(0) && self.object_class(&it.property) == kb::TEXT_VALUE);
            let mut whole = self.blank("--part-of".into(), &class);
            whole.resource.values = required.take(1).map(|(it, _)| PlannedValue::new(&it.property, label)).collect();
            (whole.resource.iri, whole.resource.label) =
                (lasting_iri(&self.project.shortcode, &(&*class, label)), label.clone());
            self.plan.notes.push(format!("the {} {label} is new", class.name()));
            rows.push(whole);
        }
        Ok(())
    }

    fn resolve_links(&mut self, rows: &mut [Row]) -> Result<()> {
        let properties: HashSet<_> =
            rows.iter().flat_map(|row| &row.links).map(|(_, property, _)| property.clone()).collect();
        let indexes = properties
            .into_iter()
            .map(|it| Ok((it.clone(), self.targets(&it, rows)?)))
            .collect::<Result<HashMap<_, _>>>()?;
        for row in rows {
            for (at, property, label) in std::mem::take(&mut row.links) {
                let found =
                    indexes[&property].one(&label, Iri::trusted(self.object_class(&property)).name(), "its IRI");
                match found.or_else(|error| Iri::parse(&label).map(|it| it.to_string()).or(Err(error))) {
                    Ok(target) => row.resource.values.push(PlannedValue::new(&property, target)),
                    Err(error) => {
                        self.plan.faults.push(format!("{at}: {error}"));
                        row.is_sound = false;
                    }
                }
            }
        }
        Ok(())
    }

    fn check(&mut self, rows: Vec<Row>) -> Result<()> {
        let (mut new, mut checked, mut names) = (Vec::new(), Vec::new(), HashMap::new());
        for row in rows {
            let twin = names.insert(row.resource.iri.clone(), row.name.clone());
            self.plan.faults.extend(twin.map(|other| format!("{}: it has the IRI of {other}", row.name)));
            if self.exists(&row.resource.iri)? {
                self.plan.existing += 1;
            } else {
                checked.push((row.resource.checked(self.repository)?, row.resource.file.is_some()));
                new.push(row);
            }
        }
        for (row, outcome) in
            new.into_iter().zip(self.repository.change(self.actor, Dialect::V1).check_resources(&checked))
        {
            self.plan
                .faults
                .extend(outcome.err().filter(|_| row.is_sound).map(|error| format!("{}: {error}", row.name)));
            self.plan.resources.push(row.resource);
        }
        Ok(())
    }
}
