"""The errors that users are meant to read. Anything else that escapes is a bug."""

from __future__ import annotations

from collections.abc import Iterable

from .messages import tr


class IrriTreeError(Exception):
    """The base of all errors whose message is shown to the user, with no traceback."""


class InputError(IrriTreeError):
    """The input is wrong. The message names the layer, the feature and the fix."""


class MissingPackageError(IrriTreeError):
    """A feature was asked for whose package is not installed."""


class NoDesignError(IrriTreeError):
    """No valid network was found. `proven` is true if none can exist."""

    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


class VerificationError(IrriTreeError):
    """A result failed the verifier, so it is not written."""


class Cancelled(IrriTreeError):
    """The user stopped the run."""


def warning_lines(warnings: Iterable[str]) -> list[str]:
    """Format each warning of a failed run as one line, since one of them may name the cause."""
    return [tr("Warning: {text}").format(text=" ".join(text.split())) for text in warnings]
