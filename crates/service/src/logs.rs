//! The log on standard error: one line for each event, with the id of its request.

use std::fmt;

use serde_json::{Map, Value};
use tracing::field::{Field, Visit};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::time::{FormatTime, SystemTime};
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::request_id;

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// Also takes syslog's names, as Sipi does.
pub fn level(text: &str) -> Result<Level, &'static str> {
    match &*text.to_ascii_lowercase() {
        "off" | "emerg" | "alert" | "critical" | "crit" | "err" => Ok(Level::ERROR),
        "warning" => Ok(Level::WARN),
        "notice" => Ok(Level::INFO),
        other => other.parse().map_err(|_| "expected error, warn, info or debug"),
    }
}

pub fn start(level: Level, format: Format) {
    // Libraries may log URLs and headers, and with them passwords.
    let ours = ["sipi", "knora", "imaging", "service"].map(|target| (target, level));
    let filter = Targets::new()
        .with_targets(ours)
        .with_targets([("access", Level::INFO), ("audit", Level::INFO)])
        .with_default(level.min(Level::WARN));
    let lines = tracing_subscriber::fmt::layer().event_format(format).with_writer(std::io::stderr);
    tracing_subscriber::registry().with(lines.with_filter(filter)).init();
}

struct Fields(Map<String, Value>);

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.record_str(field, &format!("{value:?}"));
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.0.insert(field.name().into(), value.into());
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        self.0.insert(field.name().into(), value.into());
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Format {
    fn format_event(&self, _: &FmtContext<'_, S, N>, mut line: Writer<'_>, event: &Event<'_>) -> fmt::Result {
        let (mut time, level) = (String::new(), event.metadata().level().as_str());
        SystemTime.format_time(&mut Writer::new(&mut time))?;
        let request = request_id::current().and_then(|id| Some(id.to_str().ok()?.to_owned()));
        let mut fields = Fields(Map::new());
        event.record(&mut fields);
        let Fields(mut fields) = fields;
        if *self == Self::Json {
            let head = [("time", Some(time)), ("level", Some(level.into())), ("request", request)];
            let head = head.into_iter().filter_map(|(name, text)| Some((name.to_owned(), text?.into())));
            return writeln!(line, "{}", head.chain(fields).collect::<Value>());
        }
        let message = fields.shift_remove("message").unwrap_or_default();
        let message = message.as_str().unwrap_or_default().replace(char::is_control, " ");
        write!(line, "{time} {level:>5} {}{message}", request.map(|id| format!("[{id}] ")).unwrap_or_default())?;
        fields.iter().try_for_each(|(name, value)| write!(line, " {name}={value}"))?;
        writeln!(line)
    }
}
