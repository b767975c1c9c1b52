//! Administration: users, projects, groups, institutions and their permissions; ontologies, lists
//! and mappings.

mod accounts;
mod amendment;
pub(crate) mod definition;
mod groups;
mod institutions;
pub(crate) mod lists;
mod mappings;
mod memberships;
pub(crate) mod ontologies;
mod permissions;
mod projects;
mod users;

use knora_model::vocabulary::is_built_in;
use knora_model::{Error, Iri, Labels, Result, free_text, refuse, short_text};

pub use groups::GroupChange;
pub use institutions::InstitutionChange;
pub use memberships::Membership;
pub use permissions::Template;
pub use projects::ProjectChange;
pub(crate) use projects::{check_shortcode, check_shortname};
pub use users::{NewUser, UserChange};

/// A name that becomes a part of IRIs.
pub(crate) fn check_name<'a>(what: &str, name: &'a str) -> Result<&'a str> {
    let fits = name.len() <= 64
        && name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte));
    fits.then_some(name).ok_or_else(|| Error::malformed(name, &format!("a {what}: 1 to 64 letters, digits, - _ or .")))
}

fn reject_built_in(iri: &Iri) -> Result<()> {
    if is_built_in(iri) {
        refuse!(Invalid, "{} is built in, and cannot be changed", iri.name());
    }
    Ok(())
}

/// Applies a change to a text that is required.
fn set_text(field: &mut String, what: &str, new: Option<String>) -> Result<()> {
    new.map_or(Ok(()), |new| short_text(what, &new).map(|new| *field = new))
}

/// Applies a change to a text that an empty one removes.
fn set_optional(field: &mut Option<String>, what: &str, new: Option<String>) -> Result<()> {
    let Some(new) = new else { return Ok(()) };
    (!new.is_empty()).then(|| short_text(what, &new)).transpose().map(|new| *field = new)
}

/// Applies a change to a description. An empty text counts as none.
fn set_description(field: &mut Labels, new: Option<Labels>) -> Result<()> {
    const MAX_BYTES: usize = 64 << 10;
    let Some(mut new) = new else { return Ok(()) };
    if new.0.iter().map(|(_, text)| text.len()).sum::<usize>() > MAX_BYTES {
        refuse!(Invalid, "the description is longer than {MAX_BYTES} bytes");
    }
    new.0.retain(|(_, text)| !text.is_empty());
    new.checked(|text| free_text("the description", text)).map(|new| *field = new)
}
