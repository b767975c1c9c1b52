//! The answer to the media server's preflight, which is asked for every tile.

use std::sync::Arc;

use knora_model::admin::{Actor, RestrictedView};
use knora_model::{Access, FileValue, Iri, Resource, Result};
use knora_store::mapping;

use super::Rights;
use crate::state::{self, FileUse, State};

#[derive(Debug, Clone, Default)]
pub struct FileAccess {
    pub access: Option<Access>,
    /// The project's setting, if the access is a restricted view.
    pub restricted_view: RestrictedView,
}

enum Verdict {
    Access(FileAccess),
    /// No value has the file, or only deleted ones.
    Unknown,
    /// A resource is not at hand, or has changed since the uses were read.
    Outdated,
}

/// `None` if no value has the file. It answers from memory if it can.
pub(crate) async fn access(state: &Arc<State>, actor: Actor, name: &str) -> Result<Option<FileAccess>> {
    if name == FileValue::PLACEHOLDER {
        return Ok(None);
    }
    if let Some(uses) = state.file_uses.get(name) {
        match decide(&actor, &uses, |iri| state.store.cached_resource(iri)) {
            Verdict::Access(access) => return Ok(Some(access)),
            Verdict::Unknown => return Ok(None),
            Verdict::Outdated => {}
        }
    }
    let state = state.clone();
    let name = name.to_owned();
    Box::pin(state::blocking(move || look_up(&state, &actor, &name))).await
}

fn look_up(state: &State, actor: &Actor, name: &str) -> Result<Option<FileAccess>> {
    let schema = state.schema.get();
    // A new version can arrive between the two lookups.
    for _ in 0..5 {
        let mut uses = Vec::new();
        let mut resources = Vec::new();
        for version in mapping::values_of_file(&state.store, name, &schema)? {
            let Some(resource) = state.store.resource(&version.resource, &schema)? else { continue };
            let mut older = None;
            if version.iri != version.latest {
                older = mapping::read_version(&state.store, &version.iri, &version.iri, &schema)?;
            }
            uses.push((version, older));
            resources.push(resource);
        }
        let access = match decide(actor, &uses, |iri| resources.iter().find(|it| it.iri == *iri).cloned()) {
            Verdict::Access(access) => Some(access),
            Verdict::Unknown => None,
            Verdict::Outdated => continue,
        };
        if !uses.is_empty() {
            state.file_uses.insert(name.into(), uses.into());
        }
        return Ok(access);
    }
    Ok(Some(FileAccess::default()))
}

fn decide(actor: &Actor, uses: &[FileUse], resource: impl Fn(&Iri) -> Option<Arc<Resource>>) -> Verdict {
    let mut best: Option<(Option<Access>, Arc<Resource>)> = None;
    for (version, older) in uses {
        let Some(resource) = resource(&version.resource) else { return Verdict::Outdated };
        let Some(latest) = resource.values.iter().find(|value| value.iri == version.latest) else {
            return Verdict::Outdated;
        };
        if resource.deletion.is_some() || latest.deletion.is_some() {
            continue;
        }
        let access = actor.access_to(&resource).and(Rights::new(actor, &resource).on_version(latest, older.as_ref()));
        if best.as_ref().is_none_or(|(best, _)| *best < access) {
            best = Some((access, resource));
        }
    }
    let Some((access, resource)) = best else { return Verdict::Unknown };
    let mut restricted_view = RestrictedView::default();
    if access == Some(Access::RestrictedView)
        && let Some(project) = actor.directory.projects.get(&resource.project)
    {
        restricted_view = project.restricted_view.clone();
    }
    Verdict::Access(FileAccess { access, restricted_view })
}
