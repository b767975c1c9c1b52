//! Institutions.

use axum::extract::Request;
use knora_model::admin::Institution;
use knora_model::{Iri, Result};
use knora_repo::admin::InstitutionChange;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::call::Call;
use crate::v1::reply::{Caller, Reply, Target};

fn institution(Institution { iri, name, description, website, address, email, phone }: &Institution) -> Value {
    json!({"id": **iri, "name": name, "description": description, "website": website, "address": address, "email": email, "phone": phone})
}

pub async fn all(caller: Caller) -> Reply {
    let all = |call: &Call| call.actor.directory.institutions.values().map(|it| institution(it)).collect::<Value>();
    caller.answer(move |call| Ok(json!({"institutions": all(call)}))).await
}

pub async fn get(caller: Caller, Target(iri): Target) -> Reply {
    caller
        .answer(move |call| Ok(json!({"institution_info": institution(call.actor.directory.institution(&iri)?)})))
        .await
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Input {
    name: Option<String>,
    description: Option<String>,
    website: Option<String>,
    address: Option<String>,
    email: Option<String>,
    phone: Option<String>,
}

fn put(
    call: &Call,
    iri: Option<&Iri>,
    Input { name, description, website, address, email, phone }: Input,
) -> Result<Value> {
    let change = InstitutionChange { name, description, website, address, email, phone };
    Ok(json!({"institution_info": institution(&*call.repository().put_institution(&call.actor, iri, change)?)}))
}

pub async fn create(caller: Caller, request: Request) -> Reply {
    caller.answer_to(request, |call, input| put(call, None, input)).await
}

pub async fn change(caller: Caller, Target(iri): Target, request: Request) -> Reply {
    caller.answer_to(request, move |call, input| put(call, Some(&iri), input)).await
}

pub async fn delete(caller: Caller, Target(iri): Target) -> Reply {
    caller
        .answer(move |call| call.repository().delete_institution(&call.actor, &iri).map(|()| json!({"id": *iri})))
        .await
}
