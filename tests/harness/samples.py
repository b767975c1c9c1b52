"""Makers of image files, each of which also works out what its file must look like."""

import functools
import io
import struct
import zlib
from dataclasses import dataclass

import imagecodecs
import numpy as np
from PIL import Image

from . import colours, formats
from .client import ok
from .formats import box, channel_definitions, codestream, jp2, png, tiff
from .museum import difference, encoded, new, scene

# Odd, and wider than one tile or than two.
SIZE, LARGE = (603, 205), (1101, 1031)
# From stored to upright, by the definition of the orientation tag in TIFF 6.0.
TURNS = {
    1: lambda rows: rows,
    2: lambda rows: rows[:, ::-1],
    3: lambda rows: rows[::-1, ::-1],
    4: lambda rows: rows[::-1],
    5: lambda rows: rows.swapaxes(0, 1),
    6: lambda rows: rows[::-1].swapaxes(0, 1),
    7: lambda rows: rows[::-1, ::-1].swapaxes(0, 1),
    8: lambda rows: rows[:, ::-1].swapaxes(0, 1),
}
NOISE = b"\x07 not what its name says \xfe\xff" * 3


@dataclass
class Sample:
    content: bytes
    stored: np.ndarray  # What a master holds, at `bits` bits.
    bits: int = 8
    colours: int = 3  # The channels before alpha.
    alpha: str = ""  # Or "straight", or "associated".
    to_srgb: object = None
    orientation: int = 1
    slack: int = 0  # How far right decoders may disagree on a stored sample.

    @functools.cached_property
    def upright(self):
        """The picture as 8-bit sRGB with straight alpha."""
        values = self.stored / (2**self.bits - 1)
        colour = values[..., : self.colours]
        opacity = values[..., self.colours, None] if self.alpha else np.ones_like(values[..., :1])
        if self.alpha == "associated":
            colour = colour / opacity.clip(1e-9)
        colour = self.to_srgb(colour) if self.to_srgb else colour
        pixels = np.dstack([np.broadcast_to(colour, (*colour.shape[:2], 3)), opacity])
        return Image.fromarray(TURNS[self.orientation](np.rint(pixels * 255).astype("u1")))


def on_white(image):
    white = Image.new("RGBA", image.size, "white")
    return Image.alpha_composite(white, image.convert("RGBA")).convert("RGB")


def jpeg_loss(image):
    """The mean difference that a JPEG may have: what Pillow loses at our quality, and a margin."""
    return 1.5 + difference(
        image, Image.open(io.BytesIO(encoded(image.convert("RGB"), quality=85)))
    )


def upload(client, content, name="scan"):
    """Makes a picture, and returns the IIIF base of its full image."""
    return client.file_base(ok(client.create(new("Picture"), (name, content)))["res_id"])


def field(channels=3, bits=8, size=SIZE, alpha=False, seed=0):
    """The scene at any depth, with noise in the bits below the eighth.

    Alpha is one more channel, which goes from clear at the left to opaque at the right.
    """
    rgb = np.asarray(scene(*size, seed)) / 255
    values = np.dstack([rgb, rgb[::-1, :, :1] / 3])[..., :channels]
    if channels == 1:
        values = rgb @ [[0.6], [0.4], [0]]
    if bits > 8:
        values = values + np.random.default_rng(seed).uniform(0, 1 / 255, values.shape)
    if alpha:
        ramp = np.linspace(-0.3, 1.5, size[0]).clip(0, 1)
        values = np.dstack([values, np.broadcast_to(ramp, size[::-1])])
    return np.rint(values * (2**bits - 1)).astype("u2" if bits > 8 else "u1")


