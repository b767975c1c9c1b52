"""The map of an imaginary island: contours, hachures, rivers, water lines and soundings."""

import heapq

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .sheet import (
    BLUE,
    BOTTOM,
    INK,
    LEFT,
    PAPER,
    RIGHT,
    RUST,
    TOP,
    Colour,
    Field,
    Sheet,
    mix,
    noise,
    polar,
)

CORNER = complex(LEFT, TOP)
COLUMNS, ROWS = RIGHT - LEFT, BOTTOM - TOP
COMPASS, SCALE_BAR = complex(1730, 2230), complex(1490, 2490)
# Metres between contours.
INTERVAL = 50
# Pixels from the coast within which distances are exact.
REACH = 90
SEPIA: Colour = (112, 78, 48)


def draw(rng: np.random.Generator) -> Sheet:
    sheet = Sheet(rng)
    height = _relief(rng)
    offshore = _distance_from(height > 0)
    sheet.paste(_wash(height, offshore), CORNER)
    _hachures(sheet, rng, height)
    _rivers(sheet, height)
    _soundings(sheet, rng, height, offshore)
    _graticule(sheet)
    _compass(sheet, CORNER + COMPASS)
    _scale_bar(sheet, CORNER + SCALE_BAR)
    row, column = np.unravel_index(height.argmax(), height.shape)
    summit = CORNER + complex(int(column), int(row))
    sheet.polygon([summit + polar(9, corner * 120) for corner in range(3)], INK)
    sheet.text(summit + 22j, f"{height.max():.0f}", 18, INK)
    sheet.text(CORNER + 420 + 200j, "  ".join("THE QUIET SEA"), 34, BLUE)
    return sheet.finish("II", "Island", f"Soundings in metres, contours every {INTERVAL} m")


def _relief(rng: np.random.Generator) -> Field:
    size = COLUMNS, ROWS
    y, x = np.ogrid[:ROWS, :COLUMNS]
    east = x - 1020 + 75 * noise(rng, size, 520, 3) + 0.2 * (y - 1250)
    south = y - 1250 + 75 * noise(rng, size, 520, 3)
    dome = 1 - np.hypot(east / 760, south / 1020)
    ground = dome + 0.13 * noise(rng, size, 330, 6)
    # The power flattens the lowlands and steepens the peaks.
    metres = 260 * ground + 700 * np.maximum(ground, 0) ** 1.7
    return np.asarray(metres, np.float32)


def _distance_from(land: NDArray[np.bool_]) -> Field:
    """Euclidean distance, one axis after the other."""
    squared = np.where(land, 0, REACH**2).astype(np.int16)
    for _ in range(2):
        source = squared.copy()
        for step in range(1, REACH):
            np.minimum(squared[step:], source[:-step] + step**2, out=squared[step:])
            np.minimum(squared[:-step], source[step:] + step**2, out=squared[:-step])
        squared = squared.T.copy()
    distance: Field = np.sqrt(squared, dtype=np.float32)
    for axis in (0, 1, 0, 1):
        distance[:] = (np.roll(distance, 1, axis) + distance + np.roll(distance, -1, axis)) / 3
    return distance


def _wash(height: Field, offshore: Field) -> Image.Image:
    down, right = np.gradient(height)
    slope = np.hypot(down, right) + 1e-6
    land = height > 0
    tints = np.array([(204, 212, 168), (230, 222, 174), (226, 198, 150), (246, 238, 222)])
    ground = np.dstack([np.interp(height, (0, 200, 550, 950), tint) for tint in tints.T])
    ground *= 1 + 0.07 * np.tanh(0.7 * (down + right))[..., None]
    sea = (216, 227, 219) - np.exp(-offshore / 24)[..., None] * (46, 28, 18)
    pixels = np.where(land[..., None], ground, sea).astype(np.float32)

    def ink(cover: Field, colour: Colour) -> None:
        pixels[:] += cover.clip(0, 1)[..., None] * (np.array(colour, np.float32) - pixels)

    for step, strength in ((INTERVAL, 0.9), (5 * INTERVAL, 1.4)):
        away = np.abs((height + step / 2) % step - step / 2) / slope
        ink((strength - away) * land * 0.8, SEPIA)
    waves = np.zeros_like(offshore)
    for index, distance in enumerate((6, 13, 22, 33, 47, 64, 84)):
        waves += (1 - np.abs(offshore - distance)).clip(0) * (0.75 - 0.08 * index)
    ink(waves, BLUE)
    ink(1.5 - np.abs(height) / slope, INK)
    return Image.fromarray(pixels.clip(0, 255).astype(np.uint8))


