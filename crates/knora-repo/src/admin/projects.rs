//! Projects.

use std::sync::Arc;

use knora_model::admin::{Actor, Directory, Project, RestrictedView, shortcodes};
use knora_model::vocabulary::DATA;
use knora_model::{Error, Iri, Labels, Legal, Result, names, refuse};

use super::amendment::Amendment;
use super::{Template, check_name, reject_built_in, set_description, set_optional};
use crate::Repository;

/// What is `None` stays as it is, and an empty text removes one.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ProjectChange {
    pub longname: Option<String>,
    pub description: Option<Labels>,
    pub keywords: Option<Vec<String>>,
    pub logo: Option<String>,
    pub institution: Option<Option<Iri>>,
    pub active: Option<bool>,
    pub self_join: Option<bool>,
    pub restricted_view: Option<RestrictedView>,
    pub copyright_holders: Option<Vec<String>>,
    pub licenses: Option<Vec<Iri>>,
    pub data_legal: Option<Legal>,
}

impl ProjectChange {
    fn apply(self, directory: &Directory, mut project: Project) -> Result<Project> {
        set_optional(&mut project.longname, "the long name", self.longname)?;
        set_optional(&mut project.logo, "the logo", self.logo)?;
        set_description(&mut project.description, self.description)?;
        set_entries(&mut project.keywords, "a keyword", self.keywords)?;
        set_entries(&mut project.copyright_holders, "a copyright holder", self.copyright_holders)?;
        set_entries(&mut project.licenses, "a licence", self.licenses)?;
        self.institution.iter().flatten().try_for_each(|iri| directory.institution(iri).map(drop))?;
        self.restricted_view.iter().filter_map(|view| view.size.as_deref()).try_for_each(check_size)?;
        Ok(Project {
            institution: self.institution.unwrap_or(project.institution),
            active: self.active.unwrap_or(project.active),
            self_join: self.self_join.unwrap_or(project.self_join),
            restricted_view: self.restricted_view.unwrap_or(project.restricted_view),
            data_legal: self.data_legal.map_or(Ok(project.data_legal), Legal::checked)?,
            ..project
        })
    }
}

fn set_entries<T: Ord + std::ops::Deref<Target = str>>(
    field: &mut Vec<T>,
    what: &str,
    new: Option<Vec<T>>,
) -> Result<()> {
    new.map_or(Ok(()), |new| names(what, new).map(|new| *field = new))
}

pub(crate) fn check_shortname<'a>(directory: &Directory, name: &'a str) -> Result<&'a str> {
    if directory.project_named(check_name("short name", name)?).is_ok() {
        refuse!(Duplicate, "the short name {name} is taken: choose another");
    }
    Ok(name)
}

/// Returns it in upper case.
pub(crate) fn check_shortcode(directory: &Directory, code: &str) -> Result<String> {
    if code.len() != 4 || !code.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return Err(Error::malformed(code, "a short code of four hexadecimal digits"));
    }
    match directory.project_with_code(code) {
        Ok(other) => refuse!(Duplicate, "the short code {code} is taken by the project {}", other.shortname),
        Err(_) => Ok(code.to_ascii_uppercase()),
    }
}

fn check_size(size: &str) -> Result<()> {
    let within =
        |text: &str, most: u32| !text.starts_with('+') && text.parse().is_ok_and(|number| (1..=most).contains(&number));
    let bounds = size.strip_prefix('!').and_then(|bounds| bounds.split_once(','));
    let fits = bounds.is_some_and(|(width, height)| within(width, 65_500) && within(height, 65_500))
        || size.strip_prefix("pct:").is_some_and(|percent| within(percent, 100));
    if fits { Ok(()) } else { Err(Error::malformed(size, "a size such as !512,512 or pct:25")) }
}

impl Amendment {
    pub fn create_project(
        &mut self,
        actor: &Actor,
        (shortname, shortcode): (&str, Option<&str>),
        details: ProjectChange,
        template: Option<Template>,
    ) -> Result<Arc<Project>> {
        actor.require_system_admin("create a project")?;
        let directory = &actor.directory;
        check_shortname(directory, shortname)?;
        let free = || shortcodes().find_map(|code| check_shortcode(directory, &code).ok());
        let shortcode = shortcode.map(|code| check_shortcode(directory, code)).transpose()?.or_else(free);
        let blank = Project {
            iri: Iri::fresh(format_args!("{DATA}/projects")),
            shortname: shortname.into(),
            shortcode: shortcode.ok_or_else(|| Error::Duplicate("every short code is taken".into()))?,
            longname: None,
            description: Labels::default(),
            keywords: Vec::new(),
            logo: None,
            institution: None,
            active: true,
            self_join: false,
            restricted_view: RestrictedView::default(),
            stated_data_graph: None,
            stated_ontology_graph: None,
            copyright_holders: Vec::new(),
            licenses: Vec::new(),
            data_legal: Legal::default(),
        };
        let project = self.put(details.apply(directory, blank)?);
        template.into_iter().for_each(|template| template.apply(directory, &project, self));
        Ok(project)
    }

    pub fn change_project(&mut self, actor: &Actor, iri: &Iri, change: ProjectChange) -> Result<Arc<Project>> {
        actor.logged_in()?;
        let project = actor.directory.project(iri)?;
        actor.require_admin(iri, &[], "change it").and(reject_built_in(iri))?;
        Ok(self.put(change.apply(&actor.directory, Project::clone(project))?))
    }
}

impl Repository {
    /// Without a `template` the project has no permissions yet; without a `shortcode` it gets a free one.
    pub fn create_project(
        &self,
        actor: &Actor,
        (shortname, shortcode): (&str, Option<&str>),
        details: ProjectChange,
        template: Option<Template>,
    ) -> Result<Arc<Project>> {
        self.administer(actor, |actor, amendment| {
            amendment.create_project(actor, (shortname, shortcode), details, template)
        })
    }

    pub fn change_project(&self, actor: &Actor, iri: &Iri, change: ProjectChange) -> Result<Arc<Project>> {
        self.revise_project(actor, iri, |_| change)
    }

    /// For a change that builds on what the project has, which nobody else changes meanwhile.
    pub fn revise_project(
        &self,
        actor: &Actor,
        iri: &Iri,
        change: impl FnOnce(&Project) -> ProjectChange,
    ) -> Result<Arc<Project>> {
        self.administer(actor, |actor, amendment| {
            actor.logged_in()?;
            amendment.change_project(actor, iri, change(actor.directory.project(iri)?))
        })
    }
}
