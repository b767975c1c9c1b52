//! What can go wrong, and how a client is told.

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    BadRequest(String),
    #[error("{0}")]
    Unauthorized(&'static str),
    #[error("{0}")]
    Forbidden(&'static str),
    #[error("{0}")]
    NotFound(String),
    #[error("{0}")]
    TooLarge(String),
    /// Trying again later can succeed.
    #[error("{0}")]
    Unavailable(&'static str),
    #[error("{0}")]
    Full(String),
    /// A file that we serve cannot be decoded: no fault of the request.
    #[error("{0}")]
    Unreadable(String),
    /// A script has answered in the server's place.
    #[error("a script has answered")]
    Answered(Box<sipi_lua::Answer>),
    /// The cause goes to the log, never to a client.
    #[error("internal error")]
    Internal(anyhow::Error),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub fn status(&self) -> StatusCode {
        match self {
            Self::BadRequest(_) => StatusCode::BAD_REQUEST,
            Self::Unauthorized(_) => StatusCode::UNAUTHORIZED,
            Self::Forbidden(_) => StatusCode::FORBIDDEN,
            Self::NotFound(_) => StatusCode::NOT_FOUND,
            Self::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Unavailable(_) => StatusCode::SERVICE_UNAVAILABLE,
            Self::Full(_) => StatusCode::INSUFFICIENT_STORAGE,
            Self::Answered(answer) => answer.status.unwrap_or_default(),
            Self::Unreadable(_) | Self::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }

    pub(crate) fn no_such_file() -> Self {
        Self::NotFound("there is no such file".into())
    }

    /// The same failure of an image, as the fault of the one who sent it.
    pub(crate) fn of_upload(self) -> Self {
        if let Self::Unreadable(reason) = self { Self::BadRequest(reason) } else { self }
    }

    /// The message with its hidden cause, for logs.
    pub fn with_cause(&self) -> String {
        if let Self::Internal(cause) = self { format!("{cause:#}") } else { self.to_string() }
    }

    /// As `{"message": …}`, which is how the upload routes answer.
    pub(crate) fn into_json(self) -> Response {
        self.respond(Json(serde_json::json!({"message": self.to_string()})))
    }

    fn respond(&self, body: impl IntoResponse) -> Response {
        let mut response = (self.status(), body).into_response();
        match self {
            Self::Unavailable(_) => _ = response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from(2)),
            Self::Internal(_) | Self::Unreadable(_) | Self::Full(_) => tracing::error!("{}", self.with_cause()),
            _ => {}
        }
        response
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let Self::Answered(mut answer) = self else { return self.respond(format!("{self}\n")) };
        answer.headers.entry(header::CONTENT_TYPE).or_insert(HeaderValue::from_static("text/plain; charset=utf-8"));
        (answer.status.unwrap_or_default(), answer.headers, answer.body).into_response()
    }
}

impl From<iiif::Error> for Error {
    fn from(error: iiif::Error) -> Self {
        match error {
            iiif::Error::Invalid(reason) => Self::BadRequest(reason),
            iiif::Error::NotOffered(reason) => Self::NotFound(reason),
        }
    }
}

impl From<imaging::Error> for Error {
    fn from(error: imaging::Error) -> Self {
        match error {
            imaging::Error::Unsupported(_) | imaging::Error::Damaged(_) => Self::Unreadable(error.to_string()),
            imaging::Error::TooLarge(reason) => Self::TooLarge(reason),
            imaging::Error::NoSuchPage { .. } => Self::NotFound(error.to_string()),
            imaging::Error::Io(error) => error.into(),
            imaging::Error::Encoding(_) => Self::Internal(error.into()),
        }
    }
}

impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        use std::io::ErrorKind::{QuotaExceeded, StorageFull};
        let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<std::io::Error>());
        match causes.any(|cause| matches!(cause.kind(), StorageFull | QuotaExceeded)) {
            true => Self::Full("the media server's disk is full".into()),
            false => Self::Internal(error),
        }
    }
}

macro_rules! internal {
    ($($cause:ty),*) => {$(
        impl From<$cause> for Error {
            fn from(error: $cause) -> Self {
                anyhow::Error::from(error).into()
            }
        }
    )*};
}

impl From<object_store::Error> for Error {
    fn from(error: object_store::Error) -> Self {
        if !matches!(error, object_store::Error::Generic { store: "S3", .. }) {
            return anyhow::Error::from(error).into();
        }
        tracing::error!("{error}");
        if crate::bucket::is_refusal(&error) {
            return Self::Unreadable("the media storage refuses the server's requests: its log has the cause".into());
        }
        Self::Unavailable("the media storage cannot be reached: try again later")
    }
}

internal!(std::io::Error, serde_json::Error, tokio::task::JoinError);
