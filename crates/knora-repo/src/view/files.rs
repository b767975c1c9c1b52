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

/// The prefix under which API v1 links to the files of all projects.
const SHARED_PREFIX: &str = "knora";

/// The project whose folder a prefix is, or `None` for the folder of all. `Err` if no value's file lies there.
fn owner<'a>(actor: &'a Actor, prefix: &str) -> Result<Option<&'a Iri>> {
    if prefix.is_empty() || prefix == SHARED_PREFIX {
        return Ok(None);
    }
    Ok(Some(&actor.directory.project_with_code(prefix)?.iri))
}

enum Verdict {
    Access(FileAccess),
    /// No value has the file, or only deleted ones.
    Unknown,
    /// A resource is not at hand, or has changed since the uses were read.
    Outdated,
}

/// `None` if no value has the file. It answers from memory if it can.
pub(crate) async fn access(state: &Arc<State>, actor: Actor, prefix: &str, name: &str) -> Result<Option<FileAccess>> {
    if name == FileValue::PLACEHOLDER {
        return Ok(None);
    }
    let Ok(project) = owner(&actor, prefix) else { return Ok(None) };
    if let Some(uses) = state.file_uses.get(name) {
        match decide(&actor, project, &uses, |iri| state.store.cached_resource(iri)) {
            Verdict::Access(access) => return Ok(Some(access)),
            Verdict::Unknown => return Ok(None),
            Verdict::Outdated => {}
        }
    }
    let state = state.clone();
    let project = project.cloned();
    let name = name.to_owned();
    Box::pin(state::blocking(move || look_up(&state, &actor, project.as_ref(), &name))).await
}

fn look_up(state: &State, actor: &Actor, project: Option<&Iri>, name: &str) -> Result<Option<FileAccess>> {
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
        let access = match decide(actor, project, &uses, |iri| resources.iter().find(|it| it.iri == *iri).cloned()) {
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

/// Within a project, the values of one name mean one file, and the best of them counts. Between projects
/// a name may be a coincidence, and nobody knows whose file it is: so the least counts.
fn decide(
    actor: &Actor,
    project: Option<&Iri>,
    uses: &[FileUse],
    resource: impl Fn(&Iri) -> Option<Arc<Resource>>,
) -> Verdict {
    let mut best_by_project: Vec<(Option<Access>, Arc<Resource>)> = Vec::new();
    let mut is_in_use = false;
    for (version, older) in uses {
        let Some(resource) = resource(&version.resource) else { return Verdict::Outdated };
        let Some(latest) = resource.values.iter().find(|value| value.iri == version.latest) else {
            return Verdict::Outdated;
        };
        if project.is_some_and(|project| *project != resource.project) {
            continue;
        }
        let mut access = None;
        if resource.deletion.is_none() && latest.deletion.is_none() {
            is_in_use = true;
            access = actor.access_to(&resource).and(Rights::new(actor, &resource).on_version(latest, older.as_ref()));
        }
        match best_by_project.iter_mut().find(|(_, other)| other.project == resource.project) {
            Some((best, _)) => *best = access.max(*best),
            None => best_by_project.push((access, resource)),
        }
    }
    if !is_in_use {
        return Verdict::Unknown;
    }
    let Some((access, resource)) = best_by_project.into_iter().min_by_key(|(access, _)| *access) else {
        return Verdict::Unknown;
    };
    let mut restricted_view = RestrictedView::default();
    if access == Some(Access::RestrictedView)
        && let Some(project) = actor.directory.projects.get(&resource.project)
    {
        restricted_view = project.restricted_view.clone();
    }
    Verdict::Access(FileAccess { access, restricted_view })
}
