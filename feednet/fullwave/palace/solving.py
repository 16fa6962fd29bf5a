"""From a structure to its S-parameters in Palace, with the checks that the run deserves belief."""

import shutil
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.constants import c as LIGHT

from feednet.fullwave.palace.config import MOST_SINGLE_FREQUENCIES, make_config
from feednet.fullwave.palace.launches import Launch, find_launch, standard
from feednet.fullwave.palace.mesh import Mesh, make_mesh
from feednet.fullwave.palace.plan import LEAD_HEIGHTS, Plan, make_plan
from feednet.fullwave.palace.runner import Fields, Program, find_palace, run_palace
from feednet.fullwave.palace.tiles import Sizes, choose_sizes, default_cell
from feednet.fullwave.solution import Progress, Request, Solution
from feednet.fullwave.structure import Structure
from feednet.network.microstrip import Microstrip
from feednet.progress import CancelledError, report
from instruments.errors import InputError, InstrumentError
from synthesis.types import Complexes, Reals

MOST_BYTES = 16e9
BYTES_PER_CELL = 240e3
"""Measured on whole boards. Nearly all of it is the factorised matrix."""
MOST_POWER = 1.02
"""A passive board gives out no more than it takes; this leaves 0.09 dB for the ports' error."""
MOST_ABSORBED = 0.25
"""By the outer boundary. A feed's outputs would then hang on surroundings that aren't modelled."""
_SECONDS_PER_CELL = 8e-3
"""For one linear system on one core. Only the first estimate of the time uses it."""
_USUAL_SAMPLES = 6


def solve(structure: Structure, medium: Microstrip, request: Request) -> Solution:
    """Solve the structure's copper in Palace, and refer the result to its ports."""
    started = time.monotonic()
    if structure.outline:
        raise InputError("Only openEMS gives an antenna's far field. Leave out `solver`.")
    program = find_palace()
    solved_hz = np.unique(np.append(request.frequency_hz, medium.frequency))
    sizes = choose_sizes(medium, _cell(medium, request.cell), solved_hz[-1])
    plan = make_plan(structure, medium, request.mirror)
    mesh = make_mesh(plan, medium, sizes)
    _check_size(mesh, sizes)
    nodes = tuple(terminal.port.node for terminal in plan.terminals)
    driven = sorted(map(nodes.index, request.driven))

    with tempfile.TemporaryDirectory(prefix="feednet-") as scratch:
        folder = Path(request.folder or scratch)
        bench = _Bench(program, structure.name, medium, sizes, request, folder)
        launches = [bench.launch(terminal.port.width, solved_hz) for terminal in plan.terminals]
        # A driven sheet can't be reactive, and needn't be: its returning wave is allowed for.
        loads = [
            1 / request.impedance
            if number in driven
            else launch.matching_load(medium.frequency, request.impedance)
            for number, launch in enumerate(launches)
        ]
        task = f"Solving board {structure.name}, {mesh.cells} elements"
        fields = bench.run(structure.name, task, plan, mesh, solved_hz, loads, driven)

    into, out = _waves(fields, launches, solved_hz, loads, driven, medium, request.impedance)
    centre = int(np.searchsorted(solved_hz, medium.frequency))
    balances, absorbed = _powers(plan, fields, centre, into, out, driven, request.impedance)
    _check_powers(balances, absorbed, structure.may_radiate)
    columns = out @ np.linalg.inv(into[:, driven])
    s = np.full((len(solved_hz), len(nodes), len(nodes)), complex(np.nan, np.nan))
    s[:, driven, :] = columns.transpose(0, 2, 1)
    s[:, :, driven] = columns
    return Solution(
        request.frequency_hz,
        nodes,
        s[np.searchsorted(solved_hz, request.frequency_hz)],
        request.driven,
        sizes.edge,
        mesh.cells,
        float(20 * np.log10(fields.residual)),
        tuple(float(balances[driven.index(nodes.index(node))]) for node in request.driven),
        time.monotonic() - started,
    )


