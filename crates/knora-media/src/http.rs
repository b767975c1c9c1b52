//! A media server in another process, which shares no disk with this one.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use futures_util::TryStreamExt;
use knora_model::admin::Actor;
use knora_model::{Error, FileKind, Result};
use reqwest::multipart::{Form, Part};
use reqwest::{Body, Client, RequestBuilder, Response};

use super::{Chunks, Condition, MediaServer, NotHeld, StoredFile, Upload};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// For receiving and converting one file, which may be gigabytes on a slow line.
const TIMEOUT: Duration = Duration::from_secs(6 * 3600);
const CONDITION_TIMEOUT: Duration = Duration::from_secs(10);

pub struct HttpMediaServer {
    client: Client,
    url: String,
    secret: String,
}

impl HttpMediaServer {
    pub fn new(url: &str, secret: String) -> Result<Self> {
        // The secret goes to the media server and nowhere else.
        let client = Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let client = client.connect_timeout(CONNECT_TIMEOUT).timeout(TIMEOUT).build().map_err(Error::internal)?;
        Ok(Self { client, url: url.trim_end_matches('/').into(), secret })
    }

    fn about_temporary(&self, route: &str, temporary: &str, name: Option<&str>, kind: FileKind) -> RequestBuilder {
        let fields = [("filename", Some(temporary)), ("originalFilename", name), ("file_type", Some(kind.name()))];
        self.post(route).form(&fields)
    }

    async fn convert(&self, name: &str, content: Chunks, parameters: &[(&str, &str)]) -> Result<StoredFile, NotHeld> {
        let broken = Arc::new(OnceLock::new());
        let shown = name.to_owned();
        let report = broken.clone();
        let content =
            content.inspect_err(move |error| _ = report.set(format!("{shown} did not arrive whole: {error}")));
        let form = Form::new().part("file", Part::stream(Body::wrap_stream(content)).file_name("file"));
        // In the query, any name arrives unchanged; a part's header has no reliable escaping.
        let request =
            self.post("convert_from_binaries").query(&[("originalFilename", name)]).query(parameters).multipart(form);
        let response = answer(request).await.map_err(|error| match broken.get() {
            Some(cause) => Error::Invalid(cause.clone()).into(),
            None => error,
        })?;
        Ok(response.json().await.map_err(Error::internal)?)
    }

    pub(super) fn post(&self, route: &str) -> RequestBuilder {
        self.client
            .post(format!("{}/{route}", self.url))
            .bearer_auth(&self.secret)
            .headers(service::request_id::headers())
    }
}

pub(super) async fn send(request: RequestBuilder) -> Result<Response> {
    answer(request).await.map_err(NotHeld::into_error)
}

async fn answer(request: RequestBuilder) -> Result<Response, NotHeld> {
    let response = request.send().await.map_err(|error| {
        tracing::error!("the media server cannot be reached: {:?}", error.without_url());
        Error::Failed("the media server cannot be reached, and nothing was stored".into())
    })?;
    let status = response.status();
    if status.is_success() {
        return Ok(response);
    }
    let answer: serde_json::Value = response.json().await.unwrap_or_default();
    Err(NotHeld::new(status.as_u16(), answer["message"].as_str().unwrap_or(status.as_str()).into()))
}

#[async_trait::async_trait]
impl MediaServer for HttpMediaServer {
    async fn store(&self, upload: Upload, kind: FileKind) -> Result<StoredFile> {
        match upload {
            Upload::Stream { name, content } => {
                self.convert(&name, content, &[("file_type", kind.name())]).await.map_err(NotHeld::into_error)
            }
            Upload::Temporary { name, temporary } => {
                let request = self.about_temporary("convert_from_file", &temporary, name.as_deref(), kind);
                send(request).await?.json().await.map_err(Error::internal)
            }
        }
    }

    async fn hold(&self, name: &str, content: Chunks) -> Result<StoredFile> {
        self.convert(name, content, &[("temporary", "true")]).await.map_err(NotHeld::into_error)
    }

    async fn hold_for(&self, actor: &Actor, name: &str, content: Chunks) -> Result<StoredFile, NotHeld> {
        let outsider = actor.is_outsider().to_string();
        let parameters = [("temporary", "true"), ("account", &actor.logged_in()?.iri), ("outsider", &outsider)];
        self.convert(name, content, &parameters).await
    }

    async fn check(&self, temporary: &str, name: Option<&str>, kind: FileKind) -> Result<()> {
        send(self.about_temporary("check_file", temporary, name, kind)).await.map(drop)
    }

    async fn discard(&self, name: &str) -> Result<()> {
        send(self.post("discard").form(&[("filename", name)])).await.map(drop)
    }

    async fn condition(&self) -> Result<Condition> {
        send(self.post("condition").timeout(CONDITION_TIMEOUT)).await?.json().await.map_err(Error::internal)
    }
}