def _hachures(sheet: Sheet, rng: np.random.Generator, height: Field) -> None:
    """Strokes that run downhill from each contour, heavier where it is steep and in shade."""
    down, right = np.gradient(height)
    fall = np.asarray(-(right + 1j * down))
    on_contour = (height > 90) & (height % INTERVAL < np.abs(fall)) & (np.abs(fall) > 0.75)
    taken = np.zeros(height.shape, bool)
    for row, column in rng.permutation(np.argwhere(on_contour)):
        if taken[row, column]:
            continue
        taken[row - 4 : row + 5, column - 4 : column + 5] = True
        path = [complex(column, row)]
        for _ in range(11):
            here = round(path[-1].imag), round(path[-1].real)
            if height[row, column] - height[here] > 0.72 * INTERVAL:
                break
            path.append(path[-1] + 2 * fall[here] / abs(fall[here]))
        shade = (fall[row, column] * (1 - 1j)).real
        width = float(np.clip(0.6 + 0.3 * shade, 0.4, 1.4))
        sheet.line([CORNER + point for point in path], SEPIA, width)


def _rivers(sheet: Sheet, height: Field) -> None:
    """Floods the land from the sea upwards, then lets rain run back the same way."""
    cell = 6
    coarse = height[::cell, ::cell]
    seen = coarse <= 0
    shore = seen & (coarse > -25)
    queue = [(0.0, int(row), int(column)) for row, column in np.argwhere(shore)]
    outlet: dict[complex, complex] = {}
    while queue:
        _, row, column = heapq.heappop(queue)
        for y in range(max(row - 1, 0), min(row + 2, coarse.shape[0])):
            for x in range(max(column - 1, 0), min(column + 2, coarse.shape[1])):
                if not seen[y, x]:
                    seen[y, x] = True
                    outlet[complex(x, y)] = complex(column, row)
                    heapq.heappush(queue, (float(coarse[y, x]), y, x))
    water = dict.fromkeys(outlet, 1)
    for place in reversed(outlet):
        if outlet[place] in water:
            water[outlet[place]] += water[place]

    def smoothed(place: complex) -> complex:
        second = outlet.get(place, place)
        return CORNER + cell * (place + second + outlet.get(second, second)) / 3

    for place, amount in water.items():
        if amount > 220:
            width = min(0.8 + np.sqrt(amount) / 28, 3.4)
            sheet.line([smoothed(place), smoothed(outlet[place])], (58, 108, 142), width)


def _soundings(sheet: Sheet, rng: np.random.Generator, height: Field, offshore: Field) -> None:
    for row in range(70, ROWS - 60, 84):
        for column in range(70, COLUMNS - 60, 84):
            y, x = row + int(rng.integers(-26, 27)), column + int(rng.integers(-26, 27))
            at = complex(x, y)
            clear = abs(at - COMPASS) > 290 and 260 < y < 2400
            if clear and offshore[y, x] > REACH - 1 and height[y, x] > -125:
                sheet.text(CORNER + at, f"{-height[y, x]:.0f}", 15, mix(BLUE, PAPER, 0.15))


def _graticule(sheet: Sheet) -> None:
    for origin, along, across, length, breadth, degrees in (
        (CORNER, 1 + 0j, 1j, COLUMNS, ROWS, 17),
        (CORNER + ROWS * 1j, -1j, 1 + 0j, ROWS, COLUMNS, 42),
    ):
        for minute, offset in enumerate(range(0, length, 60)):
            start = origin + offset * along
            if minute % 2 == 0:
                for edge in (start - 6 * across, start + (breadth + 6) * across):
                    sheet.line([edge, edge + 60 * along], INK, 5)
            if minute % 5 == 0 and minute > 0:
                sheet.line([start, start + breadth * across], mix(BLUE, PAPER, 0.5), 0.7)
                turn = 0 if along == 1 else -90
                sheet.text(start - 29 * across, f"{degrees}° {minute:02}'", 17, INK, turn)
    sheet.box(0, INK, 1.3)
    sheet.box(12, INK, 1.3)


def _compass(sheet: Sheet, at: complex) -> None:
    sheet.disc(at, 170, PAPER)
    for radius in (110, 146, 162, 170):
        sheet.ring(at, radius, INK)
    for degree in range(0, 360, 2):
        sheet.line([at + polar(r, degree) for r in (154 if degree % 10 else 146, 162)], INK)
    for degree in range(0, 360, 10):
        sheet.text(at + polar(135, degree), str(degree), 10, INK, degree)
    for count, length, colour in ((32, 92, BLUE), (16, 108, BLUE), (8, 126, RUST), (4, 200, INK)):
        for point in range(count):
            bearing = 360 * point / count
            for side, fill in ((-45, colour), (45, PAPER)):
                half = [at, at + polar(length, bearing), at + polar(length / 6.5, bearing + side)]
                sheet.polygon(half, fill)
                sheet.line([*half, at], INK, 0.7)
    sheet.text(at - 228j, "N", 38, INK)


def _scale_bar(sheet: Sheet, at: complex) -> None:
    # One minute of latitude is 60 pixels and one nautical mile.
    sheet.line([at - 1, at + 481], INK, 12)
    for mile in range(9):
        sheet.text(at + 60 * mile - 24j, str(mile), 18, INK)
        if mile % 2:
            sheet.line([at + 60 * mile, at + 60 * mile + 60], PAPER, 9)
    sheet.text(at + 240 + 30j, "nautical miles", 20, INK)
