"""Putting a design's simulated build, or any network, on the simulated bench."""

import hashlib
import os
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from feednet.bench.builds import simulate_antenna, simulate_build, simulate_multibeam
from feednet.designer.antennas.antenna import Antenna
from feednet.designer.antennas.behaviour import ANGLES_DEG
from feednet.designer.blueprint import Blueprint
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.stored import Designed
from instruments.errors import InputError
from instruments.measurement.sweeps import Method
from instruments.measurement.traces import interpolate
from instruments.measurement.twoports import completed
from instruments.readers import read_network
from instruments.simulated import Bench
from synthesis import pattern
from synthesis.types import Complexes, Reals

if TYPE_CHECKING:
    import skrf

Dut: TypeAlias = "str | os.PathLike[str] | skrf.Network | Antenna"
BEHIND = 0.03
"""An antenna's field behind its board, against the beam's. The circuit says nothing of it."""


@dataclass(frozen=True)
class SimulatedBench:
    bench: Bench
    label: str
    """Tells one simulated device from another, and gives nothing away about it."""
    warnings: tuple[str, ...] = ()


def seen_from(design: Designed, input_number: int) -> Blueprint | Antenna:
    """The design as one input drives it. 0 stands for the only one, or the first."""
    return design.beams[max(input_number - 1, 0)] if isinstance(design, Multibeam) else design


def excitations(design: Blueprint | Antenna) -> Complexes:
    """What a probe over each element should read, but for a factor."""
    if isinstance(design, Antenna):
        return np.asarray(design.flow(np.array([design.frequency])).excitations[0])
    return np.asarray(design.expected_outputs * design.offsets_at([design.frequency])[0])


def branches(design: Designed) -> list[int]:
    if isinstance(design, Antenna):
        return [each.element for each in design.circuit.radiators]
    return [int(index) + 1 for index in np.flatnonzero(design.aims.any(axis=0))]


def far_field(design: Blueprint | Antenna, angles_deg: list[float], across: bool) -> Complexes:
    """As expected at the design frequency."""
    if isinstance(design, Antenna):
        fields = design.element_fields(
            design.main_axis ^ across, design.frequency, np.array(angles_deg)
        )
        return fields @ excitations(design)
    return pattern(design.taper.array, excitations(design), angles_deg)


def simulated_bench(
    design: Designed | None,
    dut: "Dut | None",
    seed: int = 0,
    method: Method = "outputs",
    across: bool = False,
) -> SimulatedBench:
    if isinstance(design, Antenna):
        return _antenna_bench(design, dut, seed, "match" if method == "outputs" else method, across)
    if isinstance(dut, Antenna) or method == "match":
        raise InputError("That is for an antenna, so it needs a project with [radiator].")
    if design is None and method != "outputs":
        raise InputError(f"The method {method!r} needs a project, to say where the elements are.")
    impedance = design.impedance if design else 50.0
    if dut is not None:
        frequency, s, warnings = _read(dut, impedance)
    elif isinstance(design, Multibeam):
        frequency, s, warnings = _read(simulate_multibeam(design, seed=seed), impedance)
    elif design:
        frequency, s, warnings = _read(simulate_build(design, seed=seed), impedance)
    else:
        frequency, s, warnings = *_splitter(), []
    name = dut if isinstance(dut, str | os.PathLike) else "The simulated device"
    inputs = design.netlist.inputs if design else 1
    if design and s.shape[1] != design.elements + inputs:
        raise InputError(
            f"{name} has {s.shape[1]} ports, and a feed for {design.elements} elements has "
            f"{design.elements + inputs}{f' with its {inputs} inputs' * (inputs > 1)}. Check `dut`."
        )
    if s.shape[1] < 2 or np.isnan(s[:, 1:, 0]).all():
        raise InputError(f"{name} has no transmission from port 1 to measure. Check `dut`.")
    if design:
        frequency = np.where(np.abs(frequency - design.frequency) < 1, design.frequency, frequency)
        if not frequency[0] <= design.frequency <= frequency[-1]:
            raise InputError(
                f"{name} covers {frequency[0] / 1e9:g} to {frequency[-1] / 1e9:g} GHz, which "
                f"leaves out the design frequency, {design.frequency / 1e9:g} GHz."
            )
        lacking = [
            str(n) for n in branches(design) if np.isnan(s[:, inputs - 1 + n, :inputs]).any()
        ]
        if lacking:
            warnings.append(
                f"{name} has only zeros or filler for the transmission to element "
                f"{', '.join(lacking)}, which is simulated as passing nothing."
            )
    if np.isnan(s).any():
        warnings.append(
            f"{name} lacks some terms. The simulated bench took them as reciprocal or as zero, "
            "so match and isolation may look better than they are."
        )
    s = completed(s)

    def radiators(frequency_hz: Reals, angle_deg: float | None) -> Complexes:
        assert design
        offsets = design.loads.offsets_at(frequency_hz)
        if angle_deg is None:
            return offsets
        each = np.eye(design.taper.array.size)
        arrays = (design.taper.array.scaled(f / design.frequency) for f in frequency_hz)
        return offsets * np.array([pattern(array, each, [angle_deg])[:, 0] for array in arrays])

    bench = Bench(
        frequency,
        s,
        impedance,
        seed=abs(seed),
        method=method,
        radiators=radiators,
        wired=branches(design) if design else None,
        inputs=inputs,
    )
    return SimulatedBench(bench, _label(s), tuple(warnings))


