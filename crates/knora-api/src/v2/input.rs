//! Values and files as clients send them.

use knora_media::Upload;
use knora_model::schema::Role;
use knora_model::vocabulary::kb;
use knora_model::{
    Content, Decimal, Error, FileKind, FileValue, Iri, Legal, Period, Result, Text, free_text, refuse, xml,
};
use knora_repo::{NewFile, NewValue, Source};

use super::output::CONTENT_MEMBERS;
use super::request::Subject;
use crate::exchange::Exchange;

/// What the server sets, and a client may send back with a value that it has read.
pub const ECHOED: &str = "arkUrl versionArkUrl attachedToUser userHasPermission valueCreationDate valueHasUUID";
const DERIVED: &str = "valueAsString hasTextValueType textValueAsHtml fileValueAsUrl stillImageFileValueHasDimX \
    stillImageFileValueHasDimY stillImageFileValueHasIIIFBaseUrl hasFullImage hasPreviewUrl hasThumbnailUrl \
    hasHighlightBoxX hasHighlightBoxY hasHighlightBoxW hasHighlightBoxH hasPreviewColor \
    hasFullImageCopyrightHolder hasFullImageAuthorship hasFullImageLicense";

pub enum Given {
    Value(NewValue),
    File(NewFile),
}

/// A link stands under its link value property, and is known by its link property.
pub fn property(exchange: &Exchange, predicate: &Iri) -> Result<Iri> {
    match exchange.schema.stored_role(predicate) {
        Some(Role::LinkValue) => Ok(Iri::trusted(predicate.strip_suffix("Value").unwrap_or(predicate))),
        Some(Role::Link) => refuse!(Invalid, "a link is given as a LinkValue under {}Value", predicate.name()),
        Some(_) => Ok(predicate.clone()),
        None => refuse!(Constraint, "there is no property {predicate} of resources"),
    }
}

/// `current` is the file that a new version is of.
pub fn value(exchange: &Exchange, predicate: &Iri, node: &Subject<'_>, current: Option<&FileValue>) -> Result<Given> {
    let property = property(exchange, predicate)?;
    let read = || {
        let (class, permissions) = (node.class()?, node.permissions()?);
        let comment = node.parsed("valueHasComment", |text| free_text("the comment", text))?;
        let order = node.number("valueHasOrder")?.map(Into::into);
        let given = match FileKind::ALL.into_iter().find(|kind| property == kind.property()) {
            Some(kind) => Given::File(NewFile { comment, permissions, ..file(node, &class, kind, current)? }),
            None => Given::Value(NewValue {
                property,
                content: content(exchange, node, &class)?,
                comment,
                permissions,
                order,
            }),
        };
        node.finish(&format!("{DERIVED} {}", if node.id()?.is_some() { ECHOED } else { "" })).map(|()| given)
    };
    read().map_err(|error: Error| error.at(predicate.name()))
}

fn content(exchange: &Exchange, node: &Subject<'_>, class: &Iri) -> Result<Content> {
    Ok(match &**class {
        kb::TEXT_VALUE => Content::Text(text(exchange, node)?),
        kb::DATE_VALUE => Content::Date(period(node)?),
        kb::URI_VALUE => Content::any_uri(node.require("uriValueAsUri")?)?,
        kb::INTERVAL_VALUE => {
            let [start, end] =
                ["intervalValueHasStart", "intervalValueHasEnd"].map(|it| Decimal::parse(node.require(it)?));
            Content::Interval(start?, end?)
        }
        kb::LINK_VALUE if node.has("linkValueHasTarget") => Content::link(node.require_iri("linkValueHasTarget")?),
        kb::LINK_VALUE => Content::link(node.require_iri("linkValueHasTargetIri")?),
        kb::EXTERNAL_RES_VALUE => {
            let [access_info, id, provider] =
                ["extResAccessInfo", "extResId", "extResProvider"].map(|it| node.require(it));
            Content::external(access_info?, id?, provider?)?
        }
        _ => match CONTENT_MEMBERS.iter().find(|(of, _)| *class == *of) {
            Some((_, member)) => Content::parse(class, node.require(member)?)?,
            None => refuse!(Invalid, "{} is no class of values that this property can have", class.name()),
        },
    })
}

