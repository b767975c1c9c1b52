//! Settings from flags, variables and a TOML file, in this order of precedence.
//!
//! The file's keys are the flags' names. Its values become the flags' defaults, so that each
//! setting is declared, checked and documented once.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::{Command, Parser};

/// Parses `arguments`. `subcommand` is the one that has a `config` argument. A fault in them, and
/// a wish for help, come back as a [`clap::Error`].
pub fn parse<Cli: Parser>(arguments: &[OsString], subcommand: &str) -> Result<Cli> {
    let mut command = Cli::command();
    let matches = command.clone().try_get_matches_from(arguments)?;
    let file = matches.subcommand_matches(subcommand).and_then(|found| found.get_one::<PathBuf>("config"));
    let Some((file, settings)) = file.zip(command.find_subcommand_mut(subcommand)) else {
        return Ok(Cli::from_arg_matches(&matches)?);
    };
    *settings = with_defaults(settings.clone(), file).with_context(|| format!("in {}", file.display()))?;
    Ok(Cli::from_arg_matches(&command.try_get_matches_from(arguments)?)?)
}

fn with_defaults(mut command: Command, file: &Path) -> Result<Command> {
    let text = String::from_utf8(std::fs::read(file)?).context("the file is not UTF-8: save it as UTF-8")?;
    for (key, value) in text.parse::<toml::Table>()? {
        let flag = key.replace('_', "-");
        let Some(argument) = command.get_arguments().find(|argument| argument.get_long() == Some(&flag)) else {
            bail!("there is no setting {key:?}: --help lists them");
        };
        let items = if let toml::Value::Array(items) = value { items } else { vec![value] };
        let texts: Vec<String> =
            items.iter().map(|item| item.as_str().map_or_else(|| item.to_string(), Into::into)).collect();
        let id = argument.get_id().clone();
        command = command.mut_arg(id, |argument| argument.default_values(texts).hide_default_value(true));
    }
    Ok(command)
}

/// Sends log lines of `level` and above to standard error.
pub fn log_to_stderr(level: tracing::Level) {
    use tracing_subscriber::filter::Targets;
    use tracing_subscriber::prelude::*;
    // Libraries may log URLs and headers, and with them passwords.
    let ours = ["sipi", "knora", "imaging"].map(|target| (target, level));
    let filter = Targets::new().with_targets(ours).with_default(level.min(tracing::Level::WARN));
    let lines = tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr);
    tracing_subscriber::registry().with(lines.with_filter(filter)).init();
}
