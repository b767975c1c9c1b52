//! SALSAH, the web application. It is embedded, and works on the public APIs alone.

use axum::Router;
use axum::extract::Path;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{Html, IntoResponse, Redirect, Response};
use axum::routing::get;
use url::Url;

/// A name holds a hash of the content. Scripts and styles are there a second time, compressed.
static ASSETS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));
const PAGE: &str = include_str!(concat!(env!("OUT_DIR"), "/dist/index.html"));

/// Where the application is, below the API's URL.
pub const PATH: &str = "/app/";

/// The URLs are those of the two services as clients see them.
pub fn router(api: &Url, media: &Url) -> Router {
    let attribute = |text: &str| text.trim_end_matches('/').replace('&', "&amp;").replace('"', "&quot;");
    let home = format!("{}{PATH}", api.path().trim_end_matches('/'));
    let page = PAGE.replace("{{base}}", &attribute(&home)).replace("{{media}}", &attribute(media.as_str()));
    let media = media.origin().ascii_serialization();
    // The viewer decodes tiles in a worker of its own making, and its libraries set styles.
    let policy = format!(
        "default-src 'none'; script-src 'self'; worker-src blob:; style-src 'self' 'unsafe-inline'; font-src 'self'; \
         img-src 'self' blob: data: {media}; media-src {media}; connect-src 'self' {media}; \
         base-uri 'self'; form-action 'self'; frame-ancestors 'none'"
    );
    let headers = [
        (header::CONTENT_SECURITY_POLICY, policy),
        (header::CACHE_CONTROL, "no-cache".into()),
        (header::REFERRER_POLICY, "strict-origin".into()),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff".into()),
    ];
    let (page, go_home) = (get((headers, Html(page))), get(Redirect::to(&home)));
    Router::new()
        .route("/", go_home.clone())
        .route("/app", go_home)
        .route(PATH, page.clone())
        .route("/app/{*view}", page)
        .route("/app/assets/{name}", get(asset))
}

async fn asset(Path(name): Path<String>, request: HeaderMap) -> Response {
    let find = |name: &str| ASSETS.iter().find(|(own, _)| *own == name).map(|(_, bytes)| *bytes);
    let Some(plain) = find(&name) else { return StatusCode::NOT_FOUND.into_response() };
    let takes_gzip =
        request.get(header::ACCEPT_ENCODING).and_then(|it| it.to_str().ok()).is_some_and(|it| it.contains("gzip"));
    let compressed = find(&format!("{name}.gz")).filter(|_| takes_gzip);
    let media_type = match name.rsplit('.').next() {
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("woff2") => "font/woff2",
        Some("txt") => "text/plain; charset=utf-8",
        _ => "application/octet-stream",
    };
    let headers = [
        (header::CONTENT_TYPE, media_type),
        (header::CACHE_CONTROL, "public, max-age=31536000, immutable"),
        (header::VARY, "Accept-Encoding"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, compressed.map(|_| [(header::CONTENT_ENCODING, "gzip")]), compressed.unwrap_or(plain)).into_response()
}
