"""Our servers with their default settings, as a logged-in member of a project meets them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import requests

from harness.client import Client, ok
from harness.lua import Scripted
from harness.museum import M, Museum, new, project
from harness.servers import wait_until

from . import photograph
from .load import Service
from .run import Run

FILE_VALUE = """
@prefix kb: <http://www.knora.org/ontology/knora-base#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .

<http://rdfh.ch/0E01/photograph> a <{picture}> ;
    <http://www.w3.org/2000/01/rdf-schema#label> "The photograph" ;
    kb:attachedToProject <{project}> ; kb:creationDate {date} ; {common} ;
    kb:hasStillImageFileValue <http://rdfh.ch/0E01/photograph/values/file> .

<http://rdfh.ch/0E01/photograph/values/file> a kb:StillImageFileValue ;
    kb:valueCreationDate {date} ; {common} ;
    kb:valueHasString "{name}" ; kb:internalFilename "{name}" ; kb:internalMimeType "image/jp2" ;
    kb:dimX {width} ; kb:dimY {height} .
"""


HOOK = """
function pre_flight(prefix, identifier, cookie)
    local path = config.imgroot .. "/" .. prefix .. "/" .. identifier
    return cookie:match("sid=(%w+)") == "member" and "allow" or "deny", path
end
"""


def _service(server: Museum, name: str) -> Service:
    base = f"{server.media}/knora/{name}".replace("localhost", "127.0.0.1")
    if server.client().get(f"{base}/info.json").status_code != 401:
        raise RuntimeError("the image needs no login, so no permission check would be measured")
    return Service(base, f"sid={server.client('member').sid}")


def upload(member: Client) -> str:
    """Returns the IIIF base of the photograph."""
    file = (photograph.FILE.name, photograph.FILE.read_bytes())
    return str(member.file_base(ok(member.create(new("Picture"), file))["res_id"]))


@contextmanager
def uploaded(run: Run, *, split: bool = False) -> Iterator[Service]:
    """The photograph as an upload, once its master no longer takes processor time."""
    with Museum(run.new_folder(), split=split) as server:
        base = upload(server.client("member"))
        server.stored_files()
        yield _service(server, base.rsplit("/", 1)[1])


@contextmanager
def under_imgroot(run: Run, image: Path, cache: Path) -> Iterator[Service]:
    """A fresh server whose imported data names `image`, which lies in an imgroot's `knora`."""
    folder = run.new_folder()
    data = FILE_VALUE.format(
        picture=M + "Picture",
        project=project(),
        date='"2020-01-01T00:00:00Z"^^xsd:dateTime',
        common="kb:attachedToUser <http://rdfh.ch/users/creator> ; kb:isDeleted false ;"
        ' kb:hasPermissions "V knora-admin:ProjectMember"',
        name=image.name,
        width=photograph.WIDTH,
        height=photograph.HEIGHT,
    )
    (folder / "photograph.ttl").write_text(data)
    flags = ["--imgroot", image.parents[1], "--cache-dir", cache]
    with Museum(folder, *flags, imports=[folder / "photograph.ttl"]) as server:
        yield _service(server, image.name)


@contextmanager
def behind_hook(run: Run) -> Iterator[Service]:
    """The photograph under imgroot, once it has its pyramid. The hook runs for every request."""
    folder = run.new_folder()
    with Scripted(folder, init=HOOK) as server:
        (folder / "images/a").mkdir()
        (folder / "images/a/photograph.jpg").write_bytes(photograph.FILE.read_bytes())
        base = f"{server.url}/a/photograph.jpg"
        if requests.get(f"{base}/info.json").status_code != 401:
            raise RuntimeError("the hook refuses nobody")
        ok(requests.get(f"{base}/info.json", cookies={"sid": "member"}))
        wait_until(lambda: any(folder.glob("cache/*.pyramid.tif")), "the pyramid")
        yield Service(base, "sid=member")
