//! Groups.

use knora_model::admin::UserGroup;
use knora_model::vocabulary::admin;
use knora_model::{Group, Iri, Labels, Result};
use knora_repo::admin::{GroupChange, Membership};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use super::shapes::{self, Texts, is_listed};
use super::{needed, on};
use crate::Route;
use crate::exchange::Exchange;

pub fn routes() -> Vec<Route> {
    let put = |exchange: &Exchange| change(exchange, exchange.json::<Input>()?.change());
    vec![
        on("GET groups", all, "The groups of all projects"),
        on("POST groups", create, "Create a group").json::<Input>(),
        on("GET groups/{iri}", get, "A group"),
        on("PUT groups/{iri}", put, "Change a group").json::<Input>(),
        on("PUT groups/{iri}/status", put, "Activate or deactivate a group").json::<Input>(),
        on(
            "DELETE groups/{iri}",
            |it| change(it, GroupChange { active: Some(false), ..Default::default() }),
            "Deactivate a group",
        ),
        on("GET groups/{iri}/members", members, "Its members"),
    ]
}

fn answer(exchange: &Exchange, group: &UserGroup) -> Value {
    json!({"group": shapes::group(exchange, group)})
}

fn all(exchange: &Exchange) -> Result<Value> {
    let directory = &exchange.actor.directory;
    let groups =
        directory.groups.values().filter(|it| directory.projects.get(&it.project).is_some_and(|it| is_listed(it)));
    Ok(json!({"groups": groups.map(|it| shapes::group(exchange, it)).collect::<Value>()}))
}

fn get(exchange: &Exchange) -> Result<Value> {
    let iri = exchange.iri(0)?;
    if let Ok(Group::Custom(_)) | Err(_) = Group::parse(&iri) {
        return exchange.actor.directory.group(&iri).map(|group| answer(exchange, group));
    }
    let (name, project) = (iri.name().into(), Iri::trusted(admin::SYSTEM_PROJECT));
    Ok(answer(
        exchange,
        &UserGroup { iri, name, description: Labels::default(), project, active: true, self_join: false },
    ))
}

fn members(exchange: &Exchange) -> Result<Value> {
    let (actor, iri) = (&exchange.actor, exchange.iri(0)?);
    let (members, project) =
        (exchange.repository().members(actor, Membership::Group, &iri)?, &actor.directory.group(&iri)?.project);
    Ok(
        json!({"members": members.iter().map(|it| shapes::user(exchange, &actor.directory, it, Some(project))).collect::<Value>()}),
    )
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Input {
    /// Needed for a new group, and never changed.
    project: Option<String>,
    name: Option<String>,
    descriptions: Option<Texts>,
    status: Option<bool>,
    selfjoin: Option<bool>,
}

impl Input {
    fn change(self) -> GroupChange {
        let description = self.descriptions.map(|it| it.labels(""));
        GroupChange { name: self.name, description, active: self.status, self_join: self.selfjoin }
    }
}

fn create(exchange: &Exchange) -> Result<Value> {
    let mut input: Input = exchange.json()?;
    let project = exchange.stored(&needed(input.project.take(), "project")?)?;
    exchange.repository().create_group(&exchange.actor, &project, input.change()).map(|it| answer(exchange, &it))
}

fn change(exchange: &Exchange, change: GroupChange) -> Result<Value> {
    exchange.repository().change_group(&exchange.actor, &exchange.iri(0)?, change).map(|it| answer(exchange, &it))
}
