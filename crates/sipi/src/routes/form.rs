//! The one file of a multipart body, as a stream.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::body::Body;
use axum::extract::multipart::MultipartError;
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::header;
use bytes::Bytes;
use futures_util::stream::BoxStream;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};

use crate::config::ByteSize;
use crate::error::{Error, Result};

/// What a body may hold besides the file. The parser would keep any amount of it in memory.
const ENVELOPE_BYTES: usize = 4 << 20;

/// Calls `take` with the name and content of the first part that has a file name.
pub async fn with_file<T>(
    request: Request,
    limit: ByteSize,
    take: impl AsyncFnOnce(String, BoxStream<'_, io::Result<Bytes>>) -> Result<T>,
) -> Result<T> {
    let length =
        request.headers().get(header::CONTENT_LENGTH).and_then(|value| value.to_str().ok()?.parse::<u64>().ok());
    if length.is_some_and(|length| length.saturating_sub(ENVELOPE_BYTES as u64) > limit.0) {
        return Err(Error::TooLarge(format!("the file is larger than the limit of {limit}")));
    }
    let envelope = Arc::new(AtomicUsize::new(0));
    let counter = envelope.clone();
    let count = move |chunk: Result<Bytes, axum::Error>| {
        let chunk = chunk.map_err(io::Error::other)?;
        let within = counter.fetch_add(chunk.len(), Ordering::Relaxed) < ENVELOPE_BYTES;
        within.then_some(chunk).ok_or_else(|| io::Error::other("too much data outside the file"))
    };
    let request = request.map(|body| Body::from_stream(paced(body).map(count)));

    let no_file =
        || Error::BadRequest("no file was uploaded: send it as a part of multipart/form-data, with its name".into());
    let mut form = Multipart::from_request(request, &()).await.map_err(|_| no_file())?;
    loop {
        let field = form.next_field().await.map_err(malformed)?.ok_or_else(no_file)?;
        if let Some(name) = field.file_name().map(str::to_owned) {
            let content = field.inspect_ok(|chunk| _ = envelope.fetch_sub(chunk.len(), Ordering::Relaxed));
            return take(name, content.map_err(io::Error::other).boxed()).await;
        }
    }
}

fn malformed(error: MultipartError) -> Error {
    let limit = ByteSize(ENVELOPE_BYTES as u64);
    Error::BadRequest(format!(
        "the multipart body is malformed, or has over {limit} besides the file: {}",
        error.body_text()
    ))
}

/// Pauses before each chunk and before the end. The parser takes all that it can get at once, and
/// it fails on a body whose end comes together with its first boundary.
fn paced(body: Body) -> impl Stream<Item = Result<Bytes, axum::Error>> {
    body.into_data_stream().chain(stream::iter([Ok(Bytes::new())])).then(async |chunk| {
        tokio::task::yield_now().await;
        chunk
    })
}
