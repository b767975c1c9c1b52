//! Where API v1 and v2 differ on purpose. Each difference is one row of one table.

/// Whose rules a change follows. Commands and tables follow those of v1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    V1,
    V2,
}

pub(super) struct Rules {
    /// The last value of a required property cannot be deleted.
    pub keeps_required_values: bool,
    /// A project that lists no licences, or no copyright holders, allows none.
    pub needs_legal_lists: bool,
    /// A link to a deleted resource can still be changed and deleted.
    pub reaches_dead_links: bool,
    /// A change of a value's comment, order or permissions may repeat its content.
    pub takes_same_content: bool,
}

impl Dialect {
    pub(super) const fn rules(self) -> Rules {
        match self {
            Self::V1 => Rules {
                keeps_required_values: false,
                needs_legal_lists: false,
                reaches_dead_links: false,
                takes_same_content: false,
            },
            Self::V2 => Rules {
                keeps_required_values: true,
                needs_legal_lists: true,
                reaches_dead_links: true,
                takes_same_content: true,
            },
        }
    }
}
