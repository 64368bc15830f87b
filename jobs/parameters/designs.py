"""The options that save, repeat, revise and compare designs."""

from __future__ import annotations

from ...algorithms.support.messages import tr
from ...formats.units import PERCENT
from ..options import Kind, Option, added_option

# fmt: off


def saved() -> list[Option]:
    """Return the options that name a design, and that take its inputs from a file."""
    return [
        Option("NAME", Kind.WORDS, tr("Design: name"),
            tr("Names the design in its file, its group of layers and its report.")),
        Option("SETTINGS", Kind.FILE, tr("Design: take the settings from"),
            tr("A design file, or JSON from 'Copy as JSON'. It supplies every input that is not "
               "given here. In QGIS, an option at its default counts as not given."),
            extension="gpkg json"),
        Option("RESET", Kind.WORDS, tr("Design: options not to take from the settings"),
            tr("Names with commas, such as PUMP, OBSTACLES. These options go back to their "
               "defaults.")),
    ]


def revision() -> list[Option]:
    """Return the options with which irritree:design revises a design, or finds several."""
    return [
        Option("PREVIOUS", Kind.FILE, tr("Design: previous design to revise"),
            tr("A design file. Its pipes are kept unless they must change, or a change really "
               "pays. Without SETTINGS, it also supplies every input that is not given."),
            extension="gpkg"),
        added_option("CHANGE_PENALTY", Kind.NUMBER, tr("Design: penalty for changing a pipe (%)"),
            tr("Dropping a previous pipe counts as this share of its cost, and resizing it as a "
               "fifth of that. It only steers the search, and is in no total."),
            50.0, minimum=0, maximum=1000, needs=("PREVIOUS",), unit=PERCENT),
        added_option("ALTERNATIVES", Kind.INTEGER, tr("Design: alternatives (count)"),
            tr("Up to so many further designs with other layouts. They are written beside the "
               "design file, as farm-2.gpkg beside farm.gpkg."),
            0, minimum=0, maximum=9),
    ]


def changes() -> list[Option]:
    return [
        Option("CHANGES", Kind.LINES_OUT, tr("Changes"),
            tr("Each difference from the previous design, with its cost."), is_extra=True),
    ]


def comparison() -> list[Option]:
    return [
        Option("DESIGNS", Kind.FILES, tr("Design files"),
            tr("The designs to compare. The first is the one from which the others differ."),
            required=True, extension="gpkg"),
        Option("COMPARISON", Kind.TABLE_OUT, tr("Comparison"),
            tr("One row for each design, with its costs, its length and its lowest pressure."),
            required=True),
        Option("REPORT", Kind.FILE_OUT, tr("Report"),
            tr("One HTML file with the plans side by side, and the inputs that differ."),
            extension="html"),
    ]
