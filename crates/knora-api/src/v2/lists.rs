//! Lists, for reading. The admin API edits them.

use std::sync::Arc;

use knora_model::Result;
use knora_model::list::{ListNode, Lists, MAX_DEPTH};
use serde_json::{Value, json};

use super::writer::{Writer, add, reference};

/// With the `levels` below it.
fn shown(writer: &Writer<'_>, lists: &Lists, node: &Arc<ListNode>, levels: usize) -> Result<Value> {
    let mut shown = json!({"@id": *node.iri, "@type": "knora-api:ListNode"});
    for (key, labels) in [("rdfs:label", &node.label), ("rdfs:comment", &node.comment)] {
        match writer.texts(labels)? {
            all if all.iter().any(Value::is_object) => shown[key] = all.into(),
            one => add(&mut shown, key, one),
        }
    }
    if node.parent.is_none() {
        shown["knora-api:isRootNode"] = true.into();
        shown["knora-api:attachedToProject"] = reference(lists.project(node));
    } else {
        shown["knora-api:hasRootNode"] = reference(&lists.path(node)[0].iri);
        shown["knora-api:listNodePosition"] = node.position.unwrap_or_default().into();
    }
    for child in lists.children(node).filter(|_| levels > 0) {
        add(&mut shown, "knora-api:hasSubListNode", [self::shown(writer, lists, child, levels - 1)?]);
    }
    Ok(shown)
}

pub fn list(writer: &Writer<'_>) -> Result<Value> {
    let lists = writer.repository().lists();
    shown(writer, &lists, lists.node(&writer.iri(0)?)?, MAX_DEPTH)
}

pub fn node(writer: &Writer<'_>) -> Result<Value> {
    let lists = writer.repository().lists();
    shown(writer, &lists, lists.node(&writer.iri(0)?)?, 0)
}
