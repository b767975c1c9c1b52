//! The graph of links around a resource.

use knora_model::vocabulary::kb;
use knora_repo::Walk;
use serde_json::{Value, json};

use super::properties::class_label;
use super::reply::{Caller, Reply, Target};
use crate::call::Call;

pub async fn get(caller: Caller, Target(iri): Target) -> Reply {
    let answer = move |call: &Call| {
        // The parts of a compound resource would swamp all else.
        let (depth, excluded) = (call.parameters.parse("depth")?.unwrap_or(4), Some(kb::IS_PART_OF));
        let graph = call.view().graph(&iri, Walk { depth, outgoing: true, incoming: true, excluded })?;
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
