//! IIIF Presentation 3: a manifest for an image or a compound resource, and a collection for a project.
//! Each holds what its caller may see.

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::http::{Method, header};
use axum::response::{IntoResponse, Response};
use knora_model::standoff::SEPARATOR;
use knora_model::vocabulary::kb;
use knora_model::{Content, Error, FileKind, FileValue, ImageForm, Labels, License, Result, Shape, refuse, xml};
use knora_repo::view::{Head, Seen, SeenValue};
use serde_json::{Value, json};

use crate::Route;
use crate::call::encoded;
use crate::exchange::{Exchange, route};

const CONTEXT: &str = "http://iiif.io/api/presentation/3/context.json";
/// A larger collection is made of collections of this size.
const COLLECTION_PAGE: usize = 500;
/// A canvas needs a size, and that of a drawing or of an image elsewhere is not known.
const USUAL_SIZE: (u32, u32) = (2000, 2000);

pub fn routes() -> Vec<Route> {
    vec![
        route(
            Method::GET,
            "/iiif/manifest/{iri}",
            Arc::new(manifest),
            "The manifest of an image or of a compound resource",
        ),
        route(Method::GET, "/iiif/collection/{shortcode}", Arc::new(collection), "The collection of a project")
            .query("page"),
    ]
}

fn document(mut body: Value) -> Response {
    body.as_object_mut().into_iter().for_each(|members| _ = members.shift_insert(0, "@context".into(), CONTEXT.into()));
    ([(header::CONTENT_TYPE, format!("application/ld+json;profile=\"{CONTEXT}\""))], body.to_string()).into_response()
}

fn untagged(text: &str) -> Value {
    json!({"none": [text]})
}

/// Each text as `shown` makes it, under its language.
fn in_languages(labels: &Labels, otherwise: &str, shown: fn(&str) -> String) -> Value {
    if labels.is_empty() {
        return untagged(&shown(otherwise));
    }
    let mut texts: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for (language, text) in &labels.0 {
        texts.entry(if language.is_empty() { "none" } else { language }).or_default().push(shown(text));
    }
    json!(texts)
}

/// Viewers take a value or a summary that looks like HTML for HTML.
fn as_text(text: &str) -> String {
    if text.contains(['<', '&']) { format!("<span>{}</span>", xml::escaped(text)) } else { text.into() }
}

fn words(exchange: &Exchange, SeenValue { value, target, .. }: &SeenValue) -> Option<String> {
    Some(match (&value.content, target) {
        (Content::File(_) | Content::Geometry(_), _) => return None,
        (_, Some(target)) => target.label.clone(),
        (Content::Date(period), _) => format!("{} ({})", period.text(), period.calendar.name().to_lowercase()),
        (Content::ListNode(node), _) => exchange.pick(&exchange.repository().lists().node(node).ok()?.label)?.into(),
        (other, _) => other.text().trim_end_matches(SEPARATOR).replace(SEPARATOR, " "),
    })
}

/// In the order of a form.
fn metadata(exchange: &Exchange, seen: &Seen) -> Vec<Value> {
    let mut properties: Vec<_> =
        seen.values.chunk_by(|one, other| one.value.property == other.value.property).collect();
    properties
        .sort_by_key(|it| exchange.schema.cardinality(&seen.class, &it[0].value.property).and_then(|it| it.gui_order));
    let entry = |values: &[SeenValue]| {
        let property =
            exchange.schema.property(&values[0].value.property).filter(|it| it.iri != kb::HAS_STANDOFF_LINK_TO)?;
        let texts: Vec<_> = values.iter().filter_map(|it| Some(as_text(&words(exchange, it)?))).collect();
        (!texts.is_empty())
            .then(|| json!({"label": in_languages(&property.label, property.iri.name(), str::to_owned), "value": {"none": texts}}))
    };
    properties.into_iter().filter_map(entry).collect()
}

/// An empty array may not be given.
fn set_any(node: &mut Value, key: &str, items: Vec<Value>) {
    if !items.is_empty() {
        node[key] = items.into();
    }
}

