//! Which XML element stands for which standoff class, and which attribute for which property.

use std::fmt;

use crate::Iri;
use crate::vocabulary::kb;

#[derive(Debug, Clone, PartialEq)]
pub struct Mapping {
    pub iri: Iri,
    pub label: String,
    pub elements: Vec<MappingElement>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct XmlName {
    pub namespace: Option<String>,
    pub local: String,
}

impl XmlName {
    /// How mappings spell the absence of a namespace and of a class.
    pub const NO_NAMESPACE: &str = "noNamespace";
    pub const NO_CLASS: &str = "noClass";

    pub fn new(namespace: &str, local: &str) -> Self {
        Self { namespace: (namespace != Self::NO_NAMESPACE).then(|| namespace.into()), local: local.into() }
    }

    pub(super) fn is(&self, namespace: Option<&str>, local: &str) -> bool {
        self.local == local && self.namespace.as_deref() == namespace.filter(|namespace| !namespace.is_empty())
    }
}

impl fmt::Display for XmlName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.namespace.iter().try_for_each(|namespace| write!(f, "{{{namespace}}}"))?;
        f.write_str(&self.local)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct MappingElement {
    pub name: XmlName,
    /// The whole value of the `class` attribute.
    pub xml_class: Option<String>,
    pub separates_words: bool,
    pub class: Iri,
    /// Each with its property.
    pub attributes: Vec<(XmlName, Iri)>,
    /// With the name of the attribute that holds the data.
    pub data: Option<(DataType, String)>,
}

/// A built-in class of tags that carry data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DataType {
    pub class: &'static str,
    /// The class of values that hold the same data; links and internal references have none.
    pub value_class: Option<&'static str>,
}

impl DataType {
    pub const ALL: [Self; 10] = [
        Self { class: kb::STANDOFF_LINK_TAG, value_class: None },
        Self { class: kb::STANDOFF_INTERNAL_REFERENCE_TAG, value_class: None },
        Self { class: kb::STANDOFF_URI_TAG, value_class: Some(kb::URI_VALUE) },
        Self { class: kb::STANDOFF_DATE_TAG, value_class: Some(kb::DATE_VALUE) },
        Self { class: kb::STANDOFF_TIME_TAG, value_class: Some(kb::TIME_VALUE) },
        Self { class: kb::STANDOFF_COLOR_TAG, value_class: Some(kb::COLOR_VALUE) },
        Self { class: kb::STANDOFF_INTEGER_TAG, value_class: Some(kb::INT_VALUE) },
        Self { class: kb::STANDOFF_DECIMAL_TAG, value_class: Some(kb::DECIMAL_VALUE) },
        Self { class: kb::STANDOFF_INTERVAL_TAG, value_class: Some(kb::INTERVAL_VALUE) },
        Self { class: kb::STANDOFF_BOOLEAN_TAG, value_class: Some(kb::BOOLEAN_VALUE) },
    ];

    /// The data type that a standoff class derives from.
    pub fn of(schema: &crate::schema::Schema, class: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|data_type| schema.is_subclass(class, data_type.class))
    }
}
