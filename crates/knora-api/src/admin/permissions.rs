//! Administrative and default permissions, and the permission on a file.

use axum::Json;
use axum::response::IntoResponse;
use knora_model::admin::{AdministrativePermission, DefaultPermission, Privilege, Scope};
use knora_model::schema::Role;
use knora_model::{Access, Error, Group, Iri, Permissions, Result, refuse};
use knora_repo::FileAccess;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use super::shapes::{drop_nulls, privilege};
use super::{needed, on, projects};
use crate::Route;
use crate::exchange::{Exchange, Reply};

pub fn routes() -> Vec<Route> {
    vec![
        on("GET permissions/{iri}", all, "The permissions of a project, in brief"),
        on("DELETE permissions/{iri}", delete, "Remove a permission"),
        on("PUT permissions/{iri}/hasPermissions", change, "Change what a permission grants").json::<Grants>(),
        on("GET permissions/ap/{project}", all_administrative, "A project's administrative permissions"),
        on(
            "GET permissions/ap/{project}/{group}",
            |it| administrative_of(it, &readable(it)?, &Group::parse(it.segment(1))?),
            "That of a group",
        ),
        on("POST permissions/ap", create_administrative, "Create an administrative permission").json::<Input>(),
        on("GET permissions/doap/{project}", all_defaults, "A project's default permissions"),
        on("POST permissions/doap", create_default, "Create a default permission").json::<Input>(),
        openapi::get("/admin/files/{shortcode}/{filename}", file, "The caller's permission on a file"),
    ]
}

fn administrative(it: &AdministrativePermission) -> Value {
    json!({"iri": *it.iri, "forProject": *it.project, "forGroup": it.group.iri(), "hasPermissions": it.privileges.iter().map(privilege).collect::<Value>()})
}

/// Its class and property are shown by their stored IRIs.
fn default(it: &DefaultPermission) -> Value {
    let (group, class, property) = it.scope.parts();
    let grant = |(level, group): &(Access, Group)| json!({"name": level.abbreviation(), "additionalInformation": group.iri(), "permissionCode": level.code()});
    let mut shown = json!({
        "iri": *it.iri,
        "forProject": *it.project,
        "forGroup": group.map(Group::iri),
        "forResourceClass": class.map(|iri| &**iri),
        "forProperty": property.map(|iri| &**iri),
        "hasPermissions": it.permissions.grants().iter().map(grant).collect::<Value>(),
    });
    drop_nulls(&mut shown);
    shown
}

fn readable(exchange: &Exchange) -> Result<Iri> {
    let project = exchange.iri(0)?;
    exchange.repository().require_permissions_reader(&exchange.actor, &project).map(|()| project)
}

fn all(exchange: &Exchange) -> Result<Value> {
    let (project, directory) = (readable(exchange)?, &exchange.actor.directory);
    let administrative = directory
        .administrative_permissions(&project)
        .iter()
        .map(|it| (&it.iri, knora_model::vocabulary::admin::ADMINISTRATIVE_PERMISSION));
    let defaults = directory
        .default_permissions(&project)
        .iter()
        .map(|it| (&it.iri, knora_model::vocabulary::admin::DEFAULT_OBJECT_ACCESS_PERMISSION));
    Ok(
        json!({"permissions": administrative.chain(defaults).map(|(iri, kind)| json!({"iri": **iri, "permissionType": kind})).collect::<Value>()}),
    )
}

fn all_administrative(exchange: &Exchange) -> Result<Value> {
    let all = exchange.actor.directory.administrative_permissions(&readable(exchange)?);
    Ok(json!({"administrative_permissions": all.iter().map(|it| administrative(it)).collect::<Value>()}))
}

fn all_defaults(exchange: &Exchange) -> Result<Value> {
    let all = exchange.actor.directory.default_permissions(&readable(exchange)?);
    Ok(json!({"default_object_access_permissions": all.iter().map(|it| default(it)).collect::<Value>()}))
}

/// As it is now, after any change.
fn administrative_of(exchange: &Exchange, project: &Iri, group: &Group) -> Result<Value> {
    let directory = exchange.repository().anonymous().directory;
    let found = directory.administrative_permissions(project).iter().find(|it| it.group == *group);
    let found =
        found.ok_or_else(|| Error::NotFound("the group has no administrative permission in the project".into()))?;
    Ok(json!({"administrative_permission": administrative(found)}))
}

