"""Long work in the background, which the browser follows and can cancel."""

import itertools
import logging
import threading
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from feednet.page.folder import Folder
from feednet.page.replies import problem
from feednet.progress import CancelledError, DisposableJob, Job, Status
from instruments.errors import InputError

LONGEST_WAIT_S = 10.0
KEPT = 4
"""Of each kind, so that a tab that is a step behind still learns how its task ended."""

_TASK: ContextVar["Task | None"] = ContextVar("task", default=None)


class Task:
    """Runs `work(task)` in a thread, inside a `Job`. Its state is a few named parts.

    The parts are `progress`, `warnings`, whatever the work publishes, and in the end `result` or
    `error`. Each has a version, so that the browser gets only what it lacks.
    """

    def __init__(
        self, id: int, kind: str, work: Callable[["Task"], Any], folder: Folder, job: type[Job]
    ) -> None:
        self.id, self.kind, self.state = id, kind, "running"
        self._folder, self._version = folder, 1
        self._parts: dict[str, tuple[int, Any]] = {}
        self._changed = threading.Condition()
        self._job = job(self._hear)
        self._thread = threading.Thread(target=self._run, args=[work], name=kind, daemon=True)
        self._thread.start()

    def publish(self, **parts: Any) -> None:
        with self._changed:
            self._version += 1
            self._parts |= {name: (self._version, part) for name, part in parts.items()}
            self._changed.notify_all()

    def cancel(self) -> None:
        self._job.cancel()

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def news(self, after: int = 0) -> dict[str, Any]:
        """The parts that are newer than a version. It waits a while if there are none."""
        with self._changed:
            self._changed.wait_for(
                lambda: self._version > after or self.state != "running", LONGEST_WAIT_S
            )
            parts = {name: part for name, (at, part) in self._parts.items() if at > after}
            return {"id": self.id, "state": self.state, "version": self._version, "parts": parts}

    def warn(self, message: str) -> None:
        _, earlier = self._parts.get("warnings", (0, []))
        self.publish(warnings=[*earlier, self._folder.shortened(message)])

    def _hear(self, status: Status) -> None:
        self.publish(progress=status._asdict())

    def _run(self, work: Callable[["Task"], Any]) -> None:
        _TASK.set(self)
        try:
            with self._job:
                state, parts = "done", {"result": work(self)}
        except CancelledError:
            state, parts = "cancelled", {}
        except Exception as error:
            state, parts = "failed", {"error": problem(error, self._folder)}
        with self._changed:
            self.state = state
            self.publish(**parts)


class Tasks(logging.Handler):
    """One task of each kind runs at a time. What the library logs goes to the task that ran it."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(logging.WARNING)
        self._folder, self._ids = folder, itertools.count(1)
        self._all: dict[int, Task] = {}
        self._starting = threading.RLock()

    def start(
        self,
        kind: str,
        work: Callable[[Task], Any],
        *,
        replace: bool = False,
        disposable: bool = False,
    ) -> Task:
        """With `replace`, a running task of this kind is cancelled; without, this is refused."""
        with self._starting:
            if (last := self.latest(kind)) and last.state == "running":
                if not replace:
                    raise InputError(f"The last {kind} is still running. Wait, or cancel it.")
                last.cancel()
            for old in self._of(kind)[:-KEPT]:
                if old.state != "running":
                    del self._all[old.id]
            job = DisposableJob if disposable else Job
            task = Task(next(self._ids), kind, work, self._folder, job)
            self._all[task.id] = task
        return task

    def get(self, id: int) -> Task | None:
        return self._all.get(id)

    def latest(self, kind: str) -> Task | None:
        return next(reversed(self._of(kind)), None)

    def stop(self) -> None:
        """Cancel all, and give each the time to end its solver or to let go of its instrument."""
        tasks = list(self._all.values())
        for task in tasks:
            task.cancel()
        for task in tasks:
            task.wait(LONGEST_WAIT_S)

    def emit(self, record: logging.LogRecord) -> None:
        if (task := _TASK.get()) and self.get(task.id) is task and not record.exc_info:
            task.warn(record.getMessage())

    def _of(self, kind: str) -> list[Task]:
        return [task for task in list(self._all.values()) if task.kind == kind]
