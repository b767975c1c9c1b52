//! Search by label, in full text, and by the values of properties.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use axum::Json;
use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::response::{IntoResponse, Response};
use knora_model::vocabulary::{kb, rdfs};
use knora_model::{Content, Error, FileKind, Iri, Result, refuse};
use knora_repo::view::{Hit, Match, Seen};
use knora_search::{Criterion, Filter, Query, Request, Terms, snippet};
use serde::Serialize;
use serde_json::{Value, json};

use super::locations::location;
use super::properties::{class_label, icon_url};
use super::reply::{Caller, Reply};
use super::terms::{shown, stored};
use crate::call::Call;

const USUAL_ROWS: usize = 25;
const MAX_ROWS: usize = 500;
const MAX_CRITERIA: usize = 50;
/// The side of the icon that stands in for a preview.
const ICON: u32 = 32;

pub async fn by_label(caller: Caller) -> Reply {
    let answer = |call: &Call| {
        let parameters = call.parameters.filled();
        let class = parameters.get("restype_id").filter(|it| *it != "-1");
        let entries = parameters.parse::<i64>("numprops")?.unwrap_or(1).max(1) as usize;
        let request = Request {
            query: Query::Label(Terms::beginning(call.parameters.require("searchstr")?)?),
            filter: Filter { classes: class.map(|class| subclasses(call, class)).transpose()?, ..Filter::default() },
            page: 0..parameters.parse("limit")?.unwrap_or(11).min(MAX_ROWS),
            by_relevance: by_relevance(call)?,
        };
        let hits = call.view().search(&request)?.1.into_iter().map(|Hit { seen, .. }| {
            json!({"id": *seen.iri, "value": texts(call, &seen, entries), "rights": seen.access.code()})
        });
        Ok(json!({"resources": hits.collect::<Value>()}))
    };
    caller.answer(answer).await
}

/// The label, and then the texts in the order of a form.
fn texts<'a>(call: &Call, resource: &'a Seen, count: usize) -> Vec<&'a str> {
    let order = |property: &Iri| {
        let own = call.schema.cardinality(&resource.class, property).and_then(|it| it.gui_order);
        own.or_else(|| call.schema.property(property)?.gui_order)
    };
    let mut values: Vec<_> =
        resource.values.iter().map(|seen| &seen.value).filter(|it| matches!(it.content, Content::Text(_))).collect();
    values.sort_by_key(|value| (order(&value.property), value.order));
    let strings = values
        .into_iter()
        .filter_map(|it| if let Content::Text(text) = &it.content { Some(&*text.string) } else { None });
    let mut texts: Vec<_> = [&*resource.label].into_iter().chain(strings.filter(|it| *it != resource.label)).collect();
    texts.dedup();
    texts.truncate(count);
    texts
}

pub async fn full_text(caller: Caller, terms: Result<Path<String>, PathRejection>) -> Reply {
    let Path(terms) = terms.map_err(|rejection| Error::Invalid(rejection.body_text()))?;
    let answer = move |call: &Call| {
        require_type(call, "fulltext")?;
        let terms = Terms::all(&terms)?;
        if terms.is_negative() {
            refuse!(Invalid, "the search needs a word that is not excluded");
        }
        search(call, Query::FullText(terms, HashSet::new()), None)
    };
    Ok(caller.blocking(answer).await?)
}

pub async fn extended(caller: Caller) -> Reply {
    let answer = |call: &Call| {
        require_type(call, "extended")?;
        let [properties, operators, sought] =
            ["property_id", "compop", "searchval"].map(|name| call.parameters.all(name));
        if properties.len() != operators.len() || properties.len() != sought.len() || properties.len() > MAX_CRITERIA {
            refuse!(
                Invalid,
                "property_id, compop and searchval must be given equally often, and {MAX_CRITERIA} times at most"
            );
        }
        let lists = call.repository().lists();
        let criteria = properties.into_iter().zip(operators).zip(sought).map(|((property, operator), sought)| {
            Criterion::parse(&call.schema, &lists, stored(property)?, operator, sought)
        });
        search(call, Query::Extended(criteria.collect::<Result<_>>()?), call.parameters.filled().get("filter_by_owner"))
    };
    Ok(caller.blocking(answer).await?)
}

fn require_type(call: &Call, wanted: &str) -> Result<()> {
    if call.parameters.require("searchtype")? != wanted {
        refuse!(Invalid, "the searchtype is fulltext for /v1/search/TERMS, and extended for /v1/search/");
    }
    Ok(())
}

fn subclasses(call: &Call, class: &str) -> Result<HashSet<Iri>> {
    let class = stored(class)?;
    call.schema.resource_class(&class).map_err(|_| Error::malformed(&class, "a resource class"))?;
    Ok(call.schema.subclasses(&class).map(|it| it.iri.clone()).collect())
}

