//! One object while it is read, with what has been found wrong so far.

use std::io::Read;
use std::path::Path;

use knora_model::xml::{self, Node};
use knora_model::{Error, Result, encoding, refuse};

use super::{Finding, Object, Report};

pub const PREFIX: &str = "info:fedora/";
const MAX_XML_BYTES: u64 = 2 << 30;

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

pub fn elements<'a, 'i>(node: Node<'a, 'i>) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(Node::is_element)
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
        let spelling = &iri[..iri.len() - pid.len()];
        let pid = pid.strip_suffix("#class").unwrap_or(pid);
        if spelling != PREFIX {
            let own = if self.object.pid.is_empty() { pid } else { &self.object.pid };
            self.report.warnings.insert(Finding::new(own, None, "spelling", format!("{spelling} is read as {PREFIX}")));
        }
        pid.into()
    }
}
