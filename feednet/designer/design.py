"""The frozen design, from which each file and each figure derives."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from feednet.designer.blueprint import LARGEST_SOLVED_MATRIX, Blueprint
from feednet.designer.cables import cables
from feednet.designer.codec import FORMAT, encode, pairs
from feednet.designer.fingerprints import fingerprint_of, short_fingerprint_of
from feednet.designer.performance import Performance, assess, least_isolation_db
from feednet.designer.power import PowerBudget, power_budget
from feednet.designer.readiness import reasons
from feednet.network.model import Feed, Line, dividers, elements_under
from feednet.network.netlist import Netlist, netlist_of
from feednet.network.planning import pad_losses_db
from feednet.network.solver import Solution, solve
from instruments.errors import InputError
from instruments.measurement.traces import decibels

if TYPE_CHECKING:
    import skrf


@dataclass(frozen=True, kw_only=True, eq=False)
class Design(Blueprint):
    """A feed with one input, its boards and its target."""

    feed: Feed
    sections: int
    """Quarter-wave sections in each divider."""

    @property
    def has_attenuators(self) -> bool:
        return bool(pad_losses_db(self.feed))

    @cached_property
    def netlist(self) -> Netlist:
        return netlist_of(self.feed)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.feed, self.medium, self.boards)

    @cached_property
    def fingerprints(self) -> frozenset[str]:
        forms = (fingerprint_of, short_fingerprint_of)
        return frozenset(form(self.feed, self.medium, self.boards) for form in forms)

    def solve(self, frequencies: ArrayLike, full: bool = False) -> Solution:
        full = full or self.loads.coupling is not None
        return solve(self.feed, self.circuit_medium, frequencies, full)

    def network(self) -> "skrf.Network":
        """The feed's S-matrix over the sweep."""
        solution = self.solution
        if solution.outputs is None:
            self.require_full_matrix()
            solution = self.solve(self.sweep, full=True)
        return self.as_network(solution)

    def require_full_matrix(self) -> None:
        if self.feed.elements > LARGEST_SOLVED_MATRIX:
            raise InputError(
                f"A full S-matrix, which a simulated build needs too, is solved for up to "
                f"{LARGEST_SOLVED_MATRIX} outputs, and this feed has {self.feed.elements}. "
                "`feednet design` gives its input match and transmissions."
            )

    def as_network(self, solution: Solution) -> "skrf.Network":
        import skrf

        frequency = skrf.Frequency.from_f(self.sweep, unit="Hz")
        return skrf.Network(
            frequency=frequency, s=solution.matrix, z0=self.impedance, name=self.name,
            comments="Simulated: solved from the circuit, not measured.",
        )  # fmt: skip

    @cached_property
    def performance(self) -> Performance:
        built = self.solution.scaled(self.output_errors)
        return assess(self, self.sweep, built, least_isolation_db(self.solution))

    @cached_property
    def power(self) -> PowerBudget:
        return power_budget(self)

    @property
    def not_ready(self) -> tuple[str, ...]:
        """Why the design should not be ordered as it is. Empty if nothing stands in the way."""
        lines = (part for part, _ in self.netlist.connections if isinstance(part, Line))
        missing = [f"No board could be drawn. {self.board_problem}"] * bool(self.board_problem)
        return *missing, *reasons(self, lines, self.power)

    def to_json(self) -> dict[str, Any]:
        """What `design.json` holds: figures for its readers, and then the design itself."""
        content: dict[str, Any] = {
            "format": FORMAT.number,
            "name": self.name,
            "fingerprint": self.fingerprint,
            "frequency_hz": self.frequency,
            "not_ready": list(self.not_ready),
            "power": self.power.to_json(),
            "taper": self.taper.to_json(),
            "predicted": self.predicted.to_json(),
            "performance": {
                "return_loss_db": float(-decibels(self.centre.reflection[0])),
                "insertion_loss_db": float(-decibels(np.linalg.norm(self.outputs))),
                **self.performance.to_json(),
            },
            "dividers": [
                {
                    "name": divider.name,
                    "elements": [elements_under(branch) for branch in divider.branches],
                    "power_ratio_db": divider.power_ratio_db,
                    "form": divider.form,
                }
                for divider in dividers(self.feed.root)
            ],
            "wanted": pairs(self.wanted),
            "pads": [{"element": n, "loss_db": db} for n, db in pad_losses_db(self.feed).items()],
        }
        if self.loads.coupling is not None:
            active = decibels(self.driven.active_reflection[0]).tolist()
            content["loaded"] = {
                "excitations": pairs(self.driven.excitation[0]),
                "active_reflection_db": [None if np.isnan(each) else each for each in active],
                "return_loss_db": float(-decibels(self.driven.input_reflection[0])),
            }
        if self.outlook:
            content["yield"] = self.outlook.yield_share
        if self.allowance:
            content["expected"] = self.expected.to_json()
        if self.boards:
            content["ports"] = [
                {"node": port.node, "x_mm": port.position[0] * 1e3, "y_mm": port.position[1] * 1e3}
                | {"board": board.name}
                for board in self.boards
                for port in board.ports
            ]
        if listed := cables(self):
            content["cables"] = [
                {
                    "board": cable.board,
                    "port": cable.port,
                    "element": cable.element,
                    "least_length_mm": 1e3 * cable.reach,
                    "length_mm": 1e3 * cable.length,
                    "extra_lag_deg": 360 * self.frequency * cable.delay,
                }
                for cable in listed
            ]
        return content | encode(self)
