//! Mappings between XML and standoff. Once made they never change, since texts depend on them.

use std::collections::HashMap;

use knora_model::admin::{Actor, Privilege};
use knora_model::standoff::{self, Mapping};
use knora_model::xml::Node;
use knora_model::{Error, Iri, Result, Text, refuse, short_text};
use knora_store::ChangeSet;

use super::check_name;
use crate::Repository;
use crate::audit::Trail;

impl Repository {
    /// Converts the one element within `parent`.
    pub fn marked_up_text(&self, parent: Node<'_, '_>, mapping: &Iri) -> Result<Text> {
        let mapping = self.mapping(mapping).ok_or_else(|| Error::Invalid(format!("there is no mapping {mapping}")))?;
        standoff::from_xml(parent, &mapping, &self.schema())
    }

    /// For those who may create resources in the project, or who administer it.
    pub fn create_mapping(
        &self,
        actor: &Actor,
        project: &Iri,
        name: &str,
        label: &str,
        definition: &str,
    ) -> Result<Iri> {
        actor.logged_in()?;
        let project = actor.directory.project(project)?;
        if !actor.creates_in(&project.iri) {
            actor.require_admin(
                &project.iri,
                &[Privilege::AdminOntology],
                "add a mapping without creating resources in it",
            )?;
        }
        let base = if project.iri.contains('#') { knora_model::vocabulary::DATA } else { &project.iri };
        let iri = Iri::trusted(format!("{base}/mappings/{}", check_name("mapping name", name)?));
        let mapping = Mapping::parse(iri.clone(), short_text("the label", label)?, definition, &self.schema())?;

        let _alone = self.state.administration.lock();
        let mut mappings = HashMap::clone(&self.state.mappings.get());
        if mappings.contains_key(&iri) {
            refuse!(Invalid, "the project has a mapping named {name} already");
        }
        let mut changes = ChangeSet::default();
        changes.add_mapping(&mapping, &project.iri, &project.data_graph());
        let mut trail = Trail::new(Some(actor));
        trail.add(Some(&project.iri), "mapping-created", Some(&iri), Vec::new());
        trail.commit(&self.state.store, changes)?;
        mappings.insert(iri.clone(), mapping.into());
        self.state.mappings.set(mappings);
        Ok(iri)
    }
}
