"""What a tool's job is given besides its scenario."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

from ..algorithms.support.executor import Executor
from ..algorithms.support.progress import Progress
from ..formats.layers import Crs, Geodesy
from ..formats.writing.saving.storage import Connect
from .options import Tool


@dataclass(frozen=True)
class JobContext:
    """The tool that is running, and the services that its front door supplies."""

    tool: Tool
    wanted: Collection[str]  # the names of the outputs that will be written
    geodesy: Geodesy
    progress: Progress
    check_crs: Callable[[Crs | None], None]  # raises if an output cannot be written in this CRS
    executor: Executor
    connect: Connect  # opens a design file
