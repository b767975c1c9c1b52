//! From the vocabulary of 2016 and 2017 to today's. Data that is today's already passes unchanged.

use std::collections::{HashMap, HashSet};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use knora_model::Result;
use knora_model::admin::Directory;
use knora_model::vocabulary::{ONTOLOGIES, STANDARD_MAPPING, STANDARD_MAPPING_2017, admin, kb, owl, rdfs};
use knora_store::{Node, built_in_statements, named};
use oxigraph::model::{Literal, NamedNode, NamedOrBlankNode, Term};
use sha2::{Digest, Sha256};

use crate::dataset::{Dataset, NodeEdit};

const KEYWORDS_2017: &str = "http://www.knora.org/ontology/knora-base#projectKeywords";
const BASE_PATH_2016: &str = "http://www.knora.org/ontology/knora-base#basepath";
const FOAF: &str = "http://xmlns.com/foaf/0.1/";

/// For each old term, today's.
fn renamed_terms() -> Result<HashMap<String, NamedNode>> {
    let subjects = built_in_statements()?.into_iter().filter_map(|quad| match quad.subject {
        NamedOrBlankNode::NamedNode(iri) => Some(iri),
        NamedOrBlankNode::BlankNode(_) => None,
    });
    let terms: HashSet<NamedNode> = subjects.collect();
    let standoff = format!("{ONTOLOGIES}standoff#");
    let mut renamed = HashMap::new();
    // Administration and the visual and structural tags have moved out of the base ontology.
    for term in &terms {
        let name = [admin::NAMESPACE, &standoff].iter().find_map(|namespace| term.as_str().strip_prefix(namespace));
        let old = name.map(|name| format!("{}{name}", kb::NAMESPACE));
        renamed.extend(old.filter(|old| !terms.contains(&named(old).into_owned())).map(|old| (old, term.clone())));
    }
    let others = [
        ("userid", admin::USERNAME),
        ("isActiveUser", admin::STATUS),
        ("groupDescription", admin::GROUP_DESCRIPTIONS),
        ("Owner", admin::CREATOR),
        ("shortname", admin::PROJECT_SHORTNAME),
        ("belongsTo", admin::BELONGS_TO_INSTITUTION),
        ("valueHasStartJDC", kb::VALUE_HAS_START_JDN),
        ("valueHasEndJDC", kb::VALUE_HAS_END_JDN),
        ("DDDrepresentation", &format!("{}DDDRepresentation", kb::NAMESPACE)),
        ("StandoffDateValueTag", kb::STANDOFF_DATE_TAG),
    ];
    renamed.extend(others.map(|(old, new)| (format!("{}{old}", kb::NAMESPACE), named(new).into())));
    renamed
        .insert(format!("{standoff}StandoffStrikeTag"), named(&format!("{standoff}StandoffStrikethroughTag")).into());
    renamed.insert(STANDARD_MAPPING_2017.into(), named(STANDARD_MAPPING).into());
    Ok(renamed)
}

/// Renames terms, also within permission literals. It adds nothing that the data does not say.
pub fn vocabulary(dataset: &mut Dataset) -> Result<()> {
    let renamed = renamed_terms()?;
    let rename = |iri: &mut NamedNode| {
        if let Some(new) = renamed.get(iri.as_str()) {
            iri.clone_from(new);
        }
    };
    for node in &mut dataset.nodes {
        if let NamedOrBlankNode::NamedNode(iri) = &mut node.id {
            rename(iri);
        }
        for (predicate, object) in &mut node.statements {
            rename(predicate);
            match object {
                Term::NamedNode(iri) => rename(iri),
                Term::Literal(literal)
                    if predicate.as_str() == kb::HAS_PERMISSIONS && literal.value().contains("knora-base:") =>
                {
                    *literal = permission_literal(literal.value()).into();
                }
                _ => {}
            }
        }
        split_keywords(node);
        // A folder on the server of 2016.
        node.take(BASE_PATH_2016);
        for (class, namespace, name, property) in [
            (admin::USER, FOAF, "givenName", admin::GIVEN_NAME),
            (admin::USER, FOAF, "familyName", admin::FAMILY_NAME),
            (admin::PROJECT, FOAF, "name", admin::PROJECT_LONGNAME),
            (admin::PROJECT, kb::NAMESPACE, "description", admin::PROJECT_DESCRIPTION),
        ] {
            if node.is_a(class) {
                node.take(&format!("{namespace}{name}")).into_iter().for_each(|object| node.add(property, object));
            }
        }
    }
    Ok(())
}

/// The groups of object permissions have moved; the classes of administrative ones have not.
fn permission_literal(old: &str) -> String {
    if old.trim_start_matches(|letter: char| !letter.is_alphabetic()).starts_with("Project") {
        return old.replace("knora-base:", kb::NAMESPACE);
    }
    old.replace("knora-base:Owner", "knora-base:Creator").replace("knora-base:", "knora-admin:")
}

