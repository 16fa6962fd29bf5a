"""A Butler matrix of plain lines, whose crossings are ideal (Butler and Lowe, 1961).

It is built as an FFT is. Elements half the array apart are 90° apart in every beam, so a last rank
of hybrids feeds those pairs from two matrices of half the size, each behind a ramp of phase.
"""

import math
from dataclasses import dataclass, field

from feednet.network.microstrip import Medium, Role
from feednet.network.netlist import Connection, Netlist, input_port, output_port
from synthesis.types import Reals

LINK_DEG = 45.0
"""The shortest line between two hybrids, and at a port."""


def plain_matrix(medium: Medium, impedance: float, lags_deg: Reals) -> Netlist:
    """With a line at each output that delays it by its entry in `lags_deg`."""
    wiring, count = _Wiring(medium, impedance), len(lags_deg)
    inputs = [input_port(number + 1) for number in range(count)]
    outputs = [output_port(number + 1) for number in range(count)]
    starts = [
        wiring.run(f"{port.name}.run", LINK_DEG + float(lag - lags_deg.min()), port.name)
        for port, lag in zip(outputs, lags_deg, strict=True)
    ]
    ends = wiring.matrix(starts)
    # A phase that rises along the array points the beam to a negative angle.
    for port, step in zip(inputs, sorted(ends, reverse=True), strict=True):
        wiring.line(f"{port.name}.run", "run", impedance, LINK_DEG, (port.name, ends[step]))
    ports = (*inputs, *outputs)
    return Netlist(tuple(wiring.connections[::-1]), ports, count, impedance, medium.frequency)


@dataclass
class _Wiring:
    medium: Medium
    impedance: float
    connections: list[Connection] = field(default_factory=list)
    hybrids: int = 0

    def line(self, name: str, role: Role, ohm: float, deg: float, nets: tuple[str, str]) -> None:
        self.connections.append(Connection(self.medium.line(name, role, ohm, deg), nets))

    def run(self, name: str, length_deg: float, end: str) -> str:
        """A line that ends on a net. Returns the net at which it starts."""
        self.line(name, "run", self.impedance, length_deg, (f"{name}.start", end))
        return f"{name}.start"

    def hybrid(self, c: str, d: str) -> tuple[str, str, str]:
        """A branch-line that feeds two nets: its name, and the nets of its inputs."""
        self.hybrids += 1
        name, rail = f"H{self.hybrids}", self.impedance / math.sqrt(2)
        a, b = f"{name}.a", f"{name}.b"
        self.line(f"{name}.rung2", "arm", self.impedance, 90.0, (c, d))
        self.line(f"{name}.rung1", "arm", self.impedance, 90.0, (a, b))
        self.line(f"{name}.right1", "arm", rail, 90.0, (b, d))
        self.line(f"{name}.left1", "arm", rail, 90.0, (a, c))
        return name, a, b

    def matrix(self, outputs: list[str]) -> dict[float, str]:
        """Each input's net, by the step in phase that it gives from one output to the next."""
        half, ramp = len(outputs) // 2, 180 / len(outputs)
        hybrids = [self.hybrid(*pair) for pair in zip(outputs[:half], outputs[half:], strict=True)]
        if half == 1:
            return {-90.0: hybrids[0][1], 90.0: hybrids[0][2]}
        rising = [
            self.run(f"{name}.run-a", LINK_DEG + (half - 1 - n) * ramp, a)
            for n, (name, a, _) in enumerate(hybrids)
        ]
        falling = [
            self.run(f"{name}.run-b", LINK_DEG + n * ramp, b)
            for n, (name, _, b) in enumerate(hybrids)
        ]
        return {
            step + added: net
            for nets, added in ((rising, ramp), (falling, -ramp))
            for step, net in self.matrix(nets).items()
        }
