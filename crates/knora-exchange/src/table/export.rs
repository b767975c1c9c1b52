//! A class as a table that reads back, and in which no cell can run as a formula.

use std::collections::HashMap;

use knora_model::admin::Actor;
use knora_model::standoff::to_xml;
use knora_model::vocabulary::{STANDARD_MAPPING, kb};
use knora_model::{Content, Iri, Result};
use knora_repo::Repository;
use knora_repo::view::SeenValue;

use super::csv::plain;
use super::lookup::{self, Index};
use super::{columns, csv, find_class, find_project, names, natural, numbers};

/// `index` has what the property can name. A label stands in the cell only if it names one thing.
fn cell(repository: &Repository, SeenValue { value, target, .. }: &SeenValue, index: &Index<String>) -> String {
    let named = |labels: Vec<String>, iri: &Iri| {
        labels.into_iter().find(|it| index.all(it) == [&iri.to_string()]).unwrap_or(iri.to_string())
    };
    plain(&match &value.content {
        Content::Integer(number) => return number.to_string(),
        // With a point and three digits it would be a thousand times as much in some countries.
        Content::Decimal(number) => {
            return [number.as_str(), numbers::decimal(number.as_str(), None).map_or("E0", |_| "")].concat();
        }
        Content::Text(text) => {
            let standard = text.markup.as_ref().filter(|it| it.mapping == STANDARD_MAPPING);
            match standard
                .zip(repository.mapping(STANDARD_MAPPING))
                .and_then(|(it, mapping)| to_xml(&text.string, &it.tags, &mapping))
            {
                Some(xml) => return csv::protected(&xml),
                None => text.string.clone(),
            }
        }
        Content::Link { target: iri, .. } => named(target.iter().map(|it| it.label.clone()).collect(), iri),
        Content::ListNode(iri) => {
            let lists = repository.lists();
            let labels = lists
                .node(iri)
                .map(|it| vec![it.label.pick(&["en"]).unwrap_or_default().into(), lookup::node_path(&lists, it, "en")]);
            named(labels.unwrap_or_default(), iri)
        }
        other => other.syntax().into(),
    })
}

/// Returns the number of rows too. A property has as many columns as a resource has values of it.
pub fn export(repository: &Repository, actor: &Actor, project: &str, class: &str) -> Result<(String, usize)> {
    let (schema, project) = (repository.schema(), find_project(&actor.directory, project)?);
    let view = repository.view(actor);
    let class = find_class(&schema, project, class)?;
    let (mut properties, mut indexes) = (columns::properties(&schema, &class), HashMap::new());
    properties
        .retain(|it| schema.property(it).is_some_and(|it| it.object_class.as_deref() != Some(kb::EXTERNAL_RES_VALUE)));
    for property in properties.iter().filter_map(|it| schema.property(it)) {
        let mut index = lookup::nodes(&repository.lists(), property.list());
        for it in view.resources_of(&project.iri, property.object_class.as_deref().unwrap_or_default())? {
            index.add(&it.label, &it.iri.to_string());
        }
        indexes.insert(&property.iri, index);
    }
    let mut rows = Vec::new();
    for outline in view.resources_of(&project.iri, &class)?.into_iter().filter(|it| it.class == class) {
        let seen = view.resource(&outline.iri)?;
        let file = seen.files().pop().map_or("", |it| it.name());
        let own = [&*seen.iri, &seen.label, file].map(|it| vec![plain(it)]);
        let of =
            |property: &&Iri| seen.values_of(property).map(|it| cell(repository, it, &indexes[*property])).collect();
        rows.push(own.into_iter().chain(properties.iter().map(of)).collect::<Vec<Vec<String>>>());
    }
    rows.sort_by_cached_key(|row| (natural(&row[1][0]), row[0].clone()));

    let is_plain = |iri: &Iri| {
        !columns::OWN_NAMES.contains(&&*iri.name().to_lowercase())
            && properties.iter().filter(|it| it.name() == iri.name()).count() == 1
    };
    let headings = properties.iter().map(|iri| if is_plain(iri) { iri.name().into() } else { names::qualified(iri) });
    let headings: Vec<_> = columns::OWN_NAMES.map(String::from).into_iter().chain(headings).collect();
    let mut widths: Vec<_> =
        (0..headings.len()).map(|at| rows.iter().map(|row| row[at].len()).fold(1, usize::max)).collect();
    widths[2] = schema.file_kind(&class).iter().count();
    let header = headings.iter().zip(&widths).map(|(heading, width)| vec![heading.clone(); *width]).collect();
    let line = |row: &Vec<Vec<String>>| {
        let cells = row
            .iter()
            .zip(&widths)
            .flat_map(|(cells, width)| cells.iter().cloned().chain(std::iter::repeat(String::new())).take(*width));
        csv::line(&cells.collect::<Vec<_>>())
    };
    // Without the byte-order mark, Excel would take a code page.
    Ok((["\u{FEFF}".into(), line(&header)].into_iter().chain(rows.iter().map(line)).collect(), rows.len()))
}
