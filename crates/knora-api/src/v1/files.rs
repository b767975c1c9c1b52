//! The preflight's question, and replacing a file.

use axum::extract::{Path, Request};
use knora_model::{Access, Error};
use knora_repo::Dialect::V1;
use knora_repo::{FileAccess, NewFile, Source};
use serde::Deserialize;
use serde_json::{Value, json};

use super::input::{FileRef, InputLegal, new_file};
use super::locations::location;
use super::reply::{Caller, Reply, Target, success};
use crate::body::{Allowance, media_type};
use crate::form::Form;

pub async fn permission(caller: Caller, Path(name): Path<String>) -> Reply {
    let prefix = caller.parameters.get("prefix").unwrap_or_default();
    let found = caller.api.repository.file_access_in(caller.actor.clone(), prefix, &name).await?;
    let FileAccess { access, restricted_view } = found.ok_or_else(|| Error::malformed(&name, "the name of a file"))?;
    let mut answer = json!({"permissionCode": access.map_or(0, Access::code)});
    if restricted_view != Default::default() {
        answer["restrictedViewSettings"] =
            json!({"size": restricted_view.size, "watermark": restricted_view.watermark});
    }
    Ok(success(answer))
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Input {
    file: Option<FileRef>,
    legal: Option<InputLegal>,
}

/// With legal information alone, the file stays.
pub async fn replace(caller: Caller, Target(iri): Target, request: Request) -> Reply {
    caller.actor.logged_in()?;
    let (sent, named, legal) = match media_type(request.headers()).as_str() {
        "multipart/form-data" => (
            Form::new(request, Allowance::of(&caller.actor), caller.api.config.max_upload)?.with_file([], 0).await?.1,
            None,
            None,
        ),
        _ => {
            let body = caller.json_body(request).await?;
            caller.blocking(move |_| body.json().map(|Input { file, legal }| (None, file, legal))).await?
        }
    };
    let file = match (sent, named, legal) {
        (None, None, Some(legal)) => NewFile::new(Source::Current, Some(legal.checked()?)),
        (sent, named, legal) => {
            let missing = || Error::Invalid("no file is given: send the part \"file\", or name one in the JSON".into());
            new_file(sent, named, legal)?.ok_or_else(missing)?
        }
    };
    let values = caller.change(V1).replace_file(iri, None, file, caller.api.media.clone()).await?;
    let locations = values.iter().filter_map(|value| Some(location(&caller, value.content.file()?)));
    Ok(success(json!({"locations": locations.collect::<Value>()})))
}
