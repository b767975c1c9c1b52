//! A prefix or an `@id` is written once and expanded at each use, so a small body can become huge.

use knora_model::{Error, Result};
use oxigraph::model::{NamedOrBlankNode, Quad, Term};
use serde_json::Value;

use crate::body::Allowance;

/// How many times the largest body that its sender may send the statements of a body may be.
const FACTOR: usize = 16;

pub struct Expansion {
    allowance: Allowance,
    bytes: usize,
}

impl Expansion {
    pub fn new(allowance: Allowance) -> Self {
        Self { allowance, bytes: 0 }
    }

    /// The JSON-LD parser expands a whole object before it hands out a statement, so the most that it
    /// could make is judged beforehand: each value with all of the contexts and the longest name.
    pub fn foresee(&self, body: &Value) -> Result<()> {
        let mut size = Size::default();
        size.add(body, false);
        // A text cannot be told from an `@id` that has an alias. Members' long texts must pass.
        let longest = if self.allowance.is_outsider() { size.longest_string } else { 0 };
        let most = size.values.saturating_mul(size.contexts + size.longest_name.max(longest));
        if most > 4 * FACTOR * self.allowance.bytes {
            return Err(self.too_large());
        }
        Ok(())
    }

    pub fn count(&mut self, quad: &Quad) -> Result<()> {
        let subject = match &quad.subject {
            NamedOrBlankNode::NamedNode(iri) => iri.as_str(),
            NamedOrBlankNode::BlankNode(id) => id.as_str(),
        };
        let object = match &quad.object {
            Term::Literal(literal) => literal.value().len() + literal.datatype().as_str().len(),
            Term::NamedNode(iri) => iri.as_str().len(),
            Term::BlankNode(id) => id.as_str().len(),
        };
        self.bytes += subject.len() + quad.predicate.as_str().len() + object;
        if self.bytes > FACTOR * self.allowance.bytes {
            return Err(self.too_large());
        }
        Ok(())
    }

    fn too_large(&self) -> Error {
        let limit = FACTOR * self.allowance.bytes;
        Error::TooLarge(format!(
            "with its IRIs written out, the body may pass the limit of {limit} bytes{}",
            self.allowance.hint()
        ))
    }
}

#[derive(Default)]
struct Size {
    values: usize,
    /// The bytes of all strings in all contexts.
    contexts: usize,
    /// Of the keys, and of the values of `@id`.
    longest_name: usize,
    longest_string: usize,
}

impl Size {
    fn add(&mut self, value: &Value, in_context: bool) {
        self.values += 1;
        match value {
            Value::String(text) if in_context => self.contexts += text.len(),
            Value::String(text) => self.longest_string = self.longest_string.max(text.len()),
            Value::Array(items) => {
                for item in items {
                    self.add(item, in_context);
                }
            }
            Value::Object(members) => {
                for (key, member) in members {
                    let id = if key == "@id" { member.as_str().unwrap_or_default() } else { "" };
                    self.longest_name = self.longest_name.max(key.len()).max(id.len());
                    self.add(member, in_context || key == "@context");
                }
            }
            _ => {}
        }
    }
}
