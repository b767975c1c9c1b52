//! Answers as compacted JSON-LD, which clients read as plain JSON, and the same graphs in other formats.

use std::cell::{Cell, RefCell};
use std::ops::Deref;

use axum::http::header;
use axum::response::{IntoResponse, Response};
use knora_model::external::View;
use knora_model::vocabulary::{gui, kb, owl, rdf, rdfs, xsd};
use knora_model::{Error, Labels, Result, Timestamp, refuse};
use oxigraph::io::{JsonLdProfileSet, RdfFormat, RdfParser, RdfSerializer};
use oxigraph::model::Triple;
use serde_json::{Map, Value, json};

use crate::exchange::Exchange;
use crate::headers::quality;

pub const JSON_LD: &str = "application/ld+json";

pub fn json_ld() -> RdfFormat {
    RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() }
}

pub struct Writer<'a> {
    exchange: &'a Exchange,
    pub form: Cell<View>,
    /// Each prefix with its namespace.
    prefixes: RefCell<Vec<(String, String)>>,
}

impl Deref for Writer<'_> {
    type Target = Exchange;

    fn deref(&self) -> &Exchange {
        self.exchange
    }
}

pub fn typed(datatype: &str, text: impl ToString) -> Value {
    json!({"@type": datatype, "@value": text.to_string()})
}

pub fn time(moment: &Timestamp) -> Value {
    typed("xsd:dateTimeStamp", moment.in_utc())
}

pub fn reference(iri: &str) -> Value {
    json!({"@id": iri})
}

/// One result is the top-level object, several are a graph.
pub fn graph(mut nodes: Vec<Value>) -> Value {
    if nodes.len() > 1 { json!({"@graph": nodes}) } else { nodes.pop().unwrap_or_else(|| json!({})) }
}

/// Adds to a member of a node. One value stands bare, and several in an array.
pub fn add(node: &mut Value, key: &str, values: impl IntoIterator<Item = impl Into<Value>>) {
    for value in values.into_iter().map(Into::into) {
        match &mut node[key] {
            Value::Array(all) => all.push(value),
            absent @ Value::Null => *absent = value,
            one => *one = Value::Array(vec![one.take(), value]),
        }
    }
}

impl<'a> Writer<'a> {
    pub fn answer(exchange: &'a Exchange, work: impl FnOnce(&Self) -> Result<Value>) -> Result<Response> {
        let view = match exchange.header("x-knora-accept-schema").or(exchange.parameters.get("schema")) {
            None | Some("complex") => View::Complex,
            Some("simple") => View::Simple,
            Some(other) => return Err(Error::malformed(other, "a schema: complex or simple")),
        };
        let is_flat = match exchange.header("x-knora-json-ld-rendering") {
            None | Some("hierarchical") => false,
            Some("flat") => true,
            Some(other) => return Err(Error::malformed(other, "a rendering: hierarchical or flat")),
        };
        let standard =
            [("rdf", rdf::NAMESPACE), ("rdfs", rdfs::NAMESPACE), ("xsd", xsd::NAMESPACE), ("owl", owl::NAMESPACE)];
        let prefixes = standard.map(|(prefix, namespace)| (prefix.into(), namespace.into())).to_vec();
        let writer = Self { exchange, form: view.into(), prefixes: prefixes.into() };
        let body = work(&writer)?;
        writer.finish(if is_flat { flattened(body) } else { body })
    }

    pub fn is_simple(&self) -> bool {
        self.form.get() == View::Simple
    }

    /// Makes sure that the context has a prefix for `namespace`, and returns it.
    pub fn prefix(&self, wanted: &str, namespace: String) -> String {
        let mut prefixes = self.prefixes.borrow_mut();
        if let Some((known, _)) = prefixes.iter().find(|(_, known)| *known == namespace) {
            return known.clone();
        }
        let is_free = |name: &String| {
            !["", "_", "urn", "knora-api", "salsah-gui"].contains(&&**name) && prefixes.iter().all(|(it, _)| it != name)
        };
        let candidates = [wanted.to_owned()].into_iter().chain((2..).map(|number| format!("{wanted}{number}")));
        let prefix = candidates.into_iter().find(is_free).unwrap_or_default();
        prefixes.push((prefix.clone(), namespace));
        prefix
    }

    /// The external and compact form of a stored class, property or ontology.
    pub fn term(&self, stored: &str) -> String {
        let (ontology, name) = stored.split_once('#').map_or((stored, None), |(it, name)| (it, Some(name)));
        match (self.external().ontology(ontology, self.form.get()), name) {
            (Some((_, iri)), None) => iri,
            (Some(("knora-api", _)), Some(name)) if self.is_simple() && name.ends_with("FileValue") => {
                format!("knora-api:{}", name.trim_end_matches("Value"))
            }
            (Some((prefix @ ("knora-api" | "salsah-gui"), _)), Some(name)) => format!("{prefix}:{name}"),
            (Some((prefix, iri)), Some(name)) => format!("{}:{name}", self.prefix(prefix, iri + "#")),
            (None, _) => {
                let prefixes = self.prefixes.borrow();
                let compact =
                    prefixes.iter().find_map(|(prefix, it)| Some(format!("{prefix}:{}", stored.strip_prefix(it)?)));
                compact.unwrap_or_else(|| stored.into())
            }
        }
    }

