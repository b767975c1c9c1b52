use knora_model::schema::Schema;
use knora_model::standoff::{DataType, Mapping, MappingElement, XmlName, from_xml, to_xml};
use knora_model::{Iri, Result, Text, xml};
use proptest::prelude::*;

const TEI: &str = "http://www.tei-c.org/ns/1.0";

fn mapping() -> Mapping {
    let element = |namespace, name: &str, class: Option<&str>| MappingElement {
        name: XmlName::new(namespace, name),
        xml_class: class.map(Into::into),
        separates_words: matches!(name, "p" | "br"),
        class: Iri::trusted(format!("urn:class:{name}{class:?}")),
        attributes: [("noNamespace", "n"), (TEI, "n"), ("http://www.w3.org/XML/1998/namespace", "lang")]
            .map(|(namespace, name)| (XmlName::new(namespace, name), Iri::trusted(format!("urn:{namespace}:{name}"))))
            .into(),
        data: DataType::ALL
            .into_iter()
            .find(|it| class.is_some_and(|class| it.class.ends_with(class)))
            .map(|it| (it, "data".into())),
    };
    let plain = ["text", "p", "br", "b"].map(|name| element("noNamespace", name, None));
    let typed = DataType::ALL.map(|it| element("noNamespace", "span", it.class.split('#').next_back()));
    let elements = plain.into_iter().chain(typed).chain([element(TEI, "hi", None)]).collect();
    Mapping { iri: Iri::trusted("urn:mapping"), label: String::new(), elements }
}

fn read(document: &str) -> Result<Text> {
    from_xml(xml::parse(document)?.root(), &mapping(), &Schema::default())
}

/// Everything about a document that XML calls significant. The keys of overlaps are free.
fn outline(node: xml::Node<'_, '_>) -> String {
    let attributes = node
        .attributes()
        .map(|it| (it.namespace(), it.name(), if it.name().ends_with("ID") { "" } else { it.value() }));
    let mut attributes: Vec<_> = attributes.collect();
    attributes.sort_unstable();
    let children =
        node.children().map(|child| if child.is_text() { format!("{:?}", child.text()) } else { outline(child) });
    let namespace = node.tag_name().namespace().unwrap_or_default();
    format!("({namespace} {} {attributes:?} {})", node.tag_name().name(), children.collect::<String>())
}

fn assert_round_trip(document: &str) {
    let text = read(document).unwrap();
    let written = to_xml(&text.string, &text.markup.as_ref().unwrap().tags, &mapping()).unwrap();
    assert_eq!(outline(xml::parse(&written).unwrap().root()), outline(xml::parse(document).unwrap().root()));
    assert_eq!(read(&written).unwrap(), text);
}

#[test]
fn positions_count_utf16_units_and_separators() {
    let text = read("<text><p>a</p><p>𝔷<br/>c</p></text>").unwrap();
    assert_eq!(text.string, "a\u{1E}𝔷\u{1E}c\u{1E}");
    let tags = text.markup.unwrap().tags;
    let places: Vec<_> = tags.iter().map(|tag| (tag.opening.index, tag.opening.parent, tag.start, tag.end)).collect();
    assert_eq!(places, [(0, None, 0, 7), (1, Some(0), 0, 1), (2, Some(0), 2, 6), (3, Some(2), 4, 4)]);
}

#[test]
fn an_overlap_is_one_tag_with_two_places() {
    let tags = read("<text><b>a<b sID='k'/>b</b>c<b eID='k'/></text>").unwrap().markup.unwrap().tags;
    let (opening, closing) = (tags[2].opening, tags[2].closing.unwrap());
    assert_eq!((tags.len(), tags[2].start, tags[2].end), (3, 1, 3));
    assert_eq!([(opening.index, opening.parent), (closing.index, closing.parent)], [(2, Some(1)), (3, Some(0))]);
}

#[test]
fn every_data_type_comes_back_as_it_was_written() {
    for (class, data) in [
        ("Link", "http://rdfh.ch/0001/a"),
        ("InternalReference", "#later"),
        ("Uri", "http://example.org/a b"),
        ("Date", "JULIAN:44-3 BC:14"),
        ("Time", "2020-01-01T00:00:00+01:00"),
        ("Color", "#AbC"),
        ("Integer", "007"),
        ("Decimal", "1.50"),
        ("Interval", "1.0, 2"),
        ("Boolean", "1"),
    ] {
        assert_round_trip(&format!(
            "<text><span class='Standoff{class}Tag' data='{data}'>a</span><b id='later'/></text>"
        ));
    }
}

#[test]
fn faulty_markup_is_refused_with_its_cause() {
    for (content, cause) in [
        ("<i>a</i>", "line 1, <i>: the mapping has no such element"),
        ("<b class='x'>a</b>", "of class \"x\""),
        ("<b style='x'>a</b>", "no attribute style"),
        ("<b n=''>a</b>", "is empty"),
        ("<span class='StandoffDateTag'>a</span>", "data is missing"),
        ("<span class='StandoffDateTag' data='soon'>a</span>", "is not a date"),
        ("<span class='StandoffInternalReferenceTag' data='#none'>a</span>", "the id of an element"),
        ("<b id='x'>a</b><b id='x'/>", "used twice"),
        ("a<b sID='k'/>", "no partner"),
        ("a<b eID='k'/>", "has the sID"),
        ("<b sID='k'/>a<p eID='k'/>", "has the sID"),
        ("<b sID='k'>a</b><b eID='k'/>", "must be empty"),
        ("a<?target data?>", "processing instruction"),
        ("<p/>", "no text"),
        ("<b>a", "not well-formed"),
    ] {
        let error = read(&format!("<text>{content}</text>")).unwrap_err().to_string();
        assert!(error.contains(cause), "{content}: {error}");
    }
}

/// Content in which `@` marks the places where overlapping tags may start and end.
fn content() -> impl Strategy<Value = String> {
    const TEXT: &str = "([a-c äß𝔷😀中]|&amp;|&lt;|&gt;|&quot;|&#13;|&#10;|&#9;){1,4}";
    prop_oneof![TEXT, Just("@".into())].prop_recursive(5, 40, 5, |inner| {
        let name = prop::sample::select(vec!["p", "br", "b", "t:hi"]);
        let attribute = prop::option::of((prop::sample::select(vec!["n", "t:n", "xml:lang"]), TEXT));
        (name, attribute, prop::collection::vec(inner, 0..5)).prop_map(|(name, attribute, children)| {
            let attribute = attribute.map(|(name, value)| format!(" {name}=\"{value}\"")).unwrap_or_default();
            format!("<{name}{attribute}>{}</{name}>", children.concat())
        })
    })
}

proptest! {
    #![proptest_config(super::seeded())]

    #[test]
    fn xml_returns_from_standoff_without_loss(parts in prop::collection::vec(content(), 1..6)) {
        let mut document = format!("<text xmlns:t='{TEI}'>{}.</text>", parts.concat());
        // Two tags that overlap each other, as well as whatever lies between their ends.
        for marker in ["<b sID='1'/>", "<p sID='2'/>", "<b eID='1'/>", "<p eID='2'/>"] {
            let at = document.find('@').unwrap_or(document.len() - "</text>".len());
            document.replace_range(at..at + usize::from(document[at..].starts_with('@')), marker);
        }
        assert_round_trip(&document);
    }
}
