//! Content models as a project's ontology, and objects as its resources.
//!
//! A resource has one class and one file. An object with several unrelated models, or with a file, gets a
//! class that derives from them; its other files become parts.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use knora_model::{FileKind, Iri, Timestamp};
use knora_repo::ontology_iri;
use serde_json::{Value, json};

use super::ontology::Restriction;
use super::{Datastream, Fedora, Finding, HAS_MODEL, Object, Target, is_built_in, is_extension};
use crate::planned::{Planned, PlannedValue, lasting_iri};

pub const ONTOLOGY: &str = "fedora";
const BASE: &str = "FedoraObject";
const DUBLIN_CORE: [&str; 15] = [
    "title",
    "creator",
    "subject",
    "description",
    "publisher",
    "contributor",
    "date",
    "type",
    "format",
    "identifier",
    "source",
    "language",
    "relation",
    "coverage",
    "rights",
];

#[derive(Default)]
pub struct Import {
    /// The `properties` and `resources` of an ontology in a project file.
    pub properties: Vec<Value>,
    pub classes: Vec<Value>,
    /// Their `project` is still to be filled in.
    pub resources: Vec<Planned>,
    /// The names for people of their files, by path.
    pub file_names: BTreeMap<String, String>,
    pub left_out: BTreeSet<Finding>,
}

struct Builder<'a> {
    fedora: &'a Fedora,
    shortcode: &'a str,
    /// Of classes and properties, by what each stands for.
    names: BTreeMap<String, String>,
    taken: HashSet<String>,
    import: Import,
}

fn representation(kind: FileKind) -> String {
    Iri::trusted(kind.class()).name().replace("FileValue", "Representation")
}

fn last_word(iri: &str) -> &str {
    iri.rsplit(['#', '/', ':']).find(|it| !it.is_empty()).unwrap_or(iri)
}

fn cardinalities(all: impl IntoIterator<Item = (String, &'static str)>, first: usize) -> Vec<Value> {
    (first..)
        .zip(all)
        .map(|(order, (name, count))| json!({"propname": format!(":{name}"), "cardinality": count, "gui_order": order}))
        .collect()
}

impl Fedora {
    /// `kind_of` says what a file is, or why it cannot be stored.
    pub fn import(&self, shortcode: &str, kind_of: &dyn Fn(&Path, &str) -> Result<FileKind, String>) -> Import {
        let mut builder = Builder {
            fedora: self,
            shortcode,
            names: BTreeMap::new(),
            taken: HashSet::new(),
            import: Import::default(),
        };
        builder.base();
        for model in self.objects.values().filter(|it| it.is_model() && !is_built_in(&it.pid)) {
            builder.class(&[&model.pid], None);
            builder.note_restrictions(model);
        }
        self.data().for_each(|object| builder.resource(object, kind_of));
        let routine = "owners, dates of change, other properties, audit trails, and older versions of DC and RELS-EXT";
        builder.import.left_out.extend(self.has_foxml.then(|| Finding::new("all objects", None, "history", routine)));
        builder.import
    }

    fn data(&self) -> impl Iterator<Item = &Object> {
        self.objects.values().filter(|it| !it.is_model())
    }

    /// With all that they extend.
    fn closure<'a>(&'a self, models: impl Iterator<Item = &'a str>) -> BTreeSet<&'a str> {
        let all = models.flat_map(|it| self.ancestors(it).into_iter().chain([it]));
        all.filter(|it| self.model(it).is_some() && !is_built_in(it)).collect()
    }

    /// The relations that the models declare, each with whether it is a link.
    fn declared<'a>(&'a self, models: &BTreeSet<&str>) -> BTreeSet<(&'a str, bool)> {
        let ontologies = models.iter().filter_map(|it| self.model(it)?.ontology.as_ref());
        ontologies.flat_map(|it| &it.relations).map(|(relation, is_link)| (&**relation, *is_link)).collect()
    }

    /// Those that an object has without one of its models declaring them. Any object may have them.
    fn undeclared(&self) -> BTreeSet<(&str, bool)> {
        let mut found = BTreeSet::new();
        for object in self.data() {
            let declared = self.declared(&self.closure(object.models()));
            let kept = object
                .relations
                .iter()
                .filter(|(relation, it)| relation != HAS_MODEL && self.is_kept(it, it.is_link()));
            found.extend(kept.map(|(relation, it)| (&**relation, it.is_link())).filter(|it| !declared.contains(it)));
        }
        found
    }

    /// Whether it can become a link, or else a text.
    fn is_kept(&self, target: &Target, as_link: bool) -> bool {
        match target {
            Target::Object(pid) => as_link && self.objects.get(pid).is_some_and(|it| !it.is_model()),
            Target::Literal(text) => !as_link && !text.is_empty(),
        }
    }

    /// The class of a link's targets, if every model that declares it demands the same, and the data complies.
    fn range(&self, relation: &str) -> Option<&str> {
        let declaring = self
            .objects
            .values()
            .filter_map(|it| it.ontology.as_ref())
            .filter(|it| it.relations.contains_key(relation));
        let mut ranges = declaring.map(|it| {
            it.restrictions.iter().find_map(|(own, it)| {
                if let Restriction::AllFrom(class) = it
                    && own == relation
                {
                    Some(&**class)
                } else {
                    None
                }
            })
        });
        let range = ranges
            .next()?
            .filter(|first| ranges.all(|it| it == Some(first)) && self.model(first).is_some() && !is_built_in(first))?;
        self.data()
            .flat_map(|it| it.values(relation))
            .all(|it| !self.is_kept(it, true) || self.is_of(it, range))
            .then_some(range)
    }
}

