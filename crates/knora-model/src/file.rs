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

/// What an image is made of. Any other file counts as `Raster`.
#[derive(Debug, Clone, PartialEq)]
pub enum ImageForm {
    Raster,
    /// An SVG file, which is served whole.
    Vector,
    /// The URL of an image on another IIIF server.
    External(String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct FileValue {
    pub kind: FileKind,
    pub form: ImageForm,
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
    /// Stands for a file, a licence or a name that is still to come.
    pub const PLACEHOLDER: &str = "urn:dasch:placeholder";

    pub fn new(kind: FileKind, internal_name: String, internal_type: String) -> Self {
        Self {
            kind,
            form: ImageForm::Raster,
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

    pub fn placeholder(kind: FileKind) -> Self {
        let file = Self::new(kind, Self::PLACEHOLDER.into(), Self::PLACEHOLDER.into());
        Self { size: (kind == FileKind::Image).then_some((0, 0)), ..file }
    }

    /// Its internal name is random, since whoever may see a value may fetch the file of that name.
    pub fn external(url: &Iri) -> Self {
        let file = Self::new(FileKind::Image, crate::random_id(), "image/jpeg".into());
        Self { form: ImageForm::External(url.to_string()), original_name: Some(url.to_string()), ..file }
    }

    pub fn is_placeholder(&self) -> bool {
        self.internal_name == Self::PLACEHOLDER
    }

    /// The IIIF image service, for an image that has one. `own` gives that of an image of ours.
    pub fn iiif_base(&self, own: impl FnOnce() -> String) -> Option<String> {
        match &self.form {
            ImageForm::Raster => (self.kind == FileKind::Image && !self.is_placeholder()).then(own),
            ImageForm::Vector => None,
            // The URL of an image ends in its region, size, rotation and quality.
            ImageForm::External(url) => {
                let of_image = || url.rsplitn(5, '/').nth(4).filter(|base| base.matches('/').count() > 2);
                url.strip_suffix("/info.json").or_else(of_image).map(Into::into)
            }
        }
    }

    pub fn class(&self) -> &'static str {
        match self.form {
            ImageForm::Raster => self.kind.class(),
            ImageForm::Vector => kb::STILL_IMAGE_VECTOR_FILE_VALUE,
            ImageForm::External(_) => kb::STILL_IMAGE_EXTERNAL_FILE_VALUE,
        }
    }

    /// The name to show to people.
    pub fn name(&self) -> &str {
        self.original_name.as_ref().unwrap_or(&self.internal_name)
    }
}
