"""A guilloche rosette: waves, shifted in phase, that run between pairs of scalloped circles."""

import numpy as np

from .sheet import BLUE, CENTRE, GOLD, GREEN, INK, PAPER, RUST, Colour, Sheet, mix, polar

# A scalloped circle: its radius, the depth of its lobes and their number.
Edge = tuple[float, float, int]
# Inner edge, outer edge, waves in one turn, strands and ink.
Band = tuple[Edge, Edge, int, int, Colour]

MAIN: list[Band] = [
    ((850, 30, 24), (965, 26, 24), 48, 5, BLUE),
    ((745, -26, 12), (838, 30, 24), 48, 4, RUST),
    ((535, 48, 12), (733, -26, 12), 24, 8, GREEN),
    ((455, 22, 12), (523, 48, 12), 36, 3, RUST),
    ((240, -26, 12), (410, 0, 12), 12, 10, BLUE),
    ((130, 14, 6), (230, -26, 12), 12, 5, RUST),
    ((14, 0, 6), (120, 14, 6), 6, 8, GREEN),
]
SMALL: list[Band] = [
    ((100, 10, 8), (160, 12, 16), 16, 4, BLUE),
    ((12, 0, 8), (92, 10, 8), 8, 5, RUST),
]


def draw(rng: np.random.Generator) -> Sheet:
    sheet = Sheet(rng)
    for band in MAIN:
        _band(sheet, CENTRE, band)
    _microtext(sheet)
    for side in (-1, 1):
        for end in (-1, 1):
            for band in SMALL:
                _band(sheet, CENTRE + complex(side * 820, end * 1090), band)
        _ribbon(sheet, CENTRE + side * 1130j)
    return sheet.finish("I", "Guilloche rosette", "Seven bands of interlaced waves")


def _band(sheet: Sheet, centre: complex, band: Band) -> None:
    inner_edge, outer_edge, waves, strands, colour = band
    angle = np.linspace(0, 2 * np.pi, 5000)
    direction = -1j * np.exp(1j * angle)
    inner, outer = (
        radius + depth * np.cos(lobes * angle) for radius, depth, lobes in (inner_edge, outer_edge)
    )
    outline = [*(centre + outer * direction), *(centre + inner * direction)[::-1]]
    sheet.polygon(outline, mix(PAPER, colour, 0.16))
    for strand in range(strands):
        share = (1 + np.cos(waves * angle + 2 * np.pi * strand / strands)) / 2
        sheet.line(centre + (inner + (outer - inner) * share) * direction, colour, 1.3)
    sheet.line(centre + (outer + 5) * direction, GOLD, 2)


def _microtext(sheet: Sheet) -> None:
    letters = "THE CLOSER YOU LOOK · THE MORE THERE IS · " * 6
    for index, letter in enumerate(letters):
        bearing = 360 * index / len(letters)
        sheet.text(CENTRE + polar(425, bearing), letter, 12, INK, bearing)


def _ribbon(sheet: Sheet, centre: complex) -> None:
    along = np.linspace(-1, 1, 1500)
    breadth = np.cos(along * np.pi / 2) ** 0.6 * (62 + 16 * np.cos(along * 7 * np.pi))
    for strand in range(10):
        wave = np.sin(along * 7 * np.pi + strand * np.pi / 5)
        sheet.line(centre + 610 * along + 1j * breadth * wave, GREEN, 1.3)
