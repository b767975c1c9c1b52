//! The graph of links around a resource.

use serde_json::{Value, json};

use super::properties::class_label;
use super::reply::{Caller, Reply, Target};
use crate::call::Call;

pub async fn get(caller: Caller, Target(iri): Target) -> Reply {
    let answer = move |call: &Call| {
        let graph = call.repository().graph(&call.actor, &iri, call.parameters.parse("depth")?.unwrap_or(4))?;
        let nodes = graph.nodes.values().map(|resource| {
            json!({
                "resourceIri": *resource.iri,
                "resourceLabel": resource.label,
                "resourceClassIri": *resource.class,
                "resourceClassLabel": class_label(call, &resource.class).unwrap_or(resource.class.name()),
            })
        });
        let edges = graph.edges.iter().map(|(source, property, target)| {
            let label = call.schema.property(property).and_then(|it| call.pick(&it.label)).unwrap_or(property.name());
            json!({"source": **source, "target": **target, "propertyIri": **property, "propertyLabel": label})
        });
        Ok(json!({"nodes": nodes.collect::<Value>(), "edges": edges.collect::<Value>()}))
    };
    caller.answer(answer).await
}
