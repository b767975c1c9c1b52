//! Planted secrets are nowhere in what any read returns, not even in a field that no route shows.

use std::collections::HashSet;
use std::fmt::Write;

use knora_model::admin::Actor;
use knora_model::vocabulary::kb;
use knora_model::{Access, Content, Iri, Timestamp};
use knora_repo::{NewValue, ValueChange, Walk};
use knora_search::{Criterion, Filter, Query, Request, Terms};

use crate::museum::{Museum, PRIVATE, PROJECT, PUBLIC, file_name, literal, term, text, upload, value};

struct Planted {
    /// The public resources that have secrets in or near them.
    starts: Vec<Iri>,
    markers: Vec<String>,
    moment: Timestamp,
}

fn plant(museum: &Museum) -> Planted {
    let hidden =
        museum.create("Thing", "secret-label", PRIVATE, vec![value("note", text("secret-inside"), PUBLIC)], None);
    // These two are public. The secret is that the album leads to them.
    let linked = museum.create("Thing", "secret-linked", PUBLIC, Vec::new(), None);
    let mentioned = museum.create("Thing", "secret-mentioned", PUBLIC, Vec::new(), None);
    let values = vec![
        value("title", text("An album"), PUBLIC),
        NewValue { comment: Some("secret-comment".into()), ..value("note", text("secret-old"), PRIVATE) },
        value("note", museum.mention("secret-text", &mentioned), PRIVATE),
        value("related", Content::link(hidden.clone()), PUBLIC),
        value("twin", Content::link(linked.clone()), PRIVATE),
    ];
    let album = museum.create("Album", "An album", PUBLIC, values, None);
    let in_album = || value("inAlbum", Content::link(album.clone()), PUBLIC);
    let numbered = vec![in_album(), value("number", Content::Integer(1_234_567_891), PRIVATE)];
    let page = museum.create("Picture", "A page", PUBLIC, numbered, Some(upload("secret-file", Some(PRIVATE))));
    museum.create("Picture", "secret-part", PRIVATE, vec![in_album()], Some(upload("part", Some(PUBLIC))));
    museum.create(
        "Thing",
        "secret-source",
        PRIVATE,
        vec![value("related", Content::link(album.clone()), PUBLIC)],
        None,
    );

    let moment = Timestamp::now();
    let old = &museum.values(&album, &term("note"))[0].iri;
    let new = ValueChange { content: Some(text("secret-new")), ..ValueChange::default() };
    museum.as_creator().change_value(old.into(), new).unwrap();

    let words = "label linked mentioned comment old new text file part source".split(' ');
    let others = [hidden.to_string(), linked.to_string(), mentioned.to_string(), "1234567891".into()];
    Planted {
        starts: vec![album, page],
        markers: words.map(|word| format!("secret-{word}")).chain(others).collect(),
        moment,
    }
}

fn search(museum: &Museum, actor: &Actor, query: Query) -> Vec<Iri> {
    let request = Request { query, filter: Filter::default(), page: 0..100, by_relevance: false };
    museum.view(actor).search(&request).unwrap().0.page
}

fn words(text: &str) -> Query {
    Query::FullText(Terms::all(text).unwrap(), HashSet::new())
}

/// Everything that the reads from `planted` return, with all private fields.
fn everything(museum: &Museum, actor: &Actor, planted: &Planted) -> String {
    let view = museum.view(actor);
    let mut all = String::new();
    let mut add = |answer: &dyn std::fmt::Debug| writeln!(all, "{answer:?}").unwrap();
    for iri in &planted.starts {
        let seen = view.resource(iri).unwrap();
        add(&seen);
        add(&(view.outline(iri), view.resource_at(iri, None), view.resource_at(iri, Some(&planted.moment))));
        add(&(view.incoming(&seen), view.linking(&seen), view.targets(&seen, |_| true), view.regions(&seen)));
        add(&(view.context(&seen), view.parent(&seen), view.parts(&seen), view.pages(&seen)));
        add(&view.graph(iri, Walk { depth: 5, outgoing: true, incoming: true, excluded: None }));
        add(&(view.changes(iri), view.permissions(iri)));
        for value in museum.view(&museum.creator).resource(iri).unwrap().values {
            add(&(view.value(&value.value.iri), view.history(iri, &value.value.iri)));
        }
    }
    add(&view.resources_of(&Iri::trusted(PROJECT), &term("Picture")));
    let request = Request { query: words("album"), filter: Filter::default(), page: 0..100, by_relevance: false };
    for hit in view.search(&request).unwrap().1 {
        add(&hit.seen);
    }
    all
}