/// The licence and the credit of a file.
fn rights(file: &FileValue) -> Vec<(&'static str, Value)> {
    let license = file.license.as_deref().and_then(License::find);
    let holder = file.copyright_holder.iter().filter(|it| *it != FileValue::PLACEHOLDER).map(|it| format!("© {it}"));
    let authors = file.authorship.iter().filter(|it| *it != FileValue::PLACEHOLDER).cloned();
    let credit: Vec<_> =
        authors.chain(holder).chain(license.map(|it| it.label.into())).map(|it| as_text(&it)).collect();
    let statement = (!credit.is_empty())
        .then(|| ("requiredStatement", json!({"label": {"en": ["Credit"]}, "value": {"none": credit}})));
    license.and_then(|it| Some(("rights", it.terms?.into()))).into_iter().chain(statement).collect()
}

fn manifest_url(exchange: &Exchange, resource: &Head) -> String {
    format!("{}/iiif/manifest/{}", exchange.api.config.public_url, encoded(&resource.iri))
}

fn picture(seen: &Seen) -> Option<&FileValue> {
    seen.files().pop().filter(|file| file.kind == FileKind::Image && !file.is_preview)
}

fn canvas(exchange: &Exchange, resource: &Seen, file: &FileValue) -> Result<Value> {
    let size = file.size.unwrap_or(USUAL_SIZE);
    let id = format!("{}/canvas", manifest_url(exchange, resource));
    let mut canvas =
        json!({"id": id, "type": "Canvas", "label": untagged(&resource.label), "width": size.0, "height": size.1});
    let mut body = json!({"id": exchange.file_url(resource, file), "type": "Image", "format": file.internal_type});
    if file.form == ImageForm::Raster {
        let base = format!(
            "{}/iiif/3/{}/{}",
            exchange.api.config.media_url,
            exchange.shortcode(resource),
            encoded(&file.internal_name)
        );
        let image = |size: &str| json!({"id": format!("{base}/full/{size}/0/default.jpg"), "type": "Image", "format": "image/jpeg"});
        (body, canvas["thumbnail"]) = (image("max"), json!([image("!200,200")]));
        (body["width"], body["height"]) = (size.0.into(), size.1.into());
        body["service"] = json!([{"id": base, "type": "ImageService3", "profile": "level2"}]);
    }
    let painting = json!({"id": format!("{id}/image"), "type": "Annotation", "motivation": "painting", "target": id, "body": body});
    canvas["items"] = json!([{"id": format!("{id}/page"), "type": "AnnotationPage", "items": [painting]}]);
    rights(file).into_iter().for_each(|(key, member)| canvas[key] = member);

    let mut annotations = Vec::new();
    for region in exchange.view().regions(resource)? {
        annotations.extend(region_annotations(exchange, &region, &id, size));
    }
    if !annotations.is_empty() {
        canvas["annotations"] =
            json!([{"id": format!("{id}/regions"), "type": "AnnotationPage", "items": annotations}]);
    }
    Ok(canvas)
}

/// One for each geometry of the region.
fn region_annotations(exchange: &Exchange, region: &Seen, canvas: &str, size: (u32, u32)) -> Vec<Value> {
    let values = &region.values;
    let comments =
        values.iter().filter(|it| matches!(it.value.content, Content::Text(_))).filter_map(|it| words(exchange, it));
    let mut lines: Vec<_> = [region.label.clone()].into_iter().chain(comments).collect();
    lines.dedup();
    // Viewers show even a plain body as HTML.
    let html: String = lines.iter().map(|line| format!("<p>{}</p>", xml::escaped(line))).collect();
    let annotation = |SeenValue { value, .. }: &SeenValue| {
        let Content::Geometry(geometry) = &value.content else { return None };
        let path = match Shape::of(geometry, size)? {
            rectangle @ Shape::Rectangle(_) => {
                let bounds = rectangle.bounds(size)?;
                let [x, y, w, h] = [bounds.x, bounds.y, bounds.width, bounds.height].map(f64::round);
                Err(format!("{canvas}#xywh={x},{y},{w},{h}"))
            }
            Shape::Polygon(points) => {
                Ok(points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" L"))
            }
            Shape::Circle([x, y], r) => {
                Ok(format!("{:.1},{y:.1} a{r:.1},{r:.1} 0 1,0 {1:.1},0 a{r:.1},{r:.1} 0 1,0 -{1:.1},0", x - r, 2.0 * r))
            }
        };
        let target = path.map_or_else(Value::from, |path| {
            let svg = format!("<svg xmlns=\"http://www.w3.org/2000/svg\"><path d=\"M{path} Z\"/></svg>");
            json!({"type": "SpecificResource", "source": canvas, "selector": {"type": "SvgSelector", "value": svg}})
        });
        let body = json!({"type": "TextualBody", "format": "text/html", "value": html});
        Some(
            json!({"id": *value.iri, "type": "Annotation", "motivation": "commenting", "body": body, "target": target}),
        )
    };
    values.iter().filter_map(annotation).collect()
}

