//! The functions of `server`.

use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use mlua::{BString, IntoLua, Lua, Table, Value, Variadic};

use super::{Member, bare, checked, file_types, fs, json, lazy, request, tokens, upload};
use crate::roots::Purpose;
use crate::state::Run;

/// In the order of their numbers, which is syslog's.
const LEVELS: [&str; 8] = ["EMERG", "ALERT", "CRIT", "ERR", "WARNING", "NOTICE", "INFO", "DEBUG"];
const HTTP_TIMEOUT_MS: u64 = 2000;

pub fn member(lua: &Lua, name: &str) -> Member {
    match name {
        "fs" => lazy(lua, fs::member)?.into_lua(lua),
        "loglevel" => lua.create_table_from(LEVELS.iter().map(|it| format!("LOG_{it}")).zip(0..))?.into_lua(lua),
        // Output is always buffered.
        "setBuffer" => checked(lua, |_, _, _: (Option<u64>, Option<u64>)| Ok(())),
        "sendStatus" => bare(lua, send_status),
        "sendHeader" => checked(lua, |_, run, (name, value): (String, BString)| send_header(run, &name, &value)),
        "sendCookie" => checked(lua, send_cookie),
        "print" => checked(lua, print),
        "log" => checked(lua, log),
        "requireAuth" => checked(lua, request::require_auth),
        "http" => checked(lua, fetch),
        "table_to_json" => checked(lua, json::table_to_json),
        "json_to_table" => checked(lua, json::json_to_table),
        "generate_jwt" => checked(lua, tokens::generate_jwt),
        "decode_jwt" => checked(lua, tokens::decode_jwt),
        "uuid" => checked(lua, |_, _, ()| Ok(uuid::Uuid::new_v4().to_string())),
        "uuid62" => checked(lua, |_, _, ()| Ok(tokens::to_base62(uuid::Uuid::new_v4()))),
        "uuid_to_base62" => checked(lua, |_, _, uuid: String| Ok(tokens::to_base62(uuid.parse()?))),
        "base62_to_uuid" => checked(lua, |_, _, text: String| Ok(tokens::from_base62(&text)?.to_string())),
        "parse_mimetype" => checked(lua, file_types::parse_mimetype),
        "file_mimetype" => checked(lua, file_types::file_mimetype),
        "file_mimeconsistency" => checked(lua, file_types::file_mimeconsistency),
        "copyTmpfile" => checked(lua, |_, run, (number, to): (i64, PathBuf)| {
            fs::copy(run, &upload(run, number)?.file, &run.path(&to, Purpose::Write)?)
        }),
        "systime" => bare(lua, |_, _, ()| Ok(SystemTime::UNIX_EPOCH.elapsed()?.as_secs())),
        "shutdown" => bare(lua, |_, _, ()| {
            Ok(rustix::process::kill_process(rustix::process::getpid(), rustix::process::Signal::TERM)?)
        }),
        other => request::field(lua, other),
    }
}

fn send_status(_: &Lua, run: &Run, code: u16) -> Result<()> {
    ensure!((200..600).contains(&code), "{code} is no status of an answer");
    run.answer.borrow_mut().status = Some(StatusCode::from_u16(code)?);
    Ok(())
}

fn send_header(run: &Run, name: &str, value: &[u8]) -> Result<()> {
    let (name, value) = (HeaderName::try_from(name)?, HeaderValue::from_bytes(value)?);
    let headers = &mut run.answer.borrow_mut().headers;
    ensure!(headers.len() < 200 && value.len() < 64 << 10, "an answer has 200 headers of 64 KiB at most");
    match name {
        // The server knows the length better.
        header::CONTENT_LENGTH | header::TRANSFER_ENCODING => {}
        header::SET_COOKIE => _ = headers.append(name, value),
        _ => _ = headers.insert(name, value),
    }
    Ok(())
}

fn send_cookie(lua: &Lua, run: &Run, (name, value, options): (String, String, Option<Table>)) -> Result<()> {
    let (mut parts, mut is_secure) = (vec![format!("{name}={value}")], run.request.secure);
    for option in options.iter().flat_map(Table::pairs::<String, Value>) {
        let (key, setting) = option?;
        match (key.as_str(), setting) {
            ("path", text) => parts.push(format!("Path={}", lua.unpack::<String>(text)?)),
            ("domain", text) => parts.push(format!("Domain={}", lua.unpack::<String>(text)?)),
            ("expires", seconds) => {
                let (now, seconds) = (SystemTime::UNIX_EPOCH.elapsed()?.as_secs(), lua.unpack::<i32>(seconds)?);
                let moment = SystemTime::UNIX_EPOCH + Duration::from_secs(now.saturating_add_signed(seconds.into()));
                parts.push(format!("Expires={}", httpdate::fmt_http_date(moment)));
            }
            ("secure", Value::Boolean(is_set)) => is_secure |= is_set,
            ("http_only", Value::Boolean(is_set)) => parts.extend(is_set.then(|| "HttpOnly".into())),
            _ => bail!("the option {key} is unknown, or has a wrong type"),
        }
    }
    ensure!(
        !name.is_empty() && !name.contains('=') && !parts.concat().contains(';'),
        "a cookie needs a name, and can hold no semicolon"
    );
    parts.extend(is_secure.then(|| "Secure".into()));
    send_header(run, "set-cookie", parts.join("; ").as_bytes())
}

fn print(lua: &Lua, run: &Run, values: Variadic<Value>) -> Result<()> {
    for value in values {
        // Raised, or a page that does not look at the result would be cut off without a word.
        let printed = lua.coerce_string(value)?.map_or(Ok(()), |text| run.print(&text.as_bytes()));
        printed.map_err(|error| anyhow::anyhow!(super::Raised(error.to_string())))?;
    }
    Ok(())
}

fn log(_: &Lua, _: &Run, (message, level): (BString, Option<u8>)) -> Result<()> {
    let message = format!("{:.8000}", message.to_string()).replace(char::is_control, " ");
    match level.unwrap_or(3) {
        0..=3 => tracing::error!("{message}"),
        4 => tracing::warn!("{message}"),
        5 | 6 => tracing::info!("{message}"),
        7 => tracing::debug!("{message}"),
        other => bail!("{other} is no level of server.loglevel"),
    }
    Ok(())
}

fn fetch(lua: &Lua, run: &Run, (method, url, rest): (String, String, Variadic<Value>)) -> Result<Table> {
    ensure!(method == "GET", "the only method is GET");
    let (mut headers, mut timeout) = (HeaderMap::new(), HTTP_TIMEOUT_MS);
    for argument in rest.into_iter().filter(|it| !it.is_nil()) {
        let Value::Table(table) = argument else {
            timeout = lua.unpack(argument).context("the timeout")?;
            continue;
        };
        for pair in table.pairs::<String, BString>() {
            let (name, value) = pair?;
            headers.try_insert(HeaderName::try_from(name)?, HeaderValue::from_bytes(&value)?)?;
        }
    }
    let (started, left) = (Instant::now(), run.clock.left());
    // Few instructions pass between two slow calls, so the hook that counts them would come late.
    ensure!(!left.is_zero(), super::Raised("the script has run out of time".into()));
    let response = run.engine.host.fetch(&url, headers, Duration::from_millis(timeout).min(left))?;
    let result = lua.create_table()?;
    result.set("status_code", response.status().as_u16())?;
    result.set("header", request::headers(lua, response.headers())?)?;
    result.set("body", lua.create_string(response.body())?)?;
    result.set("duration", started.elapsed().as_millis() as u64)?;
    Ok(result)
}
