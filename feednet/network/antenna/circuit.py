"""An antenna's feed and its coupled patches as one netlist, and what flows in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from feednet.network.antenna.coupling import mutual_factors
from feednet.network.antenna.patch import Patch
from feednet.network.antenna.resonator import Half, PatchModel, State
from feednet.network.microstrip import LIGHT_SPEED
from feednet.network.model import Part
from feednet.network.netlist import Block, Connection, Netlist, input_port
from feednet.network.nodal import factorise, net_numbers
from synthesis.types import Complexes, Reals

Point = tuple[float, float]


@dataclass(frozen=True)
class Radiator:
    element: int
    centre: Point
    patch: Patch
    facing: int = 1
    """1 if its line comes from below, and -1 if from above."""

    @property
    def terminal(self) -> str:
        """The net where its line meets its edge, at the mouth of the notch."""
        return f"patch{self.element}"

    @property
    def exit(self) -> str:
        return f"patch{self.element}.exit"

    @property
    def mouth(self) -> Point:
        return self.centre[0], self.centre[1] - self.facing * self.patch.length / 2


@dataclass(frozen=True)
class Wire:
    part: Part
    nodes: tuple[str, str]
    path: tuple[Point, ...] = ()
    """A line's centre on the board, from its first node to its second."""


@dataclass(frozen=True)
class Circuit:
    wires: tuple[Wire, ...]
    """The feed, from the net `in` to the radiators' terminals."""
    radiators: tuple[Radiator, ...]
    """In element order."""
    impedance: float


@dataclass(frozen=True, eq=False)
class Flow:
    """For a wave of 1 V into the input. The first axis is frequency."""

    hertz: Reals
    reflection: Complexes
    excitations: Complexes
    """Each patch's current along y at its middle, times its length with the fringes."""
    volts: Complexes
    """Like the next, at the end of each wire."""
    amps: Complexes


def mutual_impedances(model: PatchModel, radiators: Sequence[Radiator]) -> Complexes:
    """Between the patches' own currents, each counted away from its terminal."""
    wavenumber = math.tau * model.medium.frequency / LIGHT_SPEED
    each = [model.resonator(radiator.patch) for radiator in radiators]
    sizes = [
        (round(wavenumber * radiator.patch.width, 4), round(wavenumber * own.long, 4))
        for radiator, own in zip(radiators, each, strict=True)
    ]
    centres = wavenumber * np.array([radiator.centre for radiator in radiators])
    roots = np.sqrt([own.space_ohm for own in each]) * [radiator.facing for radiator in radiators]
    return np.asarray(mutual_factors(centres, sizes) * np.outer(roots, roots))


def own_currents(model: PatchModel, radiators: Sequence[Radiator], aims: Complexes) -> Complexes:
    """Those that give these excitations."""
    return np.asarray(aims / _reach(model, radiators))


def terminal_states(
    model: PatchModel, radiators: Sequence[Radiator], aims: Complexes
) -> list[State]:
    """What patches without an exit need at their terminals, to have these excitations."""
    if model.own:
        return model.own.states(aims)
    amps = own_currents(model, radiators, aims)
    induced = mutual_impedances(model, radiators) @ amps
    return [
        model.terminal(radiator.patch, own, volts)
        for radiator, own, volts in zip(radiators, amps, induced, strict=True)
    ]


def antenna_netlist(
    circuit: Circuit, model: PatchModel, hertz: Reals, *, coupled: bool = True
) -> Netlist:
    """The feed and its radiators, for these frequencies."""
    radiators = circuit.radiators
    connections = [Connection(wire.part, wire.nodes) for wire in circuit.wires]
    if model.own:
        s = model.own.scattering(hertz, len(radiators), coupled=coupled)
    else:
        connections += [each for radiator in radiators for each in _halves(model, radiator)]
        # In series between the halves, with the reference impedance on either side.
        ohms, unit = _radiation_ohms(circuit, model, coupled), np.eye(len(radiators))
        through = np.linalg.solve(ohms / (2 * circuit.impedance) + unit, unit)
        s = np.block([[unit - through, through], [through, unit - through]])
        s = np.broadcast_to(s, (len(hertz), *s.shape))
    connections.append(Connection(Block("radiation", s), _radiating_nets(circuit, model)))
    frequency = model.medium.frequency
    return Netlist(tuple(connections), (input_port(),), 0, circuit.impedance, frequency)


