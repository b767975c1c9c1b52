//! The requests that change an ontology. Each names the date of the last change that its sender knows of.

use axum::http::Method;
use knora_model::schema::{Cardinality, Class, Occurrence, Property};
use knora_model::vocabulary::{admin, gui, owl, rdfs};
use knora_model::{Error, Iri, Labels, Result, Timestamp, refuse};
use knora_repo::{CardinalityChange, OntologyChange};
use serde_json::{Value, json};

use crate::Route;
use crate::v2::linked;
use crate::v2::request::{Graph, Subject};
use crate::v2::writer::{JSON_LD, Writer};

/// What the server sets, and a client may send back with a term that it has read.
const ECHOED: &str = "isResourceClass canBeInstantiated isResourceProperty isEditable isLinkProperty";

type Reader = fn(&Subject<'_>) -> Result<OntologyChange>;

fn example(members: Value) -> Value {
    let mut body = json!({
        "@id": "http://0.0.0.0:3333/ontology/0B00/library/v2",
        "@type": "owl:Ontology",
        "knora-api:lastModificationDate": {"@type": "xsd:dateTimeStamp", "@value": "2026-01-01T00:00:00Z"},
        "@context": {
            "knora-api": "http://api.knora.org/ontology/knora-api/v2#",
            "salsah-gui": "http://api.knora.org/ontology/salsah-gui/v2#",
            "onto": "http://0.0.0.0:3333/ontology/0B00/library/v2#",
            "owl": owl::NAMESPACE,
            "rdfs": rdfs::NAMESPACE,
            "xsd": knora_model::vocabulary::xsd::NAMESPACE,
        },
    });
    members.as_object().into_iter().flatten().for_each(|(key, member)| body[key] = member.clone());
    body
}

pub fn routes() -> Vec<Route> {
    use CardinalityChange::{Add, Remove, Reorder, ReplaceAll};
    let label = json!({"@language": "en", "@value": "Map"});
    let restriction =
        json!({"@type": "owl:Restriction", "owl:onProperty": {"@id": "onto:title"}, "owl:maxCardinality": 1});
    let class = |mut members: Value| {
        (members["@id"], members["@type"]) = ("onto:Map".into(), "owl:Class".into());
        (owl::CLASS, json!({"@graph": [members]}))
    };
    let property = |mut members: Value| {
        (members["@id"], members["@type"]) = ("onto:scale".into(), "owl:ObjectProperty".into());
        (owl::OBJECT_PROPERTY, json!({"@graph": [members]}))
    };
    let restricted = || class(json!({"rdfs:subClassOf": restriction}));
    let new_class_example = class(json!({"rdfs:label": label, "rdfs:subClassOf": {"@id": "knora-api:Resource"}}));
    let new_property_example = property(json!({
        "rdfs:label": label,
        "rdfs:subPropertyOf": {"@id": "knora-api:hasValue"},
        "knora-api:objectType": {"@id": "knora-api:IntValue"},
    }));
    let gui_example =
        property(json!({"salsah-gui:guiElement": {"@id": "salsah-gui:Spinbox"}, "salsah-gui:guiAttribute": "min=1"}));
    let changes: [(Method, &str, &str, _, Reader); 10] = [
        (
            Method::PUT,
            "metadata",
            "Change an ontology's label or comment",
            (owl::ONTOLOGY, json!({"rdfs:label": "Maps"})),
            |it| texts(it).map(|(label, comment)| OntologyChange::Describe(label, comment)),
        ),
        (Method::POST, "classes", "Add a class", new_class_example, new_class),
        (
            Method::PUT,
            "classes",
            "Change the labels or comments of a class",
            class(json!({"rdfs:label": label})),
            |it| {
                texts(it).and_then(|(label, comment)| {
                    Ok(OntologyChange::DescribeClass(it.require_id("class")?, label, comment))
                })
            },
        ),
        (Method::POST, "properties", "Add a property", new_property_example, new_property),
        (
            Method::PUT,
            "properties",
            "Change the labels or comments of a property",
            property(json!({"rdfs:label": label})),
            |it| {
                texts(it).and_then(|(label, comment)| {
                    Ok(OntologyChange::DescribeProperty(it.require_id("property")?, label, comment))
                })
            },
        ),
        (Method::PUT, "properties/guielement", "Change the GUI element of a property", gui_example, |it| {
            Ok(OntologyChange::SetGui(it.require_id("property")?, it.iri(gui::ELEMENT)?, it.texts(gui::ATTRIBUTE)))
        }),
        (Method::POST, "cardinalities", "Add cardinalities to a class", restricted(), |it| cardinalities(it, Add)),
        (Method::PUT, "cardinalities", "Replace all cardinalities of a class", restricted(), |it| {
            cardinalities(it, ReplaceAll)
        }),
        (Method::PATCH, "cardinalities", "Remove cardinalities from a class", restricted(), |it| {
            cardinalities(it, Remove)
        }),
        (Method::PUT, "guiorder", "Change the GUI order of cardinalities", restricted(), |it| {
            cardinalities(it, Reorder)
        }),
    ];
    let mut routes: Vec<_> = changes
        .into_iter()
        .map(|(method, path, summary, (kind, members), read)| {
            linked(method, &format!("/v2/ontologies/{path}"), move |writer| change(writer, kind, read), summary)
                .like(JSON_LD, example(members))
        })
        .collect();

    let mut new = example(
        json!({"knora-api:ontologyName": "maps", "rdfs:label": "Maps", "knora-api:attachedToProject": {"@id": "http://rdfh.ch/projects/0B00"}}),
    );
    new.as_object_mut()
        .into_iter()
        .for_each(|it| it.retain(|key, _| !["@id", "@type", "knora-api:lastModificationDate"].contains(&&**key)));
    routes.push(linked(Method::POST, "/v2/ontologies", create, "Create an ontology").like(JSON_LD, new));

    type Removal = fn(Iri) -> OntologyChange;
    let no_comment = "Remove a comment";
    let removals: [(&str, Option<&str>, &str, Removal); 6] = [
        ("", Some("ontology"), "Remove an ontology that nothing uses", |_| OntologyChange::Remove),
        ("classes/", Some("class"), "Remove a class that nothing uses", OntologyChange::RemoveClass),
        ("properties/", Some("property"), "Remove a property that nothing uses", OntologyChange::RemoveProperty),
        ("comment/", None, no_comment, |_| OntologyChange::Describe(None, Some(Labels::default()))),
        ("classes/comment/", None, no_comment, |it| OntologyChange::DescribeClass(it, None, Some(Labels::default()))),
        ("properties/comment/", None, no_comment, |it| {
            OntologyChange::DescribeProperty(it, None, Some(Labels::default()))
        }),
    ];
    for (path, kind, summary, removal) in removals {
        let remove = move |writer: &Writer<'_>| {
            let (iri, version) =
                (writer.iri(0)?, Timestamp::parse(writer.parameters.require("lastModificationDate")?)?);
            apply(writer, &Iri::trusted(iri.namespace()), &version, removal(iri))
        };
        routes.push(
            linked(Method::DELETE, &format!("/v2/ontologies/{path}{{iri}}"), remove, summary)
                .query("lastModificationDate!"),
        );
        routes.extend(kind.map(|kind| {
            let can = move |writer: &Writer<'_>| can_do(writer, writer.iri(0)?, removal);
            linked(Method::GET, &format!("/v2/ontologies/candelete{kind}/{{iri}}"), can, "Whether it can be removed")
        }));
    }
    routes
}

