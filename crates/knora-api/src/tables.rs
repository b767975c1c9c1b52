//! The two steps of `knora ingest` against a server. Their bodies are that command's own.

use std::sync::Arc;

use axum::Json;
use axum::http::Method;
use axum::response::IntoResponse;
use knora_exchange::{Batch, table};
use knora_repo::Dialect;
use serde_json::json;

use crate::Route;
use crate::exchange::{Exchange, Reply, plain, route};

pub fn routes() -> Vec<Route> {
    let plan = plain(|it| Ok(json!(table::plan(it.repository(), &it.actor, &it.body.json_of_table()?)?)));
    vec![
        route(Method::POST, "/tables/plan", plan, "For knora ingest: check a table, and list what it would become"),
        openapi::post("/tables/resources", create, "For knora ingest: create some of those resources"),
    ]
}

async fn create(exchange: Exchange) -> Reply {
    let exchange = Arc::new(exchange);
    let new = exchange.run(|it| it.body.json_of_table::<Batch>()?.checked(it.repository())).await?;
    let created = exchange.change(Dialect::V1).create_resources(new, exchange.api.media.clone()).await?;
    Ok(Json(json!({"created": created.len()})).into_response())
}