fn split_keywords(node: &mut Node) {
    let lists: Vec<String> = node.texts(KEYWORDS_2017).map(Into::into).collect();
    node.take(KEYWORDS_2017);
    for keyword in lists.iter().flat_map(|list| list.split(',')).map(str::trim).filter(|keyword| !keyword.is_empty()) {
        node.add(admin::PROJECT_KEYWORD, Literal::from(keyword));
    }
}

/// Adds what today's model requires and the old one did not have. `existing` is the store's directory.
pub fn complete(dataset: &mut Dataset, existing: &Directory) {
    let imported = dataset.nodes.iter().filter_map(|node| node.string(admin::PROJECT_SHORTCODE));
    let taken: HashSet<String> =
        imported.chain(existing.projects.values().map(|project| project.shortcode.clone())).collect();
    let mut free = knora_model::admin::shortcodes().filter(|code| !taken.contains(code));
    let superseded: HashSet<String> = dataset.nodes.iter().filter_map(|node| node.string(kb::PREVIOUS_VALUE)).collect();

    for node in &mut dataset.nodes {
        if node.is_a(admin::PROJECT) && !node.has(admin::PROJECT_SHORTCODE) {
            let known = existing.projects.get(node.name()).map(|project| project.shortcode.clone());
            known
                .or_else(|| free.next())
                .into_iter()
                .for_each(|code| node.add(admin::PROJECT_SHORTCODE, Literal::from(code)));
        }
        if let Some(email) = node.string(admin::EMAIL).filter(|_| node.is_a(admin::USER) && !node.has(admin::USERNAME))
        {
            node.add(admin::USERNAME, Literal::from(email));
        }
        if node.has(kb::VALUE_CREATION_DATE) && !node.has(kb::VALUE_HAS_UUID) && !superseded.contains(node.name()) {
            node.add(kb::VALUE_HAS_UUID, Literal::from(uuid_for(node.name())));
        }
    }
}

/// Derived from the IRI, so that every import of the same file gives the same, as a version 4 UUID.
fn uuid_for(iri: &str) -> String {
    let mut bytes = Sha256::digest(iri);
    (bytes[6], bytes[8]) = (bytes[6] & 0x0F | 0x40, bytes[8] & 0x3F | 0x80);
    URL_SAFE_NO_PAD.encode(&bytes[..16])
}

/// Attaches the ontologies and lists of 2017 to their projects, which only other statements tell.
pub fn attach_to_projects(dataset: &mut Dataset, directory: &Directory, schema: &knora_model::schema::Schema) {
    let project_of_ontology = |dataset: &Dataset, ontology: &str| {
        let stated = dataset.get(ontology).and_then(|node| node.iri(kb::ATTACHED_TO_PROJECT));
        stated.or_else(|| schema.ontologies.get(ontology)?.project.clone()).or_else(|| {
            let shortcode =
                ontology.strip_prefix(ONTOLOGIES).and_then(|rest| rest.split_once('/')).map(|(code, _)| code);
            let mut projects = directory.projects.values();
            projects
                .find(|it| it.ontology_graph() == ontology || Some(&*it.shortcode) == shortcode)
                .map(|it| it.iri.clone())
        })
    };
    let user_of = |list: &str| {
        let mut users = schema.properties().filter(|property| property.list() == Some(list));
        users.next().map(|property| property.iri.namespace().to_owned())
    };
    for place in 0..dataset.nodes.len() {
        let node = &dataset.nodes[place];
        let project = match node {
            _ if node.has(kb::ATTACHED_TO_PROJECT) => None,
            _ if node.is_a(owl::ONTOLOGY) => project_of_ontology(dataset, node.name()),
            _ if node.flag(kb::IS_ROOT_NODE) => user_of(node.name())
                .and_then(|ontology| project_of_ontology(dataset, &ontology))
                .or_else(|| project_of_file(dataset, place)),
            _ => None,
        };
        let node = &mut dataset.nodes[place];
        project.into_iter().for_each(|project| node.add(kb::ATTACHED_TO_PROJECT, named(&project)));
        if node.is_a(owl::ONTOLOGY) && !node.has(rdfs::LABEL) {
            let name = node.name().rsplit('/').next().unwrap_or_default().to_owned();
            node.add(rdfs::LABEL, Literal::from(name));
        }
    }
}

/// The project that all else in the same file belongs to, if there is just one.
fn project_of_file(dataset: &Dataset, place: usize) -> Option<knora_model::Iri> {
    let start = dataset.file_starts.iter().rfind(|start| **start <= place)?;
    let end = dataset.file_starts.iter().find(|start| **start > place).map_or(dataset.nodes.len(), |end| *end);
    let mut projects = dataset.nodes[*start..end].iter().filter_map(|node| node.iri(kb::ATTACHED_TO_PROJECT));
    projects.next().filter(|first| projects.all(|other| other == *first))
}