def solve_circuit(
    circuit: Circuit, model: PatchModel, frequencies: ArrayLike, *, coupled: bool = True
) -> Flow:
    hertz, radiators = np.atleast_1d(np.asarray(frequencies, float)), circuit.radiators
    flow = _flow(circuit, model, hertz, coupled)
    if own := model.own:
        s = own.scattering(hertz, len(radiators), coupled=coupled)
        into = np.linalg.solve(np.eye(len(radiators)) + s, flow.excitations[..., None])
        return replace(flow, excitations=own.excitations(into.astype(complex), s @ into)[..., 0])
    near, far = np.split(flow.excitations, 2, axis=1)
    amps = np.linalg.solve(_radiation_ohms(circuit, model, coupled), (near - far).T).T
    return replace(flow, excitations=np.asarray(amps * _reach(model, radiators), complex))


def power_shares(circuit: Circuit, model: PatchModel) -> tuple[float, float]:
    """Of the incident power at the design frequency: what is radiated, and what is reflected.

    The first has the surface wave in it, and all that a user's own radiators take.
    """
    hertz = np.array([model.medium.frequency])
    flow = _flow(circuit, model, hertz, True)
    (volts,) = flow.excitations
    if model.own:
        (s,) = model.own.scattering(hertz, len(volts))
        into = np.linalg.solve(np.eye(len(volts)) + s, volts)
        amps = (into - s @ into) / circuit.impedance
    else:
        volts = np.subtract(*np.split(volts, 2))
        amps = np.linalg.solve(_radiation_ohms(circuit, model, True), volts)
    return float(circuit.impedance * np.vdot(amps, volts).real), abs(flow.reflection[0]) ** 2


def _radiation_ohms(circuit: Circuit, model: PatchModel, coupled: bool) -> Complexes:
    ohms = np.diag([model.resonator(each.patch).ohm for each in circuit.radiators]).astype(complex)
    return ohms + mutual_impedances(model, circuit.radiators) if coupled else ohms


def _radiating_nets(circuit: Circuit, model: PatchModel) -> tuple[str, ...]:
    sides = ("",) if model.own else (".near", ".far")
    return tuple(each.terminal + side for side in sides for each in circuit.radiators)


def _flow(circuit: Circuit, model: PatchModel, hertz: Reals, coupled: bool) -> Flow:
    """With the voltages of the radiating nets in place of the excitations."""
    netlist = antenna_netlist(circuit, model, hertz, coupled=coupled)
    numbers, nets = net_numbers(netlist), _radiating_nets(circuit, model)
    solved = np.array([at([numbers["in"]])[:, 0] for at in factorise(netlist, model.medium, hertz)])
    return Flow(
        hertz,
        solved[:, numbers["in"]] - 1,
        solved[:, [numbers[net] for net in nets]],
        solved[:, [numbers[wire.nodes[1]] for wire in circuit.wires]],
        solved[:, len(numbers) :][:, : len(circuit.wires)] / circuit.impedance,
    )


def _reach(model: PatchModel, radiators: Sequence[Radiator]) -> Reals:
    return np.array([each.facing * model.textbook(each.patch).long for each in radiators])


def _halves(model: PatchModel, radiator: Radiator) -> Iterator[Connection]:
    each = model.resonator(radiator.patch)
    yield from _half(each.near, radiator.terminal, f"{radiator.terminal}.near")
    yield from _half(each.far, radiator.exit, f"{radiator.terminal}.far")


def _half(half: Half, edge: str, middle: str) -> Iterator[Connection]:
    tap = edge
    for number, part in enumerate(half.lead):
        yield Connection(part, (tap, tap := f"{middle}{number}"))
    yield Connection(half.stub, (tap, f"{middle}.open"))
    yield Connection(half.line, (tap, middle))
