"""What any feed holds, and what its circuit gives for one beam. `Design` adds the tree."""

import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from feednet.board.geometry import Board
from feednet.designer.outlook import Outlook
from feednet.network.dissipation import Dissipation, resistor_powers
from feednet.network.loads import Driven, Loads
from feednet.network.microstrip import IdealLines, Medium, Microstrip
from feednet.network.netlist import Netlist
from feednet.network.solver import Solution
from feednet.parts.catalogue import stock
from feednet.parts.entries import Connector, Package
from feednet.project.settings import Project
from synthesis import Metrics, Taper, metrics
from synthesis.types import Complexes, Reals
from synthesis.yardstick import Yardstick

SWEEP_POINTS = 201
LARGEST_STORED_MATRIX = 64
"""Outputs. A larger feed's files hold the input match and the transmissions only."""
LARGEST_SOLVED_MATRIX = 256
SIDELOBE_ALLOWANCE_DB = 3.0
"""Random errors of 0.25 dB and 2° raise the median level of 8 elements at 25 dB by 2.2 dB."""


def true_delays_deg(project: Project, taper: Taper, loads: Loads) -> Reals:
    """The lag at each output that is meant to grow with frequency: steering, less the cables'."""
    if project.feed.steering == "modulo":
        return np.zeros(taper.array.size)
    return -taper.steering_deg - 360 * project.frequency * loads.delay


def sidelobe_limit_db(project: Project, taper: Taper) -> float | None:
    """Negative. None where the target has no sidelobes and the project sets no limit."""
    typed, target = project.limits.sidelobe, taper.metrics.sidelobe_db
    if typed is not None:
        return -typed
    return None if target is None else target + SIDELOBE_ALLOWANCE_DB


def medium_of(project: Project) -> Medium:
    if not (substrate := project.substrate):
        return IdealLines(project.frequency)
    return substrate.microstrip(project.catalogue, project.frequency)


