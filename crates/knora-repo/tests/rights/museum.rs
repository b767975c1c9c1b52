//! The museum of `tests/fixtures`, with a media server that only makes up names.

use std::sync::Arc;

use knora_media::{Chunks, MediaServer, StoredFile, Upload};
use knora_model::admin::Actor;
use knora_model::vocabulary::{STANDARD_MAPPING, kb};
use knora_model::{Access, Content, FileKind, Iri, Permissions, Result, Value, random_id, xml};
use knora_repo::view::View;
use knora_repo::{Change, Dialect, NewFile, NewResource, NewValue, Repository, Settings, Source};
use knora_store::{DataFolder, Store, graph, named};
use oxigraph::io::{RdfFormat, RdfParser};
use serde_json::json;
use tempfile::TempDir;
use tokio::runtime::Runtime;

pub const PROJECT: &str = "http://rdfh.ch/projects/museum";
pub const PRIVATE: &str = "CR knora-admin:Creator";
pub const PUBLIC: &str = "CR knora-admin:Creator|M knora-admin:ProjectMember|V knora-admin:UnknownUser";
const ONTOLOGY: &str = "http://www.knora.org/ontology/0E01/museum";

pub fn term(name: &str) -> Iri {
    Iri::trusted(format!("{ONTOLOGY}#{name}"))
}

pub fn literal(text: &str) -> Permissions {
    Permissions::parse(text).unwrap()
}

pub fn text(string: &str) -> Content {
    Content::parse(kb::TEXT_VALUE, string).unwrap()
}

pub fn value(property: &str, content: Content, permissions: &str) -> NewValue {
    NewValue { permissions: Some(literal(permissions)), ..NewValue::new(term(property), content) }
}

pub fn upload(name: &str, permissions: Option<&str>) -> NewFile {
    let upload = Upload::Temporary { name: Some(name.into()), temporary: random_id() };
    NewFile { permissions: permissions.map(literal), ..NewFile::new(Source::Upload(upload), None) }
}

pub fn file_name(value: &Value) -> &str {
    &value.content.file().unwrap().internal_name
}

struct Names;

#[async_trait::async_trait]
impl MediaServer for Names {
    /// The internal names are those of the original, so that a test can choose them.
    async fn store(&self, upload: Upload, _: FileKind) -> Result<StoredFile> {
        let (Upload::Stream { name, .. } | Upload::Temporary { name: Some(name), .. }) = upload else {
            panic!("the upload has no name")
        };
        let answer = json!({
            "file_type": "image", "original_filename": name, "original_mimetype": "image/tiff",
            "filename": format!("{name}.jp2"), "mimetype": "image/jp2", "width": 400, "height": 300,
            "filename_thumb": format!("{name}.jpg"), "mimetype_thumb": "image/jpeg", "nx_thumb": 128, "ny_thumb": 96,
        });
        Ok(serde_json::from_value(answer).unwrap())
    }

    async fn hold(&self, _: &str, _: Chunks) -> Result<StoredFile> {
        panic!("the repository itself holds no file")
    }

    async fn check(&self, _: &str, _: Option<&str>, _: FileKind) -> Result<()> {
        Ok(())
    }

    async fn discard(&self, _: &str) -> Result<()> {
        Ok(())
    }
}

pub struct Museum {
    pub repository: Arc<Repository>,
    pub media: Arc<dyn MediaServer>,
    pub runtime: Runtime,
    /// Makes everything, and is a member like `member`.
    pub creator: Actor,
    pub member: Actor,
    _folder: TempDir,
}

impl Museum {
    pub fn new() -> Self {
        let temporary = tempfile::tempdir().unwrap();
        let folder = DataFolder::create(temporary.path()).unwrap();
        let files = [
            (ONTOLOGY, include_str!("../../../../tests/fixtures/museum-onto.ttl")),
            (graph::ADMIN, include_str!("../../../../tests/fixtures/museum-admin.ttl")),
        ];
        let quads = files.into_iter().flat_map(|(graph, text)| {
            RdfParser::from_format(RdfFormat::Turtle).with_default_graph(named(graph)).for_slice(text)
        });
        Store::open(&folder).unwrap().load(quads.map(Result::unwrap)).unwrap();
        let repository = Repository::open(&folder, Settings::default()).unwrap();
        let user = |name| repository.acting_as(&format!("http://rdfh.ch/users/{name}")).unwrap();
        Self {
            creator: user("creator"),
            member: user("member"),
            repository,
            media: Arc::new(Names),
            runtime: tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap(),
            _folder: temporary,
        }
    }

    pub fn user(&self, name: &str) -> Actor {
        self.repository.acting_as(&format!("http://rdfh.ch/users/{name}")).unwrap()
    }

    pub fn view<'a>(&'a self, actor: &'a Actor) -> View<'a> {
        self.repository.view(actor)
    }

    pub fn as_creator(&self) -> Change {
        self.repository.change(&self.creator, Dialect::V1)
    }

    pub fn create(
        &self,
        class: &str,
        label: &str,
        permissions: &str,
        values: Vec<NewValue>,
        file: Option<NewFile>,
    ) -> Iri {
        let new = NewResource::new(term(class), label.into(), Iri::trusted(PROJECT), values);
        let new = NewResource { permissions: Some(literal(permissions)), ..new };
        self.runtime.block_on(self.as_creator().create_resource(new, file, self.media.clone())).unwrap().head.iri
    }

    pub fn thing(&self, permissions: &str, values: Vec<NewValue>) -> Iri {
        self.create("Thing", "A thing", permissions, values, None)
    }

    /// A public picture, with its preview and its full image.
    pub fn picture(&self, name: &str, permissions: &str) -> (Iri, [Arc<Value>; 2]) {
        let iri = self.create("Picture", "A picture", PUBLIC, Vec::new(), Some(upload(name, Some(permissions))));
        let files = self.values(&iri, kb::HAS_STILL_IMAGE_FILE_VALUE);
        (iri, files.try_into().unwrap())
    }

    /// As the creator sees them.
    pub fn values(&self, resource: &Iri, property: &str) -> Vec<Arc<Value>> {
        let seen = self.view(&self.creator).resource(resource).unwrap();
        seen.values_of(property).map(|seen| seen.value.clone()).collect()
    }

    pub fn file_access(&self, actor: &Actor, name: &str) -> Option<Access> {
        self.runtime.block_on(self.repository.file_access(actor.clone(), name)).unwrap()?.access
    }

    /// A text whose markup links to `target`.
    pub fn mention(&self, words: &str, target: &Iri) -> Content {
        let markup = format!(r#"<text>{words} <a class="salsah-link" href="{target}">this</a></text>"#);
        let document = xml::parse(&markup).unwrap();
        Content::Text(self.repository.marked_up_text(document.root(), &Iri::trusted(STANDARD_MAPPING)).unwrap())
    }
}
