"""Changes are styled as wide bands, which show from under the pipes."""

from __future__ import annotations

from ....algorithms.model.changes import PIPE_ITEM, ChangeKind
from ....algorithms.support.messages import tr
from ..palette import CHANGE_COLOURS, REMOVED
from ..tables import Table
from .qml import by_rules, label, labelling, quoted, scale_for, symbol_layer

# A band must be wider than the widest pipe with the band of a warning.
BAND_MM, REMOVED_MM = 5.4, 0.8
# Labels appear when a typical pipe is this long on paper.
LABELLED_FROM_MM = 12


def change_style(table: Table) -> list[str]:
    """Return the style of the changed pipes. The changes of fittings are only in the table."""
    is_pipe = f'"item" = {quoted(PIPE_ITEM)}'
    looks = {
        kind: symbol_layer("SimpleLine", line_color=colour, line_width=BAND_MM, capstyle="round")
        for kind, colour in CHANGE_COLOURS.items()
    }
    looks[ChangeKind.REMOVED] = symbol_layer(
        "SimpleLine", line_color=REMOVED, line_width=REMOVED_MM, line_style="dash"
    )
    classes = [
        (f'{is_pipe} AND "change" = {quoted(kind.value)}', pipe_legend(kind), look)
        for kind, look in looks.items()
    ]
    scale = scale_for(table.typical_pipe_m, LABELLED_FROM_MM)
    below_the_line = {"placement": 2, "placementFlags": 12, "dist": 3, "priority": 8}
    names = labelling({is_pipe: label('"pipe_id"', scale, below_the_line, REMOVED)})
    return [by_rules(classes, "line"), names]


def pipe_legend(kind: ChangeKind) -> str:
    """Return the legend's entry for the pipes with one kind of change."""
    return {
        ChangeKind.ADDED: tr("Added pipe"),
        ChangeKind.REMOVED: tr("Removed pipe"),
        ChangeKind.MOVED: tr("Moved pipe"),
        ChangeKind.RESIZED: tr("Resized pipe"),
    }[kind]
