"""The frozen antenna, from which each file and each predicted figure derives."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from feednet.board.geometry import Board
from feednet.designer.antennas.behaviour import ANGLES_DEG, Behaviour, Figures, Target, field_cut
from feednet.designer.blueprint import SWEEP_POINTS, medium_of
from feednet.designer.codec import FORMAT, encode_antenna
from feednet.designer.criteria import Check, Judgement
from feednet.designer.fingerprints import copper_fingerprint_of
from feednet.designer.power import PartLoad, PowerBudget, budget_of
from feednet.designer.readiness import reasons
from feednet.network.antenna.circuit import (
    Circuit,
    Flow,
    antenna_netlist,
    power_shares,
    solve_circuit,
)
from feednet.network.antenna.own import OwnRadiator
from feednet.network.antenna.radiation import feed_field, own_fields, patch_fields
from feednet.network.antenna.resonator import PatchErrors, PatchModel
from feednet.network.dissipation import Dissipation, resistor_powers
from feednet.network.microstrip import Microstrip
from feednet.network.model import Line, Resistor
from feednet.network.netlist import GROUND, Netlist
from feednet.parts.entries import Connector, Package
from feednet.project.settings import Project
from synthesis import Array, Beam, Taper
from synthesis.shapes import angle_of
from synthesis.types import Complexes, Reals

UNKNOWN_SHARE = 0.55
"""Of the field that a row's feed is predicted to radiate. Six patches for 10 GHz, which are no
benchmark's case, needed 0.53 to cover their solved level (docs/antenna-tuning.md)."""
UNKNOWN_GRID_SHARE = 1.3
"""Likewise for a grid as first drawn, whose lines also couple to the patches that they pass. The
example needed 0.8, and 1.3 with its meanders on the other side."""
LEAST_HALF_SWEEP = 0.08
"""FR-4 antennas come out up to 5 % off, and the dip must still lie within the sweep."""
BEST_MATCH_DB = 30.0
"""The patch model's reflection errs by 0.03 rms (benchmarks/fits/fit_patches.py), so a predicted
return loss is given as no more than this."""


