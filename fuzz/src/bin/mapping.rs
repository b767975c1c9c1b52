//! A mapping, a NUL, and a text in that mapping.
#![no_main]

use std::sync::LazyLock;

use knora_model::schema::{Class, Schema};
use knora_model::standoff::{Mapping, from_xml, to_xml};
use knora_model::vocabulary::kb;
use knora_model::{Iri, Labels, xml};

static SCHEMA: LazyLock<Schema> = LazyLock::new(|| {
    let class = |iri: &str, parents| Class::new(Iri::trusted(iri), Labels::default(), Labels::default(), parents);
    let tags = ["a", "b", "c"].map(|name| class(&format!("http://t/{name}"), vec![Iri::trusted(kb::STANDOFF_TAG)]));
    Schema::new(Vec::new(), tags.into_iter().chain([class(kb::STANDOFF_TAG, Vec::new())]).collect(), Vec::new())
});

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (definition, document) = input.split_once('\0').unwrap_or((input, ""));
    let Ok(mapping) = Mapping::parse(Iri::trusted("http://t/m"), String::new(), definition, &SCHEMA) else { return };
    let Ok(text) = xml::parse(document).and_then(|it| from_xml(it.root(), &mapping, &SCHEMA)) else { return };
    let tags = text.markup.map(|markup| markup.tags).unwrap_or_default();
    assert!(to_xml(&text.string, &tags, &mapping).is_some());
});
