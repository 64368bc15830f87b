"""Worker processes share the search if the machine has spare cores.

They are started here, not by `multiprocessing`, which either forks a process that may have threads
or runs the user's script again.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..algorithms.support.errors import InputError
from ..algorithms.support.executor import Done, Executor, Part, Shared
from ..algorithms.support.messages import tr
from ..algorithms.support.native_output import STDOUT, stdout_diverted

LIMIT = "IRRITREE_CORES"  # the environment variable that limits the number of cores
# Workers start only after this time. A shorter job would end before they had imported numpy.
SECONDS_ALONE = 0.2
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def usable_cores() -> int:
    """Return the number of cores to use.

    It is 1 inside QGIS or a frozen program, where `sys.executable` may not be Python.
    """
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if "qgis.core" in sys.modules or hasattr(sys, "frozen") or not is_python:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = os.environ.get(LIMIT, "").strip() or str(cores or 1)
    if not allowed.isdecimal() or not int(allowed):
        text = tr(
            "{name} must be a whole number of at least 1, not '{value}'. Correct it, or unset it."
        )
        raise InputError(text.format(name=LIMIT, value=allowed))
    return min(cores or 1, int(allowed))


class Processes(Executor):
    """An executor with worker processes.

    A task that fails in a worker is repeated in this process, so workers never change the result.
    """

    def __init__(self, cores: int) -> None:
        self._most, self._since = cores - 1, time.monotonic()
        self._workers: list[_Worker] = []

    def __enter__(self) -> Processes:
        return self

    def __exit__(self, *_: object) -> None:
        while self._workers:
            self._workers.pop().stop()

    def workers(self, wanted: int) -> int:
        """Return how many tasks can run at once now, and start more workers for later calls."""
        if time.monotonic() - self._since >= SECONDS_ALONE:
            try:
                while len(self._workers) < min(wanted - 1, self._most):
                    self._workers.append(_Worker())
            except OSError:
                self._most = len(self._workers)
        return max(min(wanted, 1 + len(self._idle())), 1)

    def map(
        self,
        work: Callable[..., Done],
        shared: Shared,
        parts: Sequence[Part],
        here: Callable[[Shared, Part], Done],
    ) -> list[Done]:
        sent = [worker.ask(work, shared, part) for worker, part in zip(self._idle(), parts[1:])]
        done = []
        for part, answer in zip(parts, [None, *sent, *[None] * len(parts)]):
            is_here = answer is None or answer.exception()
            done.append(answer.result() if answer and not is_here else here(shared, part))
        return done

    def _idle(self) -> list[_Worker]:
        return [worker for worker in self._workers if worker.is_idle]


class _Worker:
    """One worker process, with which tasks and results are exchanged as pickles through pipes."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )
        assert self._process.stdin and self._process.stdout
        self._questions, self._answers = self._process.stdin, self._process.stdout
        self._messenger, self._shared = ThreadPoolExecutor(1), None
        self._answer = self._messenger.submit(pickle.load, self._answers)

    @property
    def is_idle(self) -> bool:
        return self._answer.done() and not self._answer.exception()

    def ask(self, work: Callable[..., Any], shared: Any, part: Any) -> Future[Any]:
        """Send a task, and return its future result. `shared` is sent only if it has changed."""
        # This thread sends, because another thread would wait for the GIL while this one computes.
        with suppress(OSError):
            pickle.dump((work, None if shared is self._shared else shared, part), self._questions)
            self._questions.flush()
        self._shared, self._answer = shared, self._messenger.submit(pickle.load, self._answers)
        return self._answer

    def stop(self) -> None:
        self._process.kill()
        self._messenger.shutdown()
        with suppress(OSError), self._process:
            pass


def serve() -> None:
    """Run a worker's tasks until its parent ends. The first result only says that it is ready."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The answers get a descriptor of their own, so that nothing that a library prints joins them.
    with os.fdopen(os.dup(STDOUT), "wb") as answers, stdout_diverted():
        answer = shared = None
        while True:
            pickle.dump(answer, answers)
            answers.flush()
            work, new, part = pickle.load(sys.stdin.buffer)
            shared = shared if new is None else new
            answer = work(shared, part)
