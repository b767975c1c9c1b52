//! An S3 bucket as the place of uploads.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::http::StatusCode;
use http_body_util::BodyExt;
use object_store::aws::{AmazonS3Builder, Checksum};
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody, HttpService,
};
use object_store::prefix::PrefixStore;
use object_store::{BackoffConfig, ClientOptions, ObjectStore, RetryConfig};
use url::Url;

use crate::config::base_url;

/// How long the server may be silent. Until the head of an answer has come, this is a total.
const PATIENCE: Duration = Duration::from_secs(120);
/// Some servers answer a copy only when they have made it.
const PATIENCE_FOR_COPIES: Duration = Duration::from_secs(1800);

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "S3")]
pub struct BucketOptions {
    /// Keep uploads in this bucket instead of the folder
    #[arg(long, env = "SIPI_S3_BUCKET", value_name = "NAME[/PREFIX]")]
    pub s3_bucket: Option<String>,
    /// The S3 server [default: Amazon's for the region]
    #[arg(long, env = "SIPI_S3_ENDPOINT", value_parser = base_url, value_name = "URL")]
    s3_endpoint: Option<Url>,
    /// The bucket's region
    #[arg(long, env = "SIPI_S3_REGION", default_value = "us-east-1", value_name = "NAME")]
    s3_region: String,
    /// The id of the access key
    #[arg(long, env = "SIPI_S3_ACCESS_KEY", hide_env_values = true, value_name = "ID")]
    s3_access_key: Option<String>,
    /// Its secret
    #[arg(long, env = "SIPI_S3_SECRET_KEY", hide_env_values = true, value_name = "SECRET")]
    s3_secret_key: Option<String>,
    /// The session token of temporary keys
    #[arg(long, env = "SIPI_S3_SESSION_TOKEN", hide_env_values = true, value_name = "TOKEN")]
    s3_session_token: Option<String>,
    /// Send a SHA-256 with each object, as a bucket with Object Lock demands
    #[arg(long, env = "SIPI_S3_CHECKSUMS")]
    s3_checksums: bool,
}

impl BucketOptions {
    pub(crate) fn open(&self) -> Result<Option<Arc<dyn ObjectStore>>> {
        let Some(place) = &self.s3_bucket else { return Ok(None) };
        let (bucket, prefix) = place.split_once('/').unwrap_or((place, ""));
        // Without them, the library would ask the network for credentials.
        let keys = self.s3_access_key.as_ref().zip(self.s3_secret_key.as_ref());
        let (id, secret) = keys.context(
            "--s3-bucket needs SIPI_S3_ACCESS_KEY and SIPI_S3_SECRET_KEY, or for knora the same with KNORA_",
        )?;
        let retry = RetryConfig {
            backoff: BackoffConfig { max_backoff: Duration::from_secs(1), ..BackoffConfig::default() },
            max_retries: 5,
            // It runs from the start of a request, so a shorter one would leave a long download no second attempt.
            retry_timeout: Duration::from_secs(270),
        };
        let mut builder = AmazonS3Builder::new()
            .with_bucket_name(bucket)
            .with_region(&self.s3_region)
            .with_access_key_id(id)
            .with_secret_access_key(secret)
            .with_allow_http(true)
            .with_disable_bulk_delete(true)
            .with_retry(retry)
            .with_http_connector(Transport { usual: client(PATIENCE)?, for_copies: client(PATIENCE_FOR_COPIES)? });
        if let Some(url) = &self.s3_endpoint {
            builder = builder.with_endpoint(url.as_str().trim_end_matches('/'));
        }
        if let Some(token) = self.s3_session_token.as_ref().filter(|token| !token.is_empty()) {
            builder = builder.with_token(token);
        }
        if self.s3_checksums {
            builder = builder.with_checksum_algorithm(Checksum::SHA256);
        }
        Ok(Some(Arc::new(PrefixStore::new(builder.build()?, prefix))))
    }
}

fn client(patience: Duration) -> reqwest::Result<reqwest::Client> {
    let client = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
    client.connect_timeout(Duration::from_secs(3)).read_timeout(patience).build()
}

/// Our HTTP client. The library's own would bring a second one, and a second TLS library.
#[derive(Debug, Clone)]
struct Transport {
    usual: reqwest::Client,
    for_copies: reqwest::Client,
}

/// An answer that will be the same next time, because a setting is wrong.
#[derive(Debug, thiserror::Error)]
#[error("the S3 server answered {0}: {1:.500}")]
struct Refusal(StatusCode, String);

/// Whether trying again later cannot help.
pub fn is_refusal(error: &object_store::Error) -> bool {
    let first: &dyn std::error::Error = error;
    std::iter::successors(Some(first), |error| error.source()).any(|cause| cause.is::<Refusal>())
}

/// The library repeats a request of any method after these kinds. That is safe for all of ours: a claim
/// is known by its token.
fn unanswered(error: reqwest::Error) -> HttpError {
    let kind = if error.is_connect() { HttpErrorKind::Connect } else { HttpErrorKind::Request };
    HttpError::new(kind, error.without_url())
}

fn interrupted(error: reqwest::Error) -> HttpError {
    HttpError::new(HttpErrorKind::Interrupted, error.without_url())
}

#[async_trait::async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let client = if request.headers().contains_key("x-amz-copy-source") { &self.for_copies } else { &self.usual };
        let request = request.map(reqwest::Body::wrap).try_into().map_err(interrupted)?;
        let response = client.execute(request).await.map_err(unanswered)?;
        let status = response.status();
        let response = axum::http::Response::<reqwest::Body>::from(response);
        if !matches!(status.as_u16(), 301 | 307 | 400 | 401 | 403 | 404) {
            return Ok(response.map(|body| HttpResponseBody::new(body.map_err(interrupted))));
        }
        let (head, body) = response.into_parts();
        let body = body.collect().await.map_err(interrupted)?.to_bytes();
        let text = String::from_utf8_lossy(&body);
        if text.contains("RequestTimeout<") {
            return Err(HttpError::new(HttpErrorKind::Request, std::io::Error::from(std::io::ErrorKind::TimedOut)));
        }
        // The library would take a missing bucket for a missing file.
        if status == StatusCode::NOT_FOUND && !text.contains("NoSuchBucket") {
            return Ok(HttpResponse::from_parts(head, body.into()));
        }
        Err(HttpError::new(HttpErrorKind::Unknown, Refusal(status, text.into())))
    }
}

impl HttpConnector for Transport {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}