impl Builder<'_> {
    /// Also says whether the name is new.
    fn name(&mut self, key: String, wish: &str) -> (String, bool) {
        if let Some(name) = self.names.get(&key) {
            return (name.clone(), false);
        }
        let plain = format!("{wish:.100}").replace(|it: char| !it.is_ascii_alphanumeric(), "_");
        let is_version = plain.starts_with(['v', 'V']) && plain[1..].starts_with(|it: char| it.is_ascii_digit());
        let plain = if plain.starts_with(char::is_alphabetic) && !is_version { plain } else { format!("m{plain}") };
        // The name of a link is taken with Value after it too.
        let mut candidates = (1..).map(|number| if number == 1 { plain.clone() } else { format!("{plain}_{number}") });
        let name =
            candidates.find(|it| self.taken.insert(it.trim_end_matches("Value").to_lowercase())).unwrap_or_default();
        self.names.insert(key, name.clone());
        (name, true)
    }

    fn iri(&self, name: &str) -> String {
        format!("{}#{name}", ontology_iri(self.shortcode, ONTOLOGY))
    }

    fn leave_out(&mut self, object: &Object, relation: Option<&str>, what: &'static str, message: impl Into<String>) {
        self.import.left_out.insert(Finding::new(&object.pid, relation, what, message));
    }

    fn own_property(&mut self, name: &str, label: &str, parents: &[&str], (object, element): (&str, &str)) -> String {
        let (name, _) = self.name(format!("own {name}"), name);
        self.import.properties.push(
            json!({"name": name, "super": parents, "object": object, "labels": {"en": label}, "gui_element": element}),
        );
        name
    }

    fn base(&mut self) {
        let text = ("TextValue", "SimpleText");
        let mut fields = vec![(self.own_property("pid", "PID", &["hasValue"], text), "1")];
        for name in DUBLIN_CORE {
            let (label, parent) =
                (name[..1].to_uppercase() + &name[1..], format!("http://purl.org/dc/elements/1.1/{name}"));
            fields.push((self.own_property(name, &label, &["hasValue", &parent], text), "0-n"));
        }
        fields.push((self.own_property("otherRelation", "Other relation", &["hasValue"], text), "0-n"));
        self.own_property("datastreamOf", "Datastream of", &["isPartOf"], (&format!(":{BASE}"), "Searchbox"));
        self.own_property("position", "Position", &["seqnum"], ("IntValue", "Spinbox"));
        self.name(BASE.into(), BASE);
        fields.extend(self.fedora.undeclared().into_iter().map(|(it, is_link)| (self.property(it, is_link), "0-n")));
        self.import.classes.push(json!({"name": BASE, "super": "Resource", "labels": {"en": "Object"}, "cardinalities": cardinalities(fields, 0)}));
    }

    fn property(&mut self, relation: &str, is_link: bool) -> String {
        let (name, is_new) = self.name(format!("relation {relation} {is_link}"), last_word(relation));
        if is_new {
            let range = self.fedora.range(relation).map_or(BASE.into(), |model| self.class(&[model], None));
            let (base, object, element) = if is_link {
                ("hasLinkTo", format!(":{range}"), "Searchbox")
            } else {
                ("hasValue", "TextValue".into(), "SimpleText")
            };
            let parents: Vec<_> = [base]
                .into_iter()
                .chain(
                    (Iri::parse(relation).is_ok()
                        && !relation.contains("//www.w3.org/")
                        && !relation.contains("knora.org/"))
                    .then_some(relation),
                )
                .collect();
            self.import.properties.push(json!({"name": name, "super": parents, "object": object, "labels": {"en": last_word(relation)}, "comments": {"en": relation}, "gui_element": element}));
        }
        name
    }

    /// As tight as the models say, as far as their objects comply.
    fn occurrence(&self, models: &BTreeSet<&str>, relation: &str, is_link: bool) -> &'static str {
        let fedora = self.fedora;
        let restrictions =
            models.iter().filter_map(|it| fedora.model(it)?.ontology.as_ref()).flat_map(|it| &it.restrictions);
        let restrictions: Vec<_> = restrictions.filter(|(own, _)| own == relation).map(|(_, it)| it).collect();
        let objects = fedora.data().filter(|it| models.is_subset(&fedora.closure(it.models())));
        let counts: BTreeSet<_> =
            objects.map(|it| it.values(relation).filter(|it| fedora.is_kept(it, is_link)).count()).collect();
        let is_required = restrictions
            .iter()
            .any(|it| matches!(it, Restriction::Exactly(1..) | Restriction::AtLeast(1..) | Restriction::SomeFrom(_)));
        let is_single =
            restrictions.iter().any(|it| matches!(it, Restriction::Exactly(..=1) | Restriction::AtMost(..=1)));
        match (is_required && !counts.contains(&0), is_single && counts.last() <= Some(&1)) {
            (true, true) => "1",
            (true, false) => "1-n",
            (false, true) => "0-1",
            (false, false) => "0-n",
        }
    }

    /// That of objects with these most specific models, and a file of this kind.
    fn class(&mut self, models: &[&str], kind: Option<FileKind>) -> String {
        if models.is_empty() && kind.is_none() {
            return BASE.into();
        }
        let words: Vec<_> = models.iter().map(|it| last_word(it)).chain(kind.map(|it| it.name())).collect();
        let (name, is_new) = self.name(format!("class {models:?} {kind:?}"), &words.join("_"));
        if !is_new {
            return name;
        }
        let fedora = self.fedora;
        let (own, parents): (_, Vec<&str>) = match (models, kind) {
            ([model], None) => {
                let parents = fedora.model(model).into_iter().flat_map(|it| it.targets(is_extension));
                (
                    fedora.model(model),
                    parents
                        .filter(|it| {
                            fedora.closure([*it].into_iter()).contains(it) && !fedora.ancestors(it).contains(model)
                        })
                        .collect(),
                )
            }
            _ => (None, models.into()),
        };
        let mut parents: Vec<_> = parents.into_iter().map(|it| format!(":{}", self.class(&[it], None))).collect();
        parents.extend(parents.is_empty().then(|| format!(":{BASE}")).into_iter().chain(kind.map(representation)));
        let all = fedora.closure(models.iter().copied());
        let fields: Vec<_> = fedora
            .declared(&all)
            .into_iter()
            .map(|(it, is_link)| (self.property(it, is_link), self.occurrence(&all, it, is_link)))
            .collect();
        let label = own.and_then(|it| it.label.clone()).unwrap_or(words.join(", "));
        let comment = if models.is_empty() { "Without a content model".into() } else { models.join(", ") };
        self.import.classes.push(json!({"name": name, "super": parents, "labels": {"en": format!("{label:.500}")}, "comments": {"en": comment}, "cardinalities": cardinalities(fields, 20)}));
        name
    }

    fn part_class(&mut self, kind: FileKind) -> String {
        let (name, is_new) = self.name(format!("part {kind:?}"), &format!("Datastream_{}", kind.name()));
        let fields = cardinalities(["datastreamOf", "position"].map(|it| (it.into(), "1")), 0);
        let class = json!({"name": name, "super": representation(kind), "labels": {"en": format!("Datastream, {}", kind.name())}, "cardinalities": fields});
        self.import.classes.extend(is_new.then_some(class));
        name
    }

    fn note_restrictions(&mut self, model: &Object) {
        let Some(ontology) = &model.ontology else { return };
        for (relation, restriction) in &ontology.restrictions {
            let occurrence = self.occurrence(
                &self.fedora.closure([&*model.pid].into_iter()),
                relation,
                ontology.relations.get(relation) == Some(&true),
            );
            let is_carried = match restriction {
                Restriction::Exactly(number) => *number == 1 && occurrence == "1",
                Restriction::AtLeast(number) => *number == 0 || *number == 1 && occurrence.starts_with('1'),
                Restriction::AtMost(number) => *number == 1 && occurrence.ends_with('1'),
                Restriction::AllFrom(class) | Restriction::SomeFrom(class) => {
                    self.fedora.range(relation) == Some(class)
                }
            };
            if !is_carried {
                self.leave_out(model, Some(relation), "restriction", format!("{restriction} is not enforced"));
            }
        }
        for id in model.datastreams.iter().map(|it| &it.id).chain(model.lost.iter().map(|(id, _)| id)) {
            self.leave_out(model, Some(id), "datastream", "a class has no files");
        }
    }

    fn values(&mut self, object: &Object, models: &BTreeSet<&str>) -> Vec<PlannedValue> {
        let mut values = vec![("pid".to_owned(), object.pid.clone())];
        for (name, text) in object.dublin_core.iter().filter(|(_, text)| !text.is_empty()) {
            match DUBLIN_CORE.contains(&&**name) {
                true => values.push((name.clone(), text.clone())),
                false => self.leave_out(object, Some(name), "element", "it is no element of Dublin Core"),
            }
        }
        for (relation, target) in &object.relations {
            let (Target::Object(text) | Target::Literal(text)) = target;
            let is_link = target.is_link();
            if text.is_empty() || relation == HAS_MODEL && (is_built_in(text) || models.contains(&**text)) {
                continue;
            }
            if relation != HAS_MODEL && self.fedora.is_kept(target, is_link) {
                values.push((
                    self.property(relation, is_link),
                    if is_link { lasting_iri(self.shortcode, text) } else { text.clone() },
                ));
            } else {
                self.leave_out(
                    object,
                    Some(relation),
                    "relation",
                    format!("there is no object {text:.200} to link to; otherRelation names it"),
                );
                values.push(("otherRelation".into(), format!("{relation} {text}")));
            }
        }
        let mut seen = HashSet::new();
        values
            .into_iter()
            .filter(|it| seen.insert(it.clone()))
            .map(|(name, text)| PlannedValue::new(&self.iri(&name), text))
            .collect()
    }

    fn resource(&mut self, object: &Object, kind_of: &dyn Fn(&Path, &str) -> Result<FileKind, String>) {
        let fedora = self.fedora;
        let mut files = Vec::new();
        object.lost.iter().for_each(|(id, why)| self.leave_out(object, Some(id), "datastream", why));
        for stream in &object.datastreams {
            let (name, path) = &stream.file;
            match kind_of(path, name) {
                Ok(kind) => {
                    let path = path.to_string_lossy().into_owned();
                    self.import.file_names.insert(path.clone(), name.clone());
                    files.push((stream, kind, path));
                }
                Err(why) => self.leave_out(object, Some(&stream.id), "datastream", why),
            }
        }
        let models = fedora.closure(object.models());
        let is_extended = |model: &str| {
            models.iter().any(|it| fedora.ancestors(it).contains(model) && !fedora.ancestors(model).contains(it))
        };
        let specific: Vec<_> = models.iter().copied().filter(|it| !is_extended(it)).collect();
        files.sort_by_key(|(stream, ..)| stream.is_inline);
        let managed: Vec<_> = files.iter().filter(|(stream, ..)| !stream.is_inline).collect();
        let own = matches!(managed[..], [(only, ..)] if !only.is_inactive).then(|| files.remove(0));
        let class = self.class(&specific, own.as_ref().map(|(_, kind, _)| *kind));
        let title =
            object.dublin_core.iter().find(|(name, text)| name == "title" && !text.is_empty()).map(|(_, text)| text);
        let is_past =
            |it: &String| Timestamp::parse(it).is_ok_and(|it| it.nanoseconds() <= Timestamp::now().nanoseconds());
        let whole = Planned {
            iri: lasting_iri(self.shortcode, &object.pid),
            project: String::new(),
            class: self.iri(&class),
            label: format!("{:.500}", object.label.as_ref().or(title).unwrap_or(&object.pid)),
            created: object.created.clone().filter(is_past),
            values: self.values(object, &models),
            file: own.map(|(_, _, path)| path),
            is_private: object.is_restricted,
        };
        for (position, (Datastream { id, is_inactive, .. }, kind, path)) in (1..).zip(files) {
            let values = vec![
                PlannedValue::new(&self.iri("datastreamOf"), &whole.iri),
                PlannedValue::new(&self.iri("position"), format!("{position}")),
            ];
            let (iri, class) = (lasting_iri(self.shortcode, &(&object.pid, id, kind.name())), self.part_class(kind));
            self.import.resources.push(Planned {
                iri,
                class: self.iri(&class),
                label: format!("{}: {id}", whole.label),
                values,
                file: Some(path),
                is_private: whole.is_private || *is_inactive,
                ..whole.clone()
            });
        }
        self.import.resources.push(whole);
    }
}
