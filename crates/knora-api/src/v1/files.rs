//! The preflight's question, and replacing a file.

use axum::extract::{Path, Request};
use knora_model::{Access, Error};
use knora_repo::FileAccess;
use serde::Deserialize;
use serde_json::{Value, json};

use super::input::{FileRef, InputLegal, new_file};
use super::locations::location;
use super::reply::{Caller, Reply, success};
use super::terms::stored;
use crate::body::media_type;
use crate::form::Form;

pub async fn permission(caller: Caller, Path(name): Path<String>) -> Reply {
    let found = caller.api.repository.file_access(caller.actor.clone(), &name).await?;
    let FileAccess { access, restricted_view } = found.ok_or_else(|| Error::malformed(&name, "the name of a file"))?;
    let mut answer = json!({"permissionCode": access.map_or(0, Access::code)});
    if restricted_view != Default::default() {
        answer["restrictedViewSettings"] =
            json!({"size": restricted_view.size, "watermark": restricted_view.watermark});
    }
    Ok(success(answer))
}

#[derive(Deserialize)]
struct Input {
    file: Option<FileRef>,
    legal: Option<InputLegal>,
}

pub async fn replace(caller: Caller, Path(iri): Path<String>, request: Request) -> Reply {
    caller.actor.logged_in()?;
    let file = match media_type(request.headers()).as_str() {
        "multipart/form-data" => new_file(Form::new(request)?.with_file([], 0).await?.1, None, None)?,
        _ => {
            let body = caller.json_body(request).await?;
            caller.blocking(move |_| body.json().and_then(|Input { file, legal }| new_file(None, file, legal))).await?
        }
    };
    let file =
        file.ok_or_else(|| Error::Invalid("no file is given: send the part \"file\", or name one in the JSON".into()))?;
    let files =
        caller.api.repository.replace_file(caller.actor.clone(), stored(&iri)?, file, caller.api.media.clone()).await?;
    Ok(success(json!({"locations": files.iter().map(|file| location(&caller, file)).collect::<Value>()})))
}
