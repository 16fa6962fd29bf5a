"""The Design view's routes. A tab sends its text with each request, so it gets what it shows."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from flask import Blueprint, Response, abort, send_file
from pydantic import Field

from feednet.api.sources import template
from feednet.api.text import LENGTH
from feednet.page.design import making, storing
from feednet.page.design.form import edited, form_of, problems_of
from feednet.page.design.preview import preview
from feednet.page.draft import Draft
from feednet.page.replies import EXPECTED, Body, body
from feednet.page.tasks import Task
from feednet.page.tunings import tuning_of
from feednet.page.workspace import workspace
from feednet.parts.catalogue import stock
from feednet.project.file import LONGEST_FILE, parse_tables
from instruments.errors import InputError

routes = Blueprint("design", __name__, url_prefix="/api/design")
Text = Annotated[str, Field(max_length=LONGEST_FILE)]


class Shown(Body):
    file: str
    text: Text


class Edit(Shown):
    saved: Text | None
    changes: dict[str, Annotated[list[Text], Field(min_length=1, max_length=2)]]


class Opening(Body):
    file: str = ""
    """Empty for a new project."""
    antenna: bool = False


class Saving(Shown):
    saved: Text | None
    """What the tab takes the file to hold."""
    replace: bool = False


class Exporting(Shown):
    tuned: bool | None = None
    """Without it, the tab is asked which of the two if the design has been tuned."""


class Solving(Shown):
    tune: bool
    solver: str = "openems"
    cell: str = ""


@routes.get("/project")
def project() -> dict[str, Any]:
    """As it was left, for a tab that has just opened or been returned to."""
    workspace().follow_disk()
    return _project()


@routes.get("/projects")
def projects() -> dict[str, Any]:
    space = workspace()
    return {"projects": list(map(space.folder.name, space.projects()))}


@routes.post("/open")
def open_() -> dict[str, Any]:
    asked, space = body(Opening), workspace()
    if asked.file:
        if not (path := storing.project_path(space.folder, asked.file)).is_file():
            raise InputError(f"{asked.file} is no longer there.")
        space.open(path)
    else:
        space.saved, path = None, space.folder.unused("project.toml")
        space.draft = Draft(space.folder, path, template(antenna=asked.antenna))
    return _project()


@routes.post("/edit")
def edit() -> dict[str, Any]:
    """Apply the changes, check the result, and if it is sound start designing it."""
    asked, space = body(Edit), workspace()
    path, text = storing.project_path(space.folder, asked.file), asked.text
    form, parts, refusal, refused = None, stock(), "", []
    if last := space.tasks.latest("preview"):
        last.cancel()
    for key, typed in asked.changes.items():
        try:
            text = edited(text, path, key, typed)
        except InputError as error:
            refusal = refusal or str(error)
            refused.append(key)
    space.draft, space.saved = (draft := _draft(path, text)), asked.saved
    stamp = draft.stamp()
    try:
        parts = draft.opened().project.catalogue
    except EXPECTED as error:
        refusal = refusal or str(error)
    with suppress(InputError):  # The refusal says what is wrong with the text.
        form = form_of(parse_tables(text, path), parts)

    def explained(message: str) -> list[dict[str, Any]]:
        return problems_of(space.folder.shortened(message.removeprefix(f"{path}:")), form or ())

    def work(task: Task) -> None:
        try:
            preview(draft, task, explained)
        except EXPECTED as error:
            task.publish(problems=explained(str(error)))

    task = None if refusal else space.tasks.start("preview", work, replace=True, disposable=True)
    return {
        "text": text,
        "stamp": stamp,
        "form": form,
        "refused": refused,
        "problems": explained(refusal),
        "task": task and task.id,
    }


@routes.post("/save")
def save() -> dict[str, Any]:
    asked, space = body(Saving), workspace()
    path = storing.project_path(space.folder, asked.file)
    name = space.folder.name(path)
    if storing.on_disk(path) not in (None, asked.saved, asked.text) and not asked.replace:
        return {"conflict": True, "file": name}
    known = asked.text if storing.on_disk(path) == asked.text else asked.saved
    copy = storing.save(space.folder, path, asked.text, known)
    space.draft, space.saved = _draft(path, asked.text), asked.text
    return _project() | {"copy": copy and space.folder.name(copy)}


@routes.post("/export")
def export() -> dict[str, Any]:
    asked, space = body(Exporting), workspace()
    draft = _shown(asked)
    tuned = tuning_of(draft) if asked.tuned is not False else None
    if tuned and asked.tuned is None:
        return {"tuned": tuned._asdict()}
    if asked.tuned and not tuned:
        raise InputError("The tuned design is no longer there. Tune it again.")

    def work(task: Task) -> dict[str, Any]:
        task.publish(request={"text": asked.text, "stamp": draft.stamp()})
        return making.tuned_files(space.folder, tuned) if tuned else making.export(draft)

    return {"task": space.tasks.start("export", work).id}


@routes.post("/solve")
def solve() -> dict[str, Any]:
    asked = body(Solving)
    draft, cell = _shown(asked), LENGTH.parse(asked.cell) if asked.cell.strip() else None

    def work(task: Task) -> dict[str, Any]:
        task.publish(request={"tune": asked.tune, "text": asked.text, "stamp": draft.stamp()})
        return making.solve(draft, asked.tune, asked.solver, cell)

    return {"task": workspace().tasks.start("solve", work).id}


@routes.get("/bundle/<int:id>")
def bundle(id: int) -> Response:
    """All that an export or a solve wrote, as one download."""
    space = workspace()
    task = space.tasks.get(id)
    if not task or task.kind not in ("export", "solve") or task.state != "done":
        abort(404, "Those files are no longer on offer. Write them again.")
    written = task.news()["parts"]["result"]
    content = making.bundle(space.folder, written["files"], written["folder"])
    name = f"{Path(written['folder']).name}.zip"
    return send_file(io.BytesIO(content), "application/zip", True, name)


def _project() -> dict[str, Any]:
    space = workspace()
    draft = space.draft
    return {
        "file": space.folder.name(draft.path),
        "text": draft.text,
        "stamp": draft.stamp(),
        "saved": space.saved,
        "untouched": space.untouched,
    }


def _shown(asked: Shown) -> Draft:
    return _draft(storing.project_path(workspace().folder, asked.file), asked.text)


def _draft(path: Path, text: str) -> Draft:
    """The current one if it is the same, as that may be designed already."""
    space = workspace()
    same = (space.draft.path, space.draft.text) == (path, text)
    return space.draft if same else Draft(space.folder, path, text)
