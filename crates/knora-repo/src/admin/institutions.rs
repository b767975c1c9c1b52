//! The institutions that projects belong to. System administrators keep them.

use std::sync::Arc;

use knora_model::admin::{Actor, Institution};
use knora_model::vocabulary::DATA;
use knora_model::{Iri, Result, refuse};

use super::{set_optional, set_text};
use crate::Repository;

/// What is `None` stays as it is, and an empty text removes one.
#[derive(Debug, Clone, Default)]
pub struct InstitutionChange {
    pub name: Option<String>,
    pub description: Option<String>,
    pub website: Option<String>,
    pub address: Option<String>,
    pub email: Option<String>,
    pub phone: Option<String>,
}

impl Repository {
    /// Changes the institution `iri`, or creates one.
    pub fn put_institution(
        &self,
        actor: &Actor,
        iri: Option<&Iri>,
        change: InstitutionChange,
    ) -> Result<Arc<Institution>> {
        self.administer(actor, |actor, amendment| {
            actor.require_system_admin("change institutions")?;
            let mut it = match iri {
                Some(iri) => Institution::clone(actor.directory.institution(iri)?),
                None => {
                    let (iri, name) = (Iri::fresh(format_args!("{DATA}/institutions")), String::new());
                    Institution { iri, name, description: None, website: None, address: None, email: None, phone: None }
                }
            };
            let name = change.name.unwrap_or_else(|| it.name.clone());
            set_text(&mut it.name, "the name", Some(name))?;
            if actor.directory.institutions.values().any(|other| other.name == it.name && other.iri != it.iri) {
                refuse!(Duplicate, "there is an institution named {} already", it.name);
            }
            let website = change
                .website
                .map(|url| if url.is_empty() { Ok(url) } else { Iri::parse(&url).map(|it| it.to_string()) });
            set_optional(&mut it.website, "the website", website.transpose()?)?;
            set_optional(&mut it.description, "the description", change.description)?;
            set_optional(&mut it.address, "the address", change.address)?;
            set_optional(&mut it.email, "the e-mail address", change.email)?;
            set_optional(&mut it.phone, "the phone number", change.phone)?;
            Ok(amendment.put(it))
        })
    }

    pub fn delete_institution(&self, actor: &Actor, iri: &Iri) -> Result<()> {
        self.administer(actor, |actor, amendment| {
            actor.require_system_admin("change institutions")?;
            if let Some(project) = actor.directory.projects.values().find(|it| it.institution.as_ref() == Some(iri)) {
                refuse!(Constraint, "the project {} belongs to the institution", project.shortname);
            }
            actor.directory.institution(iri).map(|institution| amendment.remove(&**institution))
        })
    }
}
