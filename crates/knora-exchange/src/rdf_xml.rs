//! What the parser and the writer of RDF/XML leave unchecked.

use std::cell::Cell;
use std::io::Read;

use knora_model::{Result, refuse};
use oxigraph::model::Term;
use quick_xml::events::Event;

/// Entities that refer to each other multiply their length.
const MAX_REFERENCES_IN_DOCTYPE: usize = 16;

/// Refuses a document that is cut off. Faults within it are left to the parser, which knows their line.
pub fn check_outline(text: &str) -> Result<()> {
    let (mut reader, mut depth, mut has_root) = (quick_xml::Reader::from_str(text), 0_usize, false);
    loop {
        match reader.read_event() {
            Ok(Event::DocType(it)) if it.iter().filter(|byte| **byte == b'&').count() > MAX_REFERENCES_IN_DOCTYPE => {
                refuse!(TooLarge, "the DOCTYPE refers to entities more than {MAX_REFERENCES_IN_DOCTYPE} times")
            }
            Ok(Event::Start(_)) => (depth, has_root) = (depth + 1, true),
            Ok(Event::Empty(_)) => has_root = true,
            Ok(Event::End(_)) => depth = depth.saturating_sub(1),
            Ok(Event::Eof) if depth > 0 || !has_root => refuse!(Invalid, "the XML ends before its root element does"),
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(_) => {}
        }
    }
}

pub fn check_writable(subject: &impl std::fmt::Display, object: &Term) -> Result<()> {
    let is_forbidden = |it: &char| matches!(it, '\0'..='\u{8}' | '\u{B}'..='\u{1F}' | '\u{FFFE}' | '\u{FFFF}');
    // A carriage return is among them because the writer leaves it bare, and readers then drop it.
    if let Term::Literal(literal) = object
        && let Some(letter) = literal.value().chars().find(is_forbidden)
    {
        refuse!(Invalid, "a text of {subject} has the character {letter:?}, which RDF/XML would lose: export to .trig");
    }
    Ok(())
}

/// A reader that gives no more than one line at a time, and counts them.
pub struct Lines<'a> {
    pub rest: &'a [u8],
    pub line: &'a Cell<usize>,
    pub at_start: bool,
}

impl Read for Lines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let fitting = &self.rest[..self.rest.len().min(buffer.len())];
        let Some(piece) = fitting.split_inclusive(|byte| *byte == b'\n').next() else { return Ok(0) };
        self.line.set(self.line.get() + usize::from(self.at_start));
        self.at_start = piece.ends_with(b"\n");
        self.rest.read(&mut buffer[..piece.len()])
    }
}
