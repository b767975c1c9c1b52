//! Classes, properties and vocabularies, which everyone may read.

use knora_model::schema::{Class, Role};
use knora_model::vocabulary::{admin, is_built_in, kb};
use knora_model::{Error, Iri, Result, refuse};
use serde_json::{Value, json};

use super::profile::main_ontology;
use super::properties::Definition;
use super::reply::{Caller, Reply, Target};
use super::terms::{shown, stored};
use crate::call::Call;

fn concrete_class<'a>(call: &'a Call, iri: &Iri) -> Result<&'a Class> {
    let class = Some(call.schema.resource_class(iri)?).filter(|class| !class.is_abstract());
    class.ok_or_else(|| Error::NotFound(format!("{} is abstract: ask for its subclasses", iri.name())))
}

fn concrete_classes<'a>(call: &'a Call, base: &str) -> Vec<&'a Class> {
    let mut classes: Vec<_> = call.schema.subclasses(base).filter(|it| !it.is_abstract()).collect();
    classes.sort_by_key(|class| &class.iri);
    classes
}

/// Whether a term is in the `vocabulary`. 0 stands for the base ontology and those of all projects.
fn vocabulary(call: &Call, vocabulary: &str) -> Result<impl Fn(&Iri) -> bool + use<>> {
    let only = (vocabulary != "0").then(|| stored(vocabulary)).transpose()?;
    // A project has a vocabulary before it has an ontology.
    let is_promised =
        |iri: &Iri| call.actor.directory.projects.values().any(|it| main_ontology(it, &call.schema) == *iri);
    if let Some(iri) = only.as_ref().filter(|iri| !call.schema.ontologies.contains_key(*iri) && !is_promised(iri)) {
        refuse!(NotFound, "there is no vocabulary {iri}");
    }
    Ok(move |term: &Iri| match &only {
        Some(ontology) => *ontology == term.namespace(),
        None => term.starts_with(kb::NAMESPACE) || !is_built_in(term),
    })
}

fn definition(call: &Call, property: &Iri) -> Value {
    let definition = Definition::of(call, property);
    json!({
        "id": **property,
        "name": **property,
        "label": definition.label,
        "description": definition.description,
        "vocabulary": property.namespace(),
        "valuetype_id": definition.value_type,
        "attributes": Some(definition.attributes).filter(|attributes| !attributes.is_empty()),
        "gui_name": definition.gui_element,
    })
}

fn definitions(call: &Call, class: &Class) -> Vec<Value> {
    let fields = call.schema.fields(&class.iri).filter(|(it, _)| it.property != kb::HAS_STANDOFF_LINK_TO);
    let entries = fields.map(|(cardinality, _)| {
        let mut entry = definition(call, &cardinality.property);
        (entry["occurrence"], entry["guiorder"]) = (cardinality.occurrence.name().into(), cardinality.gui_order.into());
        entry
    });
    entries.collect()
}

pub async fn class(caller: Caller, Target(iri): Target) -> Reply {
    let answer = move |call: &Call| {
        let class = concrete_class(call, &iri)?;
        Ok(json!({"restype_info": {
            "name": *class.iri,
            "label": call.pick(&class.label),
            "description": call.pick(&class.comment),
            "iconsrc": class.icon,
            "properties": definitions(call, class),
        }}))
    };
    caller.answer(answer).await
}

pub async fn classes(caller: Caller) -> Reply {
    let answer = |call: &Call| {
        let is_wanted = vocabulary(call, call.parameters.require("vocabulary")?)?;
        let classes =
            concrete_classes(call, kb::RESOURCE).into_iter().filter(|class| is_wanted(&class.iri)).map(|class| {
                let properties =
                    definitions(call, class).into_iter().map(|it| json!({"id": it["id"], "label": it["label"]}));
                json!({"id": *class.iri, "label": call.pick(&class.label), "properties": properties.collect::<Value>()})
            });
        Ok(json!({"resourcetypes": classes.collect::<Value>()}))
    };
    caller.answer(answer).await
}

pub async fn properties(caller: Caller) -> Reply {
    let answer = |call: &Call| {
        let properties = match (call.parameters.get("restype"), call.parameters.get("vocabulary")) {
            (Some(_), Some(_)) => refuse!(Invalid, "give restype or vocabulary, not both"),
            (Some(class), None) => definitions(call, concrete_class(call, &stored(class)?)?),
            (None, wanted) => {
                let is_wanted = vocabulary(call, wanted.unwrap_or("0"))?;
                let is_listed =
                    |iri: &&Iri| is_wanted(iri) && call.schema.role(iri).is_some_and(|role| role != Role::LinkValue);
                let mut iris: Vec<_> =
                    call.schema.properties().map(|property| &property.iri).filter(is_listed).collect();
                iris.sort();
                iris.into_iter().map(|iri| definition(call, iri)).collect()
            }
        };
        Ok(json!({"properties": properties}))
    };
    caller.answer(answer).await
}

pub async fn subclasses(caller: Caller, Target(iri): Target) -> Reply {
    let answer = move |call: &Call| {
        let classes = concrete_classes(call, &call.schema.resource_class(&iri)?.iri).into_iter();
        Ok(
            json!({"subClasses": classes.map(|it| json!({"id": *it.iri, "label": call.pick(&it.label)})).collect::<Value>()}),
        )
    };
    caller.answer(answer).await
}

/// One for each ontology of a project, and one for a project that has none.
pub async fn vocabularies(caller: Caller) -> Reply {
    let answer = |call: &Call| {
        let projects = call.actor.directory.projects.values().flat_map(|project| {
            let mut iris: Vec<Iri> =
                super::profile::ontologies(project, &call.schema).filter(|it| !is_built_in(it)).cloned().collect();
            iris.extend(
                (iris.is_empty() && project.iri != admin::SHARED_ONTOLOGIES_PROJECT)
                    .then(|| main_ontology(project, &call.schema)),
            );
            iris.into_iter().map(move |iri| (project, iri))
        });
        let entries = projects.map(|(project, iri)| {
            json!({
                "id": *iri,
                "uri": *iri,
                "shortname": project.shortname,
                "longname": project.longname.as_ref().unwrap_or(&project.shortname),
                "description": call.pick(&project.description).unwrap_or_default(),
                "project_id": shown(&project.iri),
                "active": project.active,
            })
        });
        Ok(json!({"vocabularies": entries.collect::<Value>()}))
    };
    caller.answer(answer).await
}
