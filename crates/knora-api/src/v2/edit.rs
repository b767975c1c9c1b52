//! Creating, changing and deleting resources and values.

use std::sync::Arc;

use axum::http::Method;
use knora_model::vocabulary::{kb, rdfs};
use knora_model::{Error, Iri, Result, free_text, full_uuid, refuse};
use knora_repo::Dialect::V2;
use knora_repo::view::Outline;
use knora_repo::{BasedOn, NewFile, NewIri, NewResource, ResourceChange, ValueAt};
use serde_json::{Value, json};

use super::input::{self, ECHOED, Given};
use super::linked;
use super::request::{Graph, Subject};
use super::writer::{JSON_LD, Writer, add, time};
use crate::Route;
use crate::exchange::{Exchange, Reply};

/// What the server sets, and a client may send back with a resource that it has read.
const OF_RESOURCE: &str = "arkUrl versionArkUrl attachedToUser userHasPermission";

pub fn routes() -> Vec<Route> {
    let example = |mut members: Value| {
        members["@type"] = "onto:Book".into();
        members["@context"] = json!({
            "knora-api": "http://api.knora.org/ontology/knora-api/v2#",
            "onto": "http://0.0.0.0:3333/ontology/0B00/library/v2#",
            "rdfs": rdfs::NAMESPACE,
        });
        members
    };
    let (book, value) = ("http://rdfh.ch/0B00/book-1", "http://rdfh.ch/0B00/book-1/values/ID");
    let text = json!({"@type": "knora-api:TextValue", "knora-api:valueAsString": "Ferns"});
    let mut version = text.clone();
    version["@id"] = value.into();
    let project = json!({"@id": "http://rdfh.ch/projects/0B00"});
    let routes = [
        (
            openapi::post("/v2/resources", create, "Create a resource"),
            json!({"rdfs:label": "Ferns", "knora-api:attachedToProject": project, "onto:title": text}),
        ),
        (
            linked(Method::PUT, "/v2/resources", change, "Change its label, permissions or authorship"),
            json!({"@id": book, "rdfs:label": "Mosses"}),
        ),
        (linked(Method::POST, "/v2/resources/delete", delete, "Mark a resource as deleted"), json!({"@id": book})),
        (linked(Method::POST, "/v2/values", add_value, "Add a value"), json!({"@id": book, "onto:keyword": text})),
        (
            openapi::put("/v2/values", change_value, "Make a new version, or change permissions"),
            json!({"@id": book, "onto:title": version}),
        ),
        (
            linked(Method::POST, "/v2/values/delete", delete_value, "Mark a value as deleted"),
            json!({"@id": book, "onto:keyword": {"@id": value, "@type": "knora-api:TextValue"}}),
        ),
    ];
    routes.into_iter().map(|(route, members)| route.like(JSON_LD, example(members)).gives(JSON_LD)).collect()
}

async fn create(exchange: Exchange) -> Reply {
    let exchange = Arc::new(exchange);
    let (new, file) = exchange.run(new_resource).await?;
    let created = exchange.change(V2).create_resource(new, file, exchange.api.media.clone()).await?;
    let preview = move |writer: &Writer<'_>| Ok(writer.preview(&created.head, created.access, None));
    Ok(exchange.run(move |exchange| Writer::answer(exchange, preview)).await?)
}

fn new_resource(exchange: &Exchange) -> Result<(NewResource, Option<NewFile>)> {
    let graph = Graph::of(exchange)?;
    let node = graph.root()?;
    let (class, label, project) = (node.class()?, node.require(rdfs::LABEL)?, node.require_iri("attachedToProject")?);
    let mut new = NewResource {
        iri: node.id()?.map(NewIri::chosen),
        permissions: node.permissions()?,
        created: node.time("creationDate")?,
        authorship: node.texts("hasResourceAuthorship"),
        ..NewResource::new(class, label.into(), project, Vec::new())
    };
    if node.iri("attachedToUser")?.is_some_and(|user| !exchange.actor.is(&user)) {
        refuse!(Invalid, "attachedToUser cannot name another user: a resource belongs to who creates it");
    }
    let mut file = None;
    for (predicate, value) in node.rest("")? {
        match new_value(exchange, predicate, &value)? {
            Given::Value(value) => new.values.push(value),
            Given::File(_) if file.is_some() => refuse!(Constraint, "a resource has one file"),
            Given::File(given) => {
                file = exchange.schema.require_cardinality(&new.class, predicate).map(|_| Some(given))?
            }
        }
    }
    Ok((new, file))
}

fn new_value(exchange: &Exchange, predicate: &Iri, node: &Subject<'_>) -> Result<Given> {
    if node.id()?.is_some() {
        refuse!(Invalid, "{}: a new value gets its @id from the server; PUT changes one", predicate.name());
    }
    input::value(exchange, predicate, node, None)
}

/// The resource that a body is about, which must be of the class that the body says.
fn subject(exchange: &Exchange, node: &Subject<'_>) -> Result<Outline> {
    let seen = exchange.view().outline(&node.require_id("resource")?)?;
    let class = node.class()?;
    if class != seen.class {
        refuse!(Invalid, "{} is a {}, not a {}", seen.iri, seen.class.name(), class.name());
    }
    Ok(seen)
}

fn delete_comment(node: &Subject<'_>) -> Result<Option<String>> {
    node.parsed("deleteComment", |text| free_text("the comment", text))
}

