//! Values and files as clients send them.

use knora_media::Upload;
use knora_model::vocabulary::kb;
use knora_model::{Content, Error, Iri, Legal, Result, Text, free_text, refuse, xml};
use knora_repo::{NewFile, NewValue, Source};
use serde::Deserialize;
use serde_json::Value;

use super::terms::stored;
use crate::call::Call;

/// One of the `…_value` members, and perhaps a comment. Null counts as absent.
#[derive(Deserialize, schemars::JsonSchema)]
pub struct InputValue {
    richtext_value: Option<RichText>,
    int_value: Option<i32>,
    decimal_value: Option<Value>,
    boolean_value: Option<bool>,
    uri_value: Option<String>,
    date_value: Option<String>,
    time_value: Option<String>,
    color_value: Option<String>,
    geom_value: Option<String>,
    hlist_value: Option<String>,
    interval_value: Option<[Value; 2]>,
    geoname_value: Option<String>,
    link_value: Option<String>,
    extres_value: Option<External>,
    comment: Option<String>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct RichText {
    utf8str: Option<String>,
    xml: Option<String>,
    mapping_id: Option<String>,
    language: Option<String>,
}

#[derive(Deserialize, schemars::JsonSchema)]
struct External {
    access_info: String,
    id: String,
    provider: String,
}

impl InputValue {
    pub fn comment(&self) -> Result<Option<String>> {
        self.comment.as_deref().map(|comment| free_text("the comment", comment)).transpose()
    }

    /// The content for a new version. Clients of 2017 know no languages, so a text keeps its own
    /// unless another, or an empty one, is given.
    pub fn successor(&self, call: &Call, current: &Content) -> Result<Content> {
        let unstated = self.richtext_value.as_ref().is_some_and(|text| text.language.is_none());
        Ok(match (self.content(call)?, current) {
            (Content::Text(text), Content::Text(old)) if unstated => {
                Content::Text(Text { language: old.language.clone(), ..text })
            }
            (content, _) => content,
        })
    }

    pub fn of(&self, call: &Call, property: Iri) -> Result<NewValue> {
        Ok(NewValue { comment: self.comment()?, ..NewValue::new(property, self.content(call)?) })
    }

    pub fn content(&self, call: &Call) -> Result<Content> {
        let parsed = |class, text: &Option<String>| text.as_ref().map(|text| Content::parse(class, text));
        let given = [
            self.richtext_value.as_ref().map(|text| text.content(call)),
            self.int_value.map(|number| Ok(Content::Integer(number.into()))),
            self.decimal_value.as_ref().map(|number| decimal(number).map(Content::Decimal)),
            self.boolean_value.map(|truth| Ok(Content::Boolean(truth))),
            parsed(kb::URI_VALUE, &self.uri_value),
            parsed(kb::DATE_VALUE, &self.date_value),
            parsed(kb::TIME_VALUE, &self.time_value),
            parsed(kb::COLOR_VALUE, &self.color_value),
            parsed(kb::GEOM_VALUE, &self.geom_value),
            parsed(kb::LIST_VALUE, &self.hlist_value),
            self.interval_value.as_ref().map(|[from, to]| Ok(Content::Interval(decimal(from)?, decimal(to)?))),
            parsed(kb::GEONAME_VALUE, &self.geoname_value),
            parsed(kb::LINK_VALUE, &self.link_value),
            self.extres_value
                .as_ref()
                .map(|External { access_info, id, provider }| Content::external(access_info, id, provider)),
        ];
        let mut given = given.into_iter().flatten();
        match (given.next(), given.next()) {
            (Some(content), None) => content,
            _ => refuse!(
                Invalid,
                "a value needs exactly one member such as richtext_value, int_value, date_value or link_value"
            ),
        }
    }
}

fn decimal(number: &Value) -> Result<knora_model::Decimal> {
    knora_model::Decimal::parse(&number.as_str().map_or_else(|| number.to_string(), Into::into))
}

impl RichText {
    fn content(&self, call: &Call) -> Result<Content> {
        let text = match (&self.xml, &self.mapping_id, &self.utf8str) {
            (Some(xml), Some(mapping), _) => {
                call.repository().marked_up_text(xml::parse(xml)?.root(), &stored(mapping)?)?
            }
            (None, None, Some(plain)) => Text::plain(plain)?,
            _ => refuse!(Invalid, "richtext_value needs either utf8str, or both xml and mapping_id"),
        };
        let language = self.language.as_deref().filter(|code| !code.is_empty());
        Ok(Content::Text(Text { language: language.map(Text::language).transpose()?, ..text }))
    }
}

/// A file that the media server has under a temporary name.
#[derive(Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct FileRef {
    original_filename: String,
    filename: String,
}

#[derive(Deserialize, schemars::JsonSchema)]
pub struct InputLegal {
    authorship: Option<Vec<String>>,
    copyright_holder: Option<String>,
    license: Option<String>,
}

impl InputLegal {
    pub fn checked(self) -> Result<Legal> {
        let license = self.license.as_deref().map(Iri::parse).transpose()?;
        Ok(Legal { authorship: self.authorship.unwrap_or_default(), copyright_holder: self.copyright_holder, license })
    }
}

/// The file of a request, which is either `sent` with it or `named` in its JSON.
pub fn new_file(sent: Option<Upload>, named: Option<FileRef>, legal: Option<InputLegal>) -> Result<Option<NewFile>> {
    let named = named.map(|file| Upload::Temporary { name: Some(file.original_filename), temporary: file.filename });
    let legal = legal.map(InputLegal::checked).transpose()?;
    match (sent, named) {
        (Some(_), Some(_)) => Err(Error::Invalid("a file is both sent and named in the JSON: give one".into())),
        (None, None) if legal.is_some() => {
            Err(Error::Invalid("legal information belongs to a file, and none is given".into()))
        }
        (sent, named) => Ok(sent.or(named).map(|upload| NewFile::new(Source::Upload(upload), legal))),
    }
}
