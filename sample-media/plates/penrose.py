"""A Penrose tiling of rhombi, made by splitting Robinson triangles again and again."""

import numpy as np

from .sheet import (
    BLUE,
    BOTTOM,
    CENTRE,
    GOLD,
    INK,
    LEFT,
    PAPER,
    RIGHT,
    RUST,
    TOP,
    Sheet,
    mix,
    polar,
)

PHI = (1 + 5**0.5) / 2
# Half a rhombus: whether it is thin, its apex, and the ends of the diagonal that halves it.
Half = tuple[bool, complex, complex, complex]


def draw(rng: np.random.Generator) -> Sheet:
    sheet = Sheet(rng)
    halves = [half for half in _tiling(7) if _is_shown(half)]
    for thin, apex, b, c in halves:
        middle = (b + c) / 2
        wave = (1 - np.cos(abs(middle - CENTRE) / 1250 * 3 * np.pi)) / 2
        # Shading by direction makes the rhombi look like the faces of cubes.
        facing = abs(np.sin(np.angle(c - b) + 0.3))
        thick = mix(mix(BLUE, (104, 146, 134), wave), PAPER, 0.05 + 0.5 * facing)
        colour = mix(mix(RUST, GOLD, wave), PAPER, 0.1 + 0.25 * facing) if thin else thick
        sheet.polygon([apex, b, c], colour)
        inlay = [middle + (corner - middle) * 0.7 for corner in (b, apex, c)]
        sheet.line(inlay, mix(colour, PAPER, 0.5), 1.3)
        if not thin:
            sheet.polygon([middle + (corner - middle) * 0.17 for corner in (b, apex, c)], PAPER)
    for _, apex, b, c in halves:
        sheet.line([b, apex, c], INK, 1.7)
    return sheet.finish("II", "Penrose tiling", "Two rhombi, five-fold symmetry and no repetition")


def _tiling(splits: int) -> list[Half]:
    halves: list[Half] = []
    for sector in range(10):
        b, c = (CENTRE + polar(2300, 36 * side) for side in (sector, sector + 1))
        halves.append((True, CENTRE, b, c) if sector % 2 else (True, CENTRE, c, b))
    for _ in range(splits):
        halves = [part for half in halves for part in _split(half)]
    return halves


def _split(half: Half) -> list[Half]:
    thin, a, b, c = half
    if thin:
        p = a + (b - a) / PHI
        return [(True, c, p, b), (False, p, c, a)]
    q, r = b + (a - b) / PHI, b + (c - b) / PHI
    return [(False, r, c, a), (False, q, r, b), (True, r, q, a)]


def _is_shown(half: Half) -> bool:
    """Whether the whole rhombus fits, so that the edge of the tiling has no broken tiles."""
    _, apex, b, c = half
    corners = apex, b, c, b + c - apex
    return all(LEFT < point.real < RIGHT and TOP < point.imag < BOTTOM for point in corners)
