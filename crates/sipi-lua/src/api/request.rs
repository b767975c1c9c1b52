//! The fields of `server` that describe the request.

use anyhow::Result;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::{HeaderMap, header};
use mlua::{BString, IntoLua, Lua, Nil, Table, Value};
use serde_json::json;

use super::{Member, json};
use crate::state::Run;

pub fn field(lua: &Lua, name: &str) -> Member {
    let request = &Run::of(lua)?.request;
    let unless_empty = |fields: &[&Vec<(String, String)>]| {
        let mut pairs =
            fields.iter().copied().flatten().map(|(name, text)| (name.as_bytes(), text.as_bytes())).peekable();
        pairs.peek().is_some().then(|| in_any_case(lua, pairs)).transpose()?.into_lua(lua)
    };
    match name {
        "method" => request.method.as_str().into_lua(lua),
        "host" => request.header(header::HOST).unwrap_or_default().into_lua(lua),
        "uri" => request.path.as_str().into_lua(lua),
        "secure" => request.secure.into_lua(lua),
        "has_openssl" => true.into_lua(lua),
        "client_ip" => {
            // Only a proxy on this machine is believed, since any client can send the header.
            let address = request.peer.map(|peer| peer.ip().to_canonical());
            let chain = request.headers.get_all("x-forwarded-for").iter().next_back().and_then(|it| it.to_str().ok());
            let forwarded =
                chain.filter(|_| address.is_some_and(|it| it.is_loopback())).and_then(|it| it.rsplit(',').next());
            forwarded.map(|it| it.trim().into()).or(address.map(|it| it.to_string())).unwrap_or_default().into_lua(lua)
        }
        "client_port" => request.peer.map_or(0, |peer| peer.port()).into_lua(lua),
        "header" => headers(lua, &request.headers)?.into_lua(lua),
        "cookies" => {
            let line = request.cookies();
            let pairs = line.split(|byte| *byte == b';').filter_map(|cookie| {
                let (name, rest) = cookie.split_at(cookie.iter().position(|byte| *byte == b'=')?);
                Some((name.trim_ascii(), rest[1..].trim_ascii()))
            });
            in_any_case(lua, pairs)?.into_lua(lua)
        }
        "get" => unless_empty(&[&request.query]),
        "post" => unless_empty(&[&request.form]),
        "request" => unless_empty(&[&request.query, &request.form]),
        "uploads" if !request.uploads.is_empty() => {
            let uploads = request.uploads.iter().map(|it| {
                let (name, path) = (&it.name, it.file.to_string_lossy());
                let upload = json!({"fieldname": it.field, "origname": name, "tmpname": path, "mimetype": it.media_type, "filesize": it.bytes});
                json::to_lua(lua, &upload)
            });
            uploads.collect::<mlua::Result<Vec<_>>>()?.into_lua(lua)
        }
        "content" => request.content.as_ref().map(|it| lua.create_string(it)).transpose()?.into_lua(lua),
        "content_type" => request.content.as_ref().and(request.header(header::CONTENT_TYPE)).into_lua(lua),
        "docroot" => request.docroot.clone().into_lua(lua),
        _ => Ok(Nil),
    }
}

pub fn headers(lua: &Lua, headers: &HeaderMap) -> mlua::Result<Table> {
    let joined = |name: &http::HeaderName| {
        let lines: Vec<_> = headers.get_all(name).iter().map(|line| line.as_bytes()).collect();
        BString::from(lines.join(if name == header::COOKIE { &b"; "[..] } else { b", " }))
    };
    lua.create_table_from(headers.keys().map(|name| (name.as_str(), joined(name))))
}

/// Names keep their case, as in Sipi 7. In lower case, as Sipi had them in 2017, they find the value too.
fn in_any_case<'a>(lua: &Lua, pairs: impl Iterator<Item = (&'a [u8], &'a [u8])>) -> mlua::Result<Table> {
    let (table, lowered) = (lua.create_table()?, lua.create_table()?);
    for (name, text) in pairs {
        let text = lua.create_string(text)?;
        lowered.raw_set(lua.create_string(name.to_ascii_lowercase())?, &text)?;
        table.raw_set(lua.create_string(name)?, text)?;
    }
    table.set_metatable(Some(lua.create_table_from([("__index", lowered)])?))?;
    Ok(table)
}

pub fn require_auth(lua: &Lua, run: &Run, (): ()) -> Result<Value> {
    let basic = |encoded: &str| {
        let bytes = STANDARD.decode(encoded).ok()?;
        let (name, rest) = bytes.split_at(bytes.iter().position(|byte| *byte == b':')?);
        Some(vec![("status", "BASIC".into()), ("username", name.into()), ("password", rest[1..].into())])
    };
    let error = |message: &str| vec![("status", "ERROR".into()), ("message", message.into())];
    let members: Vec<(&str, BString)> = match run.request.header(header::AUTHORIZATION).map(|it| it.split_once(' ')) {
        None => vec![("status", "NOAUTH".into())],
        Some(None) => error("the Authorization header has no scheme"),
        Some(Some((scheme, rest))) => match scheme.to_ascii_lowercase().as_str() {
            "basic" => basic(rest.trim()).unwrap_or_else(|| error("the credentials are not name:password in base 64")),
            "bearer" => vec![("status", "BEARER".into()), ("token", rest.trim().into())],
            _ => Vec::new(),
        },
    };
    Ok(Value::Table(lua.create_table_from(members)?))
}