/// As it is now, after any change.
fn default_of(exchange: &Exchange, project: &Iri, scope: &Scope) -> Result<Value> {
    let directory = exchange.repository().anonymous().directory;
    let found = directory.default_permissions(project).iter().find(|it| it.scope == *scope);
    let found = found.ok_or_else(|| Error::NotFound("the project has no such default permission".into()))?;
    Ok(json!({"default_object_access_permission": default(found)}))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Grant {
    name: Option<String>,
    /// The group of a default permission, or the class or group of a restricted administrative one.
    additional_information: Option<String>,
    permission_code: Option<u8>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Grants {
    has_permissions: Vec<Grant>,
}

impl Grants {
    fn each<T, All: FromIterator<T>>(&self, read: impl Fn(&Grant) -> Result<T>) -> Result<All> {
        if self.has_permissions.is_empty() {
            refuse!(Invalid, "hasPermissions is empty: to grant nothing, remove the permission");
        }
        self.has_permissions.iter().map(read).collect()
    }

    fn privileges(&self, exchange: &Exchange) -> Result<Vec<Privilege>> {
        self.each(|it| {
            let argument = it.additional_information.as_deref().map(|iri| exchange.stored(iri)).transpose()?;
            Privilege::new(needed(it.name.as_ref(), "name")?, argument.as_deref())
        })
    }

    fn permissions(&self) -> Result<Permissions> {
        self.each(|Grant { name, additional_information: group, permission_code: code }| {
            let name = name.as_deref().filter(|name| !name.is_empty());
            let fits = |it: &Access| {
                name.is_none_or(|name| name == it.abbreviation()) && code.is_none_or(|code| code == it.code())
            };
            let level = Access::ALL.into_iter().find(fits).filter(|_| name.is_some() || code.is_some());
            let level = level
                .ok_or_else(|| Error::Invalid("name and permissionCode must be RV 1, V 2, M 6, D 7 or CR 8".into()))?;
            Ok((level, Group::parse(needed(group.as_ref(), "additionalInformation")?)?))
        })
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Input {
    for_project: String,
    for_group: Option<String>,
    for_resource_class: Option<String>,
    for_property: Option<String>,
    has_permissions: Vec<Grant>,
}

/// The project of a new permission, for those who may see whether there is one already.
fn project_of(exchange: &Exchange, input: &Input) -> Result<Iri> {
    let project = exchange.stored(&input.for_project)?;
    exchange.repository().require_permissions_reader(&exchange.actor, &project).map(|()| project)
}

fn reject_existing(found: Result<Value>) -> Result<()> {
    found.map_or(Ok(()), |_| refuse!(Duplicate, "the project has such a permission already: change or remove that"))
}

fn create_administrative(exchange: &Exchange) -> Result<Value> {
    let input: Input = exchange.json()?;
    let (project, group) = (project_of(exchange, &input)?, Group::parse(&needed(input.for_group, "forGroup")?)?);
    reject_existing(administrative_of(exchange, &project, &group))?;
    set_administrative(exchange, &project, group, &Grants { has_permissions: input.has_permissions })
}

fn set_administrative(exchange: &Exchange, project: &Iri, group: Group, grants: &Grants) -> Result<Value> {
    exchange.repository().set_administrative_permission(
        &exchange.actor,
        project,
        group.clone(),
        grants.privileges(exchange)?,
    )?;
    administrative_of(exchange, project, &group)
}

fn create_default(exchange: &Exchange) -> Result<Value> {
    let input: Input = exchange.json()?;
    let project = project_of(exchange, &input)?;
    let [class, property] =
        [input.for_resource_class, input.for_property].map(|iri| iri.map(|it| exchange.stored(&it)).transpose());
    // The default of a link is that of its link property.
    let property = property?.map(|it| match exchange.schema.role(&it) {
        Some(Role::LinkValue) => Iri::trusted(it.strip_suffix("Value").unwrap_or(&it)),
        _ => it,
    });
    let scope = Scope::new(input.for_group.as_deref().map(Group::parse).transpose()?, class?, property)?;
    reject_existing(default_of(exchange, &project, &scope))?;
    set_default(exchange, &project, scope, &Grants { has_permissions: input.has_permissions })
}

fn set_default(exchange: &Exchange, project: &Iri, scope: Scope, grants: &Grants) -> Result<Value> {
    exchange.repository().set_default_permission(
        &exchange.actor,
        project,
        scope.clone(),
        Some(grants.permissions()?),
    )?;
    default_of(exchange, project, &scope)
}

fn missing(iri: &Iri) -> Error {
    Error::NotFound(format!("there is no permission {iri}"))
}

fn change(exchange: &Exchange) -> Result<Value> {
    let (iri, directory, grants) = (exchange.iri(0)?, &exchange.actor.directory, exchange.json()?);
    match (directory.administrative.get(&iri), directory.defaults.get(&iri)) {
        (Some(it), _) => set_administrative(exchange, &it.project, it.group.clone(), &grants),
        (_, Some(it)) => set_default(exchange, &it.project, it.scope.clone(), &grants),
        _ => Err(missing(&iri)),
    }
}

fn delete(exchange: &Exchange) -> Result<Value> {
    let (iri, repository, actor) = (exchange.iri(0)?, exchange.repository(), &exchange.actor);
    match (actor.directory.administrative.get(&iri), actor.directory.defaults.get(&iri)) {
        (Some(it), _) => repository.set_administrative_permission(actor, &it.project, it.group.clone(), Vec::new()),
        (_, Some(it)) => repository.set_default_permission(actor, &it.project, it.scope.clone(), None),
        _ => Err(missing(&iri)),
    }
    .map(|()| json!({"permissionIri": *iri, "deleted": true}))
}

async fn file(exchange: Exchange) -> Reply {
    let found = exchange.api.repository.file_access(exchange.actor.clone(), exchange.segment(1)).await?;
    let FileAccess { access, restricted_view } =
        found.ok_or_else(|| Error::NotFound("no file value has this name".into()))?;
    let mut answer = json!({"permissionCode": access.map_or(0, Access::code)});
    if access == Some(Access::RestrictedView) {
        answer["restrictedViewSettings"] = projects::view(&restricted_view);
    }
    Ok(Json(answer).into_response())
}
