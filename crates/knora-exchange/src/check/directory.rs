//! What must be unique among users, projects, groups and permissions.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

use knora_model::admin::Directory;
use knora_model::{Iri, Violation};
use knora_store::mapping::Record;

pub fn violations(directory: &Directory) -> Vec<Violation> {
    [
        repeats(directory.users.values(), "e-mail address", |user| user.email.to_lowercase()),
        repeats(directory.users.values(), "user name", |user| user.username.to_lowercase()),
        repeats(directory.projects.values(), "short name", |project| project.shortname.to_lowercase()),
        repeats(directory.projects.values(), "short code", |project| project.shortcode.to_lowercase()),
        repeats(directory.groups.values(), "name and project", |group| (group.name.clone(), group.project.clone())),
        repeats(directory.administrative.values(), "project and group", |it| (it.project.clone(), it.group.clone())),
        repeats(directory.defaults.values(), "project and scope", |it| (it.project.clone(), it.scope.clone())),
    ]
    .concat()
}

fn repeats<'a, T: Record + 'a, K: Hash + Eq>(
    records: impl Iterator<Item = &'a Arc<T>>,
    what: &str,
    key: fn(&T) -> K,
) -> Vec<Violation> {
    let mut by_key: HashMap<K, Vec<&Iri>> = HashMap::new();
    records.for_each(|record| by_key.entry(key(record)).or_default().push(record.iri()));
    let violation = |same: &[&Iri], iri: &Iri| {
        let other = same.iter().find(|other| **other != iri)?;
        Some(Violation::new(iri, "unique", format!("it has the same {what} as {other}")))
    };
    by_key.values().flat_map(|same| same.iter().filter_map(|iri| violation(same, iri))).collect()
}
