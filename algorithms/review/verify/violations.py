"""What the verifier finds: a broken rule, or a number that is not what it should be."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.network import Node, Pipe
from ...support.errors import VerificationError
from ...support.messages import listing, tr

ROUNDING = 1e-5

Faults = Iterator[str]  # statements of a network that are untrue, in words for a bug report


@dataclass(frozen=True)
class Violation:
    """A rule that a node or a pipe breaks."""

    subject: Node | Pipe
    name: str  # the id of the subject
    text: str
    of_route: bool = False  # the route breaks the rule, so no other product would help

    def __str__(self) -> str:
        return f"{self.name}: {self.text}"


def verification_error(faults: list[str]) -> VerificationError:
    """Return the error that stops a result with these faults from being written."""
    message = tr("The network failed its final check, so nothing was written. Please report this:")
    return VerificationError(f"{message} {listing(faults, '; ')}")


def compare(subject: str, name: str, stated: Any, found: Any, within: float = ROUNDING) -> Faults:
    """Report a number, or an array of them, that differs from the verifier's own."""
    if not np.all(np.abs(stated - found) <= within + 1e-9 * np.abs(found)):
        yield f"{subject}: {name} {stated} should be {found}"


def between(subject: str, name: str, stated: float, least: float, most: float) -> Faults:
    """Report a number that lies outside the bounds which the verifier measured."""
    if not least - ROUNDING <= stated <= most + ROUNDING:
        yield f"{subject}: {name} {stated:.3f} should be from {least:.3f} to {most:.3f}"
