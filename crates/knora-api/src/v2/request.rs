//! The graph in the body of a request, in JSON-LD of any form or in Turtle. A statement that no
//! reader asks for is refused, since it would be lost without a word.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use knora_model::vocabulary::{kb, rdf};
use knora_model::{Error, Iri, Labels, Permissions, Result, Timestamp, refuse};
use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::{NamedOrBlankNode, Term};

use super::expansion::Expansion;
use super::writer::json_ld;
use crate::body::media_type;
use crate::exchange::Exchange;

const MAX_STATEMENTS: usize = 2_000_000;

/// By subject. The predicates are in their stored form.
pub struct Graph<'a> {
    exchange: &'a Exchange,
    nodes: HashMap<NamedOrBlankNode, Vec<(Iri, Term)>>,
}

pub struct Subject<'a> {
    graph: &'a Graph<'a>,
    id: NamedOrBlankNode,
    statements: &'a [(Iri, Term)],
    read: RefCell<HashSet<&'a Iri>>,
}

fn undecodable(cause: impl std::fmt::Display) -> Error {
    Error::Undecodable { part: "body".into(), message: format!("{:.500}", cause.to_string()) }
}

impl<'a> Graph<'a> {
    pub fn of(exchange: &'a Exchange) -> Result<Self> {
        let mut expansion = Expansion::new(exchange.body.allowance);
        let parser = if media_type(&exchange.headers) == "text/turtle" {
            RdfParser::from_format(RdfFormat::Turtle)
        } else {
            // The first reading limits depth and size. The second keeps what is no IRI, for a refusal to name.
            expansion.foresee(&exchange.json()?)?;
            RdfParser::from_format(json_ld()).lenient()
        };
        let mut nodes = HashMap::<_, Vec<_>>::new();
        let mut predicates = HashMap::new();
        for (count, quad) in parser.for_slice(exchange.body.text()?.as_bytes()).enumerate() {
            if count == MAX_STATEMENTS {
                refuse!(TooLarge, "a body has {MAX_STATEMENTS} statements at most");
            }
            let quad = quad.map_err(undecodable)?;
            expansion.count(&quad)?;
            let predicate = predicates.entry(quad.predicate).or_insert_with_key(|it| exchange.stored(it.as_str()));
            let predicate = predicate.clone().map_err(|error| error.at("is its prefix in the @context?"))?;
            nodes.entry(quad.subject).or_default().push((predicate, quad.object));
        }
        Ok(Self { exchange, nodes })
    }

