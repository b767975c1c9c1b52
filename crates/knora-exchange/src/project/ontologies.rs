//! The ontologies of a project file, and the names by which it refers to classes and properties.

use std::collections::{BTreeSet, HashMap};

use knora_model::external::External;
use knora_model::schema::{Cardinality, Class, Occurrence, Property, Schema};
use knora_model::vocabulary::{ONTOLOGIES, gui, is_built_in, kb};
use knora_model::{Iri, Labels};
use knora_repo::{NewNode, Placed, ProjectDefinition, ontology_iri};

use super::json::{Findings, Item, Object, closest};

const MAX_ONTOLOGIES: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Class,
    Property,
    Either,
}

/// All that a name can stand for.
pub struct Terms<'a> {
    external: External<'a>,
    /// By prefix. Those of the file's own ontologies are in their stored form.
    namespaces: HashMap<String, String>,
    classes: BTreeSet<Iri>,
    properties: BTreeSet<Iri>,
    /// The server's terms together with the file's, once those are read.
    pub schema: Schema,
}

impl Terms<'_> {
    pub fn is_class(&self, iri: &Iri) -> bool {
        self.classes.contains(iri)
    }

    /// `own` is the ontology in which the name stands.
    fn expand(&self, item: &Item<'_>, own: Option<&Iri>) -> Option<Iri> {
        let text = item.text()?;
        let (namespace, name) = match (text.split_once(':'), own) {
            (Some((_, rest)), _) if rest.starts_with("//") => (String::new(), &*text),
            (None, _) => (kb::NAMESPACE.into(), &*text),
            (Some(("", name)), Some(own)) => (format!("{own}#"), name),
            (Some(("", name)), None) => return item.fault(format!("name its ontology too, as in onto:{name:.100}")),
            (Some((prefix, name)), _) => match self.namespaces.get(prefix) {
                Some(namespace) => (namespace.clone(), name),
                None => {
                    let mend = closest(prefix, self.namespaces.keys().map(String::as_str));
                    return item.fault(format!(
                        "the prefix {prefix:.100} is unknown: {}",
                        mend.as_deref().unwrap_or("add it to prefixes")
                    ));
                }
            },
        };
        item.check(self.external.stored(&(namespace + name)))
    }

    /// A term that the file or the server defines.
    pub fn resolve(&self, item: &Item<'_>, own: Option<&Iri>, kind: Kind) -> Option<Iri> {
        self.defined(item, self.expand(item, own)?, own, kind)
    }

    fn defined(&self, item: &Item<'_>, iri: Iri, own: Option<&Iri>, kind: Kind) -> Option<Iri> {
        let (what, sets) = match kind {
            Kind::Class => ("class", vec![&self.classes]),
            Kind::Property => ("property", vec![&self.properties]),
            Kind::Either => ("class or property", vec![&self.classes, &self.properties]),
        };
        if sets.iter().any(|set| set.contains(&iri)) {
            return Some(iri);
        }
        let spell = |term: &Iri| match term.namespace() {
            _ if term.starts_with(kb::NAMESPACE) => term.name().into(),
            namespace if own.is_some_and(|own| *own == namespace) => format!(":{}", term.name()),
            namespace => format!("{}:{}", namespace.rsplit('/').next().unwrap_or_default(), term.name()),
        };
        let (written, all) = (item.as_text().unwrap_or_default(), sets.into_iter().flatten());
        let is_namesake =
            |term: &&Iri| term.name().strip_prefix(iri.name()).is_some_and(|it| ["", "Value"].contains(&it));
        let is_at_hand = |term: &&Iri| term.starts_with(kb::NAMESPACE) || !is_built_in(term);
        let namesake =
            all.clone().filter(is_at_hand).find(is_namesake).map(|it| format!("did you mean {}?", spell(it)));
        let mend = namesake.or_else(|| closest(written, all.map(spell).collect::<Vec<_>>().iter().map(String::as_str)));
        item.fault(format!(
            "there is no {what} {written:.200}: {}",
            mend.as_deref().unwrap_or("define it, or correct the name")
        ))
    }

    /// `None` if one has a fault. Terms of outside vocabularies are taken on trust.
    fn supers(&self, term: &Object<'_>, own: &Iri, kind: Kind) -> Option<Vec<Iri>> {
        let resolve = |item: &Item<'_>| match self.expand(item, Some(own))? {
            foreign if !foreign.starts_with(ONTOLOGIES) => Some(foreign),
            iri => self.defined(item, iri, Some(own), kind),
        };
        term.need("super")?.one_or_more().iter().map(resolve).collect::<Vec<_>>().into_iter().collect()
    }
}

