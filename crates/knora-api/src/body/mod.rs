//! Request bodies that are read whole: JSON and XML, in the encodings that editors save.

mod budget;
mod measure;

use axum::extract::Request;
use axum::http::{HeaderMap, header};
use futures_util::{Stream, StreamExt};
use knora_model::admin::Actor;
use knora_model::{Error, Result, encoding, refuse};
use serde::de::DeserializeOwned;

use self::budget::{ARRIVING, FREE_BYTES, PARSED, Reservation};

/// How large a body may be. Files have the media server's limit.
#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    pub bytes: usize,
    pub json_values: usize,
    is_outsider: bool,
}

impl Allowance {
    pub const ANONYMOUS: Self = Self { bytes: 64 << 10, ..Self::OUTSIDER };
    /// Anyone can register such an account.
    const OUTSIDER: Self = Self { bytes: 1 << 20, json_values: 50_000, is_outsider: true };
    pub const MEMBER: Self = Self { bytes: 110 << 20, json_values: 4_000_000, is_outsider: false };

    pub fn of(actor: &Actor) -> Self {
        match actor.user {
            None => Self::ANONYMOUS,
            Some(_) if actor.is_outsider() => Self::OUTSIDER,
            Some(_) => Self::MEMBER,
        }
    }

    pub fn at_most(self, bytes: usize) -> Self {
        Self { bytes: self.bytes.min(bytes), ..self }
    }

    pub fn is_outsider(self) -> bool {
        self.is_outsider
    }

    fn check_size(self, bytes: usize) -> Result<()> {
        if bytes > self.bytes {
            refuse!(TooLarge, "the body is larger than the limit of {} bytes{}", self.bytes, self.hint());
        }
        Ok(())
    }

    /// The end of a refusal.
    pub fn hint(self) -> &'static str {
        if self.is_outsider { " for callers who are in no project" } else { "" }
    }
}

/// The media type of a body, in lower case and without parameters.
pub fn media_type(headers: &HeaderMap) -> String {
    let value = headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
    value.split(';').next().unwrap_or_default().trim().to_ascii_lowercase()
}

/// 0 for a body that declares none.
pub fn declared_length(headers: &HeaderMap) -> usize {
    headers.get(header::CONTENT_LENGTH).and_then(|value| value.to_str().ok()?.parse().ok()).unwrap_or(0)
}

fn charset(headers: &HeaderMap) -> Option<String> {
    let content_type = headers.get(header::CONTENT_TYPE)?.to_str().ok()?.to_ascii_lowercase();
    let name = content_type.split(';').find_map(|parameter| parameter.trim().strip_prefix("charset="))?;
    Some(name.trim_matches('"').into())
}

/// A text that has been received but not decoded, which may take a while. While it lives, it holds
/// the memory for parsing it.
pub struct Document {
    bytes: Vec<u8>,
    charset: Option<String>,
    pub allowance: Allowance,
    _memory: Reservation,
}

impl Document {
    pub async fn of_request(request: Request, allowance: Allowance) -> Result<Self> {
        let (parts, body) = request.into_parts();
        Self::receive(&parts.headers, body.into_data_stream(), allowance).await
    }

    pub async fn receive(
        headers: &HeaderMap,
        chunks: impl Stream<Item = Result<bytes::Bytes, impl std::fmt::Display>>,
        allowance: Allowance,
    ) -> Result<Self> {
        let declared = declared_length(headers);
        allowance.check_size(declared)?;
        let mut arriving = ARRIVING.reservation(allowance.is_outsider);
        arriving.cover(declared).await?;
        let mut chunks = std::pin::pin!(chunks);
        let mut bytes = Vec::with_capacity(declared);
        while let Some(chunk) = chunks.next().await {
            let chunk = chunk.map_err(|error| Error::Invalid(format!("the body did not arrive whole: {error}")))?;
            allowance.check_size(bytes.len() + chunk.len())?;
            if bytes.len() + chunk.len() > declared.max(FREE_BYTES) {
                // All at once, or bodies of unknown length could each hold a part and wait for the rest.
                arriving.cover(allowance.bytes).await?;
            }
            bytes.extend_from_slice(&chunk);
        }
        let mut memory = PARSED.reservation(allowance.is_outsider);
        memory.cover(measure::memory(&bytes)).await?;
        Ok(Self { bytes, charset: charset(headers), allowance, _memory: memory })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn text(&self) -> Result<std::borrow::Cow<'_, str>> {
        encoding::decode(&self.bytes, self.charset.as_deref())
    }

    pub fn json<T: DeserializeOwned>(&self) -> Result<T> {
        self.json_within(self.allowance.json_values)
    }

    /// A table has up to two values for each of its cells, and its parsed form is compact.
    pub fn json_of_table<T: DeserializeOwned>(&self) -> Result<T> {
        self.json_within(if self.allowance.is_outsider { self.allowance.json_values } else { usize::MAX })
    }

    fn json_within<T: DeserializeOwned>(&self, values: usize) -> Result<T> {
        let text = self.text()?;
        if measure::json_values(&text) > values {
            refuse!(TooLarge, "the body has more than the limit of {values} JSON values{}", self.allowance.hint());
        }
        serde_json::from_str(&text).map_err(|error| Error::Undecodable {
            part: "body".into(),
            message: format!("the JSON is not valid: {error}"),
        })
    }
}
