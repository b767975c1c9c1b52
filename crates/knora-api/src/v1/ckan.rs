//! Projects as CKAN datasets. A compound resource is a dataset whose files are its parts; any other
//! representation is a dataset of one file. Titles and descriptions follow the ontology.

use std::collections::{BTreeMap, HashSet};

use knora_model::admin::Project;
use knora_model::vocabulary::{ONTOLOGIES, is_built_in, kb};
use knora_model::{Iri, Result};
use knora_repo::view::{Outline, Seen};
use serde_json::{Map, Value, json};

use super::html::rows;
use super::locations::location;
use super::output::in_words;
use super::reply::{Caller, Reply};
use crate::call::{Call, encoded};

/// For each project.
const MAX_FILES: usize = 10_000;

pub async fn get(caller: Caller) -> Reply {
    let answer = |call: &Call| {
        let limit = call.parameters.parse("limit")?.unwrap_or(MAX_FILES).min(MAX_FILES);
        let projects = call.actor.directory.projects.values().filter(|project| match call.parameters.get("project") {
            Some(names) => names.split(',').any(|name| name.trim().eq_ignore_ascii_case(&project.shortname)),
            None => project.active && !is_built_in(&project.iri),
        });
        let mut exports: BTreeMap<&Iri, Export<'_>> =
            projects.map(|it| (&it.iri, Export { project: it, room: limit, datasets: Vec::new() })).collect();
        let mut done = HashSet::new();
        for outline in call.view().instances(kb::REPRESENTATION)? {
            let outline = outline?;
            if let Some(export) = exports.get_mut(&outline.project).filter(|export| export.room > 0) {
                export.add(call, &outline, &mut done)?;
            }
            if exports.values().all(|export| export.room == 0) {
                break;
            }
        }
        Ok(json!({"projects": exports.into_values().map(Export::finish).collect::<Value>()}))
    };
    caller.answer(answer).await
}

struct Export<'a> {
    project: &'a Project,
    /// How many more files it may list.
    room: usize,
    datasets: Vec<Value>,
}

impl Export<'_> {
    /// Adds the dataset that a `representation` belongs to, unless that is `done`.
    fn add(&mut self, call: &Call, representation: &Outline, done: &mut HashSet<Iri>) -> Result<()> {
        let view = call.view();
        let whole = match view.parent(representation)? {
            None => view.visible(&representation.iri)?,
            parent => parent,
        };
        let Some(whole) = &whole else { return Ok(()) };
        if !done.insert(whole.iri.clone()) {
            return Ok(());
        }
        let members = std::iter::once(whole.clone()).chain(call.view().parts(whole)?);
        let files: Vec<_> = members.filter_map(|member| file(call, &member)).take(self.room).collect();
        if !files.is_empty() {
            self.room -= files.len();
            let title = title(call, whole);
            let props = other_props(call, whole);
            self.datasets.push(
                json!({"ckan_title": title, "ckan_tags": self.project.keywords, "other_props": props, "files": files}),
            );
        }
        Ok(())
    }

    fn finish(self) -> Value {
        let Project { shortname, longname, keywords, licenses, .. } = self.project;
        let license = match licenses.as_slice() {
            [only] => only.rsplit('/').next().unwrap_or_default().to_uppercase(),
            _ => "notspecified".into(),
        };
        let longname = longname.as_ref().unwrap_or(shortname);
        let info =
            json!({"shortname": shortname, "longname": longname, "ckan_tags": keywords, "ckan_license_id": license});
        json!({"project_info": info, "project_datasets": self.datasets})
    }
}

fn file(call: &Call, seen: &Seen) -> Option<Value> {
    let full = seen.files().pop()?;
    let source = format!("{}/v1/resources.html/{}?reqtype=properties", call.api.config.public_url, encoded(&seen.iri));
    Some(json!({
        "ckan_title": title(call, seen),
        "ckan_description": first_text(call, seen, "description", "hasDescription").unwrap_or_default(),
        "data_url": location(call, full)["path"],
        "data_mimetype": if full.kind == knora_model::FileKind::Image { "image/jpeg" } else { &full.internal_type },
        "source_url": source,
        "source_mimetype": "text/html",
        "other_props": other_props(call, seen),
    }))
}

fn other_props(call: &Call, seen: &Seen) -> Map<String, Value> {
    rows(call, seen, "").into_iter().map(|(label, words)| (label, words.into())).collect()
}

fn title(call: &Call, seen: &Seen) -> String {
    first_text(call, seen, "title", "hasTitle").unwrap_or_else(|| seen.label.clone())
}

/// The first visible value of a subproperty of the Dublin Core term, or of Knora's own.
fn first_text(call: &Call, seen: &Seen, dublin_core: &str, own: &str) -> Option<String> {
    let bases = [
        format!("{ONTOLOGIES}dc#{dublin_core}"),
        format!("http://purl.org/dc/terms/{dublin_core}"),
        format!("{}{own}", kb::NAMESPACE),
    ];
    let mut matching =
        seen.values.iter().filter(|it| bases.iter().any(|base| call.schema.is_subproperty(&it.value.property, base)));
    matching.find_map(|it| in_words(call, &it.value.content, ""))
}