def spread(samples, bits):
    """Samples under 8 bits as a master has them, and their depth there."""
    return (samples * (255 // (2**bits - 1)), 8) if bits < 8 else (samples, bits)


def palette(bits):
    """Indices, and a table whose colours are not in the order of their brightness."""
    rng = np.random.default_rng(bits)
    order, table = rng.permutation(2**bits), np.empty((2**bits, 3), "u1")
    table[order] = np.linspace([10, 40, 200], [250, 220, 90], 2**bits)
    return order[field(1, bits)].astype("u1"), table


def gray_tiff(bits, white_is_zero=False, compression=None):
    gray = field(1, bits)
    rows = formats.packed_rows(2**bits - 1 - gray if white_is_zero else gray, bits)
    data = rows.view(">u2").astype("<u2") if bits == 16 else rows
    content = formats.strip_tiff(data.tobytes(), gray.shape, bits, int(not white_is_zero))
    content = formats.tiffcp(content, *compression) if compression else content
    return Sample(content, *spread(gray, bits), colours=1)


def rgb_tiff(bits=8, size=SIZE, planar=False, orientation=1, **options):
    rgb = field(3, bits, size)
    if bits == 12:
        data = formats.packed_rows(rgb, bits).tobytes()
        return Sample(formats.strip_tiff(data, rgb.shape, bits, 2), rgb, bits)
    data, layout = (np.moveaxis(rgb, -1, 0), "separate") if planar else (rgb, "contig")
    tags = [(274, "H", 1, orientation)]
    content = tiff(data, photometric="rgb", planarconfig=layout, extratags=tags, **options)
    return Sample(content, rgb, bits, orientation=orientation)


def palette_tiff(bits):
    indices, table = palette(bits)
    data, colour_map = formats.packed_rows(indices, bits).tobytes(), table.T.astype(int) * 257
    content = formats.strip_tiff(data, indices.shape, bits, 3, {320: colour_map.ravel()})
    return Sample(formats.tiffcp(content, "-c", "lzw"), table[indices[..., 0]])


def extra_tiff(alpha, channels=3, bits=8):
    samples = field(channels, bits, alpha=True)
    if alpha == "associated":
        samples[..., :-1] = samples[..., :-1] * (samples[..., -1:] / (2**bits - 1))
    kind = {"": "unspecified", "straight": "unassalpha", "associated": "assocalpha"}[alpha]
    space = {1: "minisblack", 3: "rgb", 4: "separated"}[channels]
    content = tiff(samples, photometric=space, planarconfig="contig", extrasamples=[kind])
    return Sample(
        content, samples, bits, channels, alpha, colours.from_ink if channels == 4 else None
    )


def cmyk_tiff(bits):
    ink = field(4, bits)
    return Sample(tiff(ink, photometric="separated"), ink, bits, 4, to_srgb=colours.from_ink)


def lab_tiff(bits):
    """Its colours lie within sRGB. In 16 bits, a and b count in 256ths."""
    middle = 2 ** (bits - 1)
    lab = (field(3, bits) * [0.25, 0.15, 0.15] + np.array([1.2, 0.88, 0.88]) * middle).astype(
        f"<u{bits // 8}"
    )
    signed = lab ^ np.array([0, middle, middle], lab.dtype)
    unit = (2**bits - 1) / (255 << bits - 8)
    content = formats.strip_tiff(signed.tobytes(), lab.shape, bits, 8)
    return Sample(content, lab, bits, to_srgb=lambda it: colours.from_lab(it * [1, unit, unit]))


def subsampled(size):
    """YCbCr whose chroma is the same in each block of 2 x 2 pixels, and its RGB."""
    ycc = np.array(scene(*size).convert("YCbCr"))
    ycc[..., 1:] = ycc[::2, ::2, 1:].repeat(2, 0).repeat(2, 1)[: size[1], : size[0]]
    return ycc, np.rint(colours.from_ycc(ycc / 255) * 255).astype("u1")


def ycbcr_tiff():
    (width, height), (ycc, rgb) = SIZE, subsampled((SIZE[0] + 1, SIZE[1] + 1))
    luma = [ycc[y::2, x::2, 0] for y in (0, 1) for x in (0, 1)]
    data = np.dstack([*luma, ycc[::2, ::2, 1:]]).tobytes()
    content = formats.strip_tiff(data, (height, width, 3), 8, 6, {530: [2, 2]})
    return Sample(content, rgb[:height, :width], slack=1)


def jpeg_tiff(channels, *flags):
    plain = tiff(field(channels), photometric={1: "minisblack", 3: "rgb", 4: "separated"}[channels])
    content = formats.tiffcp(plain, "-c", "jpeg:95", *flags)
    to_srgb = colours.from_ink if channels == 4 else None
    return Sample(content, decoded(content), colours=channels, to_srgb=to_srgb)


def pyramid_tiff(marked):
    full = scene(1103, 607)
    sizes = [(full.width >> level, full.height >> level) for level in range(3)]
    pages = [np.asarray(full.resize(size, Image.LANCZOS)) for size in sizes]
    return Sample(tiff(*pages, levels=marked, tile=(128, 128), compression="zlib"), pages[0])


def book():
    """Three pages of different sizes and kinds, and the TIFF file that holds them."""
    pages = [field(), field(1, size=(310, 620), seed=1), field(size=(90, 70), seed=2)]
    content = tiff(*pages, compression="lzw")
    return [Sample(content, page, colours=page.shape[-1]) for page in pages]


def decoded(content, mode=None):
    image = Image.open(io.BytesIO(content))
    return np.atleast_3d(np.asarray(image.convert(mode) if mode else image))


def jpeg(mode="RGB", size=SIZE, orientation=1, **options):
    exif = Image.Exif()
    exif[274] = orientation
    image = Image.frombytes(mode, size, field(Image.getmodebands(mode), size=size).tobytes())
    content = encoded(image, quality=92, **{"exif": exif, **options})
    to_srgb = colours.from_ink if mode == "CMYK" else None
    return Sample(content, decoded(content), 8, len(image.getbands()), "", to_srgb, orientation)


def ink_jpeg(space, adobe=True):
    """Ink is stored inverted exactly when the file has Adobe's marker."""
    ink = 255 - field(4) if adobe else field(4)
    content = bytes(imagecodecs.jpeg8_encode(ink, 95, colorspace="CMYK", outcolorspace=space))
    stored = decoded(content) if adobe else 255 - decoded(content)
    content = content if adobe else content.replace(b"Adobe", b"Other", 1)
    return Sample(content, stored, colours=4, to_srgb=colours.from_ink)


def plain_png(channels, bits=8, alpha=False, **options):
    samples = field(channels, bits, alpha=alpha)
    content = png(samples, bits, **options)
    return Sample(content, *spread(samples, bits), channels, "straight" if alpha else "")


def palette_png(bits, **options):
    indices, table = palette(bits)
    table = np.column_stack([table, table[:, 0]])
    content = png(indices, bits, PLTE=table[:, :3].tobytes(), tRNS=table[:, 3].tobytes(), **options)
    return Sample(content, table[indices[..., 0]], alpha="straight")


def colour_key_png():
    rgb = field()
    rgb[50:150, :200] = key = (1, 2, 3)
    stored = np.dstack([rgb, (rgb != key).any(axis=-1) * 255])
    return Sample(png(rgb, tRNS=struct.pack(">3H", *key)), stored, alpha="straight")


def plain_jp2(channels=3, bits=8, *flags, alpha=False, boxed=True):
    samples = field(channels, bits, alpha=alpha)
    stream, meanings = codestream(samples, bits, *flags), [(0, n + 1) for n in range(channels)]
    inner = channel_definitions(*meanings, (1, 0)) if alpha else b""
    content = jp2(stream, 17 if channels == 1 else 16, inner) if boxed else stream
    return Sample(content, *spread(samples, bits), channels, "straight" if alpha else "")


def sipi_jp2(*flags):
    """JPX boxes, the Part 2 flag, RPCL with precincts and SOP markers, and no packet index."""
    rgb, precincts = field(size=(701, 1041)), ",".join(["[256,256]"] * 9)
    stream = codestream(rgb, 8, "-p", "RPCL", "-SOP", "-c", precincts, "-mct", 1, *flags)
    needs = box(b"rreq", b"\1\x80\x80\0\1\0\5\x80\0\0")
    more = box(b"jpch") + box(b"jplh") + box(b"uuid", bytes(range(16)) + NOISE)
    return Sample(jp2(stream[:6] + b"\x80\0" + stream[8:], 16, b"", needs, more, b"jpx "), rgb)


def sycc_jp2(step):
    ycc, rgb = subsampled((SIZE[0] + 1, SIZE[1] + 1))
    return Sample(jp2(codestream(ycc, 8, "-mct", 0, chroma_step=step), 18), rgb, slack=1)


def reordered_jp2():
    rgb = field(size=(301, 1041))
    order = channel_definitions((0, 3), (0, 1), (0, 2))
    return Sample(jp2(codestream(rgb[..., [2, 0, 1]], 8, "-mct", 0), 16, order), rgb)


def palette_jp2():
    indices, table = palette(8)
    inner = box(b"pclr", b"\1\0\3\7\7\7" + table.tobytes())
    inner += box(b"cmap", b"".join(bytes([0, 0, 1, column]) for column in range(3)))
    return Sample(jp2(codestream(indices), 16, inner), table[indices[..., 0]])


def by_pillow(file_format, mode, **options):
    image = Image.fromarray(field(alpha=mode == "RGBA")).convert(mode, dither=Image.Dither.NONE)
    content = encoded(image, file_format, **options)
    alpha = "straight" if mode == "RGBA" or file_format == "GIF" else ""
    return Sample(content, decoded(content, "RGBA" if alpha else "RGB"), alpha=alpha)


def profiled(file_format, profile, to_srgb, channels=3, bits=8, alpha=False):
    samples = field(channels, bits, alpha=alpha)
    if file_format == "TIFF":
        space = {1: "minisblack", 3: "rgb", 4: "separated"}[channels]
        content = tiff(samples, photometric=space, iccprofile=profile)
    elif file_format == "PNG":
        content = png(samples, bits, iCCP=b"test\0\0" + zlib.compress(profile))
    elif file_format == "JP2":
        content = jp2(codestream(samples, bits), profile)
    else:
        image = Image.frombytes({1: "L", 3: "RGB", 4: "CMYK"}[channels], SIZE, samples.tobytes())
        content = encoded(image, file_format, icc_profile=profile, quality=92, lossless=True)
        samples = decoded(content)
    return Sample(content, samples, bits, channels, "straight" if alpha else "", to_srgb)


def with_segment(marker, content):
    sample = jpeg(exif=b"")
    return Sample(formats.with_segment(sample.content, marker, content), sample.stored)


def garbled_tiff():
    """Its EXIF and GPS pointers lead past the end of the file."""
    rgb = field(size=(101, 75))
    more = {700: list(NOISE), 33723: list(NOISE), 34665: [65000], 34853: [65002]}
    return Sample(formats.strip_tiff(rgb.tobytes(), rgb.shape, 8, 2, more), rgb)


def garbled_jp2():
    rgb = field()
    return Sample(jp2(codestream(rgb), 16, after=box(b"uuid", b"JpgTiffExif->JP2" + NOISE)), rgb)
