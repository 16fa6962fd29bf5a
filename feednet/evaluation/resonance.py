"""How far a built antenna's resonance lies from its design's, and the permittivity behind that.

Only the size of S11 is used, so neither the connector's delay nor the plane of the calibration
matters. The whole dip is laid over the expected one, since its lowest point alone wanders with any
small mismatch, and an array's S11 has other dips.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.variation import as_built
from feednet.network.variation import Process
from instruments.measurement.data import Match
from instruments.readers.text import hertz as hertz_text
from synthesis.types import Complexes, Reals

LARGEST_SHIFT = 0.11
"""A permittivity that is a quarter off is another laminate's."""
LEAST_EXPLAINED = 0.8
"""Of the measured dip's variance. Two dips that are half their width apart share about this."""
DEPTHS = (0.2, 1.6)
"""Of the measured dip, over the expected. A cable of 3.5 dB outside the calibration leaves 0.2."""
LEAST_SAMPLES = 5
_STEP = 2e-4
_POINTS = 61
_WIDEST = 0.08
_CONNECTOR = 0.03
"""A good connector's reflection. Over the patches' Q, it is a shift that no fit can tell."""
_RESTRAINT = 1.0
"""On the mismatch: as if 27 independent points, each good to 0.02, met that connector."""


@dataclass(frozen=True)
class Shift:
    share: float
    """The built frequency over the designed one, less 1."""
    uncertainty: float
    """The shift that would account for all that the fit leaves, with that of a connector."""
    permittivity: float
    """Which would do that. An error of etch, of height or of the model is counted in with it."""
    permittivity_uncertainty: float


class _Overlay(NamedTuple):
    scale: float
    uncertainty: float


def fit_shift(antenna: Antenna, match: Match) -> Shift | str:
    """The shift, or the reason why this S11 doesn't give it."""
    if antenna.own:
        return "feednet has no model of how a laminate moves your own radiator"
    quality = min(antenna.model.quality(each.patch) for each in antenna.circuit.radiators)
    width = antenna.frequency / quality
    # A matched patch takes in half of the power at `width` to either side.
    reach = float(np.clip(2 / quality, 0.025, _WIDEST))
    if any(each.patch.exit_width for each in antenna.circuit.radiators):
        reach = _WIDEST  # A series feed has a comb of dips, which only their heights tell apart.
    hertz = antenna.frequency * (1 + reach * np.linspace(-1, 1, _POINTS))
    expected = antenna.flow(hertz).reflection
    found = _overlay(hertz, expected, match.frequency_hz, _power(match.reflection), width)
    if isinstance(found, str):
        return found
    # The circuit on a laminate about that far off tells how the shift follows the permittivity.
    trial = found.scale if abs(found.scale - 1) > 0.005 else 1.005
    factor = trial**-2.1
    moved = _power(as_built(antenna, Process(factor)).flow(hertz * trial).reflection)
    known = _overlay(hertz, expected, hertz * trial, moved, width)
    if isinstance(known, str):
        return "on a laminate so far off, the dip would no longer have the design's shape"
    exponent = np.log(factor) / np.log(known.scale)
    permittivity = float(antenna.medium.permittivity * found.scale**exponent)
    if permittivity <= 1.05:
        return "its dip lies higher than any laminate could put it"
    uncertainty = float(np.hypot(found.uncertainty, _CONNECTOR / quality))
    spread = float(permittivity * abs(exponent) * uncertainty)
    return Shift(found.scale - 1, uncertainty, permittivity, spread)


def _power(reflection: Complexes) -> Reals:
    return np.asarray(abs(reflection) ** 2, float)


def _overlay(
    hertz: Reals, expected: Complexes, known_hz: Reals, power: Reals, width: float
) -> _Overlay | str:
    """`power` is taken as |a·`expected` + b|² at scaled frequencies: for loss, and a mismatch."""
    centre = float(hertz[len(hertz) // 2])
    scales = np.arange(1 - LARGEST_SHIFT, 1 + LARGEST_SHIFT, _STEP)
    flank = min(width, (hertz[-1] - centre) / 2)
    low, high = scales * (centre - flank), scales * (centre + flank)
    scales = scales[(low >= known_hz[0]) & (high <= known_hz[-1])]
    sweep = f"{hertz_text(known_hz[0])} to {hertz_text(known_hz[-1])}"
    wider = f"Sweep from {hertz_text(0.85 * centre)} to {hertz_text(1.15 * centre)}"
    if len(scales) < 3:
        return f"its sweep, {sweep}, can't hold the dip with both flanks. {wider}"
    places = scales[:, None] * hertz
    seen = (places >= known_hz[0]) & (places <= known_hz[-1])

    def varying(values: Reals) -> Reals:
        return np.asarray(seen * (values - (values * seen).sum(1)[:, None] / seen.sum(1)[:, None]))

    terms = (_power(expected), 2 * expected.real, 2 * expected.imag)
    model = np.stack([varying(each) for each in terms], axis=1)
    data = varying(np.interp(places, known_hz, power))
    moments = model @ data[..., None]
    gram = model @ model.transpose(0, 2, 1) + np.diag([1e-12, _RESTRAINT, _RESTRAINT])
    sizes = np.linalg.solve(gram, moments)
    depths, left = sizes[:, 0, 0], np.maximum((data**2).sum(1) - (sizes * moments).sum((1, 2)), 0)
    explained = 1 - left / np.maximum((data**2).sum(1), 1e-12)
    explained[(depths < DEPTHS[0]) | (depths > DEPTHS[1])] = 0
    best = int(explained.argmax())
    scale = float(scales[best])
    if not explained[best]:
        return f"it has no dip like the design's from {sweep}. Check the connector. {wider}"
    if (abs(known_hz - scale * centre) <= 2 * flank).sum() < 2 * LEAST_SAMPLES - 1:
        return f"its points are too far apart. Sweep in steps of {hertz_text(flank / 5)} or less"
    if best in (0, len(scales) - 1):
        return f"its dip lies at an end of the sweep, or over {LARGEST_SHIFT:.0%} off. {wider}"
    if explained[best] < LEAST_EXPLAINED:
        return (
            f"the design's dip explains only {explained[best]:.0%} of its shape, and "
            f"{LEAST_EXPLAINED:.0%} is needed. Check the calibration, the connector, and that "
            "nothing is near the antenna"
        )
    rivals = explained * (abs(scales - scale) * centre > 2 * flank)
    if 1 - rivals.max() < 2 * (1 - explained[best]):
        both = " and ".join(hertz_text(centre * each) for each in (scale, scales[rivals.argmax()]))
        return f"it has dips at {both}, and either may be the patches'. {wider}"
    slopes = depths[best] * seen[best] * np.gradient(terms[0], hertz / centre)
    before, here, after = explained[best - 1 : best + 2]
    scale += _STEP * (after - before) / (2 * (2 * here - before - after) or 1)
    return _Overlay(float(scale), float(np.sqrt(left[best] / (slopes**2).sum())))
