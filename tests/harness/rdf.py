"""RDF files for the commands of `knora`, and what these write, read by pyoxigraph."""

import re

import pyoxigraph as ox

from .client import KB
from .museum import M
from .servers import run

PREFIXES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "kb": KB,
    "admin": "http://www.knora.org/ontology/knora-admin#",
    "standoff": "http://www.knora.org/ontology/standoff#",
    "project": "http://rdfh.ch/projects/",
    "user": "http://rdfh.ch/users/",
    "list": "http://rdfh.ch/lists/0E01/",
    "m": M,
    "d": "http://rdfh.ch/0E01/",
}
HEADER = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in PREFIXES.items())
WHEN = '"2016-05-04T03:02:01Z"^^xsd:dateTime'
_OWNED = {
    "kb:attachedToUser": "user:creator",
    "kb:hasPermissions": '"D knora-admin:ProjectMember|V knora-admin:UnknownUser"',
    "kb:isDeleted": "false",
}


def expand(name):
    prefix, local = name.split(":")
    return PREFIXES[prefix] + local


def _described(subject, kind, usual, more, without):
    kept = [f"{p} {o}" for p, o in usual.items() if p not in without and f"{p} " not in more]
    return f"{subject} a {kind} ; {' ; '.join([*kept, more])} .\n"


def resource(subject, more="", kind="m:Thing", without=()):
    """Turtle for a resource of the museum. `more` adds statements, or replaces the usual ones."""
    usual = {"rdfs:label": '"A thing"', "kb:attachedToProject": "project:museum"}
    return _described(subject, kind, {**_OWNED, **usual, "kb:creationDate": WHEN}, more, without)


def value(subject, more="", kind="kb:TextValue", without=()):
    usual = {"kb:valueHasString": '"words"', "kb:valueCreationDate": WHEN}
    return _described(subject, kind, {**_OWNED, **usual}, more, without)


def link(subject, source, predicate, target, more="", count=1):
    ends = f"rdf:subject {source} ; rdf:predicate {predicate} ; rdf:object {target}"
    return value(subject, f"{ends} ; kb:valueHasRefCount {count} ; {more}", "kb:LinkValue")


def saved(path, turtle):
    path.write_text(HEADER + turtle, encoding="utf-8")
    return path


def parsed(turtle):
    return canonical(ox.parse(HEADER + turtle, ox.RdfFormat.TRIG))


def read(*paths):
    files = (ox.parse(path=path, rename_blank_nodes=True) for path in paths)
    return canonical(quad for file in files for quad in file)


def canonical(quads):
    """A set that does not depend on the names of blank nodes, nor on how numbers are spelled."""
    store = ox.Store()
    store.extend(quads)
    dataset = ox.Dataset(store)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def without_graphs(quads):
    return canonical(ox.Quad(*quad.triple) for quad in quads)


def objects(quads, subject, predicate):
    """The IRIs and texts that a subject has; both arguments are prefixed names."""
    wanted = expand(subject), expand(predicate)
    return {q.object.value for q in quads if (q.subject.value, q.predicate.value) == wanted}


def load(data, *arguments, check=True):
    return run("knora", "import", "--data", data, *arguments, check=check)


def stored(data, *flags):
    """The quads of a data folder."""
    out = data.with_name(f"{data.name}-stored.nq")
    run("knora", "export", "--data", data, *flags, out)
    return read(out)


def violations(done):
    """The subject and rule of each line of a report."""
    lines = [re.fullmatch(r"(\S+) \[([a-z-]+)\] \S.*", line) for line in done.stdout.splitlines()]
    assert all(lines), done.stdout
    return {line.groups() for line in lines}
