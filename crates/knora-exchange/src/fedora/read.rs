//! Objects as FOXML files, and as folders with a file for each datastream.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use knora_model::xml::{self, Node};
use knora_model::{Error, Result, encoding, refuse};

use super::foxml::{Store, is_foxml, stored_name};
use super::ontology::elements;
use super::{Datastream, Fedora, Finding, Object, RDF, Report, Target};

pub const PREFIX: &str = "info:fedora/";
const MAX_XML_BYTES: u64 = 2 << 30;
/// In the order in which they are read, since the first names the object.
pub const DESCRIBING: [&str; 3] = ["RELS-EXT", "ONTOLOGY", "DC"];

pub struct Reading<'a> {
    pub object: Object,
    pub report: &'a mut Report,
}

pub fn with_xml<T>(path: &Path, read: impl FnOnce(Node<'_, '_>) -> Result<T>) -> Result<T> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|it| it.take(MAX_XML_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|it| Error::Invalid(it.to_string()))?;
    if bytes.len() as u64 > MAX_XML_BYTES {
        refuse!(TooLarge, "it is larger than {MAX_XML_BYTES} bytes");
    }
    read(xml::parse(encoding::decode(&bytes, None)?.trim_start())?.root_element())
}

pub fn text(node: Node<'_, '_>) -> String {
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

    pub fn describe(&mut self, id: &str, root: Node<'_, '_>) -> Result<()> {
        if id != "DC" && !root.has_tag_name((RDF, "RDF")) {
            refuse!(Invalid, "{id} must be an rdf:RDF element");
        }
        if self.object.pid.is_empty() {
            let named = elements(root).find(|it| ["Description", "Class"].contains(&it.tag_name().name()));
            let about = named.and_then(|it| it.attribute((RDF, "about")));
            self.object.pid = self.pid(about.ok_or_else(|| {
                Error::Invalid(format!("{id} names no object: the folder needs a RELS-EXT.xml that does"))
            })?);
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
            self.object.datastreams.push(Datastream {
                id: id(path),
                file: (name, path.clone()),
                ..Datastream::default()
            });
            self.object.is_restricted |= id(path) == "POLICY";
        }
        Ok(true)
    }
}

/// The folders of objects, each with its files, and all other files. Links are not followed.
fn walk(folder: &Path, objects: &mut Vec<(PathBuf, Vec<PathBuf>)>, others: &mut Vec<PathBuf>) -> std::io::Result<()> {
    let mut entries = folder.read_dir()?.collect::<Result<Vec<_>, _>>()?;
    entries.retain(|it| !crate::is_litter(&it.file_name().to_string_lossy()));
    entries.sort_by_key(|it| it.file_name());
    let mut files = Vec::new();
    for entry in entries {
        match entry.file_type()? {
            kind if kind.is_dir() => walk(&entry.path(), objects, others)?,
            kind => files.extend(kind.is_file().then(|| entry.path())),
        }
    }
    match files.iter().any(|it| DESCRIBING.iter().any(|name| it.ends_with(format!("{name}.xml")))) {
        true => objects.push((folder.into(), files)),
        false => others.extend(files),
    }
    Ok(())
}

impl Fedora {
    /// Reads and checks. `scratch` takes the content that FOXML files embed.
    pub fn read(folder: &Path, scratch: &Path) -> Result<Self> {
        if folder.is_file() {
            refuse!(Invalid, "{} is a file: give the folder that has the objects", folder.display());
        }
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
        let (mut objects, mut report, has_foxml) = (BTreeMap::new(), Report::default(), !foxml.is_empty());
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
        let mut fedora = Self { objects, report: Report::default(), has_foxml };
        fedora.check(&mut report);
        fedora.report = report;
        Ok(fedora)
    }
}