#[test]
fn only_who_may_see_the_secrets_gets_any_of_them() {
    let museum = Museum::new();
    let planted = plant(&museum);
    let found = |actor: &Actor| {
        let all = everything(&museum, actor, &planted);
        planted.markers.iter().filter(|marker| all.contains(*marker)).cloned().collect::<Vec<_>>()
    };
    assert_eq!(found(&museum.creator), planted.markers);
    for actor in [museum.repository.anonymous(), museum.user("outsider"), museum.member.clone()] {
        assert_eq!(found(&actor), [""; 0]);
        for word in ["label", "inside", "new", "text", "file", "part", "source"] {
            let query = format!("secret {word}");
            assert_eq!(search(&museum, &museum.creator, words(&query)).len(), 1, "{word}");
            assert_eq!(search(&museum, &actor, words(&query)), [""; 0], "{word}");
        }
    }
}

#[test]
fn a_standoff_link_shows_and_counts_with_the_visible_texts_alone() {
    let museum = Museum::new();
    let target = museum.thing(PUBLIC, Vec::new());
    let notes = ["One", "Two"].map(|words| value("note", museum.mention(words, &target), PRIVATE));
    let source = museum.thing(PUBLIC, notes.into());
    let notes = museum.values(&source, &term("note"));
    let property = Iri::trusted(kb::HAS_STANDOFF_LINK_TO);
    for opened in 0..=2 {
        let view = museum.view(&museum.member);
        let link = view.link(&source, &property, &target).ok().map(|(_, link)| link.value.content.clone());
        assert_eq!(link, (opened > 0).then(|| Content::Link { target: target.clone(), count: opened }));
        assert_eq!(view.incoming(&view.outline(&target).unwrap()).unwrap().len(), usize::from(opened > 0));
        let repository = &museum.repository;
        let criterion = Criterion::parse(&repository.schema(), &repository.lists(), property.clone(), "EQ", &target);
        let hits = search(&museum, &museum.member, Query::Extended(vec![criterion.unwrap()]));
        assert_eq!(hits.len(), usize::from(opened > 0));
        if let Some(note) = notes.get(opened as usize) {
            museum.as_creator().set_value_permissions((&note.iri).into(), &literal(PUBLIC)).unwrap();
        }
    }
}

#[test]
fn a_preview_that_is_opened_by_itself_shows_no_more_than_its_image() {
    let museum = Museum::new();
    let (picture, [preview, image]) = museum.picture("harbour", PRIVATE);
    museum.as_creator().set_value_permissions((&preview.iri).into(), &literal(PUBLIC)).unwrap();
    assert_eq!(museum.file_access(&museum.creator, file_name(&image)), Some(Access::ChangeRights));
    assert_eq!(museum.file_access(&museum.member, file_name(&preview)), None);
    assert!(museum.view(&museum.member).resource(&picture).unwrap().files().is_empty());
    assert_eq!(search(&museum, &museum.member, words("harbour")), [""; 0]);
}

#[test]
fn a_deleted_image_and_its_preview_stay_gone_when_a_new_one_comes() {
    let museum = Museum::new();
    let (picture, files) = museum.picture("withdrawn", PUBLIC);
    let change = museum.as_creator();
    change.delete_value((&files[1].iri).into(), None).unwrap();
    let new = change.replace_file(picture, None, upload("new", None), museum.media.clone());
    for file in museum.runtime.block_on(new).unwrap() {
        assert_eq!(museum.file_access(&museum.member, file_name(&file)), Some(Access::Modify));
    }
    for file in files {
        assert_eq!(museum.file_access(&museum.creator, file_name(&file)), None);
    }
}

#[test]
fn a_hidden_link_does_not_make_its_target_a_book() {
    let museum = Museum::new();
    let album = museum.create("Album", "An album", PUBLIC, vec![value("title", text("A"), PUBLIC)], None);
    let link = value("inAlbum", Content::link(album.clone()), PRIVATE);
    let page = museum.create("Picture", "A page", PUBLIC, vec![link], Some(upload("page", Some(PUBLIC))));
    let viewable = |actor| museum.view(actor).viewable(&Iri::trusted(PROJECT)).unwrap();
    assert_eq!(viewable(&museum.creator), [album]);
    assert_eq!(viewable(&museum.member), [page]);
}
