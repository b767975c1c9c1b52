//! The media server's HTTP interface.

mod caller;
mod cors;
mod describe;
mod file;
mod form;
mod image;
mod scripted;
mod session;
mod sight;
mod upload;

use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router, middleware};
use iiif::{Action, Address};
use openapi::{Paths, Route, get, post};
use serde_json::{Value, json};
use service::cors::Origin;

use self::caller::Caller;
use self::file::Wanted;
use crate::error::{Error, Result};
use crate::picture::Name;
use crate::server::MediaServer;

type Server = State<Arc<MediaServer>>;

const FORM_BYTES: usize = 16 << 10;

const FORM: &str = "application/x-www-form-urlencoded";

fn routes() -> Vec<Route<Arc<MediaServer>>> {
    let mut routes = vec![
        get("/health", health, "Whether the service runs"),
        get("/ready", ready, "Whether it can reach its storage"),
        post("/make_thumbnail", upload::make_thumbnail, "Upload a file under a temporary name").multipart("file"),
        post("/convert_from_binaries", upload::convert_from_binaries, "For the API: store a file")
            .query("originalFilename file_type temporary account outsider")
            .multipart("file"),
        post("/convert_from_file", upload::convert_from_file, "For the API: keep a temporary file")
            .body::<upload::Adoption>(FORM),
        post("/check_file", upload::check_file, "For the API: check a temporary file").body::<upload::Adoption>(FORM),
        post("/discard", upload::discard, "For the API: remove a file that was just stored")
            .body::<upload::Discard>(FORM),
        post("/condition", upload::condition, "For the API: free disk and damaged files"),
        post("/Knora_login", session::login, "Set the session cookie for this host").body::<session::Login>(FORM),
        post("/Knora_logout", session::logout, "Remove the session cookie"),
    ];
    let file =
        |path: &str, summary| Route::described(Method::GET, &path.replace("NAME", "{prefix}/{identifier}"), summary);
    for base in ["/NAME", "/iiif/2/NAME", "/iiif/3/NAME"] {
        let image = format!("{base}/{{region}}/{{size}}/{{rotation}}/{{quality}}.{{format}}");
        routes.extend([
            file(&image, "An image, by the IIIF Image API").gives("image/*"),
            file(&format!("{base}/info.json"), "Its sizes and tiles"),
        ]);
    }
    routes.extend([
        file("/NAME/file", "A whole file; of an image, the master").gives("*/*"),
        file("/server/NAME", "A whole file, as API v1 links to it").gives("*/*"),
        file("/NAME/original", "The file as it was uploaded").gives("*/*"),
        file("/NAME/knora.json", "Names, types, dimensions and checksums of a file"),
    ]);
    routes
}

/// The routes of a media server at `url`.
pub fn description(url: &str) -> Paths {
    let mut paths = Paths::default();
    paths.add("Media server", Some(url), &routes());
    paths
}

pub fn router(server: Arc<MediaServer>) -> Router {
    let is_claimed = |path: &str| {
        !["/health", "/ready"].contains(&path) && server.scripts.as_ref().is_some_and(|it| it.claims(path))
    };
    openapi::router(routes().into_iter().filter(|route| !is_claimed(route.path())))
        .route("/favicon.ico", axum::routing::get(StatusCode::NO_CONTENT))
        .layer(DefaultBodyLimit::max(FORM_BYTES))
        .layer(middleware::from_fn_with_state(server.clone(), cors::layer))
        // Added after the layers: tiles are most of the traffic, and do without their allocations.
        .fallback(media)
        .with_state(server)
}

async fn health(State(server): Server) -> Json<Value> {
    let uptime = server.started.elapsed().as_secs();
    Json(json!({"status": "ok", "version": env!("CARGO_PKG_VERSION"), "uptime_seconds": uptime}))
}

/// Not by HEAD, whose answer does not tell a missing bucket from a missing object.
async fn ready(State(server): Server) -> Response {
    let reached = match &server.uploads {
        Some(uploads) => uploads.store.get(&"ready".into()).await.map(drop),
        None => Ok(()),
    };
    reached.map_or_else(Error::into_json, |()| Json(json!({"message": "it is ready"})).into_response())
}

async fn media(State(server): Server, request: Request) -> Response {
    let (mut request, body) = request.into_parts();
    let origin = Origin::admit(&mut request.headers, &server.origins);
    let scripted = server.scripts.as_ref().and_then(|scripts| Some((scripts, scripted::target(scripts, &request)?)));
    let mut response = match (scripted, &request.method) {
        (Some((scripts, target)), method) => {
            let answer = async {
                cors::refuse_foreign_change(&origin, method, &request.headers)?;
                scripted::serve(&server, scripts, target, &request, body).await
            };
            Box::pin(answer).await.unwrap_or_else(Error::into_json)
        }
        (_, &Method::GET | &Method::HEAD) => dispatch(&server, &request).await.into_response(),
        (_, &Method::OPTIONS) => cors::options(&request.headers),
        _ => (StatusCode::METHOD_NOT_ALLOWED, [(header::ALLOW, "GET, HEAD, OPTIONS")]).into_response(),
    };
    origin.allow(response.headers_mut());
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
