use std::sync::Arc;

use knora_model::admin::{
    Actor, AdministrativePermission, DefaultPermission, Directory, Privilege, Records, Scope, User, UserGroup,
};
use knora_model::vocabulary::admin::SYSTEM_PROJECT;
use knora_model::{Access, Group, Iri, Labels, Permissions};
use proptest::prelude::*;

fn iri(name: &str) -> Iri {
    Iri::trusted(format!("http://example.org/{name}"))
}

/// `roles` are letters: member, admin, system administrator, and the groups 1, 2, x and y.
fn user(roles: &str) -> User {
    let when = |role| roles.contains(role).then(|| iri("project")).into_iter().collect();
    User {
        iri: iri("user"),
        username: String::new(),
        email: String::new(),
        given_name: String::new(),
        family_name: String::new(),
        language: String::new(),
        password: None,
        session_epoch: 0,
        active: true,
        is_system_admin: roles.contains('s'),
        projects: when('m'),
        admin_of: when('a'),
        groups: roles.matches(['1', '2', 'x', 'y']).map(iri).collect(),
    }
}

/// The group x is deactivated, and y is another project's.
fn records() -> Records {
    let group = |name: &str| {
        let project = iri(if name == "y" { "other" } else { "project" });
        let group = UserGroup {
            iri: iri(name),
            name: name.into(),
            description: Labels::default(),
            project,
            active: name != "x",
            self_join: false,
        };
        (iri(name), Arc::new(group))
    };
    Records { groups: ["1", "2", "x", "y"].map(group).into(), ..Records::default() }
}

fn custom(name: &str) -> Group {
    Group::Custom(iri(name))
}

#[test]
fn a_user_has_the_highest_level_of_their_groups_or_else_that_of_unknown_users() {
    use Access::{ChangeRights, Delete, Modify, RestrictedView, View};
    let directory = Arc::new(Directory::new(records()));
    for (literal, roles, creator, expected) in [
        ("RV knora-base:UnknownUser | V knora-base:KnownUser", None, "other", Some(RestrictedView)),
        ("V knora-admin:KnownUser", None, "other", None),
        ("V knora-admin:UnknownUser", Some(""), "other", Some(View)),
        ("V knora-admin:UnknownUser|RV knora-admin:KnownUser", Some(""), "other", Some(RestrictedView)),
        ("M knora-admin:ProjectMember|D http://example.org/1", Some("m1"), "other", Some(Delete)),
        ("M knora-admin:ProjectMember|CR knora-admin:Creator", Some("m"), "other", Some(Modify)),
        ("M knora-admin:ProjectMember|CR knora-admin:Creator", Some(""), "user", Some(ChangeRights)),
        ("M knora-admin:ProjectMember", Some(""), "user", None),
        ("M knora-admin:ProjectMember", Some("a"), "other", None),
        ("V http://example.org/x,http://example.org/y", Some("xy"), "other", None),
        ("V knora-admin:SystemUser", Some("s"), "other", Some(ChangeRights)),
    ] {
        let actor = Actor { user: roles.map(|roles| user(roles).into()), directory: directory.clone() };
        let access = actor.access(&Permissions::parse(literal).unwrap(), &iri(creator), &iri("project"));
        assert_eq!(access, expected, "{literal} for {roles:?}");
    }
}

#[test]
fn only_the_highest_level_of_administrative_permissions_counts_and_custom_groups_add_up() {
    let mut records = records();
    let groups = [
        ("a", Group::ProjectAdmin),
        ("1", custom("1")),
        ("2", custom("2")),
        ("m", Group::ProjectMember),
        ("k", Group::KnownUser),
    ];
    for (name, group) in groups {
        let permission = AdministrativePermission {
            iri: iri(name),
            project: iri("project"),
            group,
            privileges: vec![Privilege::Create(iri(name))],
        };
        records.administrative.insert(iri(name), permission.into());
    }
    let directory = Arc::new(Directory::new(records));
    for (roles, expected) in [("am12", "a"), ("m12", "12"), ("m2", "2"), ("mx", "m"), ("", "k"), ("s", "a12mk")] {
        let actor = Actor { user: Some(user(roles).into()), directory: directory.clone() };
        let allowed =
            ["a", "1", "2", "m", "k"].into_iter().filter(|class| actor.may_create(&iri("project"), &iri(class)));
        assert_eq!(allowed.collect::<String>(), expected, "{roles}");
    }
}

