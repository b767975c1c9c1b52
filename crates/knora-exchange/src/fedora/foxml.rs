//! An object as a FOXML file.

use std::collections::HashMap;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use base64::Engine;
use knora_model::xml::Node;
use knora_model::{Error, Result, Timestamp, random_id};
use sha2::Digest;

use super::describe::DESCRIBING;
use super::reading::{PREFIX, Reading, elements, text, with_xml};
use super::{Datastream, Finding};

const FOXML: &str = "info:fedora/fedora-system:def/foxml#";

/// The files that may be the content of a datastream, by [`stored_name`].
pub type Store = HashMap<String, PathBuf>;

/// Fedora's two stores spell `demo:1+DS+DS.0` as `demo_1+DS+DS.0` and as `info%3Afedora%2Fdemo%3A1%2FDS%2FDS.0`.
pub fn stored_name(name: &str) -> String {
    let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
    name.trim_start_matches(PREFIX).replace('/', "+").replacen(':', "_", 1)
}

pub fn is_foxml(path: &Path) -> bool {
    let mut head = Vec::new();
    _ = std::fs::File::open(path).and_then(|file| file.take(64 << 10).read_to_end(&mut head));
    // UTF-16 has a zero beside each of these letters.
    head.retain(|byte| *byte != 0);
    let head = String::from_utf8_lossy(&head);
    let mut tags = head.split('<').skip(1).filter(|tag| tag.starts_with(char::is_alphabetic));
    tags.next().and_then(|tag| tag.split_whitespace().next()).is_some_and(|name| name.ends_with("digitalObject"))
}

fn child<'a, 'i>(node: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    elements(node).find(|it| it.has_tag_name((FOXML, name)))
}

/// Its label or else its id, with the extension of its type unless it has one.
fn file_name(id: &str, version: Node<'_, '_>) -> String {
    let is_fit = |it: &&str| (1..200).contains(&it.len()) && !it.contains(char::is_control);
    let name = version.attribute("LABEL").filter(is_fit).unwrap_or(id).replace(['/', '\\'], "_");
    let extension = match version.attribute("MIMETYPE").unwrap_or_default().rsplit(['/', '+']).next() {
        Some("plain") => "txt",
        Some("mpeg") => "mp3",
        other => other.unwrap_or_default(),
    };
    let is_extension = |it: &str| (2..5).contains(&it.len()) && it.bytes().all(|it| it.is_ascii_alphanumeric());
    let has_own = name.rsplit_once('.').is_some_and(|(_, own)| is_extension(own));
    if has_own || !is_extension(extension) { name } else { format!("{name}.{extension}") }
}

/// Embedded content is written to `scratch`. A URL is never fetched.
fn content(version: Node<'_, '_>, store: &Store, scratch: &Path) -> Result<PathBuf, String> {
    let bytes = if let Some(embedded) = child(version, "binaryContent") {
        let digits: String = text(embedded).split_whitespace().collect();
        base64::engine::general_purpose::STANDARD.decode(digits).map_err(|_| "its content is not base 64")?
    } else if let Some(root) = child(version, "xmlContent").and_then(|it| elements(it).next()) {
        // Fedora demands that it declares its own namespaces.
        ["<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", &root.document().input_text()[root.range()]].concat().into()
    } else {
        let location =
            child(version, "contentLocation").and_then(|it| it.attribute("REF")).ok_or("it has no content")?;
        return store
            .get(&stored_name(location))
            .cloned()
            .ok_or(format!("its content {location} is not in the folder"));
    };
    let path = scratch.join(random_id());
    std::fs::write(&path, bytes).map(|()| path).map_err(|it| it.to_string())
}

