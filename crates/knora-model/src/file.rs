//! What the repository knows of a file: its names and dimensions, and who holds its rights.

use crate::vocabulary::kb;
use crate::{Decimal, Iri};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Image,
    Audio,
    Movie,
    Document,
    Text,
    Archive,
    Model,
}

impl FileKind {
    pub const ALL: [Self; 7] =
        [Self::Image, Self::Audio, Self::Movie, Self::Document, Self::Text, Self::Archive, Self::Model];

    /// Its name for the media server, its property and the class of its values.
    const fn terms(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Image => ("image", kb::HAS_STILL_IMAGE_FILE_VALUE, kb::STILL_IMAGE_FILE_VALUE),
            Self::Audio => ("audio", kb::HAS_AUDIO_FILE_VALUE, kb::AUDIO_FILE_VALUE),
            Self::Movie => ("movie", kb::HAS_MOVING_IMAGE_FILE_VALUE, kb::MOVING_IMAGE_FILE_VALUE),
            Self::Document => ("document", kb::HAS_DOCUMENT_FILE_VALUE, kb::DOCUMENT_FILE_VALUE),
            Self::Text => ("text", kb::HAS_TEXT_FILE_VALUE, kb::TEXT_FILE_VALUE),
            Self::Archive => ("archive", kb::HAS_ARCHIVE_FILE_VALUE, kb::ARCHIVE_FILE_VALUE),
            Self::Model => ("model", kb::HAS_DDD_FILE_VALUE, kb::DDD_FILE_VALUE),
        }
    }

    pub const fn name(self) -> &'static str {
        self.terms().0
    }

    pub const fn property(self) -> &'static str {
        self.terms().1
    }

    pub const fn class(self) -> &'static str {
        self.terms().2
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct FileValue {
    pub kind: FileKind,
    /// The name that the media server knows the file by.
    pub internal_name: String,
    pub internal_type: String,
    pub original_name: Option<String>,
    pub original_type: Option<String>,
    /// Width and height.
    pub size: Option<(u32, u32)>,
    /// An image has a full file value and a preview, each with versions of its own.
    pub is_preview: bool,
    pub quality_level: Option<i64>,
    /// In seconds.
    pub duration: Option<Decimal>,
    pub fps: Option<Decimal>,
    pub authorship: Vec<String>,
    pub copyright_holder: Option<String>,
    pub license: Option<Iri>,
}

impl FileValue {
    pub fn new(kind: FileKind, internal_name: String, internal_type: String) -> Self {
        Self {
            kind,
            internal_name,
            internal_type,
            original_name: None,
            original_type: None,
            size: None,
            is_preview: false,
            quality_level: None,
            duration: None,
            fps: None,
            authorship: Vec::new(),
            copyright_holder: None,
            license: None,
        }
    }

    /// The name to show to people.
    pub fn name(&self) -> &str {
        self.original_name.as_ref().unwrap_or(&self.internal_name)
    }
}
