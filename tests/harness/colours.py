"""Small ICC profiles, and the arithmetic that says which sRGB colour a sample stands for.

The conversions take and give arrays of rows, columns and channels, with values from 0 to 1.
"""

import io
import itertools
import struct

import numpy as np
from PIL import Image, ImageCms

D50 = np.array([0.9642, 1.0, 0.8249])
# The columns are sRGB's red, green and blue as XYZ, adapted to D50.
PRIMARIES = np.array([[0.4361, 0.3851, 0.1430], [0.2225, 0.7169, 0.0606], [0.0139, 0.0971, 0.7139]])
GAMMA = 1.5


def _xyz(values):
    return b"XYZ \0\0\0\0" + struct.pack(">3i", *(round(value * 65536) for value in values))


def _profile(kind, space, connection, tags):
    """A profile of version 2 (ICC.1:2001-04)."""
    name = b"Test " + space.strip() + b"\0"
    description = b"desc\0\0\0\0" + struct.pack(">I", len(name)) + name + bytes(78)
    tags = {b"desc": description, b"wtpt": _xyz(D50), **tags}
    start, table, data = 132 + 12 * len(tags), struct.pack(">I", len(tags)), b""
    for signature, content in tags.items():
        table += signature + struct.pack(">II", start + len(data), len(content))
        data += content + bytes(-len(content) % 4)
    header = struct.pack(">I4xI", start + len(data), 0x02100000) + kind + space + connection
    header += struct.pack(">6H", 2020, 1, 1, 0, 0, 0) + b"acsp" + bytes(28) + _xyz(D50)[8:]
    return header.ljust(128, b"\0") + table + data


def _press():
    """A table of the sixteen solid overprints, in which cyan prints reddish and yellow bluish."""
    corners = b""
    for cyan, magenta, yellow, black in itertools.product((0, 1), repeat=4):
        lightness = (100 - 20 * (cyan + magenta + yellow)) * (1 - black)
        a, b = (30 * (cyan - magenta) * (1 - black), 25 * (magenta - yellow) * (1 - black))
        corners += bytes([round(lightness * 2.55), 128 + a, 128 + b])
    identity, line = struct.pack(">9i", *(np.eye(3, dtype=int).ravel() << 16)), bytes(range(256))
    return b"mft1\0\0\0\0\4\3\2\0" + identity + 4 * line + corners + 3 * line


_CURVE = b"curv\0\0\0\0" + struct.pack(">IH", 1, round(GAMMA * 256))
# Its first channel is green, its second blue and its third red, so that ignoring it shows.
RGB_PROFILE = _profile(
    b"mntr",
    b"RGB ",
    b"XYZ ",
    {name: _xyz(PRIMARIES[:, at]) for name, at in [(b"rXYZ", 1), (b"gXYZ", 2), (b"bXYZ", 0)]}
    | dict.fromkeys([b"rTRC", b"gTRC", b"bTRC"], _CURVE),
)
GRAY_PROFILE = _profile(b"mntr", b"GRAY", b"XYZ ", {b"kTRC": _CURVE})
CMYK_PROFILE = _profile(b"prtr", b"CMYK", b"Lab ", {b"A2B0": _press()})
DAMAGED_PROFILE = RGB_PROFILE[:150]


def _from_linear(light):
    light = light.clip(0, 1)
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def through_rgb_profile(samples):
    return _from_linear(np.roll(samples, 1, axis=-1) ** GAMMA)


def through_gray_profile(samples):
    return _from_linear(samples**GAMMA)


def through_cmyk_profile(ink):
    """According to Pillow."""
    image = Image.frombytes("CMYK", ink.shape[1::-1], np.rint(ink * 255).astype("u1").tobytes())
    profiles = io.BytesIO(CMYK_PROFILE), ImageCms.createProfile("sRGB")
    return np.asarray(ImageCms.profileToProfile(image, *profiles, outputMode="RGB")) / 255


def from_ink(ink):
    return (1 - ink[..., :3]) * (1 - ink[..., 3:])


def from_lab(samples):
    """CIELAB under D50, with a and b shifted by 128 of 255."""
    lightness, a, b = np.moveaxis(samples * [100, 255, 255] - [0, 128, 128], -1, 0)
    y = (lightness + 16) / 116
    roots = np.dstack([y + a / 500, y, y - b / 200])
    xyz = D50 * np.where(roots > 6 / 29, roots**3, 3 * (6 / 29) ** 2 * (roots - 4 / 29))
    return _from_linear(xyz @ np.linalg.inv(PRIMARIES).T)


def from_ycc(samples):
    """Full-range YCbCr, as in JFIF."""
    matrix = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]])
    return ((samples - [0, 128 / 255, 128 / 255]) @ matrix.T).clip(0, 1)
