"""A small piece of copper that was solved for the fit, and how it is stored.

A sample keeps its own geometry, so it stays valid when the drawing or the constants change. The
file has one sample on each line, with lengths in micrometres.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np

from feednet.board.models import Models
from feednet.board.rules import Rules
from feednet.board.traces import Trace, distances_along
from feednet.network.microstrip import Microstrip
from feednet.network.model import Line, Resistor
from feednet.parts.catalogue import stock

DATA = Path(__file__).with_name("dividers.jsonl")
SWEEP = np.array([0.76, 0.88, 1.0, 1.12, 1.24])
"""The solved frequencies, over the design frequency."""


@dataclass
class Sample:
    seed: int
    kind: str
    """`bends`, `steps`, or the form of a divider."""
    permittivity: float
    height_um: float
    copper_um: float
    ghz: float
    ohm: float
    package: str
    rule_um: float
    """The narrowest trace and gap."""
    paths: list
    """Each is a centre line's points and its lines' widths and lengths. The first comes from the
    input. A divider's next two go to its outputs, and a Wilkinson's last two are its arms."""
    stages: list
    """For each of a Wilkinson's stages, the number of lines in an arm, and the resistance."""
    waves: list | None = None
    """The upper triangle of S, row by row. Each term has real and imaginary parts by frequency."""

    @property
    def held_out(self):
        return self.seed % 5 == 4

    @cached_property
    def medium(self):
        """Smooth and free of dielectric loss, which the solver and the circuit treat alike."""
        height, copper = self.height_um * 1e-6, self.copper_um * 1e-6
        return Microstrip(self.permittivity, 0.0, height, copper, self.ghz * 1e9, wideband=False)

    @cached_property
    def models(self):
        rule = self.rule_um * 1e-6
        return Models(self.medium, Rules(rule, rule, package=self.package, connector=None))

    @cached_property
    def traces(self):
        return [self._trace(number, *path) for number, path in enumerate(self.paths)]

    @property
    def resistors(self):
        part = stock().resistors[self.package]
        parasitics = part.series_nh * 1e-9, part.parallel_pf * 1e-12, part.ground_pf * 1e-12
        return [
            Resistor(f"R{index}", ohm, False, *parasitics)
            for index, (_, ohm) in enumerate(self.stages)
        ]

    @property
    def s(self):
        """Shaped (term, frequency)."""
        return np.array(self.waves, float).view(complex)

    def _trace(self, number, points, lines):
        points = tuple((x * 1e-6, y * 1e-6) for x, y in points)
        corners, start, drawn = distances_along(points), 0.0, []
        for index, end in enumerate(accumulate(length * 1e-6 for _, length in lines)):
            # Rounding must not move a step off its corner, or a line's end off its port.
            end = next((corner for corner in corners if abs(corner - end) < 1e-6), end)
            like = Line(f"{number}.{index}", "run", 0, 0)
            drawn.append(self.models.line(like, lines[index][0] * 1e-6, end - start))
            start = end
        return Trace(points, tuple(drawn))

    def to_json(self):
        stored = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return json.dumps(stored, separators=(",", ":"))


def stored_path(trace):
    lines = [(line.width, line.length) for line in trace.lines]
    return [(np.round(np.multiply(each, 1e6), 1) + 0.0).tolist() for each in (trace.points, lines)]


def read(path=DATA):
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return [Sample(**json.loads(line)) for line in lines]
