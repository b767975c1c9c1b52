//! Progress bars.

use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// It shows on a terminal only.
pub fn bar(what: &'static str, length: Option<usize>) -> Result<ProgressBar> {
    let template = if length.is_some() {
        "{msg:9} {wide_bar} {human_pos}/{human_len} {elapsed}"
    } else {
        "{msg:9} {spinner} {human_pos} {elapsed}"
    };
    let bar = ProgressBar::new(length.unwrap_or(0) as u64).with_style(ProgressStyle::with_template(template)?);
    let bar = bar.with_message(what).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(200));
    Ok(bar)
}

/// Runs `work` under a bar. `work` reports its steps.
pub fn with_progress<T>(
    what: &'static str,
    length: Option<usize>,
    work: impl FnOnce(&dyn Fn(usize)) -> knora_model::Result<T>,
) -> Result<T> {
    let bar = bar(what, length)?;
    Ok(work(&|steps| bar.inc(steps as u64))?)
}
