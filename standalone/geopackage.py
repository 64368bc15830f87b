"""A GeoPackage is queried and changed through Python's own SQLite."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from ..formats.writing.destinations import LOCK_WAIT_S
from ..formats.writing.saving import geopackage
from ..formats.writing.saving.storage import Execute


@contextmanager
def connect(path: Path, writable: bool = False) -> Iterator[Execute]:
    """Open a database. SQLite itself falls back to reading if it may not write."""

    def execute(sql: str) -> list[Any]:
        with _as_os_error():
            return package.execute(sql).fetchall()

    with _as_os_error():
        package = sqlite3.connect(path, timeout=LOCK_WAIT_S, isolation_level=None)
    with closing(package):
        yield execute


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise OSError(str(error)) from error


layers_in = partial(geopackage.layers_in, connect=connect)
query = partial(geopackage.query, connect=connect)
