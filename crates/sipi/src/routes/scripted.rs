//! Requests that scripts answer, and the file server beside them.

use std::path::{Path, PathBuf};

use axum::body::Body;
use axum::extract::{ConnectInfo, Request};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, header};
use axum::response::{IntoResponse, Response};
use futures_util::TryStreamExt;
use sipi_lua::Upload;
use tokio::io::{AsyncWriteExt, BufWriter};

use super::caller::Caller;
use super::file;
use super::form::Form;
use crate::config::ByteSize;
use crate::error::{Error, Result};
use crate::picture::Name;
use crate::scripts::{Scripts, below};
use crate::server::MediaServer;

const MAX_CONTENT: ByteSize = ByteSize(16 << 20);
const MAX_PARTS: usize = 1000;

pub enum Target {
    Script(PathBuf),
    /// Below the file server's path, and not decoded.
    File(String),
}

pub fn target(scripts: &Scripts, Parts { method, uri, .. }: &Parts) -> Option<Target> {
    let files = scripts.file_server.as_ref().filter(|_| matches!(*method, Method::GET | Method::HEAD | Method::POST));
    let file = files.and_then(|(path, _)| Some((path.len(), Target::File(below(uri.path(), path)?.into()))));
    let script = scripts.route(method, uri.path()).map(|(length, script)| (length, Target::Script(script)));
    file.into_iter().chain(script).max_by_key(|(length, _)| *length).map(|(_, target)| target)
}

/// All that a script sees of a request but its body.
pub fn head(caller: Caller<'_>) -> sipi_lua::Request {
    let Parts { method, uri, headers, extensions, .. } = caller.request;
    sipi_lua::Request {
        method: method.clone(),
        path: percent_encoding::percent_decode_str(uri.path()).decode_utf8_lossy().into(),
        headers: headers.clone(),
        peer: extensions.get().map(|ConnectInfo(peer)| *peer),
        secure: caller.public_url().starts_with("https:"),
        query: url::form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()).into_owned().collect(),
        ..Default::default()
    }
}

pub async fn serve(
    server: &MediaServer,
    scripts: &Scripts,
    target: Target,
    request: &Parts,
    body: Body,
) -> Result<Response> {
    let caller = Caller { server, request };
    let mut docroot = None;
    let script = match (target, &scripts.file_server) {
        (Target::Script(script), _) if script.is_file() => script,
        (Target::File(path), Some((_, folder))) => {
            let path = percent_encoding::percent_decode_str(&path).decode_utf8_lossy().replace('\0', "/./");
            let name = Name { prefix: "", identifier: &path, page: 1, path: None };
            let path = folder.confine(name, &folder.look_up(name)?.0).await?;
            if !path.extension().is_some_and(|it| it == "lua" || it == "elua") {
                return file::page(caller, path).await;
            }
            docroot.clone_from(&scripts.options.docroot);
            path
        }
        _ => return Err(Error::NotFound("the script of this route is missing".into())),
    };
    let mut seen = sipi_lua::Request { docroot, ..head(caller) };
    receive(caller, body, &scripts.options.tmpdir, &mut seen).await?;
    let is_page = script.extension().is_some_and(|it| it == "elua");
    let mut answer = scripts.answer(script, seen).await?;
    if is_page {
        answer.headers.entry(header::CONTENT_TYPE).or_insert(HeaderValue::from_static("text/html; charset=utf-8"));
    }
    Ok(Error::Answered(answer.into()).into_response())
}

async fn receive(caller: Caller<'_>, body: Body, folder: &Path, request: &mut sipi_lua::Request) -> Result<()> {
    let media_type = caller.header(header::CONTENT_TYPE).unwrap_or_default().to_ascii_lowercase();
    let limit = caller.server.config.options.max_upload;
    if media_type.starts_with("multipart/form-data") {
        let form = Form::new(Request::from_parts(caller.request.clone(), body), limit).await?;
        return receive_parts(form, limit, folder, request).await;
    }
    let limit = ByteSize(limit.0.min(MAX_CONTENT.0));
    let too_large =
        |_| Error::TooLarge(format!("the body is larger than the limit of {limit}, or did not arrive whole"));
    let bytes = axum::body::to_bytes(body, limit.0 as usize).await.map_err(too_large)?;
    match media_type.starts_with("application/x-www-form-urlencoded") {
        true => request.form = url::form_urlencoded::parse(&bytes).into_owned().take(MAX_PARTS + 1).collect(),
        false => request.content = (!bytes.is_empty()).then(|| bytes.into()),
    }
    count_parts(request)
}

fn count_parts(request: &sipi_lua::Request) -> Result<()> {
    let is_within = request.form.len() + request.uploads.len() <= MAX_PARTS;
    is_within.then_some(()).ok_or_else(|| Error::TooLarge(format!("a form has {MAX_PARTS} fields at most")))
}

async fn receive_parts(mut form: Form, limit: ByteSize, folder: &Path, request: &mut sipi_lua::Request) -> Result<()> {
    let broken = |error| Error::BadRequest(format!("the form did not arrive whole: {error}"));
    let mut total = 0;
    while let Some(mut part) = form.next().await? {
        match part.file_name {
            // A file field in which nothing was chosen.
            Some(name) if name.is_empty() => {}
            Some(name) => {
                let (file, path) = tempfile::NamedTempFile::new_in(folder)?.into_parts();
                let (mut writer, before) = (BufWriter::with_capacity(1 << 20, tokio::fs::File::from_std(file)), total);
                while let Some(chunk) = part.content.try_next().await.map_err(broken)? {
                    total += chunk.len() as u64;
                    if total > limit.0 {
                        return Err(Error::TooLarge(format!("{name} is larger than the limit of {limit}")));
                    }
                    writer.write_all(&chunk).await?;
                }
                writer.flush().await?;
                request.uploads.push(Upload {
                    field: part.name,
                    name,
                    media_type: part.media_type,
                    bytes: total - before,
                    file: path,
                });
            }
            None => {
                let chunks: Vec<_> = part.content.try_collect().await.map_err(broken)?;
                request.form.push((part.name, String::from_utf8_lossy(&chunks.concat()).into()));
            }
        }
        count_parts(request)?;
    }
    Ok(())
}
