"""The impedances of one divider, chosen so that they can be etched.

With a power ratio K² (second branch over first) and a resistance R seen into the junction, the
first arm must present R·(1 + K²) and the second R·(1 + 1/K²). A Wilkinson's arms end in
R_a = K·R_m and R_b = R_m / K, so that its resistor sees no voltage. The textbook takes
R = R_m = Z0; here both are free. The logarithm of each impedance is linear in ln R_m, so the
printable values of R_m form an interval that is found exactly.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

Form = Literal["wilkinson", "long-wilkinson", "tee"]
Pair = tuple[float, float]

# A maximally flat transformer's sections, as steps from one resistance to the other in log terms.
FLAT_STEPS = {1: (0.5,), 2: (0.25, 0.75), 3: (0.125, 0.5, 0.875)}
RUN_LEVELS = (0.7, 1.4)
"""A run may take the next divider's level, which saves a transformer, within these factors."""
LEVELS = (1.0, 0.85, 1.18, 0.7, 1.4, 0.55, 0.42, 1.8, 0.3)
"""The values of R that are tried, over the feed's impedance."""


@dataclass(frozen=True)
class Window:
    """The impedances that can be etched, and those that can with room to spare."""

    lowest: float
    easy_low: float
    easy_high: float
    highest: float

    @property
    def easy_split_db(self) -> float:
        return 10 * math.log10(self.easy_high / self.easy_low)


@dataclass(frozen=True)
class Sizing:
    """Each tuple of impedances is a row of quarter-wave lines, from the input onwards."""

    form: Form
    level: float
    run: float
    """The impedance of the line that feeds the divider."""
    entry: tuple[float, ...]
    arms: tuple[tuple[float, ...], tuple[float, ...]]
    ends: Pair
    exits: tuple[tuple[float, ...], tuple[float, ...]]

    @property
    def impedances(self) -> tuple[float, ...]:
        return (self.run, *self.entry, *self.arms[0], *self.arms[1], *self.exits[0], *self.exits[1])


@dataclass(frozen=True)
class Request:
    form: Form
    ratio: float
    """Of power, second branch over first."""
    loads: Pair
    """The impedances of the two runs that leave the divider."""
    impedance: float
    sections: int
    window: Window | None
    is_root: bool


def size_divider(request: Request, level: float | None = None) -> Sizing | None:
    """The best printable sizing, at `level` if that is given; None if there is none."""
    window, impedance = request.window, request.impedance
    if window is None:
        size = _wilkinson if request.form != "tee" else _tee
        return size(request, impedance, impedance)
    best: tuple[float, Sizing] | None = None
    for each in [level] if level else [impedance * factor for factor in LEVELS]:
        offset = math.log(each / impedance) ** 2
        if best and offset >= best[0]:
            continue
        if request.form == "tee":
            sizing = _tee(request, each, impedance)
        else:
            sizing = _wilkinson(request, each, _printable_middle(request, each, window))
        values = sizing.impedances
        if min(values) < window.lowest * (1 - 1e-9) or max(values) > window.highest * (1 + 1e-9):
            continue
        cost = offset + _cost(request, sizing, window)
        if best is None or cost < best[0]:
            best = cost, sizing
    return best[1] if best else None


def _cost(request: Request, sizing: Sizing, window: Window) -> float:
    """Large steps narrow the band, more sections add loss, and extreme widths are touchy."""
    steps = math.log(math.sqrt(math.prod(sizing.ends) / math.prod(request.loads))) ** 2
    values = sizing.impedances
    strain = max(0.0, math.log(max(values) / window.easy_high))
    strain += max(0.0, math.log(window.easy_low / min(values)))
    sections = len(sizing.entry) + max(map(len, sizing.arms)) - request.sections
    # A level other than the feed's own must earn its place.
    odd_level = 0.1 * (sizing.level != request.impedance)
    return steps + 4 * strain + 0.3 * sections + odd_level


def _printable_middle(request: Request, level: float, window: Window) -> float:
    """The R_m nearest to the feed's impedance that keeps the lines easy, or at least printable."""
    impedance, probe = request.impedance, 1e-6
    base = np.log(_wilkinson(request, level, impedance).impedances)
    moved = np.log(_wilkinson(request, level, impedance * math.exp(probe)).impedances)
    if len(base) != len(moved):
        return impedance
    slopes = (moved - base) / probe
    base, slopes = base[abs(slopes) > 1e-3], slopes[abs(slopes) > 1e-3]

    def interval(low: float, high: float) -> Pair:
        bounds = (np.log([[low], [high]]) - base) / slopes
        return bounds.min(axis=0).max(), bounds.max(axis=0).min()

    low, high = interval(window.easy_low, window.easy_high)
    wanted = min(max(0.0, low), high) if low <= high else (low + high) / 2
    low, high = interval(window.lowest * (1 + 1e-6), window.highest * (1 - 1e-6))
    return impedance * math.exp(min(max(wanted, low), high))


