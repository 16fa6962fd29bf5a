"""What an antenna does, whether predicted, solved or measured, and the figures that follow."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from feednet.designer.criteria import Judgement, Trace, beam_limits, judge
from feednet.project.settings import Project
from instruments.measurement.data import Cut
from instruments.measurement.traces import decibels, interpolate
from synthesis import Metrics, Taper, cut_metrics
from synthesis.types import Complexes, Reals
from synthesis.yardstick import Yardstick, with_shoulder

PLANES = ("H", "E")
"""The cuts towards the board's x and y."""
ANGLES_DEG = np.arange(-90, 90.1, 0.5)
MATCHED_DB = -10.0
"""An antenna's bandwidth is usually given at this S11."""


@dataclass(frozen=True, eq=False)
class Behaviour:
    hertz: Reals
    """Empty if the match isn't known."""
    reflection: Complexes
    cuts: Mapping[int, tuple[Cut, ...]]
    """By the board's axis that they lean towards, at some frequencies: realised gain, in dBi."""
    unknown: Mapping[int, float] = field(default_factory=dict)
    """By axis, a field that the cuts may lack, over the beam's. It adds to the highest sidelobe."""

    def with_unknown(self, axis: int, level_db: float | None) -> float | None:
        if level_db is None or axis not in self.unknown:
            return level_db
        return float(decibels(10 ** (level_db / 20) + self.unknown[axis]))

    def cut(self, axis: int, hertz: float) -> Cut | None:
        cuts = self.cuts.get(axis, ())
        return min(cuts, key=lambda each: abs((each.frequency_hz or hertz) - hertz), default=None)


@dataclass(frozen=True)
class Figures:
    """At the design frequency. One that isn't known, or that the antenna lacks, is None."""

    resonance_hz: float | None = None
    """Where S11 is least, in the matched band that lies nearest."""
    return_loss_db: float | None = None
    gain_dbi: float | None = None
    sidelobe_db: float | None = None
    """The higher of the array's planes, with shoulders counted."""
    matched_hz: tuple[float, float] | None = None
    """From where to where S11 stays under −10 dB about the resonance."""
    efficiency: float | None = None
    """The radiated share of the power that goes in."""
    cross_polarisation_db: float | None = None
    """Like the next, the highest in the two cuts, against the beam."""
    back_lobe_db: float | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def field_cut(field: Complexes, hertz: float, angles_deg: Reals = ANGLES_DEG) -> Cut:
    return Cut(
        angles_deg=angles_deg,
        level_db=np.maximum(decibels(field), -100.0),
        phase_deg=np.angle(field, deg=True),
        frequency_hz=hertz,
        sources=(),
        simulated=True,
    )


def cut_field(cut: Cut) -> Complexes:
    assert cut.phase_deg is not None
    return np.asarray(10 ** (cut.level_db / 20) * np.exp(1j * np.radians(cut.phase_deg)))


def dip_hz(hertz: Reals, reflection: Complexes) -> float:
    """Between the samples, from a parabola through the power at the lowest three."""
    power, at = abs(reflection) ** 2, int(abs(reflection).argmin())
    if not 0 < at < len(hertz) - 1:
        return float(hertz[at])
    curve, slope, _ = np.polyfit(hertz[at - 1 : at + 2] / hertz[at] - 1, power[at - 1 : at + 2], 2)
    return float(hertz[at] * (1 - slope / (2 * curve))) if curve > 0 else float(hertz[at])


def matched_hz(hertz: Reals, reflection: Complexes) -> tuple[float, float] | None:
    level, ends = decibels(reflection) - MATCHED_DB, []
    if level[at := int(level.argmin())] >= 0:
        return None
    for side, frequencies in ((level[at::-1], hertz[at::-1]), (level[at:], hertz[at:])):
        last = int(np.argmax(side >= 0)) or len(side)
        span = slice(last - 1, last + 1)
        ends.append(float(np.interp(0, side[span], frequencies[span])))
    return ends[0], ends[1]


