"""The frozen design of a feed with several inputs, and each of its beams."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from itertools import combinations
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from feednet.designer.blueprint import Assembly, Blueprint
from feednet.designer.codec import FORMAT, encode_multibeam
from feednet.designer.fingerprints import netlist_fingerprint_of
from feednet.designer.multibeam.network import Figure, Input, Network
from feednet.designer.multibeam.networks import NETWORKS
from feednet.designer.outlook import Outlook
from feednet.designer.performance import Performance, assess, least_isolation_db
from feednet.designer.power import PowerBudget, budget_of, connector_loads
from feednet.designer.readiness import reasons
from feednet.network.microstrip import Medium
from feednet.network.model import Line
from feednet.network.netlist import Netlist
from feednet.network.nodal import scattering
from feednet.network.solver import Solution
from feednet.network.variation import Process, Scatter, built_matrices
from instruments.measurement.traces import decibels, interpolate
from instruments.readers.sparameters.origin import CIRCUIT_COMMENT
from synthesis.types import Complexes, Reals

if TYPE_CHECKING:
    import skrf


def driven_at(s: Complexes, inputs: int, beam: int) -> Solution:
    """From whole matrices, shaped (case, port, port), with the other inputs in matched loads."""
    return Solution(s[:, beam, beam], s[:, inputs:, beam], s[:, inputs:, inputs:])


def with_errors(s: Complexes, errors: Complexes) -> Complexes:
    """With each transmission multiplied by its entry in `errors`, shaped (beam, element)."""
    factors, inputs = np.ones(s.shape[-2:], complex), len(errors)
    factors[:inputs, inputs:], factors[inputs:, :inputs] = errors, errors.T
    return s * factors


def input_isolation_db(s: Complexes, inputs: int) -> Reals:
    """For each case, the least between two inputs. NaN where none is known."""
    leaks = abs(s[:, :inputs, :inputs][:, ~np.eye(inputs, dtype=bool)])
    return -decibels(np.fmax.reduce(leaks, axis=1))


@dataclass(frozen=True, kw_only=True, eq=False)
class Multibeam(Assembly):
    """A monopulse feed or a Butler matrix. `aims` and an allowance's errors have a row a beam."""

    inputs: tuple[Input, ...]
    circuit: Netlist
    solved_errors: Complexes | None = None
    """Shaped (beam, element): the copper in the solver `tuned_in`, over its circuit."""
    solved_leaks: Complexes | None = None
    """Shaped (frequency, input, input), over the sweep: what that copper adds to the circuit's
    reflections at the inputs, and to the waves between them."""
    pads_db: tuple[float, ...] = ()
    """For each output, a coaxial attenuator behind its connector, where a correction needs them.
    They are no part of `circuit`, and count among the `output_errors`."""
    beam_outlooks: tuple[Outlook, ...] = ()
    kept: dict[str, Any] = field(default_factory=dict)
    """What the network needs to redraw it."""

    @property
    def kind(self) -> Network:
        return NETWORKS[self.project.feed.network]

    @cached_property
    def netlist(self) -> Netlist:
        return self.circuit

    @cached_property
    def fingerprint(self) -> str:
        return netlist_fingerprint_of(self.circuit, self.medium, self.boards)

    @cached_property
    def beams(self) -> tuple["BeamView", ...]:
        return tuple(map(self._view, range(len(self.inputs))))

    def _view(self, index: int) -> "BeamView":
        own, allowance = self.inputs[index], self.allowance
        if allowance:
            measured = allowance.measured_errors
            allowance = replace(
                allowance,
                output_errors=self.output_errors[index],
                measured_errors=None if measured is None else measured[index],
            )
        limits = self.project.limits.model_copy(update=own.limits)
        shared = {each.name: getattr(self, each.name) for each in fields(Assembly)}
        changed: dict[str, Any] = {
            "project": self.project.model_copy(update={"limits": limits}),
            "taper": own.taper,
            "aims": self.aims[index : index + 1],
            "allowance": allowance,
            "outlook": self.beam_outlooks[index] if self.beam_outlooks else None,
        }
        return BeamView(**shared | changed, whole=self, index=index)

    def annotated(self, **remarks: Any) -> Self:
        twin = super().annotated(**remarks)
        vars(twin).pop("beams", None)
        return twin

    @property
    def output_errors(self) -> Complexes:
        errors = self.allowance.output_errors if self.allowance else np.ones_like(self.aims)
        return errors * self.pad_factors

    @property
    def pad_factors(self) -> Reals:
        return 10 ** (-np.array(self.pads_db or [0.0] * self.elements) / 20)

    @property
    def pads_text(self) -> str:
        """What to fit. Empty without attenuators."""
        if not self.pads_db:
            return ""
        values = ", ".join(f"{each:g} dB on OUT{n}" for n, each in enumerate(self.pads_db, 1))
        return (
            "Screw a coaxial attenuator onto each output, and measure with them in place: "
            f"{values}. Take all from one series, any of 0 dB too, so that their delays are equal."
        )

    def matrix(self, frequencies: ArrayLike) -> Complexes:
        """The predicted S-matrix at each frequency: the inputs, then the outputs."""
        return self._matrices(tuple(np.atleast_1d(np.asarray(frequencies, float)).tolist()))

    @cached_property
    def _matrices(self) -> Callable[[tuple[float, ...]], Complexes]:
        """Each beam asks for the same frequencies."""
        return lru_cache(8)(lambda hertz: self.matrix_on(self.circuit_medium, hertz))

    def matrix_on(self, medium: Medium, frequencies: ArrayLike) -> Complexes:
        hertz = np.atleast_1d(np.asarray(frequencies, float))
        return self._as_solved(scattering(self.circuit, medium, hertz), hertz)

    def built(
        self,
        medium: Medium,
        hertz: Reals,
        process: Process,
        scatter: Scatter,
        random: np.random.Generator,
        boards: int = 1,
    ) -> Complexes:
        """The matrices of many boards at one frequency, or of one board at many."""
        s = built_matrices(self.circuit, medium, hertz, process, scatter, random, boards)
        return self._as_solved(s, hertz)

    def _as_solved(self, s: Complexes, hertz: Reals) -> Complexes:
        if self.solved_leaks is not None:
            count = len(self.inputs)
            s[:, :count, :count] += interpolate(self.sweep, self.solved_leaks, hertz)
        return s if self.solved_errors is None else with_errors(s, self.solved_errors)

    def expected_matrix(self, frequencies: ArrayLike) -> Complexes:
        """What a build should measure: with the errors that a correction allows for."""
        return with_errors(self.matrix(frequencies), self.output_errors)

    def excitations(self, s: Complexes, hertz: ArrayLike) -> Complexes:
        """What the radiators get from a feed with these matrices, shaped (case, beam, element)."""
        count = len(self.inputs)
        driven = (self.loads.drive(driven_at(s, count, beam), hertz) for beam in range(count))
        return np.stack([each.excitation for each in driven], axis=1)

    def figures(self, excitations: Complexes, hertz: float | None = None) -> list[Figure]:
        """The network's own, from excitations shaped (beam, element)."""
        return self.kind.figures(
            self.inputs, excitations, (hertz or self.frequency) / self.frequency
        )

    @cached_property
    def expected_figures(self) -> dict[float, list[Figure]]:
        """At the design frequency and the ends of the band, by rising frequency."""
        hertz = np.unique([self.frequency, *(self.project.band or ())])
        excitations = self.excitations(self.expected_matrix(hertz), hertz)
        return {
            at: self.figures(each, at) for at, each in zip(hertz.tolist(), excitations, strict=True)
        }

    def network(self) -> "skrf.Network":
        """The feed's S-matrix over the sweep."""
        return self.as_network(self.matrix(self.sweep))

    def as_network(self, s: Complexes) -> "skrf.Network":
        import skrf

        frequency = skrf.Frequency.from_f(self.sweep, unit="Hz")
        return skrf.Network(
            frequency=frequency, s=s.copy(), z0=self.impedance, name=self.name,
            comments=CIRCUIT_COMMENT,
        )  # fmt: skip

    def input_text(self, index: int) -> str:
        """Such as "input 3", or "input 1 (sum)"."""
        name = self.inputs[index].name
        return f"input {index + 1}" + f" ({name})" * (not name.endswith(f" {index + 1}"))

    @property
    def input_pairs(self) -> list[tuple[int, int]]:
        """By their numbers from 1."""
        return list(combinations(range(1, len(self.inputs) + 1), 2))

    @property
    def port_order(self) -> str:
        count, (first, *_, last) = len(self.inputs), self.inputs
        names = f"{first.name} {'to' if count > 2 else 'and'} {last.name}"
        return f"Ports 1 to {count} are the inputs ({names}); port n+{count} feeds element n."

    @cached_property
    def power(self) -> PowerBudget:
        """With whichever one input driven that is worst."""
        s = self.matrix(self.frequency)[0]
        leaving = float((abs(s[:, : len(self.inputs)]) ** 2).sum(axis=0).min())
        each = [connector_loads(beam) for beam in self.beams]
        worst = {
            port: max((loads[port] for loads in each), key=lambda load: load.matched_w)
            for port in each[0]
        }
        return budget_of(self, leaving, worst)

    @property
    def not_ready(self) -> tuple[str, ...]:
        """Why the design should not be ordered as it is. Empty if nothing stands in the way."""
        lines = (part for part, _ in self.netlist.connections if isinstance(part, Line))
        missing = [f"No board could be drawn. {self.board_problem}"] * bool(self.board_problem)
        return *missing, *reasons(self, lines, self.power)

    def to_json(self) -> dict[str, Any]:
        """What `design.json` holds: figures for its readers, and then the design itself."""
        isolation = input_isolation_db(self.matrix(self.frequency), len(self.inputs))
        content: dict[str, Any] = {
            "format": FORMAT.number,
            "name": self.name,
            "fingerprint": self.fingerprint,
            "frequency_hz": self.frequency,
            "network": self.project.feed.network,
            "not_ready": list(self.not_ready),
            "power": self.power.to_json(),
            "taper": self.taper.to_json(),
            "beams": [beam.to_json() for beam in self.beams],
            "input_isolation_db": float(isolation[0]),
            "figures": figures_json(self.expected_figures),
        }
        if self.outlook:
            content["yield"] = self.outlook.yield_share
        if self.boards:
            content["ports"] = [
                {"node": port.node, "x_mm": port.position[0] * 1e3, "y_mm": port.position[1] * 1e3}
                | {"board": board.name}
                for board in self.boards
                for port in board.ports
            ]
        return content | encode_multibeam(self)


