//! What the server does for its scripts. These run on threads that may block.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use axum::http::{HeaderMap, Response};
use sipi_lua::{CacheEntry, FileType, Host};
use tokio::runtime::Handle;

use crate::error::Error;
use crate::picture::Pictures;
use crate::upload::sniff;
use crate::workers::{Job, Workers};

const MAX_FETCHED_BYTES: usize = 16 << 20;

pub struct Server {
    runtime: Handle,
    client: reqwest::Client,
    workers: Arc<Workers>,
    pictures: Arc<Pictures>,
}

impl Server {
    pub fn new(workers: Arc<Workers>, pictures: Arc<Pictures>) -> Result<Self> {
        // Scripts send credentials, which must go where the script says and nowhere else.
        let client = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none()).build()?;
        Ok(Self { runtime: Handle::current(), client, workers, pictures })
    }
}

impl Host for Server {
    fn fetch(&self, url: &str, headers: HeaderMap, timeout: Duration) -> Result<Response<Vec<u8>>> {
        self.runtime.block_on(async {
            let request =
                self.client.get(url).headers(service::request_id::headers()).headers(headers).timeout(timeout);
            let mut fetched = request.send().await.map_err(reqwest::Error::without_url)?;
            let mut response = Response::new(Vec::new());
            (*response.status_mut(), *response.headers_mut()) = (fetched.status(), fetched.headers().clone());
            while let Some(chunk) = fetched.chunk().await.map_err(reqwest::Error::without_url)? {
                ensure!(response.body().len() + chunk.len() <= MAX_FETCHED_BYTES, "the answer is larger than 16 MiB");
                response.body_mut().extend_from_slice(&chunk);
            }
            Ok(response)
        })
    }

    fn work(&self, memory: u64, job: sipi_lua::Job) -> Result<()> {
        let admitted = async { self.workers.admit(Job::Upload, memory).await?.run(|| Ok(job())).await };
        self.runtime.block_on(admitted).map_err(|error: Error| anyhow::anyhow!(error.with_cause()))?
    }

    fn file_type(&self, head: &[u8], name: &str) -> Option<FileType> {
        let sniff::FileType { mime_type, charset, extension, .. } = sniff::file_type(head, name).ok()?;
        Some(FileType { mime_type, charset, extension })
    }

    fn cached(&self) -> Vec<CacheEntry> {
        self.pictures.disk.list()
    }

    fn evict(&self, name: &str) -> bool {
        self.pictures.disk.remove(name)
    }
}
