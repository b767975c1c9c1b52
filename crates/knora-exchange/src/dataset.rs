//! RDF files in memory, grouped by subject.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use knora_model::{Error, Result, encoding, refuse};
use knora_store::{Node, named};
use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::{BlankNode, GraphName, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Term};
use sha2::{Digest, Sha256};

use crate::rdf_xml::{self, Lines};

const MAX_FILE_BYTES: u64 = 8 << 30;

#[derive(Debug, Default)]
pub struct Dataset {
    /// In the order of the files. A node's graph is the one that its file names, if any.
    pub(crate) nodes: Vec<Node>,
    places: HashMap<NamedOrBlankNode, usize>,
    /// For each file, the first node that it added.
    pub(crate) file_starts: Vec<usize>,
    pub(crate) prefixes: BTreeMap<String, String>,
}

/// The format that a file's extension names.
pub(crate) fn format_of(path: &Path) -> Result<RdfFormat> {
    Ok(match path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase().as_str() {
        "ttl" | "n3" => RdfFormat::Turtle,
        "trig" => RdfFormat::TriG,
        "nt" => RdfFormat::NTriples,
        "nq" => RdfFormat::NQuads,
        "rdf" | "owl" | "xml" => RdfFormat::RdfXml,
        _ => refuse!(Invalid, "{}: the name must end in .ttl, .trig, .nt, .nq, .rdf, .owl or .xml", path.display()),
    })
}

impl Dataset {
    pub fn read_file(&mut self, path: &Path) -> Result<()> {
        self.read(path, &Self::content_of(path)?)
    }

    /// The bytes of a file that is not too large to [`read`](Self::read).
    pub fn content_of(path: &Path) -> Result<Vec<u8>> {
        let unreadable = |error| Error::Invalid(format!("{}: {error}", path.display()));
        if std::fs::metadata(path).map_err(unreadable)?.len() > MAX_FILE_BYTES {
            refuse!(TooLarge, "{} is larger than {MAX_FILE_BYTES} bytes: split it", path.display());
        }
        std::fs::read(path).map_err(unreadable)
    }

    /// `name` gives the format, and stands in messages.
    pub fn read(&mut self, name: &Path, bytes: &[u8]) -> Result<()> {
        let faulty = |reason: &dyn std::fmt::Display| Error::Invalid(format!("{}: {reason}", name.display()));
        let (format, text) = (format_of(name)?, encoding::decode(bytes, None).map_err(|error| faulty(&error))?);
        // The text is UTF-8 by now, whatever an XML declaration says.
        let declared = text.strip_prefix("<?xml ").and_then(|rest| rest.split_once("?>"));
        let text = declared.map_or(&*text, |(_, rest)| rest);
        // TriG includes Turtle, and people name it either way.
        let format = if format == RdfFormat::Turtle { RdfFormat::TriG } else { format };
        self.file_starts.push(self.nodes.len());
        let parser = RdfParser::from_format(format).rename_blank_nodes();
        if format == RdfFormat::RdfXml {
            rdf_xml::check_outline(text).map_err(|error| faulty(&error))?;
            // The XML parser tells no position, so it gets the text line by line.
            let line = Cell::new(0);
            let mut parser = parser.for_reader(Lines { rest: text.as_bytes(), line: &line, at_start: true });
            for quad in parser.by_ref() {
                self.add(quad.map_err(|error| faulty(&format!("line {}: {error}", line.get())))?);
            }
            self.prefixes.extend(parser.prefixes().map(|(name, iri)| (name.into(), iri.into())));
        } else {
            // From a reader, it would refuse a literal that is over 16 MiB once it is escaped.
            let mut parser = parser.for_slice(text);
            for quad in parser.by_ref() {
                self.add(quad.map_err(|error| faulty(&error))?);
            }
            self.prefixes.extend(parser.prefixes().map(|(name, iri)| (name.into(), iri.into())));
        }
        Ok(())
    }

    fn add(&mut self, Quad { subject, predicate, object, graph_name }: Quad) {
        let node = self.entry(subject);
        node.statements.push((predicate, object));
        if let (None, GraphName::NamedNode(graph)) = (&node.graph, graph_name) {
            node.graph = Some(graph);
        }
    }

    pub(crate) fn entry(&mut self, id: NamedOrBlankNode) -> &mut Node {
        let last = self.nodes.last().filter(|last| last.id == id).map(|_| self.nodes.len() - 1);
        let place = last.or_else(|| self.places.get(&id).copied()).unwrap_or_else(|| {
            self.places.insert(id.clone(), self.nodes.len());
            self.nodes.push(Node { id, graph: None, statements: Vec::new() });
            self.nodes.len() - 1
        });
        &mut self.nodes[place]
    }

