//! Users, projects, groups, institutions, permissions and ended sessions.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use knora_model::admin::{
    AdministrativePermission, DefaultPermission, Directory, Institution, Privilege, Project, Records, RestrictedView,
    Scope, User, UserGroup,
};
use knora_model::vocabulary::{admin, kb, own, xsd};
use knora_model::{Group, Iri, Legal, Permissions, Result};
use oxigraph::model::Literal;

use crate::change::Facts;
use crate::{ChangeSet, Node, Statements, graph};

const SESSION: &str = "urn:knora-rs:session:";

/// One kind of record in the directory.
pub trait Record: Sized {
    const CLASS: &str;
    const GRAPH: &str;

    fn iri(&self) -> &Iri;

    fn table(records: &mut Records) -> &mut BTreeMap<Iri, Arc<Self>>;

    /// `None` for one too faulty to use, which then grants nothing.
    fn read(node: &Node) -> Option<Self>;

    /// Writes what differs from `old`.
    fn write(&self, old: Option<&Self>, changes: &mut ChangeSet);
}

/// Implements [`Record`] from a reader and a writer of facts.
macro_rules! record {
    ($type:ty, $table:ident, $class:expr, $graph:expr, $read:ident, $facts:ident) => {
        impl Record for $type {
            const CLASS: &str = $class;
            const GRAPH: &str = $graph;

            fn iri(&self) -> &Iri {
                &self.iri
            }

            fn table(records: &mut Records) -> &mut BTreeMap<Iri, Arc<Self>> {
                &mut records.$table
            }

            fn read(node: &Node) -> Option<Self> {
                $read(node)
            }

            fn write(&self, old: Option<&Self>, changes: &mut ChangeSet) {
                let facts = |record| $facts(record, Facts::of_class(Self::CLASS));
                changes.update(&self.iri, Self::GRAPH, old.map(facts), facts(self));
            }
        }
    };
}

record!(User, users, admin::USER, graph::ADMIN, user, user_facts);
record!(Project, projects, admin::PROJECT, graph::ADMIN, project, project_facts);
record!(UserGroup, groups, admin::USER_GROUP, graph::ADMIN, group, group_facts);
record!(Institution, institutions, admin::INSTITUTION, graph::ADMIN, institution, institution_facts);
record!(
    AdministrativePermission,
    administrative,
    admin::ADMINISTRATIVE_PERMISSION,
    graph::PERMISSIONS,
    administrative,
    administrative_facts
);
record!(
    DefaultPermission,
    defaults,
    admin::DEFAULT_OBJECT_ACCESS_PERMISSION,
    graph::PERMISSIONS,
    default,
    default_facts
);

pub fn read_directory(source: &dyn Statements) -> Result<Directory> {
    fn fill<T: Record>(source: &dyn Statements, records: &mut Records) -> Result<()> {
        let nodes = source.instances(T::CLASS)?;
        T::table(records)
            .extend(nodes.iter().filter_map(T::read).map(|record| (record.iri().clone(), Arc::new(record))));
        Ok(())
    }
    let mut records = Records::default();
    let tables = [
        fill::<User>,
        fill::<Project>,
        fill::<UserGroup>,
        fill::<Institution>,
        fill::<AdministrativePermission>,
        fill::<DefaultPermission>,
    ];
    tables.iter().try_for_each(|fill| fill(source, &mut records))?;
    Ok(Directory::new(records))
}

fn user(node: &Node) -> Option<User> {
    let text = |predicate| node.string(predicate).unwrap_or_default();
    Some(User {
        iri: node.own_iri(),
        username: text(admin::USERNAME),
        email: text(admin::EMAIL),
        given_name: text(admin::GIVEN_NAME),
        family_name: text(admin::FAMILY_NAME),
        language: node.string(admin::PREFERRED_LANGUAGE).unwrap_or_else(|| "en".into()),
        password: node.string(admin::PASSWORD),
        session_epoch: node.number(own::SESSION_EPOCH).unwrap_or(0),
        active: node.flag(admin::STATUS),
        is_system_admin: node.flag(admin::IS_IN_SYSTEM_ADMIN_GROUP),
        projects: node.iris(admin::IS_IN_PROJECT).collect(),
        admin_of: node.iris(admin::IS_IN_PROJECT_ADMIN_GROUP).collect(),
        groups: node.iris(admin::IS_IN_GROUP).collect(),
    })
}

