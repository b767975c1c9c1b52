//! The example project. What is missing of it is added, so an interrupted start does no harm.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use futures_util::StreamExt;
use knora_exchange::{Dataset, Import};
use knora_media::{MediaServer, Upload};
use knora_model::vocabulary::kb;
use knora_model::{Content, Error, Iri, random_id};
use knora_repo::{Dialect, NewFile, NewIri, NewResource, NewValue, Repository, Source};
use serde::Deserialize;

const PROJECT: &str = "http://rdfh.ch/projects/0B00";
const ONTOLOGY: &str = "http://www.knora.org/ontology/0B00/library";
const USERS: [&str; 3] = ["demo-admin", "demo-member", "demo-guest"];

macro_rules! embedded {
    ($folder:literal: $($name:literal),*) => {
        [$(($name, include_bytes!(concat!("../../../", $folder, "/", $name)).as_slice())),*]
    };
}

const STATEMENTS: [(&str, &[u8]); 2] = embedded!("ontologies/demo": "library-onto.ttl", "library-admin.ttl");
static PICTURES: [(&str, &[u8]); 5] =
    embedded!("sample-media": "star-chart.jpg", "island.jpg", "rosette.jpg", "penrose.jpg", "fern.jpg");

#[derive(Deserialize)]
struct Book {
    title: String,
    description: String,
    published: String,
    keywords: Vec<String>,
    pages: Vec<Page>,
}

#[derive(Deserialize)]
struct Page {
    label: String,
    caption: String,
    file: String,
}

fn user(name: &str) -> String {
    format!("http://rdfh.ch/users/{name}")
}

pub async fn install(
    repository: &Arc<Repository>,
    media: &Arc<dyn MediaServer>,
    password: Option<String>,
) -> Result<()> {
    if repository.anonymous().directory.project(PROJECT).is_err() {
        let mut dataset = Dataset::default();
        STATEMENTS.iter().try_for_each(|(name, text)| dataset.read(Path::new(name), text))?;
        repository
            .run(|it| it.maintenance().with_store(|store| Import::prepare(store, dataset)?.commit(|_| {})))
            .await?;
    }
    let directory = repository.anonymous().directory;
    let users = USERS.iter().map(|name| directory.user(&user(name))).collect::<Result<Vec<_>, _>>()?;
    let emails = users.iter().map(|user| user.email.as_str()).collect::<Vec<_>>().join(", ");
    let password = password.or_else(|| {
        let new = users.iter().any(|user| user.password.is_none()).then(random_id);
        new.inspect(|password| println!("The password of the demo accounts is {password} (shown this once)"))
    });
    if let Some(password) = password {
        tokio::task::block_in_place(|| {
            users.iter().try_for_each(|user| repository.set_password(&user.iri, &password))
        })?;
    }
    add_books(repository, media).await.context("cannot add the demo's books")?;
    println!("Demo accounts: {emails}");
    Ok(())
}

async fn add_books(repository: &Arc<Repository>, media: &Arc<dyn MediaServer>) -> Result<()> {
    let term = |name: &str| Iri::trusted(format!("{ONTOLOGY}#{name}"));
    let value =
        |property, class, text: &str| Content::parse(class, text).map(|content| NewValue::new(term(property), content));
    let actor = repository.acting_as(&user(USERS[0]))?;
    let create = async |iri: &str, class, label, values, file| {
        let new = NewResource {
            iri: Some(NewIri::chosen(Iri::trusted(iri))),
            ..NewResource::new(term(class), label, Iri::trusted(PROJECT), values)
        };
        match repository.change(&actor, Dialect::V1).create_resource(new, file, media.clone()).await {
            Err(Error::Duplicate(_)) => Ok(()),
            other => other.map(drop),
        }
    };
    let books: Vec<Book> = serde_json::from_str(include_str!("../../../ontologies/demo/library.json"))?;
    for (number, book) in (1..).zip(books) {
        let iri = format!("http://rdfh.ch/0B00/book-{number}");
        let stored = repository.view(&repository.operator()).resource_at(&iri, None);
        if stored.is_ok_and(|book| book.outline.deletion.is_some()) {
            continue;
        }
        let values = [
            value("title", kb::TEXT_VALUE, &book.title),
            value("description", kb::TEXT_VALUE, &book.description),
            value("published", kb::DATE_VALUE, &book.published),
        ];
        let values = values.into_iter().chain(book.keywords.iter().map(|it| value("keyword", kb::TEXT_VALUE, it)));
        create(&iri, "Book", book.title.clone(), values.collect::<Result<_, _>>()?, None).await?;
        for (number, Page { label, caption, file }) in (1..).zip(book.pages) {
            let values = vec![
                value("partOf", kb::LINK_VALUE, &iri)?,
                value("seqnum", kb::INT_VALUE, &format!("{number}"))?,
                value("caption", kb::TEXT_VALUE, &caption)?,
            ];
            let (_, bytes) = PICTURES.iter().find(|(name, _)| *name == file).context("a picture is not embedded")?;
            let content = futures_util::stream::iter([Ok(bytes::Bytes::from_static(bytes))]).boxed();
            let file = NewFile::new(Source::Upload(Upload::Stream { name: file, content }), None);
            create(&format!("{iri}-page-{number}"), "Page", label, values, Some(file)).await?;
        }
    }
    Ok(())
}
