//! Users, projects, groups, institutions and permissions, under the paths of May and of late 2017.

mod groups;
mod institutions;
mod permissions;
mod projects;
mod users;

use std::sync::Arc;

use axum::Router;
use axum::routing::{get, post, put};
use knora_repo::admin::Membership;

use crate::Api;
use crate::call::Call;

/// How the last segment of a path names its thing.
#[derive(Clone, Copy)]
enum By {
    Iri,
    Name,
    /// As the parameter `identifier` says.
    Parameter,
}

impl By {
    fn is_name(self, call: &Call) -> bool {
        match self {
            Self::Iri => false,
            Self::Name => true,
            Self::Parameter => call.parameters.get("identifier").is_some_and(|identifier| identifier != "iri"),
        }
    }
}

pub fn router() -> Router<Arc<Api>> {
    let mut router = Router::new()
        .route("/v1/users", get(users::all).post(users::create))
        .route("/v1/users/{x}", users::get(By::Parameter).put(users::change).delete(users::deactivate))
        .route("/v1/users/iri/{x}", users::get(By::Iri))
        .route("/v1/users/email/{x}", users::get(By::Name))
        .route("/v1/projects", get(projects::all).post(projects::create))
        .route("/v1/projects/{x}", projects::get(By::Parameter).put(projects::change).delete(projects::deactivate))
        .route("/v1/projects/iri/{x}", projects::get(By::Iri))
        .route("/v1/projects/shortname/{x}", projects::get(By::Name))
        .route("/v1/projects/members/{x}", projects::members(By::Parameter, Membership::Project))
        .route("/v1/projects/admin-members/{x}", projects::members(By::Parameter, Membership::ProjectAdmin))
        .route("/v1/project/members/iri/{x}", projects::members(By::Iri, Membership::Project))
        .route("/v1/project/members/shortname/{x}", projects::members(By::Name, Membership::Project))
        .route("/v1/groups", get(groups::all).post(groups::create))
        .route("/v1/groups/{x}", groups::get(By::Parameter).put(groups::change).delete(groups::deactivate))
        .route("/v1/groups/iri/{x}", groups::get(By::Iri))
        .route("/v1/groups/groupname/{x}", groups::get(By::Name))
        .route("/v1/groups/members/{x}", get(groups::members))
        .route("/v1/institutions", get(institutions::all).post(institutions::create))
        .route("/v1/institutions/{iri}", get(institutions::get).put(institutions::change).delete(institutions::delete))
        .route("/v1/permissions/{project}", get(permissions::all))
        .route(
            "/v1/permissions/{project}/{group}",
            get(permissions::get).put(permissions::set).delete(permissions::remove),
        )
        .route("/v1/defaultpermissions/{project}", put(permissions::set_default))
        .route("/v1/permissiontemplates/{project}", post(permissions::apply_template));
    for (path, membership) in
        [("projects", Membership::Project), ("projects-admin", Membership::ProjectAdmin), ("groups", Membership::Group)]
    {
        router = router
            .route(&format!("/v1/users/{path}/{{user}}"), users::memberships(membership))
            .route(&format!("/v1/users/{path}/{{user}}/{{of}}"), users::join_and_leave(membership));
    }
    router
}

type Route = axum::routing::MethodRouter<Arc<Api>>;

/// Refuses a body that has none of the members that a route knows.
fn require_change<T: Default + PartialEq>(change: T) -> knora_model::Result<T> {
    if change == T::default() {
        knora_model::refuse!(Invalid, "the body changes nothing");
    }
    Ok(change)
}

/// Answers carry this flag under two names, and clients send an answer back with one of them edited.
#[derive(serde::Deserialize)]
struct SelfJoin {
    selfjoin: Option<bool>,
    #[serde(rename = "hasSelfJoinEnabled")]
    selfjoin_2017: Option<bool>,
}

impl SelfJoin {
    fn wanted(&self, stored: bool) -> Option<bool> {
        [self.selfjoin, self.selfjoin_2017].into_iter().flatten().max_by_key(|given| *given != stored)
    }
}
