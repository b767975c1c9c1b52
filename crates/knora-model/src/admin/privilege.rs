//! The parts of an administrative permission, as in
//! `ProjectAdminAllPermission|ProjectResourceCreateRestrictedPermission CLASS,CLASS`.

use crate::{Error, Iri, Result};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Privilege {
    CreateAll,
    /// Create resources of this class.
    Create(Iri),
    AdminAll,
    AdminGroups,
    /// Administer this group.
    AdminGroup(Iri),
    AdminRights,
    AdminOntology,
}

impl Privilege {
    /// `argument` is the class or the group of a restricted privilege.
    pub fn new(name: &str, argument: Option<&str>) -> Result<Self> {
        let candidates = match argument.map(Iri::parse).transpose()? {
            Some(iri) => vec![Self::Create(iri.clone()), Self::AdminGroup(iri)],
            None => vec![Self::CreateAll, Self::AdminAll, Self::AdminGroups, Self::AdminRights, Self::AdminOntology],
        };
        let expected =
            if argument.is_some() { "a permission that takes an IRI" } else { "a permission that stands alone" };
        candidates.into_iter().find(|it| it.name() == name).ok_or_else(|| Error::malformed(name, expected))
    }

    pub fn parse_all(literal: &str) -> Result<Vec<Self>> {
        let parts = literal.split('|').map(str::trim).flat_map(|part| match part.split_once(char::is_whitespace) {
            Some((name, arguments)) => {
                arguments.split(',').map(|argument| Self::new(name, Some(argument.trim()))).collect()
            }
            None => vec![Self::new(part, None)],
        });
        parts.collect()
    }

    pub fn literal(privileges: &[Self]) -> String {
        let parts = privileges.chunk_by(|one, other| one.name() == other.name()).map(|same| {
            let arguments: Vec<&str> = same.iter().filter_map(Self::argument).map(|iri| &**iri).collect();
            format!("{} {}", same[0].name(), arguments.join(",")).trim_end().to_owned()
        });
        parts.collect::<Vec<_>>().join("|")
    }

    pub const fn name(&self) -> &'static str {
        match self {
            Self::CreateAll => "ProjectResourceCreateAllPermission",
            Self::Create(_) => "ProjectResourceCreateRestrictedPermission",
            Self::AdminAll => "ProjectAdminAllPermission",
            Self::AdminGroups => "ProjectAdminGroupAllPermission",
            Self::AdminGroup(_) => "ProjectAdminGroupRestrictedPermission",
            Self::AdminRights => "ProjectAdminRightsAllPermission",
            Self::AdminOntology => "ProjectAdminOntologyAllPermission",
        }
    }

    pub const fn argument(&self) -> Option<&Iri> {
        if let Self::Create(iri) | Self::AdminGroup(iri) = self { Some(iri) } else { None }
    }
}
