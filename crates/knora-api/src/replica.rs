//! A replica passes each request that may write on to the writer.

use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use knora_model::{Error, Result};
use knora_repo::Repository;
use serde_json::json;
use service::request_id::Context;

use crate::Api;

pub struct Writer {
    client: reqwest::Client,
    url: String,
}

impl Writer {
    pub fn new(url: &str) -> Result<Self> {
        let client = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let client = client.connect_timeout(Duration::from_secs(5)).timeout(Duration::from_secs(6 * 3600));
        Ok(Self { client: client.build().map_err(Error::internal)?, url: url.trim_end_matches('/').into() })
    }
}

fn may_write(request: &Request) -> bool {
    let mut parameters = url::form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes());
    !request.method().is_safe() || request.uri().path() == "/v1/session" && parameters.any(|(name, _)| name == "logout")
}

/// The origin and the client's address have been judged here already.
fn passed_on(mut headers: HeaderMap) -> HeaderMap {
    for own in [
        header::HOST,
        header::ORIGIN,
        header::CONNECTION,
        header::TRANSFER_ENCODING,
        header::EXPECT,
        service::client::HEADER,
        service::request_id::HEADER,
    ] {
        headers.remove(own);
    }
    headers
}

pub async fn layer(State(api): State<Arc<Api>>, request: Request, next: Next) -> Response {
    let Some(writer) = api.writer.as_ref().filter(|_| may_write(&request)) else { return next.run(request).await };
    let (parts, body) = request.into_parts();
    let url = format!("{}{}", writer.url, parts.uri.path_and_query().map_or("/", |it| it.as_str()));
    let request = writer
        .client
        .request(parts.method, url)
        .headers(passed_on(parts.headers))
        .headers(service::request_id::headers())
        .headers(service::client::forwarded(Context::current().client));
    let answer = request.body(reqwest::Body::wrap_stream(body.into_data_stream())).send().await;
    // The client's next read must see its own change.
    let follow = |repository: &Repository| {
        repository.follow_or_pause();
        Ok(())
    };
    _ = api.repository.run(follow).await;
    match answer {
        Ok(answer) => (answer.status(), passed_on(answer.headers().clone()), Body::from_stream(answer.bytes_stream()))
            .into_response(),
        Err(error) => {
            let message = match error.is_connect() {
                true => "the writer cannot be reached, and nothing was changed: try again later",
                false => "the writer has not answered: see whether the change was made before you try again",
            };
            (StatusCode::SERVICE_UNAVAILABLE, Json(json!({"message": message, "status": 4, "error": message})))
                .into_response()
        }
    }
}
