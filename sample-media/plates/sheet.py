"""A sheet of paper to draw on. Points are complex numbers, in pixels of the finished picture."""

import cmath
import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

Colour = tuple[int, int, int]
Field = NDArray[np.float32]

WIDTH, HEIGHT = 2400, 3200
# The area inside the frame and above the title.
LEFT, TOP, RIGHT, BOTTOM = 180, 180, 2220, 2760
CENTRE = complex(LEFT + RIGHT, TOP + BOTTOM) / 2
# Pillow does not smooth edges, so everything is drawn this much larger and then reduced.
SCALE = 3

PAPER: Colour = (243, 235, 215)
INK: Colour = (52, 46, 44)
BLUE: Colour = (48, 86, 112)
RUST: Colour = (164, 84, 58)
GOLD: Colour = (204, 166, 96)
GREEN: Colour = (70, 106, 78)


def mix(a: Colour, b: Colour, share: float) -> Colour:
    """The colour that lies `share` of the way from `a` to `b`."""
    red, green, blue = (round(x + (y - x) * share) for x, y in zip(a, b, strict=True))
    return red, green, blue


def polar(radius: float, degrees: float) -> complex:
    """An offset at a bearing, clockwise from the top."""
    return cmath.rect(radius, np.radians(degrees - 90))


def noise(rng: np.random.Generator, size: tuple[int, int], cell: int, octaves: int) -> Field:
    """Smooth random relief, with features from `cell` pixels downwards."""
    total = np.zeros(size[::-1], np.float32)
    for octave in range(octaves):
        step = cell / 2**octave
        grid = rng.standard_normal((int(size[1] / step) + 2, int(size[0] / step) + 2))
        layer = Image.fromarray(grid.astype(np.float32)).resize(size, Image.Resampling.BICUBIC)
        total += np.asarray(layer) * 0.48**octave
    return total


def _scaled(points: Iterable[complex]) -> list[tuple[float, float]]:
    return [(point.real * SCALE, point.imag * SCALE) for point in points]


class Sheet:
    """Lightly mottled paper, and the pens to draw on it."""

    def __init__(self, rng: np.random.Generator) -> None:
        mottle = noise(rng, (WIDTH // 8, HEIGHT // 8), 60, 4)[..., None] * (1.0, 1.3, 2.0)
        paper = Image.fromarray((mottle + PAPER).clip(0, 255).astype(np.uint8))
        self._image = paper.resize((WIDTH * SCALE, HEIGHT * SCALE), Image.Resampling.BILINEAR)
        self._pen = ImageDraw.Draw(self._image)

    def line(self, points: Iterable[complex], colour: Colour, width: float = 1) -> None:
        self._pen.line(_scaled(points), colour, max(1, round(width * SCALE)))

    def polygon(self, points: Iterable[complex], colour: Colour) -> None:
        self._pen.polygon(_scaled(points), colour)

    def disc(self, centre: complex, radius: float, colour: Colour) -> None:
        self._pen.circle(_scaled([centre])[0], radius * SCALE, colour)

    def ring(self, centre: complex, radius: float, colour: Colour, width: float = 1) -> None:
        outer = (radius + width / 2) * SCALE
        self._pen.circle(_scaled([centre])[0], outer, None, colour, round(width * SCALE))

    def box(self, margin: float, colour: Colour, width: float, bottom: float = BOTTOM) -> None:
        """A rectangle `margin` outside the picture area."""
        corners = complex(LEFT - margin, TOP - margin), complex(RIGHT + margin, bottom + margin)
        self._pen.rectangle(_scaled(corners), None, colour, round(width * SCALE))

    def text(self, at: complex, words: str, size: float, colour: Colour, turn: float = 0) -> None:
        """Lettering centred on `at` and turned clockwise by `turn` degrees."""
        font = ImageFont.load_default(size * SCALE)
        mask = Image.new("L", (int(font.getlength(words)) + 8, int(size * SCALE * 1.6)))
        ImageDraw.Draw(mask).text((mask.width / 2, mask.height / 2), words, 255, font, "mm")
        mask = mask.rotate(-turn, Image.Resampling.BICUBIC, expand=True)
        x, y = _scaled([at])[0]
        self._image.paste(colour, (round(x - mask.width / 2), round(y - mask.height / 2)), mask)

    def paste(self, picture: Image.Image, corner: complex) -> None:
        """Lays a picture, which may be transparent, on the sheet."""
        size = picture.width * SCALE, picture.height * SCALE
        large = picture.resize(size, Image.Resampling.NEAREST)
        at = round(corner.real * SCALE), round(corner.imag * SCALE)
        self._image.paste(large, at, large if large.mode == "RGBA" else None)

    def finish(self, number: str, title: str, subtitle: str) -> "Sheet":
        """Adds the frame and the titles that all plates share."""
        self.box(62, INK, 5, HEIGHT - TOP)
        self.box(48, INK, 1.3, HEIGHT - TOP)
        middle = WIDTH / 2
        self.text(middle + 78j, " ".join(f"PLATE {number}"), 26, INK)
        self.text(middle + 2882j, "  ".join(title.upper()), 62, INK)
        for side in (-1, 1):
            self.line([middle + side * 24 + 2946j, middle + side * 260 + 2946j], RUST, 1.3)
        self.polygon([middle + 2946j + 9 * 1j**corner for corner in range(4)], RUST)
        self.text(middle + 2996j, subtitle, 30, mix(INK, PAPER, 0.2))
        return self

    def save(self, path: Path, max_bytes: int) -> int:
        """Writes the best JPEG that fits in `max_bytes`, and returns its quality."""
        picture = self._image.reduce(SCALE)
        for quality in range(90, 40, -2):
            encoded = io.BytesIO()
            picture.save(encoded, "JPEG", quality=quality, optimize=True, dpi=(300, 300))
            if encoded.tell() <= max_bytes:
                path.write_bytes(encoded.getvalue())
                return quality
        raise ValueError(f"{path.name} has too much detail to fit in {max_bytes} bytes")
