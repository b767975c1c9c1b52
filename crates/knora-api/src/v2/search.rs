//! Searches, and the fixed queries for what belongs to a resource. Offsets count pages.

use std::collections::HashSet;
use std::ops::Range;

use knora_model::vocabulary::kb;
use knora_model::{Content, Decimal, Error, Iri, Result, Text, refuse};
use knora_repo::view::{Hit, Outline, ResourceVersion, Seen, SeenValue};
use knora_search::{Filter, Query, Request, Terms};
use serde_json::{Value, json};

use super::writer::{Writer, add, graph};

const PAGE: usize = 25;
const MIN_LETTERS: usize = 3;

fn page(writer: &Writer<'_>, name: &str) -> Result<Range<usize>> {
    let start = writer.parameters.parse::<u32>(name)?.unwrap_or(0) as usize * PAGE;
    Ok(start..start + PAGE)
}

/// The nodes of one `page` of `count` hits.
fn listing(nodes: impl Iterator<Item = Result<Value>>, page: &Range<usize>, count: usize) -> Result<Value> {
    let (nodes, has_more) = (nodes.collect::<Result<Vec<_>>>()?, count > page.end);
    let mut answer = if has_more { json!({"@graph": nodes}) } else { graph(nodes) };
    add(&mut answer, "knora-api:mayHaveMoreResults", has_more.then_some(true));
    Ok(answer)
}

fn count(writer: &Writer<'_>, count: usize) -> Value {
    json!({format!("{}:numberOfItems", writer.prefix("schema", "http://schema.org/".into())): count})
}

/// The resource with those of its values that are `wanted`. `None` if it has been closed since it was found.
fn shown(writer: &Writer<'_>, iri: &Iri, wanted: impl Fn(&SeenValue) -> bool) -> Option<Result<Value>> {
    match writer.view().resource_at(iri, None) {
        Ok(ResourceVersion { outline, values, .. }) => {
            Some(writer.resource(&outline, values.iter().filter(|it| it.value.deletion.is_none() && wanted(it)), None))
        }
        Err(Error::Forbidden(_)) => None,
        Err(other) => Some(Err(other)),
    }
}

fn terms<'a>(writer: &'a Writer<'_>) -> Result<&'a str> {
    let short = || Error::Invalid(format!("a search needs at least {MIN_LETTERS} characters"));
    // In a script without spaces, a character or two are a word.
    Some(writer.segment(0))
        .filter(|terms| terms.trim().chars().count() >= MIN_LETTERS || terms.chars().any(|it| it > '\u{2E80}'))
        .ok_or_else(short)
}

fn request(writer: &Writer<'_>, query: Query, page: Range<usize>) -> Result<Request> {
    let class = writer.iri_parameter("limitToResourceClass")?;
    class.iter().try_for_each(|class| writer.schema.resource_class(class).map(drop))?;
    let classes = class.map(|class| writer.schema.subclasses(&class).map(|it| it.iri.clone()).collect());
    let filter = Filter { classes, project: writer.iri_parameter("limitToProject")?, creator: None };
    Ok(Request { query, filter, page, by_relevance: false })
}

fn full_text_hits(writer: &Writer<'_>, page: Range<usize>) -> Result<(usize, Vec<Hit>)> {
    let (terms, lists) = (Terms::lucene(terms(writer)?)?, writer.repository().lists());
    if terms.is_negative() {
        refuse!(Invalid, "the search needs a word that is not excluded");
    }
    let named = lists.nodes.values().filter(|node| node.label.0.iter().any(|(_, label)| terms.find(label).is_some()));
    let nodes = named.map(|node| node.iri.clone()).collect();
    let request = request(writer, Query::FullText(terms, nodes), page.clone())?;
    let Some(class) = writer.iri_parameter("limitToStandoffClass")? else {
        return writer.view().search(&request).map(|(found, hits)| (found.count, hits));
    };
    if !writer.schema.is_subclass(&class, kb::STANDOFF_TAG) {
        return Err(Error::malformed(&class, "a standoff class"));
    }
    let hits = writer.view().sift(request, |mut hit| {
        hit.matches.retain(|it| !it.in_comment && is_tagged(writer, &it.value.value.content, &it.places, &class));
        (!hit.matches.is_empty()).then_some(hit)
    })?;
    Ok((hits.len(), hits.into_iter().skip(page.start).take(page.len()).collect()))
}

/// Whether one of the `places` of a text lies within a tag of the class.
fn is_tagged(writer: &Writer<'_>, content: &Content, places: &[Range<usize>], class: &Iri) -> bool {
    let Content::Text(Text { string, markup: Some(markup), .. }) = content else { return false };
    let tags: Vec<_> = markup.tags.iter().filter(|tag| writer.schema.is_subclass(&tag.class, class)).collect();
    let (mut bytes, mut units) = (0, 0);
    places.iter().any(|place| {
        units += string[bytes..place.start].encode_utf16().count() as u32;
        bytes = place.start;
        let end = units + string[place.clone()].encode_utf16().count() as u32;
        tags.iter().any(|tag| tag.start <= units && end <= tag.end)
    })
}

