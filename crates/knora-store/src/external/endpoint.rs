//! A triplestore that speaks the SPARQL 1.1 protocol.

use std::time::Duration;

use knora_model::{Error, Result};
use oxigraph::sparql::QuerySolution;
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsParser, ReaderQueryResultsParserOutput};
use reqwest::blocking::{Client, RequestBuilder};
use reqwest::{Url, header};
use spargebra::{GraphUpdateOperation, Query, Update};

pub const QUICK: Duration = Duration::from_secs(5);
pub const SLOW: Duration = Duration::from_secs(6 * 3600);
/// For an update, and as much again for each MiB of it.
const UPDATE_TIME: Duration = Duration::from_secs(20);

/// A URL may hold a name and a password.
#[derive(Clone)]
pub struct ExternalStore {
    pub query: Url,
    pub update: Url,
    /// A replica never writes, and answers nothing while it cannot tell that it is up to date.
    pub is_replica: bool,
}

pub struct Endpoint {
    pub settings: ExternalStore,
    client: Client,
}

pub enum Outcome {
    NotSent,
    /// It has answered, and is done with the update.
    Answered,
    Unknown,
}

pub fn unreachable(cause: impl std::fmt::Debug) -> Error {
    tracing::debug!("the triplestore: {cause:?}");
    Error::Busy("the triplestore cannot be reached, and nothing was changed: try again later".into())
}

/// Some stores replace `\uXXXX` before they parse, as the standard says, even after an escaped backslash.
fn unambiguous(update: &str) -> String {
    let mut pieces = update.split(r"\\");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| match piece.split_at_checked(1) {
        Some(("u", rest)) => text + r"\\\u0075" + rest,
        Some(("U", rest)) => text + r"\\\u0055" + rest,
        _ => text + r"\\" + piece,
    })
}

impl Endpoint {
    pub fn new(settings: ExternalStore) -> Result<Self> {
        let client = Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none()).connect_timeout(QUICK);
        Ok(Self { settings, client: client.build().map_err(Error::internal)? })
    }

    fn post(&self, url: &Url, media_type: &str, body: String) -> RequestBuilder {
        self.client.post(url.clone()).header(header::CONTENT_TYPE, media_type).body(body)
    }

    pub fn select(
        &self,
        query: &Query,
        timeout: Duration,
    ) -> Result<impl Iterator<Item = Result<QuerySolution>> + use<>> {
        let request = self.post(&self.settings.query, "application/sparql-query", query.to_string()).timeout(timeout);
        let response = request.header(header::ACCEPT, "application/sparql-results+json").send();
        let response = response.map_err(|error| unreachable(error.without_url()))?;
        if !response.status().is_success() {
            return Err(Error::Busy(format!("the triplestore answers a query with {}", response.status())));
        }
        let parser = QueryResultsParser::from_format(QueryResultsFormat::Json).for_reader(response);
        let Ok(ReaderQueryResultsParserOutput::Solutions(rows)) = parser else {
            return Err(Error::Busy("the triplestore does not answer a query with SPARQL results in JSON".into()));
        };
        Ok(rows.map(|row| row.map_err(unreachable)))
    }

    /// Whether it has had its effect is for the caller to find out.
    pub fn update(&self, operations: Vec<GraphUpdateOperation>) -> Outcome {
        let text = unambiguous(&Update { base_iri: None, operations }.to_string());
        let timeout = UPDATE_TIME * (1 + (text.len() >> 20) as u32);
        match self.post(&self.settings.update, "application/sparql-update", text).timeout(timeout).send() {
            Ok(response) if response.status().is_success() => Outcome::Answered,
            Ok(response) => {
                // Its text may quote the update, and with that a password's hash.
                tracing::error!("the triplestore answers an update with {}", response.status());
                // A gateway may have given up while the store works on.
                if response.status().as_u16() > 500 { Outcome::Unknown } else { Outcome::Answered }
            }
            Err(error) if error.is_connect() => Outcome::NotSent,
            Err(_) => Outcome::Unknown,
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_u_after_an_escaped_backslash_is_rewritten() {
        assert_eq!(
            super::unambiguous(r#""\\u0041 \u001E \\\u001E \\n ü\\""#),
            r#""\\\u00750041 \u001E \\\u001E \\n ü\\""#
        );
    }
}
