//! The entries for a change of the directory, the lists or the ontologies.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use knora_model::admin::{
    AdministrativePermission, DefaultPermission, Institution, Privilege, Project, Records, User, UserGroup,
};
use knora_model::list::Lists;
use knora_model::schema::Schema;
use knora_model::{Iri, Labels};

use super::{Difference, Trail};

/// How many of the changed nodes of a list, or terms of an ontology, an entry names.
const MAX_NAMED: usize = 100;

type Fields = Vec<(&'static str, Option<String>)>;

/// A kind of record in the directory.
trait Audited: PartialEq {
    const KIND: &str;
    /// The fields that say what a record is about, and are listed even if they stay.
    const KEYS: &[&str] = &[];
    /// The fields whose values no entry holds.
    const PERSONAL: &[&str] = &[];

    fn project(&self) -> Option<&str>;

    fn fields(&self) -> Fields;
}

fn text(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> Option<String> {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() { None } else { Some(items.join("; ")) }
}

fn texts(labels: &Labels) -> Option<String> {
    list(labels.0.iter().map(|(language, text)| format!("{text}@{language}")))
}

impl Audited for User {
    const KIND: &str = "user";
    const PERSONAL: &[&str] = &["username", "email", "givenName", "familyName", "password"];

    fn project(&self) -> Option<&str> {
        None
    }

    fn fields(&self) -> Fields {
        vec![
            ("username", text(&self.username)),
            ("email", text(&self.email)),
            ("givenName", text(&self.given_name)),
            ("familyName", text(&self.family_name)),
            ("password", self.password.clone()),
            ("language", text(&self.language)),
            ("active", text(self.active)),
            ("systemAdmin", text(self.is_system_admin)),
        ]
    }
}

impl Audited for Project {
    const KIND: &str = "project";

    fn project(&self) -> Option<&str> {
        Some(&self.iri)
    }

    fn fields(&self) -> Fields {
        vec![
            ("shortname", text(&self.shortname)),
            ("shortcode", text(&self.shortcode)),
            ("longname", self.longname.clone()),
            ("description", texts(&self.description)),
            ("keywords", list(&self.keywords)),
            ("logo", self.logo.clone()),
            ("institution", list(&self.institution)),
            ("active", text(self.active)),
            ("selfJoin", text(self.self_join)),
            ("restrictedViewSize", self.restricted_view.size.clone()),
            ("restrictedViewWatermark", text(self.restricted_view.watermark)),
            ("copyrightHolders", list(&self.copyright_holders)),
            ("licenses", list(&self.licenses)),
            ("dataAuthorship", list(&self.data_legal.authorship)),
            ("dataCopyrightHolder", self.data_legal.copyright_holder.clone()),
            ("dataLicense", list(&self.data_legal.license)),
        ]
    }
}

impl Audited for UserGroup {
    const KIND: &str = "group";

    fn project(&self) -> Option<&str> {
        Some(&self.project)
    }

    fn fields(&self) -> Fields {
        vec![
            ("name", text(&self.name)),
            ("description", texts(&self.description)),
            ("active", text(self.active)),
            ("selfJoin", text(self.self_join)),
        ]
    }
}

impl Audited for Institution {
    const KIND: &str = "institution";

    fn project(&self) -> Option<&str> {
        None
    }

    fn fields(&self) -> Fields {
        vec![
            ("name", text(&self.name)),
            ("description", self.description.clone()),
            ("website", self.website.clone()),
            ("address", self.address.clone()),
            ("email", self.email.clone()),
            ("phone", self.phone.clone()),
        ]
    }
}

impl Audited for AdministrativePermission {
    const KIND: &str = "administrative-permission";
    const KEYS: &[&str] = &["group"];

    fn project(&self) -> Option<&str> {
        Some(&self.project)
    }

    fn fields(&self) -> Fields {
        vec![("group", text(self.group.iri())), ("permissions", text(Privilege::literal(&self.privileges)))]
    }
}

impl Audited for DefaultPermission {
    const KIND: &str = "default-permission";
    const KEYS: &[&str] = &["group", "class", "property"];

    fn project(&self) -> Option<&str> {
        Some(&self.project)
    }

    fn fields(&self) -> Fields {
        let (group, class, property) = self.scope.parts();
        vec![
            ("group", list(group.map(|group| group.iri()))),
            ("class", list(class)),
            ("property", list(property)),
            ("permissions", text(&self.permissions)),
        ]
    }
}

fn action<T>(kind: &str, old: Option<T>, new: Option<T>) -> String {
    match (old, new) {
        (None, _) => format!("{kind}-created"),
        (_, None) => format!("{kind}-deleted"),
        _ => format!("{kind}-changed"),
    }
}

/// What is in either table and not the same in both: its IRI, and what each table has.
fn differing<'a, T: PartialEq>(
    old: &'a BTreeMap<Iri, Arc<T>>,
    new: &'a BTreeMap<Iri, Arc<T>>,
) -> Vec<(&'a Iri, Option<&'a T>, Option<&'a T>)> {
    let mut found = Vec::new();
    for (iri, record) in new {
        let before = old.get(iri);
        if before.is_none_or(|before| !Arc::ptr_eq(before, record) && before != record) {
            found.push((iri, before.map(Arc::as_ref), Some(&**record)));
        }
    }
    for (iri, record) in old {
        if !new.contains_key(iri) {
            found.push((iri, Some(&**record), None));
        }
    }
    found
}

/// The changed fields, with the keys. Empty if no field has changed.
fn differences<T: Audited>(old: Option<&T>, new: Option<&T>) -> Vec<Difference> {
    let before = old.map(T::fields).unwrap_or_default();
    let after = new.map(T::fields).unwrap_or_default();
    let mut changes = Vec::new();
    if before == after {
        return changes;
    }
    for (place, (field, _)) in if new.is_some() { &after } else { &before }.iter().enumerate() {
        let from = before.get(place).and_then(|(_, value)| value.clone());
        let to = after.get(place).and_then(|(_, value)| value.clone());
        if from != to && T::PERSONAL.contains(field) {
            changes.push(Difference::new(field, None, None));
        } else if from != to || to.is_some() && T::KEYS.contains(field) {
            changes.push(Difference::new(field, from, to));
        }
    }
    changes
}

/// Each as its project, and the name or the IRI of its group.
fn memberships<'a>(user: Option<&'a User>, records: &'a Records) -> BTreeSet<(&'a str, &'a str)> {
    let Some(user) = user else { return BTreeSet::new() };
    let member = user.projects.iter().map(|project| (&**project, "ProjectMember"));
    let admin = user.admin_of.iter().map(|project| (&**project, "ProjectAdmin"));
    let groups = user.groups.iter().filter_map(|iri| Some((&*records.groups.get(iri)?.project, &**iri)));
    member.chain(admin).chain(groups).collect()
}

