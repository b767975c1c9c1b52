//! What can be asked.

use std::collections::HashSet;
use std::ops::Range;

use knora_model::list::Lists;
use knora_model::schema::{Role, Schema};
use knora_model::vocabulary::kb;
use knora_model::{Error, Iri, Result};

use crate::{Condition, Terms};

#[derive(Debug)]
pub struct Request {
    pub query: Query,
    pub filter: Filter,
    /// Of the hits, in the order of their IRIs.
    pub page: Range<usize>,
    /// Whether the best matches of words come first.
    pub by_relevance: bool,
}

#[derive(Debug)]
pub enum Query {
    Label(Terms),
    /// The label, a value or a value's comment; or a value is one of these list nodes.
    FullText(Terms, HashSet<Iri>),
    /// Each must be met by some value.
    Extended(Vec<Criterion>),
}

#[derive(Debug, Default)]
pub struct Filter {
    pub classes: Option<HashSet<Iri>>,
    pub project: Option<Iri>,
    pub creator: Option<Iri>,
}

#[derive(Debug)]
pub struct Criterion {
    pub property: Iri,
    /// The property and those that derive from it.
    pub properties: HashSet<Iri>,
    /// Of its values.
    pub class: Iri,
    pub condition: Condition,
}

impl Criterion {
    pub fn parse(schema: &Schema, lists: &Lists, property: Iri, operator: &str, sought: &str) -> Result<Self> {
        let class = match schema.role(&property) {
            Some(Role::Link) => Some(Iri::trusted(kb::LINK_VALUE)),
            Some(Role::Value) => schema.property(&property).and_then(|it| it.object_class.clone()),
            _ => None,
        };
        let class = class.ok_or_else(|| Error::malformed(&property, "a property that can be searched"))?;
        let condition = Condition::parse(&class, operator, sought, lists).map_err(|error| error.at(property.name()))?;
        let properties = schema.subproperties(&property).map(|it| it.iri.clone()).collect();
        Ok(Self { property, properties, class, condition })
    }

    /// Whether its values take the right to see the resource that they name.
    pub(crate) fn has_referent(&self) -> bool {
        self.is_link() || self.class == kb::REGION_PREVIEW_VALUE
    }

    pub fn is_link(&self) -> bool {
        self.class == kb::LINK_VALUE
    }
}
