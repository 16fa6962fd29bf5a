"""From a project to its feed with several inputs, and from one such design to the next."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from feednet.designer.advice import part_warnings
from feednet.designer.blueprint import Allowance, medium_of
from feednet.designer.criteria import WORDS
from feednet.designer.laminate_advice import laminate_notes
from feednet.designer.multibeam.design import Multibeam
from feednet.designer.multibeam.judging import INPUTS, foreseen_beams
from feednet.designer.multibeam.network import Made, Order
from feednet.designer.multibeam.networks import NETWORKS
from feednet.designer.parts import connector_for, package_for
from feednet.designer.readiness import power_warnings
from feednet.designer.slips import refuse_slips
from feednet.network.dissipation import resistor_powers
from feednet.project.inputs import loads_of, taper_of
from feednet.project.settings import Project
from instruments.readers.text import hertz as hertz_text
from instruments.readers.text import listed
from synthesis.types import Complexes


def design_multibeam(project: Project, folder: Path) -> Multibeam:
    """The files that the project names are read from `folder`."""
    refuse_slips(project, folder)
    network, taper = NETWORKS[project.feed.network], taper_of(project, folder)
    inputs, medium = network.inputs(project, taper), medium_of(project)
    loads, warnings = loads_of(project, taper.array.size, folder)
    order = Order(
        project=project,
        taper=taper,
        inputs=inputs,
        loads=loads,
        medium=medium,
        connector=connector_for(project, medium),
        package=package_for(project, medium),
        aims=np.array([each.taper.weights for each in inputs])
        / loads.offsets_at(project.frequency),
    )
    order, made = _rated(order, network.make(order))
    return _advised(_design(order, made, order.aims), made, warnings)


def redraw(
    design: Multibeam,
    seen: Complexes,
    *,
    allowance: Allowance | None = None,
    pads_db: tuple[float, ...] = (),
    solved_errors: Complexes | None = None,
    solver: str | None = None,
) -> Multibeam:
    """The next design, aimed against a build's errors or against those of a solve in `solver`.

    `seen` is the S-matrix that showed them, at the design frequency.
    """
    solved_errors = design.solved_errors if solved_errors is None else solved_errors
    errors = replace(design, allowance=allowance, pads_db=pads_db).output_errors
    order = Order(
        project=design.project,
        taper=design.taper,
        inputs=design.inputs,
        loads=design.loads,
        medium=allowance.applied_to(design.medium) if allowance else design.medium,
        connector=design.connector,
        package=design.package,
        aims=design.aims / errors / (1 if solved_errors is None else solved_errors),
        like=Made(design.circuit, design.boards, design.board_problem, kept=design.kept),
        seen=seen,
        solved=solver is not None,
    )
    made = design.kind.make(order)
    following = replace(
        _design(order, made, design.aims),
        allowance=allowance,
        pads_db=pads_db,
        solved_errors=solved_errors,
        solved_leaks=design.solved_leaks,
        tuned_in=solver or design.tuned_in,
    )
    return _advised(following, made, [])


def with_solve(design: Multibeam, errors: Complexes, leaks: Complexes, solver: str) -> Multibeam:
    """The same copper, with a prediction that includes what a solve of it showed."""
    notes, warnings = _advice(design)
    made = Made(
        design.circuit,
        notes=tuple(each for each in design.notes if each not in notes),
        warnings=tuple(
            each
            for each in design.warnings
            if each not in warnings and "`feednet verify`" not in each
        ),
    )
    solved = replace(
        design,
        solved_errors=errors,
        solved_leaks=leaks,
        tuned_in=solver,
        outlook=None,
        beam_outlooks=(),
    )
    return _advised(solved, made, []).annotated(fingerprint=design.fingerprint)


def _rated(order: Order, made: Made) -> tuple[Order, Made]:
    """Make it again with stronger resistors, if these would burn and the board can take others."""
    project, medium = order.project, order.medium
    powers = resistor_powers(made.netlist, medium, project.feed.power)
    watts = max(map(max, powers.values()), default=0.0)
    if (package := package_for(project, medium, watts, flanges=False)) == order.package:
        return order, made
    stronger = replace(order, package=package)
    again = NETWORKS[project.feed.network].make(stronger)
    return (order, made) if again.board_problem and made.boards else (stronger, again)


def _design(order: Order, made: Made, aims: Complexes) -> Multibeam:
    return Multibeam(
        project=order.project,
        taper=order.taper,
        inputs=order.inputs,
        circuit=made.netlist,
        loads=order.loads,
        aims=aims,
        connector=order.connector if made.boards else None,
        package=order.package,
        boards=made.boards,
        board_problem=made.board_problem,
        kept=dict(made.kept),
    )


def _advised(design: Multibeam, made: Made, of_loads: list[str]) -> Multibeam:
    notes, warnings = _advice(design)
    taper = design.taper
    return design.annotated(
        notes=tuple(dict.fromkeys([*taper.notes, *made.notes, *notes])),
        warnings=tuple(dict.fromkeys([*taper.warnings, *of_loads, *made.warnings, *warnings])),
    )


def _advice(design: Multibeam) -> tuple[list[str], list[str]]:
    """Notes and warnings that follow from the design alone."""
    notes = list(laminate_notes(design))
    if design.pads_db:
        notes.append(
            f"{design.pads_text} The expected figures include them. The predicted S21 and the "
            "Touchstone file are those of the board alone."
        )
    if design.tuned_in:
        notes.append(
            f"The copper was tuned on simulated data from {design.tuned_in}, not on a built board. "
            "The prediction includes what that showed: of the outputs at the design frequency, and "
            "of the inputs' match and isolation over the sweep."
        )
    readiness = (*power_warnings(design.power), *design.not_ready[bool(design.board_problem) :])
    return notes, [*_shortfalls(design), *part_warnings(design), *readiness]


def _shortfalls(design: Multibeam) -> Iterator[str]:
    """A sentence for each limit that is missed, with its worst beam."""
    judged = foreseen_beams(design)
    for name, words in WORDS.items():
        missed = {
            label: check
            for label, each in judged.items()
            for check in each.checks
            if check.name == name and not check.passed
        }
        if not missed:
            continue
        worst = max(missed, key=lambda label: abs(missed[label].value - missed[label].limit))
        _, value, limit, unit, _ = missed[worst]
        unit, whose = "°" if unit == "deg" else " dB", f" ({listed(missed)})" * (worst != INPUTS)
        yield (
            f"The predicted {words}{whose}, at worst {value:.1f}{unit} at "
            f"{hertz_text(judged[worst].worst_hz[name])}, misses the limit of {limit:.1f}{unit}."
        )
