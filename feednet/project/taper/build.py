"""Putting a taper together: the array, a line of weights for each axis, and the steering."""

import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from feednet.network.microstrip import LIGHT_SPEED
from feednet.project.taper.recipes import Line, Request, design_line, steering
from feednet.project.taper.settings import MAX_ELEMENTS, TaperSettings
from feednet.project.taper.sizing import element_count
from feednet.project.taper_methods import WINDOWS
from feednet.project.units import FREQUENCY
from instruments.errors import InputError, respell
from instruments.readers import ReadOptions, Remarks, read_element_pattern
from instruments.readers.options import NO_OPTIONS
from synthesis import Array, Beam, SynthesisError, TabulatedElement, Taper, named_element
from synthesis.cautions import cautions
from synthesis.elements import Element

SPACING_RANGE_WL = (0.001, 1000.0)
_SHORTFALL_DB = 0.1


def taper(
    method: str,
    elements: int | tuple[int, int] | None = None,
    spacing: float | tuple[float, float] = 0.5,
    *,
    positions: Sequence[float] | None = None,
    element: str = "isotropic",
    frequency: float | str | None = None,
    **keys: Any,
) -> Taper:
    """Weights and figures with no project: `taper("chebyshev", 8, sidelobe=25)`.

    `keys` are those of the [taper] table. `spacing`, `positions` and `min_spacing` are in
    wavelengths, and `elements` is (nx, ny) for a planar array. `frequency`, in Hz or as
    "2.4 GHz", turns a table's delays into phases and picks an element pattern's cut.
    """
    if isinstance(frequency, str):
        frequency = FREQUENCY.parse(frequency)
    if frequency is not None and not 1e3 <= frequency < 1e15:
        raise InputError(f"frequency is {frequency:g} Hz. Give it with its unit, like '2.4 GHz'.")
    if isinstance(keys.get("min_spacing"), int | float):
        keys["min_spacing"] = f"{keys['min_spacing']} lambda"
    settings = TaperSettings.parse({"method": method, **keys})
    return make_taper(
        settings,
        elements=elements,
        spacing_wl=spacing,
        positions_wl=positions,
        element=element,
        frequency=frequency,
    )


def make_taper(
    settings: TaperSettings,
    *,
    elements: int | tuple[int, int] | None,
    spacing_wl: float | tuple[float, float] = 0.5,
    positions_wl: Sequence[float] | None = None,
    element: str = "isotropic",
    folder: Path = Path(),
    frequency: float | None = None,
    element_options: ReadOptions = NO_OPTIONS,
) -> Taper:
    """Files are named relative to `folder`. `frequency` (Hz) picks an element pattern's cut."""
    theta, phi = map(math.radians, settings.steer or (0.0, 0.0))
    u, v = (round(math.sin(theta) * f(phi), 15) for f in (math.cos, math.sin))
    request = Request(settings, u, folder, LIGHT_SPEED / frequency if frequency else None)
    try:
        remarks = request.remarks
        radiator = read_element(element, folder, frequency, element_options, remarks)
        array, notes = _array(request, elements, spacing_wl, positions_wl, radiator)
        if array.is_planar:
            made = _planar(request, array, v)
        elif v or settings.y:
            raise InputError(
                "A second steering angle, or a taper along y, needs a planar array: give the "
                "elements as [nx, ny]."
            )
        else:
            made = _steered(design_line(request, array), request)
        return replace(
            made,
            notes=(*dict.fromkeys(remarks.notes), *notes, *made.notes),
            warnings=(
                *dict.fromkeys(remarks.warnings),
                *made.warnings,
                *_shortfall(made, settings),
            ),
        )
    except SynthesisError as error:
        raise InputError(str(error)) from error


def read_element(
    name: str, folder: Path, frequency: float | None, options: ReadOptions, remarks: Remarks
) -> Element:
    is_file = Path(name).suffix[1:2].isalpha()
    if not is_file:
        return named_element(name)
    try:
        cut = read_element_pattern(folder / name, frequency, options)
    except InputError as error:
        raise InputError(_as_keys(str(error))) from None
    remarks.notes += cut.notes
    remarks.warnings += map(_as_keys, cut.warnings)
    first, last = cut.angles_deg[[0, -1]]
    if first > -80 or last < 80:
        remarks.warnings.append(
            f"{name} covers only {first:g}° to {last:g}°. Its end levels are used beyond that."
        )
    return TabulatedElement(cut.angles_deg, cut.level_db)


def _as_keys(message: str) -> str:
    """The reader's advice names its own options, for which a project has keys."""

    def as_key(name: str, value: str | None) -> str | None:
        known = name in ("level_unit", "column", "broadside", "plane")
        return (
            f"the project key array.element_{name}" + f" = {value}" * bool(value) if known else None
        )

    return respell(message, as_key)


def _array(
    request: Request,
    elements: int | tuple[int, int] | None,
    spacing_wl: float | tuple[float, float],
    positions_wl: Sequence[float] | None,
    radiator: Element,
) -> tuple[Array, list[str]]:
    dx, dy = _spacings(spacing_wl)
    shape = None if elements is None else _shape(elements)
    notes: list[str] = []
    if request.settings.beamwidth and (shape or positions_wl is not None):
        raise InputError("beamwidth sets the number of elements. Give one or the other, not both.")
    if positions_wl is not None:
        if shape not in (None, _shape(len(positions_wl))):
            raise InputError(
                f"There are {len(positions_wl)} positions in a line, but elements is {elements}."
            )
        return Array.at(positions_wl, radiator), notes
    if shape is None:
        shape = _shape(element_count(request, dx, radiator))
        if request.settings.beamwidth or request.settings.transition:
            notes.append(f"The array needs {shape[0]} elements.")
    return Array.planar(shape, (dx, dy), radiator), notes


