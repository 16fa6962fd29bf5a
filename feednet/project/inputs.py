"""Turning a project's settings and the files that it names into a taper and its loads."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from feednet.network.loads import Loads
from feednet.project.settings import ArraySettings, Project
from feednet.project.taper import MAX_ELEMENTS, make_taper
from feednet.project.taper.build import read_element
from instruments import readers
from instruments.errors import InputError
from instruments.measurement.traces import interpolate
from instruments.readers.text import hertz
from synthesis import SynthesisError, Taper
from synthesis.elements import Element

MOST_COUPLED_ELEMENTS = 256
COUPLING_POINTS = 21
"""Of the radiators' sweep are kept with a design."""


def taper_of(project: Project, folder: Path) -> Taper:
    array, wavelength = project.array, project.wavelength
    counts = array.elements
    if counts and not 2 <= math.prod(counts) <= MAX_ELEMENTS:
        raise InputError(
            f"array.elements: a feed has 2 to {MAX_ELEMENTS:,} outputs, not {math.prod(counts):,}."
        )
    positions, remarks = None, readers.Remarks()
    if array.positions is not None:
        positions = [span.wavelengths(wavelength) for span in array.positions]
    elif array.positions_file:
        metres = readers.read_positions(folder / array.positions_file, wavelength, remarks=remarks)
        positions = [each / wavelength for each in metres]
    spacings = [span.wavelengths(wavelength) for span in array.spacings]
    taper = make_taper(
        project.taper,
        elements=None if not counts else counts[0] if len(counts) == 1 else (counts[0], counts[1]),
        spacing_wl=spacings[0] if len(spacings) == 1 else (spacings[0], spacings[1]),
        positions_wl=positions,
        element=array.element,
        folder=folder,
        frequency=project.frequency,
        element_options=_element_options(array),
    )
    _offsets(project, taper.array.size, folder, remarks)
    if not remarks.notes:
        return taper
    return replace(
        taper,
        notes=(*remarks.notes, *taper.notes),
        warnings=(*remarks.warnings, *taper.warnings),
    )


def element_of(project: Project, folder: Path, remarks: readers.Remarks) -> Element:
    array = project.array
    try:
        return read_element(
            array.element, folder, project.frequency, _element_options(array), remarks
        )
    except SynthesisError as error:
        raise InputError(str(error)) from error


def _element_options(array: ArraySettings) -> readers.ReadOptions:
    return readers.ReadOptions(
        plane=array.element_plane,
        column=array.element_column,
        broadside=array.element_broadside,
        level_unit=array.element_level_unit,
    )


def _offsets(
    project: Project, count: int, folder: Path, remarks: readers.Remarks
) -> readers.Offsets:
    if not project.array.offsets:
        return readers.Offsets(*np.zeros((3, count)))
    path = folder / project.array.offsets
    return readers.read_offsets(path, count, frequency_hz=project.frequency, remarks=remarks)


def loads_of(project: Project, count: int, folder: Path) -> tuple[Loads, list[str]]:
    """What the outputs drive, and warnings about it."""
    array = project.array
    # What there is to say of the offsets is said with the taper's other tables.
    offsets = _offsets(project, count, folder, readers.Remarks())
    loss, phase, delay = offsets.loss_db, offsets.phase_deg, offsets.delay_s
    if not array.coupling:
        return Loads(loss, phase, delay), []

    where = f"array.coupling: {folder / array.coupling}"
    if count > MOST_COUPLED_ELEMENTS:
        raise InputError(f"{where}: coupling is solved for up to {MOST_COUPLED_ELEMENTS} elements.")
    radiators = readers.read_network(folder / array.coupling, project.feed.impedance)
    known, matrix, centre = radiators.frequency_hz, radiators.s, project.frequency
    if matrix.shape[-1] != count:
        raise InputError(f"{where} has {matrix.shape[-1]} ports, for {count} elements.")
    if not known[0] * (1 - 1e-9) <= centre <= known[-1] * (1 + 1e-9):
        raise InputError(
            f"{where} covers {hertz(known[0])} to {hertz(known[-1])}, which leaves out the design "
            f"frequency of {hertz(centre)}."
        )
    warnings = list(radiators.warnings)
    if np.isnan(matrix).any():
        warnings.append(f"{array.coupling} lacks some terms. They are taken as zero.")
    low, high = project.band or (centre, centre)
    if len(known) == 1 or known[0] > low or known[-1] < high:
        warnings.append(
            f"{array.coupling} covers only {hertz(known[0])} to {hertz(known[-1])}. Figures "
            "beyond that take the radiators as unchanged."
        )
    reach = project.half_sweep * centre
    kept = np.unique(
        np.clip(centre + reach * np.linspace(-1, 1, COUPLING_POINTS).round(9), known[0], known[-1])
    )
    coupling = interpolate(known, np.nan_to_num(matrix), kept)
    if np.linalg.norm(interpolate(kept, coupling, centre)[0], 2) > 1.05:
        raise InputError(f"{where} gives out more power than it takes, which radiators can't.")
    return Loads(loss, phase, delay, kept, coupling, array.excitation), warnings
