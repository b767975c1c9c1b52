//! Progress bars.

use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use knora_repo::Step;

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

/// Shows a step of indexing.
pub fn show(bar: &ProgressBar, step: Step) {
    match step {
        Step::Total(total) => {
            bar.set_position(0);
            bar.set_length(total as u64);
        }
        Step::Indexed => bar.inc(1),
    }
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
