"""These locks let only one run at a time save into a folder.

The system releases them when a process ends, so a run that is killed never blocks a later one.
Some network drives have no locks. A run then saves without one, which is better than not saving.
"""

from __future__ import annotations

import errno
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr

LONGEST_WAIT_S = 120.0
RETRY_S = 0.05


@contextmanager
def locked_folders(folders: Iterable[Path]) -> Iterator[None]:
    """Wait for the lock of each folder, and hold them all. The folders must be writable."""
    distinct: list[Path] = []
    # All runs take their locks in one order, so no two can wait for each other.
    for folder in sorted(folder.resolve() for folder in folders):
        if not any(map(folder.samefile, distinct)):
            distinct.append(folder)
    deadline = time.monotonic() + LONGEST_WAIT_S
    with ExitStack() as held:
        for folder in distinct:
            while not _try_to_lock(folder, held):
                if time.monotonic() > deadline:
                    text = tr("Another run is still saving in '{folder}'. Wait until it ends.")
                    raise InputError(text.format(folder=folder))
                time.sleep(RETRY_S)
        yield


if sys.platform == "win32":
    import msvcrt

    def _try_to_lock(folder: Path, held: ExitStack) -> bool:
        """Lock a file in the folder, because Windows cannot lock the folder itself."""
        path = folder / ".irritree.lock"
        try:
            with ExitStack() as attempt:
                attempt.callback(_remove_if_unused, path)
                handle = attempt.enter_context(path.open("ab")).fileno()
                msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
                attempt.callback(msvcrt.locking, handle, msvcrt.LK_UNLCK, 1)
                held.push(attempt.pop_all())
        except OSError as error:
            # A lock that is taken gives EACCES, or no number under wine.
            return error.errno not in (errno.EACCES, 0)
        return True

    def _remove_if_unused(path: Path) -> None:
        with suppress(OSError):  # Windows refuses while another run has it open
            path.unlink()

else:
    import fcntl

    def _try_to_lock(folder: Path, held: ExitStack) -> bool:
        with suppress(OSError), ExitStack() as attempt:
            handle = os.open(folder, os.O_RDONLY)
            attempt.callback(os.close, handle)
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
            held.push(attempt.pop_all())
        return True
