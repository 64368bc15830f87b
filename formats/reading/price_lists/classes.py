"""Pressure classes are converted to bar, from the many ways in which countries write them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from ....algorithms.model.catalogue import METRES_PER_BAR
from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ...units import PRESSURE_CLASS
from ..cells.faults import Faults
from ..cells.headings import Unit, units_of
from ..cells.numbers import NumberColumn
from .designations import Designation, Rating, Scale, designation, pressure_unit
from .fields import Field
from .tables import is_on_request
from .vocabulary import meanings, plain

BAR_RANGE = (0.1, 100.0)
PSI = PRESSURE_CLASS.factor("psi") or 0.0
# Classes 1 to 6 of the Indian standard IS 4985, and classes B to E of BS 3505, in bar.
INDIAN = {1: 2.5, 2: 4.0, 3: 6.0, 4: 8.0, 5: 10.0, 6: 12.5}
LETTERS = {2: 6.0, 3: 9.0, 4: 12.0, 5: 15.0}
LOWEST_PSI, HIGHEST_MPA = 50, 2.5
# The design stress for water, in bar: of PE by ISO 4427, and of PVC 1120 by ASTM D2241.
_STRESS = {"PE 100": 80.0, "PE 80": 63.0}
_PVC_STRESS = 2000 * PSI
_PN_SERIES = (2.5, 3.2, 4.0, 5.0, 6.0, 8.0, 10.0, 12.5, 16.0, 20.0, 25.0)
# The rating in psi of each SDR of ASTM D2241.
_US_CLASSES = {64: 63, 51: 80, 41: 100, 32.5: 125, 26: 160, 21: 200, 17: 250, 13.5: 315}


def read_classes(field: Field, faults: Faults) -> list[Designation]:
    """Return what each cell of a field of classes says. It may give an SDR instead of a class."""
    heading = f"{field.name} {field.layer.aliases.get(field.name, '')}"
    bars = pressure_unit(heading)
    if bars and not field.unit(PRESSURE_CLASS):
        units = [Unit("kg", bars)] * len(field.features)
    else:
        units = units_of(field.layer, field.features, field.name, PRESSURE_CLASS, faults.progress)
    scale = Scale.CLASS if "class" in meanings(heading).known else Scale.UNNAMED
    scale = Scale.PN if re.search(r"\bpn\b", plain(heading)) else scale
    columns = {unit: NumberColumn(field.cells, unit.beside("")) for unit in set(units)}
    found = []
    for index, (cell, text, unit) in enumerate(zip(field.cells, field.texts, units)):
        is_name = re.fullmatch(r"(?i)[iv]+|[a-f]", text)
        said = designation(f"class {text}" if is_name else text)
        if said.length and not (said.rating or unit.text):
            said = Designation(rating=Rating(round(said.length / METRES_PER_BAR, 6), Scale.BAR))
        if not (any(said.series) or said.goods or is_on_request(text)):
            try:
                number = columns[unit].read(cell)
                if number is not None:
                    number = float(f"{number * unit.factor:.12g}")
                    said = Designation(rating=Rating(number, Scale.BAR if unit.text else scale))
            except ValueError as error:
                field.refuse(index, str(error), faults)
        found.append(said)
    return found


def in_bar(
    ratings: Iterable[Rating], words: Collection[str], name: str, progress: Progress
) -> dict[Rating, float]:
    """Decide what the classes of one list mean, and say so.

    `words` are the meanings of the list's titles and headings, which tell where it comes from.
    """
    bars: dict[Rating, float] = {}
    ordered = sorted(set(ratings), key=lambda rating: rating.number)
    for scale in dict.fromkeys(rating.scale for rating in ordered):
        own = [rating for rating in ordered if rating.scale is scale]
        meant, is_sure = _meant([rating.number for rating in own], scale, words)
        if None in meant:
            text = tr(
                "'{name}': the pressure of these classes differs between countries, or has no "
                "unit: {classes}. Give it in a column such as 'Working pressure (bar)'."
            )
            unclear = [_written(rating) for rating, bar in zip(own, meant) if bar is None]
            raise InputError(text.format(name=name, classes=listing(unclear)))
        bars.update((rating, bar) for rating, bar in zip(own, meant) if bar is not None)
        if scale is Scale.CLASS or not is_sure or any(bars[r] != r.number for r in own):
            text = tr("'{name}': the classes are read as {classes}.")
            if not is_sure:
                text += " " + tr("If that is wrong, give the pressures with their unit.")
            pairs = listing([f"{_written(rating)} = {bars[rating]:.3g} bar" for rating in own])
            (progress.log if is_sure else progress.warn)(text.format(name=name, classes=pairs))
    return bars


def rating_by_sdr(sdr: float | None, material: str | None, in_us_units: bool) -> Rating | None:
    """Return the class that a standard gives to an SDR, where the material settles it."""
    if sdr and sdr > 1 and material in _STRESS:
        # The standard rounds: SDR 13.6 in PE 80 is PN 10.
        allowed_bar = 1.02 * 2 * _STRESS[material] / (sdr - 1)
        return next(
            (Rating(pn, Scale.BAR) for pn in reversed(_PN_SERIES) if pn <= allowed_bar), None
        )
    if sdr and sdr > 1 and material == "PVC" and in_us_units:
        psi = _US_CLASSES.get(sdr)
        return Rating(round(psi * PSI if psi else 2 * _PVC_STRESS / (sdr - 1), 2), Scale.BAR)
    return None


def sdr_of_us_class(bar: float) -> float | None:
    """Return the SDR of PVC pipe in inch sizes that has this rating."""
    return next((sdr for sdr, psi in _US_CLASSES.items() if abs(psi * PSI - bar) < 0.02), None)


def _meant(
    numbers: list[float], scale: Scale, words: Collection[str]
) -> tuple[list[float | None], bool]:
    """Return the bars of the numbers on one scale, None where unclear, and whether they are sure.

    Where the evidence is weak, the lowest pressure that the number may mean is taken.
    """
    if scale is Scale.BAR:
        return list(numbers), True
    if scale is Scale.LETTER:
        return [LETTERS.get(int(number)) for number in numbers], False
    if scale is not Scale.PN and max(numbers) >= LOWEST_PSI:
        is_psi = scale is Scale.CLASS or "us_units" in words
        low = [n if scale is Scale.CLASS or not is_psi else None for n in numbers]
        psi = [round(n * PSI, 6) if is_psi else None for n in numbers]
        return [
            p if n >= LOWEST_PSI else b for n, p, b in zip(numbers, psi, low)
        ], "us_units" in words
    if scale in (Scale.CLASS, Scale.ROMAN) and set(numbers) <= set(INDIAN):
        is_named = "is_4985" in words
        if is_named or ("india" in words and (scale is Scale.ROMAN or min(numbers) <= 3)):
            return [INDIAN[int(number)] for number in numbers], is_named
        if scale is Scale.ROMAN or min(numbers) <= 2:
            return [None] * len(numbers), False
        return list(numbers), "india" not in words
    if min(numbers) < 2 and max(numbers) <= HIGHEST_MPA:
        is_mpa = "mpa" in words or "chinese" in words
        return [round(10 * number, 6) if is_mpa else number for number in numbers], False
    return list(numbers), True


def _written(rating: Rating) -> str:
    if rating.scale is Scale.LETTER:
        return f"Class {chr(ord('A') + int(rating.number) - 1)}"
    prefix = {Scale.PN: "PN ", Scale.CLASS: "Class ", Scale.ROMAN: "Class "}.get(rating.scale, "")
    return f"{prefix}{rating.number:g}"
