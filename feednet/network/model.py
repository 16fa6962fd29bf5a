"""The feed as a tree of dividers, with a chain of two-port parts on each edge.

    lead           stage 1     stage 2         the branches' own leads
                 ┌─ arm a ──┬─ arm a ──┬────── first branch (lower element numbers)
    ─────────────┤       bridge     bridge
                 └─ arm b ──┴─ arm b ──┴────── second branch

The netlist, the solver, the board and the workbook all read this one frozen structure.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Line:
    """A transmission line. On a substrate, `width` and `length` (in metres) define it."""

    name: str
    role: Literal["arm", "transformer", "run"]
    """A run is matched at both ends, so its length sets a delay and nothing else."""
    impedance: float
    length_deg: float
    width: float | None = None
    length: float | None = None


@dataclass(frozen=True)
class Resistor:
    name: str
    ohm: float
    shunt: bool = False
    """To ground, not in series."""
    inductance: float = 0.0
    """In series with the resistance."""
    capacitance: float = 0.0
    """Across both."""
    ground_capacitance: float = 0.0
    """Spread along the film."""


@dataclass(frozen=True)
class Discontinuity:
    """The model of a junction, bend, step or pad.

    In order: a shift of the reference plane along a line of `width` (negative shortens), a T of
    L/2, C and L/2, and an ideal transformer with `turns` volts in for each volt out.
    """

    name: str
    model: str
    shift: float = 0.0
    width: float | None = None
    inductance: float = 0.0
    capacitance: float = 0.0
    turns: float = 1.0
    loss: float = 0.0
    """In nepers, added to that of the shift's line."""


Part = Line | Resistor | Discontinuity
Chain = tuple[Part, ...]


@dataclass(frozen=True)
class Stage:
    arms: tuple[Chain, Chain]
    bridge: Chain = ()
    """From the end of the first arm to the end of the second; empty in a T-junction."""


@dataclass(frozen=True)
class Output:
    element: int
    """Counted from 1."""
    lead: Chain


@dataclass(frozen=True)
class Divider:
    name: str
    form: str
    """A key of `dividers.FORMS`."""
    power_ratio_db: float
    """Second branch over first."""
    level: float
    """The resistance seen into the junction."""
    lead: Chain
    stages: tuple[Stage, ...]
    branches: tuple["Node", "Node"]


Node = Divider | Output


@dataclass(frozen=True)
class Feed:
    root: Node
    elements: int
    """Including those of zero weight, which have no output in the tree."""
    impedance: float
    frequency: float


def walk(node: Node) -> Iterator[Node]:
    """Each node before its branches, and the outputs in element order."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, Divider):
            pending += reversed(node.branches)


def dividers(node: Node) -> list[Divider]:
    return [each for each in walk(node) if isinstance(each, Divider)]


def elements_under(node: Node) -> list[int]:
    return [each.element for each in walk(node) if isinstance(each, Output)]


def own_parts(node: Node) -> Iterator[Part]:
    """The parts of a node's lead and stages, without those of its branches."""
    yield from node.lead
    if isinstance(node, Divider):
        for stage in node.stages:
            yield from (*stage.arms[0], *stage.arms[1], *stage.bridge)


def parts(node: Node) -> Iterator[Part]:
    for each in walk(node):
        yield from own_parts(each)


def map_parts(node: Node, change: Callable[[Part], Part]) -> Node:
    """The same tree with each part replaced by `change(part)`."""

    def chain(old: Chain) -> Chain:
        return tuple(map(change, old))

    if isinstance(node, Output):
        return replace(node, lead=chain(node.lead))
    return replace(
        node,
        lead=chain(node.lead),
        stages=tuple(
            Stage((chain(stage.arms[0]), chain(stage.arms[1])), chain(stage.bridge))
            for stage in node.stages
        ),
        branches=(map_parts(node.branches[0], change), map_parts(node.branches[1], change)),
    )


def map_nodes(node: Node, change: Callable[[Node], Node]) -> Node:
    """The same tree with each node replaced by `change(node)`, the branches first."""
    if isinstance(node, Divider):
        first, second = (map_nodes(branch, change) for branch in node.branches)
        node = replace(node, branches=(first, second))
    return change(node)
