//! Words, phrases and wildcards: as a query of the index, and as a test of one text.

use std::ops::Range;

use knora_model::{Error, Result, refuse};
use regex::Regex;
use tantivy::Term;
use tantivy::query::{AllQuery, BooleanQuery, Occur, PhraseQuery, Query, RegexPhraseQuery, RegexQuery, TermQuery};
use tantivy::schema::{Field, IndexRecordOption};

use crate::words::{Word, words};

const MAX_BYTES: usize = 2000;
const MAX_WORDS: usize = 100;
const MAX_WILDCARDS: usize = 10;
const MAX_GROUPS: usize = 20;
/// A snippet has up to this many characters before its first match, and four times as many from there.
const SNIPPET_LEAD: usize = 50;

#[derive(Debug, Clone)]
pub struct Terms(Vec<(Occur, Clause)>);

#[derive(Debug, Clone)]
enum Clause {
    Phrase(Vec<Pattern>),
    Group(Terms),
}

#[derive(Debug, Clone)]
enum Pattern {
    Word(String),
    /// The expression without anchors, as the index takes it, and compiled with them.
    Wildcard(String, Regex),
}

impl Pattern {
    fn new(word: String) -> Result<Self> {
        if !word.contains(['*', '?']) {
            return Ok(Self::Word(word));
        }
        // A word holds nothing else that would mean something in an expression.
        let mut source = word.replace('*', ".*").replace('?', ".");
        // At the end, it may be the question mark of a title.
        source.extend(word.ends_with('?').then_some('?'));
        let compiled = Regex::new(&format!("^{source}$")).map_err(|_| too_complex())?;
        Ok(Self::Wildcard(source, compiled))
    }

    fn source(&self) -> &str {
        let (Self::Word(source) | Self::Wildcard(source, _)) = self;
        source
    }

    fn matches(&self, word: &Word) -> bool {
        match self {
            Self::Word(own) => *own == word.folded,
            Self::Wildcard(_, compiled) => compiled.is_match(&word.folded),
        }
    }
}

fn too_complex() -> Error {
    Error::Invalid("a word of the search has too many wildcards".into())
}

impl Terms {
    /// A text must have every term, and none of those marked with `-`.
    pub fn all(text: &str) -> Result<Self> {
        Self::parse(text, Occur::Must)
    }

    /// As [`all`](Self::all), but one of the terms that have no `+` or `-` is enough.
    pub fn any(text: &str) -> Result<Self> {
        Self::parse(text, Occur::Should)
    }

    /// A phrase whose last word is still being typed.
    pub fn beginning(text: &str) -> Result<Self> {
        let mut typed: Vec<_> = words(limited(text)?, false).into_iter().map(|word| word.folded).collect();
        typed.last_mut().into_iter().for_each(|last| last.push('*'));
        let phrase = typed.into_iter().map(Pattern::new).collect::<Result<Vec<_>>>()?;
        Ok(Self(if phrase.is_empty() { Vec::new() } else { vec![(Occur::Must, Clause::Phrase(phrase))] }))
    }

    /// Words in any order, of which the last is still being typed.
    pub fn narrowing(text: &str) -> Result<Self> {
        let Some((_, Clause::Phrase(typed))) = Self::beginning(text)?.0.pop() else { return Ok(Self(Vec::new())) };
        Ok(Self(typed.into_iter().map(|word| (Occur::Must, Clause::Phrase(vec![word]))).collect()))
    }

    /// As [`any`](Self::any), with Lucene's `AND`, `OR`, `NOT`, parentheses and backslash.
    pub fn lucene(text: &str) -> Result<Self> {
        // An escaped character is punctuation, and that only parts words.
        let mut letters = limited(text)?.chars();
        let unescaped = std::iter::from_fn(|| match letters.next()? {
            '\\' => letters.next().map(|letter| if letter.is_alphanumeric() { letter } else { '.' }),
            letter => Some(letter),
        });
        let text = plain_quotes(&unescaped.collect::<String>());
        if text.matches('(').count() > MAX_GROUPS {
            refuse!(Invalid, "a search has at most {MAX_GROUPS} parentheses");
        }
        match Self::clauses(&text, Occur::Should, true)? {
            (terms, None) => Ok(terms),
            _ => refuse!(Invalid, "a parenthesis in the search is closed, and was not opened"),
        }
    }

