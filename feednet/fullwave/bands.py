"""A band too wide for one run.

A run has one mesh, one permittivity and one conductivity, which are right at its own frequency.
A real laminate's permittivity falls with frequency, and its loss rises. Between two runs their
errors have opposite signs, so a blend of the two cancels them, and has no step.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from feednet.fullwave.solution import Solution
from feednet.network.microstrip import Microstrip, wideband
from synthesis.types import Complexes, Reals

MOST_ERROR = 0.003
"""Of a line's propagation constant, in a lone run. A resonance moves by no more."""
MOST_ERROR_ACROSS = 0.03
"""Of a wave that crosses the board, at the band's end in a lone run: 0.26 dB or 1.7°."""
_LONE_REACH = (0.5, 1.4)
"""Where one run's pulse and mesh serve, as a share of its frequency."""
_WIDEST_STEP = 1.8
"""From one run to the next. A run may be asked for up to twice its frequency."""


def medium_at(medium: Microstrip, hertz: float) -> Microstrip:
    if not medium.wideband or hertz == medium.frequency:
        return replace(medium, frequency=hertz)
    values = wideband(medium.permittivity, medium.loss_tangent, medium.frequency, hertz)
    permittivity, loss_tangent = map(float, values)
    return replace(medium, permittivity=permittivity, loss_tangent=loss_tangent, frequency=hertz)


def run_frequencies(medium: Microstrip, sweep: Reals, size: float) -> list[float]:
    """The medium's own, and even steps to each end of the sweep that it doesn't serve."""
    runs = [medium.frequency]
    for edge in (float(sweep.min()), float(sweep.max())):
        if not _serves(medium, edge, size):
            steps = math.ceil(abs(math.log(edge / medium.frequency, _WIDEST_STEP)))
            runs += np.geomspace(medium.frequency, edge, steps + 1)[1:].tolist()
    return sorted(runs)


def solve_band(
    medium: Microstrip, sweep: Reals, size: float, solve: Callable[[Microstrip, Reals], Solution]
) -> tuple[Complexes, dict[float, Solution]]:
    """The blended S-parameters, and each run by its frequency. `size` is across the board."""
    runs = run_frequencies(medium, sweep, size)
    blend, solutions = None, {}
    for hertz, own in zip(runs, np.eye(len(runs)), strict=True):
        weights = np.interp(sweep, runs, own)
        if (used := weights > 0).any():
            solutions[hertz] = solution = solve(medium_at(medium, hertz), sweep[used])
            if blend is None:
                blend = np.zeros((len(sweep), *solution.s.shape[1:]), complex)
            blend[used] += weights[used, None, None] * solution.s
    assert blend is not None
    return blend, solutions


def _serves(medium: Microstrip, hertz: float, size: float) -> bool:
    """Whether a run at the medium's frequency is right at `hertz`, on a line of about 50 Ω."""
    if not _LONE_REACH[0] <= hertz / medium.frequency <= _LONE_REACH[1]:
        return False
    width = 2 * medium.height
    true = medium.properties(width, hertz)[1]
    loss, phase = replace(medium, wideband=False).properties(width, [medium.frequency, hertz])[1]
    error = abs(loss.real + 1j * phase.imag - true)
    return bool(error <= MOST_ERROR * abs(true) and error * size <= MOST_ERROR_ACROSS)
