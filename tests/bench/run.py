"""What a group of measurements is given, and how contenders take turns."""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

CORES = 2


@dataclass(frozen=True)
class Run:
    folder: Path
    seconds: int
    rounds: int

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.folder))

    def medians(self, contenders: Mapping[str, Callable[[], float]]) -> dict[str, float]:
        """The median figure of each, after a round that does not count.

        They take turns within a round, so that a slow minute of the machine is everyone's.
        """
        figures: dict[str, list[float]] = {name: [] for name in contenders}
        for _ in range(1 + self.rounds):
            for name, measure in contenders.items():
                figures[name].append(measure())
        for name, (warm_up, *counted) in figures.items():
            listed = ", ".join(f"{figure:.5g}" for figure in counted)
            print(f"  {name}: {listed} (warm-up {warm_up:.5g})", file=sys.stderr)
        return {name: statistics.median(counted) for name, (_, *counted) in figures.items()}


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
