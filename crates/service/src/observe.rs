//! What happens around every request of both services: its id, its log line and the metrics.

use std::convert::Infallible;
use std::net::IpAddr;
use std::sync::LazyLock;
use std::time::Instant;

use axum::Router;
use axum::extract::Request;
use axum::http::{Method, header};
use axum::response::{IntoResponse, Response};
use hyper::service::Service;
use hyper_util::service::TowerToHyperService;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::request_id::{self, Context};

type Label<T> = [(&'static str, T); 1];

struct Metrics {
    registry: Registry,
    requests: Family<(Label<&'static str>, Label<u16>), Counter>,
    seconds: Family<Label<&'static str>, Histogram>,
    memory: Gauge,
    files: Gauge,
}

static METRICS: LazyLock<Metrics> = LazyLock::new(|| {
    let histogram: fn() -> Histogram = || Histogram::new(exponential_buckets(0.000_25, 4.0, 10));
    let (requests, seconds) = (Family::default(), Family::new_with_constructor(histogram));
    let (mut registry, memory, files) = (Registry::default(), Gauge::default(), Gauge::default());
    registry.register("http_requests", "Requests that have been answered", requests.clone());
    registry.register("http_request_duration_seconds", "The time until the head of an answer", seconds.clone());
    registry.register("process_resident_memory_bytes", "Resident memory", memory.clone());
    registry.register("process_open_fds", "Open files and connections", files.clone());
    Metrics { registry, requests, seconds, memory, files }
});

fn metrics() -> Response {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status.lines().find_map(|it| it.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB")?.parse().ok());
    METRICS.memory.set(kibibytes.unwrap_or(0_i64) << 10);
    METRICS.files.set(std::fs::read_dir("/proc/self/fd").map_or(0, |open| open.count() as i64));
    let mut text = crate::gauges::text();
    _ = prometheus_client::encoding::text::encode(&mut text, &METRICS.registry);
    ([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text).into_response()
}

#[derive(Clone, Copy)]
pub struct Observer {
    pub service: &'static str,
    pub logs_all: bool,
}

impl Observer {
    pub fn around(
        self,
        request: Request,
        client: IpAddr,
        router: &TowerToHyperService<Router>,
    ) -> impl Future<Output = Result<Response, Infallible>> + use<> {
        let id = request_id::of(request.headers());
        let method = request.method().clone();
        let uri = request.uri().clone();
        let started = Instant::now();
        let asks_for_metrics = method == Method::GET && uri.path() == "/metrics";
        let answering = if asks_for_metrics { None } else { Some(router.call(request)) };
        Context { id: id.clone(), client: Some(client) }.scope(async move {
            let Some(answering) = answering else { return Ok(metrics()) };
            let mut response = answering.await?;
            let status = response.status().as_u16();
            let took = started.elapsed();
            let labels = [("service", self.service)];
            METRICS.requests.get_or_create(&(labels, [("status", status)])).inc();
            METRICS.seconds.get_or_create(&labels).observe(took.as_secs_f64());
            if self.logs_all || status >= 500 {
                // A query may hold a password, and the name of a temporary upload is one.
                let path = if uri.path().contains("/thumbs/") { "/thumbs/…" } else { uri.path() };
                let ms = took.as_millis() as u64;
                let service = self.service;
                tracing::info!(target: "access", service, %client, %method, path, status, ms, "answered");
            }
            response.headers_mut().extend(id.map(|id| (request_id::HEADER, id)));
            Ok(response)
        })
    }
}
