//! Users, projects, groups, institutions and permissions, under the paths of May and of late 2017.

mod groups;
mod institutions;
mod permissions;
mod projects;
mod users;

use knora_repo::admin::Membership;
use openapi::{delete, get, post, put};

use crate::Route;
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

pub fn routes() -> Vec<Route> {
    let mut routes = vec![
        get("/v1/users", users::all, "All users"),
        post("/v1/users", users::create, "Register a user").json::<users::Registration>(),
        users::get("/v1/users/{x}", By::Parameter).query("identifier"),
        put("/v1/users/{x}", users::change, "Change a user").json::<users::Change>(),
        delete("/v1/users/{x}", users::deactivate, "Deactivate a user"),
        users::get("/v1/users/iri/{x}", By::Iri),
        users::get("/v1/users/email/{x}", By::Name),
        get("/v1/projects", projects::all, "All projects"),
        post("/v1/projects", projects::create, "Create a project").json::<projects::Input>(),
        projects::get("/v1/projects/{x}", By::Parameter).query("identifier"),
        put("/v1/projects/{x}", projects::change, "Change a project").json::<projects::Input>(),
        delete("/v1/projects/{x}", projects::deactivate, "Deactivate a project"),
        projects::get("/v1/projects/iri/{x}", By::Iri),
        projects::get("/v1/projects/shortname/{x}", By::Name),
        projects::members("/v1/projects/members/{x}", By::Parameter, Membership::Project),
        projects::members("/v1/projects/admin-members/{x}", By::Parameter, Membership::ProjectAdmin),
        projects::members("/v1/project/members/iri/{x}", By::Iri, Membership::Project),
        projects::members("/v1/project/members/shortname/{x}", By::Name, Membership::Project),
        get("/v1/groups", groups::all, "All groups"),
        post("/v1/groups", groups::create, "Create a group").json::<groups::Input>(),
        groups::get("/v1/groups/{x}", By::Parameter).query("identifier projectIri"),
        put("/v1/groups/{x}", groups::change, "Change a group").json::<groups::Input>(),
        delete("/v1/groups/{x}", groups::deactivate, "Deactivate a group"),
        groups::get("/v1/groups/iri/{x}", By::Iri),
        groups::get("/v1/groups/groupname/{x}", By::Name).query("projectIri!"),
        get("/v1/groups/members/{x}", groups::members, "The members of a group").query("identifier projectIri"),
        get("/v1/institutions", institutions::all, "All institutions"),
        post("/v1/institutions", institutions::create, "Create an institution").json::<institutions::Input>(),
        get("/v1/institutions/{iri}", institutions::get, "An institution"),
        put("/v1/institutions/{iri}", institutions::change, "Change an institution").json::<institutions::Input>(),
        delete("/v1/institutions/{iri}", institutions::delete, "Remove an institution"),
        get("/v1/permissions/{project}", permissions::all, "The permissions of a project"),
        get("/v1/permissions/{project}/{group}", permissions::get, "The administrative permission of a group"),
        put("/v1/permissions/{project}/{group}", permissions::set, "Set it").json::<permissions::Privileges>(),
        delete("/v1/permissions/{project}/{group}", permissions::remove, "Remove it"),
        put("/v1/defaultpermissions/{project}", permissions::set_default, "Set a default permission")
            .json::<permissions::Default>(),
        post("/v1/permissiontemplates/{project}", permissions::apply_template, "Apply a template")
            .json::<permissions::Choice>(),
    ];
    for (path, membership) in
        [("projects", Membership::Project), ("projects-admin", Membership::ProjectAdmin), ("groups", Membership::Group)]
    {
        routes.extend(users::memberships(&format!("/v1/users/{path}/{{user}}"), membership));
    }
    routes
}

/// Refuses a body that has none of the members that a route knows.
fn require_change<T: Default + PartialEq>(change: T) -> knora_model::Result<T> {
    if change == T::default() {
        knora_model::refuse!(Invalid, "the body changes nothing");
    }
    Ok(change)
}

/// Answers carry this flag under two names, and clients send an answer back with one of them edited.
#[derive(serde::Deserialize, schemars::JsonSchema)]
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
