//! Sipi's command lines of both eras, as ours.

use std::ffi::OsString;

const COMMANDS: [&str; 8] = ["server", "convert", "query", "compare", "verify", "health", "completions", "help"];
const ROLES: [&str; 3] = ["service-file", "access-file", "preservation-file"];

fn is(argument: &OsString, short: &str, long: &str) -> bool {
    argument.to_str().is_some_and(|text| text == short || text.split('=').next() == Some(long))
}

pub fn rewritten(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let first = arguments.iter().skip(1).find(|it| *it != "--json").cloned().unwrap_or_default();
    let asks = [("-h", "--help"), ("-V", "--version")].iter().any(|(short, long)| is(&first, short, long));
    if first.as_encoded_bytes().starts_with(b"-") && !asks {
        arguments = of_2017(arguments);
    } else if COMMANDS.iter().any(|it| first == *it)
        && arguments.get(2).is_some_and(|it| ROLES.iter().any(|role| it == role))
    {
        arguments.insert(2, "--role".into());
    }
    join_region(arguments)
}

/// These have no command: an option says what is to be done.
fn of_2017(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let mut take = |short, long| {
        let at = arguments.iter().position(|it| is(it, short, long))?;
        let joined = arguments.remove(at).to_str().and_then(|it| Some(it.split_once('=')?.1.into()));
        joined.or_else(|| (at < arguments.len()).then(|| arguments.remove(at)))
    };
    let compared: Vec<OsString> = std::iter::from_fn(|| take("-C", "--Compare")).collect();
    let start: Vec<OsString> = match take("-f", "--file") {
        Some(input) => {
            let format = take("-F", "--format").unwrap_or("jpx".into());
            let skips = take("-k", "--skipmeta").is_some_and(|it| it != "none");
            _ = take("-l", "--loglevel");
            let skip = skips.then(|| "--skipmeta".into());
            ["convert".into(), input, "--as-in-2017".into(), "--format".into(), format]
                .into_iter()
                .chain(skip)
                .collect()
        }
        None if !compared.is_empty() => ["compare".into()].into_iter().chain(compared).collect(),
        None => vec!["server".into()],
    };
    arguments.splice(1..1, start);
    arguments
}

/// Makes one argument of `--region X Y W H`, so that the option takes an IIIF region too.
fn join_region(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let at = arguments.iter().position(|argument| argument == "-r" || argument == "--region").map(|at| at + 1);
    let is_number = |argument: &OsString| argument.to_str().is_some_and(|text| text.parse::<u32>().is_ok());
    if let Some(at) = at.filter(|at| arguments.get(*at..at + 4).is_some_and(|four| four.iter().all(is_number))) {
        let joined = arguments[at..at + 4].join(",".as_ref());
        arguments.splice(at..at + 4, [joined]);
    }
    arguments
}
