//! Reading resources: whole, in part, in the past, and with those around them.

use std::collections::BTreeMap;

use knora_model::external::View;
use knora_model::vocabulary::kb;
use knora_model::{Error, Iri, Result, Timestamp, full_uuid, refuse};
use knora_repo::Walk;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use super::writer::{self, Writer, add, reference, time};
use crate::exchange::Exchange;

const MAX_AT_ONCE: usize = 100;
const MAX_DEPTH: u32 = 10;

fn moment(writer: &Writer<'_>, name: &str) -> Result<Option<Timestamp>> {
    // A plus sign that a client has not encoded arrives as a space.
    writer.parameters.get(name).map(|text| Timestamp::parse_either(&text.replace(' ', "+"))).transpose()
}

/// Each once, in their order.
fn each(writer: &Writer<'_>, iris: &[String], shown: impl Fn(&Iri) -> Result<Value>) -> Result<Value> {
    if !(1..=MAX_AT_ONCE).contains(&iris.len()) {
        refuse!(Invalid, "a request names 1 to {MAX_AT_ONCE} resources");
    }
    let firsts = iris.iter().enumerate().filter(|(place, iri)| !iris[..*place].contains(iri));
    firsts.map(|(_, iri)| shown(&writer.stored(iri)?)).collect::<Result<_>>().map(writer::graph)
}

fn with_values(writer: &Writer<'_>, iris: &[String]) -> Result<Value> {
    let version = moment(writer, "version")?;
    each(writer, iris, |iri| {
        let resource = writer.view().resource_at(iri, version.as_ref())?;
        writer.resource(&resource.outline, &resource.values, version.as_ref())
    })
}

pub fn full(writer: &Writer<'_>) -> Result<Value> {
    with_values(writer, &writer.segments)
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Batch {
    resource_iris: Vec<String>,
}

pub fn batch(writer: &Writer<'_>) -> Result<Value> {
    with_values(writer, &writer.json::<Batch>()?.resource_iris)
}

pub fn previews(writer: &Writer<'_>) -> Result<Value> {
    each(writer, &writer.segments, |iri| writer.resource(&writer.view().resource_at(iri, None)?.outline, [], None))
}

pub fn value(writer: &Writer<'_>) -> Result<Value> {
    let version = moment(writer, "version")?;
    let uuid = writer.segment(1);
    let seen = writer.view().outline(&writer.iri(0)?)?;
    let mut values = writer.view().resource_at(&seen.iri, version.as_ref())?.values;
    values.retain(|it| it.value.uuid.as_deref().map(full_uuid) == Some(full_uuid(uuid)) && !it.value.is_preview());
    if values.is_empty() {
        refuse!(NotFound, "{} has no value {uuid:.100} that you may see", seen.iri);
    }
    writer.resource(&seen, &values, version.as_ref())
}

pub fn history(writer: &Writer<'_>) -> Result<Value> {
    let [start, end] =
        ["startDate", "endDate"].map(|name| Ok::<_, Error>(moment(writer, name)?.and_then(|it| it.nanoseconds())));
    let span = start?.unwrap_or(i128::MIN)..end?.unwrap_or(i128::MAX);
    let changes = writer.view().changes(&writer.iri(0)?)?.into_iter();
    let within = changes.filter(|(date, _)| date.nanoseconds().is_some_and(|it| span.contains(&it)));
    let entries = within
        .map(|(date, author)| json!({"knora-api:versionDate": time(&date), "knora-api:author": reference(&author)}));
    Ok(json!({"@graph": entries.collect::<Value>()}))
}

pub fn graph(writer: &Writer<'_>) -> Result<Value> {
    let (outgoing, incoming) = match writer.parameters.get("direction") {
        None | Some("outbound") => (true, false),
        Some("inbound") => (false, true),
        Some("both") => (true, true),
        Some(other) => return Err(Error::malformed(other, "a direction: outbound, inbound or both")),
    };
    let (depth, excluded) = (writer.parameters.parse("depth")?.unwrap_or(4), writer.iri_parameter("excludeProperty")?);
    if depth > MAX_DEPTH {
        refuse!(Invalid, "the depth must be from 1 to {MAX_DEPTH}");
    }
    let walk = Walk { depth, outgoing, incoming, excluded: excluded.as_deref() };
    let graph = writer.view().graph(&writer.iri(0)?, walk)?;
    let mut nodes: BTreeMap<_, _> = graph.nodes.iter().map(|(iri, resource)| (iri, writer.brief(resource))).collect();
    for (source, property, target) in &graph.edges {
        nodes.entry(source).and_modify(|node| add(node, &writer.term(property), [reference(target)]));
    }
    Ok(json!({"@graph": nodes.into_values().collect::<Value>()}))
}

/// For the project's administrators.
pub fn inventory(exchange: &Exchange) -> Result<Value> {
    let actor = &exchange.actor;
    actor.logged_in()?;
    let project = actor.directory.project_with_code(exchange.segment(0))?;
    actor.require_admin(&project.iri, &[], "list all its resources")?;
    if let Some(format) = exchange.parameters.get("format").filter(|it| !it.eq_ignore_ascii_case("json")) {
        return Err(Error::malformed(format, "the format JSON"));
    }
    let mut entries = Vec::new();
    for resource in exchange.view().resources_of(&project.iri, kb::RESOURCE)? {
        entries.push(json!({
            "resourceIri": *resource.iri,
            "resourceClassIri": exchange.external().shown(&resource.class, View::Complex),
            "label": resource.label,
            "arkUrl": exchange.ark(&resource, None, None),
            "resourceCreatorIri": *resource.creator,
            "resourceCreationDate": resource.created.as_ref().map(Timestamp::in_utc),
            "resourceLastModificationDate": resource.modified.as_ref().map(Timestamp::in_utc),
        }));
    }
    Ok(entries.into())
}
