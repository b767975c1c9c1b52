//! How the routes of API v2, the admin API and ingest begin and end.

use std::ops::Deref;
use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequest, MatchedPath, Request};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use futures_util::future::BoxFuture;
use knora_model::external::External;
use knora_model::{Error, Iri, Result};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::Api;
use crate::body::{Allowance, Document};
use crate::call::{Call, Parameters, credentials_of_v2};

pub type Reply = Result<Response, Refusal>;

pub struct Refusal(Error);

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

pub fn message(status: StatusCode, text: &str) -> Response {
    (status, Json(json!({"message": text}))).into_response()
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, retry) = match &self.0 {
            Error::Undecodable { part, message } => {
                let cause = if message.is_empty() { String::new() } else { format!(" ({message})") };
                return (StatusCode::BAD_REQUEST, format!("Invalid value for: {part}{cause}")).into_response();
            }
            Error::Internal(cause) => {
                tracing::error!("{cause}");
                return message(StatusCode::INTERNAL_SERVER_ERROR, "Internal server error");
            }
            Error::Invalid(_) | Error::Duplicate(_) | Error::Constraint(_) | Error::Conflict(_) => {
                (StatusCode::BAD_REQUEST, None)
            }
            Error::Credentials | Error::NoLogin => (StatusCode::UNAUTHORIZED, None),
            Error::Throttled(seconds) => (StatusCode::TOO_MANY_REQUESTS, Some(*seconds)),
            Error::Forbidden(_) => (StatusCode::FORBIDDEN, None),
            Error::NotFound(_) => (StatusCode::NOT_FOUND, None),
            Error::TooLarge(_) => (StatusCode::PAYLOAD_TOO_LARGE, None),
            Error::Busy(_) => (StatusCode::SERVICE_UNAVAILABLE, Some(2)),
            Error::Deadline(_) => (StatusCode::SERVICE_UNAVAILABLE, None),
            Error::Failed(_) => (StatusCode::INTERNAL_SERVER_ERROR, None),
        };
        (retry.map(|seconds| [(header::RETRY_AFTER, seconds.to_string())]), message(status, &self.0.to_string()))
            .into_response()
    }
}

/// A request without its body, whose credentials, if it has any, are right.
pub struct Head {
    call: Call,
    pub headers: HeaderMap,
    /// What stands for the parameters of the route's path, decoded.
    pub segments: Vec<String>,
}

impl Head {
    pub async fn of(request: &Parts, api: &Arc<Api>) -> Result<Self> {
        let parameters = Parameters::of(request);
        let credentials = credentials_of_v2(request, api);
        let call = Call::new(api, credentials, parameters).await?;
        Ok(Self { call, headers: request.headers.clone(), segments: segments(request)? })
    }
}

/// The path is split before it is decoded, since an IRI has slashes of its own.
fn segments(request: &Parts) -> Result<Vec<String>> {
    let pattern = request.extensions.get::<MatchedPath>().map_or("", MatchedPath::as_str);
    let names = pattern.split('/').chain(std::iter::repeat("{}"));
    let given = request.uri.path().split('/').zip(names).filter(|(_, name)| name.starts_with('{'));
    let decode = |(segment, name): (&str, &str)| {
        let part = format!("path parameter {}", name.trim_matches(['{', '*', '}']));
        let decoded = percent_encoding::percent_decode_str(segment).decode_utf8();
        decoded.map(Into::into).map_err(|_| Error::Undecodable { part, message: String::new() })
    };
    given.map(decode).collect()
}

impl Deref for Head {
    type Target = Call;

    fn deref(&self) -> &Call {
        &self.call
    }
}

impl Head {
    pub fn header(&self, name: impl header::AsHeaderName) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub fn segment(&self, place: usize) -> &str {
        self.segments.get(place).map_or("", String::as_str)
    }

    pub fn external(&self) -> External<'_> {
        External { host: &self.api.config.ontology_host, schema: &self.schema, directory: &self.actor.directory }
    }

    /// Checks an IRI from a client, and gives the stored one.
    pub fn stored(&self, text: &str) -> Result<Iri> {
        self.external().stored(text)
    }

    pub fn iri(&self, place: usize) -> Result<Iri> {
        if matches!(self.segment(place), "http:" | "https:") {
            return Err(Error::Invalid("an IRI in a path is percent-encoded, with %2F for each slash".into()));
        }
        self.stored(self.segment(place))
    }

    pub fn iri_parameter(&self, name: &str) -> Result<Option<Iri>> {
        self.parameters.get(name).map(|text| self.stored(text)).transpose().map_err(|error| error.at(name))
    }
}

/// A request with its body, of whatever media type that claims to be.
pub struct Exchange {
    head: Head,
    pub body: Document,
}

impl Deref for Exchange {
    type Target = Head;

    fn deref(&self) -> &Head {
        &self.head
    }
}

/// These take no login.
const OPEN_TO_POST: [&str; 2] = ["/admin/users", "/v2/resources/batch"];

impl FromRequest<Arc<Api>> for Exchange {
    type Rejection = Refusal;

    async fn from_request(request: Request, api: &Arc<Api>) -> Result<Self, Refusal> {
        let (parts, body) = request.into_parts();
        let head = Head::of(&parts, api).await?;
        if !(matches!(parts.method, Method::GET | Method::HEAD) || OPEN_TO_POST.contains(&parts.uri.path())) {
            head.actor.logged_in()?;
        }
        let allowance = Allowance::of(&head.actor);
        Ok(Self { body: Document::of_request(Request::from_parts(parts, body), allowance).await?, head })
    }
}

impl Exchange {
    pub fn json<T: DeserializeOwned>(&self) -> Result<T> {
        self.body.json()
    }

    /// Runs `work` where it may block.
    pub async fn run<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let exchange = self.clone();
        self.api.repository.run(move |_| work(&exchange)).await
    }
}

/// What answers a request, and may block.
pub type Work = Arc<dyn Fn(&Exchange) -> Result<Response> + Send + Sync>;

/// All such handlers are of one type, so that axum's machinery is compiled once for them.
fn blocking(work: Work) -> impl Fn(Exchange) -> BoxFuture<'static, Reply> + Clone + Send + Sync {
    move |exchange| {
        let work = work.clone();
        Box::pin(async move { Ok(Arc::new(exchange).run(move |exchange| work(exchange)).await?) })
    }
}

/// For a route that answers with plain JSON.
pub fn plain(work: impl Fn(&Exchange) -> Result<Value> + Send + Sync + 'static) -> Work {
    Arc::new(move |exchange| work(exchange).map(|answer| Json(answer).into_response()))
}

pub fn route(method: Method, path: &str, work: Work, summary: &'static str) -> crate::Route {
    openapi::Route::handled(method, path, blocking(work), summary)
}