fn by_relevance(call: &Call) -> Result<bool> {
    match call.parameters.filled().get("order") {
        None | Some("iri") => Ok(false),
        Some("relevance") => Ok(true),
        Some(other) => Err(Error::malformed(other, "an order: iri or relevance")),
    }
}

#[derive(Serialize)]
struct Answer {
    subjects: Vec<Value>,
    nhits: String,
    thumb_max: Value,
    /// Not a `Value`, since there can be thousands.
    paging: Vec<Page>,
    #[serde(skip_serializing_if = "Option::is_none")]
    facets: Option<Value>,
    status: u8,
}

#[derive(Serialize)]
struct Page {
    current: bool,
    start_at: usize,
    show_nrows: usize,
}

fn search(call: &Call, query: Query, owner: Option<&str>) -> Result<Response> {
    let parameters = call.parameters.filled();
    let rows = match parameters.parse::<i64>("show_nrows")? {
        None | Some(-1) => USUAL_ROWS,
        Some(rows @ 1..) => MAX_ROWS.min(rows as usize),
        Some(_) => refuse!(Invalid, "show_nrows must be above 0, or -1 for {USUAL_ROWS}"),
    };
    let start = parameters.parse::<u32>("start_at")?.unwrap_or(0) as usize;
    let filter = Filter {
        classes: parameters.get("filter_by_restype").map(|class| subclasses(call, class)).transpose()?,
        project: parameters.get("filter_by_project").map(stored).transpose()?,
        creator: owner.map(stored).transpose()?,
    };
    let (facets, snippets) = (parameters.parse("facets")? == Some(true), parameters.parse("snippets")? == Some(true));
    let request = Request { query, filter, page: start..start + rows, by_relevance: by_relevance(call)? };
    let (found, hits) = call.view().search(&request)?;

    let page = |at| Page { current: at / rows == start / rows, start_at: at, show_nrows: rows.min(found.count - at) };
    let (least, (width, height)) = (if found.some_lack_a_preview { ICON } else { 0 }, found.largest_preview);
    let counts =
        |counts: &BTreeMap<Iri, usize>| counts.iter().map(|(iri, count)| (shown(iri), *count)).collect::<Value>();
    let answer = Answer {
        subjects: hits.iter().map(|hit| subject(call, hit, snippets)).collect(),
        nhits: found.count.to_string(),
        thumb_max: json!({"nx": width.max(least), "ny": height.max(least)}),
        paging: (0..found.count).step_by(rows).map(page).collect(),
        facets: facets.then(|| json!({"restype": counts(&found.by_class), "project": counts(&found.by_project)})),
        status: 0,
    };
    Ok(Json(answer).into_response())
}

fn subject(call: &Call, Hit { seen, label, matches }: &Hit, snippets: bool) -> Value {
    let files = seen.files();
    let preview =
        files.iter().filter(|it| it.is_preview && it.kind == FileKind::Image).find_map(|it| Some((it, it.size?)));
    let icon = icon_url(call, &seen.class);
    let class = class_label(call, &seen.class);
    let (width, height) = preview.map_or((ICON, ICON), |(_, size)| size);
    let column = |first: Value, of: &dyn Fn(&Match) -> Value| {
        [first].into_iter().chain(matches.iter().map(of)).collect::<Value>()
    };
    let mut subject = json!({
        "obj_id": *seen.iri,
        "rights": seen.access.code(),
        "iconsrc": icon,
        "icontitle": class,
        "iconlabel": class,
        "preview_path": preview.map_or_else(|| json!(icon), |(file, _)| location(call, file)["path"].take()),
        "preview_nx": width,
        "preview_ny": height,
    });
    subject["valuetype_id"] = column(rdfs::LABEL.into(), &|Match { value, .. }| {
        if value.target.is_some() { kb::RESOURCE } else { value.value.content.class() }.into()
    });
    subject["valuelabel"] = column("Label".into(), &|it| {
        call.schema
            .property(&it.property)
            .and_then(|property| call.pick(&property.label))
            .unwrap_or(it.property.name())
            .into()
    });
    subject["value"] = column(seen.label.as_str().into(), &|it| string(call, it).into());
    if snippets {
        subject["snippets"] = column(pieces(&seen.label, label), &|it| match &it.value.value.comment {
            Some(comment) if it.in_comment => pieces(comment, &it.places),
            _ => pieces(&string(call, it), &it.places),
        });
    }
    subject
}

fn string(call: &Call, Match { value, is_named, .. }: &Match) -> String {
    let name = match (&value.target, &value.value.content) {
        (Some(target), _) => Some(target.label.clone()),
        (None, Content::ListNode(node)) if *is_named => {
            call.repository().lists().node(node).ok().and_then(|node| call.pick(&node.label).map(Into::into))
        }
        _ => None,
    };
    name.unwrap_or_else(|| value.value.content.string().into())
}

fn pieces(text: &str, places: &[Range<usize>]) -> Value {
    snippet(text, places).into_iter().map(|(text, is_match)| json!({"text": text, "match": is_match})).collect()
}
