//! Adding RDF files to a store, for `knora import` and for the server that it may hand them to.

use anyhow::{Result, ensure};
use knora_exchange::{Dataset, Import};
use knora_repo::{Indexer, Step};
use knora_store::{DataFolder, Store};

use crate::progress::{bar, show, with_progress};
use crate::report::Report;

/// Nothing else may use the store or its index meanwhile.
pub fn import(
    folder: &DataFolder,
    store: &Store,
    dataset: Dataset,
    accept_violations: bool,
    report: &mut Report,
) -> Result<()> {
    let import = with_progress("preparing", None, |_| Import::prepare(store, dataset))?;
    report.notes.extend(import.notices.iter().map(|notice| format!("note: {notice}")));

    let statements = import.statements();
    let violations = with_progress("checking", Some(statements), |step| import.violations(step))?;
    report.findings.extend(violations.iter().map(ToString::to_string));
    let count = violations.len();
    ensure!(
        count == 0 || accept_violations,
        "nothing was imported: mend the {count} violations, or give --accept-violations"
    );

    let bar = bar("indexing", Some(statements))?;
    let load = |import: Import<'_>| {
        bar.set_message("storing");
        show(&bar, Step::Total(statements));
        import.commit(|steps| bar.inc(steps as u64))
    };
    let resources = |import: &Import<'_>, schema: &_| import.affected_resources(schema, count > 0);
    let summary = Indexer::new(folder).importing(store, import, resources, &|step| show(&bar, step), load)?;
    drop(bar);
    report.notes.extend(summary.iter().map(|(graph, statements)| format!("{statements:>10}  {graph}")));
    let imported = summary.values().sum();
    if imported > 0 {
        knora_repo::audit::note_import(store, None, imported)?;
    }
    report.notes.push(format!("Imported {imported} statements, with {count} violations."));
    Ok(())
}
