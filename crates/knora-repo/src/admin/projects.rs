//! Projects.

use std::sync::Arc;

use knora_model::admin::{Actor, Directory, Project, RestrictedView, shortcodes};
use knora_model::vocabulary::DATA;
use knora_model::{Error, Iri, Labels, Result, refuse, short_text};

use super::{Template, check_name, reject_built_in, set_description, set_optional};
use crate::Repository;

const MAX_ENTRIES: usize = 1000;

/// What is `None` stays as it is, and an empty text removes one.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ProjectChange {
    pub longname: Option<String>,
    pub description: Option<String>,
    pub keywords: Option<Vec<String>>,
    pub logo: Option<String>,
    pub institution: Option<Option<Iri>>,
    pub active: Option<bool>,
    pub self_join: Option<bool>,
    pub restricted_view: Option<RestrictedView>,
    pub copyright_holders: Option<Vec<String>>,
    pub licenses: Option<Vec<Iri>>,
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
            ..project
        })
    }
}

/// Sorted and each once, as statements are.
fn set_entries<T: Ord + std::ops::Deref<Target = str>>(
    field: &mut Vec<T>,
    what: &str,
    new: Option<Vec<T>>,
) -> Result<()> {
    let Some(mut new) = new else { return Ok(()) };
    if new.len() > MAX_ENTRIES {
        refuse!(Invalid, "{what} is given more than {MAX_ENTRIES} times");
    }
    new.iter().try_for_each(|entry| short_text(what, entry).map(drop))?;
    new.sort();
    new.dedup();
    *field = new;
    Ok(())
}

fn check_size(size: &str) -> Result<()> {
    let within =
        |text: &str, most: u32| !text.starts_with('+') && text.parse().is_ok_and(|number| (1..=most).contains(&number));
    let bounds = size.strip_prefix('!').and_then(|bounds| bounds.split_once(','));
    let fits = bounds.is_some_and(|(width, height)| within(width, 65_500) && within(height, 65_500))
        || size.strip_prefix("pct:").is_some_and(|percent| within(percent, 100));
    if fits { Ok(()) } else { Err(Error::malformed(size, "a size such as !512,512 or pct:25")) }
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
            actor.require_system_admin("create a project")?;
            let directory = &actor.directory;
            if directory.project_named(check_name("short name", shortname)?).is_ok() {
                refuse!(Duplicate, "the short name {shortname} is taken");
            }
            let is_free =
                |code: &String| directory.projects.values().all(|it| !it.shortcode.eq_ignore_ascii_case(code));
            let shortcode = match shortcode {
                Some(code) if code.len() != 4 || !code.bytes().all(|digit| digit.is_ascii_hexdigit()) => {
                    return Err(Error::malformed(code, "a short code of four hexadecimal digits"));
                }
                Some(code) => Some(code.to_ascii_uppercase()).filter(is_free),
                None => shortcodes().find(is_free),
            };
            let blank = Project {
                iri: Iri::fresh(format_args!("{DATA}/projects")),
                shortname: shortname.into(),
                shortcode: shortcode.ok_or_else(|| Error::Duplicate("the short code is taken".into()))?,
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
            };
            let project = amendment.put(details.apply(directory, blank)?);
            template.into_iter().for_each(|template| template.apply(directory, &project, amendment));
            Ok(project)
        })
    }

    pub fn change_project(&self, actor: &Actor, iri: &Iri, change: ProjectChange) -> Result<Arc<Project>> {
        self.administer(actor, |actor, amendment| {
            actor.logged_in()?;
            let project = actor.directory.project(iri)?;
            actor.require_admin(iri, &[], "change it").and(reject_built_in(iri))?;
            Ok(amendment.put(change.apply(&actor.directory, Project::clone(project))?))
        })
    }
}