    pub(crate) fn place(&self, id: NamedOrBlankNodeRef<'_>) -> Option<usize> {
        self.places.get(&id.into_owned()).copied()
    }

    pub(crate) fn place_of(&self, object: &Term) -> Option<usize> {
        match object {
            Term::NamedNode(iri) => self.place(iri.into()),
            Term::BlankNode(id) => self.place(id.into()),
            Term::Literal(_) => None,
        }
    }

    pub(crate) fn get(&self, iri: &str) -> Option<&Node> {
        self.place(named(iri).into()).map(|place| &self.nodes[place])
    }

    pub fn statements(&self) -> usize {
        self.nodes.iter().map(|node| node.statements.len()).sum()
    }

    /// Groups the nodes anew after their ids have changed, and drops statements that repeat.
    pub(crate) fn regroup(&mut self) {
        let (nodes, starts) = (std::mem::take(&mut self.nodes), std::mem::take(&mut self.file_starts));
        self.places.clear();
        for (place, Node { id, graph, mut statements }) in nodes.into_iter().enumerate() {
            if starts.contains(&place) {
                self.file_starts.push(self.nodes.len());
            }
            if !statements.is_empty() {
                let node = self.entry(id);
                node.graph = node.graph.take().or(graph);
                node.statements.append(&mut statements);
            }
        }
        for node in &mut self.nodes {
            let mut seen = std::collections::HashSet::new();
            let first: Vec<bool> = node.statements.iter().map(|statement| seen.insert(statement)).collect();
            let mut first = first.into_iter();
            node.statements.retain(|_| first.next().unwrap_or(true));
        }
    }

    /// Names each blank node after its content and the subject that has it, so that importing a
    /// file twice does not double the cardinalities of its classes.
    pub(crate) fn name_blank_nodes(&mut self) {
        let mut names: HashMap<usize, BlankNode> = HashMap::new();
        let mut open: Vec<(usize, String)> = Vec::new();
        for start in (0..self.nodes.len()).filter(|place| self.nodes[*place].id.is_named_node()) {
            open.extend(self.blank_children(start, self.nodes[start].name()));
            while let Some((place, context)) = open.pop() {
                if let std::collections::hash_map::Entry::Vacant(entry) = names.entry(place) {
                    let name = entry.insert(BlankNode::new_unchecked(format!("b{:.32x}", Sha256::digest(context))));
                    open.extend(self.blank_children(place, name.as_str()));
                }
            }
        }
        let renamed: HashMap<NamedOrBlankNode, BlankNode> =
            names.into_iter().map(|(place, name)| (self.nodes[place].id.clone(), name)).collect();
        for node in &mut self.nodes {
            if let Some(name) = renamed.get(&node.id) {
                node.id = name.clone().into();
            }
            for (_, object) in &mut node.statements {
                if let Term::BlankNode(id) = object
                    && let Some(name) = renamed.get(&id.clone().into())
                {
                    *id = name.clone();
                }
            }
        }
    }

    /// Each with a text that differs from that of every other blank node.
    fn blank_children(&self, parent: usize, name: &str) -> Vec<(usize, String)> {
        let blank = self.nodes[parent].statements.iter().filter(|(_, object)| object.is_blank_node());
        let mut repeats: HashMap<String, u32> = HashMap::new();
        let described = blank.filter_map(|(predicate, object)| {
            let place = self.place_of(object)?;
            let spell = |object: &Term| match object {
                // Without its type, which the store may change.
                Term::Literal(literal) => literal.value().into(),
                Term::NamedNode(iri) => iri.to_string(),
                Term::BlankNode(_) => String::new(),
            };
            let mut content: Vec<_> =
                self.nodes[place].statements.iter().map(|(it, object)| format!("{it} {}", spell(object))).collect();
            content.sort();
            let context = format!("{name} {predicate} {content:?}");
            let repeat = *repeats.entry(context.clone()).and_modify(|count| *count += 1).or_default();
            Some((place, format!("{context} {repeat}")))
        });
        described.collect()
    }
}

/// Changing the statements of a node.
pub(crate) trait NodeEdit {
    fn add(&mut self, predicate: &str, object: impl Into<Term>);

    /// Removes and returns the objects of a predicate.
    fn take(&mut self, predicate: &str) -> Vec<Term>;

    fn has(&self, predicate: &str) -> bool;
}

impl NodeEdit for Node {
    fn add(&mut self, predicate: &str, object: impl Into<Term>) {
        self.statements.push((named(predicate).into(), object.into()));
    }

    fn take(&mut self, predicate: &str) -> Vec<Term> {
        self.statements.extract_if(.., |(own, _)| own.as_str() == predicate).map(|(_, object)| object).collect()
    }

    fn has(&self, predicate: &str) -> bool {
        self.objects(predicate).next().is_some()
    }
}
