//! Changing what a resource has besides its values: label, authorship, and the mark of deletion.

use knora_model::{Access, Iri, Permissions, Resource, Result, Timestamp, names, refuse, short_text};

use super::Change;
use super::checks::check_grant;

/// What is `None` stays as it is.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ResourceChange {
    pub label: Option<String>,
    pub permissions: Option<Permissions>,
    pub authorship: Option<Vec<String>>,
}

/// The date of the last change that the caller knows of. A resource that was never changed has none.
#[derive(Debug, Clone, Copy)]
pub enum BasedOn<'a> {
    Any,
    Version(Option<&'a Timestamp>),
}

impl BasedOn<'_> {
    fn check(self, resource: &Resource) -> Result<()> {
        let Self::Version(known) = self else { return Ok(()) };
        let [known, own] =
            [known, resource.modified.as_ref()].map(|it| it.or(resource.created.as_ref())?.nanoseconds());
        if known != own {
            refuse!(Conflict, "{} has been modified: read it again, and give its lastModificationDate", resource.iri);
        }
        Ok(())
    }
}

impl Change {
    /// Returns the new date of modification.
    pub fn change_resource(&self, iri: &Iri, based_on: BasedOn<'_>, new: ResourceChange) -> Result<Timestamp> {
        let label = new.label.map(|label| short_text("the label", &label)).transpose()?;
        let authorship = new.authorship.map(|authors| names("an author", authors)).transpose()?;
        self.edit(iri, |_, edit| {
            edit.require(Access::Modify)?;
            check_grant(edit.actor, &edit.resource, None, new.permissions.as_ref())?;
            based_on.check(&edit.resource)?;
            if let Some(label) = label {
                edit.resource.label = label;
            }
            if let Some(authorship) = authorship {
                edit.resource.authorship = authorship;
            }
            if let Some(permissions) = new.permissions {
                edit.resource.permissions = permissions;
            }
            Ok(edit.now.clone())
        })
    }

    pub fn delete_resource(&self, iri: &Iri, based_on: BasedOn<'_>, comment: Option<String>) -> Result<()> {
        self.edit(iri, |_, edit| {
            edit.require(Access::Delete)?;
            based_on.check(&edit.resource)?;
            edit.resource.deletion = edit.deletion(comment);
            Ok(())
        })
    }
}