@dataclass
class _Bench:
    """Runs models in folders of their own, and tells how far each has come."""

    program: Program
    board: str
    medium: Microstrip
    sizes: Sizes
    request: Request
    folder: Path
    started: float = field(default_factory=time.monotonic)
    launches: dict[int, Launch] = field(default_factory=dict)

    def launch(self, width: float, solved_hz: Reals) -> Launch:
        microns = round(width * 1e6)
        if microns in self.launches:
            return self.launches[microns]
        low, high = solved_hz[[0, -1]]
        count = 1 if low == high else 2 if high < 1.5 * low else 3
        frequency_hz = np.linspace(low, high, count)
        # At most a quarter wavelength, so that neither standard's phase is in doubt.
        length = LIGHT / high / np.sqrt(self.medium.permittivity) / 4
        load, results = self.request.impedance, []
        for name, each in (("thru", 0.0), ("line", length)):
            plan = make_plan(standard(width, each), self.medium, 0.0)
            mesh = make_mesh(plan, self.medium, self.sizes)
            task = f"Solving the ports' {name} standard"
            fields = self.run(f"{name}-{microns}um", task, plan, mesh, frequency_hz, [1 / load] * 2)
            results.append(fields.voltages[:, :, 0] - [1, 0])
        lead = LEAD_HEIGHTS * self.medium.height
        found = find_launch(frequency_hz, results[0], results[1], length, lead, load)
        return self.launches.setdefault(microns, found)

    def run(
        self,
        name: str,
        task: str,
        plan: Plan,
        mesh: Mesh,
        frequency_hz: Reals,
        loads: Sequence[complex],
        driven: Sequence[int] = (0,),
    ) -> Fields:
        count, begun = len(frequency_hz), time.monotonic()
        expected = len(driven) * (count if count <= MOST_SINGLE_FREQUENCIES else _USUAL_SAMPLES)
        pace, seen = mesh.cells * _SECONDS_PER_CELL, 0

        def tell(solved: int) -> None:
            nonlocal pace, seen
            spent = time.monotonic() - begun
            if solved > seen:
                pace, seen = spent / solved, solved
            remaining = max(expected * pace - spent, pace / 4)
            if self.request.progress and name == self.board:
                number = driven[min(solved * len(driven) // expected, len(driven) - 1)]
                node, elapsed = plan.terminals[number].port.node, time.monotonic() - self.started
                self.request.progress(Progress(self.board, node, mesh.cells, elapsed, remaining))
            report(task, spent / (spent + remaining), remaining)

        program, folder = self.program, self.folder / name
        config = make_config(
            plan, mesh, self.medium, frequency_hz, loads, driven, program.factoriser
        )
        try:
            return run_palace(program, folder, mesh, config, self.request.threads, tell)
        except (CancelledError, KeyboardInterrupt):
            shutil.rmtree(folder, ignore_errors=True)
            raise


def _cell(medium: Microstrip, cell: float | None) -> float:
    usual = default_cell(medium)
    if cell is not None and not usual / 4 <= cell <= 3 * usual:
        raise InputError(
            f"A cell of {cell * 1e3:.3g} mm doesn't suit this board in Palace. Choose from "
            f"{usual / 4 * 1e3:.3f} to {3 * usual * 1e3:.3f} mm; the default is {usual * 1e3:.3f}."
        )
    return cell or usual


def _check_size(mesh: Mesh, sizes: Sizes) -> None:
    if (needed := mesh.cells * BYTES_PER_CELL) > MOST_BYTES:
        raise InputError(
            f"Palace would need about {needed / 1e9:.0f} GB of memory for this board, and the "
            f"limit is {MOST_BYTES / 1e9:.0f} GB. Choose a cell larger than "
            f"{sizes.edge * 1e3:.3g} mm, or solve it in openEMS, which needs far less."
        )


def _waves(
    fields: Fields,
    launches: Sequence[Launch],
    frequency_hz: Reals,
    loads: Sequence[complex],
    driven: Sequence[int],
    medium: Microstrip,
    impedance: float,
) -> tuple[Complexes, Complexes]:
    """The voltage waves into and out of the board's ports, shaped (frequency, port, run)."""
    voltage = fields.voltages[:, : len(launches)]
    admittance = np.real(loads) + 1j * np.outer(frequency_hz / medium.frequency, np.imag(loads))
    source = np.eye(len(launches))[:, driven]
    current = admittance[:, :, None] * (2 * source - voltage)
    chains = np.stack([launch.chain(frequency_hz) for launch in launches], axis=1)
    at_edge = np.linalg.solve(chains, np.stack([voltage, current], axis=2))
    volts, amperes = at_edge[:, :, 0], at_edge[:, :, 1]
    return (volts + impedance * amperes) / 2, (volts - impedance * amperes) / 2


def _powers(
    plan: Plan,
    fields: Fields,
    centre: int,
    into: Complexes,
    out: Complexes,
    driven: Sequence[int],
    impedance: float,
) -> tuple[Reals, Reals]:
    """For each run, the share that ports and resistors took, and the share that was radiated."""
    shares = np.array([terminal.share for terminal in plan.terminals])[:, None] / impedance
    entering, leaving = (shares * np.abs(waves[centre]) ** 2 for waves in (into, out))
    offered = entering[driven, range(len(driven))]
    conductances = np.array([1 / (film.chip.ohm * film.scale) for film in plan.films])
    heat = conductances @ np.abs(fields.voltages[centre, len(shares) :]) ** 2
    balances: Reals = 1 + (leaving.sum(axis=0) - entering.sum(axis=0) + heat) / offered
    return balances, fields.absorbed[centre] / offered


def _check_powers(balances: Reals, absorbed: Reals, may_radiate: bool) -> None:
    if not balances.max() <= MOST_POWER:
        raise InstrumentError(
            f"The full-wave run's powers don't add up: the ports and resistors took "
            f"{balances.max():.0%} of the power. Try a smaller cell."
        )
    if not (may_radiate or absorbed.max() <= MOST_ABSORBED):
        raise InstrumentError(
            f"The board radiates {absorbed.max():.0%} of the power. A feed that radiates over "
            f"{MOST_ABSORBED:.0%} needs a thinner substrate."
        )
