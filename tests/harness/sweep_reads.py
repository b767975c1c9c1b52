"""The rows of the sweep that read resources, values and files. They change nothing."""

import re

from .museum import project
from .sweep import ADMINS, NOBODY, ROOT, Ask, bare, body, options, succeeds
from .v2 import nodes


def accepting(media_type):
    return options(lambda _: {"headers": {"Accept": media_type}})


def has_hits(answer, _):
    """In any of the shapes that a search or a count has."""
    if not answer.ok:
        return False
    found = answer.json()
    counts = [int(found.get("nhits", 0)), found.get("schema:numberOfItems", 0)]
    facets = found.get("facets", {}).values()
    hits = [found.get("subjects"), found.get("paging"), found.get("resources"), nodes(found)]
    return any([*counts, *facets, *hits])


def has_permission(answer, _):
    return answer.ok and answer.json()["permissionCode"] > 0


def has_rights(answer, _):
    return answer.ok and bool(answer.json()["rights"])


def follows_the_number(answer, _):
    """To whoever cannot see its number, the last page has none, and comes first."""
    return 0 <= answer.text.find("firstpage") < answer.text.find("lastpage")


def has_a_preview(answer, _):
    """Without one, the largest is an icon."""
    return answer.json()["thumb_max"]["nx"] > 32


def counts_two_texts(answer, _):
    return re.search(r'"referenceCount": ?2', answer.text) is not None


def of_each(request, send=bare):
    """For every planted resource, public or hidden."""
    return Ask(request, send, over="resources")


RESOURCES_V1 = [
    of_each("GET /v1/resources/{resource}"),
    of_each("GET /v1/resources/{resource}?reqtype=info"),
    of_each("GET /v1/resources/{resource}?reqtype=context&resinfo=true"),
    Ask("GET /v1/resources/{resource}?reqtype=rights", over="hidden resources", tells=has_rights),
    Ask(
        "GET /v1/resources/{album}?reqtype=context",
        tells=follows_the_number,
        secret="sequence number",
    ),
    of_each("GET /v1/resources.html/{resource}?reqtype=properties"),
    of_each("GET /v1/resources/permissions/{resource}"),
    of_each("GET /v1/properties/{resource}"),
    of_each("GET /v1/graphdata/{resource}"),
    Ask("GET /v1/values/{value}", over="values", tells=succeeds),
    Ask("GET /v1/values/history/{resource}/{property}/{value}", over="values", tells=succeeds),
    Ask("GET /v1/values/history/{imported}/{note}/{imported_value}"),
    Ask("GET /v1/links/{source}/{property}/{target}", over="links", tells=succeeds),
    Ask("GET /v1/values/{shared_mention}", tells=counts_two_texts, secret="count of mentions"),
    Ask("GET /v1/ckan"),
    Ask("GET /v1/ckan?project=museum&limit=100"),
]

RESOURCES_V2 = [
    of_each("GET /v2/resources/{resource}"),
    of_each("GET /v2/resources/{resource}?schema=simple", accepting("text/turtle")),
    of_each("GET /v2/resources/{resource}?version={moment}"),
    Ask("GET /v2/resources/{imported}?version=2017-06-01T00:00:00Z"),
    of_each("POST /v2/resources/batch", body(lambda it: {"resourceIris": [it.resource]})),
    of_each("GET /v2/resources/history/{resource}"),
    of_each("GET /v2/resources/iiifmanifest/{resource}"),
    Ask("GET /v2/resourcespreview/{resource}", over="hidden resources", tells=succeeds),
    of_each("GET /v2/graph/{resource}?direction=both"),
    Ask("GET /v2/values/{resource}/{uuid}", over="values"),
    Ask("GET /v2/values/{resource}/{uuid}?version={moment}&schema=simple", over="values"),
    of_each("GET /v2/tei/{resource}?textProperty={note}"),
    of_each("GET /v2/searchIncomingLinks/{resource}"),
    of_each("GET /v2/searchIncomingRegions/{resource}"),
    of_each("GET /v2/searchStillImageRepresentations/{resource}"),
    Ask(
        "GET /v2/searchStillImageRepresentationsCount/{binder}",
        tells=has_hits,
        secret="whole of a part",
    ),
    Ask(
        "GET /v2/searchStillImageRepresentationsCount/{album}",
        tells=lambda answer, _: answer.json()["schema:numberOfItems"] > 3,
        secret="resource",
    ),
    Ask("GET /v2/metadata/projects/{code}/resources", shown_to=ADMINS, lists=True),
    Ask("GET /v2/metadata/projects/{marked_code}/resources", shown_to=NOBODY, lists=True),
    of_each("GET /ark:/{naan}/{ark}"),
    of_each("GET /iiif/manifest/{resource}"),
    Ask("GET /iiif/collection/{code}"),
    Ask("GET /iiif/collection/{code}?page=1"),
]

