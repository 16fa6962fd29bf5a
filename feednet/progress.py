"""How long work tells how far it has come, and how it is cancelled."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, Self


class CancelledError(Exception):
    """The work stopped because its job was cancelled."""


class Status(NamedTuple):
    task: str
    share: float
    """Of this task, from 0 to 1."""
    elapsed_s: float
    remaining_s: float | None
    """An estimate, once there is one."""


class Job:
    """Hears of the long work that is done inside `with job:`, and can cancel it from any thread."""

    def __init__(self, on_progress: Callable[[Status], object] = lambda status: None) -> None:
        self._on_progress = on_progress
        self._cancelled = False
        self._stops: list[Callable[[], object]] = []
        self._task, self._started = "", 0.0

    def __enter__(self) -> Self:
        self._token = _JOB.set(self)
        return self

    def __exit__(self, *error: object) -> None:
        _JOB.reset(self._token)

    def cancel(self) -> None:
        """Make the work raise CancelledError at its next step, and stop what it waits for."""
        self._cancelled = True
        for stop in self._stops.copy():
            stop()

    def _check(self) -> None:
        if self._cancelled:
            raise CancelledError("The work was cancelled.")


class DisposableJob(Job):
    """For work that leaves nothing behind, so that it may end at any `checkpoint` too."""


_JOB: ContextVar[Job | None] = ContextVar("job", default=None)
_ONLOOKER: ContextVar[Callable[[Any], object] | None] = ContextVar("onlooker", default=None)


def report(task: str, share: float, remaining_s: float | None = None) -> None:
    """Tell the job, if there is one. Call it only where the work may safely be cancelled."""
    job = _JOB.get() or Job()
    if task != job._task or not share:
        job._task, job._started = task, time.monotonic()
    elapsed_s = time.monotonic() - job._started
    if remaining_s is None and share:
        remaining_s = elapsed_s * (1 - share) / share
    job._on_progress(Status(task, share, elapsed_s, remaining_s))
    job._check()


def checkpoint() -> None:
    """Cheap enough for an inner loop. Only a `DisposableJob` is cancelled here."""
    if (job := _JOB.get()) and job._cancelled and isinstance(job, DisposableJob):
        job._check()


def glimpse(unfinished: object) -> None:
    """Show a result that may yet be improved on to whoever is `looking_on`."""
    if onlooker := _ONLOOKER.get():
        onlooker(unfinished)


@contextmanager
def looking_on(onlooker: Callable[[Any], object]) -> Iterator[None]:
    token = _ONLOOKER.set(onlooker)
    try:
        yield
    finally:
        _ONLOOKER.reset(token)


@contextmanager
def stopped_by(stop: Callable[[], object]) -> Iterator[None]:
    """For a wait that reports too seldom: cancelling calls `stop`, which must end the wait."""
    job = _JOB.get() or Job()
    job._stops.append(stop)
    try:
        if job._cancelled:
            stop()
        yield
        job._check()
    finally:
        job._stops.remove(stop)
