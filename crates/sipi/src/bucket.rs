//! An S3 bucket as the place of uploads.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use http_body_util::BodyExt;
use object_store::aws::AmazonS3Builder;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody, HttpService,
};
use object_store::prefix::PrefixStore;
use object_store::{ClientOptions, ObjectStore, RetryConfig};
use url::Url;

use crate::config::base_url;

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
}

impl BucketOptions {
    pub(crate) fn open(&self) -> Result<Option<Arc<dyn ObjectStore>>> {
        let Some(place) = &self.s3_bucket else { return Ok(None) };
        let (bucket, prefix) = place.split_once('/').unwrap_or((place, ""));
        // Without them, the library would ask the network for credentials.
        let keys = self.s3_access_key.as_ref().zip(self.s3_secret_key.as_ref());
        let (id, secret) = keys.context("--s3-bucket needs SIPI_S3_ACCESS_KEY and SIPI_S3_SECRET_KEY")?;
        let client = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let client = client.connect_timeout(Duration::from_secs(3)).read_timeout(Duration::from_secs(120)).build()?;
        let builder = AmazonS3Builder::new()
            .with_bucket_name(bucket)
            .with_region(&self.s3_region)
            .with_access_key_id(id)
            .with_secret_access_key(secret)
            .with_allow_http(true)
            .with_disable_bulk_delete(true)
            .with_retry(RetryConfig {
                max_retries: 2,
                retry_timeout: Duration::from_secs(10),
                ..RetryConfig::default()
            })
            .with_http_connector(Transport(client));
        let builder =
            self.s3_endpoint.iter().fold(builder, |it, url| it.with_endpoint(url.as_str().trim_end_matches('/')));
        Ok(Some(Arc::new(PrefixStore::new(builder.build()?, prefix))))
    }
}

/// Our HTTP client. The library's own would bring a second one, and a second TLS library.
#[derive(Debug, Clone)]
struct Transport(reqwest::Client);

fn failure(error: reqwest::Error) -> HttpError {
    let kind = if error.is_connect() { HttpErrorKind::Connect } else { HttpErrorKind::Interrupted };
    HttpError::new(kind, error.without_url())
}

#[async_trait::async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let request = request.map(reqwest::Body::wrap).try_into().map_err(failure)?;
        let response = axum::http::Response::<reqwest::Body>::from(self.0.execute(request).await.map_err(failure)?);
        Ok(response.map(|body| HttpResponseBody::new(body.map_err(failure))))
    }
}

impl HttpConnector for Transport {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}
