//! Where API v1 and v2 differ, and where they must not.

use knora_model::{Content, Error, Legal};
use knora_repo::Dialect::{V1, V2};
use knora_repo::{BasedOn, NewFile, Source, ValueAt, ValueChange};

use crate::museum::{Museum, PRIVATE, PUBLIC, file_name, literal, term, text, value};

#[test]
fn only_v1_deletes_the_last_value_of_a_required_property() {
    let museum = Museum::new();
    let album = museum.create("Album", "An album", PUBLIC, vec![value("title", text("A"), PUBLIC)], None);
    let title = &museum.values(&album, &term("title"))[0].iri;
    let delete = |dialect| museum.repository.change(&museum.creator, dialect).delete_value(title.into(), None);
    assert!(matches!(delete(V2), Err(Error::Constraint(_))));
    assert!(delete(V1).is_ok());
}

#[test]
fn only_v1_takes_a_copyright_holder_from_a_project_without_a_list() {
    let museum = Museum::new();
    let (picture, _) = museum.picture("harbour", PUBLIC);
    let credit = |dialect| {
        let legal = Legal { copyright_holder: Some("The museum".into()), ..Legal::default() };
        let change = museum.repository.change(&museum.creator, dialect);
        let file = NewFile::new(Source::Current, Some(legal));
        museum.runtime.block_on(change.replace_file(picture.clone(), None, file, museum.media.clone()))
    };
    assert!(credit(V2).is_err());
    assert!(credit(V1).is_ok());
}

#[test]
fn only_v2_reaches_a_link_to_a_deleted_resource() {
    let museum = Museum::new();
    let target = museum.thing(PUBLIC, Vec::new());
    let source = museum.thing(PUBLIC, vec![value("related", Content::link(target.clone()), PUBLIC)]);
    let at = ValueAt { iri: &museum.values(&source, &term("related"))[0].iri, resource: Some(&source), property: None };
    museum.as_creator().delete_resource(&target, BasedOn::Any, None).unwrap();
    let delete = |dialect| museum.repository.change(&museum.creator, dialect).delete_value(at, None);
    assert!(matches!(delete(V1), Err(Error::NotFound(_))));
    assert!(delete(V2).is_ok());
}

#[test]
fn only_v2_takes_the_same_content_with_another_comment() {
    let museum = Museum::new();
    let thing = museum.thing(PUBLIC, vec![value("note", text("Same"), PUBLIC)]);
    let note = &museum.values(&thing, &term("note"))[0].iri;
    let new = ValueChange { content: Some(text("Same")), comment: Some("New".into()), ..ValueChange::default() };
    let change = |dialect| museum.repository.change(&museum.creator, dialect).change_value(note.into(), new.clone());
    assert!(matches!(change(V1), Err(Error::Duplicate(_))));
    assert_eq!(change(V2).unwrap().value.comment, new.comment);
}

#[test]
fn in_both_a_link_keeps_its_permissions_and_an_image_closes_its_preview() {
    let museum = Museum::new();
    for dialect in [V1, V2] {
        let change = museum.repository.change(&museum.creator, dialect);
        let (picture, [preview, image]) = museum.picture(&format!("{dialect:?}"), PUBLIC);
        let source = museum.thing(PUBLIC, vec![value("related", Content::link(picture), PRIVATE)]);
        let link = &museum.values(&source, &term("related"))[0].iri;
        let new = ValueChange { content: Some(Content::link(source.clone())), ..ValueChange::default() };
        assert_eq!(change.change_value(link.into(), new).unwrap().value.permissions, Some(literal(PRIVATE)));

        assert!(museum.file_access(&museum.member, file_name(&preview)).is_some());
        change.set_value_permissions((&image.iri).into(), &literal(PRIVATE)).unwrap();
        let (_, stored) = museum.view(&museum.creator).value(&preview.iri).unwrap();
        assert_eq!(stored.value.permissions, Some(literal(PRIVATE)));
    }
}
