//! The record of an upload, which is written last and marks the upload as complete.

use std::fmt;
use std::time::{Duration, SystemTime};

use iiif::Dimensions;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// The version of the record and of the files that it describes.
pub const FORMAT: u32 = 1;

/// The name of an upload: 122 random bits, which cannot be guessed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Id(u128);

impl Id {
    pub fn random() -> Self {
        Self(uuid::Uuid::new_v4().as_u128())
    }

    pub fn parse(text: &str) -> Option<Self> {
        let canonical = text.len() == 32 && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
        canonical.then(|| u128::from_str_radix(text, 16).ok().map(Self))?
    }

    /// The id before the first dot of a file name.
    pub fn of_name(name: &str) -> Option<Self> {
        Self::parse(name.split('.').next()?)
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

impl From<Id> for String {
    fn from(id: Id) -> Self {
        id.to_string()
    }
}

impl TryFrom<String> for Id {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Self::parse(&text).ok_or("expected 32 hexadecimal digits")
    }
}

/// What a file is for. Each kind belongs to one class of representation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum FileKind {
    Image,
    Audio,
    Movie,
    Document,
    Text,
    Archive,
}

impl FileKind {
    pub(crate) const fn with_article(self) -> &'static str {
        match self {
            Self::Image => "an image",
            Self::Audio => "an audio file",
            Self::Movie => "a video",
            Self::Document => "a document",
            Self::Text => "a text file",
            Self::Archive => "an archive",
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub id: Id,
    /// Seconds since 1970.
    pub created: u64,
    pub kind: FileKind,
    /// Of the internal file name.
    pub extension: String,
    pub original_filename: String,
    /// As the content says, whatever the sender said.
    pub original_mime_type: String,
    pub charset: Option<String>,
    pub bytes: u64,
    pub sha256: String,
    pub playback: Playback,
    pub image: Option<ImageRecord>,
}

/// What a container states about its content.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Playback {
    /// In seconds.
    pub duration: Option<f64>,
    pub fps: Option<f64>,
    pub frame: Option<[u32; 2]>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ImageRecord {
    /// Upright width and height.
    pub size: [u32; 2],
    pub pages: u32,
    pub preview_size: [u32; 2],
    pub pyramid_sha256: String,
    pub preview_sha256: String,
}

impl ImageRecord {
    pub fn dimensions(&self) -> Dimensions {
        Dimensions::new(self.size[0], self.size[1])
    }
}

pub fn unix_now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()
}

impl Record {
    /// The name that the API knows the file by.
    pub fn filename(&self) -> String {
        format!("{}.{}", self.id, self.extension)
    }

    pub fn preview_filename(&self) -> String {
        format!("{}.jpg", self.id)
    }

    pub fn mime_type(&self) -> &str {
        if self.image.is_some() { "image/jp2" } else { &self.original_mime_type }
    }

    pub fn is_older_than(&self, age: Duration) -> bool {
        unix_now().saturating_sub(self.created) > age.as_secs()
    }

    /// The answer of the convert routes.
    pub fn conversion(&self) -> Value {
        let mut answer = match &self.image {
            Some(image) => json!({
                "mimetype_full": self.mime_type(),
                "filename_full": self.filename(),
                "nx_full": image.size[0],
                "ny_full": image.size[1],
                "mimetype_thumb": "image/jpeg",
                "filename_thumb": self.preview_filename(),
                "nx_thumb": image.preview_size[0],
                "ny_thumb": image.preview_size[1],
            }),
            None => json!({
                "mimetype": self.mime_type(),
                "charset": self.charset,
                "filename": self.filename(),
                "duration": self.playback.duration,
                "fps": self.playback.fps,
                "width": self.playback.frame.map(|frame| frame[0]),
                "height": self.playback.frame.map(|frame| frame[1]),
            }),
        };
        answer["status"] = 0.into();
        (answer["sha256"], answer["bytes"]) = (json!(self.sha256), self.bytes.into());
        answer["file_type"] = json!(self.kind);
        answer["original_mimetype"] = json!(self.original_mime_type);
        answer["original_filename"] = json!(self.original_filename);
        answer
    }
}
