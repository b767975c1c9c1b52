//! Objects as FOXML files, and as folders with a file for each datastream.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::path::{Path, PathBuf};

use base64::Engine;
use knora_model::xml::{self, Node};
use knora_model::{Error, Result, encoding, random_id, refuse};

use super::ontology::elements;
use super::{Datastream, Fedora, Finding, Object, RDF, Report, Target};

const FOXML: &str = "info:fedora/fedora-system:def/foxml#";
const PREFIX: &str = "info:fedora/";
const MAX_XML_BYTES: u64 = 2 << 30;
/// In the order in which they are read, since the first names the object.
const DESCRIBING: [&str; 3] = ["RELS-EXT", "ONTOLOGY", "DC"];

/// The files that may be the content of a datastream, by [`stored_name`].
type Store = HashMap<String, PathBuf>;

pub struct Reading<'a> {
    pub object: Object,
    report: &'a mut Report,
}

/// Fedora's two stores spell `demo:1+DS+DS.0` as `demo_1+DS+DS.0` and as `info%3Afedora%2Fdemo%3A1%2FDS%2FDS.0`.
fn stored_name(name: &str) -> String {
    let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
    name.trim_start_matches(PREFIX).replace('/', "+").replacen(':', "_", 1)
}

fn with_xml<T>(path: &Path, read: impl FnOnce(Node<'_, '_>) -> Result<T>) -> Result<T> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|it| it.take(MAX_XML_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|it| Error::Invalid(it.to_string()))?;
    if bytes.len() as u64 > MAX_XML_BYTES {
        refuse!(TooLarge, "it is larger than {MAX_XML_BYTES} bytes");
    }
    read(xml::parse(encoding::decode(&bytes, None)?.trim_start())?.root_element())
}

fn is_foxml(path: &Path) -> bool {
    let mut head = Vec::new();
    _ = std::fs::File::open(path).and_then(|file| file.take(64 << 10).read_to_end(&mut head));
    // UTF-16 has a zero beside each of these letters.
    head.retain(|byte| *byte != 0);
    let head = String::from_utf8_lossy(&head);
    let mut tags = head.split('<').skip(1).filter(|tag| tag.starts_with(char::is_alphabetic));
    tags.next().and_then(|tag| tag.split_whitespace().next()).is_some_and(|name| name.ends_with("digitalObject"))
}

