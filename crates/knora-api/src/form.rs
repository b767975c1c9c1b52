//! Multipart bodies. A file is passed on as it arrives, without touching this machine's disk.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::body::Body;
use axum::extract::Request;
use axum::http::header;
use bytes::Bytes;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use knora_media::Upload;
use knora_model::{Error, Result, refuse};
use multer::{Field, Multipart};
use tokio::io::{AsyncSeekExt, AsyncWriteExt};
use tokio_util::io::ReaderStream;

use crate::body::{Allowance, Document, declared_length};

/// What a body may hold outside its parts. The parser would keep any amount of it in memory.
const ENVELOPE_BYTES: usize = 4 << 20;

pub struct Form {
    parts: Multipart<'static>,
    /// The bytes that the parser has taken and not handed out.
    envelope: Arc<AtomicUsize>,
    texts: HashMap<String, Document>,
    /// For each text.
    allowance: Allowance,
}

fn malformed(error: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("the multipart body is malformed: {error}"))
}

impl Form {
    /// Refuses at once a body that says it is far larger than a file of `max_file` bytes.
    pub fn new(request: Request, allowance: Allowance, max_file: u64) -> Result<Self> {
        if declared_length(request.headers()).saturating_sub(allowance.bytes + ENVELOPE_BYTES) as u64 > max_file {
            refuse!(TooLarge, "the file is larger than the limit of {max_file} bytes");
        }
        let content_type = request.headers().get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let boundary = multer::parse_boundary(content_type.unwrap_or_default()).map_err(malformed)?;
        let envelope = Arc::new(AtomicUsize::new(0));
        let counter = envelope.clone();
        let chunks = paced(request.into_body()).map(move |chunk| {
            let chunk = chunk.map_err(io::Error::other)?;
            let within = counter.fetch_add(chunk.len(), Ordering::Relaxed) < ENVELOPE_BYTES;
            within.then_some(chunk).ok_or_else(|| io::Error::other("too much data outside the parts"))
        });
        Ok(Self { parts: Multipart::new(chunks, boundary), envelope, texts: HashMap::new(), allowance })
    }

    fn chunks(&self, field: Field<'static>) -> impl Stream<Item = io::Result<Bytes>> + Send + use<> {
        let envelope = self.envelope.clone();
        field.inspect_ok(move |chunk| _ = envelope.fetch_sub(chunk.len(), Ordering::Relaxed)).map_err(io::Error::other)
    }

    /// Reads the parts named `wanted`, up to the end or to a part named `file`, which it returns.
    async fn read_texts(&mut self, wanted: &[&str]) -> Result<Option<Field<'static>>> {
        while let Some(field) = self.parts.next_field().await.map_err(malformed)? {
            let (name, headers) = (field.name().unwrap_or_default().to_owned(), field.headers().clone());
            if name == "file" {
                return Ok(Some(field));
            }
            if !wanted.contains(&name.as_str()) || self.texts.contains_key(&name) {
                refuse!(Invalid, "the part {name:?} is unexpected or repeated");
            }
            let document = Document::receive(&headers, self.chunks(field), self.allowance).await?;
            self.texts.insert(name, document);
        }
        Ok(None)
    }

    async fn read_to_end(&mut self, wanted: &[&str]) -> Result<()> {
        match self.read_texts(wanted).await? {
            Some(_) => refuse!(Invalid, "the part \"file\" is unexpected or repeated"),
            None => Ok(()),
        }
    }

    fn take<const N: usize>(&mut self, names: [&str; N]) -> Result<[Document; N]> {
        let found = names
            .map(|name| self.texts.remove(name).ok_or_else(|| Error::Invalid(format!("the part {name:?} is missing"))));
        found.into_iter().collect::<Result<Vec<_>>>()?.try_into().map_err(|_| Error::internal("a part was lost"))
    }

    /// Exactly the parts `names`.
    pub async fn texts<const N: usize>(mut self, names: [&str; N]) -> Result<[Document; N]> {
        self.read_to_end(&names).await?;
        self.take(names)
    }

    /// The parts `names` and the part `file`. A file that comes before them cannot be checked yet,
    /// and waits in a temporary file of at most `limit` bytes.
    pub async fn with_file<const N: usize>(
        mut self,
        names: [&str; N],
        limit: u64,
    ) -> Result<([Document; N], Option<Upload>)> {
        let Some(field) = self.read_texts(&names).await? else { return Ok((self.take(names)?, None)) };
        let Some(name) = field.file_name().map(str::to_owned) else {
            refuse!(Invalid, "the part \"file\" has no file name")
        };
        let chunks = self.chunks(field);
        if self.texts.len() < N {
            let content = ReaderStream::with_capacity(spool(chunks, limit).await?, 256 << 10).boxed();
            self.read_to_end(&names).await?;
            return Ok((self.take(names)?, Some(Upload::Stream { name, content })));
        }
        let texts = self.take(names)?;
        // The file is whole only if nothing unexpected follows it.
        let rest =
            stream::once(async move { self.read_to_end(&[]).await.map(|()| Bytes::new()).map_err(io::Error::other) });
        Ok((texts, Some(Upload::Stream { name, content: chunks.chain(rest).boxed() })))
    }
}

async fn spool(chunks: impl Stream<Item = io::Result<Bytes>>, limit: u64) -> Result<tokio::fs::File> {
    let file = tokio::task::spawn_blocking(tempfile::tempfile).await.map_err(Error::internal)?;
    let (mut file, mut chunks, mut bytes) =
        (tokio::fs::File::from_std(file.map_err(Error::internal)?), std::pin::pin!(chunks), 0);
    while let Some(chunk) = chunks.try_next().await.map_err(malformed)? {
        bytes += chunk.len() as u64;
        if bytes > limit {
            refuse!(TooLarge, "the limit for a file that comes before the part \"json\" is {limit} bytes");
        }
        file.write_all(&chunk).await.map_err(Error::internal)?;
    }
    file.flush().await.and(file.rewind().await).map_err(Error::internal)?;
    Ok(file)
}

/// Pauses before each chunk and before the end. The parser takes all that it can get at once, and
/// it fails on a body whose end comes together with its first boundary.
fn paced(body: Body) -> impl Stream<Item = Result<Bytes, axum::Error>> {
    body.into_data_stream().chain(stream::iter([Ok(Bytes::new())])).then(async |chunk| {
        tokio::task::yield_now().await;
        chunk
    })
}
