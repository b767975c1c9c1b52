//! The manifest of a compound resource, member for member as DSP-API writes it.

use knora_model::{FileKind, ImageForm, Result};
use knora_repo::view::Seen;
use serde_json::{Value, json};

use crate::exchange::Exchange;

fn canvas(exchange: &Exchange, resource: &Seen) -> Option<Value> {
    let (value, file) = resource.values.iter().find_map(|seen| {
        let file = seen.value.content.file()?;
        let is_ours = file.kind == FileKind::Image && file.form == ImageForm::Raster && !file.is_placeholder();
        (is_ours && !file.is_preview).then_some((&seen.value, file))
    })?;
    let (width, height) = file.size?;
    let body = json!({
        "id": exchange.file_url(resource, file),
        "type": "Image",
        "format": "image/jpeg",
        "width": width,
        "height": height,
        "service": [{"id": exchange.api.config.media_url, "type": "ImageService3", "profile": "level1"}],
    });
    let painting = json!({"id": *value.iri, "type": "Annotation", "motivation": "painting", "body": body});
    Some(json!({
        "id": format!("{}/canvas", resource.iri),
        "type": "Canvas",
        "label": {"en": [resource.label]},
        "width": width,
        "height": height,
        "items": [{"id": format!("{}/image", value.iri), "type": "AnnotationPage", "items": [painting]}],
    }))
}

pub fn of_parts(exchange: &Exchange) -> Result<Value> {
    let whole = exchange.view().outline(&exchange.iri(0)?)?;
    let parts = exchange.view().pages(&whole)?;
    Ok(json!({
        "@context": "http://iiif.io/api/presentation/3/context.json",
        "id": format!("{}/manifest", whole.iri),
        "type": "Manifest",
        "label": {"en": [whole.label]},
        "behavior": ["paged"],
        "items": parts.iter().filter_map(|part| canvas(exchange, part)).collect::<Value>(),
    }))
}
