//! `/make_thumbnail` for browsers, and the convert routes for the API.

use axum::extract::{FromRequest, Query, Request, State};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::{Form, Json};
use futures_util::stream::BoxStream;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::Server;
use super::caller::{Caller, THUMBS};
use super::form::with_file;
use crate::error::{Error, Result};
use crate::preflight::Uploader;
use crate::record::FileKind;
use crate::server::MediaServer;

fn respond(result: Result<Value>) -> Response {
    result.map_or_else(Error::into_json, |answer| Json(answer).into_response())
}

/// `None` on a server that takes uploads from anyone.
async fn uploader(caller: Caller<'_>) -> Result<Option<Uploader>> {
    if caller.server.config.options.open_uploads {
        return Ok(None);
    }
    if let Some(preflight) = &caller.server.preflight
        && let Some(uploader) = preflight.uploader(caller.credentials()).await?
    {
        return Ok(Some(uploader));
    }
    Err(Error::Unauthorized("uploading needs a login: post the session id to /Knora_login first"))
}

pub async fn make_thumbnail(State(server): Server, request: Request) -> Response {
    let answer = async {
        let (parts, body) = request.into_parts();
        let caller = Caller { server: &server, request: &parts };
        let uploads = server.uploads()?;
        let public_url = caller.public_url();
        let uploader = uploader(caller).await?;
        let store =
            async |name: String, content: BoxStream<'_, _>| uploads.store_temporarily(uploader, &name, content).await;
        let record = with_file(Request::from_parts(parts, body), server.config.options.max_upload, store).await?;
        let mut answer = json!({
            "filename": record.id,
            "original_mimetype": record.original_mime_type,
            "original_filename": record.original_filename,
            "file_type": json!(record.kind).as_str().map(str::to_uppercase),
        });
        if let Some(image) = &record.image {
            [answer["nx_thumb"], answer["ny_thumb"]] = image.preview_size.map(Value::from);
            answer["mimetype_thumb"] = "image/jpeg".into();
            answer["preview_path"] =
                format!("{public_url}/{THUMBS}/{}_THUMB.jpg/full/full/0/default.jpg", record.id).into();
        }
        Ok(answer)
    };
    respond(answer.await)
}

#[derive(Deserialize)]
struct Conversion {
    #[serde(rename = "originalFilename", alias = "originalfilename")]
    original_filename: Option<String>,
    /// The kind that the file must be of.
    file_type: Option<FileKind>,
    temporary: Option<bool>,
    /// Whose share a temporary upload takes.
    account: Option<String>,
    outsider: Option<bool>,
}

/// Takes the file itself as multipart. Sipi's `source`, a path on a shared disk, is never read.
pub async fn convert_from_binaries(State(server): Server, request: Request) -> Response {
    let answer = async {
        require_api(&server, &request)?;
        let Query(wanted) =
            Query::<Conversion>::try_from_uri(request.uri()).map_err(|it| Error::BadRequest(it.body_text()))?;
        let stored = with_file(request, server.config.options.max_upload, async |sent, content| {
            let name = wanted.original_filename.unwrap_or(sent);
            let is_outsider = wanted.outsider == Some(true);
            match (wanted.temporary, wanted.account) {
                (Some(true), Some(account)) => server.hold_for(Uploader { account, is_outsider }, &name, content).await,
                (Some(true), None) => server.hold(&name, content).await,
                _ => server.store(&name, content, wanted.file_type).await,
            }
        });
        Ok(stored.await?.conversion())
    };
    respond(answer.await)
}

#[derive(Deserialize, JsonSchema)]
pub struct Adoption {
    filename: String,
    #[serde(rename = "originalFilename", alias = "originalfilename")]
    original_filename: Option<String>,
    file_type: Option<FileKind>,
}

pub async fn convert_from_file(State(server): Server, request: Request) -> Response {
    let answer = async {
        let Adoption { filename, original_filename, file_type } = api_form(&server, request).await?;
        Ok(server.adopt(&filename, original_filename.as_deref(), file_type).await?.conversion())
    };
    respond(answer.await)
}

pub async fn check_file(State(server): Server, request: Request) -> Response {
    let answer = async {
        let Adoption { filename, original_filename, file_type } = api_form(&server, request).await?;
        server.check_adoption(&filename, original_filename.as_deref(), file_type).await.map(|()| json!({"status": 0}))
    };
    respond(answer.await)
}

#[derive(Deserialize, JsonSchema)]
pub struct Discard {
    filename: String,
}

pub async fn discard(State(server): Server, request: Request) -> Response {
    let answer = async {
        let Discard { filename } = api_form(&server, request).await?;
        server.discard(&filename).await.map(|()| json!({"status": 0}))
    };
    respond(answer.await)
}

pub async fn condition(State(server): Server, request: Request) -> Response {
    if let Err(refusal) = require_api(&server, &request) {
        return refusal.into_json();
    }
    respond(server.condition().await)
}

fn require_api(server: &MediaServer, request: &Request) -> Result<()> {
    let sent = request.headers().get(header::AUTHORIZATION).and_then(|value| value.as_bytes().strip_prefix(b"Bearer "));
    match sent.zip(server.config.api_secret.as_ref()) {
        Some((sent, secret)) if Sha256::digest(sent).ct_eq(&Sha256::digest(secret)).into() => Ok(()),
        _ => Err(Error::Unauthorized("this route is for the API alone, which presents the shared secret")),
    }
}

async fn api_form<T: DeserializeOwned>(server: &MediaServer, request: Request) -> Result<T> {
    require_api(server, &request)?;
    Ok(Form::from_request(request, &()).await.map_err(|rejection| Error::BadRequest(rejection.body_text()))?.0)
}
