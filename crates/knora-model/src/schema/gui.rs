//! Which GUI elements suit which values, and which attributes each element takes.

use super::{Property, Role, Schema};
use crate::vocabulary::{gui, kb};
use crate::{Decimal, Iri, Result, refuse};

const LINKS: &[&str] = &["Searchbox"];
const ELEMENTS: [(&str, &[&str]); 14] = [
    (kb::TEXT_VALUE, &["SimpleText", "Textarea", "Richtext", "Iconclass"]),
    (kb::INT_VALUE, &["Spinbox", "SimpleText", "Slider"]),
    (kb::DECIMAL_VALUE, &["Spinbox", "SimpleText", "Slider"]),
    (kb::BOOLEAN_VALUE, &["Checkbox"]),
    (kb::URI_VALUE, &["SimpleText"]),
    (kb::DATE_VALUE, &["Date"]),
    (kb::TIME_VALUE, &["TimeStamp"]),
    (kb::COLOR_VALUE, &["Colorpicker"]),
    (kb::GEOM_VALUE, &["Geometry", "SimpleText"]),
    (kb::GEONAME_VALUE, &["Geonames"]),
    (kb::GEOLOCATION_VALUE, &["Geolocation"]),
    (kb::INTERVAL_VALUE, &["Interval", "SimpleText"]),
    (kb::LIST_VALUE, &["List", "Radio", "Pulldown"]),
    (kb::REGION_PREVIEW_VALUE, &["RegionPreview"]),
];

/// The attributes that an element may have, and whether it needs them all.
fn attributes(element: &str) -> (&'static [&'static str], bool) {
    match element {
        "SimpleText" => (&["size", "maxlength"], false),
        "Textarea" => (&["cols", "rows", "width", "wrap"], false),
        "Spinbox" => (&["min", "max"], false),
        "Slider" => (&["min", "max"], true),
        "List" | "Radio" | "Pulldown" => (&["hlist"], true),
        "Searchbox" => (&["numprops"], false),
        "Colorpicker" => (&["ncolors"], false),
        _ => (&[], false),
    }
}

fn check_attribute(name: &str, text: &str) -> Result<()> {
    let (fits, expected) = match name {
        "min" | "max" => (Decimal::parse(text).is_ok(), "a number"),
        "wrap" => (matches!(text, "soft" | "hard"), "soft or hard"),
        "width" => (text.strip_suffix('%').unwrap_or(text).parse::<u32>().is_ok(), "a percentage such as 80%"),
        "hlist" => (Iri::parse(text.trim_matches(['<', '>'])).is_ok(), "the IRI of a list"),
        _ => (text.parse::<u32>().is_ok(), "a whole number"),
    };
    if !fits {
        refuse!(Invalid, "the GUI attribute {name} must be {expected}, not {text:.100}");
    }
    Ok(())
}

impl Schema {
    /// Every fault in the GUI element and attributes of a property of this schema.
    pub fn gui_faults(&self, property: &Property) -> Vec<crate::Error> {
        let (mut faults, element) = (Vec::new(), property.gui_element.as_ref());
        let mut fault = |message: String| faults.push(crate::Error::Invalid(message));
        let name = element.map_or("", |element| element.strip_prefix(gui::NAMESPACE).unwrap_or(element));
        let suitable = match self.role(&property.iri) {
            Some(Role::Link) => Some(LINKS),
            _ => ELEMENTS.iter().find(|(class, _)| property.object_class.as_deref() == Some(class)).map(|it| it.1),
        };
        if let Some(suitable) = suitable.filter(|suitable| element.is_some() && !suitable.contains(&name)) {
            fault(format!("the GUI element {name:.100} does not suit its object: use {}", suitable.join(" or ")));
            return faults;
        }
        let (allowed, are_required) = attributes(name);
        let given: Vec<_> = property.gui_attributes.iter().map(|it| it.split_once('=').unwrap_or((it, ""))).collect();
        for (key, _) in given.iter().filter(|(key, _)| !allowed.contains(key)) {
            let mend = if allowed.is_empty() { "none".into() } else { allowed.join(", ") };
            fault(format!("the GUI attribute {key:.100} does not suit the element, which takes {mend}"));
        }
        for key in allowed {
            match given.iter().filter(|(own, _)| own == key).count() {
                0 if are_required => fault(format!("the GUI element {name} needs the attribute {key}")),
                2.. => fault(format!("the GUI attribute {key} is given twice")),
                _ => {}
            }
        }
        let bound = |name| given.iter().find(|(key, _)| *key == name).and_then(|(_, text)| text.parse::<f64>().ok());
        if bound("min").zip(bound("max")).is_some_and(|(min, max)| min > max) {
            fault("the GUI attribute min is above max".into());
        }
        let known = given.iter().filter(|(key, _)| allowed.contains(key));
        faults.extend(known.filter_map(|(key, text)| check_attribute(key, text).err()));
        faults
    }
}