fn user_facts(user: &User, facts: Facts<'static>) -> Facts<'static> {
    facts
        .text(admin::USERNAME, [&user.username])
        .text(admin::EMAIL, [&user.email])
        .text(admin::GIVEN_NAME, [&user.given_name])
        .text(admin::FAMILY_NAME, [&user.family_name])
        .text(admin::PREFERRED_LANGUAGE, [&user.language])
        .text(admin::PASSWORD, &user.password)
        .integer(own::SESSION_EPOCH, Some(user.session_epoch).filter(|epoch| *epoch != 0))
        .boolean(admin::STATUS, [user.active])
        .boolean(admin::IS_IN_SYSTEM_ADMIN_GROUP, [user.is_system_admin])
        .iri(admin::IS_IN_PROJECT, &user.projects)
        .iri(admin::IS_IN_PROJECT_ADMIN_GROUP, &user.admin_of)
        .iri(admin::IS_IN_GROUP, &user.groups)
}

fn project(node: &Node) -> Option<Project> {
    // These go into new IRIs and graph names, so imported ones are checked.
    let graph = |predicate| Iri::parse(node.text(predicate)?).ok().filter(|iri| !graph::is_built_in(iri));
    let shortcode =
        node.text(admin::PROJECT_SHORTCODE).filter(|code| code.bytes().all(|it| it.is_ascii_alphanumeric()));
    Some(Project {
        iri: node.own_iri(),
        shortname: node.string(admin::PROJECT_SHORTNAME).unwrap_or_default(),
        shortcode: shortcode.unwrap_or("FFFE").into(),
        longname: node.string(admin::PROJECT_LONGNAME),
        description: node.labels(admin::PROJECT_DESCRIPTION),
        keywords: node.sorted_strings(admin::PROJECT_KEYWORD),
        logo: node.string(admin::PROJECT_LOGO),
        institution: node.iri(admin::BELONGS_TO_INSTITUTION),
        active: node.boolean(admin::STATUS).unwrap_or(true),
        self_join: node.flag(admin::HAS_SELF_JOIN_ENABLED),
        restricted_view: RestrictedView {
            size: node.string(admin::PROJECT_RESTRICTED_VIEW_SIZE),
            watermark: node.flag(admin::PROJECT_RESTRICTED_VIEW_WATERMARK),
        },
        stated_data_graph: graph(admin::PROJECT_DATA_GRAPH),
        stated_ontology_graph: graph(admin::PROJECT_ONTOLOGY_GRAPH),
        copyright_holders: node.sorted_strings(admin::HAS_ALLOWED_COPYRIGHT_HOLDER),
        licenses: node
            .sorted_strings(admin::HAS_ENABLED_LICENSE)
            .into_iter()
            .filter_map(|iri| Iri::parse(&iri).ok())
            .collect(),
        data_legal: Legal {
            authorship: node.sorted_strings(admin::HAS_DEFAULT_DATA_AUTHORSHIP),
            copyright_holder: node.string(admin::HAS_DATA_COPYRIGHT_HOLDER),
            license: node.iri(admin::HAS_DATA_LICENSE),
        },
    })
}

fn project_facts(project: &Project, facts: Facts<'static>) -> Facts<'static> {
    facts
        .text(admin::PROJECT_SHORTNAME, [&project.shortname])
        .text(admin::PROJECT_SHORTCODE, [&project.shortcode])
        .text(admin::PROJECT_LONGNAME, &project.longname)
        .labels(admin::PROJECT_DESCRIPTION, &project.description)
        .text(admin::PROJECT_KEYWORD, &project.keywords)
        .text(admin::PROJECT_LOGO, &project.logo)
        .iri(admin::BELONGS_TO_INSTITUTION, &project.institution)
        .boolean(admin::STATUS, [project.active])
        .boolean(admin::HAS_SELF_JOIN_ENABLED, [project.self_join])
        .text(admin::PROJECT_RESTRICTED_VIEW_SIZE, &project.restricted_view.size)
        .boolean(admin::PROJECT_RESTRICTED_VIEW_WATERMARK, [project.restricted_view.watermark])
        .text(admin::HAS_ALLOWED_COPYRIGHT_HOLDER, &project.copyright_holders)
        .iri(admin::HAS_ENABLED_LICENSE, &project.licenses)
        .text(admin::HAS_DEFAULT_DATA_AUTHORSHIP, &project.data_legal.authorship)
        .text(admin::HAS_DATA_COPYRIGHT_HOLDER, &project.data_legal.copyright_holder)
        .iri(admin::HAS_DATA_LICENSE, &project.data_legal.license)
}

/// The built-in groups belong to no project, and are no records.
fn group(node: &Node) -> Option<UserGroup> {
    Some(UserGroup {
        iri: node.own_iri(),
        name: node.string(admin::GROUP_NAME).unwrap_or_default(),
        description: node.labels(admin::GROUP_DESCRIPTIONS),
        project: node.iri(admin::BELONGS_TO_PROJECT).filter(|_| !node.name().starts_with(admin::NAMESPACE))?,
        active: node.boolean(admin::STATUS).unwrap_or(true),
        self_join: node.flag(admin::HAS_SELF_JOIN_ENABLED),
    })
}

fn group_facts(group: &UserGroup, facts: Facts<'static>) -> Facts<'static> {
    facts
        .text(admin::GROUP_NAME, [&group.name])
        .labels(admin::GROUP_DESCRIPTIONS, &group.description)
        .iri(admin::BELONGS_TO_PROJECT, [&group.project])
        .boolean(admin::STATUS, [group.active])
        .boolean(admin::HAS_SELF_JOIN_ENABLED, [group.self_join])
}

fn institution(node: &Node) -> Option<Institution> {
    Some(Institution {
        iri: node.own_iri(),
        name: node.string(admin::INSTITUTION_NAME).unwrap_or_default(),
        description: node.string(admin::INSTITUTION_DESCRIPTION),
        website: node.string(admin::INSTITUTION_WEBSITE),
        address: node.string(admin::ADDRESS),
        email: node.string(admin::EMAIL),
        phone: node.string(admin::PHONE),
    })
}

fn institution_facts(institution: &Institution, facts: Facts<'static>) -> Facts<'static> {
    facts
        .text(admin::INSTITUTION_NAME, [&institution.name])
        .text(admin::INSTITUTION_DESCRIPTION, &institution.description)
        .typed(admin::INSTITUTION_WEBSITE, xsd::ANY_URI, &institution.website)
        .text(admin::ADDRESS, &institution.address)
        .text(admin::EMAIL, &institution.email)
        .text(admin::PHONE, &institution.phone)
}

fn administrative(node: &Node) -> Option<AdministrativePermission> {
    Some(AdministrativePermission {
        iri: node.own_iri(),
        project: node.iri(admin::FOR_PROJECT)?,
        group: Group::parse(node.text(admin::FOR_GROUP)?).ok()?,
        privileges: Privilege::parse_all(node.text(kb::HAS_PERMISSIONS)?).unwrap_or_default(),
    })
}

fn administrative_facts(permission: &AdministrativePermission, facts: Facts<'static>) -> Facts<'static> {
    facts
        .iri(admin::FOR_PROJECT, [&permission.project])
        .iri(admin::FOR_GROUP, [permission.group.iri()])
        .text(kb::HAS_PERMISSIONS, [Privilege::literal(&permission.privileges)])
}

fn default(node: &Node) -> Option<DefaultPermission> {
    let group = node.text(admin::FOR_GROUP).map(Group::parse).transpose().ok()?;
    Some(DefaultPermission {
        iri: node.own_iri(),
        project: node.iri(admin::FOR_PROJECT)?,
        scope: Scope::new(group, node.iri(admin::FOR_RESOURCE_CLASS), node.iri(admin::FOR_PROPERTY)).ok()?,
        // If it cannot be read, a lower level that may grant more must not take its place.
        permissions: Permissions::parse(node.text(kb::HAS_PERMISSIONS)?)
            .unwrap_or_else(|_| Permissions::from_iter([(knora_model::Access::ChangeRights, Group::Creator)])),
    })
}

fn default_facts(permission: &DefaultPermission, facts: Facts<'static>) -> Facts<'static> {
    let (group, class, property) = permission.scope.parts();
    facts
        .iri(admin::FOR_PROJECT, [&permission.project])
        .iri(admin::FOR_GROUP, group.map(Group::iri))
        .iri(admin::FOR_RESOURCE_CLASS, class)
        .iri(admin::FOR_PROPERTY, property)
        .text(kb::HAS_PERMISSIONS, [&permission.permissions])
}

/// The ids of sessions that were logged out of, each with the time at which it would expire.
pub fn read_ended_sessions(store: &crate::Store) -> Result<HashMap<String, u64>> {
    let mut sessions = HashMap::new();
    for node in store.nodes_in(crate::named(graph::INTERNAL).into()) {
        let node = node?;
        sessions.extend(node.name().strip_prefix(SESSION).map(String::from).zip(node.number(own::ENDED_UNTIL)));
    }
    Ok(sessions)
}

impl ChangeSet {
    /// Writes what differs. A record that has not changed is the same `Arc` in both.
    pub fn put_directory(&mut self, old: &Records, new: &Records) {
        self.put_table(&old.users, &new.users);
        self.put_table(&old.projects, &new.projects);
        self.put_table(&old.groups, &new.groups);
        self.put_table(&old.institutions, &new.institutions);
        self.put_table(&old.administrative, &new.administrative);
        self.put_table(&old.defaults, &new.defaults);
    }

    fn put_table<T: Record>(&mut self, old: &BTreeMap<Iri, Arc<T>>, new: &BTreeMap<Iri, Arc<T>>) {
        old.keys().filter(|iri| !new.contains_key(*iri)).for_each(|iri| self.remove_subject(iri));
        for (record, before) in new.iter().map(|(iri, record)| (record, old.get(iri))) {
            if before.is_none_or(|before| !Arc::ptr_eq(before, record)) {
                record.write(before.map(AsRef::as_ref), self);
            }
        }
    }

    pub fn end_session(&mut self, id: &str, expires: u64) {
        self.add(&format!("{SESSION}{id}"), own::ENDED_UNTIL, Literal::from(expires), graph::INTERNAL);
    }

    /// For an ended session that has expired anyway.
    pub fn forget_session(&mut self, id: &str) {
        self.remove_subject(&format!("{SESSION}{id}"));
    }
}
