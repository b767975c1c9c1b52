"""A sample for each trait of the files that archives bring, made when it is first asked for."""

import functools

from . import colours, samples
from .colours import CMYK_PROFILE, DAMAGED_PROFILE, GRAY_PROFILE, RGB_PROFILE
from .samples import LARGE, NOISE, TURNS

_RGB = (RGB_PROFILE, colours.through_rgb_profile)
_GRAY = (GRAY_PROFILE, colours.through_gray_profile, 1)
_CMYK = (CMYK_PROFILE, colours.through_cmyk_profile, 4)
_LAYERS = ("-r", "400,200,100,50,25,12,6,1")
_make = functools.partial

TRAITS = {
    **{f"tiff-gray{n}": _make(samples.gray_tiff, n) for n in (1, 2, 4, 8, 12, 16)},
    **{f"tiff-white-is-zero{n}": _make(samples.gray_tiff, n, True) for n in (1, 4, 8, 16)},
    "tiff-g3": _make(samples.gray_tiff, 1, True, ["-c", "g3"]),
    "tiff-g3-2d-lowest-bit-first": _make(
        samples.gray_tiff, 1, True, ["-c", "g3:2d", "-f", "lsb2msb"]
    ),
    "tiff-g4": _make(samples.gray_tiff, 1, True, ["-c", "g4"]),
    "tiff-g4-black-is-zero-tiled": _make(samples.gray_tiff, 1, False, ["-c", "g4", "-t"]),
    **{f"tiff-rgb{n}": _make(samples.rgb_tiff, n) for n in (8, 12, 16)},
    "tiff-packbits": _make(samples.rgb_tiff, compression="packbits", rowsperstrip=7),
    "tiff-lzw-predictor16": _make(samples.rgb_tiff, 16, compression="lzw", predictor=True),
    "tiff-big-endian16": _make(samples.rgb_tiff, 16, byteorder=">"),
    "tiff-planar": _make(samples.rgb_tiff, planar=True, compression="lzw", rowsperstrip=50),
    "tiff-planar-tiled16": _make(samples.rgb_tiff, 16, planar=True, tile=(64, 48)),
    "tiff-tiled": _make(samples.rgb_tiff, tile=(80, 112), compression="zlib"),
    "tiff-bigtiff": _make(samples.rgb_tiff, bigtiff=True, tile=(128, 128)),
    "tiff-bigtiff-big-endian": _make(samples.rgb_tiff, bigtiff=True, byteorder=">"),
    "tiff-strip-over-16-mib": _make(
        samples.rgb_tiff, 16, (1701, 1651), compression="zlib", rowsperstrip=1651
    ),
    "tiff-pyramid": _make(samples.pyramid_tiff, marked=True),
    "tiff-pyramid-unmarked": _make(samples.pyramid_tiff, marked=False),
    "tiff-pages": lambda: samples.book()[0],
    **{f"tiff-palette{n}": _make(samples.palette_tiff, n) for n in (4, 8)},
    **{f"tiff-cmyk{n}": _make(samples.cmyk_tiff, n) for n in (8, 16)},
    **{f"tiff-lab{n}": _make(samples.lab_tiff, n) for n in (8, 16)},
    "tiff-ycbcr-subsampled": samples.ycbcr_tiff,
    "tiff-ycbcr-jpeg-strips": _make(samples.jpeg_tiff, 3, "-r", 32),
    "tiff-ycbcr-jpeg-tiled": _make(samples.jpeg_tiff, 3, "-t"),
    "tiff-gray-jpeg": _make(samples.jpeg_tiff, 1, "-r", 32),
    "tiff-cmyk-jpeg": _make(samples.jpeg_tiff, 4, "-r", 32),
    "tiff-alpha": _make(samples.extra_tiff, "straight"),
    "tiff-gray-alpha": _make(samples.extra_tiff, "straight", 1),
    "tiff-cmyk-alpha": _make(samples.extra_tiff, "straight", 4),
    "tiff-associated-alpha": _make(samples.extra_tiff, "associated"),
    "tiff-associated-alpha16": _make(samples.extra_tiff, "associated", bits=16),
    "tiff-extra-channel": _make(samples.extra_tiff, ""),
    "jpeg-baseline": samples.jpeg,
    "jpeg-full-chroma": _make(samples.jpeg, subsampling=0),
    "jpeg-progressive": _make(samples.jpeg, progressive=True),
    "jpeg-gray": _make(samples.jpeg, "L"),
    "jpeg-cmyk": _make(samples.jpeg, "CMYK"),
    "jpeg-cmyk-without-adobe-marker": _make(samples.ink_jpeg, "CMYK", adobe=False),
    "jpeg-ycck": _make(samples.ink_jpeg, "YCCK"),
    **{f"png-gray{n}": _make(samples.plain_png, 1, n) for n in (1, 2, 16)},
    **{f"png-rgb{n}": _make(samples.plain_png, 3, n) for n in (8, 16)},
    "png-alpha16": _make(samples.plain_png, 3, 16, alpha=True),
    "png-gray-alpha": _make(samples.plain_png, 1, alpha=True),
    "png-interlaced16": _make(samples.plain_png, 3, 16, interlaced=True),
    "png-palette-trns": _make(samples.palette_png, 8),
    "png-palette4-trns-interlaced": _make(samples.palette_png, 4, interlaced=True),
    "png-colour-key": samples.colour_key_png,
    "jp2-sipi-one-tile": _make(samples.sipi_jp2, "-n", 9, *_LAYERS),
    "jp2-sipi-tiled": _make(samples.sipi_jp2, "-n", 4, "-r", "40,10,1", "-t", "256,256", "-EPH"),
    "jp2-sycc": _make(samples.sycc_jp2, 1),
    "jp2-sycc-subsampled": _make(samples.sycc_jp2, 2),
    **{f"jp2-gray{n}": _make(samples.plain_jp2, 1, n) for n in (4, 12)},
    "jp2-rgb16-tiled": _make(samples.plain_jp2, 3, 16, "-t", "200,150"),
    "jp2-no-levels": _make(samples.plain_jp2, 3, 8, "-n", 1),
    "jp2-alpha": _make(samples.plain_jp2, alpha=True),
    "jp2-gray-alpha": _make(samples.plain_jp2, 1, alpha=True),
    "jp2-bare-codestream": _make(samples.plain_jp2, boxed=False),
    "jp2-reordered-channels": samples.reordered_jp2,
    "jp2-palette": samples.palette_jp2,
    "gif-transparent": _make(samples.by_pillow, "GIF", "RGBA"),
    "gif-interlaced": _make(samples.by_pillow, "GIF", "P", interlace=True),
    "webp-lossy": _make(samples.by_pillow, "WEBP", "RGB", quality=90),
    "webp-lossless-alpha": _make(samples.by_pillow, "WEBP", "RGBA", lossless=True, exact=True),
    "bmp-rgb": _make(samples.by_pillow, "BMP", "RGB"),
    "bmp-palette": _make(samples.by_pillow, "BMP", "P"),
    **{f"jpeg-orientation{n}": _make(samples.jpeg, size=LARGE, orientation=n) for n in TURNS},
    **{f"tiff-orientation{n}": _make(samples.rgb_tiff, size=LARGE, orientation=n) for n in TURNS},
    **{
        f"{name.lower()}-rgb-profile": _make(samples.profiled, name, *_RGB)
        for name in ("JPEG", "TIFF", "PNG", "JP2", "WEBP")
    },
    "png-rgb-profile-alpha16": _make(samples.profiled, "PNG", *_RGB, bits=16, alpha=True),
    "jp2-rgb-profile12": _make(samples.profiled, "JP2", *_RGB, bits=12),
    "jpeg-gray-profile": _make(samples.profiled, "JPEG", *_GRAY),
    "tiff-gray-profile16": _make(samples.profiled, "TIFF", *_GRAY, bits=16),
    "jp2-gray-profile": _make(samples.profiled, "JP2", *_GRAY),
    "jpeg-cmyk-profile": _make(samples.profiled, "JPEG", *_CMYK),
    "tiff-cmyk-profile": _make(samples.profiled, "TIFF", *_CMYK),
    "jpeg-gray-with-unfit-profile": _make(samples.profiled, "JPEG", RGB_PROFILE, None, 1),
    "tiff-rgb-with-unfit-profile": _make(samples.profiled, "TIFF", CMYK_PROFILE, None),
    "tiff-cmyk-with-unfit-profile": _make(
        samples.profiled, "TIFF", RGB_PROFILE, colours.from_ink, 4
    ),
    "jpeg-damaged-profile": _make(samples.profiled, "JPEG", DAMAGED_PROFILE, None),
    "png-damaged-profile": _make(samples.profiled, "PNG", NOISE, None),
    "jpeg-unreadable-exif": _make(samples.with_segment, 0xE1, b"Exif\0\0II*\0" + NOISE),
    "jpeg-unreadable-iptc": _make(samples.with_segment, 0xED, b"Photoshop 3.0\08BIM\4\4" + NOISE),
    "jpeg-unreadable-xmp": _make(
        samples.with_segment, 0xE1, b"http://ns.adobe.com/xap/1.0/\0" + NOISE
    ),
    "png-unreadable-exif": _make(samples.plain_png, 3, eXIf=NOISE),
    "png-unreadable-xmp": _make(samples.plain_png, 3, iTXt=b"XML:com.adobe.xmp\0\0\0\0\0" + NOISE),
    "tiff-unreadable-metadata": samples.garbled_tiff,
    "jp2-unreadable-exif": samples.garbled_jp2,
}


@functools.cache
def sample(trait):
    return TRAITS[trait]()