pub fn full_text(writer: &Writer<'_>) -> Result<Value> {
    let (page, with_files) = (page(writer, "offset")?, writer.parameters.parse("returnFiles")? == Some(true));
    let (count, hits) = full_text_hits(writer, page.clone())?;
    let nodes = hits.iter().filter_map(|Hit { seen, matches, .. }| {
        let matched: HashSet<_> = matches.iter().map(|it| &it.value.value.iri).collect();
        shown(writer, &seen.iri, |it| {
            matched.contains(&it.value.iri) || with_files && it.value.content.file().is_some()
        })
    });
    listing(nodes, &page, count)
}

pub fn count_full_text(writer: &Writer<'_>) -> Result<Value> {
    Ok(count(writer, full_text_hits(writer, 0..0)?.0))
}

fn label_hits(writer: &Writer<'_>, page: Range<usize>) -> Result<(usize, Vec<Hit>)> {
    let request = request(writer, Query::Label(Terms::narrowing(terms(writer)?)?), page)?;
    writer.view().search(&request).map(|(found, hits)| (found.count, hits))
}

pub fn by_label(writer: &Writer<'_>) -> Result<Value> {
    let page = page(writer, "offset")?;
    let (count, hits) = label_hits(writer, page.clone())?;
    listing(hits.iter().map(|hit| writer.resource(&hit.seen, [], None)), &page, count)
}

pub fn count_by_label(writer: &Writer<'_>) -> Result<Value> {
    Ok(count(writer, label_hits(writer, 0..0)?.0))
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum SortKey {
    Whole(i128),
    Decimal(Decimal),
    Text(String),
}

fn sort_key(content: &Content) -> SortKey {
    match content {
        Content::Integer(number) => SortKey::Whole((*number).into()),
        Content::Date(period) => SortKey::Whole(period.start.day.into()),
        Content::Time(moment) => SortKey::Whole(moment.nanoseconds().unwrap_or_default()),
        Content::Decimal(number) | Content::Interval(number, _) => SortKey::Decimal(number.clone()),
        other => SortKey::Text(other.text().chars().take(200).flat_map(char::to_lowercase).collect()),
    }
}

pub fn of_class(writer: &Writer<'_>) -> Result<Value> {
    let page = page(writer, "page")?;
    let missing = || Error::Invalid("the header X-Knora-Accept-Project is missing".into());
    let project = writer
        .actor
        .directory
        .project(&writer.stored(writer.header("x-knora-accept-project").ok_or_else(missing)?)?)?;
    let class = &writer.schema.resource_class(&writer.stored(writer.parameters.require("resourceClass")?)?)?.iri;
    let filter = Filter { classes: Some([class.clone()].into()), project: Some(project.iri.clone()), creator: None };
    let request = Request { query: Query::Extended(Vec::new()), filter, page: page.clone(), by_relevance: false };
    let Some(property) = writer.iri_parameter("orderByProperty")? else {
        let (found, hits) = writer.view().search(&request)?;
        return listing(hits.iter().filter_map(|hit| shown(writer, &hit.seen.iri, |_| true)), &page, found.count);
    };
    writer.schema.require_cardinality(class, &property)?;
    let mut all = writer.view().sift(request, |Hit { seen, .. }| {
        let plain = seen.values_of(&property).filter(|it| it.target.is_none());
        Some((plain.map(|it| sort_key(&it.value.content)).min(), seen.iri.clone()))
    })?;
    all.sort();
    let nodes = all.iter().skip(page.start).take(PAGE).filter_map(|(_, iri)| shown(writer, iri, |_| true));
    listing(nodes, &page, all.len())
}

fn target(writer: &Writer<'_>) -> Result<Outline> {
    writer.view().outline(&writer.iri(0)?)
}

fn paged<'a>(
    writer: &Writer<'_>,
    all: impl ExactSizeIterator<Item = &'a Iri>,
    wanted: impl Fn(&SeenValue) -> bool,
) -> Result<Value> {
    let page = page(writer, "offset")?;
    let count = all.len();
    listing(all.skip(page.start).take(PAGE).filter_map(|iri| shown(writer, iri, &wanted)), &page, count)
}

pub fn incoming(writer: &Writer<'_>) -> Result<Value> {
    let target = target(writer)?;
    let sources = writer.view().linking(&target)?;
    paged(writer, sources.iter().map(|source| &source.iri), |it| it.value.content.target() == Some(&target.iri))
}

pub fn regions(writer: &Writer<'_>) -> Result<Value> {
    let regions = writer.view().regions(&target(writer)?)?;
    paged(writer, regions.iter().map(|region| &region.iri), |_| true)
}

fn image_parts(writer: &Writer<'_>) -> Result<Vec<Seen>> {
    writer.view().pages(&target(writer)?)
}

pub fn images(writer: &Writer<'_>) -> Result<Value> {
    let bases = [kb::HAS_FILE_VALUE, kb::SEQNUM, kb::IS_PART_OF];
    paged(writer, image_parts(writer)?.iter().map(|part| &part.iri), |it| {
        bases.iter().any(|base| writer.schema.is_subproperty(&it.value.property, base))
    })
}

pub fn count_images(writer: &Writer<'_>) -> Result<Value> {
    Ok(count(writer, image_parts(writer)?.len()))
}
