//! Serving a router on a socket: timeouts for slow clients, and shutting down gracefully.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use anyhow::Context;
use axum::Router;
use axum::body::{Body, BodyDataStream, HttpBody};
use axum::extract::ConnectInfo;
use futures_util::{StreamExt, stream};
use hyper::body::Incoming;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

/// How long a client may take over a request's head, stay silent within its body, or read nothing.
const PATIENCE: Duration = Duration::from_secs(60);
/// How long the rest of a refused request is read, and how long requests get at shutdown.
const LINGER: Duration = Duration::from_secs(30);

pub async fn bind(address: SocketAddr) -> anyhow::Result<TcpListener> {
    let listener = TcpListener::bind(address).await;
    listener.with_context(|| format!("cannot listen on {address}: stop what uses the port, or choose another"))
}

/// Serves until the process gets SIGINT or SIGTERM, then lets running requests finish.
pub async fn serve(listener: TcpListener, router: Router) -> io::Result<()> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let stopping = watch::Sender::new(());
    loop {
        tokio::select! {
            accepted = listener.accept() => match accepted {
                Ok((socket, peer)) => _ = tokio::spawn(converse(socket, peer, router.clone(), stopping.subscribe())),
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
    _ = timeout(LINGER, stopping.closed()).await;
    Ok(())
}

async fn converse(socket: TcpStream, peer: SocketAddr, router: Router, mut stopping: watch::Receiver<()>) {
    _ = socket.set_nodelay(true);
    // A client that stops reading would keep its answer in memory for ever.
    #[cfg(target_os = "linux")]
    let _ = socket2::SockRef::from(&socket).set_tcp_user_timeout(Some(PATIENCE));
    let router = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: hyper::Request<Incoming>| {
        request.extensions_mut().insert(ConnectInfo(peer));
        router.call(request.map(guarded))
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
