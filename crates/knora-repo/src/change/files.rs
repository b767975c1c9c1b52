//! Giving a resource another file, or its file other legal information.

use std::sync::Arc;

use knora_media::MediaServer;
use knora_model::schema::Role;
use knora_model::{Access, FileKind, Iri, Legal, Permissions, Resource, Result, Value, random_id, refuse};

use super::checks::check_grant;
use super::{Change, NewFile, NewValue, Source};
use crate::view::{Rights, no_value};

impl Change {
    /// Makes new versions of a resource's file values, and returns them with the preview first. With a
    /// `version`, that must be the latest of the full one.
    pub async fn replace_file(
        &self,
        resource: Iri,
        version: Option<Iri>,
        new: NewFile,
        media: Arc<dyn MediaServer>,
    ) -> Result<Vec<Arc<Value>>> {
        let check = move |change: &Self| {
            change.actor.logged_in()?;
            let (whole, _) = change.view().whole(&resource)?;
            let (kind, current) = change.changeable_files(&whole, version.as_ref(), new.permissions.as_ref())?;
            let legal = current[0].content.file().map(Legal::of).unwrap_or_default();
            let new = change.check_file(new, &whole.project, kind, legal)?;
            let mut version = version;
            let mut kept = Vec::new();
            let mut to_store = Vec::new();
            if matches!(new.source, Source::Current) {
                if current[0].deletion.is_some() {
                    refuse!(NotFound, "{resource} has no file");
                }
                // The file that stays must be the one that has been read here.
                version = Some(current[0].iri.clone());
                kept = new.values(current.iter().rev().filter_map(|value| value.content.file().cloned()).collect());
            } else {
                to_store.push((new, kind));
            }
            let replace = move |change: &Self, stored: Vec<Vec<NewValue>>| {
                change.put_files(&resource, version.as_ref(), [kept, stored.concat()].concat())
            };
            Ok((to_store, replace))
        };
        self.with_files(media, check).await
    }

    fn put_files(&self, resource: &Iri, version: Option<&Iri>, new: Vec<NewValue>) -> Result<Vec<Arc<Value>>> {
        self.edit(resource, |change, edit| {
            let permissions = new.first().and_then(|value| value.permissions.as_ref());
            let (_, mut current) = change.changeable_files(&edit.resource, version, permissions)?;
            let full = current[0].clone();
            if full.deletion.is_none() && new.last().is_some_and(|new| repeats(new, &full)) {
                refuse!(Duplicate, "the file has this legal information already");
            }
            if full.deletion.is_some() {
                // The new file is no version of the deleted one, which would become visible again.
                current.clear();
                for preview in edit.previews_of(&full) {
                    edit.delete(&preview, None);
                }
            }
            let mut written = Vec::new();
            for NewValue { content, comment, permissions, .. } in new {
                let is_preview = content.file().is_some_and(|file| file.is_preview);
                let place = current.iter().position(|old| old.is_preview() == is_preview);
                let old = place.map(|place| current.remove(place));
                // An image that had no preview gets one with its own permissions.
                let next = edit.next(old.as_ref().unwrap_or(&full), content);
                let next = Value { comment, permissions: permissions.or(next.permissions.clone()), ..next };
                written.push(match old {
                    Some(old) => edit.replace(&old, next),
                    None => edit.push(Value { previous: None, uuid: Some(random_id()), ..next }),
                });
            }
            // The new image has no preview, and the old one would show another picture.
            for preview in current.iter().filter(|old| old.is_preview()) {
                edit.delete(preview, None);
            }
            Ok(written)
        })
    }

    /// The file values of a resource, the full one first, if the actor may change them all. If an
    /// image has been deleted, that alone is returned, and a new one takes over its permissions.
    fn changeable_files(
        &self,
        resource: &Resource,
        version: Option<&Iri>,
        permissions: Option<&Permissions>,
    ) -> Result<(FileKind, Vec<Arc<Value>>)> {
        let schema = self.state.schema.get();
        let mut files: Vec<_> =
            resource.live_values().filter(|it| schema.role(&it.property) == Some(Role::File)).cloned().collect();
        files.sort_by_key(|value| value.is_preview());
        if files.iter().all(|value| value.is_preview())
            && let Some(preview) = resource.values.iter().find(|value| value.is_preview())
            && let Some(deleted) = resource.image_of(preview)
        {
            files = vec![deleted.clone()];
        }
        let (Some(kind), Some(full)) = (schema.file_kind(&resource.class), files.first()) else {
            refuse!(NotFound, "{} has no file", resource.iri);
        };
        let rights = Rights::new(&self.actor, resource);
        for file in &files {
            Access::Modify.require(rights.on(file), &format!("the file of {}", resource.iri))?;
            check_grant(&self.actor, resource, Some(file), permissions)?;
        }
        if let Some(version) = version
            && (*version != full.iri || full.deletion.is_some())
        {
            return Err(no_value(version));
        }
        Ok((kind, files))
    }
}

fn repeats(new: &NewValue, old: &Value) -> bool {
    new.content == old.content
        && new.comment == old.comment
        && (new.permissions.is_none() || new.permissions == old.permissions)
}
