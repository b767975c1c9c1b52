//! A resource as a bare HTML table.

use axum::http::header;
use axum::response::IntoResponse;
use knora_model::xml::escaped;
use knora_model::{Error, FileKind};
use knora_repo::view::Seen;

use super::locations::location;
use super::output::in_words;
use super::properties::{Definition, by_property};
use super::reply::{Caller, Reply, Target};
use crate::call::Call;

pub async fn get(caller: Caller, Target(iri): Target) -> Reply {
    let table = caller.blocking(move |call| match call.parameters.require("reqtype")? {
        "properties" => Ok(table(call, &call.view().resource(&iri)?)),
        other => Err(Error::malformed(other, "the reqtype properties")),
    });
    let headers = [
        (header::CONTENT_TYPE, "text/html; charset=UTF-8"),
        (header::CONTENT_SECURITY_POLICY, "default-src 'none'; img-src *; style-src 'unsafe-inline'"),
    ];
    Ok((headers, table.await?).into_response())
}

/// The label and the values of each property that has texts, dates or list nodes.
pub fn rows(call: &Call, seen: &Seen, path_end: &str) -> Vec<(String, String)> {
    let mut properties: Vec<_> = by_property(call, seen).collect();
    properties.sort_by_key(|(property, _)| call.schema.cardinality(&seen.class, property).and_then(|it| it.gui_order));
    let rows = properties.into_iter().filter_map(|(property, values)| {
        let words: Vec<_> = values.iter().filter_map(|it| in_words(call, &it.value.content, path_end)).collect();
        (!words.is_empty())
            .then(|| (Definition::of(call, property).label.unwrap_or(property.name()).into(), words.join(",")))
    });
    rows.collect()
}

fn table(call: &Call, seen: &Seen) -> String {
    let row =
        |name: &str, content: String| format!("<tr><td>{}</td><td>:</td><td>{content}</td></tr>\n", escaped(name));
    let preview = seen.files().into_iter().find(|file| file.kind == FileKind::Image).map(|file| {
        let url = escaped(location(call, file)["path"].as_str().unwrap_or_default());
        row("preview", format!("<img src=\"{url}\" alt=\"\" style=\"max-width:128px;max-height:128px\">"))
    });
    let rows = rows(call, seen, " / ").into_iter().map(|(name, words)| row(&name, escaped(&words)));
    format!("<table>\n{}</table>\n", preview.into_iter().chain(rows).collect::<String>())
}
