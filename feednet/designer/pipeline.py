"""From a project to its design."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from feednet.designer.advice import advise
from feednet.designer.blueprint import Allowance, medium_of
from feednet.designer.cables import length_of
from feednet.designer.design import Design
from feednet.designer.parts import connector_for, package_for
from feednet.designer.readiness import power_warnings
from feednet.designer.slips import refuse_slips
from feednet.designer.workshop import Made, Workshop
from feednet.network.dissipation import resistor_powers
from feednet.network.levels import element_errors
from feednet.network.model import Feed
from feednet.network.netlist import netlist_of
from feednet.network.planning import pad_losses_db
from feednet.network.solver import solve
from feednet.progress import glimpse
from feednet.project.inputs import loads_of, taper_of
from feednet.project.settings import Project
from instruments.errors import InputError
from synthesis.types import Complexes

WORTH_A_CABLE_DEG = 20.0
"""Less than this is made up by moving a divider, at no cost in board."""
COMPENSATION_STEPS = 12
COMPENSATED = 2e-3
"""The relative error that is left, 0.02 dB or 0.1°: less than connecting a cable anew gives."""


def redesign(design: Design, allowance: Allowance | None) -> Design:
    """The next build of `design`: the same tree, sized and aimed to allow for what was measured,
    and for the residuals in its circuit."""
    workshop = _workshop_of(design, allowance)
    aims = design.wanted / (allowance.output_errors if allowance else 1)
    made = workshop.make(aims, Made(design.feed, design.sections, design.boards))
    tuned_in = design.tuned_in if made.boards else None
    return _finish(workshop, made, design.wanted, [], allowance, design.cable_delays, tuned_in)


def with_solved_circuit(design: Design, feed: Feed, solver: str) -> Design:
    """The same copper with the circuit `feed`, whose residuals were fitted to a solve of it."""
    workshop = _workshop_of(design, None)
    outdated = {*advise(design, workshop)[1], *_readiness(design)}
    solved = replace(design, feed=feed, tuned_in=solver, outlook=None)
    notes, cautions = _advice(solved, workshop)
    warnings = (*(each for each in design.warnings if each not in outdated), *cautions)
    return solved.annotated(
        fingerprint=design.fingerprint,
        notes=(*workshop.taper.notes, *notes),
        warnings=(
            *(each for each in warnings if "`feednet verify`" not in each),
            *_readiness(solved),
        ),
    )


def _workshop_of(design: Design, allowance: Allowance | None) -> Workshop:
    medium = allowance.applied_to(design.medium) if allowance else design.medium
    return Workshop(
        design.project, design.taper, design.loads, medium, design.connector, design.package
    )


def design_project(project: Project, folder: Path, *, even_tree: bool = False) -> Design:
    """The files that the project names are read from `folder`."""
    refuse_slips(project, folder)
    taper = taper_of(project, folder)
    if taper.array.size < 2:
        raise InputError("array.elements: a feed needs at least 2 elements.")
    loads, warnings = loads_of(project, taper.array.size, folder)
    medium = medium_of(project)
    connector, package = connector_for(project, medium), package_for(project, medium)
    workshop = Workshop(project, taper, loads, medium, connector, package, even_tree)
    workshop, made = _rated(workshop, workshop.first_build(workshop.plain_outputs))
    workshop, made, delays = _phases_into_cables(workshop, made)
    wanted = workshop.plain_outputs
    if project.feed.compensate:
        made, wanted = _compensate(workshop, made)
    return _finish(workshop, made, wanted, warnings, None, delays)


def _phases_into_cables(workshop: Workshop, made: Made) -> tuple[Workshop, Made, tuple[float, ...]]:
    """Where the board is too large, the cables' lengths make the phases if that makes it smaller.

    Cables of one length are easier to buy and can't be mixed up, so this is the last resort.
    """
    live = workshop.plain_outputs != 0
    lags_deg = (workshop.lags_deg - workshop.lags_deg[live].min()) * live
    if made.overrun <= 1 or lags_deg.max() < WORTH_A_CABLE_DEG:
        return workshop, made, ()
    delays = lags_deg / 360 / workshop.project.frequency
    cabled = replace(workshop, loads=replace(workshop.loads, delay=workshop.loads.delay + delays))
    smaller = cabled.first_build(cabled.plain_outputs)
    if not 0 < smaller.overrun < made.overrun:
        return workshop, made, ()
    if not smaller.boards:
        return workshop, made._replace(board_problem=smaller.board_problem), ()
    return cabled, smaller, tuple(delays.tolist())


def _rated(workshop: Workshop, made: Made) -> tuple[Workshop, Made]:
    """Build again with stronger resistors, if these would burn and the board can take others."""
    project, medium = workshop.project, workshop.medium
    if not project.substrate or project.feed.package:
        return workshop, made
    powers = resistor_powers(netlist_of(made.feed), medium, project.feed.power)
    watts = max(map(max, powers.values()), default=0.0)
    package = package_for(project, medium, watts, flanges=not pad_losses_db(made.feed))
    if package == workshop.package:
        return workshop, made
    stronger = replace(workshop, package=package)
    again = stronger.first_build(workshop.plain_outputs)
    return (workshop, made) if again.board_problem and made.boards else (stronger, again)


def _compensate(workshop: Workshop, made: Made) -> tuple[Made, Complexes]:
    """Aim the outputs so that the radiators get the taper despite their coupling.

    What returns from the radiators is reflected again by the feed, which changes as it is
    re-aimed, so this is iterated and the best step kept.
    """
    frequency, weights = workshop.project.frequency, workshop.taper.weights
    wanted = workshop.plain_outputs
    steps = []
    for step in range(COMPENSATION_STEPS):
        solution = solve(made.feed, workshop.medium, frequency, full=True)
        excitation = workshop.loads.drive(solution, frequency).excitation[0]
        miss = np.nanmax(abs(element_errors(excitation, weights) - 1))
        steps.append((miss, made, wanted))
        if miss < COMPENSATED:
            break
        needed = workshop.loads.outputs_for(weights, solution, frequency) * (wanted != 0)
        wanted = wanted * np.nan_to_num(element_errors(needed, wanted)) ** (1 if step < 3 else 0.5)
        made = workshop.make(wanted, made) if step else workshop.first_build(wanted)
    _, made, wanted = min(steps, key=lambda each: each[0])
    return made, wanted


def _finish(
    workshop: Workshop,
    made: Made,
    wanted: Complexes,
    warnings: list[str],
    allowance: Allowance | None,
    cable_delays: tuple[float, ...],
    tuned_in: str | None = None,
) -> Design:
    design = Design(
        project=workshop.project,
        taper=workshop.taper,
        feed=made.feed,
        sections=made.sections,
        loads=workshop.loads,
        aims=wanted[None],
        connector=workshop.connector if workshop.draws_board else None,
        package=workshop.package,
        boards=made.boards,
        board_problem=made.board_problem,
        cable_delays=cable_delays,
        allowance=allowance,
        tuned_in=tuned_in,
    )
    glimpse(design)
    if cable_delays:
        warnings.append(
            "To save board, the outputs are in phase, and the beam's phases are in the cables' "
            f"lengths, which differ by up to {length_of(max(cable_delays)) * 1e3:.0f} mm. The "
            "workbook lists them. With cables of one length, the beam is wrong."
        )
    notes, cautions = _advice(design, workshop)
    everything = (*workshop.taper.warnings, *warnings, *made.warnings, *cautions)
    return design.annotated(
        notes=(*workshop.taper.notes, *notes), warnings=(*everything, *_readiness(design))
    )


def _advice(design: Design, workshop: Workshop) -> tuple[list[str], list[str]]:
    notes, cautions = advise(design, workshop)
    if design.tuned_in:
        notes.append(
            f"The copper was tuned on simulated data from {design.tuned_in}, not on a built board. "
            "The predicted outputs and input match include what that showed. The isolation and "
            "the outputs' match weren't solved."
        )
    return notes, cautions


def _readiness(design: Design) -> tuple[str, ...]:
    """Among the warnings too, for programs that read only those."""
    return (*power_warnings(design.power), *design.not_ready[bool(design.board_problem) :])
