"""A row's feed of T-junctions, which forces each patch's field whatever its load.

    junction ── λ/4 of Z1 ── λ/4 of Z2 ── the feed's own line ── the next junction, or a patch

Each branch is a whole number of half waves, counted to the next junction or to where the line acts
inside its patch. The voltage at its end is then Z2/Z1 of that at its start, for any load. A patch
is a parallel resonator, so that voltage sets its field, however it is detuned or coupled. The
junction's x and y give the two branches their lengths, and no line needs a meander.
"""

import cmath
import math
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from feednet.board import fitted
from feednet.board.antennas.leads import Load
from feednet.board.antennas.site import ROOT, Drawn, Site
from feednet.board.antennas.wiring import Wiring, chain_of
from feednet.board.cell import DOWN, Cell, CellPort
from feednet.board.circuit import State, before
from feednet.board.coupling import quiet_distance
from feednet.board.geometry import Point
from feednet.board.traces import Trace, width_of
from feednet.network.model import Chain
from feednet.network.planning import printable_window
from feednet.network.tree import Shape, choose_tree, leaves
from instruments.errors import InputError
from synthesis.types import Reals

MOST_PHASE_DEG = 15.0
"""Of a taper, from 0° or 180°. A branch is that far from its half waves, and holds that less."""
_EASY_SPLIT_DB = 9.0
_SPLIT_WEIGHT = 100.0
_LEVEL_WEIGHT = 0.3
"""Against a branch's error in radians. A junction at another level costs only a standing wave."""
_WELL_DRAWN = 0.02
_UNEQUAL_COST = 0.75
"""Paths that differ in length turn apart with frequency. This much more board is worth less."""


class _End(NamedTuple):
    """The input of a patch's lead or of a junction, where a line of the feed's own width ends."""

    net: str
    place: Point
    ceiling: float
    """A line that passes beneath must keep its centre below this."""
    state: State
    """When the patches have their excitations."""
    null: State
    """When they have none, whatever is induced in them. It must bring no voltage to a junction."""
    path: float
    """The mean length of line to its patches."""


def draw_tees(site: Site, loads: list[Load]) -> Drawn:
    _refuse_phases(site)
    models, tree = site.models, _Tree(site, Wiring(site.models))
    radiators, ends = tuple(each.radiator for each in loads), []
    for radiator, lead, state, null in loads:
        net = f"{radiator.terminal}.in"
        step = models.step(net, tree.width, width_of(lead.lines[0]))
        tree.wiring.run(lead, net, radiator.terminal, step)
        chain = (*step, *chain_of(models, lead))
        ceiling = min(radiator.mouth[1] - site.clearance, lead.points[0][1] - tree.jog)
        state, null = before(models, chain, state), before(models, chain, null)
        ends.append(_End(net, lead.points[0], ceiling, state, null, 0.0))

    def grow(shape: Shape) -> _End:
        if isinstance(shape, int):
            return ends[shape]
        first, *_, last = leaves(shape)
        return tree.join(f"D{first + 1}-{last + 1}", (grow(shape[0]), grow(shape[1])))

    powers, style = np.asarray(abs(site.nominal) ** 2, float), site.style
    root = grow(
        choose_tree(
            powers, row_length=len(powers), easy_split_db=_EASY_SPLIT_DB, search=style.search_tree
        )
    )
    (x, y), length = root.place, 2 * tree.jog
    stem = models.medium.drawn("in.stem", "run", tree.width, length)
    tree.wiring.run(Trace(((x, y - length), (x, y)), (stem,)), ROOT, root.net)
    cell = Cell(tuple(tree.wiring.pieces), {"in": CellPort((x, y - length), DOWN, tree.width)})
    return Drawn(cell, tuple(tree.wiring.connections), radiators, tuple(tree.choices.items()))


def _refuse_phases(site: Site) -> None:
    squares = site.nominal**2
    if abs(np.angle(squares[:, None] / squares, deg=True)).max() / 4 > MOST_PHASE_DEG / 2:
        raise InputError(
            "T-junctions hold a taper into patches only with phases of 0° and 180°, and this beam "
            'needs others. Take feed.divider = "wilkinson".'
        )


