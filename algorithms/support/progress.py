"""How a long job reports its progress and its warnings, and learns that it was cancelled."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar

from .errors import Cancelled
from .messages import tr

Item = TypeVar("Item")


def _ignore(_: object) -> None:
    return None


@dataclass(frozen=True)
class Progress:
    """The callbacks of a run, which a front door supplies. By default the job runs silently."""

    show: Callable[[float], None] = _ignore  # is given the fraction that is done, from 0 to 1
    log: Callable[[str], None] = _ignore
    show_warning: Callable[[str], None] = _ignore
    is_cancelled: Callable[[], bool] = bool
    warnings: list[str] = field(default_factory=list)  # all that were given so far

    def check(self) -> None:
        """Raise `Cancelled` if the user cancelled. Long loops call this several times a second."""
        if self.is_cancelled():
            raise Cancelled(tr("Cancelled."))

    def checked(self, items: Iterable[Item]) -> Iterator[Item]:
        """Yield the items, and check for cancelling before each."""
        for item in items:
            self.check()
            yield item

    def advance(self, fraction: float) -> None:
        """Check for cancelling, and show the fraction that is done."""
        self.check()
        self.show(min(max(fraction, 0.0), 1.0))

    def warn(self, message: str) -> None:
        """Show a warning, and keep it for the result."""
        self.warnings.append(message)
        self.show_warning(message)

    def part(self, start: float, stop: float) -> Progress:
        """Return the progress of a stage that fills the bar from `start` to `stop`."""
        return replace(self, show=lambda fraction: self.show(start + (stop - start) * fraction))

    def without_log(self) -> Progress:
        return replace(self, log=_ignore)

    def quiet(self) -> Progress:
        """Return a progress for trial work, which can be cancelled but reports nothing."""
        return Progress(is_cancelled=self.is_cancelled)
