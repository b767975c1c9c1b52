//! Why an operation is refused. Each API gives every variant its own status.

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The input is malformed.
    #[error("{0}")]
    Invalid(String),
    /// One message for every cause, so that it does not tell which accounts exist.
    #[error("the credentials are missing or wrong")]
    Credentials,
    #[error("too many failed logins: try again in {0} seconds")]
    Throttled(u64),
    #[error("{0}")]
    Forbidden(String),
    #[error("{0}")]
    NotFound(String),
    #[error("{0}")]
    Duplicate(String),
    /// The ontology does not allow it.
    #[error("{0}")]
    Constraint(String),
    /// Someone else changed the thing meanwhile.
    #[error("{0}")]
    Conflict(String),
    #[error("{0}")]
    TooLarge(String),
    /// Trying again later can succeed.
    #[error("{0}")]
    Busy(String),
    /// A fault on our side that the client may be told.
    #[error("{0}")]
    Failed(String),
    /// A fault on our side whose text is for the log alone.
    #[error("{0}")]
    Internal(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Returns an [`Error`] of the given variant, with a formatted message.
#[macro_export]
macro_rules! refuse {
    ($variant:ident, $($message:tt)+) => {
        return Err($crate::Error::$variant(format!($($message)+)))
    };
}

impl Error {
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        Self::Internal(cause.to_string())
    }

    /// For input that is not in the `expected` form. A long input is shown in part.
    pub fn malformed(text: &str, expected: &str) -> Self {
        let shown: String = text.chars().take(100).collect();
        Self::Invalid(format!("{shown:?}{} is not {expected}", if shown.len() < text.len() { "…" } else { "" }))
    }
}
