"""The limits of a design, and the one place where figures are held against them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from feednet.designer.blueprint import Blueprint, sidelobe_limit_db
from feednet.project.settings import Project
from instruments.measurement.traces import decibels
from synthesis import Taper
from synthesis.types import Complexes, Flags, Reals

EXCESS_LOSS_DB = 3.0
"""Over the predicted loss: half the power is gone. Connectors and rough copper cost far less."""
POINTING_SHARE = 0.25
"""Of the half-power width. A beam that far off has lost 0.75 dB where it should point."""
WIDEST_BEAM = 1.3
"""Of a cut, over the target's: as wide as with a quarter of the elements dead."""

WORDS = {
    "sidelobe": "sidelobe level",
    "mask": "mask",
    "shape": "beam shape",
    "null": "null depth",
    "pointing": "pointing",
    "beamwidth": "beamwidth",
    "amplitude": "amplitude error",
    "phase": "phase error",
    "insertion_loss": "insertion loss",
    "return_loss": "return loss",
    "isolation": "isolation between inputs",
    "band": "band",
    "input": "input",
}
"""Each check's name, in the order of a verdict, and what a sentence calls it."""


class Limit(NamedTuple):
    value: float
    unit: str
    is_ceiling: bool

    def margin(self, figure: Reals) -> Reals:
        """Negative where the limit is missed."""
        return self.value - figure if self.is_ceiling else figure - self.value

    def holds(self, figure: Reals) -> Flags:
        return self.margin(figure) >= 0


class Check(NamedTuple):
    name: str
    """One of `WORDS`."""
    value: float
    """The worst over the band."""
    limit: float
    unit: str
    passed: bool


class NotJudged(NamedTuple):
    """A limit, or a part of one, that the data says nothing of."""

    name: str
    reason: str
    part: str = ""
    """Such as "beyond ±60°"; empty if none of the limit was judged."""

    def __str__(self) -> str:
        return f"{WORDS[self.name]} {self.part}".strip()


class Trace(NamedTuple):
    """A figure at some frequencies. It is NaN where it isn't known."""

    hertz: Reals
    values: Reals


@dataclass(frozen=True, eq=False)
class Judgement:
    checks: tuple[Check, ...]
    worst_hz: Mapping[str, float]
    """By check, the frequency of its value."""
    not_judged: tuple[NotJudged, ...] = ()
    edges: Mapping[float, Complexes] = field(default_factory=dict)
    """The excitations at the ends of the band, by frequency."""

    @property
    def verdict(self) -> Literal["pass", "fail"]:
        return "pass" if all(check.passed for check in self.checks) else "fail"

    @property
    def reservation(self) -> str:
        """What belongs beside the verdict, or nothing."""
        return f"not judged: {', '.join(map(str, self.not_judged))}" if self.not_judged else ""


def beam_limits(project: Project, taper: Taper) -> dict[str, Limit]:
    """Those on the pattern and the match, which hold for a feed and for an antenna."""
    typed, beam = project.limits, taper.beam
    width = taper.metrics.hpbw_deg or 180
    points = beam.is_single or beam.kind == "difference"
    table = {
        "sidelobe": (sidelobe_limit_db(project, taper), "dB", True),
        "mask": (None if beam.mask is None else 0.0 - typed.mask, "dB", False),
        "null": (typed.null, "dB", False),
        "pointing": (POINTING_SHARE * width if points else None, "deg", True),
        "return_loss": (typed.return_loss, "dB", False),
    }
    return {
        name: Limit(value, unit, is_ceiling)
        for name, (value, unit, is_ceiling) in table.items()
        if value is not None
    }


def limits_of(design: Blueprint) -> dict[str, Limit]:
    """Those that a feed is held to."""
    typed, limits = design.project.limits, beam_limits(design.project, design.taper)
    limits["amplitude"] = Limit(typed.amplitude, "dB", True)
    limits["phase"] = Limit(typed.phase, "deg", True)
    if (loss_db := _most_loss_db(design)) is not None:
        limits["insertion_loss"] = Limit(loss_db, "dB", True)
    return {name: limits[name] for name in WORDS if name in limits}


def cut_limits(design: Blueprint, step_deg: float, scale: float) -> dict[str, Limit]:
    """Those that a cut with this step is held to, at `scale` times the design frequency."""
    limits, target, beam = limits_of(design), design.taper.metrics, design.taper.beam
    if pointing := limits.get("pointing"):
        limits["pointing"] = pointing._replace(value=max(pointing.value, step_deg))
    # A cut shows no element's error, so a beam that is missing or misshapen has to show here.
    if beam.shape is not None or beam.kind == "multibeam":
        limits["shape"] = Limit(design.project.limits.mask, "dB", True)
    # One live element has no sidelobes at all, so the level alone would pass it. Of several lobes
    # any may be the highest, and their widths differ.
    horizon = 150 if beam.kind == "shaped" else 90
    one_lobe = len(beam.aims_deg) == 1 and beam.kind != "difference"
    if one_lobe and target.hpbw_deg and abs(target.peak_deg) + target.hpbw_deg < horizon:
        limits["beamwidth"] = Limit(WIDEST_BEAM * target.hpbw_deg / scale + step_deg, "deg", True)
    return limits


def judge(
    limits: Mapping[str, Limit], traces: Mapping[str, Trace], reasons: Mapping[str, str]
) -> Judgement:
    """Each limit against the worst of its figure. `reasons` says why a figure may be unknown."""
    checks, worst_hz, not_judged = [], {}, []
    for name in [each for each in WORDS if each in limits]:
        limit, trace = limits[name], traces.get(name)
        if trace is None or np.isnan(trace.values).all():
            not_judged.append(NotJudged(name, reasons.get(name, "The data doesn't give it.")))
            continue
        worst = int(np.nanargmin(limit.margin(trace.values)))
        if np.isfinite(value := trace.values[worst]):  # A pattern may have no sidelobe.
            passed = bool(limit.holds(value))
            checks.append(Check(name, float(value), limit.value, limit.unit, passed))
            worst_hz[name] = float(trace.hertz[worst])
    return Judgement(tuple(checks), worst_hz, tuple(not_judged))


def passing(
    limits: Mapping[str, Limit], figures: Iterable[Mapping[str, Reals]]
) -> dict[str, Flags]:
    """For many boards, whether each limit holds at all frequencies. Each has its own figures."""
    known = list(figures)
    return {
        name: np.all([limit.holds(each[name]) for each in known], axis=0)
        for name, limit in limits.items()
        if name in known[0]
    }


def _most_loss_db(design: Blueprint) -> float | None:
    project = design.project
    if project.limits.insertion_loss is not None or not project.substrate:
        return project.limits.insertion_loss
    outputs = design.centre.transmission
    if band := project.band:
        inside = (design.sweep >= band[0]) & (design.sweep <= band[1])
        outputs = np.vstack([outputs, design.solution.transmission[inside]])
    weakest = np.linalg.norm(outputs * design.output_errors, axis=1).min()
    return round(EXCESS_LOSS_DB - float(decibels(weakest)), 2)
