//! All that the repository asks of a media server: store a file and describe it.

mod http;
mod original;

use bytes::Bytes;
use futures_util::stream::BoxStream;
use knora_model::admin::Actor;
use knora_model::{Decimal, Error, FileKind, FileValue, ImageForm, Result};
use serde::Deserialize;

pub use http::HttpMediaServer;
pub use original::OriginalSipi;

pub type Chunks = BoxStream<'static, std::io::Result<Bytes>>;

pub enum Upload {
    /// The non-GUI flow. An error in the stream is the sender's fault, and ends the upload.
    Stream { name: String, content: Chunks },
    /// The GUI flow: a file that the media server has under a temporary name. Without a new `name`,
    /// it keeps the one that it came with.
    Temporary { name: Option<String>, temporary: String },
}

#[async_trait::async_trait]
pub trait MediaServer: Send + Sync {
    /// Stores the file for good, or refuses it and keeps nothing.
    async fn store(&self, upload: Upload, kind: FileKind) -> Result<StoredFile>;

    /// Keeps a file of any kind for a while, under the name that it will have once it is stored.
    async fn hold(&self, name: &str, content: Chunks) -> Result<StoredFile>;

    /// The same, within the actor's share of the temporary area.
    async fn hold_for(&self, _actor: &Actor, name: &str, content: Chunks) -> Result<StoredFile, NotHeld> {
        self.hold(name, content).await.map_err(NotHeld::Refused)
    }

    /// Refuses a temporary file that [`store`](Self::store) would refuse, without using it up.
    async fn check(&self, temporary: &str, name: Option<&str>, kind: FileKind) -> Result<()>;

    /// Removes a file that was just stored and that nothing refers to.
    async fn discard(&self, name: &str) -> Result<()>;

    async fn condition(&self) -> Result<Condition> {
        Ok(Condition::default())
    }
}

/// How a media server's storage is doing. What is `None` it does not say.
#[derive(Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Condition {
    pub free_bytes: Option<u64>,
    pub damaged_files: Option<Vec<String>>,
}

/// Why a file has not been kept for a while.
#[derive(Debug)]
pub enum NotHeld {
    /// The actor's share, the temporary area or the disk is full.
    NoRoom(String),
    Refused(Error),
}

impl NotHeld {
    /// By the media server's HTTP status.
    pub fn new(status: u16, message: String) -> Self {
        if status == 507 { Self::NoRoom(message) } else { Self::Refused(refusal(status, message)) }
    }

    pub fn into_error(self) -> Error {
        match self {
            Self::NoRoom(message) => refusal(507, message),
            Self::Refused(error) => error,
        }
    }
}

impl From<Error> for NotHeld {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

/// The refusal of a media server, by its HTTP status.
pub fn refusal(status: u16, message: String) -> Error {
    match status {
        400 => Error::Invalid(message),
        413 => Error::TooLarge(message),
        503 => Error::Busy(message),
        // Any other cause of a 500 is hidden from us too.
        500 if message.starts_with("the media storage") => Error::Failed(message),
        401..=499 | 507 => Error::Failed(format!("the media server refused the file: {message}")),
        _ => Error::Internal(format!("the media server answered {status}: {message}")),
    }
}

/// The answer of Sipi's convert routes.
#[derive(Debug, Deserialize)]
pub struct StoredFile {
    file_type: String,
    pub original_filename: String,
    pub original_mimetype: String,
    #[serde(alias = "filename_full")]
    pub filename: String,
    #[serde(alias = "mimetype_full")]
    pub mimetype: String,
    #[serde(alias = "nx_full")]
    pub width: Option<u32>,
    #[serde(alias = "ny_full")]
    pub height: Option<u32>,
    /// Of the original.
    pub sha256: Option<String>,
    pub bytes: Option<u64>,
    filename_thumb: Option<String>,
    mimetype_thumb: Option<String>,
    nx_thumb: Option<u32>,
    ny_thumb: Option<u32>,
    pub duration: Option<serde_json::Number>,
    pub fps: Option<serde_json::Number>,
}

impl StoredFile {
    /// The preview, if there is one, and then the file itself.
    pub fn file_values(&self, kind: FileKind) -> Result<Vec<FileValue>> {
        let is_vector = kind == FileKind::Image && self.mimetype == "image/svg+xml";
        if self.file_type != kind.name() && !is_vector {
            return Err(Error::Invalid(format!("the file is of the kind {}, not {}", self.file_type, kind.name())));
        }
        let decimal = |number: &Option<serde_json::Number>| Decimal::parse(&number.as_ref()?.to_string()).ok();
        let full = FileValue {
            original_name: Some(self.original_filename.clone()),
            original_type: Some(self.original_mimetype.clone()),
            size: self.width.zip(self.height),
            form: if is_vector { ImageForm::Vector } else { ImageForm::Raster },
            quality_level: (kind == FileKind::Image && !is_vector).then_some(100),
            duration: decimal(&self.duration),
            fps: decimal(&self.fps),
            ..FileValue::new(kind, self.filename.clone(), self.mimetype.clone())
        };
        let preview =
            self.filename_thumb.clone().zip(self.mimetype_thumb.clone()).map(|(internal_name, internal_type)| {
                FileValue {
                    internal_name,
                    internal_type,
                    size: self.nx_thumb.zip(self.ny_thumb),
                    is_preview: true,
                    quality_level: Some(10),
                    ..full.clone()
                }
            });
        Ok(preview.into_iter().chain([full]).collect())
    }
}
