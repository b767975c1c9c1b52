//! ARK URLs, and resolving those of this server.

use axum::response::{IntoResponse, Redirect, Response};
use knora_model::vocabulary::DATA;
use knora_model::{Ark, Error, Resource, Result, Timestamp, refuse};

use crate::call::{Call, encoded};
use crate::exchange::Exchange;

/// Where the resources of 2017 are.
const DATA_2017: &str = "http://data.knora.org";

impl Call {
    /// Of a resource, or of its value with the UUID `value`.
    pub fn ark(&self, resource: &Resource, value: Option<&str>, version: Option<&Timestamp>) -> String {
        let id = resource.iri.rsplit(['/', '#']).next().unwrap_or_default();
        let ids = [id].into_iter().chain(value).map(Into::into).collect();
        let (ark, config) =
            (Ark { shortcode: self.shortcode(resource).into(), ids, version: version.cloned() }, &self.api.config);
        format!("{}/ark:/{}/{ark}", config.ark_resolver, config.ark_naan)
    }
}

pub fn resolve(exchange: &Exchange) -> Result<Response> {
    let config = &exchange.api.config;
    if exchange.segment(0) != config.ark_naan.to_string() {
        refuse!(NotFound, "this server resolves the ARKs of the authority {}", config.ark_naan);
    }
    let Ark { shortcode, ids, version } = Ark::parse(&exchange.segments[1..].join("/"))?;
    let project = exchange.actor.directory.project_with_code(&shortcode)?;
    let resource = |id: &str| {
        let exists =
            |iri: &String| exchange.repository().store().outline(iri, &exchange.schema).is_ok_and(|it| it.is_some());
        let found =
            [format!("{DATA}/{}/{id}", project.shortcode), format!("{DATA_2017}/{id}")].into_iter().find(exists);
        found.map(|iri| encoded(&iri).to_string()).ok_or_else(|| Error::NotFound("no resource has this ARK".into()))
    };
    let path = match &ids[..] {
        [] => format!("admin/projects/shortcode/{}", project.shortcode),
        [id] => format!("v2/resources/{}", resource(id)?),
        [id, value, ..] => format!("v2/values/{}/{}", resource(id)?, encoded(value)),
    };
    let query = version.map(|moment| format!("?version={}", encoded(&moment.in_utc()))).unwrap_or_default();
    Ok(Redirect::to(&format!("{}/{path}{query}", config.public_url)).into_response())
}
