"""What is expected of a channel before its readings are fitted: a first guess, and its errors.

Both are of the logarithm of the transmission, in which 0.01 is 0.09 dB or 0.6°.
"""

from dataclasses import dataclass

import numpy as np

from feednet.correction.calibration.survey import Scheme
from instruments.measurement.series import Series
from synthesis.types import Complexes, Indices, Reals

# Sizes as data sheets give them for digital shifters and attenuators. Only the first two are
# fixed: the fit scales the others up where the readings ask for it.
WHOLE, CURVE = 0.5, 0.05
"""Of the channel as a whole, and of a smooth bend in its phase or its gain over the codes."""
BIT, PAIR, CODE, STATE = 0.04, 0.008, 0.004, 0.006
"""Of each bit; between two bits, by mismatch; of each code; and of each pair of codes."""
RIPPLES = (0.01, 0.03)
"""Once and twice round the circle, as a vector modulator's offset and imbalance give them."""
FLOOR = 0.01
"""Under this share of the strongest state, a single reading says nothing of the phase."""


@dataclass(frozen=True, eq=False)
class Guess:
    by_phase: Complexes
    by_gain: Complexes
    """The logarithm for a state is the sum of its two codes' entries."""
    others: list[complex]
    """The sum of the other elements at the probe, for each background of the survey."""

    def at(self, states: Indices) -> Complexes:
        return np.asarray(self.by_phase[states[:, 0]] + self.by_gain[states[:, 1]])


def covariance(scheme: Scheme, first: Indices, second: Indices) -> tuple[Reals, Reals]:
    """Between two lists of states: the fixed part, and the part that is scaled."""
    smooth = WHOLE**2 + np.zeros((len(first), len(second)))
    agreeing, rough = np.zeros((2, *smooth.shape))
    same, bit_count = [], 0
    for axis, count in enumerate((scheme.phase_states, scheme.gain_states)):
        # Most of the work is done once for each code, and not for each state.
        codes, rows = np.unique(first[:, axis], return_inverse=True)
        gap = np.subtract.outer(codes, second[:, axis]) / count
        smooth += (CURVE**2 * np.exp(-8 * gap**2))[rows]
        same.append((gap == 0)[rows])
        for turns, size in enumerate(() if axis else RIPPLES, 1):
            rough += (size**2 * np.cos(2 * np.pi * turns * gap))[rows]
        if axis or scheme.digital:
            bits = (count - 1).bit_length()
            differing = np.bitwise_count(np.bitwise_xor.outer(codes, second[:, axis]))
            agreeing += (bits - 2.0 * differing)[rows]
            bit_count += bits
    rough += BIT**2 / 4 * agreeing + PAIR**2 / 32 * (agreeing**2 - bit_count)
    rough += CODE**2 * same[0] + CODE**2 * same[1] + STATE**2 * (same[0] & same[1])
    return smooth, rough


def first_guess(scheme: Scheme, survey: Series, values: Complexes, noise: float) -> Guess:
    """From one frequency of an element's survey."""
    blocks = 2 if scheme.way == "power" else 1
    readings = values.reshape(blocks, -1)
    phases, gains = survey.codes[: readings.shape[1], survey.element].T
    turning, fading = gains == gains[0], phases == phases[0]
    nominal = 2 * np.pi * np.arange(scheme.phase_states) / scheme.phase_states
    if scheme.way == "power":
        angles = scheme.sense * nominal
        roots = [_rotation(angles[phases[turning]], np.abs(each[turning])) for each in readings]
        size = np.mean([each[0] for each in roots])
        # The whole field at the base is the one phase that all elements' surveys share.
        shared = -np.angle(roots[0][1] + size * np.exp(1j * angles[phases[0]]))
        by_phase = np.log(size) + 1j * (angles + shared)
        others = [complex(each[1] * np.exp(1j * shared)) for each in roots]
        own = _crossing(others, np.abs(readings))
    elif scheme.way == "air":
        others = [_centre(readings[0, turning])]
        own = readings[0] - others[0]
        by_phase = _straight(phases[turning], own[turning], nominal)
    else:
        others, own = [0j], readings[0]
        by_phase = _denoised(_through(phases[turning], own[turning], scheme.phase_states), noise)
        if scheme.digital and turning.sum() < scheme.phase_states:
            by_phase = _straight(phases[turning], own[turning], nominal)
    by_gain = _through(gains[fading], own[fading], scheme.gain_states)
    if scheme.way == "outputs":
        by_gain = _denoised(by_gain, noise)
    return Guess(by_phase, by_gain - by_gain[gains[0]], others)


