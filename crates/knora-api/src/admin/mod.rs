//! The admin API: projects, groups, users, lists and permissions, as plain JSON.

mod audit;
mod deleted;
mod groups;
mod legal;
mod lists;
mod permissions;
mod projects;
mod shapes;
mod storage;
mod users;

use axum::http::Method;
use knora_model::{Error, Result, refuse};
use serde_json::Value;

use crate::Route;
use crate::exchange::{Exchange, plain, route};

const USUAL_ENTRIES: usize = 100;
const MAX_ENTRIES: usize = 1000;

pub fn routes() -> Vec<Route> {
    [
        projects::routes,
        legal::routes,
        groups::routes,
        users::routes,
        lists::routes,
        permissions::routes,
        audit::routes,
        deleted::routes,
        storage::routes,
    ]
    .iter()
    .flat_map(|it| it())
    .collect()
}

/// `request` is a method, and a path below `/admin`.
fn on(
    request: &str,
    work: impl Fn(&Exchange) -> Result<Value> + Send + Sync + 'static,
    summary: &'static str,
) -> Route {
    let (method, path) = request.split_once(' ').unwrap_or_default();
    route(method.parse().unwrap_or(Method::GET), &format!("/admin/{path}"), plain(work), summary)
}

/// The number of entries in an answer, by the parameter `limit`.
fn page_size(limit: Option<usize>) -> Result<usize> {
    let limit = limit.unwrap_or(USUAL_ENTRIES);
    if !(1..=MAX_ENTRIES).contains(&limit) {
        refuse!(Invalid, "the limit must be from 1 to {MAX_ENTRIES}");
    }
    Ok(limit)
}

fn needed<T>(member: Option<T>, name: &str) -> Result<T> {
    member.ok_or_else(|| Error::Undecodable { part: "body".into(), message: format!("{name} is missing") })
}
