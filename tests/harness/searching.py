"""The three kinds of search, as a client asks for them."""

from .client import enc, ok
from .museum import M


def full_text(client, terms, **parameters):
    return client.get(f"search/{enc(terms)}", params={"searchtype": "fulltext", **parameters})


def extended(client, *criteria, **parameters):
    """A criterion is a property, an operator and a value. A bare name is the museum's."""
    columns = {
        "property_id": [name if ":" in name else M + name for name, _, _ in criteria],
        "compop": [operator for _, operator, _ in criteria],
        "searchval": [sought for _, _, sought in criteria],
    }
    return client.get("search/", params={"searchtype": "extended", **columns, **parameters})


def by_label(client, typed, **parameters):
    return ok(client.get("resources", params={"searchstr": typed, **parameters}))["resources"]


def ids(response):
    return [hit["obj_id"] for hit in ok(response)["subjects"]]
