//! Old standoff had ranges only. Today's tags also have classes, UUIDs and a place in a document.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use knora_model::vocabulary::{ONTOLOGIES, STANDARD_MAPPING, kb, rdf, xsd};
use knora_model::{Error, Result, random_id};
use knora_store::{Node, named};
use oxigraph::model::{Literal, NamedNode, Term};

use crate::dataset::{Dataset, NodeEdit};

pub fn modernise(dataset: &mut Dataset) -> Result<()> {
    for place in 0..dataset.nodes.len() {
        let value = &dataset.nodes[place];
        let tags: Vec<usize> = value.objects(kb::VALUE_HAS_STANDOFF).filter_map(|tag| dataset.place_of(tag)).collect();
        if tags.iter().any(|tag| !dataset.nodes[*tag].has(kb::STANDOFF_TAG_HAS_START_INDEX)) {
            let name = value.own_iri();
            modernise_text(dataset, place, &tags).map_err(|error| error.at(name))?;
        }
        name_parents(dataset, &tags)?;
    }
    Ok(())
}

fn old(name: &str) -> String {
    [kb::NAMESPACE, name].concat()
}

/// Tags of late 2016 give their parents by index.
fn name_parents(dataset: &mut Dataset, tags: &[usize]) -> Result<()> {
    let indexed = |tag: &Node| Some((tag.number::<u32>(kb::STANDOFF_TAG_HAS_START_INDEX)?, Term::from(tag.id.clone())));
    let by_index: HashMap<_, _> = tags.iter().filter_map(|tag| indexed(&dataset.nodes[*tag])).collect();
    for property in [kb::STANDOFF_TAG_HAS_START_PARENT, kb::STANDOFF_TAG_HAS_END_PARENT] {
        let old_property = format!("{property}Index");
        for tag in tags {
            let tag = &mut dataset.nodes[*tag];
            let Some(index) = tag.number::<u32>(&old_property) else { continue };
            let missing =
                || Error::Invalid(format!("the tag {} has the parent {index}, which does not exist", tag.name()));
            let parent = by_index.get(&index).ok_or_else(missing)?.clone();
            tag.take(&old_property);
            tag.add(property, parent);
        }
    }
    Ok(())
}

fn modernise_text(dataset: &mut Dataset, value: usize, tags: &[usize]) -> Result<()> {
    let length = dataset.nodes[value].text(kb::VALUE_HAS_STRING).unwrap_or_default().encode_utf16().count() as u32;
    let mut ranges = Vec::new();
    for place in tags {
        let (start, end) = rename(&mut dataset.nodes[*place], length)?;
        ranges.push((start, Reverse(end), *place));
    }
    ranges.sort();

    let root = NamedNode::new_unchecked(format!("{}/standoff/{}", dataset.nodes[value].name(), random_id()));
    let (graph, text) = (dataset.nodes[value].graph.clone(), &mut dataset.nodes[value]);
    text.add(kb::VALUE_HAS_STANDOFF, root.clone());
    text.take(kb::VALUE_HAS_MAPPING);
    text.add(kb::VALUE_HAS_MAPPING, named(STANDARD_MAPPING));
    let node = dataset.entry(root.into());
    node.graph = graph;
    node.add(rdf::TYPE, named(&format!("{ONTOLOGIES}standoff#StandoffRootTag")));
    set_range(node, 0, length);

    let mut document = Document { open: Vec::new(), overlapping: BinaryHeap::new(), next: 0 };
    let root = dataset.nodes.len() - 1;
    document.place(dataset, root, [kb::STANDOFF_TAG_HAS_START_INDEX, kb::STANDOFF_TAG_HAS_START_PARENT]);
    document.open.push((root, u32::MAX));
    for (start, Reverse(end), tag) in ranges {
        document.advance(dataset, start);
        document.place(dataset, tag, [kb::STANDOFF_TAG_HAS_START_INDEX, kb::STANDOFF_TAG_HAS_START_PARENT]);
        match document.open.last() {
            Some((_, parent_end)) if end > *parent_end => document.overlapping.push(Reverse((end, tag))),
            _ => document.open.push((tag, end)),
        }
    }
    document.advance(dataset, length);
    Ok(())
}

/// Numbers tags in the order in which XML would have them.
struct Document {
    /// The elements that enclose the current position, each with its end.
    open: Vec<(usize, u32)>,
    /// The tags that outlast their parents, and so end in an element of their own.
    overlapping: BinaryHeap<Reverse<(u32, usize)>>,
    next: u32,
}

