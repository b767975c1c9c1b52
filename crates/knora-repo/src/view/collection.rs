//! What a project has to show in an image viewer.

use std::collections::{BTreeSet, HashSet};

use knora_model::vocabulary::kb;
use knora_model::{Iri, Result};
use knora_search::{Criterion, Filter, Query, Request};

use super::View;

impl View<'_> {
    /// The compound resources that have images, and the images that are part of none. The index
    /// answers this without an image's values being read.
    pub fn viewable(&self, project: &Iri) -> Result<Vec<Iri>> {
        let images = [kb::STILL_IMAGE_REPRESENTATION];
        let is_part =
            Criterion::parse(&self.schema, &self.state.lists.get(), Iri::trusted(kb::IS_PART_OF), "EXISTS", "")?;
        let parts = HashSet::from_iter(self.find_all(project, &images, vec![is_part])?);
        let mut viewable = BTreeSet::from_iter(self.find_all(project, &images, Vec::new())?);
        viewable.retain(|image| !parts.contains(image));
        if !parts.is_empty() {
            for whole in self.find_all(project, &self.classes_of_wholes(), Vec::new())? {
                if self.has_part_among(&whole, &parts)? {
                    viewable.insert(whole);
                }
            }
        }
        Ok(viewable.into_iter().collect())
    }

    fn find_all(&self, project: &Iri, bases: &[&str], criteria: Vec<Criterion>) -> Result<Vec<Iri>> {
        let classes = bases.iter().flat_map(|base| self.schema.subclasses(base)).map(|class| class.iri.clone());
        let filter = Filter { classes: Some(classes.collect()), project: Some(project.clone()), creator: None };
        let request = Request { query: Query::Extended(criteria), filter, page: 0..usize::MAX, by_relevance: false };
        Ok(self.find(&request)?.page)
    }

    /// Those that an image can be a part of.
    fn classes_of_wholes(&self) -> Vec<&str> {
        let mut classes = Vec::new();
        for image in self.schema.subclasses(kb::STILL_IMAGE_REPRESENTATION) {
            for (field, _) in self.schema.fields(&image.iri) {
                if self.schema.is_subproperty(&field.property, kb::IS_PART_OF) {
                    classes.extend(self.schema.property(&field.property).and_then(|it| it.object_class.as_deref()));
                }
            }
        }
        classes
    }

    fn has_part_among(&self, whole: &Iri, parts: &HashSet<Iri>) -> Result<bool> {
        for (source, property) in self.state.store.referrers(whole, &self.schema)?.iter() {
            if !parts.contains(source) || !self.schema.is_subproperty(property, kb::IS_PART_OF) {
                continue;
            }
            // The link that has made it a part may be another one, and this one hidden.
            let Some(part) = self.visible_outline(source)? else { continue };
            if self.targets(&part, |own| own == property)?.iter().any(|(target, _)| target.iri == *whole) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