@dataclass
class _Tree:
    site: Site
    wiring: Wiring
    choices: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.models, self.ohm = self.site.models, self.site.style.impedance
        window = printable_window(self.models.medium, self.site.style)
        assert window
        self.window, self.width = window, self.models.medium.width(self.ohm)
        self.beta, self.jog = self.models.strip(self.width).beta, self.models.jog(self.width)

    def join(self, name: str, ends: tuple[_End, _End]) -> _End:
        from scipy.optimize import least_squares

        powers = np.array([abs((v * i.conjugate()).real) for v, i in (end.state for end in ends)])
        # The logarithms of the Z2/Z1 that give the junction the feed's own impedance.
        gains = np.log(np.abs([end.state[0] for end in ends]) / np.sqrt(self.ohm * powers.sum()))
        place = self._place(name, ends, gains)
        pins: dict[str, float] = {}

        def drafted(values: Reals, pin: bool = False) -> tuple[list[Trace], list[Chain], Chain]:
            x, y = (place + values[:2] / self.beta).tolist()
            widths = [self._widths(gain) for gain in gains + values[2:]]
            tee = fitted.junction(self.models, name, self.width, (widths[0][0], widths[1][0]))
            traces = [
                self._branch(f"{name}.{side}", (x, y), end.place, own, arm.shift, pins, pin)
                for side, end, own, arm in zip("ab", ends, widths, tee.arms, strict=True)
            ]
            chains = [
                (arm, *chain_of(self.models, trace))
                for arm, trace in zip(tee.arms, traces, strict=True)
            ]
            return traces, chains, (tee.stem,)

        def carried(chains: list[Chain], key: str) -> list[State]:
            pairs = zip(chains, ends, strict=True)
            return [before(self.models, chain, getattr(end, key)) for chain, end in pairs]

        def miss(values: Reals) -> list[float]:
            chains = drafted(values)[1]
            (va, ia), (vb, ib) = carried(chains, "state")
            split = _SPLIT_WEIGHT * cmath.log(vb / va)
            level = math.log(abs(ia / va + ib / vb) * self.ohm)
            # As an angle on the line at the branch's end, whatever the sections make of it.
            loose = [
                math.atan((volts / amps).imag * math.exp(2 * gain) / self.ohm)
                for (volts, amps), gain in zip(carried(chains, "null"), gains, strict=True)
            ]
            return [split.real, split.imag, *loose, _LEVEL_WEIGHT * level]

        values, count = np.zeros(4), -1
        while count < len(pins):
            count = len(pins)
            values = least_squares(miss, values, bounds=(-1.2, 1.2), xtol=1e-7, max_nfev=40).x
            traces, chains, stem = drafted(values, pin=True)
        (va, ia), (vb, ib) = carried(chains, "state")
        if abs(vb / va - 1) > _WELL_DRAWN:
            raise InputError(
                f"Junction {name} can't be made: it needs a split of "
                f"{abs(10 * np.log10(powers[0] / powers[1])):.1f} dB, and the trace limits allow "
                f"only {self.window.lowest:.0f} to {self.window.highest:.0f} Ω. Try a gentler "
                "taper, a thicker laminate or a smaller fab.min_trace."
            )
        self.wiring.wire(stem, f"{name}.in", name)
        for trace, chain, end in zip(traces, chains, ends, strict=True):
            self.wiring.run(trace, name, end.net, chain[:1])
        (x, y), span = traces[0].points[0], ends[1].place[0] - ends[0].place[0]
        room = max(quiet_distance(self.models, self.width, span / 2), 2 * self.jog)
        room = max(min(room, 0.8 * math.pi / self.beta), self.models.spacing + self.width)
        paths = [end.path + abs(end.place[0] - x) + end.place[1] - y for end in ends]
        state = before(self.models, stem, (va, ia + ib * va / vb))
        null = before(self.models, stem, (0, 1))
        return _End(f"{name}.in", (x, y), y - room, state, null, sum(paths) / 2)

    def _widths(self, gain: float) -> tuple[float, float]:
        """Of the two quarter waves. The second stays the feed's own line for as long as it can."""
        window, ratio = self.window, math.exp(gain)
        first = min(max(self.ohm / ratio, window.easy_low), window.easy_high)
        second = min(max(first * ratio, window.easy_low), window.easy_high)
        first = min(max(second / ratio, window.lowest), window.highest)
        second = min(max(first * ratio, window.lowest), window.highest)
        return self.models.medium.width(first), self.models.medium.width(second)

    def _place(self, name: str, ends: tuple[_End, _End], gains: Reals) -> Reals:
        """The highest place from which both branches are whole half waves, and arrive in phase."""
        medium, half = self.models.medium, math.pi / self.beta
        (xa, ya), (xb, yb) = (end.place for end in ends)
        least, volts = [], []
        for end, gain in zip(ends, gains, strict=True):
            rest = (-math.atan((end.null[0] / end.null[1]).imag / self.ohm) / self.beta) % half
            rest += half * (rest < half / 8)
            line = medium.drawn("", "run", self.width, rest)
            volts.append(before(self.models, (line,), end.state)[0])
            sections = sum(map(medium.wavelength, self._widths(gain))) / 4
            least.append(rest + sections + fitted.bend_saving(self.models, self.width))
        odd = (volts[0] / volts[1]).real < 0
        ceiling, margin = min(end.ceiling for end in ends), 2 * self.jog + half / 8
        kept = [self.site.earlier.get(f"{name}.{side}") for side in "ab"]
        options = []
        for m, n in product(range(int((xb - xa + abs(ya - yb)) / half) + 6), repeat=2):
            a, b = least[0] + m * half, least[1] + n * half
            x, y = (xa + xb + a - b - ya + yb) / 2, (xb - xa + ya + yb - a - b) / 2
            # An earlier drawing's lengths are kept, even where they are now a little cramped.
            again = np.allclose([each or 0 for each in kept], (a, b), 0, half / 3)
            between = min(x - xa, xb - x) >= margin / (1 + again)
            if (m + n) % 2 == odd and between and y <= ceiling + again * self.jog:
                unequal = abs(a + ends[0].path - b - ends[1].path)
                options.append((not again, round(_UNEQUAL_COST * unequal - y, 7), x, y, a, b))
        if not options:
            raise InputError(
                f"The patches lie too close together for junction {name}. Try a wider "
                "array.spacing or a thinner laminate."
            )
        *_, x, y, a, b = min(options)
        self.choices |= {f"{name}.a": round(a, 6), f"{name}.b": round(b, 6)}
        return np.array([x, y])

    def _branch(
        self,
        name: str,
        start: Point,
        end: Point,
        widths: tuple[float, float],
        shift: float,
        pins: dict[str, float],
        pin: bool,
    ) -> Trace:
        """With `pin`, a step that falls within the corner is kept at or beside it from now on."""
        models, corner = self.models, abs(end[0] - start[0])
        sizes, marks = (*widths, self.width), [0.0]
        for index, width in enumerate(widths):
            mark = marks[-1] + models.medium.wavelength(width) / 4 - shift * (not index)
            # The bend counts by degrees, so that the lengths change smoothly with the place.
            past = np.clip([(each - corner) / width + 0.5 for each in (marks[-1], mark)], 0, 1)
            mark += fitted.bend_saving(models, width) * float(past[1] - past[0])
            zone = max(map(models.corner_reach, sizes[index : index + 2]))
            zone, key = zone + 1.1 * models.rules.min_gap, f"{name}{index + 1}"
            if pin and key not in pins and abs(mark - corner) < zone:
                pins[key] = round((mark - corner) / zone)
            marks.append(corner + pins[key] * zone if key in pins else mark)
        marks.append(corner + end[1] - start[1])
        lines = tuple(
            models.medium.drawn(f"{name}{n + 1}", "arm" if n < 2 else "run", width, length)
            for n, (width, length) in enumerate(zip(sizes, np.diff(marks).tolist(), strict=True))
        )
        return Trace((start, (end[0], start[1]), end), lines)
