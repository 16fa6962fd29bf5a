"""From a project with a radiator to its antenna."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from feednet.board.antennas import ARRANGEMENTS
from feednet.board.antennas.finishing import finish
from feednet.board.antennas.site import Site
from feednet.board.models import Models
from feednet.designer.antennas.advice import (
    advise,
    beyond_the_model,
    refuse_misfits,
    refuse_oversize,
)
from feednet.designer.antennas.antenna import Antenna, Lessons, laminate_of
from feednet.designer.antennas.behaviour import field_cut
from feednet.designer.antennas.own import read_own
from feednet.designer.antennas.reaiming import reaimed
from feednet.designer.parts import connector_for, package_for
from feednet.designer.slips import refuse_slips
from feednet.designer.workshop import rules_of, style_of
from feednet.network.antenna.own import OwnRadiator
from feednet.network.antenna.resonator import NOT_FOR_OWN, PatchModel
from feednet.progress import glimpse
from feednet.project.inputs import element_of, taper_of
from feednet.project.settings import Project
from feednet.project.units import Span
from instruments.errors import InputError
from instruments.readers import Remarks
from synthesis import Array, Beam, Taper
from synthesis.types import Complexes

MOST_PATCHES = 256
WORTH_AIMING_DB = 0.5


def target_of(project: Project, folder: Path) -> Taper:
    """The taper, at the pitch that suits the arrangement if the project gives none."""
    refuse_misfits(project)
    refuse_slips(project, folder)
    name = _arrangement(project)
    theirs = project.radiator and project.radiator.kind == "own"
    if theirs and name not in ("single", "row"):
        raise InputError(
            "Your own radiator can stand alone or in a row on a corporate feed. A grid or a series "
            'feed needs radiator.kind = "patch", since feednet shapes those patches for it.'
        )
    if name not in ARRANGEMENTS:
        raise InputError(f"feednet draws no {name} of patches.")
    taper = _taper(project, name, folder)
    if taper.array.size > MOST_PATCHES:
        raise InputError(f"array.elements: an antenna has up to {MOST_PATCHES} patches.")
    return taper


def design_antenna(project: Project, folder: Path) -> Antenna:
    taper, name = target_of(project, folder), _arrangement(project)
    theirs = project.radiator and project.radiator.kind == "own"
    own, warnings = read_own(project, taper, folder) if theirs else (None, [])
    taper = replace(taper, warnings=(*taper.warnings, *warnings))
    models = _models(project, Lessons())
    refuse_oversize(project, taper, models.rules)
    try:
        antenna = _drawn(project, taper, name, taper.weights, Lessons(), {}, own)
    except InputError as error:
        if own or not (cause := beyond_the_model(models.medium)):
            raise
        raise InputError(f"{error} {cause} Check substrate.height.") from error
    return _against_its_feed(antenna) if name == "row" and not own else antenna


def _against_its_feed(antenna: Antenna) -> Antenna:
    """Aimed off the taper, so that the patches cancel what they can of the feed's own field.

    That field was checked against a solver for a row, whose lines lie clear of its patches.
    """
    level, wanted = antenna.predicted.sidelobe_db, antenna.taper.metrics.sidelobe_db
    if level is None or wanted is None or level < wanted + WORTH_AIMING_DB:
        return antenna
    aimed = antenna
    # The feed changes with the aims, and its field a little with it.
    for _ in range(2):
        flow = aimed.flow(np.array([aimed.frequency]))
        cut = field_cut(aimed.field(flow, 0, 0), aimed.frequency)
        aims = reaimed(aimed, {0: cut}, flow.excitations[0])
        try:
            aimed = redraw(aimed, aimed.lessons, aims / aims[abs(aims).argmax()])
        except InputError:
            break
    gained = (aimed.predicted.sidelobe_db or level) < level - WORTH_AIMING_DB
    return aimed if gained else antenna


def redraw(antenna: Antenna, lessons: Lessons, aims: Complexes) -> Antenna:
    """The same antenna, drawn to allow for `lessons` and to have the excitations `aims`."""
    if antenna.own:
        raise InputError(NOT_FOR_OWN)
    earlier = dict(antenna.board.choices)
    return _drawn(antenna.project, antenna.taper, antenna.arrangement, aims, lessons, earlier)


def _arrangement(project: Project) -> str:
    counts = project.array.elements or (0,)
    if np.prod(counts) == 1:
        return "single"
    planar = len(counts) == 2 and counts[1] > 1
    if project.feed.network == "series":
        return "columns" if planar else "column"
    if planar and counts[0] == 1:
        raise InputError(
            f"array.elements: a grid needs 2 or more columns. Take {counts[1]} for a row, or with "
            'feed.network = "series" for one column.'
        )
    return "grid" if planar else "row"


def _models(project: Project, lessons: Lessons) -> Models:
    medium = laminate_of(project, lessons)
    rules = rules_of(project, connector_for(project, medium), package_for(project, medium))
    return Models(medium, rules)


def _taper(project: Project, name: str, folder: Path) -> Taper:
    if name == "single":
        one, remarks = np.ones(1), Remarks()
        return Taper(
            array=Array.at([0], element_of(project, folder, remarks)),
            weights=np.ones(1, complex),
            steering_deg=0 * one,
            beam=Beam(),
            method="uniform",
            notes=tuple(remarks.notes),
            warnings=tuple(remarks.warnings),
        )
    array = project.array
    if not (array.spacing or array.positions or array.positions_file):
        x, y = ARRANGEMENTS[name].pitch(_models(project, Lessons()))
        pitches = {"row": (x,), "column": (y,)}.get(name, (x, y))
        array = array.model_copy(update={"spacing": tuple(Span(each, False) for each in pitches)})
    return taper_of(project.model_copy(update={"array": array}), folder)


def _drawn(
    project: Project,
    taper: Taper,
    name: str,
    aims: Complexes,
    lessons: Lessons,
    earlier: Mapping[str, float],
    own: OwnRadiator | None = None,
) -> Antenna:
    assert project.radiator
    models, array = _models(project, lessons), taper.array
    xs, ys = array.positions_wl, 0 * array.positions_wl if array.y_wl is None else array.y_wl
    upright = name == "column"
    site = Site(
        models=models,
        patches=PatchModel(models.medium, lessons.patches, own),
        style=style_of(project, array.shape[0]),
        shape=array.shape[::-1] if upright else array.shape,
        centres=np.column_stack((ys, xs) if upright else (xs, ys)) * project.wavelength,
        aims=aims / (1 if lessons.element_errors is None else lessons.element_errors),
        inset=project.radiator.feed == "inset",
        width=project.radiator.width,
        earlier=earlier,
        weights=taper.weights,
        delays_deg=0.0 if project.feed.steering == "modulo" else -taper.steering_deg,
    )
    drawn = ARRANGEMENTS[name].draw(site)
    board, circuit = finish(site, drawn, complex(*lessons.input_error))
    antenna = Antenna(
        project=project,
        taper=taper,
        arrangement=name,
        board=board,
        circuit=circuit,
        aims=aims,
        connector=models.rules.connector,
        package=models.rules.package,
        own=own,
        lessons=lessons,
        notes=(*(f"Of the taper alone: {each}" for each in taper.notes), *drawn.notes),
        warnings=(*taper.warnings, *drawn.warnings),
    )
    glimpse(antenna)
    return advise(antenna)
