//! Single values and their versions.

use axum::extract::Request;
use knora_model::{Access, Error, Result, free_text};
use knora_repo::Dialect::V1;
use knora_repo::view::{Head, SeenValue};
use knora_repo::{ValueChange, Written};
use serde::Deserialize;
use serde_json::{Value, json};

use super::input::InputValue;
use super::output;
use super::reply::{Caller, Iris, Reply, Target};
use super::terms::stored;
use crate::call::Call;

pub async fn get(caller: Caller, Target(iri): Target) -> Reply {
    caller.answer(move |call| call.view().value(&iri).map(|(of, value)| shown(call, &of, &value))).await
}

pub async fn link(caller: Caller, Iris([source, property, target]): Iris<3>) -> Reply {
    let link = move |call: &Call| call.view().link(&source, &property, &target);
    caller.answer(move |call| link(call).map(|(of, link)| shown(call, &of, &link))).await
}

fn shown(call: &Call, resource: &Head, SeenValue { value, access, .. }: &SeenValue) -> Value {
    let creator = call.actor.directory.users.get(&value.creator);
    // A name is a credit; an address is for colleagues.
    let email = creator.filter(|user| call.actor.is(&user.iri) || call.actor.belongs_to(&resource.project));
    json!({
        "valuetype": value.content.class(),
        "value": output::value_or_link(call, &resource.iri, value),
        "valuecreator": email.map_or("", |user| &user.email),
        "valuecreatorname": creator.map(|user| format!("{} {}", user.given_name, user.family_name)).unwrap_or_default(),
        "valuecreationdate": value.created.as_ref().map_or("", |date| date.as_str()),
        "comment": value.comment,
        "rights": access.code(),
        "uuid": value.uuid,
    })
}

pub async fn history(caller: Caller, Iris([resource, property, value]): Iris<3>) -> Reply {
    let answer = move |call: &Call| {
        let versions = call.view().history(&resource, &value)?;
        if versions[0].stored_property() != property {
            return Err(Error::NotFound(format!("{value} is no value of {property}")));
        }
        let entries = versions.iter().enumerate().map(|(place, version)| {
            let previous = versions.get(place + 1).filter(|older| version.previous.as_ref() == Some(&older.iri));
            json!({
                "valueObjectIri": *version.iri,
                "valueCreationDate": version.created.as_ref().map(|date| date.as_str()),
                "previousValue": previous.map(|older| &*older.iri),
                "value": output::value_or_link(call, &resource, version),
                "comment": version.comment,
            })
        });
        Ok(json!({"valueVersions": entries.collect::<Value>()}))
    };
    caller.answer(answer).await
}

fn changed(Written { value, access }: &Written, shown: Value) -> Value {
    json!({"id": *value.iri, "value": shown, "comment": value.comment, "rights": access.map(Access::code)})
}

#[derive(Deserialize, schemars::JsonSchema)]
struct Place {
    res_id: String,
    prop: String,
}

/// The two are read one after the other, since serde cannot flatten numbers of any precision.
#[derive(schemars::JsonSchema)]
pub struct Addition {
    #[serde(flatten)]
    _place: Place,
    #[serde(flatten)]
    _value: InputValue,
}

pub async fn add(caller: Caller, request: Request) -> Reply {
    caller.actor.logged_in()?;
    let body = caller.json_body(request).await?;
    let answer = move |call: &Call| {
        let (Place { res_id, prop }, input) = (body.json()?, body.json::<InputValue>()?);
        let written = call.change(V1).add_value(&stored(&res_id)?, input.of(call, stored(&prop)?)?)?;
        Ok(changed(&written, output::value(call, &written.value.content)))
    };
    caller.answer(answer).await
}

/// A request with a comment changes the comment alone.
pub async fn change(caller: Caller, Target(iri): Target, request: Request) -> Reply {
    let answer = move |call: &Call, input: InputValue| {
        if let Some(comment) = input.comment()? {
            return set_comment(call, &iri, Some(comment));
        }
        let (_, current) = call.view().value(&iri)?;
        let content = Some(input.successor(call, &current.value.content)?);
        let written = call.change(V1).change_value((&iri).into(), ValueChange { content, ..ValueChange::default() })?;
        Ok(changed(&written, output::value(call, &written.value.content)))
    };
    caller.answer_to(request, answer).await
}

pub async fn delete_comment(caller: Caller, Target(iri): Target) -> Reply {
    caller.actor.logged_in()?;
    caller.answer(move |call| set_comment(call, &iri, None)).await
}

fn set_comment(call: &Call, iri: &knora_model::Iri, comment: Option<String>) -> Result<Value> {
    let (resource, _) = call.view().value(iri)?;
    let written = call.change(V1).change_value(iri.into(), ValueChange { comment, ..ValueChange::default() })?;
    Ok(changed(&written, output::value_or_link(call, &resource.iri, &written.value)))
}

pub fn delete_comment_of(call: &Call) -> Result<Option<String>> {
    call.parameters.get("deleteComment").map(|comment| free_text("deleteComment", comment)).transpose()
}

pub async fn delete(caller: Caller, Target(iri): Target) -> Reply {
    caller
        .answer(move |call| {
            Ok(json!({"id": *call.change(V1).delete_value((&iri).into(), delete_comment_of(call)?)?.iri}))
        })
        .await
}
