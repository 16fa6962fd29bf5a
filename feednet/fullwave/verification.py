"""The full-wave check of a design: its copper in a field solver, judged like a measurement."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np

from feednet.board.geometry import Board
from feednet.designer.blueprint import Assembly
from feednet.designer.design import Design
from feednet.evaluation.comparison import Comparison
from feednet.evaluation.verdict import compare
from feednet.fullwave.cascade import join_boards, ports_to_drive
from feednet.fullwave.solution import Progress, Solution
from feednet.fullwave.solvers import solve_copper, title
from feednet.fullwave.structure import Structure
from feednet.fullwave.symmetry import port_twins, with_mirror_images
from feednet.network.levels import element_errors
from feednet.network.microstrip import Microstrip
from instruments.errors import InputError
from instruments.measurement.traces import decibels, interpolate
from instruments.readers import write_touchstone
from synthesis.types import Complexes


@dataclass(frozen=True, eq=False)
class Verification:
    comparison: Comparison
    """Against the target."""
    path: Path
    """The Touchstone file, which `compare` and `correct` take."""
    s: Complexes
    """Over the design's sweep, with NaN for each term that wasn't solved."""
    solutions: dict[str, Solution]
    """By board."""
    solver: str = "openEMS"
    """As its makers write it."""

    @property
    def verdict(self) -> str:
        return self.comparison.verdict

    @property
    def against_circuit(self) -> Complexes:
        """Each output over the circuit's prediction, less what all share; NaN if it isn't fed."""
        design = self.comparison.design
        return element_errors(self._column[1:], design.outputs * (design.wanted != 0))

    @property
    def unsolved_outputs(self) -> list[int]:
        """Those whose own match is unknown, because they weren't driven."""
        return np.flatnonzero(np.isnan(np.diagonal(self.s[0]))).tolist()

    def figures(self) -> dict[str, dict[str, float | None]]:
        """The circuit's and the solver's figures at the design frequency."""
        design, feed = self.comparison.design, self.comparison.metrics
        sides = {
            "circuit": (design.predicted, design.centre.reflection[0], design.outputs),
            "fullwave": (feed, self._column[0], self._column[1:]),
        }
        return {
            side: {
                "sidelobe_db": metrics.sidelobe_db,
                "peak_deg": metrics.peak_deg,
                "return_loss_db": -float(decibels(reflection)),
                "loss_db": -float(decibels(np.linalg.norm(outputs))),
            }
            for side, (metrics, reflection, outputs) in sides.items()
        }

    @property
    def _column(self) -> Complexes:
        design = self.comparison.design
        return interpolate(design.sweep, self.s[:, :, 0], design.frequency)[0]

    def to_json(self) -> dict[str, Any]:
        return {
            **self.comparison.to_json(),
            "file": str(self.path),
            "solver": self.solver.lower(),
            "figures": self.figures(),
            "against_circuit": [
                {
                    "element": element,
                    "amplitude_db": float(decibels(ratio)),
                    "phase_deg": float(np.angle(ratio, deg=True)),
                }
                for element, ratio in enumerate(self.against_circuit, 1)
                if not np.isnan(ratio)
            ],
            "unsolved_outputs": self.unsolved_outputs,
            "runs": runs_json(self.solutions),
        }


def runs_json(solutions: dict[str, Solution]) -> list[dict[str, Any]]:
    return [
        {
            "board": name,
            "driven": list(solution.driven),
            "cell_mm": solution.cell * 1e3,
            "cells": solution.cells,
            "residual_db": solution.residual_db,
            "power_balance": list(solution.power_balance),
            "seconds": solution.seconds,
        }
        for name, solution in solutions.items()
    ]


