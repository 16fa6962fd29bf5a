"""Designing a feed, and estimating how many of its boards will pass."""

from collections.abc import Callable

from feednet.api.saving import write
from feednet.api.sources import Folder, Source, load
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.stored import Designed
from feednet.evaluation import monte_carlo
from feednet.evaluation.antenna_yield import AntennaYield, antenna_yield
from feednet.evaluation.forecast import with_outlook
from feednet.evaluation.monte_carlo import MultibeamYield, ToleranceStudy


def design(project: Source, out: Folder | None = None, *, with_yield: bool = True) -> Designed:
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
    boards: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> ToleranceStudy | AntennaYield | MultibeamYield:
    """The yield of many simulated boards: by default 10,000, or 1,000 of an antenna.

    `progress` hears of the boards done, and of all.
    """
    made = load(project)
    count = {} if boards is None else {"boards": boards}
    result = (
        antenna_yield(made, seed=seed, progress=progress, **count)
        if isinstance(made, Antenna)
        else monte_carlo.tolerance(made, seed=seed, progress=progress, **count)
    )
    if out is not None:
        write(result, out)
    return result