def _through(codes: Indices, values: Complexes, count: int) -> Complexes:
    """The logarithm for each code, on straight lines between these readings."""
    known, first = np.unique(codes, return_index=True)
    sizes = abs(values[first])
    clear = sizes >= FLOOR * sizes.max()
    phase = np.interp(np.arange(count), known[clear], np.unwrap(np.angle(values[first][clear])))
    level = np.log(np.maximum(sizes, max(FLOOR * sizes.max(), 1e-15)))
    return np.asarray(np.interp(np.arange(count), known, level) + 1j * phase)


def _denoised(logs: Complexes, noise: float) -> Complexes:
    """Drawn towards a smooth curve, as far as noise explains the difference. The fit takes the
    guess as free of noise, so it would keep what is left, and not count it as uncertain."""
    if len(logs) < 8:
        return logs
    spread = (noise / np.exp(logs.real)) ** 2 + 1e-12
    terms = np.vander(np.linspace(-1, 1, len(logs)), 3)
    scaled = spread**-0.5 * np.sqrt(spread.min())
    rough = logs - terms @ np.linalg.lstsq(terms * scaled[:, None], logs * scaled)[0]
    real = max(np.average(abs(rough) ** 2 - spread, weights=scaled**2), 0)
    # A single code that stands twice its noise off the curve is real too.
    noisy = np.minimum(spread / (real + spread), 4 * spread / (abs(rough) ** 2 + 1e-12))
    return np.asarray(logs - noisy * rough)


def _straight(codes: Indices, values: Complexes, nominal: Reals) -> Complexes:
    """The logarithm for each code, of the even shifter that is most like these readings."""
    known, first = np.unique(codes, return_index=True)
    steps = np.angle(values[first][1:] * values[first][:-1].conj()) / np.diff(nominal[known])
    slope = np.median(steps)
    if abs(abs(slope) - 1) < 0.25:
        slope = np.sign(slope)
    start = np.angle(values @ np.exp(-1j * slope * nominal[codes]))
    return np.asarray(np.log(np.median(np.abs(values)) + 1e-15) + 1j * (start + slope * nominal))


def _centre(points: Complexes) -> complex:
    """Of the circle through them."""
    near = points - points.mean()
    size = max(abs(near).max(), 1e-15)
    terms = np.column_stack([2 * near.real / size, 2 * near.imag / size, np.ones(len(near))])
    x, y, _ = np.linalg.lstsq(terms, abs(near / size) ** 2, rcond=1e-2)[0]
    return complex(points.mean() + size * (x + 1j * y))


def _rotation(angles: Reals, amplitudes: Reals) -> tuple[float, complex]:
    """The sizes of a turning field and of a fixed one, taking the fixed one as the larger. The
    fixed one has its phase against the other at the angle 0."""
    terms = np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])
    mean, x, y = np.linalg.lstsq(terms, amplitudes**2)[0]
    highest, lowest = np.sqrt(np.maximum(mean + np.hypot(x, y) * np.array([1, -1]), 0))
    fixed = (highest + lowest) / 2 * np.exp(1j * np.arctan2(y, x))
    return max((highest - lowest) / 2, 1e-15), complex(fixed)


def _crossing(others: list[complex], amplitudes: Reals) -> Complexes:
    """The smaller field that gives these amplitudes when it is added to each of two others."""
    first, second = -others[0], -others[1]
    apart = max(abs(second - first), 1e-15)
    along = (amplitudes[0] ** 2 - amplitudes[1] ** 2 + apart**2) / (2 * apart)
    aside = np.sqrt(np.maximum(amplitudes[0] ** 2 - along**2, 0))
    both = first + (second - first) / apart * (along + 1j * aside * np.array([[1], [-1]]))
    return np.asarray(np.where(abs(both[0]) < abs(both[1]), *both))
