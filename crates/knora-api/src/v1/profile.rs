//! The shapes of users and projects. Members that were renamed during 2017 appear under both names.

use std::collections::BTreeMap;

use knora_model::Iri;
use knora_model::admin::{Actor, Privilege, Project, User};
use knora_model::schema::Schema;
use knora_model::vocabulary::{admin, kb};
use serde_json::{Map, Value, json};

use super::terms::shown;

pub fn user_data(user: &User) -> Value {
    json!({
        "user_id": shown(&user.iri),
        "email": user.email,
        "firstname": user.given_name,
        "lastname": user.family_name,
        "isActiveUser": user.active,
        "status": user.active,
        "lang": user.language,
        "password": null,
        "token": null,
    })
}

pub fn user_profile(actor: &Actor, user: &User, schema: &Schema) -> Value {
    let directory = &actor.directory;
    let custom = user.groups.iter().filter_map(|iri| directory.groups.get(iri)).filter(|group| group.active);
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    directory
        .memberships(user)
        .for_each(|(project, group)| groups.entry(shown(project)).or_default().push(shown(group)));

    let privileges = directory.projects.keys().filter_map(|project| {
        let own: std::collections::BTreeSet<_> = directory.privileges(user, project).collect();
        (!own.is_empty()).then(|| (shown(project).into_owned(), own.into_iter().map(privilege).collect()))
    });
    let projects = user.projects.iter().filter_map(|iri| directory.projects.get(iri));
    json!({
        "userData": user_data(user),
        "groups": custom.map(|group| &*group.iri).collect::<Value>(),
        "projects_info": projects.map(|it| (shown(&it.iri).into_owned(), project(it, &user.language, schema))).collect::<Map<_, _>>(),
        "sessionId": null,
        "isSystemUser": false,
        "permissionData": {
            "groupsPerProject": groups,
            "administrativePermissionsPerProject": privileges.collect::<Map<_, _>>(),
            "anonymousUser": false,
        },
    })
}

pub fn privilege(privilege: &Privilege) -> Value {
    json!({"name": privilege.name(), "additionalInformation": privilege.argument().map(|iri| &**iri), "v1Code": null})
}

pub fn ontologies<'a>(project: &'a Project, schema: &'a Schema) -> impl Iterator<Item = &'a Iri> {
    schema.ontologies_of(&project.iri).map(|ontology| &ontology.iri)
}

/// The one ontology that API v1 takes a project to have.
pub fn main_ontology(project: &Project, schema: &Schema) -> Iri {
    let stated = match project.iri == admin::SYSTEM_PROJECT {
        true => Some(Iri::trusted(kb::NAMESPACE.trim_end_matches('#'))),
        false => project.stated_ontology_graph.clone(),
    };
    stated.or_else(|| ontologies(project, schema).next().cloned()).unwrap_or_else(|| project.ontology_graph())
}

pub fn project(project: &Project, language: &str, schema: &Schema) -> Value {
    let institution = project.institution.as_deref();
    json!({
        "id": shown(&project.iri),
        "shortname": project.shortname,
        "shortcode": project.shortcode,
        "longname": project.longname,
        "description": project.description.pick(&[language, "en"]),
        "keywords": (!project.keywords.is_empty()).then(|| project.keywords.join(", ")),
        "logo": project.logo,
        "belongsToInstitution": institution,
        "institution": institution,
        "ontologyNamedGraph": *main_ontology(project, schema),
        "dataNamedGraph": if project.iri == admin::SYSTEM_PROJECT { "-".into() } else { project.data_graph().to_string() },
        "ontologies": ontologies(project, schema).map(|iri| &**iri).collect::<Value>(),
        "status": project.active,
        "hasSelfJoinEnabled": project.self_join,
        "selfjoin": project.self_join,
        "restricted_view": {"size": project.restricted_view.size, "watermark": project.restricted_view.watermark},
        "copyright_holders": project.copyright_holders,
        "licenses": project.licenses.iter().map(|iri| &**iri).collect::<Value>(),
    })
}
