//! Each level of access by each operation, as the table of `docs/permissions.md` has them.

use knora_model::Access::{ChangeRights, Delete, Modify, RestrictedView};
use knora_model::admin::Actor;
use knora_model::{Access, Content, Error, Iri, Result};
use knora_repo::{BasedOn, Dialect, NewValue, ResourceChange, ValueAt, ValueChange};

use crate::museum::{Museum, PRIVATE, PUBLIC, file_name, literal, term, text, upload, value};

const LEVELS: [Option<Access>; 6] =
    [None, Some(RestrictedView), Some(Access::View), Some(Modify), Some(Delete), Some(ChangeRights)];

/// What gives the museum's members this level.
fn granting(level: Option<Access>) -> String {
    match level {
        Some(level) => format!("{PRIVATE}|{} knora-admin:ProjectMember", level.abbreviation()),
        None => PRIVATE.into(),
    }
}

/// A thing with a note and a link, and who tries something on it.
struct Trial<'a> {
    museum: &'a Museum,
    actor: &'a Actor,
    dialect: Dialect,
    thing: Iri,
    note: Iri,
    link: Iri,
}

impl<'a> Trial<'a> {
    fn new(
        museum: &'a Museum,
        actor: &'a Actor,
        dialect: Dialect,
        [on_resource, on_values]: [&str; 2],
        target: &Iri,
    ) -> Self {
        let values =
            vec![value("note", text("First"), on_values), value("related", Content::link(target.clone()), on_values)];
        let thing = museum.thing(on_resource, values);
        let [note, link] = ["note", "related"].map(|name| museum.values(&thing, &term(name))[0].iri.clone());
        Self { museum, actor, dialect, thing, note, link }
    }

    fn view(&self) -> knora_repo::view::View<'_> {
        self.museum.view(self.actor)
    }

    fn change(&self) -> knora_repo::Change {
        self.museum.repository.change(self.actor, self.dialect)
    }

    /// As each API names a value.
    fn at(&'a self, iri: &'a Iri) -> ValueAt<'a> {
        ValueAt { iri, resource: Some(&self.thing).filter(|_| self.dialect == Dialect::V2), property: None }
    }

    fn change_value(&self, iri: &Iri, new: ValueChange) -> Result<()> {
        self.change().change_value(self.at(iri), new).map(drop)
    }

    fn change_resource(&self, new: ResourceChange) -> Result<()> {
        self.change().change_resource(&self.thing, BasedOn::Any, new).map(drop)
    }

    fn stored(&self) -> String {
        format!("{:?}", self.museum.view(&self.museum.creator).resource_at(&self.thing, None).unwrap())
    }
}

type Operation = (&'static str, Access, fn(&Trial<'_>) -> Result<()>);

fn content(content: Content) -> ValueChange {
    ValueChange { content: Some(content), ..ValueChange::default() }
}

fn retarget(trial: &Trial<'_>) -> Result<()> {
    trial.change_value(&trial.link, content(Content::link(trial.thing.clone())))
}

const ON_RESOURCE: [Operation; 16] = [
    ("read", RestrictedView, |it| it.view().resource(&it.thing).map(drop)),
    ("read its outline", RestrictedView, |it| it.view().outline(&it.thing).map(drop)),
    ("read a version", RestrictedView, |it| it.view().resource_at(&it.thing, None).map(drop)),
    ("read its changes", RestrictedView, |it| it.view().changes(&it.thing).map(drop)),
    ("read a value", RestrictedView, |it| it.view().value(&it.note).map(drop)),
    ("read a value's history", RestrictedView, |it| it.view().history(&it.thing, &it.note).map(drop)),
    ("change a value", RestrictedView, |it| it.change_value(&it.note, content(text("Second")))),
    ("link to it", RestrictedView, |it| {
        let other = it.museum.thing(PUBLIC, Vec::new());
        it.change().add_value(&other, NewValue::new(term("related"), Content::link(it.thing.clone()))).map(drop)
    }),
    ("add a value", Modify, |it| it.change().add_value(&it.thing, NewValue::new(term("note"), text("More"))).map(drop)),
    ("retarget a link", Modify, retarget),
    ("relabel", Modify, |it| it.change_resource(ResourceChange { label: Some("New".into()), ..Default::default() })),
    ("credit", Modify, |it| {
        it.change_resource(ResourceChange { authorship: Some(vec!["A".into()]), ..Default::default() })
    }),
    ("delete", Delete, |it| it.change().delete_resource(&it.thing, BasedOn::Any, None)),
    ("read its permissions", ChangeRights, |it| it.view().permissions(&it.thing).map(drop)),
    ("set its permissions", ChangeRights, |it| it.change().set_permissions(&it.thing, &literal(PUBLIC), false)),
    ("change its permissions", ChangeRights, |it| {
        it.change_resource(ResourceChange { permissions: Some(literal(PUBLIC)), ..Default::default() })
    }),
];