/// A class or property of the file, with its ontology and its own IRI.
type Entry<'a> = (Iri, Iri, Object<'a>);

pub fn read<'a>(
    file: &Object<'_>,
    project: &Object<'_>,
    shortcode: &str,
    external: External<'a>,
    definition: &mut ProjectDefinition,
    notes: &Findings,
) -> Terms<'a> {
    let mut namespaces = HashMap::from([("knora-api".into(), kb::NAMESPACE.into())]);
    for (prefix, item) in file.get("prefixes").and_then(Item::map).into_iter().flat_map(|it| it.members) {
        let Some(namespace) = item.text().and_then(|text| item.check(Iri::parse(&text))) else { continue };
        let end = if namespace.ends_with(['#', '/']) {
            ""
        } else if namespace.ends_with("/v2") {
            "#"
        } else {
            "/"
        };
        namespaces.insert(prefix.into(), format!("{namespace}{end}"));
    }
    let (mut classes, mut properties) = (Vec::<Entry<'_>>::new(), Vec::<Entry<'_>>::new());
    for item in project.need("ontologies").map(|it| it.at_most(MAX_ONTOLOGIES)).unwrap_or_default() {
        let Some(ontology) = item.object("name label comment properties resources") else { continue };
        let label = Labels::untagged(ontology.text("label").or_else(|| Some("label".into())));
        let comment = Labels::untagged(ontology.get("comment").and_then(Item::text).filter(|it| !it.is_empty()));
        let Some(name) = ontology.text("name") else { continue };
        let own = ontology_iri(shortcode, &name);
        let entries = |member, known| {
            let objects = ontology.all(member).into_iter().filter_map(|item| item.object(known));
            objects
                .filter_map(|it| Some((own.clone(), Iri::trusted(format!("{own}#{}", it.text("name")?)), it)))
                .collect::<Vec<_>>()
        };
        classes.extend(entries("resources", "name super labels comments cardinalities"));
        properties
            .extend(entries("properties", "name super subject object labels comments gui_element gui_attributes"));
        namespaces.insert(name.clone(), format!("{own}#"));
        definition.ontologies.push((item.place.clone(), (name, label, comment)));
    }

    let known = external.schema;
    let names = |entries: &[Entry<'_>]| entries.iter().map(|(_, iri, _)| iri.clone()).collect::<Vec<_>>();
    let mut terms = Terms {
        external,
        namespaces,
        classes: known.classes().map(|it| it.iri.clone()).chain(names(&classes)).collect(),
        properties: known.properties().map(|it| it.iri.clone()).chain(names(&properties)).collect(),
        schema: Schema::default(),
    };
    for (own, iri, object) in &properties {
        match property(object, own, iri, &terms, &definition.lists) {
            Some(property) => definition.properties.push((object.item.place.clone(), property)),
            None => _ = definition.doubtful.insert(iri.clone()),
        }
    }
    for (own, iri, object) in &classes {
        let parents = terms.supers(object, own, Kind::Class);
        definition.doubtful.extend(parents.is_none().then(|| iri.clone()));
        let parents = parents.unwrap_or_else(|| vec![Iri::trusted(kb::RESOURCE)]);
        let class = Class::new(iri.clone(), object.required_labels("labels"), object.labels("comments"), parents);
        definition.classes.push((object.item.place.clone(), class));
        for item in object.all("cardinalities") {
            definition
                .cardinalities
                .extend(cardinality(&item, own, &terms).map(|it| (item.place.clone(), (iri.clone(), it))));
        }
    }
    terms.schema = outline(known, definition);
    notes.borrow_mut().extend(
        definition
            .classes
            .iter()
            .filter_map(|(place, it)| Some((place.clone(), advice(&terms.schema, &it.iri)?.into()))),
    );
    terms
}