/// A part that is new has no `from`, and one that is gone has no `to`.
fn part<T>(field: &str, iri: &Iri, old: Option<T>, new: Option<T>) -> Difference {
    Difference::new(field, old.and(text(iri)), new.and(text(iri)))
}

fn first_of(mut changes: Vec<Difference>) -> Vec<Difference> {
    changes.sort_by(|one, other| (&one.to, &one.from).cmp(&(&other.to, &other.from)));
    if changes.len() > MAX_NAMED {
        let more = changes.len() - MAX_NAMED;
        changes.truncate(MAX_NAMED);
        changes.push(Difference::new("more", None, text(more)));
    }
    changes
}

impl Trail {
    pub fn compare_records(&mut self, old: &Records, new: &Records) {
        self.compare(&old.institutions, &new.institutions);
        self.compare(&old.projects, &new.projects);
        self.compare(&old.groups, &new.groups);
        self.compare(&old.administrative, &new.administrative);
        self.compare(&old.defaults, &new.defaults);
        self.compare(&old.users, &new.users);
        for (iri, before, after) in differing(&old.users, &new.users) {
            let before = memberships(before, old);
            let after = memberships(after, new);
            for (project, group) in after.difference(&before) {
                self.add(
                    Some(project),
                    "member-added",
                    Some(iri),
                    vec![Difference::new("membership", None, text(group))],
                );
            }
            for (project, group) in before.difference(&after) {
                self.add(
                    Some(project),
                    "member-removed",
                    Some(iri),
                    vec![Difference::new("membership", text(group), None)],
                );
            }
        }
    }

    fn compare<T: Audited>(&mut self, old: &BTreeMap<Iri, Arc<T>>, new: &BTreeMap<Iri, Arc<T>>) {
        for (iri, before, after) in differing(old, new) {
            let changes = differences(before, after);
            if !changes.is_empty() {
                self.add(after.or(before).and_then(T::project), &action(T::KIND, before, after), Some(iri), changes);
            }
        }
    }

    /// One entry for each list, which names the nodes that differ.
    pub fn compare_lists(&mut self, old: &Lists, new: &Lists) {
        let mut by_root: BTreeMap<(&Iri, &str), Vec<Difference>> = BTreeMap::new();
        let gone = old.nodes.values().filter(|node| !new.nodes.contains_key(&node.iri)).map(|node| (old, node));
        for (lists, node) in new.nodes.values().map(|node| (new, node)).chain(gone) {
            let before = old.nodes.get(&node.iri);
            let after = new.nodes.get(&node.iri);
            if before.zip(after).is_none_or(|(before, after)| !Arc::ptr_eq(before, after) && before != after) {
                let root = (&lists.path(node)[0].iri, lists.project(node));
                by_root.entry(root).or_default().push(part("node", &node.iri, before, after));
            }
        }
        for ((root, project), changes) in by_root {
            let action = action("list", old.nodes.get(root), new.nodes.get(root));
            self.add(Some(project), &action, Some(root), first_of(changes));
        }
    }

    /// One entry for each ontology, which names the terms that differ.
    pub fn compare_schemas(&mut self, old: &Schema, new: &Schema) {
        let mut by_ontology: BTreeMap<&str, Vec<Difference>> = BTreeMap::new();
        for iri in BTreeSet::from_iter(old.classes().chain(new.classes()).map(|class| &class.iri)) {
            if old.class(iri) != new.class(iri) {
                by_ontology.entry(iri.namespace()).or_default().push(part(
                    "class",
                    iri,
                    old.class(iri),
                    new.class(iri),
                ));
            }
        }
        for iri in BTreeSet::from_iter(old.properties().chain(new.properties()).map(|property| &property.iri)) {
            if old.property(iri) != new.property(iri) {
                let change = part("property", iri, old.property(iri), new.property(iri));
                by_ontology.entry(iri.namespace()).or_default().push(change);
            }
        }
        for iri in BTreeSet::from_iter(old.ontologies.keys().chain(new.ontologies.keys())) {
            let before = old.ontologies.get(iri);
            let after = new.ontologies.get(iri);
            let changes = by_ontology.remove(&**iri).unwrap_or_default();
            if before != after || !changes.is_empty() {
                let project = after.or(before).and_then(|ontology| ontology.project.as_deref());
                self.add(project, &action("ontology", before, after), Some(iri), first_of(changes));
            }
        }
    }
}
