//! Files that are sent ahead of their resource, as `dsp-tools` does. They wait as temporary uploads.

use std::sync::Arc;

use axum::Json;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::response::IntoResponse;
use futures_util::{StreamExt, TryStreamExt};
use knora_media::NotHeld;
use knora_model::Error;
use serde_json::json;

use crate::body::{declared_length, media_type};
use crate::exchange::{Head, Reply, message};
use crate::{Api, Route};

pub fn routes() -> Vec<Route> {
    let summary = "Upload a file, which a new resource or file value then names by its internalFilename";
    vec![openapi::post("/projects/{shortcode}/assets/ingest/{filename}", upload, summary).bytes()]
}

/// Of any script, with the marks that a file system keeps apart from their letters.
fn is_allowed(letter: char) -> bool {
    letter.is_alphanumeric() || ('\u{300}'..='\u{36F}').contains(&letter) || " _-.,'`+=!<>|()[]{}".contains(letter)
}

async fn upload(State(api): State<Arc<Api>>, request: Request) -> Reply {
    let (parts, body) = request.into_parts();
    let head = Head::of(&parts, &api).await?;
    api.repository.require_uploader(&head.actor, head.segment(0))?;
    let (name, limit) = (head.segment(1), api.config.max_upload);
    if !name.chars().all(is_allowed) {
        return Err(Error::Undecodable { part: "path parameter filename".into(), message: String::new() }.into());
    }
    if media_type(&parts.headers) == "multipart/form-data" {
        return Err(
            Error::Invalid("send the file itself as the body, as curl --data-binary does, not a form".into()).into()
        );
    }
    if declared_length(&parts.headers) as u64 > limit {
        return Err(Error::TooLarge(format!("the file is larger than the limit of {limit} bytes")).into());
    }
    let content = body.into_data_stream().map_err(std::io::Error::other).boxed();
    let file = match api.media.hold_for(&head.actor, name, content).await {
        Ok(file) => file,
        Err(NotHeld::NoRoom(cause)) => return Ok(message(StatusCode::INSUFFICIENT_STORAGE, &cause)),
        Err(NotHeld::Refused(error)) => return Err(error.into()),
    };
    // An image's derivative is its master, which is written later.
    let is_original = file.mimetype == file.original_mimetype && file.mimetype != "image/jp2";
    Ok(Json(json!({
        "internalFilename": file.filename,
        "originalInternalFilename": format!("{}.original", file.filename.split('.').next().unwrap_or_default()),
        "originalFilename": file.original_filename,
        "checksumOriginal": file.sha256,
        "checksumDerivative": file.sha256.as_ref().filter(|_| is_original),
        "sizeOriginal": file.bytes,
        "sizeDerivative": file.bytes.filter(|_| is_original),
        "width": file.width,
        "height": file.height,
        "duration": file.duration,
        "fps": file.fps,
        "internalMimeType": file.mimetype,
        "originalMimeType": file.original_mimetype,
    }))
    .into_response())
}
