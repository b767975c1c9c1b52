//! Compound resources, such as a book and its pages.

use knora_model::vocabulary::kb;
use knora_model::{Content, Result};

use super::{Outline, Seen, View};

/// The place of a resource in a compound one.
#[derive(Debug)]
pub enum Context {
    PartOf(Box<Seen>),
    /// In their sequence.
    Parts(Vec<Seen>),
    None,
}

impl View<'_> {
    /// The compound resource that this one is a part of.
    pub fn parent(&self, part: &Outline) -> Result<Option<Seen>> {
        let wholes = self.targets(part, |property| self.schema.is_subproperty(property, kb::IS_PART_OF))?;
        match wholes.first() {
            Some((whole, _)) => self.visible(&whole.iri),
            None => Ok(None),
        }
    }

    pub fn context(&self, resource: &Outline) -> Result<Context> {
        if let Some(parent) = self.parent(resource)? {
            return Ok(Context::PartOf(parent.into()));
        }
        let parts = self.parts(resource)?;
        Ok(if parts.is_empty() { Context::None } else { Context::Parts(parts) })
    }

    /// By their sequence numbers; those without one that the reader may see come first.
    pub fn parts(&self, whole: &Outline) -> Result<Vec<Seen>> {
        let mut parts = self.linked_by(kb::IS_PART_OF, whole)?;
        parts.sort_by_cached_key(|part| self.sequence_number(part));
        Ok(parts)
    }

    /// The parts that are images. Here those without a sequence number come last.
    pub fn pages(&self, whole: &Outline) -> Result<Vec<Seen>> {
        let mut pages = self.linked_by(kb::IS_PART_OF, whole)?;
        pages.retain(|part| self.schema.is_subclass(&part.class, kb::STILL_IMAGE_REPRESENTATION));
        pages.sort_by_cached_key(|page| {
            let number = self.sequence_number(page);
            (number.is_none(), number)
        });
        Ok(pages)
    }

    fn sequence_number(&self, part: &Seen) -> Option<i64> {
        part.values.iter().find_map(|seen| match seen.value.content {
            Content::Integer(number) if self.schema.is_subproperty(&seen.value.property, kb::SEQNUM) => Some(number),
            _ => None,
        })
    }
}
