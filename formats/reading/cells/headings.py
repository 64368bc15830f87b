"""A field may name its unit in its heading, in its alias, or in a column beside it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Feature, Layer
from ...units import DIAMETER, HEAD, LENGTH, LEVEL, ROUGHNESS, Quantity, is_unit, plain_unit
from .numbers import as_name, clean

LONGEST_UNIT = 24
MOST_UNIT_WORDS = 5
# the most characters that a shapefile keeps of a field's name
SHAPEFILE_NAME = 10
# This matches the form of a rate such as 'l/s/ha', even if its units are unknown.
_RATE = re.compile(r"\w{1,8}(/\w{1,8}){1,2}")
# This matches a multiplier before a unit, as in 'Demand (1000 gpm)'.
_MULTIPLE = re.compile(r"(?:[(\[,]\s*(?:in )?|[\s_])[x×']?\s*(?:10+|000|1,000|10\^?[-−]?\d)\s*$")
# Before another word these are seldom units: 'yard level', 'meter size'.
_PLAIN_WORDS = ("yard", "foot", "mile", "meter")
_OTHER_UNITS = re.compile(r"deg(rees?)?|°|dd|[^\d\s]{0,4}\s*(/|per )\s*\d*\s*(m|ft)")


class Unit(NamedTuple):
    """A unit as the user wrote it, and the factor that converts it to the wanted unit."""

    text: str = ""
    factor: float = 1.0

    def beside(self, affix: str) -> str:
        """Return a pattern for the text that may stand beside a number in this unit.

        `affix` is the pattern for the default unit, so it is accepted only if the factor is 1.
        """
        own = f"(?i:{re.escape(self.text)})" if self.text else ""
        return "|".join(filter(None, [own, affix if self.factor == 1 else ""]))


def split_heading(heading: str) -> tuple[str, str]:
    """Split a heading into its name and its unit, in lower case and without accents.

    For example, 'Diameter (mm)' gives ('diameter', 'mm').
    """
    text = unicodedata.normalize("NFKD", heading).lower()
    text = "".join(c for c in text if not unicodedata.combining(c))
    name, unit = re.split(r"[(\[,]|$", unicodedata.normalize("NFC", text), maxsplit=1)
    return " ".join(re.findall(r"[^\W_]+", name)), unit.strip(" )]")


def is_row_of_units(cells: Sequence[str]) -> bool:
    """Return whether a row holds the units of the columns, and no data."""
    texts = [cell.strip("()[] ") for cell in cells if cell]
    if any(re.search(r"^[-+−]?[.,]?\d|\d\d", text) or len(text) > LONGEST_UNIT for text in texts):
        return False
    if texts and all(re.fullmatch("(?i)[-–$€£¥%]|usd|eur", text) for text in texts):
        return True
    # A single capital letter, such as L or M, may be the name of a node.
    texts = [text for text in texts if len(text) > 1 or not text.isupper()]
    return any(is_unit(text) or _OTHER_UNITS.fullmatch(text.lower()) for text in texts)


def names_unit(layer: Layer, field: str, quantity: Quantity) -> Unit | None:
    """Return the unit that a field's heading or alias names, or None if they name none.

    Raise InputError if the two disagree, or if the unit cannot be converted to `quantity`.
    """
    texts = field, layer.aliases.get(field, "")
    units = [unit for text in texts if (unit := _unit_in(text, quantity))]
    if len({unit.factor for unit in units}) > 1:
        text = tr("'{layer}': the field '{field}' is described as '{alias}'. Make the units agree.")
        raise InputError(text.format(layer=layer.name, field=field, alias=texts[1]))
    for note in (note for text in texts for note in _notes(text) if not (units or _cut_unit(text))):
        if is_unit(note) or _RATE.fullmatch(plain_unit(note)):
            raise _inconvertible(layer, field, note, quantity)
    for text in (unicodedata.normalize("NFKC", clean(text)) for text in texts if units):
        before, found, _ = text.rpartition(units[0].text)
        multiple = found and _MULTIPLE.search(before)
        if multiple:
            raise _inconvertible(layer, field, (multiple[0] + found).strip("([, _"), quantity)
    return units[0] if units else None


def units_of(
    layer: Layer,
    features: Sequence[Feature],
    field: str,
    quantity: Quantity | None,
    progress: Progress,
) -> list[Unit]:
    """Return the unit of each feature's value in a field, and report any conversion.

    The unit may differ from row to row in a layer that was merged from several.
    """
    if quantity is None:
        return [Unit()] * len(features)
    usual = names_unit(layer, field, quantity) or Unit()
    cells = _unit_cells(layer, features, field, quantity)
    if not (usual.text or any(cells)):
        other = _last_unit(field) or _cut_unit(field)
        if not other and quantity in (LEVEL, LENGTH, HEAD):
            shared = _shared_units(layer, features, quantity)
            other = next((unit for unit in shared if unit and quantity.factor(unit) != 1), "")
        if other:
            text = tr("'{layer}': the field '{field}' may be in '{unit}', but is read in {wanted}.")
            progress.warn(
                text.format(layer=layer.name, field=field, unit=other, wanted=quantity.label)
            )

    units = {}
    for cell in dict.fromkeys(cells):
        factor = quantity.factor(cell) if cell else usual.factor
        if factor is None:
            raise _inconvertible(layer, field, cell, quantity)
        units[cell] = unit = Unit(cell or usual.text, factor)
        if factor != 1:
            text = tr("'{layer}': the field '{field}' is in {unit}, and is converted to {wanted}.")
            # A user who chose a unit may have meant it for this field.
            say = progress.warn if quantity.is_chosen else progress.log
            say(text.format(layer=layer.name, field=field, unit=unit.text, wanted=quantity.label))
    return [units[cell] for cell in cells]


def _unit_cells(
    layer: Layer, features: Sequence[Feature], field: str, quantity: Quantity
) -> list[str]:
    """Return each feature's entry in a column of units, unless the field's heading has a unit."""
    if _unit_in(field, quantity):
        return [""] * len(features)
    cells = _column(layer, features, f"{field}_unit", f"{field} unit", quantity.unit_field)
    # A column named only 'unit' is trusted for a flow. If it says feet, it could belong to any of
    # several lengths, so it is not used for those.
    return (
        _shared_units(layer, features, quantity)
        if quantity.unit_field and not any(cells)
        else cells
    )


def _shared_units(layer: Layer, features: Sequence[Feature], quantity: Quantity) -> list[str]:
    """Return the cells of a column named 'unit', if any of them is a unit of this quantity.

    Otherwise return empty texts, because such a column may also number the irrigation units.
    """
    cells = _column(layer, features, "unit", "units")
    return cells if any(map(quantity.factor, set(cells))) else [""] * len(cells)


def _column(layer: Layer, features: Sequence[Feature], *names: str) -> list[str]:
    columns = (own for name in names for own in layer.fields if own.lower() == name.lower())
    column = next(columns, None)
    return [as_name(feature.values.get(column)) if column else "" for feature in features]


def _cut_unit(heading: str) -> str:
    """Return the rest of a unit that a shapefile cut short, as in 'Demand (L/' or 'Demand__L_'."""
    cut = re.search(r"(?:[(\[]|__)([^)\]]*)$", heading)
    return f"{cut[1]}…" if cut and len(heading) == SHAPEFILE_NAME else ""


def _notes(heading: str) -> list[str]:
    """Return the parts of a heading that stand in brackets, or after a comma or a semicolon."""
    text = unicodedata.normalize("NFKC", clean(heading))
    return [note.strip(" )]}") for note in re.split(r"[(\[{,;]", text)[1:]]


def _last_unit(heading: str) -> str:
    """Return the unit of any quantity that ends a heading, as in 'area_ha' or 'q_l_s_ha'."""
    words = re.split(r"[\s_]+", unicodedata.normalize("NFKC", clean(heading)))
    for start in range(1, len(words)):
        ending = "/".join(words[start:]).replace("/per/", "/")
        is_rate = _RATE.fullmatch(ending) and ending.partition("/")[0].lower() in ("m3", "l", "gal")
        if is_rate or (len(ending) > 1 and ending.lower() != "in" and is_unit(ending)):
            return ending
    return ""


def _unit_in(heading: str, quantity: Quantity) -> Unit | None:
    """Find a unit of the quantity anywhere in a heading.

    Examples are 'Demand (L/s)', 'Level, feet', 'Q in m3/h', 'len_km', 'ElevFt' and 'gpm_peak'.
    """
    text = unicodedata.normalize("NFKC", clean(heading))
    text = re.sub(r"(?<=\w)[\s·*.]+([a-z]+)\^?[-−]1\b", r"/\1", text)
    whole = re.findall(r"[(\[](.*)[)\]]", text)
    spans = [*whole, *_notes(text)]
    for phrase in re.split(r"[()\[\]{},;]", text):
        words = re.split(r"[\s_.\-]+", phrase.strip())
        camel_case_words = re.split(r"[\s_.\-]+|(?<=[a-z]{2})(?=[A-Z])", phrase.strip())
        spans += _runs(words, quantity) + _runs(camel_case_words, quantity)
        # Scientists write the unit after a slash, as in 'Elevation/ft'.
        spans += re.findall(r"^[^\W\d]{3,}/(.+)", phrase)
    for span in spans:
        factor = quantity.factor(span)
        if factor:
            return Unit(span, factor)
    return None


def _runs(words: list[str], quantity: Quantity) -> list[str]:
    """Return the sequences of words that may be a unit, longest first and then from the end."""
    is_small = quantity in (DIAMETER, ROUGHNESS)
    runs = []
    for count in range(min(len(words), MOST_UNIT_WORDS), 0, -1):
        for start in range(len(words) - count, -1, -1):
            run, rest = " ".join(words[start : start + count]), words[start + count :]
            # 'level_in' is at an inlet, 'm_level' may be anything, and 'gpm_acre' is no flow.
            if run.lower() == "in" and (rest or not is_small):
                continue
            if len(run) < 3 and run.lower() not in ("ft", "km") and (rest or not start):
                continue
            if run.lower() == "dm" or (rest and run.lower() in _PLAIN_WORDS):
                continue
            if not (rest and (rest[0].lower() == "per" or is_unit(f"{run}/{rest[0]}"))):
                runs.append(run)
    return runs


def _inconvertible(layer: Layer, field: str, unit: str, quantity: Quantity) -> InputError:
    text = tr(
        "'{layer}': the field '{field}' is in '{unit}', which cannot be converted to {wanted}. "
        "Pick another field, or convert this one and correct its unit."
    )
    return InputError(text.format(layer=layer.name, field=field, unit=unit, wanted=quantity.label))
