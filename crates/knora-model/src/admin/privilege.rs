//! The parts of an administrative permission, as in
//! `ProjectAdminAllPermission|ProjectResourceCreateRestrictedPermission CLASS,CLASS`.

use crate::permission::{parts, without_brackets};
use crate::{Error, Iri, Result};

/// The other names that the manual of 2017 uses, each with today's.
const SYNONYMS: [(&str, &str); 4] = [
    ("ProjectAllAdminPermission", "ProjectAdminAllPermission"),
    ("ProjectGroupAdminRestrictedPermission", "ProjectAdminGroupRestrictedPermission"),
    ("ProjectRestrictedGroupAdminPermission", "ProjectAdminGroupRestrictedPermission"),
    ("ProjectRightsAdminPermission", "ProjectAdminRightsAllPermission"),
];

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
        let name = SYNONYMS.into_iter().find(|(other, _)| *other == name).map_or(name, |(_, own)| own);
        let candidates = match argument {
            Some(argument) => {
                let iri = Iri::parse(without_brackets(argument)?)?;
                vec![Self::Create(iri.clone()), Self::AdminGroup(iri)]
            }
            None => vec![Self::CreateAll, Self::AdminAll, Self::AdminGroups, Self::AdminRights, Self::AdminOntology],
        };
        let expected =
            if argument.is_some() { "a permission that takes an IRI" } else { "a permission that stands alone" };
        candidates.into_iter().find(|it| it.name() == name).ok_or_else(|| Error::malformed(name, expected))
    }

    /// Takes the same liberties as [`Permissions::parse`](crate::Permissions::parse).
    pub fn parse_all(literal: &str) -> Result<Vec<Self>> {
        let mut privileges = Vec::new();
        for (name, arguments) in parts(literal) {
            if arguments.is_empty() {
                privileges.push(Self::new(name, None)?);
            }
            for argument in arguments {
                privileges.push(Self::new(name, Some(argument))?);
            }
        }
        if privileges.is_empty() {
            return Err(Error::malformed(literal, "a permission such as ProjectResourceCreateAllPermission"));
        }
        Ok(privileges)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_stray_commas_and_the_manuals_names_are_read() {
        let literal = "ProjectResourceCreateRestrictedPermission ,<http://example.org/A>, http://example.org/B,|\n\
                       ProjectGroupAdminRestrictedPermission <http://example.org/g>|ProjectAllAdminPermission,|";
        let iri = |name| Iri::trusted(format!("http://example.org/{name}"));
        let expected = [
            Privilege::Create(iri("A")),
            Privilege::Create(iri("B")),
            Privilege::AdminGroup(iri("g")),
            Privilege::AdminAll,
        ];
        assert_eq!(Privilege::parse_all(literal).unwrap(), expected);
    }

    #[test]
    fn a_restricted_permission_that_names_nothing_is_refused() {
        for literal in ["ProjectResourceCreateRestrictedPermission ,", "ProjectAdminGroupRestrictedPermission <>", "|"]
        {
            assert!(Privilege::parse_all(literal).is_err(), "{literal}");
        }
    }
}
