//! The restrictions on ontologies that users create.

use super::{Cardinality, Class, Property, Role, Schema};
use crate::vocabulary::{ONTOLOGIES, admin, is_built_in, kb};
use crate::{FileKind, Iri, Violation};

impl Schema {
    /// Every broken restriction, outside the built-in ontologies.
    pub fn violations(&self) -> Vec<Violation> {
        let mut found = Vec::new();
        for ontology in self.ontologies.values().filter(|it| !is_built_in(&it.iri) && it.project.is_none()) {
            found.push(Violation::new(&ontology.iri, "ontology-project", "an ontology must be attached to a project"));
        }
        for class in self.classes().filter(|class| !is_built_in(&class.iri)) {
            Checker { schema: self, subject: &class.iri, found: &mut found }.class(class);
        }
        for property in self.properties().filter(|property| !is_built_in(&property.iri)) {
            Checker { schema: self, subject: &property.iri, found: &mut found }.property(property);
        }
        found.sort();
        found
    }
}

struct Checker<'a> {
    schema: &'a Schema,
    subject: &'a Iri,
    found: &'a mut Vec<Violation>,
}

impl Checker<'_> {
    fn require(&mut self, holds: bool, rule: &'static str, detail: impl FnOnce() -> String) {
        self.found.extend((!holds).then(|| Violation::new(self.subject, rule, detail())));
    }

    /// Whether the IRI is Knora's, as opposed to that of an outside vocabulary such as FOAF.
    fn is_knoras(&self, iri: &Iri) -> bool {
        iri.starts_with(ONTOLOGIES) || self.schema.ontologies.contains_key(iri.namespace())
    }

    fn references<'a>(&mut self, others: impl Iterator<Item = &'a Iri>) {
        let project = |iri: &Iri| self.schema.ontologies.get(iri.namespace())?.project.as_ref();
        let own = project(self.subject);
        for (other, project) in others.filter_map(|other| Some((other, project(other)?))).collect::<Vec<_>>() {
            let allowed = own == Some(project) || is_built_in(other) || *project == admin::SHARED_ONTOLOGIES_PROJECT;
            self.require(allowed, "foreign-ontology", || {
                format!("it refers to {other} of another project, which is not shared")
            });
        }
    }

    fn class(&mut self, class: &Class) {
        let schema = self.schema;
        let [is_resource, is_tag] = [kb::RESOURCE, kb::STANDOFF_TAG].map(|base| schema.is_subclass(&class.iri, base));
        let is_based = is_resource != is_tag && !schema.is_subclass(&class.iri, kb::VALUE);
        let is_circular = class.parents.iter().any(|parent| schema.is_subclass(parent, &class.iri));
        self.require(is_based || is_circular, "base-class", || {
            "a class must be a subclass of either Resource or StandoffTag, and not of Value".into()
        });
        let files = FileKind::ALL.into_iter().filter(|kind| schema.cardinality(&class.iri, kind.property()).is_some());
        self.require(files.count() < 2, "base-class", || "a class can hold one kind of file only".into());
        self.require(!is_resource || !class.label.is_empty(), "label", || {
            "a resource class needs an rdfs:label".into()
        });
        let base = if is_tag { kb::STANDOFF_TAG } else { kb::RESOURCE };
        for parent in &class.parents {
            self.require(!schema.is_subclass(parent, &class.iri), "cycle", || {
                format!("it is its own ancestor, through {parent}")
            });
            self.require(
                is_resource == is_tag || !self.is_knoras(parent) || schema.is_subclass(parent, base),
                "base-class",
                || format!("its base class {parent} is no subclass of {base}"),
            );
        }
        for property in &class.unsupported_restrictions {
            self.require(false, "cardinality-kind", || {
                format!("the restriction on {property} is none of 1, 0-1, 1-n and 0-n")
            });
        }
        for pair in class.own_cardinalities.windows(2).filter(|pair| pair[0].property == pair[1].property) {
            self.require(pair[0].occurrence == pair[1].occurrence, "contradiction", || {
                format!("it has two cardinalities on {}", pair[0].property)
            });
        }
        // Which cardinalities suit a class follows from its base.
        for cardinality in class.own_cardinalities.iter().filter(|_| is_based) {
            self.cardinality(class, cardinality, is_resource);
        }
        self.references(class.parents.iter().chain(class.own_cardinalities.iter().map(|it| &it.property)));
    }

    fn cardinality(
        &mut self,
        class: &Class,
        Cardinality { property, occurrence, .. }: &Cardinality,
        on_resource: bool,
    ) {
        let (schema, role) = (self.schema, self.schema.role(property));
        let Some(definition) = schema.property(property) else {
            return self.require(false, "undefined-property", || {
                format!("it has a cardinality on {property}, which is not defined")
            });
        };
        let is_derived = [kb::HAS_VALUE, kb::HAS_LINK_TO].iter().any(|base| schema.is_subproperty(property, base));
        self.require(
            if on_resource { is_derived && *property != kb::HAS_VALUE } else { role.is_none() },
            "cardinality-property",
            || match on_resource {
                true => format!("it has a cardinality on {property}, which is not derived from hasValue or hasLinkTo"),
                false => format!("a standoff class cannot have a cardinality on the resource property {property}"),
            },
        );
        let is_boolean = definition.object_class.as_deref() == Some(kb::BOOLEAN_VALUE);
        self.require(occurrence.single || !is_boolean, "boolean-cardinality", || {
            format!("{property} has a boolean value, so its cardinality must be 1 or 0-1")
        });
        if let Some(subject) = &definition.subject_class {
            self.require(schema.is_subclass(&class.iri, subject), "subject-constraint", || {
                format!("it has a cardinality on {property}, and so must be a subclass of {subject}")
            });
        }

        let twin = match role {
            Some(Role::Link) => Some(property.link_value_property()),
            Some(Role::LinkValue) => Some(Iri::trusted(property.strip_suffix("Value").unwrap_or_default())),
            _ => None,
        };
        if let Some(twin) = twin {
            let own = class.own_cardinalities.iter().find(|other| other.property == twin).map(|other| other.occurrence);
            let twin_role = if role == Some(Role::Link) { Role::LinkValue } else { Role::Link };
            self.require(own.is_some() && schema.role(&twin) == Some(twin_role), "link-value-property", || {
                format!("a link property and its link value property go together, and {property} lacks its twin")
            });
            self.require(
                role != Some(Role::Link) || own.is_none_or(|own| own == *occurrence),
                "link-value-cardinality",
                || format!("{property} and {twin} must have the same cardinality"),
            );
        }
        let others = schema.cardinalities(&class.iri).iter().map(|other| &other.property);
        // Every resource has standoff links, which would otherwise rule out `hasLinkTo` itself.
        let others = others.filter(|other| *other != property && !other.starts_with(kb::HAS_STANDOFF_LINK_TO));
        for other in others.filter(|other| schema.is_subproperty(other, property)) {
            self.require(false, "subproperty-cardinality", || {
                format!("it has cardinalities on both {property} and its subproperty {other}")
            });
        }
    }

    fn property(&mut self, property: &Property) {
        let (schema, iri) = (self.schema, &property.iri);
        let is_below = |base| schema.is_subproperty(iri, base);
        if let Some(subject) = &property.subject_class {
            let fits = schema.is_subclass(subject, kb::RESOURCE) || schema.is_subclass(subject, kb::STANDOFF_TAG);
            self.require(fits, "subject-constraint", || {
                format!("its subject class {subject} is no resource or standoff class")
            });
        }
        if is_below(kb::RESOURCE_PROPERTY) {
            let base = if is_below(kb::HAS_LINK_TO) { kb::RESOURCE } else { kb::VALUE };
            let fits = property.object_class.as_ref().is_some_and(|object| schema.is_subclass(object, base));
            self.require(fits, "object-constraint", || {
                format!("it needs an objectClassConstraint that is a subclass of {base}")
            });
            self.require(!property.label.is_empty(), "label", || "a resource property needs an rdfs:label".into());
        }
        self.require(!(is_below(kb::HAS_VALUE) && is_below(kb::HAS_LINK_TO)), "value-and-link", || {
            "it cannot be a subproperty of both hasValue and hasLinkTo".into()
        });
        self.require(!is_below(kb::HAS_FILE_VALUE), "file-property", || {
            "it cannot be a subproperty of hasFileValue".into()
        });

        for parent in &property.parents {
            self.require(!schema.is_subproperty(parent, iri), "cycle", || {
                format!("it is its own ancestor, through {parent}")
            });
            let known = if is_below(kb::RESOURCE_PROPERTY) {
                schema.is_subproperty(parent, kb::RESOURCE_PROPERTY)
            } else {
                schema.property(parent).is_some()
            };
            self.require(known || !self.is_knoras(parent), "base-property", || {
                format!("its base property {parent} is no resource property")
            });
        }
        for base in schema.property_ancestors[iri].iter().filter_map(|base| schema.property(base)) {
            let constraints = [
                ("subject-constraint", &property.subject_class, &base.subject_class),
                ("object-constraint", &property.object_class, &base.object_class),
            ];
            for (rule, own, wider) in
                constraints.iter().filter_map(|(rule, own, wider)| Some((rule, own.as_ref()?, wider.as_ref()?)))
            {
                self.require(schema.is_subclass(own, wider), rule, || {
                    format!("{own} is no subclass of {wider}, as {} demands", base.iri)
                });
            }
        }
        self.references(property.parents.iter().chain(&property.subject_class).chain(&property.object_class));
    }
}
