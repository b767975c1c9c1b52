//! Creating a mapping between XML and standoff.

use axum::extract::Request;
use serde::Deserialize;
use serde_json::json;

use super::reply::{Caller, Refusal, Reply};
use super::terms::stored;
use crate::body::{Allowance, media_type};
use crate::call::Call;
use crate::form::Form;

#[derive(Deserialize)]
struct Input {
    project_id: String,
    label: String,
    #[serde(rename = "mappingName")]
    name: String,
}

pub async fn create(caller: Caller, request: Request) -> Reply {
    caller.actor.logged_in()?;
    if media_type(request.headers()) != "multipart/form-data" {
        return Err(Refusal::MediaType("multipart/form-data"));
    }
    let allowance = Allowance::of(&caller.actor);
    let [details, definition] = Form::new(request, allowance, allowance.bytes as u64)?.texts(["json", "xml"]).await?;
    let answer = move |call: &Call| {
        let Input { project_id, label, name } = details.json()?;
        let iri =
            call.repository().create_mapping(&call.actor, &stored(&project_id)?, &name, &label, &definition.text()?)?;
        Ok(json!({"mappingIri": *iri}))
    };
    caller.answer(answer).await
}