    pub fn id(&self, stored: &str) -> Value {
        reference(&self.term(stored))
    }

    /// In the caller's language, or in all if they ask for that.
    pub fn texts(&self, labels: &Labels) -> Result<Vec<Value>> {
        if self.parameters.parse("allLanguages")? != Some(true) {
            return Ok(self.pick(labels).into_iter().map(Into::into).collect());
        }
        let tagged = |(language, text): &(String, String)| match language.as_str() {
            "" => json!(text),
            _ => json!({"@value": text, "@language": language}),
        };
        Ok(labels.0.iter().map(tagged).collect())
    }

    fn finish(self, mut body: Value) -> Result<Response> {
        let (accept, mut prefixes) = (self.header(header::ACCEPT).unwrap_or_default(), self.prefixes.take());
        let built_in = [("knora-api", kb::NAMESPACE), ("salsah-gui", gui::NAMESPACE)];
        prefixes
            .extend(built_in.map(|(prefix, stored)| (prefix.into(), self.external().shown(stored, self.form.get()))));
        body["@context"] = prefixes.iter().cloned().collect();
        let text = serde_json::to_vec(&body).map_err(Error::internal)?;

        let mut best = (quality(accept, JSON_LD).max(quality(accept, "application/json")), None);
        for format in [RdfFormat::Turtle, RdfFormat::RdfXml, RdfFormat::TriG, RdfFormat::NQuads, RdfFormat::NTriples] {
            best =
                Some((quality(accept, format.media_type()), Some(format))).filter(|it| it.0 > best.0).unwrap_or(best);
        }
        let (media_type, bytes) = match best.1 {
            Some(format) => (format!("{}; charset=utf-8", format.media_type()), converted(&text, format, prefixes)?),
            None => (JSON_LD.into(), text),
        };
        Ok(([(header::CONTENT_TYPE, media_type), (header::CONTENT_SECURITY_POLICY, "sandbox".into())], bytes)
            .into_response())
    }
}

/// All statements go into the default graph.
fn converted(document: &[u8], format: RdfFormat, prefixes: Vec<(String, String)>) -> Result<Vec<u8>> {
    let mut serializer = RdfSerializer::from_format(format);
    // Not every name of an ontology can be a prefix in every format.
    let is_plain = |it: &str| it.starts_with(char::is_alphabetic) && !it.contains('.') && !it.starts_with("xml");
    for (prefix, namespace) in prefixes.into_iter().filter(|(prefix, _)| is_plain(prefix)) {
        serializer = serializer.with_prefix(prefix, namespace).map_err(Error::internal)?;
    }
    let parsed = RdfParser::from_format(json_ld()).for_slice(document).map(|quad| quad.map(Triple::from));
    let mut triples = parsed.collect::<Result<Vec<_>, _>>().map_err(Error::internal)?;
    triples.sort_by_cached_key(|triple| triple.subject.to_string());
    let mut writer = serializer.for_writer(Vec::new());
    triples.iter().try_for_each(|triple| writer.serialize_triple(triple)).map_err(Error::internal)?;
    let bytes = writer.finish().map_err(Error::internal)?;
    if format == RdfFormat::RdfXml && bytes.iter().any(|byte| *byte < b' ' && !b"\t\n\r".contains(byte)) {
        refuse!(Invalid, "a text has a control character, which XML cannot hold: ask for JSON-LD or Turtle");
    }
    Ok(bytes)
}

/// Every node that has an IRI stands at the top level, once.
fn flattened(mut body: Value) -> Value {
    fn hoist(value: &mut Value, nodes: &mut Map<String, Value>) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(|item| hoist(item, nodes)),
            Value::Object(members) => {
                members.values_mut().for_each(|member| hoist(member, nodes));
                members.shift_remove("@graph");
                if let Some(id) =
                    members.get("@id").and_then(Value::as_str).filter(|_| members.len() > 1).map(str::to_owned)
                {
                    let node = nodes.entry(&id).or_insert_with(|| json!({}));
                    std::mem::take(members).into_iter().for_each(|(key, member)| node[key] = member);
                    *value = reference(&id);
                }
            }
            _ => {}
        }
    }
    let has_iris = |node: &Value| node.get("@id").is_some();
    if !has_iris(&body) && !body["@graph"].as_array().is_some_and(|nodes| nodes.iter().all(has_iris)) {
        return body;
    }
    let mut nodes = Map::new();
    hoist(&mut body, &mut nodes);
    let mut flat = json!({"@graph": nodes.into_values().collect::<Value>()});
    add(&mut flat, "knora-api:mayHaveMoreResults", body.get("knora-api:mayHaveMoreResults").cloned());
    flat
}
