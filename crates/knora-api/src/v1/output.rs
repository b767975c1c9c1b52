//! Values as clients get them.

use knora_model::standoff::{SEPARATOR, to_xml};
use knora_model::{Content, Decimal, FileValue, Iri, Text};
use serde_json::{Value, json};

use super::terms::shown;
use crate::call::Call;

/// A JSON number with the same digits.
pub fn number(decimal: &Decimal) -> Value {
    decimal.as_str().parse().map_or_else(|_| decimal.as_str().into(), Value::Number)
}

pub fn value(call: &Call, content: &Content) -> Value {
    match content {
        Content::Text(text) => rich_text(call, text),
        Content::Integer(number) => (*number).into(),
        Content::Decimal(decimal) => number(decimal),
        Content::Boolean(truth) => (*truth).into(),
        Content::Date(period) => {
            let [start, end] = period.ends();
            json!({"dateval1": start, "dateval2": end, "calendar": period.calendar.name()})
        }
        Content::Interval(from, to) => json!({"timeval1": number(from), "timeval2": number(to)}),
        Content::File(file) => file_value(file),
        Content::External(it) => json!({"access_info": it.access_info, "id": it.id, "provider": it.provider}),
        _ => content.text().into(),
    }
}

/// Like [`value`], with a link as the statement that it stands for.
pub fn value_or_link(call: &Call, source: &Iri, version: &knora_model::Value) -> Value {
    match &version.content {
        Content::Link { target, count } => {
            json!({"subjectIri": **source, "predicateIri": *version.property, "objectIri": **target, "referenceCount": count})
        }
        content => value(call, content),
    }
}

/// A text, a date or a list node as plain words. `path_end` follows the last label of a node's path.
pub fn in_words(call: &Call, content: &Content, path_end: &str) -> Option<String> {
    match content {
        Content::Text(text) => Some(text.string.replace(SEPARATOR, " ").trim_end_matches(' ').into()),
        Content::Date(period) => Some(format!("{}, {}", period.text().replace(" - ", ", "), period.calendar.name())),
        Content::ListNode(node) => {
            let lists = call.repository().lists();
            let labels: Vec<_> =
                lists.path(lists.node(node).ok()?).iter().skip(1).filter_map(|it| call.pick(&it.label)).collect();
            Some(labels.join(" / ") + path_end)
        }
        _ => None,
    }
}

/// Imported markup that its mapping cannot express is shown as plain text, not as an error.
fn rich_text(call: &Call, text: &Text) -> Value {
    let marked_up = text.markup.as_ref().and_then(|markup| {
        let xml = to_xml(&text.string, &markup.tags, &*call.repository().mapping(&markup.mapping)?)?;
        Some(json!({"xml": xml, "mapping_id": shown(&markup.mapping)}))
    });
    let mut shown = marked_up.unwrap_or_else(|| json!({"utf8str": text.string}));
    if let Some(language) = &text.language {
        shown["language"] = language.as_str().into();
    }
    shown
}

fn file_value(file: &FileValue) -> Value {
    let mut shown = json!({
        "internalMimeType": file.internal_type,
        "internalFilename": file.internal_name,
        "originalFilename": file.name(),
        "originalMimeType": null,
    });
    if let Some((width, height)) = file.size {
        (shown["dimX"], shown["dimY"]) = (width.into(), height.into());
    }
    if file.kind == knora_model::FileKind::Image {
        shown["qualityLevel"] = file.quality_level.unwrap_or(100).into();
        (shown["qualityName"], shown["isPreview"]) = (Value::Null, file.is_preview.into());
    }
    add_legal(&mut shown, file);
    shown
}

/// Adds the member `legal`, if the file has any legal information.
pub fn add_legal(shown: &mut Value, file: &FileValue) {
    let FileValue { authorship, copyright_holder, license, .. } = file;
    if !authorship.is_empty() || copyright_holder.is_some() || license.is_some() {
        shown["legal"] =
            json!({"authorship": authorship, "copyright_holder": copyright_holder, "license": license.as_deref()});
    }
}
