//! Reading a resource: whole, in brief, or in its context.

use std::borrow::Cow;

use axum::http::header;
use axum::response::{IntoResponse, Response};
use knora_model::{Access, Error, FileKind, FileValue, Result};
use knora_repo::view::{Context, Head, Seen};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::locations::{ladder, location};
use super::properties::{self, Entry, class_label, icon_url};
use super::reply::{Caller, Reply, Target};
use super::terms::shown;
use crate::call::Call;

pub async fn get(caller: Caller, Target(iri): Target) -> Reply {
    let Some(kind) = caller.parameters.get("reqtype").map(str::to_owned) else {
        // Changing threads would take longer than the answer.
        let is_at_hand = caller.view().is_at_hand(&iri);
        return Ok(if is_at_hand { full(&caller, &iri) } else { caller.blocking(move |call| full(call, &iri)).await }?);
    };
    let answer = move |call: &Call| {
        let seen = || call.view().resource(&iri);
        match &*kind {
            "info" => seen().map(|it| json!({"resource_info": info_with_files(call, &it), "rights": it.access.code()})),
            "rights" => Ok(json!({"rights": call.view().access(&iri)?.map(Access::code)})),
            "context" => Ok([("resource_context", context(call, &seen()?)?)].into_iter().collect()),
            other => Err(Error::malformed(other, "a reqtype: info, rights or context")),
        }
    };
    caller.answer(answer).await
}

#[derive(Serialize)]
struct Full<'a> {
    resinfo: Info<'a>,
    resdata: Value,
    props: Props<'a>,
    incoming: Vec<Incoming<'a>>,
    access: &'static str,
    status: u8,
}

#[derive(Serialize)]
struct Incoming<'a> {
    ext_res_id: Value,
    value: &'a str,
    resinfo: Info<'a>,
}

/// The properties by their IRIs, and the entry for the files.
struct Props<'a>(Vec<Entry<'a>>, Option<Value>);

impl Serialize for Props<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        self.0.iter().try_for_each(|entry| map.serialize_entry(entry.pid, entry))?;
        self.1.iter().try_for_each(|entry| map.serialize_entry("__location__", entry))?;
        map.end()
    }
}

fn full(call: &Call, iri: &str) -> Result<Response> {
    let view = call.view();
    let seen = view.resource(iri)?;
    let incoming = view.incoming(&seen)?;
    let resinfo = info_with_files(call, &seen);
    let files = resinfo.locations.as_ref().map(|locations| {
        json!({
            "pid": "__location__",
            "regular_property": 1,
            "valuetype_id": "-1",
            "guiorder": i32::MAX,
            "guielement": "fileupload",
            "is_annotation": "0",
            "label": null,
            "attributes": "",
            "occurrence": null,
            "values": [0],
            "value_ids": ["0"],
            "comments": [null],
            "locations": locations,
        })
    });
    let incoming = incoming.iter().map(|(resource, property)| Incoming {
        ext_res_id: json!({"id": *resource.iri, "pid": **property}),
        value: &resource.label,
        resinfo: info(call, resource, &[]),
    });
    let resdata = json!({
        "res_id": *seen.iri,
        "restype_name": *seen.class,
        "restype_label": resinfo.restype_label,
        "iconsrc": resinfo.restype_iconsrc,
        "rights": seen.access.code(),
    });
    let props = Props(properties::full(call, &seen), files);
    let full = Full { resinfo, resdata, props, incoming: incoming.collect(), access: "OK", status: 0 };
    let mut body = Vec::with_capacity(16 << 10);
    serde_json::to_writer(&mut body, &full).map_err(Error::internal)?;
    Ok(([(header::CONTENT_TYPE, "application/json")], body).into_response())
}

fn info_with_files<'a>(call: &'a Call, seen: &'a Seen) -> Info<'a> {
    info(call, seen, &seen.files())
}

fn preview(call: &Call, files: &[&FileValue]) -> Option<Value> {
    files.iter().find(|file| file.is_preview).map(|file| location(call, file))
}

#[derive(Serialize)]
struct Info<'a> {
    project_id: Cow<'a, str>,
    person_id: Cow<'a, str>,
    restype_id: &'a str,
    restype_name: &'a str,
    firstproperty: &'a str,
    restype_label: Option<&'a str>,
    restype_description: Option<&'a str>,
    restype_iconsrc: Option<String>,
    preview: Option<Value>,
    locdata: Option<Value>,
    resclass_has_location: bool,
    regions: Option<Vec<Value>>,
    resclass_name: &'static str,
    lastmod: &'static str,
    value_of: u8,
    locations: Option<Vec<Value>>,
}

fn info<'a>(call: &'a Call, resource: &'a Head, files: &[&FileValue]) -> Info<'a> {
    let locations = ladder(call, files);
    Info {
        project_id: shown(&resource.project),
        person_id: shown(&resource.creator),
        restype_id: &resource.class,
        restype_name: &resource.class,
        firstproperty: &resource.label,
        restype_label: class_label(call, &resource.class),
        restype_description: call.schema.class(&resource.class).and_then(|class| call.pick(&class.comment)),
        restype_iconsrc: icon_url(call, &resource.class),
        preview: preview(call, files),
        locdata: locations.last().cloned(),
        resclass_has_location: !locations.is_empty(),
        regions: None,
        resclass_name: "object",
        lastmod: "0000-00-00 00:00:00",
        value_of: 0,
        locations: (!locations.is_empty()).then_some(locations),
    }
}

fn context(call: &Call, seen: &Seen) -> Result<Value> {
    let with_info = call.parameters.parse("resinfo")?.unwrap_or(false);
    let mut context = match call.view().context(seen)? {
        Context::None => json!({"context": 0}),
        Context::PartOf(parent) => {
            json!({"context": 1, "parent_res_id": *parent.iri, "parent_resinfo": info_with_files(call, &parent)})
        }
        Context::Parts(parts) => parts_context(call, &parts),
    };
    context["canonical_res_id"] = json!(*seen.iri);
    if with_info {
        let region = |region: &Seen| {
            let mut entry = Value::from(properties::short(call, region));
            entry["res_id"] = json!(*region.iri);
            entry["iconsrc"] = icon_url(call, &region.class).into();
            entry
        };
        let regions: Vec<_> = call.view().regions(seen)?.iter().map(region).collect();
        context["resinfo"] =
            json!(Info { regions: (!regions.is_empty()).then_some(regions), ..info_with_files(call, seen) });
    }
    Ok(context)
}

fn parts_context(call: &Call, parts: &[Seen]) -> Value {
    let mut context = json!({"context": 2, "resclass_name": "image"});
    let mut column = |name: &str, cell: &dyn Fn(&Seen) -> Value| context[name] = parts.iter().map(cell).collect();
    column("res_id", &|part| json!(*part.iri));
    column("firstprop", &|part| json!(part.label));
    column("preview", &|part| preview(call, &part.files()).into());
    column("locations", &|part| {
        let files = part.files();
        files.iter().any(|file| file.kind == FileKind::Image && !file.is_preview).then(|| ladder(call, &files)).into()
    });
    column("region", &|_| Value::Null);
    context
}
