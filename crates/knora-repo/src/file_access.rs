//! The answer to the media server's preflight, which is asked for every tile.

use std::sync::Arc;

use knora_model::admin::{Actor, RestrictedView};
use knora_model::{Access, FileValue, Iri, Resource, Result, Value};
use knora_store::mapping::{self, Version};

use crate::Repository;

#[derive(Debug, Clone, Default)]
pub struct FileAccess {
    pub access: Option<Access>,
    /// The project's setting, if the access is a restricted view.
    pub restricted_view: RestrictedView,
}

impl Repository {
    /// What the actor may see of a file; `None` if no value has it. From memory, if possible.
    pub async fn file_access(self: &Arc<Self>, actor: Actor, name: &str) -> Result<Option<FileAccess>> {
        if name == FileValue::PLACEHOLDER {
            return Ok(None);
        }
        let uses = self.state.file_uses.get(name);
        if let Some(known) = uses.and_then(|uses| decide(&actor, &uses, |iri| self.state.store.cached_resource(iri))) {
            return Ok(known);
        }
        let name = name.to_owned();
        Box::pin(self.run(move |repository| repository.look_up_file(&actor, name))).await
    }

    fn look_up_file(&self, actor: &Actor, name: String) -> Result<Option<FileAccess>> {
        let schema = self.schema();
        // A new version can arrive between the two lookups.
        for _ in 0..5 {
            let (mut uses, mut resources) = (Vec::new(), Vec::new());
            for version in mapping::values_of_file(&self.state.store, &name, &schema)? {
                let Some(resource) = self.state.store.resource(&version.resource, &schema)? else { continue };
                let older = (version.iri != version.latest)
                    .then(|| mapping::read_version(&self.state.store, &version.iri, &version.iri, &schema));
                uses.push((version, older.transpose()?.flatten()));
                resources.push(resource);
            }
            if let Some(decided) = decide(actor, &uses, |iri| resources.iter().find(|it| it.iri == *iri).cloned()) {
                if !uses.is_empty() {
                    self.state.file_uses.insert(name, uses.into());
                }
                return Ok(decided);
            }
        }
        Ok(Some(FileAccess::default()))
    }
}

/// `None` if a resource is not at hand, or the uses are out of date.
fn decide(
    actor: &Actor,
    uses: &[(Version, Option<Value>)],
    resource: impl Fn(&Iri) -> Option<Arc<Resource>>,
) -> Option<Option<FileAccess>> {
    let mut best: Option<FileAccess> = None;
    for (version, older) in uses {
        let resource = resource(&version.resource)?;
        let latest = resource.values.iter().find(|value| value.iri == version.latest)?;
        if resource.deletion.is_some() || latest.deletion.is_some() {
            continue;
        }
        let access =
            actor.access_to(&resource).and_then(|_| actor.access_to_version(&resource, latest, older.as_ref()));
        if best.as_ref().is_none_or(|best| best.access < access) {
            let project =
                actor.directory.projects.get(&resource.project).filter(|_| access == Some(Access::RestrictedView));
            best = Some(FileAccess {
                access,
                restricted_view: project.map(|it| it.restricted_view.clone()).unwrap_or_default(),
            });
        }
    }
    Some(best)
}