FULL_TEXT = "searchtype=fulltext&facets=true&snippets=true"
EXTENDED = "searchtype=extended&facets=true&show_nrows=100"
CRITERION = "property_id={property}&compop={operator}&searchval={sought}"
IN_MUSEUM = options(lambda _: {"headers": {"X-Knora-Accept-Project": project()}})
SEARCHES = [
    Ask("GET /v1/resources?searchstr={word}", over="labels", tells=has_hits),
    Ask("GET /v1/resources?searchstr=publicalb&numprops=9"),
    Ask(f"GET /v1/search/{{word}}?{FULL_TEXT}", over="words", tells=has_hits),
    Ask(f"GET /v1/search/{{wildcard}}?{FULL_TEXT}&order=relevance", tells=has_hits, secret="value"),
    Ask("GET /v1/search/{word}?searchtype=fulltext", over="pictures", tells=has_a_preview),
    Ask(f"GET /v1/search/?{EXTENDED}&{CRITERION}", over="criteria", tells=has_hits),
    Ask(f"GET /v1/search?{EXTENDED}&{CRITERION}", over="criteria", tells=has_hits),
    Ask(f"GET /v1/search/?{EXTENDED}&filter_by_owner={{creator}}", lists=True),
    Ask(
        f"GET /v1/search/?{EXTENDED}&filter_by_restype={{Loan}}", tells=has_hits, secret="resource"
    ),
    *[
        ask
        for search in ("GET /v2/search", "GET /v2/search/count")
        for ask in [
            Ask(search + "/{word}", over="words", tells=has_hits),
            Ask(search + "/{wildcard}?limitToProject={museum}", tells=has_hits, secret="value"),
            Ask(
                search + "/{wildcard}?limitToStandoffClass={italic}", tells=has_hits, secret="value"
            ),
            Ask(search + "/{node_label}", tells=has_hits, secret="value"),
        ]
    ],
    # No search has to find a region preview by the IRI of its region, but one may.
    *[
        Ask(request, tells=has_hits, secret="region of a region preview", shown_to=NOBODY)
        for request in [
            "GET /v1/search/{region_id}?searchtype=fulltext",
            "GET /v2/search/{region_id}",
            "GET /v2/search/count/{region_id}",
        ]
    ],
    Ask("GET /v2/search/{image_labels}?returnFiles=true"),
    Ask("GET /v2/searchbylabel/{word}", over="labels", tells=has_hits),
    Ask("GET /v2/searchbylabel/count/{word}", over="labels", tells=has_hits),
    Ask("GET /v2/resources?resourceClass={class}", IN_MUSEUM),
    Ask("GET /v2/resources?resourceClass={Album}", IN_MUSEUM, lists=True),
    Ask("GET /v2/resources?resourceClass={Loan}", IN_MUSEUM, tells=has_hits, secret="resource"),
    Ask(
        "GET /v2/resources?resourceClass={Picture}&orderByProperty={number}",
        IN_MUSEUM,
        tells=follows_the_number,
        secret="sequence number",
    ),
    Ask("POST /v2/searchextended", shown_to=NOBODY, status=501),
    Ask("POST /v2/searchextended/count", shown_to=NOBODY, status=501),
    Ask("GET /v2/searchextended/{anything}", shown_to=NOBODY, status=501),
    Ask("GET /v2/searchextended/count/{anything}", shown_to=NOBODY, status=501),
]

EVERYTHING = {"query": "SELECT ?o { ?s ?p ?o FILTER CONTAINS(STR(?o), 'secret') }"}
OVERSIGHT = [
    Ask("GET /sparql", options(lambda _: {"params": EVERYTHING}), shown_to=ROOT),
    Ask("POST /sparql", options(lambda _: {"data": EVERYTHING}), shown_to=ROOT),
    Ask("GET /admin/projects/iri/{museum}/deleted", shown_to=ADMINS, lists=True),
    Ask("GET /admin/audit", shown_to=ROOT, lists=True),
    Ask("GET /admin/projects/iri/{museum}/audit", shown_to=ADMINS, lists=True),
    Ask("GET /admin/projects/iri/{marked}/audit", shown_to=NOBODY, lists=True),
    # The neighbour may ask this, and the answer names a resource that is in the way.
    Ask("GET /v2/ontologies/candeleteclass/{Loan}", shown_to=ROOT),
    Ask("GET /v2/ontologies/candeleteontology/{lent}", shown_to=NOBODY),
]

PIXELS = "{region}/{size}/{rotation}/{quality}.{format}"
FILES = [
    Ask("GET /v1/files/{file}", over="files", tells=has_permission),
    Ask("GET /admin/files/{code}/{file}", over="files", tells=has_permission),
    *[
        Ask(f"GET MEDIA{version}/{{prefix}}/{{file}}/{part}", over="images", tells=succeeds)
        for version in ("", "/iiif/2", "/iiif/3")
        for part in (PIXELS, "info.json")
    ],
    Ask(f"GET MEDIA/{{code}}/{{file}}/{PIXELS}", over="images", tells=succeeds),
    Ask(f"GET MEDIA/{{marked_code}}/{{file}}/{PIXELS}", over="images", tells=succeeds),
    Ask(f"GET MEDIA/{{prefix}}/{{first_page}}/{PIXELS}", over="images", tells=succeeds),
    # Temporary uploads are served to anyone.
    *[
        Ask(
            f"GET MEDIA/{{thumbs}}/{name}/{PIXELS}",
            over="images",
            tells=succeeds,
            shown_to=NOBODY,
            status=404,
        )
        for name in ("{file}", "{temporary_preview}")
    ],
    Ask("GET MEDIA/{prefix}/{file}/file", over="files", tells=succeeds),
    Ask(
        "GET MEDIA/{code}/{file}/file",
        options(lambda _: {"headers": {"Range": "bytes=0-9"}}),
        over="files",
        tells=succeeds,
    ),
    Ask("GET MEDIA/{prefix}/{file}/original", over="originals", tells=succeeds),
    Ask("GET MEDIA/{prefix}/{file}/knora.json", over="files", tells=succeeds),
    Ask("GET MEDIA/server/{prefix}/{file}", over="files", tells=succeeds),
]

READS = RESOURCES_V1 + RESOURCES_V2 + SEARCHES + OVERSIGHT + FILES
