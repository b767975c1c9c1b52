//! Request bodies that are read whole: JSON and XML, in the encodings that editors save.

use axum::extract::Request;
use axum::http::{HeaderMap, header};
use futures_util::{Stream, StreamExt};
use knora_model::{Error, Result, encoding, refuse};
use serde::de::DeserializeOwned;

/// The limit for a caller who is logged in. Files have the media server's.
pub const MAX_BYTES: usize = 110 << 20;
pub const MAX_ANONYMOUS_BYTES: usize = 64 << 10;

/// The media type of a body, in lower case and without parameters.
pub fn media_type(headers: &HeaderMap) -> String {
    let value = headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    value.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
}

/// 0 for a body that declares none.
pub fn declared_length(headers: &HeaderMap) -> usize {
    headers.get(header::CONTENT_LENGTH).and_then(|value| value.to_str().ok()?.parse().ok()).unwrap_or(0)
}

/// A text that has been received but not decoded, which may take a while.
pub struct Document {
    bytes: Vec<u8>,
    charset: Option<String>,
}

impl Document {
    pub async fn of_request(request: Request, limit: usize) -> Result<Self> {
        let (parts, body) = request.into_parts();
        check_size(declared_length(&parts.headers), limit)?;
        Self::receive(&parts.headers, body.into_data_stream(), limit).await
    }

    pub async fn receive(
        headers: &HeaderMap,
        chunks: impl Stream<Item = Result<bytes::Bytes, impl std::fmt::Display>>,
        limit: usize,
    ) -> Result<Self> {
        let content_type = headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
        let charset = content_type
            .to_ascii_lowercase()
            .split(';')
            .find_map(|parameter| Some(parameter.trim().strip_prefix("charset=")?.trim_matches('"').to_owned()));
        let (mut chunks, mut bytes) = (std::pin::pin!(chunks), Vec::new());
        while let Some(chunk) = chunks.next().await {
            bytes.extend_from_slice(
                &chunk.map_err(|error| Error::Invalid(format!("the body did not arrive whole: {error}")))?,
            );
            check_size(bytes.len(), limit)?;
        }
        Ok(Self { bytes, charset })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn text(&self) -> Result<std::borrow::Cow<'_, str>> {
        encoding::decode(&self.bytes, self.charset.as_deref())
    }

    pub fn json<T: DeserializeOwned>(&self) -> Result<T> {
        serde_json::from_str(&self.text()?).map_err(|error| Error::Undecodable {
            part: "body".into(),
            message: format!("the JSON is not valid: {error}"),
        })
    }
}

fn check_size(bytes: usize, limit: usize) -> Result<()> {
    if bytes > limit {
        refuse!(TooLarge, "the body is larger than the limit of {limit} bytes");
    }
    Ok(())
}
