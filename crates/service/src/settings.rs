//! Settings from flags, variables and a TOML file, in this order of precedence.
//!
//! The file's keys are the flags' names. Its values become the flags' defaults, so that each
//! setting is declared, checked and documented once.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use clap::{Arg, Command, Parser};

/// What a configuration file says.
#[derive(Default)]
pub struct Defaults {
    /// By flag: the key that has set it, and its values.
    pub values: BTreeMap<String, (String, Vec<String>)>,
    /// The keys that have no effect.
    pub unheeded: Vec<String>,
}

/// Reads a file for the flags of a command.
pub type Reader = fn(&Path, &Command) -> Result<Defaults>;

/// Parses `arguments`. `subcommand` is the one that has a `config` argument. A fault in them, and
/// a wish for help, come back as a [`clap::Error`].
pub fn parse<Cli: Parser>(arguments: &[OsString], subcommand: &str, read: Reader) -> Result<(Cli, Defaults)> {
    parse_as(Cli::command(), arguments, subcommand, read)
}

/// Like [`parse`], for a `command` that is that of `Cli` with changes.
pub fn parse_as<Cli: Parser>(
    mut command: Command,
    arguments: &[OsString],
    subcommand: &str,
    read: Reader,
) -> Result<(Cli, Defaults)> {
    let matches = command.clone().try_get_matches_from(arguments)?;
    let file = matches.subcommand_matches(subcommand).and_then(|found| found.get_one::<PathBuf>("config"));
    let Some((file, settings)) = file.zip(command.find_subcommand_mut(subcommand)) else {
        return Ok((Cli::from_arg_matches(&matches)?, Defaults::default()));
    };
    let within = || format!("in {}", file.display());
    let defaults = read(file, settings).with_context(within)?;
    *settings = with_defaults(settings.clone(), &defaults).with_context(within)?;
    Ok((Cli::from_arg_matches(&command.try_get_matches_from(arguments)?)?, defaults))
}

/// Gives each variable that begins with `old` the name `new` and its flag, in all subcommands.
/// Where that is not set, the old name counts, with either beginning.
pub fn rename_variables(command: Command, old: &str, new: &str) -> Command {
    let rename = |argument: Arg| {
        let rest = argument.get_env().and_then(|name| name.to_str()?.strip_prefix(old));
        let Some((rest, flag)) = rest.zip(argument.get_long()) else { return argument };
        let own = format!("{new}{}", flag.to_uppercase().replace('-', "_"));
        let names = [own.clone(), format!("{new}{rest}"), format!("{old}{rest}")];
        let set = names.into_iter().find(|name| std::env::var_os(name).is_some());
        argument.env(set.unwrap_or(own))
    };
    command.mut_args(rename).mut_subcommands(|subcommand| rename_variables(subcommand, old, new))
}

pub fn toml_table(file: &Path) -> Result<toml::Table> {
    Ok(String::from_utf8(std::fs::read(file)?).context("the file is not UTF-8: save it as UTF-8")?.parse()?)
}

/// Our own format.
pub fn read_toml(file: &Path, _: &Command) -> Result<Defaults> {
    let setting = |(key, value): (String, toml::Value)| {
        let items = if let toml::Value::Array(items) = value { items } else { vec![value] };
        let texts = items.iter().map(|item| item.as_str().map_or_else(|| item.to_string(), Into::into));
        (key.replace('_', "-"), (key, texts.collect()))
    };
    Ok(Defaults { values: toml_table(file)?.into_iter().map(setting).collect(), unheeded: Vec::new() })
}

fn with_defaults(mut command: Command, defaults: &Defaults) -> Result<Command> {
    for (flag, (key, texts)) in &defaults.values {
        let Some(argument) = command.get_arguments().find(|argument| argument.get_long() == Some(flag)) else {
            bail!("there is no setting {key:?}: --help lists them");
        };
        let id = argument.get_id().clone();
        command = command.mut_arg(id, |argument| argument.default_values(texts).hide_default_value(true));
    }
    Ok(command)
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    const TEN_YEARS: f64 = 3.2e8;
    let seconds = text.parse().ok().filter(|seconds| (0.0..TEN_YEARS).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected seconds, up to ten years")
}
