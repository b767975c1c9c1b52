//! Reading XML from users: no DOCTYPE, no entities of its own, and a limit on depth.

pub use roxmltree::Node;
use roxmltree::{Document, ParsingOptions};

use crate::{Error, Result, refuse};

pub const MAX_DEPTH: usize = 200;
const MAX_NODES: u32 = 10_000_000;

pub fn parse(text: &str) -> Result<Document<'_>> {
    if deepest(text) > MAX_DEPTH {
        refuse!(Invalid, "the XML is nested more than {MAX_DEPTH} levels deep");
    }
    let options = ParsingOptions { allow_dtd: false, nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|error| match error {
        roxmltree::Error::DtdDetected => Error::Invalid("XML with a DOCTYPE is not accepted: remove it".into()),
        other => Error::Invalid(format!("the XML is not well-formed: {other}")),
    })
}

/// The parser recurses for each level, so the depth must be known before it runs.
fn deepest(text: &str) -> usize {
    let (mut rest, mut depth, mut deepest) = (text, 0_usize, 0);
    while let Some((_, tag)) = rest.split_once('<') {
        let opaque = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
        if let Some((inside, end)) = opaque.iter().find_map(|(start, end)| Some((tag.strip_prefix(start)?, end))) {
            rest = inside.split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        let mut quote = None;
        let end = tag.bytes().position(|byte| {
            if matches!(byte, b'"' | b'\'') && quote.is_none_or(|open| open == byte) {
                quote = quote.xor(Some(byte));
            }
            byte == b'>' && quote.is_none()
        });
        let (inside, after) = tag.split_at(end.unwrap_or(tag.len()));
        if inside.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !inside.ends_with('/') {
            depth += 1;
        }
        (rest, deepest) = (after, deepest.max(depth));
    }
    deepest
}

/// Appends `text` so that it reads back the same, as content or as an `attribute`.
pub fn escape(text: &str, attribute: bool, out: &mut String) {
    for letter in text.chars() {
        match letter {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\'' => out.push_str("&apos;"),
            '\r' => out.push_str("&#13;"),
            '\n' if attribute => out.push_str("&#10;"),
            '\t' if attribute => out.push_str("&#9;"),
            // XML has no way to write the other control characters.
            '\0'..='\u{8}' | '\u{B}' | '\u{C}' | '\u{E}'..='\u{1F}' => {}
            _ => out.push(letter),
        }
    }
}

/// Fit for content and for an attribute.
pub fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    escape(text, true, &mut escaped);
    escaped
}

/// The line and name of an element, for messages.
pub fn place(element: Node<'_, '_>) -> String {
    format!("line {}, <{}>", element.document().text_pos_at(element.range().start).row, element.tag_name().name())
}

/// The children of a node that may hold elements only.
pub fn elements<'a, 'i>(node: Node<'a, 'i>) -> Result<impl Iterator<Item = Node<'a, 'i>> + Clone> {
    match node.children().filter(Node::is_text).filter_map(|child| child.text()).find(|text| !text.trim().is_empty()) {
        Some(text) => Err(Error::malformed(text.trim(), "allowed between elements").at(place(node))),
        None => Ok(node.children().filter(Node::is_element)),
    }
}

/// The content of an element that may hold text only. Comments within it are skipped.
pub fn text(element: Node<'_, '_>) -> Result<String> {
    match element.children().find(Node::is_element) {
        Some(child) => refuse!(Invalid, "{}: text is expected here, not an element", place(child)),
        None => Ok(element.children().filter(Node::is_text).filter_map(|child| child.text()).collect()),
    }
}
