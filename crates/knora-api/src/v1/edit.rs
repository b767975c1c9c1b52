//! A resource's label, its deletion, and the permissions of objects.

use axum::extract::Request;
use knora_model::Permissions;
use knora_repo::Dialect::V1;
use knora_repo::{BasedOn, ResourceChange};
use serde::Deserialize;
use serde_json::{Value, json};

use super::reply::{Caller, Reply, Target};
use super::terms::literal;
use super::values::delete_comment_of;
use crate::call::Call;

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Label {
    label: String,
}

pub async fn relabel(caller: Caller, Target(iri): Target, request: Request) -> Reply {
    let answer = move |call: &Call, Label { label }| {
        let change = ResourceChange { label: Some(label.clone()), ..ResourceChange::default() };
        call.change(V1).change_resource(&iri, BasedOn::Any, change).map(|_| json!({"res_id": *iri, "label": label}))
    };
    caller.answer_to(request, answer).await
}

pub async fn delete(caller: Caller, Target(iri): Target) -> Reply {
    caller
        .answer(move |call| {
            call.change(V1).delete_resource(&iri, BasedOn::Any, delete_comment_of(call)?).map(|()| json!({"id": *iri}))
        })
        .await
}

pub async fn permissions(caller: Caller, Target(iri): Target) -> Reply {
    let answer = move |call: &Call| {
        let (resource, values) = call.view().permissions(&iri)?;
        let values = values
            .iter()
            .map(|it| json!({"id": *it.iri, "pid": *it.property, "permissions": it.permissions.as_ref().map(literal)}));
        Ok(json!({"id": *iri, "permissions": literal(&resource.permissions), "values": values.collect::<Value>()}))
    };
    caller.answer(answer).await
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Grant {
    permissions: String,
    include_values: Option<bool>,
}

pub async fn set_permissions(caller: Caller, Target(iri): Target, request: Request) -> Reply {
    let answer = move |call: &Call, Grant { permissions, include_values }| {
        let permissions = Permissions::parse(&permissions)?;
        call.change(V1).set_permissions(&iri, &permissions, include_values.unwrap_or(false))?;
        Ok(json!({"id": *iri, "permissions": literal(&permissions)}))
    };
    caller.answer_to(request, answer).await
}

pub async fn set_value_permissions(caller: Caller, Target(iri): Target, request: Request) -> Reply {
    let answer = move |call: &Call, Grant { permissions, .. }| {
        let permissions = Permissions::parse(&permissions)?;
        call.change(V1).set_value_permissions((&iri).into(), &permissions)?;
        Ok(json!({"id": *iri, "permissions": literal(&permissions)}))
    };
    caller.answer_to(request, answer).await
}
