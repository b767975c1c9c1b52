//! Many resources from one XML document, all or nothing. `docs/api-v1.md` gives the format.

use std::collections::HashMap;

use axum::extract::Request;
use knora_media::Upload;
use knora_model::admin::Project;
use knora_model::schema::Role;
use knora_model::vocabulary::kb;
use knora_model::xml::{self, Node};
use knora_model::{Content, Error, Iri, Legal, Result, Text, free_text, refuse};
use knora_repo::Dialect::V1;
use knora_repo::{NewFile, NewIri, NewResource, NewValue, Source};
use serde_json::{Value, json};

use super::create::created;
use super::reply::{Caller, Refusal, Reply, Target};
use super::terms::stored;
use crate::body::{Allowance, Document, media_type};
use crate::call::Call;

pub async fn import(caller: Caller, Target(project): Target, request: Request) -> Reply {
    caller.actor.logged_in()?;
    let project = caller.actor.directory.project(&project)?.clone();
    if !caller.actor.creates_in(&project.iri) {
        return Err(
            Error::Forbidden(format!("you may not create resources in the project {}", project.shortname)).into()
        );
    }
    if !matches!(media_type(request.headers()).as_str(), "text/xml" | "application/xml") {
        return Err(Refusal::MediaType("application/xml or text/xml"));
    }
    let body = Document::of_request(request, Allowance::of(&caller.actor)).await?;
    // The body holds its share of the memory until its resources are stored.
    let (new, _body) = caller
        .blocking(move |call| {
            let new = read(call, &project, &body.text()?)?;
            Ok((new, body))
        })
        .await?;
    let resources = caller.change(V1).create_resources(new, caller.api.media.clone()).await?;
    caller.answer(move |_| Ok(json!({"createdResources": resources.iter().map(created).collect::<Value>()}))).await
}

fn read(call: &Call, project: &Project, text: &str) -> Result<Vec<(NewResource, Option<NewFile>)>> {
    let document = xml::parse(text)?;
    let elements = xml::elements(document.root_element())?;
    let mut reader = Reader { call, project, iris: HashMap::new() };
    for element in elements.clone() {
        let id = attribute(element, "id")?;
        let chosen = element.attribute("iri").map(stored).transpose().map_err(at(element))?;
        if reader.iris.insert(id, chosen.map_or_else(|| NewIri::random(project), NewIri::chosen)).is_some() {
            refuse!(Invalid, "{}: the id {id:?} is used twice", xml::place(element));
        }
    }
    elements.map(|element| reader.resource(element)).collect()
}

fn at(element: Node<'_, '_>) -> impl Fn(Error) -> Error {
    move |error| error.at(xml::place(element))
}

fn attribute<'a>(element: Node<'a, '_>, name: &str) -> Result<&'a str> {
    element
        .attribute(name)
        .ok_or_else(|| Error::Invalid(format!("{}: the attribute {name} is missing", xml::place(element))))
}

/// The class or property that an element's name stands for.
fn term(element: Node<'_, '_>) -> Result<Iri> {
    let Some(namespace) = element.tag_name().namespace().filter(|namespace| !namespace.is_empty()) else {
        refuse!(Invalid, "{}: the element needs its ontology as its namespace", xml::place(element));
    };
    stored(&format!("{}#{}", namespace.trim_end_matches('#'), element.tag_name().name())).map_err(at(element))
}

struct Reader<'a> {
    call: &'a Call,
    project: &'a Project,
    /// By the ids of the document.
    iris: HashMap<&'a str, NewIri>,
}

impl Reader<'_> {
    fn resource(&self, element: Node<'_, '_>) -> Result<(NewResource, Option<NewFile>)> {
        let (id, mut values, mut file) = (attribute(element, "id")?, Vec::new(), None);
        for child in xml::elements(element)? {
            let property = term(child)?;
            if self.call.schema.role(&property) == Some(Role::File) {
                if file.replace(new_file(child)?).is_some() {
                    refuse!(Invalid, "{}: a resource has one file", xml::place(child));
                }
                continue;
            }
            let comment =
                child.attribute("comment").map(|text| free_text("the comment", text)).transpose().map_err(at(child))?;
            let contents = self.contents(child, &property)?.into_iter();
            values.extend(
                contents
                    .map(|content| NewValue { comment: comment.clone(), ..NewValue::new(property.clone(), content) }),
            );
        }
        let (iri, label) = (self.iris.get(id).cloned(), element.attribute("label").unwrap_or(id).into());
        Ok((NewResource { iri, ..NewResource::new(term(element)?, label, self.project.iri.clone(), values) }, file))
    }

    /// The property says how its element is read. Only that of a link can give several values.
    fn contents(&self, element: Node<'_, '_>, property: &Iri) -> Result<Vec<Content>> {
        let schema = &self.call.schema;
        let Some(class) = schema
            .property(property)
            .and_then(|it| it.object_class.as_deref())
            .filter(|_| schema.role(property).is_some())
        else {
            refuse!(Constraint, "{}: there is no property {property} of resources", xml::place(element));
        };
        let has_children = element.children().any(|child| child.is_element());
        let content = match (class, element.attribute("mapping_id")) {
            (kb::TEXT_VALUE, Some(mapping)) => {
                Content::Text(self.call.repository().marked_up_text(element, &stored(mapping)?)?)
            }
            _ if has_children => return xml::elements(element)?.map(|link| self.link(link)).collect(),
            _ if schema.role(property) == Some(Role::Link) => {
                refuse!(
                    Constraint,
                    "{}: a link needs a child element with the attribute ref or target",
                    xml::place(element)
                )
            }
            (kb::EXTERNAL_RES_VALUE, _) => {
                let [access_info, id, provider] =
                    ["access_info", "id", "provider"].map(|name| attribute(element, name));
                Content::external(access_info?, id?, provider?).map_err(at(element))?
            }
            (kb::TEXT_VALUE, None) => Content::parse(class, &xml::text(element)?).map_err(at(element))?,
            _ => Content::parse(class, xml::text(element)?.trim()).map_err(at(element))?,
        };
        Ok(vec![match (content, element.attribute("language")) {
            (Content::Text(text), Some(code)) => {
                Content::Text(Text { language: Some(Text::language(code).map_err(at(element))?), ..text })
            }
            (content, _) => content,
        }])
    }

    fn link(&self, element: Node<'_, '_>) -> Result<Content> {
        let target = match (element.attribute("ref"), element.attribute("target")) {
            (Some(id), None) => self
                .iris
                .get(id)
                .map(|new| new.iri().clone())
                .ok_or_else(|| Error::malformed(id, "the id of a resource in this document")),
            (None, Some(iri)) => stored(iri),
            _ => {
                Err(Error::Invalid("a link needs either ref or target; markup needs mapping_id on its property".into()))
            }
        };
        target.map(Content::link).map_err(at(element))
    }
}

fn new_file(element: Node<'_, '_>) -> Result<NewFile> {
    let upload = Upload::Temporary {
        name: Some(attribute(element, "originalFilename")?.into()),
        temporary: attribute(element, "filename")?.into(),
    };
    let legal = Legal {
        authorship: xml::elements(element)?.map(xml::text).collect::<Result<_>>()?,
        copyright_holder: element.attribute("copyright_holder").map(Into::into),
        license: element.attribute("license").map(Iri::parse).transpose().map_err(at(element))?,
    };
    Ok(NewFile::new(Source::Upload(upload), Some(legal)))
}