def _shape(elements: Any) -> tuple[int, int]:
    try:
        counts = elements if isinstance(elements, Sequence) else (elements,)
        nx, ny = map(operator.index, (*counts, 1) if len(counts) == 1 else counts)
    except (TypeError, ValueError):
        raise InputError(f"elements must be a whole number or two, not {elements!r}.") from None
    if nx < 2 or ny < 1:
        raise InputError(f"An array needs 2 or more elements along x, not {elements}.")
    if nx * ny > MAX_ELEMENTS:
        raise InputError(f"The limit is {MAX_ELEMENTS:,} elements, and this would be {nx * ny:,}.")
    return nx, ny


def _spacings(spacing_wl: Any) -> tuple[float, float]:
    least, most = SPACING_RANGE_WL
    try:
        dx, dy = np.broadcast_to(np.asarray(spacing_wl, float), 2).tolist()
    except (TypeError, ValueError):
        dx = dy = math.nan
    if not (least <= dx <= most and least <= dy <= most):
        raise InputError(
            f"spacing must be from {least:g} to {most:g} wavelengths, not {spacing_wl!r}."
        )
    return dx, dy


def _steered(line: Line, request: Request) -> Taper:
    u = request.steer_u + line.added_u
    x = line.array.positions_wl
    made = Taper(
        array=line.array,
        weights=line.weights * steering(line.array, u),
        steering_deg=-360 * (x - x.mean()) * u,
        beam=line.beam,
        method=request.settings.method,
        notes=tuple(line.notes),
    )
    return replace(made, warnings=(*cautions(made.array, made.weights, made.beam), *line.warnings))


def _planar(request: Request, array: Array, v: float) -> Taper:
    """The product of a taper along x and one along y, unless a table gives each weight."""
    keys = request.settings
    x, y = array.axes_wl
    whole = keys.method == "table" and len(request.table) != len(x)
    if whole and (keys.y or len(request.table) != array.size):
        raise InputError(
            f"The table has {len(request.table)} weights. Give {len(x)} for one row, or "
            f"{array.size} for the whole array and no taper along y."
        )
    along_x = replace(request, settings=TaperSettings(method="uniform")) if whole else request
    along_y = replace(request, settings=keys.y or _same_along_y(keys), steer_u=v)
    row = _steered(design_line(along_x, Array(x, None, array.element)), along_x)
    try:
        column = _steered(design_line(along_y, Array(y)), along_y)
    except (InputError, SynthesisError) as error:
        raise InputError(f"Along y: {error}") from error
    if not column.beam.is_single:
        raise InputError("The taper along y must give one narrow beam. Put the other kind along x.")
    u, v = row.beam.aim_uv[0], column.beam.aim_uv[0]
    if math.hypot(u, v) > 1 + 1e-9:
        raise InputError("Together, the two axes steer the beam past the horizon. Steer less.")
    beam = replace(row.beam, tilt_v=v)
    if beam.is_single and beam.mask is None:
        beam = Beam(beam.kind, *_polar(u, v, keys))
    grid = np.meshgrid(row.array.positions_wl, column.array.positions_wl)
    return Taper(
        array=Array(grid[0].ravel(), grid[1].ravel(), array.element),
        weights=np.outer(column.weights, row.weights).ravel() * (request.table if whole else 1),
        steering_deg=np.add.outer(column.steering_deg, row.steering_deg).ravel(),
        beam=beam,
        method=keys.method,
        warnings=_by_axis(row.warnings, column.warnings),
        notes=_by_axis(row.notes, column.notes),
    )


def _polar(u: float, v: float, keys: TaperSettings) -> tuple[tuple[float], float]:
    """The aim and its plane: as typed, unless a method has added steering of its own."""
    theta, phi = keys.steer or (0.0, 0.0)
    if math.dist(Beam("pencil", (theta,), phi).aim_uv, (u, v)) < 1e-9:
        return (theta,), phi
    sign = -1 if u < 0 else 1
    theta = sign * math.degrees(math.asin(min(1.0, math.hypot(u, v))))
    return (theta,), math.degrees(math.atan2(sign * v, sign * u))


def _same_along_y(keys: TaperSettings) -> TaperSettings:
    if keys.method in (*WINDOWS, "riblet"):
        return keys
    if keys.method in ("bayliss", "optimal") and keys.sidelobe and not keys.has_shape:
        method = "optimal" if keys.method == "optimal" else "taylor"
        return TaperSettings(method=method, sidelobe=keys.sidelobe, nbar=keys.nbar)
    return TaperSettings(method="uniform")


def _by_axis(along_x: tuple[str, ...], along_y: tuple[str, ...]) -> tuple[str, ...]:
    return (*(f"Along x: {text}" for text in along_x), *(f"Along y: {text}" for text in along_y))


def _shortfall(made: Taper, keys: TaperSettings) -> list[str]:
    asked = [axis.sidelobe for axis in (keys, keys.y) if axis and axis.sidelobe]
    reached = made.metrics.sidelobe_db
    if not asked or reached is None or reached <= _SHORTFALL_DB - min(asked):
        return []
    return [f"The sidelobes reach {reached:.2f} dB, not the {-min(asked):g} dB asked for."]