    fn subject(&'a self, id: NamedOrBlankNode) -> Subject<'a> {
        let statements = self.nodes.get(&id).map_or(&[][..], Vec::as_slice);
        Subject { graph: self, id, statements, read: RefCell::default() }
    }

    /// The one node that no other contains.
    pub fn root(&'a self) -> Result<Subject<'a>> {
        let contains = |predicate: &Iri| !["linkValueHasTargetIri", "isRegionPreviewOf"].contains(&predicate.name());
        let objects = self.nodes.values().flatten().filter(|(predicate, _)| contains(predicate));
        let contained: HashSet<NamedOrBlankNode> = objects.filter_map(|(_, it)| it.clone().try_into().ok()).collect();
        self.only("top-level object", |id, _| !contained.contains(id))
    }

    /// The one node of a class.
    pub fn instance(&'a self, class: &str) -> Result<Subject<'a>> {
        let is_of = |(predicate, object): &(Iri, Term)| *predicate == rdf::TYPE && text_of(object) == class;
        self.only(&format!("object of the type {class}"), |_, statements| statements.iter().any(is_of))
    }

    fn only(&'a self, what: &str, wanted: impl Fn(&NamedOrBlankNode, &[(Iri, Term)]) -> bool) -> Result<Subject<'a>> {
        match self.nodes.iter().filter(|(id, statements)| wanted(id, statements)).collect::<Vec<_>>()[..] {
            [(id, _)] => Ok(self.subject(id.clone())),
            ref all => refuse!(Invalid, "the body needs one {what}, and has {}", all.len()),
        }
    }
}

fn text_of(term: &Term) -> &str {
    match term {
        Term::Literal(literal) => literal.value(),
        Term::NamedNode(iri) => iri.as_str(),
        Term::BlankNode(_) => "",
    }
}

/// A `key` is the stored IRI of a predicate, or the name of one of `knora-api`.
impl<'a> Subject<'a> {
    pub fn id(&self) -> Result<Option<Iri>> {
        let NamedOrBlankNode::NamedNode(iri) = &self.id else { return Ok(None) };
        self.graph.exchange.stored(iri.as_str()).map(Some)
    }

    pub fn require_id(&self, what: &str) -> Result<Iri> {
        self.id()?.ok_or_else(|| Error::Invalid(format!("the {what} needs its @id")))
    }

    pub fn class(&self) -> Result<Iri> {
        self.iri(rdf::TYPE)?.ok_or_else(|| Error::Invalid("an object needs its @type".into()))
    }

    fn objects(&self, key: &str) -> Vec<&'a Term> {
        let is_key = |it: &Iri| *it == key || it.strip_prefix(kb::NAMESPACE) == Some(key);
        let found = self.statements.iter().filter(|(predicate, _)| is_key(predicate));
        let mut objects = Vec::new();
        for (predicate, object) in found {
            self.read.borrow_mut().insert(predicate);
            objects.push(object);
        }
        objects
    }

    pub fn has(&self, key: &str) -> bool {
        !self.objects(key).is_empty()
    }

    pub fn texts(&self, key: &str) -> Vec<String> {
        self.objects(key).into_iter().map(|object| text_of(object).into()).collect()
    }

    pub fn text(&self, key: &str) -> Result<Option<&'a str>> {
        match self.objects(key)[..] {
            [] => Ok(None),
            [one] => Ok(Some(text_of(one))),
            _ => refuse!(Invalid, "{} is given more than once", Iri::trusted(key).name()),
        }
    }

    pub fn require(&self, key: &str) -> Result<&'a str> {
        self.text(key)?.ok_or_else(|| Error::Invalid(format!("{} is missing", Iri::trusted(key).name())))
    }

    /// What `parse` makes of the one object, if there is one.
    pub fn parsed<T>(&self, key: &str, parse: impl FnOnce(&'a str) -> Result<T>) -> Result<Option<T>> {
        self.text(key)?.map(parse).transpose().map_err(|error| error.at(Iri::trusted(key).name()))
    }

    pub fn iri(&self, key: &str) -> Result<Option<Iri>> {
        self.parsed(key, |text| self.graph.exchange.stored(text))
    }

    pub fn require_iri(&self, key: &str) -> Result<Iri> {
        self.graph.exchange.stored(self.require(key)?)
    }

    pub fn number(&self, key: &str) -> Result<Option<u32>> {
        self.parsed(key, |text| text.parse().map_err(|_| Error::malformed(text, "a whole number from 0")))
    }

    pub fn time(&self, key: &str) -> Result<Option<Timestamp>> {
        self.parsed(key, Timestamp::parse)
    }

    pub fn permissions(&self) -> Result<Option<Permissions>> {
        self.parsed("hasPermissions", Permissions::parse)
    }

    /// `None` if there is none.
    pub fn labels(&self, key: &str) -> Option<Labels> {
        let entry = |object: &Term| {
            let language = if let Term::Literal(literal) = object { literal.language() } else { None };
            (language.unwrap_or_default().into(), text_of(object).into())
        };
        Some(Labels(self.objects(key).into_iter().map(entry).collect())).filter(|labels| !labels.is_empty())
    }

    fn node(&self, predicate: &str, object: &Term) -> Result<Self> {
        let id = object
            .clone()
            .try_into()
            .map_err(|_| Error::malformed(text_of(object), "an object with a @type or an @id"));
        id.map(|id| self.graph.subject(id)).map_err(|error| error.at(Iri::trusted(predicate).name()))
    }

    pub fn nodes(&self, key: &str) -> Result<Vec<Self>> {
        self.objects(key).into_iter().map(|object| self.node(key, object)).collect()
    }

    fn unread(&self, ignored: &str) -> Vec<&'a (Iri, Term)> {
        let is_ignored =
            |it: &Iri| ignored.split(' ').any(|name| *it == name || it.strip_prefix(kb::NAMESPACE) == Some(name));
        let read = self.read.borrow();
        self.statements.iter().filter(|(it, _)| *it != rdf::TYPE && !read.contains(it) && !is_ignored(it)).collect()
    }

    /// The predicates that have not been asked for, each with a node. The `ignored` are separated by spaces.
    pub fn rest(&self, ignored: &str) -> Result<Vec<(&'a Iri, Self)>> {
        self.unread(ignored)
            .into_iter()
            .map(|(predicate, object)| Ok((predicate, self.node(predicate, object)?)))
            .collect()
    }

    pub fn is_exhausted(&self, ignored: &str) -> bool {
        self.unread(ignored).is_empty()
    }

    /// Refuses a predicate that has not been asked for, and is not `ignored`.
    pub fn finish(&self, ignored: &str) -> Result<()> {
        self.unread(ignored).first().map_or(Ok(()), |(it, _)| refuse!(Invalid, "{} cannot be given here", it.name()))
    }
}