def figures_json(figures: dict[float, list[Figure]]) -> list[dict[str, float | None]]:
    def plain(value: float | None) -> float | None:
        return float(value) if value is not None and np.isfinite(value) else None

    return [
        {"frequency_hz": hertz} | {each.key: plain(each.value) for each in own}
        for hertz, own in figures.items()
    ]


@dataclass(frozen=True, kw_only=True, eq=False)
class BeamView(Blueprint):
    """The feed from one of its inputs, with the others in matched loads."""

    whole: Multibeam
    index: int

    @property
    def label(self) -> str:
        return self.whole.inputs[self.index].name

    @cached_property
    def netlist(self) -> Netlist:
        return self.whole.netlist

    @cached_property
    def fingerprint(self) -> str:
        return self.whole.fingerprint

    def solve(self, frequencies: ArrayLike, full: bool = False) -> Solution:
        return driven_at(self.whole.matrix(frequencies), len(self.whole.inputs), self.index)

    @cached_property
    def performance(self) -> Performance:
        built = self.solution.scaled(self.output_errors)
        return assess(self, self.sweep, built, least_isolation_db(self.solution))

    def to_json(self) -> dict[str, Any]:
        content = {
            "input": self.index + 1,
            "name": self.label,
            "target": self.taper.metrics.to_json(),
            "predicted": self.predicted.to_json(),
            "return_loss_db": float(-decibels(self.centre.reflection[0])),
            "insertion_loss_db": float(-decibels(np.linalg.norm(self.outputs))),
        }
        return content | ({"expected": self.expected.to_json()} if self.allowance else {})