#[test]
fn default_permissions_come_from_the_first_level_that_has_any() {
    let (project, system, class, property) =
        (iri("project"), Iri::trusted(SYSTEM_PROJECT), iri("class"), iri("property"));
    let both = Scope::ClassAndProperty(class.clone(), property.clone());
    // In the manual's order. Each grants a group of its own name, which shows where a result is from.
    let levels = [
        ("admin", &project, Scope::Group(Group::ProjectAdmin)),
        ("both", &project, both.clone()),
        ("system-both", &system, both),
        ("class", &project, Scope::Class(class.clone())),
        ("system-class", &system, Scope::Class(class.clone())),
        ("property", &project, Scope::Property(property.clone())),
        ("system-property", &system, Scope::Property(property.clone())),
        ("1", &project, Scope::Group(custom("1"))),
        ("2", &project, Scope::Group(custom("2"))),
        ("member", &project, Scope::Group(Group::ProjectMember)),
        ("known", &project, Scope::Group(Group::KnownUser)),
    ];
    for (from, roles, of_resource, of_value) in [
        (0, "am12", "admin", "admin"),
        (0, "s", "admin", "admin"),
        (0, "m12", "class", "both"),
        (2, "m12", "class", "system-both"),
        (4, "m12", "system-class", "property"),
        (6, "m12", "1 2", "system-property"),
        (7, "m2", "2", "2"),
        (7, "m", "member", "member"),
        (7, "s", "member", "member"),
        (7, "", "known", "known"),
        (11, "m", "none", "none"),
    ] {
        let mut records = records();
        for (name, project, scope) in levels[from..].iter().cloned() {
            let permissions = Permissions::from_iter([(Access::View, custom(name))]);
            records.defaults.insert(
                iri(name),
                DefaultPermission { iri: iri(name), project: project.clone(), scope, permissions }.into(),
            );
        }
        let directory = Directory::new(records);
        let origin = |property| match directory.permissions_for_new(&user(roles), &project, &class, property) {
            Ok(permissions) => {
                permissions.to_string().replace("V ", "").replace("http://example.org/", "").replace(',', " ")
            }
            Err(_) => "none".into(),
        };
        assert_eq!([origin(None), origin(Some(&property))], [of_resource, of_value], "from level {from} for {roles}");
    }
}

#[test]
fn malformed_literals_are_refused() {
    for literal in [
        "",
        "V",
        "X knora-admin:KnownUser",
        "V knora-admin:Nobody",
        "V knora-admin:KnownUser|M",
        "V a,b",
        "v knora-admin:KnownUser",
    ] {
        assert!(Permissions::parse(literal).is_err(), "{literal}");
    }
    for literal in [
        "",
        "ProjectResourceCreateRestrictedPermission",
        "ProjectAdminAllPermission http://example.org/a",
        "AllPermission",
    ] {
        assert!(Privilege::parse_all(literal).is_err(), "{literal}");
    }
}

fn group() -> impl Strategy<Value = String> {
    "knora-(base|admin):(Creator|KnownUser|UnknownUser|ProjectMember)|http://example[.]org/[12]"
}

proptest! {
    #![proptest_config(super::seeded())]

    #[test]
    fn a_literal_gives_each_group_its_highest_level_however_it_is_spelt(
        parts in prop::collection::vec((0..5_usize, prop::collection::vec(group(), 1..4)), 1..6),
        space in " {0,2}",
    ) {
        let part = |(level, groups): &(usize, Vec<String>)| format!("{} {}", Access::ALL[*level].abbreviation(), groups.join(&format!(",{space}")));
        let permissions = Permissions::parse(&parts.iter().map(part).collect::<Vec<_>>().join(&format!("{space}|{space}"))).unwrap();
        for name in parts.iter().flat_map(|(_, groups)| groups) {
            let is_same = |other: &String| other.rsplit(':').next() == name.rsplit(':').next();
            let highest = parts.iter().filter(|(_, groups)| groups.iter().any(is_same)).map(|(level, _)| Access::ALL[*level]).max();
            prop_assert_eq!(permissions.highest(|group| *group == Group::parse(name).unwrap()), highest);
        }
        prop_assert_eq!(Permissions::parse(&permissions.to_string()), Ok(permissions));
    }

    #[test]
    fn administrative_literals_read_back_the_same(choices in prop::collection::vec((0..4_usize, "[a-c]"), 1..6)) {
        let privilege = |(kind, name): &(usize, String)| {
            [Privilege::CreateAll, Privilege::AdminRights, Privilege::Create(iri(name)), Privilege::AdminGroup(iri(name))][*kind].clone()
        };
        let mut privileges: Vec<_> = choices.iter().map(privilege).collect();
        privileges.dedup();
        prop_assert_eq!(Privilege::parse_all(&Privilege::literal(&privileges)), Ok(privileges));
    }
}
