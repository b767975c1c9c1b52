//! What a project file says of the project itself, its groups, users and lists.

use knora_model::{Iri, LICENSES, Legal, License};
use knora_repo::admin::{GroupChange, Membership, NewUser, ProjectChange};
use knora_repo::{Joining, NewNode, Place, Placed, ProjectDefinition, UserDefinition};

use super::json::{Findings, Item, Object, closest};

const MAX_RECORDS: usize = 1000;

fn records<'a>(project: &Object<'a>, name: &str) -> Vec<Item<'a>> {
    project.get(name).map(|it| it.at_most(MAX_RECORDS)).unwrap_or_default()
}

pub fn project(project: &Object<'_>, password: Option<&str>, notes: &Findings) -> ProjectDefinition {
    // What is missing has no place, and is not reported a second time.
    let placed = |name| project.need(name).and_then(|it| Some((it.place.clone(), it.text()?))).unwrap_or_default();
    let (shortname, shortcode) = (placed("shortname"), placed("shortcode"));
    let details = ProjectChange {
        longname: project.get("longname").and_then(Item::text),
        description: Some(project.required_labels("descriptions")),
        keywords: project.get("keywords").map(Item::texts),
        licenses: Some(project.all("enabled_licenses").iter().filter_map(license).collect()),
        data_legal: Some(Legal {
            authorship: project.get("default_data_authorship").map(Item::texts).unwrap_or_default(),
            copyright_holder: project.get("data_copyright_holder").and_then(Item::text),
            license: project.get("data_license").and_then(license),
        }),
        ..ProjectChange::default()
    };
    let users = records(project, "users");
    ProjectDefinition {
        details: (project.item.place.clone(), details),
        groups: records(project, "groups").iter().filter_map(group).collect(),
        users: users.iter().filter_map(|it| user(it, &shortname.1, password, notes)).collect(),
        shortname,
        shortcode,
        ..ProjectDefinition::default()
    }
}

fn license(item: &Item<'_>) -> Option<Iri> {
    let (text, known) = (item.text()?, LICENSES.each_ref().map(License::iri));
    if text.contains("rdfh.ch") && License::find(&text).is_none() {
        let mend =
            closest(&text, known.iter().map(|it| &**it)).unwrap_or_else(|| format!("use one such as {}", known[0]));
        return item.fault(format!("there is no such licence: {mend}"));
    }
    item.check(Iri::parse(&text))
}

fn group(item: &Item<'_>) -> Option<Placed<GroupChange>> {
    let group = item.object("name descriptions description status selfjoin")?;
    let flag = |name| group.get(name).and_then(Item::flag);
    let description = group.get("description").map_or_else(|| group.required_labels("descriptions"), Item::labels);
    let (active, self_join, description) = (flag("status"), flag("selfjoin"), Some(description));
    Some((item.place.clone(), GroupChange { name: Some(group.text("name")?), description, active, self_join }))
}

fn user(item: &Item<'_>, shortname: &str, usual: Option<&str>, notes: &Findings) -> Option<Placed<UserDefinition>> {
    let user = item.map()?;
    let [username, email, given_name, family_name] =
        ["username", "email", "givenName", "familyName"].map(|it| user.text(it));
    let joining = |place: &Place, membership, project: &str, group: &str| {
        let project = (!project.is_empty() && project != shortname).then(|| project.into());
        (place.clone(), Joining { membership, project, group: group.into() })
    };
    let (mut memberships, mut is_system_admin) = (vec![joining(&item.place, Membership::Project, "", "")], false);
    for entry in user.all("projects") {
        match entry.text().as_deref().map(|text| text.split_once(':')) {
            Some(Some((project, role @ ("member" | "admin")))) => {
                memberships.push(joining(&entry.place, Membership::Project, project, ""));
                memberships
                    .extend((role == "admin").then(|| joining(&entry.place, Membership::ProjectAdmin, project, "")));
            }
            Some(_) => _ = entry.fault::<()>("this names no role: write :member or :admin"),
            None => {}
        }
    }
    for entry in user.all("groups") {
        let Some(text) = entry.text() else { continue };
        match text.split_once(':') {
            Some((project, group)) => memberships.push(joining(&entry.place, Membership::Group, project, group)),
            None if text == "SystemAdmin" => is_system_admin = true,
            None => _ = entry.fault::<()>(format!("a group of this project is written with a colon, as :{text:.100}")),
        }
    }
    let password = user.get("password").and_then(Item::text).filter(|it| !it.is_empty()).or(usual.map(Into::into));
    if password.is_none() {
        notes
            .borrow_mut()
            .push((item.place.clone(), "without a password, a new user cannot log in until one is set".into()));
    }
    let language = user.get("lang").and_then(Item::text).unwrap_or_else(|| "en".into());
    let active = user.get("status").and_then(Item::flag).unwrap_or(true);
    let (username, email) = (Some(username?), email?);
    let user = NewUser {
        username,
        email,
        given_name: given_name?,
        family_name: family_name?,
        language,
        active,
        is_system_admin,
    };
    Some((item.place.clone(), UserDefinition { user, password, memberships }))
}

/// Each root has its IRI already, so that properties can name it.
pub fn lists(project: &Object<'_>, shortcode: &str) -> Vec<Placed<NewNode>> {
    let items = records(project, "lists");
    let identified = |(place, root)| (place, NewNode { iri: Some(NewNode::fresh_iri(shortcode)), ..root });
    nodes(&items).into_iter().map(identified).collect()
}

fn nodes(items: &[Item<'_>]) -> Vec<Placed<NewNode>> {
    let mut names = std::collections::HashSet::new();
    let node = |item: &Item<'_>| {
        let node = item.object("name labels comments nodes")?;
        let (label, comment) = (node.required_labels("labels"), node.labels("comments"));
        let below = match node.get("nodes") {
            Some(folder) if folder.is_object() => folder
                .fault("nodes in spreadsheet files are not read: write them here, as an array")
                .unwrap_or_default(),
            _ => node.all("nodes"),
        };
        let (name, children) = (node.text("name"), nodes(&below).into_iter().map(|(_, child)| child).collect());
        if !names.insert(name.clone()?) {
            return item.fault("another one here has the same name: rename one");
        }
        Some((item.place.clone(), NewNode { iri: None, name, label, comment, children }))
    };
    items.iter().filter_map(node).collect()
}
