//! Why an operation is refused. Each API gives every variant its own status.

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The input is malformed.
    #[error("{0}")]
    Invalid(String),
    /// A `part` of a request, such as its body or a parameter, cannot be read at all.
    #[error("{message}")]
    Undecodable { part: String, message: String },
    #[error("this needs a login")]
    NoLogin,
    /// One message for every cause, so that it does not tell which accounts exist.
    #[error("the credentials are missing or wrong")]
    Credentials,
    #[error("too many attempts: try again in {0} seconds")]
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
    /// The work was stopped, and would be again.
    #[error("{0}")]
    Deadline(String),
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

    /// The same error, saying where in a larger input it arose.
    pub fn at(mut self, place: impl std::fmt::Display) -> Self {
        use Error::{Constraint, Duplicate, Forbidden, Invalid, NotFound, TooLarge};
        if let Invalid(text) | Forbidden(text) | NotFound(text) | Duplicate(text) | Constraint(text) | TooLarge(text) =
            &mut self
        {
            *text = format!("{place}: {text}");
        }
        self
    }

    /// For input that is not in the `expected` form. A long input is shown in part.
    pub fn malformed(text: &str, expected: &str) -> Self {
        let shown: String = text.chars().take(100).collect();
        Self::Invalid(format!("{shown:?}{} is not {expected}", if shown.len() < text.len() { "…" } else { "" }))
    }
}

/// A consistency rule that stored or imported statements break.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Violation {
    pub subject: String,
    /// As `docs/consistency.md` names it.
    pub rule: &'static str,
    pub detail: String,
}

impl Violation {
    pub fn new(subject: &str, rule: &'static str, detail: impl Into<String>) -> Self {
        Self { subject: subject.into(), rule, detail: detail.into() }
    }
}

impl std::fmt::Display for Violation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} [{}] {}", self.subject, self.rule, self.detail)
    }
}
