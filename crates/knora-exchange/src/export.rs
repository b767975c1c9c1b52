//! Writing statements to a file, which appears whole or not at all.

use std::collections::{BTreeMap, BTreeSet};
use std::io::BufWriter;
use std::path::Path;

use knora_model::admin::Directory;
use knora_model::vocabulary::{ONTOLOGIES, admin, gui, is_built_in, kb, owl, rdf, rdfs, xsd};
use knora_model::{Error, Iri, Result};
use knora_store::{Node, Statements, Store, mapping, named};
use oxigraph::io::{RdfFormat, RdfSerializer};
use oxigraph::model::{GraphNameRef, QuadRef, Term};

use crate::dataset::{Dataset, format_of};
use crate::rdf_xml;

/// Writes all that users have stored, or one project, and returns the number of statements.
///
/// A project comes with its ontologies, groups and permissions, and with the users that it names,
/// without their memberships of other projects.
pub fn export(store: &Store, project: Option<&str>, path: &Path, progress: impl FnMut(usize)) -> Result<usize> {
    let Some(project) = project else {
        let nodes = store.user_graphs()?.into_iter().flat_map(|graph| store.nodes_in(graph));
        return write(nodes, BTreeMap::new(), path, progress);
    };
    let (directory, schema) = (mapping::read_directory(store)?, mapping::read_schema(store)?);
    let project = crate::table::find_project(&directory, project)?;
    let ontologies =
        schema.ontologies.values().filter(|it| it.project.as_ref() == Some(&project.iri) && !is_built_in(&it.iri));
    let graphs: BTreeSet<Iri> = ontologies.map(|ontology| ontology.iri.clone()).chain([project.data_graph()]).collect();
    let own = || graphs.iter().flat_map(|graph| store.nodes_in(named(graph).into()));

    let members =
        directory.users.values().filter(|it| it.projects.contains(&project.iri) || it.admin_of.contains(&project.iri));
    let mut wanted: BTreeSet<Iri> =
        members.map(|user| user.iri.clone()).chain([project.iri.clone()]).chain(project.institution.clone()).collect();
    for node in own() {
        let node = node?;
        wanted.extend(node.iris(kb::ATTACHED_TO_USER).chain(node.iris(kb::DELETED_BY)));
    }
    wanted.extend(belongings(&directory, &project.iri));
    let records = wanted.iter().filter(|iri| !is_built_in(iri)).map(|iri| {
        let mut node = store.node(iri)?;
        let memberships = [admin::IS_IN_PROJECT, admin::IS_IN_PROJECT_ADMIN_GROUP, admin::IS_IN_GROUP];
        node.statements.retain(|(predicate, object)| {
            !memberships.contains(&predicate.as_str())
                || matches!(object, Term::NamedNode(of) if wanted.contains(of.as_str()))
        });
        Ok(node)
    });
    write(records.chain(own()), BTreeMap::new(), path, progress)
}

/// The project's groups with their members, and its permissions.
fn belongings(directory: &Directory, project: &Iri) -> Vec<Iri> {
    let groups: Vec<_> =
        directory.groups.values().filter(|group| group.project == *project).map(|group| &group.iri).collect();
    let members = directory.users.values().filter(|user| groups.iter().any(|group| user.groups.contains(*group)));
    let administrative = directory.administrative_permissions(project).iter().map(|permission| &permission.iri);
    let defaults = directory.default_permissions(project).iter().map(|permission| &permission.iri);
    members.map(|user| &user.iri).chain(groups.iter().copied()).chain(administrative).chain(defaults).cloned().collect()
}

pub fn write_dataset(dataset: Dataset, path: &Path) -> Result<usize> {
    write(dataset.nodes.into_iter().map(Ok), dataset.prefixes, path, |_| {})
}

/// The file is readable by its owner alone, since it may hold password hashes.
fn write(
    nodes: impl Iterator<Item = Result<Node>>,
    mut prefixes: BTreeMap<String, String>,
    path: &Path,
    mut progress: impl FnMut(usize),
) -> Result<usize> {
    let failed = |error: std::io::Error| Error::Failed(format!("cannot write {}: {error}", path.display()));
    let (format, standoff) = (format_of(path)?, format!("{ONTOLOGIES}standoff#"));
    let usual = [
        ("knora-base", kb::NAMESPACE),
        ("knora-admin", admin::NAMESPACE),
        ("salsah-gui", gui::NAMESPACE),
        ("standoff", &standoff),
        ("owl", owl::NAMESPACE),
        ("rdf", rdf::NAMESPACE),
        ("rdfs", rdfs::NAMESPACE),
        ("xsd", xsd::NAMESPACE),
    ];
    prefixes.retain(|_, iri| usual.iter().all(|(_, usual)| iri != usual));
    prefixes.extend(usual.map(|(name, iri)| (name.into(), iri.into())));
    let serializer =
        prefixes.into_iter().try_fold(RdfSerializer::from_format(format), |it, (name, iri)| it.with_prefix(name, iri));

    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let file = tempfile::NamedTempFile::new_in(folder).map_err(failed)?;
    let (mut writer, mut count) = (serializer.map_err(Error::internal)?.for_writer(BufWriter::new(file)), 0);
    for node in nodes {
        let Node { id, graph, statements } = node?;
        if format == RdfFormat::RdfXml {
            statements.iter().try_for_each(|(_, object)| rdf_xml::check_writable(&id, object))?;
        }
        let graph = graph.as_ref().filter(|_| format.supports_datasets());
        let graph = graph.map_or(GraphNameRef::DefaultGraph, Into::into);
        statements
            .iter()
            .try_for_each(|(predicate, object)| writer.serialize_quad(QuadRef::new(&id, predicate, object, graph)))
            .map_err(failed)?;
        count += statements.len();
        progress(statements.len());
    }
    let file = writer.finish().and_then(|buffered| Ok(buffered.into_inner()?)).map_err(failed)?;
    file.as_file().sync_all().and_then(|()| Ok(file.persist(path)?)).map_err(failed)?;
    Ok(count)
}
