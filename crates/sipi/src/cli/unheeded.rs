//! Sipi's flags that we take and do not act on.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

const OF_SERVER: &[&str] = &[
    "cache-nfiles",
    "cache-hysteresis",
    "keepalive",
    "logfile",
    "admission-mode",
    "tiles-thread-ratio",
    "tiles-memory-ratio",
    "large-decode-threshold-bytes",
    "preflight-cache-slots",
];
/// Kakadu's.
const OF_CONVERT: &[&str] =
    &["Sprofile", "rates", "Clayers", "Clevels", "Corder", "Stiles", "Cprecincts", "Cblk", "Cuse_sop"];
const VARIABLES: [&str; 4] =
    ["SIPI_SENTRY_DSN", "SIPI_SENTRY_RELEASE", "SIPI_SENTRY_ENVIRONMENT", "OTEL_EXPORTER_OTLP_ENDPOINT"];

/// Those that were given, each with its value.
pub struct Unheeded<const SERVER: bool>(Vec<(&'static str, String)>);

impl<const SERVER: bool> Unheeded<SERVER> {
    const FLAGS: &[&str] = if SERVER { OF_SERVER } else { OF_CONVERT };

    pub fn number(&self, flag: &str) -> Option<serde_json::Number> {
        self.0.iter().find(|(own, _)| *own == flag)?.1.parse().ok()
    }

    /// `name` spells a flag as the user has given it.
    pub fn warn(&self, name: impl Fn(&str) -> String) {
        let variables = VARIABLES.into_iter().filter(|it| SERVER && std::env::var_os(it).is_some()).map(String::from);
        self.0.iter().map(|(flag, _)| name(flag)).chain(variables).for_each(|name| warn(&name));
    }
}

pub fn warn(name: &str) {
    eprintln!("sipi: warning: {name} has no effect here");
}

impl<const SERVER: bool> FromArgMatches for Unheeded<SERVER> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(
            Self::FLAGS.iter().filter_map(|flag| Some((*flag, matches.get_one::<String>(flag)?.clone()))).collect(),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl<const SERVER: bool> Args for Unheeded<SERVER> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::FLAGS.iter().map(|flag| match (Arg::new(flag).long(flag).hide(true), *flag) {
            (argument, "rates") => argument.num_args(1..),
            (argument, "cache-nfiles") => argument.alias("cachenfiles").env("SIPI_CACHE_NFILES"),
            (argument, _) if SERVER => argument.env(format!("SIPI_{}", flag.to_uppercase().replace('-', "_"))),
            (argument, _) => argument,
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
