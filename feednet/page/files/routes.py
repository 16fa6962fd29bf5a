"""The Files view's routes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flask import Blueprint, request
from pydantic import Json

from feednet.api.inquiry import Answers, in_order, inquire
from feednet.designer.design import Design
from feednet.page.files import uploads
from feednet.page.files.questions import Given, controls, worded
from feednet.page.folder import Folder
from feednet.page.replies import Body, body
from feednet.page.results.routes import shown
from feednet.page.results.wording import on_the_page
from feednet.page.tasks import Task
from feednet.page.workspace import Workspace, workspace
from feednet.project.file import validated
from instruments.errors import InputError
from instruments.recording.record import is_record

routes = Blueprint("files", __name__, url_prefix="/api/files")


class Upload(Body):
    paths: Json[list[str]]
    """Of each file within what was dropped."""


class Wanted(Body):
    design: str = ""
    names: tuple[str, ...] = ()
    answers: Given = Given()


@dataclass
class Last:
    """The comparison on screen, which a tab that is opened again shows too."""

    wanted: Wanted = field(default_factory=Wanted)
    version: object = None
    """Changes when the design does."""
    task: Task | None = None


@routes.post("/upload")
def upload() -> dict[str, Any]:
    folder, files = workspace().folder, request.files.getlist("files")
    paths = validated(Upload, request.form.to_dict(), "The upload").paths
    if len(paths) != len(files):
        raise InputError("The upload needs a path for each file.")
    if project := next((p for p in paths if "/" not in p and p.lower().endswith(".toml")), None):
        raise InputError(
            f"{project} is a project. Copy it into the page's folder, and open it in the Design "
            "view. Then drop the measurement alone."
        )
    stored = uploads.store(folder, [(p, f.stream) for p, f in zip(paths, files, strict=True)])
    drop = stored[0].parent
    design = drop / "design.json"
    items = [drop] if is_record(drop) else [each for each in stored if each != design]
    return {
        "items": _items(folder, in_order(items)),
        "design": folder.name(design) if design in stored else None,
    }


@routes.get("/entries")
def entries() -> dict[str, Any]:
    folder = workspace().folder
    held = folder.path(request.args.get("name", "")).iterdir()
    return {"items": _items(folder, in_order(list(held)))}


@routes.get("/last")
def last() -> dict[str, Any]:
    ws = workspace()
    wanted = ws.state(Last).wanted
    return {
        "design": wanted.design,
        "items": _items(ws.folder, [ws.folder.path(name) for name in wanted.names]),
        "answers": wanted.answers.model_dump(exclude_defaults=True),
    }


@routes.post("/compare")
def compare() -> dict[str, Any]:
    """The last task again if nothing has changed, so that a visit to another view costs nothing."""
    ws, wanted = workspace(), body(Wanted)
    paths = [ws.folder.path(name) for name in wanted.names]
    try:
        answers = wanted.answers.answers()
    except InputError as error:
        raise InputError(worded(str(error), ws.folder)) from None
    version: object
    if wanted.design:
        version = ws.folder.path(wanted.design).stat().st_mtime_ns
    else:
        version = (draft := ws.follow_disk()), draft.stamp()
    last = ws.state(Last)
    usable = last.task is not None and last.task.state in ("running", "done")
    if not (usable and (last.wanted, last.version) == (wanted, version)):
        if last.task:
            last.task.cancel()
        last.wanted, last.version, last.task = wanted, version, None
        if paths:
            last.task = ws.tasks.start(
                "comparison", lambda _: _outcome(ws, wanted, paths, answers), replace=True
            )
    return {"task": last.task and last.task.id}


def _outcome(ws: Workspace, wanted: Wanted, paths: list[Path], answers: Answers) -> dict[str, Any]:
    def words(message: str) -> str:
        return worded(message, ws.folder)

    design = ws.design(wanted.design)
    # Unnamed measurements go to the inputs in order, and an antenna's second cut lies across.
    order_counts = not isinstance(design, Design)
    found = inquire(design, paths if order_counts else in_order(paths), answers)
    offered = controls(found, wanted.answers)
    asked, problem = found.asked or (None, None)
    if not any(each["option"] == asked for each in offered):
        asked, problem = None, str(found.error) if found.error else None
    name = uploads.drop_of(ws.folder, paths[0])
    view = found.comparison and shown(ws, found.comparison, name, words)
    # Files from two drops are named with their whole paths as the sources of the readings.
    for table in view["tables"] if view else ():
        table["rows"] = [[(words(text), look) for text, look in row] for row in table["rows"]]
    return {
        "controls": offered,
        "asked": asked,
        "problem": problem and on_the_page(words(problem)),
        "inOrder": order_counts,
        "comparison": view,
    }


def _items(folder: Folder, paths: list[Path]) -> list[dict[str, Any]]:
    """A folder from `measure` is read whole, so it doesn't open."""
    return [
        {
            "name": folder.name(path),
            "label": path.name + "/" * path.is_dir(),
            "opens": path.is_dir() and not is_record(path),
        }
        for path in paths
    ]
