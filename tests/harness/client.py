"""A user of both services, as a script or a browser would be."""

import io
import json
from urllib.parse import quote

import requests
from PIL import Image

KB = "http://www.knora.org/ontology/knora-base#"


def enc(iri):
    return quote(iri, safe="")


def ok(response):
    """The JSON of an answer that must be a success."""
    assert response.status_code == 200, f"{response.status_code} {response.text}"
    return response.json()


def refusal(response):
    """The HTTP code and the `status` of an answer of the API."""
    return response.status_code, response.json()["status"]


def picture(response):
    """The image in an answer that must be a success."""
    assert response.status_code == 200, f"{response.status_code} {response.text}"
    image = Image.open(io.BytesIO(response.content))
    image.load()
    return image


def text(string):
    return {"richtext_value": {"utf8str": string}}


class Client:
    """Logs in to the API and hands the session to the media server; anonymous without `email`.

    A path is relative to `/v1/`, unless it begins with a slash.
    A file is `(name, bytes)` or `(name, bytes, type)`.
    """

    def __init__(self, server, email=None, password=None):
        self.server, self.http, self.sid = server, requests.Session(), None
        self.http.trust_env = False
        if email:
            self.sid = ok(self.post("session", auth=(email, password)))["sid"]
            self.http.post(f"{server.media}/Knora_login", data={"sid": self.sid}).raise_for_status()

    def request(self, method, path, **options):
        url = self.server.api + ("" if path.startswith("/") else "/v1/") + path
        url = path if path.startswith("http://") else url
        return self.http.request(method, url, timeout=300, **options)

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, path, **options):
        return self.request("POST", path, **options)

    def put(self, path, **options):
        return self.request("PUT", path, **options)

    def delete(self, path, **options):
        return self.request("DELETE", path, **options)

    def resource(self, iri, **parameters):
        return ok(self.get(f"resources/{enc(iri)}", params=parameters))

    def create(self, body, file=None, gui=False):
        """`POST /v1/resources`, with a file through the non-GUI or the GUI flow."""
        if file and not gui:
            return self.post("resources", data={"json": json.dumps(body)}, files={"file": file})
        return self.post("resources", json={**body, "file": file and self.temporary(file)})

    def replace_file(self, iri, file, gui=False):
        content = {"json": {"file": self.temporary(file)}} if gui else {"files": {"file": file}}
        return self.put(f"filevalue/{enc(iri)}", **content)

    def make_thumbnail(self, file):
        return self.post(f"{self.server.media}/make_thumbnail", files={"file": file})

    def temporary(self, file):
        """Uploads to the media server, and returns what the API takes as `file`."""
        answer = ok(self.make_thumbnail(file))
        return {
            "originalFilename": answer["original_filename"],
            "originalMimeType": answer["original_mimetype"],
            "filename": answer["filename"],
        }

    def locations(self, iri):
        return self.resource(iri, reqtype="info")["resource_info"]["locations"]

    def file_base(self, iri):
        """`{media}/knora/{name}` of a resource's full file, of whatever kind."""
        path = self.locations(iri)[-1]["path"]
        return path.split("/full/")[0].replace("/server/knora/", "/knora/")
