//! The default permissions of a project file.

use knora_model::admin::Scope;
use knora_model::{Access, FileKind, Group, Iri, Permissions};
use knora_repo::Placed;

use super::json::{Item, Object};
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
pub fn read(project: &Object<'_>, terms: &Terms<'_>) -> Vec<Placed<(Scope, Permissions)>> {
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
    defaults
}
