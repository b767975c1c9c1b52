//! Users and their memberships.

use std::sync::Arc;

use axum::Json;
use axum::response::IntoResponse;
use knora_model::Result;
use knora_model::admin::User;
use knora_repo::admin::{Membership, NewUser, UserChange};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{on, shapes};
use crate::Route;
use crate::exchange::{Exchange, Reply};

pub fn routes() -> Vec<Route> {
    let status =
        |it: &Exchange| change(it, UserChange { active: Some(it.json::<Status>()?.status), ..Default::default() });
    let rank = |it: &Exchange| {
        change(it, UserChange { is_system_admin: Some(it.json::<Rank>()?.system_admin), ..Default::default() })
    };
    let mut routes = vec![
        on("GET users", all, "All users"),
        on("POST users", create, "Register a user").json::<Registration>(),
        on("GET users/iri/{user}", |it| by_iri(it).map(|user| answer(it, &user)), "A user"),
        on(
            "GET users/email/{email}",
            |it| found(it, it.repository().user_with_email(&it.actor, it.segment(0))),
            "A user",
        ),
        on("GET users/username/{name}", |it| found(it, it.repository().user_named(&it.actor, it.segment(0))), "A user"),
        on("PUT users/iri/{user}/BasicUserInformation", set_details, "Change names, address or language")
            .json::<Details>(),
        on("PUT users/iri/{user}/Status", status, "Activate or deactivate a user").json::<Status>(),
        on("PUT users/iri/{user}/SystemAdmin", rank, "Appoint or dismiss a system administrator").json::<Rank>(),
        on(
            "DELETE users/iri/{user}",
            |it| change(it, UserChange { active: Some(false), ..Default::default() }),
            "Deactivate a user",
        ),
        openapi::put("/admin/users/iri/{user}/Password", set_password, "Set a password, confirmed by one's own")
            .json::<Passwords>(),
    ];
    for (kind, membership) in
        [("project", Membership::Project), ("project-admin", Membership::ProjectAdmin), ("group", Membership::Group)]
    {
        let path = format!("users/iri/{{user}}/{kind}-memberships");
        let set = move |member| {
            move |it: &Exchange| {
                found(it, it.repository().set_membership(&it.actor, &it.iri(0)?, membership, &it.iri(1)?, member))
            }
        };
        routes.extend([
            on(&format!("GET {path}"), move |it| memberships(it, membership), "What a user has this membership of"),
            on(&format!("POST {path}/{{of}}"), set(true), "Add the membership"),
            on(&format!("DELETE {path}/{{of}}"), set(false), "End the membership"),
        ]);
    }
    routes
}

/// With the directory as it is now, after any change.
fn answer(exchange: &Exchange, user: &User) -> Value {
    json!({"user": shapes::user(exchange, &exchange.repository().anonymous().directory, user, None)})
}

fn found(exchange: &Exchange, user: Result<Arc<User>>) -> Result<Value> {
    exchange.actor.logged_in().and(user.as_ref().map_err(Clone::clone)).map(|user| answer(exchange, user))
}

fn by_iri(exchange: &Exchange) -> Result<Arc<User>> {
    exchange.actor.logged_in()?;
    exchange.repository().user(&exchange.actor, &exchange.iri(0)?)
}

fn all(exchange: &Exchange) -> Result<Value> {
    let users = exchange.actor.logged_in().and_then(|_| exchange.repository().users(&exchange.actor))?;
    Ok(json!({"users": users.map(|it| shapes::user(exchange, &exchange.actor.directory, it, None)).collect::<Value>()}))
}

fn memberships(exchange: &Exchange, membership: Membership) -> Result<Value> {
    let (user, directory) = (by_iri(exchange)?, &exchange.actor.directory);
    let iris = membership.of(&user).iter();
    Ok(match membership {
        Membership::Group => {
            json!({"groups": iris.filter_map(|it| Some(shapes::group(exchange, directory.groups.get(it)?))).collect::<Value>()})
        }
        _ => {
            json!({"projects": iris.filter_map(|it| Some(shapes::project(exchange, directory.projects.get(it)?))).collect::<Value>()})
        }
    })
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Registration {
    username: String,
    email: String,
    given_name: String,
    family_name: String,
    password: String,
    lang: Option<String>,
    status: Option<bool>,
    system_admin: Option<bool>,
}

fn create(exchange: &Exchange) -> Result<Value> {
    let Registration { username, email, given_name, family_name, password, lang, status, system_admin } =
        exchange.json()?;
    let language = lang.unwrap_or_else(|| exchange.api.config.language.clone());
    let (username, active, is_system_admin) = (Some(username), status != Some(false), system_admin == Some(true));
    let new = NewUser { username, email, given_name, family_name, language, active, is_system_admin };
    exchange.repository().create_user(&exchange.actor, new, &password, exchange.peer).map(|it| answer(exchange, &it))
}

fn change(exchange: &Exchange, change: UserChange) -> Result<Value> {
    found(exchange, exchange.repository().change_user(&exchange.actor, &exchange.iri(0)?, change))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Details {
    username: Option<String>,
    email: Option<String>,
    given_name: Option<String>,
    family_name: Option<String>,
    lang: Option<String>,
}

fn set_details(exchange: &Exchange) -> Result<Value> {
    let Details { username, email, given_name, family_name, lang: language } = exchange.json()?;
    change(exchange, UserChange { username, email, given_name, family_name, language, ..Default::default() })
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Status {
    status: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Rank {
    system_admin: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Passwords {
    requester_password: String,
    new_password: String,
}

async fn set_password(exchange: Exchange) -> Reply {
    let exchange = Arc::new(exchange);
    let Passwords { requester_password, new_password } = exchange.run(Exchange::json).await?;
    let (actor, passwords) = (exchange.actor.clone(), [requester_password, new_password]);
    let user = exchange.api.repository.change_password(actor, exchange.iri(0)?, passwords, exchange.peer).await?;
    Ok(Json(answer(&exchange, &user)).into_response())
}
