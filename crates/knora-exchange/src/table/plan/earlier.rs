//! New rows beside what is stored: rows that differ from it, rows that may double it, and page numbers.

use std::collections::{HashMap, HashSet};

use knora_model::vocabulary::kb;
use knora_model::{Content, Iri, Result};

use super::{Planner, Row};
use crate::counted;
use crate::planned::{Planned, PlannedValue};
use crate::table::natural;

fn text_of(resource: &Planned, property: &Iri) -> Option<String> {
    resource.values.iter().find(|it| **property == *it.property).map(|it| it.text.clone())
}

impl Planner<'_> {
    /// False for one that the user cannot see.
    fn differs(&self, planned: &Planned) -> Result<bool> {
        let Some(seen) = self.view.visible(&planned.iri)? else { return Ok(false) };
        let is_stored = |new: &knora_repo::NewValue| {
            seen.values_of(&new.property).any(|it| match new.content {
                Content::Boolean(_) => new.content == it.value.content,
                _ => new.content.duplicates(&it.value.content),
            })
        };
        Ok(seen.label != planned.label || !planned.checked(self.repository)?.values.iter().all(is_stored))
    }

    /// An edited row and a replaced scan are new to us, and would stand beside what they were.
    pub(super) fn compare_with_stored(&mut self, rows: &[Row]) -> Result<()> {
        let link = self.property_below(kb::IS_PART_OF);
        let own: HashSet<_> = rows.iter().map(|it| &*it.resource.iri).collect();
        let mut others = HashMap::<_, Vec<_>>::new();
        let mut changed = Vec::new();
        for stored in self.view.resources_of(&self.project.iri, &self.class)? {
            if !own.contains(&*stored.iri) && !self.job.allows_same_labels {
                let wholes = self.view.targets(&stored, |property| Some(property) == link.as_ref())?;
                others.entry(stored.head.label).or_default().push(wholes.first().map(|(it, _)| it.iri.to_string()));
            }
        }
        for Row { name, resource, .. } in rows.iter().filter(|it| it.is_sound && *self.class == *it.resource.class) {
            let whole = link.as_ref().and_then(|it| text_of(resource, it));
            let is_beside = |other: &Option<String>| other.is_none() || whole.is_none() || *other == whole;
            if self.exists(&resource.iri)? {
                changed.extend(self.differs(resource)?.then_some(name));
            } else if others.get(&resource.label).is_some_and(|all| all.iter().any(is_beside)) {
                let (class, label) = (self.class.name(), &resource.label);
                self.plan.faults.push(format!(
                    "{name}: another {class} {label} is stored: change that in the web application, or give --same-labels to have both"
                ));
            }
        }
        self.plan.notes.extend(changed.first().map(|first| {
            let rows = counted(changed.len(), "row");
            format!("what is stored differs from {rows}, such as {first}, and is NOT changed: edit it in the web application")
        }));
        Ok(())
    }

    /// The parts that a whole has, each with its number.
    fn numbered_parts(&self, whole: &str, sequence: &Iri) -> Result<HashMap<String, i64>> {
        let mut numbered = HashMap::new();
        let Some(whole) = self.view.visible_outline(whole)? else { return Ok(numbered) };
        for part in self.view.parts(&whole)? {
            if let Some(seen) = part.values_of(sequence).next()
                && let Content::Integer(number) = seen.value.content
            {
                numbered.insert(part.iri.to_string(), number);
            }
        }
        Ok(numbered)
    }

    /// Parts without a number follow the others of their whole, in the order of their files or else of their rows.
    pub(super) fn number_parts(&mut self, rows: &mut [Row]) -> Result<()> {
        let Some((link, sequence)) = self.property_below(kb::IS_PART_OF).zip(self.property_below(kb::SEQNUM)) else {
            return Ok(());
        };
        let mut wholes = HashMap::<_, Vec<_>>::new();
        for row in rows {
            if let Some(whole) = text_of(&row.resource, &link) {
                wholes.entry(whole).or_default().push(&mut row.resource);
            }
        }
        for (whole, mut parts) in wholes {
            let (stored, own) = (self.numbered_parts(&whole, &sequence)?, parts.iter().map(|it| it.iri.clone()));
            let own: HashSet<_> = own.collect();
            let others = stored.iter().filter(|(iri, _)| !own.contains(*iri)).map(|(_, number)| *number);
            let given = parts.iter().filter_map(|it| text_of(it, &sequence)?.parse().ok());
            let mut last = others.chain(given).max().unwrap_or(0);
            parts.retain(|it| text_of(it, &sequence).is_none());
            parts.sort_by_cached_key(|it| it.file.as_deref().map(natural));

            // An interrupted run has left gaps, which its numbers fill. Other new parts cannot come between.
            if (last + 1..).zip(&parts).any(|(number, it)| stored.get(&it.iri).is_some_and(|it| *it != number)) {
                last = stored.values().copied().fold(last, i64::max);
                parts.retain(|it| !stored.contains_key(&it.iri));
                let note = |it: &&mut Planned| {
                    format!("{} gets the number {}, after those that are taken", it.label, last + 1)
                };
                self.plan.notes.extend(parts.first().map(note));
            }
            for (number, part) in (last + 1..).zip(parts) {
                part.values.push(PlannedValue::new(&sequence, number.to_string()));
            }
        }
        Ok(())
    }
}
