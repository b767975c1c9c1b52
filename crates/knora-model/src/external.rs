//! The IRIs of ontologies outside the store: `http://HOST/ontology/SHORTCODE/NAME/v2`, and with
//! `/simple/v2` in the simple schema. API v2 and project files use them.

use crate::admin::Directory;
use crate::schema::Schema;
use crate::vocabulary::{ONTOLOGIES, is_built_in};
use crate::{Iri, Result};

/// Where the built-in and the shared ontologies are, on every server.
const CENTRAL: &str = "http://api.knora.org/ontology/";
/// Clients of a local server spell its host in any of these ways.
const LOCAL: [&str; 4] = ["0.0.0.0", "localhost", "127.0.0.1", "[::1]"];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum View {
    #[default]
    Complex,
    Simple,
}

impl View {
    const fn suffix(self) -> &'static str {
        if matches!(self, Self::Simple) { "/simple/v2" } else { "/v2" }
    }
}

#[derive(Clone, Copy)]
pub struct External<'a> {
    /// With its port.
    pub host: &'a str,
    pub schema: &'a Schema,
    pub directory: &'a Directory,
}

impl External<'_> {
    /// The name and the external IRI of a stored ontology. `None` for one that keeps its IRI.
    pub fn ontology<'n>(&self, stored: &'n str, view: View) -> Option<(&'n str, String)> {
        let (path, suffix) = (stored.strip_prefix(ONTOLOGIES)?, view.suffix());
        Some(match path.split_once('/') {
            None if path == "knora-admin" => return None,
            None if path == "knora-base" => ("knora-api", format!("{CENTRAL}knora-api{suffix}")),
            None if is_built_in(stored) => (path, format!("{CENTRAL}{path}{suffix}")),
            Some(("shared", name)) => (name, format!("{CENTRAL}{path}{suffix}")),
            Some((_, name)) => (name, format!("http://{}/ontology/{path}{suffix}", self.host)),
            // An ontology of 2017 has no short code in its stored IRI.
            None => (path, format!("http://{}/ontology/{}/{path}{suffix}", self.host, self.shortcode_of(stored)?)),
        })
    }

    fn shortcode_of(&self, ontology: &str) -> Option<&str> {
        Some(&self.directory.projects.get(self.schema.ontologies.get(ontology)?.project.as_ref()?)?.shortcode)
    }

    /// The external form of an ontology or a term. Any other IRI stays as it is.
    pub fn shown(&self, stored: &str, view: View) -> String {
        let (ontology, name) = stored.split_at(stored.find('#').unwrap_or(stored.len()));
        self.ontology(ontology, view).map_or_else(|| stored.into(), |(_, external)| external + name)
    }

    /// The stored form of any IRI from a client.
    pub fn stored(&self, text: &str) -> Result<Iri> {
        self.with_view(text).map(|(iri, _)| iri)
    }

    /// Also tells which schema the IRI is of.
    pub fn with_view(&self, text: &str) -> Result<(Iri, View)> {
        let iri = Iri::parse(text)?;
        let (ontology, name) = iri.split_at(iri.find('#').unwrap_or(iri.len()));
        let translated = [View::Simple, View::Complex].into_iter().find_map(|view| {
            let path = self.stored_path(ontology.strip_suffix(view.suffix())?)?;
            Some((Iri::trusted(format!("{ONTOLOGIES}{path}{name}")), view))
        });
        Ok(translated.unwrap_or_else(|| (iri.clone(), View::Complex)))
    }

    fn stored_path<'t>(&self, external: &'t str) -> Option<&'t str> {
        if let Some(path) = external.strip_prefix(CENTRAL) {
            return Some(if path == "knora-api" { "knora-base" } else { path });
        }
        let (host, path) = external.strip_prefix("http://")?.split_once("/ontology/")?;
        let is_local = host.rsplit_once(':').is_some_and(|(name, _)| LOCAL.contains(&name));
        let (shortcode, name) = path.split_once('/').filter(|_| host == self.host || is_local)?;
        Some(if self.shortcode_of(&format!("{ONTOLOGIES}{name}")) == Some(shortcode) { name } else { path })
    }
}
