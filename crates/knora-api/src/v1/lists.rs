//! Lists: the two read routes of 2017, and `/v1/lists` for editing.

use std::collections::BTreeMap;

use axum::extract::Request;
use knora_model::list::{ListNode, Lists, MAX_DEPTH};
use knora_model::{Error, Iri, Labels, Result};
use knora_repo::{NewNode, NodeChange};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::reply::{Caller, Reply, Target};
use super::terms::{shown, stored};
use crate::call::Call;

pub async fn hlist(caller: Caller, Target(node): Target) -> Reply {
    caller.answer(move |call| read(call, &node, "hlist")).await
}

pub async fn selection(caller: Caller, Target(node): Target) -> Reply {
    caller.answer(move |call| read(call, &node, "selection")).await
}

fn read(call: &Call, node: &Iri, member: &str) -> Result<Value> {
    let lists = call.repository().lists();
    let node = lists.node(node)?;
    let brief = |node: &ListNode| json!({"id": *node.iri, "name": node.name, "label": call.pick(&node.label)});
    match call.parameters.get("reqtype") {
        None => Ok(json!({member: children(&lists, node, 0, &brief)})),
        Some("node") => {
            Ok(json!({"nodelist": lists.path(node).iter().skip(1).map(|node| brief(node)).collect::<Value>()}))
        }
        Some(other) => Err(Error::malformed(other, "the reqtype node")),
    }
}

fn children(lists: &Lists, node: &ListNode, level: usize, describe: &dyn Fn(&ListNode) -> Value) -> Value {
    let entries = lists.children(node).map(|child| {
        let mut entry = describe(child);
        entry["level"] = level.into();
        if !child.children.is_empty() && level < MAX_DEPTH {
            entry["children"] = children(lists, child, level + 1, describe);
        }
        entry
    });
    entries.collect()
}

/// With its texts in all languages, as an editor needs them.
fn whole(node: &ListNode) -> Value {
    let texts = |labels: &Labels| {
        labels.0.iter().map(|(language, text)| (language.clone(), text.as_str().into())).collect::<Map<_, _>>()
    };
    let mut entry =
        json!({"id": *node.iri, "name": node.name, "labels": texts(&node.label), "comments": texts(&node.comment)});
    node.project.iter().for_each(|project| entry["project_id"] = shown(project).into());
    entry
}

fn tree(call: &Call, iri: &Iri) -> Result<Value> {
    let lists = call.repository().lists();
    let node = lists.node(iri)?;
    let mut entry = whole(node);
    (entry["parent"], entry["children"]) = (node.parent.as_deref().into(), children(&lists, node, 0, &whole));
    Ok(json!({"node": entry}))
}

pub async fn all(caller: Caller) -> Reply {
    let answer = |call: &Call| {
        let (lists, project) = (call.repository().lists(), call.parameters.get("project_id").map(stored).transpose()?);
        let mut roots: Vec<_> = lists.roots().filter(|root| project.is_none() || root.project == project).collect();
        roots.sort_by_key(|root| &root.iri);
        Ok(json!({"lists": roots.into_iter().map(|root| whole(root)).collect::<Value>()}))
    };
    caller.answer(answer).await
}

pub async fn get(caller: Caller, Target(node): Target) -> Reply {
    caller.answer(move |call| tree(call, &node)).await
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct Input {
    project_id: Option<String>,
    name: Option<String>,
    labels: Option<BTreeMap<String, String>>,
    comments: Option<BTreeMap<String, String>>,
    parent: Option<String>,
    position: Option<usize>,
    children: Option<Vec<Input>>,
}

fn labels(texts: Option<BTreeMap<String, String>>) -> Option<Labels> {
    texts.map(|texts| Labels(texts.into_iter().collect()))
}

impl From<Input> for NewNode {
    fn from(input: Input) -> Self {
        let [label, comment] = [input.labels, input.comments].map(|texts| labels(texts).unwrap_or_default());
        Self {
            iri: None,
            name: input.name,
            label,
            comment,
            children: input.children.into_iter().flatten().map(Into::into).collect(),
        }
    }
}

pub async fn create(caller: Caller, request: Request) -> Reply {
    let answer = |call: &Call, input: Input| {
        let project = stored(input.project_id.as_ref().ok_or_else(|| Error::Invalid("project_id is missing".into()))?)?;
        tree(call, &call.repository().create_list(&call.actor, &project, input.into())?)
    };
    caller.answer_to(request, answer).await
}

pub async fn add(caller: Caller, Target(parent): Target, request: Request) -> Reply {
    let answer = move |call: &Call, input: Input| {
        let position = input.position;
        tree(call, &call.repository().add_list_node(&call.actor, &parent, input.into(), position)?)
    };
    caller.answer_to(request, answer).await
}

pub async fn change(caller: Caller, Target(node): Target, request: Request) -> Reply {
    let answer = move |call: &Call, input: Input| {
        let (parent, position) = (input.parent.as_deref().map(stored).transpose()?, input.position);
        let change = NodeChange {
            name: input.name,
            label: labels(input.labels),
            comment: labels(input.comments),
            parent,
            position,
        };
        call.repository().change_list_node(&call.actor, &node, change).and_then(|()| tree(call, &node))
    };
    caller.answer_to(request, answer).await
}

pub async fn delete(caller: Caller, Target(node): Target) -> Reply {
    caller.actor.logged_in()?;
    caller
        .answer(move |call| call.repository().delete_list_node(&call.actor, &node).map(|()| json!({"id": *node})))
        .await
}
