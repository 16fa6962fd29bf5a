"""From a board to its S-parameters, with the checks that the run deserves belief."""

import shutil
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy.constants import c as LIGHT

from feednet.fullwave.openems.document import Pulse, write_document
from feednet.fullwave.openems.half import right_half
from feednet.fullwave.openems.mesh import default_cell
from feednet.fullwave.openems.model import Model, build_model, lumped_loss_tangent
from feednet.fullwave.openems.probes import Probes
from feednet.fullwave.openems.runner import find_openems, run_openems
from feednet.fullwave.openems.settling import Settling
from feednet.fullwave.openems.surface import read_far_field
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
MOST_RADIATED = 1.05
"""Likewise, with 0.2 dB for the coarse cells in the air."""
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
    loss_tangent = lumped_loss_tangent(medium, structure.ports[0].width)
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

    count, gauges, far_field = len(frequency_hz), None, None
    solved_hz = np.concatenate([frequency_hz, request.pattern_hz, [medium.frequency]])
    incident, leaving, residuals, balances = [], [], [], []
    with tempfile.TemporaryDirectory(prefix="feednet-") as scratch:
        for run, node in enumerate(driven):
            here, index = Path(folder or scratch, f"{structure.name}-{node}"), ports.index(node)
            pattern_hz = () if run else request.pattern_hz
            document = write_document(
                model,
                model.leads[index],
                medium.permittivity,
                loss_tangent,
                pulse,
                most_steps,
                impedance,
                pattern_hz,
            )
            write_atomic(here / "model.xml", document)
            places = range(len(ports), len(ports) + len(model.gauges))
            watch = Settling(here, index, places, pattern_hz, MOST_RESIDUAL_DB)
            settled = watch.settled if places and pattern_hz else None
            try:
                tell(run, 0, guess)
                energy_db = run_openems(
                    here, threads, pulse.duration, expected, partial(tell, run), settled
                )
            except (CancelledError, KeyboardInterrupt):
                shutil.rmtree(here, ignore_errors=True)
                raise
            probes = Probes(here, model, medium, impedance, structure.may_radiate)
            a, b = probes.waves(solved_hz)
            # openEMS looks at the energy only every few seconds, and never in a short run.
            residual = min(energy_db, watch.residual_db, probes.residual_db())
            incident.append(a[:count])
            leaving.append(b[:count])
            residuals.append(residual)
            balances.append(probes.power_balance(a[-1], b[-1], index))
            left = probes.power_left(loss_tangent, index)
            _check_run(
                residual, balances[-1], 0 if structure.may_radiate or model.corners else left
            )
            if model.gauges and not run:
                read = np.array([probes.state(n, frequency_hz) for n in places])
                gauges = (read / a[:count, index]).transpose(2, 0, 1)
            if pattern_hz:
                into, back = a[count:-1, index], b[count:-1, index]
                far_field = read_far_field(here, model.mesh, solved_hz[count:-1], into, impedance)
                _check_radiation(far_field.radiated + abs(back / into) ** 2)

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
        gauges,
        far_field,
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


def _check_radiation(shares: Reals) -> None:
    if not shares.max() <= MOST_RADIATED:
        raise InstrumentError(
            f"The full-wave run's powers don't add up: {shares.max():.0%} of the power was "
            "radiated or came back. Try a smaller cell."
        )


def _scattering(into: Complexes, out: Complexes, driven: list[int]) -> Complexes:
    """S from waves shaped (frequency, port, run). The idle ports count as matched."""
    columns = out @ np.linalg.inv(into[:, driven])
    s = np.full((*out.shape[:2], out.shape[1]), complex(np.nan, np.nan))
    s[:, driven, :] = columns.transpose(0, 2, 1)
    s[:, :, driven] = columns
    return s
