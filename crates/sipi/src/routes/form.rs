//! The parts of a multipart body, as streams.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::body::Body;
use axum::extract::multipart::MultipartError;
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Request};
use axum::http::header;
use bytes::Bytes;
use futures_util::stream::BoxStream;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};

use crate::config::ByteSize;
use crate::error::{Error, Result};

/// What a body may hold besides the file. The parser would keep any amount of it in memory.
const ENVELOPE_BYTES: usize = 4 << 20;

const NO_FILE: &str = "no file was uploaded: send it as a part of multipart/form-data, with its name";

pub struct Form {
    parts: Multipart,
    /// The bytes that the parser has taken, and that were no file's.
    envelope: Arc<AtomicUsize>,
}

pub struct Part<'a> {
    pub name: String,
    pub file_name: Option<String>,
    pub media_type: String,
    pub content: BoxStream<'a, io::Result<Bytes>>,
}

impl Form {
    /// Refuses at once a body that says it is far larger than `limit`.
    pub async fn new(request: Request, limit: ByteSize) -> Result<Self> {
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
        let mut request = request.map(|body| Body::from_stream(paced(body).map(count)));
        // The size of a file is checked as it arrives.
        DefaultBodyLimit::disable().apply(&mut request);
        let parts = Multipart::from_request(request, &()).await.map_err(|_| Error::BadRequest(NO_FILE.into()))?;
        Ok(Self { parts, envelope })
    }

    pub async fn next(&mut self) -> Result<Option<Part<'_>>> {
        let Some(field) = self.parts.next_field().await.map_err(malformed)? else { return Ok(None) };
        let (name, file_name) = (field.name().unwrap_or_default().into(), field.file_name().map(str::to_owned));
        let media_type = field.content_type().unwrap_or("application/octet-stream").into();
        let envelope = file_name.as_ref().map(|_| self.envelope.clone());
        let content =
            field.inspect_ok(move |chunk| _ = envelope.as_ref().map(|it| it.fetch_sub(chunk.len(), Ordering::Relaxed)));
        Ok(Some(Part { name, file_name, media_type, content: content.map_err(io::Error::other).boxed() }))
    }
}

/// Calls `take` with the name and content of the first part that has a file name.
pub async fn with_file<T>(
    request: Request,
    limit: ByteSize,
    take: impl AsyncFnOnce(String, BoxStream<'_, io::Result<Bytes>>) -> Result<T>,
) -> Result<T> {
    let mut form = Form::new(request, limit).await?;
    loop {
        let part = form.next().await?.ok_or_else(|| Error::BadRequest(NO_FILE.into()))?;
        if let Some(name) = part.file_name {
            return take(name, part.content).await;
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
