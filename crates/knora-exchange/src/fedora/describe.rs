//! The datastreams that describe an object: its relations, its ontology and its Dublin Core.

use knora_model::xml::Node;
use knora_model::{Error, Result, refuse};

use super::reading::{Reading, elements, text};
use super::{RDF, Target};

/// In the order in which they are read, since the first names the object.
pub const DESCRIBING: [&str; 3] = ["RELS-EXT", "ONTOLOGY", "DC"];

impl Reading<'_> {
    pub fn describe(&mut self, id: &str, root: Node<'_, '_>) -> Result<()> {
        if id != "DC" && !root.has_tag_name((RDF, "RDF")) {
            refuse!(Invalid, "{id} must be an rdf:RDF element");
        }
        if self.object.pid.is_empty() {
            let named = elements(root).find(|it| ["Description", "Class"].contains(&it.tag_name().name()));
            let about = named.and_then(|it| it.attribute((RDF, "about")));
            self.object.pid = self.pid(about.ok_or_else(|| {
                Error::Invalid(format!("{id} names no object: the folder needs a RELS-EXT.xml that does"))
            })?);
        }
        match id {
            "RELS-EXT" => elements(root).for_each(|it| self.relations(it)),
            "ONTOLOGY" => self.object.ontology = Some(self.ontology(root)),
            _ => self.object.dublin_core = elements(root).map(|it| (it.tag_name().name().into(), text(it))).collect(),
        }
        Ok(())
    }

    fn relations(&mut self, description: Node<'_, '_>) {
        let about = self.pid(description.attribute((RDF, "about")).unwrap_or_default());
        if !description.has_tag_name((RDF, "Description")) || about != self.object.pid {
            return self.fault(None, "element", "RELS-EXT may hold only an rdf:Description of the object itself");
        }
        let name = |namespace: Option<&str>, name: &str| [namespace.unwrap_or_default(), name].concat();
        let attributes = description
            .attributes()
            .filter(|it| it.namespace().is_some_and(|it| it != RDF && !it.contains("/XML/1998/")));
        self.object
            .relations
            .extend(attributes.map(|it| (name(it.namespace(), it.name()), Target::Literal(it.value().into()))));
        for element in elements(description) {
            let relation = name(element.tag_name().namespace(), element.tag_name().name());
            if elements(element).next().is_some() {
                self.fault(Some(&relation), "element", "a relation can have no qualifiers");
            }
            let target = element
                .attribute((RDF, "resource"))
                .map_or_else(|| Target::Literal(text(element)), |it| Target::Object(self.pid(it)));
            self.object.relations.insert((relation, target));
        }
    }
}
