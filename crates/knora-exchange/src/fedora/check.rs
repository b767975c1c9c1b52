//! The rules that concern more than one object. An object is judged by its own models alone.

use knora_model::vocabulary::{rdf, xsd};

use super::ontology::Restriction;
use super::{Fedora, Finding, HAS_MODEL, Object, Report, Target, is_built_in, is_extension};

type Fault<'a> = &'a mut dyn FnMut(Option<&str>, &'static str, String);

impl Fedora {
    pub(super) fn check(&self, report: &mut Report) {
        for object in self.objects.values() {
            let fault: Fault<'_> = &mut |relation, rule, message| {
                _ = report.faults.insert(Finding::new(&object.pid, relation, rule, message))
            };
            for target in object.values(HAS_MODEL) {
                let (Target::Object(model) | Target::Literal(model)) = target;
                if matches!(target, Target::Literal(_)) || !is_built_in(model) && self.model(model).is_none() {
                    fault(Some(HAS_MODEL), "property-5", format!("{model} is missing, or no content model"));
                }
            }
            if object.is_model() {
                self.check_model(object, fault);
                continue;
            }
            self.check_relations(object, fault);
            object.models().filter_map(|it| self.model(it)).for_each(|model| self.check_against(object, model, fault));
            for (relation, target) in object.relations.iter().filter(|(it, _)| it != HAS_MODEL) {
                if let Target::Object(pid) = target
                    && !self.objects.contains_key(pid)
                {
                    report.warnings.insert(Finding::new(
                        &object.pid,
                        Some(relation),
                        "dangling",
                        format!("{pid} is not in the repository"),
                    ));
                }
            }
        }
    }

    /// Its other relations are disregarded, since a class has none.
    fn check_model(&self, model: &Object, fault: Fault<'_>) {
        for (relation, Target::Object(parent) | Target::Literal(parent)) in
            model.relations.iter().filter(|(it, _)| is_extension(it))
        {
            if self.model(parent).is_none() && !is_built_in(parent) {
                fault(
                    Some(relation),
                    "missing-parent",
                    format!("it extends {parent}, which is missing or no content model"),
                );
            } else if self.ancestors(parent).contains(&*model.pid) {
                fault(Some(relation), "cycle", format!("through {parent} it extends itself"));
            }
        }
        let Some(ontology) = &model.ontology else {
            if !is_built_in(&model.pid) {
                fault(None, "property-7", "it has no datastream ONTOLOGY".into());
            }
            return;
        };
        for (relation, restriction) in &ontology.restrictions {
            let (Restriction::AllFrom(class) | Restriction::SomeFrom(class)) = restriction else { continue };
            match self.objects.get(class) {
                _ if is_built_in(class)
                    || ontology.relations.get(relation) == Some(&false) && class.starts_with(xsd::NAMESPACE) => {}
                Some(found) if found.is_model() => {}
                Some(_) => fault(Some(relation), "property-2", format!("{class} is a data object, and no class")),
                None => fault(Some(relation), "property-3", format!("no content model defines the class {class}")),
            }
        }
    }

    fn check_relations(&self, object: &Object, fault: Fault<'_>) {
        let ontologies: Vec<_> = object.models().filter_map(|it| self.model(it)?.ontology.as_ref()).collect();
        for (relation, target) in object.relations.iter().filter(|(it, _)| it != HAS_MODEL) {
            let is_link = target.is_link();
            let (rule, message) = match target {
                _ if relation == rdf::TYPE => ("property-4", "an object states its class by hasModel".into()),
                Target::Object(pid) if self.model(pid).is_some() => {
                    ("property-2", format!("{pid} is a content model, which is a class and no object"))
                }
                _ if ontologies.iter().any(|it| it.relations.get(relation) == Some(&is_link)) => continue,
                _ => (
                    "property-6",
                    format!(
                        "none of its models declares it as an owl:{}Property",
                        if is_link { "Object" } else { "Datatype" }
                    ),
                ),
            };
            fault(Some(relation), rule, message);
        }
    }

    fn check_against(&self, object: &Object, model: &Object, fault: Fault<'_>) {
        for parent in self.ancestors(&model.pid).into_iter().filter(|parent| object.models().all(|it| it != *parent)) {
            fault(Some(HAS_MODEL), "inheritance", format!("it must list {parent} too, which {} extends", model.pid));
        }
        for (relation, restriction) in model.ontology.iter().flat_map(|it| &it.restrictions) {
            let count = object.values(relation).count();
            let fits = |target: &Target, class: &str| match target {
                Target::Literal(_) => class.starts_with(xsd::NAMESPACE),
                Target::Object(pid) => {
                    self.is_of(target, class)
                        || class == "fedora-system:FedoraObject-3.0" && self.objects.contains_key(pid)
                }
            };
            let (rule, demand) = match restriction {
                Restriction::Exactly(number) if count != *number => {
                    ("cardinality", format!("exactly {number}, and it has {count}"))
                }
                Restriction::AtLeast(number) if count < *number => {
                    ("minCardinality", format!("at least {number}, and it has {count}"))
                }
                Restriction::AtMost(number) if count > *number => {
                    ("maxCardinality", format!("at most {number}, and it has {count}"))
                }
                Restriction::SomeFrom(class) if !object.values(relation).any(|it| fits(it, class)) => {
                    ("someValuesFrom", format!("one of {class}, and it has none"))
                }
                Restriction::AllFrom(class) => {
                    let unfit: Vec<_> = object
                        .values(relation)
                        .filter(|it| !fits(it, class))
                        .map(|(Target::Object(it) | Target::Literal(it))| &**it)
                        .collect();
                    if unfit.is_empty() {
                        continue;
                    }
                    ("allValuesFrom", format!("that all be of {class}, which {} is not", unfit.join(" and ")))
                }
                _ => continue,
            };
            fault(Some(relation), rule, format!("{} demands {demand}", model.pid));
        }
    }
}
