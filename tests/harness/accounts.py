"""New users, projects and groups, each under a name that no other has."""

import itertools

from .client import KB, Client, ok
from .editing import at
from .museum import project

SECRET = "a new pässword"
MEMBERS, ADMINS = KB + "ProjectMember", KB + "ProjectAdmin"
_numbers = itertools.count()


def unique(stem):
    return f"{stem}{next(_numbers)}"


def user_iri(name):
    """Of a user of the museum."""
    return f"http://rdfh.ch/users/{name}"


def registration(**changes):
    """The body of `POST /v1/users`."""
    names = {"email": unique("user") + "@example.org", "givenName": "New", "familyName": "User"}
    settings = {"password": SECRET, "lang": "en", "status": True, "systemAdmin": False}
    return {**names, **settings, **changes}


class Account(Client):
    """A new user, who is logged in."""

    def __init__(self, root, **changes):
        data = ok(root.post("users", json=registration(**changes)))["userProfile"]["userData"]
        self.iri, self.email = data["user_id"], data["email"]
        super().__init__(root.server, self.email, SECRET.encode())


def project_body(**changes):
    return {"shortname": unique("project"), "status": True, "selfjoin": False, **changes}


def new_project(root, members=(), admins=(), **changes):
    """`members` and `admins` are names of the museum's users."""
    iri = ok(root.post("projects", json=project_body(**changes)))["project_info"]["id"]
    for name in [*members, *admins]:
        ok(root.post(at("users/projects", user_iri(name), iri)))
    for name in admins:
        ok(root.post(at("users/projects-admin", user_iri(name), iri)))
    return iri


def group_body(**changes):
    settings = {"project": project(), "status": True, "selfjoin": False}
    return {"name": unique("group"), **settings, **changes}


def new_group(admin, **changes):
    return ok(admin.post("groups", json=group_body(**changes)))["group_info"]["id"]


def privileges(*names, argument=None):
    """The body that sets an administrative permission."""
    listed = [{"name": f"Project{it}Permission", "additionalInformation": argument} for it in names]
    return {"hasPermissions": listed}
