//! Text: as a value, as a label in several languages, and the checks on what users type.

use crate::standoff::Markup;
use crate::{Error, Result, refuse};

const MAX_TEXT_BYTES: usize = 16 << 20;
const MAX_SHORT_BYTES: usize = 4096;

/// Checks a text or a comment. `what` names it in the message.
pub fn free_text(what: &str, text: &str) -> Result<String> {
    checked(what, text, MAX_TEXT_BYTES)
}

/// Checks a label or a name.
pub fn short_text(what: &str, text: &str) -> Result<String> {
    checked(what, text, MAX_SHORT_BYTES)
}

fn checked(what: &str, text: &str, limit: usize) -> Result<String> {
    if text.is_empty() {
        refuse!(Invalid, "{what} is empty");
    }
    if text.contains('\r') {
        refuse!(Invalid, "{what} contains a carriage return (U+000D): end lines with a line feed alone");
    }
    if text.len() > limit {
        refuse!(Invalid, "{what} is longer than {limit} bytes");
    }
    Ok(text.into())
}

#[derive(Debug, Clone, PartialEq)]
pub struct Text {
    /// Without tags.
    pub string: String,
    pub language: Option<String>,
    pub markup: Option<Markup>,
}

impl Text {
    pub fn plain(text: &str) -> Result<Self> {
        Ok(Self { string: free_text("the text", text)?, language: None, markup: None })
    }

    /// Checks a language code such as `de` or `grc-Latn`, and puts it in lower case as RDF does.
    pub fn language(code: &str) -> Result<String> {
        let mut parts = code.split('-');
        let is_tag =
            parts.next().is_some_and(|it| (2..=3).contains(&it.len()) && it.bytes().all(|it| it.is_ascii_alphabetic()))
                && parts.all(|it| (2..=8).contains(&it.len()) && it.bytes().all(|it| it.is_ascii_alphanumeric()));
        let tag = (is_tag && code.len() <= 35).then(|| code.to_ascii_lowercase());
        tag.ok_or_else(|| Error::malformed(code, "a language code such as de or en"))
    }
}

/// The same text in several languages; the language is empty where there is none.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Labels(pub Vec<(String, String)>);

impl Labels {
    pub fn untagged(text: Option<String>) -> Self {
        Self(text.into_iter().map(|text| (String::new(), text)).collect())
    }

    /// In the first of `languages` that there is, else without a language, else in any.
    pub fn pick(&self, languages: &[&str]) -> Option<&str> {
        let find = |wanted: &&str| self.0.iter().find(|(language, _)| language == wanted);
        languages.iter().chain(&[""]).find_map(find).or(self.0.first()).map(|(_, text)| text.as_str())
    }

    /// Sorted, with each language and text checked. `check` gets the texts.
    pub fn checked(self, check: impl Fn(&str) -> Result<String>) -> Result<Self> {
        let entry = |(language, text): (String, String)| {
            Ok((if language.is_empty() { language } else { Text::language(&language)? }, check(&text)?))
        };
        let mut labels: Vec<_> = self.0.into_iter().map(entry).collect::<Result<_>>()?;
        labels.sort();
        labels.dedup();
        Ok(Self(labels))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