@dataclass(frozen=True, eq=False)
class Build:
    """The measured board that a design corrects."""

    fingerprint: str
    simulated: bool
    shift: float | None = None
    """Its resonance over that of its design, less 1."""
    element_errors: Complexes | None = None
    """The part of the lessons' own that came from measured boards."""
    changes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Lessons:
    """How the copper differs from its circuit, as a solve or a build showed."""

    patches: PatchErrors = PatchErrors()  # noqa: RUF009
    element_errors: Complexes | None = None
    """Each real excitation over the circuit's."""
    input_error: tuple[float, float] = (0.0, 0.0)
    """The real reflection less the circuit's, as its real and imaginary part."""
    permittivity: float | None = None
    """Of a built board, where that isn't the laminate's stated one."""
    build: Build | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Antenna:
    """Patches and their feed on one board, and the beam that they should give."""

    project: Project
    taper: Taper
    arrangement: str
    """A key of `ARRANGEMENTS`."""
    board: Board
    circuit: Circuit
    aims: Complexes
    """The real excitations that were aimed at. Tuning moves them off the taper, against stray
    radiation."""
    connector: Connector | None = None
    package: Package
    own: OwnRadiator | None = None
    lessons: Lessons = Lessons()
    tuned_in: str | None = None
    solved: Figures | None = None
    """Like the next, of this very copper, in that solver."""
    solved_checks: tuple[Check, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.project.name

    @property
    def frequency(self) -> float:
        return self.project.frequency

    @property
    def impedance(self) -> float:
        return self.circuit.impedance

    @property
    def boards(self) -> tuple[Board, ...]:
        return (self.board,)

    @cached_property
    def medium(self) -> Microstrip:
        """The laminate that it was drawn for."""
        return laminate_of(self.project, self.lessons)

    @property
    def circuit_medium(self) -> Microstrip:
        return self.medium

    @cached_property
    def model(self) -> PatchModel:
        return PatchModel(self.medium, self.lessons.patches, self.own)

    @cached_property
    def fingerprint(self) -> str:
        return copper_fingerprint_of(self.medium, self.board)

    @property
    def fingerprints(self) -> frozenset[str]:
        return frozenset([self.fingerprint])

    @property
    def main_axis(self) -> int:
        """The board's axis along which the array lies: y for one column, and else x."""
        return int(
            np.ptp([each.centre[0] for each in self.circuit.radiators]) < 1e-9 < len(self.aims) - 1
        )

    @cached_property
    def target(self) -> Target:
        taper = self.taper
        if not taper.array.is_planar:
            return Target(
                self.project, taper, {self.main_axis: taper} if self.aims.size > 1 else {}
            )
        grid, lines = taper.weights.reshape(taper.array.shape[::-1]), {}
        row, column = np.unravel_index(abs(grid).argmax(), grid.shape)
        for axis, weights in enumerate((grid[row], grid[:, column])):
            lines[axis] = Taper(
                array=Array.at(taper.array.axes_wl[axis]),
                weights=weights,
                steering_deg=np.zeros(len(weights)),
                beam=Beam(aims_deg=(float(angle_of(taper.beam.aim_uv[axis])),)),
                method=taper.method,
            )
        return Target(self.project, taper, lines)

    @cached_property
    def sweep(self) -> Reals:
        reach = max(LEAST_HALF_SWEEP, 1.25 * self.project.half_band)
        if self.own:
            known = abs(self.own.hertz[[0, -1]] / self.frequency - 1).min()
            reach = min(reach, max(known, self.project.half_band))
        else:
            quality = min(self.model.quality(each.patch) for each in self.circuit.radiators)
            reach = min(max(reach, 1.5 / quality), 0.5)
        half = SWEEP_POINTS // 2
        step = float(f"{reach * self.frequency / half:.3g}")
        return self.frequency + step * np.arange(-half, half + 1)

    @property
    def pattern_hz(self) -> tuple[float, ...]:
        """The design frequency, then the band's ends, or without a band 1 % to either side."""
        ends = self.project.band or (0.99 * self.frequency, 1.01 * self.frequency)
        return tuple(dict.fromkeys((self.frequency, *ends)))

    def flow(self, hertz: Reals) -> Flow:
        """In the circuit, with what it is known to miss."""
        flow, lessons = solve_circuit(self.circuit, self.model, hertz), self.lessons
        errors = 1 if lessons.element_errors is None else lessons.element_errors
        # The error is known at one frequency, and must not lift a full reflection above 1.
        error = complex(*lessons.input_error) * np.clip(2 - 2 * abs(flow.reflection) ** 2, 0, 1)
        return replace(
            flow, reflection=flow.reflection + error, excitations=flow.excitations * errors
        )

    def element_fields(self, axis: int, hertz: float, angles_deg: Reals = ANGLES_DEG) -> Complexes:
        """Shaped (angle, element), in the cut towards the board's x (0) or y (1)."""
        if self.own:
            element = self.taper.array.element
            return own_fields(self.circuit, self.own, element, hertz, angles_deg, 90.0 * axis)
        return patch_fields(self.circuit, self.model, hertz, angles_deg, 90.0 * axis)

    def field(self, flow: Flow, index: int, axis: int, *, with_feed: bool = True) -> Complexes:
        patches = self.element_fields(axis, flow.hertz[index]) @ flow.excitations[index]
        # The phase of a user's radiator against the feed's lines isn't known.
        if self.own or not with_feed:
            return patches
        return patches + feed_field(self.circuit, self.medium, flow, index, ANGLES_DEG, 90.0 * axis)

    @cached_property
    def prediction(self) -> Behaviour:
        flow = self.flow(np.array(self.pattern_hz))
        cuts = {
            axis: tuple(
                field_cut(self.field(flow, n, axis), at) for n, at in enumerate(self.pattern_hz)
            )
            for axis in (0, 1)
        }
        return Behaviour(self.sweep, self.flow(self.sweep).reflection, cuts, self._unknown(flow))

    def tells_beam(self, behaviour: Behaviour, axis: int) -> bool:
        """Whether that cut's width and direction mean anything. Across a patch's radiating edges
        the board's edges set both, and the prediction's ground is endless."""
        shaped = axis == 0 or axis in self.target.lines or self.own is not None
        return shaped or behaviour is not self.prediction

    def _unknown(self, flow: Flow) -> dict[int, float]:
        """A row is aimed to cancel its feed's field, which is only as good as that is known. The
        level of a grid, or of columns on a row's tree, rests on that field too."""
        if self.arrangement not in ("row", "grid", "columns") or self.own:
            return {}
        unsolved_grid = self.arrangement == "grid" and self.lessons.element_errors is None
        share, margins = UNKNOWN_GRID_SHARE if unsolved_grid else UNKNOWN_SHARE, {}
        for axis, line in self.target.lines.items():
            whole, beam = self.field(flow, 0, axis), line.metrics
            feed = whole - self.field(flow, 0, axis, with_feed=False)
            beside = abs(ANGLES_DEG - beam.peak_deg) >= (beam.null_to_null_deg or 360) / 2
            if beside.any():
                margins[axis] = float(share * abs(feed[beside]).max() / abs(whole).max())
        return margins

    @cached_property
    def predicted(self) -> Figures:
        figures = self.target.figures(self.prediction)
        radiated, reflected = power_shares(self.circuit, self.model)
        return replace(
            figures,
            return_loss_db=min(figures.return_loss_db or 0.0, BEST_MATCH_DB),
            efficiency=None if self.own else radiated / (1 - reflected),
        )

    @cached_property
    def foreseen(self) -> Judgement:
        judgement = self.target.judge(self.prediction)
        checks = (
            each._replace(value=min(each.value, max(each.limit, BEST_MATCH_DB)))
            if each.name == "return_loss"
            else each
            for each in judgement.checks
        )
        return replace(judgement, checks=tuple(checks))

    @cached_property
    def netlist(self) -> Netlist:
        """With the patches, for the design frequency."""
        return antenna_netlist(self.circuit, self.model, np.array([self.frequency]))

    @cached_property
    def dissipation(self) -> dict[str, Dissipation]:
        return resistor_powers(self.netlist, self.medium, self.project.feed.power)

    @property
    def has_attenuators(self) -> bool:
        wires = self.circuit.wires
        return any(isinstance(each.part, Resistor) and GROUND in each.nodes for each in wires)

    @cached_property
    def power(self) -> PowerBudget:
        jack, watts = self.connector, self.project.feed.power
        load = jack and PartLoad("connector", watts, None, jack.power_at(self.frequency))
        return budget_of(
            self, sum(power_shares(self.circuit, self.model)), {"in": load} if load else {}
        )

    @property
    def not_ready(self) -> tuple[str, ...]:
        """Why it should not be ordered as it is. Empty if nothing stands in the way."""
        lines = (each.part for each in self.circuit.wires if isinstance(each.part, Line))
        return tuple(reasons(self, lines, self.power))

    def annotated(self, **remarks: Any) -> Self:
        """With fields replaced that bear on no figure, so that what was solved is kept."""
        twin = copy.copy(self)
        vars(twin).update(remarks)
        return twin

    def to_json(self) -> dict[str, Any]:
        """What `design.json` holds: figures for its readers, and then the antenna itself."""
        (port,), build = self.board.ports, self.lessons.build
        origin = build and {"corrects": build.fingerprint, "simulated": build.simulated}
        return {
            "format": FORMAT.number,
            "name": self.name,
            "fingerprint": self.fingerprint,
            "frequency_hz": self.frequency,
            "not_ready": list(self.not_ready),
            "power": self.power.to_json(),
            "taper": self.taper.to_json(),
            "antenna": (self.solved or self.predicted).to_json(),
            **({"correction": origin} if origin else {}),
            "radiators": [
                {
                    "element": each.element,
                    "x_mm": each.centre[0] * 1e3,
                    "y_mm": each.centre[1] * 1e3,
                    "width_mm": each.patch.width * 1e3,
                    "length_mm": each.patch.length * 1e3,
                    "inset_mm": each.patch.inset * 1e3,
                }
                for each in self.circuit.radiators
            ],
            "ports": [
                {"node": port.node, "x_mm": port.position[0] * 1e3, "y_mm": port.position[1] * 1e3}
                | {"board": self.board.name}
            ],
        } | encode_antenna(self)


def laminate_of(project: Project, lessons: Lessons) -> Microstrip:
    medium = medium_of(project)
    assert isinstance(medium, Microstrip)
    return replace(medium, permittivity=lessons.permittivity or medium.permittivity)
