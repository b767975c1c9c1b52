//! Where the IRIs of API v1 differ from the stored ones: it shows `knora-admin:` as `knora-base:`.

use std::borrow::Cow;

use knora_model::vocabulary::{STANDARD_MAPPING, STANDARD_MAPPING_2017, admin, kb};
use knora_model::{Iri, Result};

pub fn shown(iri: &str) -> Cow<'_, str> {
    match iri.strip_prefix(admin::NAMESPACE) {
        Some(name) => [kb::NAMESPACE, name].concat().into(),
        None if iri == STANDARD_MAPPING => STANDARD_MAPPING_2017.into(),
        None => iri.into(),
    }
}

/// Checks an IRI from a client, and gives the stored one.
pub fn stored(text: &str) -> Result<Iri> {
    let moved = [
        STANDARD_MAPPING,
        admin::SYSTEM_PROJECT,
        admin::SHARED_ONTOLOGIES_PROJECT,
        admin::SYSTEM_USER,
        admin::ANONYMOUS_USER,
    ];
    let is_shown_as =
        |iri: &&str| text.starts_with(kb::NAMESPACE) == iri.starts_with(admin::NAMESPACE) && shown(iri) == text;
    moved.into_iter().find(is_shown_as).map_or_else(|| Iri::parse(text), |iri| Ok(Iri::trusted(iri)))
}

/// A permission literal as v1 spells it.
pub fn literal(permissions: &knora_model::Permissions) -> String {
    permissions.to_string().replace("knora-admin:", "knora-base:")
}
