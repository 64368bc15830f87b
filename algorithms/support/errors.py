"""The errors that users are meant to read. Anything else that escapes is a bug."""

from __future__ import annotations

from collections.abc import Iterable

from .messages import tr


class IrriTreeError(Exception):
    """A front door shows the message as it is, with no traceback."""


class InputError(IrriTreeError):
    """The input is wrong. The message names the layer, the feature and the fix."""


class MissingPackageError(IrriTreeError):
    """A feature was asked for whose package is not installed."""


class NoDesignError(IrriTreeError):
    """No valid network: `proven` if none can exist, otherwise none was found."""

    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


class VerificationError(IrriTreeError):
    """A result broke a constraint, so it is withheld."""


class Cancelled(IrriTreeError):
    """The user stopped the run."""


def warning_lines(warnings: Iterable[str]) -> list[str]:
    """Return the warnings of a failed run, one of which may well be the cause, each as one line."""
    return [tr("Warning: {text}").format(text=" ".join(text.split())) for text in warnings]
