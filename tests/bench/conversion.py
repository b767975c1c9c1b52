"""A 20-megapixel TIFF to a pyramid and to a master, by command."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from harness.servers import BIN

from .photograph import QUALITY, strip_tiff, tool, vips_pyramid
from .run import CORES, Run, timed
from .table import Row

Converter = Callable[[Path], object]


def measure(run: Run) -> Iterator[Row]:
    source = strip_tiff(run.folder / "photograph.tif")
    sipi = partial(tool, BIN / "sipi", "convert", source)

    def compare(
        work: str, out: str, ours: Converter, peer: tuple[str, Converter], most: float
    ) -> Row:
        def seconds(convert: Converter) -> float:
            (run.folder / out).unlink(missing_ok=True)
            return timed(lambda: convert(run.folder / out))

        name, theirs = peer
        times = run.medians({"ours": partial(seconds, ours), name: partial(seconds, theirs)})
        return Row(work, "s", times["ours"], (name, times[name]), ("at most", most))

    vips = ("vips tiffsave", partial(vips_pyramid, source))
    pyramid = partial(sipi, "--pyramid", "--quality", QUALITY)
    yield compare("20-megapixel TIFF to pyramid", "out.tif", pyramid, vips, most=1)
    opj = ("opj_compress", partial(tool, "opj_compress", "-threads", CORES, "-i", source, "-o"))
    yield compare("20-megapixel TIFF to master", "out.jp2", sipi, opj, most=1.1)
