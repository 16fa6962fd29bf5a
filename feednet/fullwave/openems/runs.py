"""From a board to its S-parameters, with the checks that the run deserves belief."""

import shutil
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.constants import c as LIGHT

from feednet.fullwave.openems.document import Pulse, write_document
from feednet.fullwave.openems.half import right_half
from feednet.fullwave.openems.mesh import default_cell
from feednet.fullwave.openems.model import Model, build_model
from feednet.fullwave.openems.ringing import tail_spectrum
from feednet.fullwave.openems.runner import find_openems, run_openems
from feednet.fullwave.solution import Progress, Request, Solution
from feednet.fullwave.structure import Structure
from feednet.network.microstrip import Microstrip
from feednet.progress import CancelledError, report
from instruments.errors import InputError, InstrumentError
from instruments.files import write_atomic
from synthesis.types import Complexes, Reals

MOST_RESIDUAL_DB = -45.0
"""What is cut off then changes a wave by under 0.6 % of the input's."""
MOST_POWER = 1.02
"""A passive board gives out no more than it takes; this leaves 0.09 dB for the probes' error."""
LEAST_POWER = 0.75
"""Of what the materials' loss would leave. The rest would have to be radiated."""
LONGEST_RINGING = 400
"""Cycles. A resonance with a loaded Q of 200 has then died away."""
_CELL_STEPS_PER_SECOND = 1.2e8
"""On one core of a desktop machine. Only the first estimate of the time uses it."""


def solve(structure: Structure, medium: Microstrip, request: Request) -> Solution:
    started = time.monotonic()
    frequency_hz, driven = request.frequency_hz, request.driven
    impedance, threads, progress, folder = (
        request.impedance,
        request.threads,
        request.progress,
        request.folder,
    )
    cell = _checked_cell(medium, request.cell)
    find_openems()

    model = build_model(structure, medium, cell, request.mirror)
    if request.mirror is not None:
        model = right_half(model)
    ports = tuple(lead.port.node for lead in model.leads)
    reach = np.abs(frequency_hz - medium.frequency).max()
    pulse = Pulse(medium.frequency, max(0.6 * medium.frequency, 1.25 * reach))
    expected = (
        pulse.duration
        + 3
        * np.ptp(np.reshape(structure.copper.bounds, (2, 2)), axis=0).sum()
        / 2
        * np.sqrt(medium.permittivity)
        / LIGHT
    )
    loss_tangent = _loss_tangent(medium, structure.ports[0].width)
    steps = round(expected / _time_step(model))
    most_steps = round(8 * steps + LONGEST_RINGING / medium.frequency / _time_step(model))
    guess = steps * model.mesh.cells / _CELL_STEPS_PER_SECOND / threads**0.5
    task = f"Solving board {structure.name}, {model.mesh.cells / 1e6:.2f} million cells"

    def tell(run: int, spent: float, ahead: float) -> None:
        remaining = ahead + (len(driven) - run - 1) * (spent + ahead)
        elapsed = time.monotonic() - started
        if progress:
            progress(Progress(structure.name, driven[run], model.mesh.cells, elapsed, remaining))
        report(task, elapsed / (elapsed + remaining) if run or spent else 0.0, remaining)

    solved_hz = np.append(frequency_hz, medium.frequency)
    incident, leaving, residuals, balances = [], [], [], []
    with tempfile.TemporaryDirectory(prefix="feednet-") as scratch:
        for run, node in enumerate(driven):
            here, index = Path(folder or scratch, f"{structure.name}-{node}"), ports.index(node)
            document = write_document(
                model, model.leads[index], medium.permittivity, loss_tangent, pulse, most_steps
            )
            write_atomic(here / "model.xml", document)
            try:
                tell(run, 0, guess)
                energy_db = run_openems(here, threads, pulse.duration, expected, partial(tell, run))
            except (CancelledError, KeyboardInterrupt):
                shutil.rmtree(here, ignore_errors=True)
                raise
            a, b, signal_db = _waves(
                here, model, medium, solved_hz, impedance, structure.may_radiate
            )
            # openEMS looks at the energy only every few seconds, and never in a short run.
            residual = min(energy_db, signal_db)
            incident.append(a[:-1])
            leaving.append(b[:-1])
            residuals.append(residual)
            balances.append(_power_balance(here, model, medium, a[-1], b[-1], index, impedance))
            left = _power_left(here, model, medium, loss_tangent, index)
            _check_run(residual, balances[-1], 0.0 if structure.may_radiate else left)

    columns = [ports.index(node) for node in driven]
    return Solution(
        frequency_hz,
        ports,
        _scattering(np.stack(incident, axis=2), np.stack(leaving, axis=2), columns),
        driven,
        cell,
        model.mesh.cells,
        max(residuals),
        tuple(balances),
        time.monotonic() - started,
    )


def _checked_cell(medium: Microstrip, cell: float | None) -> float:
    usual = default_cell(medium)
    cell = usual if cell is None else cell
    if not usual / 8 <= cell <= 2 * usual:
        raise InputError(
            f"A cell of {cell * 1e3:.3g} mm doesn't suit this board. Choose from "
            f"{usual / 8 * 1e3:.3f} to {2 * usual * 1e3:.3f} mm; the default is {usual * 1e3:.3f}."
        )
    return cell


def _time_step(model: Model) -> float:
    mesh = model.mesh
    return float(
        sum(np.diff(lines).min() ** -2 for lines in (mesh.x, mesh.y, mesh.z)) ** -0.5 / LIGHT
    )


