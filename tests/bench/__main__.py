"""Measures the named groups, or all of them, and prints one Markdown table."""

import argparse
import os
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from . import conversion, endurance, jpeg2000, repository, serving, upload
from .run import CORES, Run
from .table import Row, markdown

GROUPS: dict[str, Callable[[Run], Iterator[Row]]] = {
    "tiles": serving.tiles,
    "lua": serving.behind_lua,
    "scaling": serving.scaling,
    "jpeg2000": jpeg2000.measure,
    "conversion": conversion.measure,
    "upload": upload.measure,
    "repository": repository.measure,
    "endurance": endurance.measure,
}


def main() -> None:
    cli = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    cli.add_argument("names", nargs="*", metavar="NAME", help=", ".join(GROUPS))
    cli.add_argument("--seconds", type=int, default=5, help="of load in each round (default: 5)")
    cli.add_argument("--rounds", type=int, default=3, help="after the warm-up (default: 3)")
    options = cli.parse_args()
    if unknown := [name for name in options.names if name not in GROUPS]:
        cli.error(f"there is no group {unknown[0]}: choose from {', '.join(GROUPS)}")
    if min(options.seconds, options.rounds) < 1:
        cli.error("--seconds and --rounds must be at least 1")

    # The peers are set up for two cores, and our servers would take all that there are.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    # Unwind, so that no server and no gigabyte of files is left behind.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("terminated"))
    rows: list[Row] = []
    try:
        for name in options.names or GROUPS:
            print(f"Measuring {name}", file=sys.stderr)
            with tempfile.TemporaryDirectory(prefix="knora-bench-") as folder:
                rows.extend(GROUPS[name](Run(Path(folder), options.seconds, options.rounds)))
    finally:
        print(markdown(rows))


main()