fn text(node: Node<'_, '_>) -> String {
    node.descendants()
        .filter(Node::is_text)
        .filter_map(|it| it.text())
        .collect::<String>()
        .trim()
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

impl Reading<'_> {
    pub fn fault(&mut self, relation: Option<&str>, rule: &'static str, message: impl Into<String>) {
        self.report.faults.insert(Finding::new(&self.object.pid, relation, rule, message));
    }

    /// The PID in an IRI of Fedora, however that is spelt; any other IRI as it is.
    pub fn pid(&mut self, iri: &str) -> String {
        let Some(rest) = iri.split_at_checked(11).filter(|(start, _)| start.eq_ignore_ascii_case("info:fedora")) else {
            return iri.into();
        };
        let pid = rest.1.trim_start_matches([':', '/']);
        let (spelling, pid) = (&iri[..iri.len() - pid.len()], pid.strip_suffix("#class").unwrap_or(pid));
        if spelling != PREFIX {
            let own = if self.object.pid.is_empty() { pid } else { &self.object.pid };
            self.report.warnings.insert(Finding::new(own, None, "spelling", format!("{spelling} is read as {PREFIX}")));
        }
        pid.into()
    }

    fn describe(&mut self, id: &str, root: Node<'_, '_>) -> Result<()> {
        if id != "DC" && !root.has_tag_name((RDF, "RDF")) {
            refuse!(Invalid, "{id} must be an rdf:RDF element");
        }
        if self.object.pid.is_empty() {
            let named = elements(root).find(|it| ["Description", "Class"].contains(&it.tag_name().name()));
            let about = named.and_then(|it| it.attribute((RDF, "about")));
            self.object.pid = self.pid(about.ok_or_else(|| Error::Invalid(format!("{id} names no object")))?);
        }
        match id {
            "RELS-EXT" => elements(root).for_each(|it| self.relations(it)),
            "ONTOLOGY" => self.object.ontology = Some(self.ontology(root)),
            _ => self.object.dublin_core = elements(root).map(|it| (it.tag_name().name().into(), text(it))).collect(),
        }
        Ok(())
    }

    fn relations(&mut self, description: Node<'_, '_>) {
        let about = self.pid(description.attribute((RDF, "about")).unwrap_or_default());
        if !description.has_tag_name((RDF, "Description")) || about != self.object.pid {
            return self.fault(None, "element", "RELS-EXT may hold only an rdf:Description of the object itself");
        }
        let name = |namespace: Option<&str>, name: &str| [namespace.unwrap_or_default(), name].concat();
        let attributes = description
            .attributes()
            .filter(|it| it.namespace().is_some_and(|it| it != RDF && !it.contains("/XML/1998/")));
        self.object
            .relations
            .extend(attributes.map(|it| (name(it.namespace(), it.name()), Target::Literal(it.value().into()))));
        for element in elements(description) {
            let relation = name(element.tag_name().namespace(), element.tag_name().name());
            if elements(element).next().is_some() {
                self.fault(Some(&relation), "element", "a relation can have no qualifiers");
            }
            let target = element
                .attribute((RDF, "resource"))
                .map_or_else(|| Target::Literal(text(element)), |it| Target::Object(self.pid(it)));
            self.object.relations.insert((relation, target));
        }
    }

    fn folder(&mut self, files: &[PathBuf]) -> Result<bool> {
        let id = |path: &PathBuf| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        for (name, path) in
            DESCRIBING.iter().flat_map(|name| files.iter().filter(move |it| id(it) == *name).map(move |it| (name, it)))
        {
            with_xml(path, |root| self.describe(name, root)).map_err(|error| error.at(name))?;
        }
        for path in files.iter().filter(|it| !DESCRIBING.contains(&&*id(it))) {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into();
            self.object.datastreams.push(Datastream { id: id(path), file: Ok((name, path.clone())) });
        }
        Ok(true)
    }

    /// False for an object that is deleted.
    fn foxml(&mut self, root: Node<'_, '_>, store: &Store, scratch: &Path) -> Result<bool> {
        self.object.pid = root.attribute("PID").ok_or_else(|| Error::Invalid("the object has no PID".into()))?.into();
        let property = |name: &str| {
            let mut all = elements(root).filter(|it| it.has_tag_name((FOXML, "objectProperties"))).flat_map(elements);
            all.find(|it| it.attribute("NAME").is_some_and(|it| it.ends_with(name)))?
                .attribute("VALUE")
                .filter(|it| !it.is_empty())
        };
        if property("#state").is_some_and(|it| it.starts_with('D')) {
            return Ok(false);
        }
        (self.object.label, self.object.created) =
            (property("#label").map(Into::into), property("#createdDate").map(Into::into));
        for stream in
            elements(root).filter(|it| it.has_tag_name((FOXML, "datastream")) && it.attribute("STATE") != Some("D"))
        {
            let id = stream.attribute("ID").unwrap_or_default();
            let created =
                |it: &Node<'_, '_>| knora_model::Timestamp::parse(it.attribute("CREATED")?).ok()?.nanoseconds();
            let Some(version) = elements(stream).max_by_key(created) else { continue };
            let inline =
                elements(version).find(|it| it.has_tag_name((FOXML, "xmlContent"))).and_then(|it| elements(it).next());
            let file = content(stream, version, store, scratch);
            match (DESCRIBING.contains(&id), inline, file) {
                (true, Some(root), _) => self.describe(id, root)?,
                (true, None, file) => {
                    with_xml(&file.map_err(|why| Error::Invalid(format!("{id}: {why}")))?.1, |root| {
                        self.describe(id, root)
                    })?
                }
                (false, _, file) => self.object.datastreams.push(Datastream { id: id.into(), file }),
            }
            if let older @ 1.. = elements(stream).count() - 1 {
                self.object
                    .datastreams
                    .push(Datastream { id: id.into(), file: Err(format!("{older} older versions are left out")) });
            }
        }
        Ok(true)
    }
}

