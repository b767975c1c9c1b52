//! What values say. Standoff tags hold their data with the same statements.

use knora_model::vocabulary::{kb, rdf, xsd};
use knora_model::{
    Calendar, Content, Date, Decimal, ExternalResource, FileKind, FileValue, ImageForm, Iri, Period, Precision, Text,
};

use crate::Node;
use crate::change::Facts;

/// `None` if the node lacks what its `class` needs. A text is read without its markup.
pub fn read_content(node: &Node, class: &str) -> Option<Content> {
    Some(match class {
        kb::TEXT_VALUE => Content::Text(Text {
            string: node.string(kb::VALUE_HAS_STRING)?,
            language: node.string(kb::VALUE_HAS_LANGUAGE),
            markup: None,
        }),
        kb::INT_VALUE => Content::Integer(node.number(kb::VALUE_HAS_INTEGER)?),
        kb::DECIMAL_VALUE => Content::Decimal(decimal(node, kb::VALUE_HAS_DECIMAL, 0)?),
        kb::BOOLEAN_VALUE => Content::Boolean(node.boolean(kb::VALUE_HAS_BOOLEAN)?),
        kb::URI_VALUE => Content::Uri(node.string(kb::VALUE_HAS_URI)?),
        kb::DATE_VALUE => Content::Date(period(node)?),
        kb::TIME_VALUE => Content::Time(node.timestamp(kb::VALUE_HAS_TIME_STAMP)?),
        kb::COLOR_VALUE => Content::Color(node.string(kb::VALUE_HAS_COLOR)?),
        kb::GEOM_VALUE => Content::Geometry(node.string(kb::VALUE_HAS_GEOMETRY)?),
        kb::GEONAME_VALUE => Content::Geoname(node.string(kb::VALUE_HAS_GEONAME_CODE)?),
        kb::GEOLOCATION_VALUE => Content::Geolocation(node.string(kb::VALUE_HAS_GEOLOCATION)?),
        kb::REGION_PREVIEW_VALUE => Content::RegionPreview(node.iri(kb::IS_REGION_PREVIEW_OF)?),
        kb::STILL_IMAGE_VECTOR_FILE_VALUE => file(node, FileKind::Image, ImageForm::Vector)?,
        kb::STILL_IMAGE_EXTERNAL_FILE_VALUE => file(
            node,
            FileKind::Image,
            ImageForm::External(Iri::parse(node.text(kb::EXTERNAL_URL)?).ok()?.to_string()),
        )?,
        kb::INTERVAL_VALUE => Content::Interval(
            decimal(node, kb::VALUE_HAS_INTERVAL_START, 0)?,
            decimal(node, kb::VALUE_HAS_INTERVAL_END, 1)?,
        ),
        kb::LIST_VALUE => Content::ListNode(node.iri(kb::VALUE_HAS_LIST_NODE)?),
        kb::LINK_VALUE => {
            Content::Link { target: node.iri(rdf::OBJECT)?, count: node.number(kb::VALUE_HAS_REF_COUNT).unwrap_or(1) }
        }
        kb::EXTERNAL_RES_VALUE => Content::External(Box::new(ExternalResource {
            access_info: node.string(kb::EXT_RES_ACCESS_INFO)?,
            id: node.string(kb::EXT_RES_ID)?,
            provider: node.string(kb::EXT_RES_PROVIDER)?,
        })),
        _ => file(node, FileKind::ALL.into_iter().find(|kind| kind.class() == class)?, ImageForm::Raster)?,
    })
}

/// The triplestore drops trailing zeros, which the value's string keeps, as its part number `part`.
fn decimal(node: &Node, predicate: &str, part: usize) -> Option<Decimal> {
    let stored = Decimal::parse(node.text(predicate)?).ok()?;
    let written =
        node.text(kb::VALUE_HAS_STRING).and_then(|string| Decimal::parse(string.split(" - ").nth(part)?).ok());
    Some(written.filter(|written| *written == stored).unwrap_or(stored))
}

fn period(node: &Node) -> Option<Period> {
    let date =
        |day, precision| Some(Date { day: node.number(day)?, precision: Precision::parse(node.text(precision)?)? });
    Some(Period {
        calendar: Calendar::parse(node.text(kb::VALUE_HAS_CALENDAR)?)?,
        start: date(kb::VALUE_HAS_START_JDN, kb::VALUE_HAS_START_PRECISION)?,
        end: date(kb::VALUE_HAS_END_JDN, kb::VALUE_HAS_END_PRECISION)?,
    })
}

