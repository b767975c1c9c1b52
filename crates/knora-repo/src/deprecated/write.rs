//! Changes by the names of the first release, which had one for each API.

use std::sync::Arc;

use knora_media::MediaServer;
use knora_model::admin::Actor;
use knora_model::{Content, Iri, Permissions, Resource, Result, Timestamp, Value};

use super::read::resource;
use crate::Repository;
use crate::change::Dialect::{V1, V2};
use crate::change::{BasedOn, NewFile, NewResource, NewValue, ResourceChange, ValueAt, ValueChange, Written};

impl Repository {
    #[deprecated = "use change()"]
    pub async fn create_resource(
        self: &Arc<Self>,
        actor: Actor,
        new: NewResource,
        file: Option<NewFile>,
        media: Arc<dyn MediaServer>,
    ) -> Result<Resource> {
        let created = self.change(&actor, V1).create_resource(new, file, media).await?;
        Ok(resource(created.head, created.values))
    }

    #[deprecated = "use change()"]
    pub async fn create_resources(
        self: &Arc<Self>,
        actor: Actor,
        new: Vec<(NewResource, Option<NewFile>)>,
        media: Arc<dyn MediaServer>,
    ) -> Result<Vec<Resource>> {
        let all = self.change(&actor, V1).create_resources(new, media).await?;
        Ok(all.into_iter().map(|created| resource(created.head, created.values)).collect())
    }

    #[deprecated = "use change()"]
    pub fn check_resources(&self, actor: &Actor, new: &[(NewResource, bool)]) -> Vec<Result<()>> {
        self.change(actor, V1).check_resources(new)
    }

    #[deprecated = "use change()"]
    pub async fn replace_file(
        self: &Arc<Self>,
        actor: Actor,
        (resource, version): (Iri, Option<Iri>),
        new: NewFile,
        media: Arc<dyn MediaServer>,
    ) -> Result<Vec<Arc<Value>>> {
        self.change(&actor, V1).replace_file(resource, version, new, media).await
    }

    #[deprecated = "use change()"]
    pub fn change_resource(
        &self,
        actor: &Actor,
        iri: &Iri,
        based_on: BasedOn<'_>,
        change: ResourceChange,
    ) -> Result<Timestamp> {
        self.change(actor, V1).change_resource(iri, based_on, change)
    }

    #[deprecated = "use change()"]
    pub fn delete_resource(
        &self,
        actor: &Actor,
        iri: &Iri,
        based_on: BasedOn<'_>,
        comment: Option<String>,
    ) -> Result<()> {
        self.change(actor, V1).delete_resource(iri, based_on, comment)
    }

    #[deprecated = "use change()"]
    pub fn set_permissions(&self, actor: &Actor, iri: &Iri, permissions: &Permissions, values: bool) -> Result<()> {
        self.change(actor, V1).set_permissions(iri, permissions, values)
    }

    #[deprecated = "use change()"]
    pub fn add_value(&self, actor: &Actor, resource: &Iri, new: NewValue) -> Result<Written> {
        self.change(actor, V1).add_value(resource, new)
    }

    #[deprecated = "use change()"]
    pub fn change_value(&self, actor: &Actor, iri: &Iri, content: Content) -> Result<Written> {
        self.change(actor, V1)
            .change_value(iri.into(), ValueChange { content: Some(content), ..ValueChange::default() })
    }

    #[deprecated = "use change()"]
    pub fn set_comment(&self, actor: &Actor, iri: &Iri, comment: Option<String>) -> Result<Written> {
        self.change(actor, V1).change_value(iri.into(), ValueChange { comment, ..ValueChange::default() })
    }

    #[deprecated = "use change()"]
    pub fn revise_value(&self, actor: &Actor, resource: &Iri, iri: &Iri, new: NewValue) -> Result<Written> {
        let property = new.property.clone();
        self.change(actor, V2)
            .change_value(ValueAt { iri, resource: Some(resource), property: Some(&property) }, new.into())
    }

    #[deprecated = "use change()"]
    pub fn set_value_permissions(&self, actor: &Actor, iri: &Iri, permissions: &Permissions) -> Result<()> {
        self.change(actor, V1).set_value_permissions(iri.into(), permissions).map(drop)
    }

    #[deprecated = "use change()"]
    pub fn regrant_value(
        &self,
        actor: &Actor,
        resource: &Iri,
        iri: &Iri,
        permissions: &Permissions,
    ) -> Result<Written> {
        self.change(actor, V2)
            .set_value_permissions(ValueAt { iri, resource: Some(resource), property: None }, permissions)
    }

    #[deprecated = "use change()"]
    pub fn delete_value(&self, actor: &Actor, iri: &Iri, comment: Option<String>) -> Result<Arc<Value>> {
        self.change(actor, V1).delete_value(iri.into(), comment)
    }

    #[deprecated = "use change()"]
    pub fn delete_optional_value(
        &self,
        actor: &Actor,
        resource: &Iri,
        (property, iri): (&Iri, &Iri),
        comment: Option<String>,
    ) -> Result<()> {
        let at = ValueAt { iri, resource: Some(resource), property: Some(property) };
        self.change(actor, V2).delete_value(at, comment).map(drop)
    }
}
