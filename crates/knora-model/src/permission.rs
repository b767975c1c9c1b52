//! What a resource or value grants to groups, as in `CR knora-admin:Creator|V knora-admin:KnownUser`.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::vocabulary::{admin, kb};
use crate::{Error, Iri, Result};

const MAX_LITERAL_BYTES: usize = 64 << 10;

/// A level of access. Each level includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Access {
    RestrictedView,
    View,
    Modify,
    Delete,
    ChangeRights,
}

impl Access {
    pub const ALL: [Self; 5] = [Self::RestrictedView, Self::View, Self::Modify, Self::Delete, Self::ChangeRights];

    pub const fn abbreviation(self) -> &'static str {
        ["RV", "V", "M", "D", "CR"][self as usize]
    }

    /// The number that the APIs and the preflight use.
    pub const fn code(self) -> u8 {
        [1, 2, 6, 7, 8][self as usize]
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Group {
    Creator,
    ProjectAdmin,
    ProjectMember,
    SystemAdmin,
    /// Owns standoff links. Nobody logs in as it.
    SystemUser,
    KnownUser,
    UnknownUser,
    Custom(Iri),
}

impl Group {
    const BUILT_IN: [Self; 7] = [
        Self::Creator,
        Self::ProjectAdmin,
        Self::ProjectMember,
        Self::SystemAdmin,
        Self::SystemUser,
        Self::KnownUser,
        Self::UnknownUser,
    ];

    /// Takes an IRI, or a built-in group with the prefix of either era, also in angle brackets.
    pub fn parse(text: &str) -> Result<Self> {
        let text = without_brackets(text)?;
        let prefixes = ["knora-admin:", "knora-base:", admin::NAMESPACE, kb::NAMESPACE];
        let Some(name) = prefixes.iter().find_map(|prefix| text.strip_prefix(prefix)) else {
            // In a literal it would read as two groups.
            let iri = Iri::parse(text).ok().filter(|it| !it.contains([',', '|']));
            return iri.map(Self::Custom).ok_or_else(|| Error::malformed(text, "a group"));
        };
        let found = Self::BUILT_IN.into_iter().find(|group| group.iri().strip_prefix(admin::NAMESPACE) == Some(name));
        found.ok_or_else(|| Error::malformed(text, "a built-in group"))
    }

    pub fn iri(&self) -> &str {
        match self {
            Self::Creator => admin::CREATOR,
            Self::ProjectAdmin => admin::PROJECT_ADMIN,
            Self::ProjectMember => admin::PROJECT_MEMBER,
            Self::SystemAdmin => admin::SYSTEM_ADMIN,
            Self::SystemUser => admin::SYSTEM_USER,
            Self::KnownUser => admin::KNOWN_USER,
            Self::UnknownUser => admin::UNKNOWN_USER,
            Self::Custom(iri) => iri,
        }
    }
}

/// An IRI as Turtle writes it, or a bare one. Any other bracket leaves its meaning in doubt.
pub(crate) fn without_brackets(text: &str) -> Result<&str> {
    let inside = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text);
    if inside.contains(['<', '>']) {
        return Err(Error::malformed(text, "one IRI, bare or in angle brackets"));
    }
    Ok(inside.trim())
}

/// The parts of a literal between `|`, each as its first word and the list after that. A stray
/// separator adds nothing.
pub(crate) fn parts(literal: &str) -> impl Iterator<Item = (&str, Vec<&str>)> {
    let is_separator = |letter: char| letter == ',' || letter.is_whitespace();
    let parts = literal.split('|').map(move |part| part.trim_matches(is_separator));
    parts.filter(|part| !part.is_empty()).map(move |part| {
        let end = part.find(|letter| letter == '<' || is_separator(letter)).unwrap_or(part.len());
        let (word, list) = part.split_at(end);
        (word, list.split(',').map(str::trim).filter(|item| !item.is_empty()).collect())
    })
}

/// Whether a client that splits at `|`, at the space and at commas would read the literal.
fn is_plain(literal: &str) -> bool {
    let has_no_gap = |part: &str| {
        let Some((level, groups)) = part.trim().split_once(char::is_whitespace) else { return false };
        !level.contains(',') && groups.split(',').all(|group| !group.trim().is_empty())
    };
    !literal.contains('<') && literal.split('|').all(has_no_gap)
}

/// Each group once, with its highest level. The default grants nothing.
#[derive(Debug, Clone, Default)]
pub struct Permissions(Arc<[(Access, Group)]>, Option<Arc<str>>);

