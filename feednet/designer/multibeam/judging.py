"""The verdict on a feed with several inputs: on each beam, and on the isolation between them."""

from collections.abc import Mapping

from feednet.designer.criteria import WORDS, Judgement, Limit, Trace, judge
from feednet.designer.judging import band_points, foreseen
from feednet.designer.multibeam.design import Multibeam, input_isolation_db
from synthesis.types import Reals

INPUTS = "inputs"
"""Stands beside the beams' names, for what belongs to none of them."""


def isolation_limits(design: Multibeam) -> dict[str, Limit]:
    return {"isolation": Limit(design.project.limits.isolation, "dB", False)}


def judge_isolation(design: Multibeam, hertz: Reals, least_db: Reals, reason: str) -> Judgement:
    traces = {"isolation": Trace(hertz, least_db)}
    return judge(isolation_limits(design), traces, {"isolation": reason})


def foreseen_beams(design: Multibeam) -> dict[str, Judgement]:
    """How a build that came out exactly as solved would stand, by beam and then for `INPUTS`."""
    hertz = band_points(design.beams[0], design.sweep)
    least_db = input_isolation_db(design.matrix(hertz), len(design.inputs))
    beams = {beam.label: foreseen(beam) for beam in design.beams}
    return beams | {INPUTS: judge_isolation(design, hertz, least_db, "")}


def overall(parts: Mapping[str, Judgement]) -> Judgement:
    """Each limit where it comes nearest to being missed."""
    found = [(check, each.worst_hz[check.name]) for each in parts.values() for check in each.checks]
    found.sort(key=lambda pair: abs(pair[0].value - pair[0].limit) * (-1 if pair[0].passed else 1))
    worst = {check.name: (check, hertz) for check, hertz in found}
    beams = [each for name, each in parts.items() if name != INPUTS]
    left = (
        each
        if name == INPUTS or all(each in other.not_judged for other in beams)
        else each._replace(part=f"{each.part} ({name})".strip())
        for name, judgement in parts.items()
        for each in judgement.not_judged
    )
    return Judgement(
        tuple(worst[name][0] for name in WORDS if name in worst),
        {name: hertz for name, (_, hertz) in worst.items()},
        tuple(dict.fromkeys(left)),
    )
