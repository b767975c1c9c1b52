//! What a command has to say, kept so that a server can hand it to the command's own process.

use std::io::Write;

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
pub struct Report {
    /// For standard output.
    pub findings: Vec<String>,
    /// For standard error.
    pub notes: Vec<String>,
    failure: Option<String>,
}

impl Report {
    pub fn of(work: impl FnOnce(&mut Self) -> Result<()>) -> Self {
        let mut report = Self::default();
        report.failure = work(&mut report).err().map(|error| format!("{error:#}"));
        report
    }

    /// Fails if the work has. A reader that stops early, such as `head`, is no error.
    pub fn print(self) -> Result<()> {
        let mut out = std::io::BufWriter::new(std::io::stdout().lock());
        _ = self.findings.iter().try_for_each(|line| writeln!(out, "{line}"));
        drop(out);
        for note in &self.notes {
            eprintln!("{note}");
        }
        match self.failure {
            Some(failure) => bail!(failure),
            None => Ok(()),
        }
    }
}