def verify(
    design: Design,
    path: Path,
    *,
    drive: Iterable[int],
    cell: float | None,
    threads: int | None,
    kept_in: Path | None,
    progress: Callable[[Progress], None] | None,
    solver: str = "openems",
) -> Verification:
    """Solve the design's boards into the Touchstone file `path`, and judge that."""
    s, solutions = solve_boards(design, path, drive, cell, threads, kept_in, progress, solver)
    comparison = compare(design, path)
    warnings = (*comparison.warnings, *correction_warnings(design))
    return Verification(replace(comparison, warnings=warnings), path, s, solutions, title(solver))


def solve_boards(
    design: Assembly,
    path: Path,
    drive: Iterable[int],
    cell: float | None,
    threads: int | None,
    kept_in: Path | None,
    progress: Callable[[Progress], None] | None,
    solver: str,
) -> tuple[Complexes, dict[str, Solution]]:
    """The S-matrix over the sweep, which `path` gets too, and each board's solution."""
    program, medium = title(solver), _laminate(design)
    netlist, wanted = design.netlist, list(drive)
    present = {port.number for port in netlist.ports if port.role == "output"}
    for element in wanted:
        if element not in present:
            raise InputError(f"Element {element} has no output on the board, so can't be driven.")
    reserve(path)

    solutions: dict[str, Solution] = {}
    known: dict[tuple[Any, ...], Solution] = {}
    for board in design.boards:
        nodes = tuple(port.node for port in board.ports)
        driven = ports_to_drive(board, netlist, wanted)
        key = (_physics(board), *map(nodes.index, driven))
        if key in known:
            solutions[board.name] = replace(known[key], ports=nodes, driven=(*driven,), seconds=0.0)
            continue
        structure = Structure.of(board)
        twins = port_twins(structure) if netlist.inputs > 1 else {}
        driven = [node for n, node in enumerate(driven) if twins.get(node) not in driven[:n]]
        solution = solve_copper(
            structure,
            medium,
            design.sweep,
            solver=solver,
            impedance=design.impedance,
            driven=driven,
            cell=cell,
            threads=threads,
            progress=progress,
            folder=kept_in,
        )
        known[key] = solutions[board.name] = with_mirror_images(solution, twins)

    s = join_boards(list(solutions.values()), netlist)
    comments = [f"{design.name}: the board's copper, solved in {program}"] + [
        f"Board {name}: {each.cells} cells, {each.cell * 1e3:.3f} mm at wide lines' edges; "
        f"driven at {', '.join(each.driven)}"
        for name, each in solutions.items()
    ]
    write_touchstone(
        path,
        design.sweep,
        s,
        design.impedance,
        comments=comments,
        simulated=True,
        fingerprint=design.fingerprint,
        overwrite=False,
    )
    return s, solutions


def _laminate(design: Assembly) -> Microstrip:
    """As fitted to a real build. A fit to simulated data says nothing of the laminate."""
    measured = design.allowance and not design.allowance.simulated
    medium = design.circuit_medium if measured else design.medium
    if not isinstance(medium, Microstrip):
        raise InputError("The project has no [substrate], so there is no board to solve. Add one.")
    if not design.boards:
        cause = design.board_problem or "fab.board is false."
        raise InputError(f"The design has no board to solve: {cause}")
    return medium


def reserve(path: Path) -> None:
    """Find out before a long run, and not after it, that its result couldn't be written."""
    if path.exists():
        raise InputError(
            f"{path} holds an earlier result, which is kept. Choose another folder, or move it."
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"Can't write to {path.parent}: {error.strerror}.") from error


def _physics(board: Board) -> tuple[Any, ...]:
    """All that a solution depends on. The rows of a planar array often share it."""
    resistors = tuple((part.centre, part.ohm) for part in board.components)
    return tuple(piece.points for piece in board.copper), resistors, board.vias


def correction_warnings(design: Assembly) -> list[str]:
    if design.allowance and not design.allowance.simulated:
        return [
            "This design makes up for errors that were measured on a real build. Those of its "
            "connectors and cables aren't in the copper, so they show here with the opposite sign."
        ]
    return []
