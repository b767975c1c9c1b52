//! What a project has to show in an image viewer.

use std::collections::{BTreeSet, HashSet};

use knora_model::admin::Actor;
use knora_model::vocabulary::kb;
use knora_model::{Iri, Result};
use knora_search::{Criterion, Filter, Query, Request};

use crate::Repository;

impl Repository {
    /// The compound resources that have images, and the images that are part of none, as far as the
    /// actor may see them. The index answers this without a resource being read.
    pub fn viewable(&self, actor: &Actor, project: &Iri) -> Result<Vec<Iri>> {
        let (schema, lists) = (self.schema(), self.lists());
        let find = |bases: &[&str], criteria| {
            let classes = bases.iter().flat_map(|base| schema.subclasses(base)).map(|class| class.iri.clone());
            let filter = Filter { classes: Some(classes.collect()), project: Some(project.clone()), creator: None };
            self.find(
                actor,
                &Request { query: Query::Extended(criteria), filter, page: 0..usize::MAX, by_relevance: false },
            )
            .map(|it| it.page)
        };
        let (images, is_part) = (
            [kb::STILL_IMAGE_REPRESENTATION],
            Criterion::parse(&schema, &lists, Iri::trusted(kb::IS_PART_OF), "EXISTS", "")?,
        );
        let parts: HashSet<_> = find(&images, vec![is_part])?.into_iter().collect();
        let mut viewable: BTreeSet<_> =
            find(&images, Vec::new())?.into_iter().filter(|it| !parts.contains(it)).collect();

        let links = schema.subclasses(kb::STILL_IMAGE_REPRESENTATION).flat_map(|class| schema.fields(&class.iri));
        let links = links.filter(|(it, _)| schema.is_subproperty(&it.property, kb::IS_PART_OF));
        let wholes: Vec<_> =
            links.filter_map(|(it, _)| schema.property(&it.property)?.object_class.as_deref()).collect();
        for whole in if parts.is_empty() { Vec::new() } else { find(&wholes, Vec::new())? } {
            let referrers = self.state.store.referrers(&whole, &schema)?;
            if referrers
                .iter()
                .any(|(source, property)| parts.contains(source) && schema.is_subproperty(property, kb::IS_PART_OF))
            {
                viewable.insert(whole);
            }
        }
        Ok(viewable.into_iter().collect())
    }
}