fn create(writer: &Writer<'_>) -> Result<Value> {
    let graph = Graph::of(writer)?;
    let node = graph.root()?;
    let (name, project) = (node.require("ontologyName")?, node.require_iri("attachedToProject")?);
    if node.text("isShared")?.is_some_and(|it| (it == "true") != (project == admin::SHARED_ONTOLOGIES_PROJECT)) {
        refuse!(Invalid, "an ontology is shared if it belongs to {}", admin::SHARED_ONTOLOGIES_PROJECT);
    }
    let texts = [rdfs::LABEL, rdfs::COMMENT].map(|key| node.labels(key).unwrap_or_default());
    node.finish("")?;
    Ok(writer.ontology(&writer.repository().create_ontology(&writer.actor, &project, name, texts)?))
}

/// `kind` is the class of the node that `read` gets.
fn change(writer: &Writer<'_>, kind: &str, read: Reader) -> Result<Value> {
    let graph = Graph::of(writer)?;
    // A change of the ontology itself need not say that it is one.
    let header = || if kind == owl::ONTOLOGY { graph.root() } else { graph.instance(owl::ONTOLOGY) };
    let (ontology, node) = (header()?, if kind == owl::ONTOLOGY { header()? } else { graph.instance(kind)? });
    let (version, change) = (Timestamp::parse(ontology.require("lastModificationDate")?)?, read(&node)?);
    node.finish(&format!("{ECHOED} lastModificationDate attachedToProject"))?;
    apply(writer, &ontology.require_id("ontology")?, &version, change)
}

