//! What is known about a file: `info.json` and `knora.json`.

use axum::body::Body;
use axum::http::{StatusCode, header};
use axum::response::Response;
use iiif::{Address, Info, Version};
use imaging::pyramid::TILE;
use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};
use sipi_lua::Origin;

use super::caller::Caller;
use super::file::{in_imgroot, sidecar};
use super::image::{finished, permitted};
use super::sight::{Purpose, Sight};
use crate::error::{Error, Result};
use crate::picture::Name;
use crate::record::FileKind;
use crate::store::{Area, Part};

const FILE_CONTEXT: &str = "http://sipi.io/api/file/3/context.json";
/// What Sipi's sidecar, `NAME.info` beside a file, may add to `knora.json`.
const SIDECAR_MEMBERS: [&str; 8] = [
    "originalFilename",
    "originalMimeType",
    "checksumOriginal",
    "checksumDerivative",
    "duration",
    "fps",
    "width",
    "height",
];

pub async fn info(caller: Caller<'_>, address: &Address<'_>, name: Name<'_>) -> Result<Response> {
    let (options, id) = (&caller.server.config.options, caller.public_url() + address.base);
    let (sight, picture) = match permitted(caller, name, Purpose::Description).await {
        Err(error @ (Error::NotFound(_) | Error::Unreadable(_))) => {
            let Ok(sight) = caller.sight(name, Purpose::Description).await else { return Err(error) };
            return match file_facts(caller, sight.locate(name), id).await {
                Ok((kind, facts)) if kind != Some(FileKind::Image) => {
                    description(caller, sight, facts.into(), "application/json", None)
                }
                _ => Err(error),
            };
        }
        other => other?,
    };
    // A viewer asks for tiles next.
    caller.server.pictures.prepare(&picture);

    let is_refused =
        |range: &&str| range.split(';').any(|it| it.trim().strip_prefix("q=").is_some_and(|q| q.parse() == Ok(0.0)));
    let accept: String =
        caller.header(header::ACCEPT).unwrap_or("*/*").split(',').filter(|range| !is_refused(range)).collect();
    let named = [Version::V2, Version::V3].into_iter().find(|version| accept.contains(version.context()));
    let version = address.dialect.version().or(named).unwrap_or(options.iiif_version);
    let rendition = sight.size.map(|size| size.as_limit(picture.size));
    let info =
        Info { id: &id, image: picture.size, tile: TILE, pages: picture.pages, limits: options.limits(), rendition };
    let info = info.to_json(version);
    match (version, accept.contains("application/ld+json")) {
        (Version::V2, true) => description(caller, sight, info, "application/ld+json", None),
        (Version::V3, linked) if linked || !accept.contains("application/json") => {
            description(caller, sight, info, &format!("application/ld+json;profile=\"{}\"", version.context()), None)
        }
        _ => description(caller, sight, info, "application/json", Some(version.context())),
    }
}

/// As IIIF Auth has it, a caller who must log in gets the description with a refusal.
fn description(
    caller: Caller<'_>,
    sight: Sight,
    mut info: Value,
    media_type: &str,
    context: Option<&str>,
) -> Result<Response> {
    let Some(service) = sight.login else { return document(caller, &info, media_type, context) };
    info["service"] = service;
    let refusal = Response::builder().status(StatusCode::UNAUTHORIZED).header(header::CACHE_CONTROL, "no-store");
    finished(refusal.header(header::CONTENT_TYPE, media_type).body(info.to_string().into()))
}

pub async fn knora_json(caller: Caller<'_>, address: &Address<'_>, name: Name<'_>) -> Result<Response> {
    let sight = caller.sight(name, Purpose::Description).await?;
    let name = sight.locate(name);
    let (kind, mut facts) = file_facts(caller, name, caller.public_url() + address.base).await?;
    if kind == Some(FileKind::Image) {
        let picture = caller.server.pictures.find(name).await?;
        facts.extend([("width".into(), picture.size.width.into()), ("height".into(), picture.size.height.into())]);
        facts.extend((picture.pages > 1).then(|| ("numpages".into(), picture.pages.into())));
    }
    document(caller, &facts.into(), "application/json", None)
}

/// The kind of a file that the caller may see, and all that `knora.json` says without its pixels.
async fn file_facts(caller: Caller<'_>, name: Name<'_>, id: String) -> Result<(Option<FileKind>, Map<String, Value>)> {
    let (kind, facts) = match caller.server.pictures.record(name).await? {
        Some(record) if name.identifier != record.filename() => {
            (Some(record.kind), json!({"internalMimeType": "image/jpeg"}))
        }
        Some(record) => {
            let master = caller.server.uploads()?.store.get(&Part::MasterChecksum.key(Area::Files, record.id)).await?;
            let facts = json!({
                "internalMimeType": record.mime_type(),
                "originalFilename": record.original_filename,
                "originalMimeType": record.original_mime_type,
                "fileSize": record.image.is_none().then_some(record.bytes),
                "checksumOriginal": record.sha256,
                "checksumDerivative": master.as_deref().map(String::from_utf8_lossy),
                "duration": record.playback.duration,
                "fps": record.playback.fps,
                "width": record.playback.frame.map(|frame| frame[0]),
                "height": record.playback.frame.map(|frame| frame[1]),
            });
            (Some(record.kind), facts)
        }
        None => {
            let file = in_imgroot(caller, name).await?;
            let mut facts =
                json!({"internalMimeType": file.mime_type(), "fileSize": file.length, "originalFilename": ""});
            if let Some(Origin { name, media_type }) = file.origin {
                (facts["originalFilename"], facts["originalMimeType"]) = (name.into(), media_type.into());
            }
            let sidecar = sidecar(caller, name, &file.path).await.unwrap_or_default();
            SIDECAR_MEMBERS
                .iter()
                .filter(|key| !sidecar[key].is_null())
                .for_each(|key| facts[key] = sidecar[key].clone());
            (file.file_type.map(|found| found.kind), facts)
        }
    };
    let mut all = Map::from_iter([("@context".into(), FILE_CONTEXT.into()), ("id".into(), id.into())]);
    all.extend(
        facts
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, fact)| !fact.is_null())
            .map(|(key, fact)| (key.clone(), fact.clone())),
    );
    Ok((kind, all))
}

/// `context` is linked to for clients that get plain JSON.
fn document(caller: Caller<'_>, content: &Value, media_type: &str, context: Option<&str>) -> Result<Response> {
    let body = content.to_string();
    let etag =
        format!("\"{}\"", hex::encode(&Sha256::new_with_prefix(media_type).chain_update(&body).finalize()[..16]));
    let mut response = Response::builder().header(header::CACHE_CONTROL, caller.cache_control());
    response = response.header(header::ETAG, &etag).header(header::VARY, "Accept");
    if caller.has_current(&etag) {
        return finished(response.status(StatusCode::NOT_MODIFIED).body(Body::empty()));
    }
    if let Some(context) = context {
        let link = format!("<{context}>;rel=\"http://www.w3.org/ns/json-ld#context\";type=\"application/ld+json\"");
        response = response.header(header::LINK, link);
    }
    finished(response.header(header::CONTENT_TYPE, media_type).body(body.into()))
}