impl Document {
    fn place(&mut self, dataset: &mut Dataset, tag: usize, [index, parent]: [&str; 2]) {
        let enclosing = self.open.last().map(|(enclosing, _)| Term::from(dataset.nodes[*enclosing].id.clone()));
        dataset.nodes[tag].add(index, Literal::from(i64::from(self.next)));
        enclosing.into_iter().for_each(|enclosing| dataset.nodes[tag].add(parent, enclosing));
        self.next += 1;
    }

    fn advance(&mut self, dataset: &mut Dataset, position: u32) {
        loop {
            let ending = self.overlapping.peek().map(|Reverse(next)| *next).filter(|(end, _)| *end <= position);
            self.open.retain(|(_, end)| *end > ending.map_or(position, |(end, _)| end));
            let Some((_, tag)) = ending else { return };
            self.overlapping.pop();
            self.place(dataset, tag, [kb::STANDOFF_TAG_HAS_END_INDEX, kb::STANDOFF_TAG_HAS_END_PARENT]);
        }
    }
}

fn set_range(tag: &mut Node, start: u32, end: u32) {
    for (predicate, position) in [(kb::STANDOFF_TAG_HAS_START, start), (kb::STANDOFF_TAG_HAS_END, end)] {
        tag.take(predicate);
        tag.add(predicate, Literal::from(i64::from(position)));
    }
    if !tag.has(kb::STANDOFF_TAG_HAS_UUID) {
        tag.add(kb::STANDOFF_TAG_HAS_UUID, Literal::from(random_id()));
    }
}

/// Gives a tag today's class and properties, and returns its range within a text of `length`.
fn rename(tag: &mut Node, length: u32) -> Result<(u32, u32)> {
    let edge = |new: &str, name: &str| tag.number::<u32>(new).or_else(|| tag.number(&old(name)));
    let range =
        edge(kb::STANDOFF_TAG_HAS_START, "standoffHasStart").zip(edge(kb::STANDOFF_TAG_HAS_END, "standoffHasEnd"));
    let range = range.filter(|(start, end)| start <= end && *end <= length);
    let (start, end) =
        range.ok_or_else(|| Error::Invalid(format!("the tag {} does not lie within its text", tag.name())))?;
    let (name, href) = (tag.string(&old("standoffHasAttribute")), tag.string(&old("standoffHasHref")));
    let link = tag.take(&old("standoffHasLink")).pop();
    for name in ["standoffHasStart", "standoffHasEnd", "standoffHasAttribute", "standoffHasHref"] {
        tag.take(&old(name));
    }
    for predicate in [
        kb::STANDOFF_TAG_HAS_START_INDEX,
        kb::STANDOFF_TAG_HAS_START_PARENT,
        kb::STANDOFF_TAG_HAS_END_INDEX,
        kb::STANDOFF_TAG_HAS_END_PARENT,
    ] {
        tag.take(predicate);
    }
    set_range(tag, start, end);

    let class = match (link, href, name) {
        (Some(target), ..) => {
            tag.add(kb::STANDOFF_TAG_HAS_LINK, target);
            kb::STANDOFF_LINK_TAG.into()
        }
        (None, Some(href), _) => {
            tag.add(kb::VALUE_HAS_URI, Literal::new_typed_literal(href, named(xsd::ANY_URI)));
            kb::STANDOFF_URI_TAG.into()
        }
        (None, None, Some(name)) => {
            class_named(&name).ok_or_else(|| Error::malformed(&name, "the name of a known tag"))?
        }
        (None, None, None) => return Ok((start, end)),
    };
    tag.take(rdf::TYPE);
    tag.add(rdf::TYPE, named(&class));
    Ok((start, end))
}

fn class_named(name: &str) -> Option<String> {
    let class = match name.to_ascii_lowercase().as_str() {
        "p" | "paragraph" => "Paragraph".into(),
        "br" | "linebreak" => "Br".into(),
        "ol" => "OrderedList".into(),
        "ul" => "UnorderedList".into(),
        "li" => "ListElement".into(),
        header @ ("h1" | "h2" | "h3" | "h4" | "h5" | "h6") => header.replace('h', "Header"),
        style @ ("italic" | "bold" | "underline" | "strikethrough" | "superscript" | "subscript") => {
            style[..1].to_uppercase() + &style[1..]
        }
        _ => return None,
    };
    Some(format!("{ONTOLOGIES}standoff#Standoff{class}Tag"))
}
