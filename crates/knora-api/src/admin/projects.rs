//! Projects, their members and their restricted view; and a whole project from its file.

use std::collections::BTreeSet;
use std::sync::Arc;

use axum::Json;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use knora_exchange::project::ProjectFile;
use knora_model::admin::{Project, RestrictedView};
use knora_model::{Iri, Result};
use knora_repo::admin::{Membership, ProjectChange, Template};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use super::shapes::{self, Texts, drop_nulls, is_listed};
use super::{needed, on};
use crate::Route;
use crate::exchange::{Exchange, route};

/// What the media server takes for a project that sets no restricted view, unless it is told otherwise.
const USUAL_VIEW: &str = "!128,128";

type Finder = fn(&Exchange) -> Result<&Arc<Project>>;

pub fn by_code(exchange: &Exchange) -> Result<&Arc<Project>> {
    exchange.actor.directory.project_with_code(exchange.segment(0))
}

fn by_iri(exchange: &Exchange) -> Result<&Arc<Project>> {
    exchange.actor.directory.project(&exchange.iri(0)?)
}

pub fn routes() -> Vec<Route> {
    let example = json!({"project": {"shortcode": "0C00", "shortname": "maps", "descriptions": {"en": "Maps"}, "ontologies": []}});
    let mut routes = vec![
        on("GET projects", all, "All projects"),
        on("POST projects", create, "Create a project").json::<Input>(),
        route(
            Method::POST,
            "/admin/projects/definition",
            Arc::new(define),
            "Create a whole project from its file, or check the file",
        )
        .query("check")
        .headers("X-Knora-User-Password")
        .like("application/json", example),
        on("PUT projects/iri/{iri}", |it| change(it, it.json::<Input>()?.change()?), "Change a project")
            .json::<Input>(),
        on(
            "DELETE projects/iri/{iri}",
            |it| change(it, ProjectChange { active: Some(false), ..Default::default() }),
            "Deactivate a project",
        ),
        on("GET projects/Keywords", all_keywords, "The keywords of all projects"),
        on(
            "GET projects/iri/{iri}/Keywords",
            |it| Ok(json!({"keywords": by_iri(it)?.keywords})),
            "A project's keywords",
        ),
    ];
    let finders: [(&str, Finder); 3] =
        [("iri", by_iri), ("shortcode", by_code), ("shortname", |it| it.actor.directory.project_named(it.segment(0)))];
    for (key, find) in finders {
        let at = |method: &str, rest: &str| format!("{method} projects/{key}/{{{key}}}{rest}");
        routes.extend([
            on(&at("GET", ""), move |it| Ok(answer(it, find(it)?)), "A project"),
            on(&at("GET", "/members"), move |it| members(it, find, Membership::Project), "Its members"),
            on(
                &at("GET", "/admin-members"),
                move |it| members(it, find, Membership::ProjectAdmin),
                "Its administrators",
            ),
            on(
                &at("GET", "/RestrictedViewSettings"),
                move |it| Ok(json!({"settings": view(&find(it)?.restricted_view)})),
                "Its restricted view",
            ),
            on(&at("POST", "/RestrictedViewSettings"), move |it| set_view(it, find), "Set its restricted view")
                .json::<InputView>(),
        ]);
    }
    routes
}

pub fn answer(exchange: &Exchange, project: &Project) -> Value {
    json!({"project": shapes::project(exchange, project)})
}

fn all(exchange: &Exchange) -> Result<Value> {
    let projects = exchange.actor.directory.projects.values().filter(|it| is_listed(it));
    Ok(json!({"projects": projects.map(|it| shapes::project(exchange, it)).collect::<Value>()}))
}

fn all_keywords(exchange: &Exchange) -> Result<Value> {
    Ok(
        json!({"keywords": exchange.actor.directory.projects.values().flat_map(|it| &it.keywords).collect::<BTreeSet<_>>()}),
    )
}

fn members(exchange: &Exchange, find: Finder, membership: Membership) -> Result<Value> {
    let (actor, project) = (&exchange.actor, &find(exchange)?.iri);
    let members = exchange.repository().members(actor, membership, project)?.into_iter();
    Ok(
        json!({"members": members.map(|it| shapes::user(exchange, &actor.directory, it, Some(project))).collect::<Value>()}),
    )
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Input {
    /// Needed for a new project, and never changed.
    shortname: Option<String>,
    /// Needed for a new project, and never changed.
    shortcode: Option<String>,
    longname: Option<String>,
    description: Option<Texts>,
    keywords: Option<Vec<String>>,
    logo: Option<String>,
    status: Option<bool>,
    selfjoin: Option<bool>,
    enabled_licenses: Option<Vec<String>>,
    allowed_copyright_holders: Option<Vec<String>>,
}

impl Input {
    fn change(self) -> Result<ProjectChange> {
        Ok(ProjectChange {
            longname: self.longname,
            description: self.description.map(|it| it.labels("")),
            keywords: self.keywords,
            logo: self.logo,
            active: self.status,
            self_join: self.selfjoin,
            licenses: self.enabled_licenses.map(|all| all.iter().map(|iri| Iri::parse(iri)).collect()).transpose()?,
            copyright_holders: self.allowed_copyright_holders,
            ..ProjectChange::default()
        })
    }
}

fn create(exchange: &Exchange) -> Result<Value> {
    let mut input: Input = exchange.json()?;
    let (name, code) = (needed(input.shortname.take(), "shortname")?, needed(input.shortcode.take(), "shortcode")?);
    let project = exchange.repository().create_project(
        &exchange.actor,
        (&name, Some(&code)),
        input.change()?,
        Some(Template::Private),
    )?;
    Ok(answer(exchange, &project))
}

fn change(exchange: &Exchange, change: ProjectChange) -> Result<Value> {
    exchange.repository().change_project(&exchange.actor, &exchange.iri(0)?, change).map(|it| answer(exchange, &it))
}

pub fn view(RestrictedView { size, watermark }: &RestrictedView) -> Value {
    let mut shown = json!({"size": size.as_deref().or((!watermark).then_some(USUAL_VIEW)), "watermark": watermark});
    drop_nulls(&mut shown);
    shown
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct InputView {
    size: Option<String>,
    watermark: Option<bool>,
}

fn set_view(exchange: &Exchange, find: Finder) -> Result<Value> {
    let InputView { size, watermark } = exchange.json()?;
    let change = ProjectChange {
        restricted_view: Some(RestrictedView { size, watermark: watermark == Some(true) }),
        ..Default::default()
    };
    Ok(view(&exchange.repository().change_project(&exchange.actor, &find(exchange)?.iri, change)?.restricted_view))
}

fn define(exchange: &Exchange) -> Result<Response> {
    let password =
        exchange.header("x-knora-user-password").map(|it| percent_encoding::percent_decode_str(it).decode_utf8_lossy());
    let (repository, ontology_host) = (exchange.repository(), &exchange.api.config.ontology_host);
    let file = ProjectFile { bytes: exchange.body.bytes(), ontology_host, password: password.as_deref() };
    let (report, project) = match exchange.parameters.parse("check")? {
        Some(true) => (file.check(repository, &exchange.actor)?, None),
        _ => file.create(repository, &exchange.actor)?,
    };
    let mut answer = json!(report);
    project.into_iter().for_each(|project| answer["project"] = shapes::project(exchange, &project));
    if report.faults.is_empty() {
        return Ok(Json(answer).into_response());
    }
    answer["message"] = format!("the file has {} faults, and nothing was stored", report.faults.len()).into();
    Ok((StatusCode::BAD_REQUEST, Json(answer)).into_response())
}
