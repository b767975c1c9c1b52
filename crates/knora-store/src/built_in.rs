//! The built-in ontologies and the standard mapping, which the store holds like any other.

use knora_model::vocabulary::{ONTOLOGIES, own};
use knora_model::{Error, Result};
use oxigraph::io::{RdfFormat, RdfParser};
use oxigraph::model::{Literal, Quad};
use sha2::{Digest, Sha256};

use crate::journal::Entry;
use crate::{Statements, Store, graph, named};

/// Each with the name of its graph; the mapping has none under [`ONTOLOGIES`].
const FILES: [(Option<&str>, &str); 6] = [
    (Some("knora-base"), include_str!("../../../ontologies/knora-base.ttl")),
    (Some("knora-admin"), include_str!("../../../ontologies/knora-admin.ttl")),
    (Some("standoff"), include_str!("../../../ontologies/standoff.ttl")),
    (Some("salsah-gui"), include_str!("../../../ontologies/salsah-gui.ttl")),
    (Some("dc"), include_str!("../../../ontologies/dc.ttl")),
    (None, include_str!("../../../ontologies/standard-mapping.ttl")),
];

pub fn built_in_statements() -> Result<Vec<Quad>> {
    let quads = FILES.iter().flat_map(|(name, text)| {
        let graph = name.map_or(graph::STANDOFF.into(), |name| format!("{ONTOLOGIES}{name}"));
        RdfParser::from_format(RdfFormat::Turtle).with_default_graph(named(&graph)).for_slice(text)
    });
    quads.collect::<Result<_, _>>().map_err(Error::internal)
}

impl Store {
    /// Replaces the built-in graphs, unless they are those of this release.
    pub(crate) fn install_built_ins(&self) -> Result<()> {
        let checksum = format!("{:x}", Sha256::digest(FILES.map(|(_, text)| text).concat()));
        let marker = |checksum: &str| {
            Quad::new(named(graph::INTERNAL), named(own::CHECKSUM), Literal::from(checksum), named(graph::INTERNAL))
        };
        let installed = self.node(graph::INTERNAL)?.string(own::CHECKSUM);
        if installed.as_ref() == Some(&checksum) {
            return Ok(());
        }
        let graphs =
            self.graphs()?.into_iter().filter(|it| graph::is_built_in(it.as_str()) && *it != named(graph::INTERNAL));
        let old = graphs.flat_map(|graph| self.quads_in(graph.as_ref())).chain(installed.map(|old| Ok(marker(&old))));
        let mut entry = Entry { removed: old.collect::<Result<_>>()?, added: built_in_statements()? };
        entry.added.push(marker(&checksum));
        self.write(&entry, |apply| apply())
    }
}
