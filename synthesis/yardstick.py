"""Realised weights held against a taper's beam, for many sets at once and at any frequency."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from synthesis.analysis.fidelity import mask_margins
from synthesis.analysis.figures import Metrics
from synthesis.analysis.levels import metrics, sidelobe_levels
from synthesis.analysis.lobes import extremes, sample_points
from synthesis.analysis.profile import Profile
from synthesis.beam import Beam
from synthesis.elements import ISOTROPIC
from synthesis.factor import array_factor, blocks, line_factor, pattern, pattern_uv
from synthesis.geometry import Array
from synthesis.shapes import Span, angle_of, sine
from synthesis.taper import Taper
from synthesis.types import Complexes, Flags, Reals

_TIE = 10 ** (-0.5 / 10)
"""Four samples to a lobe miss its top by up to 0.25 dB, so lobes this close may be equal."""
_NULL_SAMPLES = 41
_SHAPE_MARGIN = 0.1
"""Of a shape's width, left out at each edge, where a degree of misalignment is decibels."""
_SHAPE_DEPTH_DB = 10.0
"""Further under the peak, errors of 0.5 dB and 5° in the weights move a pattern by over 2 dB."""


@dataclass(frozen=True, eq=False)
class _Line:
    """The pattern along u (axis 0) or v (axis 1), with the other cosine held at `aside`."""

    array: Array
    axis: int
    aside: float

    @property
    def positions(self) -> Reals:
        return self.array.axes_wl[self.axis]

    def collapsed(self, weights: Complexes) -> Complexes:
        """The weights of a line of elements that has this pattern."""
        grids = weights.reshape(-1, *self.array.shape[::-1])
        across = np.exp(2j * np.pi * self.array.axes_wl[1 - self.axis] * self.aside)
        return grids @ across if self.axis else across @ grids

    def element(self, cosine: Reals) -> Reals:
        """Zero beyond the horizon."""
        aside = np.full(np.shape(cosine), self.aside)
        u, v = (aside, cosine) if self.axis else (cosine, aside)
        return self.array.element.power(np.clip(u, -1, 1), v) * (u**2 + v**2 <= 1 + 1e-12)

    def power(self, line: Complexes, cosines: Reals) -> Reals:
        """Of each set, in the same directions."""
        return abs(line_factor(self.positions, line, cosines)) ** 2 * self.element(cosines)

    def factor_each(self, line: Complexes, cosine: Reals) -> Reals:
        """The array factor's power for each set, in a direction of its own."""
        return abs((line * np.exp(2j * np.pi * cosine[:, None] * self.positions)).sum(axis=1)) ** 2

    def power_each(self, line: Complexes, cosine: Reals) -> Reals:
        return self.factor_each(line, cosine) * self.element(cosine)

    def nearest(self, line: Complexes, aim: float, *, null: bool = False) -> Reals:
        """Of each set: the highest peak, or of equal ones the nearest to `aim`; or that null."""
        cosines = sample_points(float(np.ptp(self.positions)), per_lobe=4, least=64)
        found = np.empty(len(line))
        for part in blocks(len(line), len(cosines)):
            power = self.power(line[part], cosines)
            minima, maxima = extremes(power, np.zeros(len(power)))
            wanted = minima if null else maxima & (power >= _TIE * power.max(1, keepdims=True))
            found[part] = cosines[np.where(wanted, abs(cosines - aim), np.inf).argmin(axis=1)]
        sign, step = (-1 if null else 1), cosines[1] - cosines[0]
        return _climb(lambda at: sign * self.power_each(line, at), found, step, 3 if null else 2)

    def centre(self, line: Complexes, peak: Reals) -> Reals:
        """The array factor's own peak, which an element's slope pulls the pattern's away from."""
        if self.array.element.name == ISOTROPIC.name:
            return peak
        step = 0.25 / max(float(np.ptp(self.positions)), 1.0)
        return _climb(lambda at: self.factor_each(line, at), peak, step, 2)


