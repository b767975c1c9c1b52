"""The photograph that is measured, in the forms that the contenders read."""

import subprocess
from pathlib import Path

FILE = Path("/usr/share/backgrounds/Kleiber_by_Lukas_Baubkus.jpg")
WIDTH, HEIGHT = 6028, 3391
TILE, QUALITY = 512, 85


def tool(*command: object) -> None:
    """Runs a program to its end."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed: {done.stdout}{done.stderr}")


def strip_tiff(target: Path) -> Path:
    """Uncompressed, as a scanner writes it."""
    tool("vips", "tiffsave", FILE, target, "--strip")
    return target


def vips_pyramid(source: Path, target: Path) -> Path:
    tiles = ["--tile", "--tile-width", TILE, "--tile-height", TILE]
    tool(
        "vips", "tiffsave", source, target, "--pyramid", *tiles, "--compression=jpeg", "-Q", QUALITY
    )
    return target
