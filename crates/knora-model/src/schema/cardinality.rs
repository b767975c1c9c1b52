//! How many values a class allows for a property, and how that is inherited.

use super::Schema;
use crate::Iri;
use crate::vocabulary::owl;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Occurrence {
    pub required: bool,
    pub single: bool,
}

impl Occurrence {
    pub fn parse(name: &str) -> Option<Self> {
        let all = [(true, true), (false, true), (true, false), (false, false)];
        all.into_iter().map(|(required, single)| Self { required, single }).find(|it| it.name() == name)
    }

    /// From `owl:cardinality`, `owl:minCardinality` and `owl:maxCardinality`, as `number` gives them.
    pub fn from_owl(number: impl Fn(&str) -> Option<u64>) -> Option<Self> {
        let (required, single) = match [owl::CARDINALITY, owl::MIN_CARDINALITY, owl::MAX_CARDINALITY].map(number) {
            [Some(1), None, None] | [None, Some(1), Some(1)] => (true, true),
            [None, None | Some(0), Some(1)] => (false, true),
            [None, Some(1), None] => (true, false),
            [None, Some(0), None] => (false, false),
            _ => return None,
        };
        Some(Self { required, single })
    }

    pub const fn owl(self) -> (&'static str, u8) {
        match (self.required, self.single) {
            (true, true) => (owl::CARDINALITY, 1),
            (false, true) => (owl::MAX_CARDINALITY, 1),
            (true, false) => (owl::MIN_CARDINALITY, 1),
            (false, false) => (owl::MIN_CARDINALITY, 0),
        }
    }

    pub const fn name(self) -> &'static str {
        match (self.required, self.single) {
            (true, true) => "1",
            (false, true) => "0-1",
            (true, false) => "1-n",
            (false, false) => "0-n",
        }
    }

    pub const fn allows(self, count: usize) -> bool {
        (count > 0 || !self.required) && (count < 2 || !self.single)
    }

    pub const fn in_words(self) -> &'static str {
        match (self.required, self.single) {
            (true, true) => "exactly one",
            (false, true) => "at most one",
            (true, false) => "at least one",
            (false, false) => "any number of",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Cardinality {
    pub property: Iri,
    pub occurrence: Occurrence,
    pub gui_order: Option<i64>,
}

impl Schema {
    /// A cardinality replaces one that a superclass has on the same property or on a superproperty.
    /// Where unrelated superclasses restrict the same property, both restrictions hold.
    pub(super) fn inherit(&self, class: &Iri) -> Vec<Cardinality> {
        let definers = self.class_ancestors[class].iter().filter_map(|iri| self.class(iri));
        let mut all: Vec<_> =
            definers.flat_map(|by| by.own_cardinalities.iter().map(move |it| (&by.iri, it))).collect();
        all.sort_by_key(|(definer, cardinality)| (&cardinality.property, *definer));
        let replaced = |definer: &Iri, property: &Iri| {
            all.iter().any(|(other, cardinality)| {
                self.is_subproperty(&cardinality.property, property)
                    && self.is_subclass(other, definer)
                    && !self.is_subclass(definer, other)
            })
        };

        let mut result: Vec<Cardinality> = Vec::new();
        for (_, cardinality) in all.iter().filter(|(definer, it)| !replaced(definer, &it.property)) {
            match result.last_mut().filter(|last| last.property == cardinality.property) {
                Some(last) => {
                    last.occurrence.required |= cardinality.occurrence.required;
                    last.occurrence.single |= cardinality.occurrence.single;
                }
                None => {
                    let gui_order = cardinality.gui_order.or_else(|| self.property(&cardinality.property)?.gui_order);
                    result.push(Cardinality { gui_order, ..(*cardinality).clone() });
                }
            }
        }
        result.sort_by_key(|cardinality| cardinality.gui_order);
        result
    }
}
