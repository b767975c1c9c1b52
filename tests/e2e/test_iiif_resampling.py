"""Scaling is no worse than Pillow's bicubic filter, measured on gratings.

A filter can fail in two ways: it blurs what the smaller picture could hold, or it lets through, as
moiré, what the smaller picture cannot hold.
"""

import io

import numpy as np
import pytest
from PIL import Image

from harness.client import picture
from harness.museum import encoded
from harness.viewer import Gallery

SIDE, AMPLITUDE = 1200, 100
cases = pytest.mark.parametrize(
    ("extension", "side"), [(e, side) for e in ("png", "jpg") for side in (900, 600, 400, 300, 170)]
)


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    with Gallery(tmp_path_factory.mktemp("resampling")) as server:
        yield server


def contrasts(gallery, extension, side, cycles):
    """What we and Pillow leave of a grating that has `cycles` to each pixel of the answer."""
    wave = 128 + AMPLITUDE * np.sin(2 * np.pi * cycles * side / SIDE * np.arange(SIDE))
    grating = Image.fromarray(np.tile(wave.round().astype(np.uint8), (SIDE, 1))).convert("RGB")
    name = f"{extension}-{side}-{cycles}.tif"
    grating.save(gallery.root / name)
    ours = picture(gallery.get(f"{name}/full/{side},/0/default.{extension}"))
    bicubic = grating.resize((side, side), Image.BICUBIC)
    if extension == "jpg":
        bicubic = Image.open(io.BytesIO(encoded(bicubic, quality=85)))
    inner = (np.asarray(image.convert("L"))[:, 4:-4] for image in (ours, bicubic))
    return [float(pixels.std() * np.sqrt(2) / AMPLITUDE) for pixels in inner]


@cases
def test_detail_that_fits_keeps_the_contrast_of_bicubic(gallery, extension, side):
    ours, bicubic = contrasts(gallery, extension, side, cycles=0.23)
    assert ours > bicubic - 0.05


@cases
def test_detail_that_does_not_fit_leaves_no_more_moire_than_bicubic(gallery, extension, side):
    ours, bicubic = contrasts(gallery, extension, side, cycles=0.65)
    assert ours < bicubic + 0.05


def test_an_enlargement_is_as_smooth_as_bicubic(gallery):
    noise = Image.fromarray(np.random.default_rng(0).integers(64, 192, (50, 50, 3), dtype=np.uint8))
    noise.save(gallery.root / "noise.png")
    ours = picture(gallery.get("noise.png/full/^333,/0/default.png"))
    assert np.abs(np.asarray(ours, dtype=int) - noise.resize((333, 333), Image.BICUBIC)).max() <= 2
