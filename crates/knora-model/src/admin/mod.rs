//! Users, projects, groups, and the permissions that are given to groups.

mod actor;
mod directory;
mod privilege;

use std::collections::BTreeSet;

pub use actor::Actor;
pub use directory::{Directory, Records};
pub use privilege::Privilege;

use crate::vocabulary::ONTOLOGIES;
use crate::{Group, Iri, Labels, Legal, Permissions, Result, refuse};

#[derive(Debug, Clone, PartialEq)]
pub struct User {
    pub iri: Iri,
    pub username: String,
    pub email: String,
    pub given_name: String,
    pub family_name: String,
    pub language: String,
    /// A hash. Without one, nobody can log in as this user.
    pub password: Option<String>,
    /// Counting it up ends all sessions.
    pub session_epoch: i64,
    pub active: bool,
    pub is_system_admin: bool,
    pub projects: BTreeSet<Iri>,
    pub admin_of: BTreeSet<Iri>,
    pub groups: BTreeSet<Iri>,
}

impl User {
    /// Inactive, and without names, password or rights.
    pub fn blank(iri: Iri) -> Self {
        Self {
            iri,
            username: String::new(),
            email: String::new(),
            given_name: String::new(),
            family_name: String::new(),
            language: String::new(),
            password: None,
            session_epoch: 0,
            active: false,
            is_system_admin: false,
            projects: [].into(),
            admin_of: [].into(),
            groups: [].into(),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Project {
    pub iri: Iri,
    pub shortname: String,
    /// Four hexadecimal digits.
    pub shortcode: String,
    pub longname: Option<String>,
    pub description: Labels,
    pub keywords: Vec<String>,
    pub logo: Option<String>,
    pub institution: Option<Iri>,
    pub active: bool,
    pub self_join: bool,
    pub restricted_view: RestrictedView,
    /// The graphs that data of 2017 names itself.
    pub stated_data_graph: Option<Iri>,
    pub stated_ontology_graph: Option<Iri>,
    /// What file values may name.
    pub copyright_holders: Vec<String>,
    pub licenses: Vec<Iri>,
    /// That of its resources, as opposed to their files.
    pub data_legal: Legal,
}

impl Project {
    pub fn data_graph(&self) -> Iri {
        let named = || Iri::trusted(format!("http://www.knora.org/data/{}/{}", self.shortcode, self.name_in_iris()));
        self.stated_data_graph.clone().unwrap_or_else(named)
    }

    /// The name for the ontology of a project that has none yet.
    pub fn ontology_graph(&self) -> Iri {
        self.stated_ontology_graph
            .clone()
            .unwrap_or_else(|| Iri::trusted(format!("{ONTOLOGIES}{}", self.name_in_iris())))
    }

    /// An imported short name can be any text.
    fn name_in_iris(&self) -> String {
        self.shortname.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-', "_")
    }
}

/// What a restricted view of the project's images shows. With neither, the size of a preview.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct RestrictedView {
    /// An IIIF size.
    pub size: Option<String>,
    pub watermark: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct UserGroup {
    pub iri: Iri,
    pub name: String,
    pub description: Labels,
    pub project: Iri,
    pub active: bool,
    pub self_join: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Institution {
    pub iri: Iri,
    pub name: String,
    pub description: Option<String>,
    pub website: Option<String>,
    pub address: Option<String>,
    pub email: Option<String>,
    pub phone: Option<String>,
}

/// What a group may do in a project.
#[derive(Debug, Clone, PartialEq)]
pub struct AdministrativePermission {
    pub iri: Iri,
    pub project: Iri,
    pub group: Group,
    pub privileges: Vec<Privilege>,
}

/// The permissions that new resources and values get.
#[derive(Debug, Clone, PartialEq)]
pub struct DefaultPermission {
    pub iri: Iri,
    pub project: Iri,
    pub scope: Scope,
    pub permissions: Permissions,
}

/// What a default permission applies to.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Scope {
    /// Whatever a member of the group creates.
    Group(Group),
    Class(Iri),
    Property(Iri),
    ClassAndProperty(Iri, Iri),
}

impl Scope {
    /// A group alone, or a class, a property or both.
    pub fn new(group: Option<Group>, class: Option<Iri>, property: Option<Iri>) -> Result<Self> {
        match (group, class, property) {
            (Some(group), None, None) => Ok(Self::Group(group)),
            (None, Some(class), None) => Ok(Self::Class(class)),
            (None, None, Some(property)) => Ok(Self::Property(property)),
            (None, Some(class), Some(property)) => Ok(Self::ClassAndProperty(class, property)),
            _ => refuse!(Invalid, "give forGroup alone, or forResourceClass, forProperty or both"),
        }
    }

    pub fn parts(&self) -> (Option<&Group>, Option<&Iri>, Option<&Iri>) {
        match self {
            Self::Group(group) => (Some(group), None, None),
            Self::Class(class) => (None, Some(class), None),
            Self::Property(property) => (None, None, Some(property)),
            Self::ClassAndProperty(class, property) => (None, Some(class), Some(property)),
        }
    }
}

/// The short codes that a project without one can be given, in the order in which they are tried.
pub fn shortcodes() -> impl Iterator<Item = String> {
    (0xA000..0xFFF0).map(|code: u16| format!("{code:04X}"))
}
