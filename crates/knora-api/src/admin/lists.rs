//! Lists.

use std::sync::Arc;

use knora_model::list::{ListNode, Lists, MAX_DEPTH};
use knora_model::{Iri, Labels, Result, refuse};
use knora_repo::{NewNode, NodeChange};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use super::shapes::{Texts, texts};
use super::{needed, on};
use crate::Route;
use crate::exchange::Exchange;

pub fn routes() -> Vec<Route> {
    let info = |exchange: &Exchange| info(exchange, &exchange.iri(0)?);
    let mut routes = vec![
        on("GET lists", all, "The roots of lists").query("projectIri projectShortcode"),
        on("POST lists", create, "Create a list").json::<Input>(),
        on("GET lists/{iri}", |it| tree(it, &it.iri(0)?), "A list or a node, with all below it"),
        on("GET lists/infos/{iri}", info, "A list or a node alone"),
        on("GET lists/nodes/{iri}", info, "A list or a node alone"),
        on("POST lists/{iri}", add, "Add a node below this one").json::<Input>(),
        on("DELETE lists/{iri}", delete, "Remove a node and those below it, if nothing uses them"),
    ];
    for part in ["", "/name", "/labels", "/comments", "/position"] {
        routes.push(on(&format!("PUT lists/{{iri}}{part}"), change, "Change or move a node").json::<Input>());
    }
    routes
}

fn described(lists: &Lists, node: &Arc<ListNode>) -> Value {
    // An imported node may have no name, and clients need one.
    let name = node.name.as_deref().or(node.iri.rsplit('/').next());
    let mut shown =
        json!({"id": *node.iri, "name": name, "labels": texts(&node.label), "comments": texts(&node.comment)});
    match &node.parent {
        None => (shown["projectIri"], shown["isRootNode"]) = (lists.project(node).into(), true.into()),
        Some(_) => {
            (shown["hasRootNode"], shown["position"]) =
                (json!(*lists.path(node)[0].iri), node.position.unwrap_or_default().into())
        }
    }
    shown
}

fn children(lists: &Lists, node: &ListNode, levels: usize) -> Value {
    let child = |child| {
        let mut shown = described(lists, child);
        shown["children"] = children(lists, child, levels - 1);
        shown
    };
    lists.children(node).filter(|_| levels > 0).map(child).collect()
}

fn info(exchange: &Exchange, iri: &Iri) -> Result<Value> {
    let lists = exchange.repository().lists();
    let node = lists.node(iri)?;
    Ok(json!({if node.parent.is_none() { "listinfo" } else { "nodeinfo" }: described(&lists, node)}))
}

fn tree(exchange: &Exchange, iri: &Iri) -> Result<Value> {
    let lists = exchange.repository().lists();
    let node = lists.node(iri)?;
    let kind = if node.parent.is_none() { "list" } else { "node" };
    Ok(json!({kind: {format!("{kind}info"): described(&lists, node), "children": children(&lists, node, MAX_DEPTH)}}))
}

fn all(exchange: &Exchange) -> Result<Value> {
    let coded =
        exchange.parameters.get("projectShortcode").map(|code| exchange.actor.directory.project_with_code(code));
    let project = coded.transpose()?.map(|it| it.iri.clone()).or(exchange.iri_parameter("projectIri")?);
    let lists = exchange.repository().lists();
    let mut roots: Vec<_> = lists.roots().filter(|root| project.is_none() || root.project == project).collect();
    roots.sort_by_key(|root| (&root.name, &root.iri));
    Ok(json!({"lists": roots.into_iter().map(|root| described(&lists, root)).collect::<Value>()}))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Input {
    /// Needed for a new list.
    project_iri: Option<String>,
    parent_node_iri: Option<String>,
    name: Option<String>,
    labels: Option<Texts>,
    comments: Option<Texts>,
    /// From 0; -1 is the last.
    position: Option<i32>,
}

impl Input {
    fn change(self, exchange: &Exchange) -> Result<NodeChange> {
        let [label, comment] =
            [self.labels, self.comments].map(|texts| texts.map(|it| it.labels(&exchange.api.config.language)));
        let parent = self.parent_node_iri.map(|iri| exchange.stored(&iri)).transpose()?;
        let position = match self.position {
            Some(..-1) => refuse!(Invalid, "a position counts from 0, and -1 is the last"),
            Some(-1) => Some(NodeChange::LAST),
            other => other.map(|position| position as usize),
        };
        Ok(NodeChange { name: self.name, label, comment, parent, position })
    }
}

fn new_node(NodeChange { name, label, comment, .. }: NodeChange) -> NewNode {
    let [label, comment]: [Labels; 2] = [label, comment].map(Option::unwrap_or_default);
    NewNode { iri: None, name, label, comment, children: Vec::new() }
}

fn create(exchange: &Exchange) -> Result<Value> {
    let mut input: Input = exchange.json()?;
    let project = exchange.stored(&needed(input.project_iri.take(), "projectIri")?)?;
    tree(exchange, &exchange.repository().create_list(&exchange.actor, &project, new_node(input.change(exchange)?))?)
}

fn add(exchange: &Exchange) -> Result<Value> {
    let (parent, new) = (exchange.iri(0)?, exchange.json::<Input>()?.change(exchange)?);
    if new.parent.as_ref().is_some_and(|named| *named != parent) {
        refuse!(Invalid, "parentNodeIri is not the node in the path");
    }
    let position = new.position;
    info(exchange, &exchange.repository().add_list_node(&exchange.actor, &parent, new_node(new), position)?)
}

fn change(exchange: &Exchange) -> Result<Value> {
    let iri = exchange.iri(0)?;
    exchange.repository().change_list_node(&exchange.actor, &iri, exchange.json::<Input>()?.change(exchange)?)?;
    info(exchange, &iri)
}

fn delete(exchange: &Exchange) -> Result<Value> {
    let iri = exchange.iri(0)?;
    exchange.repository().delete_list_node(&exchange.actor, &iri).map(|()| json!({"iri": *iri, "deleted": true}))
}
