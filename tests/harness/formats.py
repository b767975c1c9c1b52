"""Writing and reading image files with tools other than ours, down to the rarer layouts.

Samples are arrays of rows, columns and channels.
"""

import io
import json
import struct
import subprocess
import tempfile
import zlib
from pathlib import Path

import numpy as np
import tifffile


def tool(*command, content=b"", source="in", target="out"):
    """Runs a program where `content` is the file `source`, and returns the file `target`."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / source).write_bytes(content)
        done = subprocess.run(
            list(map(str, command)), check=False, cwd=folder, capture_output=True, timeout=600
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return (Path(folder) / target).read_bytes() if target else done.stdout


def tags(content, *wanted):
    """What exiftool finds in a file, by `GROUP:Name`."""
    return json.loads(
        tool("exiftool", "-json", "-G", "-n", *wanted, "in", content=content, target=None)
    )[0]


def tagged(content, *assignments):
    """The file after exiftool has written to it."""
    return tool("exiftool", "-m", "-n", *assignments, "in", content=content, target="in")


def packed_rows(samples, bits):
    """Highest bit first, and each row padded to a whole byte."""
    rows = samples.reshape(len(samples), -1, 1).astype("u2")
    digits = (rows >> np.arange(bits - 1, -1, -1, dtype="u2") & 1).astype("u1")
    return np.packbits(digits.reshape(len(samples), -1), axis=1)


def tiff(*pages, bigtiff=False, byteorder="<", levels=False, **options):
    """With `levels`, the pages after the first are marked as its reductions."""
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer, bigtiff=bigtiff, byteorder=byteorder) as writer:
        for number, page in enumerate(pages):
            page = page[..., 0] if page.shape[-1] == 1 else page
            writer.write(page, metadata=None, subfiletype=int(levels and number > 0), **options)
    return buffer.getvalue()


def strip_tiff(data, shape, bits, photometric, more=None):
    """One uncompressed strip. `more` maps further tags to their 16-bit numbers."""
    (height, width, channels), body, entries = shape, data + bytes(len(data) % 2), b""
    shorts = {256: [width], 257: [height], 258: [bits] * channels, 259: [1], 262: [photometric]}
    shorts |= {277: [channels], 278: [height], **(more or {})}
    fields = {tag: (3, np.array(numbers, "<u2")) for tag, numbers in shorts.items()}
    fields |= {273: (4, np.array([8], "<u4")), 279: (4, np.array([len(data)], "<u4"))}
    for tag, (kind, numbers) in sorted(fields.items()):
        value = numbers.tobytes()
        if len(value) > 4:
            value, body = struct.pack("<I", 8 + len(body)), body + value
        entries += struct.pack("<HHI4s", tag, kind, numbers.size, value)
    directory = struct.pack("<H", len(fields)) + entries + bytes(4)
    return b"II*\0" + struct.pack("<I", 8 + len(body)) + body + directory


def tiffcp(content, *flags):
    return tool("tiffcp", *flags, "in", "out", content=content)


ADAM7 = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2)]
ADAM7 += [(0, 1, 1, 2)]


def png(samples, bits=8, interlaced=False, **chunks):
    height, width, channels = samples.shape
    kind = 3 if "PLTE" in chunks else {1: 0, 2: 4, 3: 2, 4: 6}[channels]
    passes = [samples[y::dy, x::dx] for x, y, dx, dy in ADAM7] if interlaced else [samples]
    rows = b"".join(b"\0" + row.tobytes() for part in passes for row in packed_rows(part, bits))
    header = struct.pack(">II5B", width, height, bits, kind, 0, 0, interlaced)
    file = b"\x89PNG\r\n\x1a\n"
    for name, data in {"IHDR": header, **chunks, "IDAT": zlib.compress(rows), "IEND": b""}.items():
        named = name.encode() + data
        file += struct.pack(">I", len(data)) + named + struct.pack(">I", zlib.crc32(named))
    return file


def with_segment(jpeg, marker, content):
    return jpeg[:2] + struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content + jpeg[2:]


def codestream(samples, bits=8, *flags, chroma_step=1):
    """Lossless JPEG 2000 without boxes, by opj_compress."""
    height, width, channels = samples.shape
    steps = [1] + [chroma_step] * (channels - 1)
    planes = [samples[::step, ::step, at] for at, step in enumerate(steps)]
    raw = b"".join(plane.astype("<u2" if bits > 8 else "u1").tobytes() for plane in planes)
    layout = f"{width},{height},{channels},{bits},u@" + ":".join(f"{n}x{n}" for n in steps)
    command = ["opj_compress", "-i", "in.rawl", "-o", "out.j2k", "-F", layout, *flags]
    return tool(*command, content=raw, source="in.rawl", target="out.j2k")


def box(kind, content=b""):
    return struct.pack(">I", 8 + len(content)) + kind + content


def jp2(stream, space, inner=b"", before=b"", after=b"", brand=b"jp2 "):
    """Boxes around a codestream. `space` is the number of a colour space, or a profile.

    `inner` goes into the header box; `before` and `after` go around it.
    """
    width, height = struct.unpack_from(">II", stream, 8)
    image = struct.pack(">II", height, width) + stream[40:43] + b"\7\0\0"
    colour = b"\2\0\0" + space if isinstance(space, bytes) else struct.pack(">BxxI", 1, space)
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", brand + bytes(4) + brand + b"jp2 ")
    header = box(b"jp2h", box(b"ihdr", image) + box(b"colr", colour) + inner)
    return start + before + header + after + box(b"jp2c", stream)


def channel_definitions(*meanings):
    """Each channel's type (0 colour, 1 opacity) and the colour that it belongs to."""
    rows = [struct.pack(">3H", at, *meaning) for at, meaning in enumerate(meanings)]
    return box(b"cdef", struct.pack(">H", len(rows)) + b"".join(rows))


def jp2_samples(content):
    """The samples and the depth of a JP2 file, according to opj_decompress.

    It gets the bare codestream, since it would convert the colours of a whole file.
    """
    at = 0
    while content[at + 4 : at + 8] != b"jp2c":
        at += struct.unpack_from(">I", content, at)[0]
    with tempfile.TemporaryDirectory() as name:
        folder, planes = Path(name), []
        command = ["opj_decompress", "-i", "in.j2k", "-o", folder / "plane.pgx", "-upsample"]
        tool(*command, content=content[at + 8 :], source="in.j2k", target=None)
        for path in sorted(folder.glob("*.pgx")):
            header, data = path.read_bytes().split(b"\n", 1)
            bits, width, height = map(int, header.split()[-3:])
            planes.append(np.frombuffer(data, ">u2" if bits > 8 else "u1").reshape(height, width))
    return np.dstack(planes).astype("u2"), bits
