//! ARK URLs, and resolving those of this server.

use axum::http::header;
use axum::response::{IntoResponse, Redirect, Response};
use knora_model::vocabulary::DATA;
use knora_model::{Ark, Error, Result, Timestamp, refuse};
use knora_repo::view::Head;

use crate::call::{Call, encoded};
use crate::exchange::Exchange;

/// Where the resources of 2017 are.
const DATA_2017: &str = "http://data.knora.org";

impl Call {
    pub fn page_url(&self, resource: &str) -> String {
        format!("{}{}", self.api.config.pages_url, encoded(resource))
    }

    /// Of a resource, or of its value with the UUID `value`.
    pub fn ark(&self, resource: &Head, value: Option<&str>, version: Option<&Timestamp>) -> String {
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
        let exists = |iri: &String| exchange.view().has_existed(iri) == Ok(true);
        let found =
            [format!("{DATA}/{}/{id}", project.shortcode), format!("{DATA_2017}/{id}")].into_iter().find(exists);
        found.ok_or_else(|| Error::NotFound("no resource has this ARK".into()))
    };
    let (api, is_browser) =
        (&config.public_url, exchange.header(header::ACCEPT).is_some_and(|it| it.starts_with("text/html")));
    let url = match &ids[..] {
        [] => format!("{api}/admin/projects/shortcode/{}", project.shortcode),
        [id, ..] if is_browser => exchange.page_url(&resource(id)?),
        [id] => format!("{api}/v2/resources/{}", encoded(&resource(id)?)),
        [id, value, ..] => format!("{api}/v2/values/{}/{}", encoded(&resource(id)?), encoded(value)),
    };
    let query = version.map(|moment| format!("?version={}", encoded(&moment.in_utc()))).unwrap_or_default();
    Ok(Redirect::to(&(url + &query)).into_response())
}