def _climb(curve: Callable[[Reals], Reals], start: Reals, step: float, rounds: int) -> Reals:
    """The maximum beside each start, from parabolas through ever closer points."""
    place = start
    for _ in range(rounds):
        middle = np.clip(place, step - 1, 1 - step)
        left, here, right = (curve(middle + side * step) for side in (-1, 0, 1))
        bend = 2 * here - left - right
        move = np.divide(right - left, 2 * bend, np.sign(right - left), where=bend > 0)
        place, step = middle + step * np.clip(move, -1, 1), step / 4
    return place


@dataclass(frozen=True, eq=False)
class Yardstick:
    """Judges patterns by a target. `scale` is their frequency over the target's.

    The level is the highest sidelobe, or the highest point outside the target's main beam if that
    is higher: a sidelobe that has merged with the flank, a shoulder, still counts. A pencil beam's
    main beam moves with its peak, so that a pointing error is not a shoulder.
    """

    taper: Taper
    nulls_deg: Sequence[Span] = ()

    def metrics(self, weights: Complexes, scale: float = 1.0) -> Metrics:
        """The exact figures of one set of weights."""
        exact = metrics(self.taper.array.scaled(scale), weights, self.taper.beam)
        return with_shoulder(exact, float(self._beam_figures(weights[None], scale)["shoulder"][0]))

    def figures(self, weights: Complexes, scale: float = 1.0) -> dict[str, Reals]:
        """For each set, to about 0.05 dB: `sidelobe`, and `mask`, `null` and `pointing` if the
        beam has them. The level is -inf where there is none, and a null's depth is positive."""
        beam = self.taper.beam
        found = self._beam_figures(weights, scale)
        lobes = sidelobe_levels(self.taper.array.scaled(scale), weights, beam)
        found["sidelobe"] = np.maximum(lobes, found.pop("shoulder"))
        return found

    def cut_shoulder_db(self, angles_deg: Reals, level_db: Reals, scale: float = 1.0) -> float:
        """The highest sample of a cut outside the main beam, with the level's own 0 dB."""
        beam, front = self.taper.beam, abs(angles_deg) <= 90
        u, amplitude = sine(angles_deg[front]), 10 ** ((level_db[front] - level_db.max()) / 20)
        spans = self._oblique_span(scale) if beam.plane_deg else self._spans(0, scale)
        if self._follows_peak:
            perfect = self._perfect_cut(angles_deg[front], scale)
            # What `_middle` gives on a perfect cut is taken off, so that steps don't bias it.
            spans = spans + _middle(u, amplitude, spans[0]) - _middle(u, perfect, spans[0])
        outside = ~_within(u, spans)
        reference = amplitude.max()
        if beam.shape is not None:
            fitted, factors = beam.unit_fit()
            reference = np.interp(fitted, u, amplitude) @ factors
        return float(_db((amplitude[outside].max(initial=0) / reference) ** 2))

    def cut_shape_db(self, angles_deg: Reals, level_db: Reals) -> float | None:
        """How far a cut strays from the target within a shaped beam, as ± dB about the best scale;
        or how far one of several beams is off against another. None if the samples don't show it.
        """
        beam, u = self.taper.beam, np.where(abs(angles_deg) <= 90, sine(angles_deg), np.nan)
        field = pattern(self.taper.array, self.taper.weights, angles_deg)
        target = _db(field.real**2 + field.imag**2 + 1e-300)
        if beam.shape is not None:
            spans = np.clip(beam.shape.spans_u, -1, 1)
            inner = spans + _SHAPE_MARGIN * np.diff(spans) * [1, -1]
            counted = _within(u, inner) & (target >= target.max() - _SHAPE_DEPTH_DB)
            return float(np.ptp((level_db - target)[counted])) / 2 if counted.sum() > 1 else None
        if beam.kind != "multibeam":
            return None
        # A beam's top is sought within half of a uniform beam's width from its aim.
        reach = 0.44 / max(float(np.ptp(self.taper.array.axes_wl[0])), 1.0)
        tops = [abs(u - aim) <= reach for aim in sine(beam.aims_deg)]
        if not all(top.any() for top in tops):
            return None
        return float(np.ptp([level_db[top].max() - target[top].max() for top in tops]))

    def _perfect_cut(self, angles_deg: Reals, scale: float) -> Reals:
        """The field of a pencil beam that keeps its direction at another frequency."""
        array, weights = self.taper.array, self.taper.weights
        for line, centre in zip(self._lines(1.0), self.centres, strict=True):
            turn = np.exp(2j * np.pi * line.positions * centre * (1 - scale))
            weights = weights.reshape(array.shape[::-1]) * (turn[:, None] if line.axis else turn)
        field = pattern(array.scaled(scale), weights.ravel(), angles_deg, self.taper.beam.plane_deg)
        return np.abs(field)

    def _oblique_span(self, scale: float) -> Reals:
        """A planar array's main beam in its steering plane, as the sine of the angle there."""
        array, weights, beam = self.taper.array, self.taper.weights, self.taper.beam
        along = np.cos(np.radians(beam.plane_deg)), np.sin(np.radians(beam.plane_deg))
        profile = Profile(
            lambda at: np.abs(array_factor(array, weights, at * along[0], at * along[1])) ** 2,
            float(sum(map(np.ptp, array.axes_wl))),
            weights,
            Beam(aims_deg=beam.aims_deg),
        )
        centre = profile.peak[0]
        return centre + (_main_lobes(profile) - centre) / scale

    @property
    def _follows_peak(self) -> bool:
        return self.taper.beam.kind == "pencil" and self.taper.beam.is_single

    def _lines(self, scale: float) -> list[_Line]:
        array, (u, v) = self.taper.array.scaled(scale), self._through
        return [_Line(array, 0, v), *([_Line(array, 1, u)] if array.is_planar else [])]

    @cached_property
    def _through(self) -> tuple[float, float]:
        """A direction in the target's beam."""
        beam = self.taper.beam
        if not self.taper.array.is_planar:
            return beam.aim_uv[0], 0.0
        if beam.is_single:
            return beam.aim_uv
        return float(sine(self.taper.metrics.peak_deg)), beam.tilt_v

    @cached_property
    def _peaks(self) -> list[float]:
        """The target's, along each line."""
        return [
            float(line.nearest(line.collapsed(self.taper.weights), self._through[line.axis])[0])
            for line in self._lines(1.0)
        ]

    @cached_property
    def centres(self) -> list[float]:
        """Along each line, the direction cosine at which the target's array factor peaks."""
        return [
            float(line.centre(line.collapsed(self.taper.weights), np.array([peak]))[0])
            for line, peak in zip(self._lines(1.0), self._peaks, strict=True)
        ]

    @cached_property
    def main_spans(self) -> list[Reals]:
        """For each line, the target's main lobes from null to null. An open end is infinite."""
        found = []
        for line in self._lines(1.0):
            beam = self.taper.beam
            if line.axis or (beam.is_single and self.taper.array.is_planar):
                beam = Beam(aims_deg=(float(angle_of(self._through[line.axis])),))
            bare = Array.at(line.positions, ISOTROPIC if beam.is_single else line.array.element)
            profile = Profile.of_line(bare, line.collapsed(self.taper.weights)[0], beam)
            found.append(_main_lobes(profile))
        return found

    def _spans(self, axis: int, scale: float) -> Reals:
        """At another frequency. Lines scale a beam about its middle, and fixed phases about
        broadside; one that isn't followed may do either."""
        spans = self.main_spans[axis]
        if axis or self._follows_peak:
            return self.centres[axis] + (spans - self.centres[axis]) / scale
        middles = np.clip(spans, -1, 1).mean(axis=1, keepdims=True)
        ways = np.array([spans, spans / scale, middles + (spans - middles) / scale])
        return np.column_stack([ways[..., 0].min(axis=0), ways[..., 1].max(axis=0)])

    def _beam_figures(self, weights: Complexes, scale: float) -> dict[str, Reals]:
        beam, lines = self.taper.beam, self._lines(scale)
        shoulder, peaks = np.zeros(len(weights)), []
        found: dict[str, Reals] = {}
        for line in lines:
            sets, spans = line.collapsed(weights), self._spans(line.axis, scale)
            peaks.append(line.nearest(sets, self._peaks[line.axis]))
            top = reference = np.maximum(line.power_each(sets, peaks[-1]), 1e-300)
            shift = np.zeros(len(weights))
            if line.axis or self._follows_peak:
                shift = line.centre(sets, peaks[-1]) - self.centres[line.axis]
            elif beam.shape is not None:
                u, factors = beam.unit_fit()
                fields = abs(pattern_uv(line.array, weights, u, beam.tilt_v))
                reference = np.maximum((fields @ factors) ** 2, 1e-300)
            for edge in spans[np.isfinite(spans) & ~_within(spans, spans)]:
                shoulder = np.maximum(shoulder, line.power_each(sets, edge + shift) / reference)
            if not line.axis:
                found |= self._mask_and_nulls(line, sets, top)
        if beam.is_single:
            found["pointing"] = _angle_between(np.array(peaks), np.array(self._peaks)[:, None])
        return found | {"shoulder": _db(shoulder)}

    def _mask_and_nulls(self, line: _Line, sets: Complexes, top: Reals) -> dict[str, Reals]:
        beam, found = self.taper.beam, {}
        if beam.mask is not None:
            even = sample_points(float(np.ptp(line.positions)), per_lobe=16, least=256)
            u = np.r_[even, sine(beam.mask.angles_deg)]
            levels = (
                np.maximum(_db(line.power(sets[part], u) / top[part, None]), -300)
                for part in blocks(len(sets), len(u))
            )
            found["mask"] = np.concatenate([mask_margins(angle_of(u), x, beam) for x in levels])
        deepest = []
        if self.nulls_deg:
            angles = np.unique([np.linspace(*each, _NULL_SAMPLES) for each in self.nulls_deg])
            deepest.append(line.power(sets, sine(angles)).max(axis=1))
        if beam.kind == "difference":
            aim = float(sine(beam.aims_deg[0]))
            null = line.nearest(sets, aim, null=True)
            deepest.append(line.power_each(sets, null))
            found["pointing"] = abs(angle_of(null) - beam.aims_deg[0])
        if deepest:
            found["null"] = -np.maximum(_db(np.max(deepest, axis=0) / top), -300)
        return found


