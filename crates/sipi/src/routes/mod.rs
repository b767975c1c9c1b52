//! The media server's HTTP interface.

mod caller;
mod cors;
mod describe;
mod file;
mod form;
mod image;
mod session;
mod upload;

use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router, middleware};
use iiif::{Action, Address};
use serde_json::{Value, json};

use self::caller::Caller;
use self::file::Wanted;
use crate::error::{Error, Result};
use crate::picture::Name;
use crate::server::MediaServer;

type Server = State<Arc<MediaServer>>;

const FORM_BYTES: usize = 16 << 10;

pub fn router(server: Arc<MediaServer>) -> Router {
    // The size of a file is checked as it arrives.
    let files = Router::new()
        .route("/make_thumbnail", post(upload::make_thumbnail))
        .route("/convert_from_binaries", post(upload::convert_from_binaries))
        .layer(DefaultBodyLimit::disable());
    Router::new()
        .route("/health", get(health))
        .route("/favicon.ico", get(StatusCode::NO_CONTENT))
        .route("/convert_from_file", post(upload::convert_from_file))
        .route("/check_file", post(upload::check_file))
        .route("/discard", post(upload::discard))
        .route("/Knora_login", post(session::login))
        .route("/Knora_logout", post(session::logout))
        .layer(DefaultBodyLimit::max(FORM_BYTES))
        .merge(files)
        .layer(middleware::from_fn_with_state(server.clone(), cors::layer))
        // Added after the layers: tiles are most of the traffic, and do without their allocations.
        .fallback(media)
        .with_state(server)
}

async fn health(State(server): Server) -> Json<Value> {
    let uptime = server.started.elapsed().as_secs();
    Json(json!({"status": "ok", "version": env!("CARGO_PKG_VERSION"), "uptime_seconds": uptime}))
}

async fn media(State(server): Server, request: Request) -> Response {
    let (request, _) = request.into_parts();
    let mut response = match request.method {
        Method::GET | Method::HEAD => dispatch(&server, &request).await.into_response(),
        Method::OPTIONS => cors::preflight(&request.headers),
        _ => (StatusCode::METHOD_NOT_ALLOWED, [(header::ALLOW, "GET, HEAD, OPTIONS")]).into_response(),
    };
    cors::decorate(&server, &request.headers, response.headers_mut());
    response
}

async fn dispatch(server: &MediaServer, request: &Parts) -> Result<Response> {
    let address = Address::parse(request.uri.path(), &["file", "original", "knora.json"])?;
    let caller = Caller { server, request };
    let name = Name::new(&address.prefix, &address.identifier);
    // All but images are boxed, to keep the state of a tile request small.
    match (&address.action, address.prefix.strip_prefix("server/")) {
        _ if address.identifier.is_empty() => Err(Error::no_such_file()),
        (Action::Image(wanted), _) => image::image(caller, &address, name, wanted).await,
        (Action::Info, _) => Box::pin(describe::info(caller, &address, name)).await,
        (Action::Other("knora.json"), _) => Box::pin(describe::knora_json(caller, &address, name)).await,
        (Action::Other("original"), _) => Box::pin(file::file(caller, name, Wanted::Original)).await,
        (Action::Other(_), _) => Box::pin(file::file(caller, name, Wanted::Internal)).await,
        (Action::Base, Some(prefix)) => Box::pin(file::file(caller, Name { prefix, ..name }, Wanted::Internal)).await,
        (Action::Base, None) => {
            let location = format!("{}{}/info.json", caller.public_url(), address.base);
            Ok((StatusCode::SEE_OTHER, [(header::LOCATION, location)]).into_response())
        }
    }
}