/// The spelling does not count.
impl PartialEq for Permissions {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Permissions {
    /// Reads a literal as people write it: IRIs may stand in angle brackets, and stray commas and
    /// bars do no harm.
    ///
    /// ```
    /// # use knora_model::Permissions;
    /// let written = Permissions::parse("V knora-base:KnownUser,|D ,<http://example.org/editors>")?;
    /// assert_eq!(written.to_string(), "D http://example.org/editors|V knora-admin:KnownUser");
    /// # Ok::<_, knora_model::Error>(())
    /// ```
    pub fn parse(literal: &str) -> Result<Self> {
        let malformed =
            || Error::malformed(literal, "a permission literal such as V knora-admin:KnownUser|CR knora-admin:Creator");
        if literal.len() > MAX_LITERAL_BYTES {
            return Err(malformed());
        }
        let mut grants = Vec::new();
        for (level, groups) in parts(literal) {
            let access = Access::ALL.into_iter().find(|access| access.abbreviation() == level).ok_or_else(malformed)?;
            if groups.is_empty() {
                return Err(malformed());
            }
            for group in groups {
                grants.push((access, Group::parse(group)?));
            }
        }
        if grants.is_empty() {
            return Err(malformed());
        }
        let parsed: Self = grants.into_iter().collect();
        // Escapes make it up to three times as long, and what is written must be readable.
        let fits = literal.len() <= MAX_LITERAL_BYTES / 3 || parsed.to_string().len() <= MAX_LITERAL_BYTES;
        if fits { Ok(parsed) } else { Err(malformed()) }
    }

    /// Like [`parse`](Self::parse), but keeps a spelling that clients can read.
    pub fn stored(literal: &str) -> Result<Self> {
        let Self(grants, _) = Self::parse(literal)?;
        Ok(Self(grants, is_plain(literal).then(|| literal.into())))
    }

    /// The literal as it is stored.
    pub fn written(&self) -> String {
        self.1.as_deref().map_or_else(|| self.to_string(), Into::into)
    }

    /// From the highest level to the lowest.
    pub fn grants(&self) -> &[(Access, Group)] {
        &self.0
    }

    /// The highest level that any of the caller's groups has.
    pub fn highest(&self, is_in: impl Fn(&Group) -> bool) -> Option<Access> {
        self.0.iter().find(|(_, group)| is_in(group)).map(|(access, _)| *access)
    }
}

impl FromIterator<(Access, Group)> for Permissions {
    fn from_iter<I: IntoIterator<Item = (Access, Group)>>(grants: I) -> Self {
        let mut highest = BTreeMap::new();
        for (access, group) in grants {
            highest.entry(group).and_modify(|known| *known = access.max(*known)).or_insert(access);
        }
        let mut grants: Vec<_> = highest.into_iter().map(|(group, access)| (access, group)).collect();
        grants.sort_by_key(|(access, _)| std::cmp::Reverse(*access));
        Self(grants.into(), None)
    }
}

impl fmt::Display for Permissions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let levels = self.0.chunk_by(|one, other| one.0 == other.0).map(|grants| {
            let short =
                |iri: &str| iri.strip_prefix(admin::NAMESPACE).map_or(iri.into(), |it| format!("knora-admin:{it}"));
            let groups: Vec<_> = grants.iter().map(|(_, group)| short(group.iri())).collect();
            format!("{} {}", grants[0].0.abbreviation(), groups.join(","))
        });
        f.write_str(&levels.collect::<Vec<_>>().join("|"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_custom_group_is_written_as_it_is_and_as_one() {
        let literal = format!("V http://example.org/{}x", admin::NAMESPACE);
        assert_eq!(Permissions::parse(&literal).unwrap().to_string(), literal);
        assert!(Group::parse("http://example.org/a,knora-admin:UnknownUser").is_err());
    }

    #[test]
    fn a_literal_with_one_meaning_is_read_and_shown_plainly() {
        let expected = "M http://example.org/g|V knora-admin:ProjectMember";
        for literal in [
            "V knora-base:ProjectMember,|M <http://example.org/g>",
            "M ,<http://example.org/g>|V knora-admin:ProjectMember",
            "M<http://example.org/g> ,,|\n  V <http://www.knora.org/ontology/knora-base#ProjectMember>|",
            "|M, http://example.org/g||,V\t<knora-base:ProjectMember>",
            "M, http://example.org/g|V knora-admin:ProjectMember",
        ] {
            assert_eq!(Permissions::stored(literal).unwrap().written(), expected, "{literal}");
        }
    }

    #[test]
    fn a_literal_in_doubt_is_refused() {
        for literal in [
            ",|",
            "V ,|M knora-base:Creator",
            "V <http://example.org/g",
            "V http://example.org/g>",
            "V <http://example.org/g> <http://example.org/h>",
            "V <http://example.org/g,knora-base:UnknownUser>",
            "V <http://example.org/g|CR knora-base:UnknownUser>",
            "V knora-base:KnownUser,M knora-base:Creator",
            "V <>",
        ] {
            assert!(Permissions::parse(literal).is_err(), "{literal}");
        }
    }

    #[test]
    fn what_escapes_would_make_too_long_is_refused() {
        let group = |number: usize, spaces| format!("http://example.org/{number}{}x", " ".repeat(spaces));
        let literal = |count| format!("V {}", (0..count).map(|it| group(it, 1000)).collect::<Vec<_>>().join(","));
        assert!(Group::parse(&group(0, 2000)).is_err());
        assert!(Permissions::parse(&literal(20)).is_ok() && Permissions::parse(&literal(30)).is_err());
    }
}
