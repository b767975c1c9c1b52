//! Projects.

use std::sync::Arc;

use axum::extract::{Path, Request};
use knora_model::admin::{Project, RestrictedView};
use knora_model::{Iri, Labels, Result, refuse};
use knora_repo::admin::{Membership, ProjectChange, Template};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{By, Route, SelfJoin, require_change};
use crate::call::Call;
use crate::v1::profile::{project, user_data};
use crate::v1::reply::{Caller, Reply, Target};
use crate::v1::terms::stored;

fn info(call: &Call, found: &Project) -> Value {
    json!({"project_info": project(found, call.language(), &call.schema)})
}

fn find<'a>(call: &'a Call, by: By, key: &str) -> Result<&'a Arc<Project>> {
    if by.is_name(call) { call.actor.directory.project_named(key) } else { call.actor.directory.project(&stored(key)?) }
}

pub async fn all(caller: Caller) -> Reply {
    let answer = |call: &Call| {
        let projects = call
            .actor
            .directory
            .projects
            .values()
            .filter(|it| it.iri != knora_model::vocabulary::admin::SHARED_ONTOLOGIES_PROJECT);
        Ok(json!({"projects": projects.map(|it| project(it, call.language(), &call.schema)).collect::<Value>()}))
    };
    caller.answer(answer).await
}

pub(super) fn get(path: &str, by: By) -> Route {
    let handler = async move |caller: Caller, Path(key): Path<String>| {
        caller.answer(move |call| Ok(info(call, find(call, by, &key)?))).await
    };
    openapi::get(path, handler, "A project")
}

pub(super) fn members(path: &str, by: By, membership: Membership) -> Route {
    let handler = async move |caller: Caller, Path(key): Path<String>| {
        let answer = move |call: &Call| {
            let own = user_data(call.actor.logged_in()?);
            let members = call.repository().members(&call.actor, membership, &find(call, by, &key)?.iri)?;
            // The routes of May 2017 take an empty project for a missing one.
            if members.is_empty() && !matches!(by, By::Parameter) {
                refuse!(NotFound, "the project has no members");
            }
            Ok(json!({"members": members.into_iter().map(|user| user_data(user)).collect::<Value>(), "userdata": own}))
        };
        caller.answer(answer).await
    };
    openapi::get(path, handler, "The members of a project")
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Input {
    shortname: Option<String>,
    shortcode: Option<String>,
    template: Option<String>,
    longname: Option<String>,
    description: Option<String>,
    /// Separated by commas.
    keywords: Option<String>,
    logo: Option<String>,
    institution: Option<String>,
    status: Option<bool>,
    #[serde(flatten)]
    self_join: SelfJoin,
    restricted_view: Option<View>,
    copyright_holders: Option<Vec<String>>,
    licenses: Option<Vec<String>>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct View {
    size: Option<String>,
    watermark: Option<bool>,
}

impl Input {
    fn change(self, is_open: bool) -> Result<ProjectChange> {
        let split =
            |list: String| list.split(',').map(str::trim).filter(|word| !word.is_empty()).map(Into::into).collect();
        Ok(ProjectChange {
            longname: self.longname,
            description: self.description.map(|it| Labels::untagged(Some(it))),
            data_legal: None,
            keywords: self.keywords.map(split),
            logo: self.logo,
            institution: self.institution.map(|iri| (!iri.is_empty()).then(|| stored(&iri)).transpose()).transpose()?,
            active: self.status,
            self_join: self.self_join.wanted(is_open),
            restricted_view: self
                .restricted_view
                .map(|View { size, watermark }| RestrictedView { size, watermark: watermark == Some(true) }),
            copyright_holders: self.copyright_holders,
            licenses: self.licenses.map(|licenses| licenses.iter().map(|iri| Iri::parse(iri)).collect()).transpose()?,
        })
    }
}

pub async fn create(caller: Caller, request: Request) -> Reply {
    let answer = |call: &Call, mut input: Input| {
        let (name, code) = (input.shortname.take().unwrap_or_default(), input.shortcode.take());
        let template = input.template.as_deref().map(Template::parse).transpose()?;
        Ok(info(
            call,
            &*call.repository().create_project(
                &call.actor,
                (&name, code.as_deref()),
                input.change(false)?,
                template,
            )?,
        ))
    };
    caller.answer_to(request, answer).await
}

/// A short name is accepted, as in 2017, and never applied.
pub async fn change(caller: Caller, Target(iri): Target, request: Request) -> Reply {
    let answer = move |call: &Call, input: Input| {
        let is_open = call.actor.directory.projects.get(&iri).is_some_and(|project| project.self_join);
        let change =
            if input.shortname.is_some() { input.change(is_open)? } else { require_change(input.change(is_open)?)? };
        Ok(info(call, &*call.repository().change_project(&call.actor, &iri, change)?))
    };
    caller.answer_to(request, answer).await
}

pub async fn deactivate(caller: Caller, Target(iri): Target) -> Reply {
    let change = ProjectChange { active: Some(false), ..ProjectChange::default() };
    caller.answer(move |call| Ok(info(call, &*call.repository().change_project(&call.actor, &iri, change)?))).await
}