def with_shoulder(figures: Metrics, shoulder_db: float) -> Metrics:
    """A pattern without sidelobes keeps that, unless its shoulder is above rounding error."""
    level = -160.0 if figures.sidelobe_db is None else figures.sidelobe_db
    return replace(figures, sidelobe_db=shoulder_db) if shoulder_db > level + 1e-6 else figures


def _main_lobes(profile: Profile) -> Reals:
    changes = np.diff(profile.lobes.main[0], prepend=False, append=False)
    return np.r_[-np.inf, profile.u[1:], np.inf][changes].reshape(-1, 2)


def _middle(u: Reals, amplitude: Reals, span: Reals) -> float:
    """The centre of what lies above half power about the peak; noise hardly moves it."""
    highest = amplitude >= 0.9 * amplitude.max()
    peak = u[np.where(highest, abs(u - np.clip(span, -1, 1).mean()), np.inf).argmin()]
    near = abs(u - peak) <= min(float(span[1] - span[0]), 2.0) * 0.75
    mass = np.maximum(amplitude**2 - amplitude[near].max() ** 2 / 2, 0) * near * np.gradient(u)
    return float(mass @ u / mass.sum()) if mass.any() else float(peak)


def _within(u: Reals, spans: Reals) -> Flags:
    return np.asarray(((u[..., None] > spans[:, 0]) & (u[..., None] < spans[:, 1])).any(axis=-1))


def _angle_between(first: Reals, second: Reals) -> Reals:
    """In degrees, for directions given by their cosines along the first axis."""
    ups = [np.sqrt(np.maximum(1 - (each**2).sum(axis=0), 0)) for each in (first, second)]
    chord = np.sqrt(((first - second) ** 2).sum(axis=0) + (ups[0] - ups[1]) ** 2)
    return np.degrees(2 * np.arcsin(np.minimum(chord / 2, 1)))


def _db(power: Reals) -> Reals:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)