@dataclass(frozen=True, eq=False)
class Allowance:
    """What a measurement of one build taught about the next."""

    output_errors: Complexes
    """The factor by which each output is expected to differ from the circuit, build after build."""
    permittivity: float | None = None
    """As fitted; None where the data gave no reason to leave the laminate's own value."""
    etch: float = 0.0
    corrects: str = ""
    """The fingerprint of the design that was measured."""
    simulated: bool = False
    changes: tuple[str, ...] = ()
    measured_errors: Complexes | None = None
    """Those of the measured build against its target, by which that build is known again."""

    def applied_to(self, medium: Medium) -> Medium:
        if not isinstance(medium, Microstrip):
            return medium
        return replace(
            medium, permittivity=self.permittivity or medium.permittivity, etch=self.etch
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Assembly:
    """A feed's circuit, its boards and their parts, however many beams it has."""

    project: Project
    taper: Taper
    """The target."""
    loads: Loads
    aims: Complexes
    """Shaped (beam, element), with a beam for each input: the outputs, into matched loads, that
    give the target once cables (and, if it is compensated, coupling) have had their effect."""
    connector: Connector | None = None
    """On each port. None for plain ends, and without a board."""
    package: Package = field(default_factory=lambda: stock().resistors["0402"])
    """The type of all the resistors. Without a substrate it means nothing."""
    boards: tuple[Board, ...] = ()
    board_problem: str | None = None
    """Why a board that was asked for could not be drawn."""
    cable_delays: tuple[float, ...] = ()
    """For each element, where the cables' lengths make the phases. `loads` includes them."""
    allowance: Allowance | None = None
    tuned_in: str | None = None
    """The field solver to whose simulated results the circuit's residuals were fitted."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    outlook: Outlook | None = None
    """None where it wasn't worked out."""

    @property
    def name(self) -> str:
        return self.project.name

    @property
    def frequency(self) -> float:
        return self.project.frequency

    @property
    def impedance(self) -> float:
        return self.project.feed.impedance

    @property
    def elements(self) -> int:
        return self.taper.array.size

    @cached_property
    def netlist(self) -> Netlist:
        raise NotImplementedError

    @property
    def has_attenuators(self) -> bool:
        return False

    @cached_property
    def medium(self) -> Medium:
        """The laminate as the project states it."""
        return medium_of(self.project)

    @cached_property
    def circuit_medium(self) -> Medium:
        """The laminate that the lines were sized for: in a corrected design, the fitted one."""
        return self.allowance.applied_to(self.medium) if self.allowance else self.medium

    @cached_property
    def sweep(self) -> Reals:
        """Evenly spaced frequencies about the design frequency, beyond the band."""
        reach = min(self.project.half_sweep, 0.95) * self.frequency
        half = SWEEP_POINTS // 2
        return self.frequency + float(f"{reach / half:.3g}") * np.arange(-half, half + 1)

    @cached_property
    def fingerprint(self) -> str:
        """Eight characters that change with any line, part or piece of copper.

        A stored design keeps the one that is printed on its boards.
        """
        raise NotImplementedError

    @cached_property
    def fingerprints(self) -> frozenset[str]:
        """Each that a measurement or a stored file of this same design may carry."""
        return frozenset([self.fingerprint])

    @cached_property
    def dissipation(self) -> dict[str, Dissipation]:
        """By resistor, at the project's input power."""
        return resistor_powers(self.netlist, self.circuit_medium, self.project.feed.power)

    def annotated(self, **remarks: Any) -> Self:
        """With fields replaced that bear on no figure, so that what was solved is kept."""
        twin = copy.copy(self)
        vars(twin).update(remarks)
        return twin


class Blueprint(Assembly):
    """A feed as one input drives it."""

    @property
    def wanted(self) -> Complexes:
        """The aims of that input's beam. A measurement is judged against these."""
        return self.aims[0]

    def solve(self, frequencies: ArrayLike, full: bool = False) -> Solution:
        raise NotImplementedError

    @cached_property
    def solution(self) -> Solution:
        """Over the sweep."""
        return self.solve(self.sweep, self.elements <= LARGEST_STORED_MATRIX)

    @cached_property
    def centre(self) -> Solution:
        """At the design frequency."""
        return self.solve(self.frequency)

    @property
    def outputs(self) -> Complexes:
        """The predicted transmission to each output at the design frequency."""
        return self.centre.transmission[0]

    @property
    def output_errors(self) -> Complexes:
        return self.allowance.output_errors if self.allowance else np.ones_like(self.wanted)

    @property
    def expected_outputs(self) -> Complexes:
        """What a build should measure: `outputs`, with the errors that a correction allows for."""
        return self.outputs * self.output_errors

    def offsets_at(self, frequencies: ArrayLike) -> Complexes:
        return self.loads.offsets_at(frequencies)

    @cached_property
    def driven(self) -> Driven:
        """The array on the solved circuit, at the design frequency."""
        return self.loads.drive(self.centre, self.frequency)

    @cached_property
    def predicted(self) -> Metrics:
        if self.allowance:  # Off the target on purpose, so its flanks are no shoulders.
            return metrics(self.taper.array, self.driven.excitation[0], self.taper.beam)
        return self.figures(self.driven.excitation[0])

    @cached_property
    def expected_excitation(self) -> Complexes:
        built = self.centre.scaled(self.output_errors)
        return self.loads.drive(built, self.frequency).excitation[0]

    @cached_property
    def expected(self) -> Metrics:
        """Of the next build. Only in a corrected design does it differ from `predicted`."""
        return self.figures(self.expected_excitation) if self.allowance else self.predicted

    @cached_property
    def yardstick(self) -> Yardstick:
        return Yardstick(self.taper, self.project.taper.nulls or ())

    def figures(self, excitation: Complexes) -> Metrics:
        return self.yardstick.metrics(excitation)

    @property
    def sidelobe_limit_db(self) -> float | None:
        return sidelobe_limit_db(self.project, self.taper)
