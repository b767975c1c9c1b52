"""A fern frond whose pinnae, pinnules and lobes all grow by the same rule."""

import cmath

import numpy as np

from .sheet import GOLD, GREEN, INK, PAPER, Colour, Sheet, mix, polar

DARK: Colour = (38, 72, 54)
YOUNG: Colour = (150, 168, 92)
STEM: Colour = (92, 76, 44)
# A branch shorter than this many pixels is a single leaf.
LEAF = 26


def draw(rng: np.random.Generator) -> Sheet:
    sheet = Sheet(rng)
    base = 1170 + 2440j
    stalk = [base + 290j * t + 46 * t - 30 * t**3 for t in np.linspace(0, 1, 60)]
    sheet.line(stalk, STEM, 13)
    _frond(sheet, rng, base, polar(2230, -8), 0.62, 0)
    _crozier(sheet, rng, 1900 + 2730j, 1)
    _crozier(sheet, rng, 400 + 2730j, -0.7)
    for at, label in ((1260 + 2720j, "a"), (450 + 2720j, "b"), (1950 + 2720j, "c")):
        sheet.text(at, label, 28, INK)
    return sheet.finish("III", "Fern", "a. A grown frond     b, c. Young fronds, still unrolling")


def _frond(
    sheet: Sheet, rng: np.random.Generator, base: complex, reach: complex, bend: float, age: float
) -> None:
    """A stem from `base` that sets out along `reach`, turns by `bend` and bears smaller copies."""
    length = abs(reach)
    if length < LEAF:
        _leaf(sheet, base, reach, mix(GREEN, YOUNG, min(1, age + rng.uniform(0, 0.2))))
        return
    main = length > 1000
    spacing, ratio = (0.047, 0.335) if main else (0.052, 0.185) if length > 150 else (0.075, 0.27)
    here, left, side = base, 1.0, 1
    while left * length > 9:
        heading = reach / length * cmath.exp(1j * bend * (1 - left) ** 1.6)
        step = max(spacing * left**0.75 * length * 0.9, 2.6)
        size = max(ratio * length * left**0.85 * rng.uniform(0.95, 1.05), 7)
        if main:
            size *= min(1, 0.8 + 1.4 * (1 - left))
        branch = size * heading * cmath.exp(1j * side * (0.95 + 0.5 * left if main else 1.1))
        _frond(sheet, rng, here, branch, -side * 0.4, age + 0.36 * (1 - left))
        width = max(0.8, length * left / 180)
        sheet.line([here, here + step * heading], STEM if width > 1.5 else DARK, width)
        here, left, side = here + step * heading, left - step / length, -side
    _leaf(sheet, here, 11 * heading, mix(GREEN, YOUNG, min(1, age + 0.4)))


def _leaf(sheet: Sheet, base: complex, reach: complex, colour: Colour) -> None:
    edge = [0, 0.15 + 0.15j, 0.4 + 0.22j, 0.7 + 0.18j, 0.92 + 0.08j, 1]
    outline = [base + reach * point for point in edge + [p.conjugate() for p in edge[::-1]]]
    sheet.polygon(outline, colour)
    sheet.line(outline, DARK, 0.6)
    if abs(reach) > 12:
        sheet.line([base, base + 0.75 * reach], mix(colour, PAPER, 0.5), 0.6)


def _crozier(sheet: Sheet, rng: np.random.Generator, base: complex, size: float) -> None:
    """A young frond, which curls to the left if `size` is negative."""
    along = np.linspace(0, 1, 400)
    turn = np.sign(size) * (17 * along**4.2 - 0.15)
    headings = -1j * np.exp(1j * turn)
    spine = base + np.cumsum(headings * abs(size) * 3.1 * (1.1 - 0.7 * along))
    for index in range(130, 390, 7):
        inward = headings[index] * cmath.exp(1j * np.sign(size) * 1.1)
        length = abs(size) * (78 * (1 - along[index]) + 4)
        _frond(sheet, rng, spine[index], inward * length, np.sign(size), 0.5)
    for colour, width in ((STEM, 7), (mix(YOUNG, GOLD, 0.4), 4.8)):
        for point, share in zip(spine, along, strict=True):
            sheet.disc(point, abs(size) * width * (1.15 - 0.75 * share), colour)
