"""Keeping the comparisons that are on screen, and writing their reports and corrections."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flask import Blueprint

from feednet.api.comparisons import correct
from feednet.api.leftovers import stored_json
from feednet.api.saving import write
from feednet.correction.trims import TrimSteps
from feednet.page.replies import Body, body
from feednet.page.results.verdicts import Compared, comparison_view, correction_view
from feednet.page.results.wording import on_the_page, rewording
from feednet.page.tasks import Task
from feednet.page.workspace import Workspace, workspace
from instruments.errors import InputError

routes = Blueprint("results", __name__, url_prefix="/api/results")
KEPT = 16


@dataclass
class _Result:
    comparison: Compared
    name: str
    worded: Callable[[str], str]
    correction: dict[str, Any] | None = None


class _Results(dict[int, _Result]):
    ids = itertools.count(1)


class _Steps(Body):
    pad_db: float = TrimSteps.pad_db
    length_mm: float = 1e3 * TrimSteps.length
    velocity_factor: float = TrimSteps.velocity_factor
    phase_deg: float | None = None
    force: bool = False


def shown(
    ws: Workspace, comparison: Compared, name: str, reword: Callable[[str], str] = str
) -> dict[str, Any]:
    """For `showComparison`. Its files go into the folders `name`-report and `name`-corrected.

    `reword` puts the library's warnings and notes into the words of the view.
    """
    results = ws.state(_Results)
    result = _Result(comparison, name, lambda text: on_the_page(reword(ws.folder.shortened(text))))
    results[number := next(results.ids)] = result
    for old in list(results)[:-KEPT]:
        results.pop(old, None)
    return {"id": number, **_worded(comparison_view(comparison), result)}


@routes.get("/<int:number>")
def earlier(number: int) -> dict[str, Any]:
    result = workspace().state(_Results).get(number)
    return {"correction": result and result.correction}


@routes.post("/<int:number>/report")
def report(number: int) -> dict[str, Any]:
    ws, result = workspace(), _find(number)

    def work(task: Task) -> str:
        files = write(result.comparison, ws.folder.path(f"{result.name}-report"))
        return ws.folder.name(next(path for path in files if path.suffix == ".html"))

    return {"task": ws.tasks.start("report", work).id}


@routes.post("/<int:number>/correct")
def corrected(number: int) -> dict[str, Any]:
    ws, result, asked = workspace(), _find(number), body(_Steps)

    def work(task: Task) -> dict[str, Any]:
        with rewording(result.worded):
            steps = TrimSteps(
                pad_db=asked.pad_db,
                length=asked.length_mm / 1e3,
                velocity_factor=asked.velocity_factor,
                phase_deg=asked.phase_deg,
            )
            correction = correct(result.comparison, steps=steps, force=asked.force)
        folder = _place(ws, f"{result.name}-corrected", correction.design.fingerprint)
        files = [path.relative_to(folder) for path in write(correction, folder)]
        view = _worded(correction_view(correction), result)
        result.correction = view | {
            "folder": ws.folder.name(folder),
            "files": files,
            "force": asked.force,
            "steps": asked.model_dump(exclude={"force"}),
        }
        return result.correction

    return {"task": ws.tasks.start("correction", work).id}


def _find(number: int) -> _Result:
    if not (result := workspace().state(_Results).get(number)):
        raise InputError("That comparison is no longer held. Compare again.")
    return result


def _worded(view: dict[str, Any], result: _Result) -> dict[str, Any]:
    for finding in view.get("findings", ()):
        finding["message"] = result.worded(finding["message"])
    remarks = view.keys() & {"warnings", "notes", "notJudged", "notReady"}
    return view | {key: [*map(result.worded, view[key])] for key in remarks}


def _place(ws: Workspace, name: str, fingerprint: str) -> Path:
    """Another design is never replaced, since a board may have been ordered from it."""
    names = (f"{name}-{n}" if n > 1 else name for n in itertools.count(1))
    return next(
        path
        for path in map(ws.folder.path, names)
        if not path.exists() or stored_json(path / "design.json").get("fingerprint") == fingerprint
    )
