//! Answering SPARQL queries, which only read.

mod deprecated;
mod view;

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use knora_model::schema::Schema;
use knora_model::{Error, Result, refuse};
use oxigraph::io::{RdfFormat, RdfSerializer};
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsSerializer};
use oxigraph::sparql::{CancellationToken, QueryResults, SparqlEvaluator};

use crate::Store;
#[allow(deprecated)]
pub use deprecated::quality;
use view::View;

pub const MAX_QUERY_BYTES: usize = 32 << 10;
const MAX_ANSWER_BYTES: usize = 256 << 20;
const MAX_RUNNING: usize = 4;
/// The parser and the planner recurse, in the worst case for each byte of a query.
const STACK_BYTES: usize = 512 << 20;

static RUNNING: AtomicUsize = AtomicUsize::new(0);

pub struct Answer {
    pub media_type: &'static str,
    pub body: Vec<u8>,
}

/// In what an answer is written. CSV and TSV are not offered, since a spreadsheet would run a text
/// that looks like a formula.
#[derive(Debug, Clone, Copy)]
pub struct Formats {
    results: QueryResultsFormat,
    graph: RdfFormat,
}

impl Formats {
    /// Those whose media types have the highest `weight`; JSON and Turtle if there is no difference.
    pub fn preferred(weight: impl Fn(&str) -> f32) -> Self {
        let xml = weight("application/sparql-results+xml").max(weight("application/xml"));
        let json = weight("application/sparql-results+json").max(weight("application/json"));
        let wants_lines = weight("application/n-triples") > weight("text/turtle");
        Self {
            results: if xml > json { QueryResultsFormat::Xml } else { QueryResultsFormat::Json },
            graph: if wants_lines { RdfFormat::NTriples } else { RdfFormat::Turtle },
        }
    }
}

impl Store {
    /// With a `schema`, things also have the classes and properties above their own.
    pub fn query(
        &self,
        query: String,
        formats: Formats,
        schema: Option<Arc<Schema>>,
        limit: Duration,
    ) -> Result<Answer> {
        if query.len() > MAX_QUERY_BYTES {
            refuse!(TooLarge, "a query has at most {MAX_QUERY_BYTES} bytes");
        }
        let (view, stop, running) =
            (View { triples: self.triples.clone(), schema }, CancellationToken::new(), Running::start()?);
        let ((sender, receiver), stopped) = (mpsc::channel(), stop.clone());
        let work = move || {
            let answer = answer(view, &query, formats, stopped);
            drop(running);
            _ = sender.send(answer);
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work).map_err(Error::internal)?;
        receiver.recv_timeout(limit).map_err(|error| {
            stop.cancel();
            match error {
                mpsc::RecvTimeoutError::Timeout => {
                    Error::Deadline("the query was stopped because it took too long: narrow it".into())
                }
                other => Error::internal(other),
            }
        })?
    }
}

struct Running;

impl Running {
    fn start() -> Result<Self> {
        let (others, running) = (RUNNING.fetch_add(1, Ordering::SeqCst), Self);
        if others >= MAX_RUNNING {
            refuse!(Busy, "{MAX_RUNNING} queries are running: try again later");
        }
        Ok(running)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, Ordering::SeqCst);
    }
}

fn answer(view: View, query: &str, formats: Formats, stop: CancellationToken) -> Result<Answer> {
    let parsed = SparqlEvaluator::new().with_cancellation_token(stop.clone()).parse_query(query);
    let query = parsed.map_err(|error| {
        // The parser goes on to list every character that it would have taken.
        let reason = error.to_string();
        let hint = if reason.contains("Prefix not found") { " (is a PREFIX missing?)" } else { "" };
        Error::Invalid(format!("this is no SPARQL query that reads{hint}: {reason:.120}"))
    })?;
    let failed = |error| Error::Invalid(format!("the query failed: {error}"));
    let too_large = |_| Error::TooLarge(format!("the answer is larger than {MAX_ANSWER_BYTES} bytes: use LIMIT"));
    let format = formats.results;
    let (serializer, body) = (QueryResultsSerializer::from_format(format), Limited { bytes: Vec::new(), stop });
    let (media_type, body) = match query.on_queryable_dataset(view).execute().map_err(failed)? {
        QueryResults::Boolean(truth) => (format.media_type(), serializer.serialize_boolean_to_writer(body, truth)),
        QueryResults::Solutions(solutions) => {
            let mut writer =
                serializer.serialize_solutions_to_writer(body, solutions.variables().into()).map_err(too_large)?;
            for solution in solutions {
                writer.serialize(&solution.map_err(failed)?).map_err(too_large)?;
            }
            (format.media_type(), writer.finish())
        }
        QueryResults::Graph(statements) => {
            let format = formats.graph;
            let mut writer = RdfSerializer::from_format(format).for_writer(body);
            for statement in statements {
                writer.serialize_triple(&statement.map_err(failed)?).map_err(too_large)?;
            }
            (format.media_type(), writer.finish())
        }
    };
    Ok(Answer { media_type, body: body.map_err(too_large)?.bytes })
}

struct Limited {
    bytes: Vec<u8>,
    stop: CancellationToken,
}

impl Write for Limited {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + bytes.len() > MAX_ANSWER_BYTES || self.stop.is_cancelled() {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