/// Embedded content is written to `scratch`. A URL is never fetched.
fn content(
    stream: Node<'_, '_>,
    version: Node<'_, '_>,
    store: &Store,
    scratch: &Path,
) -> Result<(String, PathBuf), String> {
    let child = |name| elements(version).find(|it| it.has_tag_name((FOXML, name)));
    let location = child("contentLocation").and_then(|it| it.attribute("REF"));
    let label =
        version.attribute("LABEL").filter(|it| it.contains('.') && it.len() < 200 && !it.contains(char::is_control));
    let name = label.or(stream.attribute("ID")).unwrap_or("file").to_owned();
    match (stream.attribute("CONTROL_GROUP"), child("binaryContent"), location) {
        (Some("M"), Some(embedded), _) => {
            let digits: String = text(embedded).split_whitespace().collect();
            let (bytes, path) = (base64::engine::general_purpose::STANDARD.decode(digits), scratch.join(random_id()));
            std::fs::write(&path, bytes.map_err(|_| "its content is not base 64")?).map_err(|it| it.to_string())?;
            Ok((name, path))
        }
        (Some("M"), _, Some(location)) => store
            .get(&stored_name(location))
            .map(|path| (name, path.clone()))
            .ok_or(format!("its content {location} is not in the folder")),
        (_, _, Some(location)) => Err(format!("it lies at {location}")),
        _ => Err("it is inline XML, or has no content".into()),
    }
}

/// The folders of objects, each with its files, and all other files. Links are not followed.
fn walk(folder: &Path, objects: &mut Vec<(PathBuf, Vec<PathBuf>)>, others: &mut Vec<PathBuf>) -> std::io::Result<()> {
    let mut entries = folder.read_dir()?.collect::<Result<Vec<_>, _>>()?;
    entries.retain(|it| !it.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(|it| it.file_name());
    let mut files = Vec::new();
    for entry in entries {
        match entry.file_type()? {
            kind if kind.is_dir() => walk(&entry.path(), objects, others)?,
            kind => files.extend(kind.is_file().then(|| entry.path())),
        }
    }
    match files.iter().any(|it| it.ends_with("RELS-EXT.xml") || it.ends_with("ONTOLOGY.xml")) {
        true => objects.push((folder.into(), files)),
        false => others.extend(files),
    }
    Ok(())
}

impl Fedora {
    /// Reads and checks. `scratch` takes the content that FOXML files embed.
    pub fn read(folder: &Path, scratch: &Path) -> Result<Self> {
        let (mut folders, mut others) = (Vec::new(), Vec::new());
        walk(folder, &mut folders, &mut others)
            .map_err(|error| Error::Failed(format!("cannot read {}: {error}", folder.display())))?;
        let (foxml, others): (Vec<_>, Vec<_>) = others.into_iter().partition(|it| is_foxml(it));
        if foxml.is_empty() && folders.is_empty() {
            refuse!(Invalid, "{} has no FOXML file, and no folder with RELS-EXT.xml or ONTOLOGY.xml", folder.display());
        }
        let store: Store = others
            .into_iter()
            .map(|it| (stored_name(&it.file_name().unwrap_or_default().to_string_lossy()), it))
            .collect();
        let (mut objects, mut report) = (BTreeMap::new(), Report::default());
        // The name of a datastream's content has a plus sign.
        for (_, path) in store.iter().filter(|(name, _)| name.ends_with(".xml") && !name.contains('+')) {
            let name = path.strip_prefix(folder).unwrap_or(path).to_string_lossy();
            match path.metadata().is_ok_and(|it| it.len() > 0) {
                true => report.warnings.insert(Finding::new(&name, None, "ignored", "it is not FOXML")),
                false => report.faults.insert(Finding::new(&name, None, "unreadable", "it is empty")),
            };
        }
        for (path, files) in
            folders.into_iter().map(|(path, files)| (path, Some(files))).chain(foxml.into_iter().map(|it| (it, None)))
        {
            let mut reading = Reading { object: Object::default(), report: &mut report };
            let outcome = match files {
                Some(files) => reading.folder(&files),
                None => with_xml(&path, |root| reading.foxml(root, &store, scratch)),
            };
            let (object, name) = (reading.object, path.strip_prefix(folder).unwrap_or(&path).to_string_lossy());
            match outcome {
                Err(error) => _ = report.faults.insert(Finding::new(&name, None, "unreadable", error.to_string())),
                Ok(false) => {
                    _ = report.warnings.insert(Finding::new(
                        &object.pid,
                        None,
                        "deleted",
                        "it is deleted, and left out",
                    ))
                }
                Ok(true) if objects.contains_key(&object.pid) => {
                    report.faults.insert(Finding::new(
                        &object.pid,
                        None,
                        "duplicate",
                        format!("{name} has this PID too"),
                    ));
                }
                Ok(true) => _ = objects.insert(object.pid.clone(), object),
            }
        }
        let mut fedora = Self { objects, report: Report::default() };
        fedora.check(&mut report);
        fedora.report = report;
        Ok(fedora)
    }
}