fn apply(writer: &Writer<'_>, iri: &Iri, version: &Timestamp, change: OntologyChange) -> Result<Value> {
    let term = change.term().cloned();
    let schema = writer.repository().change_ontology(&writer.actor, iri, version, change)?;
    match (schema.ontologies.get(iri), term.filter(|it| schema.class(it).is_some() || schema.property(it).is_some())) {
        (Some(ontology), Some(term)) => writer.with_terms(&schema, ontology, |it| term == it),
        (Some(ontology), None) => Ok(writer.ontology(ontology)),
        (None, _) => Ok(json!({"knora-api:result": format!("Ontology {} has been deleted", writer.term(iri))})),
    }
}

fn can_do(writer: &Writer<'_>, iri: Iri, removal: fn(Iri) -> OntologyChange) -> Result<Value> {
    match writer.repository().check_ontology_change(&writer.actor, &Iri::trusted(iri.namespace()), removal(iri)) {
        Ok(()) => Ok(json!({"knora-api:canDo": true})),
        Err(Error::Constraint(reason)) => Ok(json!({"knora-api:canDo": false, "knora-api:cannotDoReason": reason})),
        Err(other) => Err(other),
    }
}

fn texts(node: &Subject<'_>) -> Result<(Option<Labels>, Option<Labels>)> {
    match (node.labels(rdfs::LABEL), node.labels(rdfs::COMMENT)) {
        (None, None) => refuse!(Invalid, "the body changes nothing: give rdfs:label or rdfs:comment"),
        both => Ok(both),
    }
}

/// The superclasses, and the restrictions that are not inherited.
fn supers(class: &Subject<'_>) -> Result<(Vec<Iri>, Vec<Cardinality>)> {
    let (mut parents, mut cardinalities) = (Vec::new(), Vec::new());
    for node in class.nodes(rdfs::SUB_CLASS_OF)? {
        match node.iri(owl::ON_PROPERTY)? {
            None => parents.push(node.require_id("superclass")?),
            Some(_) if node.text("isInherited")? == Some("true") => {}
            Some(property) => {
                let number = |key: &str| node.number(key).map_or(Some(u64::MAX), |number| number.map(Into::into));
                let unknown =
                    || Error::Invalid(format!("the restriction on {} is none of 1, 0-1, 1-n and 0-n", property.name()));
                let (occurrence, gui_order) =
                    (Occurrence::from_owl(number).ok_or_else(unknown)?, node.number(gui::ORDER)?);
                node.finish("")?;
                cardinalities.push(Cardinality { property, occurrence, gui_order: gui_order.map(Into::into) });
            }
        }
    }
    Ok((parents, cardinalities))
}

fn cardinalities(class: &Subject<'_>, change: CardinalityChange) -> Result<OntologyChange> {
    match supers(class)? {
        (parents, given) if parents.is_empty() => {
            Ok(OntologyChange::Cardinalities(class.require_id("class")?, change, given))
        }
        _ => refuse!(Invalid, "the superclasses of a class cannot be changed: give restrictions alone"),
    }
}

fn new_class(node: &Subject<'_>) -> Result<OntologyChange> {
    let ((parents, own_cardinalities), [label, comment]) =
        (supers(node)?, [rdfs::LABEL, rdfs::COMMENT].map(|it| node.labels(it).unwrap_or_default()));
    Ok(OntologyChange::AddClass(Class {
        own_cardinalities,
        ..Class::new(node.require_id("class")?, label, comment, parents)
    }))
}

fn new_property(node: &Subject<'_>) -> Result<OntologyChange> {
    Ok(OntologyChange::AddProperty(Property {
        iri: node.require_id("property")?,
        label: node.labels(rdfs::LABEL).unwrap_or_default(),
        comment: node.labels(rdfs::COMMENT).unwrap_or_default(),
        parents: node
            .nodes(rdfs::SUB_PROPERTY_OF)?
            .iter()
            .map(|it| it.require_id("superproperty"))
            .collect::<Result<_>>()?,
        subject_class: node.iri("subjectType")?,
        object_class: Some(node.require_iri("objectType")?),
        datatype: None,
        gui_element: node.iri(gui::ELEMENT)?,
        gui_attributes: node.texts(gui::ATTRIBUTE),
        gui_order: None,
    }))
}
