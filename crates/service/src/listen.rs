//! Serving a router on a socket: HTTPS, timeouts for slow clients, and shutting down gracefully.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use axum::Router;
use axum::body::{Body, BodyDataStream, HttpBody};
use axum::extract::ConnectInfo;
use futures_util::{StreamExt, stream};
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::ring;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::client::Proxies;
use crate::observe::Observer;
use crate::settings::seconds;

/// How long a client may take over a request's head, stay silent within its body, or read nothing.
const PATIENCE: Duration = Duration::from_secs(60);
/// How long the rest of a refused request is read.
const LINGER: Duration = Duration::from_secs(30);

/// How both commands serve their ports.
#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Serving")]
pub struct Serving {
    /// A PEM file with the certificate chain, to speak HTTPS
    #[arg(long, alias = "sslcert", env = "SIPI_SSLCERTIFICATE", value_name = "FILE")]
    pub tls_certificate: Option<PathBuf>,
    /// A PEM file with its private key
    #[arg(long, alias = "sslkey", env = "SIPI_SSLKEY", value_name = "FILE")]
    pub tls_key: Option<PathBuf>,
    /// How long running requests get at shutdown
    #[arg(long, env = "SIPI_DRAIN_TIMEOUT", default_value = "30", value_parser = seconds, value_name = "SECONDS")]
    pub drain_timeout: Duration,
    /// The form of the lines on standard error
    #[arg(long, env = "SIPI_LOG_FORMAT", default_value = "text")]
    pub log_format: crate::logs::Format,
    /// Log every request, and not just those that fail with 5xx
    #[arg(long, env = "SIPI_ACCESS_LOG")]
    pub access_log: bool,
}

/// Marks a request that has come over HTTPS.
#[derive(Clone, Copy)]
pub struct Encrypted;

/// What answers on a port.
#[derive(Clone)]
struct Site {
    router: Router,
    observer: Observer,
    proxies: Proxies,
}

impl Serving {
    /// Serves until the process gets SIGINT or SIGTERM, then lets running requests finish.
    pub async fn serve(
        &self,
        service: &'static str,
        listener: TcpListener,
        router: Router,
        tls: Option<TlsAcceptor>,
    ) -> io::Result<()> {
        self.serve_behind(&Proxies::default(), service, listener, router, tls).await
    }

    /// Like [`serve`](Self::serve). The [`ConnectInfo`] of a request has the address that `proxies` report.
    pub async fn serve_behind(
        &self,
        proxies: &Proxies,
        service: &'static str,
        listener: TcpListener,
        router: Router,
        tls: Option<TlsAcceptor>,
    ) -> io::Result<()> {
        let observer = Observer { service, logs_all: self.access_log };
        let site = Site { router, observer, proxies: proxies.clone() };
        accept(listener, site, tls, self.drain_timeout).await
    }

    pub fn tls(&self) -> anyhow::Result<Option<TlsAcceptor>> {
        let (chain, key) = match (&self.tls_certificate, &self.tls_key) {
            (None, None) => return Ok(None),
            (Some(chain), Some(key)) => (chain, key),
            _ => anyhow::bail!("HTTPS needs both --tls-certificate and --tls-key"),
        };
        let unreadable = |file: &PathBuf| format!("cannot read {} as PEM", file.display());
        let certificates =
            CertificateDer::pem_file_iter(chain).and_then(Iterator::collect).with_context(|| unreadable(chain))?;
        let key = PrivateKeyDer::from_pem_file(key).with_context(|| unreadable(key))?;
        #[allow(deprecated, reason = "the HTTP client uses ring too, and the other provider is a large C library")]
        let config = ServerConfig::builder_with_provider(ring::default_provider().into())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(certificates, key);
        Ok(Some(Arc::new(config.with_context(|| format!("cannot use {} with its key", chain.display()))?).into()))
    }
}

