"""Keeping what compiled libraries print out of standard output, where a script expects results.

HiGHS prints stray lines even when it is told to be silent. They bypass `sys.stdout`, so the file
descriptor itself is redirected.
"""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

STDOUT, STDERR = 1, 2


class _Diversion:
    """A redirection of standard output. A process has only one, so all threads share this."""

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self, descriptor: int = STDERR) -> Iterator[None]:
        """Send standard output to `descriptor`, unless it is diverted already."""
        with self._lock:
            if not self._users:
                self._start(descriptor)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()

    def _start(self, descriptor: int) -> None:
        # No script reads a console, and on Windows Python 3.9 would lose its handle of it.
        if sys.platform == "win32" and sys.version_info < (3, 10) and os.isatty(STDOUT):
            return
        with suppress(OSError):  # a program with a window may have no standard streams
            _flush()
            original = os.dup(STDOUT)
            self._undo.callback(os.close, original)
            os.dup2(descriptor, STDOUT)
            self._undo.callback(os.dup2, original, STDOUT)
            self._undo.callback(_flush)


def _flush() -> None:
    """Empty the buffers of Python and of C, which would otherwise be written at exit."""
    with suppress(OSError, ValueError, AttributeError):
        sys.stdout.flush()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


stdout_diverted = _Diversion()
