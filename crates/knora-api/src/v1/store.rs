//! What test suites of clients use: resetting the store, reloading, and errors on demand.

use std::path::{Path, PathBuf};

use axum::extract::Request;
use knora_exchange::Dataset;
use knora_model::{Error, Result};
use serde::Deserialize;
use serde_json::json;

use super::reply::{Caller, Refusal, Reply, success};
use crate::call::Call;

pub async fn reload(caller: Caller) -> Reply {
    caller.blocking(|call| call.repository().reload(&call.actor)).await?;
    Ok(success(json!({"result": "Ontologies loaded."})))
}

pub async fn error(axum::extract::Path(name): axum::extract::Path<String>) -> Refusal {
    let message = "this route always fails".to_owned();
    if name == "unitMsg" { Error::Failed(message) } else { Error::Conflict(message) }.into()
}

/// Its `name` is not needed, since an import works out the graphs.
#[derive(Deserialize, schemars::JsonSchema)]
pub struct File {
    path: PathBuf,
}

pub async fn reset(caller: Caller, request: Request) -> Reply {
    let off = || Error::Forbidden("the server was not started with --allow-reset".into());
    let folder = caller.api.config.reset_folder.clone().ok_or_else(off)?;
    caller.actor.require_system_admin("reset the store")?;
    let answer = move |call: &Call, files: Vec<File>| {
        let folder = folder.canonicalize().map_err(Error::internal)?;
        let mut paths = default_files(&folder).map_err(Error::internal)?;
        paths.extend(files.iter().map(|file| confined(&folder, &file.path)).collect::<Result<Vec<_>>>()?);
        paths.sort();
        paths.dedup();
        let mut dataset = Dataset::default();
        for path in paths {
            // Named without the folder, which a message must not show.
            dataset
                .read(path.strip_prefix(&folder).unwrap_or(&path), &std::fs::read(&path).map_err(Error::internal)?)?;
        }
        knora_exchange::reset(call.repository(), &call.actor, dataset)?;
        Ok(json!({"message": "success"}))
    };
    caller.answer_to(request, answer).await
}

fn default_files(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let is_default =
        |name: &str| matches!(name, "admin-data.ttl" | "permissions-data.ttl") || name.ends_with("-onto.ttl");
    let entries = folder.read_dir()?.collect::<Result<Vec<_>, _>>()?;
    Ok(entries
        .iter()
        .filter(|entry| entry.file_name().to_str().is_some_and(is_default))
        .map(|entry| entry.path())
        .collect())
}

/// One message for a path that is missing and one that is outside, so that it tells nothing.
fn confined(folder: &Path, path: &Path) -> Result<PathBuf> {
    let real = folder.join(path).canonicalize().ok().filter(|real| real.starts_with(folder) && real.is_file());
    real.ok_or_else(|| Error::malformed(&path.to_string_lossy(), "a file within the folder of --allow-reset"))
}
