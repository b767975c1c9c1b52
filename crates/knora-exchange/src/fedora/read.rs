//! Objects as FOXML files, and as folders with a file for each datastream.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use knora_model::{Error, Result, refuse};

use super::describe::DESCRIBING;
use super::foxml::{Store, is_foxml, stored_name};
use super::reading::{Reading, with_xml};
use super::{Datastream, Fedora, Finding, Object, Report};

impl Reading<'_> {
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
