"""Fitting a layout's sizes until its circuit gives the aims."""

from dataclasses import replace

import numpy as np
from scipy.optimize import approx_fprime, least_squares

from feednet.board.butler.layout import Ladders, Layout
from feednet.network.microstrip import Medium
from feednet.network.netlist import Netlist
from feednet.network.nodal import scattering
from synthesis.types import Complexes, Reals

PULL = 0.5
"""A size that changes by 1 % costs as much as a stray wave of this many percent. One frequency
leaves most sizes undecided, and they must stay where the band needs them."""
_PAIRS = np.triu_indices(4)


def at_centre(netlist: Netlist, medium: Medium) -> Complexes:
    return np.asarray(scattering(netlist, medium, np.array([netlist.frequency]))[0])


def misses(outputs: Complexes, aims: Complexes) -> Complexes:
    """In nepers and radians, shaped (beam, element), less what each beam's outputs share.

    So is an output's loss in all beams left out, since no lossless matrix can make up for it.
    """
    ratios = outputs / aims
    logs = np.log(ratios / ratios.mean(axis=1, keepdims=True))
    logs -= logs.mean(axis=1, keepdims=True)
    return np.asarray(logs - logs.real.mean(axis=0))


def tuned(layout: Layout, aims: Complexes, strays: Complexes | None = None) -> Layout:
    """Only the swings change, unless `strays` is given.

    It holds what the copper reflects and leaks between its inputs beyond what its circuit does.
    The cells then change too, to cancel that and to even their splits.
    """
    models, swings = layout.models, np.array(layout.swings)
    free, beta = np.flatnonzero(swings), models.strip(layout.width).beta
    reaches = [] if strays is None else [each.reach(models) for each in layout.ladders]
    reaches.insert(0, (beta * (models.jog(layout.width) - swings[free]), np.full(len(free), 2.0)))
    splits = np.cumsum([len(low) for low, _ in reaches])[:-1]

    def changed(steps: Reals) -> Layout:
        radians, *logs = np.split(steps, splits)
        moved = swings.copy()
        moved[free] += radians / beta
        ladders = [old.stretched(each) for old, each in zip(layout.ladders, logs, strict=False)]
        return replace(
            layout, ladders=Ladders(*ladders or layout.ladders), swings=tuple(moved.tolist())
        )

    def residuals(shifted: Reals) -> Reals:
        steps = shifted - 1
        s = at_centre(changed(steps).netlist, models.medium)
        # An output's wave is half the input's.
        waves = [misses(s[4:, :4].T, aims).ravel() / 2]
        waves += [] if strays is None else [(s[:4, :4] + strays)[_PAIRS]]
        pulls = 1e-2 * steps[: len(free)], PULL * steps[len(free) :]
        return np.concatenate([np.concatenate(waves).view(float), *pulls])

    # The solver's first step is as long as its start, which so must not be zero.
    low, high = 1 + np.concatenate(reaches, axis=1)
    start = np.clip(1.0, low + 1e-3, high - 1e-3)
    # The changes are small, so the slopes at the start serve for all steps.
    slopes = approx_fprime(start, residuals, 1e-6)
    best = least_squares(residuals, start, lambda _: slopes, (low, high), max_nfev=8, ftol=1e-2)
    return changed(best.x - 1)
