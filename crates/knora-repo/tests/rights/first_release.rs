//! Programs that were written against the first release still work, and get nothing hidden either.
#![allow(deprecated)]

use knora_model::{Content, Error, Iri};
use knora_repo::{Credentials, NewResource, Seen, SeenValues};

use crate::museum::{Museum, PRIVATE, PROJECT, PUBLIC, term, text, value};

#[test]
fn the_former_operations_read_and_write() {
    let museum = Museum::new();
    let repository = &museum.repository;
    let target = museum.thing(PUBLIC, vec![value("note", text("secret"), PRIVATE)]);
    let values = vec![value("note", text("secret"), PRIVATE), value("related", Content::link(target.clone()), PUBLIC)];
    let new = NewResource::new(term("Thing"), "Made".into(), Iri::trusted(PROJECT), values);
    let created = repository.create_resource(museum.creator.clone(), new, None, museum.media.clone());
    let created = museum.runtime.block_on(created).unwrap();
    repository.set_comment(&museum.creator, &created.values[1].iri, Some("Why".into())).unwrap();

    let seen: Seen = repository.resource(&museum.member, &created.iri).unwrap();
    let SeenValues { visible, hidden } = repository.values(&museum.member, &seen).unwrap();
    assert_eq!(visible[0].value.comment.as_deref(), Some("Why"));
    assert_eq!(visible[0].target.as_ref().unwrap().iri, target);
    assert_eq!(hidden, [term("note")].into());
    assert!(!format!("{seen:?} {visible:?}").contains("secret"));
    assert!(format!("{:?}", repository.resource(&museum.creator, &created.iri)).contains("secret"));
}

#[test]
fn the_former_login_takes_a_header() {
    let museum = Museum::new();
    let log_in = |header| {
        let credentials = Credentials { session: None, login: None, authorization: Some(header), peer: None };
        museum.runtime.block_on(museum.repository.identify(credentials))
    };
    // creator@example.org:pässword, and the same with another password.
    assert_eq!(log_in("Basic Y3JlYXRvckBleGFtcGxlLm9yZzpww6Rzc3dvcmQ=").unwrap().user, museum.creator.user);
    assert_eq!(log_in("Basic Y3JlYXRvckBleGFtcGxlLm9yZzp3cm9uZw==").unwrap_err(), Error::Credentials);
}
