//! The fields of the index, and the documents of a resource.

use std::collections::{BTreeSet, HashMap};

use knora_model::{FileKind, Iri, Resource, Value};
use tantivy::schema::{
    FAST, Field, INDEXED, IndexRecordOption, STORED, STRING, Schema, TextFieldIndexing, TextOptions,
};
use tantivy::tokenizer::{PreTokenizedStream, PreTokenizedString, Token, Tokenizer};
use tantivy::{TantivyDocument, Term};

use crate::condition::span;
use crate::guard;
use crate::words::words;

pub const TOKENIZER: &str = "words";
/// The `property` of a head.
pub const HEAD: &str = "";

/// The fields that are read by document.
pub mod column {
    /// Of a head.
    pub const IRI: &str = "iri";
    /// How many documents before this one its head stands.
    pub const OFFSET: &str = "offset";
    pub const GUARD: &str = "guard";
    /// Of a head: the width in the upper half, the height in the lower.
    pub const PREVIEW: &str = "preview";
    pub const PREVIEW_GUARD: &str = "preview_guard";
    pub const START: &str = "start";
    pub const END: &str = "end";
}

#[derive(Debug, Clone, Copy)]
pub struct Fields {
    /// On every document, so that one term removes a resource.
    pub resource: Field,
    pub property: Field,
    pub label: Field,
    pub words: Field,
    pub comment: Field,
    /// A checksum of the string, which narrows a search for equal ones.
    pub checksum: Field,
    pub string: Field,
    iri: Field,
    offset: Field,
    guard: Field,
    preview: Field,
    preview_guard: Field,
    start: Field,
    end: Field,
}

impl Fields {
    pub fn new() -> (Self, Schema) {
        let indexing = TextFieldIndexing::default().set_tokenizer(TOKENIZER);
        let text = TextOptions::default()
            .set_indexing_options(indexing.set_index_option(IndexRecordOption::WithFreqsAndPositions));
        let mut schema = Schema::builder();
        let fields = Self {
            resource: schema.add_text_field("resource", STRING),
            property: schema.add_text_field("property", STRING),
            label: schema.add_text_field("label", text.clone()),
            words: schema.add_text_field("words", text.clone()),
            comment: schema.add_text_field("comment", text),
            checksum: schema.add_u64_field("checksum", INDEXED),
            string: schema.add_text_field("string", STORED),
            iri: schema.add_bytes_field(column::IRI, FAST),
            offset: schema.add_u64_field(column::OFFSET, FAST),
            guard: schema.add_bytes_field(column::GUARD, FAST),
            preview: schema.add_u64_field(column::PREVIEW, FAST),
            preview_guard: schema.add_bytes_field(column::PREVIEW_GUARD, FAST),
            start: schema.add_i64_field(column::START, FAST),
            end: schema.add_i64_field(column::END, FAST),
        };
        (fields, schema.build())
    }

    pub fn checksum_term(&self, string: &str) -> Term {
        Term::from_field_u64(self.checksum, checksum(string))
    }

    pub fn documents(&self, resource: &Resource) -> Vec<TantivyDocument> {
        let Resource { iri, project, creator, permissions, class, .. } = resource;
        let guarded = guarded_values(resource);
        let start = |offset: usize, property: &str, guard: String| {
            let mut document = TantivyDocument::new();
            document.add_text(self.resource, &**iri);
            document.add_text(self.property, property);
            document.add_u64(self.offset, offset as u64);
            document.add_bytes(self.guard, guard.as_bytes());
            document
        };
        let mut head = start(0, HEAD, guard::write(project, creator, Some(permissions), Some(class)));
        head.add_bytes(self.iri, iri.as_bytes());
        head.add_text(self.label, &resource.label);
        let preview = guarded.iter().find_map(|(value, guard)| {
            let file = value.content.file().filter(|file| file.is_preview && file.kind == FileKind::Image)?;
            Some((file.size?, guard))
        });
        if let Some(((width, height), guard)) = preview {
            head.add_u64(self.preview, u64::from(width) << 32 | u64::from(height));
            head.add_bytes(self.preview_guard, guard.as_bytes());
        }
        let values = guarded.into_iter().enumerate().map(|(place, (value, guard))| {
            let mut document = start(place + 1, &value.property, guard);
            let string = value.content.string();
            // The words of an IRI could be searched for by who may not see its resource.
            if value.content.referent().is_none() {
                document.add_text(self.words, &string);
                value.comment.iter().for_each(|comment| document.add_text(self.comment, comment));
            }
            document.add_u64(self.checksum, checksum(&string));
            match span(&value.content) {
                Some((start, end)) => {
                    [(self.start, start), (self.end, end)].into_iter().for_each(|(it, day)| document.add_i64(it, day))
                }
                None => document.add_text(self.string, &string),
            }
            document
        });
        std::iter::once(head).chain(values).collect()
    }
}

/// The values that get a document, each with its guard. A preview takes the right to see its image too.
/// A standoff link takes that to see any text that has it, so it gets a document for each such guard.
fn guarded_values(resource: &Resource) -> Vec<(&Value, String)> {
    let own = |value: &Value| guard::write(&resource.project, &value.creator, value.permissions.as_ref(), None);
    let mut mentions: HashMap<&Iri, BTreeSet<String>> = HashMap::new();
    for text in resource.live_values() {
        for target in text.content.standoff_targets() {
            mentions.entry(target).or_default().insert(own(text));
        }
    }
    let mut guarded = Vec::new();
    for value in resource.live_values() {
        if resource.has_outlived_its_image(value) {
            continue;
        }
        if value.is_standoff_link() {
            let texts = value.content.target().and_then(|target| mentions.get(target));
            for text in texts.into_iter().flatten() {
                guarded.push((&**value, guard::both(&own(value), text)));
            }
        } else if value.is_preview()
            && let Some(image) = resource.image_of(value)
        {
            guarded.push((&**value, guard::both(&own(value), &own(image))));
        } else {
            guarded.push((&**value, own(value)));
        }
    }
    guarded
}

fn checksum(string: &str) -> u64 {
    crc32fast::hash(string.as_bytes()).into()
}

#[derive(Clone)]
pub struct Words;

impl Tokenizer for Words {
    type TokenStream<'a> = PreTokenizedStream;

    fn token_stream(&mut self, text: &str) -> PreTokenizedStream {
        let tokens = words(text, false).into_iter().enumerate();
        let tokens = tokens.map(|(position, word)| Token { position, text: word.folded, ..Token::default() });
        PreTokenizedString { text: String::new(), tokens: tokens.collect() }.into()
    }
}
