"""Oxigraph's own server, and the one query that each piece of work needs at least.

Each query starts from its most selective pattern, and `LATERAL` keeps the planner to that order.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

from harness.museum import FIXTURES
from harness.rdf import PREFIXES
from harness.servers import free_port, wait_until

from .collection import GRAPH, PRIVATE, Writer
from .peers import listens, running

OXIGRAPH = str(Path(sys.executable).with_name("oxigraph"))
PROLOGUE = "".join(
    f"PREFIX {name}: <{iri}> " for name, iri in PREFIXES.items() if name not in ("foaf", "owl")
)


def load(store: Path, collection: Path) -> None:
    files = map(str, [*FIXTURES, collection])
    subprocess.run([OXIGRAPH, "load", "-l", store, "-f", *files], check=True, capture_output=True)


@contextmanager
def serving(store: Path) -> Iterator[str]:
    port = free_port()
    command = [OXIGRAPH, "serve", "-l", str(store), "-b", f"127.0.0.1:{port}"]
    # It reports each connection that wrk drops.
    with running(command, stderr=subprocess.DEVNULL):
        wait_until(lambda: listens(port), "Oxigraph")
        yield f"http://127.0.0.1:{port}"


def _path(select: str, pattern: str, order: str = "") -> str:
    query = f"{PROLOGUE} SELECT {select} FROM <{GRAPH}> {{ {pattern} }} {order}"
    return "/query?" + urlencode({"query": query})


def _visible(node: str) -> str:
    """For a member of the project, in this collection."""
    facts = f"{node} kb:hasPermissions {node}_grants; kb:isDeleted false"
    return f"LATERAL {{ {facts} }} FILTER({node}_grants != {PRIVATE})"


def resource(name: str) -> str:
    """Its statements and those of its values. Incoming links and rights are left out."""
    values = (
        f"d:{name} ?link ?s FILTER(isIRI(?s) && STRSTARTS(STR(?s), CONCAT(STR(d:{name}), '-')))"
    )
    return _path(
        "?s ?p ?o", f"{{ d:{name} ?p ?o }} UNION {{ {{ {values} }} LATERAL {{ ?s ?p ?o }} }}"
    )


def full_text(word: str) -> str:
    """The hits in order, from which an API takes its count and its page."""
    contains = f'FILTER(CONTAINS(?text, "{word}"))'
    in_value = (
        f"{{ ?v kb:valueHasString ?text {contains} }} {_visible('?v')} LATERAL {{ ?r ?p ?v }}"
    )
    either = f"{{ {{ {in_value} }} UNION {{ ?r rdfs:label ?text {contains} }} }}"
    return _path("DISTINCT ?r", f"{either} {_visible('?r')}", "ORDER BY ?r")


def date_and_text(first: int, last: int, word: str) -> str:
    pattern = f"""{{ ?d kb:valueHasStartJDN ?start FILTER(?start <= {last}) }}
        LATERAL {{ ?d kb:valueHasEndJDN ?end }} FILTER(?end >= {first})"""
    pattern = f"""{{ {pattern} }} LATERAL {{ ?r m:made ?d }} LATERAL {{ ?r m:note ?v }}
        LATERAL {{ ?v kb:valueHasString ?text }} FILTER(CONTAINS(?text, "{word}"))"""
    rights = " ".join(map(_visible, ["?d", "?v", "?r"]))
    return _path("DISTINCT ?r", f"{{ {pattern} }} {rights}", "ORDER BY ?r")


def pages() -> str:
    pattern = f"""{{ ?r m:inAlbum d:album }} {_visible("?r")}
        LATERAL {{ ?r rdfs:label ?label; m:number ?n }} LATERAL {{ ?n kb:valueHasInteger ?number }}
        LATERAL {{ ?r kb:hasStillImageFileValue ?f }} LATERAL {{ ?f kb:isPreview true }}
        LATERAL {{ ?f kb:internalFilename ?name; kb:dimX ?x; kb:dimY ?y }}"""
    return _path("?r ?label ?name ?x ?y", pattern, "ORDER BY ?number")


def insertion(name: str) -> str:
    return f"{PROLOGUE} INSERT DATA {{ GRAPH <{GRAPH}> {{ {Writer().thing(name, 't1')} }} }}"