fn text(exchange: &Exchange, node: &Subject<'_>) -> Result<Text> {
    let text = match (node.text("valueAsString")?, node.text("textValueAsXml")?, node.iri("textValueHasMapping")?) {
        (Some(plain), None, None) => Text::plain(plain)?,
        (None, Some(markup), Some(mapping)) => {
            exchange.repository().marked_up_text(xml::parse(markup)?.root(), &mapping)?
        }
        _ => refuse!(Invalid, "a text needs either valueAsString, or both textValueAsXml and textValueHasMapping"),
    };
    let tag = node.labels("valueAsString").and_then(|mut it| it.0.pop()).map(|it| it.0).filter(|it| !it.is_empty());
    let language = match (node.parsed("textValueHasLanguage", Text::language)?, tag) {
        (Some(named), Some(tag)) if !named.eq_ignore_ascii_case(&tag) => {
            refuse!(Invalid, "the text is tagged {tag:.40}, and textValueHasLanguage says {named}")
        }
        (None, Some(tag)) => Some(Text::language(&tag)?),
        (named, _) => named,
    };
    Ok(Text { language, ..text })
}

fn period(node: &Subject<'_>) -> Result<Period> {
    let calendar = node.require("dateValueHasCalendar")?;
    let end = |which: &str| {
        let [year, month, day] =
            ["Year", "Month", "Day"].map(|part| node.number(&format!("dateValueHas{which}{part}")));
        let era = node.text(&format!("dateValueHas{which}Era"))?.filter(|era| !(calendar == "ISLAMIC" && *era == "CE"));
        let numbers = match (year?, month?, day?) {
            (None, None, None) => return Ok(None),
            (Some(year), None, None) => format!("{year}"),
            (Some(year), Some(month), None) => format!("{year}-{month}"),
            (Some(year), Some(month), Some(day)) => format!("{year}-{month}-{day}"),
            _ => refuse!(Invalid, "a date with a day needs its month, and one with a month its year"),
        };
        Ok(Some(era.map_or(numbers.clone(), |era| format!("{numbers} {era}"))))
    };
    let start = end("Start")?.ok_or_else(|| Error::Invalid("dateValueHasStartYear is missing".into()))?;
    Period::parse(&format!("{calendar}:{start}:{}", end("End")?.as_ref().unwrap_or(&start)))
}

fn file(node: &Subject<'_>, class: &Iri, kind: FileKind, current: Option<&FileValue>) -> Result<NewFile> {
    let name = node.text("fileValueHasFilename")?;
    let is_image = kind == FileKind::Image;
    let source = match (&**class, name) {
        (kb::STILL_IMAGE_EXTERNAL_FILE_VALUE, _) if is_image => {
            let url = Iri::parse(node.require("stillImageFileValueHasExternalUrl")?)?;
            let is_same = current.is_some_and(|file| file.form == knora_model::ImageForm::External(url.to_string()));
            if is_same { Source::Current } else { Source::External(url) }
        }
        (other, _) if other != kind.class() && !(is_image && other == kb::STILL_IMAGE_VECTOR_FILE_VALUE) => {
            refuse!(Constraint, "it needs a {}, not a {}", Iri::trusted(kind.class()).name(), class.name())
        }
        (_, None) => refuse!(Invalid, "fileValueHasFilename is missing"),
        (_, Some(name)) if current.is_some_and(|file| file.internal_name == name) => Source::Current,
        (_, Some(FileValue::PLACEHOLDER)) => Source::Placeholder,
        (_, Some(name)) => Source::Upload(Upload::Temporary { name: None, temporary: name.into() }),
    };
    let license = |text| if text == FileValue::PLACEHOLDER { Ok(Iri::trusted(text)) } else { Iri::parse(text) };
    let legal = Legal {
        authorship: node.texts("hasAuthorship"),
        copyright_holder: node.text("hasCopyrightHolder")?.map(Into::into),
        license: node.parsed("hasLicense", license)?,
    };
    Ok(NewFile::new(source, Some(legal)))
}
