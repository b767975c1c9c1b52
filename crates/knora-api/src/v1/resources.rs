//! Reading a resource: whole, in brief, or in its context.

use knora_model::{Access, Error, FileKind, FileValue, Resource, Result};
use knora_repo::{Context, Seen};
use serde_json::{Value, json};

use super::locations::{ladder, location};
use super::properties::{self, class_label, icon_url};
use super::reply::{Caller, Reply, Target};
use super::terms::shown;
use crate::call::Call;

pub async fn get(caller: Caller, Target(iri): Target) -> Reply {
    let answer = move |call: &Call| {
        let seen = || call.repository().resource(&call.actor, &iri);
        match call.parameters.get("reqtype") {
            None => full(call, &seen()?),
            Some("info") => {
                seen().map(|it| json!({"resource_info": info_with_files(call, &it), "rights": it.access.code()}))
            }
            Some("rights") => Ok(json!({"rights": call.repository().access(&call.actor, &iri)?.map(Access::code)})),
            Some("context") => Ok(json!({"resource_context": context(call, &seen()?)?})),
            Some(other) => Err(Error::malformed(other, "a reqtype: info, rights or context")),
        }
    };
    caller.answer(answer).await
}

fn full(call: &Call, seen: &Seen) -> Result<Value> {
    let (resource, info) = (&seen.resource, info_with_files(call, seen));
    let mut props = properties::full(call, seen)?;
    if !info["locations"].is_null() {
        let entry = json!({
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
            "locations": info["locations"],
        });
        props.insert("__location__".into(), entry);
    }
    let incoming =
        call.repository().incoming(&call.actor, seen)?.into_iter().map(|(Seen { resource, .. }, property)| {
            let mut link = json!({"ext_res_id": {"id": *resource.iri, "pid": *property}, "value": resource.label});
            link["resinfo"] = self::info(call, &resource, &[]);
            link
        });
    let data = json!({
        "res_id": *resource.iri,
        "restype_name": *resource.class,
        "restype_label": class_label(call, &resource.class),
        "iconsrc": icon_url(call, &resource.class),
        "rights": seen.access.code(),
    });
    // Not through `json!`, which would copy each part.
    let parts = [
        ("resinfo", info),
        ("resdata", data),
        ("props", props.into()),
        ("incoming", incoming.collect()),
        ("access", "OK".into()),
    ];
    Ok(parts.into_iter().collect())
}

fn info_with_files(call: &Call, seen: &Seen) -> Value {
    info(call, &seen.resource, &seen.files(&call.actor))
}

fn preview(call: &Call, files: &[&FileValue]) -> Option<Value> {
    files.iter().find(|file| file.is_preview).map(|file| location(call, file))
}

fn info(call: &Call, resource: &Resource, files: &[&FileValue]) -> Value {
    let locations = ladder(call, files);
    let mut info = json!({
        "project_id": shown(&resource.project),
        "person_id": shown(&resource.creator),
        "restype_id": *resource.class,
        "restype_name": *resource.class,
        "firstproperty": resource.label,
        "restype_label": class_label(call, &resource.class),
        "restype_description": call.schema.class(&resource.class).and_then(|class| call.pick(&class.comment)),
        "restype_iconsrc": icon_url(call, &resource.class),
        "preview": preview(call, files),
        "locdata": locations.last(),
        "resclass_has_location": !locations.is_empty(),
        "regions": null,
        "resclass_name": "object",
        "lastmod": "0000-00-00 00:00:00",
        "value_of": 0,
    });
    info["locations"] = (!locations.is_empty()).then_some(locations).into();
    info
}

fn context(call: &Call, seen: &Seen) -> Result<Value> {
    let with_info = call.parameters.parse("resinfo")?.unwrap_or(false);
    let mut context = match call.repository().context(&call.actor, seen)? {
        Context::None => json!({"context": 0}),
        Context::PartOf(parent) => {
            json!({"context": 1, "parent_res_id": *parent.resource.iri, "parent_resinfo": info_with_files(call, &parent)})
        }
        Context::Parts(parts) => parts_context(call, &parts),
    };
    context["canonical_res_id"] = json!(*seen.resource.iri);
    if with_info {
        let region = |region: &Seen| {
            let mut entry = Value::from(properties::short(call, region)?);
            (entry["res_id"], entry["iconsrc"]) =
                (json!(*region.resource.iri), icon_url(call, &region.resource.class).into());
            Ok(entry)
        };
        let regions = call.repository().regions(&call.actor, seen)?.iter().map(region).collect::<Result<Vec<_>>>()?;
        context["resinfo"] = info_with_files(call, seen);
        context["resinfo"]["regions"] = (!regions.is_empty()).then_some(regions).into();
    }
    Ok(context)
}

fn parts_context(call: &Call, parts: &[Seen]) -> Value {
    let mut context = json!({"context": 2, "resclass_name": "image"});
    let mut column = |name: &str, cell: &dyn Fn(&Seen) -> Value| context[name] = parts.iter().map(cell).collect();
    column("res_id", &|part| json!(*part.resource.iri));
    column("firstprop", &|part| json!(part.resource.label));
    column("preview", &|part| preview(call, &part.files(&call.actor)).into());
    column("locations", &|part| {
        let files = part.files(&call.actor);
        files.iter().any(|file| file.kind == FileKind::Image && !file.is_preview).then(|| ladder(call, &files)).into()
    });
    column("region", &|_| Value::Null);
    context
}
