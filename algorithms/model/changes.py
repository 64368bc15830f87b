"""The differences between a revised design and the previous one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..support.messages import tr

# The items that are not fittings. Like the kinds of fitting, they are never translated in files.
PIPE_ITEM, SOURCE_ITEM = "pipe", "source"


class ChangeKind(str, Enum):
    """What happened to an item. The value is written to files, and is never translated."""

    ADDED = "added"
    REMOVED = "removed"
    MOVED = "moved"  # it has another route, direction or place, and perhaps another size too
    RESIZED = "resized"  # it has another size, class, material or setting
    REPRICED = "repriced"  # only its cost differs

    @property
    def label(self) -> str:
        """The word in the user's language."""
        return {
            ChangeKind.ADDED: tr("added"),
            ChangeKind.REMOVED: tr("removed"),
            ChangeKind.MOVED: tr("moved"),
            ChangeKind.RESIZED: tr("resized"),
            ChangeKind.REPRICED: tr("repriced"),
        }[self]


@dataclass(frozen=True)
class Change:
    """One difference. The costs of all changes add up to the difference in capital cost."""

    kind: ChangeKind
    item: str  # `PIPE_ITEM`, `SOURCE_ITEM` or the value of a `FittingKind`
    pipe_id: str  # empty unless the item is one pipe
    at: str  # the nodes at a pipe's ends, or the name of a fitting's place
    before: str  # describes the item in the previous design; empty if it was added
    after: str  # describes it in the revised design; empty if it was removed
    cost: float  # its new cost minus its previous one
    # Where it is, or was if it is removed, as (vertices, 2) in local metres. A fitting has a short
    # piece of its pipe. A change that stands for many items has no vertices.
    line: np.ndarray
    old_line: np.ndarray | None = None  # the previous route of a moved pipe


def change_summary(changes: Sequence[Change]) -> str:
    """Say how many pipes a revision changes, and what all its changes cost."""
    if not changes:
        return tr("Nothing differs from the previous design.")
    counts = Counter(change.kind.value for change in changes if change.pipe_id)
    text = tr(
        "Pipes added: {added}, removed: {removed}, moved: {moved}, resized: {resized}. The total "
        "cost differs from the previous design's by {cost:+,.2f}."
    )
    cost = round(sum(change.cost for change in changes), 2) + 0.0
    return text.format(cost=cost, **{kind.value: counts[kind.value] for kind in ChangeKind})
