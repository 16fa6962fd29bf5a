"""What follows a change, published part by part, the quickest first."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from feednet.api import designs, text
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.design import Design
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import Designed
from feednet.designer.targets import targets_of
from feednet.evaluation.antenna_yield import AntennaYield
from feednet.evaluation.forecast import SKIPPED, with_outlook
from feednet.page.design import charts, figures
from feednet.page.draft import Draft
from feednet.page.pictures import board_pictures
from feednet.page.tasks import Task
from feednet.progress import checkpoint, looking_on
from instruments.errors import InputError

HANDOVER_S = 0.02
"""Python runs one thread at a time, so the work pauses while the server sends a part."""
_AT_ONCE = threading.Semaphore(2)
"""A taper's optimiser can't be interrupted, and typing must not pile up such work."""


def preview(draft: Draft, task: Task, explained: Callable[[str], object]) -> None:
    """`explained` finds the fields that a message is about."""

    def show(**parts: Any) -> None:
        task.publish(**parts)
        time.sleep(HANDOVER_S)
        checkpoint()

    drawn: list[str] = []

    def draw(design: Designed) -> None:
        drawn.append(design.fingerprint)
        show(boards={"pictures": board_pictures(design), "absence": _why_no_board(design)})
        show(pattern=_patterns(design), tree=figures.tree_of(design))

    with _turn():
        show(target=_target(draft))
        # The first drawing usually stands, and weighing it against another takes far longer.
        with looking_on(lambda first: None if drawn else draw(first)):
            design = draft.design()
        if design.fingerprint not in drawn:
            draw(design)
        misfit = None if isinstance(design, Antenna) else design.board_problem
        task.publish(settled=True, misfits=explained(misfit or ""))
        if isinstance(design, Antenna):
            band = [charts.match_chart(design, "predicted", "Predicted", design.prediction)]
            show(band=band, summary=_summary(design))
            show(outlook=_antenna_outlook(design))
        else:
            design = with_outlook(design)
            show(summary=_summary(design), outlook=_outlook(design))
            show(band=_bands(design))


@contextmanager
def _turn() -> Iterator[None]:
    while not _AT_ONCE.acquire(timeout=0.02):
        checkpoint()
    try:
        checkpoint()
        yield
    finally:
        _AT_ONCE.release()


def _target(draft: Draft) -> dict[str, Any]:
    """The taper's own pattern, which needs no circuit."""
    project, folder = draft.opened()
    (_, taper), *others = beams = list(targets_of(project, folder).items())
    if others:
        cases = [(name, own, [("target", "Target", own.weights)]) for name, own in beams]
        rows = [row for name, own in beams for row in figures.beam_rows(name, own)]
        return {"charts": charts.beam_charts(project, cases), "rows": rows}
    if taper.array.size == 1:
        return {"charts": [], "rows": []}
    name = "Taper alone" if project.radiator else "Target"
    found = charts.pattern_charts(project, taper, [("target", name, taper.weights)])
    if project.radiator:  # The patches' own pattern will change each figure.
        return {"charts": found[:-2], "rows": []}
    return {"charts": found, "rows": list(figures.pattern_rows(taper))}


def _patterns(design: Designed) -> list[charts.Chart]:
    def cases(beam: Any) -> list[charts.Case]:
        predicted = beam.driven.excitation[0]
        return [("target", "Target", beam.taper.weights), ("predicted", "Predicted", predicted)]

    if isinstance(design, Antenna):
        return charts.antenna_charts(design, "predicted", "Predicted", design.prediction)
    if isinstance(design, Multibeam):
        beams = [(beam.label, beam.taper, cases(beam)) for beam in design.beams]
        return charts.beam_charts(design.project, beams)
    return charts.pattern_charts(design.project, design.taper, cases(design))


def _bands(design: Design | Multibeam) -> list[charts.Chart]:
    if isinstance(design, Multibeam):
        return list(charts.multibeam_band_charts(design))
    return list(charts.band_charts(design, "predicted", "Predicted", design.performance))


def _why_no_board(design: Designed) -> str:
    if isinstance(design, Antenna) or design.boards:
        return ""
    if design.board_problem:
        return f"No board could be drawn. {design.board_problem}"
    if not design.project.substrate:
        return "The lines are ideal, and there is no board. Choose a laminate to get one."
    return "No board is drawn: the project asks for none, or has too many outputs for one."


def _summary(design: Designed) -> dict[str, Any]:
    return {
        "id": design.fingerprint,
        "rows": list(figures.figure_rows(design)),
        "notReady": design.not_ready,
        "warnings": [each for each in design.warnings if each not in design.not_ready],
        "remarks": list(figures.remarks(design)),
    }


def _outlook(design: Design | Multibeam) -> dict[str, Any]:
    if not (found := design.outlook):
        return {"absence": SKIPPED}
    figure, _, rest = text.yield_text(design).partition(" of ")
    return _yield(figure, f"of {rest}", found.yield_share, found.failing)


def _antenna_outlook(antenna: Antenna) -> dict[str, Any]:
    try:
        study = designs.tolerance(antenna)
    except InputError as error:
        return {"absence": str(error)}
    assert isinstance(study, AntennaYield)
    rest = f"of {study.boards:,} simulated boards meet each limit"
    rest += " over the band" * bool(antenna.project.band)
    cautions = [f"Not judged: {each}. {each.reason}" for each in study.not_judged]
    shown = _yield(f"{100 * study.yield_share:.1f} %", rest, study.yield_share, study.failing)
    return shown | {"cautions": [*cautions, *study.warnings]}


def _yield(figure: str, rest: str, share: float, failing: dict[str, float]) -> dict[str, Any]:
    missed = sorted(failing.items(), key=lambda each: -each[1])
    return {
        "figure": figure,
        "words": rest,
        "share": share,
        "missed": [[text.WORDS[name], each] for name, each in missed if each],
    }
