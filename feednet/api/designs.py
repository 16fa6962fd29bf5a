"""Designing a feed, and estimating how many of its boards will pass."""

from collections.abc import Callable

from feednet.api.saving import write
from feednet.api.sources import Folder, Source, load, load_design
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.design import Design
from feednet.evaluation import monte_carlo
from feednet.evaluation.forecast import with_outlook
from feednet.evaluation.monte_carlo import ToleranceStudy


def design(
    project: Source, out: Folder | None = None, *, with_yield: bool = True
) -> Design | Antenna:
    """Design a project's feed or antenna, or open a `design.json` as it is.

    If a board was asked for and can't be drawn, the design's `board_problem` says why.
    Without `with_yield` it is quicker, and a new design has no `outlook` and no warning of it.
    """
    result = load(project, with_outlook) if with_yield else load(project)
    if out is not None:
        write(result, out)
    return result


def tolerance(
    project: Source,
    out: Folder | None = None,
    *,
    boards: int = 10_000,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> ToleranceStudy:
    """The yield of many simulated boards. `progress` hears of the boards done, and of all."""
    result = monte_carlo.tolerance(
        load_design(project), boards=boards, seed=seed, progress=progress
    )
    if out is not None:
        write(result, out)
    return result
