//! Figures for `/metrics` that are read when somebody asks.

use std::fmt::Write;
use std::sync::{Mutex, PoisonError};

struct Gauge {
    name: &'static str,
    help: &'static str,
    read: Box<dyn Fn() -> Option<u64> + Send>,
}

static GAUGES: Mutex<Vec<Gauge>> = Mutex::new(Vec::new());

/// `read` must be quick. While it gives `None`, the figure is left out.
pub fn register(name: &'static str, help: &'static str, read: impl Fn() -> Option<u64> + Send + 'static) {
    let mut gauges = GAUGES.lock().unwrap_or_else(PoisonError::into_inner);
    gauges.retain(|gauge| gauge.name != name);
    gauges.push(Gauge { name, help, read: Box::new(read) });
}

/// As OpenMetrics, without the last line.
pub(crate) fn text() -> String {
    let mut text = String::new();
    for Gauge { name, help, read } in GAUGES.lock().unwrap_or_else(PoisonError::into_inner).iter() {
        if let Some(value) = read() {
            _ = writeln!(text, "# HELP {name} {help}.\n# TYPE {name} gauge\n{name} {value}");
        }
    }
    text
}
