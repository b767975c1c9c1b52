//! Administrative and default permissions. A change answers with all that the project then has.

use axum::extract::Request;
use knora_model::admin::{AdministrativePermission, DefaultPermission, Directory, Privilege, Scope};
use knora_model::{Error, Group, Iri, Permissions, Result};
use knora_repo::admin::Template;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::call::Call;
use crate::v1::profile::privilege;
use crate::v1::reply::{Caller, Iris, Reply, Target};
use crate::v1::terms::{literal, shown, stored};

fn administrative(permission: &AdministrativePermission) -> Value {
    json!({
        "iri": *permission.iri,
        "forProject": shown(&permission.project),
        "forGroup": shown(permission.group.iri()),
        "hasPermissions": permission.privileges.iter().map(privilege).collect::<Value>(),
    })
}

fn default(permission: &DefaultPermission) -> Value {
    let (group, class, property) = permission.scope.parts();
    json!({
        "iri": *permission.iri,
        "forProject": shown(&permission.project),
        "forGroup": group.map(|group| shown(group.iri())),
        "forResourceClass": class.map(|iri| &**iri),
        "forProperty": property.map(|iri| &**iri),
        "hasPermissions": literal(&permission.permissions),
    })
}

fn listing(directory: &Directory, project: &Iri) -> Value {
    json!({
        "administrative_permissions": directory.administrative_permissions(project).iter().map(|it| administrative(it)).collect::<Value>(),
        "default_permissions": directory.default_permissions(project).iter().map(|it| default(it)).collect::<Value>(),
    })
}

fn after(call: &Call, project: &Iri, change: Result<()>) -> Result<Value> {
    change.map(|()| listing(&call.repository().anonymous().directory, project))
}

pub async fn all(caller: Caller, Target(project): Target) -> Reply {
    caller
        .answer(move |call| {
            call.repository()
                .require_permissions_reader(&call.actor, &project)
                .map(|()| listing(&call.actor.directory, &project))
        })
        .await
}

pub async fn get(caller: Caller, Iris([project, group]): Iris<2>) -> Reply {
    let answer = move |call: &Call| {
        call.repository().require_permissions_reader(&call.actor, &project)?;
        let permissions = call.actor.directory.administrative_permissions(&project);
        let found = permissions.iter().find(|permission| Group::parse(&group).as_ref() == Ok(&permission.group));
        let found =
            found.ok_or_else(|| Error::NotFound(format!("{group} has no administrative permission in the project")))?;
        Ok(json!({"administrative_permission": administrative(found)}))
    };
    caller.answer(answer).await
}

#[derive(Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Privileges {
    has_permissions: Vec<InputPrivilege>,
}

#[derive(Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
struct InputPrivilege {
    name: String,
    additional_information: Option<String>,
}

pub async fn set(caller: Caller, Iris([project, group]): Iris<2>, request: Request) -> Reply {
    let answer = move |call: &Call, Privileges { has_permissions }| {
        let privileges =
            has_permissions.iter().map(|it| Privilege::new(&it.name, it.additional_information.as_deref()));
        let (group, privileges) = (Group::parse(&group)?, privileges.collect::<Result<_>>()?);
        after(call, &project, call.repository().set_administrative_permission(&call.actor, &project, group, privileges))
    };
    caller.answer_to(request, answer).await
}

pub async fn remove(caller: Caller, Iris([project, group]): Iris<2>) -> Reply {
    let answer = move |call: &Call| {
        after(
            call,
            &project,
            call.repository().set_administrative_permission(&call.actor, &project, Group::parse(&group)?, Vec::new()),
        )
    };
    caller.answer(answer).await
}

#[derive(Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Default {
    for_group: Option<String>,
    for_resource_class: Option<String>,
    for_property: Option<String>,
    /// An empty literal removes the default.
    has_permissions: String,
}

pub async fn set_default(caller: Caller, Target(project): Target, request: Request) -> Reply {
    let answer = move |call: &Call, input: Default| {
        let [class, property] =
            [input.for_resource_class, input.for_property].map(|iri| iri.as_deref().map(stored).transpose());
        let scope = Scope::new(input.for_group.as_deref().map(Group::parse).transpose()?, class?, property?)?;
        let permissions =
            (!input.has_permissions.is_empty()).then(|| Permissions::parse(&input.has_permissions)).transpose()?;
        after(call, &project, call.repository().set_default_permission(&call.actor, &project, scope, permissions))
    };
    caller.answer_to(request, answer).await
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Choice {
    template: String,
}

pub async fn apply_template(caller: Caller, Target(project): Target, request: Request) -> Reply {
    let answer = move |call: &Call, Choice { template }| {
        after(call, &project, call.repository().apply_template(&call.actor, &project, Template::parse(&template)?))
    };
    caller.answer_to(request, answer).await
}
