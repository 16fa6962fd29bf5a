"""The branch-line hybrid and the crossover: two rails, joined by quarter-wave rungs.

c     d        Both are mirror images left to right and top to bottom, so two chain
├─────┤        matrices describe one: the left rail with its half rungs open, and with
│     │        them shorted (Reed and Wheeler's even and odd modes). A wave into `a`
├─────┤        leaves a hybrid at `c` and, 90° later, at `d`. It leaves a crossover at
a     b        `d` alone.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from scipy.optimize import least_squares

from feednet.board import fitted
from feednet.board.cell import DOWN, UP, Cell, CellPort, Mark, Window
from feednet.board.models import Junction, Models, remembered
from feednet.board.traces import Trace
from feednet.network.model import Chain, Line
from feednet.network.netlist import Connection, in_series
from feednet.network.twoports import THRU, Conditions, cascade, multiply, strip_table
from synthesis.types import Complexes, Reals

THICKEST = 0.22
"""In radians of a wave in the laminate. Samples outside the fit agree with openEMS up to here."""
CROSSOVER_RUNGS = (0.56, 1.47)
CROSSOVER_RAILS = (1.29, 1.5)
"""Admittances over the ports', from the end to the middle: a least-squares fit over ±6 %, with none
over 1.5. Ideal lines leak under -33 dB there, where two hybrids back to back leak -13 dB."""
_CROSSOVER_SWEEP = np.array([0.96, 1.0, 1.04])
_PULL = 0.01
"""Towards the prototype, of what the waves leave undecided."""


@dataclass(frozen=True)
class Ladder:
    """Sizes from the bottom up, between centre lines."""

    port: float
    """The width of the four lines that meet it."""
    rungs: tuple[float, ...]
    rails: tuple[float, ...]
    """Widths, like those of the rungs."""
    steps: tuple[float, ...]
    """From each rung to the next."""
    span: float
    """From rail to rail."""

    @property
    def height(self) -> float:
        return sum(self.steps)

    @property
    def sizes(self) -> Reals:
        """Those that symmetry leaves free: the widths, and then the lengths."""
        half = len(self.rungs) // 2
        return np.array([*self.rungs[:half], *self.rails[:half], *self.steps[:half], self.span])

    def stretched(self, logs: Reals) -> "Ladder":
        """With each of `sizes` multiplied by the exponential of its entry."""
        *sizes, span = (self.sizes * np.exp(logs)).tolist()
        count = len(self.rungs)
        rungs, rails, steps = (tuple(each) for each in np.reshape(sizes, (3, -1)).tolist())
        along = _mirrored(rails, count - 1), _mirrored(steps, count - 1)
        return Ladder(self.port, _mirrored(rungs, count), *along, span)

    def reach(self, models: Models) -> tuple[Reals, Reals]:
        """The least and the most by which it may be `stretched`."""
        widths, lengths = np.split(self.sizes, [len(self.rungs)])
        low, high = (
            np.concatenate([np.log(limit / widths), np.full(len(lengths), stretch)])
            for limit, stretch in zip(models.limits, (-0.5, 0.5), strict=True)
        )
        return low, high


@dataclass(frozen=True)
class FourPort(Cell):
    """Its ports lie in the middle of its corners, and the origin halfway from `a` to `b`."""

    connections: tuple[Connection, ...]
    """The ports' nets are the cell's name with `.a`, `.b`, `.c` and `.d`."""


def ladder_cell(models: Models, name: str, ladder: Ladder) -> FourPort:
    ys, half, top = [0.0, *accumulate(ladder.steps)], ladder.span / 2, len(ladder.steps)
    traces, connections = [], list[Connection]()

    def wire(chain: Chain, start: str, end: str) -> None:
        connections.extend(in_series(chain, start, end))

    rungs = [
        _line(models, f"{name}.rung{n + 1}", w, ladder.span) for n, w in enumerate(ladder.rungs)
    ]
    for side, x, (low, high) in ("left", -half, "ac"), ("right", half, "bd"):
        own = f"{name}.{side}"
        tees = _junctions(models, own, ladder)
        for n, (tee, rung) in enumerate(zip(tees, rungs, strict=True)):
            node = f"{own}{n + 1}"
            wire((tee.stem,), f"{rung.name}.{side}", node)
            wire(tee.arms[:1], node, f"{node}.below" if n else f"{name}.{low}")
            wire(tee.arms[1:], node, f"{node}.above" if n < top else f"{name}.{high}")
        for n, size in enumerate(zip(ladder.rails, ladder.steps, strict=True)):
            rail = _line(models, f"{own}{n + 1}", *size)
            wire((rail,), f"{own}{n + 1}.above", f"{own}{n + 2}.below")
            traces.append(Trace(((x, ys[n]), (x, ys[n + 1])), (rail,)))
    for rung, y in zip(rungs, ys, strict=True):
        wire((rung,), f"{rung.name}.left", f"{rung.name}.right")
        traces.append(Trace(((-half, y), (half, y)), (rung,)))
    corners = [((x, y), way) for y, way in ((0.0, DOWN), (ys[-1], UP)) for x in (-half, half)]
    ports = {key: CellPort(*each, ladder.port) for key, each in zip("abcd", corners, strict=True)}
    windows = [Window((0.0, (low + high) / 2)) for low, high in pairwise(ys)]
    return FourPort((Mark(name, (0.0, ys[-1] / 2)), *traces, *windows), ports, tuple(connections))


def ladder_waves(models: Models, ladder: Ladder, hertz: Reals) -> Complexes:
    """Shaped (port, frequency): what leaves `a`, `b`, `c` and `d` for a wave into `a`."""
    tees = _junctions(models, "", ladder)
    halves = [_line(models, "", width, ladder.span / 2) for width in ladder.rungs]
    rails = [_line(models, "", *size) for size in zip(ladder.rails, ladder.steps, strict=True)]
    strips = strip_table(models.medium, [*halves, *rails, tees[0].arms[0]], hertz)
    at = Conditions(models.strip(ladder.port).impedance, models.medium.frequency, hertz, strips)
    total = THRU
    for tee, half, rail in zip(tees, halves, [*rails, None], strict=True):
        a, b, c, d = cascade(tee.arms[:1], at)
        total = multiply(total, (d, b, c, a))
        a, b, c, d = cascade((half, tee.stem), at)
        total = multiply(total, (1, 0, np.array([c / d, a / b]), 1))
        total = multiply(total, cascade((tee.arms[1], rail) if rail else tee.arms[1:], at))
    a, b, c, d = total
    (even, odd), (on, off) = (a + b - c - d) / (a + b + c + d), 2 / (a + b + c + d)
    return np.array([even + odd, even - odd, on + off, on - off]) / 2


@remembered
def branch_line(models: Models, impedance: float) -> Ladder:
    """Matched, isolated and even at the design frequency."""
    centre = np.array([models.medium.frequency])

    def misses(ladder: Ladder) -> Complexes:
        back, leak, on, across = ladder_waves(models, ladder, centre)[:, 0]
        return np.array([back, leak, across + 1j * on])

    return _sized(models, impedance, (1.0,), (math.sqrt(2),), 2, misses)


@remembered
def crossover(models: Models, impedance: float) -> Ladder:
    hertz = _CROSSOVER_SWEEP * models.medium.frequency

    def misses(ladder: Ladder) -> Complexes:
        return (ladder_waves(models, ladder, hertz)[:3] * (1, 2, 1)).ravel()

    return _sized(models, impedance, CROSSOVER_RUNGS, CROSSOVER_RAILS, 4, misses)


def _sized(
    models: Models,
    impedance: float,
    rungs: tuple[float, ...],
    rails: tuple[float, ...],
    count: int,
    misses: Callable[[Ladder], Complexes],
) -> Ladder:
    """The ladder of `count` rungs that misses least, from the admittances of its lower half."""
    medium, port = models.medium, models.medium.width(impedance)
    across, along = (
        tuple(models.printable(medium.width(impedance / each)) for each in own)
        for own in (rungs, rails)
    )
    span, *steps = (medium.wavelength(width) / 4 for width in (across[-1], *along))
    sizes = _mirrored(across, count), _mirrored(along, count - 1), _mirrored((*steps,), count - 1)
    start = Ladder(port, *sizes, span)

    def residuals(factors: Reals) -> Reals:
        logs = np.log(factors)
        return np.concatenate([misses(start.stretched(logs)).view(float), _PULL * logs])

    low, high = bounds = np.exp(start.reach(models))
    first = np.clip(1.0, 1.02 * low, 0.98 * high)
    best = least_squares(residuals, first, bounds=bounds, max_nfev=40, ftol=1e-2)
    return start.stretched(np.log(best.x))


def _mirrored(half: tuple[float, ...], count: int) -> tuple[float, ...]:
    return half + half[: count // 2][::-1]


def _junctions(models: Models, name: str, ladder: Ladder) -> list[Junction]:
    """Each has its rung as the stem, and the line below it as the first arm."""
    along = ladder.port, *ladder.rails, ladder.port
    return [
        fitted.rung_junction(models, f"{name}{n + 1}", rung, (along[n], along[n + 1]))
        for n, rung in enumerate(ladder.rungs)
    ]


def _line(models: Models, name: str, width: float, length: float) -> Line:
    return models.medium.drawn(name, "arm", width, length)
