//! Matching what people type against names and labels.

use knora_model::{Iri, Labels};
use unicode_normalization::UnicodeNormalization;

/// With one form of each accent and of white space.
pub fn tidy(text: &str) -> String {
    text.nfc().collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn folded(text: &str) -> String {
    tidy(text).to_lowercase()
}

/// `ontology:name`.
pub fn qualified(term: &Iri) -> String {
    format!("{}:{}", term.namespace().rsplit('/').next().unwrap_or_default(), term.name())
}

/// The terms that `typed` names, or else those that it names in another case or labels.
pub fn best<'a>(typed: &str, terms: impl Iterator<Item = (&'a Iri, &'a Labels)> + Clone) -> Vec<&'a Iri> {
    let named = terms.clone().filter(|(iri, _)| [iri, iri.name(), &qualified(iri)].contains(&typed));
    let (named, typed): (Vec<_>, _) = (named.map(|(iri, _)| iri).collect(), folded(typed));
    let fits = |(iri, labels): &(&Iri, &Labels)| {
        labels.0.iter().map(|(_, text)| &**text).chain([iri.name()]).any(|it| folded(it) == typed)
    };
    if named.is_empty() { terms.filter(fits).map(|(iri, _)| iri).collect() } else { named }
}

/// A cell, as a spreadsheet names it.
pub fn place(row: usize, column: usize) -> String {
    let rests = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<_> = rests.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
    format!("{}{}", letters.iter().rev().collect::<String>(), row + 1)
}
