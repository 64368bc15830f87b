"""Settings are read from JSON, as QGIS's "Copy as JSON" and qgis_process write it."""

from __future__ import annotations

import json
import os
import re
from pathlib import Path, PureWindowsPath
from typing import Any

from ...algorithms.support.errors import InputError
from ...algorithms.support.messages import tr
from ..layers import Need
from .files.encodings import decoded

LARGEST_BYTES = 5_000_000
_EXAMPLE = '{"inputs": {"MIN_PRESSURE": 20}}'
# Such an address names a provider of QGIS or a protocol, as in postgres:// or WCS:.
_URI = re.compile(r"[A-Za-z][\w+]+:|\w+=")


def read_settings_file(path: Path, need: Need) -> tuple[dict[str, Any], list[str]]:
    """Return the values in a JSON file by their names as written, and any warnings.

    They stand under the key "inputs", or else at the top of the file.
    """

    def refusal(reason: str) -> InputError:
        text = tr("{option}: '{path}' cannot be read: {reason}.")
        return InputError(text.format(option=need.title, path=path, reason=reason))

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: dict[str, Any] = {}
        for key, value in pairs:
            first = seen.setdefault(option_name(key), value)
            if first is not value and first != value:
                raise refusal(tr("it gives '{key}' twice, with different values").format(key=key))
        return dict(pairs)

    expected = tr("it must be a design file, or JSON such as {example}").format(example=_EXAMPLE)
    try:
        if path.stat().st_size > LARGEST_BYTES:
            raise refusal(expected)
        text, encoding = decoded(path.read_bytes(), path.name)
        if not text.lstrip().startswith("{"):
            raise refusal(expected)
        content = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        where = tr("its JSON has a mistake in line {line}, column {column} ({mistake})")
        raise refusal(
            where.format(line=error.lineno, column=error.colno, mistake=error.msg)
        ) from None
    except (OSError, RecursionError, ValueError) as error:
        raise refusal(getattr(error, "strerror", None) or expected) from error
    inputs = next((value for key, value in content.items() if key.lower() == "inputs"), content)
    if not isinstance(inputs, dict):
        raise refusal(expected)
    warning = tr("'{name}' is not UTF-8, so it was read as {encoding}.")
    return inputs, [warning.format(name=path.name, encoding=encoding)] if encoding else []


def option_name(key: str) -> str:
    """Return the name of an option from any of its spellings, such as --min-pressure."""
    return key.strip().lstrip("-").replace("-", "_").upper()


def resolved(address: str, folder: Path) -> str:
    """Return the address of a layer or a file, with a relative path taken from `folder`.

    A text that has no ending, and names nothing there, stays as it is. In QGIS it may be the name
    or the id of a layer in the project.
    """
    text, bar, rest = address.strip().partition("|")
    if _URI.match(text) or text.startswith(("/", "~")) or PureWindowsPath(text).is_absolute():
        return address
    # A file that was written on Windows has backslashes between its folders.
    path = folder / text.replace("\\", "/")
    is_path = bool(path.suffix) or os.path.exists(path)  # noqa: PTH110, since it may be too long
    return str(path) + bar + rest if is_path else address
