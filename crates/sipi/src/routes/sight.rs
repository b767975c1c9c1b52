//! What a caller may see of a file, as the preflight or a script's hook decides.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::anyhow;
use iiif::Size;
use imaging::Watermark;
use sipi_lua::{Permission, Question, Verdict};

use super::caller::Caller;
use super::scripted;
use crate::error::{Error, Result};
use crate::picture::Name;
use crate::preflight::{Decision, Preflight};
use crate::scripts::Scripts;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Image,
    Description,
    File,
}

/// What a caller who is not refused may see.
#[derive(Default)]
pub struct Sight {
    pub size: Option<Size>,
    pub watermark: Option<Arc<Watermark>>,
    /// Where a hook says that the file lies.
    pub path: Option<PathBuf>,
    /// The `service` of IIIF Auth, for a caller who gets a description and nothing else.
    pub login: Option<serde_json::Value>,
}

impl Sight {
    pub fn is_restricted(&self) -> bool {
        self.size.is_some() || self.watermark.is_some()
    }

    pub fn locate<'a>(&'a self, name: Name<'a>) -> Name<'a> {
        Name { path: self.path.as_deref(), ..name }
    }
}

impl Caller<'_> {
    pub async fn sight(self, name: Name<'_>, purpose: Purpose) -> Result<Sight> {
        if let Some(scripts) = self.server.scripts.as_ref().filter(|it| it.has_hooks()) {
            return Box::pin(self.ask_hook(scripts, name, purpose)).await;
        }
        let Some(preflight) = &self.server.preflight else { return Ok(Sight::default()) };
        match self.ask_preflight(&**preflight, name).await? {
            Decision::Allow => Ok(Sight::default()),
            Decision::Restrict { size, watermark } => {
                Ok(self.restricted(size, watermark.then(|| self.server.watermark.clone())))
            }
            Decision::Refuse => Err(self.refusal("you may not see this file")),
            Decision::Unknown => Err(Error::no_such_file()),
        }
    }

    /// Under `imgroot` the prefix is part of a file's name. An upload is the same under each of its prefixes.
    async fn ask_preflight(self, preflight: &dyn Preflight, name: Name<'_>) -> Result<Decision> {
        let options = &self.server.config.options;
        if options.imgroot.is_some() && options.pathprefix {
            let decision = preflight.decide_in(name.prefix, name.identifier, self.credentials()).await?;
            if decision != Decision::Unknown || Box::pin(self.server.pictures.record(name)).await?.is_none() {
                return Ok(decision);
            }
        }
        Ok(preflight.decide(name.identifier, self.credentials()).await?)
    }

    fn restricted(self, size: Option<Size>, watermark: Option<Arc<Watermark>>) -> Sight {
        let size = size.or(watermark.is_none().then_some(self.server.config.options.thumbsize));
        Sight { size, watermark, ..Sight::default() }
    }

    async fn ask_hook(self, scripts: &Scripts, name: Name<'_>, purpose: Purpose) -> Result<Sight> {
        let options = &self.server.config.options;
        // Scripts count the segments of this path, so it is spelt as the configuration has it.
        let file = (purpose == Purpose::File).then(|| {
            let root = options.imgroot.clone().unwrap_or_default();
            let steps = [&*root.to_string_lossy(), if options.pathprefix { name.prefix } else { "" }, name.identifier];
            steps.into_iter().filter(|step| !step.is_empty()).collect::<Vec<_>>().join("/")
        });
        let question = Question { prefix: name.prefix.into(), identifier: name.identifier.into(), file };
        let (permission, path) = match scripts.ask(question, scripted::head(self)).await? {
            Verdict::Answered(answer) => return Err(Error::Answered(answer.into())),
            Verdict::Decided(permission, path) => (permission, path),
        };
        let sight = match permission {
            Permission::Allow => Sight::default(),
            Permission::Restrict { size, watermark: None } => self.restricted(size, None),
            Permission::Restrict { size, watermark: Some(file) } => match file.as_os_str().is_empty() {
                true => self.restricted(size, Some(self.server.watermark.clone())),
                false => self.restricted(size, Some(scripts.watermark(&file).await?)),
            },
            Permission::Authenticate(service) if purpose == Purpose::Description => {
                let service = service.ok_or_else(|| anyhow!("the hook's table needs cookieUrl and tokenUrl"))?;
                Sight { login: Some(service), ..Sight::default() }
            }
            Permission::Deny | Permission::Authenticate(_) => {
                return Err(Error::Unauthorized("you may not see this file"));
            }
        };
        Ok(Sight { path, ..sight })
    }
}
