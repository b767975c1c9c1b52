//! Groups.

use axum::extract::{Path, Request};
use knora_model::admin::UserGroup;
use knora_model::{Error, Iri, Labels, Result};
use knora_repo::admin::{GroupChange, Membership};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{By, Route, SelfJoin, require_change};
use crate::call::Call;
use crate::v1::reply::{Caller, Reply, Target};
use crate::v1::terms::{shown, stored};

/// The id of the two built-in groups that can be asked for by name.
const BUILT_IN: &str = "-";

fn group(call: &Call, group: &UserGroup) -> Value {
    json!({
        "id": *group.iri,
        "name": group.name,
        "description": call.pick(&group.description),
        "belongsToProject": shown(&group.project),
        "project": shown(&group.project),
        "status": group.active,
        "hasSelfJoinEnabled": group.self_join,
        "selfjoin": group.self_join,
    })
}

fn info(call: &Call, found: &UserGroup) -> Value {
    json!({"group_info": group(call, found)})
}

fn find(call: &Call, by: By, key: &str) -> Result<UserGroup> {
    let directory = &call.actor.directory;
    if !by.is_name(call) {
        return directory.group(&stored(key)?).map(|group| UserGroup::clone(group));
    }
    let project = directory.project(&stored(call.parameters.require("projectIri")?)?)?.iri.clone();
    if matches!(key, "ProjectMember" | "ProjectAdmin") {
        let (iri, name) = (Iri::trusted(BUILT_IN), key.into());
        return Ok(UserGroup { iri, name, description: Labels::default(), project, active: true, self_join: false });
    }
    let found = directory.groups.values().find(|group| group.project == project && group.name == key);
    found.map(|group| UserGroup::clone(group)).ok_or_else(|| Error::NotFound(format!("the project has no group {key}")))
}

pub async fn all(caller: Caller) -> Reply {
    caller
        .answer(|call| {
            Ok(json!({"groups": call.actor.directory.groups.values().map(|it| group(call, it)).collect::<Value>()}))
        })
        .await
}

pub(super) fn get(path: &str, by: By) -> Route {
    let handler = async move |caller: Caller, Path(key): Path<String>| {
        caller.answer(move |call| Ok(info(call, &find(call, by, &key)?))).await
    };
    openapi::get(path, handler, "A group")
}

pub async fn members(caller: Caller, Path(key): Path<String>) -> Reply {
    let answer = move |call: &Call| {
        let group = find(call, By::Parameter, &key)?;
        let (membership, of) = match (&*group.iri, key.as_str()) {
            (BUILT_IN, "ProjectAdmin") => (Membership::ProjectAdmin, &group.project),
            (BUILT_IN, _) => (Membership::Project, &group.project),
            _ => (Membership::Group, &group.iri),
        };
        Ok(
            json!({"members": call.repository().members(&call.actor, membership, of)?.iter().map(|user| &*user.iri).collect::<Value>()}),
        )
    };
    caller.answer(answer).await
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Input {
    name: Option<String>,
    description: Option<String>,
    project: Option<String>,
    #[serde(rename = "belongsToProject")]
    project_2017: Option<String>,
    status: Option<bool>,
    #[serde(flatten)]
    self_join: SelfJoin,
}

impl Input {
    fn change(self, is_open: bool) -> GroupChange {
        let self_join = self.self_join.wanted(is_open);
        GroupChange {
            name: self.name,
            description: self.description.map(|it| Labels::untagged(Some(it))),
            active: self.status,
            self_join,
        }
    }
}

pub async fn create(caller: Caller, request: Request) -> Reply {
    let answer = |call: &Call, input: Input| {
        let project = input.project.as_ref().or(input.project_2017.as_ref());
        let project = stored(project.ok_or_else(|| Error::Invalid("project is missing".into()))?)?;
        Ok(info(call, &*call.repository().create_group(&call.actor, &project, input.change(false))?))
    };
    caller.answer_to(request, answer).await
}

pub async fn change(caller: Caller, Target(iri): Target, request: Request) -> Reply {
    let answer = move |call: &Call, input: Input| {
        apply(
            call,
            &iri,
            require_change(input.change(call.actor.directory.groups.get(&iri).is_some_and(|group| group.self_join)))?,
        )
    };
    caller.answer_to(request, answer).await
}

pub async fn deactivate(caller: Caller, Target(iri): Target) -> Reply {
    caller.answer(move |call| apply(call, &iri, GroupChange { active: Some(false), ..GroupChange::default() })).await
}

fn apply(call: &Call, iri: &Iri, change: GroupChange) -> Result<Value> {
    call.repository().change_group(&call.actor, iri, change).map(|group| info(call, &group))
}
