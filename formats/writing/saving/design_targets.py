"""These checks decide where a design file and its alternatives may be written.

A design file is written as a whole. It may replace an earlier design, whose own tables all go,
while any layers that the user added to the file stay. It is never mixed into another GeoPackage.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ...design_file.recognising import (
    SUFFIX,
    alternative_path,
    facts_in,
    numbered_beside,
    own_tables_in,
)
from ...design_file.writing import DesignContents
from ..destinations import Place, has_content
from . import checks, geopackage, sidecars
from .storage import Connect

DESIGN = "DESIGN"  # the name of the output
_ALTERNATIVE_OF = "alternative_of"  # the fact that names the main design's file


class DesignTargets:
    """The file of a run's design, and those of the alternatives that it may find."""

    def __init__(self, place: Place, alternatives: int, connect: Connect) -> None:
        if place.suffix != SUFFIX or place.layer:
            text = tr(
                "DESIGN is a whole GeoPackage. Give a file name that ends in .gpkg: '{path}'."
            )
            raise InputError(text.format(path=place.path.with_suffix(SUFFIX)))
        self.place, self._connect = place, connect
        others = (alternative_path(place.path, number + 2) for number in range(alternatives))
        self.paths = [place.path, *others]

    def own_layers(self, outputs: Mapping[str, Place]) -> dict[str, Place]:
        """Return the outputs that were sent to the design file, which has those layers anyway."""
        layers = {name: Place(self.place.path, name.lower()) for name in outputs}
        inside = {name: place for name, place in outputs.items() if place.shares_file(self.place)}
        for name, place in inside.items():
            if place.layer.lower() not in ("", name.lower()):
                text = tr("In a design file, {name} is the layer '{layer}'. Name no other layer.")
                raise InputError(text.format(name=name, layer=name.lower()))
        return {name: layers[name] for name in inside}

    def check(self, inputs: Collection[Place], outputs: Collection[Place]) -> None:
        """Refuse a file that is an input, another output, or anything but an earlier design."""
        for path in self.paths:
            place, name = Place(path), DESIGN if path == self.place.path else "ALTERNATIVES"
            checks.check_folder(name, place)
            if any(map(place.shares_file, inputs)):
                text = tr("{name} would overwrite the input '{path}'. Give DESIGN another name.")
                raise InputError(text.format(name=name, path=path))
            if any(map(place.shares_file, outputs)):
                text = tr("'{path}' is needed for an alternative. Give that output another file.")
                raise InputError(text.format(path=path))
            checks.check_replaceable(name, place, self._connect)
            if not has_content(path):
                continue
            if name != DESIGN and not self._is_alternative(path):
                text = tr(
                    "An alternative would overwrite '{path}', which is not an alternative of this "
                    "design. Move that file, or give DESIGN another name."
                )
                raise InputError(text.format(path=path))
            if not facts_in(path, self._connect) and geopackage.layers_in(path, self._connect):
                text = tr(
                    "'{path}' holds other data, and is not a design file. Give DESIGN a file of "
                    "its own."
                )
                raise InputError(text.format(path=path))

    def assigned(self, designs: Collection[DesignContents]) -> dict[Path, DesignContents]:
        """Return each design by its file. Alternatives are marked, and named like their files."""
        first, *others = designs
        marked = (
            replace(
                other,
                name=other.name and f"{other.name}-{number}",
                facts={**other.facts, _ALTERNATIVE_OF: self.place.path.name},
            )
            for number, other in enumerate(others, start=2)
        )
        return dict(zip(self.paths, [first, *marked]))

    def replaced_tables(self, path: Path, new: Collection[str]) -> list[str]:
        """Return the tables of the earlier design in a file. Refuse to replace the user's own."""
        own = own_tables_in(path, self._connect)
        for layer in geopackage.layers_in(path, self._connect):
            if layer.lower() in new and layer not in own:
                raise sidecars.overwritten(DESIGN, Path(layer), path)
        return own

    def leftover_warnings(self, written: Collection[Path]) -> list[str]:
        """Warn of an earlier run's alternatives that this run did not replace.

        They are not deleted, because the user may have chosen one of them.
        """
        others = (path for path in numbered_beside(self.place.path) if path not in written)
        names = [f"'{path.name}'" for path in others if self._is_alternative(path)]
        text = tr(
            "These files are alternatives from an earlier run, and not of this design: {names}. "
            "Delete them if you do not need them."
        )
        return [text.format(names=listing(names))] if names else []

    def _is_alternative(self, path: Path) -> bool:
        with suppress(InputError):
            return facts_in(path, self._connect).get(_ALTERNATIVE_OF) == self.place.path.name
        return False


def check_not_design(name: str, place: Place, connect: Connect) -> None:
    """Refuse to put a single result into a design file, whose layers must all fit together."""
    if place.is_geopackage and facts_in(place.path, connect):
        text = tr(
            "{name} cannot be written to '{path}', because that is a design file. Choose another "
            "file. To replace the whole design, give that file as DESIGN."
        )
        raise InputError(text.format(name=name, path=place.path))