fn digest<D: Digest + Write>(path: &Path) -> std::io::Result<String> {
    let mut digest = D::new();
    std::io::copy(&mut std::fs::File::open(path)?, &mut digest)?;
    Ok(digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}

fn has_its_checksum(version: Node<'_, '_>, path: &Path) -> bool {
    let stated = child(version, "contentDigest").and_then(|it| it.attribute("TYPE").zip(it.attribute("DIGEST")));
    let Some((kind, stated)) = stated.filter(|(_, it)| it.len() >= 32) else { return true };
    let found = match kind {
        "MD5" => digest::<md5::Md5>(path),
        "SHA-1" => digest::<sha1::Sha1>(path),
        "SHA-256" => digest::<sha2::Sha256>(path),
        "SHA-384" => digest::<sha2::Sha384>(path),
        "SHA-512" => digest::<sha2::Sha512>(path),
        _ => return true,
    };
    found.is_ok_and(|it| it.eq_ignore_ascii_case(stated))
}

impl Reading<'_> {
    /// False for an object that is deleted.
    pub fn foxml(&mut self, root: Node<'_, '_>, store: &Store, scratch: &Path) -> Result<bool> {
        self.object.pid = root.attribute("PID").ok_or_else(|| Error::Invalid("the object has no PID".into()))?.into();
        let property = |name: &str| {
            let mut all = child(root, "objectProperties").into_iter().flat_map(elements);
            let found = all.find(|it| it.attribute("NAME").is_some_and(|it| it.ends_with(name)))?;
            found.attribute("VALUE").filter(|it| !it.is_empty())
        };
        let state = property("#state").unwrap_or("Active");
        if state.starts_with('D') {
            return Ok(false);
        }
        self.object.is_restricted = !state.starts_with('A');
        self.object.label = property("#label").map(Into::into);
        self.object.created = property("#createdDate").map(Into::into);
        let mut streams = elements(root).filter(|it| it.has_tag_name((FOXML, "datastream")));
        streams.try_for_each(|it| self.datastream(it, store, scratch)).map(|()| true)
    }

    fn datastream(&mut self, stream: Node<'_, '_>, store: &Store, scratch: &Path) -> Result<()> {
        let [id, group, state] = ["ID", "CONTROL_GROUP", "STATE"].map(|it| stream.attribute(it).unwrap_or_default());
        let created = |it: &Node<'_, '_>| Timestamp::parse(it.attribute("CREATED")?).ok()?.nanoseconds();
        let Some(version) = elements(stream).max_by_key(created).filter(|_| id != "AUDIT") else { return Ok(()) };
        let mut lose = |why: String| self.object.lost.push((id.into(), why));
        if state == "D" {
            lose("it is deleted".into());
            return Ok(());
        }
        if DESCRIBING.contains(&id) {
            let unreadable = |why| Error::Invalid(format!("{id}: {why}"));
            return match child(version, "xmlContent").and_then(|it| elements(it).next()) {
                Some(root) => self.describe(id, root),
                None => with_xml(&content(version, store, scratch).map_err(unreadable)?, |it| self.describe(id, it)),
            };
        }
        if elements(stream).count() > 1 {
            lose("its older versions".into());
        }
        match content(version, store, scratch) {
            _ if ["E", "R"].contains(&group) => {
                let location = child(version, "contentLocation").and_then(|it| it.attribute("REF"));
                lose(format!("it lies at {}", location.unwrap_or_default()));
            }
            Err(why) => {
                lose(why.clone());
                self.report.warnings.insert(Finding::new(&self.object.pid, Some(id), "content", why));
            }
            Ok(path) => {
                // That of inline XML is of a form that Fedora makes of it.
                if group == "M" && !has_its_checksum(version, &path) {
                    self.fault(Some(id), "checksum", "its content does not have the digest that is stated");
                }
                let (file, is_inline) = ((file_name(id, version), path), group == "X");
                self.object.datastreams.push(Datastream { id: id.into(), file, is_inline, is_inactive: state == "I" });
            }
        }
        self.object.is_restricted |= id == "POLICY";
        Ok(())
    }
}
