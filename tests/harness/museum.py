"""The test project of `tests/fixtures`: a museum with a class for every kind of value and file.

Its users are `admin`, `member`, `creator` (a second member), `outsider` (in no project) and
`inactive`. What a member creates, members may change and outsiders see restricted; anonymous
callers see nothing. The projects `marked` and `both` have the same members, and restrict by a
watermark, and by a watermark at `!400,400`; `museum` restricts to `!256,256`.
"""

import io

import numpy as np
from PIL import Image

from .client import Client
from .servers import ROOT, ROOT_PASSWORD, Knora

FIXTURES = sorted((ROOT / "tests/fixtures").glob("museum-*.ttl"))
M = "http://www.knora.org/ontology/0E01/museum#"
PASSWORD = "pässword"


def project(name="museum"):
    return f"http://rdfh.ch/projects/{name}"


def new(class_name, label="A thing", in_project="museum", **properties):
    """The body of `POST /v1/resources`. A property takes one value or a list."""
    listed = {M + k: v if isinstance(v, list) else [v] for k, v in properties.items()}
    return {
        "restype_id": M + class_name,
        "label": label,
        "project_id": project(in_project),
        "properties": listed,
    }


class Museum(Knora):
    # The mean difference of a scaled JPEG of `scene` from Pillow's, and the largest of fine stripes from gray.
    scaling_loss, moire = 4, 8

    def __init__(self, folder, *flags, imports=(), fresh=True, **options):
        """Unless it is `fresh`, the folder has the museum already."""
        super().__init__(folder, *flags, imports=[*FIXTURES, *imports] if fresh else (), **options)

    def await_pyramid(self, client, base):
        """An upload has its pyramid at once."""

    def client(self, name=None):
        if name == "root":
            return Client(self, "root@example.com", ROOT_PASSWORD)
        return Client(self, name and f"{name}@example.org", PASSWORD.encode())


def scene(width=1300, height=900, seed=0):
    """A picture with smooth colour and fine detail, unlike itself under any flip or turn."""
    y, x = np.mgrid[:height, :width]
    rng = np.random.default_rng(seed)
    waves = np.sin(x / rng.uniform(3, 5)) * np.cos(y / rng.uniform(5, 8))
    smooth = np.stack([x / width, y / height, (x * y) / (width * height)], axis=-1)
    return Image.fromarray((30 + 190 * smooth + 25 * waves[..., None]).astype(np.uint8))


def encoded(image, file_format="JPEG", **options):
    buffer = io.BytesIO()
    image.save(buffer, file_format, **options)
    return buffer.getvalue()


def difference(one, other):
    """The largest mean absolute difference of a channel, on 0 to 255."""
    assert one.size == other.size
    one, other = (np.asarray(image.convert("RGB"), dtype=float) for image in (one, other))
    return np.abs(one - other).mean(axis=(0, 1)).max()