def _loss_tangent(medium: Microstrip, width: float) -> float:
    """The substrate's, raised so that a line as wide as the ports also has its copper's loss."""
    gamma = medium.properties(width, medium.frequency)[1]
    effective = (gamma.imag * LIGHT / (2 * np.pi * medium.frequency)) ** 2
    if medium.permittivity < 1.01:
        return float(2 * gamma.real / gamma.imag)
    filling = medium.permittivity * (effective - 1) / (effective * (medium.permittivity - 1))
    return float(2 * gamma.real / gamma.imag / filling)


def _signal(path: Path) -> tuple[Reals, Reals]:
    try:
        times, values = np.loadtxt(path, comments="%", ndmin=2).T
    except (OSError, ValueError) as error:
        raise InstrumentError(f"openEMS left no readable signal {path.name}: {error}") from error
    return times, values


def _spectrum(path: Path, frequency_hz: Reals, may_ring: bool = False) -> Complexes:
    times, values = _signal(path)
    tail = tail_spectrum(times, values, frequency_hz) if may_ring else 0
    return np.array([np.exp(-2j * np.pi * f * times) @ values for f in frequency_hz]) + tail


def _waves(
    folder: Path,
    model: Model,
    medium: Microstrip,
    frequency_hz: Reals,
    impedance: float,
    may_ring: bool,
) -> tuple[Complexes, Complexes, float]:
    """The voltage waves into and out of each port, shaped (frequency, port), and the residual."""
    into, out, peaks, tails = [], [], [], []
    spectrum = partial(_spectrum, frequency_hz=frequency_hz, may_ring=may_ring)
    for number, lead in enumerate(model.leads):
        ohm, gamma = replace(medium, wideband=False).properties(lead.port.width, frequency_hz)
        before, after = np.diff(model.mesh.plane(lead.axis)[lead.probe - 1 : lead.probe + 2]) / 2
        # The currents lie half a cell to either side of the voltage.
        current = (
            np.sinh(gamma * after) * spectrum(folder / f"current{number}before")
            + np.sinh(gamma * before) * spectrum(folder / f"current{number}after")
        ) / np.sinh(gamma * (before + after))
        voltage = spectrum(folder / f"voltage{number}")
        # Along the lead's own impedance to the port, which needn't be the reference.
        turn = -gamma * lead.offset
        voltage, current = (
            voltage * np.cosh(turn) + current * ohm * np.sinh(turn),
            current * np.cosh(turn) + voltage / ohm * np.sinh(turn),
        )
        into.append((voltage + impedance * current) / 2)
        out.append((voltage - impedance * current) / 2)
        times, values = _signal(folder / f"voltage{number}")
        peaks.append(np.abs(values).max())
        tails.append(np.abs(values[times >= times[-1] - 1 / medium.frequency]).max())
    residual = 20 * np.log10(max(*tails, 1e-300) / max(*peaks, 1e-300))
    return np.stack(into, axis=1), np.stack(out, axis=1), float(residual)


def _power_balance(
    folder: Path,
    model: Model,
    medium: Microstrip,
    into: Complexes,
    out: Complexes,
    driven: int,
    impedance: float,
) -> float:
    design_hz = np.array([medium.frequency])
    heat = sum(
        abs(_spectrum(folder / f"resistor{number}", design_hz)[0]) ** 2 * impedance / resistor.ohm
        for number, resistor in enumerate(model.resistors)
    )
    # Net of what came back, so that a probe that faces the wrong way shows.
    taken = np.abs(out) ** 2 - np.abs(into) ** 2
    copies = 2 if model.mesh.halved else 1
    ports = taken @ [1 if lead.halved else copies for lead in model.leads]
    return float(1 + (ports + copies * heat) / abs(into[driven]) ** 2)


def _power_left(
    folder: Path, model: Model, medium: Microstrip, loss_tangent: float, driven: int
) -> float:
    """What the materials' loss leaves, over the time that the pulse took to the latest port."""
    signals = [_signal(folder / f"voltage{number}") for number in range(len(model.leads))]
    arrivals = [np.average(times, weights=values**2 + 1e-300) for times, values in signals]
    delay = max(arrivals) - arrivals[driven]
    return float(np.exp(-2 * np.pi * medium.frequency * loss_tangent * delay))


def _check_run(residual_db: float, balance: float, power_left: float) -> None:
    if not residual_db <= MOST_RESIDUAL_DB:
        raise InstrumentError(
            f"The full-wave run did not converge: it ended with the pulse still at "
            f"{residual_db:.0f} dB, where {MOST_RESIDUAL_DB:.0f} dB or less is needed. "
            "Look for copper that resonates, such as a ground patch without vias."
        )
    if not LEAST_POWER * power_left <= balance <= MOST_POWER:
        raise InstrumentError(
            f"The full-wave run's powers don't add up: the ports and resistors took {balance:.0%} "
            f"of the power, where about {power_left:.0%} was expected. Either the board radiates "
            "strongly, and needs a thinner substrate, or the mesh is too coarse for it."
        )


def _scattering(into: Complexes, out: Complexes, driven: list[int]) -> Complexes:
    """S from waves shaped (frequency, port, run). The idle ports count as matched."""
    columns = out @ np.linalg.inv(into[:, driven])
    s = np.full((*out.shape[:2], out.shape[1]), complex(np.nan, np.nan))
    s[:, driven, :] = columns.transpose(0, 2, 1)
    s[:, :, driven] = columns
    return s
