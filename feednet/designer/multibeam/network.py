"""What a kind of network with several inputs is asked, and what it answers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from feednet.board import Board, Rules
from feednet.designer.workshop import rules_of
from feednet.network.loads import Loads
from feednet.network.microstrip import Medium
from feednet.network.netlist import Netlist
from feednet.parts.entries import Connector, Package
from feednet.project.settings import Project
from synthesis import Taper
from synthesis.types import Complexes


@dataclass(frozen=True, eq=False)
class Input:
    name: str
    """Of its beam, as a table's heading and a sentence can take it: "sum", "beam 1"."""
    taper: Taper
    """What the radiators should get from it."""
    limits: dict[str, float | None] = field(default_factory=dict)
    """Keys of [limits] that differ for this beam. None gives a key's default rule."""


class Made(NamedTuple):
    netlist: Netlist
    """Of lines, resistors and discontinuities, and no blocks. With a board, it is that board's."""
    boards: tuple[Board, ...] = ()
    board_problem: str | None = None
    """Why a board that was asked for could not be drawn."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    kept: Mapping[str, Any] = {}
    """Plain JSON that is stored with the design, and comes back when it is redrawn."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Order:
    project: Project
    taper: Taper
    """That of the project's [taper]."""
    inputs: tuple[Input, ...]
    loads: Loads
    medium: Medium
    """To size the lines for. In a correction it is the fitted laminate."""
    connector: Connector | None
    package: Package
    aims: Complexes
    """Shaped (beam, element): what the circuit should give, but for a factor in each beam.

    In a redrawing they are set off against the errors that were found. One board can't meet every
    such table, so the network comes as near as its dimensions allow.
    """
    like: Made | None = None
    """In a redrawing, the design that was solved or measured. Its decisions are to be kept."""
    seen: Complexes | None = None
    """The S-matrix of `like` at the design frequency, as solved or measured. NaN where unknown.
    Only a solver's phases are those at the board's edge."""
    solved: bool = False
    """`seen` comes from a field solver."""

    @property
    def draws_board(self) -> bool:
        return bool(self.project.substrate and self.project.fab.board)

    @property
    def rules(self) -> Rules:
        return rules_of(self.project, self.connector, self.package)


class Figure(NamedTuple):
    key: str
    """In JSON, with its unit: "null_deg"."""
    label: str
    """With its unit in brackets: "Null direction (°)"."""
    value: float | None
    decimals: int = 1


@dataclass(frozen=True)
class Network:
    title: str
    """As within a sentence: "monopulse feed"."""
    inputs: Callable[[Project, Taper], tuple[Input, ...]]
    """In the order of their ports. Raises InputError for a project that the network can't serve."""
    make: Callable[[Order], Made]
    figures: Callable[[Sequence[Input], Complexes, float], list[Figure]]
    """Its own figures, always the same ones, from the radiators' excitations shaped (beam,
    element), and from their frequency over the design frequency."""
