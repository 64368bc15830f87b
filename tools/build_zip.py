"""Build the plugin's ZIP. This script needs only the standard library."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
FILES = ("__init__.py", "metadata.txt", "LICENSE", "README.md")
DATA = ("icons", "examples", "i18n")
NOT_SHIPPED = ("benchmarks", "standalone", "tests", "tools")
SUFFIXES = (".py", ".csv", ".html", ".svg", ".tif", ".geojson", ".model3", ".inp", ".po")


def packages() -> list[Path]:
    found = sorted(path.parent for path in CHECKOUT.glob("*/__init__.py"))
    return [folder for folder in found if folder.name not in NOT_SHIPPED]


def build_zip(folder: Path) -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(CHECKOUT / "metadata.txt", encoding="utf-8")
    paths = [CHECKOUT / name for name in FILES]
    for folder_of_parts in [*packages(), *(CHECKOUT / name for name in DATA)]:
        paths += [path for path in sorted(folder_of_parts.rglob("*")) if path.suffix in SUFFIXES]

    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"irritree-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in paths:
            entry = zipfile.ZipInfo(f"irritree/{path.relative_to(CHECKOUT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(build_zip(Path(sys.argv[1])))
