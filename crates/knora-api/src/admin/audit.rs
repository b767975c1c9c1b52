//! The audit trail, a page at a time.

use knora_model::{Result, refuse};
use knora_repo::audit::Entry;
use knora_repo::view::AuditQuery;
use serde::Serialize;
use serde_json::{Value, json};

use super::{on, page_size};
use crate::Route;
use crate::exchange::Exchange;

pub fn routes() -> Vec<Route> {
    const PARAMETERS: &str = "about action before limit";
    vec![
        on("GET audit", all, "The whole audit trail, with accounts and failed logins").query(PARAMETERS),
        on("GET projects/iri/{iri}/audit", of_project, "A project's audit trail").query(PARAMETERS),
    ]
}

#[derive(Serialize)]
struct Shown<'a> {
    #[serde(flatten)]
    entry: &'a Entry,
    /// The address that its user has today.
    email: Option<&'a str>,
}

fn all(exchange: &Exchange) -> Result<Value> {
    page(exchange, |query| exchange.view().audit(query))
}

fn of_project(exchange: &Exchange) -> Result<Value> {
    page(exchange, |query| exchange.view().audit_of_project(&exchange.iri(0)?, query))
}

fn page(exchange: &Exchange, read: impl FnOnce(AuditQuery<'_>) -> Result<Vec<Entry>>) -> Result<Value> {
    exchange.actor.logged_in()?;
    let parameters = exchange.parameters.filled();
    let limit = page_size(parameters.parse("limit")?)?;
    let before = parameters.get("before");
    if before.is_some_and(|id| !id.starts_with(|first: char| first.is_ascii_digit())) {
        refuse!(Invalid, "before must be the id of an entry, such as the next of the last answer");
    }
    // One more tells whether there is another page.
    let query =
        AuditQuery { before, about: parameters.get("about"), action: parameters.get("action"), limit: limit + 1 };
    let mut entries = read(query)?;
    let has_more = entries.len() > limit;
    entries.truncate(limit);
    let next = entries.last().filter(|_| has_more).map(|last| &last.id);
    let users = &exchange.actor.directory.users;
    let shown = entries.iter().map(|entry| {
        let user = entry.user.as_deref().and_then(|iri| users.get(iri));
        Shown { entry, email: user.map(|user| user.email.as_str()) }
    });
    Ok(json!({"entries": shown.collect::<Vec<_>>(), "next": next}))
}