pub async fn bind(address: SocketAddr) -> anyhow::Result<TcpListener> {
    let listener = TcpListener::bind(address).await;
    listener.with_context(|| format!("cannot listen on {address}: stop what uses the port, or choose another"))
}

async fn accept(listener: TcpListener, site: Site, tls: Option<TlsAcceptor>, drain: Duration) -> io::Result<()> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let stopping = watch::Sender::new(());
    loop {
        tokio::select! {
            accepted = listener.accept() => match accepted {
                Ok((socket, peer)) => _ = tokio::spawn(greet(socket, peer, tls.clone(), site.clone(), stopping.subscribe())),
                Err(error) => {
                    // Most likely there are no file descriptors left, until some connections end.
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(Duration::from_millis(100)).await;
                }
            },
            _ = interrupt.recv() => break,
            _ = terminate.recv() => break,
        }
    }
    drop(listener);
    stopping.send_replace(());
    _ = timeout(drain, stopping.closed()).await;
    Ok(())
}

async fn greet(
    socket: TcpStream,
    peer: SocketAddr,
    tls: Option<TlsAcceptor>,
    site: Site,
    stopping: watch::Receiver<()>,
) {
    _ = socket.set_nodelay(true);
    // A client that stops reading would keep its answer in memory for ever.
    #[cfg(target_os = "linux")]
    let _ = socket2::SockRef::from(&socket).set_tcp_user_timeout(Some(PATIENCE));
    let Some(tls) = tls else { return converse(socket, peer, None, site, stopping).await };
    if let Ok(Ok(socket)) = timeout(PATIENCE, tls.accept(socket)).await {
        converse(socket, peer, Some(Encrypted), site, stopping).await;
    }
}

async fn converse(
    socket: impl AsyncRead + AsyncWrite + Unpin,
    peer: SocketAddr,
    encrypted: Option<Encrypted>,
    site: Site,
    mut stopping: watch::Receiver<()>,
) {
    let router = TowerToHyperService::new(site.router);
    let service = service_fn(move |mut request: hyper::Request<Incoming>| {
        let client = site.proxies.client(peer.ip(), request.headers());
        request.extensions_mut().insert(ConnectInfo(SocketAddr::new(client, peer.port())));
        if let Some(mark) = encrypted {
            request.extensions_mut().insert(mark);
        }
        site.observer.around(request.map(guarded), client, &router)
    });
    let mut builder = hyper::server::conn::http1::Builder::new();
    let builder = builder.timer(TokioTimer::new()).header_read_timeout(PATIENCE);
    let mut connection = std::pin::pin!(builder.serve_connection(TokioIo::new(socket), service));
    tokio::select! {
        biased;
        _ = connection.as_mut() => return,
        _ = stopping.changed() => connection.as_mut().graceful_shutdown(),
    }
    _ = connection.await;
}

/// A body that fails when its sender falls silent, and is read on after a handler has dropped it.
fn guarded(body: Incoming) -> Body {
    if body.is_end_stream() {
        return Body::empty();
    }
    let chunks = stream::unfold(Unread(Some(Body::new(body).into_data_stream())), |mut unread| async {
        let chunk = match timeout(PATIENCE, unread.0.as_mut()?.next()).await {
            Ok(chunk) => chunk?.map_err(io::Error::other),
            Err(_) => Err(io::ErrorKind::TimedOut.into()),
        };
        unread.0.take_if(|_| chunk.is_err());
        Some((chunk, unread))
    });
    Body::from_stream(chunks.fuse())
}

/// Most clients read no answer until they have sent everything. If the connection closed under an
/// upload, they would report a reset instead of the reason for the refusal.
struct Unread(Option<BodyDataStream>);

impl Drop for Unread {
    fn drop(&mut self) {
        if let (Some(mut chunks), Ok(runtime)) = (self.0.take(), tokio::runtime::Handle::try_current()) {
            runtime.spawn(timeout(LINGER, async move { while let Some(Ok(_)) = chunks.next().await {} }));
        }
    }
}
