//! Users and their memberships.

use axum::extract::{Path, Request};
use knora_model::admin::{Actor, User};
use knora_model::{Error, Iri, Result};
use knora_repo::admin::{Membership, NewUser, UserChange};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{By, Route};
use crate::call::Call;
use crate::v1::profile::{user_data, user_profile};
use crate::v1::reply::{Caller, Iris, Reply, Target, success};
use crate::v1::terms::{shown, stored};

/// With the directory as it is now, after any change.
fn profile(call: &Call, user: &User) -> Value {
    let now: Actor = call.repository().anonymous();
    json!({"userProfile": user_profile(&now, user, &call.schema)})
}

pub async fn all(caller: Caller) -> Reply {
    caller
        .answer(|call| {
            Ok(json!({"users": call.repository().users(&call.actor)?.map(|user| user_data(user)).collect::<Value>()}))
        })
        .await
}

pub(super) fn get(path: &str, by: By) -> Route {
    let handler = async move |caller: Caller, Path(key): Path<String>| {
        let find = move |call: &Call| match by.is_name(call) {
            true => call.repository().user_with_email(&call.actor, &key),
            false => call.repository().user(&call.actor, &stored(&key)?),
        };
        caller.answer(move |call| find(call).map(|user| profile(call, &user))).await
    };
    openapi::get(path, handler, "A user")
}

#[derive(Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Registration {
    email: String,
    given_name: String,
    family_name: String,
    password: String,
    lang: String,
    status: bool,
    system_admin: bool,
}

pub async fn create(caller: Caller, request: Request) -> Reply {
    let body = caller.json_body(request).await?;
    let answer = move |call: &Call| {
        let Registration { email, given_name, family_name, password, lang, status, system_admin } = body.json()?;
        let language = if lang.is_empty() { call.api.config.language.clone() } else { lang };
        let new = NewUser {
            username: None,
            email,
            given_name,
            family_name,
            language,
            active: status,
            is_system_admin: system_admin,
        };
        call.repository().create_user(&call.actor, new, &password, call.peer).map(|user| profile(call, &user))
    };
    caller.answer(answer).await
}

#[derive(Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Change {
    email: Option<String>,
    given_name: Option<String>,
    family_name: Option<String>,
    lang: Option<String>,
    #[serde(alias = "newStatus")]
    status: Option<bool>,
    system_admin: Option<bool>,
    old_password: Option<String>,
    new_password: Option<String>,
    password: Option<String>,
}

pub async fn change(caller: Caller, Target(iri): Target, request: Request) -> Reply {
    caller.actor.logged_in()?;
    let body = caller.json_body(request).await?;
    let Change { email, given_name, family_name, lang, status, system_admin, old_password, new_password, password } =
        caller.blocking(move |_| body.json()).await?;
    let cases = [
        [&email, &given_name, &family_name, &lang].iter().any(|member| member.is_some()),
        status.is_some(),
        system_admin.is_some(),
        old_password.is_some() || new_password.is_some(),
    ];
    if cases.iter().filter(|given| **given).count() != 1
        || password.is_some()
        || old_password.is_some() != new_password.is_some()
    {
        let cases = "any of email, givenName, familyName and lang; status; systemAdmin; or oldPassword and newPassword";
        return Err(Error::Invalid(format!("the body must hold one of these: {cases}")).into());
    }
    if let Some((old, new)) = old_password.zip(new_password) {
        if !caller.actor.is(&iri) {
            return Err(Error::Forbidden("only its owner knows the old password".into()).into());
        }
        let user = caller.api.repository.change_password(caller.actor.clone(), iri, [old, new], caller.peer).await?;
        return Ok(success(profile(&caller, &user)));
    }
    let change = UserChange {
        username: None,
        email,
        given_name,
        family_name,
        language: lang,
        active: status,
        is_system_admin: system_admin,
    };
    caller.answer(move |call| apply(call, &iri, change)).await
}

pub async fn deactivate(caller: Caller, Target(iri): Target) -> Reply {
    caller.answer(move |call| apply(call, &iri, UserChange { active: Some(false), ..UserChange::default() })).await
}

fn apply(call: &Call, iri: &Iri, change: UserChange) -> Result<Value> {
    call.repository().change_user(&call.actor, iri, change).map(|user| profile(call, &user))
}

pub(super) fn memberships(path: &str, membership: Membership) -> [Route; 3] {
    let list = async move |caller: Caller, Target(iri): Target| -> Reply {
        let user = caller.repository().user(&caller.actor, &iri)?;
        let member = if membership == Membership::Group { "groups" } else { "projects" };
        Ok(success(json!({member: membership.of(&user).iter().map(|iri| shown(iri)).collect::<Value>()})))
    };
    let set = |member: bool| {
        async move |caller: Caller, Iris([user, of]): Iris<2>| {
            let set = move |call: &Call| call.repository().set_membership(&call.actor, &user, membership, &of, member);
            caller.answer(move |call| set(call).map(|user| profile(call, &user))).await
        }
    };
    [
        openapi::get(path, list, "What a user has this membership of"),
        openapi::post(&format!("{path}/{{of}}"), set(true), "Add the membership"),
        openapi::delete(&format!("{path}/{{of}}"), set(false), "End the membership"),
    ]
}
