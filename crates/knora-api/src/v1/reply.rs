//! How every route begins and ends: the caller, the body, and the envelope of the answer.

use std::ops::Deref;
use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequestParts, Path, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use knora_model::{Error, Iri, Result};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::terms::stored;
use crate::Api;
use crate::body::{Allowance, Document, media_type};
use crate::call::{Call, Parameters, credentials};

pub type Reply = Result<Response, Refusal>;

pub enum Refusal {
    Error(Error),
    /// The body is not of this media type.
    MediaType(&'static str),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let error = match self {
            Self::Error(error) => error,
            Self::MediaType(expected) => {
                let body = json!({"status": 11, "error": format!("the Content-Type must be {expected}")});
                return (StatusCode::UNSUPPORTED_MEDIA_TYPE, Json(body)).into_response();
            }
        };
        let (http, status, retry) = match &error {
            Error::Credentials => (StatusCode::UNAUTHORIZED, 2, None),
            Error::Throttled(seconds) => (StatusCode::TOO_MANY_REQUESTS, 2, Some(*seconds)),
            Error::Forbidden(_) | Error::NoLogin => (StatusCode::FORBIDDEN, 3, None),
            Error::Failed(_) | Error::Internal(_) => (StatusCode::INTERNAL_SERVER_ERROR, 4, None),
            Error::Busy(_) => (StatusCode::SERVICE_UNAVAILABLE, 4, Some(2)),
            Error::Deadline(_) => (StatusCode::GATEWAY_TIMEOUT, 4, None),
            Error::NotFound(_) => (StatusCode::NOT_FOUND, 9, None),
            Error::Invalid(_) | Error::Undecodable { .. } => (StatusCode::BAD_REQUEST, 11, None),
            Error::TooLarge(_) => (StatusCode::PAYLOAD_TOO_LARGE, 11, None),
            Error::Conflict(_) => (StatusCode::CONFLICT, 27, None),
            Error::Duplicate(_) => (StatusCode::BAD_REQUEST, 28, None),
            Error::Constraint(_) => (StatusCode::BAD_REQUEST, 29, None),
        };
        let mut body = json!({"status": status, "error": error.to_string()});
        match error {
            Error::Forbidden(_) | Error::NoLogin => body["access"] = "NO_ACCESS".into(),
            Error::Internal(cause) => {
                tracing::error!("{cause}");
                body["error"] = "internal error".into();
            }
            _ => {}
        }
        (http, retry.map(|seconds| [(header::RETRY_AFTER, seconds.to_string())]), Json(body)).into_response()
    }
}

pub fn success(mut answer: Value) -> Response {
    answer["status"] = 0.into();
    Json(answer).into_response()
}

pub fn unknown_route(uri: &Uri) -> Refusal {
    match uri.path() {
        path if path.starts_with("/v1/links/") || path.starts_with("/v1/values/history/") => wrong_segments(3).into(),
        path => Error::NotFound(format!("there is no route {path}")).into(),
    }
}

/// A call whose credentials, if it has any, are right.
pub struct Caller(Arc<Call>);

impl FromRequestParts<Arc<Api>> for Caller {
    type Rejection = Refusal;

    async fn from_request_parts(request: &mut Parts, api: &Arc<Api>) -> Result<Self, Refusal> {
        let parameters = Parameters::of(request);
        Ok(Self(Call::new(api, credentials(request, &parameters), parameters.clone()).await?.into()))
    }
}

impl Deref for Caller {
    type Target = Arc<Call>;

    fn deref(&self) -> &Arc<Call> {
        &self.0
    }
}

impl Caller {
    /// Answers with what `work` gives, which may block.
    pub async fn answer(&self, work: impl FnOnce(&Call) -> Result<Value> + Send + 'static) -> Reply {
        Ok(self.blocking(|call| work(call).map(success)).await?)
    }

    /// For a route that takes a login and a JSON body.
    pub async fn answer_to<T: DeserializeOwned>(
        &self,
        request: Request,
        work: impl FnOnce(&Call, T) -> Result<Value> + Send + 'static,
    ) -> Reply {
        self.actor.logged_in()?;
        let body = self.json_body(request).await?;
        self.answer(move |call| work(call, body.json()?)).await
    }

    pub async fn json_body(&self, request: Request) -> Result<Document, Refusal> {
        if media_type(request.headers()) != "application/json" {
            return Err(Refusal::MediaType("application/json"));
        }
        Ok(Document::of_request(request, Allowance::of(&self.actor)).await?)
    }
}

/// The segments of a path, when all of them are IRIs.
pub struct Iris<const N: usize>(pub [Iri; N]);

/// The one segment that a route takes.
pub struct Target(pub Iri);

impl<const N: usize> FromRequestParts<Arc<Api>> for Iris<N> {
    type Rejection = Refusal;

    async fn from_request_parts(request: &mut Parts, api: &Arc<Api>) -> Result<Self, Refusal> {
        let segments = Path::<Vec<String>>::from_request_parts(request, api).await;
        let segments = segments.map_err(|rejection| Error::Invalid(rejection.body_text()))?;
        let iris = segments.iter().map(|segment| stored(segment)).collect::<Result<Vec<_>>>()?;
        Ok(Self(iris.try_into().map_err(|_| wrong_segments(N))?))
    }
}

impl FromRequestParts<Arc<Api>> for Target {
    type Rejection = Refusal;

    async fn from_request_parts(request: &mut Parts, api: &Arc<Api>) -> Result<Self, Refusal> {
        Iris::from_request_parts(request, api).await.map(|Iris([iri])| Self(iri))
    }
}

fn wrong_segments(count: usize) -> Error {
    Error::Invalid(format!("this route takes {count} IRIs, each percent-encoded as one segment"))
}
