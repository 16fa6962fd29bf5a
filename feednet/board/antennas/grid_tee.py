"""One T-junction of a grid's feed, sized for what its two branches need.

Each arm begins with a transformer that sets its share, and one in the stem restores the impedance.
The phase comes from a length, which the arms' routes leave free.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from feednet.board.antennas.wiring import chain_of
from feednet.board.circuit import State, before
from feednet.board.fitted import junction
from feednet.board.geometry import Point
from feednet.board.models import Junction, Models
from feednet.board.traces import Trace, distances_along, length_of, width_of
from feednet.network.model import Line
from feednet.network.twoports import Conditions, cascade
from synthesis.types import Reals

# The weights of the aims, against a pull of 1 on each width's logarithm.
_SPLIT, _MATCH, _HOLD = 150.0, 15.0, 8.0
FINE_HEIGHTS, _FINE = 0.45, 5.0
"""A line narrower than this is avoided, with that weight: etching would move its impedance."""


class Needs(NamedTuple):
    """What gives the patches beyond a place their excitations."""

    tuned: State
    detuned: State
    """If they were all off resonance."""


@dataclass(frozen=True)
class Branch:
    """A patch, or a T-junction with all that it feeds."""

    net: str
    point: Point
    needs: Needs
    stem: Line | None = None
    """The last line up to `point`."""
    junction: Junction | None = None
    arms: tuple[tuple[Trace, "Branch"], ...] = ()
    error: complex = 0
    """Of one arm against the other, as the logarithm of a ratio."""
    drift: complex = 0
    """What detuning adds to that."""


class Route(NamedTuple):
    points: tuple[Point, ...]
    steps: tuple[float, ...]
    """How far along it each transformer ends."""
    widest: float = math.inf


class Span(NamedTuple):
    usual: float
    least: float
    most: float


@dataclass(frozen=True)
class Tee:
    """Its sizes are the free length, the stem's length and width, and the transformers' widths."""

    models: Models
    name: str
    ends: tuple[Branch, Branch]
    routes: Callable[[float], tuple[Route, Route]]
    """From the junction to the ends, for a free length."""
    free: Span
    run: float
    """The width of the arms beyond their transformers."""
    onward: float
    """That of the line into the stem."""
    longest_stem: float

    def branch(self, sizes: Reals) -> Branch:
        models, (free, length, stem, *widths) = self.models, sizes.tolist()
        traces = []
        for route, end in zip(self.routes(free), self.ends, strict=True):
            own, widths = widths[: len(route.steps)], widths[len(route.steps) :]
            traces.append(trace_to(models, end, route, own, self.run))
        first, second = (width_of(each.lines[0]) for each in traces)
        joint = junction(models, self.name, stem, (first, second))
        hertz = models.medium.frequency
        at, arms = Conditions(1.0, hertz, hertz, models.strip), []
        for head, trace, end in zip(joint.arms, traces, self.ends, strict=True):
            a, b, c, d = cascade((head, *chain_of(models, trace)), at)
            arms.append([(a * volts + b * amps, c * volts + d * amps) for volts, amps in end.needs])
        needs = (
            before(models, (joint.stem,), _parallel(*each)) for each in zip(*arms, strict=True)
        )
        tuned, detuned = (cmath.log(a[0] / b[0]) for a, b in zip(*arms, strict=True))
        return Branch(
            self.name,
            traces[0].points[0],
            Needs(*needs),
            models.medium.drawn(f"{self.name}.stem", "transformer", stem, length),
            joint,
            tuple(zip(traces, self.ends, strict=True)),
            tuned,
            detuned - tuned,
        )

    def fit(self, free: float | None = None) -> Reals:
        """The best sizes, with the free length as given if it is."""
        from scipy.optimize import least_squares

        models, spans = self.models, self._spans()
        usual, least, most = np.transpose(spans)
        # Lengths count in radians, and widths by their logarithm.
        scale = np.append([1 / models.strip(self.run).beta] * 2, usual[2:])
        first = int(free is not None)
        ohm, fine = models.strip(self.onward).impedance, FINE_HEIGHTS * models.medium.height

        def sizes(x: Reals) -> Reals:
            return np.append([free or 0.0] * first, usual[first:] + x * scale[first:])

        def miss(x: Reals) -> Reals:
            tried = sizes(x)
            branch = self.branch(tried)
            assert branch.stem
            step = models.step(self.name, self.onward, tried[2])
            volts, amps = before(models, (*step, branch.stem), branch.needs.tuned)
            reflection = (volts - ohm * amps) / (volts + ohm * amps)
            aims = np.array([_SPLIT * branch.error, _MATCH * reflection, _HOLD * branch.drift])
            pulls = np.log(tried[1:] / usual[1:])
            return np.concatenate(
                [aims.view(float), pulls, _FINE * np.maximum(1 - tried[2:] / fine, 0)]
            )

        bounds = [((each - usual) / scale)[first:] for each in (least, most)]
        start = np.clip(0, bounds[0] + 1e-3, bounds[1] - 1e-3)
        return sizes(least_squares(miss, start, bounds=bounds, ftol=1e-4, max_nfev=25).x)

    def _spans(self) -> list[Span]:
        """The usual sizes are those of ideal quarter waves."""
        models, medium = self.models, self.models.medium
        narrowest, widest = models.limits

        def width(ohm: float, room: float = math.inf) -> Span:
            most = min(widest, room)
            ohm = min(max(ohm, medium.impedance(most)), medium.impedance(narrowest))
            return Span(medium.width(ohm), narrowest, most)

        powers = [abs(volts * amps) for (volts, amps), _ in (each.needs for each in self.ends)]
        mean, ohm = math.sqrt(math.prod(powers)), medium.impedance(self.run)
        stem = width(math.sqrt(ohm * mean / sum(powers) * medium.impedance(self.onward)))
        quarter = min(medium.wavelength(stem.usual) / 4 + medium.height, self.longest_stem)
        spans = [self.free, Span(quarter, quarter / 2, min(1.3 * quarter, self.longest_stem)), stem]
        for route, power in zip(self.routes(self.free.usual), powers, strict=True):
            ohms = [ohm * math.sqrt(mean / power), ohm][: len(route.steps)]
            spans += [width(each, route.widest) for each in ohms]
        return spans


def trace_to(models: Models, end: Branch, route: Route, widths: list[float], run: float) -> Trace:
    """The transformers, then a plain line if they leave room for it, and then the end's stem."""
    drawn, stem = models.medium.drawn, [end.stem] if end.stem else []
    lengths = np.diff([0, *route.steps]).tolist()
    lines = [
        drawn(f"{end.net}.match{number}", "transformer", width, length)
        for number, (width, length) in enumerate(zip(widths, lengths, strict=True), 1)
    ]
    rest = distances_along(route.points)[-1] - sum(map(length_of, lines + stem))
    plain = [drawn(f"{end.net}.feed", "run", run, rest)] if rest > 1e-9 else []
    return Trace(route.points, (*lines, *plain, *stem))


def _parallel(first: State, second: State) -> State:
    """Where the two ask for different voltages, the stronger one has more of a say."""
    weights = [abs(volts * amps) for volts, amps in (first, second)]
    volts = (weights[0] * first[0] + weights[1] * second[0]) / sum(weights)
    return volts, volts * (first[1] / first[0] + second[1] / second[0])
