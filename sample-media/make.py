"""Draws the sample pictures: `python make.py [NAME ...]`, all of them by default."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np

from plates import fern, island, penrose, rosette, star_chart
from plates.sheet import Sheet

SEED = 2816
# How each picture is drawn, and how many bytes it may add to the binary that embeds it.
PLATES: dict[str, tuple[Callable[[np.random.Generator], Sheet], int]] = {
    "star-chart": (star_chart.draw, 750_000),
    "island": (island.draw, 850_000),
    "rosette": (rosette.draw, 1_100_000),
    "penrose": (penrose.draw, 1_150_000),
    "fern": (fern.draw, 640_000),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(PLATES))
    names: list[str] = parser.parse_args().names or list(PLATES)
    if unknown := [name for name in names if name not in PLATES]:
        parser.error(f"no picture is called {unknown[0]}; choose from {', '.join(PLATES)}")
    for name in names:
        path = Path(__file__).with_name(f"{name}.jpg")
        draw, max_bytes = PLATES[name]
        quality = draw(np.random.default_rng(SEED)).save(path, max_bytes)
        print(f"{path.name}: {path.stat().st_size:,} bytes at quality {quality}")


if __name__ == "__main__":
    main()
