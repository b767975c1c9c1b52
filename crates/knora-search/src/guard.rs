//! What decides whether a caller may see a document. Few differ, so each is judged once a search.

use knora_model::admin::Actor;
use knora_model::{Iri, Permissions};

use crate::Filter;

const AND: char = '\0';

/// The guard of a resource has its class, and that of a value has none.
pub fn write(project: &str, creator: &str, permissions: Option<&Permissions>, class: Option<&str>) -> String {
    let permissions = permissions.map(Permissions::to_string).unwrap_or_default();
    [project, creator, class.unwrap_or_default(), &permissions].join("\n")
}

/// For a value that is visible only together with another one.
pub fn both(own: &str, other: &str) -> String {
    format!("{own}{AND}{other}")
}

/// The class and project, if the actor may see the thing and a resource passes the filter.
pub fn judge(guard: &str, actor: &Actor, filter: &Filter) -> Option<[Iri; 2]> {
    if let Some((own, other)) = guard.split_once(AND) {
        judge(other, actor, filter)?;
        return judge(own, actor, filter);
    }
    let [project, creator, class, permissions] = guard.split('\n').collect::<Vec<_>>().try_into().ok()?;
    let passes = class.is_empty()
        || filter.classes.as_ref().is_none_or(|classes| classes.contains(class))
            && filter.project.as_ref().is_none_or(|wanted| *wanted == project)
            && filter.creator.as_ref().is_none_or(|wanted| *wanted == creator);
    let access = || actor.access(&Permissions::parse(permissions).unwrap_or_default(), &Iri::trusted(creator), project);
    (passes && access().is_some()).then(|| [class, project].map(Iri::trusted))
}
