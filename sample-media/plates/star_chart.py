"""An imaginary sky in polar projection, between the phases of the moon."""

import numpy as np
from PIL import Image

from .sheet import CENTRE, GOLD, INK, PAPER, RUST, Colour, Sheet, mix, noise, polar

NIGHT: Colour = (24, 42, 68)
RADIUS = 920
NAMES = [
    "Heron",
    "Loom",
    "Lantern",
    "Otter",
    "Quill",
    "Anchor",
    "Moth",
    "Bell",
    "Ladder",
    "Hare",
    "Kite",
    "Spindle",
    "Ferry",
    "Wren",
    "Key",
    "Anvil",
    "Acorn",
    "Sail",
    "Pike",
    "Well",
    "Scroll",
    "Thistle",
]


def draw(rng: np.random.Generator) -> Sheet:
    sheet = Sheet(rng)
    _dial(sheet)
    _galaxy(sheet, rng)
    _graticule(sheet)
    for _ in range(5200):
        at = CENTRE + polar((RADIUS - 8) * np.sqrt(rng.random()), rng.uniform(0, 360))
        colour = mix(NIGHT, PAPER, rng.uniform(0.5, 1))
        sheet.disc(at, min(0.7 + rng.exponential(0.5), 3.4), colour)
    for index, name in enumerate(NAMES):
        # A sunflower spiral spaces the figures evenly.
        place = polar(830 * np.sqrt((index + 0.6) / len(NAMES)), index * 137.508)
        _constellation(sheet, rng, CENTRE + place, name)
    sheet.ring(CENTRE, RADIUS, GOLD, 4)
    _moons(sheet)
    for step in range(6):
        at = complex(750 + step * 180, 2630)
        sheet.disc(at, 30, NIGHT)
        _star(sheet, at, 8 - step * 1.3)
        sheet.text(at + 54j, f"magnitude {step + 1}", 18, INK)
    return sheet.finish("I", "Star chart", "The northern sky of an imaginary world")


def _dial(sheet: Sheet) -> None:
    sheet.disc(CENTRE, RADIUS + 92, mix(PAPER, GOLD, 0.25))
    for offset, width in ((18, 1), (46, 1), (86, 1), (92, 3)):
        sheet.ring(CENTRE, RADIUS + offset, INK, width)
    for half in range(720):
        ends = RADIUS, RADIUS + (24 if half % 10 == 0 else 18 if half % 2 == 0 else 9)
        sheet.line([CENTRE + polar(end, half / 2) for end in ends], INK)
    for degree in range(0, 360, 5):
        sheet.text(CENTRE + polar(RADIUS + 34, degree), str(degree), 14, INK, degree)
    for hour in range(24):
        sheet.text(CENTRE + polar(RADIUS + 66, hour * 15), f"{hour} h", 25, RUST, hour * 15)
        sheet.line([CENTRE + polar(RADIUS + end, hour * 15 + 7.5) for end in (46, 86)], INK)


def _galaxy(sheet: Sheet, rng: np.random.Generator) -> None:
    side = 2 * RADIUS
    y, x = np.ogrid[-RADIUS:RADIUS, -RADIUS:RADIUS]
    cloud = noise(rng, (side, side), 260, 6)
    across = np.hypot(x - 1250, y - 800) - 1280 + 42 * cloud
    glow = np.exp(-((across / 170) ** 2)) * (1 - 0.65 * np.exp(-(((across - 25) / 36) ** 2)))
    sky = NIGHT + glow[..., None] * (42, 52, 54)
    inside = np.hypot(x, y) < RADIUS
    pixels = np.dstack([sky, inside * 255]).astype(np.uint8)
    corner = CENTRE - complex(RADIUS, RADIUS)
    sheet.paste(Image.fromarray(pixels), corner)
    for row, column in np.argwhere(inside & (rng.random(glow.shape) < glow * 0.022)):
        colour = mix(NIGHT, PAPER, rng.uniform(0.45, 0.85))
        sheet.disc(corner + complex(column, row), rng.uniform(0.5, 1), colour)


def _graticule(sheet: Sheet) -> None:
    faint = mix(NIGHT, (150, 180, 200), 0.42)
    for hour in range(24):
        start = RADIUS / 9 if hour % 6 else 0
        sheet.line([CENTRE + polar(end, hour * 15) for end in (start, RADIUS)], faint)
    for step in range(1, 9):
        sheet.ring(CENTRE, RADIUS * step / 9, faint)
        at = CENTRE + polar(RADIUS * step / 9 + 11, 0) + 15
        sheet.text(at, str(90 - 10 * step), 14, mix(faint, PAPER, 0.5))
    pole, copper = CENTRE + polar(210, 215), mix(RUST, GOLD, 0.45)
    for radius in (660, 668):
        sheet.ring(pole, radius, copper)
    for degree in range(360):
        ends = (648, 680) if degree % 30 == 0 else (660, 668)
        sheet.line([pole + polar(end, degree) for end in ends], copper)


def _constellation(sheet: Sheet, rng: np.random.Generator, centre: complex, name: str) -> None:
    stars: list[complex] = []
    for _ in range(rng.integers(9, 16)):
        star = centre + polar(135 * np.sqrt(rng.random()), rng.uniform(0, 360))
        if abs(star - CENTRE) < RADIUS - 60 and all(abs(star - other) > 48 for other in stars):
            stars.append(star)
    joined, loose = stars[:1], stars[1:]
    while loose:
        start, end = min(((a, b) for a in joined for b in loose), key=lambda e: abs(e[0] - e[1]))
        gap = 13 * (end - start) / abs(end - start)
        sheet.line([start + gap, end - gap], GOLD, 1.6)
        loose.remove(end)
        joined.append(end)
    for rank, star in enumerate(stars):
        _star(sheet, star, max(3.2, rng.uniform(6, 8) - rank * 0.7))
        sheet.text(star + 15 - 14j, chr(ord("a") + rank), 13, mix(NIGHT, PAPER, 0.75))
    lowest = max(stars, key=lambda star: star.imag)
    label = lowest + 34j
    if abs(label - CENTRE) > RADIUS - 90:
        label = min(stars, key=lambda star: star.imag) - 40j
    sheet.text(label, " ".join(name.upper()), 19, mix(GOLD, PAPER, 0.45))


def _star(sheet: Sheet, at: complex, size: float) -> None:
    reach = (2.3, 0.6, 1.4, 0.6)
    outline = [at + polar(size * reach[corner % 4], corner * 22.5) for corner in range(16)]
    sheet.polygon(outline, (252, 242, 208))


def _moons(sheet: Sheet) -> None:
    angles = np.linspace(-np.pi / 2, np.pi / 2, 60)
    for step in range(1, 12):
        at, side = complex(300 + (step - 1) * 180, 300), 1 if step <= 6 else -1
        sheet.disc(at, 46, NIGHT)
        limb = 42 * (side * np.cos(angles) + 1j * np.sin(angles))
        terminator = limb.real * np.cos(step * np.pi / 6) + 1j * limb.imag
        sheet.polygon([*(at + limb), *(at + terminator[::-1])], mix(PAPER, GOLD, 0.3))
        sheet.ring(at, 52, INK)
        sheet.text(at + 76j, f"day {step * 2.5:g}", 18, INK)
