"""Where the input's power goes at the design frequency, and how hot that makes the board."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from feednet.designer.blueprint import Blueprint
from feednet.designer.hardware import Hardware
from feednet.network.heating import HotTrace, hottest_trace
from feednet.network.microstrip import Microstrip

AMBIENT_CELSIUS = 25.0
ASSUMED_W_PER_M_K = 0.2
"""For a laminate whose own isn't known: that of PTFE, the lowest in the catalogue."""
ASSUMED_MAX_CELSIUS = 105.0
"""Likewise: a cautious choice, 25 K below the usual rating of FR-4."""
STILL_AIR_W_PER_M2_K = 10.0
"""From each face of a board: the usual round figure for free convection and radiation together."""


class PartLoad(NamedTuple):
    """In watts: what a resistor dissipates, or what a connector carries."""

    kind: str
    matched_w: float
    one_open_w: float | None
    """With whichever one output open that heats a resistor most."""
    rating_w: float | None


@dataclass(frozen=True)
class PowerBudget:
    input_w: float
    lost_w: float
    """In the lines and the resistors, with matched loads."""
    parts: dict[str, PartLoad]
    """By the resistor's name, or the connector's port."""
    hottest: HotTrace | None = None
    """Over a heat sink. None on ideal lines."""
    allowed_rise_k: float = np.inf
    still_air_rise_k: float | None = None
    """Of the whole board, on top of that, with no heat sink. None without a board."""
    assumed: dict[str, float] = field(default_factory=dict)
    """The laminate's keys that the catalogue lacks, and what was taken for them."""

    def to_json(self) -> dict[str, Any]:
        content: dict[str, Any] = {"input_w": self.input_w, "lost_w": self.lost_w}
        if trace := self.hottest:
            content |= {
                "hottest_line": trace.line,
                "rise_k": trace.rise_k,
                "allowed_rise_k": self.allowed_rise_k,
                "still_air_rise_k": self.still_air_rise_k,
                "assumed": self.assumed,
            }
        return content | {"parts": [{"name": k} | v._asdict() for k, v in self.parts.items()]}


def power_budget(design: Blueprint) -> PowerBudget:
    leaving = np.sum(abs(design.outputs) ** 2) + abs(design.centre.reflection[0]) ** 2
    return budget_of(design, float(leaving), connector_loads(design))


def budget_of(design: Hardware, leaving: float, connectors: dict[str, PartLoad]) -> PowerBudget:
    """`leaving` is the share of the input's power that doesn't heat the board."""
    watts, medium = design.project.feed.power, design.circuit_medium
    real = isinstance(medium, Microstrip)
    # Rounded, so that a lossless feed loses nothing.
    lost = watts * max(round(1 - leaving, 9), 0.0)
    rating = design.package.power_w if real else None
    parts = {name: PartLoad("resistor", *each, rating) for name, each in design.dissipation.items()}
    if not isinstance(medium, Microstrip):
        return PowerBudget(watts, lost, parts)

    usual = {"thermal_w_per_m_k": ASSUMED_W_PER_M_K, "max_celsius": ASSUMED_MAX_CELSIUS}
    known = {key: getattr(design.project.laminate, key, None) for key in usual}
    conductivity, most = (known[key] or usual[key] for key in usual)
    faces = sum(2 * board.size[0] * board.size[1] for board in design.boards)
    return PowerBudget(
        watts,
        lost,
        parts | connectors,
        hottest_trace(design.netlist, medium, conductivity, watts),
        most - AMBIENT_CELSIUS,
        lost / (faces * STILL_AIR_W_PER_M2_K) if faces else None,
        {key: usual[key] for key in usual if not known[key]},
    )


def connector_loads(design: Blueprint) -> dict[str, PartLoad]:
    """A board's input is given its outputs' share of all the power, which is never too little."""
    if design.connector is None:
        return {}
    watts, powers = design.project.feed.power, abs(design.outputs) ** 2
    outputs = {p.name: powers[p.number - 1] for p in design.netlist.ports if p.role == "output"}
    shares = dict(outputs)
    for board in design.boards:
        feeds = sum(outputs.get(port.node, 0.0) for port in board.ports)
        shares[board.ports[0].node] = feeds / powers.sum()
    shares |= {port.name: 1.0 for port in design.netlist.ports if port.role == "input"}
    rating = design.connector.power_at(design.frequency)
    return {
        part.name: PartLoad("connector", watts * float(shares[part.name]), None, rating)
        for board in design.boards
        for part in board.components
        if part.kind == "connector"
    }