fn property(
    object: &Object<'_>,
    own: &Iri,
    iri: &Iri,
    terms: &Terms<'_>,
    lists: &[Placed<NewNode>],
) -> Option<Property> {
    let (label, comment) = (object.required_labels("labels"), object.labels("comments"));
    let parents = terms.supers(object, own, Kind::Property);
    let subject = object.get("subject").map(|item| terms.resolve(item, Some(own), Kind::Class));
    let object_class = object.need("object").and_then(|item| terms.resolve(item, Some(own), Kind::Class));
    let gui_element = object.text("gui_element").map(|name| Iri::trusted(format!("{}{name}", gui::NAMESPACE)));
    let attribute = |(name, item): (&str, Item<'_>)| {
        let text = if matches!(name, "min" | "max" | "hlist") { item.scalar() } else { item.whole() }?;
        if name != "hlist" {
            return Some(format!("{name}={text}"));
        }
        let list =
            lists.iter().find(|(_, list)| list.name.as_ref() == Some(&text)).and_then(|(_, list)| list.iri.as_ref());
        list.map(|list| format!("hlist=<{list}>")).or_else(|| {
            let mend = closest(&text, lists.iter().filter_map(|(_, list)| list.name.as_deref()));
            item.fault(format!("there is no list {text:.100}: {}", mend.as_deref().unwrap_or("add it to lists")))
        })
    };
    let attributes = object.get("gui_attributes").and_then(Item::map).into_iter().flat_map(|it| it.members);
    let attributes: Vec<_> = attributes.map(attribute).collect();
    Some(Property {
        iri: iri.clone(),
        label,
        comment,
        parents: parents?,
        subject_class: subject.map_or(Some(None), |found| found.map(Some))?,
        object_class: Some(object_class?),
        datatype: None,
        gui_element: Some(gui_element?),
        gui_attributes: attributes.into_iter().collect::<Option<_>>()?,
        gui_order: None,
    })
}

fn cardinality(item: &Item<'_>, own: &Iri, terms: &Terms<'_>) -> Option<Cardinality> {
    let object = item.object("propname cardinality gui_order")?;
    let property = object.need("propname").and_then(|item| terms.resolve(item, Some(own), Kind::Property));
    let occurrence = object.need("cardinality").and_then(|item| {
        Occurrence::parse(&item.scalar()?).or_else(|| item.fault("this must be \"1\", \"0-1\", \"1-n\" or \"0-n\""))
    });
    let gui_order = object.get("gui_order").and_then(|item| {
        item.whole()?.parse::<u32>().ok().or_else(|| item.fault("this must be a whole number from 0"))
    });
    Some(Cardinality { property: property?, occurrence: occurrence?, gui_order: gui_order.map(Into::into) })
}

/// Enough of the future schema to tell what derives from what.
fn outline(known: &Schema, definition: &ProjectDefinition) -> Schema {
    let mut classes: HashMap<_, _> = definition.classes.iter().map(|(_, it)| (&it.iri, it.clone())).collect();
    for (_, (class, cardinality)) in &definition.cardinalities {
        classes.get_mut(class).into_iter().for_each(|class| class.own_cardinalities.push(cardinality.clone()));
    }
    let properties = known.properties().chain(definition.properties.iter().map(|(_, it)| it)).cloned();
    Schema::new(Vec::new(), known.classes().cloned().chain(classes.into_values()).collect(), properties.collect())
}

/// Properties that make sense only together.
fn advice(schema: &Schema, class: &Iri) -> Option<&'static str> {
    let has = |name: &str| {
        let base = format!("{}{name}", kb::NAMESPACE);
        schema.cardinalities(class).iter().any(|it| schema.is_subproperty(&it.property, &base))
    };
    match (has("isPartOf"), has("seqnum")) {
        (false, true) => Some("its seqnum orders nothing: add a cardinality on isPartOf"),
        (true, false) if schema.is_subclass(class, kb::STILL_IMAGE_REPRESENTATION) => {
            Some("as parts, these images have no order: add a cardinality on seqnum")
        }
        _ if has("isSequenceOf") != has("hasSequenceBounds") => {
            Some("a sequence takes cardinalities on both isSequenceOf and hasSequenceBounds: add the other")
        }
        _ => None,
    }
}