fn change(writer: &Writer<'_>) -> Result<Value> {
    let graph = Graph::of(writer)?;
    let node = graph.root()?;
    let resource = subject(writer, &node)?;
    let known = node.time("lastModificationDate")?;
    let change = ResourceChange {
        label: node.text(rdfs::LABEL)?.map(Into::into),
        permissions: node.permissions()?,
        authorship: node.has("hasResourceAuthorship").then(|| node.texts("hasResourceAuthorship")),
    };
    node.finish(&format!("{OF_RESOURCE} attachedToProject creationDate"))?;
    if change == ResourceChange::default() {
        refuse!(Invalid, "the body changes nothing: give rdfs:label, hasPermissions or hasResourceAuthorship");
    }
    let mut answer =
        json!({"knora-api:resourceIri": *resource.iri, "knora-api:resourceClassIri": writer.term(&resource.class)});
    add(&mut answer, "rdfs:label", change.label.clone());
    add(&mut answer, "knora-api:hasPermissions", change.permissions.as_ref().map(ToString::to_string));
    let modified = writer.change(V2).change_resource(&resource.iri, BasedOn::Version(known.as_ref()), change)?;
    answer["knora-api:lastModificationDate"] = time(&modified);
    Ok(answer)
}

fn delete(writer: &Writer<'_>) -> Result<Value> {
    let graph = Graph::of(writer)?;
    let node = graph.root()?;
    let resource = subject(writer, &node)?;
    let known = node.time("lastModificationDate")?;
    let comment = delete_comment(&node)?;
    node.finish(OF_RESOURCE)?;
    writer.change(V2).delete_resource(&resource.iri, BasedOn::Version(known.as_ref()), comment)?;
    Ok(json!({"knora-api:result": "Resource marked as deleted"}))
}

/// The resource, and the predicate and the node of its one value.
fn one_value<'a>(exchange: &Exchange, graph: &'a Graph<'a>) -> Result<(Outline, &'a Iri, Subject<'a>)> {
    let node = graph.root()?;
    let (seen, mut values) = (subject(exchange, &node)?, node.rest("")?);
    let one = values.pop().filter(|_| values.is_empty());
    one.map(|(predicate, value)| (seen, predicate, value))
        .ok_or_else(|| Error::Invalid("the body needs exactly one value".into()))
}

fn written(writer: &Writer<'_>, value: &knora_model::Value) -> Value {
    let mut answer = json!({"@id": *value.iri, "@type": writer.term(value.content.class())});
    add(&mut answer, "knora-api:valueHasUUID", value.uuid.as_deref().map(full_uuid));
    add(&mut answer, "knora-api:valueCreationDate", value.created.as_ref().map(time));
    answer
}

fn add_value(writer: &Writer<'_>) -> Result<Value> {
    let graph = Graph::of(writer)?;
    let (seen, predicate, node) = one_value(writer, &graph)?;
    let Given::Value(new) = new_value(writer, predicate, &node)? else {
        refuse!(Constraint, "a resource has one file: PUT replaces it")
    };
    Ok(written(writer, &writer.change(V2).add_value(&seen.iri, new)?.value))
}

enum Changed {
    Value(Arc<knora_model::Value>),
    /// The resource, its file value, and the file that is to follow that.
    Pending(Iri, Iri, NewFile),
}

async fn change_value(exchange: Exchange) -> Reply {
    let change = |exchange: &Exchange| {
        let graph = Graph::of(exchange)?;
        let (resource, predicate, node) = one_value(exchange, &graph)?;
        let iri = node.require_id("value")?;
        let at = ValueAt { iri: &iri, resource: Some(&resource.iri), property: None };
        if let Some(permissions) = node.permissions()?
            && node.is_exhausted(ECHOED)
        {
            return Ok(Changed::Value(exchange.change(V2).set_value_permissions(at, &permissions)?.value));
        }
        let seen = exchange.view().resource(&resource.iri)?;
        let current = seen.values.iter().find(|it| it.value.iri == iri).and_then(|it| it.value.content.file());
        Ok(match input::value(exchange, predicate, &node, current)? {
            Given::Value(new) => {
                let property = new.property.clone();
                let at = ValueAt { property: Some(&property), ..at };
                Changed::Value(exchange.change(V2).change_value(at, new.into())?.value)
            }
            Given::File(file) => {
                exchange.schema.require_cardinality(&resource.class, predicate)?;
                Changed::Pending(resource.iri.clone(), iri, file)
            }
        })
    };
    let exchange = Arc::new(exchange);
    let value = match exchange.run(change).await? {
        Changed::Value(value) => value,
        Changed::Pending(resource, version, file) => {
            let media = exchange.api.media.clone();
            let mut files = exchange.change(V2).replace_file(resource, Some(version), file, media).await?;
            files.pop().ok_or_else(|| Error::internal("no file value was written"))?
        }
    };
    Ok(Writer::answer(&exchange, |writer| Ok(written(writer, &value)))?)
}

fn delete_value(writer: &Writer<'_>) -> Result<Value> {
    let graph = Graph::of(writer)?;
    let (seen, predicate, node) = one_value(writer, &graph)?;
    let property = input::property(writer, predicate)?;
    let iri = node.require_id("value")?;
    let comment = delete_comment(&node)?;
    node.finish(&format!("{ECHOED} {}", kb::HAS_PERMISSIONS))?;
    let at = ValueAt { iri: &iri, resource: Some(&seen.iri), property: Some(&property) };
    writer.change(V2).delete_value(at, comment)?;
    Ok(json!({"knora-api:result": format!("Value {iri} marked as deleted")}))
}
