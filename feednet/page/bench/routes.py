"""The Bench view's routes."""

from typing import Any

from flask import Blueprint

from feednet.page.bench import earlier
from feednet.page.bench.setup import Setup
from feednet.page.bench.sitting import Order, Sitting
from feednet.page.bench.wording import reworded
from feednet.page.replies import body
from feednet.page.tasks import Task
from feednet.page.workspace import workspace
from instruments.drivers.choice import DRIVERS
from instruments.errors import InputError

routes = Blueprint("bench", __name__, url_prefix="/api/bench")
KIND = "measurement"


class _Sittings(dict[int, Sitting]):
    """The latest, by its task."""


@routes.get("/")
def state() -> dict[str, Any]:
    ws = workspace()
    task, last = ws.tasks.latest(KIND), earlier.last_setup(ws.folder)
    return {
        "task": task.id if task and task.state == "running" else None,
        "last": last and last.model_dump(),
        "unused": ws.folder.name(ws.folder.unused("build")),
        "measurements": list(earlier.measurements(ws.folder, ws.stored_designs())),
        "drivers": list(DRIVERS),
    }


@routes.post("/start")
def start() -> dict[str, Any]:
    ws, setup = workspace(), body(Setup)
    if (folder := ws.folder.path(setup.folder.strip())) == ws.folder.root:
        raise InputError("Name a folder for this measurement.")
    sitting = Sitting(ws, setup.model_copy(update={"folder": ws.folder.name(folder)}))

    def work(task: Task) -> None:
        try:
            sitting.run(task)
        except InputError as error:
            raise InputError(reworded(str(error))) from error

    task, sittings = ws.tasks.start(KIND, work), ws.state(_Sittings)
    sittings.clear()
    sittings[task.id] = sitting
    return {"task": task.id}


@routes.post("/<int:task>/order")
def order(task: int) -> dict[str, Any]:
    if sitting := workspace().state(_Sittings).get(task):
        sitting.tell(body(Order))
    return {}


@routes.post("/<int:task>/watched")
def watched(task: int) -> dict[str, Any]:
    if sitting := workspace().state(_Sittings).get(task):
        sitting.watched()
    return {}
