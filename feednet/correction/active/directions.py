"""A beam's figures as sums over the excitations, so that a change of one state is quick to try."""

from dataclasses import dataclass

import numpy as np

from feednet.project.settings import Limits
from synthesis import Array
from synthesis.geometry import equal_spacing
from synthesis.shapes import sine
from synthesis.types import Complexes, Flags, Reals
from synthesis.yardstick import Yardstick

PER_LOBE = 12
"""Samples, which miss a lobe's top by 0.08 dB at most."""
MOST_TERMS = 12_000_000
"""Of elements times directions. A large array is sampled more thinly to stay within it."""
NULL_UNDER_SIDELOBES_DB = 15.0
"""How much deeper than the sidelobes a null is sought, where the project sets no limit on it."""
LOWEST_LEVEL = 1e-3
WIDTH_BY_SPREAD = 0.256
"""A uniform line's half-power width in u, 0.886/L, times its standard deviation L/√12."""


@dataclass(frozen=True, eq=False)
class Directions:
    """Each is shaped (element, ...), and is multiplied by the excitations."""

    beam: Complexes
    """Gives the field of the main beam."""
    unwanted: Complexes
    """Over the beam's field, what is to be small: the sidelobes, and weighted to count like
    them, the nulls and a wide beam's departure from its shape."""
    slopes: Complexes
    """Over the beam's field, the real part is the pointing error in half-power widths."""
    level: float
    """The largest of `unwanted` that the taper itself has, or the limit if that is lower."""


def directions_of(yardstick: Yardstick, limits: Limits) -> Directions:
    taper = yardstick.taper
    array, weights, beam = taper.array, taper.weights, taper.beam
    narrow = beam.kind == "pencil" and beam.is_single
    spans = yardstick.main_spans
    if narrow:
        spans = list(map(_with_grating_lobes, spans, yardstick.centres, array.axes_wl))
    u, v, main = _samples(array, spans)
    fields = _fields(array, u, v)
    unwanted, slopes = [fields[:, ~main]], np.zeros((array.size, 0), complex)
    if narrow and not main.all():
        centre = np.array([*yardstick.centres, 0.0])
        peak = _fields(array, centre[:1], centre[1:2])[:, 0]
        slopes = _slopes(array, np.abs(weights)) * peak[:, None]
    else:
        inside = fields[:, main]
        target = weights @ inside
        peak = inside @ target.conj() * abs(target).max() / np.vdot(target, target).real
        unwanted.append(inside - np.outer(peak, target / (weights @ peak)))
    level = max(abs(weights @ unwanted[0]).max(initial=0) / abs(weights @ peak), LOWEST_LEVEL)
    if limits.sidelobe is not None:
        level = min(level, 10 ** (-limits.sidelobe / 20))
    nulls = [sine(np.unique(np.linspace(*each, 9))) for each in yardstick.nulls_deg]
    nulls += [sine(beam.aims_deg[:1])] * (beam.kind == "difference")
    stress = (
        level * 10 ** (limits.null / 20) if limits.null else 10 ** (NULL_UNDER_SIDELOBES_DB / 20)
    )
    unwanted += [stress * _fields(array, at, np.full(len(at), beam.aim_uv[1])) for at in nulls]
    return Directions(peak, np.hstack(unwanted), slopes, float(level))


def _with_grating_lobes(spans: Reals, centre: float, positions: Reals) -> Reals:
    """No code lowers a grating lobe, so it must not hide the sidelobes from the search."""
    spacing = equal_spacing(positions, 1e-3)
    if spacing is None or np.isinf(spans[0]).all():
        return spans
    # Of a beam that runs over the horizon, the far side mirrors the near.
    span = np.where(np.isinf(spans[0]), 2 * centre - spans[0, ::-1], spans[0])
    orders = np.arange(-np.ceil(2 * spacing), np.ceil(2 * spacing) + 1)
    return span + orders[:, None] / spacing


def _samples(array: Array, spans: list[Reals]) -> tuple[Reals, Reals, Flags]:
    """Visible directions, with the main beam's edges among them, and which lie in that beam."""
    lobes = [2 * max(float(np.ptp(axis)), 2.0) for axis in array.axes_wl[: len(spans)]]
    density = min(PER_LOBE, (MOST_TERMS / array.size / np.prod(lobes)) ** (1 / len(lobes)))
    axes, within = [np.zeros(1)] * 2, [np.ones(1, bool)] * 2
    for index, (count, span) in enumerate(zip(lobes, spans, strict=True)):
        axes[index] = np.union1d(np.linspace(-1, 1, int(density * count)), span[abs(span) < 1])
        at = axes[index][:, None]
        within[index] = np.asarray(((at > span[:, 0]) & (at < span[:, 1])).any(axis=1))
    u, v = np.meshgrid(*axes)
    visible = u**2 + v**2 <= 1
    return u[visible], v[visible], np.outer(within[1], within[0])[visible]


def _fields(array: Array, u: Reals, v: Reals) -> Complexes:
    """Of each element alone, shaped (element, direction)."""
    x, y = array.axes_wl
    along_x = np.exp(2j * np.pi * np.outer(x, u)) * np.sqrt(array.element.power(u, v))
    return (np.exp(2j * np.pi * np.outer(y, v))[:, None] * along_x).reshape(array.size, -1)


def _slopes(array: Array, sizes: Reals) -> Complexes:
    """Near its top a beam is a parabola of curvature (2πσ)², with σ the aperture's spread."""
    places = np.array([array.positions_wl, *([array.y_wl] if array.is_planar else [])]).T
    places = places - np.average(places, axis=0, weights=sizes)
    spread = np.sqrt(np.average(places**2, axis=0, weights=sizes))
    return 1j * places / (2 * np.pi * WIDTH_BY_SPREAD * np.maximum(spread, 1e-3))