fn manifest(exchange: &Exchange) -> Result<Response> {
    let resource = &exchange.view().resource(&exchange.iri(0)?)?;
    let pages = exchange.view().pages(resource)?;
    let pictures: Vec<_> = [resource].into_iter().chain(&pages).filter_map(|it| Some((it, picture(it)?))).collect();
    let Some((_, first)) = pictures.first() else {
        refuse!(NotFound, "{} has no image that you may see", resource.iri)
    };

    let home = json!({"id": exchange.page_url(&resource.iri), "type": "Text", "label": untagged(&resource.label), "format": "text/html"});
    let mut manifest = json!({"id": manifest_url(exchange, resource), "type": "Manifest", "label": untagged(&resource.label), "homepage": [home]});
    set_any(&mut manifest, "metadata", metadata(exchange, resource));
    if pictures.iter().all(|(_, file)| rights(file) == rights(first)) {
        rights(first).into_iter().for_each(|(key, member)| manifest[key] = member);
    }
    let mut canvases = Vec::new();
    for (seen, file) in pictures {
        let mut canvas = canvas(exchange, seen, file)?;
        if seen.iri != resource.iri {
            set_any(&mut canvas, "metadata", metadata(exchange, seen));
        }
        canvases.push(canvas);
    }
    canvases[0].get("thumbnail").into_iter().for_each(|it| manifest["thumbnail"] = it.clone());
    manifest["items"] = canvases.into();
    Ok(document(manifest))
}

fn collection(exchange: &Exchange) -> Result<Response> {
    let view = exchange.view();
    let project = exchange.actor.directory.project_with_code(exchange.segment(0))?;
    let all = view.viewable(&project.iri)?;
    let name = project.longname.as_ref().unwrap_or(&project.shortname);
    let url = format!("{}/iiif/collection/{}", exchange.api.config.public_url, project.shortcode);
    let part = |number: usize| json!({"id": format!("{url}?page={number}"), "type": "Collection", "label": untagged(&format!("{name} ({number})"))});
    let mut collection = json!({"id": url, "type": "Collection", "label": untagged(name), "summary": in_languages(&project.description, name, as_text)});
    let mut pages = all.chunks(COLLECTION_PAGE);
    let listed = match exchange.parameters.parse::<std::num::NonZeroUsize>("page")? {
        Some(number) => {
            collection = part(number.get());
            pages
                .nth(number.get() - 1)
                .ok_or_else(|| Error::NotFound(format!("the collection has no page {number}")))?
        }
        None if pages.len() > 1 => {
            collection["items"] = (1..=pages.len()).map(part).collect();
            return Ok(document(collection));
        }
        None => &all,
    };
    let mut items = Vec::new();
    for iri in listed {
        let Some(seen) = view.visible(iri)? else { continue };
        // An image whose file is hidden, or still to come, has no manifest.
        if picture(&seen).is_some() || !exchange.schema.is_subclass(&seen.class, kb::STILL_IMAGE_REPRESENTATION) {
            items
                .push(json!({"id": manifest_url(exchange, &seen), "type": "Manifest", "label": untagged(&seen.label)}));
        }
    }
    items.sort_by_cached_key(|item| item["label"]["none"][0].as_str().map(str::to_lowercase));
    collection["items"] = items.into();
    Ok(document(collection))
}
