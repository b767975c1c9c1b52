//! The two traits that join the services, for when both run in this process.

use std::sync::Arc;

use knora_media::{Chunks, Condition, MediaServer, NotHeld, StoredFile, Upload, refusal};
use knora_model::admin::Actor;
use knora_model::{Access, Error, FileKind, Result};
use knora_repo::{FileAccess, Repository, auth};
use sipi::preflight::{Credentials, Decision, Preflight, Unanswered, Uploader};

pub struct LocalPreflight(pub Arc<Repository>);

impl LocalPreflight {
    /// `None` for wrong credentials.
    async fn identify(
        &self,
        Credentials { session, authorization, peer }: Credentials<'_>,
    ) -> Result<Option<Actor>, Unanswered> {
        let proof = authorization.and_then(knora_api::authorization);
        match self.0.authenticate(auth::Credentials { session, proof, client: peer }).await {
            Err(Error::Credentials | Error::Throttled(_)) => Ok(None),
            other => other.map(Some).map_err(unanswered),
        }
    }
}

fn uploader(actor: &Actor) -> Result<Uploader> {
    Ok(Uploader { account: actor.logged_in()?.iri.to_string(), is_outsider: actor.is_outsider() })
}

fn unanswered(error: Error) -> Unanswered {
    tracing::error!("the preflight failed: {error}");
    Unanswered
}

#[async_trait::async_trait]
impl Preflight for LocalPreflight {
    async fn decide(&self, identifier: &str, caller: Credentials<'_>) -> Result<Decision, Unanswered> {
        self.decide_in("", identifier, caller).await
    }

    async fn decide_in(&self, prefix: &str, identifier: &str, caller: Credentials<'_>) -> Result<Decision, Unanswered> {
        let Some(actor) = self.identify(caller).await? else { return Ok(Decision::Refuse) };
        let found = self.0.file_access_in(actor, prefix, identifier).await.map_err(unanswered)?;
        Ok(found.map_or(Decision::Unknown, |FileAccess { access, restricted_view: view }| {
            Decision::from_code(access.map_or(0, Access::code).into(), view.size.as_deref(), view.watermark)
        }))
    }

    async fn is_logged_in(&self, caller: Credentials<'_>) -> Result<bool, Unanswered> {
        Ok(self.identify(caller).await?.is_some_and(|actor| actor.user.is_some()))
    }

    async fn uploader(&self, caller: Credentials<'_>) -> Result<Option<Uploader>, Unanswered> {
        Ok(self.identify(caller).await?.and_then(|actor| uploader(&actor).ok()))
    }
}

pub struct LocalMediaServer(pub Arc<sipi::MediaServer>);

fn media_kind(kind: FileKind) -> Result<sipi::FileKind> {
    serde_json::from_value(kind.name().into()).map_err(Error::internal)
}

pub fn kind(kind: sipi::FileKind) -> FileKind {
    FileKind::ALL.into_iter().find(|it| media_kind(*it).is_ok_and(|it| it == kind)).unwrap_or(FileKind::Archive)
}

fn refused(error: sipi::Error) -> Error {
    refusal(error.status().as_u16(), error.with_cause())
}

fn described(record: Result<sipi::Record, sipi::Error>) -> Result<StoredFile> {
    serde_json::from_value(record.map_err(refused)?.conversion()).map_err(Error::internal)
}

#[async_trait::async_trait]
impl MediaServer for LocalMediaServer {
    async fn store(&self, upload: Upload, kind: FileKind) -> Result<StoredFile> {
        let expected = Some(media_kind(kind)?);
        let record = match upload {
            Upload::Stream { name, content } => self.0.store(&name, content, expected).await,
            Upload::Temporary { name, temporary } => self.0.adopt(&temporary, name.as_deref(), expected).await,
        };
        described(record)
    }

    async fn hold(&self, name: &str, content: Chunks) -> Result<StoredFile> {
        described(self.0.hold(name, content).await)
    }

    async fn hold_for(&self, actor: &Actor, name: &str, content: Chunks) -> Result<StoredFile, NotHeld> {
        match self.0.hold_for(uploader(actor)?, name, content).await {
            Err(error) => Err(NotHeld::new(error.status().as_u16(), error.with_cause())),
            held => Ok(described(held)?),
        }
    }

    async fn check(&self, temporary: &str, name: Option<&str>, kind: FileKind) -> Result<()> {
        self.0.check_adoption(temporary, name, Some(media_kind(kind)?)).await.map_err(refused)
    }

    async fn discard(&self, name: &str) -> Result<()> {
        self.0.discard(name).await.map_err(refused)
    }

    async fn condition(&self) -> Result<Condition> {
        serde_json::from_value(self.0.condition().await.map_err(refused)?).map_err(Error::internal)
    }
}