    fn parse(text: &str, usual: Occur) -> Result<Self> {
        Ok(Self::clauses(&plain_quotes(limited(text)?), usual, false)?.0)
    }

    /// With `operators`, it stops at a closing parenthesis, and also returns what follows that.
    fn clauses(text: &str, usual: Occur, operators: bool) -> Result<(Self, Option<&str>)> {
        let (mut rest, mut terms, mut pending) = (text.trim_start(), Vec::<(Occur, Clause)>::new(), None);
        while !(rest.is_empty() || operators && rest.starts_with(')')) {
            let signed = [('+', Occur::Must), ('-', Occur::MustNot)];
            let sign = signed.into_iter().find_map(|(sign, occur)| Some((occur, rest.strip_prefix(sign)?)));
            let (occur, unsigned) = sign.unwrap_or((pending.take().unwrap_or(usual), rest));
            let ends = |it: char| it.is_whitespace() || it == '"' || operators && "()".contains(it);
            let (word, mut after) = unsigned.split_at(unsigned.find(ends).unwrap_or(unsigned.len()));
            let mut clause = None;
            match (word, after.split_at_checked(1)) {
                ("AND" | "&&", _) if operators => {
                    terms
                        .last_mut()
                        .filter(|last| last.0 == Occur::Should)
                        .into_iter()
                        .for_each(|last| last.0 = Occur::Must);
                    pending = Some(Occur::Must);
                }
                ("NOT", _) if operators => pending = Some(Occur::MustNot),
                ("OR" | "||", _) if operators => {}
                ("", Some(("\"", quoted))) => {
                    let Some(parts) = quoted.split_once('"') else {
                        refuse!(Invalid, "a quotation mark in the search is not closed")
                    };
                    (clause, after) = (phrase(parts.0)?.map(Clause::Phrase), parts.1);
                }
                ("", Some(("(", inside))) => {
                    let (group, Some(outside)) = Self::clauses(inside, usual, true)? else {
                        refuse!(Invalid, "a parenthesis in the search is not closed")
                    };
                    (clause, after) = (Some(Clause::Group(group)), outside);
                }
                _ => clause = phrase(word)?.map(Clause::Phrase),
            }
            terms.extend(clause.map(|clause| (occur, clause)));
            rest = after.trim_start();
        }
        if terms.is_empty() {
            refuse!(Invalid, "the search has no word: it needs a letter or a digit");
        }
        Ok((Self(terms), rest.strip_prefix(')')))
    }

    /// Whether a text can match by lacking words alone.
    pub fn is_negative(&self) -> bool {
        !self.0.is_empty() && self.0.iter().all(|(occur, _)| *occur == Occur::MustNot)
    }

    /// Where the terms stand in `text`, in order, if it matches.
    pub fn find(&self, text: &str) -> Option<Vec<Range<usize>>> {
        self.find_in(&words(text, false))
    }

    fn find_in(&self, words: &[Word]) -> Option<Vec<Range<usize>>> {
        let (mut places, mut any) = (Vec::new(), false);
        for (occur, clause) in &self.0 {
            let found = match clause {
                Clause::Group(group) => group.find_in(words),
                Clause::Phrase(phrase) => {
                    let runs = words.windows(phrase.len());
                    let runs = runs.filter(|run| phrase.iter().zip(*run).all(|(pattern, word)| pattern.matches(word)));
                    Some(runs.map(|run| run[0].place.start..run[run.len() - 1].place.end).collect::<Vec<_>>())
                        .filter(|it| !it.is_empty())
                }
            };
            if *occur == if found.is_some() { Occur::MustNot } else { Occur::Must } {
                return None;
            }
            any |= found.is_some();
            places.extend(found.into_iter().flatten());
        }
        places.sort_by_key(|place| place.start);
        (any || self.is_negative()).then_some(places)
    }

