"""A circuit as parts between nets, with named ports. It may have many inputs, and loops."""

import itertools
from dataclasses import dataclass
from typing import Literal, NamedTuple

from feednet.network.model import (
    Chain,
    Discontinuity,
    Feed,
    Line,
    Node,
    Output,
    Part,
    Resistor,
    elements_under,
)
from synthesis.types import Complexes

GROUND = "gnd"


class Port(NamedTuple):
    name: str
    """Also that of its net."""
    role: Literal["input", "output"]
    number: int
    """Among the ports of its role, from 1. An output's is its element's."""


def input_port(number: int = 1) -> Port:
    return Port("in" if number == 1 else f"in{number}", "input", number)


def output_port(element: int) -> Port:
    return Port(f"out{element}", "output", element)


class Block(NamedTuple):
    """A part known by its S-matrix, at the circuit's impedance and the frequencies to be solved."""

    name: str
    s: Complexes


class Connection(NamedTuple):
    part: Part | Block
    nodes: tuple[str, ...]
    """The net at each of the part's ends."""


def in_series(chain: Chain, start: str, end: str) -> list[Connection]:
    """The nets between the parts are named after the part that follows."""
    nets = [start, *(f"{part.name}.start" for part in chain[1:]), end]
    return [Connection(*each) for each in zip(chain, itertools.pairwise(nets), strict=True)]


@dataclass(frozen=True, eq=False)
class Netlist:
    connections: tuple[Connection, ...]
    ports: tuple[Port, ...]
    elements: int
    """Including those that have no port."""
    impedance: float
    frequency: float

    @property
    def inputs(self) -> int:
        return sum(port.role == "input" for port in self.ports)

    def places(self) -> dict[str, int]:
        """By port's name, its row in the S-matrix: the inputs, then the elements in order."""
        first = {"input": 0, "output": self.inputs}
        return {port.name: first[port.role] + port.number - 1 for port in self.ports}


def netlist_of(feed: Feed) -> Netlist:
    ports = (input_port(), *map(output_port, elements_under(feed.root)))
    placed = tuple(Connection(*each) for each in connections(feed, models=True))
    return Netlist(placed, ports, feed.elements, feed.impedance, feed.frequency)


def connections(feed: Feed, *, models: bool = False) -> list[tuple[Part, tuple[str, str]]]:
    """A tree's lines and resistors with their nets; with `models`, its discontinuities too.

    A run of no length is left out.
    """
    placed: list[tuple[Part, str, str]] = []
    renamed: dict[str, str] = {}
    numbers = itertools.count(1)

    def follow(chain: Chain, start: str) -> str:
        for part in chain:
            if isinstance(part, Resistor) and part.shunt:
                placed.append((part, start, GROUND))
            elif not (
                (isinstance(part, Discontinuity) and not models)
                or (isinstance(part, Line) and part.length_deg == 0)
            ):
                end = f"n{next(numbers)}"
                placed.append((part, start, end))
                start = end
        return start

    def visit(node: Node, start: str) -> None:
        end = follow(node.lead, start)
        if isinstance(node, Output):
            renamed[end] = output_port(node.element).name
            return
        ends = [end, end]
        for stage in node.stages:
            ends = [follow(arm, each) for arm, each in zip(stage.arms, ends, strict=True)]
            if stage.bridge:
                renamed[follow(stage.bridge, ends[0])] = ends[1]
        for branch, each in zip(node.branches, ends, strict=True):
            visit(branch, each)

    def final(name: str) -> str:
        return final(renamed[name]) if name in renamed else name

    visit(feed.root, input_port().name)
    return [(part, (final(start), final(end))) for part, start, end in placed]
