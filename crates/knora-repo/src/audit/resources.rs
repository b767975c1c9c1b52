//! The entries for a change of a resource: its permissions and deletion, and those of its values.

use std::collections::HashMap;

use knora_model::{Iri, Permissions, Resource, Value};

use super::{Difference, Trail};

fn permissions(from: Option<&Permissions>, to: Option<&Permissions>) -> Vec<Difference> {
    vec![Difference::new("permissions", from.map(Permissions::to_string), to.map(Permissions::to_string))]
}

/// Whether `value` was deleted, and is no longer. A link comes back as a new value with the same target.
fn is_back(value: &Value, old: &Resource, before: &HashMap<&Iri, &Value>) -> bool {
    if value.deletion.is_some() {
        return false;
    }
    if let Some(earlier) = before.get(&value.iri) {
        return earlier.deletion.is_some();
    }
    let is_new_link = value.previous.is_none() && value.content.target().is_some();
    let is_same = |other: &Value| other.property == value.property && other.content.target() == value.content.target();
    is_new_link && old.values.iter().any(|other| other.deletion.is_some() && is_same(other))
}

impl Trail {
    pub fn compare_resources(&mut self, old: &Resource, new: &Resource) {
        let project = Some(&*new.project);
        if old.permissions != new.permissions {
            let changes = permissions(Some(&old.permissions), Some(&new.permissions));
            self.add(project, "permissions-changed", Some(&new.iri), changes);
        }
        if old.deletion.is_none() && new.deletion.is_some() {
            self.add(project, "resource-deleted", Some(&new.iri), Vec::new());
        }
        if old.deletion.is_some() && new.deletion.is_none() {
            self.add(project, "resource-undeleted", Some(&new.iri), Vec::new());
        }

        let before: HashMap<&Iri, &Value> = old.values.iter().map(|value| (&value.iri, &**value)).collect();
        // Standoff links come and go with the texts.
        for value in new.values.iter().filter(|value| !value.is_standoff_link()) {
            if is_back(value, old, &before) {
                self.add(project, "value-undeleted", Some(&value.iri), Vec::new()).resource = Some(new.iri.to_string());
            }
            let Some(old) = before.get(&value.iri).or_else(|| before.get(value.previous.as_ref()?)) else { continue };
            if old.permissions != value.permissions {
                let changes = permissions(old.permissions.as_ref(), value.permissions.as_ref());
                self.add(project, "permissions-changed", Some(&value.iri), changes).resource =
                    Some(new.iri.to_string());
            }
            if old.deletion.is_none() && value.deletion.is_some() {
                self.add(project, "value-deleted", Some(&old.iri), Vec::new()).resource = Some(new.iri.to_string());
            }
        }
        self.compare_retargeted_links(old, new, &before);
    }

    /// A link to another target is a new value. It may have been given other permissions in the same step.
    fn compare_retargeted_links(&mut self, old: &Resource, new: &Resource, before: &HashMap<&Iri, &Value>) {
        let mut links = new.values.iter().filter(|it| it.content.target().is_some() && !it.is_standoff_link());
        let Some(added) = links.clone().find(|it| it.previous.is_none() && !before.contains_key(&it.iri)) else {
            return;
        };
        let replaced = links.find(|it| it.deletion.is_some() && !before.contains_key(&it.iri));
        if let Some(replaced) = replaced
            && replaced.permissions != added.permissions
        {
            let changes = permissions(replaced.permissions.as_ref(), added.permissions.as_ref());
            self.add(Some(&old.project), "permissions-changed", Some(&added.iri), changes).resource =
                Some(old.iri.to_string());
        }
    }
}
