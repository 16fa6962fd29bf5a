"""Fitting a circuit's residuals to what a field solver gave with the input driven.

There are more residuals than the data can tell apart, so the fit takes the smallest change that
explains it. The design frequency is met all but exactly. The rest of the sweep tells, by its delay,
which divider a reflection comes from.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from feednet.network.microstrip import Microstrip
from feednet.network.model import Chain, Discontinuity, Feed, elements_under, parts
from feednet.network.residuals import RESIDUAL, Place, places, residuals_of, with_residuals
from feednet.network.solver import Solution, fold, solve
from feednet.network.twoports import Abcd, Conditions, cascade, strip_table
from synthesis.types import Complexes, Reals

# What each residual is expected to be, as standard deviations. They only rank the explanations.
REFLECTION = 0.04
PHASE = 0.04
"""Radians."""
LOSS = 0.01
"""Nepers."""
VELOCITY = 0.01
ATTENUATION = 0.3
"""These two are shares, and all the runs have them in common."""

# How closely a wave is to be met, as a share of it.
AT_CENTRE = 3e-4
IN_BAND = 5e-3
OUT_OF_BAND = 0.04
"""About the ripple from coupling between distant lines, which no two-port can stand for."""
WIDENING = 0.6
"""Added for each unit of relative distance from the design frequency."""
POINTS = 41
BAND_POINTS = 11
_NUDGE = 1e-6


def fit_residuals(
    feed: Feed,
    medium: Microstrip,
    hertz: Reals,
    solved: Solution,
    band: tuple[float, float] | None = None,
    *,
    match: bool = True,
) -> Feed:
    """`feed` with its residuals changed so that it gives `solved`.

    `hertz` holds the solution's frequencies, with the design frequency among them. Without
    `match`, only the outputs are fitted, and only by phases and losses.
    """
    # To fit the sweep again would move the copper far more than the error that is left calls for.
    beyond_band = POINTS if match and not residuals_of(feed.root) else 0
    picked, slack = _points(hertz, feed.frequency, band, beyond_band)
    hertz, fed = hertz[picked], np.array(elements_under(feed.root)) - 1
    reflection, outputs = solved.reflection[picked], solved.transmission[picked][:, fed]
    # In a dip, an output's logarithm says little.
    trust = np.minimum(abs(outputs / outputs[slack.argmin()]), 1)
    weights = np.column_stack([np.full(len(hertz), match), trust]) / slack[:, None]
    unknowns = _Unknowns(feed, medium, REFLECTION * match)

    def weighed(errors: Complexes) -> Complexes:
        # Radiation and dispersion give all outputs one slope, which no reflection should explain.
        shared = errors[..., 1:].mean(axis=-1, keepdims=True) * (slack > AT_CENTRE)[:, None]
        return np.concatenate([errors[..., :1], errors[..., 1:] - shared], axis=-1) * weights

    def misfit(values: Reals) -> Reals:
        now = solve(unknowns.feed_at(values), medium, hertz)
        errors = np.c_[now.reflection - reflection, np.log(now.transmission[:, fed] / outputs)]
        return np.r_[weighed(errors).ravel().view(float), values]

    def slopes(values: Reals) -> Reals:
        each = weighed(unknowns.slopes(values, hertz, fed))
        data = each.ravel().view(float).reshape(len(each), -1).T @ unknowns.spread
        return np.vstack([data, np.eye(len(values))])

    start = np.zeros(unknowns.spread.shape[1])
    return unknowns.feed_at(least_squares(misfit, start, slopes, ftol=1e-4, max_nfev=40).x)


def _points(
    hertz: Reals, centre: float, band: tuple[float, float] | None, beyond_band: int
) -> tuple[list[int], Reals]:
    """Which frequencies are fitted, and how closely."""

    def spread(first: int, last: int, count: int) -> list[int]:
        return list(np.linspace(first, last, count).round().astype(int))

    middle, low, high = (
        int(abs(hertz - each).argmin()) for each in (centre, *(band or (centre, centre)))
    )
    picked = sorted(
        {middle, *spread(low, high, BAND_POINTS), *spread(0, len(hertz) - 1, beyond_band)}
    )
    slack = OUT_OF_BAND + WIDENING * abs(hertz / centre - 1)
    slack[low : high + 1], slack[middle] = IN_BAND, AT_CENTRE
    return picked, slack[picked]


class _Unknowns:
    """Four changes to each residual: its reflection's two parts, its phase and its loss."""

    def __init__(self, feed: Feed, medium: Microstrip, reflection: float) -> None:
        self.feed, self.medium, self.places = feed, medium, list(places(feed))
        known = residuals_of(feed.root)
        self.starts = [
            known.get(name) or Discontinuity(name, RESIDUAL, width=line.width)
            for name, line, _ in self.places
        ]
        self.strips = [medium.drawn("", "run", each.width or 0, 1.0) for each in self.starts]
        own = np.ravel([[reflection * p.reflects] * 2 + [PHASE, LOSS] for p in self.places])
        shared = np.vstack([self._along_run(place) for place in self.places])
        self.spread: Reals = np.c_[np.diag(own), shared]
        """Turns independent unknowns of unit size into the changes."""

    def _along_run(self, place: Place) -> Reals:
        shared = np.zeros((4, 2))
        if place.line.role == "run":
            shared[2, 0] = VELOCITY * math.radians(place.line.length_deg)
            shared[3, 1] = -ATTENUATION * math.log(self.medium.efficiency(place.line)) / 2
        return shared

    def _residual(self, index: int, changes: Reals) -> Discontinuity:
        part, metre = self.starts[index], self.strips[index]
        real, imaginary, phase, loss = changes.tolist()
        seconds = imaginary / (2 * math.pi * self.feed.frequency)
        return replace(
            part,
            turns=part.turns * math.exp(real),
            inductance=part.inductance + seconds * metre.impedance,
            capacitance=part.capacitance - seconds / metre.impedance,
            shift=part.shift + phase / math.radians(metre.length_deg),
            loss=part.loss + loss,
        )

    def feed_at(self, values: Reals) -> Feed:
        changes = (self.spread @ values).reshape(-1, 4)
        made = (self._residual(*each) for each in enumerate(changes))
        return with_residuals(self.feed, {part.name: part for part in made})

    def slopes(self, values: Reals, hertz: Reals, fed: np.ndarray) -> Complexes:
        """Of the reflection and the outputs' logarithms, shaped (change, frequency, port).

        All the nudged circuits are solved in one fold, as its cases.
        """
        feed, changes = self.feed_at(values), (self.spread @ values).reshape(-1, 4)
        numbers = {part.name: index for index, part in enumerate(self.starts)}
        strips = strip_table(self.medium, parts(feed.root), hertz)
        at = Conditions(feed.impedance, feed.frequency, hertz, strips)
        shape = (changes.size + 1, len(hertz))

        def matrix_of(chain: Chain) -> Abcd:
            cases = np.empty((4, *shape), complex)
            cases[:] = np.array(np.broadcast_arrays(*cascade(chain, at), hertz)[:4])[:, None]
            for position, part in enumerate(chain):
                if (index := numbers.get(part.name)) is not None:
                    for case, nudge in enumerate(_NUDGE * np.eye(4), 4 * index + 1):
                        nudged = self._residual(index, changes[index] + nudge)
                        changed = (*chain[:position], nudged, *chain[position + 1 :])
                        cases[:, case] = cascade(changed, at)
            a, b, c, d = cases.reshape(4, -1)
            return a, b, c, d

        folded = fold(feed, matrix_of, math.prod(shape), full=False)
        waves = np.c_[folded.reflection, folded.transmission[:, fed]].reshape(*shape, -1)
        slopes: Complexes = (waves[1:] - waves[0]) / _NUDGE
        slopes[..., 1:] /= waves[0, :, 1:]
        return slopes