def _antenna_bench(
    antenna: Antenna, dut: "Dut | None", seed: int, method: Method, across: bool
) -> SimulatedBench:
    """The bench's device has a port for each patch, and a last one that the whole field leaves."""
    count, hertz, warnings = len(antenna.aims), antenna.sweep, list[str]()
    if dut is None or isinstance(dut, Antenna):
        built = dut or simulate_antenna(antenna, seed=seed)
        flow = built.flow(hertz)
        reflection, currents = flow.reflection, flow.excitations / abs(flow.excitations).max()
    else:
        hertz, given, warnings = _read(dut, antenna.impedance)
        if method != "match" or given.shape[1] != 1:
            raise InputError("An antenna's `dut` is a one-port file, which gives S11 and no field.")
        if not hertz[0] <= antenna.frequency <= hertz[-1]:
            raise InputError("The sweep of `dut` leaves out the design frequency.")
        reflection, currents = given[:, 0, 0], np.zeros((len(hertz), count), complex)
    s = np.zeros((len(hertz), count + 2, count + 2), complex)
    s[:, :, 0] = np.column_stack([reflection, currents, np.ones(len(hertz))])

    @cache
    def fields() -> Complexes:
        axis = antenna.main_axis ^ across
        return np.array([built.field(flow, index, axis) for index in range(len(hertz))])

    def radiators(frequency_hz: Reals, angle_deg: float | None) -> Complexes:
        shares = np.full((len(frequency_hz), count + 1), angle_deg is None, complex)
        if angle_deg is not None:
            angle = (angle_deg + 180) % 360 - 180
            trace = interpolate(ANGLES_DEG, fields().T, angle)[0]
            if abs(angle) > 90:
                trace = BEHIND * abs(fields()).max(axis=1)
            shares[:, -1] = interpolate(hertz, trace, frequency_hz)
        return shares

    if method == "cut":
        fields()  # Now, so that the first sweep doesn't time out.
    bench = Bench(
        hertz, s, antenna.impedance, seed=abs(seed), method=method, radiators=radiators,
        wired=branches(antenna),
    )  # fmt: skip
    return SimulatedBench(bench, _label(s), tuple(warnings))


def _label(s: Complexes) -> str:
    # Rounded, so that another machine's last digits don't make it another device.
    return hashlib.sha256((np.round(s[len(s) // 2], 6) + 0.0).tobytes()).hexdigest()[:8]


def _read(
    dut: "str | os.PathLike[str] | skrf.Network", impedance: float
) -> tuple[Reals, Complexes, list[str]]:
    if isinstance(dut, str | os.PathLike):
        data = read_network(dut, impedance)
        return data.frequency_hz, data.s, list(data.warnings)
    if not np.all(np.diff(dut.f) > 0):
        raise InputError("The frequencies of the simulated device must rise.")
    if not np.allclose(dut.z0, impedance):
        dut = dut.copy()
        dut.renormalize(impedance)
    return np.array(dut.f, float), np.array(dut.s, complex), []


def _splitter() -> tuple[Reals, Complexes]:
    """A resistive four-way splitter with 1 ns of delay, from 10 MHz to 20 GHz."""
    frequency = np.linspace(10e6, 20e9, 2000)
    delay = np.exp(-2j * np.pi * frequency * 1e-9).astype(complex)
    return frequency, delay[:, None, None] * (1 - np.eye(5)) / 4