def _flat(start: float, end: float, sections: int) -> tuple[float, ...]:
    return tuple(start ** (1 - step) * end**step for step in FLAT_STEPS[sections])


def _entry(request: Request, level: float) -> tuple[float, tuple[float, ...]]:
    """The run's impedance, and the transformer from it to the junction's level."""
    impedance, window = request.impedance, request.window
    factor = level / impedance
    merged = not request.is_root and RUN_LEVELS[0] - 1e-9 <= factor <= RUN_LEVELS[1] + 1e-9
    if factor == 1 or (merged and window and window.lowest <= level <= window.highest):
        return level, ()
    return impedance, _flat(impedance, level, request.sections)


def _wilkinson(request: Request, level: float, middle: float) -> Sizing:
    ratio, window = request.ratio, request.window
    ends = middle * math.sqrt(ratio), middle / math.sqrt(ratio)
    starts = level * (1 + ratio), level * (1 + 1 / ratio)

    def arm(side: int) -> tuple[float, ...]:
        if request.form == "wilkinson":
            return _flat(starts[side], ends[side], request.sections)
        # Three quarter waves Z1, Z2, Z1 act as one of Z1² / Z2.
        assert window is not None
        centre = math.sqrt(window.easy_low * window.easy_high)
        swing = (math.sqrt(starts[side] * ends[side]) / centre) ** (1 / 3)
        return centre * swing, centre / swing, centre * swing

    first, second = (_flat(ends[side], request.loads[side], request.sections) for side in (0, 1))
    run, entry = _entry(request, level)
    return Sizing(request.form, level, run, entry, (arm(0), arm(1)), ends, (first, second))


def _tee(request: Request, level: float, _middle: float) -> Sizing:
    def arm(start: float, load: float) -> tuple[float, ...]:
        flat, window = _flat(start, load, request.sections), request.window
        if window is None or max(flat) <= window.highest * (1 - 0.05 * (len(flat) == 1)):
            return flat
        # Two quarter waves step by the square of their ratio, whatever their size.
        step = math.sqrt(start / load)
        high = min(max(window.easy_high, window.easy_low * step), window.highest)
        high = min(high, _flat(start, load, 2)[0])
        return high, high / step

    ratio, loads = request.ratio, request.loads
    arms = arm(level * (1 + ratio), loads[0]), arm(level * (1 + 1 / ratio), loads[1])
    run, entry = _entry(request, level)
    return Sizing("tee", level, run, entry, arms, loads, ((), ()))


def bridge_resistors(sizing: Sizing, half_band: float) -> tuple[float, ...]:
    """A Wilkinson's resistors from the junction outwards, for a band of f0·(1 ± half_band)."""
    total = sum(sizing.ends)
    if sizing.form == "long-wilkinson" or len(sizing.arms[0]) == 1:
        return (total,)
    arm = tuple(round(impedance / sizing.ends[0], 3) for impedance in sizing.arms[0])
    return tuple(total * factor for factor in _odd_mode_resistors(arm, round(half_band, 2)))


@lru_cache(maxsize=4096)
def _odd_mode_resistors(arm: tuple[float, ...], half_band: float) -> tuple[float, ...]:
    """The shunt resistors that match a shorted arm over the band, and exactly at its centre."""
    from scipy.optimize import least_squares

    tangent = np.tan(np.pi / 2 * (1 - np.linspace(1e-9, min(max(half_band, 0.1), 0.8), 7)))
    emphasis = np.array([100.0, *np.ones(6)])

    def reflection(log_resistors: np.ndarray) -> np.ndarray:
        seen = np.zeros(7, complex)
        for line, resistor in zip(arm, np.exp(log_resistors), strict=True):
            seen = line * (seen + 1j * line * tangent) / (line + 1j * seen * tangent)
            seen = seen * resistor / (seen + resistor)
        return (emphasis * (seen - 1) / (seen + 1)).view(float)

    start = np.log(np.arange(1.0, len(arm) + 1))
    return tuple(np.exp(least_squares(reflection, start, bounds=(-3, 3)).x).tolist())