def nearest_band(hertz: Reals, reflection: Complexes, centre: float) -> slice:
    """The sweep without the other matched bands. A series feed has some, with its beam aside."""
    matched = np.flatnonzero(decibels(reflection) < MATCHED_DB)
    if not matched.size:
        return slice(None)
    bands = np.split(matched, np.flatnonzero(np.diff(matched) > 1) + 1)
    band = min(bands, key=lambda each: abs(hertz[each] - centre).min())
    return slice(max(band[0] - 1, 0), band[-1] + 2)


@dataclass(frozen=True, eq=False)
class Target:
    """What an antenna's behaviour is held against."""

    project: Project
    taper: Taper
    lines: Mapping[int, Taper]
    """The taper along each of the board's axes that has more than one patch."""

    @cached_property
    def _yardsticks(self) -> dict[int, Yardstick]:
        return {axis: Yardstick(line) for axis, line in self.lines.items()}

    def metrics(self, axis: int, cut: Cut) -> Metrics:
        front = abs(cut.angles_deg) <= 90
        angles, levels = cut.angles_deg[front], cut.level_db[front]
        if (line := self.lines.get(axis)) is None:
            return replace(cut_metrics(angles, levels), sidelobe_db=None)
        scale = (cut.frequency_hz or self.project.frequency) / self.project.frequency
        shoulder = self._yardsticks[axis].cut_shoulder_db(angles, levels, scale)
        return with_shoulder(cut_metrics(angles, levels, line.beam), shoulder)

    def figures(self, behaviour: Behaviour) -> Figures:
        centre, hertz = self.project.frequency, behaviour.hertz
        cuts = {axis: cut for axis in (0, 1) if (cut := behaviour.cut(axis, centre))}
        levels = [
            behaviour.with_unknown(axis, self.metrics(axis, cut).sidelobe_db)
            for axis, cut in cuts.items()
        ]
        pattern = Figures(
            gain_dbi=max((float(cut.level_db.max()) for cut in cuts.values()), default=None),
            sidelobe_db=max((each for each in levels if each is not None), default=None),
        )
        if not hertz.size:
            return pattern
        band = nearest_band(hertz, behaviour.reflection, centre)
        return replace(
            pattern,
            resonance_hz=dip_hz(hertz[band], behaviour.reflection[band]),
            return_loss_db=-float(decibels(interpolate(hertz, behaviour.reflection, centre)[0])),
            matched_hz=matched_hz(hertz[band], behaviour.reflection[band]),
        )

    def judge(self, behaviour: Behaviour) -> Judgement:
        """Over the band, or without one at the design frequency."""
        project, hertz = self.project, behaviour.hertz
        low, high = project.band or (project.frequency,) * 2
        rows: dict[str, list[tuple[float, float]]] = {}
        for axis, line in self.lines.items():
            for cut in behaviour.cuts.get(axis, ()):
                at, found = cut.frequency_hz or project.frequency, self.metrics(axis, cut)
                if low * (1 - 1e-4) <= at <= high * (1 + 1e-4):
                    level = behaviour.with_unknown(axis, found.sidelobe_db)
                    values = {
                        "sidelobe": -np.inf if level is None else level,
                        "mask": found.mask_margin_db,
                        "pointing": abs(found.peak_deg - line.metrics.peak_deg),
                    }
                    for name, value in values.items():
                        if value is not None:
                            rows.setdefault(name, []).append((at, value))
        traces = {name: Trace(*np.transpose(each)) for name, each in rows.items()}
        if hertz.size:
            inside = np.union1d([low, high], hertz[(hertz > low) & (hertz < high)])
            inside = inside[(inside >= hertz[0]) & (inside <= hertz[-1])]
            losses = -decibels(interpolate(hertz, behaviour.reflection, inside))
            traces["return_loss"] = Trace(inside, losses)
        limits = beam_limits(project, self.taper)
        if not self.lines:
            limits = {"return_loss": limits["return_loss"]}
        return judge(limits, traces, {"return_loss": "The data has no S11."})
