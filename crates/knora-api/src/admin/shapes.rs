//! The shapes that several routes share.

use std::collections::BTreeMap;

use knora_model::admin::{Directory, Privilege, Project, User, UserGroup};
use knora_model::external::View;
use knora_model::vocabulary::is_built_in;
use knora_model::{Iri, Labels};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::exchange::Head;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct InputText {
    value: String,
    language: Option<String>,
}

/// The same text in several languages.
#[derive(Deserialize, JsonSchema)]
pub struct Texts(Vec<InputText>);

impl Texts {
    /// `usual` is the language of a text that names none.
    pub fn labels(self, usual: &str) -> Labels {
        Labels(self.0.into_iter().map(|text| (text.language.unwrap_or_else(|| usual.into()), text.value)).collect())
    }
}

pub fn texts(labels: &Labels) -> Value {
    let entry = |(language, text): &(String, String)| match language.as_str() {
        "" => json!({"value": text}),
        _ => json!({"value": text, "language": language}),
    };
    labels.0.iter().map(entry).collect()
}

pub fn iris<'a>(iris: impl IntoIterator<Item = &'a Iri>) -> Value {
    iris.into_iter().map(|iri| &**iri).collect()
}

/// With the ontologies as they are now, after any change.
pub fn project(head: &Head, project: &Project) -> Value {
    let schema = head.repository().schema();
    let ontologies = schema.ontologies_of(&project.iri).map(|it| head.external().shown(&it.iri, View::Complex));
    let mut shown = json!({
        "id": *project.iri,
        "shortcode": project.shortcode,
        "shortname": project.shortname,
        "longname": project.longname.as_ref().unwrap_or(&project.shortname),
        "description": texts(&project.description),
        "keywords": project.keywords,
        "ontologies": ontologies.collect::<Value>(),
        "status": project.active,
        "selfjoin": project.self_join,
        "allowedCopyrightHolders": project.copyright_holders,
        "enabledLicenses": iris(&project.licenses),
        "defaultDataAuthorship": project.data_legal.authorship,
        "logo": project.logo,
        "dataLicense": project.data_legal.license.as_deref(),
        "dataCopyrightHolder": project.data_legal.copyright_holder,
    });
    drop_nulls(&mut shown);
    shown
}

/// Clients fail on a member that is null.
pub fn drop_nulls(object: &mut Value) {
    object.as_object_mut().into_iter().for_each(|members| members.retain(|_, member| !member.is_null()));
}

pub fn is_listed(project: &Project) -> bool {
    !is_built_in(&project.iri)
}

pub fn group(head: &Head, group: &UserGroup) -> Value {
    json!({
        "id": *group.iri,
        "name": group.name,
        "descriptions": texts(&group.description),
        "project": head.actor.directory.projects.get(&group.project).map(|it| project(head, it)),
        "status": group.active,
        "selfjoin": group.self_join,
    })
}

pub fn privilege(privilege: &Privilege) -> Value {
    let mut shown = json!({"name": privilege.name(), "additionalInformation": privilege.argument().map(|it| &**it)});
    drop_nulls(&mut shown);
    shown
}

/// With `within`, it tells of the user's place in that project alone.
pub fn user(head: &Head, directory: &Directory, user: &User, within: Option<&Iri>) -> Value {
    let is_told = |project: &str| within.is_none_or(|within| *within == project);
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    directory
        .memberships(user)
        .filter(|(project, _)| is_told(project))
        .for_each(|(project, it)| groups.entry(project).or_default().push(it));
    let privileges = directory.projects.keys().filter(|it| is_told(it)).filter_map(|project| {
        let own: std::collections::BTreeSet<_> = directory.privileges(user, project).collect();
        (!own.is_empty()).then(|| (&**project, own.into_iter().map(privilege).collect::<Value>()))
    });
    let custom = user.groups.iter().filter_map(|iri| directory.groups.get(iri)).filter(|it| is_told(&it.project));
    let projects = user.projects.iter().filter(|it| is_told(it)).filter_map(|iri| directory.projects.get(iri));
    json!({
        "id": *user.iri,
        "username": user.username,
        "email": user.email,
        "givenName": user.given_name,
        "familyName": user.family_name,
        "status": user.active,
        "lang": user.language,
        "groups": custom.map(|it| group(head, it)).collect::<Value>(),
        "projects": projects.map(|it| project(head, it)).collect::<Value>(),
        "permissions": {"groupsPerProject": groups, "administrativePermissionsPerProject": privileges.collect::<Value>()},
    })
}
