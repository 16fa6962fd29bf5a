"""The codes of an active array's beams."""

from collections.abc import Iterable, Sequence
from numbers import Real
from os import PathLike
from pathlib import Path

from feednet import progress
from feednet.api.folders import Change, changing
from feednet.api.sources import Folder, Source, open_project
from feednet.correction.active.choice import choose_codes
from feednet.correction.active.codebook import Codebook
from feednet.correction.active.goal import goal_of
from feednet.handoff.code_files import c_header, codes_table
from instruments.errors import InputError
from instruments.files import write_atomic
from instruments.measurement.states import States
from instruments.readers import read_states

MOST_BEAMS = 1000


def codes(
    project: Source,
    states: States | str | PathLike[str] | Sequence[str | PathLike[str]],
    out: Folder | None = None,
    *,
    steer: float | Iterable[float] | None = None,
) -> Codebook:
    """Choose each beam's codes from measured states, all channels together, for low sidelobes.

    `states` is a table, a folder of two-port files, or several of these. `steer` holds the beams'
    angles in degrees; without it there is the project's own beam. `out` gets codes.csv, codes.h
    and codes.png.
    """
    angles = steering_angles(steer)
    read, folder = open_project(project)
    goal = goal_of(read, folder, angles[0])
    if not isinstance(states, States):
        states = read_states(
            states,
            goal.taper.array.size,
            read.frequency,
            band=read.band,
            impedance=read.feed.impedance,
        )
    beams = []
    for done, angle in enumerate(angles):
        progress.report("Choosing the codes", done / len(angles))
        beams.append(choose_codes(goal_of(read, folder, angle) if done else goal, states))
    book = Codebook(states, tuple(beams))
    if out is not None:
        write_codes(book, Path(out))
    return book


def steering_angles(steer: float | Iterable[float] | None) -> list[float | None]:
    """None stands for the project's own beam."""
    if steer is None:
        return [None]
    angles = list(steer) if isinstance(steer, Iterable) and not isinstance(steer, str) else [steer]
    if not 1 <= len(angles) <= MOST_BEAMS:
        raise InputError(f"`steer` takes 1 to {MOST_BEAMS:,} angles, not {len(angles):,}.")
    for angle in angles:
        if not isinstance(angle, Real) or not abs(float(angle)) <= 90:
            raise InputError(f"`steer` takes angles from -90 to 90 degrees, not {angle!r}.")
    return [float(each) for each in angles]


def write_codes(book: Codebook, folder: Path) -> list[Path]:
    with changing(folder) as change:
        files = stage_codes(change, book)
    return change.placed(files)


def stage_codes(change: Change, book: Codebook) -> list[Path]:
    from feednet.handoff.plots.codes import codes_plot

    return [
        write_atomic(change.stage / "codes.csv", codes_table(book)),
        write_atomic(change.stage / "codes.h", c_header(book)),
        write_atomic(change.stage / "codes.png", codes_plot(book).png()),
    ]