    pub(crate) fn query(&self, field: Field) -> Result<Box<dyn Query>> {
        let clauses = self.0.iter().map(|(occur, clause)| match clause {
            Clause::Phrase(phrase) => Ok((*occur, phrase_query(phrase, field)?)),
            Clause::Group(group) => Ok((*occur, group.query(field)?)),
        });
        let mut clauses = clauses.collect::<Result<Vec<_>>>()?;
        if self.is_negative() {
            clauses.push((Occur::Must, Box::new(AllQuery)));
        }
        Ok(Box::new(BooleanQuery::new(clauses)))
    }
}

/// Any kind of double quotation mark becomes `"`. Within a word, as in Hebrew, it marks no phrase.
fn plain_quotes(text: &str) -> String {
    let letters: Vec<char> = text.chars().collect();
    let is_hebrew = |at: usize| letters.get(at).is_some_and(|letter| ('א'..='ת').contains(letter));
    let plain = |(at, letter): (usize, &char)| match letter {
        '"' if is_hebrew(at.wrapping_sub(1)) && is_hebrew(at + 1) => '״',
        '“' | '”' | '„' | '«' | '»' => '"',
        other => *other,
    };
    letters.iter().enumerate().map(plain).collect()
}

fn limited(text: &str) -> Result<&str> {
    if text.len() > MAX_BYTES || words(text, true).len() > MAX_WORDS || text.matches(['*', '?']).count() > MAX_WILDCARDS
    {
        refuse!(Invalid, "a search has at most {MAX_BYTES} bytes, {MAX_WORDS} words and {MAX_WILDCARDS} wildcards");
    }
    Ok(text)
}

/// `None` for punctuation and wildcards alone.
fn phrase(term: &str) -> Result<Option<Vec<Pattern>>> {
    let all = words(term, true);
    // Beside a script without spaces a wildcard is a word of its own, and at either end it asks for nothing.
    let asks = |word: &Word| word.folded != "*" && word.folded != "?";
    let kept = all.iter().position(asks).zip(all.iter().rposition(asks)).map_or(&[][..], |(from, to)| &all[from..=to]);
    let has_letter = kept.iter().any(|word| word.folded.contains(|letter| !matches!(letter, '*' | '?')));
    has_letter.then(|| kept.iter().map(|word| Pattern::new(word.folded.clone())).collect()).transpose()
}

fn phrase_query(phrase: &[Pattern], field: Field) -> Result<Box<dyn Query>> {
    let term = |pattern: &Pattern| Term::from_field_text(field, pattern.source());
    let wildcards = phrase.iter().filter(|pattern| matches!(pattern, Pattern::Wildcard(..)));
    let compiled =
        wildcards.map(|pattern| RegexQuery::from_pattern(pattern.source(), field).map_err(|_| too_complex()));
    Ok(match (phrase, compiled.collect::<Result<Vec<_>>>()?.pop()) {
        ([_], Some(wildcard)) => Box::new(wildcard),
        ([word], None) => Box::new(TermQuery::new(term(word), IndexRecordOption::WithFreqs)),
        (_, None) => Box::new(PhraseQuery::new(phrase.iter().map(term).collect())),
        (_, Some(_)) => {
            let mut query = RegexPhraseQuery::new(field, phrase.iter().map(|it| it.source().to_owned()).collect());
            query.set_max_expansions(u32::MAX);
            Box::new(query)
        }
    })
}

/// The part of `text` around the first of the `places`, in pieces that are a match or not.
pub fn snippet<'a>(text: &'a str, places: &[Range<usize>]) -> Vec<(&'a str, bool)> {
    let first = places.first().map_or(0, |place| place.start);
    let mut at = text[..first].char_indices().rev().nth(SNIPPET_LEAD - 1).map_or(0, |(at, _)| at);
    let end = text[first..].char_indices().nth(4 * SNIPPET_LEAD).map_or(text.len(), |(at, _)| first + at);
    let mut pieces = vec![(if at > 0 { "…" } else { "" }, false)];
    for place in places.iter().filter(|place| place.start < end) {
        let (start, stop) = (place.start.max(at), place.end.clamp(at, end));
        pieces.extend([(&text[at..start], false), (&text[start..stop], true)]);
        at = stop;
    }
    pieces.extend([(&text[at..end], false), (if end < text.len() { "…" } else { "" }, false)]);
    pieces.retain(|(piece, _)| !piece.is_empty());
    pieces
}
