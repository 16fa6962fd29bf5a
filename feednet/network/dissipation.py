"""The power in each resistor, by sparse nodal analysis at the design frequency."""

from typing import NamedTuple

import numpy as np

from feednet.network.microstrip import Medium
from feednet.network.model import Feed, Resistor, elements_under, parts
from feednet.network.netlist import GROUND, connections
from feednet.network.solver import cascade, strip_table

_OUTPUTS_AT_ONCE = 64


class Dissipation(NamedTuple):
    """In watts."""

    matched: float
    worst_open: float
    """With whichever one output open that heats this resistor most."""


def resistor_powers(feed: Feed, medium: Medium, input_power: float) -> dict[str, Dissipation]:
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import splu

    placed = connections(feed, models=True)
    resistors = [(part, nodes) for part, nodes in placed if isinstance(part, Resistor)]
    if not resistors:
        return {}
    hertz = np.array([feed.frequency])
    strips = strip_table(medium, parts(feed.root), hertz)
    names = dict.fromkeys([GROUND, *(node for _, nodes in placed for node in nodes)])
    index = {node: place for place, node in enumerate(names)}
    ports = [index["in"], *(index[f"out{element}"] for element in elements_under(feed.root))]

    # Unknowns: each node's voltage, then the current that leaves each two-port.
    entries: list[tuple[int, int, complex]] = [(port, port, 1) for port in ports]
    for current, (part, nodes) in enumerate(placed, len(index)):
        start, end = index[nodes[0]], index[nodes[1]]
        if isinstance(part, Resistor):
            a, b, c, d = 1.0, part.ohm / feed.impedance, 0.0, 1.0
        else:
            a, b, c, d = (np.ravel(each)[0] for each in cascade((part,), feed, hertz, strips))
        entries += [(current, start, -1), (current, end, a), (current, current, b)]
        entries += [(start, end, c), (start, current, d), (end, current, -1)]
    rows, columns, values = zip(*(each for each in entries if each[0]), (0, 0, 1), strict=True)
    size = len(index) + len(placed)
    system = splu(coo_array((values, (rows, columns)), (size, size), dtype=complex).tocsc())

    def voltages(driven: list[int]) -> np.ndarray:
        sources = np.zeros((size, len(driven)), complex)
        sources[driven, range(len(driven))] = 2
        return system.solve(sources)

    starts, ends = ([index[nodes[side]] for _, nodes in resistors] for side in (0, 1))
    forward = voltages(ports[:1])
    matched = forward[starts] - forward[ends]
    worst = abs(matched[:, 0])
    for first in range(1, len(ports), _OUTPUTS_AT_ONCE):
        opened = ports[first : first + _OUTPUTS_AT_ONCE]
        back = voltages(opened)
        # An open port sends back all that reaches it.
        returned = forward[opened, 0] / (2 - back[opened, range(len(opened))])
        worst = np.maximum(worst, abs(matched + (back[starts] - back[ends]) * returned).max(axis=1))
    scale = input_power * feed.impedance
    return {
        part.name: Dissipation(float(scale * abs(low) ** 2 / part.ohm), scale * high**2 / part.ohm)
        for (part, _), low, high in zip(resistors, matched[:, 0], worst.tolist(), strict=True)
    }
