"""The one kind of move: add a link, and cut the loop that it closes."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ...support.ragged import offsets, spread
from ..surrogate.forest import Forest
from .neighbourhood import Neighbourhood


@dataclass(frozen=True)
class Moves:
    """`link` comes to feed `hook` from `anchor`, and the pipe into `cut` goes.

    `cut` lies `turns` steps above `hook`, and the pipes between them are turned round. The loop
    climbs from both ends of the new link to `apex`, above which no flow changes. All but `link`
    and `turns` are rows of a forest.

    ::

              apex                  apex
             /    \\                /    \\
            o      anchor         o      anchor
            |              =>             |  link
           cut                           hook
            |                             |
           hook                          cut
    """

    link: np.ndarray
    hook: np.ndarray
    anchor: np.ndarray
    apex: np.ndarray
    cut: np.ndarray
    turns: np.ndarray

    def __len__(self) -> int:
        return len(self.link)

    def take(self, chosen: np.ndarray | slice) -> Moves:
        return Moves(*(getattr(self, column.name)[chosen] for column in fields(self)))


class Loops:
    """Finds moves on a forest, and walks their loops."""

    def __init__(self, forest: Forest, neighbourhood: Neighbourhood) -> None:
        self.forest, self.neighbourhood = forest, neighbourhood
        self._ancestors = forest.ancestors()

    def above(self, node: np.ndarray, steps: np.ndarray) -> np.ndarray:
        return self.at_depth(node, self.forest.depth[node] - steps)

    def moves(self, hook: np.ndarray, link: np.ndarray, turns: np.ndarray) -> Moves:
        """Those of the wished moves that give another tree."""
        forest = self.forest
        anchor = forest.row_of[forest.tree[hook], forest.cost_table.links.start[link]]
        apex = self._meeting_point(hook, anchor)
        room = forest.depth[hook] - forest.depth[apex]
        turns = turns % np.maximum(room, 1)
        moves = Moves(link, hook, anchor, apex, self.above(hook, turns), turns)

        move, steps = spread(turns)
        turned = forest.link[self.above(hook[move], steps)]
        possible = (room > 0) & (link != forest.link[hook])
        possible &= ~forest.cost_table.is_kept[forest.link[moves.cut]]
        possible[move[self.neighbourhood.reverse[turned] < 0]] = False
        return moves.take(possible)

    def climb(self, moves: Moves, start: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The nodes from `start` up to just under the apex: their move, their step, themselves."""
        depth = self.forest.depth[start]
        move, step = spread(depth - self.forest.depth[moves.apex])
        return move, step, self.at_depth(start[move], depth[move] - step)

    def pipes(self, moves: Moves) -> tuple[np.ndarray, np.ndarray]:
        """Every pipe on every loop, as its move and its downstream node."""
        losing, gaining = self.climb(moves, moves.hook), self.climb(moves, moves.anchor)
        return np.append(losing[0], gaining[0]), np.append(losing[2], gaining[2])

    def heads(self, moves: Moves) -> tuple[np.ndarray, np.ndarray]:
        """The apex's children above the hook and above the anchor, which may be the apex itself."""
        depth = self.forest.depth[moves.apex] + 1
        return self.at_depth(moves.hook, depth), self.at_depth(moves.anchor, depth)

    def leads_to(self, upper: np.ndarray, lower: np.ndarray) -> np.ndarray:
        return self.at_depth(lower, self.forest.depth[upper]) == upper

    def independent(self, moves: Moves, together: int = 1) -> Moves:
        """Moves whose loops share no pipe, the earlier ones first. They may come in groups."""
        move, node = self.pipes(moves)
        order = np.argsort(move, kind="stable")
        nodes = node[order].tolist()
        bounds = offsets(np.bincount(move, minlength=len(moves))).tolist()
        taken: set[int] = set()
        chosen: list[int] = []
        for index in range(0, len(moves), together):
            loop = nodes[bounds[index] : bounds[index + together]]
            if taken.isdisjoint(loop):
                taken.update(loop)
                chosen += range(index, index + together)
        return moves.take(np.array(chosen, dtype=np.intp))

    def layouts_after(self, moves: Moves) -> np.ndarray:
        """The forest's layouts once independent moves are made."""
        forest = self.forest
        link = forest.link.copy()
        move, steps = spread(moves.turns)
        turned = self.above(moves.hook[move], steps)
        link[forest.parent[turned]] = self.neighbourhood.reverse[forest.link[turned]]
        link[moves.hook] = moves.link
        return forest.as_layouts(link)

    def at_depth(self, node: np.ndarray, depth: np.ndarray) -> np.ndarray:
        return self._ancestors.take(node * self._ancestors.shape[1] + depth).astype(np.intp)

    def _meeting_point(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        deepest = np.minimum(self.forest.depth[one], self.forest.depth[other])
        shared = np.zeros_like(deepest)
        for bit in reversed(range(len(self.forest.generations).bit_length())):
            trial = np.minimum(shared + (1 << bit), deepest)
            same = self.at_depth(one, trial) == self.at_depth(other, trial)
            shared = np.where(same, trial, shared)
        return self.at_depth(one, shared)
