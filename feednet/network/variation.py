"""The circuit as it comes from a factory, with each dimension and part a little off."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from feednet.network.joining import Run, joined
from feednet.network.microstrip import Medium, Microstrip
from feednet.network.model import Chain, Discontinuity, Feed, Node, Output, Resistor, map_nodes
from feednet.network.netlist import Netlist
from feednet.network.solver import Solution, fold
from feednet.network.twoports import THRU, Abcd, Conditions, line_matrix, multiply, part_matrix
from synthesis.types import Complexes, Reals

_CONNECTOR = Discontinuity("connector", "connector")
_NEPERS_PER_DB = np.log(10) / 20


@dataclass(frozen=True)
class Process:
    """How a whole board differs from its drawing: numbers, or arrays with one for each board."""

    permittivity_factor: Any = 1.0
    height_factor: Any = 1.0
    etch: Any = 0.0


@dataclass(frozen=True)
class Scatter:
    """Standard deviations of what differs from place to place on one board."""

    local_permittivity: float = 0.0
    local_height: float = 0.0
    local_etch: float = 0.0
    resistors: float = 0.0
    connector_loss: float = 0.0
    connector_phase: float = 0.0
    connector_reflection: float = 0.0


def drawn_process(
    deviations: Mapping[str, float], boards: int, random: np.random.Generator
) -> tuple[Process, Scatter]:
    """From standard deviations by their keys in [tolerance]."""
    permittivity, height, etch = (
        deviations[key] * np.clip(random.standard_normal(boards), -5, 5)
        if deviations.get(key)
        else 0
        for key in ("permittivity", "height", "etch")
    )
    scatter = Scatter(**{each.name: deviations.get(each.name, 0.0) for each in fields(Scatter)})
    return Process(1 + permittivity, 1 + height, etch), scatter


@dataclass(frozen=True)
class _Factory:
    """Makes each piece of many boards at one frequency, or of one board at many."""

    circuit: Feed | Netlist
    medium: Medium
    hertz: Reals
    process: Process
    scatter: Scatter
    random: np.random.Generator
    boards: int

    def _draw(self, deviation: float) -> Any:
        return deviation * self.random.standard_normal(self.boards) if deviation else 0.0

    def connector(self) -> Abcd:
        draw, scatter, hertz = self._draw, self.scatter, self.hertz
        # Losses scatter about three deviations, so that a connector has no gain.
        loss_db = np.maximum(3 * scatter.connector_loss + draw(scatter.connector_loss), 0)
        angle = np.radians(draw(scatter.connector_phase)) * hertz / self.circuit.frequency
        susceptance = 2j * draw(scatter.connector_reflection) * hertz / self.circuit.frequency
        # This pair reflects by half its susceptance and leaves the phase alone.
        mismatch = multiply((1, 0, susceptance / 2, 1), (1, -susceptance / 2, 0, 1))
        return multiply(line_matrix(1.0, loss_db * _NEPERS_PER_DB + 1j * angle), mismatch)

    def matrices(self, chain: Chain) -> list[Abcd]:
        """Of parts that lie together, and so share their laminate and their etch."""
        draw, process, scatter, medium = self._draw, self.process, self.scatter, self.medium
        permittivity = process.permittivity_factor * (1 + draw(scatter.local_permittivity))
        height = process.height_factor * (1 + draw(scatter.local_height))
        etch = process.etch + draw(scatter.local_etch)

        @cache
        def strips(width: float) -> tuple[Any, Any]:
            assert isinstance(medium, Microstrip)
            return medium.properties(
                width - etch, self.hertz, permittivity_factor=permittivity, height_factor=height
            )

        varied = tuple(
            replace(part, ohm=part.ohm * (1 + draw(scatter.resistors)))
            if isinstance(part, Resistor)
            else part
            for part in chain
        )
        drawn = strips if isinstance(medium, Microstrip) else None
        at = Conditions(self.circuit.impedance, self.circuit.frequency, self.hertz, drawn)
        return [part_matrix(part, at) for part in varied]


def solve_built(
    feed: Feed,
    medium: Medium,
    frequencies: ArrayLike,
    process: Process,
    scatter: Scatter,
    random: np.random.Generator,
    *,
    boards: int = 1,
    full: bool = False,
) -> Solution:
    """Many boards at one frequency, or one board at many."""
    hertz = np.atleast_1d(np.asarray(frequencies, float))
    factory = _Factory(feed, medium, hertz, process, scatter, random, boards)

    def matrix_of(chain: Chain) -> Abcd:
        total = reduce(multiply, factory.matrices(chain), THRU)
        if chain and chain[0] is _CONNECTOR:
            total = multiply(factory.connector(), total)
        return multiply(total, factory.connector()) if chain and chain[-1] is _CONNECTOR else total

    def add_connector(node: Node) -> Node:
        return replace(node, lead=(*node.lead, _CONNECTOR)) if isinstance(node, Output) else node

    root = map_nodes(feed.root, add_connector)
    fitted = replace(feed, root=replace(root, lead=(_CONNECTOR, *root.lead)))
    return fold(fitted, matrix_of, max(boards, len(hertz)), full)


def built_matrices(
    netlist: Netlist,
    medium: Medium,
    hertz: Reals,
    process: Process,
    scatter: Scatter,
    random: np.random.Generator,
    boards: int = 1,
) -> Complexes:
    """As `solve_built`, for any netlist. Shaped (case, port, port)."""
    factory = _Factory(netlist, medium, hertz, process, scatter, random, boards)

    def of_run(run: Run) -> Abcd:
        # Its nets already say whether a resistor goes to ground.
        chain = tuple(replace(p, shunt=False) if isinstance(p, Resistor) else p for p in run.parts)
        pairs = zip(factory.matrices(chain), run.backwards, strict=True)
        turned = ((d, b, c, a) if back else (a, b, c, d) for (a, b, c, d), back in pairs)
        return reduce(multiply, turned, THRU)

    return joined(netlist, of_run, factory.connector, max(boards, len(hertz)))
