"""The routes that all views use: the page itself, tasks, stored designs and files."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, current_app, request, send_file

from feednet.handoff.plots.canvas import PENS
from feednet.page.guards import FILE_POLICY, LARGEST_UPLOAD
from feednet.page.replies import EXPECTED
from feednet.page.tasks import Task
from feednet.page.tunings import tuning_of
from feednet.page.workspace import workspace

routes = Blueprint("shell", __name__)
_SHOWN = {".html": "text/html", ".png": "image/png", ".svg": "image/svg+xml"}


@routes.get("/")
def page() -> Response:
    return current_app.send_static_file("index.html")


@routes.get("/plotly.js")
def plotly() -> Response:
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None
    script = Path(spec.origin).with_name("package_data") / "plotly.min.js"
    return send_file(script, "text/javascript", max_age=86400)


@routes.get("/api/settings")
def settings() -> dict[str, Any]:
    return {"folder": workspace().folder.root, "largestUpload": LARGEST_UPLOAD, "pens": PENS}


@routes.get("/api/designs")
def designs() -> dict[str, Any]:
    return {"designs": workspace().stored_designs()}


@routes.get("/api/designs/caution")
def caution() -> dict[str, Any]:
    """Against taking the Design view's design for that of a build. It may have to be designed."""
    try:
        tuned = tuning_of(workspace().follow_disk())
    except EXPECTED:
        tuned = None
    return {"caution": tuned and tuned.caution}


@routes.get("/api/tasks/<int:id>")
def news(id: int) -> dict[str, Any]:
    if task := workspace().tasks.get(id):
        return task.news(request.args.get("after", 0, int))
    return {"id": id, "state": "cancelled", "version": 0, "parts": {}}


@routes.get("/api/tasks/latest/<kind>")
def latest(kind: str) -> dict[str, Any]:
    task: Task | None = workspace().tasks.latest(kind)
    return {"task": task and task.id}


@routes.post("/api/tasks/<int:id>/cancel")
def cancel(id: int) -> dict[str, Any]:
    if task := workspace().tasks.get(id):
        task.cancel()
    return {}


@routes.get("/file")
def file() -> Response:
    """A report or a picture is shown, and any other file is downloaded."""
    path = workspace().folder.path(request.args.get("name", "?"))
    if not path.is_file():
        abort(404, "There is no such file in the page's folder.")
    shown = _SHOWN.get(path.suffix.lower())
    response = send_file(path, shown or "application/octet-stream", as_attachment=not shown)
    response.headers["Content-Security-Policy"] = FILE_POLICY
    return response
