"""Which of an active array's states are measured, before any beam is set."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from feednet.progress import report
from instruments.errors import InstrumentError
from instruments.measurement.series import SURVEY, Series, Way
from synthesis.types import Indices

Reader = Callable[[str, int, Indices], Series]
"""From a name, an element and rows of codes. It is all that a calibration knows of the bench."""

GOLDEN = (np.sqrt(5) - 1) / 2
"""Its multiples spread evenly round a circle, however many are taken."""
MOST_CODES = 128
"""Of a shifter or an attenuator that are surveyed. Those between are inferred."""
CROSSED = 6
"""States in which both codes differ from the base."""


@dataclass(frozen=True)
class Scheme:
    way: Way
    count: int
    phase_states: int
    gain_states: int
    digital: bool = True
    """The phase codes are binary, and span a turn."""
    every_code: bool = False
    sense: int = -1
    """-1 if a higher phase code lags. Only from power alone is it not measured."""

    def turned(self, codes: Indices, turns: float | np.ndarray) -> Indices:
        """These codes, shaped (..., 2), with the phase code higher by a share of its range."""
        steps = np.round(np.asarray(turns) * self.phase_states).astype(int)
        phases = (codes[..., 0] + steps) % self.phase_states
        return np.stack(np.broadcast_arrays(phases, codes[..., 1]), axis=-1)


@dataclass(frozen=True, eq=False)
class Survey:
    base: Indices
    """Each element's codes while another is surveyed, at full gain. Shaped (element, 2)."""
    weakest: int
    """The gain code that passes least."""
    series: list[Series]
    """For each element. Each begins at the base."""


def rows_for(element: int, states: Indices, *backgrounds: Indices) -> Indices:
    """One element in each of these states, against each setting of the others."""
    rows = np.repeat(np.array(backgrounds), len(states), axis=0)
    rows[:, element] = np.tile(states, (len(backgrounds), 1))
    return rows


def backgrounds_of(scheme: Scheme, base: Indices) -> list[Indices]:
    """Power shows only the part of an element's field that is in phase with the others' sum. So
    that sum is also turned by a quarter."""
    return [base, scheme.turned(base, 0.25)] if scheme.way == "power" else [base]


def survey(scheme: Scheme, read: Reader) -> Survey:
    strongest, weakest = _gain_ends(scheme, read)
    base = np.tile([0, strongest], (scheme.count, 1))
    if scheme.way == "air":
        # The others then nearly cancel at the probe, and so does their drift.
        base = scheme.turned(base, GOLDEN * np.arange(scheme.count) ** 2)
    elif scheme.way == "power":
        base = _aligned(scheme, read, base)
    series = []
    for element in range(scheme.count):
        report("Measuring the states", element / scheme.count)
        states = _states(scheme, base[element], weakest)
        rows = rows_for(element, states, *backgrounds_of(scheme, base))
        series.append(read(SURVEY, element, rows))
    return Survey(base, weakest, series)


def _spread(count: int, wanted: int, *, closed: bool) -> Indices:
    """Codes over the whole range, among which each bit changes apart from the others."""
    if count <= wanted:
        return np.arange(count)
    return np.linspace(0, count - 1 if closed else count, wanted, closed).round().astype(int)


def _states(scheme: Scheme, base: Indices, weakest: int) -> Indices:
    phase_bits, gain_bits = (
        (n - 1).bit_length() for n in (scheme.phase_states, scheme.gain_states)
    )
    many = scheme.every_code * MOST_CODES
    phases = _spread(scheme.phase_states, many or 2 * phase_bits + 1, closed=not scheme.digital)
    states = [[(base[0] + phase) % scheme.phase_states, base[1]] for phase in phases] + [[*base]]
    if scheme.gain_states > 1:
        gains = _spread(scheme.gain_states, many or gain_bits + 3, closed=True)
        states += [[base[0], gain] for gain in gains if gain != base[1]]
        # A turn at the weakest gain closes round the others' sum, and so shows where that lies.
        states += [[*scheme.turned(np.array([base[0], weakest]), k / 3)] for k in (1, 2)]
        for k in range(1, CROSSED - 1):
            gain = round(base[1] + (weakest - base[1]) * k / (1.5 * CROSSED))
            states.append([*scheme.turned(np.array([base[0], gain]), GOLDEN * k)])
    return np.array([*states, base])


def _gain_ends(scheme: Scheme, read: Reader) -> tuple[int, int]:
    """The strongest gain code and the weakest: an attenuator's rise one way, an amplifier's the
    other."""
    last = scheme.gain_states - 1
    if not last:
        return 0, 0
    turns = GOLDEN * np.outer(np.arange(5), np.arange(1, scheme.count + 1) ** 2)
    rows = np.vstack([scheme.turned(np.array([0, gain]), turns) for gain in (0, last)])
    # A dead output says nothing, so the next is tried.
    for element in range(min(scheme.count, 3) if scheme.way == "outputs" else 1):
        levels = abs(read("gain", element, rows).values[:, 0]).reshape(2, -1)
        first, second = np.linalg.norm(levels, axis=1)
        steady = scheme.way != "outputs" or levels[int(second > first)].std() < levels.max() / 5
        if steady and max(first, second) > 1.1 * min(first, second):
            return (0, last) if first > second else (last, 0)
    raise InstrumentError(
        f"Gain codes 0 and {last} give the same level, or only noise. Check the cables, the "
        "array's supply, `template`, `settle` and beamformer.gain_states, and begin in another "
        "folder."
    )


def _aligned(scheme: Scheme, read: Reader, base: Indices) -> Indices:
    """Turn each element to where the power is highest.

    Power can't tell an element from the sum of the others: swapping their sizes changes no
    reading. With all in phase, the sum is known to be the larger.
    """
    base, quarters = base.copy(), np.arange(4) / 4
    for element in range(scheme.count):
        report("Bringing the elements into phase", element / scheme.count)
        rows = rows_for(element, scheme.turned(base[element], quarters), base)
        power = abs(read("align", element, rows).values[:, 0]) ** 2
        best = np.angle(power @ np.exp(2j * np.pi * quarters)) / (2 * np.pi)
        base[element] = scheme.turned(base[element], best)
    return base