fn file(node: &Node, kind: FileKind, form: ImageForm) -> Option<Content> {
    let decimal = |predicate| Decimal::parse(node.text(predicate)?).ok();
    let file = FileValue {
        kind,
        form,
        internal_name: node.string(kb::INTERNAL_FILENAME)?,
        internal_type: node.string(kb::INTERNAL_MIME_TYPE)?,
        original_name: node.string(kb::ORIGINAL_FILENAME),
        original_type: node.string(kb::ORIGINAL_MIME_TYPE),
        size: node.number(kb::DIM_X).zip(node.number(kb::DIM_Y)),
        is_preview: node.flag(kb::IS_PREVIEW),
        quality_level: node.number(kb::QUALITY_LEVEL),
        duration: decimal(kb::DURATION),
        fps: decimal(kb::FPS),
        authorship: node.sorted_strings(kb::HAS_AUTHORSHIP),
        copyright_holder: node.string(kb::HAS_COPYRIGHT_HOLDER),
        license: node.iri(kb::HAS_LICENSE),
    };
    Some(Content::File(file.into()))
}

/// Adds the statements that are particular to the type of `content`.
pub(super) fn content_facts<'a>(facts: Facts<'a>, content: &Content) -> Facts<'a> {
    match content {
        Content::Text(text) => facts.text(kb::VALUE_HAS_LANGUAGE, &text.language),
        Content::Integer(number) => facts.integer(kb::VALUE_HAS_INTEGER, [*number]),
        Content::Decimal(number) => facts.typed(kb::VALUE_HAS_DECIMAL, xsd::DECIMAL, [number]),
        Content::Boolean(truth) => facts.boolean(kb::VALUE_HAS_BOOLEAN, [*truth]),
        Content::Uri(uri) => facts.typed(kb::VALUE_HAS_URI, xsd::ANY_URI, [uri]),
        Content::Date(Period { calendar, start, end }) => facts
            .text(kb::VALUE_HAS_CALENDAR, [calendar.name()])
            .integer(kb::VALUE_HAS_START_JDN, [start.day])
            .text(kb::VALUE_HAS_START_PRECISION, [start.precision.name()])
            .integer(kb::VALUE_HAS_END_JDN, [end.day])
            .text(kb::VALUE_HAS_END_PRECISION, [end.precision.name()]),
        Content::Time(moment) => facts.time(kb::VALUE_HAS_TIME_STAMP, Some(moment)),
        Content::Color(color) => facts.text(kb::VALUE_HAS_COLOR, [color]),
        Content::Geometry(json) => facts.text(kb::VALUE_HAS_GEOMETRY, [json]),
        Content::Geoname(code) => facts.text(kb::VALUE_HAS_GEONAME_CODE, [code]),
        Content::Geolocation(point) => facts.text(kb::VALUE_HAS_GEOLOCATION, [point]),
        Content::RegionPreview(region) => facts.iri(kb::IS_REGION_PREVIEW_OF, [region]),
        Content::Interval(from, to) => facts.typed(kb::VALUE_HAS_INTERVAL_START, xsd::DECIMAL, [from]).typed(
            kb::VALUE_HAS_INTERVAL_END,
            xsd::DECIMAL,
            [to],
        ),
        Content::ListNode(node) => facts.iri(kb::VALUE_HAS_LIST_NODE, [node]),
        Content::Link { target, count } => facts.iri(rdf::OBJECT, [target]).integer(kb::VALUE_HAS_REF_COUNT, [*count]),
        Content::File(file) => file_facts(facts, file),
        Content::External(resource) => facts
            .text(kb::EXT_RES_ACCESS_INFO, [&resource.access_info])
            .text(kb::EXT_RES_ID, [&resource.id])
            .text(kb::EXT_RES_PROVIDER, [&resource.provider]),
        Content::Other { .. } => facts,
    }
}

fn file_facts<'a>(facts: Facts<'a>, file: &FileValue) -> Facts<'a> {
    let url = if let ImageForm::External(url) = &file.form { Some(url) } else { None };
    facts
        .typed(kb::EXTERNAL_URL, xsd::ANY_URI, url)
        .text(kb::INTERNAL_FILENAME, [&file.internal_name])
        .text(kb::INTERNAL_MIME_TYPE, [&file.internal_type])
        .text(kb::ORIGINAL_FILENAME, &file.original_name)
        .text(kb::ORIGINAL_MIME_TYPE, &file.original_type)
        .integer(kb::DIM_X, file.size.map(|size| size.0))
        .integer(kb::DIM_Y, file.size.map(|size| size.1))
        .boolean(kb::IS_PREVIEW, file.is_preview.then_some(true))
        .integer(kb::QUALITY_LEVEL, file.quality_level)
        .text(kb::VALUE_HAS_QNAME, file.quality_level.map(|_| if file.is_preview { "thumbnail" } else { "full" }))
        .typed(kb::DURATION, xsd::DECIMAL, &file.duration)
        .typed(kb::FPS, xsd::DECIMAL, &file.fps)
        .text(kb::HAS_AUTHORSHIP, &file.authorship)
        .text(kb::HAS_COPYRIGHT_HOLDER, &file.copyright_holder)
        .iri(kb::HAS_LICENSE, &file.license)
}
