//! A text of the standard mapping as a TEI document.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use knora_model::standoff::to_xml;
use knora_model::vocabulary::STANDARD_MAPPING;
use knora_model::xml::{self, Node};
use knora_model::{Content, Error, Result, Text, refuse};

use crate::exchange::{Exchange, message};

/// For an element of the standard mapping, TEI's with its attributes. An empty one keeps the content alone.
fn element(name: &str) -> &'static str {
    match name {
        "p" => "p",
        "br" => "lb",
        "hr" => "milestone unit=\"section\" rend=\"rule\"",
        "blockquote" => "quote",
        "pre" => "ab rend=\"preformatted\"",
        // TEI allows a head only at the start of a division.
        "h1" => "ab type=\"heading\" n=\"1\"",
        "h2" => "ab type=\"heading\" n=\"2\"",
        "h3" => "ab type=\"heading\" n=\"3\"",
        "h4" => "ab type=\"heading\" n=\"4\"",
        "h5" => "ab type=\"heading\" n=\"5\"",
        "h6" => "ab type=\"heading\" n=\"6\"",
        "ol" => "list rend=\"numbered\"",
        "ul" => "list rend=\"bulleted\"",
        "li" => "item",
        "table" => "table",
        "tr" => "row",
        "th" => "cell role=\"label\"",
        "td" => "cell",
        "em" => "hi rend=\"italic\"",
        "strong" => "hi rend=\"bold\"",
        "u" => "hi rend=\"underline\"",
        "strike" => "hi rend=\"strike\"",
        "sub" => "hi rend=\"sub\"",
        "sup" => "hi rend=\"sup\"",
        "cite" => "title",
        "code" => "code",
        "footnote" => "note place=\"foot\"",
        "a" => "ref",
        _ => "",
    }
}

fn convert(node: Node<'_, '_>, out: &mut String) {
    let start = element(node.tag_name().name());
    if !start.is_empty() {
        out.extend(["<", start]);
        for (from, to) in [("href", " target=\""), ("id", " xml:id=\"")] {
            node.attribute(from).into_iter().for_each(|text| out.extend([to, &xml::escaped(text), "\""]));
        }
        out.push('>');
    }
    xml::escape(node.text().filter(|_| node.is_text()).or(node.attribute("content")).unwrap_or_default(), false, out);
    node.children().for_each(|child| convert(child, out));
    start.split(' ').take(1).filter(|name| !name.is_empty()).for_each(|name| out.extend(["</", name, ">"]));
}

pub fn get(exchange: &Exchange) -> Result<Response> {
    if ["mappingIri", "gravsearchTemplateIri", "headerXSLTIri"].iter().any(|it| exchange.parameters.get(it).is_some()) {
        return Ok(message(
            StatusCode::NOT_IMPLEMENTED,
            "custom TEI takes Gravsearch and XSLT, which are not implemented",
        ));
    }
    let property = exchange.stored(exchange.parameters.require("textProperty")?)?;
    let resource = &exchange.view().resource(&exchange.iri(0)?)?;
    let texts: Vec<_> = resource.values_of(&property).map(|it| &it.value.content).collect();
    let source = match texts[..] {
        [Content::Text(Text { string, markup: Some(markup), .. })] if markup.mapping == STANDARD_MAPPING => {
            exchange.repository().mapping(STANDARD_MAPPING).and_then(|mapping| to_xml(string, &markup.tags, &mapping))
        }
        _ => refuse!(Invalid, "{} needs exactly one value, with markup of the standard mapping", property.name()),
    };
    let source = source.ok_or_else(|| Error::Invalid("the markup of the text does not form a document".into()))?;
    let (document, mut body) = (xml::parse(&source)?, String::new());
    convert(document.root_element(), &mut body);
    // The body of a TEI text takes blocks alone.
    let is_block = |it: Node<'_, '_>| match it.is_element() {
        true => ["p", "ab", "list", "table", "quote", "milestone"]
            .contains(&element(it.tag_name().name()).split(' ').next().unwrap_or_default()),
        false => it.text().is_none_or(|text| text.trim().is_empty()),
    };
    let body = if document.root_element().children().all(is_block) { body } else { format!("<ab>{body}</ab>") };

    let project = exchange.actor.directory.projects.get(&resource.project);
    let publisher = project.map_or("", |project| project.longname.as_ref().unwrap_or(&project.shortname));
    let [title, publisher, ark] = [&resource.label, publisher, &exchange.ark(resource, None, None)].map(xml::escaped);
    let tei = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<TEI xmlns=\"http://www.tei-c.org/ns/1.0\" version=\"3.3.0\">\n\
         <teiHeader><fileDesc><titleStmt><title>{title}</title></titleStmt>\
         <publicationStmt><p>{publisher}</p></publicationStmt><sourceDesc><p>{ark}</p></sourceDesc></fileDesc></teiHeader>\n\
         <text><body>{body}</body></text>\n</TEI>\n"
    );
    Ok(([(header::CONTENT_TYPE, "application/xml"), (header::CONTENT_SECURITY_POLICY, "sandbox")], tei).into_response())
}
