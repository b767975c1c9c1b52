//! The default permissions of a project file.

use knora_model::admin::Scope;
use knora_model::schema::Schema;
use knora_model::{Access, FileKind, Group, Iri, Permissions};
use knora_repo::Placed;

use super::json::{Findings, Item, Object};
use super::ontologies::{Kind, Terms};

const LIMITABLE: [FileKind; 3] = [FileKind::Image, FileKind::Movie, FileKind::Audio];

/// Those outside the project get the level `others`.
fn granting(others: Option<Access>) -> Permissions {
    let outside = others.into_iter().flat_map(|level| [(level, Group::KnownUser), (level, Group::UnknownUser)]);
    [(Access::ChangeRights, Group::ProjectAdmin), (Access::Delete, Group::ProjectMember)]
        .into_iter()
        .chain(outside)
        .collect()
}

/// A file that does not say is private, as those of 2023 are.
pub fn read(project: &Object<'_>, terms: &Terms<'_>, notes: &Findings) -> Vec<Placed<(Scope, Permissions)>> {
    let is_public = match project.get("default_permissions").map(|item| (item, item.as_text())) {
        Some((_, Some("public"))) => Some(true),
        Some((_, Some("private"))) | None => Some(false),
        Some((item, _)) => item.fault("this must be \"public\" or \"private\""),
    };
    let members = granting((is_public == Some(true)).then_some(Access::View));
    let mut defaults = vec![(project.item.place.clone(), (Scope::Group(Group::ProjectMember), members))];
    let Some(overrule) = project.get("default_permissions_overrule").and_then(|it| it.object("private limited_view"))
    else {
        return defaults;
    };
    if is_public == Some(false) {
        overrule.item.fault::<()>("only a public project has exceptions: set default_permissions to \"public\"");
    }
    let mut add = |item: &Item<'_>, scope, others| defaults.push((item.place.clone(), (scope, granting(others))));
    for item in overrule.all("private") {
        match terms.resolve(&item, None, Kind::Either) {
            Some(class) if terms.is_class(&class) => add(&item, Scope::Class(class), None),
            property => property.into_iter().for_each(|property| add(&item, Scope::Property(property), None)),
        }
    }
    let property = |kind: FileKind| Iri::trusted(kind.property());
    match overrule.get("limited_view") {
        Some(all) if all.as_text() == Some("all") => {
            LIMITABLE.into_iter().for_each(|it| add(all, Scope::Property(property(it)), Some(Access::RestrictedView)))
        }
        _ => {
            for item in overrule.all("limited_view") {
                let Some(class) = terms.resolve(&item, None, Kind::Class) else { continue };
                match terms.schema.file_kind(&class).filter(|kind| LIMITABLE.contains(kind)) {
                    Some(kind) => {
                        add(&item, Scope::ClassAndProperty(class, property(kind)), Some(Access::RestrictedView))
                    }
                    None => {
                        _ = item.fault::<()>("only images, video and audio have a limited view: list it under private")
                    }
                }
            }
        }
    }
    notes.borrow_mut().extend(left_public(&terms.schema, &defaults));
    defaults
}

/// An exception holds for the term that it names, and not for those derived from it.
fn left_public(schema: &Schema, defaults: &[Placed<(Scope, Permissions)>]) -> Vec<Placed<String>> {
    let term = |scope: &Scope| scope.parts().1.or(scope.parts().2).cloned();
    let named: Vec<_> = defaults.iter().filter_map(|(place, (scope, _))| Some((place, term(scope)?))).collect();
    let mut notes = Vec::new();
    for (place, base) in &named {
        let below = schema.subclasses(base).map(|it| &it.iri).chain(schema.subproperties(base).map(|it| &it.iri));
        notes.extend(
            below
                .filter(|it| named.iter().all(|(_, other)| other != *it))
                .map(|it| ((*place).clone(), format!("{} derives from it and stays public: list that too", it.name()))),
        );
    }
    notes.sort();
    notes
}
