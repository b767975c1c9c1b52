//! `pre_flight` and `file_pre_flight`, and what their results mean.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use iiif::{Dialect, Size};
use mlua::{Function, Value};
use serde_json::json;

use crate::state::State;
use crate::{Answer, Clock, Engine, Request};

const AUTH: &str = "http://iiif.io/api/auth/1";

pub struct Question {
    pub prefix: String,
    pub identifier: String,
    /// For a request of the whole file: where that would lie without a hook.
    pub file: Option<String>,
}

#[derive(Debug, Clone)]
pub enum Permission {
    Allow,
    Deny,
    /// An empty path is the server's own watermark.
    Restrict {
        size: Option<Size>,
        watermark: Option<PathBuf>,
    },
    /// A type of IIIF Auth 1.0, with its `service` if the hook has named the URLs.
    Authenticate(Option<serde_json::Value>),
}

#[derive(Debug, Clone)]
pub enum Verdict {
    /// Without a path, the file is where it would be without a hook.
    Decided(Permission, Option<PathBuf>),
    /// The hook has answered the request itself.
    Answered(Answer),
}

impl Engine {
    pub fn ask(self: &Arc<Self>, question: Question, request: Request, clock: Arc<Clock>) -> Result<Verdict> {
        let state = State::new(self, request, clock)?;
        state.initialise()?;
        let verdict = decide(&state, question);
        let answer = state.run.answer.take();
        if answer.status.is_some() { Ok(Verdict::Answered(answer)) } else { verdict }
    }
}

fn decide(State { lua, run }: &State, question: Question) -> Result<Verdict> {
    let (hook, cookie) =
        (|name| lua.globals().get::<Option<Function>>(name), lua.create_string(run.request.cookies())?);
    // A script that guards only images must not leave their files open.
    let (result, path): (Value, Option<PathBuf>) =
        match (question.file.zip(hook("file_pre_flight")?), hook("pre_flight")?) {
            (Some((file, hook)), _) => hook.call((file, cookie))?,
            (None, Some(hook)) => hook.call((question.prefix, question.identifier, cookie))?,
            (None, None) => return Ok(Verdict::Decided(Permission::Allow, None)),
        };
    let permission = permission(members(result)?)?;
    if path.is_none() && matches!(permission, Permission::Allow | Permission::Restrict { .. }) {
        bail!("the hook has returned no path");
    }
    Ok(Verdict::Decided(permission, path.map(|path| run.folder.borrow().join(path))))
}

/// A result of either form as the table of Sipi 7.
fn members(result: Value) -> Result<BTreeMap<String, String>> {
    match result {
        Value::String(text) => {
            let text = text.to_str()?;
            let detail = text.strip_prefix("restrict:").and_then(|rest| rest.split_once('='));
            let members = [("type", if detail.is_some() { "restrict" } else { &text })].into_iter().chain(detail);
            Ok(members.map(|(key, value)| (key.into(), value.into())).collect())
        }
        Value::Table(table) => {
            let member = |pair: mlua::Result<(String, Value)>| match pair? {
                (key, Value::String(text)) => Ok((key, text.to_str()?.to_owned())),
                (key, _) => bail!("the hook's {key} is not a string"),
            };
            table.pairs().map(member).collect()
        }
        other => bail!("the hook has returned a {} as the permission", other.type_name()),
    }
}

fn permission(mut members: BTreeMap<String, String>) -> Result<Permission> {
    Ok(match members.remove("type").context("the hook's table has no type")?.as_str() {
        "allow" => Permission::Allow,
        "deny" => Permission::Deny,
        "restrict" => Permission::Restrict {
            size: members.get("size").map(|size| Size::parse(size, Dialect::Both)).transpose()?,
            watermark: members.remove("watermark").map(Into::into),
        },
        kind @ ("login" | "clickthrough" | "kiosk" | "external") => Permission::Authenticate(service(kind, members)),
        other => bail!("the hook has returned the unknown permission {other:?}"),
    })
}

fn service(kind: &str, mut members: BTreeMap<String, String>) -> Option<serde_json::Value> {
    let link = |id: String, profile: &str| json!({"@id": id, "profile": format!("{AUTH}/{profile}")});
    let mut service = link(members.remove("cookieUrl")?, kind);
    let token = link(members.remove("tokenUrl")?, "token");
    service["service"] = [token].into_iter().chain(members.remove("logoutUrl").map(|it| link(it, "logout"))).collect();
    service["@context"] = format!("{AUTH}/context.json").into();
    members.into_iter().for_each(|(key, text)| service[key] = text.into());
    Some(json!([service]))
}
