//! What a cell names: a file, a list node or a resource.

use std::collections::{BTreeSet, HashMap};

use knora_model::list::{ListNode, Lists};
use knora_model::{Error, Result, refuse};

use super::Scan;
use super::names::{folded, tidy};

/// Things by their names, of which the exact ones come before those in another case.
pub struct Index<T>(HashMap<(u8, String), BTreeSet<T>>);

impl<T> Default for Index<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T: Ord + Clone> Index<T> {
    pub fn add(&mut self, name: &str, thing: &T) {
        self.0.entry((0, tidy(name))).or_default().insert(thing.clone());
        self.add_loosely(name, thing);
    }

    fn add_loosely(&mut self, name: &str, thing: &T) {
        self.0.entry((1, folded(name))).or_default().insert(thing.clone());
    }

    pub fn all(&self, name: &str) -> Vec<&T> {
        self.0.get(&(0, tidy(name))).or_else(|| self.0.get(&(1, folded(name)))).into_iter().flatten().collect()
    }

    /// `mend` says how to tell several apart.
    pub fn one(&self, name: &str, what: &str, mend: &str) -> Result<T> {
        match self.all(name)[..] {
            [thing] => Ok(thing.clone()),
            [] => Err(Error::NotFound(format!("there is no {what} {name:.200}"))),
            ref several => {
                refuse!(Invalid, "{name:.200} names {} things of the kind {what}: give {mend}", several.len())
            }
        }
    }
}

pub fn stem(path: &str) -> &str {
    let name = path.rsplit('/').next().unwrap_or(path);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// Each by its path, its name, and its name without the extension.
pub fn files(scans: &[Scan]) -> Index<usize> {
    let mut index = Index::default();
    for (place, Scan { path, .. }) in scans.iter().enumerate() {
        index.add(path, &place);
        [path.rsplit('/').next().unwrap_or(path), stem(path)].iter().for_each(|name| index.add_loosely(name, &place));
    }
    index
}

pub fn node_path(lists: &Lists, node: &std::sync::Arc<ListNode>, language: &str) -> String {
    let labels = lists.path(node).into_iter().skip(1).map(|it| it.label.pick(&[language]).unwrap_or_default());
    labels.collect::<Vec<_>>().join(" > ")
}

/// Each by its IRI, its name, and in each language its label and its path of labels.
pub fn nodes(lists: &Lists, list: Option<&str>) -> Index<String> {
    let mut index = Index::default();
    for node in
        list.and_then(|it| lists.node(it).ok()).into_iter().flat_map(|root| lists.subtree(root).into_iter().skip(1))
    {
        let iri = node.iri.to_string();
        let labels = node.label.0.iter().flat_map(|(language, text)| [text.clone(), node_path(lists, node, language)]);
        labels.chain([iri.clone()]).for_each(|name| index.add(&name, &iri));
        node.name.iter().for_each(|name| index.add_loosely(name, &iri));
    }
    index
}
