//! IIIF image requests.

use std::sync::Arc;

use axum::body::Body;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::Response;
use iiif::{Address, Dimensions};
use imaging::{Style, Watermark};

use super::caller::Caller;
use super::sight::{Purpose, Sight};
use crate::error::{Error, Result};
use crate::picture::{Name, Picture, Pictures};
use crate::record::Id;
use crate::store::Area;

/// The picture, once the preflight has let the caller see it.
pub async fn permitted(caller: Caller<'_>, name: Name<'_>, purpose: Purpose) -> Result<(Sight, Arc<Picture>)> {
    if caller.is_thumb(name) {
        return Ok((Sight::default(), Box::pin(thumb(caller, name)).await?));
    }
    let sight = caller.sight(name, purpose).await?;
    let picture = caller.server.pictures.find(sight.locate(name)).await?;
    Ok((sight, picture))
}

async fn thumb(caller: Caller<'_>, name: Name<'_>) -> Result<Arc<Picture>> {
    let id = name.identifier.strip_suffix("_THUMB.jpg").and_then(Id::parse).ok_or_else(Error::no_such_file)?;
    let uploads = caller.server.uploads()?;
    let record = uploads.temporary(id).await?.ok_or_else(Error::no_such_file)?;
    Pictures::preview(&uploads.store, Area::Temporary, &record).await
}

/// Weak, because a tile drawn from a file and the same tile of its pyramid differ in their bytes.
fn etag(picture: &Picture, rendition: Option<Dimensions>, watermark: Option<&Arc<Watermark>>) -> String {
    let limit = rendition.map(|size| format!("-{}x{}", size.width, size.height)).unwrap_or_default();
    let mark = watermark.map(|mark| format!("-{:08x}", mark.checksum())).unwrap_or_default();
    ["W/\"", &picture.version, &limit, &mark, "\""].concat()
}

pub async fn image(
    caller: Caller<'_>,
    address: &Address<'_>,
    name: Name<'_>,
    wanted: &iiif::Request,
) -> Result<Response> {
    let (server, options) = (caller.server, &caller.server.config.options);
    let (sight, picture) = permitted(caller, name, Purpose::Image).await?;
    let rendition = sight.size.map(|size| size.as_limit(picture.size));
    let plan = wanted.plan_restricted(picture.size, options.limits(), rendition)?;

    let watermark = sight.watermark.as_ref();
    let etag = etag(&picture, rendition, watermark);
    let response = Response::builder().header(header::CACHE_CONTROL, caller.cache_control());
    if caller.has_current(&etag) {
        return finished(response.status(StatusCode::NOT_MODIFIED).header(header::ETAG, etag).body(Body::empty()));
    }
    let style = Style { jpeg_quality: options.jpeg_quality, watermark: watermark.cloned() };
    let bytes = server.pictures.draw(&picture, plan, style).await?;

    let version = address.dialect.version().unwrap_or(options.iiif_version);
    let (origin, canonical) = (caller.public_url(), plan.canonical(version));
    let links =
        ["<", &origin, address.base, "/", &canonical, ">;rel=\"canonical\", <", version.profile(), ">;rel=\"profile\""];
    finished(
        response
            .header(header::CONTENT_TYPE, HeaderValue::from_static(plan.format.mime_type()))
            .header(header::ETAG, etag)
            .header(header::LINK, links.concat())
            .body(bytes.into()),
    )
}

pub fn finished(response: axum::http::Result<Response>) -> Result<Response> {
    response.map_err(|error| Error::Internal(error.into()))
}
