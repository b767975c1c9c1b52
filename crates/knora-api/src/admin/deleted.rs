//! A project's list of what has been deleted, and bringing that back.

use knora_model::Result;
use knora_repo::Dialect;
use knora_repo::view::Deleted;
use serde_json::{Value, json};

use super::{on, page_size};
use crate::Route;
use crate::exchange::Exchange;

const EXCERPT_CHARS: usize = 200;

pub fn routes() -> Vec<Route> {
    vec![
        on("GET projects/iri/{iri}/deleted", list, "A project's deleted resources and values").query("offset limit"),
        on("POST projects/iri/{iri}/undelete/{deleted}", undelete, "Bring back a deleted resource or value"),
    ]
}

fn shown(exchange: &Exchange, Deleted { resource, value, target, deletion, .. }: &Deleted) -> Value {
    let schema = exchange.repository().schema();
    let property = value.as_ref().and_then(|value| schema.property(&value.property));
    let content = match (target, value) {
        (Some(target), _) => Some(target.label.clone()),
        (_, Some(value)) => Some(match value.content.file() {
            Some(file) => file.original_name.clone().unwrap_or_default(),
            None => value.content.string().chars().take(EXCERPT_CHARS).collect(),
        }),
        _ => None,
    };
    let user = deletion.by.as_ref().and_then(|iri| exchange.actor.directory.users.get(iri));
    json!({
        "id": value.as_ref().map_or(&*resource.iri, |value| &*value.iri),
        "resource": &*resource.iri,
        "label": resource.label,
        "propertyLabel": property.map(|property| exchange.pick(&property.label).unwrap_or(property.iri.name())),
        "content": content,
        "deleteDate": deletion.date.as_ref().map(ToString::to_string),
        "deletedBy": deletion.by.as_deref(),
        "email": user.map(|user| &user.email),
        "deleteComment": deletion.comment,
    })
}

fn list(exchange: &Exchange) -> Result<Value> {
    exchange.actor.logged_in()?;
    let parameters = exchange.parameters.filled();
    let offset = parameters.parse("offset")?.unwrap_or(0);
    let limit = page_size(parameters.parse("limit")?)?;
    let all = exchange.view().deleted(&exchange.iri(0)?)?;
    let page: Vec<_> = all.iter().skip(offset).take(limit).map(|deleted| shown(exchange, deleted)).collect();
    Ok(json!({"deleted": page, "total": all.len()}))
}

fn undelete(exchange: &Exchange) -> Result<Value> {
    let (resource, value) = exchange.change(Dialect::V2).undelete(&exchange.iri(0)?, &exchange.iri(1)?)?;
    Ok(json!({"resource": &*resource, "value": value.as_deref()}))
}
