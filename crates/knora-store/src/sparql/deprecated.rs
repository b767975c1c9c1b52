//! Queries with an `Accept` header, as the first release took them.
#![allow(deprecated)]

use std::sync::Arc;
use std::time::Duration;

use knora_model::Result;
use knora_model::schema::Schema;

use super::{Answer, Formats};
use crate::Store;

#[deprecated = "content negotiation belongs to knora-api"]
pub fn quality(accept: &str, media_type: &str) -> f32 {
    let weights = accept.split(',').filter_map(|range| {
        let mut parts = range.split(';').map(str::trim);
        parts.next().filter(|name| name.eq_ignore_ascii_case(media_type))?;
        Some(parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0))
    });
    weights.fold(0.0, f32::max)
}

impl Store {
    #[deprecated = "use query()"]
    pub fn sparql(
        &self,
        query: String,
        accept: String,
        schema: Option<Arc<Schema>>,
        limit: Duration,
    ) -> Result<Answer> {
        self.query(query, Formats::preferred(|media_type| quality(&accept, media_type)), schema, limit)
    }
}
