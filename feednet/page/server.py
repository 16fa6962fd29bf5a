"""Serving the page on loopback."""

import logging
import secrets
import socket
import threading
import webbrowser
from os import PathLike
from pathlib import Path
from typing import Any, Self

from waitress import create_server, wasyncore

from feednet.page.app import create_app
from feednet.page.guards import LARGEST_UPLOAD, LOOPBACK, guarded
from feednet.page.workspace import Workspace
from instruments.errors import InputError

THREADS = 16
"""Each task that a tab follows holds one while it waits for news."""
_LOGGERS = ("feednet", "instruments")


class ServedPage:
    """A running page. `close` stops it, as does the end of a `with` block."""

    def __init__(self, workspace: Workspace, listener: socket.socket) -> None:
        token = secrets.token_urlsafe(24)
        self.url = f"http://{LOOPBACK}:{listener.getsockname()[1]}/{token}/"
        """With the token, without which nothing is answered."""
        self.folder = workspace.folder.root
        self._workspace = workspace
        self._sockets: dict[int, Any] = {}
        self._server: Any = create_server(
            guarded(create_app(workspace), token),
            map=self._sockets,
            sockets=[listener],
            threads=THREADS,
            # Waitress drops a larger one unread. Up to here, the application can say why.
            max_request_body_size=2 * LARGEST_UPLOAD,
        )
        for name in _LOGGERS:
            logging.getLogger(name).addHandler(workspace.tasks)
        self._thread = threading.Thread(target=self._server.run, name="page", daemon=True)
        self._thread.start()

    def close(self) -> None:
        if not self._thread.is_alive():
            return
        try:
            kept = self._workspace.keep_unsaved()
            remark = kept and f"The page had unsaved changes. They are kept in {kept}."
        except InputError as error:
            remark = f"The page's unsaved changes are lost. {error}"
        self._workspace.close()
        self._server.task_dispatcher.shutdown()
        self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._sockets))
        self._thread.join()
        for name in _LOGGERS:
            logging.getLogger(name).removeHandler(self._workspace.tasks)
        if remark:
            logging.getLogger("feednet").warning(remark)  # By default, to standard error.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def serve(
    project: str | PathLike[str] | None = None, *, port: int = 0, browser: bool = True
) -> ServedPage:
    """Start the page for a project file or a folder, by default the current one, and return.

    The page reads and writes only in that folder. `port` 0 takes a free one.
    """
    if not 0 <= port <= 65535:
        raise InputError(f"`port` must be from 0 to 65535, not {port}.")
    workspace = Workspace(Path(project or "."))
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError:
        raise InputError(
            f"Port {port} is in use or not allowed. Choose another `port`, or leave it out."
        ) from None
    served = ServedPage(workspace, listener)
    if browser:
        # A text browser would hold the caller until it is closed.
        threading.Thread(target=webbrowser.open, args=[served.url], daemon=True).start()
    return served
