//! Creating a resource, from JSON alone or from JSON with a file.

use std::collections::BTreeMap;

use axum::extract::Request;
use knora_model::{Content, Error, Result, refuse};
use knora_repo::Dialect::V1;
use knora_repo::view::Head;
use knora_repo::{Created, NewIri, NewResource};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Map, Value, json};

use super::input::{FileRef, InputLegal, InputValue, new_file};
use super::output::number;
use super::reply::{Caller, Reply, success};
use super::terms::{shown, stored};
use crate::body::{Allowance, Document, media_type};
use crate::call::Call;
use crate::form::Form;

/// The largest file that may come before the JSON which says whether it is wanted.
const MAX_EARLY_FILE: u64 = 1 << 30;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Input {
    iri: Option<String>,
    restype_id: String,
    label: String,
    project_id: String,
    properties: BTreeMap<String, Vec<InputValue>>,
    file: Option<FileRef>,
    legal: Option<InputLegal>,
}

/// Read first: it takes no memory for a value, where an [`InputValue`] takes 500 bytes even for `{}`.
#[derive(Deserialize)]
struct Counts {
    #[serde(default)]
    properties: BTreeMap<String, Vec<IgnoredAny>>,
}

fn parse(body: &Document) -> Result<Input> {
    let count: usize = body.json::<Counts>()?.properties.values().map(Vec::len).sum();
    if count > NewResource::MAX_VALUES {
        refuse!(TooLarge, "a new resource can have {} values at most", NewResource::MAX_VALUES);
    }
    body.json()
}

pub async fn create(caller: Caller, request: Request) -> Reply {
    caller.actor.logged_in()?;
    let max_upload = caller.api.config.max_upload;
    let ([body], sent) = match media_type(request.headers()).as_str() {
        "multipart/form-data" => {
            // A file that comes first waits on this machine's disk.
            if !caller.actor.directory.projects.keys().any(|project| caller.actor.creates_in(project)) {
                return Err(Error::Forbidden("you may not create resources in any project".into()).into());
            }
            let form = Form::new(request, Allowance::of(&caller.actor), max_upload)?;
            form.with_file(["json"], MAX_EARLY_FILE.min(max_upload)).await?
        }
        _ => ([caller.json_body(request).await?], None),
    };
    let read = move |call: &Call| {
        let Input { iri, restype_id, label, project_id, properties, file, legal } = parse(&body)?;
        let mut values = Vec::new();
        for (property, inputs) in properties {
            let property = stored(&property)?;
            for input in inputs {
                values.push(input.of(call, property.clone())?);
            }
        }
        let iri = iri.as_deref().map(stored).transpose()?.map(NewIri::chosen);
        let new = NewResource { iri, ..NewResource::new(stored(&restype_id)?, label, stored(&project_id)?, values) };
        Ok((new, new_file(sent, file, legal)?))
    };
    let (new, file) = caller.blocking(read).await?;
    let resource = caller.change(V1).create_resource(new, file, caller.api.media.clone()).await?;
    Ok(success(created(&resource)))
}

/// The answer for a new resource, which echoes its values.
pub fn created(Created { head: resource, values, .. }: &Created) -> Value {
    let given: Vec<_> = values.iter().filter(|value| !value.is_standoff_link()).collect();
    let results = given.chunk_by(|one, other| one.property == other.property).map(|values| {
        let echoes = values.iter().map(|value| json!({"id": *value.iri, "value": echo(resource, value)}));
        (values[0].property.to_string(), echoes.collect())
    });
    json!({"res_id": *resource.iri, "results": results.collect::<Map<_, _>>()})
}

fn echo(resource: &Head, value: &knora_model::Value) -> Value {
    let string = |text: &str| json!({"string": text});
    let decimal = |decimal| json!({"decimal": number(decimal)});
    let mut echo = json!({
        "textval": string(&value.content.text()),
        "resource_id": string(&resource.iri),
        "property_id": string(&value.property),
        "person_id": string(&shown(&value.creator)),
        "order": {"integer": 1},
    });
    for member in
        ["ival", "dval", "timeval1", "timeval2", "dateval1", "dateval2", "dateprecision1", "dateprecision2", "calendar"]
    {
        echo[member] = Value::Null;
    }
    match &value.content {
        Content::Integer(integer) => echo["ival"] = json!({"integer": integer}),
        Content::Decimal(own) => echo["dval"] = decimal(own),
        Content::Interval(from, to) => [echo["timeval1"], echo["timeval2"]] = [from, to].map(decimal),
        Content::Date(period) => {
            [echo["dateval1"], echo["dateval2"]] = period.ends().map(|end| string(&end));
            [echo["dateprecision1"], echo["dateprecision2"]] =
                [period.start, period.end].map(|end| string(end.precision.name()));
            echo["calendar"] = string(period.calendar.name());
        }
        _ => {}
    }
    echo
}
