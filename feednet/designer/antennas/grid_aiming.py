"""Re-aiming a grid's pencil beam, with one factor for each row and one for each column.

That is all that an H-tree can give without strain, and all that the two cuts show. The stray field
in the E plane is one-sided, so the best beam leans a little, and its shoulders move with it.
"""

from collections.abc import Mapping

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import cut_field
from instruments.measurement.data import Cut
from synthesis import Taper
from synthesis.types import Complexes, Reals

_RESTRAINT = 2.0
"""On the mean square of the factors' logarithms, against the level's. A change of 1 dB or 7° in
each must gain 0.2 dB."""
_SHOULDER_MARGIN = 0.98
"""Of the main beam's width. Its flank is steep, and the next solve's beam won't be just as wide."""
_SAMPLES_IN_BEAM = 24


def reaimed_by_lines(
    antenna: Antenna, cuts: Mapping[int, Cut], excitations: Complexes
) -> Complexes:
    """`cuts` were made by `excitations` and by all else that radiates, which is taken to stay."""
    taper, columns = antenna.taper.weights, antenna.taper.array.shape[0]
    aims = taper * np.vdot(taper, excitations) / np.vdot(taper, taper)
    for axis, cut in cuts.items():
        front = abs(cut.angles_deg) <= 90
        angles, real = cut.angles_deg[front], cut_field(cut)[front]
        fields = antenna.element_fields(axis, antenna.frequency, angles)
        made = fields @ excitations
        fields = fields * np.vdot(made, real) / np.vdot(made, made)
        owners = np.divmod(np.arange(len(aims)), columns)[1 - axis]
        lines = (fields * aims) @ np.eye(owners.max() + 1)[owners]
        sines, stray = np.sin(np.radians(angles)), real - fields @ excitations
        aims = aims * _factors(antenna.target.lines[axis], sines, lines, stray)[owners]
    return np.asarray(aims)


def _factors(target: Taper, sines: Reals, lines: Complexes, stray: Complexes) -> Complexes:
    """For the columns of `lines`: the least change that brings the level to the target's, or
    nearest to it. The patches' field on the beam stays, and with it their share against `stray`."""
    from scipy.optimize import minimize

    figures, count = target.metrics, lines.shape[1]
    if figures.sidelobe_db is None or figures.null_to_null_deg is None:
        return np.ones(count, complex)
    aim = np.sin(np.radians(figures.peak_deg))
    half = _SHOULDER_MARGIN * np.sin(np.radians(figures.null_to_null_deg / 2))
    half *= np.cos(np.radians(figures.peak_deg))
    beside = np.arange(half, 2, 2 * half / _SAMPLES_IN_BEAM)
    beside = np.append(-beside, beside)
    beside = beside[abs(aim + beside) < 1 + half / 4]
    on_beam, near = lines[abs(sines - aim).argmin()], abs(sines - aim) < 1.5 * half

    def factors(x: Reals) -> Complexes:
        raw = np.exp(x[1 : count + 1] + 1j * x[count + 1 :])
        return np.asarray(raw * on_beam.sum() / (on_beam @ raw))

    def levels(x: Reals) -> Reals:
        size = abs(lines @ factors(x) + stray)
        size /= size[near].max()
        mass = np.maximum(size**2 - 0.5, 0) * near * np.gradient(sines)
        return np.asarray(np.interp(mass @ sines / mass.sum() + beside, sines, size))

    start, wanted = np.zeros(2 * count + 1), figures.sidelobe_db / 20 * np.log(10)
    start[0] = first = np.log(levels(start).max())
    if first <= wanted:
        return np.ones(count, complex)
    # The first unknown is the logarithm of a ceiling over all the levels.
    best = minimize(
        lambda x: x[0] + _RESTRAINT * x[1:] @ x[1:] / count,
        start,
        method="SLSQP",
        bounds=[(wanted, None), *[(-0.7, 0.7)] * (2 * count)],
        constraints={"type": "ineq", "fun": lambda x: 1 - levels(x) / np.exp(x[0])},
        options={"ftol": 1e-5, "maxiter": 60},
    ).x
    return factors(best if np.log(levels(best).max()) < first else start)