const ON_VALUE: [Operation; 11] = [
    ("read", RestrictedView, |it| it.view().value(&it.note).map(drop)),
    ("read its history", RestrictedView, |it| it.view().history(&it.thing, &it.note).map(drop)),
    ("change", Modify, |it| it.change_value(&it.note, content(text("Second")))),
    ("comment", Modify, |it| {
        it.change_value(&it.note, ValueChange { comment: Some("Why".into()), ..Default::default() })
    }),
    ("reorder", Modify, |it| it.change_value(&it.note, ValueChange { order: Some(5), ..Default::default() })),
    ("retarget", Modify, retarget),
    ("delete", Delete, |it| it.change().delete_value(it.at(&it.note), None).map(drop)),
    ("delete a link", Delete, |it| it.change().delete_value(it.at(&it.link), None).map(drop)),
    ("set its permissions", ChangeRights, |it| {
        it.change().set_value_permissions(it.at(&it.note), &literal(PUBLIC)).map(drop)
    }),
    ("set them with its resource's", ChangeRights, |it| it.change().set_permissions(&it.thing, &literal(PUBLIC), true)),
    ("change them with its content", ChangeRights, |it| {
        it.change_value(&it.note, ValueChange { permissions: Some(literal(PUBLIC)), ..content(text("Second")) })
    }),
];

/// The level varies on the resource if `place` is 0, and on its values if it is 1. The other is CR.
fn try_all(operations: &[Operation], place: usize, dialect: Dialect) {
    let museum = Museum::new();
    let target = museum.thing(PUBLIC, Vec::new());
    for (name, needed, operation) in operations {
        for level in LEVELS {
            let mut literals = [granting(Some(ChangeRights)), granting(Some(ChangeRights))];
            literals[place] = granting(level);
            let trial = Trial::new(&museum, &museum.member, dialect, [&literals[0], &literals[1]], &target);
            let before = trial.stored();
            let outcome = operation(&trial);
            if level >= Some(*needed) {
                assert_eq!(outcome, Ok(()), "{name} with {level:?}");
            } else {
                assert!(matches!(outcome, Err(Error::Forbidden(_))), "{name} with {level:?}: {outcome:?}");
                assert_eq!(trial.stored(), before, "{name} with {level:?}");
            }
        }
    }
}

#[test]
fn each_operation_takes_its_level_on_the_resource_in_v1() {
    try_all(&ON_RESOURCE, 0, Dialect::V1);
}

#[test]
fn each_operation_takes_its_level_on_the_resource_in_v2() {
    try_all(&ON_RESOURCE, 0, Dialect::V2);
}

#[test]
fn each_operation_takes_its_level_on_the_value_in_v1() {
    try_all(&ON_VALUE, 1, Dialect::V1);
}

#[test]
fn each_operation_takes_its_level_on_the_value_in_v2() {
    try_all(&ON_VALUE, 1, Dialect::V2);
}

#[test]
fn nobody_changes_anything_without_a_login_whatever_is_granted() {
    let museum = Museum::new();
    let nobody = museum.repository.anonymous();
    let everyone = "CR knora-admin:UnknownUser";
    let target = museum.thing(everyone, Vec::new());
    for (name, _, operation) in ON_RESOURCE.iter().chain(&ON_VALUE) {
        let outcome = operation(&Trial::new(&museum, &nobody, Dialect::V1, [everyone; 2], &target));
        assert_eq!(outcome, if name.starts_with("read") { Ok(()) } else { Err(Error::NoLogin) }, "{name}");
    }
}

#[test]
fn a_file_has_the_level_of_its_value_and_takes_modify_to_replace() {
    let museum = Museum::new();
    for level in LEVELS {
        let (picture, files) = museum.picture(&format!("{level:?}"), &granting(level));
        for file in &files {
            assert_eq!(museum.file_access(&museum.member, file_name(file)), level);
        }
        let change = museum.repository.change(&museum.member, Dialect::V1);
        let replaced =
            museum.runtime.block_on(change.replace_file(picture, None, upload("new", None), museum.media.clone()));
        assert_eq!(replaced.is_ok(), level >= Some(Modify), "{level:?}: {replaced:?}");
    }
}
