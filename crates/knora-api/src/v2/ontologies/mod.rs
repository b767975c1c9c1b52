//! Reading and editing ontologies.

mod edit;
mod output;
mod vocabulary;

use knora_model::schema::Ontology;
use knora_model::vocabulary::ONTOLOGIES;
use knora_model::{Error, Iri, Result, refuse};
use serde_json::Value;

use super::get;
use super::writer::{Writer, graph};
use crate::Route;

pub fn routes() -> Vec<Route> {
    const WHOLE: &str = "An ontology with all its terms";
    let reading = [
        get("/v2/ontologies/allentities/{iri}", |writer| whole(writer, writer.segment(0)), WHOLE),
        get("/ontology/{*name}", at_its_iri, WHOLE),
        get("/v2/ontologies/classes/{iri}", |writer| term(writer, true), "A class"),
        get("/v2/ontologies/properties/{iri}", |writer| term(writer, false), "A property"),
        get("/v2/ontologies/metadata", metadata, "All ontologies, without their terms")
            .headers("X-Knora-Accept-Project"),
        get("/v2/ontologies/metadata/{*projects}", metadata, "The ontologies of projects, without their terms"),
    ];
    reading.into_iter().map(|route| route.query("allLanguages")).chain(edit::routes()).collect()
}

/// The IRI decides the schema of the answer.
fn named(writer: &Writer<'_>, external: &str) -> Result<Iri> {
    writer.external().with_view(external).map(|(iri, view)| (writer.form.set(view), iri).1)
}

fn is_offered(ontology: &&Ontology) -> bool {
    ontology.iri.strip_prefix(ONTOLOGIES) != Some("knora-admin")
}

fn metadata(writer: &Writer<'_>) -> Result<Value> {
    let wanted = writer.segments.iter().map(String::as_str).chain(writer.header("x-knora-accept-project"));
    let projects = wanted.map(|iri| writer.stored(iri)).collect::<Result<Vec<_>>>()?;
    let all = writer.schema.ontologies.values().filter(is_offered);
    let chosen = all.filter(|it| projects.is_empty() || it.project.as_ref().is_some_and(|own| projects.contains(own)));
    Ok(graph(chosen.map(|ontology| writer.ontology(ontology)).collect()))
}

fn whole(writer: &Writer<'_>, external: &str) -> Result<Value> {
    let ontology = Some(writer.schema.ontology(&named(writer, external)?)?).filter(is_offered);
    let ontology = ontology.ok_or_else(|| Error::NotFound("API v2 does not offer this ontology".into()))?;
    writer.with_terms(&writer.schema, ontology, |_| true)
}

fn at_its_iri(writer: &Writer<'_>) -> Result<Value> {
    let is_project =
        writer.segments.len() > 2 && !["simple"].contains(&writer.segment(1)) && writer.segment(0) != "shared";
    let host = if is_project { &writer.api.config.ontology_host } else { "api.knora.org" };
    whole(writer, &format!("http://{host}/ontology/{}", writer.segments.join("/")))
}

fn term(writer: &Writer<'_>, is_class: bool) -> Result<Value> {
    let iri = named(writer, writer.segment(0))?;
    let shown = writer.term(&iri);
    let answer =
        writer.with_terms(&writer.schema, writer.schema.ontology(iri.namespace())?, |it| writer.term(it) == shown)?;
    if answer["@graph"]
        .get(0)
        .is_none_or(|term| term["@type"].as_str().is_some_and(|it| it.ends_with("Property")) == is_class)
    {
        refuse!(NotFound, "there is no {} {}", if is_class { "class" } else { "property" }, writer.segment(0));
    }
    Ok(answer)
}
