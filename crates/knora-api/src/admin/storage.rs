//! How the storage of both services is doing.

use axum::Json;
use axum::response::IntoResponse;
use serde_json::json;

use crate::Route;
use crate::exchange::{Exchange, Reply};

pub fn routes() -> Vec<Route> {
    vec![openapi::get("/admin/storage", storage, "Free disk, the last backup and damaged files")]
}

async fn storage(exchange: Exchange) -> Reply {
    let (free_bytes, last_backup) = exchange.repository().condition(&exchange.actor)?;
    // The rest is worth knowing while the media server is away.
    let media = exchange.api.media.condition().await.unwrap_or_default();
    let answer = json!({
        "freeBytes": free_bytes,
        "lastBackup": last_backup.map(|moment| moment.to_string()),
        "mediaFreeBytes": media.free_bytes,
        "damagedFiles": media.damaged_files,
    });
    Ok(Json(answer).into_response())
}
